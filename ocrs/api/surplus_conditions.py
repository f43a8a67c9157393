"""A parameter that a far value fixes, in the form that the closed form gives it.

Iteration up to B(12) expands (1 + r)^12, and factoring cannot put it together again. So the
statements are solved without that value, and the condition is met at a symbolic place.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.conditions import sides
from ocrs.algebra.normal import factor, is_zero
from ocrs.api.solution import Solution
from ocrs.errors import Inconsistent, InputError, Unsolved
from ocrs.expr import (
    Expr,
    Symbol,
    Term,
    as_expr,
    auxiliary,
    call,
    integer_value,
    size,
    substitute,
)
from ocrs.notation.statement import Document, Statement
from ocrs.solvers.fixed_parameters import linear_root


def with_powers_kept(
    document: Document, name: Symbol, value: Expr, solve: Callable[[Document], Solution]
) -> tuple[Solution, Expr, list[Expr]] | None:
    """Return the solution, a shorter form of the `value` of `name`, and what that assumes."""
    places = [(_place_of(s), k) for k, s in enumerate(document.statements)]
    place, k = max(places)
    if place <= 0 or not value.names:
        return None
    last, others = document.statements[k], document.statements[:k] + document.statements[k + 1 :]
    with suppress(Unsolved, InputError, Inconsistent), Assumptions():
        solution = solve(replace(document, statements=others))
        sequence = last.terms[0].name
        if sequence not in solution or solution.parameters or solution.domains or solution._cases:
            return None
        far = auxiliary("NMK")
        at: dict[Expr, Expr] = {far: as_expr(place)}
        root = linear_root(substitute(solution[sequence], {solution.index: far}) - last.right, name)
        if root is None:
            return None
        short = substitute(root[0], at)
        is_free = not any(name.name in condition.names for condition in solution.assumes)
        if size(short) < size(value) and is_free and is_zero(short - value):
            _put_in(solution, name, root[0], at)
            return solution, short, [_nonzero(substitute(root[1], at))] if root[1].names else []
    return None


def _place_of(statement: Statement) -> int:
    """Return the 12 of B(12) = 0, and 0 for any other kind of statement."""
    is_value = type(statement.left) is Term and statement.terms == [statement.left]
    return (integer_value(statement.left.args[0]) or 0) if is_value else 0


def _nonzero(expr: Expr) -> Expr:
    """The usual way to state this would factor it."""
    return call("!=", *sides(expr))


def _put_in(solution: Solution, name: Symbol, value: Expr, at: dict[Expr, Expr]) -> None:
    def filled(formulas: dict[str, Expr]) -> dict[str, Expr]:
        plain = {x: substitute(formula, {name: value}) for x, formula in formulas.items()}
        return {x: substitute(min(f, factor(f), key=size), at) for x, f in plain.items()}

    values: dict[Expr, Expr] = {name: substitute(value, at)}
    solution._formulas = filled(solution._formulas)
    solution._parts = [
        (
            problem.with_values(values),
            replace(
                answer,
                formulas=filled(answer.formulas),
                general=answer.general and filled(answer.general),
                normal_forms={},
            ),
        )
        for problem, answer in solution._parts
    ]
