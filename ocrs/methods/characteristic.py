"""Constant coefficients, by characteristic roots and undetermined coefficients.

The forcing adds its own roots. The solution is then a combination of n^j*r^n over all roots r, and
its first values determine the coefficients (Ivie, 1978).
"""

from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, add, call, fresh_symbol, mul, power
from ocrs.holonomic.space import Solutions
from ocrs.holonomic.uncoupling import Recurrence
from ocrs.methods.answer import Answer, Options, Solver
from ocrs.methods.holonomic import main_rows, solve_with
from ocrs.operational.extension import in_sufficient_field
from ocrs.operational.transform import Transform
from ocrs.problem.model import Problem
from ocrs.sequences.modes import Space


def applies(problem: Problem) -> bool:
    """Tell whether the equations are linear with rational coefficients."""
    return main_rows(problem) is not None


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    return solve_with(_trial_solutions, "characteristic", problem, options, solver)


def _trial_solutions(
    recurrence: Recurrence, n: Symbol, options: Options, answer: Answer
) -> Solutions:
    if any(n.name in c.names for c in recurrence.coefficients):
        raise Unsolved("the coefficients are not constant")
    r = fresh_symbol(
        "rsuvw",
        add([n, recurrence.forcing, *recurrence.coefficients]).names.union(
            *[c.names for c in recurrence.coefficients]
        ),
    )

    def attempt(space: Space) -> Solutions:
        field = space.field
        forcing = Transform(space, n, {}).sequence(recurrence.forcing, recurrence.low)
        own = space.factor(field.poly(list(map(field.element, recurrence.coefficients))))
        pushed = forcing.pieces[-1].annihilator()
        basis: list[Expr] = []
        for mode in own | pushed:
            p = field.poly_expr(mode.poly, r)
            waves = [call("rootsum", p, r, r ** (n + i)) for i in range(mode.degree)]
            waves = waves if mode.root is None else [power(field.expr(mode.root), n)]
            basis += [
                n**j * x for j in range(own.get(mode, 0) + pushed.get(mode, 0)) for x in waves
            ]
        if options.steps:
            for label, roots in (
                ("Characteristic polynomial", own),
                ("Roots of the forcing", pushed),
            ):
                factored = mul([field.poly_expr(mode.poly, r) ** m for mode, m in roots.items()])
                answer.steps += [(label, str(factored))] * bool(roots)
            trial = " + ".join(f"C{k}" if x == 1 else f"C{k}*{x}" for k, x in enumerate(basis, 1))
            answer.steps.append(("Trial solution", trial or "0"))
        return Solutions(ZERO, basis, forcing.starts[-1], False)

    return in_sufficient_field(recurrence.coefficients, attempt)
