"""Walking expressions and rebuilding them: substitution, and writing out sums."""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import count
from operator import is_
from typing import Any

from ocrs.errors import Undefined
from ocrs.expr.arithmetic import (
    add,
    combination,
    factors_of,
    from_factors,
    mul,
    power,
    summands,
)
from ocrs.expr.auxiliary import auxiliary
from ocrs.expr.functions import call
from ocrs.expr.nodes import (
    BINDERS,
    FALSE,
    ONE,
    TRUE,
    Add,
    Call,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    as_expr,
    integer_value,
)
from ocrs.expr.outline import may_hold_terms, mentions
from ocrs.limits import MAX_STEPS, checkpoint, within

# Keyed by expressions; `Any`, since a mapping's key type is invariant.
Values = Mapping[Any, Expr]


def walk(expr: Expr) -> Iterator[Expr]:
    """Yield `expr` and all its subexpressions."""
    pending, visited = [expr], 0
    while pending:
        node = pending.pop()
        yield node
        if not (visited := visited + 1) & 255:
            checkpoint()
        pending.extend(node.children())


def free_parts(expr: Expr) -> Iterator[Expr]:
    """Like `walk`, but stay outside sums and products, whose parts may have bound names."""
    pending, visited = [expr], 0
    while pending:
        yield (node := pending.pop())
        if not (visited := visited + 1) & 255:
            checkpoint()
        if node.op not in BINDERS:
            pending.extend(node.children())


def terms_in(expr: Expr) -> list[Term]:
    """Return the distinct terms of sequences that occur in `expr`."""
    found: dict[Term, None] = {}
    pending = [expr]
    while pending:
        if type(node := pending.pop()) is Term:
            found[node] = None
        if type(node) is Call:
            checkpoint()
        if type(node) is not Symbol and may_hold_terms(node):
            pending.extend(node.children())
    return list(found)


def all_names(*exprs: Expr) -> set[str]:
    """Return the names of all symbols, bound ones too, and of all sequences."""
    names, pending = set[str](), list(exprs)
    while pending:
        names |= (node := pending.pop()).names
        if type(node) is Term:
            names.add(node.name)
        if type(node) is not Symbol and mentions(node, "term", *BINDERS):
            pending += node.children()
    return names


def unused_symbol(preferred: str, taken: Collection[str]) -> Symbol:
    """Return the first of the letters `preferred` that is not taken, numbered if all are.

    This is for reading a problem and for writing an answer. A method uses `auxiliary`.
    """
    for name in preferred:
        if name not in taken:
            return Symbol(name)
    return next(Symbol(name) for k in count(1) if (name := f"{preferred[0]}{k}") not in taken)


def map_children(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Rebuild `expr` from its changed children. Only the chosen branch of an `if` is visited."""
    if type(expr) is Add:
        terms = list(map(change, expr.terms))
        if all(map(is_, terms, expr.terms)):
            return expr
        return combination(expr.constant, terms, expr.terms.values())
    if type(expr) is Mul:
        bases, old = list(map(change, expr.factors)), expr.factors.values()
        exponents = [e if isinstance(e, int) else change(e) for e in old]
        if all(map(is_, bases, expr.factors)) and all(map(is_, exponents, old)):
            return expr
        return mul((Number(expr.coefficient), *map(power, bases, exponents)))
    if type(expr) is Term:
        return Term(expr.name, tuple(map(change, expr.args)))
    if type(expr) is not Call:
        return expr
    if expr.name == "if":
        condition = change(expr.args[0])
        if condition in (TRUE, FALSE):
            return change(expr.args[1 if condition == TRUE else 2])
        args = [condition, change(expr.args[1]), change(expr.args[2])]
    elif expr.name in ("and", "or"):
        return _connected(expr, change)
    else:
        args = list(map(change, expr.args))
    return expr if all(map(is_, args, expr.args)) else call(expr.name, *args)


def _connected(expr: Call, change: Callable[[Expr], Expr]) -> Expr:
    """The parts have lost their order, so any one that decides protects the others."""
    parts, failure = [], None
    for part in expr.args:
        try:
            parts.append(change(part))
        except Undefined as error:
            failure = error
    if failure is None and all(map(is_, parts, expr.args)):
        return expr
    found = call(expr.name, *parts)
    if failure is not None and found != (TRUE if expr.name == "or" else FALSE):
        raise failure
    return found


def substitute(expr: Expr, values: Values) -> Expr:
    """Replace subexpressions by values, all at once. Bound symbols are never captured."""
    names = {key.name for key in values if type(key) is Symbol}
    if len(names) < len(values):
        return _Substitution(values, None).of(expr)
    return expr if names.isdisjoint(expr.names) else _Substitution(values, names).of(expr)


class _Substitution:
    """If all the keys are symbols, then a part without their `names` is left alone."""

    __slots__ = ("_calls", "_names", "_values")

    def __init__(self, values: Values, names: set[str] | None) -> None:
        self._values, self._names = values, names
        self._calls: dict[Expr, Expr] = {}  # one that occurs several times is visited once

    def of(self, node: Expr) -> Expr:
        if type(node) is Symbol:
            return self._values.get(node, node)
        if self._names is not None:
            if self._names.isdisjoint(node.names):
                return node
        elif (found := self._values.get(node)) is not None:
            return found
        if type(node) is not Call:
            return map_children(node, self.of)
        if node.name in BINDERS:
            return _substitute_under_binder(node, self._values)
        if (found := self._calls.get(node)) is None:
            found = self._calls[node] = map_children(node, self.of)
        return found


def _substitute_under_binder(node: Call, values: Values) -> Expr:
    bound = node.args[1]
    assert type(bound) is Symbol
    inner = {key: value for key, value in values.items() if bound.name not in key.names}
    incoming = frozenset().union(*[value.names for value in inner.values()])
    if bound.name in incoming:
        inner[bound] = auxiliary("rsuvw" if node.name == "rootsum" else "kjim")
    if node.name == "rootsum":
        return call("rootsum", *[substitute(arg, inner) for arg in node.args])
    low, high = (substitute(limit, values) for limit in node.args[2:])
    # An empty range must not evaluate its body, which may have no value there.
    empty = call(node.name, bound, bound, low, high)
    if type(empty) is Number:
        return empty
    return call(node.name, substitute(node.args[0], inner), inner.get(bound, bound), low, high)


def with_bound_names_outside(expr: Expr, taken: Collection[str]) -> Expr:
    """Rename each bound symbol that has one of the `taken` names."""
    if not mentions(expr, *BINDERS):
        return expr
    if expr.op not in BINDERS:
        return map_children(expr, lambda child: with_bound_names_outside(child, taken))
    args, bound = list(expr.args), expr.args[1]
    if not bound.names.isdisjoint(taken):
        is_root = expr.op == "rootsum"
        new = unused_symbol("rsuvw" if is_root else "kjim", {*taken, *expr.names})
        for k in (0, 1, 2) if is_root else (0, 1):
            args[k] = substitute(args[k], {bound: new})
    inner = {*taken, *args[1].names}
    return call(expr.op, *[with_bound_names_outside(arg, inner) for arg in args])


def replace_terms(expr: Expr, value_of: Callable[[Term], Expr]) -> Expr:
    """Replace each term of a sequence by `value_of` it, from the inside out."""
    rebuilt = map_children(expr, lambda child: replace_terms(child, value_of))
    return value_of(rebuilt) if type(expr) is Term and type(rebuilt) is Term else rebuilt


def unroll(expr: Expr) -> Expr:
    """Write out each sum, product, binomial and Pochhammer symbol of known length."""
    if type(expr) is Call and expr.name in ("sum", "product"):
        body, symbol, low, high = expr.args
        first = integer_value(call("ceil", unroll(low)))
        last = integer_value(call("floor", unroll(high)))
        if first is not None and last is not None:
            within(last - first, MAX_STEPS, f"the length of a {expr.name}")
            parts = [unroll(substitute(body, {symbol: as_expr(k)})) for k in range(first, last + 1)]
            return add(parts) if expr.name == "sum" else mul(parts)
    checkpoint()
    expr = map_children(expr, unroll)
    if expr.op in ("binomial", "pochhammer") and (k := integer_value(expr.args[1])) is not None:
        within(abs(k), MAX_STEPS, f"the length of {expr.op}")
        a = expr.args[0]
        if expr.op == "binomial":
            return mul([(a - j) / (j + 1) for j in range(k)])
        return mul([a + j for j in range(k)]) / mul([a + j for j in range(k, 0)])
    return expr


def over_common_denominators(expr: Expr) -> Expr:
    """Add up the terms of a sum that have the same denominator, as in (a^n - 1)/(a - 1)."""
    if type(expr) is not Add:
        return expr
    groups: dict[Expr, list[Expr]] = {}
    for term in summands(expr):
        below = {
            base: e
            for base, e in factors_of(term)[1].items()
            if (e < 0 if isinstance(e, int) else type(e) is Number and e.value < 0)
        }
        groups.setdefault(from_factors(ONE.value, below), []).append(term)
    if all(len(terms) == 1 for below, terms in groups.items() if below != ONE):
        return expr
    return add(below * add(term / below for term in terms) for below, terms in groups.items())
