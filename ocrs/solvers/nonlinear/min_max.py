"""max, min, abs and `if` that look at the unknowns, where one pattern of choices lasts for ever.

Iteration suggests the pattern, and the linear equations that it selects are solved. Enclosures then
prove that this solution makes the same choices at every later index.

A *pattern* is the truth of each comparison at one index. It may change a few times at first, and
then has to be constant or periodic.
"""

from dataclasses import replace
from itertools import groupby
from math import lcm

from ocrs.algebra.normal import normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    ONE,
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    Term,
    as_expr,
    call,
    map_children,
    mul,
    numeric,
    replace_terms,
    substitute,
    terms_in,
    walk,
)
from ocrs.growth.enclosure import Tail
from ocrs.growth.leading import on_last_branches
from ocrs.limits import with_checkpoints
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.problem.restarting import Values, first_values, with_fixed_terms
from ocrs.sequences.index_chains import with_positive_powers
from ocrs.sequences.indexing import as_branch, shift_of
from ocrs.sequences.periods import in_residue_class
from ocrs.solvers.answer import Answer, Options, Solver

_HORIZONS = (40, 250, 1500)
_LONGEST_PERIOD = 6
_MOST_PHASES = 24

Pattern = tuple[Expr, ...]


def applies(problem: Problem) -> bool:
    """Tell whether the equations are linear once each comparison of unknowns is decided."""
    return _with_tests(problem) is not None


def _with_tests(problem: Problem) -> tuple[list[Equation], list[list[Expr]]] | None:
    """Return the equations with each choice as an `if`, and the comparisons in each."""
    n, own = problem.index, problem.unknowns
    equations = [replace(e, residual=_with_ifs(e.residual, own)) for e in problem.equations]
    tests = [
        [*{x: None for x in walk(e.residual) if x.op in RELATIONS and _has_unknowns(x, own)}]
        for e in equations
    ]
    if not any(tests) or any(e.high is not None or e.condition != TRUE for e in equations):
        return None
    for equation, its in zip(equations, tests, strict=True):
        if any(shift_of(t.args[0], n) is None for t in equation.terms):
            return None
        try:  # so that the values stay small
            for truth in (TRUE, FALSE):
                linear_parts(
                    substitute(equation.residual, dict.fromkeys(its, truth)),
                    lambda t: t.name in own,
                )
        except NotLinear:
            return None
    return equations, tests


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Solve the linear equations that the branches select, and prove that the choice lasts.

    >>> import ocrs
    >>> text = "y(n+1) = max(2*y(n), y(n) + 1); y(0) = 1"
    >>> print(ocrs.solve(text))
    y(n) = 2^n
    """
    n, own = problem.index, problem.unknowns
    equations, tests = _with_tests(problem) or ([], [])
    low = max(problem.first_index(equation) for equation in equations)
    reach = max(shift_of(t.args[0], n) or 0 for e in equations for t in e.terms)
    first = first_values(problem, dict.fromkeys(own, low + reach + 1))
    if any(x.names or terms_in(x) for row in first.values() for x in row.values()):
        raise Unsolved("which branch is taken depends on the first values or on parameters")
    for horizon in _HORIZONS:
        stop = low + horizon
        values = first_values(problem, dict.fromkeys(own, stop + reach))
        chosen = [
            _selected_equations(problem, e, its, values, stop)
            for e, its in zip(equations, tests, strict=True)
        ]
        parts = [found for found in chosen if found is not None]
        if len(parts) == len(chosen):
            linear = [equation for selected, _ in parts for equation in selected]
            answer = solver(replace(problem, equations=linear), options)
            if all(
                _pattern_persists(its, cycle, answer, n, stop)
                for its, (_, cycle) in zip(tests, parts, strict=True)
            ):
                answer.method, answer.normal_forms = f"lasting choices, {answer.method}", {}
                return answer
    raise Unsolved("no pattern of the branches is proved to last")


def _has_unknowns(expr: Expr, own: list[str]) -> bool:
    return any(term.name in own for term in terms_in(expr))


def _with_ifs(expr: Expr, own: list[str]) -> Expr:
    branch = as_branch(expr) if expr.op != "if" and _has_unknowns(expr, own) else None
    return map_children(
        expr if branch is None else call("if", *branch), lambda x: _with_ifs(x, own)
    )


def _selected_equations(
    problem: Problem, equation: Equation, tests: list[Expr], values: Values, stop: int
) -> tuple[list[Equation], list[Pattern]] | None:
    """Return an equation for each phase, and the patterns of the last phase by residue."""
    n, low = problem.index, problem.first_index(equation)
    patterns = {
        k: tuple(with_fixed_terms(substitute(test, {n: as_expr(k)}), values) for test in tests)
        for k in with_checkpoints(range(low, stop))
    }
    if any(truth not in (TRUE, FALSE) for pattern in patterns.values() for truth in pattern):
        raise Unsolved("which branch is taken cannot be decided")

    def selected(pattern: Pattern, first: int, last: int | None, where: Expr) -> Equation:
        residual = substitute(equation.residual, dict(zip(tests, pattern, strict=True)))
        terms = [term for term in equation.terms if term in terms_in(residual)]
        return Equation(
            residual,
            terms or equation.terms,
            equation.owner,
            is_plain=True,
            is_ranged=True,
            low=first,
            high=last,
            condition=where,
        )

    for period in range(1, _LONGEST_PERIOD + 1):
        begins = stop - period
        while begins > low and patterns[begins - 1] == patterns[begins - 1 + period]:
            begins -= 1
        phases = [(p, list(ks)) for p, ks in groupby(range(low, begins), key=patterns.__getitem__)]
        if (
            begins <= (low + stop) // 2
            and len(phases) <= _MOST_PHASES
            and stop // lcm(period, 2) > 17
        ):
            cycle = [patterns[begins + (j - begins) % period] for j in range(period)]
            found = [selected(pattern, ks[0], ks[-1], TRUE) for pattern, ks in phases]
            for j, pattern in enumerate(cycle):
                where = TRUE if period == 1 else call("==", n % period, as_expr(j))
                found.append(selected(pattern, begins, None, where))
            return found, cycle
    return None


def _pattern_persists(
    tests: list[Expr], cycle: list[Pattern], answer: Answer, n: Symbol, stop: int
) -> bool:
    def known(term: Term) -> Expr:
        formula = answer.formulas.get(term.name)
        return term if formula is None else substitute(formula, {n: term.args[0]})

    period = lcm(len(cycle), 2)  # so that powers of negative numbers have one sign
    for j in range(period):
        for test, truth in zip(tests, cycle[j % len(cycle)], strict=True):
            claim = test if truth == TRUE else ~test
            gap = replace_terms(claim.args[0] - claim.args[1], known)
            first = (stop - j) // period
            gap = on_last_branches(in_residue_class(_with_signs_apart(gap), n, period, j), n, first)
            if not _holds(claim.op, normal(with_positive_powers(gap, n)), Tail(n, first)):
                return False
    return True


def _with_signs_apart(expr: Expr) -> Expr:
    if expr.op == "^" and expr.args[1].names and numeric.sign(expr.args[0]) == -1:
        return (-ONE) ** expr.args[1] * (-expr.args[0]) ** expr.args[1]
    return (
        mul([*map(_with_signs_apart, expr.args)])
        if expr.op == "*"
        else map_children(expr, _with_signs_apart)
    )


def _holds(relation: str, gap: Expr, tail: Tail) -> bool:
    if gap == ZERO:
        return relation in ("==", "<=", ">=")
    with numeric.precision(128):
        try:
            ball = tail.of(gap).ball
        except Unsolved:
            return False
        signs = {"<": ball < 0, "<=": ball <= 0, ">": ball > 0, ">=": ball >= 0, "==": False}
        return bool(signs.get(relation, ball < 0 or ball > 0))
