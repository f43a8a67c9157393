"""Rules: sets that share out the arguments of a function, each with one body."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

from ocrs.analysis.costs.program import CancelledCall, Clause, Program
from ocrs.errors import Unsolved
from ocrs.expr import Expr, Term, call, replace_terms, substitute, terms_in
from ocrs.limits import within
from ocrs.logic.context import Context
from ocrs.logic.effort import Effort
from ocrs.logic.normal_forms import defined_cases, holds, is_true, meeting, normal_form
from ocrs.logic.values import has_value
from ocrs.logic.vanishing import vanishes

MOST_RULES = 300
_QUESTIONS_PER_COMPARISON = 100


class Failure(Enum):
    """Why a function has no value on a set."""

    NO_EQUATION = auto()  # for the arguments themselves
    BAD_CALL = auto()  # the run comes to a call without an equation, or to a division by zero
    ENDLESS = auto()


@dataclass(frozen=True, slots=True, eq=False)
class Rule:
    """The function `name` is `body` on the set `where`."""

    name: str
    where: Context
    body: Expr | Failure

    @property
    def value(self) -> Expr | None:
        """The body, unless the function has no value here."""
        return None if isinstance(self.body, Failure) else self.body


def domains_of(program: Program) -> dict[str, Context]:
    """Return the points that matter: those asked for, and enough for the calls from them."""
    everything = program.points
    natural = {
        name: [] if program.is_signed else [*program.stated_indices(name)]
        for name in program.indices
    }
    while True:
        found = {name: everything.given_nonnegative(*own) for name, own in natural.items()}
        signed = {
            (term.name, x)
            for name, clauses in program.clauses.items()
            if any(natural.values())
            for rule in rules_of(program, name, found[name], clauses)
            for term in program.calls(rule.value)
            for x, argument in zip(program.indices[term.name], term.args, strict=True)
            if x in natural[term.name] and not rule.where.is_nonnegative(argument)
        }
        if not signed:
            return found
        for name, x in signed:
            natural[name].remove(x)


def rules_of(program: Program, name: str, domain: Context, clauses: Sequence[Clause]) -> list[Rule]:
    """Share out a set among the clauses, each of which gets what the earlier ones leave."""
    found, left = [], [domain]
    for clause in clauses:
        parts = [x for part in left for x in defined_cases(part, partial(_applies, clause))]
        left = [part for part, applies in parts if applies is False]
        for part, applies in parts:
            if applies is None:
                found.append(Rule(name, part, Failure.NO_EQUATION))
            elif applies:
                found += simplified(program, Rule(name, part, clause.body))
        within(len(found) + len(left), MOST_RULES, "the number of cases")
    return found + [Rule(name, part, Failure.NO_EQUATION) for part in left]


def _applies(clause: Clause, part: Context) -> bool:
    return is_true(clause.guard, part)


def simplified(program: Program, rule: Rule) -> Iterator[Rule]:
    """Yield rules without branches. A call at a fraction has no value."""
    if (body := rule.value) is None:
        yield rule
        return

    def at_integers(part: Context, term: Term) -> Expr:
        if term.name not in program.indices:
            return term
        args = [x if part.is_integer(x) or program.calls(x) else _whole(part, x) for x in term.args]
        return Term(term.name, tuple(args))

    def compute(part: Context) -> Expr:
        value = normal_form(body, part)
        if len(calls := program.calls(value)) < len(program.calls(body)):
            for term in _calls_made(program, body, part):
                if normal_form(term, part) not in calls:
                    raise CancelledCall(term)
        if all(part.is_integer(x) for term in program.calls(value) for x in term.args):
            return value
        return replace_terms(value, partial(at_integers, part))

    for part, value in defined_cases(rule.where, compute):
        yield Rule(rule.name, part, Failure.BAD_CALL if value is None else value)


def _calls_made(program: Program, expr: Expr, part: Context) -> Iterator[Term]:
    """Yield the calls that a run makes on a set where the tests without calls are decided."""
    if type(expr) is Term and expr.name in program.indices:
        yield expr
    elif expr.op == "if" and not terms_in(expr.args[0]) and expr.names & part.integers.keys():
        yield from _calls_made(program, expr.args[1 if is_true(expr.args[0], part) else 2], part)
    else:
        for child in expr.children():
            yield from _calls_made(program, child, part)


def _whole(part: Context, argument: Expr) -> Expr:
    rounded = normal_form(call("floor", argument), part)
    if not vanishes(argument - rounded, part):
        raise Unsolved(
            f"the argument {argument} is not known to be an integer; round it with floor"
        )
    return rounded


def landing(program: Program, where: Context, term: Term, target: Rule) -> list[Context]:
    """Return the parts of a set from which a call falls under the rule `target`."""
    if target.name != term.name:
        return []
    return meeting((program.at(fact, term) for fact in target.where.gaps), where)


def unfolded(program: Program, rule: Rule, term: Term, target: Rule) -> Iterator[Rule]:
    """Yield the parts of a rule from which a call falls under `target`, with its body put in."""
    assert rule.value is not None
    for part in landing(program, rule.where, term, target):
        if target.value is None:
            is_endless = target.body is Failure.ENDLESS
            yield Rule(rule.name, part, Failure.ENDLESS if is_endless else Failure.BAD_CALL)
        else:
            body = substitute(rule.value, {term: program.at(target.value, term)})
            yield from simplified(program, Rule(rule.name, part, body))


def with_values(
    program: Program, rules: Iterable[Rule], solved: dict[str, list[Rule]]
) -> list[Rule]:
    """Put the solved functions into the rules, wherever their arguments are known."""
    found, pending = [], list(rules)[::-1]
    while pending:
        rule = pending.pop()
        ready = (
            t for t in program.calls(rule.value) if t.name in solved and is_innermost(program, t)
        )
        if (term := next(ready, None)) is None:
            found.append(rule)
        else:
            parts = [
                x for target in solved[term.name] for x in unfolded(program, rule, term, target)
            ]
            pending += _joined(rule, parts)[::-1]
        within(len(found) + len(pending), MOST_RULES, "the number of cases")
    return found


def with_callees(
    program: Program, rules: Iterable[Rule], solved: dict[str, list[Rule]]
) -> list[Rule]:
    """Put the solved functions in, and add the rules of those that wait for an inner call."""
    found = with_values(program, rules, solved)
    called = {term.name for rule in found for term in program.calls(rule.value)}
    return found + [rule for name, own in solved.items() if name in called for rule in own]


def _joined(rule: Rule, parts: list[Rule]) -> list[Rule]:
    """Undo the split of a rule if one body serves all its parts."""
    values = [part.value for part in parts]
    if len(parts) < 2 or None in values:
        return parts
    for value in dict.fromkeys(values):
        assert value is not None
        if has_value(value, rule.where, rule.where.integers) and all(
            is_value_of(part, value) for part in parts
        ):
            return [replace(rule, body=value)]
    return parts


def is_value_of(rule: Rule, formula: Expr) -> bool:
    """Tell whether a simplified formula is proved to equal the body of a rule on its set."""
    if rule.value is None or formula == rule.value:
        return rule.value is not None
    with suppress(Unsolved), Effort(_QUESTIONS_PER_COMPARISON):
        return has_value(formula, rule.where, rule.where.integers) and vanishes(
            formula - rule.value, rule.where, splits=1
        )
    return False


def is_innermost(program: Program, term: Term) -> bool:
    """Tell whether the arguments of a call are free of calls."""
    return not any(map(program.calls, term.args))


def outside(program: Program, rule: Rule, term: Term, target: Rule) -> list[Rule]:
    """Return the parts of a rule from which a call does not fall under `target`."""
    facts = [program.at(fact, term) for fact in target.where.gaps]

    def lands(part: Context) -> bool:
        return all(holds(normal_form(fact, part), part) for fact in facts)

    return [
        replace(rule, where=part) for part, is_in in defined_cases(rule.where, lands) if not is_in
    ]
