"""First-order equations p(n)*y(n+1) + r(n)*y(n) = f(n), with any coefficients.

The indices where p or r vanishes, or something has no value, are taken one at a time. Between them
y is H*(y0 + the sum of f/(p*H)), where H is the product of -r/p.
"""

from dataclasses import dataclass

from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.algebra.normal import is_zero, normal
from ocrs.errors import Undefined, Unsolved, no_value_at
from ocrs.expr import (
    TRUE,
    ZERO,
    Expr,
    Term,
    as_expr,
    call,
    factors_of,
    fresh_symbol,
    integer_value,
    power_by_integer,
    separate,
    substitute,
    terms_in,
    unroll,
)
from ocrs.limits import checkpoint
from ocrs.methods.answer import Answer, Options, Solver
from ocrs.methods.definite import closed_sums
from ocrs.problem.constraints import fix_free_terms
from ocrs.problem.linear import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of
from ocrs.sequences.phases import SHORTEST_PHASE, phases, single_steps
from ocrs.summation.closing import has_sums
from ocrs.summation.hypergeometric import rational_part
from ocrs.summation.indefinite import partial_sums
from ocrs.summation.pieces import (
    Pieces,
    collected,
    conditions_of,
    formula_of,
    joined,
    piece_at,
    value_at,
)
from ocrs.summation.products import nonvanishing, partial_products
from ocrs.summation.singular import is_crowded, singular_points, zeros_of


@dataclass(slots=True)
class _Rule:
    """lead(t)*y(t) + trail(t)*y(t - 1) = forcing(t) from `low` to `high`, where t is n + `top`."""

    lead: Expr
    trail: Expr
    forcing: Expr
    low: int
    high: int | None
    top: int


def solve(problem: Problem, options: Options, solver: Solver) -> Answer | None:
    if len(problem.unknowns) > 1:
        return None
    assumes: dict[Expr, None] = {}
    rules = [_rule(problem, equation, solver, assumes) for equation in problem.equations]
    if None in rules:
        return None
    walker = _Walker(problem, assumes)
    walker.run([rule for rule in rules if rule and (rule.high is None or rule.low <= rule.high)])
    return walker.answer(options)


def _rule(
    problem: Problem, equation: Equation, solver: Solver, assumes: dict[Expr, None]
) -> _Rule | None:
    n, (name,) = problem.index, problem.unknowns
    if equation.condition != TRUE:
        return None
    try:
        found, rest = linear_parts(equation.residual, lambda t: t.name == name and bool(t.names))
    except NotLinear:
        return None
    by_shift = {shift_of(term.args[0], n): c for term, c in found.items()}
    shifts = [shift for shift in by_shift if shift is not None]
    if not shifts or None in by_shift or max(shifts) - min(shifts) > 1:
        return None
    top, low = max(shifts), problem.first_index(equation)
    parts = [unroll(by_shift[top]), unroll(by_shift.get(top - 1, ZERO)), -rest]
    if any(map(has_sums, parts)):
        needed: dict[Expr, None] = {}
        parts = [closed_sums(part, n, low, solver, needed) for part in parts]
        assumes |= {substitute(c, {n: n - top}): None for c in needed}
    lead, trail, forcing = (substitute(part, {n: n - top}) if top else part for part in parts)
    high = None if equation.high is None else equation.high + top
    return _Rule(lead, trail, forcing, low + top, high, top)


class _Walker:
    def __init__(self, problem: Problem, assumes: dict[Expr, None]) -> None:
        self.problem, self.n, self.assumes = problem, problem.index, assumes
        (self.name,) = problem.unknowns
        self.given = problem.given.get(self.name, {})
        self.pieces: Pieces = []
        self.zeros: list[tuple[Expr, str]] = []
        self.end: int | None = None
        self.steps: list[tuple[str, str]] = []

    def run(self, rules: list[_Rule]) -> None:
        breaks = {x + j for rule in rules for x in self._special_indices(rule) for j in (0, 1)}
        stretches, self.end = phases(rules, breaks | {self.problem.starts[self.name]}, self.given)
        for start, stop, active in stretches:
            if len(active) == 1 and (stop is None or stop - start >= SHORTEST_PHASE):
                self._stretch(active[0], start, stop)
            elif stop is None:
                raise Unsolved(f"several equations hold for {self.name} at every index")
            else:
                for index in single_steps(start, stop):
                    self._step(active, index)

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
                self.assumes[nonvanishing(base, n, low)] = None

    def _value(self, index: int) -> Expr:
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
            rest = forcing - trail * self._value(index - 1) if trail != ZERO else forcing
            if value is None and not is_zero(lead):
                self.assumes[nonzero_condition(lead)] = None
                value = normal(rest / lead)
            else:
                self.zeros.append((normal(rest - lead * (value or ZERO)), f" about {term}"))
        self.pieces.append((index, term if value is None else value))

    def _stretch(self, rule: _Rule, start: int, stop: int | None) -> None:
        n = self.n
        ratio, push = -rule.trail / rule.lead, rule.forcing / rule.lead
        if ratio == ZERO:
            self.pieces.append((start, push))
        else:
            pieces = self._solved(ratio, push, start, stop)
            self.pieces = [piece for piece in self.pieces if piece[0] < start - 1]
            self.pieces += [piece for piece in pieces if stop is None or piece[0] < stop]
        for index, value in self.given.items():
            if index >= start and (stop is None or index < stop):
                self.zeros.append((self._value(index) - value, f" about {self.name}({index})"))
        self.steps.append(
            ("First order", f"{self.name}({n}) = {ratio * Term(self.name, (n - 1,)) + push}")
        )

    def _solved(self, ratio: Expr, push: Expr, start: int, stop: int | None) -> Pieces:
        """Return y from start - 1 on, where y(t) = ratio(t)*y(t - 1) + push(t)."""
        n, initial = self.n, self._value(start - 1)
        if push == ZERO and initial == ZERO:
            return [(start - 1, ZERO)]
        product, assumes = partial_products(ratio, n, start)
        self.assumes |= assumes
        self.steps.append(("Product", str(product)))
        if push == ZERO:
            return [(start - 1, initial * product)]
        if has_sums(product) or zeros_of(rational_part(ratio, n)[1], n, start)[1]:
            return [(start - 1, initial * product + self._without_division(ratio, push, start))]
        sums = partial_sums(push / product, n, start, initial, stop)
        is_open = any(has_sums(formula) for _, formula in sums.pieces)
        if is_open and n.name not in ratio.names and not is_constant(ratio):
            return [(start - 1, initial * product + self._without_division(ratio, push, start))]
        self.assumes |= sums.assumes
        self.steps.append(("Sum", str(sums.pieces[-1][1])))
        if is_open:
            self.assumes |= conditions_of([(start, 1 / product)], n)
        return [(first, collected(product * formula, n, first)) for first, formula in sums.pieces]

    def _without_division(self, ratio: Expr, push: Expr, start: int) -> Expr:
        """Return the sum in the form that holds also where the product vanishes."""
        taken = self.problem.names()
        k = fresh_symbol("kjim", taken)
        j = fresh_symbol("jimk", taken | k.names)
        later = call("product", substitute(ratio, {self.n: j}), j, k + 1, self.n)
        if self.n.name not in ratio.names:
            later = power_by_integer(ratio, self.n - k)
        constant, varying = separate(substitute(push, {self.n: k}), k.name)
        return constant * call("sum", varying * later, k, as_expr(start), self.n)

    def _at(self, term: Term) -> Expr:
        if term.name != self.name:
            return term
        place = integer_value(term.args[0])
        if place is None:
            if self.end is not None:
                raise Unsolved(f"{term} may lie beyond the range of the equations")
            *earlier, (start, formula) = joined(self.pieces, self.n)
            self.assumes |= {term.args[0] >= start: None} if earlier else {}
            return substitute(formula, {self.n: term.args[0]})
        is_inside = self.pieces[0][0] <= place and (self.end is None or place <= self.end)
        return self._value(place) if is_inside else term

    def answer(self, options: Options) -> Answer:
        problem, n = self.problem, self.n
        zeros, determined = problem.conditions_given(self._at)
        zeros += self.zeros
        pieces = self.pieces
        values: dict[Expr, Expr] = {}
        if zeros:
            values, needed = fix_free_terms(zeros, problem, determined)
            self.assumes |= dict.fromkeys(needed)
            pieces = [(start, collected(substitute(x, values), n)) for start, x in pieces]
        pieces = joined(pieces, n)
        if len(pieces) > 1:
            from ocrs.holonomic.terms import with_fewest_pieces

            pieces = with_fewest_pieces(pieces, n)
        assumes = self.assumes | conditions_of(pieces, n)
        assumes.pop(TRUE, None)
        answer = Answer(
            "first order", {self.name: formula_of(pieces, n)}, assumes=assumes, fixed=values
        )
        answer.ends = {} if self.end is None else {self.name: as_expr(self.end)}
        answer.steps = self.steps if options.steps else []
        return answer
