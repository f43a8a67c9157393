"""The proof of a loop's summary: what holds at each test of the guard, and then at the end."""

from contextlib import suppress
from dataclasses import replace
from math import lcm

from ocrs.analysis.proofs.steps import Step, whole_script
from ocrs.errors import InputError
from ocrs.expr import (
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    all_names,
    as_expr,
    integer_value,
    operations_in,
    size,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.monomials import fraction_of
from ocrs.notation.writing.smt_terms import has_no_pole
from ocrs.notation.writing.transitions import Transition, equations

# Solvers take minutes over a claim with more nodes, or with quotients that repeat so slowly.
_LONGEST, _LONGEST_PERIOD = 300, 12
# An equation of so many nodes, such as i == n + 1, costs a solver nothing.
_SHORT = 6
# A solver does not derive an invariant with more nodes from the formulas of the variables.
_MEDIUM = 30


def proof_of_summary(loop: Transition) -> str:
    """Write the induction for the claims that an iteration is known to keep, given each other."""
    claims = [x for x in loop.at_each_test() if x != TRUE]
    induction, kept = _Induction(loop), [x for x in claims if _is_within_reach(x, loop)]
    while not all((steps := {x: induction.keeping(x, kept) for x in kept}).values()):
        kept = [x for x in kept if steps[x]]
    for x in loop.at_the_end():
        known = [y for y in steps if steps[y]]
        steps[x] = induction.ending(x, known) if _is_within_reach(x, loop) else None
    gaps = [str(x) for x in (*claims, *loop.at_the_end()) if not steps.get(x)]
    whole = [*map(induction.starting, kept), *filter(None, steps.values())]
    return whole_script(whole, gaps)


def _is_within_reach(condition: Expr, loop: Transition) -> bool:
    with suppress(InputError):
        loop.script().condition(condition)
        quotients = {fraction_of(x.args[0])[1] for x in walk(condition) if x.op == "floor"}
        period = lcm(*[int(q.value) for q in quotients if type(q) is Number])
        is_slow = len(quotients) > 1 and period > _LONGEST_PERIOD
        return (
            size(condition) <= _LONGEST and not is_slow and not any(map(_is_hard, walk(condition)))
        )
    return False


def _is_hard(part: Expr) -> bool:
    """Tell whether solvers fail on this function, as on a quadratic congruence or on 2^(n/2)."""
    if part.op in ("log", "log2"):
        return "/" in operations_in(part.args[0]) or not all(map(integer_value, part.args[1:]))
    if part.op == "mod":
        is_large = type(m := part.args[1]) is Number and m.value > _LONGEST_PERIOD
        return is_large and any(type(x) is Mul for x in terms_of(part.args[0])[1])
    exponents = [as_expr(e) for e in part.factors.values()] if type(part) is Mul else []
    return any(c.denominator > 1 for e in exponents for c in terms_of(e)[1].values())


class _Induction:
    """Finds for each claim a step with few hypotheses. A first value x(0) is a symbol here."""

    def __init__(self, loop: Transition) -> None:
        self._loop, n = loop, loop.index
        self._plain: dict[Expr, Expr] = {Term(x, (ZERO,)): Symbol(f"{x}(0)") for x in loop.first}
        self._updates = {
            x: y for x, y in loop.updates.items() if _is_within_reach(Symbol(x) <= y, loop)
        }
        self._next: dict[Expr, Expr] = {Symbol(f"{x}'"): y for x, y in self._updates.items()}
        self._next[Symbol(f"{n}'")] = n + 1
        parts = (loop.guard, loop.assumed, *loop.first.values(), *loop.updates.values())
        names = all_names(*parts, *loop.at_each_test(), *loop.at_the_end())
        names |= {x + mark for x in (*loop.first, n.name) for mark in ("", "'", "(0)")}
        self._integers = frozenset(x for x in names if x.rstrip("'") not in loop.fractions)
        self._guard = loop.guard if _is_within_reach(loop.guard, loop) else None
        # An iteration that divides by zero leads to no next state.
        self._defined = [c for x in self._updates.values() for c in has_no_pole(x)]

    def _step(self, title: str, claim: Expr, values: dict[Expr, Expr], given: list[Expr]) -> Step:
        """Return a step in which each given formula of a variable is its value."""
        formulas = equations(self._loop.solutions)
        values = values | {x.args[0]: x.args[1] for x in given if x in formulas}
        return Step(
            title,
            substitute(claim, self._plain),
            {x: substitute(value, self._plain) for x, value in values.items()},
            [substitute(x, self._plain) for x in given if x not in formulas],
            self._integers,
        )

    def starting(self, claim: Expr) -> Step:
        """Return the step that a claim holds before the first iteration."""
        loop = self._loop
        defined = [c for x in loop.first.values() for c in has_no_pole(x)]
        first: dict[Expr, Expr] = {Symbol(x): value for x, value in loop.first.items()}
        step = self._step(f"At the start, {claim}.", claim, {**first, loop.index: ZERO}, defined)
        return self._assuming(step.over_the_reals(loop.index) or step)

    def _assuming(self, step: Step) -> Step:
        return replace(step, given=[*step.given, substitute(self._loop.assumed, self._plain)])

    def keeping(self, claim: Expr, claims: list[Expr]) -> Step | None:
        """Return the step that an iteration keeps a claim, if it is known to."""
        loop, title = self._loop, f"An iteration keeps {claim}."
        after, natural = loop.marked(claim, "'"), loop.index >= 0
        formulas = [x for x in claims if x in equations(loop.solutions)]
        polynomials = [x for x in claims if x.op == "==" and x not in formulas]
        for given in ([claim], formulas, polynomials, formulas + polynomials) * (claim.op == "=="):
            step = self._step(title, after, self._next, [*given, natural, *self._defined])
            if found := step.over_the_reals(loop.index):
                return self._assuming(found)
        guard = [TRUE if self._guard is None else self._guard, *self._defined]
        return self._inference(title, after, self._next, guard, claim, claims)

    def ending(self, claim: Expr, claims: list[Expr]) -> Step | None:
        """Return the step that a claim holds when the guard has failed, if it is known to."""
        loop, title = self._loop, f"At the end, {claim}."
        if self._guard is None:
            return None
        own = [x for x in equations(loop.solutions) if x in claims and x.args[0] in claim.args[:1]]
        if own and loop.exact is not None and (count := loop.at_the_end()[0]) in claims:
            return self._assuming(self._step(title, claim, {}, [*own, count, loop.index >= 0]))
        return self._inference(title, claim, {}, [~self._guard], claim, claims)

    def _inference(
        self,
        title: str,
        goal: Expr,
        values: dict[Expr, Expr],
        facts: list[Expr],
        claim: Expr,
        claims: list[Expr],
    ) -> Step | None:
        """Try ever more of the claims as hypotheses, since each needless one slows a solver."""
        loop, orbit = self._loop, self._orbit(claim, claims)
        others = [x for x in claims if x not in equations(loop.solutions)]
        signs = [x for x in others if x.op in RELATIONS - {"=="}]
        counters = [x for x in claims if x.op == "==" and size(x) <= _SHORT]
        for given in ([claim] * (claim in claims), signs, signs + counters, orbit, others, claims):
            step = self._assuming(
                self._step(title, goal, values, [*given, *facts, loop.index >= 0])
            )
            if step.holds():
                return step.over_the_reals(loop.index) or step
            if given is orbit and orbit and (claim not in loop.invariants or size(claim) < _MEDIUM):
                return step
        return None

    def _orbit(self, claim: Expr, claims: list[Expr]) -> list[Expr]:
        """Return formulas and an exact bound on n that leave only the states of a run, as far as
        the claim and the guard read them. A true claim follows from these. They may not exist."""
        loop = self._loop
        bound = [] if loop.guard == TRUE else loop.at_each_test()[-1:]
        needed = (claim.names | loop.guard.names) & loop.first.keys()
        while needed <= self._updates.keys() and (
            more := {y for x in needed for y in self._updates[x].names} & loop.first.keys() - needed
        ):
            needed |= more
        if not needed <= loop.solutions.keys() & self._updates.keys() or (
            bound and loop.exact is None
        ):
            return []
        facts = [
            *equations({x: loop.solutions[x] for x in sorted(needed)}),
            *bound,
            loop.index >= 0,
        ]
        return facts if self._guard is not None and {*facts} <= {*claims, TRUE} else []
