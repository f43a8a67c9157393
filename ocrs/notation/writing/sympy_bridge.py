"""To and from SymPy. No other module imports it."""

from collections.abc import Callable
from typing import Any

from gmpy2 import mpq

from ocrs.errors import InputError
from ocrs.expr import (
    CONSTANTS,
    FALSE,
    INF,
    ONE,
    TRUE,
    Constant,
    Expr,
    Number,
    Rounded,
    Symbol,
    Term,
    add,
    call,
    mul,
    power,
    unused_symbol,
)
from ocrs.expr.functions import UNRESERVED, is_infinite
from ocrs.logic.context import Context
from ocrs.notation.reading.vocabulary import checked_name

try:
    import sympy as sympy
    from sympy.core.function import AppliedUndef as AppliedUndef
except ImportError:
    raise InputError("this needs SymPy: install it, or ocrs with the extra [sympy]") from None

_SAME = (
    "log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf floor factorial binomial "
    "gamma harmonic bell legendre hermite laguerre chebyshevt chebyshevu besselj bessely besseli "
    "besselk polylog exp fibonacci lucas zeta"
)
_CLASSES = {name: getattr(sympy, name) for name in _SAME.split()} | {
    "abs": sympy.Abs,
    "ceil": sympy.ceiling,
    "mod": sympy.Mod,
    "min": sympy.Min,
    "max": sympy.Max,
    "pochhammer": sympy.RisingFactorial,
    "list": sympy.Tuple,
    "hyper": sympy.hyper,
    "==": sympy.Eq,
    "!=": sympy.Ne,
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
    "and": sympy.And,
    "or": sympy.Or,
    "not": sympy.Not,
}
_BUILDERS = _CLASSES | {
    "+": sympy.Add,
    "*": sympy.Mul,
    "^": sympy.Pow,
    "true": lambda: sympy.true,
    "false": lambda: sympy.false,
    "log2": lambda x: sympy.log(x, 2),
    # SymPy's bernoulli(1) is +1/2, but its polynomial at 0 has our sign.
    "bernoulli": lambda n: sympy.bernoulli(n, 0),
    "if": lambda test, then, otherwise: sympy.Piecewise((then, test), (otherwise, True)),
    # SymPy reverses a range whose end lies before its start, where ours is empty.
    "sum": lambda f, k, low, high: sympy.Sum(f, (k, low, sympy.Max(high, low - 1))),
    "product": lambda f, k, low, high: sympy.Product(f, (k, low, sympy.Max(high, low - 1))),
    "rootsum": lambda p, r, f: sympy.RootSum(sympy.Poly(p, r), sympy.Lambda(r, f)),
}
_NAMES = {kind: name for name, kind in _CLASSES.items()}
_SYMPY_CONSTANTS = {"pi": sympy.pi, "E": sympy.E, "I": sympy.I}
_OUR_CONSTANTS = {x: CONSTANTS[name] for name, x in _SYMPY_CONSTANTS.items()} | {
    sympy.true: TRUE,
    sympy.false: FALSE,
}
_INFINITIES = {sympy.oo: INF, -sympy.oo: -INF}
ALGEBRAIC_CONSTANTS = (sympy.GoldenRatio, sympy.TribonacciConstant)


class Bridge:
    """Converts by name, and raises `InputError` for what the other side cannot express."""

    def __init__(self) -> None:
        self._seen: dict[Expr | str, Any] = {}

    def theirs(self, expr: Expr) -> Any:
        """Return SymPy's expression with the same values."""
        if type(expr) is Rounded:
            return sympy.Float(str(expr))
        if type(expr) is Number:
            return sympy.Rational(int(expr.value.numerator), int(expr.value.denominator))
        if type(expr) is Symbol:
            return self.their_symbol(expr.name)
        if type(expr) is Constant:
            return _SYMPY_CONSTANTS[expr.name]
        if type(expr) is Term:
            return self.their_function(expr.name)(*map(self.theirs, expr.args))
        if expr.op not in _BUILDERS:
            raise InputError(f"SymPy cannot express {expr}")
        args = list(expr.args)
        if expr.op in ("sum", "product"):
            # SymPy steps from the lower limit itself, and takes the names in limits for integers.
            for k, rounding in ((2, "ceil"), (3, "floor")):
                if not Context(dict.fromkeys(args[k].names)).is_integer(args[k]):
                    args[k] = call(rounding, args[k])
        operands = list(map(self.theirs, args))
        if is_infinite(expr):
            operands[2:] = [x.subs(self.theirs(INF), sympy.oo) for x in operands[2:]]
        try:
            return _BUILDERS[expr.op](*operands)
        except (ValueError, TypeError, NotImplementedError, sympy.BasePolynomialError) as error:
            reason = " ".join(str(error).split())
            raise InputError(f"SymPy cannot express {expr}: {reason}") from None

    def their_symbol(self, name: str) -> Any:
        return sympy.Symbol(name)

    def their_function(self, name: str) -> Callable[..., Any]:
        return sympy.Function(name)  # type: ignore[no-any-return]

    def ours(self, expr: Any) -> Expr:
        """Return our expression with the same values."""
        if isinstance(expr, int):
            expr = sympy.Integer(expr)
        if not isinstance(expr, sympy.Basic):
            raise InputError(f"{expr!r:.60} is not an expression of SymPy")
        if expr.is_Rational:
            return Number(mpq(expr.p, expr.q))
        if isinstance(expr, sympy.Symbol):
            return self.our_symbol(expr)
        if isinstance(expr, AppliedUndef):
            return self.our_term(expr)
        if expr.is_Add or expr.is_Mul or expr.is_Pow:
            args = list(map(self.ours, expr.args))
            return add(args) if expr.is_Add else mul(args) if expr.is_Mul else power(*args)
        name = _NAMES.get(sympy.Tuple if isinstance(expr, sympy.Tuple) else type(expr))
        # With a further argument, these are a polynomial or Hurwitz's function.
        if name is not None and not (name in UNRESERVED and len(expr.args) > 1):
            return call(name, *map(self.ours, expr.args))
        return self._of_own_shape(expr)

    def _of_own_shape(self, expr: Any) -> Expr:
        if expr in _OUR_CONSTANTS:
            return _OUR_CONSTANTS[expr]
        if isinstance(expr, sympy.Piecewise) and expr.args[-1].cond is sympy.true:
            result = self.ours(expr.args[-1].expr)
            for value, test in expr.args[-2::-1]:
                result = call("if", self.ours(test), self.ours(value), result)
            return result
        if isinstance(expr, sympy.Sum | sympy.Product):
            name, result = type(expr).__name__.lower(), self.ours(expr.function)
            for limits in expr.limits:
                ends = [_INFINITIES[x] if x in _INFINITIES else self.ours(x) for x in limits]
                result = self.our_iterated(name, result, *ends)
            return result
        if isinstance(expr, sympy.RootSum):
            r = sympy.Symbol(unused_symbol("rsuvw", {x.name for x in expr.free_symbols}).name)
            return call("rootsum", *map(self.ours, (expr.poly.as_expr(r), r, expr.fun(r))))
        if isinstance(expr, sympy.bernoulli) and expr.args[1:] in ((), (0,)):
            n = self.ours(expr.args[0])
            return call("bernoulli", n) * (ONE if expr.args[1:] else power(-ONE, n))
        return self.our_other(expr)

    def our_iterated(self, name: str, body: Expr, k: Expr, low: Expr, high: Expr) -> Expr:
        """SymPy reverses a range whose end lies before its start."""
        if high.op == "max" and low - 1 in high.args:
            return call(name, body, k, low, call("max", *[x for x in high.args if x != low - 1]))
        if is_infinite(forward := call(name, body, k, low, high)):
            return forward
        backward = call(name, body, k, high + 1, low - 1)
        return forward - backward if name == "sum" else forward / backward

    def our_symbol(self, symbol: Any) -> Expr:
        found = Symbol(checked_name(symbol.name))
        self._require_one(found, symbol)
        return found

    def our_term(self, term: Any) -> Expr:
        self._require_one(term.name, term.func)
        return Term(checked_name(term.name, is_sequence=True), tuple(map(self.ours, term.args)))

    def our_other(self, part: Any) -> Expr:
        if part in ALGEBRAIC_CONSTANTS:
            return self.ours(part.expand(func=True))
        raise InputError(f"ocrs cannot express {part}" + "; make it a Rational" * part.is_Float)

    def _require_one(self, name: Expr | str, original: Any) -> None:
        if self._seen.setdefault(name, original) != original:
            advice = "rename one, or use the functions of ocrs.compat"
            raise InputError(f"two different symbols of SymPy are called {name}; {advice}")


def to_sympy(expr: Expr) -> Any:
    """Return SymPy's expression with the same values, or raise `InputError` if it has none."""
    return Bridge().theirs(expr)


def from_sympy(expr: Any) -> Expr:
    """Return our expression with the same values, or raise `InputError` if we have none."""
    return Bridge().ours(expr)
