"""From statements to a problem: which name is the index, which are unknown, where each starts."""

from collections.abc import Container
from dataclasses import replace

from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Number,
    Symbol,
    Term,
    integer_value,
    replace_terms,
    substitute,
    terms_in,
)
from ocrs.limits import paced
from ocrs.notation.statement import Document, Statement
from ocrs.problem.model import Equation, Problem
from ocrs.problem.ranges import on_ranges
from ocrs.problem.starts import find_starts
from ocrs.problem.unknowns import unknowns_of
from ocrs.sequences.indexing import shift_of


def problem_of(document: Document) -> Problem:
    statements = document.statements
    if not statements:
        raise InputError("there is no equation; try y(n+1) = 2*y(n) + 1; y(0) = 0")
    if (usual := _usual_problem(document)) is not None:
        return usual
    if check_terms(statements) > 1:
        raise Unsolved("this takes sequences with one index; solve, terms, term and gf take more")
    index = _index_of(document)
    notes = list(document.notes)
    moving, fixed = _sorted_by_index(statements, index, notes)
    unknowns = unknowns_of(moving, fixed, index, notes)

    problem = Problem(index, unknowns, [], {}, [], {}, {}, notes)
    pinned = _read_initial_values(problem, fixed)
    for statement in paced(moving):
        equation = _equation(problem, statement, pinned)
        problem.equations += on_ranges(equation, statement.where, index, pinned)
    find_starts(problem, pinned)
    for equation in problem.equations:
        _note_open_range(problem, equation)
        for term in equation.terms:
            if not term.names and (term.args[0] < problem.starts[term.name]) == TRUE:
                first = f"{term.name}({problem.starts[term.name]})"
                raise InputError(f"{term} lies before {first}, where the sequence starts")
    return problem


def _usual_problem(document: Document) -> Problem | None:
    """One equation between shifts of one sequence, and plain values, need no further reading."""
    first, *others = document.statements
    if not first.terms or not first.is_plain or first.where is not None or first.relation != "==":
        return None
    name, names = first.terms[0].name, first.terms[0].names
    if len(names) != 1 or document.index is not None:
        return None
    index = Symbol(*names)
    for term in first.terms:
        if term.name != name or len(term.args) != 1 or shift_of(term.args[0], index) is None:
            return None
    given: dict[int, Expr] = {}
    for statement in others:
        left, value = statement.left, statement.right
        is_value = statement.terms == [left] and statement.relation == "==" and statement.is_plain
        if not is_value or type(left) is not Term or left.name != name or len(left.args) != 1:
            return None
        place = integer_value(left.args[0])
        if place is None or place in given or statement.where is not None or names <= value.names:
            return None
        given[place] = value
    start = end = min(given) if given else 0
    while end in given:
        end += 1
    owner = name if type(first.left) is Term else None
    equation = Equation(first.left - first.right, [*dict.fromkeys(first.terms)], owner, True, False)
    values, notes = {name: given} if given else {}, document.notes.copy()
    return Problem(index, [name], [equation], values, [], {name: start}, {name: end - 1}, notes)


def _note_open_range(problem: Problem, equation: Equation) -> None:
    n = problem.index.name
    is_recursive = len(equation.terms) > 1
    if equation.is_ranged and equation.low is None and equation.is_plain and is_recursive:
        first = problem.first_index(equation)
        if first < min(0, *problem.starts.values()) and equation.condition.names <= {n}:
            problem.notes.append(f"a range has no lower bound, and so holds from {n} = {first}")


def check_terms(statements: list[Statement]) -> int:
    """Return the greatest number of indices."""
    arities: dict[str, int] = {}
    for statement in paced(statements):
        if not statement.terms:
            raise InputError(f"{statement} mentions no sequence; write one as y(n)")
        for term in statement.terms:
            if arities.setdefault(term.name, len(term.args)) != len(term.args):
                raise InputError(
                    f"{term.name} has {arities[term.name]} and {len(term.args)} indices; "
                    "a sequence keeps one number of them"
                )
    for statement in paced(statements):
        if statement.relation != "==":
            raise Unsolved(
                f"{statement} is not an equation, so it has no single solution; try `bounds`"
            )
    return max(arities.values())


def _argument_names(statement: Statement) -> list[str]:
    names = [name for term in statement.terms for name in term.names]
    if statement.is_plain:
        return names
    free = statement.left.names | statement.right.names
    inside = [name for name in names if name in free]
    # In sum(y(k), k, 0, n) the index shows only in the limit.
    return inside or ([name for name in free if name == "n"] if names else [])


def _index_of(document: Document) -> Symbol:
    if document.index is not None:
        return Symbol(document.index)
    votes: dict[str, int] = {}
    for statement in document.statements:
        names = _argument_names(statement)
        if statement.where is not None:
            names += statement.where.names.intersection(names)
        for name in names:
            votes[name] = votes.get(name, 0) + 1
    if not votes:
        raise InputError("there is no recurrence: no term has an index, as y(n+1) has")
    if len(votes) == 1:
        return Symbol(*votes)
    return Symbol(max(votes, key=lambda name: (votes[name], name == "n", name.islower(), name)))


def _sorted_by_index(
    statements: list[Statement], index: Symbol, notes: list[str]
) -> tuple[list[Statement], list[Statement]]:
    """Return the statements that move with the index, and those about fixed places."""
    moving, others, fixed = [], [], []
    for statement in paced(statements):
        names = set(_argument_names(statement))
        if index.name in names:
            moving.append(statement)
        else:
            others.append((statement, names))
    if not others:
        return moving, []
    governed = {term.name for statement in moving for term in statement.terms}
    owned = {s.left.name for s in moving if type(s.left) is Term}
    for statement, names in others:
        free = statement.left.names | statement.right.names
        ranged = statement.where is not None and not names.isdisjoint(statement.where.names)
        own = [statement.left] if type(statement.left) is Term else statement.terms
        is_new = any(term.name not in governed for term in own) or (
            len(set(statement.terms)) > 1 and any(term.name not in owned for term in own)
        )
        if len(names) == 1 and (ranged or is_new) and index.name not in free:
            moving.append(_renamed(statement, Symbol(names.pop()), index))
        elif index.name in free or statement.where is not None:
            raise InputError(f"{statement} depends on {index} or a range, but its terms do not")
        else:
            fixed.append(statement)
            if names and len(set(statement.terms)) > 1:
                notes.append(f"{statement} is read as a condition at one place")
    if not moving:
        raise InputError(f"there is no recurrence: no term has the index {index}")
    return moving, fixed


def _renamed(statement: Statement, old: Symbol, new: Symbol) -> Statement:
    left, right = (substitute(side, {old: new}) for side in (statement.left, statement.right))
    where = None if statement.where is None else substitute(statement.where, {old: new})
    terms = [Term(term.name, (substitute(term.args[0], {old: new}),)) for term in statement.terms]
    return replace(statement, left=left, right=right, where=where, terms=terms)


def _read_initial_values(problem: Problem, fixed: list[Statement]) -> dict[str, set[int]]:
    """Return the places that statements without the index speak of."""
    unknowns = set(problem.unknowns)
    pinned: dict[str, set[int]] = {name: set() for name in problem.unknowns}
    for statement in fixed:
        left, right = statement.left, statement.right
        if type(right) is Term and (type(left) is not Term or left.name not in unknowns):
            left, right = right, left
        own = statement.terms if statement.is_plain else terms_in(left - right)
        own = [term for term in own if term.name in unknowns]
        if not own:
            raise InputError(f"{statement} says nothing of {' or '.join(problem.unknowns)}")
        for term in own:
            place = integer_value(term.args[0])
            if place is not None:
                pinned[term.name].add(place)
            elif type(term.args[0]) is Number:
                raise InputError(f"the index of {term} is not an integer")
        place = integer_value(left.args[0]) if own == [left] else None
        if place is None or place in problem.given.get(own[0].name, ()):
            problem.conditions.append(left - right)
        else:
            problem.given.setdefault(own[0].name, {})[place] = right
    return pinned


def _equation(problem: Problem, statement: Statement, unknowns: Container[str]) -> Equation:
    left, residual = statement.left, statement.left - statement.right
    terms = [term for term in dict.fromkeys(statement.terms) if term.name in unknowns]
    if not terms:
        raise InputError(f"{statement} says nothing of {' or '.join(problem.unknowns)}")
    if not all(term.names for term in terms):
        residual = replace_terms(residual, lambda term: _given_value(problem, term))
    alone = [x.name for x in (left, statement.right) if type(x) is Term and x.name in unknowns]
    owner = alone[0] if alone else None
    return Equation(residual, terms, owner, statement.is_plain, statement.where is not None)


def _given_value(problem: Problem, term: Term) -> Expr:
    place = integer_value(term.args[0])
    return term if place is None else problem.given.get(term.name, {}).get(place, term)
