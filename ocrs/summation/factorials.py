"""The product of a rational function, written with factorials, binomials and Pochhammer symbols.

Each factor k + a gives gamma(k + a + 1). Factors that are shifts of each other cancel to a rational
function, and Gauss's multiplication formula turns the gammas of fractions into factorials, as in
pochhammer(1/2, n) = (2*n)!/(4^n*n!).
"""

from dataclasses import dataclass, replace
from itertools import permutations
from math import gcd

from gmpy2 import mpq

from ocrs.algebra.signs import from_index
from ocrs.algebra.tower import TowerElement
from ocrs.expr import (
    ONE,
    Expr,
    Number,
    Symbol,
    as_expr,
    auxiliary,
    call,
    expand,
    factors_of,
    integer_value,
    mul,
    power_by_integer,
    size,
    sqrt,
    substitute,
)
from ocrs.expr.elementary import looks_negative
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.summation.function_field import Factored, RationalFunctionField, integer_of
from ocrs.summation.hypergeometric import kernel_of, rational_part, with_factorials_extended
from ocrs.summation.piecewise import value_at

_LARGEST_MULTIPLIER = 32
_LONGEST_RUN = 8


@dataclass(frozen=True, slots=True)
class _Shape:
    """base^k * rational(k) * the products of `factors` up to k * (m*k + b)!^e for `multiples`."""

    base: TowerElement
    rational: TowerElement
    factors: Factored
    multiples: tuple[tuple[int, int, int], ...] = ()


def from_ratio(domain: RationalFunctionField, ratio: TowerElement, low: int) -> Expr:
    """Return ratio(low)*...*ratio(k), for k from low - 1 to before the next zero or pole.

    >>> from ocrs import parse
    >>> ratio = parse("(4*k - 2)/k")
    >>> domain = RationalFunctionField(Symbol("k"), [ratio])
    >>> from_ratio(domain, domain.element(ratio), 1)
    binomial(2*k, k)
    """
    lead, factors = domain.factors(ratio)
    shape = _cancelled(domain, _Shape(lead, domain.one, factors), low)
    if all(integer_of(prime[0]) is not None for prime, _ in shape.factors):
        return _written(domain, shape, low)
    with_multiples = _with_multiples(domain, shape, low)
    found = _written(domain, with_multiples, low)
    # The binomial series has binomial(7/2, k), not binomial(2*k, k) over four linear factors.
    degree = sum(part.degree() for part in domain.parts(with_multiples.rational))
    is_whole = not degree and integer_of(with_multiples.base) is not None
    is_alternating = looks_negative(domain.expr(lead))
    if with_multiples is not shape and (degree > 1 or (is_alternating and not is_whole)):
        plain = _written(domain, shape, low)
        if all(base.op != "pochhammer" for base in factors_of(plain)[1]):
            return min(found, plain, key=size)
    return found


def _written(domain: RationalFunctionField, shape: _Shape, low: int) -> Expr:
    """Return the product as an expression that is 1 at low - 1."""
    k = domain.k
    factorials = [(m * k + b, e) for m, b, e in shape.multiples]
    base, normalized = domain.expr(shape.base), []
    rising: list[tuple[Expr, int]] = []
    for prime, e in shape.factors:
        root = domain.integer_root(prime)
        if root is None:
            offsets = offsets_of(domain, prime)
            rising += [(expand(offset + low), e) for offset in offsets]
            if not offsets:
                j = auxiliary("kjim")
                factor = substitute(domain.expr(prime), {k: j})
                normalized.append(call("product", factor, j, as_expr(low), k) ** e)
        elif root < low:
            factorials.append((k - root, e))
        else:
            base *= (-1) ** abs(e)
            factorials.append((root - 1 - k, -e))
    count = k - (low - 1)
    for a, e in rising:
        signs = looks_negative(base), looks_negative(a)
        is_binomial = any(signs) if type(a) is Number and len(rising) == 1 else all(signs)
        if e == 1 and is_binomial and (count, -1) in factorials:
            factorials.remove((count, -1))
            base = -base
            normalized.append(call("binomial", -a, count))
        else:
            normalized.append(call("pochhammer", a, count) ** e)
    gammas = _with_binomials(factorials, from_index(k, low - 1))
    varying = with_factorials_extended(domain.expr(shape.rational) * gammas)
    start = value_at(varying, k, low - 1)
    return mul([varying / start, power_by_integer(base, count), *normalized])


def restated(term: Expr, k: Symbol, start: int) -> Expr:
    """Return a hypergeometric term from `start` on, rebuilt from its ratio if that is shorter."""
    rational, rest = rational_part(term, k)
    kernel = kernel_of(rest, k) if k.name in rational.names else None
    if kernel is None or kernel.settled is None or kernel.settled > start:
        return term
    ratio = substitute(kernel.ratio * substitute(rational, {k: k + 1}) / rational, {k: k - 1})
    domain = RationalFunctionField(k, [ratio])
    element = domain.element(ratio)
    roots = [domain.expr(-p[0]) if p.degree() == 1 else k for p, _ in domain.factors(element)[1]]
    if not all(type(x) is Number and (x.value <= start or x.value.denominator > 1) for x in roots):
        return term
    first = value_at(term, k, start)
    return (
        min(term, first * from_ratio(domain, element, start + 1), key=size) if first != 0 else term
    )


def _cancelled(domain: RationalFunctionField, shape: _Shape, low: int) -> _Shape:
    def may_pair(p: TowerElement, other: TowerElement, h: int) -> bool:
        root = domain.integer_root(p)
        return abs(h) <= _LONGEST_RUN and (root is None or (root < low) == (root + h < low))

    telescoped, rest = domain.cancelled(shape.factors, may_pair)
    if rest == shape.factors:
        return shape
    return replace(shape, rational=shape.rational * telescoped.shifted(1), factors=rest)


def _with_multiples(domain: RationalFunctionField, shape: _Shape, low: int) -> _Shape:
    """Apply Gauss's multiplication formula as often as it helps, the largest multiplier first."""
    offsets = [domain.expr(p[0]) for p, _ in shape.factors if p.degree() == 1]
    denominators = [int(x.value.denominator) for x in offsets if type(x) is Number]
    for m in range(min(max(denominators, default=1), _LARGEST_MULTIPLIER), 1, -1):
        while (better := _with_multiple(domain, shape, m, low)) is not None:
            checkpoint()
            shape = better
    return shape


def _with_multiple(domain: RationalFunctionField, shape: _Shape, m: int, low: int) -> _Shape | None:
    """Bring in one (m*k + b)! if that removes a factor k + j/m for each j prime to m."""
    offsets = _offsets_over(domain, shape, m)
    needed = {mpq(j, m) for j in range(m) if gcd(j, m) == 1}
    for sign in (1, -1):
        own = [value for value, e in offsets if e * sign > 0]
        if {value % 1 for value in own} != needed:
            continue
        ends = {int(value * m) + j for value in own for j in range(m)}
        candidates = [
            _cancelled(domain, _with_factorial(domain, shape, m, b, sign), low)
            for b in sorted(ends | {0, m * max(0, 1 - low)}, key=abs)
            if m * (low - 1) + b >= 0
        ]
        # Factors that lie too far apart do not cancel, and then nothing has been gained.
        shorter = [
            c for c in candidates if _count_over(domain, c, m) < _count_over(domain, shape, m)
        ]
        if shorter:
            return min(shorter, key=lambda c: sum(p.degree() for p in domain.parts(c.rational)))
    return None


def _with_factorial(
    domain: RationalFunctionField, shape: _Shape, m: int, b: int, sign: int
) -> _Shape:
    """Multiply by (m*k + b)!^sign, and divide the other parts by as much."""
    # (m*k + b)!/(m*k + b - m)! is m^m times the product of k + (b - j)/m over j < m.
    removed = [(domain.q + domain.field.number(mpq(b - j, m)), -sign) for j in range(m)]
    return replace(
        shape,
        base=shape.base / domain.field.number(mpq(m) ** (m * sign)),
        factors=shape.factors + removed,
        multiples=(*shape.multiples, (m, b, sign)),
    )


def _offsets_over(domain: RationalFunctionField, shape: _Shape, m: int) -> list[tuple[mpq, int]]:
    """Return (j/m, e) for the factors (k + j/m)^e with j prime to m."""
    offsets = [(domain.expr(p[0]), e) for p, e in shape.factors if p.degree() == 1]
    return [(x.value, e) for x, e in offsets if type(x) is Number and x.value.denominator == m]


def _count_over(domain: RationalFunctionField, shape: _Shape, m: int) -> int:
    return sum(abs(e) for _, e in _offsets_over(domain, shape, m))


def offsets_of(domain: RationalFunctionField, prime: TowerElement) -> list[Expr]:
    """Return the a with `prime` the product of k + a, for degrees one and two."""
    if prime.degree() == 1:
        return [domain.expr(prime[0])]
    if prime.degree() > 2:
        return []
    middle = prime[1] / 2
    width = sqrt(domain.expr(middle * middle - prime[0]))
    return [domain.expr(middle) + width, domain.expr(middle) - width]


def _with_binomials(factorials: list[tuple[Expr, int]], signs: Context) -> Expr:
    """Multiply, writing (a + b)!/(a!*b!) as a binomial, also where b is off by one."""
    exponents: dict[Expr, int] = {}
    for x, e in factorials:
        exponents[x] = exponents.get(x, 0) + e
    singles = [(x, 1 if e > 0 else -1) for x, e in exponents.items() for _ in range(min(abs(e), 2))]
    triples = list(permutations(sorted(singles, key=str), 3)) if 2 < len(singles) < 10 else []
    for gap in (0, 1):
        for (top, sign), (a, u), (b, v) in triples:
            if u == v == -sign and integer_value(a + b - top) == gap and _is_rising(top, a, b):
                rest = [*exponents.items(), (top, -sign), (a, sign), (b, sign)]
                # With a gap, these are the Catalan and the Fuss-Catalan numbers.
                if gap and not signs.is_positive(b - a):
                    continue
                binomial = call("binomial", top, a) / (b if gap else ONE)
                return binomial**sign * _with_binomials(rest, signs)
    return mul([call("factorial", x) ** e for x, e in exponents.items()])


def _is_rising(*arguments: Expr) -> bool:
    return not any(map(looks_negative, arguments))
