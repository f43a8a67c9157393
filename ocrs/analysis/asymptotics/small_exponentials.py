"""Leading terms that are exponentially small beside terms that cancel, as in tanh(n) - 1.

No expansion in powers of 1/n reaches them. If all exponentials of an expression are powers of one
that tends to 0, the expression is expanded in that one, with coefficients that are rational in n
(Gruntz, 1996).
"""

from fractions import Fraction

from gmpy2 import mpq

from ocrs.algebra.normal import is_zero, simplify
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    as_expr,
    call,
    integer_value,
    map_children,
    numeric,
    sqrt,
    substitute,
    terms_in,
)
from ocrs.generating.taylor import LOG, expansion
from ocrs.growth.asymptotics import Asymptotics, asymptotics_of
from ocrs.growth.leading import on_last_branches
from ocrs.growth.powers import parts_of, with_parts
from ocrs.growth.special_functions import in_exponentials
from ocrs.sequences.indexing import integer_affine_in, linear_in

# These stand for the small exponential and for (-1)^n.
_X, _SIGN = Symbol("#x"), Symbol("#sign")
_ORDERS = (2, 6, 14)
_LARGEST_DENOMINATOR = 12


def in_small_exponential(expr: Expr, n: Symbol) -> Asymptotics | None:
    """Return the leading term, or None with parameters or unrelated exponentials.

    >>> from ocrs import parse
    >>> in_small_exponential(parse("log(2^n + 1) - n*log(2)"), Symbol("n")).leading
    1/2^n
    """
    if expr.names != n.names or terms_in(expr):
        return None
    expr = _with_exponentials(on_last_branches(expr, n), n)
    ratios = {x: ratio for x in parts_of(expr) if (ratio := _ratio_of(x, n)) is not None}
    sizes = {x: ratio * (numeric.sign(ratio) or 0) for x, ratio in ratios.items()}
    size = next((x for x in sizes.values() if x != ONE), None)
    if size is None:
        return None
    rate = size if numeric.sign(size - 1) == -1 else 1 / size
    values: dict[Expr, Expr] = {}
    for node, ratio in ratios.items():
        e = _logarithm(sizes[node], rate)
        if e is None:
            return None
        sign = _SIGN if numeric.sign(ratio) == -1 else ONE
        values[node] = substitute(node, {n: ZERO}) * sign * _X**e
    f = with_parts(expr, values)
    if not _is_rational_in(f, n):
        return None
    even = _first_term(substitute(f, {_SIGN: ONE}), n, rate)
    odd = _first_term(substitute(f, {_SIGN: -ONE}), n, rate) if _SIGN.name in f.names else even
    if even[0] != odd[0]:
        return None
    c = simplify((even[1] + odd[1]) / 2) + simplify((even[1] - odd[1]) / 2) * (-ONE) ** n
    return asymptotics_of(c * simplify(rate ** as_expr(even[0])) ** n, n)


def _with_exponentials(expr: Expr, n: Symbol) -> Expr:
    """Write out hyperbolic functions, and Fibonacci and Lucas numbers by Binet's formula."""
    if n.name not in expr.names:
        return expr
    expr = map_children(expr, lambda child: _with_exponentials(child, n))
    if expr.op in ("sinh", "cosh", "tanh") and linear_in(expr.args[0], n):
        return in_exponentials(expr.op, *expr.args)
    if expr.op in ("fibonacci", "lucas") and integer_affine_in(expr.args[0], n):
        root = sqrt(5 * ONE)
        up, down = (((1 + side * root) / 2) ** expr.args[0] for side in (1, -1))
        return up + down if expr.op == "lucas" else (up - down) / root
    return expr


def _ratio_of(node: Expr, n: Symbol) -> Expr | None:
    """Return the ratio of consecutive values, if `node` is an exponential and that is real."""
    if node.op != "^" or node.names != n.names or not numeric.sign(node.args[0]):
        return None
    line = linear_in(node.args[1], n)
    return node.args[0] ** line[0] if line and numeric.sign(node.args[0] ** line[0]) else None


def _logarithm(size: Expr, rate: Expr) -> Expr | None:
    """Return the fraction e with size = rate^e. A numerical guess at it is checked exactly."""
    with numeric.precision(128):
        ratio = numeric.ball(call("log", size) / call("log", rate), {}).real
    if not abs(ratio) < _ORDERS[-1]:
        return None
    guess = Fraction(float(ratio)).limit_denominator(_LARGEST_DENOMINATOR)
    is_exact = is_zero(size**guess.denominator - rate**guess.numerator)
    return as_expr(guess.numerator) / guess.denominator if is_exact else None


def _is_rational_in(f: Expr, n: Symbol) -> bool:
    if n.name not in f.names or f == n:
        return True
    if f.op == "^":
        return integer_value(f.args[1]) is not None and _is_rational_in(f.args[0], n)
    return f.op in ("+", "*") and all(_is_rational_in(x, n) for x in f.args)


def _first_term(f: Expr, n: Symbol, rate: Expr) -> tuple[mpq, Expr]:
    for order in _ORDERS:
        for e, c in sorted(expansion(f, _X, order).terms.items()):
            value = substitute(c, {LOG: n * simplify(call("log", rate))})
            verdict = is_zero(value)
            if verdict is None:
                raise Unsolved("cannot decide whether a term of the expansion is zero")
            if not verdict:
                return e, value
    raise Unsolved("the leading terms cancel as far as they were expanded")
