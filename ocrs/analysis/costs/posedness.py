"""Where a program has no value, and where its equations overlap, with points that show it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice, product
from operator import add

from ocrs.algebra.normal import is_zero
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Failure, Rule, is_innermost, landing, rules_of, with_values
from ocrs.analysis.costs.running import Endless, Interpreter, NoValue, Unfinished
from ocrs.analysis.costs.sampling import Sampler, corner_of
from ocrs.errors import Inconsistent, InternalError, LimitExceeded, Undefined, Unsolved
from ocrs.evaluation.compiler import Place, compiled
from ocrs.expr import FALSE, ZERO, Expr, as_expr, factors_of, mentions, numeric, substitute, walk
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.logic.normal_forms import meeting, normal_forms
from ocrs.logic.values import has_value
from ocrs.logic.vanishing import vanishes
from ocrs.summation.evaluation import has_sums

_STEPS = 3000
_POINTS, _RADIUS = 10, 3
_MOVES, _MOST_MOVES = (0, 1, -1, 2, -2, 3, 4), 343


def asked_part(program: Program, rule: Rule) -> Iterator[Rule]:
    """Yield the part of a rule that the answer is about."""
    natural = () if program.is_signed else program.stated_indices(rule.name)
    return (replace(rule, where=part) for part in meeting(natural, rule.where))


def _places(program: Program, rule: Rule) -> list[Place]:
    return Sampler(rule.where, program.indices[rule.name]).points(_POINTS, _RADIUS)


def missing_value(
    program: Program, interpreter: Interpreter, solved: list[Rule]
) -> Unsolved | None:
    """Say where an equation applies and gives no value, if the solved rules have such a part."""
    failures = [r for r in solved if r.body in (Failure.BAD_CALL, Failure.ENDLESS)]
    for rule in failures:
        if (place := corner_of(rule.where, program.indices[rule.name])) is not None:
            shown = program.shown(rule.name, list(map(as_expr, place)))
            try:
                steps = _STEPS if rule.body is Failure.BAD_CALL else 50
                value = as_expr(interpreter.run(rule.name, place, steps))
            except NoValue as error:
                return error
            except Unfinished:
                if rule.body is Failure.ENDLESS:
                    return Endless(f"the recursion does not end at {shown}")
                return NoValue(f"{shown} leads to a call that has no value")
            # A run goes on with complex numbers, but the rules round only real logarithms.
            if rule.body is Failure.BAD_CALL and numeric.sign(value) is None:
                raise Unsolved(
                    f"{shown} rounds a number that is not real; narrow a range with `for`"
                )
            raise InternalError(f"{shown} has a value, and was found to have none")
    return (
        Unsolved(f"cannot prove that {failures[0].name} always has a value") if failures else None
    )


def require_formulas_with_values(program: Program, solved: list[Rule]) -> None:
    """The sets are not split at every kind of pole, so one that is left is sought near a corner."""
    for rule in solved:
        formula, indices = rule.value, program.indices[rule.name]
        if formula is None or has_sums(formula):
            continue
        if has_value(formula, rule.where, rule.where.integers) and not any(
            map(_has_doubtful_base, walk(formula))
        ):
            continue
        sampler, closure = Sampler(rule.where, indices), compiled(formula, indices)
        corners = sampler.points(1, 0)[:1]
        for corner, move in product(
            corners, islice(product(_MOVES, repeat=len(indices)), _MOST_MOVES)
        ):
            checkpoint()
            place = tuple(map(add, corner, move))
            try:
                with suppress(LimitExceeded):
                    if sampler.has(place):
                        closure(place)
            except Undefined as error:
                shown = program.shown(rule.name, list(map(as_expr, place)))
                raise Unsolved(
                    f"cannot tell where {formula} has a value, and at {shown} it has none: "
                    f"{error}; narrow a range with `for`"
                ) from None


def _has_doubtful_base(node: Expr) -> bool:
    if node.op == "log":
        return any(base.names for base in node.args[1:])
    return ZERO in factors_of(node)[1]


def require_values(program: Program, interpreter: Interpreter, rules: list[Rule]) -> None:
    """Raise `NoValue` if a search near the corners of the rules finds a call without a value."""
    for rule in (x for r in rules if program.calls(r.value) for x in asked_part(program, r)):
        for place in _places(program, rule):
            try:
                interpreter.run(rule.name, place, _STEPS)
            except NoValue:
                raise
            except Unsolved:
                break


def with_traps_marked(program: Program, rules: list[Rule]) -> list[Rule] | None:
    """Mark as endless the rules that always make a call to one of them; None if there are none."""
    targets = {
        rule: [
            {other for other in rules if landing(program, rule.where, term, other)}
            for term in program.calls(rule.value)
            if is_innermost(program, term)
        ]
        for rule in rules
        if rule.value is not None and all(x.op != "if" for x in walk(rule.value))
    }
    trap = set(targets)
    while escaping := {
        rule for rule in trap if not any(own and own <= trap for own in targets[rule])
    }:
        trap -= escaping
    return [replace(x, body=Failure.ENDLESS) if x in trap else x for x in rules] if trap else None


def require_exit(program: Program, rule: Rule) -> None:
    """A set that some call never leaves is a proof that the recursion does not end there."""
    for term in program.calls(rule.value):
        assert rule.value is not None
        if term.name != rule.name or program.calls(term)[1:] or mentions(rule.value, "if"):
            continue
        trap = rule.where
        for _ in range(3):
            facts = [program.at(fact, term) for fact in trap.gaps]
            with suppress(Unsolved):
                if all(
                    x is not None and p.is_nonnegative(x)
                    for f in facts
                    for p, x in normal_forms(f, trap)
                ):
                    place = next(
                        (
                            p
                            for x in asked_part(program, replace(rule, where=trap))
                            for p in _places(program, x)
                        ),
                        None,
                    )
                    break
            # Inequalities that do not fall in the first step may never do so.
            trap = next(
                iter(meeting((x - f for x, f in zip(facts, trap.gaps, strict=True)), trap)),
                rule.where,
            )
        else:
            continue
        if place is not None:
            shown = program.shown(rule.name, list(map(as_expr, place)))
            raise Endless(f"the recursion does not end at {shown}")


def overlap_notes(
    program: Program, name: str, domain: Context, solved: dict[str, list[Rule]]
) -> list[str]:
    """Check that equations agree where both apply. In a program the first wins, with a note."""
    stated = [clause for clause in program.clauses[name] if not clause.yields]
    yielding = [clause for clause in program.clauses[name] if clause.yields]
    for first, second in (*combinations(stated, 2), *combinations(yielding, 2)):
        if first.body == second.body or (first.guard & second.guard) == FALSE:
            continue
        guard = first.guard & second.guard
        if first.yields:
            for clause in stated:
                guard &= ~clause.guard
        both = replace(first, guard=guard, body=first.body - second.body)
        gaps = [r for r in rules_of(program, name, domain, [both]) if r.value is not None]
        for gap in with_values(program, gaps, solved):
            if gap.value is None or not vanishes(gap.value, gap.where):
                return [_disagreement(program, gap)]
    return []


def _disagreement(program: Program, gap: Rule) -> str:
    indices = program.indices[gap.name]
    for place in _places(program, gap) if gap.value is not None else ():
        assert gap.value is not None
        values = list(map(as_expr, place))
        difference = substitute(gap.value, dict(zip(indices, values, strict=True)))
        if is_zero(difference) is False:
            shown = program.shown(gap.name, values)
            if program.is_signed:
                return f"two equations differ at {shown}; the first that applies is taken"
            # With other values of the parameters, the statements may agree.
            if not difference.names and not program.parameters:
                raise Inconsistent(f"the statements contradict each other about {shown}")
    if program.is_signed:
        return f"equations for {gap.name} overlap; the first that applies is taken"
    raise Unsolved(f"cannot prove that the equations for {gap.name} agree where their ranges meet")
