"""Factorising symmetric matrices that share a pattern, by the method that suits their size.

SuperLU and CHOLMOD are called so that no broken install, host program or full memory misleads.
SciPy is imported only for a matrix that needs it.
"""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache, cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.linalg import LinAlgError

from plnframe.base.arrays import Floats, Ints, sum_by
from plnframe.base.threads import with_every_thread

if TYPE_CHECKING:
    from plnframe.base.elimination import Blocks

Solver = Callable[[Floats], Floats]  # takes and gives one column for each right-hand side

# SuperLU aborts with the name of the allocation. Past 2 GB its count of bytes overflows, and reads
# as a bad argument.
_SUPERLU_IS_FULL = re.compile("alloc|memory|gstrf was called with invalid arguments", re.IGNORECASE)
_CHOLMOD_IS_FULL = "factorization failed"  # all that cvxopt says of a factor too large to address
# The second is a fork of the first, with wheels for other systems.
_CHOLMOD_PACKAGES = (
    "cvxopt",
    "kvxopt",
)
_OPTIONS_IN_USE = threading.Lock()

_LEAST_PIVOT = 1e-3  # of its column: a lesser one is worth a departure from a good order

DENSE_SIZE = 300  # up to here, a dense factorisation is quick, and the frame needs no SciPy
_SMALL_BLOCK = 40  # equations, which are quicker inverted whole
_BAND_BYTES = 400e6  # the most memory that a band may take
_BLOCK_BYTES = 100e6  # likewise for its blocks, where they would only save time
_MANY_COLUMNS = 64
# Size times bandwidth squared, with CHOLMOD as the alternative and without.
_BAND_WORK = 1e9
_BAND_WORK_ALONE = 6e10
_WORK_FOR_THREADS = 1e10  # likewise: on less, they spend longer in waiting than in working
# Bandwidth squared over size. With less, as in a plane, CHOLMOD's own order is as good as any.
_FLAT = 10


@cache
def cholmod_package() -> Any:
    """The first package with CHOLMOD, the optional sparse Cholesky factorisation, that is installed
    and loads.
    """
    for name in _CHOLMOD_PACKAGES:
        with suppress(Exception):  # a library that does not suit the machine can raise anything
            import_module(f"{name}.cholmod")
            return import_module(name)
    return None


def has_cholmod() -> bool:
    return cholmod_package() is not None


@contextmanager
def default_cholmod() -> Iterator[Any]:
    """CHOLMOD with its default options. It takes any order that it is given, or its own if better.

    A host program's may let it factorise a matrix that has buckled.
    """
    cholmod = cholmod_package().cholmod
    with _OPTIONS_IN_USE:
        of_host, cholmod.options = cholmod.options, {}
        try:
            yield cholmod
        except ValueError as error:
            if _CHOLMOD_IS_FULL in str(error):
                raise MemoryError(f"CHOLMOD: {error}") from None
            raise
        finally:
            cholmod.options = of_host


@contextmanager
def _superlu_errors() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, SystemError) as error:
        if _SUPERLU_IS_FULL.search(str(error)):
            raise MemoryError(f"SuperLU: {error}") from None
        raise LinAlgError(error) from None


class SparseLU:
    """SuperLU's factors. Raises LinAlgError if a pivot is zero, and MemoryError if too large."""

    def __init__(self, matrix: Any, *, pivoting: bool, order: Ints | None = None) -> None:
        """With no `order` of elimination, it finds one by minimum degree."""
        from scipy.sparse.linalg import splu

        self._order: Ints | slice = slice(None)
        self._places: Ints | slice = slice(None)
        if order is not None:
            matrix, self._order, self._places = matrix[order][:, order], order, np.argsort(order)
        symmetric = {
            "permc_spec": "MMD_AT_PLUS_A" if order is None else "NATURAL",
            "diag_pivot_thresh": _LEAST_PIVOT if pivoting else 0,
            "options": {"SymmetricMode": True},
        }
        with _superlu_errors():
            self._factors = splu(matrix, **({} if pivoting and order is None else symmetric))
        if not pivoting and (self._factors.perm_r != self._factors.perm_c).any():
            raise LinAlgError("a pivot is zero")

    def pivots(self) -> Any:
        """Without pivoting, they have the signs of the eigenvalues."""
        return self._factors.U.diagonal()

    def solve(self, loads: Any) -> Any:
        """The solution for each column of loads."""
        with _superlu_errors():
            return self._factors.solve(loads[self._order])[self._places]


def to_unit_diagonal(diagonal: Floats) -> Floats:
    """The factors on rows and columns that make a diagonal 1, whatever the units."""
    return 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))


def _lower_inverse(lower: Floats) -> Floats:
    """That of a lower triangular matrix, by halves. NumPy's own would take it as a full one."""
    if len(lower) <= _SMALL_BLOCK:
        return np.linalg.inv(lower)
    half, inverse = len(lower) // 2, np.zeros(lower.shape)
    first = inverse[:half, :half] = _lower_inverse(lower[:half, :half])
    second = inverse[half:, half:] = _lower_inverse(lower[half:, half:])
    inverse[half:, :half] = -second @ (lower[half:, :half] @ first)
    return inverse


class Pattern:
    """Where a symmetric matrix has entries, and the `method` that suits it.

    Each pair of `first` and `second` stands for itself and its mirror image, and repeated pairs add
    up. The methods take the values of the entries, in the same order. For dissection, `vertices`
    gives one number to the equations that have the same neighbours, as a node's do.
    """

    def __init__(self, size: int, first: Ints, second: Ints, vertices: Ints | None = None) -> None:
        self.size = size
        self._vertices = vertices
        self.rows = np.maximum(first, second)
        self.columns = np.minimum(first, second)
        self.bandwidth = int((self.rows - self.columns).max(initial=0)) + 1
        work = size * self.bandwidth**2
        memory = 8 * size * self.bandwidth
        if size <= DENSE_SIZE:
            self.method = "dense Cholesky"
        elif memory <= _BAND_BYTES and (
            work <= _BAND_WORK or (work <= _BAND_WORK_ALONE and not has_cholmod())
        ):
            self.method = "banded Cholesky"
        else:
            self.method = "CHOLMOD" if has_cholmod() else "sparse LU"

    @cached_property
    def diagonal_entries(self) -> Ints:
        """The places, among the entries, of those on the diagonal."""
        return np.flatnonzero(self.rows == self.columns)

    def diagonal(self, entries: Floats) -> Floats:
        """The diagonal of the matrix."""
        return sum_by(self.rows[self.diagonal_entries], entries[self.diagonal_entries], self.size)

    def with_diagonal_added(self, entries: Floats, added: Floats) -> Floats:
        """The entries with a value added to each row's diagonal: to its last entry there, which it
        must have.
        """
        last = np.zeros(self.size, int)
        last[self.rows[self.diagonal_entries]] = self.diagonal_entries
        entries = entries.copy()
        entries[last] += added
        return entries

    def factorise(self, entries: Floats) -> Solver | None:
        """The solver of a positive definite matrix, or None if the matrix is not one."""
        if not np.isfinite(entries).all():
            return None
        methods = {
            "dense Cholesky": self._dense,
            "banded Cholesky": self._banded,
            "CHOLMOD": self._cholmod,
        }
        try:
            solver = methods.get(self.method, self._sparse)(entries)
        except (LinAlgError, ArithmeticError):
            return None
        if not solver or self.size <= DENSE_SIZE or 16 * self.size * self.bandwidth > _BLOCK_BYTES:
            return solver
        # These take loads a column at a time. For very many, blocks are worth their own factors.
        many = max(_MANY_COLUMNS, self.bandwidth // 8)
        by_blocks = cache(lambda: self._banded_and_count(entries)[1])
        return lambda loads: (by_blocks() if loads.shape[1] >= many else solver)(loads)

    def factorise_and_count(self, entries: Floats) -> tuple[int, Solver]:
        """The count of negative eigenvalues, by the quickest method, and a solver that is good
        enough to iterate with.

        Raises LinAlgError if too near singular to tell.
        """
        if self.size <= DENSE_SIZE:
            eigenvalues = np.linalg.eigvalsh(self._scaled(entries)[0])
            return int((eigenvalues < 0).sum()), self.factorise_indefinite(entries)
        # Blocks take the memory of two bands.
        if self.method == "banded Cholesky" and self.size * self.bandwidth**2 <= _BAND_WORK:
            with suppress(LinAlgError):  # another order of elimination may still serve
                return self._banded_and_count(entries)
        factors = self._sparse_lu(entries)
        return int((factors.pivots() < 0).sum()), factors.solve

    def factorise_indefinite(self, entries: Floats) -> Solver:
        """The solver of a matrix that need not be positive definite, by pivoting."""
        if self.size <= DENSE_SIZE:
            matrix, scale = self._scaled(entries)
            return lambda loads: scale * np.linalg.solve(matrix, scale * loads)
        return SparseLU(self.matrix(entries), pivoting=True, order=self._sparse_order).solve

    def matrix(self, entries: Floats) -> Any:
        """The whole matrix, as SciPy's compressed columns."""
        from scipy.sparse import diags

        lower = self._lower(entries)
        return (lower + (lower - diags(lower.diagonal())).T).tocsc()

    def multiplier(self, entries: Floats) -> Callable[[Floats], Floats]:
        """The function that multiplies columns by the matrix."""
        if self.size <= DENSE_SIZE:
            matrix, scale = self._scaled(entries)
            return lambda columns: matrix @ (columns / scale) / scale
        lower = self._lower(entries)
        diagonal = self.diagonal(entries)[:, None]
        return lambda columns: np.asarray(lower @ columns + lower.T @ columns - diagonal * columns)

    @cached_property
    def _sparse_order(self) -> Ints | None:
        """That in which a sparse factorisation eliminates the equations, if it is costly."""
        if self._vertices is None or self.size * self.bandwidth**2 <= _BAND_WORK:
            return None
        from plnframe.base.elimination import dissected_order

        pairs = np.column_stack([self._vertices[self.rows], self._vertices[self.columns]])
        places = np.argsort(dissected_order(self._vertices.max() + 1, pairs))
        return np.argsort(places[self._vertices], kind="stable")

    def _sparse_lu(self, entries: Floats) -> SparseLU:
        return SparseLU(self.matrix(entries), pivoting=False, order=self._sparse_order)

    @cached_property
    def _blocks(self) -> "Blocks":
        from plnframe.base.elimination import Blocks

        return Blocks(self.size, self.bandwidth, self.rows, self.columns)

    def _banded_and_count(self, entries: Floats) -> tuple[int, Solver]:
        from plnframe.base.elimination import BandFactors

        scale = to_unit_diagonal(self.diagonal(np.abs(entries)))
        factors = BandFactors(self._blocks, entries * scale[self.rows] * scale[self.columns])
        return (
            factors.negative,
            lambda loads: scale[:, None] * factors.solve(scale[:, None] * loads),
        )

    def _lower(self, entries: Floats) -> Any:
        from scipy.sparse import csc_matrix

        return csc_matrix((entries, (self.rows, self.columns)), shape=(self.size, self.size))

    def _scaled(self, entries: Floats) -> tuple[Floats, Floats]:
        """The dense matrix with a unit diagonal, and the column that scales it."""
        lower = np.bincount(self.rows * self.size + self.columns, entries, self.size**2).reshape(
            self.size, self.size
        )
        scale = to_unit_diagonal(np.abs(lower.diagonal()))[:, None]
        matrix = lower + lower.T
        np.fill_diagonal(matrix, lower.diagonal())
        return matrix * scale * scale.T, scale

    def _dense(self, entries: Floats) -> Solver:
        matrix, scale = self._scaled(entries)
        inverse = _lower_inverse(np.linalg.cholesky(matrix)) * scale.T
        return lambda loads: inverse.T @ (inverse @ loads)

    def _banded(self, entries: Floats) -> Solver | None:
        from scipy.linalg.lapack import dpbtrf, dpbtrs

        places = self.columns.astype(np.intp) * (self.bandwidth - 1) + self.rows
        band = (
            np.bincount(places, entries, self.size * self.bandwidth).reshape(-1, self.bandwidth).T
        )
        factor, has_failed = dpbtrf(band, lower=True, overwrite_ab=True)
        if has_failed:
            return None
        return lambda loads: dpbtrs(factor, loads, lower=True)[0] if loads.size else loads

    def _sparse(self, entries: Floats) -> Solver | None:
        factors = self._sparse_lu(entries)
        return factors.solve if (factors.pivots() > 0).all() else None

    def _cholmod(self, entries: Floats) -> Solver:
        matrix = cholmod_package().matrix
        spmatrix = cholmod_package().spmatrix
        dissected = self._sparse_order if self.bandwidth**2 > _FLAT * self.size else None
        order = {} if dissected is None else {"p": matrix(dissected.astype(int))}
        lower = self._lower(entries).tocoo()
        parts = [matrix(lower.data), matrix(lower.row.astype(int)), matrix(lower.col.astype(int))]
        del lower  # neither copy may sit beside the factor, at the peak of memory
        sparse = spmatrix(*parts, (self.size, self.size))
        del parts
        is_large = self.size * self.bandwidth**2 > _WORK_FOR_THREADS
        with default_cholmod() as cholmod, with_every_thread() if is_large else nullcontext():
            factor = cholmod.symbolic(sparse, **order)
            cholmod.numeric(sparse, factor)
            # kvxopt says that a matrix is not positive definite only when asked to solve, if only
            # for no loads.
            cholmod.solve(factor, matrix(0.0, (self.size, 0)))

        def solve(loads: Floats) -> Floats:
            columns = matrix(np.asfortranarray(loads))
            with default_cholmod() as cholmod:
                cholmod.solve(factor, columns)
            return np.array(columns)

        return solve
