"""A file's lists as a model, with its loads recovered from its fixed-end forces."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from math import hypot
from typing import NamedTuple

from plnframe.base.findings import Fault
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.faults import Path
from plnframe.model.schema import (
    Analysis,
    Case,
    DistributedLoad,
    End,
    Material,
    Member,
    Model,
    NodalLoad,
    PointLoad,
    Section,
    Settlement,
    ThermalLoad,
)
from plnframe.programs.cards.model_faults import Place, Row, build_from_cards, fixed_in
from plnframe.programs.cards.stack import CardStack
from plnframe.programs.liebler.lists import FORCES

ROUNDING = 2e-6  # of the largest force: what seven printed digits can hide

CASE = "loads"
_HAND_ROUNDING = 5e-4  # what four digits can hide


class Beam(NamedTuple):
    length: float
    axial_rigidity: float
    bending_rigidity: float
    shear_ratio: float  # 12 EI / (G As L²)


class Loads(NamedTuple):
    """In the beam's own axes.

    `sway` is how far the second end moves across the beam, less the first.
    """

    across: tuple[float, float] = (0.0, 0.0)
    point: float = 0.0
    at: float = 0.0
    gradient: float = 0.0
    sway: float = 0.0
    along: float = 0.0
    point_along: float = 0.0
    strain: float = 0.0


def recover(beam: Beam, forces: Sequence[float]) -> tuple[Loads, float]:
    """The loads that come nearest, and the fraction of the largest force by which they miss."""
    n0, v0, m0, n1, v1, m1 = forces
    given = (v0, m0 / beam.length, v1, m1 / beam.length)
    size = max(map(abs, given)) or 1.0

    def misfit(loads: Loads) -> float:
        return (
            max(abs(a - b) for a, b in zip(given, _bending_forces(beam, loads), strict=True)) / size
        )

    best = min(_candidates(beam, v0, m0, v1, m1), key=lambda loads: max(misfit(loads), ROUNDING))
    total = -(n0 + n1)
    share = 1 - best.at / beam.length if best.point else 0.5
    locked = n0 + total * share
    strain = locked / beam.axial_rigidity if abs(locked) > ROUNDING * abs(total) else 0.0
    best = (
        best._replace(point_along=total) if best.point else best._replace(along=total / beam.length)
    )
    return best._replace(strain=strain), misfit(best)


def _candidates(beam: Beam, v0: float, m0: float, v1: float, m1: float) -> Iterator[Loads]:
    """The simplest first. Statics alone gives a load's total and its moment about the first end."""
    length = beam.length
    total, moment = -(v0 + v1), -(m0 + m1 + v1 * length)
    mean = total / length
    yield Loads(across=(mean, mean))
    yield Loads(gradient=-m0 / beam.bending_rigidity)
    yield Loads(sway=-v0 * length**3 * (1 + beam.shear_ratio) / (12 * beam.bending_rigidity))
    if total:
        yield Loads(point=total, at=min(max(moment / total, 0.0), length))
    half_rise = 6 * (moment - total * length / 2) / length**2
    yield Loads(across=(mean - half_rise, mean + half_rise))


def _bending_forces(beam: Beam, loads: Loads) -> tuple[float, float, float, float]:
    """V0, M0/L, V1 and M1/L."""
    length, phi, (first, last) = beam.length, beam.shear_ratio, loads.across
    a, b = loads.at, length - loads.at
    even = (first + last) * length**2 / 24 + loads.gradient * beam.bending_rigidity
    odd = (
        (last - first) * length**2 / 120 - 6 * beam.bending_rigidity * loads.sway / length**2
    ) / (1 + phi)
    point = loads.point * a * b / (length**2 * (1 + phi))
    m0, m1 = (
        odd - even - point * (b + phi * length / 2),
        odd + even + point * (a + phi * length / 2),
    )
    v1 = -(m0 + m1 + loads.point * a + (first + 2 * last) * length**2 / 6) / length
    return -(first + last) * length / 2 - loads.point - v1, m0 / length, v1, m1 / length


Rows = Mapping[str, list[Row]]


def build_frame(program: str, counts: Row, rows: Rows, stack: CardStack) -> FrameProblem | None:
    stack.report(*_wrong_references(rows))
    for row in rows["property"]:
        stack.report(*_check_property(row))
    stack.give_up_at_errors()
    fixed = {row.whole("freedom") for row in rows["fixed freedom"]}
    loads = _Loads(rows, fixed, stack)
    case = loads.case()
    least = loads.free_freedoms()
    if counts.get("total loads", least) < least:
        cause = (
            f"the loads act on {least} free freedoms, which is more than this count: all of them "
            "are applied"
        )
        stack.report(
            counts.fault(
                "total loads",
                cause,
                "Count three for each node of a loaded beam.",
                warning="too_few_total_loads",
            )
        )
    stack.give_up_at_errors()
    order = "second" if counts.get("sets", 1) > 1 else "first"
    title = f"{program} file, {order} order"
    if rows["loaded beam"]:
        title += ". Loads between nodes are inferred from the fixed-end forces"
    properties = rows["property"]
    alpha = 1.0 if case.thermal else None  # so that a change of temperature is a strain
    materials = [Material(p["E"], p["G"] if p["shear"] else None, alpha) for p in properties]
    names = {material: f"material_{i}" for i, material in enumerate(dict.fromkeys(materials))}
    model = Model(
        kind="plane",
        title=title,
        materials={name: material for material, name in names.items()},
        sections={
            f"property_{i}": Section(A=p["A"], I=p["I"], As=p["Ashr"] if p["shear"] else None)
            for i, p in enumerate(properties)
        },
        nodes={str(i): (row["x"], row["y"]) for i, row in enumerate(rows["node"])},
        members={
            str(i): _member(
                row, properties[row.whole("property")], names[materials[row.whole("property")]]
            )
            for i, row in enumerate(rows["beam"])
        },
        supports={
            str(node): fixed_in(("ux", "uy", "rz")[freedom % 3] for freedom in held)
            for node, held in groupby(sorted(fixed), lambda freedom: freedom // 3)
        },
        cases={CASE: case},
        analysis=Analysis(order=2 if order == "second" else 1),
    )
    places: dict[Path, Place] = {(): counts.places["nodes"]}
    for table, name, field in (("nodes", "node", "x"), ("members", "beam", "second node")):
        places |= {(table, str(i)): row.places[field] for i, row in enumerate(rows[name])}
    return build_from_cards(stack, model, places, 1, None)


def _wrong_references(rows: Rows) -> Iterator[Fault]:
    nodes = len(rows["node"])
    limits = {"first node": nodes, "second node": nodes, "freedom": 3 * nodes}
    limits |= {"property": len(rows["property"]), "beam": len(rows["beam"])}
    for name in ("beam", "fixed freedom", "loaded freedom", "loaded beam"):
        seen: set[int] = set()
        for row in rows[name]:
            for field in row:
                number = row.whole(field)
                if not 0 <= number < limits[field]:
                    cause = f"there is no {field.split()[-1]} {number}"
                    yield row.fault(field, cause, f"Numbers run from 0 to {limits[field] - 1}.")
                elif name != "beam" and number in seen:
                    yield row.fault(field, f"{field} {number} is listed twice", "List it once.")
                seen.add(number)


def _check_property(row: Row) -> Iterator[Fault]:
    if row.get("shear", 0) not in (0, 1):
        yield row.fault(
            "shear", "the switch for shear strain is neither 0 nor 1", "Give 1 to include it."
        )
    for name in ("A", "I", "E", *(("Ashr", "G") if row.get("shear") == 1 else ())):
        if row.get(name, 1) <= 0:
            yield row.fault(name, f"{name} is not positive", "The order is A, Ashr, I, E, G.")
    for name in ("c0", "c1"):
        if row.get(name, 0) < 0:
            yield row.fault(
                name, "the compliance is negative", "Give rotation per moment, or 0 if rigid."
            )
    if row.get("w0", 0) > 0:
        cause = "a positive w0 acts along the beam's own y: upwards, on a beam that points right"
        yield row.fault(
            "w0", cause, "For gravity on such a beam, make it negative.", warning="upward_load"
        )


def _member(row: Row, properties: Row, material: str) -> Member:
    def end(compliance: float) -> End:
        return float(f"{1 / compliance:.15g}") if compliance else "rigid"

    first, second = end(properties["c0"]), end(properties["c1"])
    ends = None if first == second == "rigid" else (first, second)
    nodes = (str(row.whole("first node")), str(row.whole("second node")))
    return Member(nodes, f"property_{row.whole('property')}", material, ends=ends)


class _Loads:
    def __init__(self, rows: Rows, fixed: set[int], stack: CardStack) -> None:
        self.rows, self.fixed, self.report = rows, fixed, stack.report
        self.ends = [(row.whole("first node"), row.whole("second node")) for row in rows["beam"]]
        self.beams_at = Counter(node for ends in self.ends for node in ends)
        self.point: list[PointLoad] = []
        self.distributed: list[DistributedLoad] = []
        self.thermal: list[ThermalLoad] = []
        self.settlement: list[Settlement] = []

    def case(self) -> Case:
        nodal: dict[int, dict[str, float]] = {}
        for place, load in zip(self.rows["loaded freedom"], self.rows["node load"], strict=True):
            node, direction = divmod(place.whole("freedom"), 3)
            nodal.setdefault(node, {})[("fx", "fy", "mz")[direction]] = load["value"]
        for beam in range(len(self.ends)):
            if uniform := self._properties(beam).get("w0"):
                self.distributed.append(DistributedLoad(str(beam), "local_y", uniform))
        for loaded, forces in zip(
            self.rows["loaded beam"], self.rows["fixed-end forces"], strict=True
        ):
            self._fixed_end_forces(loaded.whole("beam"), forces)
        return Case(
            nodal=tuple(NodalLoad(str(node), **forces) for node, forces in nodal.items()),
            point=tuple(self.point),
            distributed=tuple(self.distributed),
            thermal=tuple(self.thermal),
            settlement=tuple(self.settlement),
        )

    def free_freedoms(self) -> int:
        """How many of them carry a node load or a fixed-end force."""
        nodes = {node for row in self.rows["loaded beam"] for node in self.ends[row.whole("beam")]}
        loaded = {3 * node + i for node in nodes for i in range(3)}
        return len(
            (loaded | {row.whole("freedom") for row in self.rows["loaded freedom"]}) - self.fixed
        )

    def _properties(self, beam: int) -> Row:
        return self.rows["property"][self.rows["beam"][beam].whole("property")]

    def _fixed_end_forces(self, number: int, row: Row) -> None:
        first, second = (self.rows["node"][node] for node in self.ends[number])
        dx, dy, p = second["x"] - first["x"], second["y"] - first["y"], self._properties(number)
        if not (length := hypot(dx, dy)):
            return  # refused with the geometry
        shear_ratio = 12 * p["E"] * p["I"] / (p["G"] * p["Ashr"] * length**2) if p["shear"] else 0.0
        beam = Beam(length, p["E"] * p["A"], p["E"] * p["I"], shear_ratio)
        loads, misfit = recover(beam, [row[name] for name in FORCES])
        if not misfit <= _HAND_ROUNDING:
            cause = (
                f"the fixed-end forces of beam {number} are not those of one uniform, linear or "
                "point load, of a temperature or of a support moving across it"
            )
            remedy = (
                "Check their signs and digits. For several loads, add nodes or write a model file."
            )
            self.report(row.fault("V0", cause, remedy))
            return
        if misfit > ROUNDING:
            cause = (
                "the fixed-end forces are taken as rounded: the load used differs from them by "
                f"{misfit:.4%}"
            )
            self.report(
                row.fault("V0", cause, "Give them to seven digits.", warning="rounded_forces")
            )
        self._add(str(number), loads)
        if loads.sway:
            self._move_support(number, row, (-dy / length * loads.sway, dx / length * loads.sway))

    def _add(self, member: str, loads: Loads) -> None:
        first, last = loads.across
        if first or last:
            self.distributed.append(
                DistributedLoad(member, "local_y", first if first == last else loads.across)
            )
        if loads.along:
            self.distributed.append(DistributedLoad(member, "local_x", loads.along))
        if loads.point:
            self.point.append(
                PointLoad(member, loads.at, "local", fx=loads.point_along, fy=loads.point)
            )
        if loads.strain or loads.gradient:
            self.thermal.append(ThermalLoad(member, loads.strain, loads.gradient))

    def _move_support(self, beam: int, row: Row, move: tuple[float, float]) -> None:
        """Section 4.7. The forces give only the movement of one end against the other."""
        able = [
            Settlement(str(node), sign * move[0] + 0.0, sign * move[1] + 0.0)
            for node, sign in zip(self.ends[beam], (-1, 1), strict=True)
            if self.beams_at[node] == 1
            and all(3 * node + i in self.fixed for i in (0, 1) if move[i])
        ]
        if len(able) == 1:
            self.settlement += able
        else:
            cause = (
                f"the fixed-end forces move one end of beam {beam} across it, but do not tell "
                "which support moves"
            )
            self.report(
                row.fault("V0", cause, "Write a model file, and give the settlement there.")
            )
