"""Statements as a program: for each function, the equations in the order in which they are tried.

Equations with a number among their arguments come first, then those with a range, then the rest.
A parameter on which a range or an argument depends is an integer, and counts as a last argument.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ocrs.algebra.graphs import reached
from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    BINDERS,
    CONDITIONS,
    TRUE,
    ZERO,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    integer_value,
    mentions,
    replace_terms,
    scale,
    substitute,
    terms_in,
    terms_of,
    unused_symbol,
    walk,
)
from ocrs.lazy import lazy
from ocrs.logic import polyhedra
from ocrs.logic.context import Context
from ocrs.notation.reading.suggestions import given_function_note
from ocrs.notation.statement import Document, Statement


class NotAProgram(Unsolved):
    """The statements do not each give one call of a function outright."""


class CancelledCall(Unsolved):
    """A call has dropped out of a right side, yet a run makes it, and it may have no value."""

    def __str__(self) -> str:
        return f"the call {self.args[0]} cancels, but it may have no value; leave it out"


@dataclass(frozen=True, slots=True)
class Clause:
    """The function's value `relation` `body`, where `guard` holds and no earlier clause applies.

    A clause that `yields` has no range, and is meant only for the points that the others leave.
    `numbered` has the positions at which its left side has a number as an argument.
    """

    guard: Expr
    relation: str
    body: Expr
    yields: bool
    numbered: frozenset[int]

    def is_rival(self, other: "Clause") -> bool:
        """Tell whether neither of two clauses is taken before the other."""
        return (self.yields, self.numbered) == (other.yields, other.numbered)


@dataclass
class Program:
    """`indices` are the arguments of each function; the integer `parameters` are the last ones.

    If it `is_signed`, the answer is for all integers, and otherwise for the natural numbers.
    Each use of a clause may take any integers for the `choices`.
    """

    indices: dict[str, tuple[Symbol, ...]]
    clauses: dict[str, list[Clause]]
    parameters: tuple[Symbol, ...]
    is_signed: bool
    notes: list[str]
    choices: frozenset[str] = frozenset()

    def integers(self) -> frozenset[str]:
        """Return the names of all arguments and choices."""
        return self.choices | {x.name for own in self.indices.values() for x in own}

    @lazy
    def points(self) -> Context:
        """All values of the arguments. Any other name is a real parameter."""
        return Context(sorted(self.integers()), has_real_names=True)

    def real_parameters(self) -> set[str]:
        """Return the names that are no arguments."""
        bodies = [c.body for own in self.clauses.values() for c in own]
        return {name for body in bodies for name in body.names} - self.integers()

    def with_values(self, values: dict[Expr, Expr]) -> "Program":
        """Return the program with values for some of its real parameters."""
        clauses = {
            name: [replace(c, body=substitute(c.body, values)) for c in own]
            for name, own in self.clauses.items()
        }
        return replace(self, clauses=clauses)

    def stated_indices(self, name: str) -> tuple[Symbol, ...]:
        """Return the arguments of a function as the statements have them."""
        own = self.indices[name]
        return own[: len(own) - len(self.parameters)]

    def calls(self, expr: Expr | None) -> list[Term]:
        """Return the calls of the program's functions in `expr`, each before those around it."""
        found = [] if expr is None else [t for t in terms_in(expr) if t.name in self.indices]
        return sorted(found, key=lambda t: (len(terms_in(t)), str(t))) if found[1:] else found

    def checked(self, names: list[str] | None) -> list[str]:
        """Return the functions that a caller has named, or else all of them."""
        for name in names or ():
            if name not in self.indices:
                raise InputError(f"{name} is not among the unknowns {', '.join(self.indices)}")
        return names or list(self.indices)

    def callees(self, name: str) -> list[str]:
        """Return the functions that one calls."""
        return [t.name for c in self.clauses[name] for t in self.calls(c.body)]

    def reached_from(self, names: Iterable[str]) -> list[str]:
        """Return some functions, and all that they lead to."""
        return list(filter(reached(self.callees, names).__contains__, self.indices))

    def at(self, expr: Expr, term: Term) -> Expr:
        """Return an expression in the arguments of a function at the arguments of a call of it."""
        pairs = zip(self.indices[term.name], term.args, strict=True)
        return substitute(expr, {x: value for x, value in pairs if x != value})

    def shown(self, name: str, place: Sequence[Expr]) -> str:
        """Write a call as the statements would, with the values of the parameters after it."""
        count = len(self.stated_indices(name))
        values = [f"{x} = {k}" for x, k in zip(self.parameters, place[count:], strict=True)]
        return f"{Term(name, tuple(place[:count]))}{' with ' if values else ''}{', '.join(values)}"


def with_calls_isolated(document: Document) -> Document:
    """Solve each equation in one index whose left side is no lone call for its latest call."""
    return replace(document, statements=[_isolated(s) or s for s in document.statements])


def _isolated(s: Statement) -> Statement | None:
    names = {name for term in s.terms for name in term.names}
    if type(s.left) is Term or s.relation != "==" or not s.is_plain or len(names) != 1:
        return None
    places = {t: substitute(t.args[0], {Symbol(*names): as_expr(10**6)}) for t in s.terms}
    values = {term: x.value for term, x in places.items() if type(x) is Number}
    if len(values) < len(places) or any(len(term.args) > 1 for term in places):
        return None
    latest, residual = max(values, key=values.__getitem__), s.left - s.right
    c = terms_of(residual)[1].get(latest)
    if c is None or latest in terms_in(rest := latest - scale(residual, 1 / c)):
        return None
    return Statement.of(latest, "==", rest, s.where)


def looks_like_a_program(document: Document) -> bool:
    """Tell whether the statements are piecewise linear in their calls, and more than shifts."""
    statements = document.statements
    own = {s.left.name for s in statements if type(s.left) is Term}

    def has_calls(expr: Expr) -> bool:
        return any(term.name in own for term in terms_in(expr))

    is_rich = document.has_several_indices() or sum(s.where is not None for s in statements) > 1
    for node in (node for s in statements for node in walk(s.right) if has_calls(node)):
        if type(node) is Mul:
            if [e for base, e in node.factors.items() if has_calls(base)] != [1]:
                return False
        elif node.op == "term":
            is_rich |= any(mentions(arg, "floor", "ceil", "mod", "term") for arg in node.args)
        elif node.op in ("max", "min", "if"):
            is_rich = True
        elif node.op not in ("+", *CONDITIONS):
            return False
    return is_rich


def program_of(document: Document, is_signed: bool) -> Program:
    """Read statements such as `f(x, y) = f(x - y, y) + 1 for x >= y` as a program."""
    heads = _by_function(document)
    free = {x for s in document.statements for x in _names(s) - s.left.names}
    indices = {name: _indices([head for head, _ in own], free) for name, own in heads.items()}
    clauses = {}
    for name, own in heads.items():
        own.sort(key=lambda pair: (all(x.names for x in pair[0].args), _yields(*pair)))
        places = [integer_value(head.args[0]) for head, _ in own if len(head.args) == 1]
        start = None if is_signed else min((k for k in places if k is not None), default=0)
        clauses[name] = [_clause(head, s, indices[name], start) for head, s in own]
    given = sorted({term.name for s in document.statements for term in s.terms} - heads.keys())
    program = Program(
        indices, clauses, (), is_signed, [*document.notes], frozenset(document.choices or ())
    )
    program.notes += map(given_function_note, given)
    for s in document.statements:
        _require_plain(s, program)
    return _with_parameters(program)


def _by_function(document: Document) -> dict[str, list[tuple[Term, Statement]]]:
    """Return the statements about each function, with their left sides."""
    heads: dict[str, list[tuple[Term, Statement]]] = {}
    for s in document.statements:
        if type(s.left) is not Term or terms_in(s.left) != [s.left] or s.relation == "!=":
            raise NotAProgram(f"{s} does not have one call such as f(x, y) as its left side")
        heads.setdefault(s.left.name, []).append((s.left, s))
    for term in (term for s in document.statements for term in s.terms if term.name in heads):
        if len(term.args) != len((other := heads[term.name][0][0]).args):
            raise InputError(f"{other} and {term} have different numbers of arguments")
    return heads


def _names(s: Statement) -> frozenset[str]:
    return s.right.names | (TRUE if s.where is None else s.where).names


def _yields(head: Term, s: Statement) -> bool:
    return s.where is None and all(x.names for x in head.args)


def _require_plain(s: Statement, program: Program) -> None:
    if s.where is not None and program.calls(s.where):
        raise NotAProgram(f"the range {s.where} calls a function; write it with `if`")
    for term in s.terms:
        if term.name in program.indices and term not in (s.left, *terms_in(s.right)):
            raise CancelledCall(term)
    for node in walk(s.right):
        if node.op in BINDERS and program.calls(node):
            raise NotAProgram(f"{node} runs over unknown terms")
    own = {x for term in program.calls(s.left) for x in program.indices[term.name]}
    for name in sorted(_names(s) - s.left.names):
        if Symbol(name) in own:
            raise InputError(f"{s} depends on {name}, but {s.left} does not")


def _indices(heads: list[Term], parameters: set[str]) -> tuple[Symbol, ...]:
    """The most general left side names the arguments, unless a name is a parameter elsewhere."""
    general = max(heads, key=lambda head: len(head.names))
    elsewhere = parameters - {
        x for head in heads if head.names != general.names for x in general.names
    }
    found: list[Symbol] = []
    for k in range(len(general.args)):
        taken = {x.name for x in found} | elsewhere
        names = [x for head in (general, *heads) for x in sorted(head.args[k].names - taken)]
        found.append(Symbol(names[0]) if names else unused_symbol("nkmj", taken | parameters))
    return tuple(found)


def _clause(head: Term, s: Statement, indices: tuple[Symbol, ...], start: int | None) -> Clause:
    """Restate for the call at the indices themselves. Without a range they begin at `start`."""
    values: dict[Expr, Expr] = {}
    conditions = []
    for argument, index in zip(head.args, indices, strict=True):
        names = list(map(Symbol, sorted(argument.names)))
        row, new = polyhedra.row_of(argument, names), [x for x in names if x not in values]
        if row is None or len(new) > 1:
            raise NotAProgram(f"the argument {argument} of {head} is not an integer or a shift")
        if not new:
            conditions.append(call("==", index, substitute(argument, values)))
            continue
        slope = row[1 + names.index(new[0])]
        moved = index - substitute(argument - slope * new[0], values)
        values[new[0]] = moved / slope if abs(slope) == 1 else moved // slope
        if abs(slope) > 1:
            conditions.append(call("==", moved % abs(slope), ZERO))
        if s.where is None and start is not None:
            conditions += [values[new[0]] >= min(start, 0), index >= start]
    where = TRUE if s.where is None else substitute(s.where, values)
    guard = call("and", where, *conditions)
    return Clause(
        guard,
        s.relation,
        substitute(s.right, values),
        _yields(head, s),
        frozenset(k for k, x in enumerate(head.args) if not x.names),
    )


def _with_parameters(program: Program) -> Program:
    names: set[str] = set()
    for name, clauses in program.clauses.items():
        exprs: Iterable[Expr] = (x for c in clauses for x in (c.guard, *program.calls(c.body)))
        own = {x.name for x in program.indices[name]} | program.choices
        names |= {x for expr in exprs for x in expr.names} - own
        shared = {x for c in clauses for x in c.body.names | c.guard.names} - own
        for x in sorted(shared & program.integers()):
            raise InputError(f"{x} is a parameter of {name}, and an argument of another function")
    if not names:
        return program
    parameters = tuple(map(Symbol, sorted(names)))

    def extended(term: Term) -> Expr:
        return Term(term.name, term.args + parameters) if term.name in program.indices else term

    return replace(
        program,
        parameters=parameters,
        indices={name: own + parameters for name, own in program.indices.items()},
        clauses={
            name: [replace(c, body=replace_terms(c.body, extended)) for c in own]
            for name, own in program.clauses.items()
        },
    )
