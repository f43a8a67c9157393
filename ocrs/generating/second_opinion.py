"""A last comparison of a function with the first terms of its series, at sample parameter values.

Only a certain difference counts. This is a net under the proofs, never a proof.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import takewhile
from typing import Any

from flint import acb
from gmpy2 import mpq

from ocrs.algebra.sampling import Sample, sample_of
from ocrs.errors import InternalError, Undefined, Unsolved
from ocrs.expr import Expr, Number, Symbol, as_expr, call, numeric, substitute, terms_in
from ocrs.generating.taylor import LOG, expansion

# How many terms of a series are compared.
COMPARED = 4
_HIGHEST_ORDER = 12


def compare_with_expansion(
    f: Expr, x: Symbol, runs: Iterable[list[tuple[Expr, Expr]]], assumes: list[Expr], n: Symbol
) -> None:
    """Raise `InternalError` if f is certainly not the sum of the series in `runs`.

    Each run lists the first exponents of a series, in steps of 1, with their coefficients.
    """
    runs = list(runs)
    exprs = [f, *[y for run in runs for pair in run for y in pair]]
    if not runs or any(term.names for expr in exprs for term in terms_in(expr)):
        return
    varying = [c for c in assumes if n.name in c.names and x.name not in c.names]
    with (
        sample_of(exprs, {x.name, n.name, LOG.name}, assumes) as sample,
        suppress(Unsolved, Undefined),
    ):
        if sample is None or not all(
            sample.satisfies(varying, {n: acb(k)}) for k in range(_HIGHEST_ORDER if varying else 0)
        ):
            return
        _compare_at(sample, f, x, runs)


def _compare_at(sample: Sample, f: Expr, x: Symbol, runs: list[list[tuple[Expr, Expr]]]) -> None:
    at: numeric.Balls = {LOG: acb(3)}
    gaps: dict[mpq, Any] = {}
    order = _HIGHEST_ORDER
    for run in runs:
        first = substitute(run[0][0], sample.values)
        if type(first) is not Number or first.value < -_HIGHEST_ORDER:
            return
        for k, (_, c) in enumerate(run):
            gaps[first.value + k] = gaps.get(first.value + k, 0) + sample.ball(c, at)
        order = min(order, int(first.value // 1) + len(run))
    for place, c in expansion(substitute(f, sample.values), x, order).terms.items():
        gaps[place] = gaps.get(place, 0) - sample.ball(c, at)
    for place, gap in gaps.items():
        if place < order and numeric.excludes_zero(gap):
            raise InternalError(f"{f} and its series differ in the power {as_expr(place)}")


def compare_with_terms(
    f: Expr,
    z: Symbol,
    terms: dict[int, Expr],
    assumes: list[Expr],
    n: Symbol,
    *,
    is_exponential: bool,
) -> None:
    """Raise `InternalError` if f certainly does not generate a sequence with these first terms."""
    run = [(as_expr(k), c) for k, c in sorted(terms.items())]
    if is_exponential:
        run = [(k, c / call("factorial", k)) for k, c in run]
    # An implicit equation leaves its last terms free until later ones are reached.
    run = list(takewhile(lambda pair: {*terms_in(pair[1])} <= {*terms_in(f)}, run))
    if run:
        compare_with_expansion(f, z, [run], assumes, n)
