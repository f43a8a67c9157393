"""Which way leads to the growth of a sequence: what is proved comes first, and an estimate last."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import normal, simplify
from ocrs.algebra.signs import from_index
from ocrs.analysis.asymptotics import exponential_coefficients
from ocrs.analysis.asymptotics.expansions import expanded
from ocrs.analysis.asymptotics.meromorphic import dominant_part
from ocrs.analysis.asymptotics.recurrences import (
    sequence_of_expression,
    sequence_of_problem,
    sequence_of_series,
)
from ocrs.analysis.asymptotics.singularities import exact_constants
from ocrs.analysis.asymptotics.small_exponentials import in_small_exponential
from ocrs.errors import NoClosedForm, Unsolved
from ocrs.expr import (
    INF,
    ONE,
    ZERO,
    Expr,
    Symbol,
    auxiliary,
    call,
    factors_of,
    integer_value,
    mul,
    numeric,
    power,
    separate,
    substitute,
    summands,
    walk,
)
from ocrs.generating.coefficients import Expander
from ocrs.growth.asymptotics import Asymptotics, Request, asymptotics_of, by_residue
from ocrs.growth.connection import EmbeddedSolution
from ocrs.growth.estimation import growth_of
from ocrs.growth.leading import leading
from ocrs.growth.periodic import in_class, in_classes
from ocrs.growth.real_form import RealForm, is_real
from ocrs.growth.scales import CONSTANT, Scale, largest
from ocrs.problem.model import Problem
from ocrs.problem.rational_coefficients import coupled
from ocrs.problem.views import views_of
from ocrs.sequences.indexing import linear_in
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.final_answer import checked_answer
from ocrs.solvers.generating.from_recurrences import GeneratingFunctionFinder
from ocrs.solvers.reductions.by_generating_function import context_of
from ocrs.solvers.sum_formulas import closed_form
from ocrs.summation.function_field import RationalFunctionField

Result = TypeVar("Result")


def first_of(*ways: Callable[[], Result | None]) -> Result:
    """Return the first result, and assume what it needs. Without one, raise the first refusal."""
    refusals = []
    for way in ways:
        try:
            with Assumptions() as needed:
                found = way()
        except (Unsolved, NoClosedForm) as refusal:
            refusals.append(refusal)
            continue
        if found is not None:
            needed.pass_on()
            return found
    raise Unsolved(str(refusals[0]) if refusals else "no method gives the growth")


def of_expression(expr: Expr, request: Request) -> Asymptotics:
    """Return the growth of an expression. The conditions that it needs are assumed."""

    def estimated() -> Asymptotics:
        sequence = sequence_of_expression(expr, request.n)
        found = growth_of(sequence, request, partial(_by_formula, expr))
        return _late_summand(expr, found, request) or found

    def closed() -> Asymptotics | None:
        if not any(node.op in ("sum", "product") for node in walk(expr)):
            return None
        formula, conditions = closed_form(expr, dispatcher.solve, special=True)
        assume(*conditions)
        return _proved(formula, request)

    def proved() -> Asymptotics:
        found = _proved(expr, request)
        return _by_classes(expr, found, request, keeps_zeros=True)

    return first_of(
        proved,
        closed,
        estimated,
        partial(_by_factors, expr, request),
        partial(_convergent, expr, request),
    )


def _late_summand(expr: Expr, found: Asymptotics, request: Request) -> Asymptotics | None:
    """A summand such as n!/100^n may overtake the others only beyond the terms that were fitted."""

    def outgrows(part: Expr, other: Asymptotics) -> bool:
        with suppress(Unsolved), Assumptions():
            own, rest = leading(part, request.n), leading(other.growth, request.n)
            return own is not None and (rest is None or own.scale.compare(rest.scale) > 0)
        return False

    for part in summands(expr) if expr.op == "+" and found.estimated else ():
        if outgrows(part, found) and outgrows(part, rest := of_expression(expr - part, request)):
            if request.corrections:
                raise Unsolved(f"{part} overtakes the other terms too late for a fit")
            return replace(_proved(part, request), estimated=rest.estimated)
    return None


def _by_factors(expr: Expr, request: Request) -> Asymptotics | None:
    """Multiply the leading terms of factors that each need a method of their own."""
    n, (constant, varying) = request.n, separate(expr, request.n.name)
    factors = factors_of(varying)[1]
    if (
        request.corrections
        or expr.op not in ("*", "^")
        or not numeric.is_nonzero_constant(constant)
    ):
        return None
    parts = [(base, e) if type(e) is int else (power(base, e), 1) for base, e in factors.items()]
    if parts == [(expr, 1)]:
        return None
    found = [(of_expression(base, request), e) for base, e in parts]
    unsteady = [e for x, e in found if x.oscillates or x.leading == ZERO]
    if len(unsteady) > 1 or min(unsteady, default=1) < 0:
        return None
    term = mul([constant, *[x.leading**e for x, e in found]])
    growth, estimated = mul([x.growth**e for x, e in found]), any(x.estimated for x, _ in found)
    if estimated and is_constant(number := separate(term, n.name)[0]):
        # A product of rounded numbers is not good to their last digit.
        digits = max(1, request.digits - 1)
        with numeric.precision(2 * numeric.bits_for(digits)):
            rounded = numeric.rounded(numeric.enclose(number, numeric.bits_for(digits)), digits)
        term = rounded * separate(term, n.name)[1]
    return Asymptotics(term, growth, bool(unsteady), [], estimated)


def _convergent(expr: Expr, request: Request) -> Asymptotics | None:
    """A convergent series of positive terms is not zero, even if nothing else is known of it."""
    n = request.n
    if expr.op != "sum" or request.corrections:
        return None
    body, k, low, high = expr.args
    start, line = integer_value(low), linear_in(high, n)
    if type(k) is not Symbol or body.names != k.names or start is None or line is None:
        return None
    term = leading(body, k)
    if term is None or numeric.sign(line[0]) != 1 or term.scale.compare(Scale(-ONE, -ONE)) >= 0:
        return None
    # Just below 1/(k*log(k)), the power of log(log(k)) would decide.
    if (term.scale.degree, term.scale.logs) == (-ONE, -ONE):
        return None
    signs = from_index(k, start)
    if not signs.is_nonnegative(body) or not from_index(k, start + 1).is_positive(body):
        return None
    return Asymptotics(call("sum", body, k, low, INF), ONE, False, [])


def of_formula(expr: Expr, n: Symbol) -> Asymptotics:
    """Return the growth of an expression, with the conditions that it needs."""
    with Assumptions() as needed:
        found = of_expression(expr, Request(n))
    return replace(found, assumes=[c for c in needed.sorted() if c.names <= expr.names - n.names])


def _proved(expr: Expr, request: Request) -> Asymptotics:
    def by_leading_terms() -> Asymptotics:
        found = asymptotics_of(expr, request.n)
        assume(*found.assumes)
        return found

    if not request.corrections:
        return first_of(
            by_leading_terms,
            partial(expanded, expr, request),
            partial(in_small_exponential, expr, request.n),
            partial(_in_each_class, expr, request),
        )
    found = expanded(expr, request)
    # The rules for leading terms write a class with n! where the expansion has n^n.
    return replace(found, growth=first_of(by_leading_terms, lambda: found).growth)


def _in_each_class(expr: Expr, request: Request) -> Asymptotics | None:
    """Find the leading term in each residue class, where roundings and signs disappear."""
    n, parts = request.n, in_classes(expr, request.n)
    if parts is None or any(in_classes(part, n) for part in parts):
        return None
    terms = [
        substitute(_proved(part, request).leading, {n: (n - j) / len(parts)})
        for j, part in enumerate(parts)
    ]
    found = [asymptotics_of(term, n) for term in terms]
    scales = [top.scale for term in terms if (top := leading(term, n))]
    assume(*[c for x in found for c in x.assumes])
    growth = largest(scales).growth(n) if scales else ZERO
    oscillates = any(x.oscillates or x.growth != growth for x in found)
    return Asymptotics(by_residue(n, [x.leading for x in found]), growth, oscillates, [])


def formula_of(problem: Problem) -> Answer | None:
    """Return a closed form of the problem if one is found, with its conditions not yet assumed."""
    with suppress(Unsolved, NoClosedForm):
        if not _has_variable_coefficients(problem):
            return checked_answer(problem, Options())
        # A generating function would only lead back to this recurrence, or to nested sums.
        return checked_answer(problem, Options(sums=_is_first_order(problem)))
    return None


def _has_variable_coefficients(problem: Problem) -> bool:
    rows = views_of(problem).linear_system
    return rows is not None and not all(row.is_constant(problem.index) for row in rows)


def _is_first_order(problem: Problem) -> bool:
    return all(row.order <= 1 for row in views_of(problem).linear_system or ())


def of_problem(problem: Problem, name: str, request: Request, answer: Answer | None) -> Asymptotics:
    """Return the growth of one unknown. `answer` is a closed form of the problem, if it has one."""
    if answer is not None and name in answer.ends:
        raise Unsolved(f"{name} ends at {answer.ends[name]}")

    def by_formula(method: Callable[[Expr, Request], Asymptotics]) -> Asymptotics | None:
        if answer is None:
            return None
        assume(*answer.assumes)
        found = method(answer.formulas[name], request)
        if answer.chain is not None:
            note = f"this holds where {answer.chain.described(request.n)}"
            return replace(found, notes=(*found.notes, note))
        return _by_classes(answer.formulas[name], found, request)

    def proof(form: RealForm, modes: list[EmbeddedSolution]) -> list[Expr] | None:
        found = None
        with suppress(Unsolved):
            if answer is not None and not answer.assumes:
                found = _by_formula(answer.formulas[name], form, modes)
        if found or not _is_of_degree_one(problem):
            return found
        return exact_constants(*_function_of(problem, name), modes)

    def by_recurrence() -> Asymptotics:
        return growth_of(sequence_of_problem(problem, name), request, proof)

    def by_function() -> Asymptotics | None:
        if views_of(problem).linear_system is not None:
            return None
        return of_series(*_function_of(problem, name), request)

    return first_of(
        partial(by_formula, _proved),
        partial(exponential_coefficients.estimated, problem, request),
        by_recurrence,
        by_function,
        partial(by_formula, of_expression),
    )


def _is_of_degree_one(problem: Problem) -> bool:
    """Only then is the differential equation of the generating function one that gets solved."""
    rows = [coupled(problem, e) for e in problem.equations if e.high is None]
    if len(rows) != 1 or rows[0] is None:
        return False
    coefficients = list(rows[0].coefficients.values())
    domain = RationalFunctionField(problem.index, coefficients)
    return all(c.degree() <= 1 for c in domain.cleared(list(map(domain.element, coefficients))))


def _function_of(problem: Problem, name: str) -> tuple[Expr, Symbol]:
    z = auxiliary("zxwt")
    context = context_of(dispatcher.solve, Options())
    finder = GeneratingFunctionFinder(problem, context, z, is_exponential=False)
    return finder.functions(may_solve_first=False)[name], z


def of_series(f: Expr, x: Symbol, request: Request) -> Asymptotics:
    """Return the growth of the coefficients of the Laurent series of f at x = 0."""
    m = auxiliary("nmkj")
    expander = Expander(context_of(dispatcher.solve, Options()), x, m)

    def by_recurrence() -> Asymptotics:
        sequence = sequence_of_series(*expander.recurrence(f), expander.n)
        return growth_of(sequence, request, lambda _, modes: exact_constants(f, x, modes))

    def by_formula() -> Asymptotics:
        parts = expander.parts(f)
        if set(parts) - {(0, 0)}:
            raise Unsolved(f"{f} has fractional powers or logarithms")
        formula = next((pieces[-1][1] for pieces in parts.values()), ZERO)
        formula = substitute(formula, {expander.n: request.n})
        return _by_classes(formula, _proved(formula, request), request)

    def if_proved() -> Asymptotics | None:
        found = by_recurrence()
        estimates.append(found)
        return None if found.estimated else found

    def by_poles() -> Asymptotics | None:
        part = dominant_part(f, x, request.n)
        return None if part is None else _proved(part, request)

    estimates: list[Asymptotics] = []
    return first_of(if_proved, by_formula, by_poles, lambda: next(iter(estimates), None))


def _by_formula(formula: Expr, form: RealForm, modes: list[EmbeddedSolution]) -> list[Expr] | None:
    """A proved leading term shows that larger solutions are absent, but says nothing of smaller."""
    n = form.n
    for j, mode in enumerate(modes):
        if not is_real(mode):
            continue
        found = leading(formula / form.first_term(mode), n)
        if found and not found.scale.compare(CONSTANT) and n.name not in found.coefficient.names:
            if mode.compare(modes[-1]):
                return None
            return [simplify(found.coefficient) if i == j else ZERO for i in range(len(modes))]
    return None


def _by_classes(
    formula: Expr, found: Asymptotics, request: Request, keeps_zeros: bool = False
) -> Asymptotics:
    """Where the leading term is zero in some residue classes, give each class its own.

    If it `keeps_zeros`, the term stays as it is where the formula is zero in those classes too.
    """
    n = request.n
    if not found.oscillates or request.corrections:
        return found

    def class_by_class() -> Asymptotics | None:
        top = leading(formula, n)
        values = list(map(normal, (top and in_classes(top.coefficient, n)) or []))
        if top is None or ZERO not in values or any(n.name in x.names for x in values):
            return None
        terms = []
        for j, value in enumerate(values):
            term = value * top.scale.expr(n)
            if value == ZERO:
                own = _proved(in_class(formula, n, len(values), j), request)
                term = substitute(own.leading, {n: (n - j) / len(values)})
            terms.append(asymptotics_of(term, n))
        if keeps_zeros and values.count(ZERO) == [term.leading for term in terms].count(ZERO):
            return None
        assume(*[c for term in terms for c in term.assumes])
        return replace(found, leading=by_residue(n, [term.leading for term in terms]))

    return first_of(class_by_class, lambda: found)
