"""Splitting an equation into plain ranges of the index."""

from collections.abc import Container
from dataclasses import replace

from ocrs.errors import InputError, blaming_input
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    Term,
    all_names,
    call,
    integer_value,
    substitute,
    terms_in,
    unroll,
    walk,
)
from ocrs.limits import checkpoint
from ocrs.logic.one_integer import intervals_of
from ocrs.notation.statement import HIDES_TERMS
from ocrs.problem.model import Equation
from ocrs.sequences.indexing import shift_of

_LONGEST_WRITTEN_OUT = 200


def on_ranges(
    equation: Equation, where: Expr | None, index: Symbol, unknowns: Container[str]
) -> list[Equation]:
    """Restrict `equation` to `where`, and split it at each `if` that chooses between unknowns."""
    if where is not None and where.names and index.name not in where.names:
        raise InputError(f"the range {where} does not mention the index {index}")
    parts = [equation] if where is None else restricted(equation, where, index)
    if equation.is_plain:
        return parts
    nodes = [node for node in walk(equation.residual) if _is_short_sum(node, index)]
    if nodes:
        with blaming_input():
            residual = substitute(equation.residual, {node: _written_out(node) for node in nodes})
        bound = {name for node in nodes for name in node.args[1].names} - all_names(residual)
        terms = [term for term in equation.terms if bound.isdisjoint(term.names)]
        terms += [t for t in terms_in(residual) if t.name in unknowns and t not in terms]
        parts = [replace(part, residual=residual, terms=terms) for part in parts]
    return [branch for part in parts for branch in split_branches(part, index, unknowns)]


def _written_out(node: Expr) -> Expr:
    body, k, low, high = node.args
    if not terms_in(node):
        return unroll(node)
    return unroll(call(node.op, substitute(body, {k: k + low}), k, ZERO, high - low))


def _is_short_sum(node: Expr, index: Symbol) -> bool:
    """Such a sum is written out. With terms in it, it has to be a window that moves."""
    if node.op not in ("sum", "product"):
        return False
    if terms_in(node) and (shift_of(node.args[2], index) is None or node.args[1] == index):
        return False
    length = integer_value(node.args[3] - node.args[2])
    return length is not None and length < _LONGEST_WRITTEN_OUT


def restricted(equation: Equation, where: Expr, index: Symbol) -> list[Equation]:
    """Comparisons with numbers become `low` and `high`; the others stay in `condition`."""
    parts = [equation]
    for condition in where.args if where.op == "and" else (where,):
        intervals = intervals_of(condition, index)
        if intervals is None:
            parts = [replace(e, condition=call("and", e.condition, condition)) for e in parts]
            continue
        parts = [
            replace(
                e,
                low=max((x for x in (e.low, low) if x is not None), default=None),
                high=min((x for x in (e.high, high) if x is not None), default=None),
            )
            for e in parts
            for low, high in intervals
        ]
    return [e for e in parts if e.low is None or e.high is None or e.low <= e.high]


def split_branches(equation: Equation, index: Symbol, unknowns: Container[str]) -> list[Equation]:
    """y(n+1) = if(n < 5, y(n) + 1, 2*y(n)) is two equations on two ranges."""
    checkpoint()
    nodes = list(walk(equation.residual))
    for node in nodes:
        if node.op != "if" or intervals_of(node.args[0], index) is None:
            continue
        if _stands_alone(node, equation.residual, unknowns):
            continue
        condition, then, otherwise = node.args
        hidden = set(terms_in(node))
        parts = []
        for where, chosen in ((condition, then), (call("not", condition), otherwise)):
            residual = substitute(equation.residual, {node: chosen})
            used = set(terms_in(residual))
            terms = [term for term in equation.terms if term in used or term not in hidden]
            branch = replace(equation, residual=residual, terms=terms or equation.terms)
            for part in restricted(branch, where, index):
                parts += split_branches(part, index, unknowns)
        return parts
    return [_with_visible_terms(equation, nodes, index, unknowns)]


def _with_visible_terms(
    equation: Equation, nodes: list[Expr], index: Symbol, unknowns: Container[str]
) -> Equation:
    """Find out anew whether an equation is plain, now that some branches are gone."""
    owns_terms = [term for term in terms_in(equation.residual) if term.name in unknowns]
    hiding = [node for node in nodes if node.op in HIDES_TERMS]
    is_plain = not any(term in owns_terms for node in hiding for term in terms_in(node))
    # A sum that was multiplied by 0 is gone, and its bound name with it.
    terms = [t for t in equation.terms if not is_plain or t in owns_terms or t.names <= index.names]
    return replace(equation, is_plain=is_plain, terms=terms or equation.terms)


def _stands_alone(branch: Expr, residual: Expr, unknowns: Container[str]) -> bool:
    """Tell whether `branch` is mere forcing: no summand holds both it and an unknown."""
    for summand in residual.children() if residual.op == "+" else (residual,):
        nodes = list(walk(summand))
        if branch in nodes and any(type(node) is Term and node.name in unknowns for node in nodes):
            return False
    return True
