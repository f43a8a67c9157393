"""The first index at which an exponential polynomial leaves the sign that it has at 0.

Lines, parabolas, powers of a line and sums of two geometric terms cross zero where a formula says,
whatever their coefficients. With numbers for coefficients, any sum with positive bases, a
polynomial included, is cut into monotone stretches by Rolle's theorem for differences.
"""

from itertools import pairwise

from gmpy2 import mpq

from ocrs.analysis.loops.iterates.polynomials import Ring
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    from_factors,
    mul,
    power,
    scale,
    size,
    sqrt,
    substitute,
    terms_of,
)
from ocrs.expr.monomials import fraction_of
from ocrs.limits import MAX_BITS, checkpoint, within
from ocrs.logic.cases import decide
from ocrs.logic.context import Context
from ocrs.logic.simplification import simplified
from ocrs.sequences.indexing import linear_in

# The coefficient of n^degree*base^n, for each base and degree.
Terms = dict[tuple[Expr, int], Expr]
_LARGEST_FACTORED = 60


def exponential_terms(expr: Expr, n: Symbol) -> Terms | None:
    """Return `expr` as an exponential polynomial in n, or None if it is none."""
    constant, terms = terms_of(expand(expr))
    found: dict[tuple[Expr, int], list[Expr]] = {(ONE, 0): [Number(constant)]}
    for term, c in terms.items():
        if n.name not in term.names:
            found[ONE, 0].append(scale(term, c))
            continue
        fixed, bases, degree, shifts = dict[Expr, int | Expr](), list[Expr](), 0, list[Expr]()
        for base, e in factors_of(term)[1].items():
            if base is n and isinstance(e, int) and e > 0:
                degree = e
            elif n.name in base.names:
                return None
            elif isinstance(e, int) or n.name not in e.names:
                fixed[base] = e
            elif (line := linear_in(e, n)) is None or line[0].names:
                return None
            else:
                bases.append(power(base, line[0]))
                shifts.append(power(base, line[1]))
        weight = mul([from_factors(c, fixed), *shifts]) if shifts else from_factors(c, fixed)
        found.setdefault((mul(bases) if bases else ONE, degree), []).append(weight)
    return {key: total for key, parts in found.items() if (total := add(parts)) != ZERO}


def first_crossing(gap: Expr, is_strict: bool, n: Symbol, facts: Context) -> Expr | None:
    """Return the least n at which gap >= 0, or gap > 0, fails; None if it never does.

    It has to hold at n = 0.
    """
    terms = exponential_terms(gap, n)
    if terms is None:
        raise Unsolved(f"the sign of {gap} cannot be followed")
    terms = {key: x for key, c in terms.items() if (x := simplified(c, facts)) != ZERO}
    if not all(facts.is_positive(base) for base, _ in terms):
        raise Unsolved(f"the sign of {gap} cannot be followed")
    # With no negative term, one that is positive at 0 stays so.
    if all(facts.is_nonnegative(c) for c in terms.values()):
        return None
    if len(terms) == 1:
        (((_, degree), c),) = terms.items()
        return ONE if degree and decide(c < 0, facts) else None
    return _of_terms(terms, gap, is_strict, facts)


def _of_terms(terms: Terms, gap: Expr, is_strict: bool, facts: Context) -> Expr | None:
    bases, degree = {base for base, _ in terms}, max(d for _, d in terms)
    if len(bases) == 1 and degree == 1:
        (base,) = bases
        return _of_line(terms.get((base, 0), ZERO), terms[base, 1], is_strict, facts)
    if all(type(x) is Number for (base, _), c in terms.items() for x in (base, c)):
        numbers = {(factors_of(b)[0], d): factors_of(c)[0] for (b, d), c in terms.items()}
        return _of_numbers(numbers, is_strict)
    if len(bases) == 1 and degree == 2:
        (base,) = bases
        c, b, a = (terms.get((base, d), ZERO) for d in range(3))
        return _of_parabola(a, b, c, is_strict, facts)
    if len(bases) == 2 and degree == 0:
        return _of_two_powers(terms, is_strict, facts)
    if bases == {ONE} and degree > 2 and (found := _of_power(terms, degree, is_strict, facts)):
        return found
    raise Unsolved(f"no formula tells where {gap} changes sign")


def first_zero(a: Expr, b: Expr, c: Expr, facts: Context) -> Expr | None:
    """Return the least positive integer root of a*n^2 + b*n + c, where c is not zero."""
    if decide(call("==", a, ZERO), facts):
        if decide(call("==", b, ZERO), facts):
            return None
        b, c = (-b, -c) if decide(b < 0, facts) else (b, c)
        is_hit = decide(c < 0, facts) and decide(call("==", -c % b, ZERO), facts)
        return expand(-c / b) if is_hit else None
    a, b, c = (-a, -b, -c) if decide(a < 0, facts) else (a, b, c)
    discriminant = expand(b**2 - 4 * a * c)
    signs = [1]
    if not decide(c < 0, facts):
        signs = [-1, 1] if decide(b < 0, facts) and decide(discriminant >= 0, facts) else []
    roots = ((sign * _square_root(discriminant, facts) - b) / (2 * a) for sign in signs)
    return next((x for x in roots if decide(call("==", call("floor", x), x), facts)), None)


def _square_root(discriminant: Expr, facts: Context) -> Expr:
    """A guard such as x*y > 0 is a product of lines, and its discriminant is a square."""
    if discriminant.names and size(discriminant) <= _LARGEST_FACTORED:
        ring = Ring([], [discriminant])
        content, factors = ring.polynomial(discriminant).factor_squarefree()
        if content > 0 and all(e % 2 == 0 for _, e in factors):
            root = mul([ring.expression(p) ** (int(e) // 2) for p, e in factors])
            return sqrt(as_expr(content)) * (root if decide(root >= 0, facts) else -root)
    return sqrt(discriminant)


def _past(root: Expr, is_strict: bool, facts: Context) -> Expr:
    """Return the first integer beyond a root, or at it if the inequality is strict."""
    return simplified(call("ceil", root) if is_strict else call("floor", root) + 1, facts)


def _of_line(value: Expr, slope: Expr, is_strict: bool, facts: Context) -> Expr | None:
    if decide(slope >= 0, facts):
        return None
    return _past(value / -slope, is_strict, facts)


def _of_parabola(a: Expr, b: Expr, c: Expr, is_strict: bool, facts: Context) -> Expr | None:
    if decide(call("==", a, ZERO), facts):
        return _of_line(c, b, is_strict, facts)
    is_concave = decide(a < 0, facts)
    if not is_concave and decide(b >= 0, facts):
        return None
    if type(a) is Number:
        a, b, c = (x / abs(a) for x in (a, b, c))
    discriminant = expand(b**2 - 4 * a * c)
    if is_concave:
        return _past((b + _square_root(discriminant, facts)) / (-2 * a), is_strict, facts)
    # The least value at an integer lies next to the vertex, and the parabola may dip between two.
    nearest = simplified(call("floor", (a - b) / (2 * a)), facts)
    least = expand(a * nearest**2 + b * nearest + c)
    if decide(least > 0 if is_strict else least >= 0, facts):
        return None
    return _past((-b - _square_root(discriminant, facts)) / (2 * a), is_strict, facts)


def _of_power(terms: Terms, degree: int, is_strict: bool, facts: Context) -> Expr | None:
    """Return where c - a*(n + s)^degree fails, if the terms have that form with a number a > 0."""
    a, n = -terms[ONE, degree], Symbol("#")
    if type(a) is not Number or a.value < 0:
        return None
    shift = -terms.get((ONE, degree - 1), ZERO) / (a * degree)
    c = expand(add(x * n**d for (_, d), x in terms.items()) / a + (n + shift) ** degree)
    if n.name in c.names:
        return None
    sign = 1 if degree % 2 == 0 or decide(c >= 0, facts) else -1
    return _past(sign * (sign * c) ** (ONE / degree) - shift, is_strict, facts)


def _of_two_powers(terms: Terms, is_strict: bool, facts: Context) -> Expr | None:
    ((small, _), b), ((large, _), a) = terms.items()
    above, below = fraction_of(expand(large - small))
    excess = above if facts.is_positive(below) else large - small
    if decide(call("==", excess, ZERO), facts):
        return None
    if decide(excess < 0, facts):
        small, b, large, a = large, a, small, b
    if decide(a >= 0, facts):
        return None
    (p, q), (r, s) = fraction_of(expand(b)), fraction_of(expand(-a))
    ratio = p / r * (s / q)
    return _past(call("log", ratio, large / small), is_strict, facts)


_Numbers = dict[tuple[mpq, int], mpq]


def _value(terms: _Numbers, n: int) -> mpq:
    checkpoint()
    total = mpq(0)
    for (base, degree), c in terms.items():
        if base != 1:
            bits = n * (base.numerator * base.denominator).bit_length()
            within(bits, MAX_BITS, "the size of a number, in bits,")
            c *= base**n
        total += c * n**degree
    return total


def _of_numbers(terms: _Numbers, is_strict: bool) -> Expr | None:
    for n in _sign_changes(terms):
        if (value := _value(terms, n)) < 0 or (is_strict and not value):
            return as_expr(n)
    return None


def _sign_changes(terms: _Numbers) -> list[int]:
    """Return in order some n >= 0, among them 0 and all with a sign other than that at n - 1."""
    lowest = min(base for base, _ in terms)
    terms = {(base / lowest, degree): c for (base, degree), c in terms.items()}
    if terms.keys() == {(1, 0)}:
        return [0]
    # Between the sign changes of its difference, which is simpler, the sequence is monotone.
    n = Symbol("n")
    expr = add(Number(c) * n**degree * Number(base) ** n for (base, degree), c in terms.items())
    difference = exponential_terms(substitute(expr, {n: n + 1}) - expr, n) or {(ONE, 0): ONE}
    turns = _sign_changes(
        {(factors_of(b)[0], d): factors_of(c)[0] for (b, d), c in difference.items()}
    )

    def sign(k: int) -> int:
        value = _value(terms, k)
        return int(value > 0) - int(value < 0)

    reach, final = 1, 1 if terms[max(terms)] > 0 else -1
    while sign(turns[-1] + reach) != final:
        reach *= 2
    found = [0]
    for low, high in pairwise([*turns, turns[-1] + reach]):
        while (own := sign(low)) != sign(high):
            above = high
            while above - low > 1:
                middle = (low + above) // 2
                low, above = (middle, above) if sign(middle) == own else (low, middle)
            found.append(low := above)
    return found
