"""The limit of a sequence, and the conditions on parameters under which it exists.

Limits of parts are combined where that is determinate, and otherwise the leading term decides. A
power of a parameter is made to vanish by a condition on its base.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from flint import acb

from ocrs.algebra.assumptions import Assumptions, assume, assume_nonzero
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import is_zero, simplify, sum_over_roots
from ocrs.analysis.asymptotics.dispatcher import first_of, of_expression, of_problem
from ocrs.analysis.asymptotics.fixed_points import attracting_point
from ocrs.analysis.asymptotics.slow_orbits import side_of_escape
from ocrs.analysis.asymptotics.stability import assume_decay, assume_stable, needed_for_limit
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    INF,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    factors_of,
    integer_value,
    mul,
    numeric,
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
from ocrs.growth.expansions import Leading
from ocrs.growth.leading import is_recurrent, leading, on_last_branches, order_of
from ocrs.growth.oscillation import returns, side_of
from ocrs.growth.scales import EXPONENTIAL
from ocrs.limits import checkpoint
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of
from ocrs.sequences.indexing import linear_in
from ocrs.sequences.periods import residue_classes
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer
from ocrs.solvers.sum_formulas import closed_form, with_series_summed

_ENTIRE = ("sin", "cos", "sinh", "cosh", "erf", "abs")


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
    return any(x.op == "decimal" for x in walk(expr))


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
    limiter = _Limiter(request)
    found = limiter.of(on_last_branches(expr, request.n))
    assume_decay(limiter.bases)
    if found.value is None or found.estimated:
        return found
    value = simplify(sum_over_roots(with_series_summed(found.value, dispatcher.solve)))
    # A textbook writes b/(1 - a), not -b/(a - 1).
    for base, e in factors_of(value)[1].items():
        if e == -1 and terms_of(base)[0] < 0 and looks_negative(value):
            return Outcome(-(value * base) / -base)
    return Outcome(value)


class _Limiter:
    """`bases` gathers what has to be less than 1 in modulus."""

    def __init__(self, request: Request) -> None:
        self._request, self._n = request, request.n
        self.bases: list[Expr] = []

    def of(self, expr: Expr) -> Outcome:
        checkpoint()
        if self._n.name not in expr.names:
            return Outcome(expr)
        known = len(self.bases)

        def by_growth() -> Outcome:
            del self.bases[known:]
            return _of_leading_term(of_expression(expr, self._request), self._request)

        def by_parts() -> Outcome | None:
            del self.bases[known:]
            return self._by_parts(expr)

        def by_classes() -> Outcome | None:
            del self.bases[known:]
            parts = residue_classes(expr, self._n)
            if parts is None or any(residue_classes(x, self._n) for x in parts):
                return None
            return _common([self.of(x) for x in parts])

        def by_order() -> Outcome | None:
            del self.bases[known:]
            term = order_of(expr, self._n)
            if term is None or term.scale.trend() < 0:
                return Outcome(ZERO)
            is_plain = not term.is_error and term.coefficient.names <= expr.names
            return _of_term(term, self._n, False) if is_plain else None

        if self._is_plain(expr):
            return first_of(by_order, by_growth, by_parts, by_classes)
        return first_of(by_parts, by_order, by_growth, by_classes)

    def _is_plain(self, expr: Expr) -> bool:
        """Tell whether no parameter decides the size of a power."""
        return not any(
            self._n.name in as_expr(e).names and not is_constant(b) and self._n.name not in b.names
            for x in walk(expr)
            for b, e in factors_of(x)[1].items()
        )

    def _by_parts(self, expr: Expr) -> Outcome | None:
        if expr.op == "rootsum":
            return self._of_roots(*expr.args)
        if expr.op == "sum":
            return self._of_sum(expr)
        if expr.op in ("*", "^") and self._decays(expr):
            return Outcome(ZERO)
        is_composed = expr.op in ("+", "*", "^", "log", "atan", *_ENTIRE)
        return self._of_operands(expr) if is_composed else None

    def _of_operands(self, expr: Expr) -> Outcome | None:
        parts = [self.of(x) for x in expr.args]
        estimated = any(x.estimated for x in parts)
        values = [x.value for x in parts if x.value is not None]
        if len(values) == len(parts):
            value = _continued(expr, values, self._n)
            # Rounded values that cancel say nothing of the true ones.
            return None if value is None or estimated else Outcome(value)
        if expr.op == "+":
            sides = [x.side for x in parts if x.value is None]
            if len(sides) == 1 or set(sides) in ({1}, {-1}):
                return Outcome(side=sides[0], estimated=estimated)
        if expr.op == "^" and parts[1].side and self._n.name not in expr.args[0].names:
            return self._of_power(expr.args[0] ** parts[1].side, estimated)
        return None

    def _of_sum(self, expr: Expr) -> Outcome | None:
        """A stable filter takes an input with the limit c to an output with the limit c/(1 - a)."""
        (body, k, low, high), n = expr.args, self._n
        outside, inside = separate(body, n.name)[::-1]
        if outside.op != "^" or n.name in outside.args[0].names | low.names:
            formula, conditions = closed_form(expr, dispatcher.solve, special=True)
            assume(*conditions)
            return None if any(x.op == "sum" for x in walk(formula)) else self.of(formula)
        base, exponent = outside.args
        if integer_value(exponent - n + k) is None or integer_value(high - n) is None:
            return None
        level = self.of(substitute(inside, {k: n}))
        if level.value is None or level.estimated or k.names <= base.names:
            return None
        if self._of_power(base, estimated=False) != Outcome(ZERO):
            return None
        return Outcome(level.value * substitute(outside, {k: high}) / (1 - base))

    def _of_power(self, base: Expr, estimated: bool) -> Outcome | None:
        """The limit of a power whose exponent tends to infinity."""
        if not is_constant(base):
            self.bases.append(base)
        elif numeric.sign(base - 1) == 1:
            return Outcome(side=1, estimated=estimated)
        elif numeric.sign(call("abs", base) - 1) != -1:
            return None
        return Outcome(ZERO, estimated=estimated)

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
        if not bases or not self._is_plain(mul(others)):
            return False
        rest = leading(mul(others), n)
        speed = -1 if rest is None else rest.scale.beyond(EXPONENTIAL).trend()
        if rest is not None and not speed:
            self.bases.append(mul([*bases, rest.scale.rate]))
        return speed <= 0

    def _of_roots(self, polynomial: Expr, root: Expr, body: Expr) -> Outcome | None:
        n = self._n
        coefficients = coefficients_in(polynomial, root) if type(root) is Symbol else None
        if not coefficients or not polynomial.names - root.names or n.name in polynomial.names:
            return None
        if coefficients_in(body / power(root, n), n) is None:
            return None
        assume_stable(coefficients)
        return Outcome(ZERO)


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


def _continued(expr: Expr, values: list[Expr], n: Symbol) -> Expr | None:
    """Apply the outermost operation to the limits of its operands, if it is continuous there."""
    if expr.op in ("+", "*"):
        return (add if expr.op == "+" else mul)(values)
    if expr.op in _ENTIRE:
        return call(expr.op, *values)
    if expr.op == "atan":
        return call("atan", *values) if numeric.is_real_constant(values[0]) else None
    whole = integer_value(expr.args[1]) if expr.op == "^" else None
    if whole is not None:
        if whole < 0:
            if is_zero(values[0]) is not False:
                return None
            assume_nonzero(values[0])
        return power(values[0], whole)
    if numeric.sign(values[0]) != 1 or (expr.op == "log" and len(values) > 1):
        return None
    return power(*values) if expr.op == "^" else call("log", *values)


def _of_leading_term(found: Asymptotics, request: Request) -> Outcome:
    n, estimated = request.n, found.estimated
    term = order_of(found.leading, n)
    if term is None or term.scale.trend() < 0:
        return Outcome(ZERO, estimated=estimated)
    if found.leading.op == "if" and n.name in found.leading.args[0].names:
        common = _of_branches(found.leading, request)
        if common is not None:
            return replace(common, estimated=estimated)
    return _of_term(term, n, estimated)


def _of_term(term: Leading, n: Symbol, estimated: bool) -> Outcome:
    """Return the limit of a sequence with this leading term, which does not tend to 0."""
    c, is_unbounded = term.coefficient, term.scale.trend() > 0
    if n.name not in c.names and not is_unbounded:
        return Outcome(c, estimated=estimated)
    if is_unbounded and (side := side_of(c, n)):
        return Outcome(side=side, estimated=estimated)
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
    if (
        is_known
        and (estimated or is_recurrent(wave, n))
        and returns(c if is_unbounded else wave, n, differ)
    ):
        assume_nonzero(constant)
        return Outcome(estimated=estimated)
    raise Unsolved(f"cannot decide whether the factor {c} of the leading term has a limit")


def _of_branches(choice: Expr, request: Request) -> Outcome | None:
    """Branches that differ rule out a limit only if each of them is taken again and again."""
    ways = residue_classes(choice, request.n) or []
    is_resolved = ways and not any(x.op == "if" for x in ways)
    common = _common([limit_of(way, request) for way in (ways if is_resolved else choice.args[1:])])
    return common if common is not None and (is_resolved or common.expr() is not None) else None
