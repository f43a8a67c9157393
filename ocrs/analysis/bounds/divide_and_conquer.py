"""Bounds for divide-and-conquer recurrences, by induction on the index.

`induction_step` builds a function after Akra and Bazzi (1998) for which the step holds from some
index on. Here its free constant is fitted to a table of all the values before that index, which is
the base of the induction, and the result is shortened to a formula.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import takewhile

from flint import arb
from gmpy2 import mpq

from ocrs.algebra.normal import simplify
from ocrs.algebra.signs import from_index
from ocrs.analysis.bounds import induction_step
from ocrs.analysis.bounds.base_constant import Points, fit_constant, shortened
from ocrs.analysis.bounds.by_levels import Levels
from ocrs.analysis.bounds.induction_step import DividingRecurrence, Terms, include
from ocrs.analysis.bounds.one_sided import Bound, best_of, branch_choices
from ocrs.analysis.bounds.recursion_data import (
    BaseCaseTable,
    IndexEnclosure,
    Rule,
    enclose_index,
    root_above,
)
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    E,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    integer_value,
    numeric,
    size,
    substitute,
)
from ocrs.growth.enclosure import Enclosure, Tail, TooEarly, real
from ocrs.growth.scales import CONSTANT, Scale, largest
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.logic.context import Context
from ocrs.problem.linear_parts import linear_parts
from ocrs.problem.model import Problem

_SMALLEST_PART = 20
_GREATEST_LOSS = 2
_ATTEMPTS = 3


def divide_and_conquer_bound(
    problem: Problem, rules: list[Rule], side: int, exact: set[str]
) -> Bound:
    """Return B with side*T(n) <= side*B(n) for each sequence T of the rules.

    The constants of the rules must be numbers. The sequences in `exact` have equations, which their
    given values must satisfy.
    """
    names, n = {rule.name for rule in rules}, problem.index
    endless = [rule for rule in rules if rule.equation.high is None]
    known = _enclosed_indices(endless, n)
    if not known:
        raise Unsolved(f"no recursive equation holds for all large {n}")
    options: list[list[Expr]] = [[]]
    for rule in endless:
        checkpoint()
        options = [[*a, *b] for a in options for b in branch_choices(rule.right, names, side)]
    table = BaseCaseTable(problem, rules, side, exact)
    ends = [k for rule in rules for k in (rule.equation.low, rule.equation.high) if k is not None]
    ends += [k for name in names for k in (problem.starts[name], *problem.given.get(name, ()))]
    found, obstacle = [], None
    for option in options:
        checkpoint()
        try:
            found.append(_bound(n, option, known, table, side, max(ends)))
        except Unsolved as error:
            obstacle = error
    if not found:
        assert obstacle is not None
        raise obstacle
    return best_of(found, side, n)


def _enclosed_indices(rules: list[Rule], n: Symbol) -> dict[Term, IndexEnclosure]:
    """Enclose the index of each recursive call, which must be at most n, and not constant."""
    found = {}
    for term in (term for rule in rules for term in rule.calls):
        part = enclose_index(term.args[0], n)
        if part is None or not 0 <= part.ratio <= 1 or not term.names:
            raise Unsolved(f"the index of {term} is not a fixed fraction of {n}, up to rounding")
        found[term] = part
    return found


def _bound(
    n: Symbol,
    rights: list[Expr],
    parts: dict[Term, IndexEnclosure],
    table: BaseCaseTable,
    side: int,
    last_special: int,
) -> Bound:
    """Choose the proof by the kinds of indices: fractions of n, roots of it, and n - 1."""
    ratios = {part.ratio for part in parts.values()}
    if ratios.isdisjoint((0, 1)):
        return _Proof(n, rights, parts, table, side).run(last_special)
    if 1 not in ratios and ratios != {0}:
        return _with_small_calls(n, rights, parts, table, side, last_special)
    if len(rights) > 1 or len(table.values) > 1:
        term = next(term for term, part in parts.items() if part.ratio in (0, 1))
        raise Unsolved(f"with {term}, bounds need a single equation without branches")
    levels = Levels(n, rights[0], list(parts), table, side, last_special)
    return levels.on_roots() if ratios == {0} else levels.on_steps_and_parts(parts)


def _with_small_calls(
    n: Symbol,
    rights: list[Expr],
    parts: dict[Term, IndexEnclosure],
    table: BaseCaseTable,
    side: int,
    last_special: int,
) -> Bound:
    """Calls such as T(sqrt(n)) count as forcing, once a crude bound on T is known.

    From above it comes from taking them for a small fraction of n. From below it is 0.
    """
    small = {term: part for term, part in parts.items() if not part.ratio}
    others = {term: part for term, part in parts.items() if part.ratio}
    if any(part.under or part.least < -1 for part in small.values()):
        raise Unsolved(f"the index of {next(iter(small))} may be negative")
    stop = max(
        last_special + 1, _SMALLEST_PART, *[p.settled(p.ratio - 1, mpq(1)) for p in parts.values()]
    )
    table.extend(stop)
    values = [x for row in table.values.values() for x in row.values()]
    if side < 0:
        if not _stays_nonnegative(rights, list(parts), values, from_index(n, stop)):
            raise Unsolved(f"{next(iter(small))} may be negative")
        rights = [substitute(right, dict.fromkeys(small, ZERO)) for right in rights]
        return _Proof(n, rights, others, table, side).run(stop)
    fraction = mpq(1, 16) if max(p.power for p in small.values()) <= mpq(1, 2) else mpq(1, 4)
    settled = max(part.settled(mpq(-1), fraction) for part in small.values())
    widened = others | dict.fromkeys(small, IndexEnclosure(fraction, mpq(-1), mpq(0)))
    crude = _Proof(n, rights, widened, table, side, is_majorant=True).run(stop, settled)
    limits = _limits_of(small, crude, Tail(n, stop), values)
    sharp = _Proof(n, [substitute(right, limits) for right in rights], others, table, side)
    return best_of([sharp.run(stop), crude], side, n)


def _stays_nonnegative(
    rights: list[Expr], calls: list[Term], values: list[arb], signs: Context
) -> bool:
    forcings = [substitute(right, dict.fromkeys(calls, ZERO)) for right in rights]
    return all(x >= 0 for x in values) and all(map(signs.is_nonnegative, forcings))


def _limits_of(
    small: dict[Term, IndexEnclosure], crude: Bound, tail: Tail, values: list[arb]
) -> dict[Expr, Expr]:
    """Bound each small call, by T(k) <= early + factor*k^degree. The `values` precede the tail."""
    found = tail.of(crude.formula)
    degree = call("floor", found.scale.degree * 8 + 1) / 8
    size = found.ball * tail.ratio(found.scale, Scale.of(degree))
    factor = induction_step.outwards(size.max(arb(0)), 1)
    early = induction_step.outwards(reduce(arb.max, values, arb(0)), 1)
    limits: dict[Expr, Expr] = {}
    for term, part in small.items():
        reach = call("ceil", as_expr(part.over + max(part.most, 0)) ** degree)
        limits[term] = early + factor * reach * tail.x ** (degree * part.power)
    return limits


class _Proof:
    """One function has to do the step for each of the right sides.

    If it `is_majorant`, it bounds the largest value so far, and so also calls below their
    enclosure.
    """

    def __init__(
        self,
        n: Symbol,
        rights: list[Expr],
        parts: dict[Term, IndexEnclosure],
        table: BaseCaseTable,
        side: int,
        is_majorant: bool = False,
    ) -> None:
        self._n, self._table, self._side, self._is_majorant = n, table, side, is_majorant
        self._parts = list(parts.values())
        self._splits = [self._split(branch, parts) for branch in rights]
        ends = [(p.most if side > 0 else p.least) / (1 - p.ratio) for p in self._parts]
        self._shift = side * max([mpq(0), *[side * end for end in ends]])
        self._power = max(p.power for p in self._parts)
        self._drift = max(map(self._drift_for, self._parts))

    def _least_ratio(self, part: IndexEnclosure) -> mpq:
        """Return a fraction of n that an index with roots in it finally stays above."""
        return part.ratio * (1 - (1 - part.ratio) * (1 - self._power) / 2)

    def _drift_for(self, part: IndexEnclosure) -> int:
        """Return K such that x = n - side*K*n^power absorbs the roots in an index."""
        stray = part.over if self._side > 0 else part.under
        if not stray:
            return 0
        ratio = Number(part.ratio if self._side > 0 else self._least_ratio(part))
        return int(real(stray / (ratio ** Number(self._power) - part.ratio)).upper().fmpq().ceil())

    def _moved(self, k: int) -> mpq:
        """Return x at the index k, rounded so that a bound there is a bound at x."""
        return k - self._shift - self._side * self._drift * root_above(k, self._power)

    def _window_start(self, stop: int) -> int:
        return min([stop - 1, *[int(p.lowest(stop)) for p in self._parts]])

    def _split(self, branch: Expr, parts: dict[Term, IndexEnclosure]) -> DividingRecurrence:
        found, forcing = linear_parts(branch, parts.__contains__)
        weights: dict[mpq, Expr] = {}
        for term, a in found.items():
            if numeric.sign(a) != 1:
                raise Unsolved(f"the coefficient {a} of {term} is not a positive number")
            weights[parts[term].ratio] = weights.get(parts[term].ratio, ZERO) + a
        return DividingRecurrence(weights, forcing)

    def run(self, last_special: int, earliest: int = 0) -> Bound:
        reach = max(_SMALLEST_PART, last_special + 1) + 2 * abs(self._shift)
        stop = max(
            [
                int(reach) + 1,
                *[int((reach - p.least) / p.ratio) + 1 for p in self._parts],
            ]
        )
        stop = max(stop, earliest)
        if self._power:
            stop = max(stop, *[p.settled(self._least_ratio(p), mpq(1)) for p in self._parts])
            # From the window on, x has to stay within half of n.
            while True:
                start = self._window_start(stop)
                if start >= 2 * reach and 2 * abs(self._moved(start) - start) <= start:
                    break
                within(stop := stop + stop // 4, MAX_STEPS, "the number of base cases")
        obstacle = TooEarly("the base cases reach too far")
        for reached in takewhile(MAX_STEPS.__ge__, (stop * 8**k for k in range(_ATTEMPTS))):
            try:
                return self._from(reached)
            except TooEarly as error:
                obstacle = error
        raise Unsolved(f"the induction does not go through: {obstacle}")

    def _from(self, stop: int) -> Bound:
        """The step holds from `stop` on, and reaches back into a window of base cases."""
        n, side, shift = self._n, self._side, self._shift
        start = self._window_start(stop)
        self._table.extend(stop)
        first = min(self._moved(stop), stop - shift)
        tail = Tail(n, real(Number(first)))
        lowest = min([mpq(1), *[p.ratio for p in self._parts]]) * first
        whole = Tail(n, real(Number(min(lowest, self._moved(start) - self._drift, start))))
        drift = (
            side
            * self._drift
            * call("ceil", Number(stop / first) ** Number(self._power))
            * n ** Number(self._power)
        )
        forcings = [
            induction_step.forcing_terms(s.forcing, shift, drift, side, tail) for s in self._splits
        ]
        window = self._window(start, stop)
        found = []
        for split, forcing in zip(self._splits, forcings, strict=True):
            others = [
                pair for pair in zip(self._splits, forcings, strict=True) if pair[0] is not split
            ]
            for phi, free, is_rounded in self._candidates(split, forcing, window, tail):
                carried = all(
                    induction_step.satisfies_step(s, phi, f, side, tail) for s, f in others
                )
                if carried and induction_step.is_nondecreasing(phi, whole):
                    is_led = bool(phi) and largest(phi).compare(free) > 0
                    found.append(self._written(phi, free, stop, is_led))
                    found[-1].is_rounded = is_rounded and not is_led
                    if is_led or side > 0 or others:
                        break
        if not found:
            raise TooEarly("no rising function bounds all the branches")
        return best_of(found, side, n)

    def _window(self, start: int, stop: int) -> Points:
        """Return the base cases that the step reaches back to, each at its x."""
        rows = self._table.values.values()
        window = [(self._moved(k), row[k]) for row in rows for k in range(start, stop)]
        if self._is_majorant:
            before = [x for row in rows for k, x in row.items() if k < start]
            window.append((self._moved(start) - self._drift, reduce(arb.max, before, arb(0))))
        return window

    def _forcings(self, forcing: Terms, tail: Tail) -> Iterator[Terms]:
        """Yield the forcing, and cruder bounds of it that may do better."""
        yield forcing
        side = self._side
        total = tail.total([Enclosure(scale, real(c)) for scale, c in forcing.items()])
        if len(self._splits) > 1 and total.ball > 0:
            for k in (1, 2, 3):
                yield {scale: c * as_expr(4) ** (k * side) for scale, c in forcing.items()}
        if total.ball * side < 0:
            yield {}
        elif total.scale.compare(CONSTANT) < 0:
            yield {
                CONSTANT: induction_step.outwards(
                    total.ball * tail.ratio(total.scale, CONSTANT), side
                )
            }

    def _candidates(
        self, split: DividingRecurrence, forcing: Terms, window: Points, tail: Tail
    ) -> Iterator[tuple[Terms, Scale, bool]]:
        """Yield functions that do the step and hold on the window, and their fitted scale."""
        side, (low, high) = self._side, split.exponent()
        for attempt in self._forcings(forcing, tail):
            phi = induction_step.particular(split, attempt, side, tail)
            free = Scale.of(high if side > 0 else low)
            c = fit_constant(phi, free, window, side)
            # Off the exponent, a power keeps the inequality only with one sign.
            if low != high and side < 0 and numeric.sign(c) == -1:
                free = Scale.of(high)
                c = call("min", fit_constant(phi, free, window, side), ZERO)
            elif split.slack(free.degree) != ZERO and (low == high or side > 0):
                c = call("max" if side > 0 else "min", c, ZERO)
            is_scalable = len(self._splits) > 1 and numeric.sign(c) != -1
            for k in range(4 if is_scalable else 1):
                own = dict(phi)
                include(own, free, (c + k) * 4**k if side > 0 else c / 4**k)
                yield own, free, low != high

    def _written(self, phi: Terms, free: Scale, stop: int, is_kept: bool) -> Bound:
        """Keep the leading term of φ, and let one constant cover its other terms and the table.

        φ rises, so φ(n) is a bound wherever φ(n - shift) is.
        """
        n, side, rest = self._n, self._side, dict(phi)
        radices: list[Expr] = [*{Number(1 / part.ratio): None for part in self._parts}, E]
        radix = radices[0] if len(radices) == 2 else E
        kept = {(top := largest(rest)): shortened(rest.pop(top), side)} if is_kept else {}
        second = largest({**rest, CONSTANT if free in kept else free: ONE})
        needed = rest.pop(second, ZERO)
        if rest:
            parts = [Enclosure(second, arb(0)), *[Enclosure(s, real(c)) for s, c in rest.items()]]
            needed += induction_step.outwards(Tail(n, stop).total(parts).ball, side)
        rows = self._table.values.values()
        start = min(min(row) for row in rows)
        first = max(_first_positive([*kept, second], second), start)
        if not kept and second == CONSTANT:  # base cases would blur a constant bound
            first = max(first, self._table.first_ruled)
        points = [(mpq(k), row[k]) for row in rows for k in range(first, stop) if k in row]
        c = fit_constant(kept, second, points, side, needed, call("log", radix) ** second.logs)
        if not kept and second.compare(CONSTANT) > 0 and numeric.sign(needed) == 1:
            # A base case such as T(1) = 0 must not set the factor of the leading term.
            ratio = c / needed if side < 0 else needed / c
            if numeric.sign(ratio * _GREATEST_LOSS - 1) == -1:
                return self._written(phi, free, stop, is_kept=True)
        formula = self._formula(kept, c, second, radices, radix)
        return Bound(formula, first, self._table.with_early_values(formula, first))

    def _formula(
        self, kept: Terms, c: Expr, second: Scale, radices: list[Expr], radix: Expr
    ) -> Expr:
        """Write the leading term in its shortest radix, and add c*second unless it can go."""
        n, side = self._n, self._side
        is_awkward = type(second.degree) is not Number or second.degree.value.denominator > 2
        is_needless = kept and numeric.sign(c) == -side and (side > 0 or is_awkward)
        terms = [] if is_needless else [c * second.expr(n, radix)]
        for scale, lead in kept.items():
            forms = [
                simplify(lead * call("log", r) ** scale.logs) * scale.expr(n, r) for r in radices
            ]
            terms.append(min(forms, key=size))
        return add(terms)


def _first_positive(scales: list[Scale], divisor: Scale) -> int:
    """Return an index from which all the scales have a real value, and `divisor` is positive."""
    if any(s.loglogs != ZERO or (integer_value(s.logs + 1) or 0) < 1 for s in scales):
        return 3
    return 1 if divisor.logs == ZERO else 2
