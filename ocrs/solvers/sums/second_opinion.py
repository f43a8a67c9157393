"""Comparing the formula for a sum with its terms. This is a net under the proofs, and no proof."""

import operator
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from flint import acb

from ocrs.algebra.sampling import sample_of, with_sample_functions
from ocrs.algebra.signs import Integers
from ocrs.errors import InternalError, LimitExceeded, Undefined
from ocrs.expr import (
    Expr,
    Symbol,
    as_expr,
    call,
    integer_value,
    numeric,
    substitute,
    terms_in,
    terms_of,
    walk,
)
from ocrs.limits import checkpoint, with_checkpoints

# The value of the index, and the step from one integer name to the next.
_COMPARED_LIMITS = ((0, 1), (1, 1), (2, 1), (5, 1))
_FOR_SEVERAL_NAMES = ((4, -2), (1, -3), (-2, 5))
_LARGEST_NUMBER = 12


def compare_with_direct_sum(
    value: Expr, closed: Expr, assumes: list[Expr], integers: Integers
) -> None:
    """Add up the terms of the finite sums in `value` for a few small limits."""
    value, closed, *assumes = map(with_sample_functions, (value, closed, *assumes))
    with sample_of([value, closed], integers.keys(), assumes) as sample:
        if sample is None or not integers:
            return
        for first, step in _COMPARED_LIMITS + (_FOR_SEVERAL_NAMES if len(integers) > 1 else ()):
            point = {name: first + k * step for k, name in enumerate(sorted(integers))}
            if any(low is not None and point[x] < low for x, low in integers.items()):
                continue
            at = {Symbol(name): acb(x) for name, x in point.items()}
            try:
                if not sample.satisfies(assumes, at):
                    continue
                expected, found = sample.ball(value, at), sample.ball(closed, at)
                is_wrong = numeric.excludes_zero(expected - found) or (
                    expected.is_finite() and not found.is_finite() and _has_no_value(closed, point)
                )
            except LimitExceeded:  # the sum is too long to add up
                checkpoint()
                return
            if is_wrong:
                where = ", ".join(f"{name} = {x}" for name, x in point.items())
                raise InternalError(f"the formula that was found differs from the sum at {where}")


def _has_no_value(formula: Expr, point: dict[str, int]) -> bool:
    try:
        substitute(formula, {Symbol(name): as_expr(x) for name, x in point.items()})
    except Undefined:
        return True
    return False


def compare_with_partial_sums(whole: Expr, value: Expr, assumes: list[Expr]) -> None:
    """Compare the value of a series or product with its partial sums up to N, 2*N and 4*N.

    That is done only where N lies well beyond the numbers in the term, and the sums are settling.
    """
    body, k, low, _ = whole.args
    largest = max(_numbers_in(call("list", body, low)))
    if largest > _LARGEST_NUMBER or terms_in(body):
        return
    first, count = integer_value(low) or 0, 12 * (1 + int(largest) // 3)
    with sample_of([whole, value], set(), assumes) as sample:
        if sample is None:
            return
        terms = [sample.ball(body, {k: acb(first + j)}) for j in with_checkpoints(range(4 * count))]
        partial = list(accumulate(terms, operator.add if whole.op == "sum" else operator.mul))
        early, late = (abs(partial[2 * j - 1] - partial[j - 1]) for j in (count, 2 * count))
        swing = sum(abs(x - partial[-1]) for x in partial[-12:])
        if (
            late < 0.6 * early
            and abs(sample.ball(value, {}) - partial[-1]) > 5 * (late + swing) + early / 1000
        ):
            raise InternalError(
                f"the value that was found for {whole} differs from its partial sums"
            )


def _numbers_in(expr: Expr) -> Iterator[Any]:
    for node in walk(expr):
        constant, terms = terms_of(node)
        for x in (constant, *terms.values()):
            yield max(abs(x.numerator), x.denominator)
