"""One coefficient of a series, also of one with infinite sums and products in its variable."""

from gmpy2 import mpq

from ocrs.algebra.normal import evaluate
from ocrs.algebra.series import LOG, expansion
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    factors_of,
    map_children,
    mul,
    summands,
    unroll,
)
from ocrs.expr.functions import is_infinite
from ocrs.logic.context import Context
from ocrs.summation.ending import ended, up_to

# A pole of a higher order than this, outside an infinite product, is not allowed for.
_DEEPEST_POLES = (0, 8, 64)
_ENTIRE = frozenset({"sin", "cos", "sinh", "cosh"})


def written_out(expr: Expr) -> Expr:
    """Return `expr` with the values of its coefficients, and of the infinite sums that end."""

    def visit(node: Expr) -> Expr:
        if node.op == "coefficient":
            return coefficient(*node.args)
        if is_infinite(node):
            return node if (finite := ended(node)) is None else visit(unroll(finite))
        return map_children(node, visit)

    return evaluate(visit(unroll(expr)))


def coefficient(function: Expr, x: Expr, n: Expr) -> Expr:
    """Return the coefficient of x^n in the expansion of a function at 0.

    The tail of each infinite sum is replaced by t*x^m for an unknown t, and that of a product by
    1 + t*x^m. If t is absent from the expansion, then m was large enough.

    >>> from ocrs import parse
    >>> coefficient(*map(parse, ["product(1/(1 - x^k), k, 1, inf)", "x", "10"]))
    42
    """
    assert type(x) is Symbol
    if type(n) is not Number:
        raise Unsolved(f"the exponent {n} of a coefficient is not a number")
    order = int(n.value // 1) + 1
    for extra in _DEEPEST_POLES:
        tails = _Tails(x, max(order, 1) + extra)
        terms = expansion(tails.cut(unroll(function)), x, order).terms
        if all(c.names.isdisjoint({LOG.name, *tails.unknowns}) for c in terms.values()):
            return written_out(terms.get(mpq(n.value), ZERO))
    raise Unsolved(f"the coefficient of {x}^{n} in {function} could not be found")


class _Tails:
    """Proves that the far terms of a sum are O(x^order), and those of a product 1 + O(x^order)."""

    def __init__(self, x: Symbol, order: int) -> None:
        self._x, self._order = x, order
        self.unknowns: set[str] = set()

    def cut(self, expr: Expr) -> Expr:
        if expr.op == "coefficient":
            return coefficient(*expr.args)
        if not is_infinite(expr) or self._x.name not in expr.names:
            return map_children(expr, self.cut)
        test = self._is_small if expr.op == "sum" else self._is_near_one
        if (finite := up_to(expr, lambda context: test(expr.args[0], context))) is None:
            raise Unsolved(f"the far terms of {expr} are not known to be high powers of {self._x}")
        self.unknowns |= (t := auxiliary("t")).names
        head, tail = self.cut(unroll(finite)), t * self._x**self._order
        return head + tail if expr.op == "sum" else head * (1 + tail)

    def _is_small(self, expr: Expr, context: Context) -> bool:
        if expr.op == "+":
            return all(self._is_small(term, context) for term in summands(expr))
        if expr.op == "log":
            return self._is_near_one(expr.args[0], context)
        if self._at_zero(expr, context) is None:
            return False
        powers = factors_of(expr)[1].items()
        zeros = [as_expr(e) for base, e in powers if self._at_zero(base, context) == ZERO]
        # The orders have to tend to infinity, for which any slope will do.
        (k,) = map(Symbol, context.integers)
        return context.proves((add(zeros) >= self._order) & (2**20 * (add(zeros) + 2**20) >= k))

    def _is_near_one(self, expr: Expr, context: Context) -> bool:
        if expr.op == "+":
            return self._is_small(expr - 1, context)
        constant, powers = factors_of(expr)
        return (
            constant == 1
            and all(
                self._is_near_one(base, context)
                and base.op == "+"
                and self._at_zero(as_expr(e), context) is not None
                if self._x.name in base.names
                else self._is_small(as_expr(e), context)
                for base, e in powers.items()
            )
            if expr.op in ("*", "^")
            else False
        )

    def _at_zero(self, expr: Expr, context: Context) -> Expr | None:
        """Return the constant term of an expression, if that is proved to be a power series."""
        if self._x.name not in expr.names or expr == self._x:
            return ZERO if expr == self._x else expr
        if expr.op in ("sum", "product"):
            body, k, low, high = expr.args
            assert type(k) is Symbol
            inner = self._at_zero(body, context.within_limits(k, low, high))
            return (
                None if inner is None or is_infinite(expr) else call(expr.op, inner, k, low, high)
            )
        parts = [y for arg in expr.args if (y := self._at_zero(arg, context)) is not None]
        if len(parts) < len(expr.args):
            return None
        if expr.op in ("+", "*", *_ENTIRE):
            return (
                add(parts)
                if expr.op == "+"
                else mul(parts)
                if expr.op == "*"
                else call(expr.op, *parts)
            )
        if expr.op != "^":
            return None
        base, e = parts
        if base == ZERO:
            return ZERO if context.is_natural(expr.args[1] - ONE) else None
        return base**e if context.is_natural(expr.args[1]) or context.sign(base) else None
