"""Divide-and-conquer equations as data, and their first values in ball arithmetic."""

from dataclasses import dataclass
from functools import reduce
from math import ceil, floor

from flint import acb, arb
from gmpy2 import iroot, mpq, mpz

from ocrs.analysis.bounds.induction_step import outwards
from ocrs.errors import Inconsistent, Undefined, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    factors_of,
    integer_value,
    numeric,
    substitute,
    terms_of,
)
from ocrs.growth.enclosure import real
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import branches, linear_in

_NONE = mpq(0)
_HIGHEST_ROOT = 20


@dataclass(frozen=True, slots=True)
class IndexEnclosure:
    """An index that lies between ratio*n + `least` and ratio*n + `most`, for n >= 1.

    It may stray further, by at most `under`*n^power below and `over`*n^power above, with power < 1.
    """

    ratio: mpq
    least: mpq
    most: mpq
    under: mpq = _NONE
    over: mpq = _NONE
    power: mpq = _NONE

    def __add__(self, other: "IndexEnclosure") -> "IndexEnclosure":
        return IndexEnclosure(
            self.ratio + other.ratio,
            self.least + other.least,
            self.most + other.most,
            self.under + other.under,
            self.over + other.over,
            max(self.power, other.power),
        )

    def times(self, c: mpq) -> "IndexEnclosure":
        """Enclose c times the index."""
        low, high = sorted((self.least * c, self.most * c))
        under, over = (self.under, self.over) if c > 0 else (self.over, self.under)
        return IndexEnclosure(self.ratio * c, low, high, under * abs(c), over * abs(c), self.power)

    def lowest(self, n: int) -> mpq:
        """Return a number that the index is not below at n."""
        return self.ratio * n + self.least - self.under * root_above(n, self.power)

    def settled(self, low: mpq, high: mpq) -> int:
        """Return an N such that low*n <= index < high*n for all n >= N; low < ratio < high."""
        n = 1
        while (
            max(self.most, 0) + self.over * root_above(n, self.power) >= (high - self.ratio) * n
            or max(-self.least, 0) + self.under * root_above(n, self.power) > (self.ratio - low) * n
        ):
            within(n := n + 1 + n // 8, MAX_STEPS, "the number of base cases")
        return n


def root_above(n: int, power: mpq) -> int:
    """Return the ceiling of n^power."""
    root, is_exact = iroot(mpz(n) ** power.numerator, int(power.denominator))
    return int(root) + (not is_exact)


def _enclose_atom(term: Expr, n: Symbol) -> IndexEnclosure | None:
    if term == n:
        return IndexEnclosure(mpq(1), _NONE, _NONE)
    if term.op == "^" and term.args[0] == n and type(e := term.args[1]) is Number:
        is_root = 0 < e.value < 1 and e.value.denominator <= _HIGHEST_ROOT
        return IndexEnclosure(_NONE, _NONE, _NONE, _NONE, mpq(1), e.value) if is_root else None
    if term.op in ("log", "log2") and term.args == (n,):  # both are below 2*sqrt(n)
        return IndexEnclosure(_NONE, _NONE, _NONE, _NONE, mpq(2), mpq(1, 2))
    return None


def enclose_index(index: Expr, n: Symbol, is_whole: bool = True) -> IndexEnclosure | None:
    """Enclose an index that is affine in n up to roundings, roots and logarithms; or return None.

    If it stands for an integer (`is_whole`) and may not be one, it is rounded either way.
    """
    constant, terms = terms_of(index)
    total = IndexEnclosure(mpq(0), constant, constant)
    for term, c in terms.items():
        inner = _enclose_atom(term, n)
        if term.op in ("floor", "ceil") and (
            inner := enclose_index(term.args[0], n, is_whole=False)
        ):
            gap = _widest_rounding(term.args[0], n)
            inner += (
                IndexEnclosure(mpq(0), -gap, mpq(0))
                if term.op == "floor"
                else IndexEnclosure(mpq(0), mpq(0), gap)
            )
        if inner is None:
            return None
        total += inner.times(c)
    if is_whole and not is_rounded(index):
        total += IndexEnclosure(mpq(0), -_widest_rounding(index, n), _widest_rounding(index, n))
    return total


def is_rounded(index: Expr) -> bool:
    """Tell whether an index that `enclose_index` has read is an integer for every integer n."""
    constant, terms = terms_of(index)
    is_whole = all(term.op in ("symbol", "floor", "ceil") for term in terms)
    return is_whole and all(c.denominator == 1 for c in (constant, *terms.values()))


def _widest_rounding(x: Expr, n: Symbol) -> mpq:
    form = linear_in(x, n)
    if form is None:
        return mpq(1)
    slope, offset = (factors_of(c)[0] for c in form)
    return 1 - mpq(1, slope.denominator * offset.denominator)


def index_at(index: Expr, place: int) -> mpq:
    """Evaluate what `enclose_index` has read. An irrational value gives its floor plus 1/2."""
    constant, terms = terms_of(index)
    for term, c in terms.items():
        if type(term) is Symbol:
            constant += c * place
        elif term.op in ("floor", "ceil"):
            constant += c * (floor if term.op == "floor" else ceil)(index_at(term.args[0], place))
        elif place < 1 and term.op != "^":
            raise Undefined(f"the index {index} has no value at {place}")
        else:
            value = substitute(index, {Symbol(min(index.names)): as_expr(place)})
            if type(value) is Number:
                return value.value
            if (whole := integer_value(call("floor", value))) is None:
                raise Unsolved(f"the index {value} is not known to be real")
            return whole + mpq(1, 2)
    return constant


@dataclass(slots=True)
class Rule:
    """name(n) = `right`, where `equation` applies. `calls` are the unknown terms of `right`."""

    name: str
    right: Expr
    calls: list[Term]
    equation: Equation


class BaseCaseTable:
    """The extreme values of the unknowns that the rules allow on one side."""

    def __init__(self, problem: Problem, rules: list[Rule], side: int, exact: set[str]) -> None:
        self._problem, self._rules, self._side, self._exact = problem, rules, side, exact
        self.values: dict[str, dict[int, arb]] = {rule.name: {} for rule in rules}
        self.first_ruled = max(problem.run_ends[name] for name in self.values) + 1
        self._stop = min(problem.starts[name] for name in self.values)

    def extend(self, stop: int) -> None:
        """Fill in `values` at all indices below `stop`."""
        for place in range(self._stop, stop):
            checkpoint()
            for name, row in self.values.items():
                if place >= self._problem.starts[name]:
                    row[place] = self._extreme_at(name, place)
        self._stop = max(stop, self._stop)

    def with_early_values(self, formula: Expr, first: int) -> Expr:
        """Return a bound that holds from `first` on, with bounds from the table before."""
        side, rows = self._side, self.values.values()
        start = min(min(row) for row in rows)
        early = [
            call(
                "max" if side > 0 else "min", *[outwards(row[k], side) for row in rows if k in row]
            )
            for k in range(start, first)
        ]
        return branches(self._problem.index, [*range(start, first + 1)], [*early, formula])

    def _extreme_at(self, name: str, place: int) -> arb:
        given = self._problem.given.get(name, {}).get(place)
        found = [
            self._applied(rule, place, places)
            for rule in self._rules
            if rule.name == name and (places := applying(self._problem, rule, place)) is not None
            if given is None or (name in self._exact and all(max(x) < place for x in places))
        ]
        found += [] if given is None else [real(given)]
        if not found:
            raise Unsolved(f"no equation gives {name}({place})")
        if name in self._exact and not all(found[0].overlaps(other) for other in found):
            raise Inconsistent(f"the statements contradict each other about {name}({place})")
        if given is not None or name in self._exact:
            return found[-1]
        return reduce(arb.max if self._side > 0 else arb.min, found)

    def _applied(self, rule: Rule, place: int, places: list[tuple[int, ...]]) -> arb:
        at: dict[Expr, acb] = {self._problem.index: acb(place)}
        for term, choices in zip(rule.calls, places, strict=True):
            row = self.values[term.name]
            if any(k not in row for k in choices):
                raise Unsolved(
                    f"{rule.name}({place}) depends on itself or on later terms; give its value"
                )
            value = row[choices[0]]
            for k in choices[1:]:
                value = value.max(row[k]) if self._side > 0 else value.min(row[k])
            at[term] = acb(value)
        result = numeric.ball(rule.right, at)
        if (
            not result.is_finite()
            or not result.imag.is_zero()
            or result.real.rad() > 1e-9 * (1 + abs(result.real))
        ):
            marks = {term: Term(f"#{k}", ()) for k, term in enumerate(rule.calls)}
            try:
                exact = substitute(
                    substitute(rule.right, marks), {self._problem.index: as_expr(place)}
                )
            except Undefined as error:
                raise Undefined(
                    f"the equation has no value at {self._problem.index} = {place}: {error}"
                ) from None
            result = numeric.ball(exact, {mark: at[term] for term, mark in marks.items()})
        if not result.is_finite() or not result.imag.is_zero():
            raise Unsolved(f"{rule.name}({place}) is not known to be real")
        value_found: arb = result.real
        return value_found


def reaches_ahead(term: Term, n: Symbol) -> bool:
    """Tell whether an index such as n/2 + 17 is meant for large n only, where it is below n."""
    part = enclose_index(term.args[0], n, is_whole=False)
    return part is not None and part.ratio < 1 and (part.most > 1 or part.over > 0)


def applying(problem: Problem, rule: Rule, place: int) -> list[tuple[int, ...]] | None:
    """Return the places that each call may mean, or None if the rule does not apply here."""
    equation = rule.equation
    low, high = equation.low, equation.high
    if (low is not None and place < low) or (high is not None and place > high):
        return None
    if equation.condition != TRUE:
        truth = substitute(equation.condition, {problem.index: as_expr(place)})
        if truth.op not in ("true", "false"):
            raise Unsolved(f"cannot decide the range {equation.condition}")
        if not truth:
            return None
    places, is_base_case = [], not equation.is_ranged and place <= problem.run_ends[rule.name]
    for term in rule.calls:
        x = index_at(term.args[0], place)
        choices = sorted({int(x // 1), -int(-x // 1)})
        if len(choices) > 1:  # rounded either way, but to an earlier term that exists
            choices = [k for k in choices if problem.starts[term.name] <= k < place]
        if not choices or choices[0] < problem.starts[term.name]:
            return None
        if choices[0] >= place and not equation.is_ranged and reaches_ahead(term, problem.index):
            return None
        is_base_case &= choices[-1] <= problem.run_ends[term.name]
        places.append(tuple(choices))
    return None if is_base_case else places
