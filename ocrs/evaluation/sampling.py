"""Values for the parameters of a problem that meet what is assumed of them.

A first guess is repaired, one failing condition at a time, by moving one of its names along a
secant to where the condition holds. That solves linear equations and congruences, and reaches
bounds however far they are. It is a search, and may find nothing.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from random import Random
from typing import Any

from flint import acb, fmpq

from ocrs.errors import Undefined, Unsolved
from ocrs.evaluation.arithmetics import RATIONAL, BallArithmetic, Value
from ocrs.evaluation.compiler import Closure, compiled
from ocrs.expr import Expr, Symbol, Term, as_expr, integer_value, terms_in

# First guesses: a value, and the step from one name to the next. They avoid the small integers and
# halves, at which problems tend to degenerate, unless a name has to be an integer.
_FRACTIONS = (
    (fmpq(29, 16), fmpq(11, 32)),
    (fmpq(7, 16), fmpq(-3, 64)),
    (fmpq(-21, 16), fmpq(-5, 32)),
)
_INTEGERS = ((5, 2), (3, -5), (-2, 3), (2, 0))
# A chain such as a < b < c < d needs a few repairs for each link.
_REPAIRS_FOR_A_CONDITION = 10
# On a curve, each secant step doubles the digits, and never reaches the root.
_MOST_BITS = 1000


class Sample(BallArithmetic):
    """The arithmetic in which each parameter is a number, and each given function a polynomial.

    `numbers` has the parameters, and those terms of which something is assumed. `conditions` are
    the assumptions that mention an index.
    """

    def __init__(self, numbers: dict[Expr, Value], conditions: Sequence[Expr] = ()) -> None:
        self.numbers, self._conditions = numbers, conditions
        self._closures: dict[tuple[Expr, ...], Closure] = {}

    def value(self, expr: Expr) -> Value:
        found = self.numbers.get(expr) if type(expr) is Symbol else None
        return super().value(expr) if found is None else found

    def term(self, name: str, place: Sequence[Value]) -> Value:
        if RATIONAL.issuperset(map(type, place)):
            found = self.numbers.get(Term(name, tuple(map(as_expr, place))))
            if found is not None:
                return found
        constant = fmpq(sum(map(ord, name)) % 23 * 2 + 19, 16)
        return sum((k * x * (x + 1) * fmpq(3, 8) for k, x in enumerate(place, 1)), constant)

    def parameters(self) -> dict[Expr, Expr]:
        """Return the values of the symbols, to be substituted."""
        return {x: as_expr(value) for x, value in self.numbers.items() if type(x) is Symbol}

    def of(self, expr: Expr, at: Mapping[Expr, Value]) -> Value:
        """Return the value of `expr` where its indices have the values `at`."""
        key = expr, *at
        if key not in self._closures:
            self._closures[key] = compiled(expr, key[1:], None, self)
        return self._closures[key](tuple(at.values()))

    def holds(self, condition: Expr, at: Mapping[Expr, Value]) -> bool:
        """Return True if a condition certainly holds."""
        try:
            return self.of(condition, at) is True
        except (Undefined, Unsolved):
            return False

    def allows(self, at: Mapping[Expr, Value]) -> bool:
        """Return True if what is assumed at each index certainly holds at this one."""
        return all(
            self.holds(condition, at)
            for condition in self._conditions
            if all(x in at or x in self.numbers for x in map(Symbol, condition.names))
        )


def samples(
    names: Set[str], conditions: Iterable[Expr], integers: Collection[str] = ()
) -> Iterator[Sample]:
    """Yield values for the `names` that meet the conditions. Any other name in those is an index.

    >>> from ocrs import parse
    >>> assumed = parse("N == 16*c and c > 100")
    >>> first = next(samples({"N", "c"}, [assumed], {"N", "c"}))
    >>> assumed.subs(first.parameters())
    0 == 0
    """
    parts = [x for c in conditions for x in (c.args if c.op == "and" else (c,))]
    fixed = [c for c in parts if c.names <= names]
    varying = [c for c in parts if not c.names <= names]
    terms = {term for c in fixed for term in terms_in(c) if not term.names}
    leaves = [*map(Symbol, sorted(names)), *sorted(terms, key=str)]
    guesses: list[tuple[Any, Any, bool]]
    guesses = [(a, b, False) for a, b in zip(_FRACTIONS, _INTEGERS, strict=False)]
    guesses += [(b, b, True) for b in _INTEGERS]
    seen = []
    for (first, step), (whole, stride), is_whole in guesses if leaves else guesses[:1]:
        whole_leaves = {x for x in leaves if is_whole or str(x) in integers}
        numbers: dict[Expr, Value] = {
            x: whole + k * stride if x in whole_leaves else first + k * step
            for k, x in enumerate(leaves)
        }
        if _repair(numbers, fixed, whole_leaves) and numbers not in seen:
            seen.append(numbers)
            yield Sample(numbers, varying)


def _repair(numbers: dict[Expr, Value], conditions: list[Expr], whole: Set[Expr]) -> bool:
    """Change the `numbers` until the conditions hold, and tell whether that succeeded."""
    sample, random = Sample({}), None
    for attempt in range(_REPAIRS_FOR_A_CONDITION * len(conditions) + 1):
        failing = next((c for c in conditions if not sample.holds(c, numbers)), None)
        if failing is None:
            return True
        random = random or Random(0)
        while failing.op in ("and", "or"):
            failing = random.choice([c for c in failing.args if not sample.holds(c, numbers)])
        terms = terms_in(failing)
        movable = [x for x in numbers if str(x) in failing.names or x in terms]
        if not movable:
            return False
        x = random.choice(movable)
        # A margin that shrinks comes to fit between two close bounds.
        margin = random.randint(0, 2) if x in whole else fmpq(random.randint(3, 7), 8 << attempt)
        numbers[x] = _moved(sample, numbers, x, failing, margin, x in whole)
        if fmpq(numbers[x]).height_bits() > _MOST_BITS:
            return False
        if failing.op == "==" and failing.args[0].op == "mod":  # another solution may fit better
            numbers[x] += random.randint(-1, 1) * (integer_value(failing.args[0].args[1]) or 0)
    return False


def _moved(
    sample: Sample,
    numbers: dict[Expr, Value],
    x: Expr,
    relation: Expr,
    margin: Value,
    is_whole: bool,
) -> Value:
    """Return a value of x at which the relation would hold, if it were linear in x."""
    gap, now = relation.args[0] - relation.args[1], numbers[x]
    try:
        here, there = (_rational(sample.of(gap, numbers | {x: now + h})) for h in (0, 1))
    except (Undefined, Unsolved):
        return now + 1
    if here == there or relation.op == "!=":
        return now + 1
    root = now - here / (there - here)
    if relation.op == "==":
        return int(root.floor()) if is_whole else root
    direction = 1 if (there > here) == (relation.op in (">", ">=")) else -1
    if is_whole:  # the nearest integer on that side
        beyond = direction * root
        root = direction * int(beyond.floor() + 1 if len(relation.op) == 1 else beyond.ceil())
    return root + direction * margin


def _rational(value: Value) -> fmpq:
    """Return a value, or a short fraction near it."""
    if type(value) is not acb:
        return fmpq(value)
    if not abs(value) < 2**100:
        raise Unsolved("the value is not known")
    return fmpq((value.real.mid() * 2**20).floor().unique_fmpz() or 0, 2**20)
