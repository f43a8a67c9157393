"""The public functions of the small computer algebra system. Each takes text or an expression."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any, TypeAlias

from ocrs import expr as engine
from ocrs.algebra import normal
from ocrs.algebra.assumptions import PREMISE
from ocrs.algebra.complex_fractions import apart_over_complex_numbers
from ocrs.algebra.gamma_products import with_factorials_combined
from ocrs.api.infinite_sums import summed
from ocrs.api.inputs import (
    expression,
    name_given_functions,
    plain_integer,
    specialised,
    symbol,
    value_expression,
)
from ocrs.api.premises import Premise, takes_premise
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Unsolved
from ocrs.expr import TRUE, Expr, Operand, Symbol, as_expr, calculus, numeric
from ocrs.expr.functions import OPERATIONS, kind_of
from ocrs.logic.context import Context
from ocrs.logic.joining import pruned
from ocrs.logic.one_integer import solution_set
from ocrs.logic.simplification import simplified
from ocrs.operational import operators

Source: TypeAlias = Operand | str

_OPERATORS = {"+": operator.add, "*": operator.mul, "^": operator.pow}


@entry_point()
def parse(text: str, *, language: str | None = None) -> Expr:
    """Return the expression or condition that `text` holds, automatically simplified."""
    return expression(text)


@entry_point()
def call(name: str, *args: Source) -> Expr:
    """Apply a built-in function or an operator: `call("sin", x)`, or `call(e.op, *e.args)`."""
    operands = list(map(expression, args))
    if name in ("+", "*") or (name == "^" and len(args) == 2):
        return reduce(_OPERATORS[name], operands or [as_expr(int(name == "*"))])
    if name not in OPERATIONS:
        raise InputError(f"there is no function {name}")
    return engine.call(name, *operands)


@entry_point()
@takes_premise
def simplify(
    expr: Source,
    *,
    where: str | Expr | None = None,
    assume: Premise = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Expr:
    """Return the shortest equal form that is found, for the integers that satisfy `where`.

    >>> simplify("(x^2 - 1)/(x - 1) + sin(t)^2 + cos(t)^2")
    x + 2

    Pochhammer symbols at integers and halves become factorials, wherever those have a value.
    """
    value = expression(expr)
    name_given_functions(expr, value)
    signs = Context({})
    if where is not None:
        condition, n = _condition(where)
        signs = Context(n.names).given(condition)
        value = pruned(value, signs)
    if PREMISE.get() is not TRUE:
        from ocrs.problem.premises import facts

        signs = facts(signs.integers).given(*signs.facts)
        value = pruned(simplified(specialised(value), signs), signs)
    value = normal.simplify(value)
    return with_factorials_combined(value, signs)


@entry_point()
def intervals(
    condition: str | Expr, *, timeout: float | None = None, language: str | None = None
) -> list[tuple[int | None, int | None]]:
    """Return the ranges of integers that satisfy a condition on one name. None is an open end.

    >>> intervals("n^2 >= 10*n and n != 0")
    [(None, -1), (10, None)]
    """
    test, n = _condition(condition)
    if (found := solution_set(test, n)) is None:
        raise Unsolved(
            f"{test} does not compare rational functions of {n} with rational coefficients"
        )
    return found


def _condition(source: str | Expr) -> tuple[Expr, Symbol]:
    condition = expression(source)
    if kind_of(condition) != "a condition" or len(condition.names) > 1:
        raise InputError(f"expected a condition on one name, not {condition}")
    return condition, Symbol(min(condition.names, default="n"))


@entry_point()
def expand(expr: Source, *, timeout: float | None = None, language: str | None = None) -> Expr:
    """Multiply out products and positive integer powers of sums."""
    return engine.expand(expression(expr))


@entry_point()
def factor(expr: Source, *, timeout: float | None = None, language: str | None = None) -> Expr:
    """Factor numerator and denominator over the rationals.

    >>> factor("x^3 - x")
    x*(x + 1)*(x - 1)
    """
    return normal.factor(expression(expr))


@entry_point()
def apart(
    expr: Source,
    variable: str | Expr | None = None,
    *,
    form: str | None = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Expr:
    """Split a rational function into partial fractions; with `form="complex"`, into linear ones.

    >>> apart("1/(x^2 + x)")
    1/x - 1/(x + 1)
    """
    if form not in (None, "complex"):
        raise InputError(f'the form of partial fractions can only be "complex", not {form!r}')
    value = value_expression(expr)
    split = apart_over_complex_numbers if form else normal.apart
    return split(value, _variable(value, variable))


@entry_point()
def differentiate(
    expr: Source, variable: str | Expr | None = None, *, language: str | None = None
) -> Expr:
    """Return the derivative."""
    value = value_expression(expr)
    return calculus.differentiate(value, _variable(value, variable))


def _variable(expr: Expr, variable: str | Expr | None) -> Symbol:
    if variable is None and len(expr.names) > 1:
        raise InputError(f"name the variable: {expr} has {', '.join(sorted(expr.names))}")
    return symbol(min(expr.names, default="x") if variable is None else variable)


@entry_point()
def substitute(expr: Source, values: Mapping[Any, Any], *, language: str | None = None) -> Expr:
    """Replace symbols or terms by values, all at once."""
    if not isinstance(values, Mapping):
        raise InputError("the values are a mapping from symbols or terms to expressions")
    pairs = {expression(key): value_expression(value) for key, value in values.items()}
    for key in pairs:
        if key.op not in ("symbol", "term"):
            raise InputError(f"{key} is neither a symbol nor a term")
    return engine.substitute(expression(expr), pairs)


@entry_point()
def evaluate(
    expr: Source,
    values: Mapping[Any, Any] | None = None,
    *,
    timeout: float | None = None,
    language: str | None = None,
) -> Expr:
    """Substitute `values`, carry out sums, products and sums over roots, and simplify: all exact.

    >>> evaluate("sum(1/k, k, 1, n)", {"n": 4})
    25/12
    """
    return normal.evaluate(_unrolled(expr, values))


def _unrolled(expr: Source, values: Mapping[Any, Any] | None) -> Expr:
    """Terms such as r(2) may appear only once the index is known and the sums are written out."""
    result = engine.unroll(substitute(expr, values or {}))
    terms = {k: v for k, v in (values or {}).items() if expression(k).op == "term"}
    return summed(substitute(result, terms) if terms else result)


@entry_point()
def approximate(
    expr: Source,
    digits: int = 15,
    values: Mapping[Any, Any] | None = None,
    *,
    timeout: float | None = None,
    language: str | None = None,
) -> Expr:
    """Return a decimal that is off by less than one unit of its last significant digit.

    >>> approximate("exp(pi*sqrt(163))", 32)
    262537412640768743.99999999999925
    """
    digits = plain_integer(digits)
    bits, exact = numeric.bits_for(digits), value_expression(_unrolled(expr, values))
    if normal.is_zero(exact):
        return engine.ZERO
    return numeric.rounded(numeric.enclose(exact, bits), digits)


@entry_point()
def transform(
    expr: Source,
    *,
    index: str | Expr = "n",
    operator: str | Expr = "q",
    language: str | None = None,
) -> Expr:
    """Return Berg's operator of a sequence. A name k in binomial(n, k) is a natural number.

    >>> transform("3^n + n")
    (q - 1)/(q - 3) + 1/(q - 1)
    """
    value = value_expression(expr)
    return operators.transform(value, symbol(index), _unused(operator, value))


@entry_point()
def inverse_transform(
    expr: Source,
    *,
    index: str | Expr = "n",
    operator: str | Expr = "q",
    language: str | None = None,
) -> Expr:
    """Return the sequence of a rational function of Berg's operator.

    >>> inverse_transform("1/(q - 2)")
    2^n - 1
    """
    value = value_expression(expr)
    return operators.inverse_transform(value, symbol(operator), _unused(index, value))


def _unused(name: str | Expr, expr: Expr) -> Symbol:
    new = symbol(name)
    if new.name in expr.names:
        raise InputError(f"{expr} already uses the name {new}; pass another one")
    return new
