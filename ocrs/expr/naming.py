"""Readable names for the auxiliary symbols and sequences in a result, or in an error."""

import re
from collections.abc import Callable, Collection, Iterator
from copy import copy
from dataclasses import fields
from functools import cache
from operator import is_
from typing import Any

from ocrs.expr.auxiliary import MARK, is_auxiliary
from ocrs.expr.nodes import BINDERS, Add, Call, Expr, Mul, Symbol, Term
from ocrs.expr.outline import mentions
from ocrs.expr.rewrite import all_names, map_children, terms_in, unused_symbol

_AUXILIARY = re.compile(rf"[A-Za-z]+{MARK}[0-9]{{12}}")
_WORD = re.compile(r"[^\W\d]\w*")
# These members of a result hold its input or its working state, and are never shown.
_UNSHOWN = frozenset({"views", "normal_forms", "_source", "equations", "run_ends"})


def with_readable_names(outcome: Any, arguments: Any) -> Any:
    """Return `outcome` with names that neither it nor the `arguments` of its call have.

    >>> from ocrs.expr import ONE, auxiliary, call
    >>> j, k = auxiliary("kji"), Symbol("k")
    >>> with_readable_names([call("sum", k*j, j, ONE, Symbol("n"))], ())
    [sum(j*k, j, 1, n)]
    """
    shown = set(_leaves(outcome))
    names_in = {x: all_names(x) for x in shown if isinstance(x, Expr)}
    marked = {x for x in shown if MARK in (x if isinstance(x, str) else "".join(names_in[x]))}
    if not marked:
        return outcome
    given = {name for x in _leaves(arguments) for name in _free_names(x)}
    free = {name for x in names_in for name in _free_names(x)}
    naming = _Naming(given.union(*names_in.values()), kept=given)
    # Free names are chosen first, so that bound ones can avoid them.
    older_first = sorted(free, key=lambda name: name.partition(MARK)[2])
    naming.free_names = set(map(naming.of_free, older_first))
    return _mapped(outcome, lambda leaf: naming.of_leaf(leaf) if leaf in marked else leaf)


def with_readable_bound_names(expr: Expr) -> Expr:
    """Return an equal expression in which no sum or product has an auxiliary variable."""
    free = set(_free_names(expr))
    naming = _Naming(set(), kept=free)
    naming.free_names = free
    return naming.renamed(expr, {})


def _free_names(leaf: Expr | str) -> Collection[str]:
    if isinstance(leaf, str):
        return _WORD.findall(leaf)
    return leaf.names.union([term.name for term in terms_in(leaf)])


class _Naming:
    """A caller's own method may pass auxiliary names to a public function. Those are `kept`."""

    def __init__(self, in_use: set[str], kept: set[str]) -> None:
        self._in_use, self._chosen = in_use, {name: name for name in kept}
        self.free_names = set[str]()
        self._exprs: dict[Expr, Expr] = {}

    def of_free(self, name: str) -> str:
        if is_auxiliary(name) and name not in self._chosen:
            self._chosen[name] = _readable(name, self._in_use)
            self._in_use.add(self._chosen[name])
        return self._chosen.get(name, name)

    def of_leaf(self, leaf: Expr | str) -> Expr | str:
        if isinstance(leaf, Expr):
            if leaf not in self._exprs:
                self._exprs[leaf] = self.renamed(leaf, {})
            return self._exprs[leaf]
        self._in_use.update(_WORD.findall(_AUXILIARY.sub(" ", leaf)))
        return type(leaf)(_AUXILIARY.sub(lambda match: self.of_free(match[0]), leaf))

    def renamed(self, expr: Expr, bound: dict[str, str]) -> Expr:
        """`bound` has the names of the variables of the enclosing sums, old and new."""
        if type(expr) is Symbol:
            return Symbol(bound.get(expr.name) or self.of_free(expr.name))
        if MARK not in "".join(expr.names) and not mentions(expr, "term", *BINDERS):
            return expr
        if type(expr) is Term:
            return Term(self.of_free(expr.name), tuple(self.renamed(x, bound) for x in expr.args))
        if expr.op in BINDERS:
            name = readable = str(expr.args[1])
            if is_auxiliary(name):
                readable = _readable(name, {*self.free_names, *bound.values(), *all_names(expr)})
            inner = bound | {name: readable}
            scopes = [inner] * 3 if expr.op == "rootsum" else [inner, inner, bound, bound]
            return Call(expr.op, tuple(map(self.renamed, expr.args, scopes)))
        new = {child: self.renamed(child, bound) for child in expr.children()}
        # Only two sums that differed in their variables alone can meet, and have to be collected.
        if len(set(new.values())) == len(new):
            if type(expr) is Add:
                return Add(expr.constant, {new[x]: c for x, c in expr.terms.items()})
            if type(expr) is Mul:
                powers = {
                    new[b]: e if isinstance(e, int) else new[e] for b, e in expr.factors.items()
                }
                return Mul(expr.coefficient, powers)
        return map_children(expr, new.__getitem__)


def _readable(name: str, in_use: Collection[str]) -> str:
    return unused_symbol(name.partition(MARK)[0], in_use).name


@cache
def _shown_fields(kind: Any) -> list[str]:
    return [member.name for member in fields(kind) if member.name not in _UNSHOWN]


def _members(value: Any) -> list[str]:
    """Return the attributes in which an object of ocrs may hold expressions or texts."""
    if hasattr(value, "__dataclass_fields__"):
        return _shown_fields(value.__class__)
    if isinstance(value, Exception):
        names = ["args", *vars(value)]
    else:
        is_result = type(value).__module__.startswith("ocrs.api.")
        names = list(getattr(value, "__dict__", ())) if is_result else []
    return [name for name in names if name not in _UNSHOWN]


def _leaves(value: Any) -> Iterator[Expr | str]:
    pending = [value]
    while pending:
        value = pending.pop()
        if isinstance(value, Expr | str):
            yield value
        elif type(value) is dict:
            pending += (*value, *value.values())
        elif type(value) in (list, tuple):
            pending += value
        elif value is not None and not isinstance(value, int):
            pending += value if isinstance(value, list | tuple) else ()
            pending += [getattr(value, name) for name in _members(value)]


def _mapped(value: Any, change: Callable[[Expr | str], Expr | str]) -> Any:
    """Return `value` with its expressions and texts changed. What stays the same is shared."""
    if isinstance(value, Expr | str):
        return change(value)
    if (
        value is None
        or isinstance(value, int)
        or (type(value) in (dict, list, tuple) and not value)
    ):
        return value
    if type(value) is dict:
        found = {_mapped(key, change): _mapped(x, change) for key, x in value.items()}
        is_same = all(map(is_, [*found, *found.values()], [*value, *value.values()]))
        return value if is_same else found
    result = value
    if isinstance(value, list | tuple):
        new = [_mapped(x, change) for x in value]
        if not all(map(is_, new, value)):
            result = type(value)(*new) if hasattr(value, "_fields") else type(value)(new)
        if type(value) in (list, tuple):
            return result
    old = {name: getattr(value, name) for name in _members(value)}
    members = {name: _mapped(x, change) for name, x in old.items()}
    if result is value and all(map(is_, members.values(), old.values())):
        return value
    if result is value and not isinstance(value, Exception):
        result = copy(value)
    for name, member in members.items():
        object.__setattr__(result, name, member)
    return result
