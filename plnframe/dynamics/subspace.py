"""A large frame's lowest modes all at once, with a few factorisations in place of six for each.

Write K(λ) = K(0) - G(λ), where λ = ω². Below the first frequency of any member with its nodes held,
G is smooth and grows with λ. There the roots have the minimax property, so the method of Rayleigh
and Ritz applies (the nonlinear Arnoldi method of Voss, 2004):

1. G is interpolated over the range of the roots, as a few matrices times polynomials.
2. The roots are found within a subspace. Each one's residual then adds a vector to it.
3. One count of Wittrick and Williams, just above the last, proves that none was skipped.

Wherever that cannot be done to the last digits, frames/roots.py finds the roots one by one.
"""

from collections.abc import Callable
from math import acosh, ceil, log

import numpy as np
from numpy.polynomial import chebyshev

from plnframe.base import progress
from plnframe.base.arrays import Floats
from plnframe.base.linalg import DENSE_SIZE, Pattern, Solver, to_unit_diagonal
from plnframe.frames.elements.members import Members
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.round_off import ROUND_OFF, random_columns, rounded_stiffness
from plnframe.frames.roots import PLAIN_ERROR, SAME_ROOT, Bisection, Root

_SPARE = 4  # roots past those wanted, which speed the last of them
_NEAREST, _FAR = 1.3, 30.0  # the members' first root, over the top of the range
_FIT = 1e-11  # of G: what its interpolation may leave out
_SETTLED = 1e-9  # a residual in the norm of energy. The error of its root is about the square
_SLOW = 0.05  # of a residual: if a sweep leaves more, K is factorised nearer to the roots
_MOST_SWEEPS = 20
# The work for each root grows as the cube of their count here, and as the size of K one by one.
_WORTH_IT = 30
_NEW = 1e-10  # of a vector's energy: with less outside the subspace, it adds only round-off


class Subspace:
    """A basis that is orthonormal in K(0), and some matrices projected onto it."""

    def __init__(self, pattern: Pattern, at_rest: Floats, terms: Floats) -> None:
        self.stiffness = pattern.matrix(at_rest)
        self.terms = [pattern.matrix(entries) for entries in terms]
        self.basis: Floats = np.zeros((pattern.size, 0))
        self.projected: Floats = np.zeros((len(terms), 0, 0))

    def add(self, columns: Floats) -> None:
        for _ in range(2):  # the second pass takes out the round-off of the first
            columns = columns - self.basis @ (self.basis.T @ (self.stiffness @ columns))
            energies = columns.T @ (self.stiffness @ columns)
            scale = to_unit_diagonal(energies.diagonal())
            sizes, mixes = np.linalg.eigh(energies * scale * scale[:, None])
            columns = (columns * scale) @ (mixes[:, sizes > _NEW] / np.sqrt(sizes[sizes > _NEW]))
        old, self.basis = self.basis.shape[1], np.hstack([self.basis, columns])
        border = np.array([self.basis.T @ (term @ columns) for term in self.terms])
        self.projected = np.block([[self.projected, border[:, :old]], [border.swapaxes(1, 2)]])


class Inertia:
    """G(λ) from 0 to `top`, as the entries of its `terms` times their `weights` at λ."""

    def __init__(self, sample: Callable[[float], Floats], scale: Floats, top: float, pole: float):
        """`scale` frees the entries of their units, and `pole` is no more than G's first."""
        self.top, self._scale = top, scale
        degree = ceil(-log(_FIT) / acosh(2 * pole / top - 1))
        places = chebyshev.chebpts1(degree + 1)
        samples = np.array([sample(top * (place + 1) / 2) * scale for place in places])
        # Members are of few kinds, so the samples span far fewer matrices than there are.
        mixes, sizes, _ = np.linalg.svd(np.transpose(np.linalg.qr(samples.T, mode="r")))
        mixes = mixes[:, sizes > _FIT * sizes[0]]
        self.terms = mixes.T @ samples / scale
        self._series = chebyshev.chebfit(places, mixes, degree)
        self._slopes = chebyshev.chebder(self._series, scl=2 / top)

    def weights(self, square: float) -> Floats:
        return np.asarray(chebyshev.chebval(2 * square / self.top - 1, self._series))

    def slopes(self, square: float) -> Floats:
        return np.asarray(chebyshev.chebval(2 * square / self.top - 1, self._slopes))

    def fits(self, square: float, exact: Floats) -> bool:
        missed, size = (
            np.linalg.norm(entries * self._scale)
            for entries in (exact - self.weights(square) @ self.terms, exact)
        )
        return bool(missed < 100 * _FIT * size + ROUND_OFF * np.sqrt(len(exact)))


def lowest_modes(
    equations: Equations, members_at: Callable[[float], Members], count: int, guess: float
) -> list[Root] | None:
    """The lowest roots with their vectors, and any that share the last. None if not proved."""
    pattern = equations.pattern
    if pattern.size <= DENSE_SIZE or count**3 > _WORTH_IT * pattern.size:
        return None
    at_rest = rounded_stiffness(equations, members_at(0.0))
    if (solver := pattern.factorise(at_rest.entries)) is None:
        return None
    poles = Bisection(lambda trial: int(members_at(trial).buckled.sum()), guess, 0.02)
    while poles.count_below(guess):
        guess /= _FAR

    def sample(square: float) -> Floats:
        return at_rest.entries - equations.assemble(members_at(square))

    # 1. A constant mass matrix gives values that are too high, and so the top of the range.
    start = Subspace(pattern, at_rest.entries, sample(guess)[None])
    columns = random_columns(pattern.size, count + _SPARE)
    for _ in range(3):
        size = start.basis.shape[1]
        start.add(solver(start.terms[0] @ columns))
        columns = start.basis[:, size:]
    shares, mixes = np.linalg.eigh(start.projected[0])
    if len(shares) < count or not shares[-count] > 0:
        return None
    top = 1.1 * guess / shares[-count]
    pole = poles.nth(1) if poles.count_below(_FAR * top) else _FAR * top
    near = solver
    if pole < _NEAREST * top:
        top = pole / _NEAREST
        below, near = pattern.factorise_and_count(at_rest.entries - sample(top))
        if below < count:
            return None
    unit = to_unit_diagonal(at_rest.sizes)
    inertia = Inertia(sample, unit[pattern.rows] * unit[pattern.columns], top, pole)

    # 2. The subspace grows until the residuals are round-off.
    space = Subspace(pattern, at_rest.entries, inertia.terms)
    space.add(start.basis @ mixes[:, -2 * (count + _SPARE) :])

    def factorised(square: float) -> Solver:
        entries = at_rest.entries - inertia.weights(square) @ inertia.terms
        return pattern.factorise_and_count(entries)[1]

    found = _converged(space, inertia, at_rest.sizes, count, (solver, near), factorised)
    if found is None:
        return None

    # 3. The proof, with round-off at its worst.
    above = found[-1].value * (1 + 2 * SAME_ROOT)
    beyond = rounded_stiffness(equations, members_at(above))
    is_whole = above < top and inertia.fits(above, at_rest.entries - beyond.entries)
    return found if is_whole and beyond.negative_eigenvalues(-ROUND_OFF) == len(found) else None


def _converged(
    space: Subspace,
    inertia: Inertia,
    sizes: Floats,
    count: int,
    solvers: tuple[Solver, Solver],
    factorised: Callable[[float], Solver],
) -> list[Root] | None:
    """`solvers` are those of K(0) and of K nearer to the roots. `sizes` is K's diagonal."""
    (at_rest, near), last = solvers, np.inf
    squares = np.full(min(count + _SPARE, space.basis.shape[1]), inertia.top)
    for sweep in range(_MOST_SWEEPS):
        progress.note(f"Finding {count} modes, sweep {sweep + 1}")
        squares, shares, mixes = _ritz(space.projected, inertia, squares)
        vectors = space.basis @ mixes
        weights = np.transpose([inertia.weights(square) for square in squares.tolist()])
        residuals = space.stiffness @ vectors * shares
        for term, weight in zip(space.terms, weights, strict=True):
            residuals -= term @ vectors * weight
        errors = np.sqrt(np.abs((residuals * at_rest(residuals)).sum(axis=0)))
        # A root moves by no more than this fraction if K is rounded, since G grows as λ or faster.
        round_offs = ROUND_OFF * sizes @ vectors**2
        wanted = int((squares <= squares[count - 1] * (1 + SAME_ROOT)).sum())
        if round_offs[:wanted].max() > PLAIN_ERROR / 10:
            return None
        is_open = errors > _SETTLED + round_offs
        if not is_open[:wanted].any():
            roots = zip(squares[:wanted].tolist(), vectors.T, strict=False)
            return [Root(square, PLAIN_ERROR, vector=vector) for square, vector in roots]
        if (worst := errors[:wanted].max()) > _SLOW * last and sweep % 2:
            near = factorised(0.99 * float(squares[:wanted][is_open[:wanted]].mean()))
        last = worst
        space.add(near(residuals[:, is_open]))
    return None


def _ritz(projected: Floats, inertia: Inertia, squares: Floats) -> tuple[Floats, Floats, Floats]:
    """The n-th root is where the n-th greatest eigenvalue of the projected G is 1.

    Newton's method starts from these `squares`. Gives the roots, those eigenvalues and their
    vectors. A root past the range stays at its top.
    """
    found, at = [], np.inf
    for n, square in enumerate(squares.tolist(), 1):
        for _ in range(_MOST_SWEEPS):
            if abs(square - at) > _SETTLED * square:  # a repeated root keeps its twin's vectors
                at = square
                shares, mixes = np.linalg.eigh(np.tensordot(inertia.weights(at), projected, 1))
            share, mix = shares[-n], mixes[:, -n]
            slope = inertia.slopes(at) @ (projected @ mix @ mix)
            square = min(at + (1 - share) / slope, inertia.top) if slope > 0 else inertia.top
            if abs(square - at) <= _SETTLED * square:
                break
        found.append((square, share + slope * (square - at), mix))
    roots, shares, mixes = map(np.array, zip(*found, strict=True))
    return roots, shares, mixes.T
