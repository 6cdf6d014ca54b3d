"""The doubts that a model may raise, and the one way to accept them: its `accept` table."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace

from plnframe.base.findings import Fault
from plnframe.base.options import Names, matches, patterns

Accept = Mapping[str, Names]  # for each code, the names or patterns at which the doubt is meant

# Each code, and what `accept` names for it. Keep them in the order of the alphabet.
DOUBTS: dict[str, str] = {
    "in_no_combination": "case or moving load",
    "large_strain": "case",
    "pile_rows": "pile",
    "route_stops_short": "moving load",
    "soil_diameter": "curve",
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


def settled(findings: Iterable[Fault], accept: Accept) -> list[Fault]:
    """The findings, with each doubt either accepted or given the line that would accept it.

    That line holds what is accepted already and every doubt that remains, so that one is enough.
    """
    findings = [marked(finding, accept) for finding in findings]
    remaining = [finding for finding in findings if finding.is_open_doubt]
    table = {code: list(patterns(names)) for code, names in accept.items()}
    for doubt in remaining:
        table.setdefault(doubt.code, []).append(name_of(doubt))
    entries = (
        f"{code} = {json.dumps([*dict.fromkeys(names)], ensure_ascii=False)}"
        for code, names in table.items()
    )
    how = f"If it is meant, put this at the top of the model: accept = {{ {', '.join(entries)} }}"
    return [
        replace(finding, remedy=f"{finding.remedy} {how}".lstrip())
        if finding.is_open_doubt
        else finding
        for finding in findings
    ]
