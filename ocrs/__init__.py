"""Turn recurrences into exact closed forms.

>>> import ocrs
>>> ocrs.solve("y(n+1) = 2*y(n) + 1; y(0) = 0")
y(n) = 2^n - 1
"""

from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING

from ocrs.errors import Error, Inconsistent, InputError, LimitExceeded, NoClosedForm, Unsolved

if TYPE_CHECKING:
    from ocrs.cas import (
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
    from ocrs.estimates import Bounds, Estimate, asymptotics, bounds
    from ocrs.exporting import export, from_json, from_sympy, to_sympy
    from ocrs.expr import Expr
    from ocrs.generating.differential import DifferentialEquation
    from ocrs.genfunctions import GeneratingFunctions, gf
    from ocrs.grids.ordering import Ordering
    from ocrs.growth.asymptotics import Asymptotics
    from ocrs.guessing import Conjecture, guess
    from ocrs.identities import Verdict, prove
    from ocrs.inputs import equation, sequence, symbol, symbols
    from ocrs.limits import Limits
    from ocrs.multivariate import well_founded
    from ocrs.operational.structure import Structure, Summand
    from ocrs.plotting import plot
    from ocrs.powerseries import (
        Series,
        SeriesPart,
        coefficient_recurrence,
        differential_equation,
        series,
        series_solution,
        taylor,
    )
    from ocrs.shifts import Operator, basis
    from ocrs.solution import Solution
    from ocrs.solving import solve, solve_loop, solve_many, solve_matrix, term, terms
    from ocrs.sums import Formula, convolution, sum

__version__ = "0.1.0"

# Where each name lives. It is imported on first use, so that `ocrs --help` loads no algebra.
_HOMES = {
    "cas": "apart approximate call differentiate evaluate expand factor intervals "
    "inverse_transform parse simplify substitute transform",
    "estimates": "Bounds Estimate asymptotics bounds",
    "exporting": "export from_json from_sympy to_sympy",
    "expr": "Expr",
    "generating.differential": "DifferentialEquation",
    "genfunctions": "GeneratingFunctions gf",
    "grids.ordering": "Ordering",
    "growth.asymptotics": "Asymptotics",
    "guessing": "Conjecture guess",
    "identities": "Verdict prove",
    "inputs": "equation sequence symbol symbols",
    "limits": "Limits",
    "multivariate": "well_founded",
    "operational.structure": "Structure Summand",
    "plotting": "plot",
    "powerseries": "Series SeriesPart coefficient_recurrence differential_equation series "
    "series_solution taylor",
    "shifts": "Operator basis",
    "solution": "Solution",
    "solving": "solve solve_loop solve_many solve_matrix term terms",
    "sums": "Formula convolution sum",
}

__all__ = [
    "Asymptotics", "Bounds", "Conjecture", "DifferentialEquation", "Error", "Estimate", "Expr",
    "Formula", "GeneratingFunctions", "Inconsistent", "InputError", "LimitExceeded", "Limits",
    "NoClosedForm", "Operator", "Ordering", "Series", "SeriesPart", "Solution", "Structure",
    "Summand", "Unsolved", "Verdict", "apart", "approximate", "asymptotics", "basis", "bounds",
    "call", "coefficient_recurrence", "convolution", "differential_equation", "differentiate",
    "equation", "evaluate", "expand", "export", "factor", "from_json", "from_sympy", "gf", "guess",
    "intervals", "inverse_transform", "parse", "plot", "prove", "sequence", "series",
    "series_solution", "simplify", "solve", "solve_loop", "solve_many", "solve_matrix",
    "substitute", "sum", "symbol", "symbols", "taylor", "term", "terms", "to_sympy", "transform",
    "well_founded",
]  # fmt: skip

# The engine's modules import each other, which two threads must not begin at different ends.
_importing = RLock()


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
