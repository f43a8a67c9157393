"""The conditions on parameters under which a generating function is a series."""

from ocrs.algebra.assumptions import assume
from ocrs.algebra.conditions import series_conditions
from ocrs.expr import BINDERS, Expr, Mul, Symbol, as_expr, power
from ocrs.summation.piecewise import assume_defined


def assume_series_exist(functions: list[Expr], variables: set[str]) -> None:
    """Assume what the functions need to have a value and a series in these variables."""
    assume(*[c for f in functions for c in series_conditions(f, variables)])
    for f in functions:
        _assume_constants_defined(f, variables)


def _assume_constants_defined(f: Expr, variables: set[str]) -> None:
    """Assume what gives a value to the parts of f that are free of the variables."""
    if variables.isdisjoint(f.names):
        assume_defined([(0, f)], Symbol("#k"))
    elif type(f) is Mul and len(f.factors) > 1:
        for base, exponent in f.factors.items():
            _assume_constants_defined(power(base, as_expr(exponent)), variables)
    else:
        bound = f.args[1].names if f.op in BINDERS else frozenset()
        for child in f.children():
            _assume_constants_defined(child, variables | bound)
