"""What a function has to satisfy to agree with the first terms of its series."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import takewhile

from gmpy2 import mpq

from ocrs.algebra.series import LOG, expansion
from ocrs.evaluation.comparison import Observation, compare
from ocrs.evaluation.sampling import Sample
from ocrs.expr import ZERO, Expr, Number, Symbol, as_expr, call, substitute, terms_in

# How many terms of a series are compared.
COMPARED = 4
# A longer Taylor expansion would cost more than the formula did.
_HIGHEST_ORDER = 12


def compare_with_expansion(
    f: Expr, x: Symbol, runs: Iterable[list[tuple[Expr, Expr]]], assumes: list[Expr], n: Symbol
) -> None:
    """Raise `InternalError` if f is certainly not the sum of the series in `runs`.

    Each run lists the first exponents of a series, in steps of 1, with their coefficients.
    """
    runs = list(runs)
    exprs = [f, *[y for run in runs for pair in run for y in pair]]

    def observe(sample: Sample) -> Iterator[Observation]:
        if not all(sample.allows({n: k}) for k in range(_HIGHEST_ORDER)):
            return
        claimed: dict[mpq, Expr] = {}
        order, values = _HIGHEST_ORDER, sample.parameters()
        for run in runs:
            first = substitute(run[0][0], values)
            if type(first) is not Number or first.value < -_HIGHEST_ORDER:
                return
            for k, (_, c) in enumerate(run):
                claimed[first.value + k] = claimed.get(first.value + k, ZERO) + c
            order = min(order, int(first.value // 1) + len(run))
        terms = expansion(substitute(f, values), x, order).terms
        at: dict[Expr, int] = {LOG: 3}  # the powers of log(x) are independent, so any value does
        for place in sorted(k for k in {*claimed, *terms} if k < order):
            true_value = partial(sample.of, terms.get(place, ZERO), at)
            yield Observation(claimed.get(place, ZERO), at, true_value)

    if runs and not any(term.names for expr in exprs for term in terms_in(expr)):
        names = frozenset().union(*[y.names for y in (*exprs, *assumes)])
        compare("the Taylor expansion", observe, names - {x.name, n.name, LOG.name}, assumes)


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
