"""The summary of a loop as a JSON tree, and as a transition formula in SMT-LIB over `Int`.

In SMT-LIB every value is a quotient of two integer terms, and a relation is multiplied through.
What has no such form, a logarithm for one, is left out, which only makes the formula weaker.
"""

import json
from collections.abc import Iterator, Set
from dataclasses import dataclass
from typing import Any

from ocrs.expr import (
    FALSE,
    INF,
    RELATIONS,
    TRUE,
    ZERO,
    Add,
    Call,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    integer_value,
    substitute,
    summands,
)
from ocrs.limits import checkpoint
from ocrs.notation.writing.json_tree import VERSION, node_of
from ocrs.notation.writing.smtlib import quoted

_POWER = "(define-fun-rec pow! ((b Int) (k Int)) Int (ite (<= k 0) 1 (* b (pow! b (- k 1)))))"
_FACTORIAL = "(define-fun-rec factorial! ((k Int)) Int (ite (<= k 0) 1 (* k (factorial! (- k 1)))))"
_LONGEST_WRITTEN_POWER = 64


@dataclass(frozen=True, slots=True)
class Transition:
    """A loop and its summary. `fractions` are the variables that may leave the integers."""

    index: Symbol
    first: dict[str, Expr]
    fractions: Set[str]
    assumed: Expr
    guard: Expr
    solutions: dict[str, Expr]
    exact: Expr | None
    upper: Expr | None
    exit: dict[str, Expr]
    invariants: list[Expr]
    is_complete: bool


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
    script, n = _Script(loop.fractions, loop.index), loop.index
    for name in sorted(loop.first.keys() - loop.fractions):
        script.quotient(Symbol(name))
        script.quotient(Term(name, (ZERO,)))
    values = {Symbol(name): x for name, x in loop.solutions.items()}
    reachable = [n >= 0, loop.assumed, *_equations(loop), *loop.invariants]
    if loop.guard.names & loop.first.keys() <= loop.solutions.keys():
        earlier = substitute(substitute(loop.guard, values), {n: n - 1})
        reachable.append(Call("or", (call("==", n, ZERO), earlier)))
    reachable += [] if loop.upper is None else [_counted("<=", n, loop.upper, TRUE)]
    ended = [~loop.guard, *[Call("==", (Symbol(x), value)) for x, value in loop.exit.items()]]
    ended += [] if loop.exact is None else [_counted("==", n, loop.exact, FALSE)]
    bodies = script.conjunction(reachable, []), script.conjunction(ended, ["reachable!"])
    return "\n".join(
        [
            "(set-logic ALL)",
            *script.declarations.values(),
            *[f"; left out, since it has no form over Int: {x}" for x in script.left_out],
            f"(define-fun reachable! () Bool {bodies[0]})",
            f"(define-fun summary! () Bool {bodies[1]})",
        ]
    )


def _equations(loop: Transition) -> Iterator[Expr]:
    for name, value in loop.first.items():
        if name not in loop.fractions:
            yield call("==", Term(name, (ZERO,)), value)
    for name, value in loop.solutions.items():
        yield Call("==", (Symbol(name), value))


def _counted(relation: str, n: Symbol, count: Expr, if_endless: Expr) -> Expr:
    """Compare n with a trip count, in which `inf` may be a branch."""
    if count == INF:
        return if_endless
    if count.op != "if":
        return call(relation, n, count)
    test, then, otherwise = count.args
    return (test & _counted(relation, n, then, if_endless)) | (
        ~test & _counted(relation, n, otherwise, if_endless)
    )


class _Inexpressible(Exception):
    pass


def _product(*factors: str) -> str:
    kept = [x for x in factors if x != "1"]
    return "1" if not kept else kept[0] if len(kept) == 1 else f"(* {' '.join(kept)})"


def _literal(value: Any) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


class _Script:
    """Collects declarations while terms are written."""

    def __init__(self, fractions: Set[str], index: Symbol) -> None:
        self._fractions, self._index = fractions, index
        self.declarations: dict[str, str] = {}
        self.left_out: list[Expr] = []

    def conjunction(self, conditions: list[Expr], parts: list[str]) -> str:
        """Write the conjunction of some parts and of the conditions that can be written."""
        for condition in conditions:
            try:
                parts += [] if condition == TRUE else [self.condition(condition)]
            except _Inexpressible:
                self.left_out.append(condition)
        return parts[0] if len(parts) == 1 else "(and\n  " + "\n  ".join(parts) + ")"

    def condition(self, expr: Expr) -> str:
        """Write a condition."""
        if expr.op not in RELATIONS:
            return (
                f"({expr.op} {' '.join(map(self.condition, expr.args))})" if expr.args else expr.op
            )
        (a, b), (c, d) = map(self.quotient, expr.args)
        operator = {"==": "=", "!=": "distinct"}.get(expr.op, expr.op)
        return f"({operator} {_product(a, d)} {_product(c, b)})"

    def quotient(self, expr: Expr) -> tuple[str, str]:
        """Write a value as a numerator and a positive denominator."""
        checkpoint()
        if type(expr) is Number:
            return _literal(expr.value.numerator), str(expr.value.denominator)
        if type(expr) is Term or (type(expr) is Symbol and expr.name not in self._fractions):
            name = quoted(str(expr))
            self.declarations[name] = f"(declare-fun {name} () Int)"
            return name, "1"
        if type(expr) is Add:
            parts = sorted(map(self.quotient, summands(expr)))
            below = sorted({d for _, d in parts})
            terms = [_product(x, *[other for other in below if other != d]) for x, d in parts]
            return f"(+ {' '.join(terms)})", _product(*below)
        if type(expr) is Mul:
            parts = sorted(self._power(base, as_expr(e)) for base, e in expr.factors.items())
            above, under = zip(self.quotient(Number(expr.coefficient)), *parts, strict=True)
            return _product(*above), _product(*under)
        return self._call(expr)

    def _power(self, base: Expr, exponent: Expr) -> tuple[str, str]:
        above, below = self.quotient(base)
        if above.isdigit():
            inverse = below, above
        else:
            inverse = f"(ite (< {above} 0) (- {below}) {below})", f"(abs {above})"
        k = integer_value(exponent)
        if k is not None and abs(k) <= _LONGEST_WRITTEN_POWER:
            above, below = (above, below) if k > 0 else inverse
            return _product(*[above] * abs(k)), _product(*[below] * abs(k))
        times = self._integer(exponent)
        self.declarations["pow!"] = _POWER

        def power(x: str, count: str) -> str:
            return x if x == "1" else f"(pow! {x} {count})"

        if exponent is self._index:
            return power(above, times), power(below, times)
        # pow! is 1 at a negative exponent, so just one of each two factors counts.
        return (
            _product(power(above, times), power(inverse[0], f"(- {times})")),
            _product(power(below, times), power(inverse[1], f"(- {times})")),
        )

    def _integer(self, expr: Expr) -> str:
        above, below = self.quotient(expr)
        if below != "1":
            raise _Inexpressible
        return above

    def _call(self, expr: Expr) -> tuple[str, str]:
        name, args = expr.op, expr.args
        if name == "floor":
            return "(div {} {})".format(*self.quotient(args[0])), "1"
        if name == "ceil":
            return "(- (div {} {}))".format(*self.quotient(-args[0])), "1"
        if name == "mod":
            above, below = self.quotient(args[0])
            if below == "1" and (integer_value(args[1]) or 0) > 0:
                return f"(mod {above} {args[1]})", "1"
            return self.quotient(args[0] - args[1] * (args[0] // args[1]))
        if name == "factorial":
            self.declarations["factorial!"] = _FACTORIAL
            return f"(factorial! {self._integer(args[0])})", "1"
        if name in ("abs", "min", "max"):
            other = -args[0] if name == "abs" else call(name, *args[1:])
            args = Call("<=" if name == "min" else ">=", (args[0], other)), args[0], other
        elif name != "if":
            raise _Inexpressible
        test, (a, b), (c, d) = self.condition(args[0]), *map(self.quotient, args[1:])
        return f"(ite {test} {a} {c})", b if b == d else f"(ite {test} {b} {d})"
