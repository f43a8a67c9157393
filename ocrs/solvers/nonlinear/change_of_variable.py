"""Equations that are linear in a power, a root, the logarithm or an exponential of the term.

Each such function g that is applied to a term is tried as u(n) = g(y(n)). If the equation is then
linear in u, it is solved, and y is the inverse of g at u. Where g is not one to one, or takes only
some values, that needs a condition, which is proved or assumed.
"""

from dataclasses import dataclass

from ocrs.algebra.assumptions import assume
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.signs import from_index
from ocrs.errors import Undefined, Unsolved, no_value_at
from ocrs.expr import (
    FALSE,
    E,
    Expr,
    I,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    factors_of,
    integer_value,
    mul,
    numeric,
    power,
    substitute,
    terms_in,
    walk,
)
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Problem
from ocrs.problem.restarting import fresh_problem, values_before
from ocrs.problem.views import Step, views_of
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.summation.piecewise import assume_defined, formula_of, joined, value_at
from ocrs.summation.singularities import singular_points

_X = Symbol("#x")


@dataclass(slots=True)
class _Change:
    """u = `function` of y, and y = `inverse` of u, as expressions in one symbol."""

    function: Expr
    inverse: Expr

    def is_one_to_one(self) -> bool:
        return self.function.op != "^" or self.is_root() or self.function.args[1] == -1

    def is_root(self) -> bool:
        return self.inverse.op == "^" and (integer_value(self.inverse.args[1]) or 0) > 1


def applies(problem: Problem) -> bool:
    """Tell whether one step is linear in some function of its terms."""
    steps = views_of(problem).steps
    return steps is not None and len(steps) == 1 and _linearization(steps[0], problem) is not None


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Solve the linear equation of u(n) = g(y(n)), and return the inverse of g at u(n).

    >>> import ocrs
    >>> text = "y(n+1) = sqrt(y(n)^2 + 1); y(0) = 1"
    >>> print(ocrs.solve(text))
    y(n) = sqrt(n + 1)
    """
    n, (name,) = problem.index, problem.unknowns
    earlier, (step,) = values_before(problem, views_of(problem).steps or [])
    values, found = earlier[name], _linearization(step, problem)
    if found is None or not values:
        raise Unsolved(f"the equation does not give {name} from its earlier terms")
    change, residual, is_explicit = found
    given = {k: substitute(change.function, {_X: x}) for k, x in values.items()}
    solved = solver(fresh_problem(problem, {"#u": residual}, step.low, {"#u": given}), options)
    answer = Answer(f"change of variable, {solved.method}", steps=solved.steps)
    u = solved.formulas["#u"]
    if change.is_root():
        _assume_nonnegative(residual, values, n, step.low)
    elif not is_explicit and not change.is_one_to_one():
        y = Term(name, (n,))
        principal = substitute(change.inverse, {_X: substitute(change.function, {_X: y})})
        assume(call("==", principal, y))
    elif change.function.op != "^" and any(x is I for x in walk(u)):
        raise Unsolved(f"{u} may not be a value of the logarithm")
    formula = substitute(change.inverse, {_X: u})
    if u.names <= n.names and not terms_in(u):
        for point in sorted(singular_points(formula, n, step.low)):
            try:
                value_at(formula, n, point)
            except Undefined as error:
                raise no_value_at(n, point, error) from None
    pieces = joined([*values.items(), (step.low, formula)], n)
    assume_defined(pieces, n)
    answer.formulas[name] = formula_of(pieces, n)
    return answer


def _change(function: Expr) -> _Change | None:
    if function.op in ("log", "log2") and function.args[0] == _X:
        base = (*function.args, as_expr(2) if function.op == "log2" else E)[1]
        return _Change(function, power(base, _X)) if numeric.sign(base) == 1 else None
    if function.op != "^":
        return None
    base, exponent = function.args
    if exponent == _X and numeric.sign(base) == 1:
        return _Change(function, call("log", _X, base))
    if (
        base == _X
        and type(exponent) is Number
        and (exponent.value.numerator == 1 or exponent.value.denominator == 1)
    ):
        return _Change(function, power(_X, 1 / exponent))
    return None


def _linearization(step: Step, problem: Problem) -> tuple[_Change, Expr, bool] | None:
    """Return the change, the linear equation for u, and whether y is given as its inverse."""
    top, terms = Term(step.name, (problem.index,)), problem.moving_terms(step.residual)
    nodes = [part for x in walk(step.residual) for part in (x.args if x.op == "*" else (x,))]
    functions = {substitute(x, {t: _X}): None for x in nodes for t in terms if t in x.args}
    for change in filter(None, map(_change, functions)):
        new = {t: Term("#u", t.args) for t in terms}
        inner = _under_inverse(step.residual, top, change)
        residual = step.residual if inner is None else new[top] - inner
        residual = _replaced(
            residual, {substitute(change.function, {_X: t}): u for t, u in new.items()}
        )
        if not set(terms) & set(terms_in(residual)):
            try:
                linear_parts(residual, lambda term: term.name == "#u")
            except NotLinear:
                continue
            return change, residual, inner is not None
    return None


def _replaced(expr: Expr, values: dict[Expr, Expr]) -> Expr:
    """Substitute, also for a power that is one factor of a product."""
    if expr.op in ("*", "+"):
        parts = [_replaced(part, values) for part in expr.args]
        return add(parts) if expr.op == "+" else mul(parts)
    return values.get(expr, expr)


def _under_inverse(residual: Expr, top: Term, change: _Change) -> Expr | None:
    """Return u if the equation says top = inverse(u)."""
    try:
        found, rest = linear_parts(residual, top.__eq__)
    except NotLinear:
        return None
    value = -rest / found[top]
    if change.inverse.op == "^" and change.inverse.args[0] == _X:
        coefficient, factors = factors_of(value)
        exponent = change.inverse.args[1]
        if coefficient > 0 and list(factors.values()) == [exponent]:
            return power(as_expr(coefficient), 1 / exponent) * next(iter(factors))
    if change.inverse.op in ("log", "log2") and value.op == change.inverse.op:
        return value.args[0] if value.args[1:] == change.inverse.args[1:] else None
    return None


def _assume_nonnegative(residual: Expr, given: dict[int, Expr], n: Symbol, low: int) -> None:
    """A root is not negative, so the linear equation has to keep its solution so."""
    found, rest = linear_parts(residual, lambda term: term.name == "#u")
    lead = found.pop(Term("#u", (n,)))
    for x in [*[-c / lead for c in (*found.values(), rest)], *given.values()]:
        if not from_index(n, low).is_nonnegative(x):
            if n.name in x.names or is_constant(x) or (x >= 0) == FALSE:
                raise Unsolved(f"a root has to stay positive, and {x} is not known to be")
            assume(x >= 0)
