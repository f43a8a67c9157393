"""Functions that take and return the objects of SymPy or of z3. Each needs only its own library."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ocrs.compat.loops import z3_loop
    from ocrs.compat.recurrences import rsolve
    from ocrs.compat.sums import doit, summation

__all__ = ["doit", "rsolve", "summation", "z3_loop"]

_MODULES = {"doit": "sums", "summation": "sums", "rsolve": "recurrences", "z3_loop": "loops"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'ocrs.compat' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"ocrs.compat.{_MODULES[name]}"), name)
    return globals()[name]
