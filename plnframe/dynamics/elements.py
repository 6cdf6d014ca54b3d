"""Members that vibrate at a trial frequency ω, whose square is called `square`. Their stiffness
includes their inertia.

A prismatic member is solved in closed form, and any other by collocation. Members that are alike
are solved once. Springs, pins and releases are then condensed as in statics, which counts the
frequencies of the freed ends too.
"""

from collections.abc import Mapping
from functools import cached_property
from math import factorial

import numpy as np

from plnframe.base.arrays import (
    Floats,
    Ints,
    Mask,
    from_entries,
    ratio,
    sum_by,
    times,
    unique_points,
)
from plnframe.base.findings import refuse
from plnframe.dynamics.masses import ActionMass
from plnframe.frames.elements.collocation import POINTS, interpolation
from plnframe.frames.elements.members import (
    ActionElements,
    EndConditions,
    Members,
    Sampled,
    Tangent,
    coefficients_on,
    varying_members,
)
from plnframe.frames.elements.varying import (
    MAX_PIECES_IN_MEMBER,
    Coefficients,
    Detail,
    Mesh,
    VaryingMembers,
    mesh_for,
)
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, MemberLoads

# Prismatic rods and beams that vibrate: their exact dynamic stiffness, in closed form.
#
# Moving as sin ωt, a mass m per length acts as a foundation k = -m ω², and a rotary inertia r adds
# -r ω² θ to M' (frames/elements/theory.py). Each class has the `stiffness` of theory.py.
# `buckled` counts the natural frequencies that a member has below ω with its ends clamped.
# `unit_shapes` gives the displacement, and a beam's rotation, that a unit value of each unknown
# causes: (point, 1 or 2, unknown).

_SERIES_RANGE = 4.0  # of z: within it, these 13 terms of cosh and of sinh reach round-off
_SERIES = np.array([1 / factorial(n) for n in range(26)]).reshape(-1, 2, 1)
_TINY = 1e-150  # stands in for a zero that is about to divide
# Of a wave: so near a pinned beam's root, round-off decides the sign of its stiffness.
_ON_ROOT = 1e-9
# In a symmetric shape, the two ends deflect alike and turn opposite ways.
_MIRROR = np.array([1.0, -1.0])
# Of GJ, in a half-wave as long as the member. More would leave GJ too few digits.
_LEAST_WARPING, _MOST_WARPING = 1e-3, 1e7
_MESHES_KEPT = 3  # besides the latest: the search stays near a few frequencies at a time


class VibratingRods:
    """Rods of rigidity EA or GJ. `inertia` is m ω², where in torsion m is the polar inertia."""

    def __init__(self, lengths: Floats, rigidity: Floats, inertia: Floats) -> None:
        self._lengths = lengths
        # How many half-waves each rod holds.
        self._waves = lengths * np.sqrt(inertia / np.where(inertia > 0, rigidity, 1.0)) / np.pi
        far = rigidity / lengths / np.sinc(self._waves)
        near = far * np.cos(np.pi * self._waves)
        self.stiffness = from_entries([[near, -far], [-far, near]])
        # The sign of the stiffness says on which side of the nearest root ω lies.
        nearest = np.rint(self._waves).astype(int)
        self.buckled = nearest - (far * (-1.0) ** nearest < 0)

    def unit_shapes(self, members: Ints, x: Floats) -> Floats:
        waves, along = self._waves[members, None], x / self._lengths[members]
        fractions = np.stack([1 - along, along], axis=1)
        return np.asarray(fractions * np.sinc(waves * fractions) / np.sinc(waves))[:, None]


class WarpingRods(VibratingRods):
    """Rods in torsion, of which some resist warping: E Cw φ'''' - GJ φ'' = m ω² φ.

    That is the equation of a beam of rigidity E Cw under a tension GJ. Its slope is the rate of
    twist, so an end that is free to warp is pinned, and one that `is_held` is clamped.
    """

    def __init__(
        self, lengths: Floats, rigidity: Floats, inertia: Floats, warping: Floats, is_held: Mask
    ) -> None:
        super().__init__(lengths, rigidity, inertia)
        self._rows = rows = np.flatnonzero(warping)
        zero = np.zeros(len(rows))
        self._beams = beams = VibratingBeams(
            lengths[rows], warping[rows], zero, rigidity[rows], inertia[rows], zero
        )
        self._ends = EndConditions(beams.stiffness, beams.buckled)
        self._ends.add_springs(np.where(is_held[rows], np.inf, 0.0), None)
        self.stiffness[rows], self.buckled[rows] = beams.stiffness[:, ::2, ::2], beams.buckled

    def unit_shapes(self, members: Ints, x: Floats) -> Floats:
        shapes, warps = super().unit_shapes(members, x), np.isin(members, self._rows)
        beams = np.searchsorted(self._rows, members[warps])
        of_beams = self._beams.unit_shapes(beams, x[warps])[:, 0]
        for column, unit in enumerate(np.eye(4)[::2]):
            twists = np.tile(unit, (len(self._rows), 1))
            ends = self._ends.member_ends(twists, 0 * twists)
            shapes[warps, 0, column] = (of_beams * ends[beams]).sum(axis=1)
        return shapes


def warping_rigidity(structure: Structure) -> Floats:
    """E Cw, or 0 where it hardly adds to GJ, or the member is a mere stub or carries no torque."""
    warping = structure.actions["major"].modulus * np.nan_to_num(
        structure.sections.thin_walled()[:, 0]
    )
    share = ratio(np.pi**2 * warping / structure.lengths**2, structure.actions["torsion"].rigidity)
    return np.where((share > _LEAST_WARPING) & (share < _MOST_WARPING), warping, 0.0)


def held_against_warping(structure: Structure) -> Mask:
    """The ends that are rigidly built into a support that cannot turn: (member, end)."""
    is_fixed = np.asarray(structure.supports.fixed[:, structure.is_rotation].all(axis=1))
    is_rigid = np.isinf(structure.actions["major"].springs)
    if (releases := structure.actions["torsion"].releases) is not None:
        is_rigid &= ~releases
    return np.asarray(is_fixed[structure.ends] & is_rigid)


class VibratingBeams:
    """Beams of rigidity EI, shear flexibility f and tension N. `inertia` is m ω² and `rotary` is r
    ω².

    Lengths are measured from mid-span in half-spans, and forces in units of EI. With p = (v, M) and
    q = (θ, Q), the equations are p' = B q and q' = C p. So a symmetric shape has p'' = B C p, and
    an antisymmetric one q'' = C B q. Each kind has two solutions, whose end forces over their end
    displacements are the stiffness of half the beam.
    """

    def __init__(
        self,
        lengths: Floats,
        rigidity: Floats,
        shear: Floats,
        tension: Floats,
        inertia: Floats,
        rotary: Floats,
    ) -> None:
        self._half = half = lengths / 2
        f, e, zero = shear * rigidity / half**2, 1 + tension * shear, 0 * half
        k = -inertia * half**4 / rigidity
        n = tension * half**2 / rigidity
        r = rotary * half**2 / rigidity
        self._b = from_entries([[1 / e, f / e], [n / e - r, -1 / e]])
        self._c = from_entries([[zero, zero + 1], [k, zero]])
        # The waves of p, and then those of q.
        self._waves = _Waves(np.concatenate([self._b @ self._c, self._c @ self._b]))
        at_ends = self._solutions(np.arange(len(half)), zero + 1)
        self._amplitudes = [_inverse(displacements) for displacements, _ in at_ends]
        single, double = (
            forces @ sizes for (_, forces), sizes in zip(at_ends, self._amplitudes, strict=True)
        )
        self.buckled = self._clamped_roots(single[:, 1, 1], double[:, 1, 1], f * r)
        near, far = (single + double) / 2, (single - double) / 2 * _MIRROR
        matrix = np.block([[near * np.outer(_MIRROR, _MIRROR), far.swapaxes(1, 2)], [far, near]])
        units = np.stack([1 / half, zero + 1] * 2, axis=1)
        matrix = matrix * (units[:, :, None] * units[:, None, :] * (rigidity / half)[:, None, None])
        self.stiffness = (matrix + matrix.swapaxes(1, 2)) / 2

    def unit_shapes(self, members: Ints, x: Floats) -> Floats:
        half = self._half[members]
        solutions = zip(self._solutions(members, x / half - 1), self._amplitudes, strict=True)
        single, double = (
            displacements @ sizes[members] / 2 for (displacements, _), sizes in solutions
        )
        shapes = np.concatenate([(single - double) * _MIRROR, single + double], axis=2)
        shapes[:, 0, 1::2] *= half[:, None]
        shapes[:, 1, ::2] /= half[:, None]
        return shapes

    def _solutions(self, members: Ints, x: Floats) -> list[tuple[Floats, Floats]]:
        """(v, θ) and (Q, M) of the symmetric solutions and then of the others, each (point, entry,
        solution).
        """
        both = self._waves.at(np.append(members, members + len(self._half)), np.append(x, x))
        (p, q), (integral_of_p, integral_of_q) = both.reshape(2, 2, len(x), 2, 2)
        pairs = (
            (p, self._c[members] @ integral_of_p),
            (self._b[members] @ integral_of_q, q),
        )
        return [
            (np.stack([p[:, 0], q[:, 0]], axis=1), np.stack([q[:, 1], p[:, 1]], axis=1))
            for p, q in pairs
        ]

    def _clamped_roots(self, single: Floats, double: Floats, past_shear_mode: Floats) -> Ints:
        """Those of a pinned beam, which are sine waves, less the negative stiffnesses of its ends
        against turning.

        This is the count of Wittrick and Williams run backwards. A pinned beam with rotary
        inertia also has a mode of pure shear, which is antisymmetric, where `past_shear_mode` is 1.
        """
        half_waves = np.sqrt(np.maximum(-self._waves.eigenvalues[: len(single)], 0)) / np.pi
        count = (past_shear_mode > 1 + _ON_ROOT).astype(int)
        on_shear_mode = np.abs(past_shear_mode - 1) <= _ON_ROOT
        for stiffness, waves, also in (
            (single, half_waves + 0.5, False),
            (double, half_waves, on_shear_mode),
        ):
            on_root = (np.abs(waves - np.rint(waves)) < _ON_ROOT) & (np.rint(waves) > 0)
            passed = np.where(on_root, np.rint(waves) - 1, np.floor(waves)).sum(axis=1).astype(int)
            count += passed - ((stiffness < 0) & ~(on_root.any(axis=1) | also))
        return count


class _Waves:
    """The two even solutions of y'' = Z y, for a 2 by 2 matrix Z for each member, whose eigenvalues
    z are real.

    For small z they are the columns of the series of cosh(x √Z), so nothing cancels as ω tends to
    zero. Otherwise each is an eigenvector times its own cosine, or times a cosh that is scaled to
    stay below 1.
    """

    def __init__(self, matrix: Floats) -> None:
        (a, b), (c, d) = matrix.transpose(1, 2, 0)
        gap = (a - d) / 2
        gap = gap + np.copysign(np.sqrt(gap**2 + b * c), gap)
        shift = b * c / np.where(gap == 0, 1.0, gap)
        self._matrix, self._trace, self._determinant = matrix, a + d, a * d - b * c
        self.eigenvalues = np.stack([a + shift, d - shift], axis=1)
        self._vectors = from_entries([[gap, -b], [c, gap]])
        self._is_large = np.abs(self.eigenvalues).max(axis=1) > _SERIES_RANGE

    def at(self, members: Ints, x: Floats) -> Floats:
        """The solutions, and then their integrals from 0: (2, point, entry, solution)."""
        large = self._is_large[members]
        values = np.empty((2, len(x), 2, 2))
        if not large.all():
            values[:, ~large] = self._by_series(members[~large], x[~large])
        if large.any():
            values[:, large] = self._by_eigenvalues(members[large], x[large, None])
        return values

    def _by_series(self, members: Ints, x: Floats) -> Floats:
        """Horner's rule on a I + b Z, since Z² = trace Z - determinant I."""
        trace, determinant = self._trace[members] * x**2, self._determinant[members] * x**4
        a, b = np.zeros((2, 2, len(x)))
        for term in _SERIES[::-1]:
            a, b = term - b * determinant, a + b * trace
        values: Floats = (
            a[..., None, None] * np.eye(2) + (b * x**2)[..., None, None] * self._matrix[members]
        )
        values[1] *= x[:, None, None]
        return values

    def _by_eigenvalues(self, members: Ints, x: Floats) -> Floats:
        z = self.eigenvalues[members]
        rate = np.maximum(np.sqrt(np.abs(z)), _TINY)
        size, less_one = np.exp(rate * (np.abs(x) - 1)) / 2, np.expm1(-2 * rate * np.abs(x))
        even = np.where(z < 0, np.cos(rate * x), size * (2 + less_one))
        odd = np.where(z < 0, np.sin(rate * x), -np.sign(x) * size * less_one) / rate
        return np.asarray(np.stack([even, odd])[:, :, None, :] * self._vectors[members])


def _inverse(matrix: Floats) -> Floats:
    """Of 2 by 2 matrices.

    Exactly on a clamped beam's root, round-off stands in for the determinant.
    """
    (a, b), (c, d) = matrix.transpose(1, 2, 0)
    determinant = a * d - b * c
    determinant = np.where(determinant == 0, np.spacing(a * d), determinant)
    return from_entries([[d / determinant, -b / determinant], [-c / determinant, a / determinant]])


class ActionDynamics:
    """What one action of all the members keeps while the trial frequency changes.

    `alike` names, for each member, the first that has the same equations. Those are `prismatic` or
    `varying`.
    """

    def __init__(self, mass: ActionMass, tangent: Tangent) -> None:
        self.mass, self.structure, self.action = mass, mass.structure, mass.action
        name, count = self.action.name, len(mass.density)
        self._factor = tangent.rigidity_factors.get(name, np.ones(count))
        self._axial = tangent.axial if self.action.is_beam else None
        self._sampled = tangent.sampled.get(name)
        is_tapered, is_tied = varying_members(self.structure, self.action, self._axial)
        self._varies = is_tapered | is_tied | mass.varies
        # The least factor on the rigidity, where a section has yielded.
        self._softest = self._factor.copy()
        if self._sampled:
            self._varies[self._sampled.mesh.members] = True
            if "flexibility" in self._sampled.values:
                points, flexibility = self._sampled.values["flexibility"]
                members = self._sampled.mesh.points[0][points]
                factors = 1 / (flexibility * self.action.rigidity[members])
                np.minimum.at(self._softest, members, factors)
        self.tension = self._axial.mean if self._axial else np.zeros(count)
        self._warping: Floats = np.zeros(count)
        self._is_held = np.zeros((count, 2), bool)
        if name == "torsion":
            self._warping = warping_rigidity(self.structure) * ~self._varies
            # The rigidity of a channel, a tee or an angle already allows for a held end.
            is_i_shape = (self._warping > 0) & ~self.structure.sections.asymmetry.any(axis=1)
            self._is_held = held_against_warping(self.structure) & is_i_shape[:, None]
        self.alike = self._first_alike()
        is_first = self.alike == np.arange(count)
        self.prismatic = np.flatnonzero(is_first & ~self._varies)
        self.varying = np.flatnonzero(is_first & self._varies)
        self._points = mass.inner_points.where(is_first[mass.inner_points.member])
        self._on_meshes: dict[tuple[float, bytes], tuple[Mesh, Coefficients, Floats]] = {}

    def mesh(self, members: Ints, square: float, *, to_solve: bool = False) -> Mesh:
        """One on which polynomials follow the waves of this frequency.

        A mesh `to_solve` also has segments too short to have a frequency below it, with their
        concentrated masses.
        """
        structure, action, points = self.structure, self.action, self.mass.inner_points
        rigidity = np.where(action.rigidity > 0, action.rigidity * self._softest, np.inf)
        inertia, rotary = square * self.mass.greatest
        of_points = square * sum_by(points.member, points.size, len(rigidity)) if to_solve else 0.0
        if action.is_beam:
            shear = action.shear_flexibility
            shear = shear / (1 + np.minimum(self._axial.least, 0) * shear) if self._axial else shear
            growth = (inertia / rigidity) ** 0.25 + np.sqrt(inertia * shear + rotary / rigidity)
            growth += np.cbrt(of_points / rigidity) + of_points * shear
        else:
            growth = np.sqrt(inertia / rigidity) + of_points / rigidity
            growth += np.sqrt(ratio(rigidity, self._warping)) / 4  # warping dies away from an end
        too_fine = (growth * structure.lengths)[members] > MAX_PIECES_IN_MEMBER / 2
        if too_fine.any():
            name = structure.member_names[members[too_fine.argmax()]]
            cause = f"member '{name}' is too flexible for its mass in the highest modes"
            raise refuse(cause, "Ask for fewer modes, and check the units of the masses.")
        cuts = ((self._sampled.mesh.member, self._sampled.mesh.start),) if self._sampled else ()
        detail = Detail(cuts=cuts, growth=growth)
        added = self.mass.added
        return mesh_for(
            structure, action, members, added, self._axial, self._softest, detail=detail
        )

    def solve_prismatic(self, square: float, factor: Floats) -> VibratingBeams | VibratingRods:
        """Those of `prismatic`, in that order. `factor` multiplies each member's rigidity."""
        action, rows = self.action, self.prismatic
        lengths, rigidity = self.structure.lengths[rows], (action.rigidity * factor)[rows]
        inertia, rotary = square * self.mass.greatest[:, rows]
        if self._warping.any():
            return WarpingRods(lengths, rigidity, inertia, self._warping[rows], self._is_held[rows])
        if not action.is_beam:
            return VibratingRods(lengths, rigidity, inertia)
        return VibratingBeams(
            lengths, rigidity, action.shear_flexibility[rows], self.tension[rows], inertia, rotary
        )

    def solve_varying(self, square: float, factor: Floats) -> VaryingMembers:
        """Those of `varying`, on a foundation of -m ω². Trials within a factor of 2 share a mesh
        and its sampling.
        """
        ceiling = float(2 ** np.ceil(np.log2(square))) if square else 0.0
        if (key := (ceiling, factor.tobytes())) not in self._on_meshes:
            mesh = self.mesh(self.varying, ceiling, to_solve=True)
            self._on_meshes = dict([*self._on_meshes.items()][-_MESHES_KEPT:])
            self._on_meshes[key] = (
                mesh,
                self._coefficients(mesh, factor),
                self._deforming_mass(mesh),
            )
        mesh, static, (mass, rotary) = self._on_meshes[key]
        dynamic = static._replace(foundation=static.foundation - square * mass)
        springs = self._points.scaled(-square)
        lengths, is_beam = self.structure.lengths, self.action.is_beam
        return VaryingMembers(
            mesh, lengths, is_beam, dynamic, NO_MEMBER_LOADS, -square * rotary, springs
        )

    def _deforming_mass(self, mesh: Mesh) -> Floats:
        members, x, _ = mesh.points
        masses = np.array(self.mass.at(members, x)) * ~self.mass.is_rigid[members]
        return masses.reshape(2, *mesh.x.shape)

    def _coefficients(self, mesh: Mesh, factor: Floats) -> Coefficients:
        """Those of statics.

        The slopes of curves are carried over from the mesh on which they were found.
        """
        values: dict[str, tuple[Ints, Floats]] = {}
        members, x, after = mesh.points
        if self._sampled:
            old = self._sampled.mesh
            for name, (points, given) in self._sampled.values.items():
                wanted = np.flatnonzero(np.isin(members, old.points[0][points]))
                piece = old.piece_at(members[wanted], x[wanted], after[wanted])
                weights = interpolation((x[wanted] - old.start[piece]) / old.length[piece])
                on_old = sum_by(points, given, old.x.size).reshape(-1, POINTS)
                values[name] = (wanted, (weights * on_old[piece]).sum(axis=1))
        return coefficients_on(
            self.structure, self.action, factor, self._axial, Sampled(mesh, values)
        )

    def _first_alike(self) -> Ints:
        """Members that vary are compared at every Gauss point."""
        action, structure, kinds = self.action, self.structure, np.zeros(len(self._varies))
        if self._varies.any():
            mesh, points = self.mesh(np.flatnonzero(self._varies), 0.0), self.mass.inner_points
            pieces = np.hstack(
                [mesh.x, *self._coefficients(mesh, self._factor), *self._deforming_mass(mesh)]
            )
            own_pieces = np.split(pieces, np.searchsorted(mesh.member, mesh.members[1:]))
            own_points = np.split(
                np.c_[points.position, points.size],
                np.searchsorted(points.member, mesh.members[1:]),
            )
            seen: dict[tuple[bytes, bytes], int] = {}
            for member, piece, point in zip(mesh.members, own_pieces, own_points, strict=True):
                kinds[member] = seen.setdefault((piece.tobytes(), point.tobytes()), len(seen) + 1)
        columns = [
            structure.lengths,
            action.rigidity * self._factor,
            action.shear_flexibility,
            self.tension,
            kinds,
            self._warping,
            *self._is_held.T,
        ]
        table = np.stack([*columns, structure.is_inextensible, *self.mass.greatest], axis=1)
        _, firsts, kind = np.unique(table, axis=0, return_index=True, return_inverse=True)
        return np.asarray(firsts[kind.ravel()])


class VibratingElements(ActionElements):
    """One action of every member, with no loads.

    `buckled` counts the frequencies below ω with the nodes held.
    """

    def __init__(self, dynamics: ActionDynamics, tangent: Tangent, square: float) -> None:
        self._dynamics, self._square = dynamics, square
        super().__init__(dynamics.structure, dynamics.action, tangent, NO_MEMBER_LOADS)

    def forces(self, displacements: Floats) -> Floats:
        """k u as in statics, which takes out each member's movement as a rigid body, and then that
        movement's inertia.

        So a short or a stiff member keeps its mass, though that lies below the last digit of its
        stiffness.
        """
        movement = displacements[..., :1]
        if self.action.is_beam:
            chord_rotation = (displacements[..., 2:3] - movement) / self.structure.lengths[:, None]
            movement = np.concatenate([movement, chord_rotation], axis=-1)
        inertia = times(self._inertia_as_rigid_body, movement * self.moves_freely[:, None])
        return super().forces(displacements) + inertia

    def unit_shapes(self, members: Ints, x: Floats) -> Floats:
        """The shapes along members, for a unit value of each displacement of their own ends."""
        dynamics, unknowns = self._dynamics, self.stiffness.shape[1]
        members, x, back = unique_points(dynamics.alike[members], x)
        shapes = np.zeros((len(x), unknowns // 2, unknowns))
        varies = np.isin(members, dynamics.varying)
        rows = np.searchsorted(dynamics.prismatic, members[~varies])
        shapes[~varies] = self._waves.unit_shapes(rows, x[~varies])
        if varies.any():
            for column, unit in enumerate(np.eye(unknowns)):
                along = self._meshed.field(np.tile(unit, (len(self.stiffness), 1)))
                state = along(members[varies], x[varies], x[varies] >= 0)
                shapes[varies, :, column] = state.value[:, : unknowns // 2]
        return shapes[back]

    def _clamped_elements(self, loads: MemberLoads) -> tuple[Floats, Ints]:
        dynamics, at_ends = self._dynamics, self._dynamics.mass.at_ends
        stiffness, buckled = np.zeros(at_ends.shape), np.zeros(len(at_ends), int)
        self._waves = dynamics.solve_prismatic(self._square, self._factor)
        stiffness[dynamics.prismatic] = self._waves.stiffness
        buckled[dynamics.prismatic] = self._waves.buckled
        if len(dynamics.varying):
            self._meshed = dynamics.solve_varying(self._square, self._factor)
            stiffness[dynamics.varying] = self._meshed.stiffness
            buckled[dynamics.varying] = self._meshed.buckled
        return stiffness[dynamics.alike] - self._square * at_ends, buckled[dynamics.alike]

    def _clamped_end_forces(self, loads: MemberLoads) -> Floats:
        return np.zeros(self.stiffness.shape[:2])

    @cached_property
    def _inertia_as_rigid_body(self) -> Floats:
        """The end forces for a unit translation, and a beam's unit rotation about its start:
        (member, unknown, 1 or 2).

        They are the fixed-end forces of that movement's inertia: by Betti's theorem, its work on
        each unit shape.
        """
        mass, count, size = self._dynamics.mass, len(self.stiffness), 1 + self.action.is_beam
        members, x, masses = mass.on_mesh(self._dynamics.mesh(np.arange(count), self._square))
        shapes = self.unit_shapes(members, x)
        if self.action.is_beam:  # a bar's unit shapes are straight
            bars = mass.is_rigid[members]
            along = x[bars] / self.structure.lengths[members[bars]]
            shapes[bars, 0] = np.stack([1 - along, 0 * along, along, 0 * along], axis=1)
        movements = [np.array([1.0, 0.0])[:size], np.stack([x, 1 + 0 * x], axis=1)][:size]
        works = (
            sum_by(members, np.einsum("pa,paj->pj", masses * moved, shapes), count)
            for moved in movements
        )
        forces = [self._ends.condense(-self._square * work)[0] for work in works]
        return np.stack(forces, axis=2)


class VibratingMembers(Members):
    """The members at one frequency.

    The masses at nodes, (node, direction, direction), join the arms' stiffness.
    """

    def __init__(
        self, dynamics: Mapping[str, ActionDynamics], nodal: Floats, tangent: Tangent, square: float
    ) -> None:
        self.vibrating = {
            name: VibratingElements(action, tangent, square) for name, action in dynamics.items()
        }
        super().__init__(dynamics["major"].structure, tangent)
        of_arms = 0.0 if self.arm_stiffness is None else self.arm_stiffness
        self.arm_stiffness = of_arms - square * nodal

    def _elements(self, structure: Structure, action: Action, loads: MemberLoads) -> ActionElements:
        return self.vibrating[action.name]
