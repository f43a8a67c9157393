"""Rules that depend on their changing arguments only through one linear form n.

Merge sort on the interval from a to b is of this kind, with n = b - a. They are a recurrence in n
whose parameters are the arguments that do not change, and all methods for one index apply.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.analysis.costs.formulas import formula_of
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, simplified
from ocrs.errors import NoClosedForm, Undefined, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Symbol,
    Term,
    as_expr,
    auxiliary,
    call,
    replace_terms,
    substitute,
    terms_in,
    terms_of,
)
from ocrs.logic.context import Context
from ocrs.logic.normal_forms import defined_cases, holds, is_true, meeting, normal_forms
from ocrs.notation.statement import Document, Statement
from ocrs.problem.meaning import problem_of
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Options
from ocrs.summation.evaluation import has_sums

_MOST_BASE_CASES = 200


@dataclass(slots=True)
class Reduction:
    """`statements` define the function on the set `where` as a sequence in `index` = `form`."""

    statements: list[Statement]
    index: Symbol
    form: Expr
    where: Context


def solved_in_one_index(
    program: Program, cycle: list[Rule], others: list[Rule], may_leave_sums: bool
) -> list[Rule]:
    """Return rules without calls for a `cycle` of rules that call only each other and `others`."""
    reduction, name = reduction_of(program, cycle, others), cycle[0].name
    try:
        with Assumptions() as needed:
            answer = dispatcher.solve(
                problem_of(Document(reduction.statements, reduction.index.name)), Options()
            )
    except (NoClosedForm, Undefined) as error:
        raise Unsolved(f"with {reduction.index} for {reduction.form}, {error}") from None
    has_sum = has_sums(answer.formulas[name])
    if answer.chain is not None or answer.ends or (has_sum and not may_leave_sums):
        raise Unsolved(f"no formula is known for {name} at all values of {reduction.form}")
    assume_on(reduction.where, needed.sorted())
    formula = substitute(answer.formulas[name], {reduction.index: reduction.form})
    return [x for rule in cycle for x in simplified(program, Rule(name, rule.where, formula))]


def assume_on(where: Context, conditions: list[Expr]) -> None:
    """Assume the conditions on parameters, and prove those on arguments."""
    for condition in conditions:
        if condition.names.isdisjoint(where.integers):
            assume(condition)
        elif not all(truth for _, truth in defined_cases(where, partial(is_true, condition))):
            raise Unsolved(f"the formula holds only where {condition}")


def reduction_of(program: Program, cycle: list[Rule], others: list[Rule]) -> Reduction:
    """Return the recurrence in one index that a cycle of rules is, or raise `Unsolved`."""
    name = cycle[0].name
    calls = [term for rule in cycle for term in program.calls(rule.value)]
    if all(t.name == name and not any(map(terms_in, t.args)) for t in calls):
        indices = program.indices[name]
        changing = {x.name for t in calls for x, y in zip(indices, t.args, strict=True) if x != y}
        for form, pivot in _forms(cycle, changing):
            with suppress(Unsolved, Undefined):
                return _Reducer(program, form, pivot, changing).reduction(cycle, others)
    raise Unsolved(f"the calls {', '.join(map(str, calls[:3]))} are no recurrence in one index")


def _forms(cycle: list[Rule], changing: set[str]) -> Iterator[tuple[Expr, Symbol]]:
    """Yield the linear forms that the ranges bound from below, each with a name to solve it for."""
    for form in dict.fromkeys(f - terms_of(f)[0] for rule in cycle for f in rule.where.gaps):
        terms = terms_of(form)[1]
        pivots = [x for x, c in terms.items() if abs(c) == 1 and str(x) in changing]
        if all(type(x) is Symbol for x in terms):
            yield from ((form, Symbol(x)) for x in sorted(map(str, pivots), reverse=True))


class _Reducer:
    def __init__(self, program: Program, form: Expr, pivot: Symbol, changing: set[str]) -> None:
        self._program, self._form, self._changing = program, form, changing
        self._n = n = auxiliary("nmk")
        sign = terms_of(form)[1][pivot]
        self._change = {pivot: pivot + (n - form) * sign}
        self._space = Context(program.integers() | n.names, has_real_names=True)

    def _rewritten(self, where: Context, expr: Expr) -> Expr:
        (_, value), *more = normal_forms(substitute(expr, self._change), where)
        if more or value is None:
            raise Unsolved(f"{expr} has cases")
        return value

    def _split(self, rule: Rule) -> tuple[Context, frozenset[Expr]]:
        """Return the range of n in a rule, and its facts about the other arguments."""
        facts = [self._rewritten(self._space, fact) for fact in rule.where.gaps]
        own = self._space.given_nonnegative(
            *[fact for fact in facts if fact.names == self._n.names]
        )
        return own, frozenset(fact for fact in facts if fact.names != self._n.names)

    def reduction(self, cycle: list[Rule], others: list[Rule]) -> Reduction:
        n, name = self._n, cycle[0].name
        parts = [(rule, *self._split(rule)) for rule in cycle]
        ranges = [own for _, own, _ in parts]
        if any(own.lower_bound(n) is None for own in ranges):
            raise Unsolved(f"{n} has no least value")
        # These facts hold at every call, or else the calls would leave the rules that are known.
        kept = [
            f for f in parts[0][2] if n.name not in f.names and all(f in x for _, _, x in parts)
        ]
        context = self._space.given_nonnegative(*sorted(kept, key=str))
        statements, reached = [], list[int | None]()
        for rule, own, facts in parts:
            inside = context.given_nonnegative(*own.gaps)
            if not all(map(inside.is_nonnegative, facts)):
                raise Unsolved("the range is not one of n alone")
            body, places = self._body(rule, inside, kept)
            reached += [inside.lower_bound(place) for place in places]
            where = call("and", TRUE, *[_condition(fact) for fact in own.gaps])
            statements.append(Statement.of(Term(name, (n,)), "==", body, where))
        for k in self._base_places(ranges, reached):
            value = self._base_value([r for r in others if r.name == name], context, k)
            statements.append(Statement.of(Term(name, (as_expr(k),)), "==", value, None))
        return Reduction(statements, n, self._form, context)

    def _base_places(self, ranges: list[Context], reached: list[int | None]) -> list[int]:
        """Return the values of n outside the ranges, from the least that a call reaches."""
        n, found = self._n, set[int]()
        lows = [k for k in reached if k is not None]
        start = (
            self._space.given_nonnegative(n - min(lows))
            if len(lows) == len(reached)
            else self._space
        )
        for gap, is_covered in defined_cases(
            start, lambda p: any(all(holds(gap, p) for gap in x.gaps) for x in ranges)
        ):
            if not is_covered:
                low, high = gap.lower_bound(n), gap.lower_bound(-n)
                if low is None or high is None or -high - low > _MOST_BASE_CASES:
                    raise Unsolved("there are too many base cases")
                found.update(k for k in range(low, 1 - high) if meeting([n - k, k - n], gap))
        return sorted(found)

    def _body(self, rule: Rule, inside: Context, kept: list[Expr]) -> tuple[Expr, list[Expr]]:
        """Return the body of a rule in n, and the values of n at its calls."""
        assert rule.value is not None
        program, places = self._program, []

        def reduced(term: Term) -> Expr:
            if term.name != rule.name:
                return term
            place = self._rewritten(inside, program.at(self._form, term))
            stays = all(
                inside.is_nonnegative(self._rewritten(inside, program.at(f, term))) for f in kept
            )
            if (
                not stays
                or not place.names <= self._n.names
                or not inside.is_nonnegative(self._n - place - 1)
            ):
                raise Unsolved(f"{term} does not lower {self._form} by a function of it")
            places.append(place)
            return Term(term.name, (place,))

        body = self._rewritten(inside, replace_terms(rule.value, reduced))
        if not body.names.isdisjoint(self._changing):
            raise Unsolved(f"{rule.value} is not a function of {self._form}")
        return body, places

    def _base_value(self, others: list[Rule], context: Context, k: int) -> Expr:
        at = {x: substitute(value, {self._n: as_expr(k)}) for x, value in self._change.items()}
        found: list[Rule] = []
        for rule in others:
            for part in meeting((substitute(fact, at) for fact in rule.where.gaps), context):
                if rule.value is None or self._program.calls(rule.value):
                    raise Unsolved("a base case has no known value")
                found += simplified(
                    self._program, Rule(rule.name, part, substitute(rule.value, at))
                )
        if not found or any(rule.value is None for rule in found):
            raise Unsolved("a base case has no value")
        value = formula_of(found)
        if not value.names.isdisjoint(self._changing):
            raise Unsolved(f"a base case is not a function of {self._form}")
        return value


def _condition(fact: Expr) -> Expr:
    """Write a fact about n with `mod`, in which the methods for one index see residue classes."""
    roundings = [x for x in terms_of(fact)[1] if x.op == "floor"]
    values = {}
    for x in roundings:
        modulus = terms_of(x.args[0])[1]
        q = max(c.denominator for c in modulus.values())
        values[x] = x.args[0] - (x.args[0] * q % q) / q
    return substitute(fact, values) >= 0
