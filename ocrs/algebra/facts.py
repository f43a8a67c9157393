"""What follows from conditions on integer and real names, by linear arithmetic.

Whatever is not linear, such as `x*y`, `floor(x/2)` or `2^n`, is an unknown of its own, with the
inequalities that its meaning gives. A condition is proved by showing that its negation contradicts
the facts. Unlike `Signs`, this combines any number of facts and splits disjunctions. What
is compared is taken to be real.

>>> from ocrs import parse
>>> facts = Facts({"a", "b"}).given(parse("a > b and b >= 0"))
>>> facts.truth(parse("floor((a + 1)/2) >= 1")), facts.truth(parse("a == 2"))
(True, None)
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import permutations
from math import lcm

from ocrs.algebra.inequalities import Inequality, is_contradictory, tightened
from ocrs.expr import (
    CONDITIONS,
    FALSE,
    ONE,
    RELATIONS,
    ZERO,
    Add,
    Call,
    E,
    Expr,
    Mul,
    Number,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    from_factors,
    numeric,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.logic import negation

_MOST_DISJUNCTIONS = 5
_TOTAL_OPERATIONS = CONDITIONS | {"number", "symbol", "+", "floor", "ceil", "min", "max", "abs"}


@lru_cache(maxsize=1024)
def gap_of(relation: Expr) -> tuple[Expr, str]:
    """Write a relation as `gap op 0`, with an op among ==, !=, > and >=, and return both."""
    left, right = relation.args
    if relation.op in ("<", "<="):
        left, right = right, left
    gap = left - right
    is_linear = all(type(term) is Symbol for term in terms_of(gap)[1])
    return gap if is_linear else expand(gap), relation.op.replace("<", ">")


def conjuncts(condition: Expr) -> tuple[Expr, ...]:
    """Return the conditions whose conjunction this is."""
    return condition.args if condition.op in ("and", "true") else (condition,)


class Facts:
    """Conditions that are known to hold, where the names in `integers` are integers.

    `values` holds the names that an equation among the facts determines.
    """

    def __init__(self, integers: Iterable[str]) -> None:
        self.integers = frozenset(integers)
        self.values: dict[Expr, Expr] = {}
        self._rows: list[Inequality] = []
        self._disjunctions: list[list[list[Inequality]]] = []
        self._stated: frozenset[Expr] = frozenset()
        self._numbers: dict[tuple[Expr, bool], int] = {}
        self._linear_rows: dict[tuple[Expr, bool], Inequality] = {}
        self._truths: dict[Expr, bool] = {}
        self._axioms: dict[Expr, list[Inequality]] = {}

    def given(self, *conditions: Expr) -> Facts:
        """Return these facts and some more."""
        facts = self
        for condition in (part for c in conditions for part in conjuncts(c)):
            if condition in facts._stated:
                continue
            axioms: list[Inequality] = []
            alternatives = facts._alternatives(condition, axioms)
            if len(alternatives) > 1:
                alternatives = [x for x in alternatives if not facts._excludes(x + axioms)]
            earlier, facts = facts, Facts.__new__(Facts)
            vars(facts).update(vars(earlier))
            facts._truths, facts._axioms = {}, {}
            facts._stated |= {condition}
            facts._rows = facts._rows + axioms
            if len(alternatives) == 1:
                rows = alternatives[0]
                is_equation = len(rows) == 1 and any(_is_opposite(rows[0], x) for x in facts._rows)
                facts._rows += rows
                if condition.op == "==" or (is_equation and condition.op in RELATIONS):
                    facts._note_value(condition)
            else:
                facts._disjunctions = [*facts._disjunctions, alternatives]
        return facts

    def _note_value(self, condition: Expr) -> None:
        """Solve an equation, or an inequality that the opposite one may have made an equation."""
        gap, op = gap_of(condition)
        if op == "!=":
            return
        if op == ">" and self.is_integer(gap):
            gap -= 1
        if op != "==" and not self.proves(gap <= 0):
            return
        gap = expand(substitute(gap, self.values))
        for x, c in sorted(terms_of(gap)[1].items(), key=lambda item: str(item[0])):
            value = x - gap / c
            is_plain = type(value) is Number or (type(x) is Symbol and not x.names & value.names)
            if is_plain and (self.is_integer(value) or not self.is_integer(x)):
                known = {y: substitute(v, {x: value}) for y, v in self.values.items()}
                self.values = known | {x: value}
                return

    def is_contradictory(self) -> bool:
        """Tell whether it is proved that nothing satisfies the facts."""
        return _refutes(self._rows, self._disjunctions[-2 * _MOST_DISJUNCTIONS :])

    def truth(self, condition: Expr) -> bool | None:
        """Return whether a condition always holds or never does; None if neither is proved."""
        if self.proves(condition):
            return True
        return False if self.proves(negation(condition)) else None

    def proves(self, condition: Expr) -> bool:
        """Tell whether a condition follows from the facts."""
        if not condition.args or condition in self._stated:
            return condition != FALSE
        if condition not in self._truths:
            self._truths[condition] = False
            if condition.op == "and":
                self._truths[condition] = all(map(self.proves, condition.args))
            else:
                axioms: list[Inequality] = []
                alternatives = self._alternatives(negation(condition), axioms)
                self._truths[condition] = all(self._excludes(x + axioms) for x in alternatives)
        return self._truths[condition]

    def _excludes(self, rows: list[Inequality]) -> bool:
        """Only the facts that share unknowns with the rows, directly or not, can matter."""
        unknowns, others = {x for row in rows for x in row.terms}, self._rows
        if len(rows) == 1 and not self._disjunctions:
            # One inequality can always be met through an unknown that nothing bounds on its way.
            for x, c in rows[0].terms.items():
                if all(row.terms.get(x, 0) * c >= 0 for row in others):
                    return False
        while near := [row for row in others if not unknowns.isdisjoint(row.terms)]:
            others = [row for row in others if unknowns.isdisjoint(row.terms)]
            unknowns.update(x for row in near for x in row.terms)
            rows = rows + near
        disjunctions = [
            choices
            for choices in self._disjunctions
            if all(any(unknowns.issuperset(row.terms) for row in x) for x in choices)
        ]
        return _refutes(rows, disjunctions[-_MOST_DISJUNCTIONS:])

    def is_integer(self, expr: Expr) -> bool:
        """Tell whether `expr` is an integer wherever it has a value."""
        if type(expr) is Number:
            return bool(expr.value.denominator == 1)
        if type(expr) is Symbol:
            return expr.name in self.integers
        if type(expr) is Add:
            numbers = (expr.constant, *expr.terms.values())
            return all(c.denominator == 1 for c in numbers) and all(
                map(self.is_integer, expr.terms)
            )
        if type(expr) is Mul:
            return expr.coefficient.denominator == 1 and all(
                self.is_integer(base) and (base == -1 or self._is_natural(e))
                if isinstance(e, int) or self.is_integer(e)
                else False
                for base, e in expr.factors.items()
            )
        if expr.op in ("abs", "mod", "min", "max", "if"):
            return all(map(self.is_integer, expr.args[expr.op == "if" :]))
        return expr.op in ("floor", "ceil")

    def _is_natural(self, exponent: int | Expr) -> bool:
        return exponent >= 0 if isinstance(exponent, int) else self.proves(exponent >= 0)

    def _alternatives(self, condition: Expr, axioms: list[Inequality]) -> list[list[Inequality]]:
        """Return systems whose union holds the solutions. Gather the axioms of their unknowns."""
        if condition.op in RELATIONS:
            gap, op = gap_of(condition)
            if op == "==":
                return [[self._row(gap, False, axioms), self._row(-gap, False, [])]]
            if op == "!=":
                return [[self._row(gap, True, axioms)], [self._row(-gap, True, [])]]
            return [[self._row(gap, op == ">", axioms)]]
        parts = [self._alternatives(part, axioms) for part in condition.args]
        if condition.op in ("or", "false"):
            return [system for part in parts for system in part]
        systems: list[list[Inequality]] = [[]]
        for part in parts:
            if len(systems) * len(part) <= 1 << _MOST_DISJUNCTIONS:
                systems = [u + v for u in systems for v in part]
        return systems

    def _row(self, gap: Expr, is_strict: bool, axioms: list[Inequality]) -> Inequality:
        if (known := self._linear_rows.get((gap, is_strict))) is not None:
            return known
        constant, terms = terms_of(gap)
        scale = lcm(constant.denominator, *[c.denominator for c in terms.values()])
        row = {}
        for term, c in terms.items():
            is_integer, count = self.is_integer(term), len(self._numbers)
            number = self._numbers.setdefault((term, is_integer), count if is_integer else ~count)
            row[number] = int(c * scale)
            if type(term) is not Symbol:
                axioms += self._axioms_of(term)
            # The axioms of floor(a/b) speak of b*floor(a/b) too.
            for factor in term.factors if type(term) is Mul else ():
                axioms += self._axioms_of(factor) if factor.op in ("floor", "ceil") else []
        found = tightened(row, int(constant * scale), is_strict)
        if all(type(term) is Symbol for term in terms):
            self._linear_rows[gap, is_strict] = found
        return found

    def _axioms_of(self, term: Expr) -> list[Inequality]:
        if term not in self._axioms:
            self._axioms[term] = []
            rows: list[Inequality] = []
            # What cannot be proved until the axioms are known must not be remembered so.
            truths, self._truths = self._truths, dict(self._truths)
            for condition in self._meaning(term):
                if condition.args:
                    (system,) = self._alternatives(condition, rows)
                    rows += system
            self._truths = truths
            self._axioms[term] = list({id(row): row for row in rows}.values())
        return self._axioms[term]

    def _meaning(self, term: Expr) -> Iterator[Expr]:
        """Yield inequalities that tie a nonlinear term to its parts."""
        if not term.names:
            if (below := numeric.floor(term)) is not None:
                yield from (
                    Call(">=", (term, as_expr(below))),
                    Call("<", (term, as_expr(below + 1))),
                )
        elif type(term) is Mul:
            yield from self._meaning_of_product(term)
        elif term.op in ("floor", "ceil"):
            sign = 1 if term.op == "floor" else -1
            excess = sign * (term.args[0] - term)
            yield from (excess >= 0, excess < 1)
            divisor = denominator_of(excess)
            if divisor != ONE and (side := self.sign(divisor)):
                cleared = side * cleared_of(excess, divisor)
                yield from (cleared >= 0, cleared < side * divisor)
                yield from self._bounds_of_quotient(term, side * divisor)
        elif term.op == "mod" and self.proves(term.args[1] > 0):
            x, modulus = term.args
            yield from (term >= 0, term < modulus)
            if type(modulus) is Number:
                yield call("==", term, x - modulus * (x // modulus))
        elif term.op in ("min", "max", "abs"):
            parts = (term.args[0], -term.args[0], ZERO) if term.op == "abs" else term.args
            yield from (term <= x if term.op == "min" else term >= x for x in parts)
        elif term.op in ("log", "log2"):
            yield from self._bounds_of_logarithm(term)

    def _bounds_of_logarithm(self, term: Expr) -> Iterator[Expr]:
        x, base = (*term.args, as_expr(2) if term.op == "log2" else E)[:2]
        divisor = denominator_of(x)
        if self.proves(base > 1) and (side := self.sign(divisor)):
            for bound, value in enumerate((ONE, base)):
                excess = side * cleared_of(x - value, divisor)
                if self.proves(excess >= 0):
                    yield term > bound if self.proves(excess > 0) else term >= bound
                elif self.proves(excess < 0):
                    yield term < bound

    def _bounds_of_quotient(self, rounded: Expr, divisor: Expr) -> Iterator[Expr]:
        for bound in (-1, 0, 1):
            excess = cleared_of(rounded.args[0] - bound, divisor)
            if self.proves(excess >= 0):
                yield rounded >= bound + (rounded.op == "ceil" and self.proves(excess > 0))
            elif self.proves(excess < 0):
                yield rounded <= bound - (rounded.op == "floor")

    def _meaning_of_product(self, term: Mul) -> Iterator[Expr]:
        sign, is_strict = 1, True
        for base, e in term.factors.items():
            if side := self.sign(base):
                if side < 0 and not isinstance(e, int):
                    if term.op == "^" and base == -1 and self.is_integer(e):
                        yield call("==", term, 1 - 2 * (e % 2))
                    return
                sign *= side ** (e % 2) if isinstance(e, int) else 1
            elif (isinstance(e, int) and e % 2 == 0 and self.is_integer(base)) or self.proves(
                base >= 0
            ):
                is_strict = is_strict and self.proves(call("!=", base, ZERO))
            elif isinstance(e, int) and self.proves(base <= 0):
                sign, is_strict = -sign, False
            else:
                return
        yield sign * term > 0 if is_strict else sign * term >= 0
        if len(term.factors) == 2 and all(e == 1 for e in term.factors.values()):
            for x, y in permutations(term.factors):
                if self.proves(x >= 0) and self.proves(y >= 1):
                    yield term >= x
        elif term.op == "^" and term.args[1] == 2 and self.is_integer(term.args[0]):
            # At integers, a parabola lies above the line through two neighbouring points of it.
            yield from (term >= (2 * k + 1) * term.args[0] - k * (k + 1) for k in (-1, 0, 1))
        elif term.op == "^" and self.proves(term.args[0] >= 1) and self.proves(term.args[1] >= 0):
            yield term >= 1

    def gives_value(self, expr: Expr) -> bool:
        """Tell whether `expr` is proved to have a real value."""
        for node in walk(expr):
            if type(node) is Mul:
                if not all(self._gives_power(base, e) for base, e in node.factors.items()):
                    return False
            elif node.op in ("log", "log2", "mod"):
                if not self.proves(node.args[node.op == "mod"] > 0):
                    return False
                if node.op == "log" and not self.proves(node.args[-1] > 1):
                    return False
            elif node.op not in _TOTAL_OPERATIONS:
                return False
        return True

    def _gives_power(self, base: Expr, exponent: int | Expr) -> bool:
        if not isinstance(exponent, int) and not self.is_integer(exponent):
            return self.proves(base > 0)
        return self._is_natural(exponent) or self.proves(call("!=", base, ZERO))

    def sign(self, expr: Expr) -> int:
        """Return 1 or -1 if `expr` is proved to be positive or negative, and otherwise 0."""
        return 1 if self.proves(expr > 0) else -1 if self.proves(expr < 0) else 0


def denominator_of(expr: Expr) -> Expr:
    """Return the least product of powers that clears the terms of a sum of negative exponents."""
    below: dict[Expr, int] = {}
    for term in terms_of(expr)[1]:
        for base, e in factors_of(term)[1].items():
            if isinstance(e, int) and e < 0:
                below[base] = max(-e, below.get(base, 0))
    return from_factors(ONE.value, dict(below))


def cleared_of(expr: Expr, denominator: Expr) -> Expr:
    """Multiply each term of a sum by `denominator`, so that it can cancel, and multiply out."""
    constant, terms = terms_of(expr)
    return expand(sum((t * denominator * c for t, c in terms.items()), denominator * constant))


def _is_opposite(u: Inequality, v: Inequality) -> bool:
    return u.constant == -v.constant and u.terms == {x: -c for x, c in v.terms.items()}


def _refutes(rows: list[Inequality], disjunctions: list[list[list[Inequality]]]) -> bool:
    if is_contradictory(rows):
        return True
    return bool(disjunctions) and all(
        _refutes(rows + system, disjunctions[:-1]) for system in disjunctions[-1]
    )
