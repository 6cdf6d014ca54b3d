"""A job's joints, members and loadings as a model, in kips and inches."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from math import hypot
from typing import Literal

from msgspec import structs

from plnframe.base.findings import Fault
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.faults import Path
from plnframe.model.schema import (
    ON_MEMBER,
    Analysis,
    Case,
    Connection,
    DistributedLoad,
    End,
    Material,
    Member,
    Model,
    NodalLoad,
    PointLoad,
    Section,
    Settlement,
    Support,
    ThermalLoad,
    Units,
)
from plnframe.programs.cards.layout import Record
from plnframe.programs.cards.model_faults import Place, build_from_cards, fixed_in
from plnframe.programs.cards.stack import CardStack
from plnframe.programs.srframe import layouts
from plnframe.programs.srframe.layouts import FOOT, SIDES, STEEL_WEIGHT, Job, Loading, Origin, value
from plnframe.steel.connections import STANDARD

_DEFAULT_E, _DEFAULT_AREA, _DEFAULT_INERTIA, _DEFAULT_ALPHA = 30000.0, 5.0, 100.0, 6.5e-6
_LARGEST_ALPHA = 1e-3
_TYPES = {standard.code: name for name, standard in STANDARD.items()}
_SIZES = {standard.code: list(standard.exponents) for standard in STANDARD.values()}
_SIZES["S"] = ["flexibility"]
_DIRECTIONS = {"H": ("ux", "dX"), "V": ("uy", "dY"), "R": ("rz", "rotation")}
_RELEASE = re.compile(r"HORIZ(?:ONTAL)?|VERT(?:ICAL)?|ROT(?:ATION)?|[HVR]")
_CODE_WORDS = {"FIXED", "FIX", "DWEB", "SWEB", "EPLT"}  # their first letters name something else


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


def build_job(job: Job, stack: CardStack, number: int) -> FrameProblem | None:
    frame = _Frame(stack)
    for position, joint in enumerate(job.joints, 1):
        frame.add_joint(joint, position)
    for member, continuation in job.members:
        frame.add_member(member, continuation)
    if frame.thermal:
        stack.report(*_replaced_coefficients(job.joints, frame.alpha))
    modulus = frame.positive(job.structure, "E", _DEFAULT_E)
    loadings = dict(zip(case_names(job.loadings), job.loadings, strict=True))
    always = Case(thermal=tuple(frame.thermal), settlement=tuple(frame.settlements))
    cases = {name: read_case(loading, always, frame) for name, loading in loadings.items()}
    if stack.has_errors:
        return None
    model = Model(
        kind="plane",
        title=job.title,
        analysis=Analysis(order=1),
        units=Units("kip", "in"),
        materials={"steel": Material(modulus, alpha=frame.alpha, unit_weight=STEEL_WEIGHT)},
        sections={name: section for section, name in frame.sections.items()},
        connections={name: connection for connection, name in frame.connections.items()},
        nodes=dict(frame.nodes),
        members=frame.members,
        supports={name: _support(held) for name, held in frame.held.items()},
        cases=cases,
    )
    places: dict[Path, Place] = {
        ("cases", name): (loading.title, "text") for name, loading in loadings.items()
    }
    places |= {(): (job.structure, "joints"), **frame.places}
    return build_from_cards(stack, model, places, number, Origin(loadings, frame.codes))


def _replaced_coefficients(joints: list[Record], used: float) -> Iterator[Fault]:
    field = "expansion coefficient"
    for joint in joints:
        if value(joint, field) not in (0, used):
            cause = (
                f"{value(joint, field):g} is dropped: the last coefficient, {used:g}, holds for "
                "the whole frame"
            )
            yield joint.fault(
                field, cause, "Give one, and scale the temperatures to suit.", doubt="data_dropped"
            )


def _support(held: list[str]) -> Support | Literal["fixed", "pinned"]:
    if len(held) == 3:
        return "fixed"
    return "pinned" if held == ["ux", "uy"] else fixed_in(held)


class _Frame:
    def __init__(self, stack: CardStack) -> None:
        self.report = stack.report
        self.nodes: dict[str, tuple[float, float]] = {}
        self.held: dict[str, list[str]] = {}
        self.members: dict[str, Member] = {}
        self.sections: dict[Section, str] = {}
        self.connections: dict[Connection, str] = {}
        self.codes: dict[str, tuple[str, ...]] = {}
        self.settlements: list[Settlement] = []
        self.thermal: list[ThermalLoad] = []
        self.places: dict[Path, Place] = {}
        # What a blank field takes from the cards before it.
        self.alpha, self.area, self.inertia = _DEFAULT_ALPHA, _DEFAULT_AREA, _DEFAULT_INERTIA
        self.last_member = 0

    def positive(self, record: Record, name: str, default: float) -> float:
        if value(record, name) < 0:
            self.report(
                record.fault(
                    name, f"{name} is negative", "Give a positive value, or leave it blank."
                )
            )
        return abs(value(record, name)) or default

    def _name(self, record: Record, kind: str, table: str, default: int) -> str:
        name = str(int(self.positive(record, kind, default)))
        if earlier := self.places.get((table, name)):
            cause = f"{kind} {name} is already given on line {earlier[0].card.line}"
            self.report(record.fault(kind, cause, f"Give each {kind} its own number."))
        self.places[table, name] = (record, kind)
        return name

    def add_joint(self, record: Record, position: int) -> None:
        name = self._name(record, "joint", "nodes", position)
        self.nodes[name] = (value(record, "X") * FOOT, value(record, "Y") * FOOT)
        if status := str(record.values.get("status", "")):
            released = self._released(record, status)
            self.held[name] = [
                direction
                for letter, (direction, _) in _DIRECTIONS.items()
                if letter not in released
            ]
        moves = {direction: value(record, field) for direction, field in _DIRECTIONS.values()}
        for direction, field in _DIRECTIONS.values():
            if moves[direction] and direction not in self.held.get(name, ()):
                cause = "a displacement is prescribed in a direction that is free"
                self.report(
                    record.fault(
                        field, cause, "Hold the joint in that direction, or remove the value."
                    )
                )
        if any(moves.values()):
            self.settlements.append(Settlement(name, **moves))
        self.alpha = value(record, "expansion coefficient") or self.alpha
        if abs(value(record, "expansion coefficient")) > _LARGEST_ALPHA:
            cause = f"{self.alpha:g} is too large for an expansion coefficient"
            remedy = "Columns 71-80 are a field of this card: remove any sequence number."
            self.report(record.fault("expansion coefficient", cause, remedy))

    def _released(self, record: Record, status: str) -> set[str]:
        if status in ("F", "FIXED", "D"):
            return set()
        if _RELEASE.sub("", status).strip(" ,"):
            remedy = (
                "Give F or FIXED, or what is released: H, V and R. Leave it blank for a free joint."
            )
            self.report(record.fault("status", f"there is no joint status '{status}'", remedy))
            return set()
        if not (words := _RELEASE.findall(status)):
            self.report(
                record.fault(
                    "status", "the status is only a comma", "Give F, H, V or R, or leave it blank."
                )
            )
        return {word[0] for word in words}

    def add_member(self, record: Record, continuation: Record | None) -> None:
        name = self._name(record, "member", "members", self.last_member + 1)
        self.last_member = int(name)
        start, end = (str(int(value(record, f"{side} joint"))) for side in SIDES)
        for field, node in (("start joint", start), ("end joint", end)):
            if node not in self.nodes and field in record.values:
                self.report(
                    record.fault(
                        field, f"there is no joint {node}", "Give the number of a joint card."
                    )
                )
        if start in self.nodes and self.nodes[start] == self.nodes.get(end):
            self.report(
                record.fault(
                    "end joint", "the member has zero length", "Join two joints that lie apart."
                )
            )
        self.area = self.positive(record, "A", self.area)
        self.inertia = self.positive(record, "I", self.inertia)
        section = self.sections.setdefault(
            Section(A=self.area, I=self.inertia), f"section_{len(self.sections) + 1}"
        )
        self.codes[name] = tuple(str(record.values.get(f"{side} code", ""))[:1] for side in SIDES)
        first, second = (self._end(record, continuation, side) for side in SIDES)
        ends = None if first == second == "rigid" else (first, second)
        self.members[name] = Member((start, end), section, "steel", ends=ends)
        if change := value(record, "temperature"):
            self.thermal.append(ThermalLoad(name, change))

    def _end(self, record: Record, continuation: Record | None, side: str) -> End:
        field = f"{side} code"
        word = str(record.values.get(field, ""))
        code = word[:1]
        if field not in record.values:
            return "rigid"
        if code not in ("", "P", "S", *_TYPES):
            cause = (
                "the welded top plate, H, has no curve"
                if code == "H"
                else f"there is no connection code '{word}'"
            )
            self.report(
                record.fault(
                    field, cause, "Give A to G, P for a pin, S for a spring, or blank for rigid."
                )
            )
            return "rigid"
        if word in _CODE_WORDS or (
            code == "P" and word[1:2].isalpha() and not word.startswith("PIN")
        ):
            meaning = _TYPES.get(code, "pin" if code == "P" else "spring").replace("_", " ")
            cause = f"only the first letter of '{word}' counts: read as {meaning}"
            self.report(
                record.fault(
                    field,
                    cause,
                    "Give one letter, or a blank for a rigid end.",
                    doubt="code_is_a_word",
                )
            )
        keys = _SIZES.get(code, [])
        if keys and continuation is None:
            remedy = (
                f"Follow this card with one that has * in column 1 and gives {', '.join(keys)}."
            )
            self.report(record.fault(field, f"connection {code} has no continuation card", remedy))
        if continuation is None or not self._has_sizes(continuation, side, keys) or not keys:
            return "pinned" if code == "P" else "rigid"
        sizes = {key: value(continuation, f"{side} size {n}") for n, key in enumerate(keys, 1)}
        if code == "S":
            return 1 / sizes["flexibility"] if sizes["flexibility"] else "rigid"
        connection = Connection(_TYPES[code], **sizes)  # type: ignore[arg-type]
        name = self.connections.setdefault(
            connection, f"{_TYPES[code]}_{len(self.connections) + 1}"
        )
        for n, key in enumerate(keys, 1):
            self.places.setdefault(("connections", name, key), (continuation, f"{side} size {n}"))
        return name

    def _has_sizes(self, continuation: Record, side: str, keys: list[str]) -> bool:
        faults = []
        remedy = (
            f"This end takes {', '.join(keys) or 'no sizes'}. Start sizes begin in column 2, end "
            "sizes in 41."
        )
        for n, key in enumerate([*keys, "", "", "", ""][:4], 1):
            field = f"{side} size {n}"
            size = value(continuation, field)
            if not key and size:
                faults.append(
                    continuation.fault(field, "the connection at this end has no such size", remedy)
                )
            elif key == "flexibility" and size == 0:
                # A zero is meant, but a blank may be a loss.
                severity = "warning" if continuation.punched(field).strip("* ") else "doubt"
                cause = "a spring with no flexibility is rigid"
                faults.append(
                    continuation.fault(field, cause, remedy, **{severity: "rigid_spring"})
                )
            elif key and size <= 0 and field in continuation.values:
                faults.append(
                    continuation.fault(
                        field, f"{key} is {'negative' if size else 'missing'}", remedy
                    )
                )
        self.report(*faults)
        return not faults


def read_case(loading: Loading, always: Case, frame: _Frame) -> Case:
    nodal: list[NodalLoad] = []
    point: list[PointLoad] = []
    distributed: list[DistributedLoad] = []
    loaded: set[str] = set()
    for record in loading.loads:
        kind = record.layout.fields[1].name
        name = str(record.values.get(kind))
        if kind in record.values and name not in (
            frame.nodes if kind == "joint" else frame.members
        ):
            frame.report(
                record.fault(
                    kind, f"there is no {kind} {name}", f"Give a {kind}'s number in columns 11-20."
                )
            )
        elif not record.is_readable:
            continue
        elif kind == "joint":
            if name in loaded:
                cause = (
                    f"joint {name} is loaded twice: the loads are added, where the 1971 program "
                    "kept the last"
                )
                frame.report(
                    record.fault(kind, cause, "Give each joint one card.", warning="loads_added")
                )
            loaded.add(name)
            nodal.append(_joint_load(record, name, frame))
        elif chord := _chord(frame, name):
            if record.layout is layouts.POINT_LOAD:
                point.append(_point_load(record, name, hypot(*chord), frame))
            else:
                distributed += _uniform_loads(record, name, chord, frame)
    return structs.replace(
        always, nodal=tuple(nodal), point=tuple(point), distributed=tuple(distributed)
    )


def _chord(frame: _Frame, member: str) -> tuple[float, float] | None:
    """From its start to its end. None for a member whose joints are already reported as wrong."""
    start, end = (frame.nodes.get(str(node)) for node in frame.members[member].nodes)
    return (end[0] - start[0], end[1] - start[1]) if start and end and start != end else None


def _joint_load(record: Record, joint: str, frame: _Frame) -> NodalLoad:
    for direction, field in (("ux", "PX"), ("uy", "PY"), ("rz", "M")):
        if value(record, field) and direction in frame.held.get(joint, ()):
            cause = "the joint is held this way, so the load goes straight to the reaction"
            remedy = (
                "The 1971 program took it as a displacement. If that is meant, give it on the "
                "joint card."
            )
            frame.report(record.fault(field, cause, remedy, warning="load_on_support"))
    return NodalLoad(
        joint, fx=value(record, "PX"), fy=value(record, "PY"), mz=value(record, "M") * FOOT
    )


def _point_load(record: Record, member: str, length: float, frame: _Frame) -> PointLoad:
    at = value(record, "distance") * FOOT
    if not 0 <= at <= length * (1 + ON_MEMBER):
        remedy = f"Give a distance from 0 to {length / FOOT:.9g} ft."
        frame.report(record.fault("distance", f"the load lies off member {member}", remedy))
    return PointLoad(member, at, fx=value(record, "PX"), fy=value(record, "PY"))


def _uniform_loads(
    record: Record, member: str, chord: tuple[float, float], frame: _Frame
) -> Iterator[DistributedLoad]:
    length = hypot(*chord)
    start, gap = value(record, "start gap") * FOOT, value(record, "end gap") * FOOT
    if min(start, gap) < 0 or start >= length - gap:
        cause = (
            "a gap is negative"
            if min(start, gap) < 0
            else f"the gaps leave none of member {member} loaded"
        )
        remedy = (
            f"Measure each gap inwards from its own end. The member is {length / FOOT:.9g} ft long."
        )
        frame.report(record.fault("end gap" if gap and start >= 0 else "start gap", cause, remedy))
    end = length - gap if gap else None
    if (across := value(record, "wX")) and chord[1]:
        yield DistributedLoad(member, "projected_x", across / FOOT, start, end)
    elif across:
        cause = f"wX acts per foot of height, and member {member} is level, so it gives no load"
        frame.report(
            record.fault(
                "wX", cause, "Use a point load for a force along the member.", doubt="data_dropped"
            )
        )
    if upward := value(record, "wY"):
        yield DistributedLoad(member, "projected_y" if chord[0] else "y", upward / FOOT, start, end)
