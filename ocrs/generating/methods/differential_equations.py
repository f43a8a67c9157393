"""From the text of a linear differential equation to its polynomial coefficients."""

import re

from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    INF,
    ZERO,
    Expr,
    Symbol,
    integer_value,
    walk,
)
from ocrs.expr.functions import kind_of
from ocrs.generating.differential import DifferentialEquation
from ocrs.notation.reading.parser import parse_expression, parse_identity
from ocrs.notation.reading.splitting import items_of
from ocrs.notation.reading.unreserved import in_expression
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.summation.function_field import RationalFunctionField, is_rational_in

_INITIAL_VALUE = re.compile(r"([^\W\d]\w*)('*)\s*[(\[](.*)[)\]]")


def read_initial_value_problem(
    text: str, x: Symbol
) -> tuple[DifferentialEquation, Expr, dict[int, Expr]]:
    """Read y'' + y = 0; y(0) = 1; y'(0) = 0. Return also the point, and each derivative there."""
    equations, given = _sorted_statements(text, x)
    if len(equations) != 1:
        raise InputError("expected one equation and initial values, as in y' = x*y; y(0) = 1")
    equation, values = _read_equation(equations[0], x), dict[int, Expr]()
    for name, order, point, text in given:
        if name != equation.name or re.search(rf"\b{name}\b", text):
            raise InputError(
                f"an initial value gives {equation.name} or a derivative as a constant"
            )
        if INF in walk(point) or "inf" in point.names:
            raise Unsolved("initial values have to be at a finite point")
        if point != given[0][2]:
            raise Unsolved("a series needs all its initial values at one point")
        value = parse_expression(text)
        if x.name in value.names or kind_of(value) != "a value":
            raise InputError(f"the initial value {value} is not a constant")
        if values.setdefault(order, value) != value:
            raise InputError(f"{name}{chr(39) * order}({point}) is given two values")
    return equation, given[0][2] if given else ZERO, values


def _sorted_statements(text: str, x: Symbol) -> tuple[list[str], list[tuple[str, int, Expr, str]]]:
    """Return the equations, and for each initial value its name, order, point and text."""
    equations, given = [], []
    for item in items_of(text.replace("″", "''").replace("′", "'")):
        *sides, right = re.split("==?", item)
        matches = [_INITIAL_VALUE.fullmatch(side.strip()) for side in sides]
        calls = [match for match in matches if match]
        is_chain = calls and len(calls) == len(sides) and right.strip()
        if is_chain and all(_is_point(m[3], x) for m in calls):
            given += [(m[1], len(m[2]), parse_expression(m[3]), right) for m in calls]
        else:
            equations.append(item)
    return equations, given


def _is_point(text: str, x: Symbol) -> bool:
    try:
        return x.name not in parse_expression(text).names
    except InputError:  # the brackets belong to different terms
        return False


def _read_equation(text: str, x: Symbol) -> DifferentialEquation:
    """Read a linear equation such as y'' + x*y = 0, and clear its denominators."""
    # The i-th derivative is parsed as the term y(i).
    names = set(re.findall(r"([^\W\d]\w*)['′″]", text))
    if len(names) != 1:
        raise InputError("expected one function with a derivative, as in y'' + x*y = 0")
    (name,) = names
    pattern = rf"(?<![^\W\d]){name}\b('*)(?:[(\[]\s*{x}\s*[)\]])?"
    plain = text.replace("″", "''").replace("′", "'")
    statement = parse_identity(re.sub(pattern, lambda match: f" {name}({len(match[1])})", plain))
    try:
        found, rest = linear_parts(statement.left - statement.right, lambda t: t.name == name)
    except NotLinear:
        raise Unsolved("the differential equation is not linear") from None
    by_order = {integer_value(term.args[0]) or 0: c for term, c in found.items()}
    if (
        statement.relation != "=="
        or not by_order
        or not all(is_rational_in(c, x) for c in by_order.values())
    ):
        raise Unsolved(f"expected an equation whose coefficients are rational in {x}")
    exprs = [by_order.get(i, ZERO) for i in range(max(by_order) + 1)]
    field = RationalFunctionField(x, exprs)
    polys = field.cleared(list(map(field.element, exprs)))
    unit = field.expr(polys[-1] / field.element(exprs[-1]))
    return DifferentialEquation(tuple(map(field.expr, polys)), -in_expression(rest) * unit, x, name)
