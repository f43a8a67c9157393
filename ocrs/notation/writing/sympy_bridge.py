"""To and from SymPy, which nothing else in the package imports."""

from typing import Any

from gmpy2 import mpq

from ocrs.errors import InputError
from ocrs.expr import (
    CONSTANTS,
    INF,
    ONE,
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
    import sympy
    from sympy.matrices.expressions.matexpr import MatrixElement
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
_INFINITIES = {sympy.oo: INF, -sympy.oo: -INF}
ALGEBRAIC_CONSTANTS = (sympy.GoldenRatio, sympy.TribonacciConstant)


def to_sympy(expr: Expr) -> Any:
    """Return SymPy's expression with the same values, or raise `InputError` if it has none."""
    if type(expr) is Rounded:
        return sympy.Float(str(expr))
    if type(expr) is Number:
        return sympy.Rational(int(expr.value.numerator), int(expr.value.denominator))
    if type(expr) is Symbol:
        return sympy.Symbol(expr.name)
    if type(expr) is Constant:
        return _SYMPY_CONSTANTS[expr.name]
    if type(expr) is Term:
        return sympy.Function(expr.name)(*map(to_sympy, expr.args))
    if expr.op not in _BUILDERS:
        raise InputError(f"SymPy cannot express {expr}")
    args = list(expr.args)
    if expr.op in ("sum", "product"):
        # SymPy steps from the lower limit itself, and takes the names in limits for integers.
        for k, rounding in ((2, "ceil"), (3, "floor")):
            if not Context(dict.fromkeys(args[k].names)).is_integer(args[k]):
                args[k] = call(rounding, args[k])
    operands = list(map(to_sympy, args))
    if is_infinite(expr):
        operands[2:] = [x.subs(to_sympy(INF), sympy.oo) for x in operands[2:]]
    try:
        return _BUILDERS[expr.op](*operands)
    except (ValueError, TypeError, NotImplementedError, sympy.BasePolynomialError) as error:
        reason = " ".join(str(error).split())
        raise InputError(f"SymPy cannot express {expr}: {reason}") from None


def is_foreign(expr: Any) -> bool:
    """Tell whether `expr` is a constant, an indexed name or a function that ocrs does not have."""
    if isinstance(expr, sympy.NumberSymbol):
        return expr not in _SYMPY_CONSTANTS.values()
    known = (sympy.core.function.AppliedUndef, sympy.Piecewise, sympy.bernoulli, *_NAMES)
    is_function = isinstance(expr, sympy.Function) and not isinstance(expr, known)
    return is_function or isinstance(expr, sympy.Indexed | MatrixElement)


def from_sympy(expr: Any) -> Expr:
    """Return our expression with the same values, or raise `InputError` if we have none."""
    if isinstance(expr, int):
        expr = sympy.Integer(expr)
    if not isinstance(expr, sympy.Basic):
        raise InputError(f"{expr!r:.60} is not an expression of SymPy")
    if expr.is_Rational:
        return Number(mpq(expr.p, expr.q))
    if isinstance(expr, sympy.Symbol):
        return Symbol(checked_name(expr.name))
    for name, constant in _SYMPY_CONSTANTS.items():
        if expr is constant:
            return CONSTANTS[name]
    if expr in ALGEBRAIC_CONSTANTS:
        return from_sympy(expr.expand(func=True))
    if expr is sympy.true or expr is sympy.false:
        return call(str(expr).lower())
    if isinstance(expr, sympy.Piecewise) and expr.args[-1].cond is sympy.true:
        result = from_sympy(expr.args[-1].expr)
        for value, test in expr.args[-2::-1]:
            result = call("if", from_sympy(test), from_sympy(value), result)
        return result
    if isinstance(expr, sympy.Sum | sympy.Product):
        return _from_iterated(expr)
    if isinstance(expr, sympy.RootSum):
        root = unused_symbol("rsuvw", {x.name for x in expr.free_symbols})
        r = sympy.Symbol(root.name)
        return call("rootsum", from_sympy(expr.poly.as_expr(r)), root, from_sympy(expr.fun(r)))
    if isinstance(expr, sympy.bernoulli) and expr.args[1:] in ((), (0,)):
        n = from_sympy(expr.args[0])
        return call("bernoulli", n) * (ONE if expr.args[1:] else power(-ONE, n))
    return _from_operation(expr)


def _from_operation(expr: Any) -> Expr:
    kind = sympy.Tuple if isinstance(expr, sympy.Tuple) else type(expr)
    is_term = isinstance(expr, sympy.core.function.AppliedUndef)
    if not (is_term or kind in _NAMES or expr.is_Add or expr.is_Mul or expr.is_Pow):
        hint = "; make it a Rational" if expr.is_Float else ""
        raise InputError(f"ocrs cannot express {expr}{hint}")
    args = [from_sympy(arg) for arg in expr.args]
    if is_term:
        return Term(checked_name(expr.name, is_sequence=True), tuple(args))
    if _NAMES.get(kind) in UNRESERVED and len(args) > 1:  # a polynomial, or Hurwitz's function
        raise InputError(f"ocrs cannot express {expr}")
    if kind in _NAMES:
        return call(_NAMES[kind], *args)
    return add(args) if expr.is_Add else mul(args) if expr.is_Mul else power(*args)


def _from_iterated(expr: Any) -> Expr:
    name = "sum" if isinstance(expr, sympy.Sum) else "product"
    result = from_sympy(expr.function)
    for symbol, low, high in expr.limits:
        k, first, last = (
            _INFINITIES[x] if x in _INFINITIES else from_sympy(x) for x in (symbol, low, high)
        )
        if low in _INFINITIES or high in _INFINITIES:
            result = call(name, result, k, first, last)
            continue
        if last.op == "max" and first - 1 in last.args:
            last = call("max", *[limit for limit in last.args if limit != first - 1])
            result = call(name, result, k, first, last)
            continue
        forward, backward = (
            call(name, result, k, first, last),
            call(name, result, k, last + 1, first - 1),
        )
        result = forward - backward if name == "sum" else forward / backward
    return result
