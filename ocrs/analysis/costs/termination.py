"""Termination, by lexicographic ranking functions on the graph of the rules.

In each component of the graph, a linear form is sought that no call raises. The calls that lower it
where it is bounded from below can be taken only finitely often, so they are removed, and what is
left is treated in the same way (Alias, Darte, Feautrier and Gonnord, 2010). The forms tried are
those that the ranges bound, and the sums of two of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from ocrs.algebra.graphs import strong_components
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, landing, with_values
from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, Term, substitute, terms_of
from ocrs.limits import checkpoint
from ocrs.logic.context import Context


@dataclass(frozen=True, slots=True, eq=False)
class _Transition:
    """From the part `where` of the rule `source`, the call `term` falls under `target`."""

    source: Rule
    where: Context
    term: Term
    target: Rule


def require_termination(program: Program, rules: list[Rule], values: dict[str, list[Rule]]) -> None:
    """Prove that every run of the rules ends, and calls nothing that has no value.

    Calls within arguments are taken to have the `values`, which the caller proves by the same
    induction.
    """
    transitions = []
    for rule in rules:
        for term in program.calls(rule.value):
            for part, call in _with_known_arguments(program, rule, term, values):
                for target in rules:
                    parts = (
                        landing(program, part, call, target) if _matters(program, target) else []
                    )
                    if parts and target.value is None:
                        raise Unsolved(f"cannot prove that the call {term} always has a value")
                    transitions += [_Transition(rule, x, call, target) for x in parts]
    pending = [transitions]
    while pending:
        own = pending.pop()
        edges = {t.source: [x.target for x in own if x.source is t.source] for t in own}
        for cycle in strong_components(edges):
            inside = [t for t in own if t.source in cycle and t.target in cycle]
            if inside:
                pending.append(_without_descents(program, inside))


def _matters(program: Program, target: Rule) -> bool:
    return target.value is None or bool(program.calls(target.value))


def _with_known_arguments(
    program: Program, rule: Rule, term: Term, values: dict[str, list[Rule]]
) -> Iterator[tuple[Context, Term]]:
    marked = Rule(rule.name, rule.where, Term("#call", term.args))
    for part in with_values(program, [marked], values):
        found = part.value
        if found is None or not all(map(part.where.is_integer, found.args)):
            raise Unsolved(f"cannot prove that the arguments of {term} are always integers")
        yield part.where, Term(term.name, found.args)


def _without_descents(program: Program, transitions: list[_Transition]) -> list[_Transition]:
    for form in _candidates(program, transitions):
        checkpoint()
        left = []
        for t in transitions:
            before = _at(form, program.indices[t.source.name])
            fall = before - _at(form, t.term.args)
            if not t.where.is_nonnegative(fall):
                break
            if not t.where.is_nonnegative(fall - 1) or t.where.lower_bound(before) is None:
                left.append(t)
        else:
            if len(left) < len(transitions):
                return left
    raise Unsolved(f"cannot prove that the recursion through {transitions[0].term} always ends")


def _position(k: int) -> Symbol:
    return Symbol(f"#{k}")


def _at(form: Expr, place: tuple[Expr, ...]) -> Expr:
    """A form is in the positions of the arguments, so that it applies to any function."""
    missing = dict.fromkeys(map(Symbol, form.names), ZERO)
    return substitute(form, missing | {_position(k): x for k, x in enumerate(place)})


def _candidates(program: Program, transitions: list[_Transition]) -> Iterator[Expr]:
    forms: dict[Expr, None] = {}
    for t in transitions:
        indices = program.indices[t.source.name]
        positions = {x: _position(k) for k, x in enumerate(indices)}
        for fact in (*t.where.gaps, *indices):
            constant, terms = terms_of(fact)
            if all(x in positions for x in terms):
                forms[substitute(fact - constant, positions)] = None
    yield from forms
    for weight in (1, 2, 3):
        for u, v in combinations(forms, 2):
            yield from dict.fromkeys((u + weight * v, weight * u + v))
