"""[vibration] checked and turned into arrays: the members' own mass, that of gravity loads, and
that at nodes. A mass is a force over an acceleration, in seconds.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isclose

import numpy as np

from plnframe.base.arrays import Floats, sum_by
from plnframe.base.units import INCHES, gravity
from plnframe.frames.building.floor_loads import ShareOnOffset
from plnframe.frames.structure.frame import DIRECTIONS, Structure, rigid_lengths
from plnframe.frames.structure.loads import FORCE, RAMP, UNIFORM, MemberLoads, merged
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA
from plnframe.model.faults import Faults, Path, suggestion
from plnframe.model.schema import (
    DistributedLoad,
    Forces,
    Material,
    Model,
    NodalMass,
    VibrationTable,
)

NEEDS_GRAVITY = f"Give units, with length one of {', '.join(INCHES)}."
# From a member's end towards its node: two masses here have the inertia of a rigid offset.
ON_OFFSET = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_ALLOWANCE = 0.5  # a smaller factor on self-weight stands for connections, and not for the members
_AGREEMENT = 0.05  # tables take g as 10 m/s², and pair 2400 kg/m³ with 24 or 24.5 kN/m³
_VERTICAL = 1e-6  # of a load: a smaller part across gravity is the rounding of coordinates


@dataclass(frozen=True, eq=False)
class VibrationRequest:
    """`density` is each member's own mass per volume, (member,). Where it is not zero, the member
    has a finite area.

    `added` is the mass that members carry, as Macaulay terms: FORCE is a concentrated mass, UNIFORM
    a mass per length and RAMP its slope. It lies on the member's axis, moves with it in every
    direction, and has no rotary inertia. `nodal` is (node, direction) in global axes: masses along
    them, and mass moments of inertia about them. `on_offsets` is the mass per length that rigid
    offsets carry: (point of ON_OFFSET, member, end). `floor_excess` is the rotary inertia in plan
    that floor loads have on their beams and not on their floors, at each diaphragm's leader.
    """

    modes: int
    is_lumped: bool
    rotary_inertia: bool
    density: Floats
    added: MemberLoads
    on_offsets: Floats
    nodal: Floats
    cases: Mapping[str, float]  # those whose loads are mass, with their factors
    floor_excess: Floats | float = 0.0
    given: "VibrationRequest | None" = None  # only `masses` and `member_masses`, if there are any
    preload: str | None = None  # a case or a combination
    gravity: float | None = None  # if the unit of length is known
    only_sways: bool = False  # the lumps have inertia only in the plane of a floor
    keeps_floor_inertia: bool = True  # lumping leaves a diaphragm the rotary inertia that it had


def gravity_of(model: Model) -> float | None:
    """g, if the unit of length is known."""
    return gravity(model.units.length) if model.units and model.units.length in INCHES else None


def vibration_request(problem: FrameProblem) -> VibrationRequest:
    """What `with_vibration` built."""
    request: VibrationRequest = problem.requests["vibration"]
    return request


def with_vibration(
    problem: FrameProblem, asked: VibrationTable, by_code: Mapping[str, float], faults: Faults
) -> FrameProblem:
    """The problem with its masses. Raises InvalidModel.

    `by_code` has the shares of other cases that a building code counts with the dead load.
    """
    model, structure = problem.model, problem.structure
    g = gravity_of(model)
    _refuse_what_does_not_combine(problem, asked, faults)
    factors = _factors_of_cases(problem, asked, faults)
    if factors and g is None:
        faults.error(
            ("vibration", "mass_from"),
            "a load becomes a mass through g, which is unknown",
            NEEDS_GRAVITY,
        )
    nodal = _nodal_masses(structure, asked, faults)
    faults.raise_errors()

    if not asked.mass_from:
        factors = _dead_cases(model, asked, g, faults)
    if asked.preload is None and model.analysis.order != 1:
        _doubt_prestress_left_out(model, {*asked.mass_from, *(factors if g else ())}, faults)
    if any(model.cases[name].kind == "dead" for name in factors):
        factors |= by_code
    from_loads = LoadMasses(model, structure, faults)
    for case, factor in factors.items():
        has_weight = from_loads.add(case, factor / (g or np.nan))
        if asked.mass_from and not has_weight and case not in by_code:
            cause = f"case '{case}' has no downward load to count as mass"
            faults.error(("vibration", "mass_from"), cause, "Name only cases of gravity loads.")
    per_length = _member_masses(structure, asked, faults)
    density = _densities(model, structure, factors, per_length, g, faults)
    if g and not (asked.mass_from or asked.masses or asked.member_masses or asked.preload):
        _doubt_weights_of_no_kind(model, structure, density, g, faults)
    faults.raise_errors()
    members = np.arange(len(per_length))
    given = VibrationRequest(
        modes=asked.modes,
        is_lumped=asked.mass == "lumped",
        rotary_inertia=asked.rotary_inertia,
        density=0 * density,
        added=merged([MemberLoads(members, 0.0 * members, UNIFORM + 0 * members, per_length)]),
        on_offsets=per_length[:, None] + 0 * from_loads.on_offsets,
        nodal=nodal,
        cases=factors,
        preload=None if asked.preload is None else str(asked.preload),
        gravity=g,
    )
    request = replace(
        given,
        density=density,
        added=merged([from_loads.along_members(), given.added]),
        on_offsets=given.on_offsets + from_loads.on_offsets,
        nodal=nodal + from_loads.nodal,
        floor_excess=from_loads.floor_excess,
        given=given if asked.masses or asked.member_masses else None,
    )
    if not (density.any() or len(request.added.size) or request.nodal.any()):
        remedy = (
            "Give a material a density or a unit_weight, or give masses, member_masses or "
            "mass_from here."
        )
        faults.error(("vibration",), "the frame has no mass, so it cannot vibrate", remedy)
    elif asked.rotary_inertia and not density.any():
        cause = "rotary inertia is that of the members' own mass, and they have none"
        faults.error(
            ("vibration", "rotary_inertia"), cause, "Give their material a density, or remove this."
        )
    faults.raise_errors()
    return problem.with_request("vibration", request)


def _refuse_what_does_not_combine(
    problem: FrameProblem, asked: VibrationTable, faults: Faults
) -> None:
    if asked.rotary_inertia and asked.mass == "lumped":
        cause = "lumped masses act in translation only, so they have no rotary inertia"
        faults.error(
            ("vibration", "rotary_inertia"), cause, 'Remove it, or use mass = "distributed".'
        )
    if asked.preload is not None:
        _is_loading(problem, str(asked.preload), ("vibration", "preload"), faults)
        if problem.structure.kind == "grid" and not problem.structure.has_curves:
            cause = "a preload does nothing to a linear grid, which has no axial force"
            faults.error(
                ("vibration", "preload"),
                cause,
                "Remove it, or use a space frame. For mass, use mass_from.",
            )


def _is_loading(problem: FrameProblem, name: str, path: tuple[str, ...], faults: Faults) -> bool:
    """Whether the name is that of a case or a combination, with an error if not."""
    known = [*problem.cases, *problem.combinations]
    if name not in known:
        remedy = suggestion(name, known, "Define it under [cases] or [combinations].")
        faults.error(path, f"there is no case or combination '{name}'", remedy)
    return name in known


def _factors_of_cases(
    problem: FrameProblem, asked: VibrationTable, faults: Faults
) -> dict[str, float]:
    """The share of each case that counts as mass. A combination stands for its cases."""
    factors: dict[str, float] = {}
    for name, share in asked.mass_from.items():
        path = ("vibration", "mass_from", name)
        if not _is_loading(problem, name, path, faults):
            continue
        for case, factor in problem.combinations.get(name, {name: 1.0}).items():
            if case in factors:
                faults.error(
                    path,
                    f"case '{case}' would count as mass twice",
                    "Name it once, alone or in a combination.",
                )
            elif factor < 0:
                faults.error(
                    path,
                    f"case '{case}' has a negative factor, and no mass is negative",
                    "Name the cases.",
                )
            elif share * factor > 0:
                factors[case] = share * factor
    return factors


def _dead_cases(
    model: Model, asked: VibrationTable, g: float | None, faults: Faults
) -> dict[str, float]:
    """With no `mass_from`, the dead cases are mass, unless other masses may already hold them."""
    dead = [name for name, case in model.cases.items() if case.kind == "dead"]
    if asked.masses or asked.member_masses:
        why = "may or may not be among the given masses"
    elif g is None:
        why = "becomes a mass through g, which is unknown without units"
    else:
        return dict.fromkeys(dead, 1.0)
    loaded = loaded_dead_cases(model)
    for name in sorted(loaded):
        doubt_dead_load(name, why, faults)
    return {name: 1.0 for name in dead if name not in loaded}


def loaded_dead_cases(model: Model) -> set[str]:
    """Those with more than the members' own weight."""
    return {
        name
        for name, case in model.cases.items()
        if case.kind == "dead" and (case.nodal or case.point or case.distributed)
    }


def doubt_dead_load(name: str, why: str, faults: Faults) -> None:
    remedy = "Give the case a factor in mass_from: 1 to count it, or 0 to leave it out."
    faults.doubt("dead_load_not_mass", ("vibration",), f"case '{name}' {why}", remedy, name=name)


def _doubt_prestress_left_out(model: Model, counted: set[str], faults: Faults) -> None:
    """Only the prestress of the cases that give mass acts by itself, and a guy depends on it."""
    for name, case in model.cases.items():
        if case.initial and case.kind in (None, "dead") and name not in counted:
            cause = f"the prestress of case '{name}' would not act in the natural modes"
            remedy = "Name that case, or a combination that holds it, as the preload."
            faults.doubt("no_preload", ("vibration",), cause, remedy, name="vibration")


def _doubt_weights_of_no_kind(
    model: Model, structure: Structure, density: Floats, g: float, faults: Faults
) -> None:
    """A case with no `kind` may be a dead load, which matters if it outweighs the members."""
    has_mass = density > 0
    own = (density * structure.lengths)[has_mass] @ structure.sections.of(AREA)[has_mass]
    for name in (name for name, case in model.cases.items() if case.kind is None):
        masses = LoadMasses(model, structure, Faults())
        masses.add(name, 1 / g)
        on_members = masses.along_members().seen_from_ends(structure.lengths).shear()
        if 0 < own < on_members.sum() + masses.nodal.max(axis=1).sum():
            why = "outweighs the members, and does not say if it is a dead load"
            doubt_dead_load(name, why, faults)


def _member_masses(structure: Structure, asked: VibrationTable, faults: Faults) -> Floats:
    """The masses given per length, (member,). As with a load, they run from node to node."""
    names, path = asked.member_masses, ("vibration", "member_masses")
    members = faults.look_up(list(names), structure.member_index, "member", path, names, ())
    return sum_by(members, np.array([*names.values()], float), len(structure.lengths))


def _nodal_masses(structure: Structure, asked: VibrationTable, faults: Faults) -> Floats:
    """The masses given at nodes, (node, direction)."""
    nodal = np.zeros((len(structure.node_index), len(DIRECTIONS)))
    for name, given in asked.masses.items():
        path = ("vibration", "masses", name)
        if name not in structure.node_index:
            faults.unknown(path, "node", name, structure.node_index)
            continue
        mass = given if isinstance(given, NodalMass) else NodalMass(mass=given)
        for direction in DIRECTIONS:
            if getattr(mass, direction) and direction not in structure.directions:
                cause = f"the kind '{structure.kind}' has no '{direction}'"
                faults.error((*path, direction), cause, f"Use {', '.join(structure.directions)}.")
        nodal[structure.node_index[name]] = [getattr(mass, direction) for direction in DIRECTIONS]
        nodal[structure.node_index[name], :3] += mass.mass
    return nodal[:, structure.components]


def _densities(
    model: Model,
    structure: Structure,
    cases: Mapping[str, float],
    per_length: Floats,
    g: float | None,
    faults: Faults,
) -> Floats:
    """Each member's mass per volume, when `cases` count as mass and `per_length` is given.

    The members' weight in those cases and their own mass are one thing, so it is counted once. A
    factor on it may raise their mass, as for connections, but never lowers it.
    """
    stated = {name: float(model.cases[name].self_weight or 0) for name in cases}
    if min(stated.values(), default=0) < 0:
        cause = "the self-weight in these loads acts upwards, and no mass is negative"
        faults.error(("vibration", "mass_from"), cause, "Leave that case out.")
    weighed = sum(cases[name] * factor for name, factor in stated.items())
    scale = 1 + weighed if sum(stated.values()) < _ALLOWANCE else max(1.0, weighed)
    if not isclose(scale, 1):
        cause = f"the factors on self-weight make the members' mass {scale:g} times their own"
        remedy = "If that is not meant, keep self_weight out of the cases that count as mass."
        faults.warn("self_weight_as_mass", ("vibration", "mass_from"), cause, remedy)
    materials = np.array([str(member.material) for member in model.members.values()], object)
    density, lacking = np.zeros(len(materials)), []
    for name in dict.fromkeys(materials):
        material, members = model.materials[name], materials == name
        own = _density(material, name, g, weighed != 0, faults)
        density[members] = (own or 0.0) * (weighed if material.density == 0 else scale)
        if own is None and not per_length[members].all():
            lacking.append(name)
    for name in lacking if density.any() else ():
        cause = (
            "the material has neither density nor unit_weight, so its members have no mass of "
            "their own, though others do"
        )
        remedy = "Give one, or give density = 0 if that is meant."
        faults.doubt("no_density", ("materials", name), cause, remedy, name=name)
    no_area = (density > 0) & ~np.isfinite(structure.sections.least(AREA))
    cause = "the member's section has no area, and its mass needs one"
    remedy = (
        "Give the section an A. Or give its material density = 0, and the mass under "
        "vibration.member_masses."
    )
    faults.error_each(no_area, ("members",), structure.member_index, ("section",), cause, remedy)
    return density


def _density(
    material: Material, name: str, g: float | None, is_weighed: bool, faults: Faults
) -> float | None:
    """A density of zero is deliberate, and gives way only to self-weight that `is_weighed` in
    mass_from.
    """
    density, weight = material.density, material.unit_weight
    if weight is None or (density == 0 and not is_weighed):
        return density
    if g is None:
        if density is None and weight > 0:
            cause = "a weight becomes a mass through g, which is unknown"
            faults.error(
                ("materials", name, "unit_weight"), cause, f"{NEEDS_GRAVITY} Or give density too."
            )
        return density or 0.0
    if density and weight and not isclose(density * g, weight, rel_tol=_AGREEMENT):
        cause = (
            f"this density weighs {density * g:.4g} for each unit of volume, but unit_weight is "
            f"{weight:g}"
        )
        remedy = (
            f"A density is a mass, unit_weight / g, which is {weight / g:.4g} here. Correct one, "
            "or remove density."
        )
        faults.error(("materials", name, "density"), cause, remedy)
    return density or weight / g


class LoadMasses:
    """Gathers the masses whose weights the loads of some cases are.

    Self-weight is the members' own mass, not here.
    """

    def __init__(self, model: Model, structure: Structure, faults: Faults) -> None:
        self._model, self._structure, self._faults = model, structure, faults
        self._terms: list[tuple[int, float, int, float]] = []  # as in MemberLoads
        self._left_out: list[Path] = []
        self._has_weight = False
        self.nodal = np.zeros((len(structure.node_index), len(structure.components)))
        self.floor_excess = np.zeros(len(self.nodal))
        self.on_offsets = np.zeros((len(ON_OFFSET), *structure.ends.shape))
        self._taken = rigid_lengths(structure)
        # Local loads follow an angle's depth and width, and not its principal axes.
        rolls = structure.from_stated_axes(np.arange(len(structure.lengths)))
        self._axes = rolls.swapaxes(1, 2) @ structure.axes

    def add(self, name: str, per_weight: float) -> bool:
        """Add a case, with this much mass for each unit of its weight. False if it has none."""
        case, structure = self._model.cases[name], self._structure
        self._has_weight = bool(case.self_weight)
        self._left_out = []  # a prestress or a settlement is not: it acts in the preload
        for row, load in enumerate(case.nodal):
            weight = self._weight_of_forces(load, np.eye(3), ("cases", name, "nodal", row))
            self.nodal[structure.node_index[str(load.node)], ~structure.is_rotation] += (
                weight * per_weight
            )
        for row, point in enumerate(case.point):
            member = structure.member_index[str(point.member)]
            axes = self._axes[member] if point.axes == "local" else np.eye(3)
            weight = self._weight_of_forces(point, axes, ("cases", name, "point", row))
            self._terms.append(
                (
                    member,
                    min(point.at or 0.0, structure.lengths[member]),
                    FORCE,
                    weight * per_weight,
                )
            )
        for row, spread in enumerate(case.distributed):
            self._add_distributed(spread, per_weight, ("cases", name, "distributed", row))
        for row, floor in enumerate(case.floor_inertia):
            path = ("cases", name, "floor_inertia", row, "diaphragm")
            if structure.kind != "space":
                self._faults.error(path, "only a space frame's floors turn in plan", "Remove it.")
            elif diaphragm := structure.diaphragms.get(str(floor.diaphragm)):
                self.floor_excess[diaphragm.nodes[0]] += floor.excess * per_weight
            else:
                self._faults.unknown(path, "diaphragm", str(floor.diaphragm), structure.diaphragms)
        if self._has_weight and self._left_out:
            others = f", as do {len(self._left_out) - 1} more" if len(self._left_out) > 1 else ""
            cause = (
                "only downward forces count as mass, and this load has a part that gives no "
                f"mass{others}"
            )
            self._faults.warn(
                "load_is_no_mass",
                self._left_out[0],
                cause,
                "Move what is not a weight to another case.",
            )
        return self._has_weight

    def along_members(self) -> MemberLoads:
        """The masses on members, as Macaulay terms."""
        return merged(
            [MemberLoads(*map(np.array, zip(*self._terms, strict=True)))] if self._terms else []
        )

    def _weight_of_forces(self, load: Forces, axes: Floats, path: Path) -> float:
        if (load.mx or load.my or load.mz) and not isinstance(load, ShareOnOffset):
            self._leave_out(path)
        return self._weights(np.array([load.fx, load.fy, load.fz]) @ axes, (1.0,), path)[0]

    def _add_distributed(self, load: DistributedLoad, per_weight: float, path: Path) -> None:
        member = self._structure.member_index[str(load.member)]
        axes, length = self._axes[member], float(self._structure.lengths[member])
        axis = "xyz".index(load.direction[-1])
        unit = axes[axis] if load.direction.startswith("local") else np.eye(3)[axis]
        if load.direction.startswith("projected"):
            unit = unit * np.hypot(axes[1, axis], axes[2, axis])
        first, last = self._weights(
            unit, load.w if isinstance(load.w, tuple) else (load.w, load.w), path
        )
        start, end = load.start or 0.0, min(load.end or length, length)
        # With neither `from` nor `to`, it runs from node to node, over any rigid offsets.
        is_whole = load.start is None and load.end is None
        before, beyond = self._taken[member] if is_whole else (0.0, 0.0)
        slope = (last - first) / (before + end - start + beyond)
        first, last = first + slope * before, last - slope * beyond
        if is_whole:
            rises = np.outer(ON_OFFSET, [-before, beyond]) * slope
            self.on_offsets[:, member] += np.add([first, last], rises) * per_weight
        for x, value, scale in ((start, first, per_weight), (end, last, -per_weight)):
            if x < length:
                self._terms += [
                    (member, x, UNIFORM, value * scale),
                    (member, x, RAMP, slope * scale),
                ]

    def _weights(self, vector: Floats, sizes: tuple[float, ...], path: Path) -> list[float]:
        """The downward part of a vector in global axes, times each of the sizes."""
        parts = vector.tolist()
        least = _VERTICAL * max(map(abs, parts))
        down = -parts.pop(self._structure.up)
        if max(map(abs, parts)) > least and any(sizes):
            self._leave_out(path)
        weights = [size * down * (abs(down) > least) for size in sizes]
        if min(weights) < 0:
            cause = "the load acts upwards in a case that counts as mass, so it would give none"
            remedy = (
                f"A weight acts towards -{'xyz'[self._structure.up]}. Move any uplift to another "
                "case."
            )
            self._faults.doubt("upward_weight", path, cause, remedy, name=str(path[1]))
            self._has_weight = True
            return [0.0 for _ in weights]
        self._has_weight |= any(weights)
        return weights

    def _leave_out(self, path: Path) -> None:
        if path not in self._left_out[-1:]:
            self._left_out.append(path)
