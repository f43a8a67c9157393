"""Recurrences as rules, and their terms by running the rules as a program."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from gmpy2 import mpq

from campaign.oracle.arithmetic import NoValue, divide, equal, is_integer, is_zero
from campaign.oracle.evaluation import arbitrary, evaluate, value
from campaign.oracle.reading import names_in, read


@dataclass(frozen=True)
class Rule:
    """The statement `lead*term = right for where`.

    Each argument of `term` is linear in at most one index. `layout` says how the statement is
    written, which makes no difference to its meaning.
    """

    term: str
    right: str
    where: str = ""
    lead: str = "1"
    layout: str = "{left} = {right}"

    def __str__(self):
        left = self.term if self.lead == "1" else f"({self.lead})*{self.term}"
        statement = self.layout.format(left=left, right=self.right)
        return f"{statement} for {self.where}" if self.where else statement

    @property
    def name(self):
        return self.term.partition("(")[0]


@dataclass(frozen=True)
class Recurrence:
    """Rules for sequences that start at `start`, and what is known of them by construction."""

    rules: list[Rule]
    start: int = 0
    indices: tuple[str, ...] = ("n",)
    # The least index at which the rules without a range apply, if that can be written as a range.
    first: int | None = None
    # The indices at which to compare. By default they are the first few.
    places: list[tuple[int, ...]] | None = None
    # Ranges of base cases supply terms before `start`.
    has_prehistory: bool = False
    has_closed_form: bool = False
    is_loop: bool = False
    options: dict = field(default_factory=dict)

    def __str__(self):
        text = "; ".join(map(str, self.rules))
        return re.sub(r"\(n\)", "", text.replace("(n+1)", "'")) if self.is_loop else text

    @property
    def names(self):
        return sorted({rule.name for rule in self.rules})

    @property
    def parameters(self):
        return [name for name in names_in(str(self)) if name not in (*self.indices, *self.names)]

    def first_places(self, count=9):
        return self.places or [(self.start + k,) for k in range(count)]


class Contradiction(Exception):
    """The rules cannot all hold with the values that the free terms were given."""


class _BeforeStart(Exception):
    pass


@lru_cache(maxsize=512)
def _pattern(term, indices):
    """Return the name, and for each argument its index (or None), slope and intercept."""
    name, *arguments = read(term)
    origin, lines = dict.fromkeys(indices, mpq(0)), []
    for argument in arguments:
        intercept = evaluate(argument, origin, None)
        slopes = {k: evaluate(argument, origin | {k: mpq(1)}, None) - intercept for k in indices}
        index = max(indices, key=lambda k: abs(slopes[k]))
        lines.append((index if slopes[index] else None, slopes[index], intercept))
    return name, lines


class Iteration:
    """The terms at given parameter values. `choose` gives those that no rule determines."""

    def __init__(self, recurrence, parameters, choose=arbitrary):
        self.recurrence, self.parameters, self.choose = recurrence, parameters, choose
        self.known, self.free, self.unknowns = {}, [], recurrence.names
        patterns = [(rule, *_pattern(rule.term, recurrence.indices)) for rule in recurrence.rules]
        # Base cases win, so the rules that fix the most arguments come first.
        self.patterns = sorted(patterns, key=lambda p: sum(bool(line[0]) for line in p[2]))

    def __call__(self, name, place):
        key = name, tuple(map(mpq, place))
        if key not in self.known:
            self.known[key] = self._compute(*key) if name in self.unknowns else arbitrary(*key)
        return self.known[key]

    def _compute(self, name, place):
        if not is_integer(place[0]):
            raise NoValue("an index that is not an integer")
        if place[0] < self.recurrence.start and not self.recurrence.has_prehistory:
            raise _BeforeStart
        found = None
        for rule, point in self._instances(name, place):
            if found is not None and not rule.where:
                continue
            try:
                lead, right = value(rule.lead, point), value(rule.right, point, self)
            except _BeforeStart:
                continue
            if is_zero(lead):
                if not is_zero(right):
                    raise Contradiction(f"{rule} fails for {name}({place[0]})")
            elif found is None:
                found = divide(right, lead)
            elif not equal(found, divide(right, lead)):
                raise Contradiction(f"{rule} fails for {name}({place[0]})")
        if found is None:
            self.free.append((name, place))
            return self.choose(name, place)
        return found

    def _instances(self, name, place):
        """Yield each rule whose left side is this term, with the values of its indices."""
        for rule, rule_name, lines in self.patterns:
            if rule_name != name:
                continue
            point = dict(self.parameters)
            for (index, slope, intercept), x in zip(lines, place, strict=True):
                if index:
                    point[index] = (x - intercept) / slope
                elif x != intercept:
                    break
            else:
                if self._applies(rule, lines[0][0], point):
                    yield rule, point

    def _applies(self, rule, index, point):
        if index and not is_integer(point[index]):
            return False
        if rule.where:
            return value(rule.where, point)
        return not index or point[index] >= min(0, self.recurrence.start)
