"""What an expression holds, at a glance. Each node works this out once, from its operands."""

from ocrs.expr.nodes import Add, Call, Expr, Mul, Number, Term, set_outline

# The operations in an expression, and its size.
_Outline = tuple[frozenset[str], int]
_OF_A_LEAF: _Outline = frozenset(), 1


def operations_in(expr: Expr) -> frozenset[str]:
    """Return the names of the functions, relations and connectives in `expr`.

    A polynomial in symbols, multiplied out, has none. "(" stands for a sum as a factor, "/" for a
    negative integer exponent or a modulus that is no number, and "^" for an exponent that is no
    integer. "term" and "constant" count too.

    >>> from ocrs import parse
    >>> sorted(operations_in(parse("x^2 + floor(x/y)")))
    ['/', 'floor']
    """
    return (getattr(expr, "_outline", None) or _outline(expr))[0]


def mentions(expr: Expr, *operations: str) -> bool:
    """Tell whether one of these is among the `operations_in` an expression."""
    return not (getattr(expr, "_outline", None) or _outline(expr))[0].isdisjoint(operations)


def size(expr: Expr) -> int:
    """Measure how long an expression is to read."""
    return (getattr(expr, "_outline", None) or _outline(expr))[1]


def may_hold_terms(expr: Expr) -> bool:
    """Return False if `expr` is already known to have no term of a sequence."""
    known = getattr(expr, "_outline", None)
    return known is None or "term" in known[0]


def _outline(expr: Expr) -> _Outline:
    operations: set[str] = set()
    if type(expr) is Add:
        length = 1 + bool(expr.constant)
        for c in expr.terms.values():
            length += c != 1 and c != -1
    elif type(expr) is Mul:
        length = int(abs(expr.coefficient) != 1)
        for base, e in expr.factors.items():
            if type(e) is not int or e < 0:
                operations.add("/" if type(e) is int else "^")
            elif type(base) is Add:
                operations.add("(")
            length += e != 1
    elif type(expr) is Call or type(expr) is Term:
        operations, length = {expr.op}, 1
        if expr.op == "mod" and type(expr.args[1]) is not Number:
            operations.add("/")
    else:
        return _OF_A_LEAF if expr.op in ("symbol", "number") else (frozenset({expr.op}), 1)
    for child in expr.children():
        inner, count = getattr(child, "_outline", None) or _outline(child)
        operations |= inner
        length += count
    found = frozenset(operations), length
    if type(expr) is not Term:
        set_outline(expr, found)
    return found
