"""Rules with max, min or nested calls: a conjecture, and its proof by induction.

If the recursion always ends, and a formula satisfies every rule when it is put in for the calls,
then the formula is the function. Conjectures come from a table, and from taking one branch of each
max or min throughout. A point at which a proof fails goes into the next table.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.analysis.costs.elimination import eliminated
from ocrs.analysis.costs.fitting import Fitter
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, is_innermost, with_values
from ocrs.analysis.costs.running import Interpreter, NoValue
from ocrs.analysis.costs.sampling import Sampler
from ocrs.analysis.costs.termination import require_termination
from ocrs.errors import Unsolved
from ocrs.expr import ONE, Expr, Symbol, expand, substitute, summands, walk
from ocrs.expr.monomials import factors_in
from ocrs.logic.context import Context
from ocrs.logic.normal_forms import meeting
from ocrs.logic.vanishing import vanishes

_MOST_POLICIES = 8
_MOST_REFINEMENTS = 2


def by_induction(
    program: Program, interpreter: Interpreter, rules: list[Rule], efforts: int
) -> list[Rule]:
    """Return rules without calls for the same functions, from `efforts` ever larger tables."""
    if (unit := _common_unit(program, rules)) is not None:
        assume(unit >= 0)
        plain = [
            r if r.value is None else replace(r, body=substitute(r.value, {unit: ONE}))
            for r in rules
        ]
        found = by_induction(program, Interpreter(program.with_values({unit: ONE})), plain, efforts)
        return [r if r.value is None else replace(r, body=expand(unit * r.value)) for r in found]
    recursive = [rule for rule in rules if program.calls(rule.value)]
    bases = [rule for rule in rules if rule not in recursive]
    fitters = [Fitter(program, interpreter, rule, rules) for rule in recursive]
    if any(not r.value.names <= program.integers() for r in rules if r.value is not None):
        fitters = []  # a table of values with parameters in them shows no pattern
    obstacle = Unsolved("no piecewise formula is found that satisfies the equations")
    for effort in range(efforts):
        try:
            proved = _from_table(program, rules, bases, fitters, effort)
        except NoValue:
            raise
        except Unsolved as error:
            obstacle, proved, fitters = error, None, []
        if proved is None and effort == 0:
            proved = _from_policies(program, rules)
        if proved is not None:
            require_termination(program, rules, by_function(proved))
            return proved
    raise obstacle


def _common_unit(program: Program, rules: list[Rule]) -> Expr | None:
    """Return the one parameter, if every cost is a multiple of it. It then scales the solution."""
    bodies = [rule.value for rule in rules if rule.value is not None]
    names = {name for body in bodies for name in body.names} - program.integers()
    calls = [term for body in bodies for term in program.calls(body)]
    if len(names) != 1 or not all(is_innermost(program, term) for term in calls):
        return None
    unit = Symbol(names.pop())

    def is_homogeneous(expr: Expr) -> bool:
        for summand in summands(expr):
            carriers = [x for x in factors_in(summand) if x == unit or program.calls(x)]
            if (
                len(carriers) != 1
                or unit.name in (rest := summand / carriers[0]).names
                or program.calls(rest)
            ):
                return False
            (x,) = carriers
            if x.op not in ("symbol", "term") and not (
                x.op in ("max", "min") and all(map(is_homogeneous, x.args))
            ):
                return False
        return True

    return unit if all(map(is_homogeneous, bodies)) else None


def by_function(rules: list[Rule]) -> dict[str, list[Rule]]:
    """Return the rules of each function."""
    return {name: [x for x in rules if x.name == name] for name in {r.name: None for r in rules}}


def _from_table(
    program: Program, rules: list[Rule], bases: list[Rule], fitters: list[Fitter], effort: int
) -> list[Rule] | None:
    for _ in range(1 + _MOST_REFINEMENTS * effort if fitters else 0):
        conjecture = list(bases)
        for fitter in fitters:
            if (pieces := fitter.conjecture(effort)) is None:
                return None
            conjecture += pieces
        if (failure := _failure(program, rules, conjecture)) is None:
            return conjecture
        places = Sampler(failure.where, program.indices[failure.name]).points(12, 4)
        for fitter in fitters:
            if fitter.name == failure.name:
                fitter.learn(places)
    return None


def _from_policies(program: Program, rules: list[Rule]) -> list[Rule] | None:
    choices = [
        [replace(r, body=x) for x in branches_of(program, r.value)] if r.value is not None else [r]
        for r in rules
    ]
    if all(len(own) == 1 for own in choices):
        return None
    for policy in islice(product(*choices), _MOST_POLICIES):
        with suppress(Unsolved):
            with Assumptions() as needed:
                conjecture = eliminated(program, list(policy))
            if _failure(program, rules, conjecture) is None:
                needed.pass_on()
                return conjecture
    return None


def branches_of(program: Program, body: Expr) -> Iterator[Expr]:
    """Yield the body with each way of choosing among the branches that hold calls."""
    node = next((x for x in walk(body) if x.op in ("max", "min") and program.calls(x)), None)
    if node is None:
        yield body
        return
    for branch in node.args:
        yield from branches_of(program, substitute(body, {node: branch}))


def _failure(program: Program, rules: list[Rule], conjecture: list[Rule]) -> Rule | None:
    """Return a part of a rule on which the step of the induction is not proved, if there is one."""
    values = by_function(conjecture)
    for rule in (rule for rule in rules if program.calls(rule.value)):
        assert rule.value is not None
        for piece in values[rule.name]:
            for part in _overlap(rule.where, piece.where):
                if piece.value is None:
                    return replace(rule, where=part)
                for gap in with_values(
                    program, [Rule(rule.name, part, rule.value - piece.value)], values
                ):
                    if gap.value is None or not vanishes(gap.value, gap.where):
                        return gap
    return None


def _overlap(first: Context, second: Context) -> list[Context]:
    return [second] if {*first.gaps} <= {*second.gaps} else meeting(second.gaps, first)
