"""The values of convergent series that are known by their shape.

Each rule takes a term, its variable and the first index, and returns None if the term is of another
shape. The caller has proved that the series converges.
"""

from flint import fmpq_poly

from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.normal import normal, sum_over_roots
from ocrs.errors import Divergent, Unsolved
from ocrs.expr import (
    FALSE,
    HALF,
    MINUS_ONE,
    ONE,
    PI,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    mul,
    numeric,
    separate,
    sqrt,
    substitute,
    summands,
    terms_of,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.hypergeometric import some_root
from ocrs.growth.convergence import Decay, limit_at_infinity
from ocrs.growth.scales import TOWER, Scale
from ocrs.limits import MAX_DEGREE, MAX_STEPS, within
from ocrs.sequences.indexing import linear_in, shift_of, without_powers
from ocrs.summation.constants import gamma_product, quadratic_roots, with_quadratic_roots
from ocrs.summation.evaluation import has_sums
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.gosper import telescoping
from ocrs.summation.hypergeometric import kernel_of, rational_part
from ocrs.summation.indefinite import partial_sums
from ocrs.summation.piecewise import value_at
from ocrs.summation.rational import rational_sum


def terms_between(term: Expr, k: Symbol, low: int, stop: int) -> Expr:
    """Return what a series from `low` on exceeds that from `stop` on by."""
    within(abs(stop - low), MAX_STEPS, "the number of terms before a series")
    total = add(value_at(term, k, place) for place in range(min(low, stop), max(low, stop)))
    return total if low < stop else -total


def by_partial_sums(term: Expr, k: Symbol, low: int) -> Expr | None:
    """Return the limit of the partial sums, if those close. This proves convergence itself."""
    formula = partial_sums(term, k, low).pieces[-1][1]
    return None if has_sums(formula) else limit_at_infinity(formula, k)


def of_rational(term: Expr, k: Symbol, low: int) -> Expr | None:
    """Sum a rational function by its partial fractions, as harmonic numbers at its poles."""
    if not is_rational_in(term, k):
        return None
    domain = RationalFunctionField(k, [term])
    formula, first = rational_sum(domain, domain.element(term), low)
    formula = with_quadratic_roots(formula)
    numbers = [x for x in walk(formula) if x.op == "harmonic" and k.name in x.names]
    # harmonic(c - k, m) has the same differences as a harmonic number that rises.
    falling = [x for x in numbers if (linear_in(x.args[0], k) or (0,))[0] == -1]
    formula = substitute(formula, {x: _rising(x) for x in falling})
    limits = {
        x: _limit_of_harmonic(x, k)
        for x in walk(formula)
        if x.op == "harmonic" and k.name in x.names
    }
    # The rational part tends to 0, and the multiples of harmonic(k) cancel.
    shape = {node: _with_limits(node, limits) for node in walk(formula) if node.op == "rootsum"}
    limit = substitute(formula, limits | shape) - substitute(
        formula, dict.fromkeys([*limits, *shape], ZERO)
    )
    before = substitute(formula, {k: as_expr(first - 1)})
    return expand(limit) - before + terms_between(term, k, low, first)


def _with_limits(node: Expr, limits: dict[Expr, Expr]) -> Expr:
    return sum_over_roots(call("rootsum", *node.args[:2], substitute(node.args[2], limits)))


def _rising(number: Expr) -> Expr:
    x, order = (*number.args, ONE)[:2]
    return call("harmonic", -x - 1, order) * MINUS_ONE ** (order + 1)


def _limit_of_harmonic(number: Expr, k: Symbol) -> Expr:
    slope, _ = linear_in(number.args[0], k) or (ONE, ZERO)
    return call("zeta", number.args[1]) if number.args[1:] else call("log", slope)


def of_power(term: Expr, k: Symbol, low: int) -> Expr | None:
    """Sum z^k/(a*k + b)^s, for any exponent s, as a zeta function or a polylogarithm."""
    z, rest = without_powers(term, k)
    constant, varying = separate(rest, k.name)
    if varying.op != "^" or k.name in varying.args[1].names:
        return None
    line, s = linear_in(varying.args[0], k), -varying.args[1]
    if line is None or numeric.sign(line[0]) != 1 or (integer_value(s) or 1) < 0:
        return None
    constant, shift = constant * line[0] ** -s, line[1] / line[0]
    if (whole := integer_value(shift)) is not None and low + whole > 0:
        value = constant * call("polylog", s, z) / z**whole
        return value + terms_between(term, k, low, 1 - whole)
    if z != ONE or numeric.sign(shift + low) != 1:
        return None
    if shift == HALF or shift == -HALF:
        first = 0 if shift == HALF else 1
        return constant * (2**s - 1) * call("zeta", s) + terms_between(term, k, low, first)
    return constant * (call("zeta", s) - call("harmonic", shift + (low - 1), s))


def of_odd_reciprocals(term: Expr, k: Symbol, low: int) -> Expr | None:
    """Sum z^k/(k + j + 1/2) for an integer j, by the series of atanh or atan."""
    z, rest = without_powers(term, k)
    line = linear_in(1 / rest, k)
    if line is None or z == ONE or line[0] == ZERO:
        return None
    if (j := integer_value(line[1] / line[0] - HALF)) is None:
        return None
    name, root = ("atan", some_root(-z)) if looks_negative(z) else ("atanh", some_root(z))
    return 2 * call(name, root) / (root * line[0] * z**j) + terms_between(term, k, low, -j)


def of_fourier_series(term: Expr, k: Symbol, low: int) -> Expr | None:
    """Sum sin(k*x)/k^m for an odd m, and cos(k*x)/k^m for m = 1 or even; also with (-1)^k.

    But for the logarithm at m = 1, these are Bernoulli polynomials. This proves convergence itself.
    """
    z, rest = without_powers(term, k)
    constant, varying = separate(rest, k.name)
    m = factors_of(varying)[1].get(k)
    if z not in (ONE, MINUS_ONE) or not isinstance(m, int) or m >= 0:
        return None
    m, wave = -m, varying / k**m
    if wave.op not in ("sin", "cos") or k.name in (x := expand(wave.args[0] / k)).names:
        return None
    if (wave.op == "sin") != (m % 2 == 1) and m > 1:
        return None
    turn = expand(x / (2 * PI) + (0 if z == ONE else HALF))
    if x.names:
        low_end, high_end = (ZERO, 2 * PI) if z == ONE else (-PI, PI)
        assume(*((x > low_end, x < high_end) if m == 1 else (x >= low_end, x <= high_end)))
    elif type(turns := call("floor", turn)) is Number and (turn != turns or m > 1):
        turn -= turns
    else:
        return None
    if wave.op == "cos" and m == 1:
        value = -call("log", 2 * call("sin", expand(PI * turn)))
    else:
        within(m, MAX_DEGREE, "the degree of a polynomial")
        bernoulli = add(
            as_expr(c) * turn**j for j, c in enumerate(fmpq_poly.bernoulli_poly(m).coeffs())
        )
        value = (
            (-1) ** (m // 2 + 1) * (2 * PI) ** m * bernoulli / (2 * call("factorial", as_expr(m)))
        )
    return constant * value + terms_between(term, k, low, 1)


def of_euler_sum(term: Expr, k: Symbol, low: int) -> Expr | None:
    """Sum harmonic(k) times a rational function with integer poles, by Euler's formula for
    harmonic(k)/k^m. What differs from those is summed by parts.
    """
    rational, number = rational_part(term, k)
    if number.op != "harmonic" or number.args[1:] or shift_of(number.args[0], k) is None:
        return None
    (x,) = number.args
    domain = RationalFunctionField(k, [rational])
    formula = expand(rational_sum(domain, domain.element(rational), low)[0])
    start = max(low, 1 - int(terms_of(x)[0]))
    value, rest = terms_between(term, k, low, start), rational
    for part in summands(formula):
        c, h = separate(part, k.name)
        if h.op == "harmonic" and h.args[1:] and shift_of(h.args[0], k) is not None:
            m = integer_value(h.args[1]) or 0
            zeta = [call("zeta", as_expr(j)) for j in range(2, m + 2)]
            pairs = add(zeta[j] * zeta[m - 3 - j] for j in range(m - 2))
            head = terms_between(number / x**m, k, start, 1 - int(terms_of(x)[0]))
            value += c * (((m + 2) * zeta[-1] - pairs) / 2 + head)
            rest -= c / x**m
    remainder = by_partial_sums(normal(rest) * number, k, start)
    return None if remainder is None else value + remainder


def of_inverse_binomial(term: Expr, k: Symbol, low: int) -> Expr | None:
    """Sum a rational function times z^k/binomial(2*k, k), by the series of asin(r)^2 and its
    derivative (Lehmer, 1985). Gosper's algorithm reduces the term to those two.
    """
    rational, rest = rational_part(term, k)
    kernel = kernel_of(rest, k)
    if kernel is None or k.name in (z := normal(kernel.ratio * (4 * k + 2) / (k + 1))).names:
        return None
    domain = RationalFunctionField(k, [rational, kernel.ratio])
    given = [domain.element(x) for x in (1 / k, 1 / k**2, rational)]
    found = telescoping(domain, given, domain.element(kernel.ratio))
    if found is None or len(found[0]) < 3:
        return None
    first = max([low, 1, kernel.settled or 0, *[pole + 1 for pole in domain.poles(found[1])]])
    r, suffix = (some_root(-z) / 2, "h") if looks_negative(z) else (some_root(z) / 2, "")
    arc, sign = call("asin" + suffix, r), -1 if suffix else 1
    values = [2 * sign * r * arc / sqrt(1 - z / 4), 2 * sign * arc**2]
    standard = z**k / call("binomial", 2 * k, k)
    unit = normal(value_at(rest / standard, k, first), thorough=True)
    *weights, last = map(domain.expr, found[0])
    total = -value_at(domain.expr(found[1]) * rest, k, first)
    for j, (weight, value) in enumerate(zip(weights, values, strict=True), 1):
        total -= weight * unit * (value + terms_between(standard / k**j, k, first, 1))
    return total / last + terms_between(term, k, low, first)


def by_gauss(expr: Expr) -> Expr:
    """Write each convergent series 2F1(a, b; c; 1) in `expr` with gamma functions."""
    values: dict[Expr, Expr] = {}
    for node in walk(expr):
        if (
            node.op == "hyper"
            and [len(x.args) for x in node.args[:2]] == [2, 1]
            and node.args[2] == ONE
        ):
            (a, b), (c,) = node.args[0].args, node.args[1].args
            if any(
                (integer_value(c - x) or 0) <= 0 and integer_value(c - x) is not None
                for x in (a, b)
            ):
                values[node] = ZERO
            else:
                values[node] = gamma_product([(c, 1), (c - a - b, 1), (c - a, -1), (c - b, -1)])
    return substitute(expr, values)


def rational_product(term: Expr, k: Symbol, low: int) -> Expr:
    """Return the product of a rational function from `low` on, by Weierstrass's product for gamma.

    >>> from ocrs import parse
    >>> rational_product(parse("4*k^2/(4*k^2 - 1)"), Symbol("k"), 1)
    pi/2
    """
    domain = RationalFunctionField(k, [term])
    lead, factors = domain.factors(domain.element(term))
    if any(
        e > 0 and (root := domain.integer_root(p)) is not None and root >= low for p, e in factors
    ):
        return ZERO
    z, degree = domain.expr(lead), sum(p.degree() * e for p, e in factors)
    drift = domain.expr(sum((p[p.degree() - 1] * e for p, e in factors), domain.zero))
    if degree or z != ONE or drift != ZERO:
        condition = Decay(z, Scale({TOWER: as_expr(degree)}) * Scale.of(drift)).vanishes()
        if condition == FALSE:
            raise Divergent("its partial products have no limit")
        assume(condition)
        assume_nonzero(domain.expr(domain.parts(domain.element(term))[1].leading_coefficient()))
        return ZERO
    telescoped, rest = domain.cancelled(factors)
    first = max(
        [low, *[pole + 1 for x in (telescoped, 1 / telescoped) for pole in domain.poles(x)]]
    )
    within(first - low, MAX_STEPS, "the number of factors before a product")
    parts = [value_at(term, k, place) for place in range(low, first)]
    powers = []
    for prime, e in rest:
        if prime.degree() > 2:
            raise Unsolved(f"the roots of {domain.expr(prime)} are not written with radicals")
        coefficients = list(map(domain.expr, prime.coeffs()))
        roots = quadratic_roots(coefficients) if prime.degree() == 2 else [-coefficients[0]]
        powers += [(expand(first - root), -e) for root in roots]
    return gamma_product(powers, mul(parts) / value_at(domain.expr(telescoped), k, first))
