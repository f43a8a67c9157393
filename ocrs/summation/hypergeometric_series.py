"""The sum of a hypergeometric term to infinity, as a hypergeometric series.

The roots and poles of the term's ratio are the parameters of the series, and its leading
coefficient is the argument (Petkovšek, Wilf and Zeilberger, A = B, 1996).
"""

from ocrs.expr import ONE, Expr, Symbol, add, expand
from ocrs.expr.hypergeometric import hyper
from ocrs.summation.factorials import offsets_of
from ocrs.summation.hypergeometric import hypergeometric_terms, spread
from ocrs.summation.piecewise import value_at


def infinite_sum(body: Expr, k: Symbol, low: int) -> Expr | None:
    """Return the sum from `low` on, as a formal series, or None if the body is of another kind.

    >>> from ocrs import parse
    >>> infinite_sum(parse("x^k/k!"), Symbol("k"), 0)
    exp(x)
    """
    domain, classes, others = hypergeometric_terms(spread(body, k), k, low)
    if others:
        return None
    parts = []
    for term in classes:
        first, whole = term.settled, add(term.written)
        if term.coefficient:
            ratio = term.ratio * term.coefficient.shifted(1) / term.coefficient
            lead, factors = domain.factors(ratio)
            roots = [
                root for prime, _ in factors if (root := domain.integer_root(prime)) is not None
            ]
            first = max([first, *[root + 1 for root in roots]])
            upper: list[Expr] = [ONE]
            lower: list[Expr] = []
            for prime, e in factors:
                if not (offsets := offsets_of(domain, prime)):
                    return None
                (upper if e > 0 else lower).extend([expand(x + first) for x in offsets] * abs(e))
            parts.append(value_at(whole, k, first) * hyper(upper, lower, domain.expr(lead)))
        parts += [value_at(whole, k, place) for place in range(low, first)]
    return add(parts)
