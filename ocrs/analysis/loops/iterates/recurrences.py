"""Updates without branches, handed to the methods for recurrences.

Their answers assume conditions such as a != 1. Here each such condition is a case of its own.
"""

from ocrs.analysis.loops.iterates.updates import State, names_of
from ocrs.errors import Inconsistent, NoClosedForm, Undefined, Unsolved
from ocrs.expr import (
    BINDERS,
    ZERO,
    Call,
    Expr,
    Number,
    Symbol,
    Term,
    auxiliary,
    expand,
    map_children,
    operations_in,
    substitute,
    terms_in,
    terms_of,
    unroll,
    walk,
)
from ocrs.logic.cases import decide
from ocrs.logic.context import Context, gap_of
from ocrs.logic.simplification import simplified
from ocrs.logic.values import fixed_values
from ocrs.notation.statement import Document, Statement
from ocrs.operational.style import Style
from ocrs.problem.meaning import problem_of
from ocrs.problem.model import Problem
from ocrs.solvers.answer import Options
from ocrs.solvers.final_answer import checked_answer
from ocrs.solvers.nonlinear.periodic_orbits import periodic_answer

_Pairs = tuple[tuple[Expr, Expr], ...]


class Recurrences:
    """Remembers its answers, since each case of the inputs asks for the same ones again."""

    def __init__(self) -> None:
        self._answers: dict[tuple[_Pairs, _Pairs], tuple[State, list[Expr]]] = {}
        # Each case takes the same names for its constants, so that it finds the earlier answers.
        self._constants: list[Symbol] = []

    def solve(self, updates: State, first: State, n: Symbol, facts: Context) -> State:
        """Return the value of each variable after n steps. This runs under `explore`."""
        varying = n.names.union(*[x.names for x in updates])
        increments = {x: value - x for x, value in updates.items()}
        if all(not operations_in(d) and varying.isdisjoint(d.names) for d in increments.values()):
            lines = {x: expand(first[x] + n * d) for x, d in increments.items()}
            return {x: substitute(line, fixed_values(facts)) for x, line in lines.items()}
        names: State = {}

        def named(expr: Expr) -> Expr:
            """A constant such as floor(a/2) or (a + b)^2 is a parameter to the methods."""
            if expr not in names:
                if len(names) == len(self._constants):
                    self._constants.append(auxiliary("c"))
                names[expr] = self._constants[len(names)]
            return names[expr]

        def abstracted(expr: Expr, moving: frozenset[str] = varying) -> Expr:
            if _is_compound(expr) and expr.names and not expr.names & moving:
                return named(expr)
            if expr.op in BINDERS:  # within a sum, its own variable is no constant either
                moving |= expr.args[1].names
            return map_children(expr, lambda child: abstracted(child, moving))

        try:
            steps = {x: substitute(value, fixed_values(facts)) for x, value in updates.items()}
        except Undefined:  # there is no state after the first, so any formula is right
            return {x: first[x] for x in updates}
        steps = {
            x: abstracted(value)
            if operations_in(value) and any(map(_is_compound, walk(value)))
            else value
            for x, value in steps.items()
        }
        starts = {x: substitute(first[x], fixed_values(facts)) for x in updates}
        starts = {x: v if type(v) in (Number, Symbol) else named(v) for x, v in starts.items()}
        meanings = {name: expr for expr, name in names.items()}
        formulas = self._in_case(steps, starts, n, meanings, facts)
        return {x: substitute(formula, meanings) for x, formula in formulas.items()}

    def _in_case(
        self, steps: State, starts: State, n: Symbol, meanings: State, facts: Context
    ) -> State:
        key = tuple(steps.items()), tuple(starts.items())
        if key not in self._answers:
            self._answers[key] = _answer(steps, starts, n)
        formulas, conditions = self._answers[key]
        for condition in conditions:
            if n.name in condition.names or terms_in(condition):
                raise Unsolved(f"the closed form needs {condition}")
            if not decide(simplified(substitute(condition, meanings), facts), facts):
                value = _excluded_value(condition)
                starts = {x: substitute(start, value) for x, start in starts.items()}
                try:
                    steps = {x: substitute(step, value) for x, step in steps.items()}
                    for step in steps.values():
                        substitute(step, starts)
                except Undefined:
                    return starts
                return self._in_case(steps, starts, n, meanings, facts)
        return formulas


def _is_compound(expr: Expr) -> bool:
    return type(expr) is Call or (expr.op == "^" and expr.args[0].op == "+")


def _excluded_value(condition: Expr) -> State:
    if condition.op == "!=":
        gap = gap_of(condition)[0]
        for x, c in terms_of(gap)[1].items():
            if type(x) is Symbol and x.name not in (value := x - gap / c).names:
                return {x: value}
    raise Unsolved(f"the closed form needs {condition}")


def _problem(steps: State, starts: State, n: Symbol) -> Problem:
    terms = {x: Term(str(x), (n,)) for x in steps}
    statements = []
    for x, value in steps.items():
        following, first = Term(str(x), (n + 1,)), Term(str(x), (ZERO,))
        statements.append(Statement.of(following, "==", substitute(value, terms), None))
        statements.append(Statement.of(first, "==", starts[x], None))
    return problem_of(Document(statements, n.name))


def orbit_of(updates: State, first: State, n: Symbol) -> State:
    """Return closed forms if the state, which has to be made of numbers, comes round again."""
    names = names_of([*updates.values(), *[first[x] for x in updates]])
    answer = None
    if names <= names_of(updates):
        answer = periodic_answer(_problem(updates, first, n))
    if answer is None:
        raise Unsolved("the update is not linear")
    return {x: answer.formulas[str(x)] for x in updates}


def _answer(steps: State, starts: State, n: Symbol) -> tuple[State, list[Expr]]:
    try:
        problem = _problem(steps, starts, n)
        answer = checked_answer(problem, Options(special=False))
        if any(operations_in(f) & {"sin", "cos"} for f in answer.formulas.values()):
            answer = checked_answer(problem, Options(style=Style(form="mod"), special=False))
    except (NoClosedForm, Inconsistent, Undefined) as claim:
        # The loop may end before an update has no value, so this says nothing of the loop.
        raise Unsolved(str(claim)) from None
    if answer.ends:
        raise Unsolved("the closed form holds only for a while")
    return {x: _written_out(answer.formulas[str(x)]) for x in steps}, answer.assumes


def _written_out(formula: Expr) -> Expr:
    """Signs and invariants need binomial(n, 5) as a polynomial."""
    return unroll(formula) if "binomial" in operations_in(formula) else formula
