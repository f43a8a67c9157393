"""What the nonlinear methods share: equations between shifts, each read for its latest term."""

from dataclasses import dataclass

from ocrs.expr import TRUE, Expr, Term, as_expr, substitute, terms_in
from ocrs.problem.model import Problem
from ocrs.problem.restarting import Values, first_values, with_fixed_terms
from ocrs.sequences.indexing import shift_of


@dataclass(slots=True)
class Step:
    """residual = 0 gives name(n), its latest term, for n from `low` on."""

    name: str
    residual: Expr
    low: int


def steps_of(problem: Problem) -> list[Step] | None:
    """Return one endless step for each unknown, if the problem has that shape."""
    n, own, steps = problem.index, problem.unknowns, []
    for equation in problem.equations:
        terms = [t for t in terms_in(equation.residual) if t.name in own and t.names]
        shifts = {t: k for t in terms if (k := shift_of(t.args[0], n)) is not None}
        if not shifts or len(shifts) < len(terms) or equation.condition != TRUE:
            return None
        top = max(shifts, key=lambda t: (shifts[t], t.name == equation.owner))
        if equation.high is None:
            residual = substitute(equation.residual, {n: n - shifts[top]})
            steps.append(Step(top.name, residual, problem.first_index(equation) + shifts[top]))
    return steps if sorted(step.name for step in steps) == sorted(own) else None


def values_before(problem: Problem, steps: list[Step]) -> Values:
    """Return the values before all steps apply, and let the steps begin there."""
    low = max(step.low for step in steps)
    for equation in problem.equations:
        if equation.high is not None:
            shifts = [shift_of(t.args[0], problem.index) or 0 for t in equation.terms]
            low = max(low, equation.high + max(shifts) + 1)
    is_plain = not problem.conditions and len(problem.equations) == len(steps)
    if is_plain and all(max(problem.given.get(s.name) or [low - 1]) < s.low == low for s in steps):
        values = {
            name: {
                k: problem.given.get(name, {}).get(k, Term(name, (as_expr(k),)))
                for k in range(problem.starts[name], low)
            }
            for name in problem.unknowns
        }
    else:
        values = first_values(problem, dict.fromkeys(problem.unknowns, low))
    for step in steps:
        step.low, step.residual = low, with_fixed_terms(step.residual, values)
    return values


def moving_terms(step: Step, problem: Problem) -> list[Term]:
    return [t for t in terms_in(step.residual) if t.name in problem.unknowns and t.names]
