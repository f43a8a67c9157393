"""Which way leads to the growth of a sequence: what is proved comes first, and an estimate last."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TypeVar

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import simplify
from ocrs.errors import NoClosedForm, Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    as_expr,
    auxiliary,
    call,
    mentions,
    numeric,
    operations_in,
    separate,
    substitute,
    walk,
)
from ocrs.expr.functions import is_infinite
from ocrs.expr.rewrite import free_parts
from ocrs.generating.coefficients import Expander
from ocrs.generating.methods.from_recurrences import GeneratingFunctionFinder
from ocrs.growth.asymptotics import Asymptotics, Request, asymptotics_of
from ocrs.growth.connection import EmbeddedSolution
from ocrs.growth.estimation import growth_of
from ocrs.growth.functions import vanishing
from ocrs.growth.leading import leading
from ocrs.growth.methods import exponential_coefficients
from ocrs.growth.methods.meromorphic import dominant_part
from ocrs.growth.methods.recurrences import (
    sequence_of_expression,
    sequence_of_problem,
    sequence_of_series,
)
from ocrs.growth.methods.singularities import exact_constants
from ocrs.growth.methods.slow_orbits import growth_of_orbit
from ocrs.growth.real_form import RealForm, is_real
from ocrs.growth.scales import INDEX, largest
from ocrs.limits import MAX_STEPS, within
from ocrs.problem.model import Problem
from ocrs.problem.rational_coefficients import coupled
from ocrs.problem.views import views_of
from ocrs.sequences.periods import residue_classes
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.final_answer import checked_answer
from ocrs.solvers.reductions.by_generating_function import context_of
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.methods.formulas import closed_form
from ocrs.summation.piecewise import interlaced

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
        return growth_of(sequence, request, partial(_by_formula, expr))

    def closed() -> Asymptotics | None:
        if not mentions(expr, "sum", "product"):
            return None
        formula, conditions = closed_form(expr, dispatcher.solve, special=True)
        assume(*conditions)
        return _proved(formula, request)

    proved = partial(_proved, expr, request, True)
    ways = closed, partial(_by_parts, expr, request), estimated
    return first_of(lambda: _without_series(proved()), *ways, proved)


def _without_series(found: Asymptotics | None) -> Asymptotics | None:
    """A constant that is an infinite series tells the reader less than its digits do."""
    return None if found is None or any(map(is_infinite, walk(found.leading))) else found


def _by_parts(expr: Expr, request: Request) -> Asymptotics | None:
    """Put their leading terms for the sums within an expression, which may be estimates.

    A fit of the whole would miss a summand such as n!/100^n, which overtakes the others late.
    """
    n, sums = (
        request.n,
        {x for x in free_parts(expr) if x.op == "sum" and request.n.name in x.names},
    )
    if request.corrections or not sums or expr in sums:
        return None
    parts = {x: of_expression(x, replace(request, digits=request.digits + 5)) for x in sums}
    small = {x: part.growth * vanishing(x, n) for x, part in parts.items()}
    found = asymptotics_of(
        substitute(expr, {x: parts[x].leading + small[x] for x in sums}), request
    )
    constant, varying = separate(found.leading, n.name)
    if not any(x.estimated for x in parts.values()):
        return found
    # The spare digits allow for constants that cancel in part.
    is_tiny = numeric.sign(abs(constant) - ONE / 10**4) != 1 and "+" in {
        x.op for x in free_parts(expr)
    }
    if is_tiny or not is_constant(constant):
        return None
    bits = numeric.bits_for(digits := request.digits)
    with numeric.precision(2 * bits):
        rounded = numeric.rounded(numeric.enclose(constant, bits), digits)
    return replace(found, leading=rounded * varying, estimated=True)


def of_formula(expr: Expr, n: Symbol) -> Asymptotics:
    """Return the growth of an expression, with the conditions that it needs."""
    with Assumptions() as needed:
        found = of_expression(expr, Request(n))
    return replace(found, assumes=[c for c in needed.sorted() if c.names <= expr.names - n.names])


def _proved(expr: Expr, request: Request, keeps_zeros: bool = False) -> Asymptotics:
    """Where the leading term fails in some residue classes, give each class its own.

    If it `keeps_zeros`, the term stays as it is where `expr` is zero in those classes too.
    """
    n, whole = request.n, list[Asymptotics]()

    def as_a_whole() -> Asymptotics:
        whole.append(found := asymptotics_of(expr, request))
        return found

    def class_by_class() -> Asymptotics | None:
        parts = None if request.corrections else residue_classes(expr, n)
        if parts is None or any(residue_classes(part, n) for part in parts):
            return None
        own = [asymptotics_of(part, request) for part in parts]
        terms = [substitute(x.leading, {n: (n - j) / len(parts)}) for j, x in enumerate(own)]
        scales = [top.scale for term in terms if (top := leading(term, n))]
        growth = largest(scales).growth(n) if scales else ZERO
        found = [asymptotics_of(term, request) for term in terms]
        is_kept = keeps_zeros and not any("mod" in operations_in(x.leading) for x in whole)
        if whole and all(x.growth == growth or (is_kept and x.growth == ZERO) for x in found):
            return None
        oscillates = any(x.oscillates or x.growth != growth for x in found)
        formula = interlaced([x.leading for x in found], n)
        return Asymptotics(formula, growth, oscillates, [], any(x.estimated for x in own))

    found = first_of(as_a_whole, class_by_class)
    return first_of(class_by_class, lambda: found) if whole and found.oscillates else found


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
        return found

    def proof(form: RealForm, modes: list[EmbeddedSolution]) -> list[Expr] | None:
        found = None
        with suppress(Unsolved):
            if answer is not None and not answer.assumes:
                found = _by_formula(answer.formulas[name], form, modes)
        if found or not _is_of_degree_one(problem):
            return found
        return exact_constants(*_function_of(problem, name), modes)

    def by_recurrence() -> Asymptotics:
        found = growth_of(sequence := sequence_of_problem(problem, name), request, proof)
        late = found.estimated and _late_forcing(problem, found, request.n)
        return growth_of(replace(sequence, overtaken=late), request, proof) if late else found

    def by_function() -> Asymptotics | None:
        if views_of(problem).linear_system is not None:
            return None
        return of_series(*_function_of(problem, name), request)

    return first_of(
        lambda: _without_series(by_formula(_proved)),
        partial(exponential_coefficients.estimated, problem, request),
        by_recurrence,
        by_function,
        partial(growth_of_orbit, problem, request),
        partial(by_formula, of_expression),
    )


def _late_forcing(problem: Problem, found: Asymptotics, n: Symbol) -> int:
    """A solution keeps up with its forcing. Return where that overtakes an estimate, or 0."""
    for row in (views_of(problem).linear_system or ()) if len(problem.unknowns) == 1 else ():
        gap = None
        with suppress(Unsolved), Assumptions():
            gap = None if found.growth == ZERO else leading(row.forcing / found.growth, n)
        if gap is not None and gap.scale.beyond(INDEX).trend() > 0:
            for index in (1 << k for k in count(7)):
                within(index, MAX_STEPS, "the index at which the forcing term leads")
                if (
                    numeric.sign(
                        substitute(call("log", gap.scale.expr(n)), {n: as_expr(index)}) - 100
                    )
                    == 1
                ):
                    return index
    return 0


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
        return _proved(formula, request)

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
        if found and not found.scale.trend() and n.name not in found.coefficient.names:
            if mode.compare(modes[-1]):
                return None
            return [simplify(found.coefficient) if i == j else ZERO for i in range(len(modes))]
    return None
