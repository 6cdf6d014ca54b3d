"""How many threads BLAS may use. On small matrices they cost more than they save, and on a busy
machine many times more. A user's own setting wins.
"""

import os
from contextlib import AbstractContextManager, nullcontext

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


def with_every_thread() -> AbstractContextManager[object]:
    """Lifts that limit to factorise a large sparse matrix, where threads do pay."""
    if os.getpid() not in _limited:
        return nullcontext()
    from threadpoolctl import threadpool_limits

    limits: AbstractContextManager[object] = threadpool_limits(os.cpu_count(), "blas")
    return limits
