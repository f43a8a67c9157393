"""Constant coefficients, by characteristic roots and undetermined coefficients.

The forcing adds its own roots. The solution is then a combination of n^j*r^n over all roots r, and
its first values determine the coefficients (Ivie, 1978).
"""

from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, add, call, fresh_symbol, mul, power
from ocrs.holonomic.solution_space import SolutionSpace
from ocrs.holonomic.uncoupling import Recurrence
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.transform import Transform
from ocrs.problem.model import Problem
from ocrs.sequences.factors import FactorCache
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.solvers.variable.higher_order import main_rows, solve_with


def applies(problem: Problem) -> bool:
    """Tell whether the equations are linear with rational coefficients."""
    return main_rows(problem) is not None


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    return solve_with(_trial_solutions, "characteristic", problem, options, solver)


def _trial_solutions(
    recurrence: Recurrence, n: Symbol, options: Options, answer: Answer
) -> SolutionSpace:
    if any(n.name in c.names for c in recurrence.coefficients):
        raise Unsolved("the coefficients are not constant")
    r = fresh_symbol(
        "rsuvw",
        add([n, recurrence.forcing, *recurrence.coefficients]).names.union(
            *[c.names for c in recurrence.coefficients]
        ),
    )

    def attempt(factor_cache: FactorCache) -> SolutionSpace:
        field = factor_cache.field
        forcing = Transform(factor_cache, n, {}).sequence(recurrence.forcing, recurrence.low)
        own = factor_cache.factor(field.poly(list(map(field.element, recurrence.coefficients))))
        pushed = forcing.pieces[-1].annihilator()
        basis: list[Expr] = []
        for irreducible in own | pushed:
            p = field.poly_expr(irreducible.poly, r)
            waves = [call("rootsum", p, r, r ** (n + i)) for i in range(irreducible.degree)]
            waves = waves if irreducible.root is None else [power(field.expr(irreducible.root), n)]
            basis += [
                n**j * x
                for j in range(own.get(irreducible, 0) + pushed.get(irreducible, 0))
                for x in waves
            ]
        if options.steps:
            for label, roots in (
                ("Characteristic polynomial", own),
                ("Roots of the forcing", pushed),
            ):
                factored = mul(
                    [field.poly_expr(irreducible.poly, r) ** m for irreducible, m in roots.items()]
                )
                answer.steps += [(label, str(factored))] * bool(roots)
            trial = " + ".join(f"C{k}" if x == 1 else f"C{k}*{x}" for k, x in enumerate(basis, 1))
            answer.steps.append(("Trial solution", trial or "0"))
        return SolutionSpace(ZERO, basis, forcing.starts[-1], False)

    return in_sufficient_field(recurrence.coefficients, attempt)
