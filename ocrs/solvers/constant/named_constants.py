"""Compound constants as coefficients, such as 50*sin(13/100) - 50*sin(7/100), solved by name.

Multiplied out, a few such coefficients span a field with many related generators. As parameters
they span a small one. Whatever the answer then assumes of them is proved with ball arithmetic once
their values are put back; if that fails, as at a resonance, the problem is solved as it stands.
"""

from collections.abc import Callable
from dataclasses import replace

from gmpy2 import mpq

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant
from ocrs.errors import Inconsistent, Undefined, Unsolved
from ocrs.expr import (
    ONE,
    TRUE,
    Add,
    Expr,
    Symbol,
    auxiliary,
    scale,
    substitute,
    walk,
)
from ocrs.expr.arithmetic import primitive
from ocrs.expr.elementary import looks_negative
from ocrs.expr.nodes import Call
from ocrs.problem.model import Problem
from ocrs.problem.views import LinearEquation, views_of
from ocrs.solvers.answer import Answer


def solve(
    problem: Problem, coefficients: list[Expr], solver: Callable[[Problem], Answer]
) -> Answer | None:
    """Return the answer found with names for the compound coefficients, or None."""
    names = _names_for(coefficients, problem)
    if not names:
        return None
    values = {symbol: constant for constant, symbol in names.items()}
    equations = [
        replace(row.equation, residual=_named_left_side(row, names, problem.index) - row.forcing)
        for _, rows in views_of(problem).constant_blocks or ()
        for row in rows
    ]
    try:
        with Assumptions() as needed:
            answer = solver(replace(problem, equations=equations))
        conditions = [substitute(condition, values) for condition in needed]
        if answer.fixed or any(is_constant(c) and c != TRUE for c in conditions):
            return None
        answer.formulas = {name: substitute(x, values) for name, x in answer.formulas.items()}
    except (Inconsistent, Undefined, Unsolved):  # for generic values, which these may not be
        return None
    assume(*conditions)
    answer.normal_forms = {}
    if answer.steps:
        answer.steps[:0] = [("Named constant", f"{x} = {value}") for x, value in values.items()]
    return answer


def _names_for(coefficients: list[Expr], problem: Problem) -> dict[Expr, Symbol]:
    """Name the sums of constants up to a rational factor, if that makes for fewer generators."""
    sums = {_normalized(c)[1]: None for c in coefficients if type(c) is Add and is_constant(c)}
    atoms = {node for constant in sums for node in walk(constant) if type(node) is Call}
    if len(atoms) <= max(len(sums), 2):
        return {}
    return {constant: auxiliary("cdef") for constant in sums}


def _normalized(constant: Add) -> tuple[mpq, Expr]:
    content, rest = primitive(constant)
    return (-content, -rest) if looks_negative(rest) else (content, rest)


def _named_left_side(row: LinearEquation, names: dict[Expr, Symbol], n: Symbol) -> Expr:
    def named(c: Expr) -> Expr:
        content, rest = _normalized(c) if type(c) is Add else (ONE.value, c)
        return scale(names[rest], content) if rest in names else c

    return replace(
        row, coefficients={key: named(c) for key, c in row.coefficients.items()}
    ).left_side(n)
