"""A coupled block, by putting an unknown that one equation defines into the other equations.

The definition may begin later than the other equations use it. Their instances before that become
conditions on the first values.
"""

from dataclasses import dataclass, replace

from ocrs.errors import Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Number,
    Term,
    as_expr,
    integer_value,
    replace_terms,
    substitute,
    terms_in,
    terms_of,
)
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.problem.views import views_of
from ocrs.sequences.indexing import branches, shift_of
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.summation.singularities import singular_points, zeros_of

_MOST_EARLY_INSTANCES = 50


@dataclass(frozen=True, slots=True)
class _Definition:
    """`equation` says that name(n) = value for n >= first."""

    name: str
    equation: Equation
    value: Expr
    first: int


def applies(problem: Problem) -> bool:
    """Tell whether, in one coupled block, an equation defines an unknown by the others."""
    return _defined_unknown(problem) is not None


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Put y(n) = f(the other unknowns) into the other equations, solve those, and evaluate f.

    >>> import ocrs
    >>> text = "x(n+1) = (n+1)*y(n); y(n) = 2*x(n); x(0) = 1"
    >>> print(ocrs.solve(text))
    x(n) = 2^n*n!
    y(n) = 2^(n + 1)*n!
    """
    found = _defined_unknown(problem)
    answer = None if found is None else _eliminate(problem, found, options, solver)
    if answer is None:
        raise Unsolved("no unknown of the system can be eliminated")
    return answer


def _defined_unknown(problem: Problem) -> _Definition | None:
    is_plain = all(
        e.is_plain
        and e.condition == TRUE
        and all(_shift(problem, t) is not None for t in e.terms if t.names)
        for e in problem.equations
    )
    if len(problem.unknowns) == 1 or not is_plain or len(views_of(problem).blocks) > 1:
        return None
    for name in reversed(problem.unknowns):
        for equation in problem.equations:
            definition = _definition(problem, equation, name)
            if definition is not None:
                return definition
    return None


def _shift(problem: Problem, term: Term) -> int | None:
    return shift_of(term.args[0], problem.index)


def _definition(problem: Problem, equation: Equation, name: str) -> _Definition | None:
    """Return the value of name(n) that `equation` gives, and the index from which it does."""
    own = [term for term in equation.terms if term.name == name]
    if len(own) != 1 or not own[0].names or equation.high is not None or equation.owner != name:
        return None
    try:
        found, rest = linear_parts(equation.residual, lambda term: term.name == name)
    except NotLinear:
        return None
    n, low, lead = problem.index, problem.first_index(equation), found.get(own[0])
    if lead is None or lead.names - n.names or terms_in(lead) or any(zeros_of(lead, n, low)):
        return None
    if singular_points(equation.residual, n, low):
        return None
    shift = _shift(problem, own[0]) or 0
    return _Definition(name, equation, substitute(-rest / lead, {n: n - shift}), low + shift)


def _early_values(problem: Problem, name: str, first: int) -> tuple[dict[int, Expr], list[Expr]]:
    """Use conditions to fix terms before the definition begins; return also the other conditions.

    Once the unknown is gone, nothing else could solve for those terms.
    """
    given, conditions = dict(problem.given.get(name, {})), []
    for condition in problem.conditions:
        own = [term for term in terms_in(condition) if term.name == name]
        place = integer_value(own[0].args[0]) if len(own) == 1 else None
        is_alone = all(t.name not in problem.unknowns for t in terms_in(condition) if t not in own)
        lead = terms_of(condition)[1].get(own[0]) if own else None
        if is_alone and lead and place is not None and place < first and place not in given:
            value = own[0] - condition / Number(lead)
            if own[0] not in terms_in(value):
                given[place] = value
                continue
        conditions.append(condition)
    return given, conditions


def _reduced_problem(
    problem: Problem, definition: _Definition, given: dict[int, Expr], conditions: list[Expr]
) -> Problem | None:
    """Return the problem of the other unknowns, with the definition put in, if there is one."""
    n, name, first = problem.index, definition.name, definition.first

    def defined(term: Term) -> Expr:
        if term.name != name:
            return term
        place = integer_value(term.args[0])
        if place is not None and place < first:
            return given.get(place, term)
        return substitute(definition.value, {n: term.args[0]})

    others = [unknown for unknown in problem.unknowns if unknown != name]
    equations = []
    late_values = [Term(name, (as_expr(k),)) - x for k, x in given.items() if k >= first]
    conditions = conditions + late_values
    for equation in problem.equations:
        if equation is definition.equation:
            continue
        early = _early_instances(problem, equation, definition)
        if early is None:
            return None
        regular, instances = early
        conditions += instances
        residual = replace_terms(equation.residual, defined)
        terms = [term for term in terms_in(residual) if term.name in others]
        if not terms:
            return None
        if equation.high is None or regular <= equation.high:
            equations.append(
                replace(equation, residual=residual, terms=terms, low=regular, is_ranged=True)
            )
    if any(term.name == name and term.names for c in conditions for term in terms_in(c)):
        return None
    conditions = [replace_terms(condition, defined) for condition in conditions]
    return replace(problem, unknowns=others, equations=equations, conditions=conditions)


def _early_instances(
    problem: Problem, equation: Equation, definition: _Definition
) -> tuple[int, list[Expr]] | None:
    """Return the index from which the definition covers an equation, and the instances before it.

    Those reach a value from before the definition begins. None means that there are too many.
    """
    low, name, first = problem.first_index(equation), definition.name, definition.first
    shifts = [_shift(problem, t) or 0 for t in equation.terms if t.name == name and t.names]
    regular = max(low, first - min(shifts, default=first - low))
    if regular - low > _MOST_EARLY_INSTANCES:
        return None
    stop = regular if equation.high is None else min(regular, equation.high + 1)
    places = map(as_expr, range(low, stop))
    return regular, [substitute(equation.residual, {problem.index: k}) for k in places]


def _eliminate(
    problem: Problem, definition: _Definition, options: Options, solver: Solver
) -> Answer | None:
    """Solve for the other unknowns, and get the defined one from them."""
    n, name, value, first = problem.index, definition.name, definition.value, definition.first
    given, conditions = _early_values(problem, name, first)
    reduced = _reduced_problem(problem, definition, given, conditions)
    if reduced is None:
        return None
    answer = solver(reduced, options)
    if answer.ends:
        return None

    def known(term: Term) -> Expr:
        formula = answer.formulas.get(term.name)
        return term if formula is None else substitute(formula, {n: term.args[0]})

    places = range(problem.starts[name], first)
    early = [given.get(k, Term(name, (as_expr(k),))) for k in places]
    answer.formulas[name] = branches(n, [*places, first], [*early, replace_terms(value, known)])
    answer.formulas[name] = substitute(answer.formulas[name], answer.fixed)
    answer.normal_forms = {}
    return answer
