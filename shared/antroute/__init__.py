"""Pickup-and-delivery planning: `read` a problem, `solve` it.

Only the names in `__all__` are public. They load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from antroute.errors import InputError
    from antroute.formats.reading import read
    from antroute.model.plan import Plan
    from antroute.model.problem import Problem
    from antroute.solver.solving import solve

__all__ = ["InputError", "Plan", "Problem", "read", "solve"]

_HOMES = {
    "InputError": "errors",
    "Plan": "model.plan",
    "Problem": "model.problem",
    "read": "formats.reading",
    "solve": "solver.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'antroute' has no attribute {name!r}")
    return getattr(import_module(f"antroute.{_HOMES[name]}"), name)
