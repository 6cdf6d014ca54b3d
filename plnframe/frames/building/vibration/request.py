"""What [vibration] asks for, and what it cannot be combined with."""

from dataclasses import replace

import numpy as np

from plnframe.frames.building.faults import Faults, suggestion
from plnframe.frames.building.vibration.gravity_loads import LoadMasses
from plnframe.frames.building.vibration.own_mass import NEEDS_GRAVITY, densities
from plnframe.frames.model import NodalMass, VibrationTable
from plnframe.frames.structure.frame import DIRECTIONS, Structure
from plnframe.frames.structure.loads import UNIFORM, MemberLoads, merged
from plnframe.frames.structure.masses import VibrationRequest
from plnframe.frames.structure.offsets import rigid_lengths
from plnframe.frames.structure.problem import FrameProblem
from plnframe.linalg.arrays import Floats, Ints
from plnframe.units import INCHES, gravity


def with_vibration(problem: FrameProblem, asked: VibrationTable, materials: Ints, faults: Faults) -> FrameProblem:
    """The problem with its masses. `materials` is the number of each member's. Raises InvalidModel."""
    model, structure = problem.model, problem.structure
    g = gravity(model.units.length) if model.units and model.units.length in INCHES else None
    _refuse_what_does_not_combine(problem, asked, faults)
    factors = _factors_of_cases(problem, asked, faults)
    if asked.mass_from and g is None:
        faults.error(("vibration", "mass_from"), "a load becomes a mass through g, which is unknown", NEEDS_GRAVITY)
    nodal = _nodal_masses(structure, asked, faults)
    faults.raise_errors()

    from_loads = LoadMasses(model, structure, faults)
    for case, factor in factors.items():
        from_loads.add(case, factor / (g or np.nan))
    self_weight = sum(factor * float(model.cases[case].self_weight) for case, factor in factors.items())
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
        remedy = "Give a material a density or a unit_weight, or give masses, member_masses or mass_from here."
        faults.error(("vibration",), "the frame has no mass, so it cannot vibrate", remedy)
    elif asked.rotary_inertia and not density.any():
        cause = "rotary inertia is that of the members' own mass, and they have none"
        faults.error(("vibration", "rotary_inertia"), cause, "Give their material a density, or remove this.")
    faults.raise_errors()
    return replace(problem, vibration=request)


def _refuse_what_does_not_combine(problem: FrameProblem, asked: VibrationTable, faults: Faults) -> None:
    if asked.rotary_inertia and asked.mass == "lumped":
        cause = "lumped masses act in translation only, so they have no rotary inertia"
        faults.error(("vibration", "rotary_inertia"), cause, 'Remove it, or use mass = "distributed".')
    if asked.preload is not None:
        _is_loading(problem, str(asked.preload), ("vibration", "preload"), faults)
        if problem.structure.kind == "grid" and not problem.structure.has_curves:
            cause = "a preload does nothing to a linear grid, which has no axial force"
            faults.error(("vibration", "preload"), cause, "Remove it, or use a space frame. For mass, use mass_from.")


def _is_loading(problem: FrameProblem, name: str, path: tuple[str, ...], faults: Faults) -> bool:
    """Whether the name is that of a case or a combination, with an error if not."""
    known = [*problem.cases, *problem.combinations]
    if name not in known:
        remedy = suggestion(name, known, "Define it under [cases] or [combinations].")
        faults.error(path, f"there is no case or combination '{name}'", remedy)
    return name in known


def _factors_of_cases(problem: FrameProblem, asked: VibrationTable, faults: Faults) -> dict[str, float]:
    """The share of each case that counts as mass. A combination stands for its cases."""
    factors: dict[str, float] = {}
    for name, share in asked.mass_from.items():
        path = ("vibration", "mass_from", name)
        if not _is_loading(problem, name, path, faults):
            continue
        for case, factor in problem.combinations.get(name, {name: 1.0}).items():
            if case in factors:
                faults.error(
                    path, f"case '{case}' would count as mass twice", "Name it once, alone or in a combination."
                )
            elif factor < 0:
                faults.error(path, f"case '{case}' has a negative factor, and no mass is negative", "Name the cases.")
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
            f"the mass leaves out the {taken[row]:g} of its member that lies in rigid offsets, as on any such member"
        )
        faults.warn("mass_on_offsets", (*path, list(names)[row]), cause, "Put any mass on the offsets at the nodes.")
    return MemberLoads(members, 0.0 * members, np.full(len(members), UNIFORM), np.array([*names.values()], float))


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
