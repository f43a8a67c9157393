"""Case analysis on demand.

A computation is written as if it knew every sign, and asks `decide`. Where the facts leave the
question open, `by_cases` runs it again for each answer.

>>> from ocrs import parse
>>> x, y = parse("x"), parse("y")
>>> cases = by_cases(Facts({"x", "y"}), lambda facts: x if decide(x > y, facts) else y)
>>> cases.merged(lambda value, _: value)
max(x, y)
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Generic, TypeVar

from ocrs.algebra.facts import Facts, gap_of
from ocrs.algebra.rounding import open_divisors, simplified
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    RELATIONS,
    TRUE,
    Expr,
    call,
    expand,
    free_parts,
    map_children,
    size,
)
from ocrs.expr.nodes import INF
from ocrs.limits import checkpoint

Value = TypeVar("Value")
_MOST_QUESTIONS = 60
_DEEPEST = 12
_LARGEST_COMPARED = 24


class Undecided(Exception):
    """The facts do not settle `condition`."""

    def __init__(self, condition: Expr) -> None:
        self.condition = condition


def decide(condition: Expr, facts: Facts) -> bool:
    """Return the truth of a condition. This may be called only under `by_cases`."""
    if not condition.args:
        return condition == TRUE
    if condition.op not in RELATIONS:
        # A part that may have no value is asked last, where the others may protect it.
        parts = sorted(condition.args, key=lambda part: any(open_divisors(part, facts)))
        truths = (decide(part, facts) for part in parts)
        return all(truths) if condition.op == "and" else any(truths)
    if (truth := facts.truth(condition)) is not None:
        return truth
    condition = simplified(condition, facts)
    if condition in (TRUE, FALSE):
        return condition == TRUE
    if (truth := facts.truth(condition)) is not None:
        return truth
    inner = [x.args[0] for x in free_parts(condition) if x.op == "if"]
    if inner:
        decide(inner[0], facts)
    if condition.op in ("<=", ">=") and facts.proves(gap_of(condition)[0] <= 0):
        condition = call("==", *condition.args)
    raise Undecided(condition)


@dataclass(frozen=True)
class Case(Generic[Value]):
    """The result of a computation where the facts hold."""

    facts: Facts
    value: Value

    def merged(self, part: Callable[[Value, Facts], Expr | None]) -> Expr | None:
        """Return a part of the result."""
        return part(self.value, self.facts)

    def leaves(self) -> Iterator[tuple[tuple[Expr, ...], Case[Value]]]:
        """Yield this case, which needs no further conditions."""
        yield (), self


@dataclass(frozen=True)
class Split(Generic[Value]):
    """The results where a condition holds, and where it does not."""

    facts: Facts
    condition: Expr
    then: Case[Value] | Split[Value]
    otherwise: Case[Value] | Split[Value]

    def merged(self, part: Callable[[Value, Facts], Expr | None]) -> Expr | None:
        """Return one expression for a part of the results. Where that is None, any value does."""
        then, otherwise = self.then.merged(part), self.otherwise.merged(part)
        if then is None or otherwise is None:
            return otherwise if then is None else then
        return choice(self.condition, then, otherwise, self.facts)

    def leaves(self) -> Iterator[tuple[tuple[Expr, ...], Case[Value]]]:
        """Yield each case with the conditions that lead to it."""
        opposite = simplified(~self.condition, self.facts)
        for condition, side in ((self.condition, self.then), (opposite, self.otherwise)):
            for conditions, case in side.leaves():
                yield (condition, *conditions), case


def by_cases(facts: Facts, compute: Callable[[Facts], Value]) -> Case[Value] | Split[Value]:
    """Run a computation in every case that it needs to tell apart."""
    questions = count()

    def explore(facts: Facts, depth: int) -> Case[Value] | Split[Value]:
        checkpoint()
        try:
            return Case(facts, compute(facts))
        except Undecided as question:
            condition = question.condition
        if next(questions) > _MOST_QUESTIONS or depth > _DEEPEST:
            raise Unsolved("there are too many cases of the first values and parameters")
        then = explore(facts.given(condition), depth + 1)
        opposite = simplified(~condition, facts)
        return Split(facts, condition, then, explore(facts.given(opposite, ~condition), depth + 1))

    return explore(facts, 0)


def choice(condition: Expr, then: Expr, otherwise: Expr, facts: Facts) -> Expr:
    """Return a short expression for if(condition, then, otherwise)."""
    if then == otherwise:
        return then
    sides = (condition, then, otherwise), (simplified(~condition, facts), otherwise, then)
    for test, first, second in sides:
        # A connective has no order of evaluation, so the inner test needs a value in both cases.
        if second.op == "if" and first in second.args[1:] and facts.gives_value(second.args[0]):
            inner, a, b = second.args
            inner, rest = (inner, b) if first == a else (simplified(~inner, facts), a)
            if size(rest) > size(first):
                return call("if", simplified(~test & ~inner, facts), rest, first)
            return call("if", test | inner, first, rest)
    if (shorter := _without_branch(condition, then, otherwise, facts)) is not None:
        return shorter
    if condition.op == "!=":
        return call("if", ~condition, otherwise, then)
    return call("if", condition, then, otherwise)


def with_fewer_branches(expr: Expr, facts: Facts) -> Expr:
    """Shorten each outermost `if` in an expression, as `choice` does."""
    if expr.op == "if":
        return choice(expr.args[0], expr.args[1], expr.args[2], facts)
    return map_children(expr, lambda child: with_fewer_branches(child, facts))


def _without_branch(condition: Expr, then: Expr, otherwise: Expr, facts: Facts) -> Expr | None:
    """One branch may serve for both, or the condition may tell which of them is the greater."""
    if size(then) + size(otherwise) > _LARGEST_COMPARED or INF.name in then.names | otherwise.names:
        return None
    inside, outside = facts.given(condition), facts.given(~condition)
    reaches_out, reaches_in = outside.gives_value(then), inside.gives_value(otherwise)
    gap = expand(then - otherwise)
    for known, branch, has_value in ((outside, then, reaches_out), (inside, otherwise, reaches_in)):
        if has_value and gap.names:
            rest = expand(simplified(gap, known)) if known.values else gap
            if known.proves(rest >= 0) and known.proves(rest <= 0):
                return branch
    if reaches_out and reaches_in and gap.names and condition.op in ("<", "<=", ">", ">="):
        for name, excess in (("max", gap), ("min", -gap)):
            if inside.proves(excess >= 0) and outside.proves(excess <= 0):
                return call(name, then, otherwise)
    return None
