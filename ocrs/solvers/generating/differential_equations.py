"""From the text of a linear differential equation to its polynomial coefficients."""

import re

from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    ZERO,
    Symbol,
    integer_value,
)
from ocrs.generating.differential import DifferentialEquation
from ocrs.notation.reading.parser import parse_identity
from ocrs.notation.reading.unreserved import in_expression
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.summation.function_field import RationalFunctionField, is_rational_in


def read_differential_equation(text: str, x: Symbol) -> DifferentialEquation:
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
