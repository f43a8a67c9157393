"""Case analysis on demand.

A computation is written as if it knew every sign, and asks `decide`. Where the facts leave the
question open, `explore` runs it again for each answer.

>>> from ocrs import parse
>>> x, y = parse("x"), parse("y")
>>> Cases(Context("xy"), lambda context: x if decide(x > y, context) else y).formula()
max(x, y)
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar

from ocrs.errors import Unsolved
from ocrs.expr import RELATIONS, TRUE, Call, Expr, call, free_parts, operations_in
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.logic.joining import choice
from ocrs.logic.simplification import simplified, tidy_relation
from ocrs.logic.values import protecting_first

Value = TypeVar("Value")

# A formula with more cases, or with more tests on the way to one, is of no use to a reader.
_MOST_CASES, _DEEPEST = 62, 13


class Undecided(Exception):
    """The facts do not settle a `condition`. `opposite` is its negation, as it should be stated.

    Where the facts hold, the condition is equivalent to the one that was `asked`.
    """

    def __init__(self, condition: Expr, opposite: Expr, asked: Expr) -> None:
        self.condition, self.opposite, self.asked = condition, opposite, asked


def decide(condition: Expr, context: Context) -> bool:
    """Return the truth of a condition. This may be called only under `explore`."""
    if not condition.args:
        return condition == TRUE
    if condition.op not in RELATIONS:
        truths = (decide(part, context) for part in protecting_first(condition, context))
        return all(truths) if condition.op == "and" else any(truths)
    if (truth := context.truth(condition)) is not None:
        return truth
    asked, condition = condition, simplified(condition, context)
    if condition.op not in RELATIONS:
        return decide(condition, context)
    if "if" in operations_in(condition):
        for node in free_parts(condition):
            if node.op == "if":
                decide(node.args[0], context)
                break
    if condition.op in ("<=", ">=") and context.proves(Call(condition.op, condition.args[::-1])):
        condition = call("==", *condition.args)
    raise Undecided(condition, tidy_relation(~condition, context), asked)


def explore(
    context: Context, compute: Callable[[Context], Value]
) -> Iterator[tuple[Context, Value]]:
    """Yield contexts that share out the given one, each with the result of the computation."""
    return ((case.context, case.value) for case in _cases(context, compute))


class Case(Generic[Value]):
    """A computation has the `value` in the `context`, to which the `conditions` have led."""

    def __init__(self, context: Context, conditions: tuple[Expr, ...], value: Value) -> None:
        self.context, self.conditions, self.value = context, conditions, value


def _cases(context: Context, compute: Callable[[Context], Value]) -> Iterator[Case[Value]]:
    pending: list[tuple[Context, tuple[Expr, ...]]] = [(context, ())]
    while pending:
        checkpoint()
        context, path = pending.pop()
        try:
            value = compute(context)
        except Undecided as question:
            asked = question.asked
            for side, answer in ((question.opposite, ~asked), (question.condition, asked)):
                pending.append((inner := context.given(side), (*path, side)))
                inner.note(answer)
        else:
            yield Case(context, path, value)


class Cases(list[Case[Value]]):
    """The results of a computation in every case of a context that it needs to tell apart."""

    def __init__(self, context: Context, compute: Callable[[Context], Value]) -> None:
        def bounded(inner: Context) -> Value:
            if len(inner.facts) - len(context.facts) > _DEEPEST or len(self) >= _MOST_CASES:
                raise Unsolved("there are too many cases of the first values and parameters")
            return compute(inner)

        self.context = context
        for case in _cases(context, bounded):
            self.append(case)

    def formula(
        self, part: Callable[[Value, Context], Any] = lambda value, _: value
    ) -> Expr | None:
        """Return one expression for a part of the results. Where that is None, any value does."""
        return _joined(self, part, self.context, 0)


def _joined(
    cases: Sequence[Case[Value]],
    part: Callable[[Value, Context], Any],
    context: Context,
    depth: int,
) -> Expr | None:
    """Join the cases that agree in their first `depth` conditions."""
    if len(cases) == 1:
        found: Expr | None = part(cases[0].value, cases[0].context)
        return found
    test, opposite = cases[0].conditions[depth], cases[-1].conditions[depth]
    count = sum(case.conditions[depth] is test for case in cases)
    then = _joined(cases[:count], part, context.given(test), depth + 1)
    otherwise = _joined(cases[count:], part, context.given(opposite), depth + 1)
    if then is None or otherwise is None:
        return otherwise if then is None else then
    return choice(test, then, otherwise, context, opposite=opposite)
