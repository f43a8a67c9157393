"""Bounds for inequalities between shifts whose right sides rise: solve them as equations."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from math import inf

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.normal import normal
from ocrs.analysis.bounds.one_sided import (
    Bound,
    best_of,
    branch_choices,
    right_side,
    stays_nonnegative,
)
from ocrs.errors import Inconsistent, NoClosedForm, Unsolved
from ocrs.expr import (
    BINDERS,
    FALSE,
    ONE,
    ZERO,
    Expr,
    Number,
    Term,
    add,
    as_expr,
    call,
    integer_value,
    substitute,
    terms_in,
)
from ocrs.limits import with_checkpoints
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
    stated, block = block, block if is_exact else _after_base_cases(block)
    try:
        with Assumptions() as needed:
            answer = _checked(solver(block, Options()), block)
            if not is_exact:
                _require_free_values(answer, block)
    except (Unsolved, NoClosedForm) as error:
        with Assumptions() as needed:
            answer, is_exact = _by_branches(block, side, solver, Unsolved(str(error))), False
    bounds = {name: Bound(x, block.starts[name], x) for name, x in answer.formulas.items()}
    needed.pass_on()
    if not is_exact:
        _require_within(bounds, stated, side)
    return bounds, is_exact


def _require_within(bounds: dict[str, Bound], block: Problem, side: int) -> None:
    """A given value is taken before the inequality, so the induction has to get past it."""
    for name, bound in bounds.items():
        for k, value in block.given.get(name, {}).items():
            if k > block.run_ends[name]:
                gap = normal(side * (substitute(bound.formula, {block.index: as_expr(k)}) - value))
                if (gap >= 0) == FALSE or any(x.startswith("#") for x in gap.names):
                    raise Unsolved(f"{name}({k}) may lie beyond the bound of the earlier terms")
                assume(gap >= 0)


def _checked(answer: Answer, block: Problem) -> Answer:
    if answer.chain is not None:
        where = answer.chain.described(block.index)
        raise Unsolved(f"no bound is known for all indices; `solve` is exact where {where}")
    if answer.ends or any(
        term.name not in block.unknowns for x in answer.fixed for term in terms_in(x)
    ):
        raise Unsolved("bounds need equations that hold without end, and free earlier blocks")
    return answer


def _require_free_values(answer: Answer, block: Problem) -> None:
    """Read as an equation, an inequality can fix a first value by a later one. It does not."""
    n = block.index
    for equation in block.equations:
        first, (top, *calls) = block.first_index(equation), equation.terms
        if equation.high is not None and equation.high < first:
            continue
        for term in calls:
            if term.name in block.unknowns and term.index is n and top.index is n:
                for k in with_checkpoints(range(first + term.shift, first + top.shift)):
                    value = Term(term.name, (as_expr(k),))
                    is_given = k in block.given.get(term.name, ())
                    is_kept = value in terms_in(answer.formulas[term.name])
                    if not (is_given or is_kept or _is_bounded(block, term.name, k)):
                        raise Unsolved(f"an inequality does not determine {value} from later terms")


def _is_bounded(block: Problem, name: str, place: int) -> bool:
    """Tell whether the term at a place is the latest one in some instance of an equation."""
    return any(
        block.places(e, place - (shift_of(e.terms[0].args[0], block.index) or 0)) is not None
        for e in block.equations
        if e.terms[0].name == name
    )


def _require_induction(block: Problem) -> None:
    """Bounds pass from term to term only if each cycle of calls leads to an earlier term."""
    n, names = block.index, block.unknowns
    ahead: dict[tuple[str, str], float] = {}

    def record(caller: str, callee: str, steps: float) -> None:
        ahead[caller, callee] = max(steps, ahead.get((caller, callee), steps))

    for equation in block.equations:
        top, low = equation.terms[0], block.first_index(equation)
        for term, sums in _with_sums(top - equation.residual, ()):
            if term.name not in names:
                continue
            back = top.args[0] - term.args[0]
            if (steps := integer_value(-back)) is None:
                proved = (k for k in (-1, 0) if stays_nonnegative(back + k, n, low, sums))
                record(top.name, term.name, next(proved, inf))
            else:
                record(top.name, term.name, steps)
    for between, caller, callee in with_checkpoints(product(names, repeat=3)):
        if (caller, between) in ahead and (between, callee) in ahead:
            record(caller, callee, ahead[caller, between] + ahead[between, callee])
    for name in names:
        if ahead.get((name, name), -1) >= 0:
            raise Unsolved(
                f"{name}({n}) depends on itself or on a later term, so bounds do not follow by "
                "induction"
            )


def _with_sums(expr: Expr, sums: tuple[Expr, ...]) -> Iterator[tuple[Term, tuple[Expr, ...]]]:
    """Yield each term with the sums or products around it, of which the innermost comes first."""
    if type(expr) is Term:
        yield expr, sums
    for child in expr.children():
        yield from _with_sums(child, (expr, *sums) if expr.op in BINDERS else sums)


def _after_base_cases(block: Problem) -> Problem:
    """A given value need not reach the bound that an inequality puts on it."""
    equations, given = [], {}
    for equation in block.equations:
        top, shift = equation.terms[0], shift_of(equation.terms[0].args[0], block.index)
        if shift is None:
            raise Unsolved(f"the index of {top} is not {block.index} plus an integer")
        low = block.run_ends[top.name] + 1 - shift
        if equation.is_ranged:  # it gives way to single values, but not to another range
            first = block.starts[top.name] - shift
            first = first if equation.low is None else max(first, equation.low)
            values = block.given.get(top.name, {})
            low = next((k for k in range(first, low) if k + shift not in values), low)
        is_base_case = len(equation.terms) == 1 and equation.high is not None
        low = low if equation.low is None else max(low, equation.low)
        equations.append(equation if is_base_case else replace(equation, low=low))
        given[top.name] = {
            k: x
            for k, x in block.given.get(top.name, {}).items()
            if k <= block.run_ends[top.name] or not _is_bounded(block, top.name, k)
        }
    if any(term.name in block.unknowns for c in block.conditions for term in terms_in(c)):
        raise Unsolved("bounds from inequalities need the first values one by one")
    found = replace(block, equations=equations, given=given)
    _require_induction(found)
    return found


def _by_branches(block: Problem, side: int, solver: Solver, obstacle: Unsolved) -> Answer:
    """Where one branch of each max or min will do, solve each choice and keep the best."""
    names, n = set(block.unknowns), block.index
    options = [branch_choices(right_side(equation), names, side) for equation in block.equations]
    if all(len(found) == len(found[0]) == 1 for found in options):
        raise obstacle
    block, answers = _after_base_cases(block), []
    for choice in islice(product(*options), _MOST_CHOICES):
        with suppress(Unsolved, NoClosedForm, Inconsistent):
            if all(len(rights) == 1 for rights in choice):
                pairs = zip(block.equations, choice, strict=True)
                equations = [replace(e, residual=e.terms[0] - rights[0]) for e, rights in pairs]
                answer = _checked(solver(replace(block, equations=equations), Options()), block)
                _require_free_values(answer, block)
                answers.append(answer)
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
