"""What follows from some facts about integer and real names.

Every answer is a proof or "not known", and holds wherever the expressions have a value. A condition
is proved by showing that its negation contradicts the facts, in linear arithmetic with the axioms
of what is not linear. Interval arithmetic and Taylor's formula prove some more.

>>> from ocrs import parse
>>> context = Context({"a", "b"}).given(parse("a > b and b >= 0"))
>>> context.truth(parse("floor((a + 1)/2) >= 1")), context.truth(parse("a == 2"))
(True, None)
>>> context.proves(parse("2^b >= b + 1 and a! >= 1")), context.lower_bound(parse("a^2 - 7*a"))
(True, -12)
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import suppress
from functools import reduce, wraps
from itertools import islice, product
from typing import Any, ParamSpec, TypeVar
from weakref import ref

from ocrs.errors import Undefined
from ocrs.expr import (
    CONDITIONS,
    FALSE,
    INF,
    MINUS_ONE,
    TRUE,
    ZERO,
    Add,
    Call,
    Expr,
    Mul,
    Number,
    Symbol,
    as_expr,
    expand,
    operations_in,
    size,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.logic import negation
from ocrs.expr.monomials import factors_in, fraction_of, powers_of, taylor_coefficients
from ocrs.lazy import lazy
from ocrs.logic.effort import spend
from ocrs.logic.integrality import is_integer
from ocrs.logic.intervals import range_by_operands, range_by_polynomials
from ocrs.logic.ranges import NONNEGATIVE, POSITIVE, REALS, Range
from ocrs.logic.samples import EVERY_POINT, Samples
from ocrs.logic.search import System
from ocrs.logic.simplex import Tableau
from ocrs.logic.space import Formula, Integers, Space

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# These keep real numbers real.
_REAL_OPERATIONS = CONDITIONS | {"(", "/", "floor", "ceil", "mod", "min", "max", "abs", "if"}
# A bound from the rational solutions is seldom off by more than this.
_MOST_IMPROVEMENTS = 3
# The moves of each name, and the number of points that are tried, around a point that is not right.
_MOVES, _MOST_POINTS_TRIED = (0, 1, -1, 2, 3, -2), 100
# Fewer points than these rarely refute a question.
_ENOUGH_POINTS = 5
# Taylor's formula is tried on polynomials of at most this many terms, as its cost grows fast.
_LONGEST_EXPANDED = 12
# A question with more atoms than these is tried by linear arithmetic alone.
_MOST_ATOMS_ASKED = 30
# A question counts twice against an `Effort` for so many facts, or for twice that size.
_FACTS_OF_A_QUESTION = 10


class _Record:
    """What is known of one condition. A set of facts is an integer with the `bit` of each.

    A proof holds under more facts too, and a failure under fewer.
    """

    __slots__ = ("bit", "failures", "points", "proofs")

    def __init__(self, bit: int) -> None:
        self.bit, self.proofs = bit, [bit]
        self.failures: list[int] = []
        self.points: tuple[int, int] | None = None


class Context:
    """The values of the names at which the `facts` hold.

    `integers` lists the names that are integers, or maps each to its least value or to None. Any
    other name is a complex number, unless `has_real_names` or an inequality makes it real.
    """

    def __init__(self, integers: Integers | Iterable[str], has_real_names: bool = False) -> None:
        self.integers: Integers = (
            integers if isinstance(integers, dict) else dict.fromkeys(integers)
        )
        self.facts: tuple[Expr, ...] = ()
        self.space = Space(self.integers, has_real_names)
        self._samples = Samples(self.space, Tableau())
        self._records: dict[Expr, _Record] = {}
        self.outer: Context | None = None
        self._bits = 0
        self._inner: dict[int, ref[Context]] = {}
        self.memory: dict[Any, Any] = {}  # see `remembered`

    def __repr__(self) -> str:
        return f"Context{self.facts}"

    def given(self, *conditions: Expr) -> Context:
        """Return the context with more facts. The `outer` one of each has all but the last."""
        context = self
        for condition in conditions:
            if condition.op in ("and", "true"):
                context = context.given(*condition.args)
            elif not (bit := self._record(condition).bit) & context._bits:
                known = context._inner.get(bit)
                context = (known and known()) or context._extended(condition, bit)
        return context

    def _extended(self, fact: Expr, bit: int) -> Context:
        inner = Context.__new__(Context)
        inner.integers, inner.space = self.integers, self.space
        inner._samples, inner._records = self._samples, self._records
        inner.facts, inner._bits = (*self.facts, fact), self._bits | bit
        inner.outer, inner._inner, inner.memory = self, {}, {}
        self._inner[bit] = ref(inner)  # a cycle would be left to the slow garbage collector
        return inner

    def given_nonnegative(self, *gaps: Expr) -> Context:
        """Return the context in which these expressions are not negative."""
        return self.given(
            *[gap >= 0 if type(gap) is Number else Call(">=", (gap, ZERO)) for gap in gaps]
        )

    @property
    def root(self) -> Context:
        """The context of the same names, without facts."""
        return self if self.outer is None else self.outer.root

    @property
    def has_real_names(self) -> bool:
        return self.space.has_real_names

    def with_integers(self, integers: Integers | Iterable[str]) -> Context:
        """Return the same facts, where these names are integers too."""
        more = integers if isinstance(integers, dict) else dict.fromkeys(integers)
        return Context({**self.integers, **more}, self.space.has_real_names).given(*self.facts)

    def within_limits(self, k: Symbol, low: Expr, high: Expr) -> Context:
        """Return the context of a summand: with one more integer k, from `low` to `high`."""
        inner = self.with_integers({k.name: None if low == -INF else self.lower_bound(low)})
        return inner.given(TRUE if low == -INF else k >= low, TRUE if high == INF else k <= high)

    # Proofs

    def proves(self, condition: Expr) -> bool:
        """Tell whether a condition follows from the facts."""
        if not condition.args:
            return condition.op == "true"
        record = self._records.get(condition) or self._record(condition)
        bits = self._bits
        for needed in record.proofs:
            if needed & bits == needed:
                return True
        for tried in record.failures:
            if tried & bits == bits:
                return False
        if condition.op == "and":
            is_proved = all(map(self.proves, condition.args))
        else:
            is_proved = self._follows(condition, record)
        (record.proofs if is_proved else record.failures).append(bits)
        return is_proved

    def truth(self, condition: Expr) -> bool | None:
        """Return whether a condition always holds or never does; None if neither is proved."""
        if self.proves(condition):
            return True
        return False if self.proves(negation(condition)) else None

    def is_nonnegative(self, expr: Expr) -> bool:
        """Tell whether `expr` >= 0 is proved."""
        return (
            bool(expr.value >= 0) if type(expr) is Number else self.proves(Call(">=", (expr, ZERO)))
        )

    def is_positive(self, expr: Expr) -> bool:
        """Tell whether `expr` > 0 is proved."""
        return (
            bool(expr.value > 0) if type(expr) is Number else self.proves(Call(">", (expr, ZERO)))
        )

    def sign(self, expr: Expr) -> int:
        """Return 1 or -1 if `expr` is proved to be positive or negative, and otherwise 0."""
        return 1 if self.is_positive(expr) else -1 if self.is_positive(-expr) else 0

    def is_refuted(self, condition: Expr) -> bool:
        """Tell whether a quick test shows that a condition cannot be proved."""
        if self._live_points & self._points(condition, self._record(condition))[1]:
            return True
        if self._live_points.bit_count() >= _ENOUGH_POINTS or self.system is None:
            return False
        samples, live = self._own_samples
        return bool(live and live & samples.truths(condition)[1])

    def note(self, consequence: Expr) -> None:
        """Remember a condition that the caller knows to follow from the facts."""
        self._record(consequence).proofs.append(self._bits)

    def is_empty(self) -> bool:
        """Tell whether it is proved that nothing satisfies the facts."""
        return not (self.facts and self._live_points) and self._solution is None

    def _record(self, condition: Expr) -> _Record:
        record = self._records.get(condition)
        if record is None:
            record = self._records[condition] = _Record(1 << len(self._records))
        return record

    def _follows(self, condition: Expr, record: _Record, used: Set[Expr] = frozenset()) -> bool:
        """Try the cheap ways first. `used` are the atoms about which Taylor's formula is in use."""
        spend(1 + (len(self.facts) + size(condition) / 2) // _FACTS_OF_A_QUESTION)
        if self.facts and self._live_points & self._points(condition, record)[1]:
            return False
        if (system := self.system) is None:
            return True
        denial = self.space.formula(condition, holds=False)
        if (case := system.including(denial, self.is_real, with_axioms=False)) is None:
            return True
        if not (denial.atoms or system.atoms):
            return case.solution(self.is_real) is None
        if len(denial.atoms) > _MOST_ATOMS_ASKED or self.is_refuted(condition):
            return False
        is_curved = not all(map(self._is_piecewise_linear, denial.atoms))
        if is_curved and condition.op != "or" and self._follows_from_range(condition):
            return True
        case = case.including(Formula([], [], denial.atoms), self.is_real)
        if case is None or case.solution(self.is_real, [] if used else denial.atoms) is None:
            return True
        if is_curved and condition.op == "or":
            return any(map(self.proves, condition.args))
        return is_curved and self._has_positive_expansion(condition, used)

    @lazy
    def system(self) -> System | None:
        """The facts in linear arithmetic, or None if that shows them to be contradictory."""
        if (outer := self.outer) is None:
            return System(self.space, Tableau(), [], {})
        system = outer.system
        return system and system.including(self.space.formula(self.facts[-1]), outer.is_real)

    @lazy
    def _solution(self) -> System | None:
        return self.system and self.system.solution(self.is_real)

    def _points(self, condition: Expr, record: _Record) -> tuple[int, int]:
        if record.points is None:
            record.points = self._samples.truths(condition)
        return record.points

    @lazy
    def _live_points(self) -> int:
        if self.outer is None:
            return EVERY_POINT
        fact, live = self.facts[-1], self.outer._live_points
        return live and live & self._points(fact, self._record(fact))[0]

    @lazy
    def _own_samples(self) -> tuple[Samples, int]:
        """New points, for when the facts have left few of the common ones; and those that fit."""
        assert self.system is not None
        samples, live = Samples(self.space, self.system.tableau.copy()), EVERY_POINT
        for fact in self.facts:
            live = live and live & samples.truths(fact)[0]
        for name, least in self.integers.items():
            live &= live if least is None else samples.truths(Symbol(name) >= least)[0]
        return samples, live

    def _is_piecewise_linear(self, atom: Expr) -> bool:
        """The axioms say all of such an atom, so nothing else need be tried."""
        curved = (x for x in walk(atom) if type(x) is Mul and list(x.factors.values()) != [1])
        return self._has_real_form(atom) and not any(curved)

    def _follows_from_range(self, relation: Expr) -> bool:
        left, right = relation.args
        found = self.range_of(right - left if relation.op[0] == "<" else left - right)
        if found is None or relation.op == "==":
            return False
        if relation.op == "!=":
            return found.sign() is not None
        return found.is_within(POSITIVE if len(relation.op) == 1 else NONNEGATIVE)

    def _has_positive_expansion(self, relation: Expr, used: Set[Expr]) -> bool:
        """Expand a polynomial about a bound of a factor, and prove each coefficient >= 0."""
        gap, op = gap_of(relation)
        if op in ("==", "!=") or len(terms_of(gap)[1]) > _LONGEST_EXPANDED:
            return False
        if "^" in operations_in(gap) or not all(map(self.is_integer, terms_of(gap)[1])):
            return False
        gap = fraction_of(gap)[0] - 1 if op == ">" else gap
        monomials = [factors_in(term) for term in terms_of(gap)[1]]
        factors = [*{x: None for own in monomials if sum(own.values()) > 1 for x in own}]
        for x in factors:
            if x in used or not self.is_real(x):
                continue
            powers, inner = powers_of(gap, x), {*used, x}
            for bound, side in self._bounds_of(x, inner, factors):
                claims = (c >= 0 for c in taylor_coefficients(powers, bound, side))
                if all(
                    self._follows(c, self._record(c), inner) if c.args else c == TRUE
                    for c in claims
                ):
                    return True
        return False

    def _bounds_of(
        self, x: Expr, used: Set[Expr], others: list[Expr]
    ) -> Iterator[tuple[Expr, int]]:
        """Yield linear bounds of an atom, each with 1 if it is a lower one and -1 if an upper."""
        found: dict[tuple[Expr, int], None] = {}
        if (low := self.lower_bound(x)) is not None:
            found[as_expr(low), 1] = None
        gaps = list(self.gaps)
        for t in dict.fromkeys([*others, *[t for gap in gaps for t in terms_of(gap)[1]]]):
            if t.op == "floor" and type(q := fraction_of(t.args[0])[1]) is Number:
                excess = q * (t.args[0] - t)
                gaps += [excess, q - int(self._is_integer_by_ranges(excess)) - excess]
        for gap in gaps:
            terms = terms_of(gap)[1]
            if x in terms and all(t == x or (type(t) is not Mul and t not in used) for t in terms):
                found[x - gap / terms[x], 1 if terms[x] > 0 else -1] = None
        return iter(found)

    # Bounds and points

    @lazy
    def gaps(self) -> tuple[Expr, ...]:
        """The inequalities and equations among the facts, as expanded expressions that are >= 0."""
        if self.outer is None or self.facts[-1].op in ("or", "!="):
            return () if self.outer is None else self.outer.gaps
        if self.facts[-1] == FALSE:
            return (*self.outer.gaps, MINUS_ONE)
        gap, op = gap_of(self.facts[-1])
        if op == ">" and "/" not in operations_in(gap):
            multiple = fraction_of(gap)[0]
            gap = multiple - 1 if self.outer.is_integer(multiple) else gap
        return (*self.outer.gaps, gap, -gap) if op == "==" else (*self.outer.gaps, gap)

    def range_of(self, expr: Expr) -> Range | None:
        """Return an interval that holds every value of `expr`, or None if it may not be real."""
        if type(expr) is Number:
            return Range(expr.value, expr.value)
        key = "range", expr
        if key not in self.memory:
            self.memory[key] = self._range(expr)
        found: Range | None = self.memory[key]
        return found

    def _range(self, expr: Expr) -> Range | None:
        found: list[Range | None] = []
        terms = terms_of(expr)[1]
        is_linear = all(type(term) is Symbol for term in terms)
        if (is_linear or self.facts) and (system := self.system) is not None:
            bounds = system.bounds(self.space.form(expr))
            # What the facts bound is a combination of real numbers.
            if bounds != REALS or (is_linear and self._has_real_form(expr)):
                if is_linear:
                    return bounds
                found.append(bounds)
        found.append(range_by_operands(expr, self.range_of, self._is_integer_by_ranges))
        if not is_linear and type(expr) in (Add, Mul) and expr.names:
            if (expanded := expand(expr)) != expr:
                found.append(self.range_of(expanded))
            elif (name := min(expr.names & self.integers.keys(), default=None)) is not None:
                found.append(range_by_polynomials(expanded, Symbol(name), self.range_of))
        known = [x for x in found if x is not None]
        return reduce(Range.__and__, known) if known else None

    def _is_integer_by_ranges(self, expr: Expr) -> bool:
        """A range is also asked for during a proof, which must not start another."""
        return is_integer(
            expr, self.integers, lambda e: (self.range_of(e) or REALS).is_within(NONNEGATIVE)
        )

    def lower_bound(self, expr: Expr) -> int | None:
        """Return an integer that `expr` never falls below, or None if none is found."""
        low = (self.range_of(expr) or REALS).low
        atoms, system = self.space.atoms_in(form := self.space.form(expr)), self.system
        has_more = system is not None and (system.atoms or (atoms and self.facts))
        if system is not None and (has_more or any(x.op == "floor" for x in atoms)):
            wider = system.including(Formula([], [], atoms), self.is_real)
            wider = wider and wider.with_bounds_on(wider.atoms, self.is_real)
            least = None if wider is None else wider.least(form)[0]
            low = low if least is None else least if low is None else max(low, least)
        if low is None or not self.is_integer(expr):
            return None if low is None else int(low // 1)
        found = int(-(-low // 1))
        is_sharp = system is None or not (
            system.atoms or system.choices or system.tableau.fractional_unknown()
        )
        for _ in range(0 if is_sharp else _MOST_IMPROVEMENTS):
            if not self.proves(expr > found):
                break
            found += 1
        return found

    def point(self) -> dict[Expr, Expr] | None:
        """Return values of the integers at which the facts hold, if some are found."""
        if (system := self._solution) is None:
            return None
        centre = {
            x: system.tableau.value(self.space.form(x)) // 1 for x in map(Symbol, self.integers)
        }
        # The search may have given an atom a wrong value, and then a point nearby often serves.
        moving = [x for x in centre if any(x.name in fact.names for fact in self.facts)]
        for moves in _nearest_first(len(moving)):
            moved = centre | {x: centre[x] + move for x, move in zip(moving, moves, strict=True)}
            point: dict[Expr, Expr] = {x: as_expr(value) for x, value in moved.items()}
            with suppress(Undefined):
                is_allowed = all(
                    low is None or moved[Symbol(x)] >= low for x, low in self.integers.items()
                )
                if is_allowed and all(substitute(fact, point) == TRUE for fact in self.facts):
                    return point
        return None

    # Kinds of values

    def is_integer(self, expr: Expr) -> bool:
        """Tell whether `expr` is an integer wherever it has a value."""
        if type(expr) is Symbol:
            return expr.name in self.integers
        return is_integer(expr, self.integers, self.is_nonnegative)

    def is_natural(self, expr: Expr) -> bool:
        """Tell whether `expr` is one of 0, 1, 2, ..."""
        return self.is_integer(expr) and self.is_nonnegative(expr)

    def is_real(self, expr: Expr) -> bool:
        """Tell whether `expr` is real wherever it has a value."""
        return self._has_real_form(expr) or self.range_of(expr) is not None

    def _has_real_form(self, expr: Expr) -> bool:
        has_real_names = self.space.has_real_names or expr.names <= self.integers.keys()
        return has_real_names and operations_in(expr) <= _REAL_OPERATIONS


def remembered(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Keep the results of a function in the context that is its last argument."""

    @wraps(function)
    def call(*arguments: Any) -> Any:
        memory, key = arguments[-1].memory, (function, *arguments[:-1])
        if (found := memory.get(key)) is None:
            found = memory[key] = function(*arguments)  # type: ignore[call-arg]
        return found

    return call  # type: ignore[return-value]


def _nearest_first(count: int) -> Iterator[tuple[int, ...]]:
    yield (0,) * count
    moves = islice(product(_MOVES, repeat=count), 20 * _MOST_POINTS_TRIED)
    yield from sorted(moves, key=lambda move: sum(map(abs, move)))[1:_MOST_POINTS_TRIED]


def gap_of(relation: Expr) -> tuple[Expr, str]:
    """Write a relation as `gap op 0`, with an op among ==, !=, > and >=, and return both."""
    left, right = relation.args[::-1] if relation.op[0] == "<" else relation.args
    return expand(left if right is ZERO else left - right), relation.op.replace("<", ">")


def conjuncts(condition: Expr) -> tuple[Expr, ...]:
    """Return the conditions whose conjunction this is."""
    return condition.args if condition.op in ("and", "true") else (condition,)
