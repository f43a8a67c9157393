"""Constant coefficients, by characteristic roots and undetermined coefficients.

The forcing adds its own roots. The solution is then a combination of n^j*r^n over all roots r, and
its first values determine the coefficients (Ivie, 1978).
"""

from contextlib import suppress
from dataclasses import replace

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.normal import evaluate, simplify
from ocrs.errors import Unsolved
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    auxiliary,
    call,
    mul,
    power,
    substitute,
    unused_symbol,
    walk,
)
from ocrs.holonomic.fitting import fitted_constants
from ocrs.holonomic.solution_space import SolutionSpace
from ocrs.holonomic.uncoupling import Recurrence
from ocrs.holonomic.writing_terms import quadratic_roots
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.kernels import Kernel
from ocrs.operational.transform import Transform
from ocrs.problem.model import Problem
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.solvers.variable.higher_order import solve_with
from ocrs.solvers.variable.initial_values import main_rows
from ocrs.summation.piecewise import value_at


def applies(problem: Problem) -> bool:
    """Tell whether the equations are linear with rational coefficients."""
    return main_rows(problem) is not None


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Return the y with sum(c[i]*y(n + i)) = f(n), for an exponential polynomial f.

    >>> import ocrs
    >>> ocrs.solve("y(n+1) = 2*y(n) + 1; y(0) = 0", method="characteristic")
    y(n) = 2^n - 1
    """
    trials: list[tuple[int, SolutionSpace]] = []

    def find(recurrence: Recurrence, n: Symbol, options: Options, answer: Answer) -> SolutionSpace:
        found = _trial_solutions(recurrence, n, options, answer)
        trials.append((len(answer.steps), replace(found, first=max(found.first, recurrence.low))))
        return found

    answer = solve_with(find, "characteristic", problem, options, solver)
    if options.steps:
        # From the last unknown to the first, so that the places of the earlier steps stay right.
        for name, (place, trial) in reversed(list(zip(problem.unknowns, trials, strict=False))):
            answer.steps[place:place] = _steps_to_constants(trial, name, answer, problem)
    return answer


def _steps_to_constants(
    trial: SolutionSpace, name: str, answer: Answer, problem: Problem
) -> list[tuple[str, str]]:
    """Return the trial solution, an equation for its constants at each first index, and those."""
    n, basis = problem.index, _with_square_roots(trial.basis, problem.index)
    taken = {x.rstrip("0123456789") for x in problem.names() if x[-1].isdigit()}
    names = [f"{unused_symbol('CKAB', taken)}{k + 1}" for k in range(len(basis))]

    def combination(factors: list[Expr]) -> str:
        terms = [
            f"{c}*{x}" if str(x).startswith(n.name) else str(Symbol(c) * x)
            for c, x in zip(names, factors, strict=True)
            if x != ZERO
        ]
        return " + ".join(terms).replace("+ -", "- ") or "0"

    steps = [("Trial solution", combination(basis))]
    first = max(trial.first, problem.starts[name])
    with Assumptions(), suppress(Unsolved):  # showing a step adds no condition to the answer
        places = range(first, first + len(basis))
        values = {k: evaluate(value_at(answer.formulas[name], n, k)) for k in places}
        for k, value in values.items():
            left = combination([value_at(x, n, k) for x in basis])
            steps.append((f"At {n} = {k}", f"{left} = {value}"))
        if constants := fitted_constants(replace(trial, basis=basis), n, values, len(basis)):
            found = [f"{c} = {simplify(x)}" for c, x in zip(names, constants, strict=True)]
            steps.append(("Constants", ", ".join(found)))
    return steps


def _with_square_roots(basis: list[Expr], n: Symbol) -> list[Expr]:
    """Write r^n for each of two conjugate roots, in place of the two sums over them."""
    shown = []
    for element in basis:
        total = next((x for x in walk(element) if x.op == "rootsum"), None)
        if total is not None and (
            roots := quadratic_roots(total.args[0], Symbol(*total.args[1].names))
        ):
            is_first = total.args[2] == total.args[1] ** n
            element = substitute(element, {total: power(roots[0 if is_first else 1], n)})
        shown.append(element)
    return shown


def _trial_solutions(
    recurrence: Recurrence, n: Symbol, options: Options, answer: Answer
) -> SolutionSpace:
    if any(n.name in c.names for c in recurrence.coefficients):
        raise Unsolved("the coefficients are not constant")
    r = auxiliary("rsuvw")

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
        return SolutionSpace(ZERO, basis, first=forcing.starts[-1], is_complete=False)

    return in_sufficient_field(recurrence.coefficients, attempt)
