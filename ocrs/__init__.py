"""Turn recurrences into exact closed forms.

>>> import ocrs
>>> ocrs.solve("y(n+1) = 2*y(n) + 1; y(0) = 0")
y(n) = 2^n - 1
"""

import os
from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING

from ocrs.errors import Error, Inconsistent, InputError, LimitExceeded, NoClosedForm, Unsolved
from ocrs.storage import keep_old_paths, restore

if TYPE_CHECKING:
    from ocrs.api.computer_algebra import (
        apart,
        approximate,
        call,
        differentiate,
        evaluate,
        expand,
        factor,
        intervals,
        inverse_transform,
        parse,
        simplify,
        substitute,
        transform,
    )
    from ocrs.api.costs import Bounds, Estimate, bounds
    from ocrs.api.exporting import export, from_json, from_sympy, to_sympy
    from ocrs.api.generating_functions import GeneratingFunctions, gf
    from ocrs.api.growth import Convergence, asymptotics, limit
    from ocrs.api.guessing import Conjecture, guess
    from ocrs.api.identities import Verdict, prove
    from ocrs.api.inputs import equation, sequence, symbol, symbols
    from ocrs.api.loops import Summary, loop
    from ocrs.api.multivariate import well_founded
    from ocrs.api.plotting import plot
    from ocrs.api.recurrences import solve, solve_loop, solve_many, solve_matrix, term, terms
    from ocrs.api.rounding import decimals
    from ocrs.api.series import (
        Series,
        SeriesPart,
        coefficient_recurrence,
        differential_equation,
        series,
        series_solution,
        taylor,
    )
    from ocrs.api.shift_operators import Basis, Operator, annihilator, basis
    from ocrs.api.solution import Solution
    from ocrs.api.sums import Formula, convolution, sum
    from ocrs.expr import Expr
    from ocrs.generating.differential import DifferentialEquation
    from ocrs.growth.asymptotics import Asymptotics
    from ocrs.limits import Limits
    from ocrs.operational.structure import Structure, Summand
    from ocrs.solvers.multivariate.well_foundedness import Ordering

__version__ = "0.2.0"

keep_old_paths()

# Where each name lives. It is imported on first use, so that `ocrs --help` loads no algebra.
_HOMES = {
    "api.computer_algebra": "apart approximate call differentiate evaluate expand factor intervals "
    "inverse_transform parse simplify substitute transform",
    "api.costs": "Bounds Estimate bounds",
    "api.exporting": "export from_json from_sympy to_sympy",
    "api.generating_functions": "GeneratingFunctions gf",
    "api.growth": "Convergence asymptotics limit",
    "api.guessing": "Conjecture guess",
    "api.identities": "Verdict prove",
    "api.inputs": "Expr equation sequence symbol symbols",
    "api.loops": "Summary loop",
    "api.multivariate": "well_founded",
    "api.plotting": "plot",
    "api.recurrences": "solve solve_loop solve_many solve_matrix term terms",
    "api.rounding": "decimals",
    "api.series": "Series SeriesPart coefficient_recurrence differential_equation series "
    "series_solution taylor",
    "api.shift_operators": "Basis Operator annihilator basis",
    "api.solution": "Solution",
    "api.sums": "Formula convolution sum",
    "generating.differential": "DifferentialEquation",
    "growth.asymptotics": "Asymptotics",
    "limits": "Limits",
    "operational.structure": "Structure Summand",
    "solvers.multivariate.well_foundedness": "Ordering",
}

__all__ = [
    "Asymptotics", "Basis", "Bounds", "Conjecture", "Convergence", "DifferentialEquation", "Error",
    "Estimate", "Expr", "Formula", "GeneratingFunctions", "Inconsistent", "InputError",
    "LimitExceeded", "Limits", "NoClosedForm", "Operator", "Ordering", "Series", "SeriesPart",
    "Solution", "Structure", "Summand", "Summary", "Unsolved", "Verdict", "annihilator", "apart",
    "approximate", "asymptotics", "basis", "bounds", "call", "coefficient_recurrence",
    "convolution", "decimals", "differential_equation", "differentiate", "equation", "evaluate",
    "expand", "export", "factor", "from_json", "from_sympy", "gf", "guess", "intervals",
    "inverse_transform", "limit", "loop", "parse", "plot", "prove", "restore", "sequence",
    "series",    "series_solution", "simplify", "solve", "solve_loop", "solve_many", "solve_matrix",
    "substitute", "sum", "symbol", "symbols", "taylor", "term", "terms", "to_sympy", "transform",
    "well_founded",
]  # fmt: skip

# The engine's modules import each other, which two threads must not begin at different ends.
_importing = RLock()
if hasattr(os, "register_at_fork"):  # a child could never finish another thread's import
    os.register_at_fork(
        before=_importing.acquire,
        after_in_parent=_importing.release,
        after_in_child=_importing.release,
    )


def __getattr__(name: str) -> object:
    if name == "compat":
        return import_module("ocrs.compat")
    for module, names in _HOMES.items():
        if name in names.split():
            with _importing:
                found = globals()[name] = getattr(import_module(f"ocrs.{module}"), name)
            return found
    raise AttributeError(f"module 'ocrs' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
