"""Series that no differential equation gives: those of Bernoulli, Bell and Stirling numbers.

The k-th power of exp(x) - 1 has the coefficients k!*stirling2(n, k)/n!, so those of g(exp(x) - 1)
follow from those of g (Comtet, 1974). Simple poles of g give Bernoulli numbers.
"""

from collections.abc import Callable
from contextlib import suppress

from ocrs.algebra.normal import as_fraction, normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    E,
    Expr,
    Symbol,
    auxiliary,
    call,
    factors_of,
    map_children,
    power,
    separate,
    substitute,
    walk,
)
from ocrs.sequences.indexing import linear_in
from ocrs.summation.piecewise import Pieces, formula_of


def coefficients(
    f: Expr, x: Symbol, n: Symbol, plain: Callable[[Expr], Pieces | None]
) -> Pieces | None:
    """Return c with f = the sum of c(n)*x^n, or None if f is not of these kinds.

    `plain` gives the coefficients of a simpler function of x.
    """
    found = _circular(f, x, n) or _secant(f, x, n)
    if found is not None:
        return found
    f = _with_exponentials(f)
    forms = [linear_in(node.args[1], x) for node in _powers_of_e(f) if x.name in node.names]
    slopes = [form[0] for form in forms if form is not None and form[0] != ZERO]
    for rate in [*{2 * slope: None for slope in slopes}, *slopes]:
        g = _in_exponential(f, x, rate)
        if g is not None:
            return _of_exponential(g, x, n, rate, plain)
    return None


def _powers_of_e(f: Expr) -> list[Expr]:
    factors = [(b, e) for node in walk(f) for b, e in factors_of(node)[1].items()]
    return [power(E, e) for b, e in factors if b is E and isinstance(e, Expr)]


def _circular(f: Expr, x: Symbol, n: Symbol) -> Pieces | None:
    angle = next((node.args[0] for node in walk(f) if node.op in ("sin", "tan")), ZERO)
    rate, number = angle / x, call("bernoulli", n + 1) / call("factorial", n + 1)
    if angle == ZERO or x.name in rate.names:
        return None
    sine, cosine, tangent = (call(name, angle) for name in ("sin", "cos", "tan"))
    twos = (2 * ONE) ** (n + 1)
    for forms, start, factor in (
        ((tangent, sine / cosine), 1, twos * (twos - 1)),
        ((1 / tangent, cosine / sine), -1, -twos),
        ((1 / sine,), -1, twos - 2),
    ):
        if f in forms:
            odd = (-ONE) ** ((n - 1) / 2) * factor * rate**n * number
            return [(start, call("if", call("==", n % 2, ZERO), ZERO, odd))]
    return None


def _secant(f: Expr, x: Symbol, n: Symbol) -> Pieces | None:
    """The Euler number E(n) is -4^(n + 1)*B(n + 1, 1/4)/(n + 1), for the Bernoulli polynomial B."""
    cosine = 1 / f
    if cosine.op not in ("cos", "cosh") or x.name in (rate := cosine.args[0] / x).names:
        return None
    k = auxiliary("kjim")
    body = call("binomial", n + 1, k) * call("bernoulli", k) * (4 * ONE) ** k
    sign = (-ONE) ** (n / 2) if cosine.op == "cos" else ONE
    even = -sign * rate**n * call("sum", body, k, ZERO, n + 1) / call("factorial", n + 1)
    return [(0, call("if", call("==", n % 2, ZERO), even, ZERO))]


def _with_exponentials(f: Expr) -> Expr:
    f = map_children(f, _with_exponentials)
    if f.op not in ("sinh", "cosh", "tanh"):
        return f
    up, down = power(E, f.args[0]), power(E, -f.args[0])
    if f.op == "tanh":
        return (up - down) / (up + down)
    return (up - down) / 2 if f.op == "sinh" else (up + down) / 2


def _in_exponential(f: Expr, x: Symbol, rate: Expr) -> Expr | None:
    """Return g with f = g(exp(rate*x) - 1), as a function of x."""
    t = Symbol("#t")
    g = normal(substitute(f, {x: call("log", t) / rate}))
    is_plain = not any(node.op == "log" and t.name in node.names for node in walk(g))
    is_whole = all(
        isinstance(e, int) or base != t
        for node in walk(g)
        for base, e in factors_of(node)[1].items()
    )
    return substitute(g, {t: x + 1}) if is_plain and is_whole else None


def _of_exponential(
    g: Expr,
    x: Symbol,
    n: Symbol,
    rate: Expr,
    plain: Callable[[Expr], Pieces | None],
) -> Pieces | None:
    unit = rate**n / call("factorial", n)
    _, varying = separate(g, x.name)
    if varying.op == "^" and varying.args[0] is E and x.name not in (varying / E**x).names:
        return [(0, g / E**x * call("bell", n) * unit)]
    fraction = as_fraction(g, x)
    if fraction is not None:
        field, above, below = fraction
        whole, rest = divmod(above, below)
        poles = [
            (point, normal(field.expanded(rest(point) / below.derivative()(point))))
            for point in (0, -2)
            if not below(point) and below.derivative()(point)
        ]
        if whole.degree() < 1 and len(poles) == below.degree():
            # 1/(exp(x) + 1) is 1/(exp(x) - 1) - 2/(exp(2*x) - 1).
            weight = sum(
                (c * (1 - (2 * ONE) ** (n + 1) if point else ONE) for point, c in poles), ZERO
            )
            formula = weight * call("bernoulli", n + 1) * rate**n / call("factorial", n + 1)
            return [(-1, formula), (0, formula + field.expanded(whole)), (1, formula)]
    inner = None
    with suppress(Unsolved):
        inner = plain(g)
    if inner is None or inner[0][0] < 0:
        return None
    k = auxiliary("kjim")
    weight = substitute(formula_of(inner, n), {n: k}) * call("factorial", k)
    outside, body = separate(weight * call("stirling2", n, k), k.name)
    return [(0, unit * outside * call("sum", body, k, inner[0][0] * ONE, n))]
