"""Evaluating formulas at sample values of their parameters, in ball arithmetic.

Only a certain difference counts, so a comparison here can refute a formula and never prove one.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Set
from contextlib import contextmanager
from typing import Any

from flint import acb
from gmpy2 import mpq

from ocrs.algebra.assumptions import Assumptions
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    numeric,
    replace_terms,
    terms_in,
)
from ocrs.expr.nodes import Call

_BITS = 192
# The first value, and the step from one name to the next. Binary fractions are exact as balls.
_FRACTIONS = ((mpq(29, 16), mpq(11, 32)), (mpq(7, 16), mpq(-3, 64)), (mpq(-21, 16), mpq(-5, 32)))
_INTEGERS = ((mpq(5), mpq(2)), (mpq(9), mpq(-2)), (mpq(3), mpq(0)))


class Sample:
    """A rational value for each parameter and free term in `leaves`."""

    def __init__(self, leaves: Iterable[Expr], first: mpq, step: mpq) -> None:
        values = {leaf: first + k * step for k, leaf in enumerate(sorted(leaves, key=str))}
        self.values: dict[Expr, Expr] = {leaf: Number(x) for leaf, x in values.items()}
        self._balls = {leaf: acb(numeric.to_flint(x)) for leaf, x in values.items()}

    def ball(self, expr: Expr, more: numeric.Balls) -> Any:
        """Enclose the value of `expr`, with `more` values. The ball is not finite if unknown."""
        try:
            return numeric.ball(expr, {**self._balls, **more})
        except (Unsolved, Undefined):
            return acb("nan")

    def satisfies(self, conditions: Iterable[Expr], more: numeric.Balls) -> bool:
        """Return True if the conditions certainly hold."""
        return all(self.ball(Call("if", (c, ONE, ZERO)), more) == 1 for c in conditions)


@contextmanager
def sample_of(
    exprs: Iterable[Expr], indices: Set[str], conditions: Iterable[Expr], are_integers: bool = False
) -> Iterator[Sample | None]:
    """Yield a sample for the leaves of `exprs` that satisfies the conditions without an index.

    Yield None if none of the few that are tried does. The working precision is set meanwhile.
    """
    conditions = list(conditions)
    leaves: set[Expr] = set()
    for expr in (*exprs, *conditions):
        leaves.update(map(Symbol, expr.names - indices))
        leaves.update(term for term in terms_in(expr) if term.names.isdisjoint(indices))
    fixed = [c for c in conditions if c.names.isdisjoint(indices)]
    choices = _INTEGERS if are_integers else (*_FRACTIONS, *_INTEGERS)
    with numeric.precision(_BITS), Assumptions():
        samples = (Sample(leaves, *choice) for choice in choices)
        yield next((sample for sample in samples if sample.satisfies(fixed, {})), None)


def with_sample_functions(expr: Expr, unknowns: Container[str] = ()) -> Expr:
    """Replace each given function by a polynomial that depends on its name."""

    def sample(term: Term) -> Expr:
        if term.name in unknowns:
            return term
        seed = sum(map(ord, term.name)) % 7 + 2
        return add([as_expr(seed), *[(k + 1) * x * (x + 1) for k, x in enumerate(term.args)]])

    is_needed = any(term.name not in unknowns for term in terms_in(expr))
    return replace_terms(expr, sample) if is_needed else expr
