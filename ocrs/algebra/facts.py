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

from collections.abc import Iterable
from functools import lru_cache
from math import lcm

from ocrs.algebra.axioms import axioms_of
from ocrs.algebra.inequalities import Inequality, is_contradictory, tightened
from ocrs.expr import (
    CONDITIONS,
    FALSE,
    RELATIONS,
    ZERO,
    Add,
    Expr,
    Mul,
    Number,
    Symbol,
    call,
    expand,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.logic import negation

_MOST_DISJUNCTIONS = 5
_MOST_TERMS_WITH_AXIOMS = 20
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
            if len(terms) > _MOST_TERMS_WITH_AXIOMS:
                continue
            if type(term) is not Symbol:
                axioms += self._rows_for(term)
            # The axioms of floor(a/b) speak of b*floor(a/b) too.
            for factor in term.factors if type(term) is Mul else ():
                axioms += self._rows_for(factor) if factor.op in ("floor", "ceil") else []
        found = tightened(row, int(constant * scale), is_strict)
        if all(type(term) is Symbol for term in terms):
            self._linear_rows[gap, is_strict] = found
        return found

    def _rows_for(self, term: Expr) -> list[Inequality]:
        if term not in self._axioms:
            self._axioms[term] = []
            rows: list[Inequality] = []
            # What cannot be proved until the axioms are known must not be remembered so.
            truths, self._truths = self._truths, dict(self._truths)
            for condition in axioms_of(term, self):
                if condition.args:
                    (system,) = self._alternatives(condition, rows)
                    rows += system
            self._truths = truths
            self._axioms[term] = list({id(row): row for row in rows}.values())
        return self._axioms[term]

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


def _is_opposite(u: Inequality, v: Inequality) -> bool:
    return u.constant == -v.constant and u.terms == {x: -c for x, c in v.terms.items()}


def _refutes(rows: list[Inequality], disjunctions: list[list[list[Inequality]]]) -> bool:
    if is_contradictory(rows):
        return True
    return bool(disjunctions) and all(
        _refutes(rows + system, disjunctions[:-1]) for system in disjunctions[-1]
    )
