"""The proof of a solution: its formulas have the given values, and satisfy each equation.

Each equation fixes its latest term, so by induction no other sequence does.
"""

from collections.abc import Iterator
from contextlib import suppress

from ocrs.analysis.proofs.steps import Step, whole_script
from ocrs.errors import Error, InputError
from ocrs.expr import (
    TRUE,
    ZERO,
    Call,
    Expr,
    Symbol,
    Term,
    as_expr,
    call,
    integer_value,
    substitute,
    terms_in,
)
from ocrs.notation.writing.definitions import Definitions
from ocrs.notation.writing.smt_terms import has_no_pole
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Problem
from ocrs.sequences.indexing import shift_of


def proof_of_solution(definitions: Definitions, problems: list[Problem]) -> str:
    """Write a step for each statement, and for each first value that the answer leaves free."""
    n, steps, gaps = definitions.indices[0], [], []
    ranges = [x for x in definitions.assumes if n.name in x.names and x.op != "!="]
    if not problems or definitions.domains or ranges:
        raise InputError("a proof needs formulas in one index that hold on a whole range")
    for problem in problems:
        free = {t for x in _first_terms(problem) for t in terms_in(x)}
        claims = [*_statements(problem)]
        claims += [(TRUE, t, t) for t in sorted(free, key=str) if t.name in problem.unknowns]
        for where, left, right in claims:
            title = f"{left} is free" if left is right else f"{left} = {right}"
            title += f" for {where}" * (where != TRUE)
            try:
                step = _step(title, where, left, right, definitions, problem)
                step = step.over_the_reals(n) or step
                step.written(0)
                steps.append(step)
            except InputError as error:
                gaps.append(f"{title}, since {error}")
    return whole_script(steps, gaps)


def _first_terms(problem: Problem) -> list[Expr]:
    """Return enough values by plain iteration to show every term that is left free."""
    places = [abs(term.shift or 0) for e in problem.equations for term in e.terms]
    with suppress(Error):
        table = iterate(problem, 2 * max(places, default=0) + 1)
        return [x for row in table.values() for x in row.values()]
    raise InputError("no proof can be written, since the first terms cannot be computed")


def _step(
    title: str, where: Expr, left: Expr, right: Expr, answer: Definitions, problem: Problem
) -> Step:
    """Each term of the claim becomes a symbol, whose value is the formula at a symbol's index."""
    n, values, symbols = problem.index, dict[Expr, Expr](), dict[Expr, Expr]()
    indices: dict[Expr, Expr] = {}
    # With n as the lowest index, no power has to be divided by its base, which may be zero.
    shifts = [integer_value(term.args[0] - n) or 0 for term in terms_in(left)]
    if (lowest := min(shifts, default=0)) < 0:
        where, left = (substitute(x, {n: n - lowest}) for x in (where, left))
    top = max(shifts, default=0) - min(lowest, 0)
    for term in terms_in(left) + terms_in(right):
        if term.name not in problem.unknowns:
            continue
        if term.name not in answer.formulas or not term.names <= (left - right).names | left.names:
            raise InputError(f"{term} has no formula or stands in a sum")
        (index,) = term.args
        place = n if index == n else Symbol(f"[{index}]")
        indices |= {} if place is n else {place: index}
        symbols[term] = Symbol(f"{term.name}[{index}]")
        values[symbols[term]] = substitute(answer.formulas[term.name], {n: place})
    sides = substitute(left, symbols), right if left is right else substitute(right, symbols)
    integers = {n.name}.union(*[x.names | y.names for x, y in indices.items()], where.names)
    # A condition that mentions the index holds wherever a formula is used.
    assumed = dict.fromkeys(substitute(x, {n: k}) for x in answer.assumes for k in (n, *indices))
    # The statement has a value, and by induction so have the formulas at its earlier terms.
    earlier = [x for term, x in symbols.items() if (shift_of(term.args[0], n) or 0) < top]
    defined = [c for x in (sides[0], *[values[y] for y in earlier]) for c in has_no_pole(x)]
    return Step(
        title, Call("==", sides), values | indices, [where, *assumed, *defined], frozenset(integers)
    )


def _statements(problem: Problem) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Yield the range and the two sides of each statement."""
    n = problem.index
    for name, values in problem.given.items():
        yield from ((TRUE, Term(name, (as_expr(k),)), value) for k, value in values.items())
    for zero in problem.conditions:
        starts = [t.args[0] >= problem.starts.get(t.name, 0) for t in terms_in(zero)]
        yield call("and", *starts), zero, ZERO
    for e in problem.equations:
        where = e.condition & (n >= problem.first_instance(e))
        yield where if e.high is None else where & (n <= e.high), e.residual, ZERO
