"""Ranges that end at a parameter: `for n < N`, or `if(n < N, a, b)`.

The equations before the threshold are solved as if they never ended. Those after it are solved in
an index that counts from the threshold, starting from the values that the first solution has there.
"""

from dataclasses import replace

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant
from ocrs.errors import Inconsistent, Undefined, Unsolved
from ocrs.expr import (
    FALSE,
    TRUE,
    Expr,
    Symbol,
    Term,
    as_expr,
    call,
    factors_of,
    integer_value,
    map_children,
    numeric,
    replace_terms,
    substitute,
    terms_in,
    walk,
)
from ocrs.problem.model import Equation, Problem
from ocrs.problem.ranges import split_branches
from ocrs.problem.views import views_of
from ocrs.sequences.indexing import as_branch, linear_in, shift_of
from ocrs.solvers.answer import Answer, Options, Solver

_COMPARING = ("<", "<=", ">", ">=", "abs", "min", "max")


def applies(problem: Problem) -> bool:
    """Tell whether a range or a branch compares the index with a parameter."""
    has_branches = not views_of(problem).operations.isdisjoint(_COMPARING)
    return has_branches and bool(_with_tests(problem, [])[1])


def _with_tests(
    problem: Problem, places: list[Term]
) -> tuple[Problem, dict[Expr, tuple[Expr, bool]]]:
    """Return the problem with each branch as an `if`, and the threshold of each comparison."""
    problem = replace(
        problem, equations=[replace(e, residual=_with_ifs(e.residual)) for e in problem.equations]
    )
    tests = {
        node: found
        for equation in problem.equations
        for expr in (equation.condition, equation.residual)
        for node in walk(expr)
        if (found := _threshold(node, problem, [term.args[0] for term in places]))
    }
    return problem, tests


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Return if(n <= end, the solution before the threshold, the solution after it).

    >>> import ocrs
    >>> text = "y(n+1) = y(n) + if(n < N, 1, 0); y(0) = 0"
    >>> print(ocrs.solve(text))
    y(n) = if(n <= ceil(N), n, ceil(N))
    # assuming ceil(N) >= 0
    """
    places = _fixed_places(problem)
    problem, tests = _with_tests(problem, places)
    threshold = _only_threshold(problem, tests)
    before = _decided(problem, tests, is_before=True)
    after = [e for e in _decided(problem, tests, is_before=False) if e.high is None]
    if not before:
        return _begun_at(threshold, problem, after, options, solver)
    reach = _reach(problem, [equation for equation in before if equation.high is None])

    options = replace(options, formulas=True)  # the later range starts from these formulas
    try:
        answer = solver(replace(problem, equations=before), options)
    except Inconsistent as error:
        raise Unsolved(f"{error}, unless {threshold} is small enough") from None
    answer.normal_forms = {}
    ends = {name: threshold + reach[name] - 1 for name in problem.unknowns}
    for term in places:
        _assume_in_range(term.args[0] <= ends[term.name])
    if not after:
        answer.ends = ends
        return answer
    if _reach(problem, after) != reach:
        raise Unsolved(f"the equations before and after {threshold} determine different terms")
    firsts = [problem.first_index(e) if e.high is None else e.high + 1 for e in before + after]
    _assume_in_range(threshold >= max(firsts))
    try:
        with Assumptions() as needed:
            later = solver(
                _counted_from(threshold, problem, after, reach, answer.formulas), options
            )
    except (Unsolved, Undefined) as error:
        raise Unsolved(f"with {problem.index} counted from {threshold}, {error}") from None
    back = {problem.index: problem.index - threshold}
    needed.pass_on(back)
    later.formulas = {
        name: call("if", problem.index <= ends[name], answer.formulas[name], substitute(f, back))
        for name, f in later.formulas.items()
    }
    later.normal_forms = {}
    answer.include(later)
    return answer


def _only_threshold(problem: Problem, tests: dict[Expr, tuple[Expr, bool]]) -> Expr:
    """Return the one index at which the comparisons change, and refuse if there are more."""
    threshold, *others = sorted({threshold for threshold, _ in tests.values()}, key=str)
    if others:
        raise Unsolved(f"the ranges change at {threshold} and at {others[0]}; only one may vary")
    for equation in problem.equations:
        nodes = {*walk(equation.condition), *walk(equation.residual)}
        if equation.high is not None and not nodes.isdisjoint(tests):
            raise Unsolved(f"a range ends both at {threshold} and at {equation.high}")
        ways = (way for node in nodes if node.op == "if" for way in node.args[1:])
        if _may_have_no_value(threshold) and any(x in tests for way in ways for x in walk(way)):
            raise Unsolved(f"the index {threshold} may have no value outside its branch")
    return threshold


def _may_have_no_value(expr: Expr) -> bool:
    """Tell whether a logarithm, a root or a quotient of parameters or free terms occurs."""
    for node in walk(expr):
        operands = [base for base, e in factors_of(node)[1].items() if type(e) is not int or e < 0]
        operands += node.args if node.op in ("log", "log2") else ()
        if not all(map(is_constant, operands)):
            return True
    return False


def _with_ifs(expr: Expr) -> Expr:
    """Write abs, min and max as `if`, so that their comparisons show."""
    expr = map_children(expr, _with_ifs)
    branch = as_branch(expr) if len(expr.names) > 1 or terms_in(expr) else None
    return expr if branch is None else call("if", *branch)


def _fixed_places(problem: Problem) -> list[Term]:
    """Return the terms, base cases apart, that are spoken of without the index."""
    terms = [Term(name, (as_expr(k),)) for name, given in problem.given.items() for k in given]
    terms += [term for condition in problem.conditions for term in terms_in(condition)]
    terms += [term for e in problem.equations for term in e.terms if not term.names]
    return [
        term
        for term in terms
        if term.name in problem.unknowns
        and ((k := integer_value(term.args[0])) is None or k > problem.run_ends[term.name])
    ]


def _threshold(node: Expr, problem: Problem, integers: list[Expr]) -> tuple[Expr, bool] | None:
    """Return the first index at which a comparison has changed, and whether it held before."""
    if node.op not in ("<", "<=", ">", ">=") or problem.index.name not in node.names:
        return None
    if any(term.names or term.name in problem.unknowns for term in terms_in(node)):
        return None
    linear = linear_in(node.args[0] - node.args[1], problem.index)
    rising = linear and numeric.sign(linear[0])
    if not linear or not rising or not (linear[1].names or terms_in(linear[1])):
        return None
    root, holds_before = -linear[1] / linear[0], (rising > 0) == (node.op in ("<", "<="))
    root_is_before = holds_before == (node.op in ("<=", ">="))
    if all(integer_value(root - integer) is None for integer in integers):
        root = call("floor" if root_is_before else "ceil", root)
    return root + root_is_before, holds_before


def _decided(
    problem: Problem, tests: dict[Expr, tuple[Expr, bool]], is_before: bool
) -> list[Equation]:
    truths = {test: TRUE if holds == is_before else FALSE for test, (_, holds) in tests.items()}
    equations = []
    for old, new in zip(problem.equations, problem.with_values(truths).equations, strict=True):
        if new.condition != FALSE:
            unchosen = set(terms_in(old.residual)) - set(terms_in(new.residual))
            new.terms = [term for term in new.terms if term not in unchosen] or new.terms
            equations += split_branches(new, problem.index, problem.unknowns)
    return equations


def _shifts(problem: Problem, equation: Equation) -> list[tuple[str, int]]:
    found = []
    for term in equation.terms:
        shift = shift_of(term.args[0], problem.index)
        if shift is not None:
            found.append((term.name, shift))
        elif term.names:
            raise Unsolved(f"the index of {term} is not {problem.index} plus an integer")
    return [(name, shift) for name, shift in found if name in problem.unknowns]


def _reach(problem: Problem, equations: list[Equation]) -> dict[str, int]:
    """Return the shift of the term that the one equation of each unknown determines."""
    reach = {}
    for equation in equations:
        owner = equation.owner if equation.owner in problem.unknowns else problem.unknowns[0]
        reach[owner] = max([k for name, k in _shifts(problem, equation) if name == owner] or [0])
    if not len(equations) == len(reach) == len(problem.unknowns) or any(
        shift > reach[name] for equation in equations for name, shift in _shifts(problem, equation)
    ):
        raise Unsolved("on each side of a parameter, each unknown needs one explicit equation")
    return reach


def _assume_in_range(condition: Expr) -> None:
    if condition == FALSE:
        raise Unsolved("a value is given beyond the end of the range")
    assume(condition)


def _counted_from(
    threshold: Expr,
    problem: Problem,
    equations: list[Equation],
    reach: dict[str, int],
    formulas: dict[str, Expr],
) -> Problem:
    index: Symbol = problem.index

    def relative(term: Term) -> Expr:
        if term.name not in reach:
            return term
        if index.name in term.names:
            return Term(term.name, (term.args[0] - threshold,))
        return substitute(formulas[term.name], {index: term.args[0]})

    moved, starts = [], dict(reach)
    for equation in equations:
        residual = replace_terms(
            substitute(equation.residual, {index: index + threshold}), relative
        )
        terms = [term for term in equation.terms if term.names and term.name in reach]
        moved.append(replace(equation, residual=residual, terms=terms, low=0, is_ranged=True))
        for name, shift in _shifts(problem, equation):
            starts[name] = min(starts[name], shift)
    given = {
        name: {
            k: substitute(formulas[name], {index: threshold + k}) for k in range(start, reach[name])
        }
        for name, start in starts.items()
    }
    run_ends = {name: shift - 1 for name, shift in reach.items()}
    return Problem(
        index,
        problem.unknowns,
        moved,
        given,
        conditions=[],
        starts=starts,
        run_ends=run_ends,
        notes=[],
    )


def _lowest_indices(
    problem: Problem, equations: list[Equation], fixed: list[Term]
) -> dict[str, int]:
    """Return each unknown's lowest index, among the equations at n = 0 and the `fixed` terms."""
    reached = [pair for equation in equations for pair in _shifts(problem, equation)]
    reached += [(term.name, integer_value(term.args[0]) or 0) for term in fixed]
    return {x: min([k for name, k in reached if name == x], default=0) for x in problem.unknowns}


def _begun_at(
    threshold: Expr, problem: Problem, equations: list[Equation], options: Options, solver: Solver
) -> Answer:
    """Solve where nothing is said before the threshold. The answer assumes that n is past it."""
    index, unknowns = problem.index, problem.unknowns

    def moved(expr: Expr, steps: Expr) -> Expr:
        return replace_terms(
            expr, lambda t: Term(t.name, (t.args[0] + steps,)) if t.name in unknowns else t
        )

    equations = [
        replace(
            e,
            residual=moved(substitute(e.residual, {index: index + threshold}), -threshold),
            low=0,
            is_ranged=True,
        )
        for e in equations
        if e.low is None and all(term.names for term in e.terms)
    ]
    conditions = [moved(condition, -threshold) for condition in problem.conditions]
    fixed = [term for c in conditions for term in terms_in(c) if term.name in unknowns]
    starts = _lowest_indices(problem, equations, fixed)
    if len(equations) < len(problem.equations) or problem.given or any(t.names for t in fixed):
        raise Unsolved(f"the equations begin at {threshold}, so values have to be given from there")
    run_ends = {name: start - 1 for name, start in starts.items()}
    with Assumptions() as needed:
        found = solver(
            Problem(
                index,
                unknowns,
                equations,
                given={},
                conditions=conditions,
                starts=starts,
                run_ends=run_ends,
                notes=[],
            ),
            options,
        )

    def restored(expr: Expr) -> Expr:
        return moved(substitute(expr, {index: index - threshold}), threshold)

    needed.pass_on(restored)
    assume(index >= threshold + max(starts.values()))
    formulas = {name: restored(formula) for name, formula in found.formulas.items()}
    return Answer(found.method, formulas, steps=found.steps)
