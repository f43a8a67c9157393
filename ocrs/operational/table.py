"""The inverse transform of the entries with rational or parametric roots: weight*P(n)*r^n.

A table holds the polynomial P for each root r and weight; see `ocrs.sequences.rational`. Nothing is
left to compute, so this module only groups the terms as a textbook would.
"""

from math import factorial

from gmpy2 import mpq

from ocrs.algebra import coefficient_lists as lists
from ocrs.algebra.coefficient_lists import Coefficients
from ocrs.expr import (
    ONE,
    ZERO,
    Add,
    Exponent,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    factors_of,
    from_factors,
    from_terms,
    mul,
    power,
    power_by_integer,
    scale,
)
from ocrs.expr.arithmetic import as_factor
from ocrs.limits import paced
from ocrs.operational.style import written_polynomial
from ocrs.sequences.rational import ParametricPower, Root, Table

_0, _1 = ZERO.value, ONE.value
LONGEST_WRITTEN_BINOMIAL = 4


def formula_of_table(table: Table, origin: int, n: Symbol) -> Expr:
    """Return the sum of weight*P(n)*root^(n - origin) over a table, grouped by root."""
    parts: list[Expr] = []
    quotients: dict[Expr, list[Expr]] = {}
    has_parameters = False
    for root in table:
        has_parameters = has_parameters or type(root) is ParametricPower
    for root, rows in table.items():
        growth = None if root is _1 or root == 1 else _growth(root, origin, n)
        if has_parameters:
            rows = _without_quotients(rows, growth, n, quotients)
        if rows:
            total = _weighted_sum(rows, n, has_root_one=growth is None)
            parts.append(total if growth is None else _times_power(total, growth))
    for weight, terms in quotients.items():
        parts.append(mul((terms[0] if len(terms) == 1 else add(terms), weight)))
    return parts[0] if len(parts) == 1 else add(parts)


def _times_power(total: Expr, growth: Expr) -> Expr:
    """A first value times a power, the commonest part of an answer, has nothing to simplify."""
    if type(total) is Term and type(growth) is Mul and total not in growth.factors:
        return Mul(growth.coefficient, {total: 1, **growth.factors})
    return mul((total, growth))


def _growth(root: Root, origin: int, n: Symbol) -> Expr:
    if type(root) is ParametricPower:
        return power_by_integer(root.base, n - root.shift if root.shift else n)
    return power(Number(root), n - origin if origin else n)


def _without_quotients(
    rows: dict[Expr, Coefficients],
    growth: Expr | None,
    n: Symbol,
    quotients: dict[Expr, list[Expr]],
) -> dict[Expr, Coefficients]:
    """Group by weight what has a sum below the line, as in (a^n - 1)/(a - 1). Return the rest."""
    others = {}
    for weight, row in rows.items():
        if type(weight) is Mul and Add in map(type, weight.factors):
            poly = written_polynomial(row, n) if row[1:] else Number(row[0])
            quotients.setdefault(weight, []).append(poly if growth is None else mul((poly, growth)))
        else:
            others[weight] = row
    return others


def _weighted_sum(rows: dict[Expr, Coefficients], n: Symbol, has_root_one: bool) -> Expr:
    """Return the sum of weight*P(n). Distinct weights give distinct terms, so nothing collects."""
    constant = _0
    terms: dict[Expr, mpq] = {}
    others: list[Expr] = []
    for weight, row in rows.items():
        if len(row) == 1:
            if weight is ONE:
                constant = row[0]
            else:
                terms[weight] = row[0]
            continue
        if len(row) == 2 and not row[0] and (weight is ONE or type(weight) is Term):
            terms[n if weight is ONE else Mul(_1, {n: 1, weight: 1})] = row[1]
            continue
        poly = (
            _as_binomial(row, n)
            if has_root_one and len(row) > LONGEST_WRITTEN_BINOMIAL + 1
            else None
        )
        poly = poly or written_polynomial(row, n)
        if weight is ONE and type(poly) is Add:
            constant = poly.constant
            terms |= poly.terms
        elif type(weight) is Term or type(weight) is Symbol or weight is ONE:
            content, factors = _as_factors(poly)
            terms[from_factors(_1, factors if weight is ONE else {**factors, weight: 1})] = content
        else:
            others.append(mul((poly, weight)))
    total = from_terms(constant, terms)
    return add([total, *others]) if others else total


def _as_factors(poly: Expr) -> tuple[mpq, dict[Expr, Exponent]]:
    if type(poly) is Add:
        content, poly = as_factor(poly)
        return content, {poly: 1}
    return factors_of(poly)


def _as_binomial(row: Coefficients, n: Symbol) -> Expr | None:
    """Return c*binomial(n + j, degree) if the polynomial is that, as counts of nested loops are."""
    degree = len(row) - 1
    j = row[-2] / (row[-1] * degree) + mpq(degree - 1, 2)
    if j.denominator != 1 or any(lists.value_at(row, k - int(j)) for k in paced(range(degree), 50)):
        return None
    return scale(call("binomial", n + j, as_expr(degree)), row[-1] * factorial(degree))
