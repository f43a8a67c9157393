"""The growth of a sequence that a linear recurrence with polynomial coefficients defines."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cmp_to_key
from math import lcm

from flint import acb, fmpq, fmpq_poly

from ocrs.algebra.assumptions import assume
from ocrs.algebra.field import Rationals
from ocrs.algebra.linear import first_dependency
from ocrs.errors import InternalError, Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    add,
    auxiliary,
    call,
    numeric,
)
from ocrs.growth.asymptotics import Asymptotics, Corrected, Request
from ocrs.growth.connection import Component, Connection, EmbeddedSolution, working_bits
from ocrs.growth.far_terms import FarTerms, RecursiveSequence
from ocrs.growth.formal import PolynomialOperator
from ocrs.growth.real_form import RealForm, is_real
from ocrs.holonomic.operators import ShiftOperator
from ocrs.sequences.indexing import polynomial_in
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.piecewise import interlaced

_LONGEST_PERIOD = 12
NOTHING = Asymptotics(ZERO, ZERO, False, [])

# Given the largest solutions, it returns their proved constants, which are 0 for absent ones.
Proof = Callable[[RealForm, list[EmbeddedSolution]], list[Expr] | None]


def growth_of(sequence: RecursiveSequence, request: Request, proof: Proof) -> Asymptotics:
    """Return the expansion of a sequence. It is estimated unless `proof` supplies the constants."""
    terms, operator = FarTerms(sequence), PolynomialOperator(sequence.coefficients)
    if not terms.weights:
        return NOTHING
    n, corrections = request.n, request.corrections
    form = RealForm(n, auxiliary("rst"), request.digits)
    with numeric.precision(working_bits(operator, terms, request.digits)):
        connection = Connection(operator, terms)
        components = connection.components(request.digits, corrections)
        if not components:
            return NOTHING
        period = _period(_dominant(components))
        if period and _vanishes_in_a_class(_dominant(components), period):
            return _by_classes(sequence, period, form, corrections)
        exact = None
        if terms.weights == [ONE]:
            with suppress(Unsolved):
                exact = _proved(connection.modes, components, form, corrections, proof)
        return _written(components, form, corrections, exact)


def _proved(
    modes: list[EmbeddedSolution],
    components: list[Component],
    form: RealForm,
    corrections: int,
    proof: Proof,
) -> list[Expr] | None:
    """Return the exact constant of each component. The estimate serves as a second opinion."""
    top = components[0].mode
    if not all(is_real(c.mode) for c in components):
        return None
    depth = fmpq(corrections, top.solution.ramification)
    modes = [mode for mode in modes if mode.reaches(top, depth)]
    constants = proof(form, modes)
    if constants is None:
        return None
    exact = dict(zip(modes, constants, strict=True))
    estimates = {c.mode: c.constants[ONE] for c in components}
    for mode, constant in exact.items():
        value = numeric.ball(constant, {})
        if mode not in estimates and constant != ZERO:
            raise InternalError(f"a solution with the constant {constant} seemed to be absent")
        if mode in estimates and not value.overlaps(estimates[mode]):
            raise InternalError(f"the constant {constant} does not agree with far terms")
    return [exact[c.mode] for c in components]


def _written(
    components: list[Component], form: RealForm, corrections: int, exact: list[Expr] | None = None
) -> Asymptotics:
    dominant = _dominant(components)
    top, period = dominant[0].mode, _period(dominant)
    has_weights = any(weight != ONE for c in dominant for weight in c.constants)
    is_steady = len(dominant) == 1 or (
        period is not None and not has_weights and not _vanishes_in_a_class(dominant, period)
    )
    if has_weights and len(dominant) == 1:
        constants = dominant[0].constants
        factor = next(iter(constants)) if len(constants) == 1 else form.constant(constants)
        assume(call("!=", factor, ZERO))
    expansion = form.expansion(components, corrections, exact) if corrections else None
    first = form.expansion(components, 0, exact)
    leading = first.factor * add(first.terms)
    return Asymptotics(leading, form.growth(top), not is_steady, [], exact is None, expansion)


def _dominant(components: list[Component]) -> list[Component]:
    return [c for c in components if not c.mode.compare(components[0].mode)]


def _period(components: list[Component]) -> int | None:
    """Return a period of the solutions divided by their size, if they have a short one."""
    modes = [c.mode for c in components]
    if not all(x.is_real for mode in modes for x in (mode.degree, *mode.exponent.values())):
        return None
    period = 1
    for mode in modes:
        if mode.base.half_turns is None:
            return None
        period = lcm(period, int((mode.base.half_turns / 2).q))
    return period if period <= _LONGEST_PERIOD else None


def _vanishes_in_a_class(components: list[Component], period: int) -> bool:
    weights = {weight for c in components for weight in c.constants}

    def value(weight: Expr, residue: int) -> acb:
        turned = [
            c.constants.get(weight, 0) * c.mode.base.ball.sgn() ** residue for c in components
        ]
        return sum(turned, acb(0))

    return any(all(value(w, j).contains(0) for w in weights) for j in range(period))


def _by_classes(
    sequence: RecursiveSequence, period: int, form: RealForm, corrections: int
) -> Asymptotics:
    """Where the dominant solutions cancel, smaller ones show, so each class is fitted alone."""
    operator, found, tops = _with_step(sequence, period, form.n), [], []
    for residue in range(period):
        connection = Connection(operator, FarTerms(sequence), residue)
        components = connection.components(form.digits, corrections)
        if components:
            tops.append(components[0].mode)
            found.append(_written(components, replace(form, residue=residue), corrections))
        else:
            found.append(NOTHING)
    leading = interlaced([x.leading for x in found], form.n)
    expansion = Corrected(ONE, (interlaced([x.expansion for x in found], form.n),))
    growth = form.growth(max(tops, key=cmp_to_key(EmbeddedSolution.compare)))
    return Asymptotics(leading, growth, True, [], True, expansion)


def _with_step(sequence: RecursiveSequence, step: int, n: Symbol) -> PolynomialOperator:
    """Return a recurrence between terms that are `step` apart."""
    exprs = [Rationals().poly_expr(p, n) for p in sequence.coefficients]
    domain = RationalFunctionField(n, exprs)
    operator = ShiftOperator(domain, list(map(domain.element, exprs)))
    relation = domain.cleared(first_dependency(domain.field, operator.remainders(step)))
    return PolynomialOperator(
        [polynomial_in(domain.expr(c), n) or fmpq_poly() for c in relation], step
    )
