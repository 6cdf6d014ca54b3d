"""The tables of a bridge's shares and distribution factors."""

from collections.abc import Iterator

from plnframe.base.findings import InputError
from plnframe.frames.result import FrameResult
from plnframe.reports.table import (
    Block,
    Cell,
    Column,
    Kind,
    Line,
    Table,
    cell_text,
    filled,
    of_case,
)
from plnframe.reports.text import json_text
from plnframe.traffic.bridges.comparison import (
    Comparison,
    Factor,
    SectionComparison,
    VehicleFactors,
    compare,
)

_FACTORS = (
    "A factor is a girder's worst effect, with the lane factor, over that of one lane on the "
    "whole bridge as a single beam. 'Lanes at' gives each vehicle's centre line, from the first "
    "girder."
)
_NAMES = {
    "harmonic": "Harmonic analysis (Hendry and Jaeger)",
    "plate": "Plate theory (Guyon and Massonnet)",
}


def vehicle_notes(comparison: Comparison) -> list[str]:
    """A note that vehicles of plain axles are left out, if the bridge has any."""
    plain = [
        name for name in comparison.bridge.vehicles if name not in comparison.distribution_factors
    ]
    names = ", ".join(f"'{name}'" for name in plain)
    return (
        [f"vehicles are not compared here; plnframe run prints the envelopes of {names}"]
        if names
        else []
    )


def bridge_blocks(comparison: Comparison) -> Iterator[Block]:
    """The comparison for readers, under its title."""
    bridge = comparison.bridge
    yield Line(bridge.title or "Bridge", "title")
    spans = " + ".join(map(cell_text, bridge.span_lengths))
    skew = f", skew {bridge.skew:g} degrees" if bridge.skew else ""
    yield Line(
        f"Span {spans}, {bridge.girder_count} girders, cross-beams in each span: "
        f"{bridge.cross_beams}{skew}."
    )
    units = f"Units: {bridge.units.force}, {bridge.units.length}. " if bridge.units else ""
    yield Line(f"{units}Sagging moments are positive.")
    for key, name in _NAMES.items() if bridge.loads else ():
        method = comparison.methods[key]
        if method.applies:
            parameters = ", ".join(
                f"{symbol} = {value:.4g}" for symbol, value in method.parameters.items()
            )
            yield Line(f"{name}: {parameters}. Note that {method.note}.", "note")
        else:
            yield Line(f"{name} does not apply: {method.note}.", "note")
    for note in vehicle_notes(comparison):
        yield Line(f"Note that {note}.", "note")
    beam = "Simple-beam" if len(bridge.span_lengths) == 1 else "Continuous-beam"
    for section in comparison.sections:
        heading = Line(f"Load {section.load}, section at {cell_text(section.x)}", "heading")
        moment = Line(f"{beam} moment: {cell_text(section.beam_moment)}")
        yield from of_case(
            section.load, [heading, moment, *_girders(section), _cross_beam(section)]
        )
    for name, factors in comparison.distribution_factors.items():
        yield from of_case(name, _factor_blocks(name, factors))


def beside_hand_methods(result: FrameResult) -> Iterator[Block]:
    """The comparison as one part of the report on a solved bridge, which has the title already."""
    yield Line("The grid beside the hand methods", "heading")
    try:
        yield from list(bridge_blocks(compare(result.problem, result)))[1:]
    except InputError as error:
        yield Line(f"There is no comparison: {error.faults[0].cause}.", "note")


def _factor_blocks(name: str, factors: VehicleFactors) -> Iterator[Block]:
    yield Line(f"Distribution factors for {name}", "heading")
    yield from (Line(note, "note") for note in (_FACTORS, *factors.notes))
    for section in factors.sections:
        kind = Kind.MOMENT if section.quantity == "moment" else Kind.FORCE
        columns = [Column("girder", Kind.COUNT, range(1, len(section.one_lane) + 1))]
        for heading, found in (
            ("one lane", section.one_lane),
            ("several lanes", section.several_lanes),
        ):
            if found:
                columns += [
                    Column(heading, Kind.RATIO, [round(girder.factor, 4) for girder in found]),
                    Column(
                        section.quantity,
                        kind,
                        [girder.value for girder in found],
                        key=f"{heading} value",
                    ),
                    Column("lanes at", Kind.NAME, list(map(_lanes, found)), key=f"{heading} at"),
                ]
        title = f"{section.quantity.capitalize()} at {cell_text(section.x)}"
        yield Table(
            "factor", f"{title}: one lane on a single beam gives {cell_text(section.beam)}", columns
        )


def _lanes(factor: Factor) -> str:
    centres = ", ".join(f"{centre:.4g}" for centre in factor.lanes)
    return (
        f"{centres} (x {factor.lane_factor:g})" if centres and factor.lane_factor != 1 else centres
    )


def _girders(section: SectionComparison) -> Iterator[Block]:
    grid = section.methods["grid"]
    columns = [Column("girder", Kind.COUNT, range(1, len(grid.moments) + 1))]
    columns += [
        Column(name, Kind.MOMENT, method.moments) for name, method in section.methods.items()
    ]
    columns += [
        Column(f"{name} share", Kind.RATIO, m.shares)
        for name, m in section.methods.items()
        if m.shares
    ]
    if steps := list(map(cell_text, grid.moments)) != list(map(cell_text, grid.moments_after)):
        columns.insert(2, Column("grid after", Kind.MOMENT, grid.moments_after))
    yield Table("girder", "Girder moments and shares", columns)
    if steps:
        yield Line(
            "The moments step at the cross-beam: 'grid' and its share are just before it.", "note"
        )


def _cross_beam(section: SectionComparison) -> Table:
    rows: list[list[Cell]] = [
        [
            f"{gap + 1}-{gap + 2}",
            gap + end + 1,
            *(m.cross_beam_moments[gap][end] for m in section.methods.values()),
        ]
        for gap in range(len(section.methods["grid"].cross_beam_moments))
        for end in (0, 1)
    ]
    title = f"Moments in the cross-beam at {cell_text(section.cross_beam_x)}"
    moments = [Column(name, Kind.MOMENT) for name in section.methods]
    columns = filled(rows, Column("between", Kind.NAME), Column("at girder", Kind.COUNT), *moments)
    return Table("cross_beam", title, columns)


def every_moment(comparison: Comparison) -> Table:
    """The comparison as data: one row for each moment, by each method, at each section."""
    kinds = {"load": Kind.CASE, "section": Kind.POSITION, "method": Kind.NAME, "member": Kind.NAME}
    kinds |= {"x": Kind.POSITION, "girder": Kind.COUNT, "side": Kind.NAME}
    kinds |= {"moment": Kind.MOMENT, "beam_moment": Kind.MOMENT, "share": Kind.RATIO}
    rows = list(_moments(comparison))
    if comparison.distribution_factors:
        kinds |= {"shear": Kind.FORCE, "beam_shear": Kind.FORCE, "loaded": Kind.NAME}
        kinds |= {"distribution_factor": Kind.RATIO, "lane_factor": Kind.RATIO, "lanes": Kind.NAME}
        rows += _factors(comparison)
    padded = [(*row, *[None] * (len(kinds) - len(row))) for row in rows]
    return Table("moment", None, filled(padded, *map(Column, kinds, kinds.values())))


def _factors(comparison: Comparison) -> Iterator[tuple[Cell, ...]]:
    for name, factors in comparison.distribution_factors.items():
        for section in factors.sections:
            for loaded in ("one_lane", "several_lanes"):
                for girder, found in enumerate(getattr(section, loaded) or (), 1):
                    place = name, section.x, "grid", "girder", section.x, girder, None
                    moments, shears = (found.value, section.beam), (None, None)
                    if section.quantity == "shear":
                        moments, shears = shears, moments  # type: ignore[assignment]
                    lanes = " ".join(f"{centre:.9g}" for centre in found.lanes)
                    factor = loaded, found.factor, found.lane_factor, lanes
                    yield *place, *moments, None, *shears, *factor


def _moments(comparison: Comparison) -> Iterator[tuple[Cell, ...]]:
    for section in comparison.sections:
        beam = section.beam_moment
        for method, found in section.methods.items():
            head = section.load, section.x, method
            for row, before in enumerate(found.moments):
                for side, moment in (("before", before), ("after", found.moments_after[row])):
                    share = moment / beam + 0.0 if beam else None
                    yield *head, "girder", section.x, row + 1, side, moment, beam, share
            for girder, (first, second) in enumerate(found.cross_beam_moments, 1):
                yield *head, "cross_beam", section.cross_beam_x, girder, "after", first
                yield *head, "cross_beam", section.cross_beam_x, girder + 1, "before", second


def bridge_json(comparison: Comparison, warnings: list[str]) -> str:
    """The output of `plnframe bridge --format json`."""
    bridge = comparison.bridge
    head = {"id": 1, "title": bridge.title, "status": comparison.status.value, "warnings": warnings}
    body: dict[str, object] = {
        "units": bridge.units and bridge.units.of_data(),
        "methods": comparison.methods,
        "sections": comparison.sections,
    }
    if comparison.distribution_factors:
        body["distribution_factors"] = comparison.distribution_factors
    return json_text(
        {
            "problems": [
                head | {"errors": [failure.summary for failure in comparison.failures]} | body
            ]
        }
    )
