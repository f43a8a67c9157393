"""Bounds for inequalities between shifts whose right sides rise: solve them as equations."""

from dataclasses import replace
from itertools import islice, product

from ocrs.algebra.assumptions import Assumptions
from ocrs.analysis.bounds.one_sided import Bound, best_of, branch_choices, right_side
from ocrs.errors import Inconsistent, InternalError, NoClosedForm, Unsolved, suppress_refusal
from ocrs.expr import ONE, ZERO, Expr, Number, Term, add, call, substitute, terms_in
from ocrs.problem.linear_parts import linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.problem.restarting import first_values, fresh_problem
from ocrs.sequences.indexing import shift_of
from ocrs.solvers.answer import Answer, Options, Solver

_MOST_CHOICES = 16


def shift_bounds(
    block: Problem, side: int, is_exact: bool, solver: Solver
) -> tuple[dict[str, Bound], bool]:
    """Return the bounds, and whether they are the exact solution."""
    block = block if is_exact else _after_base_cases(block)
    try:
        with Assumptions() as needed:
            answer = _checked(solver(block, Options()), block)
    except InternalError:
        raise
    except (Unsolved, NoClosedForm) as error:
        with Assumptions() as needed:
            answer, is_exact = _by_branches(block, side, solver, Unsolved(str(error))), False
    bounds = {name: Bound(x, block.starts[name], x) for name, x in answer.formulas.items()}
    needed.pass_on()
    return bounds, is_exact


def _checked(answer: Answer, block: Problem) -> Answer:
    if answer.chain is not None:
        where = answer.chain.described(block.index)
        raise Unsolved(f"no bound is known for all indices; `solve` is exact where {where}")
    if answer.ends or any(
        term.name not in block.unknowns for x in answer.fixed for term in terms_in(x)
    ):
        raise Unsolved("bounds need equations that hold without end, and free earlier blocks")
    return answer


def _after_base_cases(block: Problem) -> Problem:
    """A given value need not reach the bound that an inequality puts on it."""
    equations, given = [], {}
    for equation in block.equations:
        top, shift = equation.terms[0], shift_of(equation.terms[0].args[0], block.index)
        if shift is None:
            raise Unsolved(f"the index of {top} is not {block.index} plus an integer")
        low = block.run_ends[top.name] + 1 - shift
        is_base_case = len(equation.terms) == 1 and equation.high is not None
        low = low if equation.low is None else max(low, equation.low)
        equations.append(equation if is_base_case else replace(equation, low=low))
        given[top.name] = {
            k: x
            for k, x in block.given.get(top.name, {}).items()
            if k <= block.run_ends[top.name]
            or not any(
                e.terms[0].name == top.name
                and block.places(e, k - (shift_of(e.terms[0].args[0], block.index) or 0))
                is not None
                for e in block.equations
            )
        }
    if any(term.name in block.unknowns for c in block.conditions for term in terms_in(c)):
        raise Unsolved("bounds from inequalities need the first values one by one")
    return replace(block, equations=equations, given=given)


def _by_branches(block: Problem, side: int, solver: Solver, obstacle: Unsolved) -> Answer:
    """Where one branch of each max or min will do, solve each choice and keep the best."""
    names, n = set(block.unknowns), block.index
    options = [branch_choices(right_side(equation), names, side) for equation in block.equations]
    if all(len(found) == len(found[0]) == 1 for found in options):
        raise obstacle
    block, answers = _after_base_cases(block), []
    for choice in islice(product(*options), _MOST_CHOICES):
        with suppress_refusal(NoClosedForm, Inconsistent):
            if all(len(rights) == 1 for rights in choice):
                pairs = zip(block.equations, choice, strict=True)
                equations = [replace(e, residual=e.terms[0] - rights[0]) for e, rights in pairs]
                answers.append(
                    _checked(solver(replace(block, equations=equations), Options()), block)
                )
            elif side > 0:
                answers.append(_above_all(block, list(choice), solver))
    if not answers:
        raise Unsolved("no branch of the max or min is known to decide, and no cruder bound holds")
    bounds = [Bound(add(answer.formulas.values()), k, ZERO) for k, answer in enumerate(answers)]
    return answers[best_of(bounds, side, n).first]


def _above_all(block: Problem, choice: list[list[Expr]], solver: Solver) -> Answer:
    """A rising U with U(n) = A*U(n - 1) + F(n) is above each branch, for A the largest row sum."""
    n, growth, tops = block.index, ONE.value, []
    forcings: list[Expr] = [ZERO]
    for equation, rights in zip(block.equations, choice, strict=True):
        top = shift_of(equation.terms[0].args[0], n) or 0
        tops.append(_first_top(block, equation, top))
        for right in rights:
            found, rest = linear_parts(right, lambda term: term.name in block.unknowns)
            shifts, total = [shift_of(term.args[0], n) for term in found], add(found.values())
            if type(total) is not Number or any(k is None or k >= top for k in shifts):
                raise Unsolved("the branches are not sums of earlier terms")
            growth = max(growth, total.value)
            forcings.append(substitute(rest, {n: n - top}))
    low = max(tops)
    values = first_values(block, dict.fromkeys(block.unknowns, low))
    first = call("max", ZERO, *[x for row in values.values() for x in row.values()])
    step = Term("#u", (n,)) - Number(growth) * Term("#u", (n - 1,)) - call("max", *forcings)
    answer = solver(fresh_problem(block, {"#u": step}, low, {"#u": {low - 1: first}}), Options())
    formula = answer.formulas["#u"]
    is_early = min(block.starts[name] for name in block.unknowns) < low - 1
    formula = call("if", n < low, first, formula) if is_early else formula
    return Answer("", dict.fromkeys(block.unknowns, formula))


def _first_top(block: Problem, equation: Equation, top: int) -> int:
    if equation.high is not None or equation.condition.op != "true":
        raise Unsolved("the branches have ranges")
    return block.first_index(equation) + top
