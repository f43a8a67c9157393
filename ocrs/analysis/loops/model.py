"""The meaning of a loop's statements.

The inputs are the parameters and the first values that are not given, and they are integers. A
first value is held as a symbol that is named "x(0)", so that all inputs are alike.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from ocrs.analysis.loops.iterates.polynomials import atoms_of
from ocrs.analysis.loops.iterates.updates import State, names_of
from ocrs.errors import InputError
from ocrs.expr import (
    CONDITIONS,
    CONSTANTS,
    FUNCTIONS,
    INF,
    TRUE,
    ZERO,
    Expr,
    I,
    Number,
    Symbol,
    Term,
    all_names,
    call,
    operations_in,
    replace_terms,
    substitute,
    terms_in,
    walk,
)
from ocrs.lazy import lazy
from ocrs.logic.context import Context
from ocrs.logic.values import has_value, open_divisors
from ocrs.notation.loop_statements import LoopStatements
from ocrs.notation.reading.loop_updates import loop_index
from ocrs.notation.statement import Document

_ALWAYS_DEFINED = CONDITIONS | {"(", "if", "floor", "ceil", "mod", "min", "max", "abs"}


@dataclass(frozen=True)
class Loop:
    """While `guard` holds, the `updates` are made at once, and the `choices` get any integers.

    `first` has the first value of each variable in the `inputs`, which satisfy `assumed`.
    """

    n: Symbol
    updates: State
    choices: list[Expr]
    first: State
    guard: Expr
    assumed: Expr
    inputs: frozenset[str]
    notes: list[str]

    @lazy
    def variables(self) -> frozenset[str]:
        """The names of all that changes."""
        return names_of(self.first)

    @lazy
    def facts(self) -> Context:
        """What is known of the inputs and the counter."""
        return self._context(())

    def _context(self, variables: Iterable[Expr]) -> Context:
        integers = dict.fromkeys([*sorted(self.inputs), *names_of(variables)])
        return Context(integers | {self.n.name: 0}, has_real_names=True).given(self.assumed)

    @lazy
    def state_facts(self) -> Context:
        """The same, and which variables are always integers."""
        integers = {x for x, value in self.first.items() if self.facts.is_integer(value)}
        while True:
            facts = self._context(integers)
            kept = {x for x in integers if x in self.choices or facts.is_integer(self.updates[x])}
            if kept == integers:
                return facts
            integers = kept

    @lazy
    def divides(self) -> bool:
        """Whether the guard or an update divides by something that may be zero."""
        return any(any(open_divisors(x, self.facts)) for x in (self.guard, *self.updates.values()))

    @lazy
    def may_lack_value(self) -> bool:
        """Whether an update has a part, such as 1/a, that has no value for some inputs."""
        if all(operations_in(value) <= _ALWAYS_DEFINED for value in self.updates.values()):
            return False
        parts = {
            atom
            for value in self.updates.values()
            for node in walk(value)
            for atom in atoms_of(node)
            if atom.args and atom.names and not atom.names & self.variables
        }
        moduli = [
            x.args[1] for value in self.updates.values() for x in walk(value) if x.op == "mod"
        ]
        parts |= {1 / m for m in moduli if m.names and not m.names & self.variables}
        return not all(part.op == "if" or has_value(part, self.facts) for part in parts)

    def published(self, expr: Expr) -> Expr:
        """Write first values as the terms x(0) that a user sees."""
        return substitute(expr, self.first_terms)

    @lazy
    def first_terms(self) -> State:
        """The term x(0) for each input that is a first value."""
        return {Symbol(x): Term(x[:-3], (ZERO,)) for x in self.inputs if x.endswith("(0)")}


def loop_of(statements: LoopStatements, index: str | None = None) -> Loop:
    """Return the loop that some statements mean. `index` names the counter."""
    guard = TRUE if statements.guard is None else statements.guard
    updates = {x: value for x, value in statements.updates.items() if value is not None}
    exprs = [guard, statements.assumed, *updates.values(), *statements.first.values()]
    names = all_names(*exprs) | statements.updates.keys() | statements.first.keys()
    _check(exprs, names, index)
    document = Document([], index)
    n = loop_index(set(statements.updates), names, document)
    starts = _first_values(statements, names)
    # abs(0) is a first value only if the loop uses that name in another way too.
    for name in (names & FUNCTIONS) - names_of(exprs) - {*statements.updates, *statements.first}:
        if any(Term(name, (ZERO,)) in terms_in(expr) for expr in exprs):
            value = {Symbol(name): call(name, ZERO)}
            starts = {x: substitute(start, value) for x, start in starts.items()}
    constants: State = {
        Symbol(x): starts[x] for x in statements.first if x not in statements.updates
    }
    at_start: State = {Symbol(x): value for x, value in starts.items()}

    def meant(expr: Expr, values: State) -> Expr:
        expr = substitute(expr, values)
        return replace_terms(expr, lambda term: starts[term.name]) if terms_in(expr) else expr

    loop = Loop(
        n=n,
        updates={Symbol(x): meant(value, constants) for x, value in updates.items()},
        choices=[Symbol(x) for x in statements.updates if x not in updates],
        first={Symbol(x): starts[x] for x in statements.updates},
        guard=meant(guard, constants),
        assumed=meant(statements.assumed, at_start),
        inputs=names_of(list(starts.values())),
        notes=document.notes,
    )
    if loop.facts.is_empty():
        raise statements.error("assume", "no integers satisfy what is assumed")
    return loop


def _check(exprs: list[Expr], names: set[str], index: str | None) -> None:
    for name in sorted(names & {INF.name, *CONSTANTS}):
        raise InputError(f"{name} has a meaning in a summary; rename it")
    if index in names:
        raise InputError(f"the loop uses the name {index}, so that cannot count its iterations")
    doubtful = [expr for expr in exprs if operations_in(expr) & {"constant", "term"}]
    for node in (node for expr in doubtful for node in walk(expr)):
        if node is I:
            raise InputError("a loop computes with real numbers, and I is the imaginary unit")
        if type(node) is Term and node.args != (ZERO,):
            raise InputError(f"a loop has no term {node}; write x for a value, x(0) for its first")


def _first_values(statements: LoopStatements, names: set[str]) -> dict[str, Expr]:
    """Return what each name stands for at the start, in terms of the inputs."""
    found: dict[str, Expr] = {}

    def value_of(name: str, pending: tuple[str, ...]) -> Expr:
        if name in pending:
            raise statements.error(f"{name}(0)", f"the first value of {name} depends on itself")
        if name not in found:
            given = statements.first.get(name, Symbol(name))
            if type(given) is Number:
                found[name] = given
            elif given is Symbol(name) or given is Term(name, (ZERO,)):
                found[name] = Symbol(f"{name}(0)" if name in statements.updates else name)
            else:
                used = {Symbol(x): value_of(x, (*pending, name)) for x in given.names}
                given = substitute(given, used)
                found[name] = replace_terms(given, lambda t: value_of(t.name, (*pending, name)))
        return found[name]

    return {name: value_of(name, ()) for name in sorted(names)}
