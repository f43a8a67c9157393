"""The search for a solution of a formula. If it finds that there is none, that is a proof.

The simplex method gives a point. A choice that the point violates is split, a fraction is cut off,
and atoms are bounded by the ranges of their operands, until nothing is left to do. The point may
then still give an atom a wrong value, so it proves nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from gmpy2 import mpq

from ocrs.expr import BINDERS, RELATIONS, Call, Expr, Mul, Number, Term, size, walk
from ocrs.logic import axioms
from ocrs.logic.effort import spend
from ocrs.logic.integrality import is_integer
from ocrs.logic.intervals import range_by_operands
from ocrs.logic.ranges import NONNEGATIVE, Range
from ocrs.logic.simplex import (
    CONSTANT,
    Form,
    Inequality,
    Tableau,
    combined,
    is_integer_unknown,
    negated,
)
from ocrs.logic.space import Formula, Space, conjunction

# Past these limits the search gives up, and proves nothing. The unit of work is one case added to
# a tableau. Bounding an atom takes two linear programs for each operand.
_MOST_WORK, _WORK_OF_A_BOUND = 80, 5
_MOST_ATOMS, _FEW_ATOMS = 60, 6
# Cuts end the unbounded problems on which branching goes on for ever, and branching those with a
# large modulus, on which cuts crawl. So a search tries these many of each, in this order.
_CUTS, _BRANCHINGS = 6, 6
# The definition of such an atom leaves nothing for ranges to add.
_DEFINED_WHOLLY = RELATIONS | {"floor", "mod", "min", "max", "if"}
_PAIRED = frozenset({"floor", "log", "log2"})
_1 = mpq(1)

IsReal = Callable[[Expr], bool]


class System:
    """The inequalities of a tableau, some open `choices`, and the axioms of some `atoms`."""

    __slots__ = ("atoms", "choices", "space", "tableau")

    def __init__(
        self, space: Space, tableau: Tableau, choices: list[list[Formula]], atoms: dict[Expr, None]
    ) -> None:
        self.space, self.tableau, self.choices, self.atoms = space, tableau, choices, atoms

    def including(
        self, formula: Formula, is_real: IsReal, with_axioms: bool = True
    ) -> System | None:
        """Return this system and a formula, or None if the inequalities have no common solution."""
        found = System(self.space, self.tableau.copy(), self.choices, self.atoms)
        formula = formula if with_axioms else Formula(formula.inequalities, formula.choices, [])
        return found if found._add(formula, is_real) else None

    def _add(self, formula: Formula, is_real: IsReal) -> bool:
        for inequality in formula.inequalities:
            if not self.tableau.add(inequality):
                return False
        if formula.choices:
            self.choices = self.choices + formula.choices
        for atom in formula.atoms:
            if atom not in self.atoms and len(self.atoms) < _MOST_ATOMS:
                alike = [x for x in self.atoms if x.op == atom.op] if atom.op in _PAIRED else []
                pairs = [
                    x for other in alike[-_FEW_ATOMS:] for x in axioms.monotonicity(atom, other)
                ]
                self.atoms = self.atoms | {atom: None}
                # Only abs has a real value at an operand, such as sqrt(x), that is not real.
                is_plain = self.space.has_real_names and atom.op != "abs"
                if is_plain or all(map(is_real, _operands(atom))):
                    parts = [self._definition(atom), *map(self.space.formula, pairs)]
                    if not all(self._add(part, is_real) for part in parts):
                        return False
        return True

    def _definition(self, atom: Expr) -> Formula:
        space, divisor = self.space, axioms.divisor_in(atom)
        sign = 1 if type(divisor) is Number else self.bounds(space.form(divisor)).sign() or 0
        if (atom, sign) not in space.definitions:
            found = conjunction(map(space.formula, axioms.definition(atom, sign, space)))
            parts = [x for pair in axioms.factorizations(atom) for x in pair]
            if atom.op not in ("floor", "mod", *RELATIONS):  # their axioms name what matters
                parts += _operands(atom)
            found.atoms += [x for part in parts for x in space.atoms_in(space.form(part))]
            space.definitions[atom, sign] = found
        return space.definitions[atom, sign]

    def bounds(self, form: Form) -> Range:
        """Return the range of a linear form under the inequalities alone."""
        (low, is_low_open), (high, is_high_open) = self.least(form), self.least(negated(form))
        return Range(low, None if high is None else -high, is_low_open, is_high_open)

    def least(self, form: Form) -> tuple[mpq | None, bool]:
        """Return the infimum of a form, if it has one, and whether that is proved not to be met."""
        if (low := self.tableau.minimum(form)) is None:
            return None, False
        is_open = self.tableau.excludes_zero(form | {CONSTANT: form[CONSTANT] - low})
        is_whole = all(is_integer_unknown(x) and c.denominator == 1 for x, c in form.items())
        if is_whole and (is_open or low.denominator != 1):
            return mpq(low // 1 + 1), False
        return low, is_open

    def solution(self, is_real: IsReal, focus: Sequence[Expr] = ()) -> System | None:
        """Return a case with a point that nothing is known against, or None if there is none.

        Of many atoms, only those in the `focus` and their parts are bounded.
        """
        open_atoms = [x for x in self.atoms if x.op not in _DEFINED_WHOLLY] if self.atoms else []
        if len(open_atoms) > _FEW_ATOMS:
            parts = {part for x in focus for part in walk(x)}
            open_atoms = [x for x in open_atoms if x in parts][: 2 * _FEW_ATOMS]
        pending, work = [(self, 0, not open_atoms)], 0
        while pending and work < _MOST_WORK:
            system, depth, is_bounded = pending.pop()
            tableau, cases = system.tableau, list[System | None]()
            if not tableau.meets_strict_inequalities():
                continue
            if (choice := system._violated_choice()) is not None:
                rest = [other for other in system.choices if other is not choice]
                system = System(self.space, tableau, rest, system.atoms)
                cases += [system.including(way, is_real) for way in reversed(choice)]
                is_bounded = not open_atoms
            elif depth < _CUTS + _BRANCHINGS and (x := tableau.fractional_unknown()) is not None:
                sides = [tableau.cut(x)] if depth < _CUTS else _sides(x, tableau)
                cases += [system.including(Formula([side], [], []), is_real) for side in sides]
                depth += 1
            elif is_bounded or all(map(system._is_exact, open_atoms)):
                return system
            else:
                cases, is_bounded = [system.with_bounds_on(open_atoms, is_real)], True
                work += _WORK_OF_A_BOUND * len(open_atoms)
                spend(len(open_atoms))
            work += len(cases)
            spend(len(cases) / _WORK_OF_A_BOUND)
            pending += [(case, depth, is_bounded) for case in cases if case is not None]
        return self if pending else None

    def _violated_choice(self) -> list[Formula] | None:
        for choice in reversed(self.choices):
            if not any(map(self._satisfies, choice)):
                return choice
        return None

    def _satisfies(self, formula: Formula) -> bool:
        return all(map(self.tableau.satisfies, formula.inequalities)) and all(
            any(map(self._satisfies, choice)) for choice in formula.choices
        )

    def _is_exact(self, atom: Expr) -> bool:
        """Tell whether the point gives a product its true value. Then no bound can exclude it."""
        for factors in axioms.factorizations(atom)[:1]:
            t, u, v = (self.tableau.value(self.space.form(x)) for x in (atom, *factors))
            return bool(t == u * v)
        return False

    def with_bounds_on(self, atoms: Iterable[Expr], is_real: IsReal) -> System | None:
        """Add what the ranges of their operands say of some atoms, the inner ones first."""
        found = System(self.space, self.tableau.copy(), self.choices, self.atoms)
        for atom in sorted(atoms, key=size):
            for formula in (
                [*found._bounds_on(atom, is_real)] if atom.op not in _DEFINED_WHOLLY else ()
            ):
                if not found._add(formula, is_real):
                    return None
        return found

    def _bounds_on(self, atom: Expr, is_real: IsReal) -> Iterator[Formula]:
        space, known = self.space, dict[Expr, Range | None]()

        def range_of(x: Expr) -> Range | None:
            if x not in known:
                known[x] = self.bounds(space.form(x)) if is_real(x) else None
            return known[x]

        def is_whole(x: Expr) -> bool:
            return is_integer(x, space.integers, lambda e: _is_nonnegative(range_of(e)))

        form, rows = space.form(atom), []
        if (own := range_by_operands(atom, range_of, is_whole)) is not None:
            for end, is_open, side in own.finite_ends():
                rows.append(Inequality(combined({CONSTANT: -side * end}, side * _1, form), is_open))
        for u, v in axioms.factorizations(atom):
            if (us := range_of(u)) is not None and (vs := range_of(v)) is not None:
                rows += axioms.envelope(form, (space.form(u), us), (space.form(v), vs))
        yield Formula(rows, [], [])
        if atom.op == "^" and (base := range_of(atom.args[0])) and (e := range_of(atom.args[1])):
            yield from map(space.formula, axioms.tangents(atom, base, e, space))
        if not all(map(is_integer_unknown, form)) and is_whole(atom):
            yield space.formula(Call("==", (atom, Call("floor", (atom,)))))


def _operands(atom: Expr) -> list[Expr]:
    """Return the operands that have to be real for the axioms of an atom to hold."""
    if type(atom) is Term or atom.op in (*BINDERS, "hyper"):
        return []
    return list(atom.children()) if type(atom) is Mul else list(atom.args[atom.op == "if" :])


def _is_nonnegative(found: Range | None) -> bool:
    return found is not None and found.is_within(NONNEGATIVE)


def _sides(x: int, tableau: Tableau) -> list[Inequality]:
    below = mpq(tableau.value({CONSTANT: 0 * _1, x: _1}) // 1)
    return [Inequality({CONSTANT: below, x: -_1}), Inequality({CONSTANT: -below - 1, x: _1})]
