"""Four ways to compile a function.

Kernels run without the GIL and without Numba's reference counting, so passing a tuple of arrays costs
nothing, and allocating is a compile error: callers bring every array.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from antroute.solver.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract", "nnan", "nsz"}}


def kernel(function: Function) -> Function:
    """Called from Python, and cached on disk."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **_COMMON))
    finally:
        numba.config.CACHE_DIR = usual


def inner(function: Function) -> Function:
    """Called only from other compiled code."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_COMMON))


def inline(function: Function) -> Function:
    """Called only from other compiled code, and so often that the call itself would show."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_COMMON))


def spliced(function: Function) -> Function:
    """Only a name for a part of its caller, into which it is pasted before that compiles.

    Numba optimises all that a function calls once more for each level of callers, so levels cost compile time.
    """
    return cast(Function, numba.njit(function, inline="always"))
