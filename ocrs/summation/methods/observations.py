"""What the formula for a sum has to satisfy to agree with its terms."""

import operator
from collections.abc import Iterator, Set
from functools import partial
from itertools import accumulate
from typing import Any

from flint import acb, arb

from ocrs.evaluation.comparison import Observation, compare
from ocrs.evaluation.sampling import Sample
from ocrs.expr import Expr, Symbol, call, integer_value, terms_in, terms_of, walk
from ocrs.limits import with_checkpoints
from ocrs.logic.space import Integers

# The value of the first integer name, and the step from one such name to the next. Sums that are
# empty or have one term are where formulas fail.
_LIMITS = ((0, 1), (1, 1), (2, 1), (5, 1))
_LIMITS_FOR_SEVERAL_NAMES = ((4, -2), (1, -3), (-2, 5))
# With a larger number in its term, a series may begin to settle only far beyond the terms added.
_LARGEST_NUMBER = 12


def compare_with_direct_sum(
    value: Expr,
    closed: Expr,
    assumes: list[Expr],
    integers: Integers,
    others: Set[str] = frozenset(),
) -> None:
    """Add up the terms of the finite sums in `value` for a few small limits.

    The conditions may hold `others` than the names of the sum.
    """

    def observe(sample: Sample) -> Iterator[Observation]:
        for first, step in _LIMITS + (_LIMITS_FOR_SEVERAL_NAMES if len(integers) > 1 else ()):
            point = {name: first + k * step for k, name in enumerate(sorted(integers))}
            if all(low is None or point[name] >= low for name, low in integers.items()):
                at: dict[Expr, int] = {Symbol(name): k for name, k in point.items()}
                yield Observation(closed, at, partial(sample.of, value, at))

    if integers:
        compare("the terms of the sum", observe, (value.names | others) - integers.keys(), assumes)


def compare_with_partial_sums(whole: Expr, value: Expr, assumes: list[Expr]) -> None:
    """Compare the value of a series or product with its partial sums up to N, 2*N and 4*N.

    That is done only where N lies well beyond the numbers in the term, and the sums are settling.
    """
    body, k, low, _ = whole.args
    largest = max(_numbers_in(call("list", body, low)))
    first, count = integer_value(low) or 0, 12 * (1 + int(largest) // 3)

    def estimate(sample: Sample) -> acb:
        places = with_checkpoints(range(first, first + 4 * count))
        terms = [acb(sample.of(body, {k: place})) for place in places]
        sums = list(accumulate(terms, operator.add if whole.op == "sum" else operator.mul))
        early, late = (abs(sums[2 * j - 1] - sums[j - 1]) for j in (count, 2 * count))
        swing = sum(abs(x - sums[-1]) for x in sums[-12:])
        # If each doubling gains a factor of 0.6, the tail is below 1.5*late; the rest is margin.
        error = arb(0, (5 * (late + swing) + early / 1000).upper())
        return sums[-1] + acb(error, error) if late < 0.6 * early else acb("nan")

    def observe(sample: Sample) -> Iterator[Observation]:
        yield Observation(value, {}, partial(estimate, sample))

    if largest <= _LARGEST_NUMBER and not terms_in(body):
        compare("the partial sums", observe, whole.names, assumes)


def _numbers_in(expr: Expr) -> Iterator[Any]:
    for node in walk(expr):
        constant, terms = terms_of(node)
        for x in (constant, *terms.values()):
            yield max(abs(x.numerator), x.denominator)
