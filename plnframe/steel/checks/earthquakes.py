"""An earthquake's drifts among those of a design, with what the code demands and is not checked."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from plnframe.frames.recovery.earthquakes import UNCHECKED, Seismic, StoreyDrift
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.schema import Model
from plnframe.steel.checks.records import Design, SeismicDrift
from plnframe.steel.service import unchecked_limit


def with_seismic_drifts(design: Design, model: Model, seismic: Seismic | None) -> Design:
    if seismic:
        drifts = (found for storey in seismic.drifts for found in _records(storey))
        unchecked = (found for found in seismic.findings if found.code == UNCHECKED)
        return replace(
            design, drifts=(*design.drifts, *drifts), findings=(*design.findings, *unchecked)
        )
    if not any(case.kind == "earthquake" for case in model.cases.values()):
        return design
    cause = "drift under earthquake is not checked, since Cd is unknown"
    found = unchecked_limit("seismic_drift", cause, "Give Cd under [seismic].")
    return replace(design, findings=(*design.findings, found))


def bounds_together(problem: FrameProblem, combinations: Sequence[str]) -> list[list[int]]:
    """The places of those combinations that differ only in the signs of their spectrum cases."""
    unsigned = {name for name, case in problem.model.cases.items() if case.spectrum is not None}
    groups: dict[object, list[int]] = {}
    for place, name in enumerate(combinations):
        factors = problem.combinations[name]
        if factors.keys() & unsigned:
            sizes = (abs(f) if case in unsigned else f for case, f in factors.items())
            groups.setdefault((*factors, *sizes), []).append(place)
    return list(groups.values())


def _records(storey: StoreyDrift) -> Iterator[SeismicDrift]:
    """The stability coefficient goes as the drift, so where it governs it is one more limit."""
    found = SeismicDrift(
        bottom=storey.bottom,
        top=storey.top,
        direction=storey.direction,
        drift=storey.drift,
        combination=storey.case,
        case=storey.case,
        member=storey.member,
        limit=storey.limit,
    )
    yield found
    if (ratio := storey.theta / storey.theta_limit) > storey.ratio:
        yield replace(found, combination=f"{storey.case}, stability", limit=ratio / found.share)
