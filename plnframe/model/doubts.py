"""The doubts that a model may raise, and the one way to accept them: its `accept` table."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from plnframe.base.findings import Fault
from plnframe.base.options import Names, matches, patterns

Accept = Mapping[str, Names]  # for each code, the names or patterns at which the doubt is meant

# Each code, and what `accept` names for it. Keep them in the order of the alphabet.
DOUBTS: dict[str, str] = {
    "beyond_curve": "curve",
    "buckles_by_twist": "member",
    "dead_load_not_mass": "case",
    "empty_row": "sheet!row",
    "floor_in_parts": "diaphragm",
    "hidden_column": "sheet!column",
    "hidden_row": "sheet!row",
    "hidden_sheet": "sheet",
    "in_no_combination": "case or moving load",
    "large_rotation": "member",
    "large_strain": "case",
    "links_as_floor": "node",
    "long_overhang": "moving load",
    "mass_off_shear_centre": "member",
    "mesh_not_settled": "case",
    "minor_axis_not_rated": "member",
    "no_density": "material",
    "no_polar_inertia": "member",
    "no_preload": "vibration",
    "no_self_weight": "material",
    "not_held": "section",
    "number_format": "sheet!column",
    "off_plumb": "member",
    "offset_loaded_twice": "node",
    "one_sided_bracing": "member",
    "only_in_service": "case",
    "pile_rows": "pile",
    "preload_and_twist": "member",
    "rests_on_kink": "vibration",
    "reversed_uplift": "case",
    "route_stops_short": "moving load",
    "row_above_table": "sheet!row",
    "row_of_totals": "sheet!row",
    "snap_through": "member",
    "snow_cases": "case",
    "soil_diameter": "curve",
    "stale_formula": "sheet",
    "struck_row": "sheet!row",
    "strut_without_inertia": "member",
    "supports_nothing": "curve",
    "too_few_lumps": "member",
    "too_little_mass": "vibration",
    "too_many_combinations": "kind of case",
    "twist_left_out": "section",
    "unchecked": "member or limit",  # it stops nothing, but the design does not pass
    "unit_in_title": "sheet!row",
    "unjoined_node": "node",
    "unlikely_connection": "connection",
    "unlikely_value": "entry and key",
    "unread_column": "sheet!column",
    "unread_sheet": "sheet",
    "upward_gravity": "case",
    "upward_traffic": "moving load",
    "upward_weight": "case",
    "warping": "member",
    "weight_as_mass": "node or member",
}


def marked(finding: Fault, accept: Accept) -> Fault:
    """The finding, accepted if it is a doubt that the table names."""
    if finding.severity != "doubt" or finding.accepted:
        return finding
    names = patterns(accept.get(finding.code, ()))
    return replace(finding, accepted=matches(name_of(finding), names))


def name_of(doubt: Fault) -> str:
    """What `accept` calls it: its own name, or else its member, its entry or its case."""
    entry = str(doubt.path[1]) if len(doubt.path) > 1 else None
    return next((name for name in (doubt.name, doubt.member, entry, doubt.case) if name), "*")


def settled(findings: Iterable[Fault], accept: Accept, in_workbook: bool = False) -> list[Fault]:
    """The findings, with each doubt either accepted or given the line that would accept it."""
    findings = [marked(finding, accept) for finding in findings]
    line = accepting_line([finding for finding in findings if finding.is_open_doubt], accept)
    how = f"If it is meant, put this at the top of the model: {line}"
    return [
        replace(
            finding,
            remedy=f"{finding.remedy} {_as_a_row(finding) if in_workbook else how}".lstrip(),
        )
        if finding.is_open_doubt
        else finding
        for finding in findings
    ]


def accepting_line(doubts: Iterable[Fault], accept: Accept) -> str:
    """It holds what is accepted already and all these doubts, so that one line is enough."""
    table = {code: list(patterns(names)) for code, names in accept.items()}
    for doubt in doubts:
        table.setdefault(doubt.code, []).append(name_of(doubt))
    entries = (
        f"{code} = {json.dumps([*dict.fromkeys(names)], ensure_ascii=False)}"
        for code, names in table.items()
    )
    return f"accept = {{ {', '.join(entries)} }}"


def _as_a_row(doubt: Fault) -> str:
    """A name is quoted if a sheet might take it for a list, a number or a date."""
    name = name_of(doubt)
    cell = (
        name
        if re.fullmatch(r"[A-Za-z*][\w !:*.+()-]*", name)
        else json.dumps(name, ensure_ascii=False)
    )
    return (
        "If it is meant, add this row to a sheet 'accept' with the headings 'doubt' and 'names': "
        f"{doubt.code} | {cell}"
    )
