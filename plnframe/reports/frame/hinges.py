"""The rotations of members' ends at hinges, in each solved case."""

from collections.abc import Iterator

from plnframe.base.arrays import largest
from plnframe.base.findings import Status
from plnframe.base.options import Options
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.reports.table import Block, Column, Entry, Kind, Line, Table, facts

_ROUND_OFF = 1e-10  # of the largest rotation, as in the table of displacements
_ROTATIONS = {
    "member_rotation": "Member's end",
    "node_rotation": "Node itself",
    "rotation": "Node less member",
}


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    solved = [case for case in result.every_case.values() if case.status is Status.OK]
    yield facts({"hinges": {}})
    yield Line("Rotations at hinges", "heading")
    if any(case.hinges for case in solved):
        yield Line(
            "They are about the member's local axes. A node has none if every member is pinned "
            "to it.",
            "note",
        )
    else:
        yield Line("No beam has a pinned end." if solved else "No case is solved.")
    yield from map(_table, solved)


def _table(case: CaseResult) -> Table:
    hinges, response = case.hinges, case.solved
    columns = [
        Column("Member", Kind.MEMBER, [hinge.member for hinge in hinges]),
        Column("Node", Kind.NODE, [hinge.node for hinge in hinges]),
        Column("x", Kind.POSITION, [hinge.x for hinge in hinges], data_only=True),
        Column("About", Kind.QUANTITY, [hinge.about for hinge in hinges]),
    ]
    scale = response.structure.length_scale
    of_frame = largest(response.displacements * scale) / scale.max()
    round_off = _ROUND_OFF * max([of_frame, *(abs(hinge.member_rotation) for hinge in hinges)])
    for key, heading in _ROTATIONS.items():
        cells = [getattr(hinge, key) for hinge in hinges]
        printed = [cell and (cell if abs(cell) > round_off else 0.0) for cell in cells]
        columns.append(Column(heading, Kind.ROTATION, cells, key=key, printed=printed))
    entries = [Entry(key, key + "_{about}") for key in _ROTATIONS]
    return Table(
        "hinge",
        f"Hinges in {case.name}",
        columns,
        entries,
        case=case.name,
        json={"hinges/{case}/[]": hinges},
    )
