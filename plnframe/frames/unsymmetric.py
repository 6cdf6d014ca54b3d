"""Angles, channels and tees: their principal axes, their shear centres, and what is left in doubt.

In a space frame a single angle's local axes are turned to its principal ones, about which its two
planes of bending are uncoupled. In a space frame or a grid, `Structure.to_local` reaches from the
centroid to the shear centre, so a member bends along that line and twists about it, and a load on
the centroid is a torque as well. A section that is `held` does neither.

Seen along local x, with y to the left and z up, a channel's flanges point along +y, a tee or a
double angle has its flange on top, and a single angle's legs point along +y and +z from its heel.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plnframe.base.arrays import Floats, Mask
from plnframe.base.display import listed
from plnframe.base.findings import Fault, doubt, note
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.axial_forces import axial_forces
from plnframe.frames.recovery.diagrams import extremes
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FACTORIALS, FORCE, STRAIN, MemberLoads
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA, TORSION, SectionTable
from plnframe.frames.topology import Topology
from plnframe.model.faults import Faults
from plnframe.model.schema import Model

# Of N r: a smaller moment stresses a member about half as much as the axial force, as the secondary
# moments of a truss do.
_TRUSS_MOMENT = 0.25
_MOST_AMPLIFICATION = 0.1  # of the twist by compression, which the analysis leaves out
_GAUSS_POINTS = 24  # enough where warping dies away within a hundredth of the member
_HELD = "If it is held sideways and against twist all along, give its section held = true"


def with_principal_axes(table: SectionTable, model: Model, faults: Faults) -> SectionTable:
    """The table with each section's skew and shear centre, and an angle's principal inertias.

    Outside a space frame an angle has its least I, about which it buckles. A design's pin-ended
    angles keep their own: it changes no force in the frame, and the check of a member that would
    buckle then gives its ratio, where the analysis could only stop.
    """
    in_width, in_depth, _, least = table.thin_walled[:, 1:].T
    is_held = np.array([section.held for section in model.sections.values()])
    cause = "held is for a channel, a tee or an angle, and this section is symmetric both ways"
    is_symmetric = in_width + in_depth == 0
    faults.error_each(
        is_held & is_symmetric, ("sections",), model.sections, ("held",), cause, "Remove it."
    )
    properties, skews = table.properties.copy(), np.zeros(len(least))
    names = list(model.sections)
    for row in np.flatnonzero((least > 0) & ~is_held):
        major, minor = properties[row, [INERTIA, MINOR_INERTIA]]
        if model.kind != "space":
            if not (model.design and _is_only_in_struts(names[row], model)):
                properties[row, [INERTIA, MINOR_INERTIA]] = np.minimum([major, minor], least[row])
        elif min(major, minor) > least[row]:  # Mohr's circle, from the least I that is tabled
            skews[row] = np.arctan(np.sqrt((minor - least[row]) / (major - least[row])))
            properties[row, [INERTIA, MINOR_INERTIA]] = major + minor - least[row], least[row]
    y, z = -in_width, np.where(least > 0, -in_depth, in_depth)
    cos, sin = np.cos(skews), np.sin(skews)
    centres = np.column_stack([cos * y + sin * z, cos * z - sin * y]) * ~is_held[:, None]
    return replace(table, properties=properties, skews=skews, shear_centres=centres)


def _is_only_in_struts(section: str, model: Model) -> bool:
    """Whether all its members are pinned at both ends, with no load on them but their weight."""
    loaded = _loaded_members(model)
    return all(
        (member.only or member.ends == ("pinned", "pinned")) and name not in loaded
        for name, member in model.members.items()
        if str(member.section) == section
    )


def _loaded_members(model: Model) -> set[str]:
    cases = model.cases.values()
    points = {str(load.member) for case in cases for load in case.point}
    return points | {str(load.member) for case in cases for load in case.distributed}


def about_principal_axes(structure: Structure) -> Structure:
    """The frame with its angles' local axes rolled, and with warping held at its fixed supports."""
    if structure.sections.table.skews.any():
        rolls = structure.from_stated_axes(np.arange(len(structure.lengths)))
        structure = replace(structure, axes=rolls @ structure.axes)
    return _with_warping_held(structure) if structure.shear_centres.any() else structure


def _with_warping_held(structure: Structure) -> Structure:
    """Stiffens in twist the members that twist about a shear centre, near a fixed support.

    Such a support holds the section plane. Under a torque T the rate of twist is then T / GJ times
    1 - cosh(s / a) / cosh(L / a), where a² = E Cw / GJ, and s is measured from where the section
    is freest to warp, which is L from the support (Timoshenko and Gere 1961, section 5.3).
    Each member takes the mean of that rate, and `twist_of_torques` mends that for loads along it.
    Warping is free elsewhere, which gives more twist.
    """
    twists = structure.shear_centres.any(axis=1)
    torsion, runs = structure.actions["torsion"], Topology(structure).physical_members
    is_held = structure.supports.fixed[structure.ends][..., structure.is_rotation].all(axis=2)
    for action in structure.actions.values():
        is_held &= np.isinf(action.springs)
    is_finish = runs.places > runs.length[:, None] / 2
    at_start, at_finish = (
        runs.total(np.sum(is_held & side, axis=1, dtype=float)) > 0
        for side in (~is_finish, is_finish)
    )
    warping = structure.actions["major"].modulus * structure.sections.thin_walled()[:, 0]
    decay = runs.least(np.sqrt(np.where(twists, warping / torsion.rigidity, 0.0)))  # a
    reach = np.where(at_start & at_finish, 0.5, 1.0) * runs.length  # L
    s = runs.places - np.where(at_start, reach, 0.0)[:, None]
    # sinh(s / a) / cosh(L / a), written so that a long member cannot overflow.
    rising, falling = (np.exp((way * s - reach[:, None]) / decay[:, None]) for way in (1, -1))
    ratio = (rising - falling) / (1 + np.exp(-2 * reach / decay))[:, None]
    rate = 1 - decay * np.ptp(ratio, axis=1) / structure.lengths
    applies = (at_start | at_finish) & (decay > 0) & (rate > 0)
    stiffer = replace(torsion, rigidity=torsion.rigidity / np.where(applies, rate, 1.0))
    held = np.column_stack([s / decay[:, None], reach / decay, rate])
    return replace(
        structure,
        actions={**structure.actions, "torsion": stiffer},
        held_warping=np.where(applies[:, None], held, np.nan),
    )


def twist_of_torques(structure: Structure, torques: MemberLoads) -> MemberLoads:
    """The rates of twist to impose beside torques on members whose warping is held.

    By reciprocity, a cantilever's tip twists by the integral of T times the rate under a unit
    torque at the tip. Where T varies along a member, the mean of that rate misses this much.
    """
    assert structure.held_warping is not None
    torques = torques.where(
        (torques.order >= FORCE) & ~np.isnan(structure.held_warping[torques.member, 0])
    )
    first, last, reach, mean = structure.held_warping[torques.member].T[..., None]
    length = structure.lengths[torques.member]
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    beyond = np.outer(length - torques.position, (1 + nodes) / 2)
    s = first + (last - first) * (torques.position[:, None] + beyond) / length[:, None]
    rate = 1 - (np.exp(s - reach) + np.exp(-s - reach)) / (1 + np.exp(-2 * reach))
    power = torques.order[:, None] - FORCE
    torque = -torques.size[:, None] * beyond**power / FACTORIALS[power]
    missed = (torque * (rate / mean - 1)) @ weights * (length - torques.position) / 2
    rigidity = structure.actions["torsion"].rigidity[torques.member]  # GJ over the mean
    strain = np.full(len(length), STRAIN)
    return MemberLoads(torques.member, 0 * length, strain, missed / (rigidity * length))


def unsymmetric_findings(problem: FrameProblem, responses: list[Response]) -> Iterator[Fault]:
    """Notes on the axes of the results, and a doubt for each section that the theory fails."""
    structure = problem.structure
    names = list(problem.model.sections)
    yield from _notes(structure, names)
    for code, is_doubted, cause, remedy in _limits(problem, responses):
        rows = structure.sections.of_member
        for row in np.unique(rows[is_doubted]):
            members = [
                structure.member_names[m] for m in np.flatnonzero(is_doubted & (rows == row))
            ]
            text = f"section '{names[row]}' is not symmetric, and {cause} (in {listed(members)})"
            yield doubt(code, text, remedy, name=names[row])


def _notes(structure: Structure, names: list[str]) -> Iterator[Fault]:
    sections = structure.sections
    for row in np.unique(sections.of_member[sections.asymmetry[:, 2] > 0]):
        if skew := np.degrees(sections.table.skews[row]):
            change = (
                "its I and I_minor, and its members' end forces and diagrams, are in its "
                f"principal axes: local y and z rolled by {skew:.1f} degrees"
            )
        elif sections.table.properties[row, INERTIA] <= sections.table.thin_walled[row, -1]:
            change = "it has the I of its weakest axis"
        else:
            continue
        yield note("principal_axes", f"section '{names[row]}' is a single angle, so {change}")
    if len(rows := np.unique(sections.of_member[structure.shear_centres.any(axis=1)])):
        cause = (
            "torsion, and deflection between nodes, are those of the shear centre in the sections "
            f"{listed([names[row] for row in rows])}. Nodes and loads are on the centroid"
        )
        yield note("shear_centre", cause)


def _limits(
    problem: FrameProblem, responses: list[Response]
) -> Iterator[tuple[str, Mask, str, str]]:
    """Each doubt's code, the members that it is about, its cause and its remedy."""
    structure, model = problem.structure, problem.model
    sections, actions = structure.sections, structure.actions
    in_width, in_depth, least_inertia = sections.asymmetry.T
    is_angle, is_travelled = least_inertia > 0, _may_carry_wheels(problem)
    is_bent = {name: _is_bent(problem, responses, name) for name in ("major", "minor")}
    bends_off_centre = (is_bent["major"] & (in_width > 0)) | (is_bent["minor"] & (in_depth > 0))

    if structure.kind == "plane":
        is_braced = np.array([bool(member.bracing) for member in model.members.values()])
        is_braced = (is_braced | (sections.given_lengths[:, :2] == 0).all(axis=1)) & ~is_angle
        cause = "it leaves the frame's plane as it bends"
        loaded = bends_off_centre | (is_travelled & (in_width > 0))
        stated = "A channel may give its bracing instead. " if model.design else ""
        remedy = f"{_HELD}. {stated}Otherwise use a space frame."
        yield "not_held", loaded & ~is_braced, cause, remedy
        return
    if structure.kind == "grid":
        cause = "it moves sideways as it bends, which a grid cannot"
        remedy = f"{_HELD}. Otherwise use a space frame."
        yield "not_held", is_angle & (bends_off_centre | is_travelled), cause, remedy

    cause = "its twist is not worked out with a taper, a foundation, J = 0 or a release in torsion"
    remedy = f"{_HELD}. Otherwise model it without that."
    is_left_out = ~structure.shear_centres.any(axis=1)
    for action in actions.values():
        if action.foundation:
            is_left_out = is_left_out | action.foundation.supports
    yield "twist_left_out", bends_off_centre & is_left_out, cause, remedy

    level = np.abs(structure.axes[:, 1:, structure.up]) < 1 - 1e-9  # a wheel's arm is not plumb
    has_arm = is_angle | (level & (sections.asymmetry[:, :2] > 0)).any(axis=1)
    if model.moving or model.influence:
        cause = "a moving load is taken through its shear centre, and so would not twist it"
        yield "twist_left_out", is_travelled & has_arm, cause, f"{_HELD}."

    if structure.kind == "space":
        major, minor = actions["major"], actions["minor"]
        is_unlike = (major.springs != minor.springs).any(axis=1)
        is_unlike |= major.is_released | minor.is_released | (structure.bending_curves >= 0)
        cause = "its hinges, releases or curves would act about skew axes"
        remedy = f"{_HELD}. Otherwise give both axes the same ends."
        yield "twist_left_out", is_angle & is_unlike, cause, remedy
        cause = "its compression adds over a tenth to its twist, which second order leaves out"
        is_amplified = _twist_amplification(structure, responses) > _MOST_AMPLIFICATION
        remedy = f"{_HELD}. Otherwise brace it, or use a symmetric section."
        yield "twist_left_out", bends_off_centre & is_amplified, cause, remedy


def _is_pin_ended(structure: Structure) -> Mask:
    springs = [action.springs for action in structure.beams.values()]
    return ~np.asarray(np.any(springs, axis=(0, 2)))


def _may_carry_wheels(problem: FrameProblem) -> Mask:
    """The members that a moving load may bend: those on its way, and any with a rigid end."""
    structure, model = problem.structure, problem.model
    ways = [line.path for line in model.influence.values()]
    for load in model.moving.values():
        ways += [load.path, *(load.deck or ())]
    on_way = [str(name) for way in ways for name in way or ()]
    return (np.isin(structure.member_names, on_way) | ~_is_pin_ended(structure)) & bool(ways)


def _is_bent(problem: FrameProblem, responses: list[Response], action: str) -> Mask:
    """The members that act as beams in one plane of bending, and not as those of a truss.

    A pin-ended member that has only its own weight does not. Nor does one whose moment is small
    beside the axial force in the unsymmetric members that meet it.
    """
    structure, sections = problem.structure, problem.structure.sections
    moments, forces = np.zeros((2, len(structure.lengths)))
    name = "moment" if action == "major" else "moment_minor"
    for response in responses if action in structure.actions else ():
        least, greatest = extremes(response, [name])[name]
        size = np.maximum(-least.value, greatest.value)
        moments = np.maximum(moments, size * (size > response.force_round_off * structure.lengths))
        if "axial" in structure.actions:
            forces = np.maximum(forces, axial_forces(response).greatest)
    at_nodes = np.zeros(len(structure.coordinates))
    np.maximum.at(at_nodes, structure.ends, (forces * sections.asymmetry.any(axis=1))[:, None])
    radius = np.nan_to_num(np.sqrt(sections.of(INERTIA) / sections.of(AREA)))
    is_beam = moments > _TRUSS_MOMENT * radius * at_nodes[structure.ends].max(axis=1)
    is_loaded = np.isin(structure.member_names, list(_loaded_members(problem.model)))
    return np.asarray(is_beam & (is_loaded | ~_is_pin_ended(structure)))


@np.errstate(all="ignore")  # a member that does not twist gives NaN
def _twist_amplification(structure: Structure, responses: list[Response]) -> Floats:
    """P / Pz + P / Py, by which compression adds to the twist of a member that bends off centre."""
    sections, compression = structure.sections, np.zeros(len(structure.lengths))
    for response in responses:
        if response.members.tangent.axial:
            compression = np.maximum(compression, -axial_forces(response).least)
    if not compression.any():
        return compression
    waves = (np.pi / Topology(structure).physical_members.length) ** 2
    major, minor, torsion = (structure.actions[name] for name in ("major", "minor", "torsion"))
    offsets = structure.shear_centres**2
    polar = (sections.of(INERTIA) + sections.of(MINOR_INERTIA)) / sections.of(AREA)
    in_twist = torsion.modulus * sections.of(TORSION)
    in_twist = in_twist + waves * major.modulus * sections.thin_walled()[:, 0]
    # The bending that twists it is that across the line from the centroid to the shear centre.
    flexibility = (offsets[:, 0] / major.rigidity + offsets[:, 1] / minor.rigidity) / offsets.sum(1)
    return np.asarray(compression * ((polar + offsets.sum(1)) / in_twist + flexibility / waves))
