"""What a reader must know before any of a frame's numbers: its axes, signs and units."""

from collections.abc import Iterator, Mapping

from plnframe.base.options import Options
from plnframe.frames.result import FrameResult
from plnframe.reports.table import Block, Line, facts, of_case

AXES = {
    "plane": "Plane frame: x to the right, y up, rotations and moments positive counter-clockwise. A "
    "member's local x "
    "runs from its first node to its second, and its local y is 90 degrees counter-clockwise "
    "from that.",
    "grid": "Grid: x and y in plan, z up, rotations and moments by the right-hand rule. A member's "
    "local x runs from "
    "its first node to its second, and its local z is up.",
    "space": "Space frame: z up, rotations and moments by the right-hand rule. A member's local x "
    "runs from its first "
    "node to its second, its local y is horizontal before any roll, and I resists bending in its "
    "local x-z plane.",
}
SIGNS = (
    "Displacements and reactions are in global axes. End forces act on the member, in its local "
    "axes. Along a member, "
    "x is the distance from its first node, tension is positive, and a positive moment stretches "
    "its local -{} side."
)
JOINED = (
    "A member with nodes on its span is cut there, into pieces NAME.1, NAME.2 and so on from its "
    "first node."
)


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    kind, units = result.problem.model.kind, result.problem.model.units
    yield Line(f"{AXES[kind]} {SIGNS.format('y' if kind == 'plane' else 'z')}", "note")
    if result.problem.model.analysis.join_nodes:
        yield Line(JOINED, "note")
    if kind == "space" and any(member.local_z for member in result.problem.model.members.values()):
        yield Line(
            "A member with a local_z has its local z towards that direction, before any roll.",
            "note",
        )
    if units is None:
        yield Line("Units are the model's own, with rotations in radians.", "note")
    else:
        named = (
            f"forces in {units.force}, lengths in {units.length}, moments in "
            f"{units.force}-{units.length}"
        )
        if units.deflection:
            named += (
                f", deflections in {'inches' if units.deflection == 'in' else units.deflection}"
            )
        yield Line(f"Units: {named}, rotations in radians.", "note")
    if result.problem.order == 2:
        yield Line("Second order: forces are in the members' axes before they move.", "note")
    yield facts(
        {
            "kind": kind,
            "units": units and units.of_data(),
            "directions": result.problem.structure.directions,
            "method": result.method,
            "order": result.problem.order,
            "combination_code": None,  # unless a later subject names one
        }
    )
    yield from combination_facts("combinations", result.problem.every_combination)


def combination_facts(path: str, combinations: Mapping[str, object]) -> Iterator[Block]:
    """Each combination's factors, for JSON."""
    yield facts({path: {}})
    for name, factors in combinations.items():
        yield from of_case(name, [facts({path + "/{case}": factors})])
