"""The entries of Berg's table that have a parameter in an exponent of q, or a floor.

    binomial(n + j, k)*r^(n + j - k)    q^j*(q - 1)/(q - r)^(k + 1)    for 0 <= j <= k
    floor((n + j)/k)                    q^j/(q^k - 1)                  for 0 <= j < k

Whatever stands for j or k is a natural number (Berg, 1967; Cyphert, 2017).
"""

from ocrs.algebra.normal import as_fraction, normal
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    power,
    power_by_integer,
    separate,
    substitute,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.monomials import coefficients_in
from ocrs.limits import checkpoint
from ocrs.sequences.indexing import linear_in


def operator_of_entry(term: Expr, n: Symbol, q: Symbol) -> Expr | None:
    """Return the operator of a floor in the table, or of a binomial in it times p(n)*r^n.

    >>> from ocrs import parse
    >>> operator_of_entry(parse("floor(n/k)"), Symbol("n"), Symbol("q"))
    1/(q^k - 1)
    """
    if term.op == "floor":
        return _of_floor(term.args[0], n, q)
    binomial = next((b for b in factors_of(term)[1] if b.op == "binomial"), None)
    if binomial is None or not binomial.args[1].names or n.name in binomial.args[1].names:
        return None
    j, k = binomial.args[0] - n, binomial.args[1]
    rest, r, weight = term / binomial, as_expr(1), as_expr(1)
    for base, e in factors_of(rest)[1].items():
        if n.name not in base.names and base != ZERO and (line := linear_in(as_expr(e), n)):
            rest /= power(base, e)
            r, weight = r * power(base, line[0]), weight * power(base, line[1])
    polynomial = coefficients_in(rest, n)
    if polynomial is None or j not in (ZERO, k):
        return None
    # By Horner's rule, p(n) times the binomial is a combination of those at k, k + 1, ...
    row: list[Expr] = []
    for c in reversed(polynomial):
        checkpoint()
        same = [x * (k + i if j == ZERO else -k - i - 1) for i, x in enumerate(row)]
        raised = [x * (k + i + 1) for i, x in enumerate(row)]
        row = [normal(a + b) for a, b in zip([*same, ZERO], [c, *raised], strict=True)]
    return add(
        c * weight * (r if j == ZERO else q) ** (k + i) * (q - 1) * (q - r) ** (-k - i - 1)
        for i, c in enumerate(row)
    )


def _of_floor(argument: Expr, n: Symbol, q: Symbol) -> Expr | None:
    line = linear_in(argument, n)
    if line is None or line[0] == ZERO:
        return None
    k, j = 1 / line[0], normal(line[1] / line[0])
    period, shift = integer_value(k), integer_value(j)
    if period is None:
        return 1 / (q**k - 1) if _is_symbolic_count(k) and j == ZERO else None
    return q**j / (q**k - 1) if shift is not None and 0 <= shift < period else None


def _is_symbolic_count(k: Expr) -> bool:
    """Tell whether k is a product of names and natural numbers, as m/2 and -m are not."""
    coefficient, factors = factors_of(k)
    is_whole = all(isinstance(e, int) and e > 0 for e in factors.values())
    return bool(k.names and is_whole and coefficient > 0 and coefficient.denominator == 1)


def sequence_of_entry(term: Expr, q: Symbol, n: Symbol) -> Expr | None:
    """Return the sequence of a term that is in the table and is not a rational function of q."""
    constant, term = separate(term, q.name)
    powers = {b: e for b, e in factors_of(term)[1].items() if not isinstance(e, int)}
    if not powers:
        cycle = normal(1 / term + 1)
        is_floor = cycle.op == "^" and cycle.args[0] == q and q.name not in cycle.args[1].names
        if is_floor and _is_symbolic_count(k := cycle.args[1]):
            return constant * call("floor", n / k)
        return None
    j = powers.pop(q, ZERO)
    if len(powers) != 1:
        return None
    ((base, e),) = powers.items()
    line = linear_in(base, q)
    if line is None or not e.names or q.name in e.names | j.names or line[1] == ZERO:
        return None
    r, t = normal(-line[1] / line[0]), Symbol("#t")
    rest = term / (power(base, e) * q**j * (q - 1)) * (q - r)
    if (polynomial := coefficients_in(normal(substitute(rest, {q: t + r})), t)) is None:
        return None
    terms = []
    for i, c in enumerate(polynomial):
        k = expand(-e - i)
        room = integer_value(k - j) if j != ZERO else None if looks_negative(k) else 0
        if c != ZERO and (room is None or room < 0):
            return None
        terms.append(c * call("binomial", n + j, k) * power_by_integer(r, n + j - k))
    return constant * power(line[0], e) * add(terms)


def as_floors(operator: Expr, q: Symbol, n: Symbol) -> Expr | None:
    """Return the sequence of a proper fraction over q^k - 1, for an integer k from 2 on."""
    fraction = as_fraction(operator, q)
    if fraction is None:
        return None
    field, above, below = fraction
    k, lead = below.degree(), below.leading_coefficient()
    if k < 2 or above.degree() >= k or below / lead != field.q**k - 1:
        return None
    return add(
        field.expr(c / lead) * call("floor", (n + j) / k) for j, c in enumerate(above.coeffs())
    )
