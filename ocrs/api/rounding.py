"""Any result with its numbers as decimals."""

from contextlib import suppress
from copy import copy
from dataclasses import fields, is_dataclass, replace
from itertools import product
from typing import Any, TypeVar

from flint import acb, arb

import ocrs
from ocrs.api.inputs import plain_integer
from ocrs.api.solution import Solution
from ocrs.entry_points import entry_point
from ocrs.errors import Unsolved
from ocrs.expr import Expr, Symbol, numeric, summands, walk
from ocrs.expr.rounded_formulas import in_decimals

Result = TypeVar("Result")

# These fields say what a result is about: a series and its powers, a class of growth, a loop.
_KEPT_EXACT = frozenset({"offset", "base", "growth", "_exact", "_first"})
_ROUNDED_BOUNDS = "the constants are rounded; only the exact bounds are proved"
# This tells a pole from 1 as long as fewer than 150 digits cancel.
_BITS = 512


@entry_point()
def decimals(result: Result, digits: int = 15, *, timeout: float | None = None) -> Result:
    """Return an expression, or any result, with its constants rounded to significant digits.

    >>> decimals(ocrs.sum("sum(k/3, k, 1, n)"), 3)
    0.167*n*(n + 1)

    Constants get more digits where they cancel, or where bases lie close. Conditions, indices and
    short integers stay exact. A rounded bound is no longer a proved one.
    """
    numeric.bits_for(digits := plain_integer(digits))
    found: Result = _rounded(result, digits)
    return found


def _rounded(value: Any, digits: int, start: int = 0) -> Any:
    if isinstance(value, Expr):
        return in_decimals(value, digits, start=start)
    if type(value) is dict:
        return {key: _rounded(x, digits) for key, x in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_rounded(x, digits) for x in value)
    if isinstance(value, Solution):
        twin = copy(value)
        twin._exact = value._exact or value._formulas
        twin._formulas = {
            name: in_decimals(x, digits, value.indices_of(name), value.starts.get(name, 0))
            for name, x in value._formulas.items()
        }
        twin._parameters = _rounded(value._parameters, digits)
        return twin
    return _rounded_members(value, digits) if type(value).__module__.startswith("ocrs.") else value


def _rounded_fields(value: Any, digits: int) -> Any:
    names = [x.name for x in fields(value) if x.init and x.name not in _KEPT_EXACT]
    # A bound and a part of a series hold from their `start` on.
    start = getattr(value, "start", None) or 0
    return replace(value, **{x: _rounded(getattr(value, x), digits, start) for x in names})


def _rounded_members(value: Any, digits: int) -> Any:
    """A result keeps its expressions in the fields of a dataclass, or in a dictionary."""
    if isinstance(value, ocrs.Series):  # it rounds again as it prints, from its exact parts
        style = replace(value._style, digits=digits)
        value = replace(value, _style=style, _exact=value._exact or value.parts)
    if isinstance(value, ocrs.Asymptotics):
        rounded = _rounded_fields(value, digits)
        # 2.718^n is not even asymptotic to E^n.
        return replace(rounded, estimated=value.estimated or rounded.expansion != value.expansion)
    if is_dataclass(value) and not isinstance(value, type):
        return _rounded_fields(value, digits)
    if isinstance(value, ocrs.Basis):
        basis = ocrs.Basis(_rounded([*value], digits))
        basis.particular = _rounded(value.particular, digits)
        return basis
    if isinstance(value, ocrs.GeneratingFunctions):
        digits += max(_digits_lost_near_one(f, value.variables) for f in value._functions.values())
    twin = copy(value)
    for name, member in getattr(value, "__dict__", {}).items():
        if type(member) is dict:
            setattr(twin, name, _rounded(member, digits))
    if isinstance(twin, ocrs.Bounds) and twin != value:
        twin.notes = [*twin.notes, _ROUNDED_BOUNDS]
    return twin


def _digits_lost_near_one(function: Expr, variables: list[Symbol]) -> int:
    """A pole near 1 or -1 is a base near it, and has to stay on its side of the unit circle."""
    lost = 0
    for part, sign in product({x for x in walk(function) if x.op == "+"}, (1, -1)):
        with numeric.precision(_BITS), suppress(Unsolved):
            at = dict.fromkeys(variables, acb(sign))
            terms = [numeric.ball(term, at) for term in summands(part)]
            if numeric.excludes_zero(total := sum(terms, acb(0))):
                lost = max(
                    lost, int(float((sum(map(abs, terms), arb(0)) / abs(total)).log_base(10)))
                )
    return lost
