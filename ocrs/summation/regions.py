"""What is known of the integers in one case of a sum, and the branches that this decides.

Each product, power or rounding of integers is one more coordinate, so every fact is a linear
inequality, and Fourier-Motzkin elimination finds the contradictions among them.
"""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from functools import reduce
from math import gcd, lcm

from ocrs.algebra import polyhedra
from ocrs.algebra.normal import is_zero
from ocrs.algebra.signs import Integers, Signs
from ocrs.errors import Undefined
from ocrs.expr import (
    BINDERS,
    CONDITIONS,
    FALSE,
    INF,
    MINUS_ONE,
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    map_children,
    substitute,
    terms_of,
    unroll,
    walk,
)
from ocrs.limits import checkpoint
from ocrs.sequences.indexing import as_branch

# Two formulas are compared on a strip of at most this many lines.
_WIDEST_STRIP = 3
_TOTAL_OPERATIONS = (
    "+",
    "*",
    "^",
    "symbol",
    "number",
    "floor",
    "ceil",
    "mod",
    "min",
    "max",
    "abs",
    "binomial",
)


@dataclass(frozen=True, slots=True)
class Region:
    """The values of the `integers` at which no expression in `facts` is negative."""

    integers: Integers
    facts: tuple[Expr, ...] = ()

    def within_limits(self, k: Symbol, low: Expr, high: Expr) -> "Region":
        """Return the region with one more integer k, which runs from `low` to `high`."""
        region = Region(
            {**self.integers, k.name: Signs(self.integers).lower_bound(low)}, self.facts
        )
        region = region if low == -INF else region.given(k >= low)
        return region if high == INF else region.given(k <= high)

    def given(self, condition: Expr) -> "Region":
        """Return the part in which a condition holds, or a larger one if that is not convex."""
        if condition.op == "and":
            return reduce(Region.given, condition.args, self)
        if condition.op == "!=":
            left, right = condition.args
            for weak, strict in ((left >= right, left > right), (left <= right, left < right)):
                if self.truth(weak):
                    return self.given(strict)
        return Region(self.integers, (*self.facts, *(self._gaps(condition) or ())))

    def _gaps(self, relation: Expr) -> list[Expr] | None:
        """Return integers that are all nonnegative just where the relation holds, if able."""
        if relation == FALSE:
            return [MINUS_ONE]
        if relation.op not in RELATIONS or relation.op == "!=":
            return None
        gap = self._integer_multiple(relation.args[0] - relation.args[1])
        if gap is None:
            return None
        choices = {">=": [gap], ">": [gap - 1], "<=": [-gap], "<": [-gap - 1], "==": [gap, -gap]}
        return choices[relation.op]

    def _integer_multiple(self, expr: Expr) -> Expr | None:
        expr = expand(expr)
        constant, terms = terms_of(expr)
        if not all(map(Signs(self.integers, ()).is_integer, terms)):
            return None
        return expr * lcm(*[int(c.denominator) for c in (constant, *terms.values())])

    def least_values(self) -> Integers:
        """Return the least value of each integer, raised by the facts about it alone."""
        found = dict(self.integers)
        for constant, terms in map(terms_of, self.facts):
            for x, c in terms.items():
                if len(terms) == 1 and type(x) is Symbol and c > 0:
                    least, known = int(-(constant // c)), found[x.name]
                    found[x.name] = least if known is None else max(least, known)
        return found

    def is_empty(self) -> bool:
        """Return True if the facts are proved to contradict each other."""
        gaps, places = list(self.facts), dict[Expr, int]()
        for gap in gaps:  # the list grows, until each coordinate has its own facts in it
            for atom in terms_of(gap)[1]:
                if atom not in places:
                    places[atom] = len(places)
                    gaps += self._facts_of(atom)
        rows = [(c, *[terms.get(x, 0) for x in places]) for c, terms in map(terms_of, gaps)]
        return polyhedra.is_empty(tuple(tuple(map(int, row)) for row in rows))

    def _facts_of(self, atom: Expr) -> Iterator[Expr]:
        least = Signs(self.integers, ()).lower_bound(atom)
        if least is not None:
            yield atom - least
        known: list[Expr] = []
        if atom.op in ("floor", "ceil"):
            excess = (atom.args[0] - atom) * (1 if atom.op == "floor" else -1)
            known = [excess >= 0, excess < 1]
        elif atom.op == "mod" and (integer_value(atom.args[1]) or 0) > 0:
            x, modulus = atom.args
            known = [call("==", atom, x - modulus * (x // modulus))]
        for relation in known:
            yield from self._gaps(relation) or ()

    def truth(self, condition: Expr) -> bool | None:
        """Return whether a condition holds throughout or nowhere; None if neither is proved."""
        if condition.op not in RELATIONS:
            decisive = condition.op in ("or", "false")
            truths = [self.truth(part) for part in condition.args]
            return decisive if decisive in truths else None if None in truths else not decisive
        if condition.op == "!=":
            opposite = self.truth(~condition)
            return None if opposite is None else not opposite
        gaps = self._gaps(condition)
        if gaps is not None:
            if Region(self.integers, (*self.facts, *gaps)).is_empty():
                return False
            if all(Region(self.integers, (*self.facts, -gap - 1)).is_empty() for gap in gaps):
                return True
            if all(type(x) is Symbol for x in terms_of(gaps[0])[1]):
                return None
        return Signs(self.integers, [fact >= 0 for fact in self.facts]).truth(condition)

    def simplified(self, expr: Expr) -> Expr:
        """Drop the branches that are never taken, and those that their neighbour can replace.

        >>> from ocrs import parse
        >>> Region({"n": 0}).simplified(parse("if(n < 2, 0, n*(n - 1)) + max(n, -1)"))
        n*(n - 1) + n
        """
        if not any(as_branch(node) for node in walk(expr)) or expr.op in BINDERS:
            return expr
        checkpoint()
        if (branch := as_branch(expr)) is None:
            return map_children(expr, self.simplified)
        condition = self._undecided(self.simplified(branch[0]))
        if condition in (TRUE, FALSE):
            return self.simplified(branch[1 if condition == TRUE else 2])
        if expr.op != "if":
            # At a tie both arguments are right.
            if self.truth(call(">=" if condition.op == "<=" else "<=", *condition.args)):
                return self.simplified(branch[2])
            return map_children(expr, self.simplified)
        inside, outside = self.given(condition), self.given(~condition)
        then, otherwise = inside.simplified(branch[1]), outside.simplified(branch[2])
        if inside._may_replace(then, otherwise):
            return otherwise
        if outside._may_replace(otherwise, then):
            return then
        return call("if", condition, then, otherwise)

    def _undecided(self, condition: Expr) -> Expr:
        if condition.op in RELATIONS:
            truth = self.truth(condition)
            return condition if truth is None else TRUE if truth else FALSE
        return map_children(condition, self._undecided)

    def with_plain_tests(self, expr: Expr) -> Expr:
        """Write the tests of a formula as a reader expects them."""
        if expr.op != "if":
            return expr if expr.op in BINDERS else map_children(expr, self.with_plain_tests)
        test, then, otherwise = expr.args
        ways = (
            self.given(test).with_plain_tests(then),
            self.given(~test).with_plain_tests(otherwise),
        )
        return call("if", self.restated(test), *ways)

    def restated(self, condition: Expr) -> Expr:
        """Write an inequality with positive coefficients on both sides, as in n < m."""
        gaps = self._gaps(condition)
        if gaps is None or len(gaps) > 1:
            return condition
        constant, terms = terms_of(gaps[0])
        divisor = gcd(*map(int, terms.values()))
        large, small = (
            add(x * (max(0, s * c) // divisor) for x, c in terms.items()) for s in (1, -1)
        )
        slack = int(constant // divisor)
        if small == ZERO:
            return large >= -slack
        if large == ZERO and self.truth(small >= slack):
            return call("==", small, as_expr(slack))
        return (
            small <= large + slack if slack >= 0 and large != ZERO else small < large + (slack + 1)
        )

    def _may_replace(self, known: Expr, candidate: Expr) -> bool:
        """Tell whether the region is a thin strip, on each line of which two formulas agree."""
        bounds = [Symbol(x) - low for x, low in self.integers.items() if low is not None]
        for gap in [*self.facts[-1:], *bounds]:
            terms = terms_of(gap)[1]
            x = next((x for x, c in terms.items() if type(x) is Symbol and abs(c) == 1), None)
            if x is None or x.names & (gap - Number(terms[x]) * x).names:
                continue
            if self.truth(gap < _WIDEST_STRIP):
                lines = [v for v in range(_WIDEST_STRIP) if self.truth(gap < v) is not True]
                values = [x + (v - gap) / Number(terms[x]) for v in lines]
                if all(self._agree(known, candidate, {x: value}) for value in values):
                    return True
        return False

    def _agree(self, known: Expr, candidate: Expr, at: dict[Expr, Expr]) -> bool:
        ((x, value),) = at.items()
        line = self.given(call("==", x, value))
        if line.is_empty():
            return True
        known, candidate = line._decided(known), line._decided(candidate)
        # Substitution could cancel a denominator that vanishes for some of the other integers.
        others = self.integers.keys() - x.names
        if any(
            _may_have_no_value(node, others | (x.names if value.names else set()))
            for node in walk(candidate)
        ):
            return False
        try:
            gap = expand(unroll(substitute(candidate, at)) - unroll(substitute(known, at)))
            # The zero test takes a binomial for a quotient of factorials, which it may not be.
            return not any(x.op == "binomial" for x in walk(gap)) and bool(is_zero(gap))
        except Undefined:
            return False

    def _decided(self, expr: Expr) -> Expr:
        while expr.op == "if" and (truth := self.truth(expr.args[0])) is not None:
            expr = expr.args[1 if truth else 2]
        return expr


def _may_have_no_value(node: Expr, names: Set[str]) -> bool:
    if names.isdisjoint(node.names) or node.op in CONDITIONS or node.op == "if":
        return node.op == "pochhammer"
    return node.op not in _TOTAL_OPERATIONS or any(
        not names.isdisjoint(base.names) and not (isinstance(e, int) and e > 0)
        for base, e in factors_of(node)[1].items()
    )
