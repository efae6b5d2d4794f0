"""How kernels are compiled and spread over threads."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Task = TypeVar("Task")

# Multiplies and adds may fuse, but sums keep their order: the kernels rely on it to avoid
# cancellation. No kernel allocates, so reference counts, which threads would fight over, are off.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the code on disk if any cache folder can be written."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile into each calling kernel, so that a loop around the call can be vectorised."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def thread_count() -> int:
    return int(numba.get_num_threads())


def run_threaded(work: Callable[[Task], None], tasks: Iterable[Task]) -> None:
    """Do `work` on each task, on as many threads as Numba is set to use.

    Plain threads over GIL-free kernels balance uneven tasks, may be started from any thread, and
    are gone before BLAS starts its own. Numba's pools keep spinning after a parallel loop.
    """
    pool = ThreadPoolExecutor(thread_count())
    try:
        list(pool.map(work, tasks))
    finally:
        pool.shutdown(cancel_futures=True)
