"""A way to compile a function that only names a part of its caller."""

from typing import cast

import numba

from antroute.solver.jit import Function


def spliced(function: Function) -> Function:
    """Pasted into its callers before they compile.

    Numba optimises all that a function calls once more for each level of callers, so levels cost compile time.
    """
    return cast(Function, numba.njit(function, inline="always"))
