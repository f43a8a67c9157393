"""The arithmetic of C and of Python, on expressions. What it cannot follow is `OPAQUE`.

In C the signed types of 32 and 64 bits do not overflow, and all other integer types wrap.
"""

from ocrs.expr import CONDITIONS, ONE, RELATIONS, ZERO, Expr, as_expr, call, integer_value
from ocrs.logic.context import Context
from ocrs.logic.simplification import without_remainders
from ocrs.notation.programs.tree import BOOL, INT, OPAQUE, UNBOUNDED, Type, Value

# A longer shift is of no use, and its power of 2 takes long to write.
_LONGEST_SHIFT = 4096
# The numbers of arguments of the built-in functions that do not take one.
_COUNTS = {"min": range(2, 99), "max": range(2, 99), "pow": range(2, 4)}
# Any other unknown function is taken to return an integer.
FLOATING = frozenset({
    "float", "sqrt", "pow", "exp", "log", "log2", "log10", "sin", "cos", "fabs", "random",
    "uniform", "round", "floor", "ceil", "str", "input", "list",
    "tan", "atan", "atan2", "hypot", "cbrt", "fmod", "fmin", "fmax", "atof", "strtod", "drand48",
})  # fmt: skip


def as_number(expr: Expr) -> Expr:
    """Return a condition as 1 or 0, and a number as it is."""
    return call("if", expr, ONE, ZERO) if expr.op in CONDITIONS else expr


def as_condition(expr: Expr) -> Expr:
    """Return a number as the condition that it is not zero, and a condition as it is."""
    return expr if expr.op in CONDITIONS else _compared("!=", expr, ZERO)


def converted(value: Value, target: Type, is_cast: bool = False) -> Value:
    """Return a value as one of another type. Only a cast cuts a `long` down to an `int`."""
    expr, source = value
    if expr is None or target == source or not target.bits:
        return Value(expr, target)
    if target == BOOL or expr.op in CONDITIONS:
        return Value(as_condition(expr), target)
    is_wider = target.bits - target.is_signed >= source.bits - source.is_signed
    fits = is_wider and (target.is_signed or not source.is_signed)
    is_assumed = target == INT and source.is_signed and not is_cast and bool(expr.names)
    return Value(expr if fits or is_assumed else wrapped(expr, target), target)


def wrapped(expr: Expr, kind: Type) -> Expr:
    """Return the value of a type that is congruent to an integer."""
    modulus, offset = as_expr(1 << kind.bits), kind.is_signed << kind.bits >> 1
    return (without_remainders(expr, modulus, Context(expr.names)) + offset) % modulus - offset


def _result(expr: Expr | None, kind: Type) -> Value:
    return Value(expr if expr is None or kind.is_signed else wrapped(expr, kind), kind)


def _promoted(kind: Type) -> Type:
    return INT if 0 < kind.bits < INT.bits else kind


def common_type(first: Type, second: Type) -> Type:
    """Return the type of the usual arithmetic conversions."""
    return max(_promoted(first), _promoted(second), key=lambda x: (x.bits, not x.is_signed))


def unary(operator: str, operand: Value) -> Value:
    """Apply +, - or ~."""
    if operand.expr is None:
        return OPAQUE
    x = as_number(operand.expr)
    return _result(x if operator == "+" else -x - int(operator == "~"), _promoted(operand.type))


def binary(operator: str, left: Value, right: Value, has_fractions: bool = False) -> Value:
    """Apply an arithmetic or bitwise operator, or a relation."""
    is_shift = operator in ("<<", ">>")
    kind = _promoted(left.type) if is_shift else common_type(left.type, right.type)
    a, b = converted(left, kind).expr, (right if is_shift else converted(right, kind)).expr
    if a is None or b is None:
        return OPAQUE
    if operator in ("&", "|") and a.op in CONDITIONS and b.op in CONDITIONS:
        return Value(a & b if operator == "&" else a | b, kind)
    a, b = as_number(a), as_number(b)
    if operator in RELATIONS:
        return Value(_compared(operator, a, b), INT if kind.bits else UNBOUNDED)
    if operator in ("+", "-", "*"):
        return _result(a + b if operator == "+" else a - b if operator == "-" else a * b, kind)
    if operator in ("/", "%") and kind.bits:
        return Value(_truncating(operator, a, b, kind.is_signed), kind)
    if operator in ("//", "%"):
        return Value(a // b if operator == "//" else a % b, kind)
    if operator == "/":
        return Value(a / b) if has_fractions else OPAQUE
    if operator == "**":  # a negative exponent gives a float
        return Value(a**b) if (integer_value(b) or 0) >= 0 else OPAQUE
    if is_shift and 0 <= (integer_value(b) or 0) <= _LONGEST_SHIFT:
        return _result(a * 2**b, kind) if operator == "<<" else Value(a // 2**b, kind)
    return Value(_bitwise(operator, a, b), kind) if operator in ("&", "|", "^") else OPAQUE


def built_in(name: str, values: list[Value]) -> Value:
    """Apply `abs` of either language, or `min`, `max`, `int`, `bool` or `pow` of Python."""
    numbers = [as_number(x.expr) for x in values if x.expr is not None]
    if len(numbers) < len(values) or len(values) not in _COUNTS.get(name, (1,)):
        return OPAQUE
    if name == "pow":
        found = binary("**", values[0], values[1])
        if not values[2:]:
            return found
        # With a modulus, a negative exponent gives an inverse.
        return OPAQUE if numbers[1].names else binary("%", found, values[2])
    if name == "int":  # a power with a negative exponent is a float
        return Value(numbers[0]) if Context(numbers[0].names).is_integer(numbers[0]) else OPAQUE
    if name == "bool":
        return Value(as_condition(numbers[0]))
    return Value(
        call(name if name in ("min", "max") else "abs", *numbers), _promoted(values[0].type)
    )


def _truncating(operator: str, a: Expr, b: Expr, is_signed: bool) -> Expr:
    """C rounds a quotient towards zero, so a remainder has the sign of the dividend."""
    if not is_signed:
        return a // b if operator == "/" else a % b
    if operator == "%":
        return call("if", a >= 0, a % abs(b), -(-a % abs(b)))
    quotient = a / b
    is_upward = quotient >= 0 if b.names else a >= 0 if b > 0 else a <= 0
    return call("if", is_upward, call("floor", quotient), call("ceil", quotient))


def _compared(relation: str, a: Expr, b: Expr) -> Expr:
    if relation in ("==", "!=") and b == ZERO and a.op == "if":
        test, then, otherwise = a.args
        if (then, otherwise) == (ONE, ZERO):
            return test if relation == "!=" else ~test
        if then.op == "mod" and otherwise == -(-then.args[0] % then.args[1]):
            a = then  # both kinds of remainder are zero at the same dividends
    return call(relation, a, b)


def _bitwise(operator: str, a: Expr, b: Expr) -> Expr | None:
    """A constant picks runs of bits, each of which is the difference of two remainders."""
    a, b = (b, a) if b.names else (a, b)
    if (mask := integer_value(b)) is None:
        return None
    edges = [k for k in range(mask.bit_length() + 1) if (mask ^ mask << 1) >> k & 1]
    if len(edges) > 4 and a.names:
        return None
    common = a if mask < 0 else ZERO
    for k in filter(None, edges):
        common += a % 2**k * (-1 if mask >> k & 1 else 1)
    return common if operator == "&" else a + b - common * (1 if operator == "|" else 2)
