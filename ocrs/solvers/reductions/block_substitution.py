"""A system one block at a time, with the formulas of earlier blocks put into the later ones.

This lets every method serve as a block, and earlier unknowns stand anywhere: in an exponent, in a
coefficient, under `floor`.
"""

from dataclasses import replace

from ocrs.errors import Unsolved
from ocrs.expr import Expr, Term, replace_terms, substitute, terms_in
from ocrs.problem.model import Problem
from ocrs.problem.ranges import split_branches
from ocrs.problem.reach import require_terms_exist
from ocrs.problem.views import views_of
from ocrs.solvers.answer import Answer, Options, Solver


def applies(problem: Problem) -> bool:
    """Tell whether the system has several blocks."""
    return len(views_of(problem).blocks) > 1


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Solve x(n+1) = f(x(n)), then y(n+1) = g(x(n), y(n)) with the formula of x, and so on.

    >>> import ocrs
    >>> text = "x(n+1) = x(n) + 1; y(n+1) = x(n)*y(n); x(0) = 1; y(0) = 1"
    >>> print(ocrs.solve(text))
    x(n) = n + 1
    y(n) = n!
    """
    answer = Answer("")
    formulas: dict[str, Expr] = {}

    def known(term: Term) -> Expr:
        if term.name in answer.ends:
            raise Unsolved(f"{term} may lie beyond the range of its equations")
        formula = formulas.get(term.name)
        return term if formula is None else substitute(formula, {problem.index: term.args[0]})

    pending = problem.conditions
    for names, equations in views_of(problem).blocks:
        ready = {*names, *formulas}
        for equation in equations:
            require_terms_exist(problem, equation, formulas)
        later = [c for c in pending if any(_is_open(t, problem, ready) for t in terms_in(c))]
        block = replace(
            problem,
            unknowns=names,
            equations=[
                branch
                for e in equations
                for branch in split_branches(
                    replace(e, residual=replace_terms(e.residual, known)), problem.index, names
                )
            ],
            conditions=[replace_terms(c, known) for c in pending if c not in later],
        )
        pending = later
        solved = solver(block, options)
        formulas.update(
            {x: substitute(f, solved.fixed) for x, f in formulas.items()} | solved.formulas
        )
        answer.include(solved)
    return answer


def _is_open(term: Term, problem: Problem, ready: set[str]) -> bool:
    return term.name in problem.starts and term.name not in ready
