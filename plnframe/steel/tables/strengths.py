"""What the direct analysis method gives: required strengths, storey drifts, and the frame in
service.
"""

from collections.abc import Iterator

from plnframe.base.display import shortened
from plnframe.base.options import Options, Selection
from plnframe.reports.brief import with_unit
from plnframe.reports.frame import cases
from plnframe.reports.frame.conventions import combination_facts, kind_of
from plnframe.reports.frame.envelope import reaction_envelope
from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    facts,
    filled,
    four_digits,
    json_rows,
    of_case,
    of_records,
    out_of_balance,
)
from plnframe.steel.checks.serviceability import StoreySway
from plnframe.steel.design import DesignResult
from plnframe.steel.service import PURPOSES

NOTICE = (
    "These are required strengths by the direct analysis method of AISC 360. Member capacities "
    "are not checked."
)
_REDUCED = "Movements for strength are at reduced stiffness, so they are not for serviceability."
_NOMINAL = (
    "This is a service combination, at nominal stiffness and with no notional load. It governs "
    "no strength."
)


def blocks(result: DesignResult, options: Options) -> Iterator[Block]:
    if result.design is None:
        yield Line(NOTICE, "note")
        notes = [note.cause for note in result.notes]
        yield from (Line(sentence, "note") for sentence in notes[1:])  # the first is the method
        yield facts({"design/notice": NOTICE, "design/notes": notes})
    yield Line("Required shear is across the deflected member.", "note")
    yield required_strengths(result)
    members = Column("Member", Kind.MEMBER, list(result.least_tau_b))
    yield json_rows("design/least_tau_b/{member}", result.least_tau_b.values(), members)
    yield facts({"design/storeys": result.storeys})
    if reduced := [(member, factor) for member, factor in result.least_tau_b.items() if factor < 1]:
        columns = filled(reduced, Column("Member", Kind.MEMBER), Column("Least tau_b", Kind.RATIO))
        yield Table(
            "tau_b", "Members whose bending stiffness is reduced further", columns, entries=()
        )
    if result.storeys:
        yield _drifts(result.storeys, result.problem.structure.up)
        yield Line(_REDUCED, "note")
    if result.service:
        yield facts(
            {"service/purposes": {key: getattr(result.service_plan, key) for key in PURPOSES}}
        )
        yield from combination_facts("service/combinations", result.service.problem.combinations)
        yield from cases.blocks(result.service, options, "service/cases", _NOMINAL)


def summary(result: DesignResult, selection: Selection) -> Iterator[Block]:
    """A design's verdict has its drift and deflection, and leaves no room for the rest."""
    if result.design is None:
        yield Line(NOTICE, "note")
    if any(map(selection.has_case, result.cases)):
        yield Line(_REDUCED, "note")
    if result.service and selection.cases and any(map(selection.has_case, result.service.cases)):
        yield Line("In service, at nominal stiffness and with no notional load:")
        yield from cases.summary(result.service, selection)
    if result.design or selection.cases:  # the rest is the worst of all the combinations
        return
    if storeys := [storey for storey in result.storeys if storey.drift]:
        worst = max(storeys, key=lambda storey: four_digits(abs(storey.drift)))
        units = result.problem.model.units
        drift = with_unit(worst.drift, Kind.DEFLECTION, units)
        top = with_unit(worst.top, Kind.POSITION, units)
        yield Line(
            f"Greatest storey drift: {drift}, below a height of {top}, in "
            f"{shortened(worst.combination, 100)}."
        )
    if ratios := [
        (four_digits(sway.largest_ratio), sway.ratio_combination)
        for sway in result.storeys
        if sway.largest_ratio
    ]:
        ratio, case = max(ratios, key=lambda pair: pair[0])
        yield Line(
            f"Greatest ratio of drift to first order: {ratio:g}, in {shortened(case or '', 100)}."
        )
    if reduced := {
        name: tau
        for name, tau in result.least_tau_b.items()
        if tau < 1 and selection.has_member(name)
    }:
        member = min(reduced, key=lambda name: four_digits(reduced[name]))
        yield Line(
            f"Least tau_b: {four_digits(reduced[member]):g}, in member {shortened(member, 60)}."
        )


def digest(result: DesignResult, options: Options) -> Iterator[Block]:
    """Of a design's many combinations, which in full would bury the answer."""
    if result.envelopes:
        yield reaction_envelope(result.envelopes, result.problem.structure)
    error = max(case.statics.error for case in result.cases.values() if case.statics)
    yield Line(f"Statics check of {len(result.cases)} combinations: {out_of_balance(error)}")
    if case := cases.nearest_to_buckling(result.cases.values()):
        heading = Line(f"Nearest to buckling: {case.name}", "heading")
        yield from of_case(case.name, [heading, *cases.buckling_tables(case)])


def required_strengths(result: DesignResult) -> Table:
    round_off = max(case.solved.force_round_off for case in result.cases.values())
    round_off *= result.problem.structure.length_scale.max()
    rows = [
        (member, name, found.value, found.x, found.case)
        for member, forces in result.required.items()
        for name, found in forces.items()
    ]
    # A force that is only round-off has no place, and no case governs it.
    values, places, governing = zip(
        *(row[2:] if row[2] > round_off else (0, None, "") for row in rows), strict=True
    )
    columns = filled(
        rows,
        Column("Member", Kind.MEMBER),
        Column("Force", Kind.QUANTITY),
        Column("Required", [kind_of(row[1]) for row in rows], printed=values),
        Column("at x", Kind.POSITION, key="x", printed=places),
        Column("Governed by", Kind.CASE, key="case", printed=governing),
    )
    json = {"design/required/{member}": result.required.values()}
    return Table(
        "required", "Required strengths", columns, [Entry("required", "{force}")], json=json
    )


def _drifts(storeys: tuple[StoreySway, ...], level_axes: int) -> Table:
    """A space frame has its storeys twice: along x, and then along y."""
    count, up = len(storeys) // level_axes, "xyz"[level_axes]
    numbers = [row % count + 1 for row in range(len(storeys))]
    along = [Column("Along", Kind.QUANTITY, key="direction")] if level_axes > 1 else []
    columns = of_records(
        storeys,
        Column("Storey", Kind.COUNT, numbers, data_only=True),
        *along,
        Column(f"From {up}", Kind.POSITION, key="bottom"),
        Column(f"To {up}", Kind.POSITION, key="top"),
        Column("Worst column", Kind.DEFLECTION, key="column_drift"),
        Column("Drift", Kind.DEFLECTION),
        Column("Ratio", Kind.RATIO),
        Column("Governed by", Kind.CASE, key="combination"),
        Column("Largest ratio", Kind.RATIO),
        Column("Under", Kind.CASE, key="ratio_combination"),
    )
    way = "_{direction}" if along else ""
    entries = [
        Entry("drift", f"drift{way}", x="top", case="combination"),
        Entry("largest_ratio", f"largest_ratio{way}", x="top", case="ratio_combination"),
    ]
    return Table("storey", "Storey drifts, and their ratio to first order", columns, entries)
