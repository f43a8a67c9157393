"""Zeilberger's algorithm (1991): a recurrence in n for a summand F(n, k), up to a difference in k.

    sum(c[j](n)*F(n + j, k) over j) = G(n, k + 1) - G(n, k)

is sought for rising orders, with Gosper's algorithm for unknown c.
"""

from dataclasses import dataclass

from ocrs.errors import InternalError, Unsolved
from ocrs.expr import Expr, Symbol, substitute
from ocrs.limits import within
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.gosper import telescoping
from ocrs.summation.hypergeometric import kernel_of

_HIGHEST_ORDER = 12


@dataclass(slots=True)
class Telescoper:
    """For F = rational*kernel, G is certificate*kernel."""

    coefficients: list[Expr]
    certificate: Expr


def telescoper(rational: Expr, kernel: Expr, n: Symbol, k: Symbol) -> Telescoper:
    """Return the c and G of least order for the summand F = rational*kernel.

    >>> from ocrs import parse
    >>> telescoper(parse("1"), parse("binomial(n, k)"), Symbol("n"), Symbol("k")).coefficients
    [-2, 1]
    """
    along_k, along_n = kernel_of(kernel, k), kernel_of(kernel, n)
    if (
        along_k is None
        or along_n is None
        or not all(
            is_rational_in(x, v) for x in (rational, along_k.ratio, along_n.ratio) for v in (n, k)
        )
    ):
        raise Unsolved(f"{rational * kernel} is not hypergeometric in both {n} and {k}")
    domain = RationalFunctionField(k, [n, rational, along_k.ratio, along_n.ratio])
    ratio, growth = domain.element(along_k.ratio), domain.one
    terms = [domain.element(rational)]
    while (found := telescoping(domain, terms, ratio)) is None:
        order = len(terms)
        within(order, _HIGHEST_ORDER, "the order of the recurrence of a sum")
        growth *= domain.element(substitute(along_n.ratio, {n: n + (order - 1)}))
        terms.append(domain.element(substitute(rational, {n: n + order})) * growth)
    constants, certificate = found
    left = sum((c * term for c, term in zip(constants, terms, strict=False)), domain.zero)
    if left != certificate.shifted(1) * ratio - certificate:
        raise InternalError(f"the certificate for {rational * kernel} does not check")
    return Telescoper(list(map(domain.expr, constants)), domain.expr(certificate))
