"""[vibration] checked and turned into arrays: the members' own mass, that of gravity loads, and
that at nodes. A mass is a force over an acceleration, in seconds.
"""

from dataclasses import dataclass
from math import isclose

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.base.units import INCHES, gravity
from plnframe.frames.structure.frame import DIRECTIONS, Structure, rigid_lengths
from plnframe.frames.structure.loads import FORCE, RAMP, UNIFORM, MemberLoads, merged
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA
from plnframe.model.faults import Faults, Path, numbered, suggestion
from plnframe.model.schema import (
    DistributedLoad,
    Forces,
    Material,
    Model,
    NodalMass,
    VibrationTable,
)

NEEDS_GRAVITY = f"Give units, with length one of {', '.join(INCHES)}."
_AGREEMENT = 0.05  # tables take g as 10 m/s², and pair 2400 kg/m³ with 24 or 24.5 kN/m³
_VERTICAL = 1e-6  # of a load: a smaller part across gravity is the rounding of coordinates


@dataclass(frozen=True, eq=False)
class VibrationRequest:
    """`density` is each member's own mass per volume, (member,). Where it is not zero, the member
    has a finite area.

    `added` is the mass that members carry, as Macaulay terms: FORCE is a concentrated mass, UNIFORM
    a mass per length and RAMP its slope. It lies on the member's axis, moves with it in every
    direction, and has no rotary inertia. `nodal` is (node, direction) in global axes: masses along
    them, and mass moments of inertia about them.
    """

    modes: int
    is_lumped: bool
    rotary_inertia: bool
    density: Floats
    added: MemberLoads
    nodal: Floats
    preload: str | None = None  # a case or a combination
    gravity: float | None = None  # if the unit of length is known


def vibration_request(problem: FrameProblem) -> VibrationRequest:
    """What `with_vibration` built."""
    request: VibrationRequest = problem.requests["vibration"]
    return request


def with_vibration(problem: FrameProblem, asked: VibrationTable, faults: Faults) -> FrameProblem:
    """The problem with its masses. Raises InvalidModel."""
    model, structure = problem.model, problem.structure
    g = gravity(model.units.length) if model.units and model.units.length in INCHES else None
    _refuse_what_does_not_combine(problem, asked, faults)
    factors = _factors_of_cases(problem, asked, faults)
    if asked.mass_from and g is None:
        faults.error(
            ("vibration", "mass_from"),
            "a load becomes a mass through g, which is unknown",
            NEEDS_GRAVITY,
        )
    nodal = _nodal_masses(structure, asked, faults)
    faults.raise_errors()

    from_loads = LoadMasses(model, structure, faults)
    for case, factor in factors.items():
        from_loads.add(case, factor / (g or np.nan))
    self_weight = sum(
        factor * float(model.cases[case].self_weight) for case, factor in factors.items()
    )
    numbers = numbered(model.materials)
    materials = np.array([numbers[str(member.material)] for member in model.members.values()])
    density = densities(model, structure, materials, g, self_weight, faults)
    faults.raise_errors()
    request = VibrationRequest(
        modes=asked.modes,
        is_lumped=asked.mass == "lumped",
        rotary_inertia=asked.rotary_inertia,
        density=density,
        added=merged([from_loads.along_members(), _member_masses(structure, asked, faults)]),
        nodal=nodal + from_loads.nodal,
        preload=None if asked.preload is None else str(asked.preload),
        gravity=g,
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
            elif factor > 0:
                factors[case] = share * factor
    return factors


def _member_masses(structure: Structure, asked: VibrationTable, faults: Faults) -> MemberLoads:
    """The masses given per length. As with a load, they lie between a member's own ends."""
    names, path = asked.member_masses, ("vibration", "member_masses")
    members = faults.look_up(list(names), structure.member_index, "member", path, names, ())
    taken = rigid_lengths(structure).sum(axis=1)[members]
    for row in np.flatnonzero(taken)[:1]:
        cause = (
            f"the mass leaves out the {taken[row]:g} of its member that lies in rigid offsets, as "
            "on any such member"
        )
        faults.warn(
            "mass_on_offsets",
            (*path, list(names)[row]),
            cause,
            "Put any mass on the offsets at the nodes.",
        )
    return MemberLoads(
        members, 0.0 * members, np.full(len(members), UNIFORM), np.array([*names.values()], float)
    )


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


def densities(
    model: Model,
    structure: Structure,
    materials: Ints,
    g: float | None,
    self_weight: float,
    faults: Faults,
) -> Floats:
    """Each member's mass per volume.

    `self_weight` is how many times the loads of mass_from hold the members' weight. That weight and
    their own mass are one thing, so it scales their mass and is never added to it.
    """
    used = {
        name: model.materials[name]
        for name in np.array(list(model.materials), object)[np.unique(materials)]
    }
    found = {
        name: _density(material, name, g, self_weight != 0, faults)
        for name, material in used.items()
    }
    if any(found.values()):
        for name in (name for name, density in found.items() if density is None):
            cause = (
                "the material has neither density nor unit_weight, so its members have no mass, "
                "though others do"
            )
            faults.warn(
                "no_density",
                ("materials", name),
                cause,
                "Give one, or give density = 0 if that is meant.",
            )
    density = np.array([found.get(name) or 0.0 for name in model.materials])[materials]
    if self_weight < 0:
        cause = "the self-weight in these loads acts upwards, and no mass is negative"
        faults.error(("vibration", "mass_from"), cause, "Leave that case out.")
    elif self_weight and not isclose(self_weight, 1):
        cause = (
            f"these loads hold the members' weight {self_weight:g} times, so their mass is "
            f"{self_weight:g} times too"
        )
        remedy = (
            "If that is not meant, keep self_weight out of these cases: members have their own "
            "mass without it."
        )
        faults.warn("self_weight_as_mass", ("vibration", "mass_from"), cause, remedy)
    no_area = (density > 0) & ~np.isfinite(structure.sections.least(AREA))
    cause = "the member's section has no area, and its mass needs one"
    remedy = (
        "Give the section an A. Or give its material density = 0, and the mass under "
        "vibration.member_masses."
    )
    faults.error_each(no_area, ("members",), structure.member_index, ("section",), cause, remedy)
    return np.asarray(density * (self_weight or 1.0))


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

    def add(self, name: str, per_weight: float) -> None:
        """Add a case, with this much mass for each unit of its weight."""
        case, structure = self._model.cases[name], self._structure
        self._has_weight = bool(case.self_weight)
        self._left_out = [
            ("cases", name, key)
            for key in ("thermal", "settlement", "initial")
            if getattr(case, key)
        ]
        for row, load in enumerate(case.nodal):
            weight = self._weight_of_forces(load, np.eye(3), ("cases", name, "nodal", row))
            self.nodal[structure.node_index[str(load.node)], ~structure.is_rotation] += (
                weight * per_weight
            )
        for row, point in enumerate(case.point):
            member = structure.member_index[str(point.member)]
            axes = structure.axes[member] if point.axes == "local" else np.eye(3)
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
        if not self._has_weight:
            cause = f"case '{name}' has no downward load to count as mass"
            self._faults.error(
                ("vibration", "mass_from"), cause, "Name only cases of gravity loads."
            )
        elif self._left_out:
            others = f", as do {len(self._left_out) - 1} more" if len(self._left_out) > 1 else ""
            cause = (
                "mass_from takes only downward forces, and this load has a part that gives no "
                f"mass{others}"
            )
            self._faults.warn(
                "load_is_no_mass",
                self._left_out[0],
                cause,
                "Move what is not a weight to another case.",
            )

    def along_members(self) -> MemberLoads:
        """The masses on members, as Macaulay terms."""
        return merged(
            [MemberLoads(*map(np.array, zip(*self._terms, strict=True)))] if self._terms else []
        )

    def _weight_of_forces(self, load: Forces, axes: Floats, path: Path) -> float:
        if load.mx or load.my or load.mz:
            self._leave_out(path)
        return self._weights(np.array([load.fx, load.fy, load.fz]) @ axes, (1.0,), path)[0]

    def _add_distributed(self, load: DistributedLoad, per_weight: float, path: Path) -> None:
        member = self._structure.member_index[str(load.member)]
        axes, length = self._structure.axes[member], float(self._structure.lengths[member])
        axis = "xyz".index(load.direction[-1])
        unit = axes[axis] if load.direction.startswith("local") else np.eye(3)[axis]
        if load.direction.startswith("projected"):
            unit = unit * np.hypot(axes[1, axis], axes[2, axis])
        first, last = self._weights(
            unit, load.w if isinstance(load.w, tuple) else (load.w, load.w), path
        )
        start, end = load.start or 0.0, min(load.end or length, length)
        slope = (last - first) / (end - start)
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
            cause = "the load acts upwards, so mass_from would make it a negative mass"
            self._faults.error(
                path,
                cause,
                f"A weight acts towards -{'xyz'[self._structure.up]}. Move any uplift to another "
                "case.",
            )
        self._has_weight |= any(weights)
        return weights

    def _leave_out(self, path: Path) -> None:
        if path not in self._left_out[-1:]:
            self._left_out.append(path)
