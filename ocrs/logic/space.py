"""Conditions as formulas of linear arithmetic.

Each symbol is an unknown, and so is each atom: a part that is not linear, such as `x*y`,
`floor(x/2)` or `2^n`. A condition is translated once for all the contexts that share a space.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from gmpy2 import mpq

from ocrs.expr import (
    RELATIONS,
    Add,
    Call,
    Expr,
    Mul,
    Number,
    Symbol,
    expand,
    factors_of,
    operations_in,
    substitute,
    terms_of,
)
from ocrs.expr.logic import OPPOSITES, negation
from ocrs.logic.integrality import is_integer
from ocrs.logic.simplex import CONSTANT, Form, Inequality, combined, negated, unknown

# The names that are integers, each with its least value, or None if it has none.
Integers = Mapping[str, int | None]

_0, _1 = mpq(0), mpq(1)
_RATIONAL_OPERATIONS = RELATIONS | {"/", "("}


class Formula:
    """All the `inequalities` hold, and at least one formula of each of the `choices`.

    Something more may be known of its `atoms`; see `ocrs.logic.axioms`.
    """

    __slots__ = ("atoms", "choices", "inequalities")

    def __init__(
        self, inequalities: list[Inequality], choices: list[list[Formula]], atoms: list[Expr]
    ) -> None:
        self.inequalities, self.choices, self.atoms = inequalities, choices, atoms


def conjunction(parts: Iterable[Formula]) -> Formula:
    """Return the formula that holds where all the parts do."""
    found = Formula([], [], [])
    for part in parts:
        found.inequalities += part.inequalities
        found.choices += part.choices
        found.atoms += part.atoms
    return found


class Space:
    """The unknowns of some contexts. A name that is no integer is real if `has_real_names`."""

    def __init__(self, integers: Integers, has_real_names: bool) -> None:
        self.integers, self.has_real_names = integers, has_real_names
        self.definitions: dict[tuple[Expr, int], Formula] = {}
        self._forms: dict[Expr, Form] = {}
        self._atoms: dict[int, Expr] = {}
        self._formulas: dict[Expr, Formula] = {}

    def form(self, expr: Expr) -> Form:
        """Return an expression as a linear form in the unknowns."""
        if type(expr) is Number:
            return {CONSTANT: expr.value}
        if type(expr) is Add:
            found = {CONSTANT: expr.constant}
            for term, c in expr.terms.items():
                found = combined(found, c, self._forms.get(term) or self.form(term))
            return found
        if expr not in self._forms:
            self._forms[expr] = self._form_of_term(expr)
        return self._forms[expr]

    def _form_of_term(self, term: Expr) -> Form:
        if type(term) is Symbol:
            least = self.integers.get(term.name)
            x = unknown(len(self._forms), term.name in self.integers, least is not None)
            return {CONSTANT: _0 if least is None else mpq(least), x: _1}
        if (expanded := expand(term)) != term:
            return self.form(expanded)
        if type(term) is Mul and term.coefficient != 1:
            ((atom, c),) = terms_of(term)[1].items()
            return combined({}, c, self.form(atom))
        if ceilings := [x for x in factors_of(term)[1] if x.op == "ceil"]:
            floors = {x: -Call("floor", (-x.args[0],)) for x in ceilings}
            return self.form(substitute(term, floors))
        x = unknown(len(self._forms), self.is_integer(term))
        self._atoms[x] = term
        return {CONSTANT: _0, x: _1}

    def is_integer(self, expr: Expr) -> bool:
        """Tell whether `expr` is an integer in every context."""
        return is_integer(expr, self.integers, self._is_plainly_nonnegative)

    def _is_plainly_nonnegative(self, expr: Expr) -> bool:
        total, terms = terms_of(expr)
        for x, c in terms.items():
            least = self.integers.get(x.name) if type(x) is Symbol else None
            if least is None or c < 0:
                return False
            total += c * least
        return bool(total >= 0)

    def atoms_in(self, form: Form) -> list[Expr]:
        """Return the unknowns of a form that are no symbols."""
        return [self._atoms[x] for x in form if x in self._atoms] if self._atoms else []

    def formula(self, condition: Expr, holds: bool = True) -> Formula:
        """Return the formula of a condition, or of its negation. Its sides are taken to be real."""
        if condition.op in RELATIONS:
            return self._relation(condition, holds)
        key = condition if holds else Call("not", (condition,))
        if key not in self._formulas:
            parts = [self.formula(part, holds) for part in condition.args]
            found = conjunction(parts)
            if (condition.op in ("or", "false")) == holds:
                found = Formula([], [parts], found.atoms)
            self._formulas[key] = found
        return self._formulas[key]

    def _relation(self, relation: Expr, holds: bool) -> Formula:
        left, right = relation.args
        op = relation.op if holds else OPPOSITES[relation.op]
        if op[0] == "<":
            left, right = right, left
        gap = combined(self.form(left), -_1, self.form(right))
        atoms = self.atoms_in(gap)
        if atoms and self._is_about_one_integer(relation):
            atoms.append(relation if holds else negation(relation))
        if op == "==":
            return Formula([Inequality(gap), Inequality(negated(gap))], [], atoms)
        if op == "!=":
            sides = [Formula([Inequality(x, True)], [], []) for x in (gap, negated(gap))]
            return Formula([], [sides], atoms)
        return Formula([Inequality(gap, len(op) == 1)], [], atoms)

    def _is_about_one_integer(self, relation: Expr) -> bool:
        """A relation between rational functions of one integer counts as an atom: it is solved."""
        names = relation.names
        is_rational = len(names) == 1 and operations_in(relation) <= _RATIONAL_OPERATIONS
        return is_rational and names <= self.integers.keys()
