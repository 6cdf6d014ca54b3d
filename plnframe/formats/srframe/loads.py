"""A loading's cards as a load case, in kips and inches."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from math import hypot
from typing import NamedTuple

from msgspec import structs

from plnframe.formats.cards.layout import Record
from plnframe.formats.cards.stack import CardStack
from plnframe.formats.srframe import layouts
from plnframe.formats.srframe.job import FOOT, Loading, value
from plnframe.frames.building.sections import ON_MEMBER
from plnframe.frames.model import Case, DistributedLoad, Member, NodalLoad, PointLoad


class Geometry(NamedTuple):
    nodes: Mapping[str, tuple[float, float]]
    members: Mapping[str, Member]
    held: Mapping[str, Sequence[str]]


def case_names(loadings: Sequence[Loading]) -> list[str]:
    """The titles, with a count after any that repeats."""
    names: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for loading in loadings:
        name = title = loading.title.text("text")
        while name in names:
            seen[title] += 1
            name = f"{title} ({seen[title] + 1})"
        names[name] = None
    return list(names)


def read_case(loading: Loading, always: Case, frame: Geometry, stack: CardStack) -> Case:
    nodal: list[NodalLoad] = []
    point: list[PointLoad] = []
    distributed: list[DistributedLoad] = []
    loaded: set[str] = set()
    for record in loading.loads:
        kind = record.layout.fields[1].name
        name = str(record.values.get(kind))
        if kind in record.values and name not in (frame.nodes if kind == "joint" else frame.members):
            stack.report(record.fault(kind, f"there is no {kind} {name}", f"Give a {kind}'s number in columns 11-20."))
        elif not record.is_readable:
            continue
        elif kind == "joint":
            if name in loaded:
                cause = f"joint {name} is loaded twice: the loads are added, where the 1971 program kept the last"
                stack.report(record.fault(kind, cause, "Give each joint one card.", warning="loads_added"))
            loaded.add(name)
            nodal.append(_joint_load(record, name, frame, stack))
        elif chord := _chord(frame, name):
            if record.layout is layouts.POINT_LOAD:
                point.append(_point_load(record, name, hypot(*chord), stack))
            else:
                distributed += _uniform_loads(record, name, chord, stack)
    return structs.replace(always, nodal=tuple(nodal), point=tuple(point), distributed=tuple(distributed))


def _chord(frame: Geometry, member: str) -> tuple[float, float] | None:
    start, end = (frame.nodes.get(str(node)) for node in frame.members[member].nodes)
    return (end[0] - start[0], end[1] - start[1]) if start and end and start != end else None


def _joint_load(record: Record, joint: str, frame: Geometry, stack: CardStack) -> NodalLoad:
    for direction, field in (("ux", "PX"), ("uy", "PY"), ("rz", "M")):
        if value(record, field) and direction in frame.held.get(joint, ()):
            cause = "the joint is held this way, so the load goes straight to the reaction"
            remedy = "The 1971 program took it as a displacement. If that is meant, give it on the joint card."
            stack.report(record.fault(field, cause, remedy, warning="load_on_support"))
    return NodalLoad(joint, fx=value(record, "PX"), fy=value(record, "PY"), mz=value(record, "M") * FOOT)


def _point_load(record: Record, member: str, length: float, stack: CardStack) -> PointLoad:
    at = value(record, "distance") * FOOT
    if not 0 <= at <= length * (1 + ON_MEMBER):
        remedy = f"Give a distance from 0 to {length / FOOT:.9g} ft."
        stack.report(record.fault("distance", f"the load lies off member {member}", remedy))
    return PointLoad(member, at, fx=value(record, "PX"), fy=value(record, "PY"))


def _uniform_loads(
    record: Record, member: str, chord: tuple[float, float], stack: CardStack
) -> Iterator[DistributedLoad]:
    length = hypot(*chord)
    start, gap = value(record, "start gap") * FOOT, value(record, "end gap") * FOOT
    if min(start, gap) < 0 or start >= length - gap:
        cause = "a gap is negative" if min(start, gap) < 0 else f"the gaps leave none of member {member} loaded"
        remedy = f"Measure each gap inwards from its own end. The member is {length / FOOT:.9g} ft long."
        stack.report(record.fault("end gap" if gap and start >= 0 else "start gap", cause, remedy))
    end = length - gap if gap else None
    if (across := value(record, "wX")) and chord[1]:
        yield DistributedLoad(member, "projected_x", across / FOOT, start, end)
    elif across:
        cause = f"wX acts per foot of height, and member {member} is level, so it gives no load"
        stack.report(record.fault("wX", cause, "Use a point load for a force along the member.", doubt="data_dropped"))
    if upward := value(record, "wY"):
        yield DistributedLoad(member, "projected_y" if chord[0] else "y", upward / FOOT, start, end)
