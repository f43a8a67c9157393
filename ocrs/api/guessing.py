"""Guessing a recurrence from first terms. Nothing here is proved."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import tee

from ocrs.algebra.field import Field
from ocrs.algebra.linear import Row, dependencies, sparse
from ocrs.algebra.normal import factor
from ocrs.algebra.symbolic import field_of
from ocrs.api.inputs import value_expression
from ocrs.api.recurrences import solve
from ocrs.api.solution import Solution
from ocrs.errors import InputError, NoClosedForm, Unsolved
from ocrs.expr import ZERO, Expr, Operand, Symbol, Term, add, all_names, fresh_symbol
from ocrs.limits import Budget, within
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.singularities import zeros_of

_KEPT_BACK = 2
_MOST_TERMS = 2_000
_MOST_UNKNOWNS = 60


@dataclass(frozen=True, slots=True)
class Conjecture:
    """A `recurrence` that fits all the terms, and predicts the last `spare` of them.

    Those were not needed to find it, and are not among its initial values.

    `solution` solves that recurrence, if a method does; it is no more certain than the recurrence.
    """

    recurrence: str
    spare: int
    solution: Solution | None

    def __repr__(self) -> str:
        lines = [f"# conjecture, tested on {self.spare} terms that were kept back", self.recurrence]
        solved = [] if self.solution is None else str(self.solution).splitlines()
        return "\n".join([*lines, *[f"# if so: {line}" for line in solved]])


def guess(
    terms: "str | Iterable[Operand | str]", start: int = 0, *, timeout: float | None = None
) -> Conjecture:
    """Find the simplest linear recurrence with polynomial coefficients that the terms suggest.

    >>> guess([1, 1, 2, 5, 14, 42, 132, 429]).solution
    a(n) = binomial(2*n, n)/(n + 1)
    """
    if isinstance(start, bool) or not isinstance(start, int):
        raise InputError(f"the start must be an integer, not {start!r}")
    if not isinstance(terms, Iterable):
        raise InputError("expected a list of terms")
    with Budget(timeout, "try more terms, or leave out the first ones"):
        if isinstance(terms, str):
            text = terms.strip().strip("[]{}").removesuffix("...").removesuffix("…")
            terms = [x for x in text.split("," if "," in text else None) if x.strip()]
        values = list(map(value_expression, terms))
        within(len(values), _MOST_TERMS, "the number of terms")
        taken = all_names(*values)
        n, name = fresh_symbol("nkmj", taken), fresh_symbol("abcy", taken).name
        for (*coefficients, forcing), unused in _recurrences(values, start, n):
            order = len(coefficients) - 1
            zeros = zeros_of(coefficients[-1], n, start)[0]
            known = max([order, *[k - start + order + 1 for k in zeros]])
            spare = min(unused, len(values) - known)
            if spare < _KEPT_BACK:
                continue
            *earlier, last = [factor(c) * Term(name, (n + i,)) for i, c in enumerate(coefficients)]
            equation = f"{last} = {-add(earlier) - forcing} for {n} >= {start + known - order}"
            given = [f"{name}({start + k}) = {x}" for k, x in enumerate(values[:known])]
            text = "; ".join([equation, *given])
            with suppress(Unsolved, NoClosedForm):
                return Conjecture(text, spare, solve(text))
            return Conjecture(text, spare, None)
        raise Unsolved(
            f"no recurrence fits these {len(values)} terms with {_KEPT_BACK} to spare; give more"
        )


def _shapes(count: int) -> list[tuple[int, int, int]]:
    """Return each order, degree, and number of terms in the forcing, the smallest first."""
    found = [
        (size, degree, forced, order)
        for order in range(count)
        for degree in range(_MOST_UNKNOWNS // (order + 1))
        for forced in (range(_MOST_UNKNOWNS) if degree == 0 and order < 3 else (0, degree + 1))
        if (order or forced) and (size := (order + 1) * (degree + 1) + forced) <= _MOST_UNKNOWNS
        if count - order - (size - 1) >= _KEPT_BACK
    ]
    return [(order, degree, forced) for _, degree, forced, order in sorted(found)]


def _recurrences(values: list[Expr], start: int, n: Symbol) -> Iterator[tuple[list[Expr], int]]:
    """Yield the coefficients and the forcing, and how many last terms were not needed for them."""
    field = field_of(values)
    entries = list(map(field.element, values))
    for order, degree, forced in _shapes(len(values)):
        places = range(len(values) - order)
        keys = [(i, j) for i in range(order + 1) for j in range(degree + 1)]
        keys += [(order + 1, j) for j in range(forced)]
        columns, kept = tee(
            sparse((entries[k + i] if i <= order else field.one) * (start + k) ** j for k in places)
            for i, j in keys
        )
        for found in dependencies(field, columns):
            polys = [
                add(field.expr(c) * n ** keys[k][1] for k, c in found.items() if keys[k][0] == i)
                for i in range(order + 2)
            ]
            if polys[order] != ZERO:
                line = RationalFunctionField(n, polys)
                elements = list(map(line.element, [polys[-1], *polys[:-1]]))
                forcing, *cleared = line.cleared(elements)
                # A common factor stays, since it excuses the terms at its roots.
                common = line.field.tower.lift((elements[-1] / cleared[-1]).monic().num)
                # Equations that say nothing, as those of a run of zeros, are no evidence.
                unused = len(places) - max(len(keys) - 1, _needed(field, list(kept), len(places)))
                yield [line.expr(c * common) for c in [*cleared, forcing]], unused
                break


def _needed(field: Field, columns: list[Row], count: int) -> int:
    """Return the least number of first equations that have the rank of all `count`."""
    rows = (sparse(column.get(k, field.zero) for column in columns) for k in range(count))
    implied = {max(combination) for combination in dependencies(field, rows)}
    return max(set(range(count)) - implied, default=-1) + 1
