"""By generating functions: the equation of the function, its solution, and its coefficients.

This is what solves convolutions, such as those of the Catalan, Bernoulli and Bell numbers.
See Wilf, generatingfunctionology (1990).
"""

from collections.abc import Sequence
from dataclasses import replace

from ocrs.algebra.assumptions import formal
from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, auxiliary, call, mentions, size, terms_in, walk
from ocrs.generating.coefficients import PLAIN, Expander
from ocrs.generating.context import Rule
from ocrs.generating.methods.context import SolverContext
from ocrs.generating.methods.from_recurrences import GeneratingFunctionFinder
from ocrs.problem.model import Problem
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.summation.methods.definite import DefiniteSumEvaluator
from ocrs.summation.piecewise import assume_defined, collected, formula_of, joined


def context_of(solver: Solver, options: Options, rules: Sequence[Rule] = ()) -> SolverContext:
    """Return what `ocrs.generating` needs to solve recurrences and close sums with `solver`.

    `rules` are the user's own transforms.
    """

    def solved(problem: Problem) -> dict[str, Expr]:
        answer = solver(problem, replace(options, steps=False))
        if answer.chain is not None or answer.ends:
            raise Unsolved("the sequence is not known at every index")
        return answer.formulas

    def evaluator(n: Symbol, low: int) -> DefiniteSumEvaluator:
        return DefiniteSumEvaluator({n.name: low}, solver, options.special)

    return SolverContext(solved, evaluator, rules, options.special)


def applies(problem: Problem) -> bool:
    """Tell whether a sum runs over unknown terms."""
    return bool(_sums_of_unknowns(problem))


def _sums_of_unknowns(problem: Problem) -> list[Expr]:
    return [
        node
        for equation in problem.equations
        for node in walk(equation.residual)
        if node.op == "sum" and any(t.name in problem.unknowns for t in terms_in(node))
    ]


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Find A(z) = sum(a(n)*z^n) from its equation, and return its coefficients.

    Where the sums hold binomials, the exponential generating function is tried first.

    >>> import ocrs
    >>> text = "c(n+1) = sum(c(k)*c(n-k), k, 0, n); c(0) = 1"
    >>> print(ocrs.solve(text))
    c(n) = binomial(2*n, n)/(n + 1)
    """
    sums = _sums_of_unknowns(problem)
    has_binomial = any(mentions(node, "binomial") for node in sums)
    try:
        return by_function(
            problem, options, solver, is_exponential=has_binomial, may_solve_first=False
        )
    except Unsolved as error:
        if not has_binomial or error.equation or error.generating_function:
            raise
        return by_function(problem, options, solver, is_exponential=False, may_solve_first=False)


def by_function(
    problem: Problem,
    options: Options,
    solver: Solver,
    is_exponential: bool,
    may_solve_first: bool = True,
) -> Answer:
    """Solve by the ordinary or the exponential generating function.

    With `may_solve_first`, the function may also be found from a closed form of the sequence.
    """
    n = problem.index
    z, context = auxiliary("zxwt"), context_of(solver, options)
    search = GeneratingFunctionFinder(problem, context, z, is_exponential)
    with formal(z):
        functions = search.functions(may_solve_first)
    kind = "exponential generating function" if is_exponential else "generating function"
    answer, expander = Answer(kind), Expander(context, z, n)
    for name, function in functions.items():
        start = problem.starts[name]
        try:
            with formal(z):
                pieces = expander.parts(function).get(PLAIN, [(start, ZERO)])
        except Unsolved as error:
            failure = Unsolved(f"the {kind} of {name} is {function}, but {error}")
            failure.generating_function = str(function)
            raise failure from None
        if is_exponential:
            pieces = [(k, _times_factorial(x, n, k)) for k, x in pieces]
        if start < pieces[0][0]:
            pieces = [(start, ZERO), *pieces]
        pieces = joined(pieces, n)
        answer.formulas[name] = formula_of(pieces, n)
        assume_defined(pieces, n)
    if options.steps:
        answer.steps = [("Equation", text) for text in search.equations]
        answer.steps += [(kind.capitalize(), f"{x}({z}) = {f}") for x, f in functions.items()]
    return answer


def _times_factorial(formula: Expr, n: Symbol, start: int) -> Expr:
    if formula.op == "if":
        return call(
            "if", formula.args[0], *[_times_factorial(x, n, start) for x in formula.args[1:]]
        )
    plain = formula * call("factorial", n)
    return min(plain, collected(plain, n, start), key=size)
