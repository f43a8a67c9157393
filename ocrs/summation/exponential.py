"""Sums of periodic and oscillating terms, by the operational calculus."""

from contextlib import suppress
from functools import partial

from ocrs.algebra.assumptions import Assumptions
from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, add, operations_in
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.inverse import InverseTransform
from ocrs.operational.kernels import Kernel
from ocrs.operational.phase_by_phase import PhaseSolver
from ocrs.operational.rules import Rule
from ocrs.operational.style import Style
from ocrs.operational.transform import Transform
from ocrs.sequences.indexing import is_opaque
from ocrs.summation.hypergeometric import kernel_of, rational_part
from ocrs.summation.piecewise import Pieces


def has_transform(term: Expr, k: Symbol, low: int) -> bool:
    """Tell whether the operational calculus can take `term` as a sequence in k from `low` on."""
    with suppress(Unsolved):
        with Assumptions():
            in_sufficient_field(
                [], lambda factor_cache: Transform(factor_cache, k, {}).sequence(term, low)
            )
        return True
    return False


def exponential_sums(terms: list[Expr], k: Symbol, low: int) -> tuple[Pieces, list[Expr]]:
    """Sum the terms that have a transform but are not hypergeometric; return also the others."""
    own = [
        term
        for term in terms
        if operations_in(term) - {"(", "/", "factorial"} and not is_opaque(term, k)
        if kernel_of(rational_part(term, k)[1], k) is None and has_transform(term, k, low)
    ]
    if not own:
        return [], terms
    pieces = in_sufficient_field([], partial(_summed, add(own), k, low))
    return pieces, [term for term in terms if term not in own]


def _summed(f: Expr, k: Symbol, low: int, factor_cache: Kernel) -> Pieces:
    transform, one = Transform(factor_cache, k, {}), factor_cache.field.one
    timeline = PhaseSolver(factor_cache, {"s": low - 1}, {}, lambda name, place: ZERO)
    timeline.run([Rule({("s", 0): one, ("s", 1): -one}, transform.sequence(f, low), low, None)])
    style = Style("mod", may_round=True) if transform.met_residues else Style()
    inverse = InverseTransform(factor_cache, k, style, transform.angles)
    return inverse.pieces(timeline.sequences["s"])
