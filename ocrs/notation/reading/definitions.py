"""Names that stand for something else throughout a problem: parameters with a value, and Δy."""

from collections.abc import Set
from graphlib import CycleError, TopologicalSorter
from math import comb

from ocrs.errors import InputError, blaming_input
from ocrs.expr import (
    Constant,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    all_names,
    as_expr,
    call,
    factors_of,
    integer_value,
    power,
    replace_terms,
    substitute,
    unused_symbol,
)
from ocrs.expr.rewrite import Values
from ocrs.limits import MAX_ORDER, checkpoint, within
from ocrs.notation.reading.builder import Clause
from ocrs.notation.reading.tokens import Misread
from ocrs.notation.statement import Document, Statement

# The value of each parameter, and the position of the statement that gives it.
Assignments = dict[Symbol, tuple[Expr, int]]


def take_assignment(clause: Clause, position: int, found: Assignments) -> bool:
    """Add r = 0.05 or p = q = 1/2 to `found`, and tell whether the clause is of that kind."""
    chain = clause.chain
    if chain is None or len(chain) < 3 or clause.where is not None or clause.is_otherwise:
        return False
    *names, value = chain[::2]
    # r = mod(n, 2) is a range.
    if any(token.value != "==" for token in chain[1::2]) or value.op == "mod":
        return False
    if type(names[0]) is Constant:
        raise Misread(position, f"{names[0]} is a constant; give the parameter another name")
    if any(type(name) is not Symbol for name in names):
        return False
    for name in names:
        if name in found:
            raise Misread(position, f"{name} has a value already")
        found[name] = value, position
    return True


def assign(document: Document, assignments: Assignments) -> None:
    """Put the values of the parameters into the statements."""
    statements = document.statements
    sides = [x for s in statements for x in (s.left, s.right, s.where, *s.terms) if x is not None]
    used = {name for x in (*sides, *[x for x, _ in assignments.values()]) for name in x.names}
    indices = _indices(document)
    for symbol, (_, position) in assignments.items():
        if symbol.name in indices or symbol.name not in used:
            raise Misread(
                position,
                f"this mentions no sequence, and {symbol} is no parameter of the equations; "
                "write terms as y(n+1) and y(0)",
            )
    with blaming_input():
        values = resolved(assignments)
        document.statements[:] = [with_values(statement, values) for statement in statements]


def with_values(statement: Statement, values: Values) -> Statement:
    """Return a statement with values for some of its parameters."""
    s = statement
    left, right = substitute(s.left, values), substitute(s.right, values)
    where = None if s.where is None else substitute(s.where, values)
    terms = [Term(t.name, tuple(substitute(x, values) for x in t.args)) for t in s.terms]
    return Statement(left, s.relation, right, where, terms, s.is_plain)


def with_powers_as_index(document: Document, k: Symbol) -> Document | None:
    """Write T(2^k) = T(2^(k-1)) + k in n = 2^k. Return None if the terms have no such indices."""
    statements = document.statements
    moving = [t for s in statements for t in s.terms if t.names]
    bases = {x for t in moving for x, e in factors_of(t.args[0])[1].items() if type(e) is not int}
    base = integer_value(*bases) if len(bases) == 1 else None
    if base is None or base < 2 or any(s.where is not None or not s.is_plain for s in statements):
        return None
    whole = power(as_expr(base), k)
    if any(type(t.args[0] / whole) is not Number for t in moving):
        return None
    n = unused_symbol("nm", all_names(*[x for s in statements for x in (s.left, s.right)], k))
    terms: dict[Expr, Expr] = {t: Term(t.name, (t.args[0] / whole * n,)) for t in moving}
    level: dict[Expr, Expr] = {k: call("log", n, as_expr(base))}

    def rewritten(side: Expr) -> Expr:
        return substitute(substitute(side, terms), level)

    found = [
        Statement.of(rewritten(s.left), s.relation, rewritten(s.right), None) for s in statements
    ]
    return Document(found, None, [*document.notes, f"{n} stands for {whole}"])


def _indices(document: Document) -> set[str]:
    """An index is in every term of a recurrence, unlike the k of a(n - k) and the N of p(N)."""
    found = set() if document.index is None else {document.index}
    alone: set[str] = set()
    for statement in document.statements:
        moving = [term.names for term in dict.fromkeys(statement.terms) if term.names]
        if moving:
            (found if moving[1:] else alone).update(frozenset.intersection(*moving))
    return found or (alone & {"n"}) or alone


def resolved(assignments: Assignments) -> dict[Expr, Expr]:
    """Return the value of each parameter, which may use others that have one, in any order."""
    needs = {x: map(Symbol, value.names) for x, (value, _) in assignments.items()}
    try:
        order = [x for x in TopologicalSorter(needs).static_order() if x in assignments]
    except CycleError as error:
        name = error.args[1][0]
        message = f"{name} is defined by itself; write a recurrence as {name}(n+1) = ..."
        raise Misread(assignments[name][1], message) from None
    values: dict[Expr, Expr] = {}
    for name in order:
        checkpoint()
        values[name] = substitute(assignments[name][0], values)
    return values


def expand_differences(document: Document, variables: Set[str]) -> None:
    """Write out Δy(t) as y(t + 1) - y(t), and ∇y(t) as y(t) - y(t - 1), but for `variables`."""
    notes: dict[str, None] = {}

    def shifted(term: Term) -> list[tuple[int, Term]]:
        name = term.name.lstrip("Δ∇")
        order, back = len(term.name) - len(name), term.name.count("∇")
        if not order or term.name in variables:
            return [(1, term)]
        if len(term.args) != 1:
            raise InputError(f"{term} does not say in which index; write the difference out")
        within(order, MAX_ORDER, "the order of a difference")
        if order > back:
            notes["Δ is read as the forward difference, y(n + 1) - y(n); ∇ is the backward one"] = (
                None
            )
        places = [term.args[0] + (order - back - j) for j in range(order + 1)]
        return [((-1) ** j * comb(order, j), Term(name, (x,))) for j, x in enumerate(places)]

    def expanded(side: Expr) -> Expr:
        return replace_terms(side, lambda term: add(c * x for c, x in shifted(term)))

    for s in document.statements:
        s.left, s.right = expanded(s.left), expanded(s.right)
        s.terms = [x for term in s.terms for _, x in shifted(term)]
    document.notes += notes
