"""Loading the kernels, with a word of warning when that means compiling them."""

from typing import Literal

from antroute.solver.cache import is_compiled
from antroute_cli.console import err

LAST_KERNEL = {"ruin": "anneal", "aco": "run_cycles"}


def ready_kernels(method: Literal["ruin", "aco"] = "ruin") -> None:
    if not is_compiled(LAST_KERNEL[method]):
        err.print("Compiling the solver's kernels. This happens once, and takes a minute or two.", soft_wrap=True)
    from antroute.solver.solving import load_kernels

    load_kernels(method)
