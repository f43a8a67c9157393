"""Sums of rational functions: what does not telescope is a sum of harmonic numbers.

Partial fractions whose poles differ by integers are moved to one pole, at the cost of a difference
(Abramov, 1975). The sum of 1/(k + a)^m that remains is harmonic(k + a, m).
"""

from gmpy2 import mpq

from ocrs.algebra.tower import TowerElement
from ocrs.expr import (
    HALF,
    Expr,
    Number,
    add,
    as_expr,
    auxiliary,
    call,
    integer_value,
)
from ocrs.expr.elementary import looks_negative
from ocrs.limits import MAX_DEGREE, checkpoint, within
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.gosper import gosper

_FARTHEST_REBASING = 4


def rational_sum(domain: RationalFunctionField, f: TowerElement, low: int) -> tuple[Expr, int]:
    """Return F with F(k) - F(k - 1) = f(k), and the index from which that holds.

    >>> from ocrs import symbol
    >>> domain = RationalFunctionField(symbol("k"), [])
    >>> rational_sum(domain, 1 / (domain.q * (domain.q + 1)), 1)
    (-1/(k + 1), 1)
    """
    field = domain.field
    above, below = domain.parts(f)
    whole, above = divmod(above, below)
    telescoped = gosper(domain, whole, domain.one)[0] if whole else field.zero
    classes: list[tuple[TowerElement, TowerElement, int]] = []
    poles = field.factor(below) if above else []
    for prime, multiplicity in poles:
        block = prime**multiplicity
        part = field.times_mod(above, field.inverse_mod(below // block, block), block) / block
        place = next(
            (i for i, c in enumerate(classes) if domain.distance(prime, c[0]) is not None), None
        )
        if place is None:
            place = len(classes)
            classes.append((_representative(domain, prime, low), field.zero, 0))
        representative, total, highest = classes[place]
        # part(k) - part(k - h) is the difference of part(k) + ... + part(k - h + 1).
        h = domain.distance(prime, representative) or 0
        within(abs(h), MAX_DEGREE, "the distance between two factors")
        for i in range(min(h, 0), max(h, 0)):
            checkpoint()
            telescoped += part.shifted(-i) * (1 if h > 0 else -1)
        classes[place] = representative, total + part.shifted(-h), max(highest, multiplicity)

    terms = [domain.expr(telescoped)]
    first = max([low, *[pole + 2 for pole in domain.poles(telescoped)]])
    for prime, total, highest in classes:
        if total:
            terms.append(_harmonic_numbers(domain, prime, total * prime**highest, highest, low))
            root = domain.integer_root(prime)
            first = first if root is None else max(first, root + 1)
    return add(terms), first


def _representative(domain: RationalFunctionField, prime: TowerElement, low: int) -> TowerElement:
    """Among the shifts of k + j choose k, and k - 1/2 for halves, unless the range begins lower."""
    offset = domain.expr(prime[0])
    if prime.degree() > 1 or type(offset) is not Number or offset.value.denominator > 2:
        return prime
    shift = int(-(-offset.value // 1)) - max(0, 1 - low)
    if abs(shift) > _FARTHEST_REBASING:
        return prime
    return prime - shift


def _harmonic_numbers(
    domain: RationalFunctionField,
    prime: TowerElement,
    numerator: TowerElement,
    multiplicity: int,
    low: int,
) -> Expr:
    """Sum numerator/prime^multiplicity, from its expansion about a root of `prime`."""
    field, k = domain.field, domain.k
    if prime.degree() == 1:
        x = k + domain.expr(prime[0])
        local = numerator(domain.q - prime[0]).coeffs()
        return add(
            domain.expr(c) * _harmonic(x, k, multiplicity - j, low) for j, c in enumerate(local)
        )
    root = auxiliary("rsuvw")
    slope, rest = prime.derivative(), numerator / prime**multiplicity
    terms = []
    for m in range(multiplicity, 0, -1):
        # The top coefficient is g(r)/p'(r); taking it off is subtracting a derivative of g/p.
        top = domain.parts(rest * prime**m)
        g = field.times_mod(top[0], field.inverse_mod(top[1] * slope ** (m - 1), prime), prime)
        pole = g / prime
        for j in range(1, m):
            above, below = domain.parts(pole)
            pole = (above * below.derivative() - above.derivative() * below) / (below * below * j)
        rest -= pole
        terms.append(field.poly_expr(g, root) * call("harmonic", k - root, as_expr(m)))
    body = add(terms) / field.poly_expr(slope, root)
    return call("rootsum", field.poly_expr(prime, root), root, body)


def _harmonic(x: Expr, k: Expr, order: int, low: int) -> Expr:
    """Return an antidifference of 1/x^order, where x is k plus a constant."""
    m = as_expr(order)
    if (x - k).names and looks_negative(x - k):  # 1/(N - k) is usually summed for k < N
        return call("harmonic", -x - 1, m) * (1 if order % 2 else -1)
    whole = integer_value(x - k + HALF)
    if whole is not None and whole + low >= 1:
        odd = call("harmonic", 2 * (k + whole), m) * Number(mpq(2) ** order)
        return odd - call("harmonic", k + whole, m)
    return call("harmonic", x, m)
