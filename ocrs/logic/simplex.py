"""The simplex method in exact arithmetic, one inequality at a time, with Gomory's cuts.

A tableau gives each basic variable as a linear form in the others, its columns. Its point, at which
all columns are zero, satisfies every inequality so far. Each inequality brings a slack variable
that must not be negative (Detlefs, Nelson and Saxe, "Simplify", 2005). A strict one keeps a margin
epsilon, and the system has a solution if epsilon can be positive.

>>> x, y = unknown(0, is_integer=True), unknown(1, is_integer=True)
>>> tableau = Tableau()
>>> tableau.add(Inequality({CONSTANT: mpq(-3), x: mpq(2), y: mpq(-1)}))  # 2*x - y >= 3
True
>>> tableau.add(Inequality({CONSTANT: mpq(0), y: mpq(1)}))
True
>>> print(tableau.minimum({CONSTANT: mpq(0), x: mpq(1)}))
3/2
"""

from __future__ import annotations

from collections.abc import Sequence

from gmpy2 import mpq

from ocrs.expr.arithmetic import content
from ocrs.limits import checkpoint
from ocrs.logic.effort import spend

# The coefficient of each variable, none of them zero, and always one of the CONSTANT.
Form = dict[int, mpq]

# A variable is a number, whose last two bits tell its kind. Those of the caller are positive.
_REAL, _NONNEGATIVE = 1, 2
CONSTANT, _EPSILON = 0, _REAL | _NONNEGATIVE
_0, _1 = mpq(0), mpq(1)
# To change so many entries takes as long as an easy proof. Small pivots are a part of those.
_ENTRIES_OF_A_QUESTION = 600


def unknown(position: int, is_integer: bool, is_nonnegative: bool = False) -> int:
    """Return the variable that stands for the unknown at a position, counted from 0."""
    return 4 * (position + 1) + (0 if is_integer else _REAL) + _NONNEGATIVE * is_nonnegative


def is_integer_unknown(x: int) -> bool:
    """Tell whether a variable takes only integers."""
    return not x & _REAL


def is_nonnegative(x: int) -> bool:
    """Tell whether a variable takes no negative values."""
    return bool(x & _NONNEGATIVE)


def combined(form: Form, factor: mpq, other: Form) -> Form:
    """Return form + factor*other."""
    found = form.copy()
    for x, c in other.items():
        if x not in found:
            found[x] = factor * c
        elif (total := found[x] + factor * c) or not x:
            found[x] = total
        else:
            del found[x]
    return found


def negated(form: Form) -> Form:
    """Return -form."""
    return {x: -c for x, c in form.items()}


class Inequality:
    """form >= 0, or form > 0 if it `is_strict`.

    One between integers is divided by the gcd of its coefficients and rounded, and is not strict.
    """

    __slots__ = ("form", "is_integer", "is_strict")

    def __init__(self, form: Form, is_strict: bool = False) -> None:
        self.is_integer, are_units = True, True
        for x, c in form.items():
            if x & _REAL:
                self.is_integer = False
            elif x and c != 1 and c != -1:
                are_units = False
        if self.is_integer:
            if not are_units:
                unit = content([c for x, c in form.items() if x])
                form = {x: c / unit for x, c in form.items()}
            if is_strict or form[CONSTANT].denominator != 1:
                constant = -(-form[CONSTANT] // 1) - 1 if is_strict else form[CONSTANT] // 1
                form, is_strict = form | {CONSTANT: mpq(constant)}, False
        self.form, self.is_strict = form, is_strict


class Tableau:
    """A system of inequalities that has a rational solution.

    A column that may have either sign occurs in no inequality, and has integer coefficients in the
    integer unknowns. So only the other columns matter, for optima and for cuts.
    """

    __slots__ = ("_count", "_has_margin", "_rows")

    def __init__(self) -> None:
        self._rows: dict[int, Form] = {}  # the forms are shared between copies, and never changed
        self._count, self._has_margin = 0, False

    def copy(self) -> Tableau:
        """Return a tableau to which inequalities can be added without changing this one."""
        found = Tableau.__new__(Tableau)
        found._rows, found._count, found._has_margin = (
            self._rows.copy(),
            self._count,
            self._has_margin,
        )
        return found

    def value(self, form: Form) -> mpq:
        """Return the value of a form at the point of the tableau."""
        total, rows = form[CONSTANT], self._rows
        for x, c in form.items():
            if x in rows:
                total += c * rows[x][CONSTANT]
        return total

    def constraints(self) -> list[Form]:
        """Return the forms in the columns that must not be negative, besides the columns."""
        return [
            row
            for x, row in self._rows.items()
            if x & _NONNEGATIVE
            and any(c < 0 or (y and not y & _NONNEGATIVE) for y, c in row.items())
        ]

    def satisfies(self, inequality: Inequality) -> bool:
        """Tell whether an inequality holds at the point of the tableau."""
        value = self.value(inequality.form)
        return bool(value > 0 if inequality.is_strict else value >= 0)

    def add(self, inequality: Inequality) -> bool:
        """Include an inequality. False means that there is no solution, and spoils the tableau."""
        form = inequality.form
        if inequality.is_strict:
            form = form | {_EPSILON: -_1}
            if not self._has_margin:
                self._has_margin = True
                self._rows[self._new_variable(_EPSILON)] = {CONSTANT: _1, _EPSILON: -_1}
        form = self.in_columns(form)
        slack = self._new_variable(_NONNEGATIVE if inequality.is_integer else _EPSILON)
        for x in form:
            if x and not x & _NONNEGATIVE:
                self._pivot(slack, *self._with_one_free_column(form))
                return True
        return self._raise_to_zero(slack, form)

    def minimum(self, form: Form) -> mpq | None:
        """Move to where a form is least, and return that value; None if it has no lower bound."""
        form = self.in_columns(form)
        while True:
            column = None
            for x, c in form.items():
                if x and not x & _NONNEGATIVE:
                    return None
                if x and c < 0 and (column is None or x < column):  # Bland's rule cannot cycle
                    column = x
            if column is None:
                return form[CONSTANT]
            if (limit := self._first_limit(column)) is None:
                return None
            value = self._pivot(limit[1], self._rows.pop(limit[1]), column)
            form = _substituted(form, column, value)

    def meets_strict_inequalities(self) -> bool:
        """Move to a point at which the strict inequalities hold, and tell whether there is one."""
        if not self._has_margin or self.value({CONSTANT: _0, _EPSILON: _1}):
            return True
        return bool(self.minimum({CONSTANT: _0, _EPSILON: -_1}))

    def excludes_zero(self, form: Form) -> bool:
        """Tell whether the strict inequalities keep a form, whose minimum is 0, above that."""
        if not self._has_margin:
            return False
        edge = self.copy()
        return not (edge.add(Inequality(negated(form))) and edge.meets_strict_inequalities())

    def fractional_unknown(self) -> int | None:
        """Return an integer unknown that is a fraction at the point, if there is one."""
        found = None
        for x, row in self._rows.items():
            is_fraction = x > 0 and not x & _REAL and row[CONSTANT].denominator != 1
            if is_fraction and (found is None or len(row) < len(self._rows[found])):
                found = x
        return found

    def cut(self, x: int) -> Inequality:
        """Return an inequality that excludes the point, and no solution at which x is an integer.

        With x = b + sum(a*s) for integers s >= 0, the fractional parts of the terms must make up
        what b lacks of an integer, and so must those of their negatives (Gomory, 1958). If an s is
        real, each term counts for the direction in which it can do more (Gomory, 1960).
        """
        row = {s: a for s, a in self._rows[x].items() if s & _NONNEGATIVE}
        excess = self._rows[x][CONSTANT] % 1
        up = {s: (max(a, _0) if s & _REAL else a % 1) / (1 - excess) for s, a in row.items()}
        down = {s: (max(-a, _0) if s & _REAL else -a % 1) / excess for s, a in row.items()}
        if any(s & _REAL for s in row):
            form = {s: (max if s & _REAL else min)(up[s], down[s]) for s in row}
            return Inequality({s: c for s, c in form.items() if c} | {CONSTANT: -_1})
        form, unit = min((up, 1 - excess), (down, excess), key=lambda pair: sum(pair[0].values()))
        found = Inequality({CONSTANT: _0})
        # Its slack is an integer as it stands, and would be a larger one in lowest terms.
        found.form = {s: c * unit for s, c in form.items() if c} | {CONSTANT: -unit}
        return found

    def _new_variable(self, kind: int) -> int:
        self._count += 1
        return kind - 4 * self._count

    def in_columns(self, form: Form) -> Form:
        """Return a form in the columns."""
        rows = self._rows
        found = {x: c for x, c in form.items() if x not in rows}
        if len(found) < len(form):
            for x, c in form.items():
                if x in rows:
                    found = combined(found, c, rows[x])
        return found

    def _with_one_free_column(self, form: Form) -> tuple[Form, int]:
        """Return a free column to solve for, so that the other ones keep integer coefficients.

        That may take a change of the integer columns, by Euclid's algorithm.
        """
        while True:
            free = [x for x in form if x and not x & _NONNEGATIVE]
            if len(free) == 1:
                return form, free[0]
            x = min(free, key=lambda x: (not x & _REAL, abs(form[x])))
            if x & _REAL or not any(form[y] % form[x] for y in free):
                return form, x
            quotients = {y: mpq(-(form[y] // form[x])) for y in free if y != x}
            value = {y: q for y, q in quotients.items() if q} | {
                self._new_variable(0): _1,
                CONSTANT: _0,
            }
            self._replace(x, value)
            form = _substituted(form, x, value)

    def _raise_to_zero(self, slack: int, form: Form) -> bool:
        while form[CONSTANT] <= 0:
            rising = [x for x, c in form.items() if c > 0]
            if not rising:
                if form[CONSTANT] < 0:
                    return False
                for x in form.keys() - {CONSTANT}:  # the inequality holds only where all are zero
                    self._replace(x, {CONSTANT: _0})
                return True
            if not form[CONSTANT]:
                break
            limit = self._first_limit(column := min(rising))
            if limit is None or limit[0] * form[column] >= -form[CONSTANT]:
                self._pivot(slack, form, column)
                return True
            value = self._pivot(limit[1], self._rows.pop(limit[1]), column)
            form = _substituted(form, column, value)
        if min(form.values()) < 0:  # otherwise it follows from the signs of the columns
            self._rows[slack] = form
        return True

    def _first_limit(self, column: int) -> tuple[mpq, int] | None:
        """Return how far a column can rise, and the variable that is zero then."""
        checkpoint()
        found = None
        for x, row in self._rows.items():
            if x & _NONNEGATIVE and column in row and row[column] < 0:
                limit = -row[CONSTANT] / row[column], x
                if found is None or limit < found:
                    found = limit
        return found

    def _pivot(self, x: int, form: Form, column: int) -> Form:
        """Solve x = form for a column, whose place x takes. Return the value of that column."""
        factor = -1 / form[column]
        value = {y: c * factor for y, c in form.items()}
        del value[column]
        value[x] = -factor
        self._replace(column, value)
        return value

    def _replace(self, column: int, value: Form) -> None:
        rows, work = self._rows, 0
        for x, row in rows.items():
            if column in row:
                rows[x] = _substituted(row, column, value)
                work += len(value)
        if work > _ENTRIES_OF_A_QUESTION // 8:
            spend(work / _ENTRIES_OF_A_QUESTION)
        if column > 0 or (column & _NONNEGATIVE and len(value) > 1):
            rows[column] = value


def _substituted(form: Form, x: int, value: Form) -> Form:
    if x not in form:
        return form
    found = combined(form, form[x], value)
    del found[x]
    return found


def minimizer(
    objective: Sequence[mpq | int], rows: Sequence[Sequence[mpq | int]]
) -> list[mpq] | None:
    """Return an x at which objective*x is least, if c + a*x >= 0 for each of the rows (c, *a).

    A row is taken in only when the best point so far violates it, which spares most of many.

    >>> [str(x) for x in minimizer([1, 1], [[-3, 1, 2], [-3, 2, 1]])]
    ['1', '1']
    """
    unknowns = [CONSTANT, *[unknown(k, is_integer=False) for k in range(len(objective))]]

    def form_of(row: Sequence[mpq | int]) -> Form:
        return {x: mpq(c) for x, c in zip(unknowns, row, strict=True) if c or not x}

    tableau, goal, pending = Tableau(), form_of([0, *objective]), list(map(form_of, rows))[::-1]
    while True:
        checkpoint()
        is_bounded = tableau.minimum(goal) is not None
        values = list(map(tableau.value, pending))
        if min(values, default=0) < 0:
            worst = values.index(min(values))
        elif is_bounded:
            return [tableau.value({CONSTANT: _0, x: _1}) for x in unknowns[1:]]
        elif not pending:
            return None
        else:
            worst = -1
        if not tableau.add(Inequality(pending.pop(worst))):
            return None
