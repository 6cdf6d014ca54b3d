"""Prismatic rods and beams that vibrate: their exact dynamic stiffness, in closed form.

Moving as sin ωt, a mass m per length acts as a foundation k = -m ω², and a rotary inertia r adds -r ω² θ to M'
(state.py). Each class has the `stiffness` of prismatic.py. `buckled` counts the natural frequencies that a member
has below ω with its ends clamped. `unit_shapes` gives the displacement, and a beam's rotation, that a unit value of
each unknown causes: (point, 1 or 2, unknown).
"""

from math import factorial

import numpy as np

from plnframe.linalg.arrays import Floats, Ints, from_entries

_SERIES_RANGE = 4.0  # of z: within it, these 13 terms of cosh and of sinh reach round-off
_SERIES = np.array([1 / factorial(n) for n in range(26)]).reshape(-1, 2, 1)
_TINY = 1e-150  # stands in for a zero that is about to divide
_ON_ROOT = 1e-9  # of a wave: so near a pinned beam's root, round-off decides the sign of its stiffness
_MIRROR = np.array([1.0, -1.0])  # in a symmetric shape, the two ends deflect alike and turn opposite ways


class VibratingRods:
    """Rods of rigidity EA or GJ. `inertia` is m ω², where in torsion m is the polar inertia."""

    def __init__(self, lengths: Floats, rigidity: Floats, inertia: Floats) -> None:
        self._lengths = lengths
        self._waves = lengths * np.sqrt(inertia / np.where(inertia > 0, rigidity, 1.0)) / np.pi  # half-waves
        far = rigidity / lengths / np.sinc(self._waves)
        near = far * np.cos(np.pi * self._waves)
        self.stiffness = from_entries([[near, -far], [-far, near]])
        nearest = np.rint(self._waves).astype(int)  # the sign of the stiffness says on which side of it ω lies
        self.buckled = nearest - (far * (-1.0) ** nearest < 0)

    def unit_shapes(self, members: Ints, x: Floats) -> Floats:
        waves, along = self._waves[members, None], x / self._lengths[members]
        fractions = np.stack([1 - along, along], axis=1)
        return np.asarray(fractions * np.sinc(waves * fractions) / np.sinc(waves))[:, None]


class VibratingBeams:
    """Beams of rigidity EI, shear flexibility f and tension N. `inertia` is m ω² and `rotary` is r ω².

    Lengths are measured from mid-span in half-spans, and forces in units of EI. With p = (v, M) and q = (θ, Q), the
    equations are p' = B q and q' = C p. So a symmetric shape has p'' = B C p, and an antisymmetric one q'' = C B q.
    Each kind has two solutions, whose end forces over their end displacements are the stiffness of half the beam.
    """

    def __init__(
        self, lengths: Floats, rigidity: Floats, shear: Floats, tension: Floats, inertia: Floats, rotary: Floats
    ) -> None:
        self._half = half = lengths / 2
        f, e, zero = shear * rigidity / half**2, 1 + tension * shear, 0 * half
        k, n, r = -inertia * half**4 / rigidity, tension * half**2 / rigidity, rotary * half**2 / rigidity
        self._b = from_entries([[1 / e, f / e], [n / e - r, -1 / e]])
        self._c = from_entries([[zero, zero + 1], [k, zero]])
        self._waves = _Waves(np.concatenate([_product(self._b, self._c), _product(self._c, self._b)]))  # of p, then q
        at_ends = self._solutions(np.arange(len(half)), zero + 1)
        self._amplitudes = [_inverse(displacements) for displacements, _ in at_ends]
        single, double = (_product(forces, sizes) for (_, forces), sizes in zip(at_ends, self._amplitudes, strict=True))
        self.buckled = self._clamped_roots(single[:, 1, 1], double[:, 1, 1], f * r)
        near, far = (single + double) / 2, (single - double) / 2 * _MIRROR
        matrix = np.block([[near * np.outer(_MIRROR, _MIRROR), far.swapaxes(1, 2)], [far, near]])
        units = np.stack([1 / half, zero + 1] * 2, axis=1)
        matrix = matrix * (units[:, :, None] * units[:, None, :] * (rigidity / half)[:, None, None])
        self.stiffness = (matrix + matrix.swapaxes(1, 2)) / 2

    def unit_shapes(self, members: Ints, x: Floats) -> Floats:
        half = self._half[members]
        solutions = zip(self._solutions(members, x / half - 1), self._amplitudes, strict=True)
        single, double = (_product(displacements, sizes[members]) / 2 for (displacements, _), sizes in solutions)
        shapes = np.concatenate([(single - double) * _MIRROR, single + double], axis=2)
        shapes[:, 0, 1::2] *= half[:, None]
        shapes[:, 1, ::2] /= half[:, None]
        return shapes

    def _solutions(self, members: Ints, x: Floats) -> list[tuple[Floats, Floats]]:
        """(v, θ) and (Q, M) of the symmetric solutions and then of the others, each (point, entry, solution)."""
        both = self._waves.at(np.append(members, members + len(self._half)), np.append(x, x))
        (p, q), (integral_of_p, integral_of_q) = both.reshape(2, 2, len(x), 2, 2)
        pairs = (p, _product(self._c[members], integral_of_p)), (_product(self._b[members], integral_of_q), q)
        return [(np.stack([p[:, 0], q[:, 0]], axis=1), np.stack([q[:, 1], p[:, 1]], axis=1)) for p, q in pairs]

    def _clamped_roots(self, single: Floats, double: Floats, past_shear_mode: Floats) -> Ints:
        """Those of a pinned beam, which are sine waves, less the negative stiffnesses of its ends against turning.

        This is the count of Wittrick and Williams run backwards. A pinned beam with rotary
        inertia also has a mode of pure shear, which is antisymmetric, where `past_shear_mode` is 1.
        """
        half_waves = np.sqrt(np.maximum(-self._waves.eigenvalues[: len(single)], 0)) / np.pi
        count = (past_shear_mode > 1 + _ON_ROOT).astype(int)
        on_shear_mode = np.abs(past_shear_mode - 1) <= _ON_ROOT
        for stiffness, waves, also in ((single, half_waves + 0.5, False), (double, half_waves, on_shear_mode)):
            on_root = (np.abs(waves - np.rint(waves)) < _ON_ROOT) & (np.rint(waves) > 0)
            passed = np.where(on_root, np.rint(waves) - 1, np.floor(waves)).sum(axis=1).astype(int)
            count += passed - ((stiffness < 0) & ~(on_root.any(axis=1) | also))
        return count


class _Waves:
    """The two even solutions of y'' = Z y, for a 2 by 2 matrix Z for each member, whose eigenvalues z are real.

    For small z they are the columns of the series of cosh(x √Z), so nothing cancels as ω tends to zero. Otherwise each
    is an eigenvector times its own cosine, or times a cosh that is scaled to stay below 1.
    """

    def __init__(self, matrix: Floats) -> None:
        (a, b), (c, d) = matrix.transpose(1, 2, 0)
        gap = (a - d) / 2
        gap = gap + np.copysign(np.sqrt(gap**2 + b * c), gap)
        shift = b * c / np.where(gap == 0, 1.0, gap)
        self._matrix, self._trace, self._determinant = matrix, a + d, a * d - b * c
        self.eigenvalues, self._vectors = np.stack([a + shift, d - shift], axis=1), from_entries([[gap, -b], [c, gap]])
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
        values: Floats = a[..., None, None] * np.eye(2) + (b * x**2)[..., None, None] * self._matrix[members]
        values[1] *= x[:, None, None]
        return values

    def _by_eigenvalues(self, members: Ints, x: Floats) -> Floats:
        z = self.eigenvalues[members]
        rate = np.maximum(np.sqrt(np.abs(z)), _TINY)
        size, less_one = np.exp(rate * (np.abs(x) - 1)) / 2, np.expm1(-2 * rate * np.abs(x))
        even = np.where(z < 0, np.cos(rate * x), size * (2 + less_one))
        odd = np.where(z < 0, np.sin(rate * x), -np.sign(x) * size * less_one) / rate
        return np.asarray(np.stack([even, odd])[:, :, None, :] * self._vectors[members])


def _product(left: Floats, right: Floats) -> Floats:
    """Of 2 by 2 matrices, for which this is quicker than `@`."""
    return left[:, :, :1] * right[:, :1] + left[:, :, 1:] * right[:, 1:]


def _inverse(matrix: Floats) -> Floats:
    """Of 2 by 2 matrices. Exactly on a clamped beam's root, round-off stands in for the determinant."""
    (a, b), (c, d) = matrix.transpose(1, 2, 0)
    determinant = a * d - b * c
    determinant = np.where(determinant == 0, np.spacing(a * d), determinant)
    return from_entries([[d / determinant, -b / determinant], [-c / determinant, a / determinant]])
