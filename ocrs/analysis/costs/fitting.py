"""Conjectures: piecewise formulas that fit a table of values. None of them is proved here.

On each rule's set a polynomial is sought by linear algebra, if need be with floors, logarithms and
powers among its variables. Where none fits, the set is cut by an inequality, and the parts are
tried. Klemen, Carreira-Perpiñán and López-García (2023) solve cost equations by such guessing and
checking.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, permutations, product

from flint import fmpq_mat

from ocrs.algebra.field import from_flint
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, simplified
from ocrs.analysis.costs.running import Interpreter, Unfinished
from ocrs.analysis.costs.sampling import Sampler, linear_forms, monomials
from ocrs.errors import Undefined, Unsolved
from ocrs.evaluation.arithmetics import Value
from ocrs.evaluation.compiler import Closure, Place, compiled
from ocrs.expr import (
    Expr,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    integer_value,
    terms_of,
    walk,
)
from ocrs.expr.numeric import to_flint
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.logic.normal_forms import integer_gap

Table = dict[Place, Value]

# The number of points and their distance from the corner, in the first attempt and in later ones.
EFFORTS = ((16, 4), (60, 9), (200, 24))
_STEPS_PER_POINT, _MOST_STEPS = 3000, 12000
_MOST_FEATURES = 60
_SPARE_POINTS = 4
_MOST_CUTS = 3
_LONGEST_PERIOD = 6


class Fitter:
    """Conjectures for the rule `rule`, among all the `rules` of its functions."""

    def __init__(
        self, program: Program, interpreter: Interpreter, rule: Rule, rules: list[Rule]
    ) -> None:
        self._program, self._interpreter, self._rule, self._rules = (
            program,
            interpreter,
            rule,
            rules,
        )
        self.name, self._indices = rule.name, program.indices[rule.name]
        self._sampler = Sampler(rule.where, self._indices)
        self._table: Table = {}
        self._closures: dict[Expr, Closure] = {}

    def learn(self, places: list[Place]) -> None:
        """Add the values at those of the points that lie in the rule's set."""
        for place in filter(self._sampler.has, places):
            if self._interpreter.steps_taken > _MOST_STEPS and len(self._table) >= _SPARE_POINTS:
                return
            try:
                value = self._interpreter.run(self._rule.name, place, _STEPS_PER_POINT)
            except Unfinished:
                if len(self._table) < _SPARE_POINTS:
                    raise
                return
            if isinstance(value, Expr):
                raise Unsolved(f"the values, such as {value!s:.60}, are not rational numbers")
            self._table[place] = value

    def conjecture(self, effort: int) -> list[Rule] | None:
        """Return rules without calls that fit all values so far, and more from a wider range."""
        count, radius = EFFORTS[effort]
        self.learn(self._sampler.points(count + 3 * len(self._indices), radius))
        if not self._table:
            raise Unsolved("no point is found at which an equation applies")
        pieces = self._pieces(self._rule.where, self._table, effort, _MOST_CUTS if effort else 0)
        if pieces is None:
            return None
        rules = (Rule(self._rule.name, where, formula) for where, formula in pieces)
        return [x for rule in rules for x in simplified(self._program, rule)]

    def _at(self, expr: Expr) -> Closure:
        if expr not in self._closures:
            self._closures[expr] = compiled(expr, self._indices)
        return self._closures[expr]

    def _pieces(
        self, where: Context, table: Table, effort: int, cuts: int
    ) -> list[tuple[Context, Expr]] | None:
        """Fit one formula, or else cut off the largest part that has one."""
        for features in self._families(where, effort):
            if (formula := self._fitted(table, features)) is not None:
                return [(where, formula)]
        best: tuple[int, Expr, Expr] | None = None
        polynomials = [monomials(list(self._indices), degree) for degree in (1, 2)]
        for fact in self._cuts(table) if cuts else ():
            checkpoint()
            test = self._at(fact)
            inside = {place: x for place, x in table.items() if test(place) >= 0}
            if (0 if best is None else best[0]) < len(inside) < len(table):
                fits = (self._fitted(inside, features) for features in polynomials)
                if (formula := next((x for x in fits if x is not None), None)) is not None:
                    best = len(inside), fact, formula
        if best is None:
            return None
        _, fact, formula = best
        rest = {place: x for place, x in table.items() if self._at(fact)(place) < 0}
        others = self._pieces(where.given_nonnegative(-fact - 1), rest, effort, cuts - 1)
        return None if others is None else [(where.given_nonnegative(fact), formula), *others]

    def _families(self, where: Context, effort: int) -> Iterator[list[Expr]]:
        """Yield lists of functions to combine, the simplest first."""
        indices: list[Expr] = list(self._indices)
        linear = monomials(indices, 1)
        yield linear
        yield monomials(indices, 2)
        if not effort:
            return
        extras = list(dict.fromkeys(self._extras(where)))
        for atoms in extras:
            yield [*linear, *atoms]
        if len(indices) < 6:
            yield monomials(indices, 3)
        for atoms in extras:
            yield monomials([*indices, *atoms], 2)
        if len(indices) < 4:
            yield monomials(indices, 4)

    def _extras(self, where: Context) -> Iterator[tuple[Expr, ...]]:
        """Yield what the calls suggest: a period for steps of m, and a logarithm for halving."""
        calls = [t for rule in self._rules for t in self._program.calls(rule.value)]
        periods, bases = _steps_and_divisors(self._program, calls)
        forms = linear_forms(where.gaps)
        for base, form, k in product(bases, forms, (0, 1, -1)):
            if where.is_nonnegative(form + k - 1):
                yield (call("floor", call("log", form + k, as_expr(base))),)
        for m, form in product(periods, forms):
            yield tuple((form + k) // m for k in range(m - 1))
        if len(calls) > 1:
            yield from (
                (as_expr(b) ** x,) for x in filter(where.is_nonnegative, forms) for b in (2, 3)
            )
        yield from ((x // y,) for x, y in permutations(forms, 2) if where.is_nonnegative(y - 1))

    def _fitted(self, table: Table, features: list[Expr]) -> Expr | None:
        """Return the combination of the earliest features that takes all the values."""
        if len(features) > _MOST_FEATURES:
            return None
        closures, places = list(map(self._at, features)), list(table)
        # Most attempts fail, and a few points show that.
        for some in dict.fromkeys((min(len(places), len(features) + _SPARE_POINTS), len(places))):
            try:
                rows = [[*[f(place) for f in closures], table[place]] for place in places[-some:]]
            except Undefined:
                return None
            entries = [[x if type(x) is int else to_flint(x) for x in row] for row in rows]
            matrix, rank = fmpq_mat(entries).rref()
            reduced = matrix.tolist()[:rank]
            pivots = [next(k for k, x in enumerate(row) if x) for row in reduced]
            if len(features) in pivots:
                return None
        # So few points fit anything, which is worth a try only with a linear formula.
        if rank + 1 >= len(places) and len(features) > len(self._indices) + 1:
            return None
        return add(
            Number(from_flint(row[-1])) * features[k]
            for k, row in zip(pivots, reduced, strict=True)
        )

    def _cuts(self, table: Table) -> Iterator[Expr]:
        """Yield inequalities along which the function may change its formula, each both ways."""
        program, found = self._program, list[Expr]()
        for term in program.calls(self._rule.value):
            targets = [
                r for r in self._rules if r.name == term.name and not program.calls(term)[1:]
            ]
            found += [program.at(fact, term) for target in targets for fact in target.where.gaps]
        found += [u - v for u, v in combinations(self._planes(table), 2)]
        found += [x - y for x, y in combinations(self._indices, 2)]
        found += [f - k for f in self._rule.where.gaps for k in (1, 2, 3)]
        space = program.points
        linear = [
            integer_gap(x, space)
            for x in found
            if x.names and all(type(t) is Symbol and space.is_integer(t) for t in terms_of(x)[1])
        ]
        yield from dict.fromkeys(y for x in linear for y in (x, -x - 1, x - 1, -x))

    def _planes(self, table: Table) -> list[Expr]:
        """Return the commonest tangent planes. Where two of them meet, a max changes its branch."""
        planes: Counter[Expr] = Counter()
        for place, value in list(table.items())[:60]:
            beside = [(*place[:k], x + 1, *place[k + 1 :]) for k, x in enumerate(place)]
            if all(map(self._sampler.has, beside)) and self._interpreter.steps_taken < _MOST_STEPS:
                with suppress(Unfinished):
                    values = [
                        self._interpreter.run(self._rule.name, p, _STEPS_PER_POINT) for p in beside
                    ]
                    steps = zip(self._indices, place, values, strict=True)
                    planes[add((x - k) * (y - value) for x, k, y in steps) + value] += 1
        return [plane for plane, count in planes.most_common(4) if count > 1]


def _steps_and_divisors(program: Program, calls: list[Term]) -> tuple[list[int], list[int]]:
    """Return 2 and the small constants by which arguments move, and those that divide them."""
    pairs = [x for t in calls for x in zip(program.indices[t.name], t.args, strict=True)]
    steps = {2} | {abs(integer_value(argument - x) or 1) for x, argument in pairs}
    roundings = [y for _, argument in pairs for y in walk(argument) if y.op == "floor"]
    divisors = {int(c.denominator) for y in roundings for c in terms_of(y.args[0])[1].values()}
    return sorted(m for m in steps if 1 < m <= _LONGEST_PERIOD), sorted(divisors - {1})
