"""The leading term of an expression as the index grows, and the terms after it."""

from collections.abc import Iterator

from ocrs.errors import Unsolved
from ocrs.expr import Expr, Symbol, substitute, walk
from ocrs.expr.monomials import coefficients_in
from ocrs.growth.expansions import Leading
from ocrs.growth.functions import normal_form_of_call
from ocrs.growth.multiseries import Multiseries
from ocrs.growth.oscillation import phases_of, returns, stays_off_zero
from ocrs.growth.scales import INDEX
from ocrs.logic.one_integer import intervals_of
from ocrs.sequences import indexing


def multiseries(n: Symbol) -> Multiseries:
    """Return the means to expand expressions in n, with all built-in functions."""
    return Multiseries(n, normal_form_of_call)


def order_of(expr: Expr, n: Symbol) -> Leading | None:
    """Return c and s with expr = c*s + o(s), where c is bounded but may be unknown or fade away."""
    series = multiseries(n)
    return _published(series.first_term(expr), series)


def leading(expr: Expr, n: Symbol) -> Leading | None:
    """Return c and s with expr = c*s + o(s), for generic parameters. None if `expr` ends in 0.

    The coefficient may still hold the index. Then it is bounded, and does not tend to 0.

    >>> from ocrs import parse, symbols
    >>> found = leading(parse("3*n^2 + n*log(n)"), *symbols("n"))
    >>> found.coefficient, found.scale.degree
    (3, 2)
    """
    series = multiseries(n)
    first = series.lead(f := series.normal_form(expr))
    if first is None:
        return None
    if first.is_error:
        raise Unsolved(f"the leading terms of {expr} cancel as far as they are known")
    c = first.coefficient
    if n.name in c.names and f != series.total([first]) and not is_persistent(c, n):
        raise Unsolved(f"the factor {c} of the leading term may tend to zero")
    if series.constants:
        series.steady(f, expr)
    return _published(first, series)


def terms_of_expansion(expr: Expr, n: Symbol) -> Iterator[Leading]:
    """Yield the terms of the asymptotic expansion, the largest first."""
    series = multiseries(n)
    for term in series.terms(series.normal_form(expr)):
        if term.is_error:
            raise Unsolved(f"no more terms of the expansion of {expr} are known")
        yield Leading(substitute(term.coefficient, series.constants), term.scale)


def _published(term: Leading | None, series: Multiseries) -> Leading | None:
    return term and Leading(substitute(term.coefficient, series.constants), term.scale)


def is_persistent(c: Expr, n: Symbol) -> bool:
    """Tell whether a bounded coefficient is proved not to tend to 0."""
    if stays_off_zero(c, n):
        return True
    return is_recurrent(c, n) and returns(
        c, n, lambda values: any(not x.contains(0) for x in values)
    )


def is_recurrent(c: Expr, n: Symbol) -> bool:
    """Tell whether a bounded coefficient comes near each of its values again and again.

    It does if its phases are polynomials (Weyl, 1916). So it does with one other phase of
    polynomial growth, which is dense unless it is near a polynomial (Boshernitzan, 1994).
    """
    phases = phases_of(c, n)
    if phases is None or len(phases) != 1:
        return phases == set()
    series = multiseries(n)
    large, _ = series.split(series.normal_form(*phases))
    is_slow = not any(
        term.is_error or n.name in term.coefficient.names or term.scale.beyond(INDEX).powers
        for term in large
    )
    return is_slow and any(coefficients_in(x.scale.expr(n), n) is None for x in large)


def on_last_branches(expr: Expr, n: Symbol, first: int | None = None) -> Expr:
    """Take the branches that all large indices take; or all from `first` on, if that is given."""
    for node in walk(expr):
        branch = indexing.as_branch(node) if n.name in node.names else None
        ranges = branch and intervals_of(branch[0], n)
        if branch is None or ranges is None:
            continue
        start, end = ranges[-1] if ranges else (None, None)
        changes = start if end is None else end + 1
        if first is None or changes is None or changes <= first:
            chosen = branch[1] if ranges and end is None else branch[2]
            return on_last_branches(substitute(expr, {node: chosen}), n, first)
    return expr
