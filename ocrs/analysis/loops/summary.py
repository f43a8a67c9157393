"""A loop's summary, part by part. Only what the wanted parts need is computed."""

from collections.abc import Collection
from contextlib import suppress
from functools import partial

from ocrs.analysis.loops.iterates.acceleration import Iteration, TripCount, multiplied_out
from ocrs.analysis.loops.iterates.closed_forms import ClosedForms
from ocrs.analysis.loops.iterates.hidden_parts import isolated
from ocrs.analysis.loops.iterates.single_updates import from_one
from ocrs.analysis.loops.iterates.stabilization import stabilization_bound
from ocrs.analysis.loops.iterates.updates import (
    State,
    blocks_of,
    is_affine,
    names_of,
    needed_for,
    solvable_part,
)
from ocrs.analysis.loops.linear_invariants import LinearInvariants
from ocrs.analysis.loops.model import Loop
from ocrs.analysis.loops.nested_phases import end_of
from ocrs.analysis.loops.parts import Parts
from ocrs.analysis.loops.paths import Path, paths_of
from ocrs.analysis.loops.polynomial_invariants import (
    PolynomialInvariants,
    with_integer_coefficients,
)
from ocrs.analysis.loops.runs import Runs
from ocrs.analysis.loops.trip_bounds import ranking_bounds
from ocrs.analysis.transitions.magnitudes import order
from ocrs.analysis.transitions.sizes import Unbounded
from ocrs.errors import LimitExceeded, Unsolved
from ocrs.expr import (
    FALSE,
    INF,
    TRUE,
    ZERO,
    Expr,
    as_expr,
    expand,
    operations_in,
    size,
    substitute,
)
from ocrs.lazy import lazy
from ocrs.logic.context import conjuncts
from ocrs.logic.simplification import simplified
from ocrs.logic.values import has_value, open_divisors, with_divisions_protected

_LONGEST_RUN = 1000


def summary_of(loop: Loop, wanted: Collection[str], degree: int | None) -> Parts:
    """Return the wanted parts that can be found. It is an error if there is none."""
    summary = _Summary(loop)
    parts = summary.parts
    summary.find_formulas(wanted)
    if "trips" in wanted or "exit" in wanted:
        summary.find_trips(wanted)
    if "invariants" in wanted:
        summary.find_invariants(degree)
    if "solutions" not in wanted:
        parts.formulas = {}
    if "trips" not in wanted:
        parts.exact = parts.upper = None
    if loop.divides:
        summary.protect_divisions()
    has_trips = parts.upper != INF or (parts.exact is not None and loop.guard != TRUE)
    is_empty = not (parts.formulas or parts.exit or parts.invariants or parts.is_complete)
    if is_empty and not ("trips" in wanted and has_trips) and parts.failures:
        limits = [error for error in parts.failures.values() if isinstance(error, LimitExceeded)]
        what, error = next(iter(parts.failures.items()))
        raise limits[0] if limits else Unsolved(f"found no {what}: {error}")
    with parts.attempt("time to compare the summary with plain runs"):
        summary.runs.compare(parts)
    return parts


class _Summary:
    def __init__(self, loop: Loop) -> None:
        self.loop, self.parts = loop, Parts()
        self.solver = ClosedForms(loop.n, self.parts.attempt_at)
        self.runs = Runs(loop)

    @lazy
    def paths(self) -> list[Path]:
        return paths_of(self.loop)

    def find_formulas(self, wanted: Collection[str]) -> None:
        loop = self.loop
        names = loop.variables if "solutions" in wanted or "exit" in wanted else frozenset()
        if "trips" in wanted:
            names |= loop.guard.names
        if "invariants" in wanted:
            names |= names_of(solvable_part(blocks_of(loop.updates)))
        updates, free = needed_for(names, loop.updates), names_of(loop.choices)
        if loop.guard != TRUE:
            # The formulas are for as long as the loop runs, so the guard may settle a branch.
            with self.parts.attempt("simpler form of the updates"):
                facts = loop.state_facts.given(loop.guard)
                updates |= {
                    x: simplified(value, facts)
                    for x, value in updates.items()
                    if operations_in(value) - {"(", "/", "^"}
                }
                # An equation in the guard may have put in a variable that was not needed before.
                updates = needed_for(names, loop.updates | updates)
        determined = {
            x: value
            for x, value in updates.items()
            if not free & names_of(list(needed_for(x.names, updates).values()))
        }
        formulas = self.solver.solve(determined, loop.first, loop.facts)
        if loop.may_lack_value:
            # Where an update has no value, the first state is still one.
            formulas = {
                x: from_one(loop.first[x], formula, loop.n, has_value(formula, loop.facts))
                for x, formula in formulas.items()
            }
        self.parts.formulas = formulas

    def find_trips(self, wanted: Collection[str]) -> None:
        loop, parts, count = self.loop, self.parts, None
        with parts.attempt("exact trip count"):
            count = self._trip_count()
            parts.exact = parts.upper = count.expr
        is_partial = "exit" in wanted and len(parts.formulas) < len(loop.updates)
        if count is None or (is_partial and (count.expr <= _LONGEST_RUN) == TRUE):
            with parts.attempt("time to run the loop"):
                if self._run_to_the_end(wanted):
                    return
        if count is None and len(self.paths) > 1 and not loop.choices:
            with parts.attempt("exact trip count"), suppress(Unsolved):
                names = loop.guard.names | (loop.variables if "exit" in wanted else set())
                parts.exact, last = end_of(loop, needed_for(names, loop.updates))
                parts.upper, parts.exit = parts.exact, last if "exit" in wanted else {}
                del parts.failures["exact trip count"]
                return
        if count is None and "trips" in wanted:
            parts.upper = INF
            with parts.attempt("bound on the trip count"):
                self._find_bound()
        if count is not None and "exit" in wanted:
            unchanged = {x: loop.first[x] for x in loop.updates} if count.expr == ZERO else {}
            for x, formula in (parts.formulas | unchanged).items():
                with parts.attempt(f"exit value for {x}"):
                    if (value := count.at_exit(x, formula)) is not None:
                        parts.exit[x] = value

    def _trip_count(self) -> TripCount:
        loop, guard = self.loop, self.guard
        if missing := guard.names & loop.variables:
            guard = substitute(loop.guard, loop.first)
            if not loop.facts.proves(~guard):
                raise Unsolved(f"the guard depends on {min(missing)}, which has no closed form")
        return TripCount(
            Iteration(loop.updates, loop.guard, loop.first, loop.n, loop.facts, loop.state_facts),
            guard,
        )

    def protect_divisions(self) -> None:
        parts, protected = self.parts, partial(with_divisions_protected, context=self.loop.facts)
        parts.exact, parts.upper = (
            None if x is None else protected(x) for x in (parts.exact, parts.upper)
        )
        parts.formulas, parts.exit = (
            {x: protected(f) for x, f in state.items()} for state in (parts.formulas, parts.exit)
        )

    def _run_to_the_end(self, wanted: Collection[str]) -> bool:
        """A short loop without inputs or choices needs no closed forms."""
        loop, parts = self.loop, self.parts
        if loop.inputs or loop.choices:
            return False
        states, has_ended = self.runs.run({}, _LONGEST_RUN)
        if has_ended:
            parts.exact = parts.upper = as_expr(len(states) - 1)
            last = zip(loop.first, map(as_expr, states[-1]), strict=False)
            parts.exit = dict(last) if "exit" in wanted else {}
            parts.failures.pop("exact trip count", None)
        return has_ended

    @lazy
    def guard(self) -> Expr:
        """The guard in n. Variables without a closed form stay, unless a combination has one."""
        guard = substitute(self.loop.guard, self.parts.formulas)
        if guard.names & self.loop.variables and self.combinations:
            guard = expand(substitute(guard, isolated(self.combinations, self.loop.updates)))
        return multiplied_out(guard)

    def _find_bound(self) -> None:
        """Each bound is recorded when it is found, so that a deadline does not lose it."""
        loop, parts = self.loop, self.parts
        known = [c for c in conjuncts(self.guard) if not c.names & loop.variables]
        entered = substitute(loop.guard, loop.first)
        found: Expr = INF
        with suppress(Unsolved):
            parts.upper = found = stabilization_bound(known, entered, loop.n, loop.facts)
        # Closed forms of the whole guard that give a plain bound give it wherever there is one.
        inner = found.args[1] if found.op == "if" else found
        is_settled = len(known) == len(conjuncts(self.guard)) and inner != INF
        is_settled &= INF.name in inner.names or inner.op != "if"
        with suppress(Unbounded):
            for bound in () if is_settled else ranking_bounds(loop, self.paths):
                parts.upper = found = min(bound, found, key=lambda x: (order(x), size(x)))

    @lazy
    def linear(self) -> LinearInvariants:
        return LinearInvariants(self.loop, self.paths, self.runs)

    def find_invariants(self, degree: int | None) -> None:
        loop, parts = self.loop, self.parts
        others: list[Expr] = []
        with parts.attempt("inequalities and congruences"):
            others += self.linear.congruences()
            others[:0] = self.linear.inequalities()
        search = None
        with parts.attempt("further polynomial invariants"):
            search = PolynomialInvariants(loop, self.paths, parts.formulas)
            search.search(degree)
        if search is not None:
            parts.invariants, parts.is_complete = search.found.equations, search.found.is_complete
        with parts.attempt("equal variables"):
            for equation in self.linear.equal_variables():
                if not loop.state_facts.given(*parts.invariants).proves(equation):
                    parts.invariants.append(equation)
        with parts.attempt("closed form for a combination of variables"):
            closed = [(p, f) for p, f in self.combinations.items() if loop.n.name in f.names]
            parts.invariants += [with_integer_coefficients(p, f) for p, f in closed]
        parts.invariants += [x for x in others if x not in (TRUE, FALSE)]
        if loop.may_lack_value:
            parts.invariants = [x for x in parts.invariants if has_value(x, loop.state_facts)]
        if loop.divides:
            facts = loop.state_facts
            parts.invariants = [x for x in parts.invariants if not any(open_divisors(x, facts))]

    @lazy
    def combinations(self) -> State:
        """The closed forms of polynomials in variables that have none themselves."""
        loop, formulas = self.loop, self.parts.formulas
        unknown = loop.variables - names_of(formulas)
        rest = {x: value for x, value in loop.updates.items() if x not in formulas}
        while stuck := [x for x, value in rest.items() if value.names & unknown - names_of(rest)]:
            del rest[stuck[0]]
        if len(rest) > 1 and not all(is_affine(value, unknown) for value in rest.values()):
            return self.solver.combinations(rest, formulas, loop.first, loop.facts)
        return {}
