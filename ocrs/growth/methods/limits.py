"""The limit of a sequence, and the conditions on parameters under which it exists.

The leading term decides. A power of a parameter is made to vanish by a condition on its base.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from flint import acb

from ocrs.algebra.assumptions import Assumptions, assume, assume_nonzero
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import simplify, sum_over_roots
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    INF,
    ZERO,
    Expr,
    Number,
    Symbol,
    as_expr,
    factors_of,
    integer_value,
    map_children,
    mentions,
    mul,
    numeric,
    operations_in,
    power,
    separate,
    substitute,
    terms_in,
    terms_of,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.monomials import coefficients_in
from ocrs.growth.asymptotics import Asymptotics, Request
from ocrs.growth.functions import vanishing
from ocrs.growth.leading import is_recurrent, leading, multiseries, order_of
from ocrs.growth.methods.dispatcher import first_of, of_expression, of_problem
from ocrs.growth.methods.fixed_points import attracting_point
from ocrs.growth.methods.slow_orbits import side_of_escape
from ocrs.growth.methods.stability import assume_decay, assume_stable, needed_for_limit
from ocrs.growth.oscillation import returns
from ocrs.growth.scales import EXPONENTIAL
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of
from ocrs.sequences.indexing import linear_in
from ocrs.sequences.periods import residue_classes
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer
from ocrs.summation.methods.formulas import closed_form, with_series_summed


@dataclass(frozen=True, slots=True)
class Outcome:
    """A finite `value`, or a `side` of 1 or -1 for an infinite limit. Neither means no limit."""

    value: Expr | None = None
    side: int = 0
    estimated: bool = False

    def expr(self) -> Expr | None:
        """Return the limit, with `inf` for infinity."""
        return self.side * INF if self.side else self.value


def limit_of_problem(
    problem: Problem, name: str, request: Request, answer: Answer | None
) -> Outcome:
    """Return the limit of one unknown. `answer` is a closed form of the problem, if it has one."""
    if answer is not None and answer.chain is not None:
        raise Unsolved(f"{name} is known only where {answer.chain.described(request.n)}")

    def by_formula() -> Outcome | None:
        if answer is None or name in answer.ends:
            return None
        found = _with_any_first_values(partial(limit_of, answer.formulas[name], request), problem)
        if found.value is None or found.estimated:
            assume(*answer.assumes)
        else:
            assume(*needed_for_limit(problem, answer.assumes, found.value))
        return found

    def by_growth() -> Outcome:
        return _of_leading_term(of_problem(problem, name, request, answer), request)

    def by_contraction() -> Outcome | None:
        point = attracting_point(problem, request.digits)
        return None if point is None else Outcome(point, estimated=_is_rounded(point))

    def by_escape() -> Outcome | None:
        return Outcome(side=side) if (side := side_of_escape(problem)) else None

    by_leading_term = partial(_with_any_first_values, by_growth, problem)
    return first_of(by_formula, by_leading_term, by_contraction, by_escape)


def _with_any_first_values(way: Callable[[], Outcome], problem: Problem) -> Outcome:
    """A finite limit is linear in the first values, so it holds where a leading term vanishes."""
    with Assumptions() as needed:
        found = way()
    is_linear = found.value is not None and views_of(problem).linear_system is not None
    assume(*[c for c in needed.sorted() if not (is_linear and c.op == "!=" and terms_in(c))])
    return found


def _is_rounded(expr: Expr) -> bool:
    return mentions(expr, "decimal")


def limit_of(expr: Expr, request: Request) -> Outcome:
    """Return the limit of an expression. The conditions that it needs are assumed."""
    with Assumptions() as needed:
        found = _limit_of(expr, request)
    assume(*[c for c in needed.sorted() if not _holds_without(c, expr, found, request)])
    return found


def _holds_without(condition: Expr, expr: Expr, found: Outcome, request: Request) -> bool:
    """Tell whether the limit is the same at the one value that a condition a != c excludes."""
    if condition.op != "!=" or found.value is None or found.estimated:
        return False
    name, value = condition.args
    if type(name) is not Symbol or name == request.n or type(value) is not Number:
        return False
    with suppress(Unsolved, Undefined), Assumptions() as needed:
        there = _limit_of(substitute(expr, {name: value}), request)
        is_same = there == Outcome(substitute(found.value, {name: value}))
        return is_same and not needed.sorted()
    return False


def _limit_of(expr: Expr, request: Request) -> Outcome:
    found = _by_any_way(expr, request)
    if found.value is None or found.estimated:
        return found
    value = simplify(sum_over_roots(with_series_summed(found.value, dispatcher.solve)))
    # A textbook writes b/(1 - a), not -b/(a - 1).
    for base, e in factors_of(value)[1].items():
        if e == -1 and terms_of(base)[0] < 0 and looks_negative(value):
            return Outcome(-(value * base) / -base)
    return Outcome(value)


def _by_any_way(expr: Expr, request: Request) -> Outcome:
    n = request.n

    def by_decay() -> Outcome | None:
        parts = _VanishingParts(request)
        if (marked := parts.marked(expr)) == expr:
            return None
        assume_decay(parts.bases)
        with suppress(Unsolved):  # its message would speak of the marks
            return _by_order(marked, n)
        return None

    def by_classes() -> Outcome | None:
        parts = residue_classes(expr, n)
        if parts is None or any(residue_classes(x, n) for x in parts):
            return None
        return _common([_by_any_way(x, request) for x in parts])

    def by_growth() -> Outcome:
        return _of_leading_term(of_expression(expr, request), request)

    ways: list[Callable[[], Outcome | None]] = [partial(_by_order, expr, n), by_growth]
    ways.insert(2 * _is_plain(expr, n), by_decay)
    return first_of(*ways, by_classes)


def _is_plain(expr: Expr, n: Symbol) -> bool:
    """Tell whether no parameter decides the size of a power."""
    return not any(
        n.name in as_expr(e).names and not is_constant(b) and n.name not in b.names
        for x in walk(expr)
        for b, e in factors_of(x)[1].items()
    )


class _VanishingParts:
    """Finds the parts of an expression that tend to 0 if some `bases` are below 1 in modulus."""

    def __init__(self, request: Request) -> None:
        self._request, self._n = request, request.n
        self.bases: list[Expr] = []

    def marked(self, expr: Expr) -> Expr:
        """Write each such part as a term of which only that is known."""
        n, small = self._n, vanishing(expr, self._n)
        if n.name not in expr.names:
            return expr
        if expr.op == "sum":
            return self._of_sum(expr) + small
        if self._decays(expr) or (expr.op == "rootsum" and self._are_stable(*expr.args)):
            return small
        is_power = expr.op == "^" and n.name not in expr.args[0].names and not _is_plain(expr, n)
        if is_power and (side := _by_any_way(expr.args[1], self._request).side):
            self.bases.append(expr.args[0] ** side)
            return small
        return (
            mul(list(map(self.marked, expr.args)))
            if expr.op == "*"
            else map_children(expr, self.marked)
        )

    def _of_sum(self, expr: Expr) -> Expr:
        """A stable filter takes an input with the limit c to an output with the limit c/(1 - a)."""
        (body, k, low, high), n = expr.args, self._n
        inside, outside = separate(body, n.name)
        if outside.op != "^" or n.name in outside.args[0].names | low.names:
            formula, conditions = closed_form(expr, dispatcher.solve, special=True)
            assume(*conditions)
            if "sum" not in operations_in(formula):
                return self.marked(formula)
        elif None not in map(integer_value, (outside.args[1] - n + k, high - n)):
            base, level = outside.args[0], _by_any_way(substitute(inside, {k: n}), self._request)
            if level.value is not None and not level.estimated and not k.names <= base.names:
                self.bases.append(base)
                return level.value * substitute(outside, {k: high}) / (1 - base)
        raise Unsolved(f"no rule gives the limit of {expr}")

    def _decays(self, product: Expr) -> bool:
        """Tell whether a product tends to 0 once its power of a parameter does, and note that."""
        n, bases, others = self._n, [], []
        for base, e in factors_of(product)[1].items():
            line = linear_in(as_expr(e), n)
            is_power = n.name not in base.names and not is_constant(base)
            if is_power and line is not None and type(line[0]) is Number and line[0] != ZERO:
                bases.append(base ** line[0])
            else:
                others.append(power(base, e))
        if not bases or not _is_plain(mul(others), n):
            return False
        rest = leading(mul(others), n)
        speed = -1 if rest is None else rest.scale.beyond(EXPONENTIAL).trend()
        if rest is not None and not speed:
            self.bases.append(mul([*bases, rest.scale.rate]))
        return speed <= 0

    def _are_stable(self, polynomial: Expr, root: Expr, body: Expr) -> bool:
        n = self._n
        coefficients = coefficients_in(polynomial, root) if type(root) is Symbol else None
        if not coefficients or not polynomial.names - root.names or n.name in polynomial.names:
            return False
        if coefficients_in(body / power(root, n), n) is None:
            return False
        assume_stable(coefficients)
        return True


def _common(outcomes: list[Outcome]) -> Outcome | None:
    """Return the limit of a sequence from those of its residue classes, if that is decided."""
    first, estimated = outcomes[0], any(x.estimated for x in outcomes)
    if all(x.expr() == first.expr() for x in outcomes):
        return replace(first, estimated=estimated)
    values = [x.value for x in outcomes if x.value is not None]
    if len(values) < len(outcomes) or any(
        numeric.is_nonzero_constant(x - values[0]) for x in values
    ):
        return Outcome(estimated=estimated)
    return None


def _of_leading_term(found: Asymptotics, request: Request) -> Outcome:
    n, term = request.n, found.leading

    def by_classes() -> Outcome | None:
        return _common([_by_order(x, n) for x in residue_classes(term, n) or [term]])

    return replace(first_of(partial(_by_order, term, n), by_classes), estimated=found.estimated)


def _by_order(expr: Expr, n: Symbol) -> Outcome:
    """Return the limit that the leading term gives."""
    term = order_of(expr, n)
    if term is None or term.scale.trend() < 0:
        return Outcome(ZERO)
    c, is_unbounded = term.coefficient, term.scale.trend() > 0
    if not c.names <= expr.names:
        raise Unsolved(f"the leading terms of {expr} cancel as far as they are known")
    if n.name not in c.names and not is_unbounded:
        return Outcome(c)
    if is_unbounded and (side := multiseries(n).sign(term)):
        return Outcome(side=side)
    if n.name not in c.names:
        raise Unsolved(f"the sequence is unbounded, in a direction that depends on {c}")

    def differ(values: list[acb]) -> bool:
        if is_unbounded:
            return any(x.real > 0 for x in values) and any(x.real < 0 for x in values)
        return any(not x.overlaps(values[0]) for x in values)

    # A coefficient that returns to each of its values has no limit if two of them differ.
    constant, wave = separate(c, n.name)
    is_known = (
        wave.names == n.names and not terms_in(wave) and (is_constant(constant) or not is_unbounded)
    )
    if is_known and is_recurrent(wave, n) and returns(c if is_unbounded else wave, n, differ):
        assume_nonzero(constant)
        return Outcome()
    raise Unsolved(f"cannot decide whether the factor {c} of the leading term has a limit")
