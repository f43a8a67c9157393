"""Sums over all earlier terms in one index, removed by differencing.

If a(k) holds the sum of s(k, j) up to j = k, then a(k) - r*a(k - 1) holds one term and the sum of
s(k, j) - r*s(k - 1, j), which a few rounds make zero if s is an exponential polynomial in k.
"""

from dataclasses import replace

from ocrs.algebra.normal import normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    mul,
    power,
    substitute,
    summands,
    terms_in,
    unroll,
    walk,
)
from ocrs.logic import polyhedra
from ocrs.sequences.indexing import linear_in, shift_of
from ocrs.solvers.multivariate.model import Grid, Rule

_MOST_ROUNDS = 24


def without_history(grid: Grid) -> Grid:
    """Return a grid with the same solution, in whose rules no sum runs over unknown terms."""
    rules, pending = list[Rule](), list(grid.rules)
    for _ in range(_MOST_ROUNDS + len(pending)):
        if not pending:
            return replace(grid, rules=rules)
        rule = pending.pop(0)
        if any(_is_history(grid, node) for node in walk(rule.body)):
            rule = replace(
                rule, body=unroll(substitute(rule.body, polyhedra.pinned(rule.cell, grid.indices)))
            )
        whole = next((node for node in walk(rule.body) if _is_history(grid, node)), None)
        if whole is None:
            rules.append(rule)
        else:
            pending += _differenced(grid, rule, whole)
    raise Unsolved("differencing does not remove the sums over earlier terms")


def _is_history(grid: Grid, node: Expr) -> bool:
    return node.op == "sum" and any(term.name in grid.unknowns for term in terms_in(node))


def _differenced(grid: Grid, rule: Rule, whole: Expr) -> list[Rule]:
    size = len(grid.indices)
    found = [(i, x) for i, x in enumerate(grid.indices) if shift_of(whole.args[3], x) is not None]
    if not found or whole.args[2].names:
        raise Unsolved(f"{whole} does not run from a fixed place up to an index")
    ((i, k),) = found
    summed: dict[tuple[Expr, Expr], list[Expr]] = {}
    rest, j = [], Symbol(f"#{k}")
    for summand in summands(expand(rule.body)):
        node = next(
            (b for b, e in factors_of(summand)[1].items() if e == 1 and _is_history(grid, b)), None
        )
        if node is None or shift_of(node.args[3], k) is None or node.args[2].names:
            rest.append(summand)
        else:
            body = _forward(grid, substitute(node.args[0], {node.args[1]: j}), node, j, k)
            summed.setdefault((node.args[2], node.args[3]), []).append(summand / node * body)
    if not summed:
        raise Unsolved(f"the rule is not linear in {whole}")
    ratio = _ratio(next(iter(summed.values()))[0], k)
    before = [polyhedra.unit(p, size, -(p == i)) for p in range(size)]
    inner = polyhedra.reduced(rule.cell + polyhedra.pulled(rule.cell, before))

    def difference(expr: Expr) -> Expr:
        return expr - ratio * substitute(expr, {k: k - 1})

    parts = [ratio * substitute(Term(rule.name, grid.indices), {k: k - 1}), difference(add(rest))]
    for (low, high), bodies in summed.items():
        body = add(bodies)
        if not polyhedra.context_of([inner], grid.indices).is_nonnegative(high - low):
            raise Unsolved(f"{whole} is empty at several values of {k}")
        left = normal(expand(difference(body)))
        parts += [
            substitute(body, {j: high}),
            ZERO if left == ZERO else call("sum", left, j, low, high - 1),
        ]
    edges = polyhedra.without([rule.cell], [inner])
    if any(polyhedra.greatest(edge, polyhedra.unit(i, size)) is None for edge in edges):
        raise Unsolved(f"{k} has no fixed first value under {whole}")
    found_rules = [replace(rule, cell=polyhedra.reduced(edge)) for edge in edges]
    return [Rule(rule.name, inner, expand(add(parts))), *found_rules]


def _forward(grid: Grid, body: Expr, whole: Expr, j: Symbol, k: Symbol) -> Expr:
    """Let the terms run up with j, as a(j) does and a(k - j) does not."""
    terms = [term for term in terms_in(body) if term.name in grid.unknowns]
    is_backward = any(k.name in term.names for term in terms)
    return substitute(body, {j: whole.args[2] + whole.args[3] - j}) if is_backward else body


def _ratio(summand: Expr, k: Symbol) -> Expr:
    """Return the product of the b^c over the factors b^(c*k + d) with a constant base."""
    exponents = {
        b: linear_in(as_expr(e), k) for b, e in factors_of(summand)[1].items() if not b.names
    }
    return mul([ONE, *[power(b, form[0]) for b, form in exponents.items() if form is not None]])
