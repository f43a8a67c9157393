"""The sum of a hypergeometric term to infinity, as a hypergeometric series."""

from ocrs.expr import Expr, Symbol, add, as_expr, expand
from ocrs.expr.hypergeometric import hyper
from ocrs.summation.factorials import offsets_of
from ocrs.summation.hypergeometric import hypergeometric_terms, spread
from ocrs.summation.piecewise import value_at


def infinite_sum(body: Expr, k: Symbol, low: int) -> Expr | None:
    """Return the sum from `low` on, as a formal series, or None if the body is of another kind."""
    line, classes, others = hypergeometric_terms(spread(body, k), k, low)
    if others:
        return None
    parts = []
    for term in classes:
        first, whole = term.settled, add(term.written)
        if term.coefficient:
            ratio = term.ratio * term.coefficient.shifted(1) / term.coefficient
            lead, factors = line.factors(ratio)
            roots = [root for prime, _ in factors if (root := line.integer_root(prime)) is not None]
            first = max([first, *[root + 1 for root in roots]])
            sides: tuple[list[Expr], list[Expr]] = ([as_expr(1)], [])
            for prime, e in factors:
                if not (offsets := offsets_of(line, prime)):
                    return None
                sides[e < 0].extend([expand(x + first) for x in offsets] * abs(e))
            parts.append(value_at(whole, k, first) * hyper(*sides, line.expr(lead)))
        parts += [value_at(whole, k, place) for place in range(low, first)]
    return add(parts)
