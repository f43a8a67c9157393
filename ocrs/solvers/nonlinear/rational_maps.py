"""Iterates of a rational map y(n) = f(y(n-1)) that a change of variable makes simple.

A Möbius map (a*y + b)/(c*y + d), the Riccati difference equation, acts linearly on p and q in y =
p/q. A map of higher degree d is solved if it is conjugate to w^d, or to the Chebyshev polynomial
that takes cos(t) to cos(d*t); see Milnor, Dynamics in One Complex Variable.
"""

from flint import fmpz_poly

from ocrs.algebra.assumptions import Assumptions, assume_nonzero, assume_of_parameters
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import as_fraction, is_zero, normal, simplify
from ocrs.algebra.symbolic import SymbolicField
from ocrs.algebra.tower import TowerElement
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    I,
    Mul,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    expand,
    mentions,
    numeric,
    power,
    separate,
    size,
    sqrt,
    substitute,
    summands,
    terms_in,
    walk,
)
from ocrs.holonomic.writing_terms import quadratic_roots
from ocrs.problem.iteration import iterate
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Problem
from ocrs.problem.restarting import fresh_problem, values_before
from ocrs.problem.views import views_of
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.summation.piecewise import assume_defined, formula_of, joined
from ocrs.summation.singularities import singular_points, zeros_of

_Y, _W = Symbol("#y"), Symbol("#w")
_HIGHEST_DEGREE = 32
_LONGEST_TIDIED = 200


def applies(problem: Problem) -> bool:
    """Tell whether one step gives each term as a nonlinear rational function of the one before."""
    n, steps = problem.index, views_of(problem).steps
    if steps is None or len(steps) > 1:
        return False
    (step,) = steps
    top, before = Term(step.name, (n,)), Term(step.name, (n - 1,))
    if set(problem.moving_terms(step.residual)) != {top, before}:
        return False
    with Assumptions():
        return _map(step.residual, top, before) is not None


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Find h and a simple map g with h(f(y)) = g(h(y)), and solve for w(n) = h(y(n)).

    >>> import ocrs
    >>> text = "y(n+1) = y(n)/(1 + y(n)); y(0) = 1"
    >>> print(ocrs.solve(text))
    y(n) = 1/(n + 1)
    """
    n = problem.index
    earlier, (step,) = values_before(problem, views_of(problem).steps or [])
    values = earlier[step.name]
    found = _map(step.residual, Term(step.name, (n,)), Term(step.name, (n - 1,)))
    if found is None:
        raise Unsolved("with its first values the step is no longer a nonlinear map")
    orbit = _Orbit(problem, step.low, values[step.low - 1], options, solver)
    # The equation as it is written may have no value where the map has one.
    for point in [*sorted(singular_points(step.residual, n, step.low))[:1], step.low + 1]:
        with Assumptions():
            iterate(problem, point + 1 - problem.starts[step.name], [step.name])
    formula = orbit.of(*found)
    if formula is None:
        field, above, below = found
        f = substitute(field.expanded(above) / field.expanded(below), {_Y: Term(step.name, (n,))})
        raise Unsolved(f"{f} is not linear, and no change of variable is known for it")
    pieces = joined([*list(values.items())[:-1], (step.low - 1, formula)], n)
    answer = orbit.answer
    answer.formulas[step.name] = formula_of(pieces, n)
    return answer


def _map(
    residual: Expr, top: Term, before: Term
) -> tuple[SymbolicField, TowerElement, TowerElement] | None:
    """Return the numerator and the denominator of f."""
    whole = as_fraction(substitute(residual, {top: _W, before: _Y}), _W)
    if whole is None or whole[1].degree() != 1:
        return None
    field, linear, _ = whole
    fraction = as_fraction(field.expanded(-linear[0] / linear[1]), _Y)
    if fraction is None or (fraction[2].degree() == 0 and fraction[1].degree() < 2):
        return None
    try:
        lead = linear_parts(residual, top.__eq__)[0][top]
    except NotLinear:
        return fraction
    # A factor that cancels would leave the next term free where it vanishes.
    own = as_fraction(substitute(lead, {before: _Y}), _Y)
    return fraction if own is not None and own[1].degree() <= fraction[2].degree() else None


class _Orbit:
    def __init__(
        self, problem: Problem, low: int, first: Expr, options: Options, solver: Solver
    ) -> None:
        self._problem, self._low, self._first = problem, low, first
        self._n, self._options, self._solver = problem.index, options, solver
        self.answer = Answer("")

    def of(self, field: SymbolicField, above: TowerElement, below: TowerElement) -> Expr | None:
        degree = max(above.degree(), below.degree())
        if degree == 1:
            unit = (
                below[0]
                if below[0] and self._n.name not in field.expanded(below[0]).names
                else None
            )
            lead = field.tower.lift(above.den * below.den) if unit is None else 1 / unit
            with Assumptions() as needed:
                entries = [field.expr((p * lead)[k]) for p in (above, below) for k in (1, 0)]
            assume_of_parameters(*needed)
            return self._moebius(*entries)
        f = field.expanded(above) / field.expanded(below)
        critical = above.derivative() * below - above * below.derivative()
        if degree > _HIGHEST_DEGREE or not critical:
            return None
        points = (
            (critical // critical.gcd(critical.derivative())).monic()
            if critical.degree()
            else critical
        )
        found = None
        if points.degree() in (1, 2) and self._n.name not in field.expanded(points).names:
            roots = quadratic_roots(field.poly_expr(points, _Y), _Y) or [field.expanded(-points[0])]
            found = self._power(f, *roots)
        if found is None and not below.degree() and self._n.name not in f.names:
            found = self._chebyshev(f, [field.expanded(c) for c in (above / below).coeffs()])
        return found

    def _solved(self, kind: str, residuals: dict[str, Expr], firsts: list[Expr]) -> list[Expr]:
        given = {name: {self._low - 1: x} for name, x in zip(residuals, firsts, strict=True)}
        solved = self._solver(
            fresh_problem(self._problem, residuals, self._low, given), self._options
        )
        self.answer.method = f"{kind}, {solved.method}"
        return [solved.formulas[name] for name in residuals]

    def _moebius(self, a: Expr, b: Expr, c: Expr, d: Expr) -> Expr:
        n = self._n
        p, q = Term("#p", (n - 1,)), Term("#q", (n - 1,))
        steps = {"#p": Term("#p", (n,)) - a * p - b * q, "#q": Term("#q", (n,)) - c * p - d * q}
        above, below = self._solved("Möbius map", steps, [self._first, ONE])
        if below.names <= n.names and not terms_in(below):
            zero = min(zeros_of(below, n, self._low)[0], default=None)
            if zero is not None:
                problem = self._problem
                iterate(problem, zero + 1 - min(problem.starts.values()), problem.unknowns)
                raise Unsolved(f"the denominator {below} vanishes at {n} = {zero}")
        unit = separate(summands(below)[0], n.name)[0] if below != ZERO else ONE
        is_common = is_constant(unit) and unit.op != "number"
        plain = expand(above / unit) / expand(below / unit) if is_common else above / below
        # Clearing a radical from the denominator brings in a factor that may vanish.
        has_radical = any(
            x is I or (type(x) is Mul and Number in map(type, x.factors.values()))
            for x in walk(plain)
        )
        if has_radical or size(plain) > _LONGEST_TIDIED or mentions(plain, "if", "sum"):
            return plain
        return min(plain, simplify(plain), key=size)

    def _power(self, f: Expr, zero: Expr, pole: Expr | None = None) -> Expr | None:
        """The two critical points of w^d are 0 and infinity, so move those of f there."""

        def forwards(y: Expr) -> Expr:
            return y - zero if pole is None else (y - zero) / (y - pole)

        def backwards(w: Expr) -> Expr:
            if pole is None:
                return w + zero
            return (zero * (1 + w) if pole == -zero else zero - pole * w) / (1 - w)

        conjugate = normal(forwards(substitute(f, {_Y: backwards(_W)})))
        fraction = as_fraction(conjugate, _W)
        if fraction is None or any(sum(map(bool, p.coeffs())) > 1 for p in fraction[1:]):
            return None
        if pole is not None and is_zero(self._first - pole):
            return self._power(f, pole, zero)
        field, above, below = fraction
        factor = field.expr(above.leading_coefficient() / below.leading_coefficient())
        degree = above.degree() - below.degree()
        unit = factor if degree == 2 and self._n.name not in factor.names else ONE
        if (zero, pole, unit) == (ZERO, None, ONE):
            return None
        step = factor / unit * power(Term("#w", (self._n - 1,)), degree)
        first = unit * forwards(self._first)
        first = min(first, normal(first), key=size)
        (w,) = self._solved("conjugate to a power", {"#w": Term("#w", (self._n,)) - step}, [first])
        formula = backwards(w / unit)
        assume_defined([(self._low, x) for x in (first, factor, zero, 1 / unit)], self._n)
        if pole is not None:
            assume_nonzero(normal(zero - pole))
        return formula

    def _chebyshev(self, f: Expr, coefficients: list[Expr]) -> Expr | None:
        """Look for f(centre + width*x) = centre ± width*T(x)."""
        d, lead = len(coefficients) - 1, coefficients[-1]
        centre = normal(-coefficients[-2] / (d * lead))
        if d == 2:
            width = 2 / lead
        else:
            square = normal(2 * (d - 1) * centre**2 - 4 * coefficients[-3] / (d * lead))
            if square == ZERO:
                return None
            width = (
                sqrt(square) if d % 2 else normal(2 ** (d - 1) / (lead * square ** (d // 2 - 1)))
            )
        chebyshev = add(int(c) * _W**k for k, c in enumerate(fmpz_poly.chebyshev_t(d).coeffs()))
        conjugate = (substitute(f, {_Y: centre + width * _W}) - centre) / width
        sign = next((s for s in (1, -1) if is_zero(conjugate - s * chebyshev)), None)
        if sign is None:
            return None
        count, x = self._n - (self._low - 1), normal((self._first - centre) / width)
        multiple = as_expr(d) ** count
        if numeric.sign(x * x - 1) == 1:
            root = x + sqrt(normal(x * x - 1))
            value = (root**multiple + (2 * x - root) ** multiple) / 2
        else:
            value = call("cos", multiple * call("acos", x))
        self.answer.method = "conjugate to a Chebyshev polynomial"
        assume_nonzero(lead)
        assume_defined([(self._low, x)], self._n)
        return centre + width * as_expr(sign) ** count * value
