"""A problem, and the indices at which each of its equations holds.

A *place* is an index at which a term stands. It is *fixed* if it does not depend on the index of
the problem, as in y(3); the other terms are *moving*. An *instance* of an equation is that equation
at one value of the index.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from dataclasses import InitVar, dataclass, field, replace
from typing import Any

from ocrs.algebra.assumptions import assume
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    TRUE,
    Expr,
    Symbol,
    Term,
    add,
    all_names,
    as_expr,
    call,
    integer_value,
    replace_terms,
    substitute,
    summands,
    terms_in,
    unroll,
    walk,
)
from ocrs.expr.rewrite import Values
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.sequences.indexing import linear_in, shift_of
from ocrs.storage import reads_old_pickles

_SEARCHED_INSTANCES_OF_A_SUM = 250


@dataclass(slots=True)
class Equation:
    """residual = 0 for the indices from `low` to `high` that satisfy `condition`.

    `terms` are the terms of unknowns as written. Under a sum or an `if` they are not `is_plain`,
    and depend on the index in other ways than through their arguments. `owner` is the sequence
    that stands alone on the left. An equation with a `for` `is_ranged`.
    """

    residual: Expr
    terms: list[Term]
    owner: str | None
    is_plain: bool
    is_ranged: bool
    low: int | None = None
    high: int | None = None
    condition: Expr = TRUE


@reads_old_pickles
@dataclass(slots=True, weakref_slot=True)
class Problem:
    """Equations for the sequences `unknowns` in one `index`, with their initial values.

    `given` maps the name of a sequence to its values by place. `conditions` are the other
    statements without the index, as expressions that have to be zero, such as g(N) - 1.

    `starts` has the first index of each sequence. The values from there to `run_ends` are all
    given: they are its leading run of base cases. `notes` tell the user how the input was read.
    """

    index: Symbol
    unknowns: list[str]
    equations: list[Equation]
    given: dict[str, dict[int, Expr]]
    conditions: list[Expr]
    starts: dict[str, int]
    run_ends: dict[str, int]
    notes: list[str]
    _: InitVar[object] = None  # pickles of an earlier release pass one more argument
    # Kept for `views_of`. A changed copy of the problem starts without them.
    views: Any = field(default=None, init=False, repr=False, compare=False)

    def expressions(self) -> list[Expr]:
        """Return every expression in the statements."""
        values = [value for given in self.given.values() for value in given.values()]
        equations = [x for e in self.equations for x in (e.residual, e.condition)]
        return [*equations, *self.conditions, *values]

    def has_fixed_terms(self) -> bool:
        """Tell whether a condition or an equation has a term at a fixed place, such as y(3)."""
        for equation in self.equations:
            for term in equation.terms:
                if not term.names:
                    return True
        return bool(self.conditions)

    def parameters(self) -> frozenset[str]:
        """Return the free names other than the index."""
        return frozenset().union(*[x.names for x in self.expressions()]) - self.index.names

    def moving_terms(self, expr: Expr) -> list[Term]:
        """Return the terms of unknowns in `expr` that are not at a fixed place."""
        return [t for t in terms_in(expr) if t.name in self.unknowns and t.names]

    def names(self) -> set[str]:
        """Return every name in use, bound ones too."""
        return all_names(self.index, *self.expressions()).union(self.starts)

    def text(self) -> str:
        """Return statements that mean this problem, if its equations have plain ranges."""
        statements = []
        for e in self.equations:
            last = max(e.terms, key=lambda term: shift_of(term.args[0], self.index) or 0)
            left = add(x for x in summands(e.residual) if last in terms_in(x))
            where = f"for {self.index} >= {self.first_index(e)}"
            statements.append(f"{left} = {left - e.residual} {where}")
        for name, values in self.given.items():
            statements += [f"{name}({k}) = {value}" for k, value in values.items()]
        return "; ".join(statements)

    def with_values(self, values: Values) -> Problem:
        """Return the problem with `values` substituted in every statement."""
        return replace(
            self,
            equations=[
                replace(
                    e,
                    residual=substitute(e.residual, values),
                    condition=substitute(e.condition, values),
                )
                for e in self.equations
            ],
            given={
                name: {k: substitute(value, values) for k, value in given.items()}
                for name, given in self.given.items()
            },
            conditions=[substitute(condition, values) for condition in self.conditions],
        )

    def require_known_places(self) -> None:
        """Refuse a term such as y(y(0)), which is no constant to be solved for."""
        for term in (term for e in self.equations for term in e.terms if not term.names):
            if any(inner.name in self.starts for inner in terms_in(term.args[0])):
                raise Unsolved(f"the index of {term} is itself an unknown term")

    def conditions_given(
        self, value: Callable[[Term], Expr], settled: Container[Expr] = ()
    ) -> tuple[list[tuple[Expr, str]], set[Term]]:
        """Return what has to be zero if each term has its `value`, with a phrase that says where.

        An equation may itself mention a term such as y(3). Unless that is free or `settled`, it has
        to equal its value. Those terms are returned too.
        """
        self.require_known_places()
        zeros = [
            (replace_terms(unroll(c), value), f" about {' and '.join(map(str, terms_in(c)))}")
            for c in self.conditions
        ]
        determined = {
            term
            for e in self.equations
            for term in e.terms
            if not term.names and term not in settled and value(term) != term
            if term in terms_in(e.residual)
        }
        return zeros + [(term - value(term), f" about {term}") for term in determined], determined

    def lowest_index(self, equation: Equation) -> int | None:
        """Return the bound from the range alone; an equation without `for` begins at 0."""
        if equation.is_ranged:
            return equation.low
        lowest = 0
        for term in equation.terms:
            if self.starts[term.name] < lowest:
                lowest = self.starts[term.name]
        return lowest if equation.low is None else max(lowest, equation.low)

    def search_from(self, equation: Equation) -> int:
        """Return an index before which `equation` does not apply, whatever its arguments."""
        lines = [linear_in(term.args[0], self.index) for term in equation.terms]
        reach = max(abs(integer_value(line[1]) or 0) if line else 0 for line in lines)
        lowest, earliest = self.lowest_index(equation), min(self.starts.values())
        if all(line and line[0] == 1 for line in lines):
            return earliest - reach if lowest is None else max(lowest, earliest - reach)
        return min(0, earliest) - reach if lowest is None else lowest

    def first_instance(self, equation: Equation) -> int:
        """Return the first index at which an equation of any shape applies."""
        low = first = self.search_from(equation)
        while self.places(equation, low) is None:
            within(low := low + 1, MAX_STEPS, "the first index of an equation")
            if low > first + _SEARCHED_INSTANCES_OF_A_SUM and not equation.is_plain:
                raise Unsolved(
                    f"at no {self.index} from {first} to {low} are all terms of an equation known "
                    "to exist; a sum may reach back before the start of its sequence"
                )
        return low

    def first_index(self, equation: Equation) -> int:
        """Return the first index at which an equation between plain shifts applies."""
        n, starts, run_ends = self.index, self.starts, self.run_ends
        # No term may lie before its start, and without `for` one must lie past the base cases.
        first: int | None = None
        past_base_cases: int | None = None
        lowest, has_base_cases = 0, not equation.is_ranged
        for term in equation.terms:
            start = starts[term.name]
            if start < lowest:
                lowest = start
            if term.index is n:
                start, end = start - term.shift, run_ends[term.name] + 1 - term.shift
                if first is None or start > first:
                    first = start
                if past_base_cases is None or end < past_base_cases:
                    past_base_cases = end
            else:
                has_base_cases &= self._is_base_case(term, equation)
        bounds = () if equation.is_ranged else (lowest, past_base_cases if has_base_cases else None)
        for bound in (equation.low, *bounds):
            if bound is not None and (first is None or bound > first):
                first = bound
        return first or 0

    def _is_base_case(self, term: Term, equation: Equation) -> bool:
        """Tell whether a term that is no shift of the index lies in the leading run."""
        if (
            self.index.name in term.names
            and equation.is_plain
            and term not in terms_in(equation.residual)
        ):
            raise Unsolved(
                f"{term} is no shift of {self.index}, yet decides where an equation holds"
            )
        place = integer_value(term.args[0])
        return place is not None and place <= self.run_ends[term.name]

    def places(
        self, equation: Equation, n: int, resolve: Callable[[Expr], Expr] = unroll
    ) -> list[tuple[str, int]] | None:
        """Return the terms that `equation` relates at the index n, or None if it does not apply."""
        lowest, at = self.lowest_index(equation), {self.index: as_expr(n)}
        if (lowest is not None and n < lowest) or (equation.high is not None and n > equation.high):
            return None
        if substitute(equation.condition, at) == FALSE:
            return None
        roots = equation.terms if equation.is_plain else [equation.residual]
        found = []
        for term in (term for root in roots for term in terms_used(root, at, resolve)):
            if term.name in self.starts:
                place = integer_value(term.args[0])
                if place is None or place < self.starts[term.name]:
                    return None
                found.append((term.name, place))
        is_base_case = all(place <= self.run_ends[name] for name, place in found)
        return None if is_base_case and not equation.is_ranged else found


def at_symbolic_place(
    term: Term, pieces: list[tuple[int, Expr]], n: Symbol, end: int | None
) -> Expr:
    """Return the value of a term such as y(N), which is assumed to lie in the last of the pieces.

    Each piece is a formula with the index at which it starts. `end` is the sequence's last index.
    """
    if end is not None:
        raise Unsolved(f"{term} may lie beyond the range of the equations")
    start, formula = pieces[-1]
    if len(pieces) > 1:
        assume(term.args[0] >= start)
    return substitute(formula, {n: term.args[0]})


def terms_used(expr: Expr, at: Values, resolve: Callable[[Expr], Expr]) -> Iterator[Term]:
    """Yield the terms that `expr` uses `at` an index, without evaluating the rest of it."""
    checkpoint()
    if type(expr) is Term:
        yield Term(expr.name, tuple(resolve(substitute(arg, at)) for arg in expr.args))
    elif expr.op in ("sum", "product"):
        body, symbol, low, high = expr.args
        first = integer_value(call("ceil", substitute(low, at)))
        last = integer_value(call("floor", substitute(high, at)))
        if first is not None and last is not None:
            within(last - first, MAX_STEPS, f"the length of a {expr.op}")
            for k in range(first, last + 1):
                yield from terms_used(body, {**at, symbol: as_expr(k)}, resolve)
            return
    elif expr.op == "if" and not any(type(node) is Term for node in walk(expr.args[0])):
        truth = substitute(expr.args[0], at)
        if truth in (TRUE, FALSE):
            yield from terms_used(expr.args[1 if truth == TRUE else 2], at, resolve)
            return
    for child in expr.children():
        yield from terms_used(child, at, resolve)
