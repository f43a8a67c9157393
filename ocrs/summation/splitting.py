"""Sums with branches in the summand or the limits, by splitting the range.

A comparison that is linear in the variable changes its truth at one threshold. The range lies below
it, above it, or on both sides, and each case is a sum with one comparison fewer. For polynomial
summands this is the counting method of Pugh (1994).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial, reduce
from operator import or_

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.signs import assumed
from ocrs.errors import Divergent
from ocrs.expr import (
    BINDERS,
    FALSE,
    INF,
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    add,
    call,
    expand,
    numeric,
    operations_in,
    substitute,
    summands,
)
from ocrs.expr.nodes import Call
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.logic.joining import pruned, restated
from ocrs.sequences.indexing import as_branch, linear_in
from ocrs.summation.evaluation import combined, empty_value

# A condition, and a function that evaluates a sum where it holds.
_Way = tuple[Expr, Callable[[], Expr]]


def branch_nodes(expr: Expr) -> Iterator[Expr]:
    """Yield each `if`, `min`, `max` and `abs` outside the sums of `expr`, the inner ones first."""
    if expr.op not in BINDERS:
        for child in expr.args if expr.op == "if" else expr.children():
            yield from branch_nodes(child)
        if as_branch(expr) is not None:
            yield expr


def threshold(relation: Expr, k: Symbol, region: Context) -> tuple[Expr, bool] | None:
    """Return (t, b) such that an inequality has the truth b for k >= t, and the other for k < t.

    >>> from ocrs import parse
    >>> threshold(parse("2*k <= n"), Symbol("k"), Context({"n": 0}))
    (floor(n/2) + 1, False)
    """
    line = linear_in(relation.args[0] - relation.args[1], k)
    if line is None or not (sign := numeric.sign(line[0]) or region.sign(line[0])):
        return None
    root = expand(-line[1] / line[0])
    holds_above = (relation.op[0] == ">") == (sign > 0)
    root_is_above = holds_above == relation.op.endswith("=")
    whole = add(filter(assumed(region.integers).is_integer, summands(root)))
    edge = call("ceil", root - whole) if root_is_above else call("floor", root - whole) + 1
    return whole + edge, holds_above


def _first_choice(node: Expr) -> tuple[Expr, Expr, Expr]:
    """Like `as_branch`, but a minimum or maximum of many is decided two at a time."""
    if node.op in ("min", "max") and len(node.args) > 2:
        test, *ways = _first_choice(Call(node.op, node.args[:2]))
        return test, call(node.op, ways[0], *node.args[2:]), call(node.op, ways[1], *node.args[2:])
    branch = as_branch(node)
    assert branch is not None
    return branch


def _relations(condition: Expr) -> list[Expr]:
    if condition.op in RELATIONS:
        return [condition]
    return [x for part in condition.args for x in _relations(part)]


@dataclass(frozen=True, slots=True)
class RangeSplitter:
    """Splits sums and products until `leaf` gets ones with no linear comparison in them."""

    leaf: Callable[[Expr, Context], Expr]

    def split(self, whole: Expr, region: Context) -> Expr:
        """Return the value of a sum or product in the region. Its upper limit may be infinite."""
        if whole.op not in ("sum", "product"):
            return whole
        checkpoint()
        body, k, low, high = whole.args
        assert type(k) is Symbol
        low, high = pruned(low, region), pruned(high, region)
        for node in (x for limit in (low, high) for x in branch_nodes(limit)):
            condition, *ways = _first_choice(node)
            ends = [[substitute(x, {node: way}) for x in (low, high)] for way in ways]
            return self._cases(condition, [call(whole.op, body, k, *x) for x in ends], region)
        inside = region.within_limits(k, low, high)
        if inside.is_empty():
            return empty_value(whole)
        whole = call(whole.op, pruned(body, inside), k, low, high)
        if whole.op not in ("sum", "product"):
            return whole
        found = self._at_first_comparison(whole, region)
        return self.leaf(whole, region) if found is None else found

    def _cases(self, condition: Expr, sums: list[Expr], region: Context) -> Expr:
        """Choose the first of two sums where the condition holds, and the second elsewhere."""
        ways = zip((condition, ~condition), sums, strict=True)
        return _chosen([(c, partial(self.split, x, region.given(c))) for c, x in ways], region)

    def _at_first_comparison(self, whole: Expr, region: Context) -> Expr | None:
        body, k, low, high = whole.args
        assert type(k) is Symbol
        for node in branch_nodes(body):
            branch = _first_choice(node)
            written = substitute(body, {node: call("if", *branch)})
            for relation in _relations(branch[0]):
                gap = expand(relation.args[0] - relation.args[1])
                if k.name not in gap.names and (node.op == "if" or k.name in node.names):
                    ways = [substitute(written, {relation: x}) for x in (TRUE, FALSE)]
                    sums = [call(whole.op, way, k, low, high) for way in ways]
                    test = call(relation.op, gap, ZERO) if k.name in relation.names else relation
                    return self._cases(test, sums, region)
                if relation.op in ("==", "!="):
                    left, right = relation.args
                    if threshold(left <= right, k, region) is not None:
                        both = (left <= right) & (left >= right)
                        equal = substitute(
                            written, {relation: both if relation.op == "==" else ~both}
                        )
                        return self.split(call(whole.op, equal, k, low, high), region)
                elif (found := threshold(relation, k, region)) is not None:
                    truths = (FALSE, TRUE) if found[1] else (TRUE, FALSE)
                    below, above = (substitute(written, {relation: x}) for x in truths)
                    before_last = substitute(relation, {k: high - 1}) if high != INF else relation
                    if operations_in(high) & {"floor", "ceil"} and region.truth(before_last) is (
                        not found[1]
                    ):
                        return self._with_last_apart(below, whole, region)
                    return self._about(found[0], below, above, whole, region)
        return None

    def _with_last_apart(self, below: Expr, whole: Expr, region: Context) -> Expr:
        """Only the last term may differ, as the last tile of a tiled loop does."""
        body, k, low, high = whole.args

        def total() -> Expr:
            part = region.given(low <= high)
            others = self.split(call(whole.op, below, k, low, high - 1), part)
            return combined(whole, [others, pruned(substitute(body, {k: high}), part)])

        ways: list[_Way] = [(high < low, lambda: empty_value(whole)), (TRUE, total)]
        return _chosen(ways, region.root)

    def _about(self, t: Expr, below: Expr, above: Expr, whole: Expr, region: Context) -> Expr:
        """Sum `below` over the part of the range before t, and `above` over the rest."""
        _, k, low, high = whole.args
        cases = []
        if not region.truth(t >= low):
            cases.append((t <= low, above))
        if high != INF and not region.truth(t <= high + 1):
            cases.append((t > high, below))
        ways: list[_Way] = []
        for condition, body in cases:
            part = region.given(condition)
            if not part.is_empty():
                total = call(whole.op, body, k, low, high)
                ways.append((condition, partial(self.split, total, part)))
            region = region.given(~condition)
        if not (ways and region.is_empty()):
            sides = call(whole.op, below, k, low, t - 1), call(whole.op, above, k, t, high)
            ways.append((TRUE, lambda: combined(whole, [self.split(x, region) for x in sides])))
        return _chosen(ways, region.root)


def _chosen(ways: list[_Way], region: Context) -> Expr:
    """Return the value of the first case that holds, which is the last if no other does.

    Where a series diverges in some cases only, the others are assumed.
    """
    values, excluded = [], []
    for place, (condition, evaluate) in enumerate(ways, 1):
        try:
            with Assumptions() as needed:
                values.append((condition, evaluate()))
            needed.pass_on()
        except Divergent:
            if place < len(ways):
                excluded.append(~condition)
            elif values:
                excluded.append(reduce(or_, [case for case, _ in values]))
            else:
                raise
    assume(*[restated(x, region) for x in excluded])
    value = values.pop()[1]
    for condition, formula in reversed(values):
        value = call("if", condition, formula, value)
    return value
