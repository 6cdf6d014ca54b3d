"""A bridge's comparison of methods, laid out for reading."""

from collections.abc import Iterator

from plnframe.bridges.comparison import Comparison, SectionComparison
from plnframe.bridges.description import Bridge
from plnframe.reports.sheet import Block, Cell, Line, Table, cell_text

_NAMES = {"harmonic": "Harmonic analysis (Hendry and Jaeger)", "plate": "Plate theory (Guyon and Massonnet)"}


def vehicle_notes(bridge: Bridge) -> list[str]:
    names = ", ".join(f"'{name}'" for name in bridge.vehicles)
    return [f"vehicles are not compared here; plnframe run prints the envelopes of {names}"] if names else []


def bridge_sheet(comparison: Comparison) -> Iterator[Block]:
    bridge = comparison.bridge
    yield Line(bridge.title or "Bridge", "title")
    spans = " + ".join(map(cell_text, bridge.span_lengths))
    skew = f", skew {bridge.skew:g} degrees" if bridge.skew else ""
    yield Line(f"Span {spans}, {bridge.girder_count} girders, cross-beams in each span: {bridge.cross_beams}{skew}.")
    units = f"Units: {bridge.units.force}, {bridge.units.length}. " if bridge.units else ""
    yield Line(f"{units}Sagging moments are positive.")
    for key, name in _NAMES.items():
        method = comparison.methods[key]
        if method.applies:
            parameters = ", ".join(f"{symbol} = {value:.4g}" for symbol, value in method.parameters.items())
            yield Line(f"{name}: {parameters}. Note that {method.note}.", "note")
        else:
            yield Line(f"{name} does not apply: {method.note}.", "note")
    for note in vehicle_notes(bridge):
        yield Line(f"Note that {note}.", "note")
    beam = "Simple-beam" if len(bridge.span_lengths) == 1 else "Continuous-beam"
    for section in comparison.sections:
        yield Line(f"Load {section.load}, section at {cell_text(section.x)}", "heading")
        yield Line(f"{beam} moment: {cell_text(section.beam_moment)}")
        yield from _girders(section)
        yield _cross_beam(section)


def _girders(section: SectionComparison) -> Iterator[Block]:
    grid = section.methods["grid"]
    columns: dict[str, tuple[float, ...]] = {"grid": grid.moments}
    if steps := list(map(cell_text, grid.moments)) != list(map(cell_text, grid.moments_after)):
        columns["grid after"] = grid.moments_after
    columns |= {name: each.moments for name, each in section.methods.items()}
    columns |= {f"{name} share": each.shares for name, each in section.methods.items() if each.shares}
    rows = [(girder, *row) for girder, row in enumerate(zip(*columns.values(), strict=True), 1)]
    yield Table("Girder moments and shares", ["girder", *columns], rows)
    if steps:
        yield Line("The moments step at the cross-beam: 'grid' and its share are just before it.", "note")


def _cross_beam(section: SectionComparison) -> Table:
    rows: list[list[Cell]] = [
        [f"{gap + 1}-{gap + 2}", gap + end + 1, *(m.cross_beam_moments[gap][end] for m in section.methods.values())]
        for gap in range(len(section.methods["grid"].cross_beam_moments))
        for end in (0, 1)
    ]
    title = f"Moments in the cross-beam at {cell_text(section.cross_beam_x)}"
    return Table(title, ["between", "at girder", *section.methods], rows)
