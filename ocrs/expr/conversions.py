"""Hooks through which an expression reaches the formats of other tools, and the parser.

Notebooks and SymPy ask the expression itself for its LaTeX or its SymPy form, but the writers lie
in a layer above. That layer therefore registers them here; see `ocrs.api`.
"""

from collections.abc import Callable
from typing import Any

# Keyed by "latex", "to_sympy", "from_sympy" and "subs".
HOOKS: dict[str, Callable[..., Any]] = {}
