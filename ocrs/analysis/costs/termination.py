"""The proof that a recursion ends, by ranking functions with an expression for each rule."""

from collections.abc import Iterator

from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, landing, with_values
from ocrs.analysis.transitions.ranking import endless_edge
from ocrs.analysis.transitions.system import Call, Edge, Transition
from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Term, operations_in
from ocrs.logic.context import Context


def require_termination(program: Program, rules: list[Rule], values: dict[str, list[Rule]]) -> None:
    """Prove that every run of the rules ends, and calls nothing that has no value.

    Calls within arguments are taken to have the `values`, which the caller proves by the same
    induction.
    """
    edges, places = dict[Edge, Term](), {rule: str(k) for k, rule in enumerate(rules)}
    for rule in rules:
        for term in program.calls(rule.value):
            for part, call in _with_known_arguments(program, rule, term, values):
                for target in rules:
                    parts = (
                        landing(program, part, call, target) if _matters(program, target) else []
                    )
                    if parts and target.value is None:
                        raise Unsolved(f"cannot prove that the call {term} always has a value")
                    step = Call(
                        places[target],
                        dict(zip(program.indices[call.name], call.args, strict=True)),
                    )
                    for x in map(_without_logarithms, parts):
                        edges[
                            Edge(
                                Transition(
                                    places[rule], program.indices[rule.name], x, ZERO, [step]
                                ),
                                step,
                            )
                        ] = call
    if (edge := endless_edge(list(edges))) is not None:
        raise Unsolved(f"cannot prove that the recursion through {edges[edge]} always ends")


def _without_logarithms(where: Context) -> Context:
    """They come from the values of callees, and are slow to reason about."""
    return where.root.given(*[x for x in where.facts if not operations_in(x) & {"log", "log2"}])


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
