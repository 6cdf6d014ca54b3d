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
_limited: set[int] = set()  # this process, if the limit is ours. A worker inherits only the limit


def start_with_one_thread() -> None:
    """For a process of our own, before NumPy is loaded."""
    if not any(name in os.environ for name in BLAS_THREADS):
        os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))
        _limited.add(os.getpid())


@contextmanager
def one_thread() -> Iterator[None]:
    """For a solution inside someone else's program, whose own limit is put back afterwards."""
    if os.getpid() in _limited or any(name in os.environ for name in BLAS_THREADS):
        yield
        return
    _limited.add(os.getpid())
    try:
        with _libraries("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
            yield
    finally:
        _limited.discard(os.getpid())


@cache
def _libraries(has_scipy: bool) -> Any:
    """Finding them takes longer than a small solution. SciPy brings a BLAS of its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def with_every_thread() -> AbstractContextManager[object]:
    """Lifts that limit to factorise a large sparse matrix, where threads do pay."""
    if os.getpid() not in _limited:
        return nullcontext()
    from threadpoolctl import threadpool_limits

    limits: AbstractContextManager[object] = threadpool_limits(os.cpu_count(), "blas")
    return limits
