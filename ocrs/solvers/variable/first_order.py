"""First-order equations p(n)*y(n+1) + r(n)*y(n) = f(n), with any coefficients.

The indices where p or r vanishes, or something has no value, are taken one at a time. Between them
y is H*(y0 + the sum of f/(p*H)), where H is the product of -r/p. This is the method of the
summation factor (Graham, Knuth and Patashnik, Concrete Mathematics, 1989).
"""

from contextlib import suppress
from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, assume, divided
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import is_zero, normal
from ocrs.algebra.signs import from_index
from ocrs.errors import Undefined, Unsolved, no_value_at
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Mul,
    Symbol,
    Term,
    as_expr,
    auxiliary,
    call,
    expand,
    factors_of,
    from_factors,
    integer_value,
    map_children,
    mentions,
    power_by_integer,
    separate,
    substitute,
    terms_in,
    walk,
)
from ocrs.limits import checkpoint
from ocrs.problem.constraints import fix_free_terms
from ocrs.problem.model import Problem, at_symbolic_place
from ocrs.problem.views import LinearEquation, views_of
from ocrs.sequences.phases import walk_phases
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.summation.evaluation import has_sums
from ocrs.summation.hypergeometric import has_ratio, rational_part
from ocrs.summation.indefinite import partial_sums
from ocrs.summation.methods.definite import closed_sums
from ocrs.summation.piecewise import (
    Pieces,
    assume_defined,
    collected,
    formula_of,
    joined,
    piece_at,
    unrolled,
    value_at,
)
from ocrs.summation.products import nonvanishing, partial_products
from ocrs.summation.singularities import is_crowded, singular_points, zeros_of


@dataclass(slots=True)
class _Rule:
    """lead(t)*y(t) + trail(t)*y(t - 1) = forcing(t) from `low` to `high`, where t is n + `top`."""

    lead: Expr
    trail: Expr
    forcing: Expr
    low: int
    high: int | None
    top: int


def applies(problem: Problem) -> bool:
    """Tell whether there is one unknown, and each equation is linear and of order 0 or 1."""
    rows = views_of(problem).linear_system if len(problem.unknowns) == 1 else None
    return rows is not None and all(row.order <= 1 for row in rows)


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Return the y with p(n)*y(n + 1) + r(n)*y(n) = f(n) that has the given values.

    >>> import ocrs
    >>> ocrs.solve("y(n+1) = (n+1)*y(n) + (n+1)!; y(0) = 0")
    y(n) = n*n!
    """
    rules = [_rule(problem, row, solver) for row in views_of(problem).linear_system or ()]
    method = _FirstOrderSolver(problem, options)
    method.run([rule for rule in rules if rule.high is None or rule.low <= rule.high])
    return method.answer()


def _rule(problem: Problem, row: LinearEquation, solver: Solver) -> _Rule:
    n, (name,), top = problem.index, problem.unknowns, row.top
    parts = [unrolled(row.coefficients.get((name, k), ZERO)) for k in (top, top - 1)]
    parts.append(row.forcing)
    if any(map(has_sums, parts)):
        with Assumptions() as needed:
            parts = [closed_sums(part, n, row.low, solver) for part in parts]
        needed.pass_on({n: n - top})
    raised = [part for part in parts if mentions(part, "^")]
    if any(type(x) is Mul and ZERO in x.factors for part in raised for x in walk(part)):
        parts = [_powers_of_zero_as_branches(part, n, row.low) for part in parts]
    lead, trail, forcing = (substitute(part, {n: n - top}) if top else part for part in parts)
    high = None if row.high is None else row.high + top
    return _Rule(lead, trail, forcing, low=row.low + top, high=high, top=top)


def _powers_of_zero_as_branches(expr: Expr, n: Symbol, low: int) -> Expr:
    """Summation divides one term by another, which 0^n does not allow."""
    expr = map_children(expr, lambda child: _powers_of_zero_as_branches(child, n, low))
    exponent = factors_of(expr)[1].get(ZERO)
    if isinstance(exponent, Expr) and from_index(n, low).is_nonnegative(exponent):
        others = {base: e for base, e in factors_of(expr)[1].items() if base != ZERO}
        unit = call("if", call("==", exponent, ZERO), ONE, ZERO)
        return from_factors(factors_of(expr)[0], others) * unit
    return expr


class _FirstOrderSolver:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.n, self.records_steps = problem, problem.index, options.steps
        (self.name,) = problem.unknowns
        self.given = problem.given.get(self.name, {})
        self.pieces: Pieces = []
        self.zeros: list[tuple[Expr, str]] = []
        self.end: int | None = None
        self.steps: list[tuple[str, str]] = []
        # For each range that is solved: its first index and the value there, if its steps are
        # proved by identities of rational functions, and otherwise None.
        self.certificates: list[tuple[int, Expr] | None] = []

    def run(self, rules: list[_Rule]) -> None:
        breaks = {x + j for rule in rules for x in self._special_indices(rule) for j in (0, 1)}
        breaks.add(self.problem.starts[self.name])
        is_determined, self.end = walk_phases(rules, breaks, self.given, self._phase, self._step)
        if not is_determined:
            raise Unsolved(f"not exactly one equation holds for {self.name} at large indices")

    def _phase(self, active: list[_Rule], start: int, stop: int | None) -> bool:
        if len(active) == 1:
            self._solve_range(active[0], start, stop)
        return len(active) == 1

    def _special_indices(self, rule: _Rule) -> set[int]:
        n, low = self.n, rule.low
        found, doubtful = zeros_of(rule.lead, n, low)
        if is_crowded(found, doubtful, low):
            raise Unsolved(f"the leading coefficient {rule.lead} vanishes again and again")
        vanishing, unsure = zeros_of(rule.trail, n, low)
        found |= {min(vanishing)} if is_crowded(vanishing, unsure, low) else vanishing
        for part in (rule.lead, rule.trail, rule.forcing):
            found |= singular_points(part, n, low)
        found = {index for index in found if rule.high is None or index <= rule.high}
        self._assume_lead(rule, max([low, *[index + 1 for index in found]]), doubtful)
        return found

    def _assume_lead(self, rule: _Rule, regular: int, doubtful: list[Expr]) -> None:
        """Wherever a parameter made the leading coefficient vanish, a value would be free."""
        n = self.n
        for base, exponent in factors_of(rule.lead)[1].items():
            if isinstance(exponent, int) and exponent < 0:
                continue
            if base in doubtful or base.names != n.names or terms_in(base):
                low = regular if base in doubtful else rule.low
                assume(nonvanishing(base, n, low))

    def _term(self, index: int) -> Expr:
        return value_at(piece_at(self.pieces, index), self.n, index)

    def _step(self, active: list[_Rule], index: int) -> None:
        checkpoint()
        term, value = Term(self.name, (as_expr(index),)), self.given.get(index)
        for rule in active:
            try:
                lead, trail, forcing = (
                    value_at(part, self.n, index) for part in (rule.lead, rule.trail, rule.forcing)
                )
            except Undefined as error:
                raise no_value_at(self.n, index - rule.top, error) from None
            rest = forcing - trail * self._term(index - 1) if trail != ZERO else forcing
            if value is None and not is_zero(lead):
                value = normal(divided(rest, lead))
            else:
                self.zeros.append((normal(rest - lead * (value or ZERO)), f" about {term}"))
        self.pieces.append((index, term if value is None else value))

    def _solve_range(self, rule: _Rule, start: int, stop: int | None) -> None:
        n = self.n
        ratio, forcing = -rule.trail / rule.lead, rule.forcing / rule.lead
        if ratio == ZERO:
            self.pieces.append((start, forcing))
            self.certificates.append(None)
        else:
            earlier = self._term(start - 1)
            pieces, is_certified = self._solved(ratio, forcing, start, stop)
            step = ratio * earlier + forcing
            self.certificates.append((start, step) if is_certified else None)
            self.pieces = [piece for piece in self.pieces if piece[0] < start - 1]
            self.pieces += [piece for piece in pieces if stop is None or piece[0] < stop]
        for index, value in self.given.items():
            if index >= start and (stop is None or index < stop):
                self.zeros.append((self._term(index) - value, f" about {self.name}({index})"))
        if self.records_steps:
            step = ratio * Term(self.name, (n - 1,)) + forcing
            self.steps.append(("First order", f"{self.name}({n}) = {step}"))

    def _solved(
        self, ratio: Expr, forcing: Expr, start: int, stop: int | None
    ) -> tuple[Pieces, bool]:
        """Return y from start - 1 on, where y(t) = ratio(t)*y(t - 1) + forcing(t).

        Return also whether identities of rational functions prove the product and the sum.
        """
        n, initial = self.n, self._term(start - 1)
        if forcing == ZERO and initial == ZERO:
            return [(start - 1, ZERO)], True
        product = partial_products(ratio, n, start)
        is_certified = has_ratio(product, ratio, n, start)
        if self.records_steps:
            self.steps.append(("Product", str(product)))
        if forcing == ZERO:
            return [(start - 1, initial * product)], is_certified
        if not has_sums(product) and not zeros_of(rational_part(ratio, n)[1], n, start)[1]:
            with Assumptions() as needed:
                sums = partial_sums(forcing / product, n, start, initial, stop)
            is_open = any(has_sums(formula) for _, formula in sums.pieces)
            if not is_open or n.name in ratio.names or is_constant(ratio):
                needed.pass_on()
                if self.records_steps:
                    self.steps.append(("Sum", str(sums.pieces[-1][1])))
                if is_open:
                    assume_defined([(start, 1 / product)], n)
                pieces = [(k, collected(product * formula, n, k)) for k, formula in sums.pieces]
                return pieces, is_certified and sums.is_certified
        formula = initial * product + self._sum_of_products(ratio, forcing, start)
        return [(start - 1, formula)], is_certified

    def _sum_of_products(self, ratio: Expr, forcing: Expr, start: int) -> Expr:
        """Return the sum in the form that holds also where the product vanishes."""
        k = auxiliary("kjim")
        j = auxiliary("jimk")
        later = call("product", substitute(ratio, {self.n: j}), j, k + 1, self.n)
        if self.n.name not in ratio.names:
            later = power_by_integer(ratio, self.n - k)
        constant, varying = separate(substitute(forcing, {self.n: k}), k.name)
        return constant * call("sum", varying * later, k, as_expr(start), self.n)

    def _resolve(self, term: Term) -> Expr:
        if term.name != self.name:
            return term
        place = integer_value(term.args[0])
        if place is None:
            return at_symbolic_place(term, joined(self.pieces, self.n), self.n, self.end)
        is_inside = self.pieces[0][0] <= place and (self.end is None or place <= self.end)
        return self._term(place) if is_inside else term

    def answer(self) -> Answer:
        problem, n = self.problem, self.n
        zeros, determined = problem.conditions_given(self._resolve)
        zeros += self.zeros
        pieces = self.pieces
        values: dict[Expr, Expr] = {}
        if zeros:
            values = fix_free_terms(zeros, problem, determined)
            pieces = [(start, collected(substitute(x, values), n)) for start, x in pieces]
        pieces = joined(pieces, n)
        if len(pieces) > 1:
            from ocrs.holonomic.writing_terms import with_fewest_pieces

            pieces = with_fewest_pieces(pieces, n)
        assume_defined(pieces, n)
        answer = Answer("first order", {self.name: formula_of(pieces, n)}, fixed=values)
        answer.ends = {} if self.end is None else {self.name: as_expr(self.end)}
        answer.steps = self.steps
        answer.is_certified = not zeros and self._is_certified(pieces)
        return answer

    def _is_certified(self, pieces: Pieces) -> bool:
        """With its steps proved, a formula is right if it is so after the first of them."""
        if len(self.certificates) != 1 or self.certificates[0] is None:
            return False
        start, value = self.certificates[0]
        with suppress(Undefined):
            found = value_at(piece_at(pieces, start), self.n, start)
            return expand(found - value_at(value, self.n, start)) == ZERO
        return False
