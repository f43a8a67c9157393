"""The normal forms of the built-in functions, for `Multiseries`.

A function of a bounded argument stays as it is where it is analytic. Any other is written with
exponentials and logarithms, and with a remainder that has an asymptotic series or only an order.
"""

from collections.abc import Callable
from typing import NoReturn

from ocrs.algebra.assumptions import assume
from ocrs.algebra.conditions import is_constant, not_negative_integer
from ocrs.algebra.exponents import sign_of
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    HALF,
    ONE,
    PI,
    RELATIONS,
    TRUE,
    ZERO,
    E,
    Expr,
    I,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    expand,
    integer_value,
    map_children,
    mul,
    power,
    sqrt,
    terms_of,
    unroll,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.expr.special import gamma_arguments
from ocrs.growth import special_functions
from ocrs.growth.expansions import Leading
from ocrs.growth.multiseries import Multiseries
from ocrs.growth.roots import dominant_roots, modulus_of
from ocrs.growth.scales import CONSTANT, INDEX, Scale
from ocrs.growth.sums import normal_form_of_sum
from ocrs.sequences.indexing import as_branch
from ocrs.sequences.periods import with_signs
from ocrs.summation.weights import in_exponentials, in_golden_powers

EULER = Symbol("#euler")
# The name of a sequence of which it is only known that it tends to 0.
_VANISHING = "#vanishing"
# Gamma functions whose arguments differ by at most this are written with one of them.
_LONGEST_SHIFT = 12


def vanishing(part: Expr, n: Symbol) -> Expr:
    """Return a term that stands for a `part` of which only this is known: it tends to 0."""
    return Term(f"{_VANISHING} {part}", (n,))


def normal_form_of_call(expr: Expr, series: Multiseries) -> Expr:
    """Return the normal form of a call that holds the index, or raise `Unsolved`."""
    rule = _RULES.get(expr.op)
    found = None if rule is None else rule(expr, series)
    if found is None:
        found = special_functions.normal_form(expr, series)
    return _no_rule(expr) if found is None else found


def _no_rule(expr: Expr) -> NoReturn:
    raise Unsolved(f"no rule gives the growth of {expr}")


def _trend(z: Expr, series: Multiseries) -> int:
    first = series.first_term(z)
    return -1 if first is None else first.scale.trend()


def _logarithm(expr: Expr, series: Multiseries) -> Expr:
    z, radix, *_ = *expr.args, 2 * ONE if expr.op == "log2" else E
    return series.log(series.normal_form(z), z) * series.normal_form(1 / call("log", radix))


def _wave(expr: Expr, series: Multiseries) -> Expr | None:
    """The addition theorems take the unbounded part of an angle into oscillating coefficients."""
    n, (z,) = series.n, expr.args
    f = series.normal_form(z)
    if expr.op == "tan":
        return series.normal_form(call("sin", z) / call("cos", z))
    large, _ = series.split(f)
    if not large:
        return call(expr.op, f)
    if not series.is_real(f, may_assume=True):
        return None if (other := in_exponentials(expr, n)) == expr else series.normal_form(other)
    rest = f - series.total(large)
    if any(term.is_error for term in large) or series.split(rest)[0]:
        return expr
    angle = add(term.coefficient * term.scale.expr(n) for term in large)
    if series.is_bounded(rest := expand(rest)):
        return with_signs(call(expr.op, angle + rest), n)
    sine, cosine = (with_signs(call(name, angle), n) for name in ("sin", "cos"))
    first, second = (sine, cosine) if expr.op == "sin" else (cosine, -sine)
    return first * call("cos", rest) + second * call("sin", rest)


def _hyperbolic(expr: Expr, series: Multiseries) -> Expr:
    (z,) = expr.args
    if expr.op == "tanh":
        return series.normal_form(call("sinh", z) / call("cosh", z))
    if _trend(z, series) <= 0:
        return call(expr.op, series.normal_form(z))
    return series.normal_form(in_exponentials(expr, series.n))


def _inverse(expr: Expr, series: Multiseries) -> Expr | None:
    """Logarithms and roots know their branch cuts, so each other inverse is written with them."""
    op, (z,), form = expr.op, expr.args, series.normal_form
    f = form(z)
    first = series.lead(f)
    if first is None or first.scale.trend() < 0:
        return call(op, f) if op != "acosh" else None
    side = series.sign(first) if series.is_real(f, first.scale.trend() > 0) else None
    if op in ("atan", "asinh") and side is not None:
        if not first.scale.trend():
            return call(op, f)
        large = (
            PI / 2 - call("atan", side / z)
            if op == "atan"
            else call("log", side * z + sqrt(z**2 + 1))
        )
        return side * form(large) if side else None
    if op == "acosh":
        return form(call("log", z + sqrt(z + 1) * sqrt(z - 1)))
    if op in ("atan", "atanh"):
        unit = I if op == "atan" else ONE
        logs = [1 + unit * z, 1 - unit * z]
        if any(_is_negative(form(x), series) for x in logs):
            return None  # on a cut, the conventions differ
        return form(call("log", logs[0]) - call("log", logs[1])) / (2 * unit)
    if op == "asinh" or side is None or _truth(z**2 <= 1, series) != TRUE:
        return None
    if series.sign(Leading(series.limit(1 - f * f), CONSTANT)) > 0:
        return call(op, f)
    angle = 2 * call("atan", sqrt((1 - side * z) / (1 + side * z)))  # that is acos(side*z)
    return (
        form(side * (PI / 2 - angle)) * (1 if op == "asin" else -1) + (op == "acos") * PI / 2
        if side
        else None
    )


def _is_negative(f: Expr, series: Multiseries) -> bool:
    first = series.lead(f)
    return first is not None and series.sign(first) < 0 and series.parts(f)[1] == ZERO


def _error_function(expr: Expr, series: Multiseries) -> Expr | None:
    (z,) = expr.args
    f = series.normal_form(z)
    if _trend(z, series) <= 0:
        return call("erf", f)
    if not series.is_real(f) or not (side := series.sign(series.steady(f, z))):
        return None
    tail = series.remainder(
        "erf",
        lambda k: (-1) ** k * unroll(call("pochhammer", HALF, as_expr(k))),
        series.normal_form(z**-2),
    )
    return side - series.normal_form(E ** -(z**2) / z) * tail / sqrt(PI)


# Branches


def _truth(condition: Expr, series: Multiseries) -> Expr:
    """Return a condition with those of its relations decided that large indices settle."""
    if series.n.name not in condition.names:
        return condition
    if condition.op not in RELATIONS:
        return map_children(condition, lambda x: _truth(x, series))
    gap = series.normal_form(condition.args[0] - condition.args[1])
    if (first := series.lead(gap)) is None:
        return call(condition.op, ZERO, ZERO)
    if side := series.sign(first):
        return call(condition.op, as_expr(side), ZERO)
    if series.n.name not in first.coefficient.names:
        raise Unsolved(f"the growth depends on whether {condition} for large {series.n}")
    return condition


def _branch(expr: Expr, series: Multiseries) -> Expr | None:
    if expr.op == "abs":
        f = series.normal_form(expr.args[0])
        first = series.lead(f)
        if first is None or not (series.is_real(f) and series.sign(first)):
            return ZERO if first is None else _modulus(f, first, series)
    test, *ways = as_branch(expr) or (FALSE,)
    if (test := _truth(test, series)) in (TRUE, FALSE):
        return series.normal_form(ways[test == FALSE])
    forms = list(map(series.normal_form, ways))
    if series.n.name not in test.names:
        a, b = map(series.lead, forms)
        if a is None or b is None or a.scale.compare(b.scale):
            raise Unsolved(f"the growth depends on whether {test}")
    return call("if", test, *forms)


def _modulus(f: Expr, first: Leading, series: Multiseries) -> Expr:
    """By the triangle inequality, the other terms change a modulus by at most their own."""
    sizes = {x: e if series.is_real(e) else _real_part(e) for x, e in first.scale.powers.items()}
    scale, second = Scale(sizes), series.lead(f - series.total([first]))
    found = call("abs", first.coefficient) * series.monomial(scale)
    return found if second is None else found + series.error(second.scale / first.scale * scale)


def _real_part(e: Expr) -> Expr:
    return call("log", call("abs", power(E, e)))


def _rounding(expr: Expr, series: Multiseries) -> Expr | None:
    n, form = series.n, series.normal_form
    if expr.op == "ceil":
        return -_floor(-expr.args[0], series)
    if expr.op == "floor":
        return _floor(expr.args[0], series)
    z, m = expr.args
    if n.name not in m.names and coefficients_in(z, n) is not None:
        return expr
    return form(z) - form(m) * _floor(z / m, series)


def _floor(z: Expr, series: Multiseries) -> Expr:
    n, f = series.n, series.normal_form(z)
    if series.integers.is_integer(z) or series.is_bounded(f):
        return f if series.integers.is_integer(z) else call("floor", f)
    large, c = series.split(f)
    is_known = not any(term.is_error or term.scale.beyond(INDEX).powers for term in large)
    if (
        is_known
        and is_constant(c)
        and series.integers.is_integer(add(x.coefficient * x.scale.expr(n) for x in large))
    ):
        whole, small = series.total(large), series.lead(f - series.total(large) - c)
        if (k := integer_value(c)) is None and sign_of(c - call("floor", c)):
            return whole + call("floor", c)
        if k is not None and (small is None or series.sign(small)):
            return whole + k - int(small is not None and series.sign(small) < 0)
    return f - z % 1


# The gamma function and its relatives


def _gammas(expr: Expr, series: Multiseries) -> Expr | None:
    """A pole in the denominator makes the quotient 0, if the numerator has none."""
    n, args = series.n, expr.args
    if expr.op == "binomial" and series.integers.is_integer(k := args[1]):
        if n.name in k.names and _truth(k < 0, series) == TRUE:
            return ZERO
        if n.name in k.names and _trend(k, series) > 0 and _is_at_most_bounded(args[0], series):
            return series.normal_form((-ONE) ** k * call("binomial", k - args[0] - 1, k))
    if expr.op in ("binomial", "pochhammer") and integer_value(args[1]) is not None:
        return series.normal_form(unroll(expr))
    gammas = [(expand(z), e) for z, e in gamma_arguments(expr)]
    poles = [
        e for z, e in gammas if series.integers.is_integer(z) and _truth(z <= 0, series) == TRUE
    ]
    if poles:
        return ZERO if max(poles) < 0 else None
    fixed = [z for z, _ in gammas if n.name not in z.names]
    assume(*[not_negative_integer(z - 1) for z in fixed if not is_constant(z)])
    return mul([power(_gamma(z, series), e) for z, e in gammas])


def _is_at_most_bounded(z: Expr, series: Multiseries) -> bool:
    first = series.first_term(z)
    return first is None or first.scale.trend() <= 0 or series.sign(first) < 0


def _gamma(z: Expr, series: Multiseries) -> Expr:
    form = series.normal_form
    if series.n.name not in z.names:
        return call("gamma", z)
    if _trend(z, series) <= 0:
        return _gamma_near_a_point(z, series)
    if series.sign(series.steady(form(z), z)) < 0:
        return form(PI / (call("sin", PI * z) * call("gamma", 1 - z)))
    series.require_positive(form(z), z)
    shift = int(terms_of(z)[0] // 1)
    shift *= abs(shift) <= _LONGEST_SHIFT
    factor, z = unroll(call("pochhammer", z - shift, as_expr(shift))), z - shift
    f = form(z)
    stirling = series.remainder("stirling", _of_stirling, form(1 / z))
    main = series.exp((f - HALF) * series.log(f, z) - f)
    return sqrt(2 * PI) * form(factor) * main * power(E, stirling)


def _of_stirling(k: int) -> Expr:
    return call("bernoulli", as_expr(k + 1)) / (k * (k + 1)) if k else ZERO


def _gamma_near_a_point(z: Expr, series: Multiseries) -> Expr:
    f = series.normal_form(z)
    c = series.limit(f)
    if (k := integer_value(c)) is not None:
        euler = _euler(series)
        logarithm = series.remainder(
            "loggamma",
            lambda j: (-1) ** j * call("zeta", as_expr(j)) / j if j > 1 else -j * euler,
            f - k,
        )
        factor = unroll(call("pochhammer", z - k + 1, c - 1))
        return series.normal_form(factor) * power(E, logarithm)
    if series.sign(Leading(c, CONSTANT)) <= 0 and not sign_of(call("abs", call("sin", PI * c))):
        _no_rule(call("gamma", z))
    step = series.lead(f - c)
    return call("gamma", c) + (ZERO if step is None else series.error(step.scale))


def _euler(series: Multiseries) -> Expr:
    """The notation has no name for Euler's constant, so an answer with it is rounded."""
    low = as_expr(5772156649015328606) / 10**19
    return series.constant("euler", EULER, lambda x: (x > low) & (x < low + ONE / 10**19))


def _harmonic(expr: Expr, series: Multiseries) -> Expr | None:
    """The formula of Euler and Maclaurin."""
    z, s, *_ = *expr.args, ONE
    form = series.normal_form
    if series.n.name in s.names or series.require_positive(form(z), z).scale.trend() <= 0:
        return None
    if s != ONE and not sign_of(s - 1):
        raise Unsolved(f"the growth depends on whether {s} exceeds 1")

    def coefficient(k: int) -> Expr:
        j = as_expr(k + 1)
        return -call("bernoulli", j) * unroll(call("pochhammer", s, j - 1)) / call("factorial", j)

    tail = form(z**-s) * series.remainder(f"harmonic {s}", coefficient, form(1 / z))
    if s == ONE:
        return form(call("log", z)) + _euler(series) + tail
    return call("zeta", s) + form(z ** (1 - s)) / (1 - s) + tail


def _golden(expr: Expr, series: Multiseries) -> Expr | None:
    is_integer = series.integers.is_integer(expr.args[0])
    return series.normal_form(in_golden_powers(expr, series.n)) if is_integer else None


def _roots(expr: Expr, series: Multiseries) -> Expr | None:
    """The roots of greatest modulus lead. The others lie within a circle of a rational radius."""
    (polynomial, root, body), n = expr.args, series.n
    coefficients = coefficients_in(body / power(root, n), n)
    if coefficients is None or n.name in polynomial.names:
        return None
    condition, count, is_positive = dominant_roots(polynomial, root)
    rate, radius = modulus_of(polynomial, root, condition, count), condition.args[1]
    turn = ONE if is_positive else (root / call("abs", root)) ** n
    terms = [
        call("rootsum", polynomial, root, call("if", condition, c * turn, ZERO))
        * series.monomial(Scale.of(as_expr(k), rate=rate))
        for k, c in enumerate(coefficients)
    ]
    return add(terms) + (series.error(Scale.of(rate=radius)) if radius != ZERO else ZERO)


_RULES: dict[str, Callable[[Expr, Multiseries], Expr | None]] = {
    **dict.fromkeys(("log", "log2"), _logarithm),
    **dict.fromkeys(("sin", "cos", "tan"), _wave),
    **dict.fromkeys(("sinh", "cosh", "tanh"), _hyperbolic),
    **dict.fromkeys(("asin", "acos", "atan", "asinh", "acosh", "atanh"), _inverse),
    **dict.fromkeys(("if", "abs", "min", "max"), _branch),
    **dict.fromkeys(("floor", "ceil", "mod"), _rounding),
    **dict.fromkeys(("gamma", "factorial", "binomial", "pochhammer"), _gammas),
    **dict.fromkeys(("fibonacci", "lucas"), _golden),
    "term": lambda term, series: (
        series.error(is_real=False) if str(term).startswith(_VANISHING) else None
    ),
    "erf": _error_function,
    "harmonic": _harmonic,
    "rootsum": _roots,
    "sum": normal_form_of_sum,
}
