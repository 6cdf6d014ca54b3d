"""How many threads BLAS may use. On small matrices they cost more than they save, and on a busy
machine many times more. A user's own setting wins.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any

BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# For this process, if the limit is ours: the threads that it would have had. A worker inherits only
# the limit.
_limited: dict[int, int | None] = {}
_BRING_BLAS = {"scipy.linalg", "cvxopt.cholmod", "kvxopt.cholmod"}  # each has its own


def start_with_one_thread() -> None:
    """For a process of our own, before NumPy is loaded."""
    if not any(name in os.environ for name in BLAS_THREADS):
        os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))
        _limited[os.getpid()] = os.cpu_count()


@contextmanager
def one_thread() -> Iterator[None]:
    """For a solution inside someone else's program, whose own limit is put back afterwards."""
    if os.getpid() in _limited or any(name in os.environ for name in BLAS_THREADS):
        yield
        return
    _limited[os.getpid()] = min((blas["num_threads"] for blas in _loaded().info()), default=None)
    try:
        with _loaded().limit(limits=1):
            yield
    finally:
        _limited.pop(os.getpid(), None)


def with_every_thread() -> AbstractContextManager[object]:
    """Lifts our own limit to factorise a large sparse matrix, where threads do pay."""
    count = _limited.get(os.getpid())
    return _loaded().limit(limits=count) if count else nullcontext()


def _loaded() -> Any:
    return _libraries(frozenset(filter(sys.modules.get, _BRING_BLAS)))


@cache
def _libraries(imported: frozenset[str]) -> Any:
    """Finding them takes longer than a small solution, so it is done again only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
