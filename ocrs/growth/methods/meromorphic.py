"""The coefficients of a meromorphic function, from its nearest poles.

A term c/(1 - x/p)^j at the pole p adds c*binomial(n + j - 1, j - 1)/p^n to the coefficients, and
poles further out add exponentially less. The poles are found exactly: each divisor is a polynomial
in x, or a rational function of exp(c*x) or of tan(c*x/2). See Flajolet and Sedgewick (2009), IV.5.
"""

from dataclasses import dataclass
from math import gcd, lcm

from flint import acb, arb, fmpq_poly

from ocrs.algebra.normal import is_zero, simplify
from ocrs.algebra.series import expansion
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    PI,
    ZERO,
    E,
    Expr,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    integer_value,
    map_children,
    mul,
    numeric,
    substitute,
    terms_in,
)
from ocrs.growth.algebraic import Algebraic, complex_roots
from ocrs.growth.powers import parts_of, with_parts
from ocrs.limits import checkpoint, within
from ocrs.sequences.indexing import affine_in, polynomial_in
from ocrs.summation.function_field import RationalFunctionField

_T = Symbol("#t")
_HIGHEST_DEGREE = 24
# Zeros are listed for this many periods on either side of the principal one.
_PERIODS = 2


@dataclass(frozen=True, slots=True)
class _Zero:
    """A zero of a divisor. Only a real one has an `exact` value."""

    ball: acb
    exact: Expr | None


def dominant_part(f: Expr, x: Symbol, n: Symbol) -> Expr | None:
    """Return what the nearest poles add to the coefficient of x^n, or None if they are not found.

    >>> from ocrs import parse, symbols
    >>> dominant_part(parse("1/(2 - exp(x))"), *symbols("x n"))
    log(2)^(-n - 1)/2
    """
    if f.names != x.names or terms_in(f):
        return None
    f = _in_entire_functions(f)
    if not all(_is_meromorphic(node, x) for node in parts_of(f)):
        return None
    with numeric.precision(256):
        zeros: list[_Zero] = []
        reach = arb.pos_inf()
        for node in parts_of(f):
            if node.op == "^" and node.names and numeric.sign(node.args[1]) == -1:
                listed = _zeros_of(node.args[0], x)
                if listed is None:
                    return None
                zeros += [z for z in listed[0] if z.exact != ZERO]
                reach = listed[1] if listed[1] < reach else reach
        zeros.sort(key=lambda z: abs(z.ball).mid())
        while zeros and abs(zeros[0].ball) < reach:
            radius = abs(zeros[0].ball)
            circle = [z for z in zeros if abs(z.ball).overlaps(radius)]
            zeros = [z for z in zeros if not abs(z.ball).overlaps(radius)]
            part = add(_part_at(f, x, pole, n) for pole in _distinct(circle))
            if part != ZERO:
                return part
    return None


def _in_entire_functions(f: Expr) -> Expr:
    f = map_children(f, _in_entire_functions)
    if f.op == "tan":
        return call("sin", *f.args) / call("cos", *f.args)
    if f.op in ("sinh", "cosh", "tanh") and f.names:
        odd, even = (E ** f.args[0] + sign * E ** -f.args[0] for sign in (-1, 1))
        return odd / even if f.op == "tanh" else (odd if f.op == "sinh" else even) / 2
    return f


def _is_meromorphic(node: Expr, x: Symbol) -> bool:
    """Tell whether the outermost operation of `node` keeps functions meromorphic."""
    if not node.names or node.op in ("symbol", "+", "*"):
        return True
    if node.op == "^" and integer_value(node.args[1]) is not None:
        return True
    return _is_transcendental(node) and polynomial_in(node.args[-1], x) is not None


def _is_transcendental(node: Expr) -> bool:
    return node.op in ("sin", "cos") or (node.op == "^" and node.args[0] is E)


def _zeros_of(divisor: Expr, x: Symbol) -> tuple[list[_Zero], arb] | None:
    """Return points among which are all zeros of `divisor` up to some modulus, and that modulus."""
    if (poly := polynomial_in(divisor, x)) is not None:
        return [_Zero(r.ball, _exact(r)) for r in _roots(poly)], arb.pos_inf()
    nodes = {node for node in parts_of(divisor) if node.names and _is_transcendental(node)}
    lines = {node: affine_in(node.args[-1], x) for node in nodes}
    slopes = {node: line[0] for node, line in lines.items() if line and not line[1]}
    kinds = {node.op == "^" for node in nodes}
    if len(slopes) < len(nodes) or len(kinds) != 1:
        return None
    is_exponential = kinds.pop()
    unit = as_expr(gcd(*[int(c.numerator) for c in slopes.values()]))
    unit /= lcm(*[int(c.denominator) for c in slopes.values()])
    values = {node: _in_t(node.op, as_expr(c) / unit) for node, c in slopes.items()}
    fraction = with_parts(divisor, values)
    if x.name in fraction.names:
        return None
    field = RationalFunctionField(_T, [fraction])
    numerator, _ = field.parts(field.element(fraction))
    poly = polynomial_in(field.expr(numerator), _T)
    if not poly:
        return None
    zeros = (_logarithms if is_exponential else _angles)(_roots(poly))
    scale = numeric.ball(unit, {}).real
    scaled = [_Zero(z.ball / scale, None if z.exact is None else z.exact / unit) for z in zeros]
    return scaled, 2 * _PERIODS * arb.pi() / scale


def _in_t(op: str, multiple: Expr) -> Expr:
    """Write exp(k*u) in t = exp(u), or else sin(k*u) or cos(k*u) in t = tan(u/2)."""
    k = integer_value(multiple) or 0
    within(abs(k), _HIGHEST_DEGREE, "the degree of a divisor")
    if op == "^":
        return _T**k
    # These are the parts of (1 + I*t)^(2*k), which is (1 + t^2)^k*exp(I*k*u).
    real: Expr = ONE
    imaginary: Expr = ZERO
    for _ in range(2 * abs(k)):
        real, imaginary = expand(real - _T * imaginary), expand(imaginary + _T * real)
    return (real if op == "cos" else imaginary * (1 if k > 0 else -1)) / (1 + _T**2) ** abs(k)


def _roots(poly: fmpq_poly) -> list[Algebraic]:
    within(poly.degree(), 2 * _HIGHEST_DEGREE, "the degree of a divisor")
    primes = [prime / prime.leading_coefficient() for prime, _ in poly.factor()[1]]
    return [Algebraic(prime, ball) for prime in primes for ball in complex_roots(prime)]


def _exact(root: Algebraic) -> Expr | None:
    return root.expr(Symbol("r")) if root.is_real and root.minimal.degree() <= 2 else None


def _logarithms(roots: list[Algebraic]) -> list[_Zero]:
    zeros = []
    for root in filter(None, roots):
        t = _exact(root) if root.ball.real > 0 else None
        for k in range(-_PERIODS, _PERIODS + 1):
            exact = None if k or t is None else _logarithm(t)
            zeros.append(_Zero(root.ball.log() + acb(0, 2 * k * arb.pi()), exact))
    return zeros


def _logarithm(t: Expr) -> Expr:
    """Write a logarithm with its sign in front, so that opposite poles are seen to be so."""
    return call("log", t) if numeric.sign(t - 1) != -1 else -call("log", expand(simplify(1 / t)))


def _angles(roots: list[Algebraic]) -> list[_Zero]:
    """No angle has tan(u/2) = I or -I, and the tangent misses the angle pi."""
    first = [_Zero(acb.pi(), PI)]
    for root in roots:
        if root.minimal != fmpq_poly([1, 0, 1]):
            t = _exact(root)
            first.append(_Zero(2 * root.ball.atan(), None if t is None else _angle(t)))
    return [
        _Zero(z.ball + 2 * k * acb.pi(), None if z.exact is None else z.exact + 2 * k * PI)
        for z in first
        for k in range(-_PERIODS - 1, _PERIODS + 1)
    ]


def _angle(t: Expr) -> Expr:
    """Return the angle u between -pi and pi with tan(u/2) = t."""
    return (numeric.sign(t) or 0) * call("acos", expand(simplify((1 - t**2) / (1 + t**2))))


def _distinct(circle: list[_Zero]) -> list[Expr]:
    """Return the zeros of one modulus, which is proved to be the same for them all."""
    points = {z.exact for z in circle}
    first = circle[0].exact
    if first is None or not points <= {first, -first}:
        raise Unsolved("the nearest poles are not all real numbers with a closed form")
    return [point for point in (first, -first) if point in points]


def _part_at(f: Expr, x: Symbol, pole: Expr, n: Symbol) -> Expr:
    checkpoint()
    terms = []
    for e, c in expansion(substitute(f, {x: pole + _T}), _T, 0).terms.items():
        verdict = is_zero(c)
        if verdict is None:
            raise Unsolved(f"cannot decide whether {pole} is a pole")
        if not verdict:
            j = int(-e)
            terms.append(c / (-pole) ** j * mul([(n + i) / i for i in range(1, j)]))
    sign = as_expr(numeric.sign(pole) or 1)
    return add(terms) * sign**n / (sign * pole) ** n
