"""Contexts that know what the current computation has assumed of its parameters."""

from collections.abc import Iterable

from ocrs.algebra.assumptions import PREMISE, current_parameters, in_force, premise_on
from ocrs.expr import TRUE, Symbol
from ocrs.logic.context import Context, conjuncts
from ocrs.logic.space import Integers


def assumed(integers: Integers | Iterable[str]) -> Context:
    """Return the context of some integers, and of the inequalities on parameters in force."""
    facts = [x for c in in_force() for x in conjuncts(c) if x.op in ("<", "<=", ">", ">=")]
    parameters = (facts and current_parameters()) or frozenset()
    context = Context(integers).given(*[fact for fact in facts if fact.names <= parameters])
    if PREMISE.get() is TRUE:
        return context
    return context.given(
        *premise_on((current_parameters() or frozenset()) - context.integers.keys())
    )


def from_index(index: Symbol, low: int | None) -> Context:
    """Return that context for an index that runs through the integers from `low` on."""
    return assumed({index.name: low})
