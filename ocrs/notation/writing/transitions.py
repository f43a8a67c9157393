"""The summary of a loop as a JSON tree, and as a transition formula in SMT-LIB over `Int`.

What has no form over `Int` is left out, which only makes the formula weaker.
"""

import json
from collections.abc import Set
from dataclasses import dataclass
from typing import Any

from ocrs.errors import InputError
from ocrs.expr import FALSE, INF, TRUE, ZERO, Call, Expr, Symbol, Term, call, substitute
from ocrs.logic.context import Context
from ocrs.notation.writing.json_tree import VERSION, node_of
from ocrs.notation.writing.smt_terms import Script, applied


@dataclass(frozen=True, slots=True)
class Transition:
    """A loop and its summary. `fractions` are the variables that may leave the integers.

    A variable without one of the `updates` takes any integer.
    """

    index: Symbol
    first: dict[str, Expr]
    updates: dict[str, Expr]
    fractions: Set[str]
    assumed: Expr
    guard: Expr
    solutions: dict[str, Expr]
    exact: Expr | None
    upper: Expr | None
    exit: dict[str, Expr]
    invariants: list[Expr]
    is_complete: bool

    def script(self) -> Script:
        """Return a script in which the variables have their sorts."""
        counters = {self.index.name + mark: 0 for mark in ("", "-")}
        return Script(
            {},
            lambda x: x.op != "symbol" or str(x).rstrip("-") not in self.fractions,
            asserted=Context(counters, has_real_names=True).given(self.assumed),
        )

    def marked(self, expr: Expr, mark: str) -> Expr:
        """Return an expression in the next state, for the mark ', or in the one before, for -."""
        return substitute(
            expr, {Symbol(x): Symbol(x + mark) for x in (self.index.name, *self.first)}
        )

    def at_each_test(self) -> list[Expr]:
        """Return what holds at each test of the guard."""
        counts = dict.fromkeys(x for x in (self.upper, self.exact) if x is not None)
        bounds = [counted("<=", self.index, x, TRUE) for x in counts]
        return [self.index >= 0, *equations(self.solutions), *self.invariants, *bounds]

    def at_the_end(self) -> list[Expr]:
        """Return what holds besides when the guard has failed."""
        count = [] if self.exact is None else [counted("==", self.index, self.exact, FALSE)]
        return [*count, *equations(self.exit)]


def equations(values: dict[str, Expr], mark: str = "") -> list[Expr]:
    """Return that each variable has its value."""
    return [Call("==", (Symbol(name + mark), value)) for name, value in values.items()]


def json_document(loop: Transition) -> dict[str, Any]:
    """Return the trees of all parts in an object that names the format and its version."""
    trips = {"exact": loop.exact, "upper": loop.upper}
    return {
        "format": "ocrs-loop",
        "version": VERSION,
        "index": loop.index.name,
        "solutions": {name: node_of(x) for name, x in loop.solutions.items()},
        "trips": {side: None if x is None else node_of(x) for side, x in trips.items()},
        "exit": {name: node_of(x) for name, x in loop.exit.items()},
        "invariants": list(map(node_of, loop.invariants)),
        "complete": loop.is_complete,
    }


def write_json(loop: Transition) -> str:
    """Write a summary as a JSON document."""
    return json.dumps(json_document(loop))


def write_smtlib(loop: Transition) -> str:
    """Define `reachable!`, which holds at each test of the guard, and `summary!`, at the end."""
    script, n, left_out = loop.script(), loop.index, dict[Expr, None]()

    def conjunction(conditions: list[Expr], *others: str) -> str:
        parts = list(others)
        for condition in (x for x in conditions if x != TRUE):
            try:
                parts.append(script.condition(condition, may_be_real=False))
            except InputError:
                left_out[condition] = None
        return applied("and", parts)

    integers = {x: value for x, value in loop.first.items() if x not in loop.fractions}
    starts = [call("==", Term(x, (ZERO,)), value) for x, value in integers.items()]
    for name in sorted(integers):
        script.leaf(Symbol(name))
        script.leaf(Term(name, (ZERO,)))
    now = conjunction([loop.assumed, *starts, *loop.at_each_test()])
    known = [x for x in loop.at_each_test() if x not in left_out]
    # A loop either never ran, or has made one step from a state in its guard.
    unmoved = conjunction([call("==", n, ZERO), *equations(integers)])
    step = equations({x: loop.marked(y, "-") for x, y in ({n.name: n + 1} | loop.updates).items()})
    moved = conjunction([*step, *[loop.marked(x, "-") for x in (loop.guard, *known)]])
    ended = conjunction([~loop.guard, *loop.at_the_end()], "reachable!")
    return "\n".join(
        [
            *script.lines(),
            *script.lemmas(),
            *[f"; left out, since it has no form over Int: {x}" for x in left_out],
            f"(define-fun reachable! () Bool (and\n  {now}\n  (or {unmoved}\n    {moved})))",
            f"(define-fun summary! () Bool\n  {ended})",
        ]
    )


def counted(relation: str, n: Symbol, count: Expr, if_endless: Expr) -> Expr:
    """Compare n with a trip count, in which `inf` may be a branch."""
    if count == INF:
        return if_endless
    if count.op != "if":
        return call(relation, n, count)
    test, then, otherwise = count.args
    return (test & counted(relation, n, then, if_endless)) | (
        ~test & counted(relation, n, otherwise, if_endless)
    )
