"""Closed forms of simultaneous updates, for all inputs that some facts allow.

Variables are solved block by block along their dependencies, so one that has no closed form costs
only those that depend on it. A block is solved as its shape suggests: by counting residue classes,
in phases, under one modulus, as repeated division, through a hidden linear part, or by the methods
for recurrences.

>>> from ocrs import parse
>>> x, n = Symbol("x"), Symbol("n")
>>> updates = {x: parse("if(x < 800, x + 1, x + 2)")}
>>> ClosedForms(n).solve(updates, {x: ZERO}, Context({"n": 0}))
{x: if(n < 800, n, 2*n - 800)}
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial

from ocrs.analysis.loops.iterates.first_failure import LONGEST_STRIDE, stride_of
from ocrs.analysis.loops.iterates.hidden_parts import isolated, linear_parts_of, reduced_updates
from ocrs.analysis.loops.iterates.moduli import ModularBlock, keeps_congruences
from ocrs.analysis.loops.iterates.phases import Phases
from ocrs.analysis.loops.iterates.recurrences import Recurrences, orbit_of
from ocrs.analysis.loops.iterates.single_updates import SingleUpdate
from ocrs.analysis.loops.iterates.tracing import ROUNDING, Trace, has_branches
from ocrs.analysis.loops.iterates.updates import (
    State,
    blocks_of,
    is_affine,
    names_of,
    needed_for,
    solvable_part,
)
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    as_expr,
    call,
    expand,
    operations_in,
    size,
    substitute,
    walk,
)
from ocrs.logic.cases import Cases, decide
from ocrs.logic.context import Context
from ocrs.logic.simplification import simplified, with_branches_outside
from ocrs.logic.values import fixed_values, open_divisors
from ocrs.sequences.indexing import branches

_LARGEST_NONLINEAR_SYSTEM = 14
_MOST_STEPS_LISTED = 3


@dataclass
class ClosedForms:
    """Solves updates in the counter `n`, which they may mention.

    Each block is tried within a context from `attempt`, which may swallow its failure.
    """

    n: Symbol
    attempt: Callable[[State], AbstractContextManager[object]] = lambda block: nullcontext()
    _recurrences: Recurrences = field(default_factory=Recurrences)
    # The first state of the whole run, and for that run each modulus with the unreduced formula.
    _first: State = field(default_factory=dict)
    _unreduced: dict[Expr, tuple[Expr, Expr]] = field(default_factory=dict)

    def solve(self, updates: State, first: State, facts: Context) -> State:
        """Return the value after n steps of each variable for which one is found.

        The facts have to say that n is an integer and not negative.
        """
        self._first = first
        found: State = {}
        blocks = blocks_of(updates)
        together = solvable_part(blocks)
        if len(together) > 1:
            # The operational calculus is faster on a system than on its closed forms as forcing.
            with self.attempt(together), suppress(Unsolved):
                found |= self._merged(together, lambda f: self._plain(together, first, f), facts)
        for block in blocks:
            inputs = needed_for(names_of(block), updates).keys() - block.keys()
            if found.keys() >= inputs and not found.keys() >= block.keys():
                with self.attempt(block):
                    found |= self._block(block, found, first, facts)
        return {x: found[x] for x in updates if x in found}

    def combinations(self, block: State, known: State, first: State, facts: Context) -> State:
        """Return closed forms for polynomials in the variables of a block that has none."""
        forced = {x: substitute(value, known) for x, value in block.items()}
        for system in linear_parts_of(forced, self.n):
            meanings = {p: p for p, _ in system.values()}
            return self._merged(meanings, partial(self._linear_part, system, first), facts)
        return {}

    def _linear_part(
        self, system: dict[Expr, tuple[Expr, Expr]], first: State, facts: Context
    ) -> State:
        starts = {u: expand(substitute(p, first)) for u, (p, _) in system.items()}
        values = self._path({u: update for u, (_, update) in system.items()}, starts, facts)
        return {p: values[u] for u, (p, _) in system.items()}

    def _merged(self, block: State, compute: Callable[[Context], State], facts: Context) -> State:
        cases = Cases(facts, compute)
        merged = {x: cases.formula(lambda values, _, x=x: values[x]) for x in block}  # type: ignore[misc]
        return {x: formula for x, formula in merged.items() if formula is not None}

    def _block(self, block: State, known: State, first: State, facts: Context) -> State:
        if (found := self._under_modulus(block, known, first, facts)) is not None:
            return found
        forced = {x: substitute(value, known) for x, value in block.items()}
        return self._merged(block, partial(self._with_values, forced, first), facts)

    def _with_values(self, block: State, first: State, facts: Context) -> State:
        """A formula may divide by what only a later step does, and a run may end before that."""
        try:
            found = self._in_case(block, first, facts)
        except Unsolved:
            if fixed_values(facts) and any(any(open_divisors(x, facts)) for x in block.values()):
                with suppress(Unsolved):
                    return self._until_undefined(block, first, facts)
            raise
        divisors = [x for formula in found.values() for x in open_divisors(formula, facts)]
        if any(decide(call("==", x, ZERO), facts) for x in divisors if self.n.name not in x.names):
            return self._until_undefined(block, first, facts)
        return found

    def _in_case(self, block: State, first: State, facts: Context) -> State:
        """Solve a block that mentions no other variable, in one case of the inputs."""
        names = names_of(block) | self.n.names
        first = {x: simplified(first[x], facts) for x in block}
        try:
            block = {x: simplified(value, facts) for x, value in block.items()}
        except Undefined:
            return self._until_undefined(block, first, facts)
        if len(block) == 1:
            ((x, value),) = block.items()
            single = SingleUpdate(x, value, first[x], self.n, facts)
            if (formula := single.closed_form(self._in_case)) is not None:
                return {x: formula}
        if any(has_branches(value, names) for value in block.values()):
            return Phases(block, self.n, facts, self._path).closed_forms(first)
        return self._without_branches(block, first, facts)

    def _without_branches(self, block: State, first: State, facts: Context) -> State:
        if (found := self._under_modulus(block, {}, first, facts)) is not None:
            return found
        own = names_of(block)
        if not all(is_affine(value, own) for value in block.values()):
            if len(block) > 1 and (found := self._by_hidden_part(block, first, facts)):
                return found
            nodes = [node for value in block.values() for node in walk(value) if node.names & own]
            is_large = len(block) > 1 and len(nodes) > _LARGEST_NONLINEAR_SYSTEM
            if len(block) > 2 or is_large or any(node.op in ROUNDING for node in nodes):
                return orbit_of(block, first, self.n)
        return self._plain(block, first, facts)

    def _until_undefined(self, block: State, first: State, facts: Context) -> State:
        """List the states of a run that soon divides by zero. There are no later ones to match."""
        states = [first]
        for k in range(_MOST_STEPS_LISTED):
            point = states[-1] | {self.n: as_expr(k)}
            try:
                path = {x: Trace(facts, point).resolved(value) for x, value in block.items()}
                states.append({x: simplified(substitute(f, point), facts) for x, f in path.items()})
            except Undefined:
                places = list(range(len(states)))
                return {x: branches(self.n, places, [state[x] for state in states]) for x in block}
        raise Unsolved("an update has no value for some inputs")

    def _plain(self, updates: State, first: State, facts: Context) -> State:
        names = names_of(updates) | self.n.names
        rounded = [value for value in updates.values() if operations_in(value) & ROUNDING]
        nodes = [node for value in rounded for node in walk(value) if node.op in ROUNDING]
        if stride_of([node for node in nodes if node.names - names], self.n) > LONGEST_STRIDE:
            raise Unsolved("the period is too long to be written out for all inputs")
        return self._recurrences.solve(updates, first, self.n, facts)

    def _path(self, updates: State, first: State, facts: Context) -> State:
        """Solve all of an update, in the case at hand."""
        blocks = blocks_of(updates)
        together = solvable_part(blocks)
        found = self._plain(together, first, facts) if together else {}
        for block in blocks:
            if not found.keys() >= block.keys():
                forced = {x: substitute(value, found) for x, value in block.items()}
                found |= self._in_case(forced, first, facts)
        return found

    def _under_modulus(
        self, block: State, known: State, first: State, facts: Context
    ) -> State | None:
        """Solve a block that is reduced by one modulus, given the closed forms that it uses."""
        integers = [x for x, f in known.items() if x in self._unreduced or facts.is_integer(f)]
        varying = names_of([*block, *known, self.n])
        modular = ModularBlock.of(
            block,
            first,
            varying,
            Context(facts.integers.keys() | names_of(integers), has_real_names=True),
        )
        if modular is None:
            return None
        forcing = dict(known)
        for x, (modulus, formula) in self._unreduced.items():
            is_congruent = modular.has_integers and facts.is_integer(modulus / modular.modulus)
            if (
                x in known
                and is_congruent
                and all(keeps_congruences(f, x.names) for f in modular.lifted.values())
            ):
                forcing[x] = formula
        forced = {x: substitute(value, forcing) for x, value in modular.lifted.items()}
        unreduced = self._merged(block, lambda case: self._path(forced, first, case), facts)
        if modular.has_integers and first is self._first:
            self._unreduced |= {x: (modular.modulus, f) for x, f in unreduced.items()}
        return {x: modular.reduced(x, f, first[x], self.n, facts) for x, f in unreduced.items()}

    def _by_hidden_part(self, block: State, first: State, facts: Context) -> State | None:
        """Solve the linear part, and with its help the variables that it does not determine."""
        for system in linear_parts_of(block, self.n):
            combinations = self._linear_part(system, first, facts)
            if values := isolated(combinations, block):
                rest = {x: substitute(f, values) for x, f in block.items() if x not in values}
                rest = {x: _shortest(f, names_of(rest)) for x, f in rest.items()}
            else:
                rest = reduced_updates(block, combinations)
                if len(blocks_of(rest)) == 1:
                    continue
            with suppress(Unsolved):
                solved = self._path(rest, first, facts)
                whole = {x: substitute(value, solved) for x, value in values.items()}
                return solved | {x: with_branches_outside(f, facts) for x, f in whole.items()}
        return None


def _shortest(update: Expr, names: frozenset[str]) -> Expr:
    """Multiply out an update if that is shorter, or if variables cancel in it."""
    expanded = expand(update)
    return (
        expanded
        if update.names & names != expanded.names & names
        or size(expanded) < size(update)
        or not is_affine(update, names)
        else update
    )
