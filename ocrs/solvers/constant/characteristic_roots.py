"""Constant coefficients, by characteristic roots and undetermined coefficients.

The forcing adds its own roots. The solution is then a combination of n^j*r^n over all roots r, and
its first values determine the coefficients (Ivie, 1978).
"""

from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, call, fresh_symbol, mul, power
from ocrs.holonomic.solution_space import SolutionSpace
from ocrs.holonomic.uncoupling import Recurrence
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.kernels import Kernel
from ocrs.operational.transform import Transform
from ocrs.problem.model import Problem
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.solvers.variable.higher_order import solve_with
from ocrs.solvers.variable.initial_values import main_rows


def applies(problem: Problem) -> bool:
    """Tell whether the equations are linear with rational coefficients."""
    return main_rows(problem) is not None


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Return the y with sum(c[i]*y(n + i)) = f(n), for an exponential polynomial f.

    >>> import ocrs
    >>> ocrs.solve("y(n+1) = 2*y(n) + 1; y(0) = 0", method="characteristic")
    y(n) = 2^n - 1
    """
    return solve_with(_trial_solutions, "characteristic", problem, options, solver)


def _trial_solutions(
    recurrence: Recurrence, n: Symbol, options: Options, answer: Answer
) -> SolutionSpace:
    if any(n.name in c.names for c in recurrence.coefficients):
        raise Unsolved("the coefficients are not constant")
    r = fresh_symbol(
        "rsuvw",
        n.names.union(recurrence.forcing.names, *[c.names for c in recurrence.coefficients]),
    )

    def attempt(factor_cache: Kernel) -> SolutionSpace:
        field = factor_cache.field
        forcing = Transform(factor_cache, n, {}).sequence(recurrence.forcing, recurrence.low)
        own = factor_cache.factor(field.poly(list(map(field.element, recurrence.coefficients))))
        forced = forcing.pieces[-1].annihilator()
        basis: list[Expr] = []
        for irreducible in own | forced:
            p = field.poly_expr(irreducible.poly, r)
            powers = [call("rootsum", p, r, r ** (n + i)) for i in range(irreducible.degree)]
            powers = (
                powers if irreducible.root is None else [power(field.expr(irreducible.root), n)]
            )
            basis += [
                n**j * x
                for j in range(own.get(irreducible, 0) + forced.get(irreducible, 0))
                for x in powers
            ]
        if options.steps:
            for label, roots in (
                ("Characteristic polynomial", own),
                ("Roots of the forcing", forced),
            ):
                factored = mul(
                    [field.poly_expr(irreducible.poly, r) ** m for irreducible, m in roots.items()]
                )
                if roots:
                    answer.steps.append((label, str(factored)))
            trial = " + ".join(f"C{k}" if x == 1 else f"C{k}*{x}" for k, x in enumerate(basis, 1))
            answer.steps.append(("Trial solution", trial or "0"))
        return SolutionSpace(ZERO, basis, first=forcing.starts[-1], is_complete=False)

    return in_sufficient_field(recurrence.coefficients, attempt)
