"""From statements to a problem: which name is the index, which are unknown, where each starts."""

from collections.abc import Container
from dataclasses import replace

from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    BINDERS,
    TRUE,
    Expr,
    Number,
    Symbol,
    Term,
    integer_value,
    replace_terms,
    substitute,
    terms_in,
    walk,
)
from ocrs.expr.arithmetic import subtract
from ocrs.limits import paced
from ocrs.notation.statement import Document, Statement
from ocrs.problem.model import Equation, Problem
from ocrs.problem.ranges import on_ranges
from ocrs.problem.starts import find_starts
from ocrs.problem.unknowns import unknowns_of


def problem_of(document: Document) -> Problem:
    """Give statements in one index their meaning, as docs/notation.md describes it.

    >>> from ocrs.notation.reading.parser import parse_document
    >>> problem = problem_of(parse_document("y(n) = 2*y(n-1) + r(n); y(3) = 1"))
    >>> problem.unknowns, problem.starts, problem.first_index(problem.equations[0])
    (['y'], {'y': 3}, 4)
    """
    statements = document.statements
    if not statements:
        raise InputError("there is no equation; try y(n+1) = 2*y(n) + 1; y(0) = 0")
    arities, names = _arities_and_names(statements)
    if max(arities.values()) > 1:
        raise Unsolved("this takes sequences with one index; solve, terms, term and gf take more")
    index, notes = _index_of(document, names), document.notes.copy()
    moving, fixed = _sorted_by_index(statements, names, index, notes)
    unknowns = list(arities) if len(arities) == 1 else unknowns_of(moving, fixed, index, notes)
    problem = Problem(index, unknowns, [], {}, [], {}, {}, notes)
    pinned = _read_initial_values(problem, fixed)
    is_usual = True
    for statement in moving:
        equation = _equation(problem, statement, pinned)
        if statement.where is None and statement.is_plain:
            problem.equations.append(equation)
        else:
            problem.equations += on_ranges(equation, statement.where, index, pinned)
            is_usual = False
    find_starts(problem, pinned)
    for equation in problem.equations:
        if not is_usual:
            _note_open_range(problem, equation)
            _drop_empty_sums(problem, equation)
        for term in equation.terms:
            if not term.names and (term.args[0] < problem.starts[term.name]) == TRUE:
                first = f"{term.name}({problem.starts[term.name]})"
                raise InputError(f"{term} lies before {first}, where the sequence starts")
    return problem


def _drop_empty_sums(problem: Problem, equation: Equation) -> None:
    """Each of SymPy's sums comes with a second one, for the indices at which it runs backwards."""
    low = None if equation.is_plain else problem.lowest_index(equation)
    if low is not None and sum(node.op in BINDERS for node in walk(equation.residual)) > 1:
        from ocrs.summation.empty_ranges import without_empty_ranges

        equation.residual = without_empty_ranges(equation.residual, {problem.index.name: low})


def _note_open_range(problem: Problem, equation: Equation) -> None:
    n = problem.index.name
    is_recursive = len(equation.terms) > 1
    if equation.is_ranged and equation.low is None and equation.is_plain and is_recursive:
        first = problem.first_index(equation)
        if first < min(0, *problem.starts.values()) and equation.condition.names <= {n}:
            problem.notes.append(f"a range has no lower bound, and so holds from {n} = {first}")


def check_terms(statements: list[Statement]) -> int:
    """Require that each sequence keeps its number of indices, and return the greatest."""
    return max(_arities_and_names(statements)[0].values())


def _arities_and_names(statements: list[Statement]) -> tuple[dict[str, int], list[frozenset[str]]]:
    """Return the number of indices of each sequence, and the names in each statement's indices."""
    arities: dict[str, int] = {}
    found, inequality = [], None
    for statement in statements:
        if not statement.terms:
            raise InputError(f"{statement} mentions no sequence; write one as y(n)")
        if statement.relation != "==":
            inequality = inequality or statement
        names = statement.terms[0].names
        for term in statement.terms:
            if arities.setdefault(term.name, len(term.args)) != len(term.args):
                raise InputError(
                    f"{term.name} has {arities[term.name]} and {len(term.args)} indices; "
                    "a sequence keeps one number of them"
                )
            if term.names != names:
                names |= term.names
        found.append(names if statement.is_plain else _free_among(names, statement))
    if inequality is not None:
        raise Unsolved(
            f"{inequality} is not an equation, so it has no single solution; try `bounds`"
        )
    return arities, found


def _free_among(names: frozenset[str], statement: Statement) -> frozenset[str]:
    free = statement.left.names | statement.right.names
    # In sum(y(k), k, 0, n) the index shows only in the limit.
    return names & free or (free & {"n"} if names else names)


def _index_of(document: Document, names: list[frozenset[str]]) -> Symbol:
    """Among several names in the arguments, the index is the one that the most terms have."""
    if document.index is not None:
        return Symbol(document.index)
    candidates = names[0].union(*names) if names[1:] else names[0]
    if len(candidates) == 1:
        return Symbol(*candidates)
    if not candidates:
        raise InputError("there is no recurrence: no term has an index, as y(n+1) has")
    votes = dict.fromkeys(candidates, 0)
    for statement, own in zip(document.statements, names, strict=True):
        for name in own:
            votes[name] += max(1, sum(name in term.names for term in statement.terms))
            votes[name] += statement.where is not None and name in statement.where.names
    return Symbol(max(votes, key=lambda name: (votes[name], name == "n", name.islower(), name)))


def _sorted_by_index(
    statements: list[Statement], names: list[frozenset[str]], index: Symbol, notes: list[str]
) -> tuple[list[Statement], list[Statement]]:
    """Return the statements that move with the index, and those about fixed places."""
    moving, fixed, doubtful = [], [], []
    for k, statement in enumerate(statements):
        if index.name in (own := names[k]):
            moving.append(statement)
        else:
            fixed.append(statement)
            if own:
                doubtful.append((statement, own))
    if doubtful:
        governed = {term.name for statement in moving for term in statement.terms}
        owned = {s.left.name for s in moving if type(s.left) is Term}
        for statement, own in doubtful:
            if _has_own_index(statement, own, index, governed, owned):
                moving.append(_renamed(statement, Symbol(*own), index))
                fixed = [other for other in fixed if other is not statement]
            elif len(set(statement.terms)) > 1:
                notes.append(f"{statement} is read as a condition at one place")
    for statement in fixed:
        is_free = index.name in statement.left.names or index.name in statement.right.names
        if is_free or statement.where is not None:
            raise InputError(f"{statement} depends on {index} or a range, but its terms do not")
    if not moving:
        raise InputError(f"there is no recurrence: no term has the index {index}")
    return moving, fixed


def _has_own_index(
    statement: Statement, names: frozenset[str], index: Symbol, governed: set[str], owned: set[str]
) -> bool:
    """Tell x(k+1) = 2*x(k) beside equations in n, which is a recurrence, from x(N) = 1."""
    if len(names) > 1 or index.name in statement.left.names | statement.right.names:
        return False
    if statement.where is not None and not names.isdisjoint(statement.where.names):
        return True
    own = [statement.left] if type(statement.left) is Term else statement.terms
    return any(term.name not in governed for term in own) or (
        len(set(statement.terms)) > 1 and any(term.name not in owned for term in own)
    )


def _renamed(statement: Statement, old: Symbol, new: Symbol) -> Statement:
    left, right = (substitute(side, {old: new}) for side in (statement.left, statement.right))
    where = None if statement.where is None else substitute(statement.where, {old: new})
    terms = [Term(term.name, (substitute(term.args[0], {old: new}),)) for term in statement.terms]
    return replace(statement, left=left, right=right, where=where, terms=terms)


def _read_initial_values(problem: Problem, fixed: list[Statement]) -> dict[str, set[int]]:
    """Return the places that statements without the index speak of."""
    pinned: dict[str, set[int]] = {name: set() for name in problem.unknowns}
    for statement in fixed and paced(fixed):
        left, right = statement.left, statement.right
        if type(right) is Term and (type(left) is not Term or left.name not in pinned):
            left, right = right, left
        own = statement.terms if statement.is_plain else terms_in(left - right)
        if len(own) > 1 or not own or own[0].name not in pinned:
            own = _terms_of_unknowns(own, statement, problem)
        place = None
        for term in own:
            place = integer_value(term.args[0])
            if place is None and type(term.args[0]) is Number:
                raise InputError(f"the index of {term} is not an integer")
            # y(0) = x(3) gives a value to y, and only reads that of x.
            is_read = type(left) is Term and term.name != left.name
            if place is not None and not is_read:
                pinned[term.name].add(place)
        if place is None or own != [left] or place in problem.given.get(own[0].name, ()):
            problem.conditions.append(left - right)
        else:
            problem.given.setdefault(own[0].name, {})[place] = right
    return pinned


def _terms_of_unknowns(terms: list[Term], statement: Statement, problem: Problem) -> list[Term]:
    own = [term for term in terms if term.name in problem.unknowns]
    if not own:
        raise InputError(f"{statement} says nothing of {' or '.join(problem.unknowns)}")
    return own


def _equation(problem: Problem, statement: Statement, unknowns: Container[str]) -> Equation:
    left, right = statement.left, statement.right
    terms: list[Term] = []
    residual, has_fixed_term = subtract(left, right), False
    for term in dict.fromkeys(statement.terms):
        if term.name in unknowns:
            terms.append(term)
            has_fixed_term = has_fixed_term or not term.names
    if not terms:
        raise InputError(f"{statement} says nothing of {' or '.join(problem.unknowns)}")
    if has_fixed_term:
        residual = replace_terms(residual, lambda term: _given_value(problem, term))
    alone = left if type(left) is Term and left.name in unknowns else right
    owner = alone.name if type(alone) is Term and alone.name in unknowns else None
    return Equation(residual, terms, owner, statement.is_plain, statement.where is not None)


def _given_value(problem: Problem, term: Term) -> Expr:
    place = integer_value(term.args[0])
    return term if place is None else problem.given.get(term.name, {}).get(place, term)
