"""A proof that an equation never reaches back before the start of a sequence.

The formula of a sequence says nothing of the places before its start, so it may stand for x(k - 2)
in a sum, or for x(n - m), only after this proof.
"""

from collections.abc import Container, Iterator
from dataclasses import replace

from ocrs.algebra.assumptions import assume
from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, Term, as_expr, call, substitute, terms_in
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.problem.model import Equation, Problem


def require_terms_exist(problem: Problem, equation: Equation, names: Container[str]) -> None:
    """Prove or assume that the terms of `names` exist wherever its shifts let `equation` hold."""
    n = problem.index
    shifts = [term for term in equation.terms if term.index is n]
    if all(t in shifts or t.name not in names or not t.names for t in equation.terms):
        return
    first = problem.first_index(replace(equation, terms=shifts))
    facts = [equation.condition] + ([] if equation.high is None else [n <= equation.high])
    for term, bound, known in _occurrences(equation.residual, [], facts):
        if term.name not in names or term in shifts or terms_in(term.args[0]):
            continue
        start, place = problem.starts[term.name], term.args[0]
        integers: dict[str, int | None] = dict.fromkeys([*bound, *place.names]) | {n.name: first}
        if Context(integers).given(*known).is_nonnegative(place - start):
            continue
        least = substitute(place, {Symbol(k): ZERO for k in bound} | {n: as_expr(first)})
        if not least.names or not Context(integers).given(*known).is_nonnegative(place - least):
            raise Unsolved(f"{term} may lie before {term.name}({start}), where the sequence starts")
        assume(least >= start)


def _occurrences(
    expr: Expr, bound: list[str], facts: list[Expr]
) -> Iterator[tuple[Term, list[str], list[Expr]]]:
    """Yield each term with the variables of the sums around it, and with what holds there."""
    checkpoint()
    if type(expr) is Term:
        yield expr, bound, facts
    if expr.op in ("sum", "product"):
        body, k, low, high = expr.args
        yield from _occurrences(body, [*bound, *k.names], [*facts, k >= low, k <= high])
        children: tuple[Expr, ...] = (low, high)
    elif expr.op == "if":
        condition, then, otherwise = expr.args
        yield from _occurrences(then, bound, [*facts, condition])
        yield from _occurrences(otherwise, bound, [*facts, call("not", condition)])
        children = (condition,)
    else:
        children = tuple(expr.children())
    for child in children:
        yield from _occurrences(child, bound, facts)
