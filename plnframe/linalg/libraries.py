"""SuperLU and CHOLMOD, called so that no broken install, host program or full memory misleads."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any

from numpy.linalg import LinAlgError

# SuperLU aborts with the name of the allocation. Past 2 GB its count of bytes overflows, and reads as a bad argument.
_SUPERLU_IS_FULL = re.compile("alloc|memory|gstrf was called with invalid arguments", re.IGNORECASE)
_CHOLMOD_IS_FULL = "factorization failed"  # all that cvxopt says of a factor too large to address
_CHOLMOD_PACKAGES = ("cvxopt", "kvxopt")  # the second is a fork of the first, with wheels for other systems
_OPTIONS_IN_USE = threading.Lock()


@cache
def cholmod_package() -> Any:
    """The first package with CHOLMOD, the optional sparse Cholesky factorisation, that is installed and loads."""
    for name in _CHOLMOD_PACKAGES:
        with suppress(Exception):  # a compiled library that does not suit the machine can raise anything
            import_module(f"{name}.cholmod")
            return import_module(name)
    return None


def has_cholmod() -> bool:
    return cholmod_package() is not None


@contextmanager
def default_cholmod() -> Iterator[Any]:
    """CHOLMOD with its default options. A host program's may let it factorise a matrix that has buckled."""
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

    def __init__(self, matrix: Any, *, pivoting: bool) -> None:
        from scipy.sparse.linalg import splu

        symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        with _superlu_errors():
            self._factors = splu(matrix, **({} if pivoting else symmetric))
        if not pivoting and (self._factors.perm_r != self._factors.perm_c).any():
            raise LinAlgError("a pivot is zero")

    def pivots(self) -> Any:
        """Without pivoting, they have the signs of the eigenvalues."""
        return self._factors.U.diagonal()

    def solve(self, loads: Any) -> Any:
        """The solution for each column of loads."""
        with _superlu_errors():
            return self._factors.solve(loads)
