"""Where each sequence starts, and where its leading run of base cases ends.

A sequence starts at its lowest given index, or else where the equations first touch it. The
second also holds if the equations count up to the given values. Ranges of base cases and explicit
definitions may then move the start back; see `definitions`.
"""

from ocrs.expr import Symbol, Term, as_expr, integer_value, substitute, terms_in
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of


def find_starts(problem: Problem, pinned: dict[str, set[int]]) -> None:
    """Fill in `starts` and `run_ends`. `pinned` has the places that statements give values."""
    # Shifts without a lower end of their range first touch a sequence at 0.
    n = problem.index
    touching: list[Equation] = []
    for equation in problem.equations:
        for term in equation.terms:
            if equation.is_ranged or term.index is not n:
                touching = problem.equations
    for name, places in pinned.items():
        start = min(places) if places else _first_touched(name, touching, n) if touching else 0
        if touching and places and _ends_at(start, name, touching, n):
            start = min(start, _first_touched(name, touching, n))
        problem.starts[name] = end = start
        while end in places:
            end += 1
        problem.run_ends[name] = end - 1
    for equation in problem.equations:
        if len(equation.terms) == 1 < len(problem.equations):
            from ocrs.problem.definitions import use_definitions

            use_definitions(problem, pinned)
            break


def _ends_at(place: int, name: str, equations: list[Equation], n: Symbol) -> bool:
    """Tell whether all the equations for a sequence count up to `place`, and stop there.

    Its given values are then the last ones. If it started with them, no equation would apply.
    """
    own = [e for e in equations if any(term.name == name for term in e.terms)]
    for equation in own:
        shifts = [shift_of(term.args[0], n) for term in equation.terms if term.name == name]
        known = [k for k in shifts if k is not None]
        if equation.high is None or known != shifts:
            return False
        if not equation.high + min(known) < place <= equation.high + max(known):
            return False
    return bool(own)


def _first_touched(name: str, equations: list[Equation], n: Symbol) -> int:
    """Return the start of a sequence of which no value is given."""
    mentions = [(term, e) for e in equations for term in e.terms if term.name == name]
    touched = [
        _first_touch(t, e, n)
        for t, e in mentions
        if e.low is not None or e.condition.names <= n.names
    ]
    start, terms = min(touched, default=0), [term for term, _ in mentions]
    if start == 0 and _is_scaled(terms, n) and any(_is_scaled(e.terms, n) for _, e in mentions):
        if any(e.low == 0 and e.high in (0, None) and len(e.terms) == 1 for _, e in mentions):
            return 0  # a branch for n == 0, or a definition for n >= 0, gives a value there
        # Repeated roots stay above 1.
        return 2 if any(term.args[0].op == "^" for term in terms) else 1
    return start


def _first_touch(term: Term, equation: Equation, index: Symbol) -> int:
    argument = term.args[0]
    if equation.is_ranged and equation.low is not None:
        place = integer_value(substitute(argument, {index: as_expr(equation.low)}))
        if place is not None:
            return place
    return 0


def _is_scaled(terms: list[Term], index: Symbol) -> bool:
    """Tell whether indices grow at different rates, as in T(n) and T(n/2): then 0 is no start."""
    arguments = [term.args[0] for term in terms if index.name in term.names]
    arguments = [x for x in arguments if not terms_in(x)]  # a nested term has no known rate
    if all(shift_of(x, index) is not None for x in arguments):
        return False
    return any(index.name in (x - arguments[0]).names for x in arguments)
