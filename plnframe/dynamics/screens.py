"""Members whose natural frequencies lie beyond the theory, as open sections that twist do."""

from collections.abc import Iterator

import numpy as np

from plnframe.dynamics.request import VibrationRequest
from plnframe.dynamics.result import Vibration
from plnframe.errors import Fault, warning
from plnframe.frames.elements.action import Tangent
from plnframe.frames.elements.varying import FRACTIONS
from plnframe.frames.limits.twisting import Twisting
from plnframe.frames.limits.unbraced import Bracing
from plnframe.frames.result import CaseResult
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA
from plnframe.linalg.arrays import Floats, sum_by

_MATTERS = 0.02  # of a mode's energy, which is 1% of its frequency


def vibration_warnings(
    request: VibrationRequest, vibration: Vibration, tangent: Tangent, preload: CaseResult | None
) -> Iterator[Fault]:
    """At most one of each kind, at the member that it affects most."""
    structure = vibration.shapes[0].structure
    names = structure.member_names
    yield from _unsymmetric(structure, vibration)
    if "torsion" not in structure.actions:
        return
    energies = _energies(vibration, "torsion")
    yield from _warping(structure, energies, tangent)
    lacks_polar = np.isnan(structure.sections.of(MINOR_INERTIA)) & (request.density > 0) & (not request.is_lumped)
    for mode, member in _worst(energies * lacks_polar):
        cause = f"it twists in mode {mode}, and its section has no I_minor, so its inertia in twist is that of I alone"
        yield warning("no_polar_inertia", f"{cause}. Give I_minor", member=names[member])
    if preload is not None and structure.kind == "space":
        for estimate in sorted(Twisting(Bracing(structure)).estimates(preload), key=lambda each: each.factor)[:1]:
            cause = f"the preload lowers its frequencies further than is shown: {estimate.finding.with_remedy}"
            yield warning("preload_and_twist", cause, member=names[estimate.member])


def _worst(shares: Floats) -> Iterator[tuple[int, int]]:
    """The first mode, from 1, in which the members' shares add up to enough to matter, and its chief member."""
    for mode in np.flatnonzero(shares.sum(axis=1) > _MATTERS)[:1].tolist():
        yield mode + 1, int(np.argmax(shares[mode] > 0.9999 * shares[mode].max()))  # round-off breaks no tie


def _energies(vibration: Vibration, name: str) -> Floats:
    """About what share of each mode's strain energy each member holds in twist or in bending: (mode, member).

    It is ∫ GJ φ'² dx or ∫ EI θ'² dx, over ω².
    """
    first = vibration.shapes[0]
    mesh, rigidity = first.meshes[name], first.structure.actions[name].rigidity
    shares = np.zeros((len(vibration.shapes), len(rigidity)))
    for mode, (shape, frequency) in enumerate(zip(vibration.shapes, vibration.frequencies, strict=True)):
        if frequency:
            turns = np.diff(shape.inside[name][..., -1]) / np.diff(FRACTIONS)
            integrals = sum_by(mesh.member, (turns**2).mean(axis=1) / mesh.length, len(rigidity))
            shares[mode] = rigidity * integrals / (2 * np.pi * frequency) ** 2
    return shares


def _warping(structure: Structure, energies: Floats, tangent: Tangent) -> Iterator[Fault]:
    """In a half-wave of length L, warping adds π² E Cw / L² to GJ, and a tension adds N r0²."""
    sections, rigidity = structure.sections, structure.actions["torsion"].rigidity
    shares = energies / np.where(rigidity > 0, rigidity, np.inf)
    warping = structure.actions["major"].modulus * np.nan_to_num(sections.thin_walled()[:, 0])
    for mode, member in _worst(shares * np.pi**2 * warping / structure.lengths**2):
        cause = f"it twists in mode {mode}, and the analysis leaves out warping, so that frequency is too low"
        yield warning("warping", cause, member=structure.member_names[member])
    if tangent.axial is not None:
        polar_squared = np.nan_to_num((sections.of(INERTIA) + sections.of(MINOR_INERTIA)) / sections.of(AREA))
        for mode, member in _worst(shares * tangent.axial.greatest * polar_squared):
            cause = f"it twists in mode {mode}, and the analysis leaves out what its axial force does to that frequency"
            yield warning("preload_and_twist", cause, member=structure.member_names[member])


def _unsymmetric(structure: Structure, vibration: Vibration) -> Iterator[Fault]:
    """Angles bend about skew axes. Out of a plane frame, channels and tees twist as they bend."""
    in_width, in_depth, least_inertia = structure.sections.asymmetry.T
    is_askew = ((least_inertia > 0) | ((structure.kind != "plane") & (in_width + in_depth > 0))) & ~structure.is_bar
    if not is_askew.any():
        return
    shares = np.sum(
        [_energies(vibration, name) for name, action in structure.actions.items() if action.is_beam], axis=0
    )
    for mode, member in _worst(shares * is_askew):
        cause = f"it bends in mode {mode}, and its section is not symmetric, so it would twist too"
        yield warning("skew_axes", f"{cause}. The analysis leaves that out", member=structure.member_names[member])
