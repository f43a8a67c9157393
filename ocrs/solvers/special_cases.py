"""Solving also at the parameter values that the general answer excludes."""

from collections.abc import Iterator
from dataclasses import dataclass

from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.algebra.normal import normal
from ocrs.errors import Inconsistent, NoClosedForm, Undefined, Unsolved
from ocrs.expr import ONE, TRUE, ZERO, Expr, Symbol, call, sqrt
from ocrs.expr.monomials import coefficients_in
from ocrs.problem.model import Problem
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.final_answer import checked_answer

MAX_CASES = 200


@dataclass(slots=True)
class Case:
    """Where `condition` holds, the problem is `problem`."""

    condition: Expr
    problem: Problem
    answer: Answer


def with_cases(problem: Problem, answer: Answer, options: Options) -> list[Case]:
    """Give the formulas of `answer` a branch for each assumption that can be split."""
    return _split(problem, answer, options, iter(range(MAX_CASES)))


def _split(problem: Problem, answer: Answer, options: Options, budget: Iterator[int]) -> list[Case]:
    cases: list[Case] = []
    remaining: list[Expr] = []
    for assumption in answer.assumes:
        found = []
        roots, guard = _roots(assumption, problem.index)
        for parameter, value, test in roots:
            condition = call("and", test, guard)
            case = _solved_at(problem, {parameter: value}, condition, options, budget)
            if case is not None and case.answer.ends == answer.ends:
                found.append(case)
        if not found or len(found) < len(roots):
            remaining.append(assumption)
            continue
        cases += found
        remaining.append(call("or", assumption, guard))
        for case in found:
            outside = call("not", case.condition)
            remaining += [call("or", outside, c) for c in case.answer.assumes if c != guard]
    answer.assumes = sorted({condition for condition in remaining if condition != TRUE}, key=str)
    answer.general = dict(answer.formulas)
    for case in reversed(cases):
        for name, general in answer.formulas.items():
            answer.formulas[name] = call("if", case.condition, case.answer.formulas[name], general)
    return cases


def _solved_at(
    problem: Problem,
    values: dict[Expr, Expr],
    condition: Expr,
    options: Options,
    budget: Iterator[int],
) -> Case | None:
    if next(budget, None) is None:
        return None
    try:
        special = problem.with_values(values)
        answer = checked_answer(special, options)
    except (Undefined, Unsolved, Inconsistent, NoClosedForm):
        return None
    _split(special, answer, options, budget)
    return Case(condition, special, answer)


def _roots(assumption: Expr, index: Symbol) -> tuple[list[tuple[Symbol, Expr, Expr]], Expr]:
    """Return values of one parameter that cover all failures of `assumption` under a guard.

    Each comes with its test, which has no denominator and so can be evaluated anywhere.
    """
    if assumption.op != "!=" or index.name in assumption.names:
        return [], TRUE
    difference = assumption.args[0] - assumption.args[1]
    options = []
    for name in sorted(difference.names):
        coefficients = coefficients_in(difference, Symbol(name))
        if coefficients is not None and len(coefficients) in (2, 3):
            cost = len(coefficients), not is_constant(coefficients[-1])
            options.append((cost, Symbol(name), coefficients))
    if not options:
        return [], TRUE
    _, parameter, coefficients = min(options, key=lambda option: option[0])
    *lower, lead = coefficients
    # Where the lead vanishes, a constant that is not zero keeps the assumption true.
    is_safe = len(lower) == 1 and is_constant(lower[0]) and lower[0] != ZERO
    guard = TRUE if is_safe else nonzero_condition(lead)
    if len(lower) == 1:
        return [(parameter, normal(-lower[0] / lead), call("not", assumption))], guard
    c, b = lower
    width = sqrt(normal(b * b - 4 * lead * c))
    tops = dict.fromkeys([width - b, -width - b])
    unit = 1 / (2 * lead) if is_constant(lead) else ONE
    return [
        (parameter, top / (2 * lead), call("==", 2 * lead * parameter * unit, top * unit))
        for top in tops
    ], guard
