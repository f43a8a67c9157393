"""Updates that are reduced by one modulus, as x' = mod(5*x + 3, 2^32) is.

Reduction commutes with polynomials over the integers, and with integer multiples of reals. So the
update without it is solved, and the closed form is reduced once. A number may be added after the
reduction, which is how signed integers wrap.
"""

from __future__ import annotations

from dataclasses import dataclass

from ocrs.analysis.loops.iterates.single_updates import from_one
from ocrs.analysis.loops.iterates.updates import State, is_affine, is_polynomial, names_of
from ocrs.expr import Expr, Symbol, expand, terms_of
from ocrs.logic.context import Context
from ocrs.logic.simplification import without_remainders


@dataclass(frozen=True)
class ModularBlock:
    """Each variable becomes its `lifted` update, reduced to the range that begins at its offset."""

    modulus: Expr
    lifted: State
    offsets: State
    has_integers: bool

    @classmethod
    def of(
        cls, block: State, first: State, varying: frozenset[str], facts: Context
    ) -> ModularBlock | None:
        """Return a block in this form, if it has it. The modulus has no `varying` name."""
        remainders = {x: t for x, value in block.items() if (t := _remainder_in(value)) is not None}
        moduli, own = {t.args[1] for t in remainders.values()}, names_of(block)
        if len(remainders) < len(block) or len(moduli) != 1 or names_of(moduli) & varying:
            return None
        (modulus,) = moduli
        offsets = {x: block[x] - t for x, t in remainders.items()}

        def lifted_with(typed: Context) -> State:
            return {
                x: without_remainders(t.args[0], modulus, typed) + offsets[x]
                for x, t in remainders.items()
            }

        # The variables are integers if their first values are, and the updates keep them so.
        typed = Context(facts.integers.keys() | own, has_real_names=True)
        has_integers = all(facts.is_integer(first[x]) and typed.is_integer(block[x]) for x in block)
        lifted = lifted_with(
            typed if has_integers else Context(facts.integers, has_real_names=True)
        )
        # From numbers, a nonlinear update has a finite orbit, and huge values before reduction.
        is_free = has_integers and any(first[x].names for x in block)
        if all(
            _has_integer_slopes(value, own)
            or (is_free and keeps_congruences(value, own))
            or (has_integers and is_affine(value, own))
            for value in lifted.values()
        ):
            return cls(modulus, lifted, offsets, has_integers)
        return None

    def reduced(self, x: Expr, formula: Expr, first: Expr, n: Symbol, facts: Context) -> Expr:
        """Return the closed form of a variable from that of the lifted update."""
        offset = self.offsets[x]
        is_reduced = facts.proves((first >= offset) & (first < offset + self.modulus))
        return from_one(first, (formula - offset) % self.modulus + offset, n, is_reduced)


def keeps_congruences(value: Expr, names: frozenset[str]) -> bool:
    """Tell whether an integer changes by a multiple of m if the names do. x*(x + 1)/2 does not."""
    if not is_polynomial(value, names):
        return False
    terms = {} if is_affine(value, names) else terms_of(expand(value))[1]
    return all(c.denominator == 1 for t, c in terms.items() if t.names & names)


def _remainder_in(value: Expr) -> Expr | None:
    terms = terms_of(value)[1]
    return next((t for t, c in terms.items() if t.op == "mod" and c == 1 == len(terms)), None)


def _has_integer_slopes(value: Expr, names: frozenset[str]) -> bool:
    terms = terms_of(expand(value))[1]
    return all(
        type(t) is Symbol and c.denominator == 1 for t, c in terms.items() if t.names & names
    )
