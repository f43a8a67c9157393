"""A rule that calls itself once is a loop, and is replaced by the state in which it ends.

With f(x) = c*f(U(x)) + p(x) on the set R, and t the first k at which U^k(x) has left R,

    f(x) = c^t*f(U^t(x)) + sum(c^k*p(U^k(x)), k, 0, t - 1).

The power and the sum are two more variables of the loop. See Frohn, "A calculus for modular loop
acceleration" (2020).
"""

from collections.abc import Iterator
from contextlib import suppress

from ocrs.algebra.assumptions import assume
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Failure, Rule, simplified
from ocrs.analysis.loops.iterates.acceleration import Iteration, TripCount
from ocrs.analysis.loops.iterates.closed_forms import ClosedForms
from ocrs.analysis.loops.iterates.updates import State
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    FALSE,
    INF,
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    auxiliary,
    call,
    expand,
    size,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.monomials import fraction_of
from ocrs.logic.context import Context
from ocrs.logic.normal_forms import meeting, normal_forms
from ocrs.logic.values import has_value
from ocrs.problem.linear_parts import linear_parts
from ocrs.summation.evaluation import has_sums


def accelerated(program: Program, rules: list[Rule], may_leave_sums: bool = False) -> list[Rule]:
    """Return rules for the same sets, in which the one call of each leads to none of them."""
    (term, *_), indices = program.calls(rules[0].value), program.indices[rules[0].name]
    where, tests, (*values, weight, cost) = _as_one(program, rules)
    updates: State = {
        x: _with_remainders(value)
        for x, value in zip(indices, values, strict=True)
        if x != value and not where.proves(call("==", x, value))
    }
    changing = {str(x) for x in updates}
    fixed = [gap >= 0 for gap in where.gaps if not gap.names & changing]
    guard = call("or", *[call("and", *[x for x in own if x not in fixed]) for own in tests])
    loop = Iteration.from_arguments(updates, guard, where)
    try:
        formulas = ClosedForms(loop.n).solve(loop.updates, loop.first, loop.facts)
        state = {loop.first[x]: formula for x, formula in formulas.items()}
        count = TripCount(loop, running := substitute(loop.guard, formulas))
        factor, total = _accumulated(
            loop, running, substitute(weight, state), substitute(cost, state), may_leave_sums
        )
    except (Unsolved, Undefined) as error:
        raise Unsolved(f"no formula is known for the calls {term}: {error}") from None
    found, is_whole = [], all(map(loop.state_facts.is_integer, loop.updates.values()))
    for part, steps in (x for rule in rules for x in normal_forms(count.expr, rule.where)):
        if steps is None or (steps != INF and INF.name in steps.names):
            raise Unsolved(f"cannot tell whether the calls of {term} end")
        if steps == INF:
            found.append(Rule(term.name, part, Failure.ENDLESS))
            continue
        at = {loop.n: steps}
        final = {
            loop.first[x]: substitute(f if (edge := count.landing(x)) is None else edge, at)
            for x, f in formulas.items()
        }
        final = {
            x: f if part.is_integer(f) or not is_whole else call("floor", f)
            for x, f in final.items()
        }
        end = Term(term.name, tuple(final.get(x, x) for x in indices))
        body = substitute(total, at) + substitute(factor, at) * end
        for own in simplified(program, Rule(term.name, part, body)):
            if own.value is None:
                raise Unsolved(f"the sum of the costs of {term} has no formula everywhere")
            found.append(own)
    for rule in rules:
        gaps = [gap for gap in rule.where.gaps if gap.names & changing or rules[1:]]
        found = [x for own in found for x in _having_left(program, own, gaps)]
    return found


def _as_one(program: Program, rules: list[Rule]) -> tuple[Context, list[list[Expr]], list[Expr]]:
    """Return the union of some rules, their tests, and the arguments, factor and cost of a call."""
    tests = [[_with_remainders(gap) >= 0 for gap in rule.where.gaps] for rule in rules]
    common = [x for x in tests[0] if all(x in own for own in tests)]
    special = [call("and", *[x for x in own if x not in common]) for own in tests]
    where = (
        rules[0].where.root.given(*common, call("or", *special)) if rules[1:] else rules[0].where
    )
    parts: list[Expr] = []
    for rule, test in zip(rules[::-1], special[::-1], strict=True):
        assert rule.value is not None
        term, *others = program.calls(rule.value)
        if others or term.name != rules[0].name or rule.name != term.name:
            raise Unsolved(f"the calls of {rule.name} are not those of one loop")
        weights, cost = linear_parts(rule.value, term.__eq__)
        own = [*term.args, weights[term], cost]
        parts = [call("if", test, x, y) for x, y in zip(own, parts or own, strict=True)]
    return where, tests, parts


def _with_remainders(expr: Expr) -> Expr:
    """Write x - m*floor(x/m), as the rules have it, with `mod`, as the closed forms need it."""
    for x in [x for x in terms_of(expr)[1] if x.op == "floor"]:
        p, q = fraction_of(x.args[0])
        if terms_of(expr)[1].get(x) in (q, -q) and q != ONE:
            expr = min(expr, expand(substitute(expr, {x: (p - p % q) / q})), key=size)
    return expr


def _having_left(program: Program, rule: Rule, gaps: list[Expr]) -> Iterator[Rule]:
    """Add to a rule that its call violates one of some inequalities, if that is not evident."""
    for term in program.calls(rule.value):
        inside = [rule.where]
        if meeting([program.at(gap, term) for gap in gaps], rule.where):
            for gap in (program.at(gap, term) for gap in gaps):
                yield from (
                    Rule(rule.name, x, rule.body)
                    for own in inside
                    for x in meeting([-gap - 1], own)
                )
                inside = [x for own in inside for x in meeting([gap], own)]
            return
    yield rule


def _accumulated(
    loop: Iteration, running: Expr, factor: Expr, cost: Expr, may_leave_sums: bool
) -> tuple[Expr, Expr]:
    """Return the product of the first n factors, and the sum of the costs times such products."""
    n, product, total = loop.n, Symbol("#product"), Symbol("#sum")
    updates: State = (
        {total: total + cost}
        if factor == ONE
        else {product: product * factor, total: total + product * cost}
    )
    if factor == ONE and n.name not in cost.names:
        return ONE, n * cost
    # Closed forms say nothing of where a step has no value.
    if all(has_value(x, loop.facts.given(running), loop.facts.integers) for x in (factor, cost)):
        with suppress(Unsolved, Undefined):
            found = ClosedForms(n).solve(updates, {product: ONE, total: ZERO}, loop.facts)
            if not any(map(has_sums, found.values())):
                return _generic(found.get(product, ONE), loop), _generic(found[total], loop)
    if not may_leave_sums:
        raise Unsolved("the costs do not add up to a closed form")
    k, j = auxiliary("kji"), auxiliary("jim")

    def weight(count: Expr) -> Expr:
        if n.name not in factor.names:
            return factor**count
        return call("product", substitute(factor, {n: j}), j, ZERO, count - 1)

    return weight(n), call("sum", weight(k) * substitute(cost, {n: k}), k, ZERO, n - 1)


def _generic(formula: Expr, loop: Iteration) -> Expr:
    """Assume away the special values of real parameters, as the methods for recurrences do."""
    for test in [x.args[0] for x in walk(formula) if x.op == "if"]:
        if test.op == "==" and test.names.isdisjoint(loop.facts.integers):
            assume(~test)
            formula = substitute(formula, {test: FALSE})
    return formula
