"""Simultaneous updates: which variables depend on which, and in what way."""

from collections.abc import Iterable

from ocrs.analysis.loops.iterates.polynomials import atoms_of
from ocrs.analysis.loops.iterates.tracing import has_branches
from ocrs.expr import Expr, Mul, Symbol, operations_in
from ocrs.limits import checkpoint
from ocrs.logic.joining import BRANCHING

# An expression for each variable: its next value, its first one, or its closed form.
State = dict[Expr, Expr]


def names_of(variables: Iterable[Expr]) -> frozenset[str]:
    """Return the names in some expressions."""
    return frozenset().union(*[x.names for x in variables])


def needed_for(names: frozenset[str], updates: State) -> State:
    """Return the updates of the named variables, and of all that those depend on."""
    while True:
        checkpoint()
        found = {x: value for x, value in updates.items() if x.names <= names}
        wider = names.union(*[value.names for value in found.values()])
        if wider == names:
            return found
        names = wider


def blocks_of(updates: State) -> list[State]:
    """Return the sets of mutually dependent variables, each after those that it depends on."""
    blocks: dict[frozenset[Expr], State] = {}
    for x, value in updates.items():
        blocks.setdefault(frozenset(needed_for(x.names, updates)), {})[x] = value
    return [blocks[key] for key in sorted(blocks, key=len)]


def is_polynomial(expr: Expr, names: frozenset[str]) -> bool:
    """Tell whether `expr` is a polynomial in the names, with no `if` in its coefficients."""
    return operations_in(expr) <= {"("} or all(
        type(atom) is Symbol or not (atom.names & names or has_branches(atom, names))
        for atom in atoms_of(expr)
    )


def is_affine(expr: Expr, names: frozenset[str]) -> bool:
    """Tell whether `expr` is a polynomial of degree at most 1 in the names."""
    return is_polynomial(expr, names) and degree_in(expr, names) <= 1


def degree_in(expr: Expr, names: frozenset[str]) -> int:
    """Bound the total degree of a polynomial in the names."""
    if not expr.names & names or type(expr) is Symbol:
        return int(bool(expr.names & names))
    if type(expr) is Mul:
        powers = expr.factors.items()
        return sum(degree_in(base, names) * e for base, e in powers if isinstance(e, int))
    return max(degree_in(child, names) for child in expr.children())


def solvable_part(blocks: list[State]) -> State:
    """Return the blocks that are affine in their own variables, and polynomial in earlier such."""
    names = frozenset().union(*map(names_of, blocks))
    found: State = {}
    for block in blocks:
        own = names_of(block)
        allowed = own | names_of(found)
        if all(
            value.names & names <= allowed and is_polynomial(value, names) and is_affine(value, own)
            for value in block.values()
        ) and not any(operations_in(value) & BRANCHING for value in block.values()):
            found |= block
    return found
