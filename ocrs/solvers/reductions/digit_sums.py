"""Recurrences U(b*t + j) = c*U(t) + p(t, j), each step of which drops the last digit of the index.

After L steps only the leading digits of n are left, so with n_k = floor(n/b^k) and its last digit
d_k

    U(n) = c^L*U(n_L) + sum(c^k*p(n_(k+1), d_k), k, 0, L - 1).

A polynomial in n takes up the powers of t. If what remains is constant, or depends only on the
number of digits, the sum is a recurrence in L. If it is linear in the digit, it gives the sum of
the digits for c = 1, and n itself for c = b. These are the simplest regular sequences of Allouche
and Shallit (1992), and in general the sum has to stay.
"""

from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, divided
from ocrs.algebra.normal import is_zero, normal, simplify
from ocrs.errors import Undefined
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    auxiliary,
    call,
    expand,
    size,
    substitute,
)
from ocrs.expr.monomials import powers_of
from ocrs.logic.context import Context
from ocrs.logic.normal_forms import normal_forms
from ocrs.problem.model import Problem
from ocrs.problem.restarting import first_values, fresh_problem
from ocrs.sequences.indexing import branches
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.summation.piecewise import formula_of, joined

_LEVEL = Symbol("#level")


@dataclass(frozen=True, slots=True)
class DigitRules:
    """U(b*t + j) = factors[j]*U(t) + forcings[j] for t >= `first`, where U(t) is T(t + centre).

    The forcings are written in the problem's index, which stands for t.
    """

    factors: list[Expr]
    forcings: list[Expr]
    centre: int
    first: int


def by_digits(
    problem: Problem, rules: DigitRules, options: Options, solver: Solver
) -> Answer | None:
    """Return the sequence for every index, if one factor serves all digits or the rules commute.

    >>> import ocrs
    >>> print(ocrs.solve("a(n) = a(floor(n/2)) + n; a(0) = 0"))
    a(n) = 2*n - digitsum(n, 2)
    """
    sequence, (factor, *others) = _Sequence(problem, rules), rules.factors
    if all(other == factor for other in others):
        formula = sequence.closed_form(options, solver)
        formula = sequence.with_sum() if formula is None else formula
    elif len(others) == 1 and (fixed := _common_fixed_point(rules, problem.index)) is not None:
        formula = sequence.product(fixed)
    else:
        return None
    n, (name,), centre = problem.index, problem.unknowns, rules.centre
    early = [(k + centre, x) for k, x in sequence.values.items() if k < rules.first]
    pieces = [*early, (rules.first + centre, substitute(formula, {n: n - centre}))]
    return Answer("digits", {name: formula_of(joined(pieces, n), n)})


def _common_fixed_point(rules: DigitRules, n: Symbol) -> Expr | None:
    """Return a value that the rule of each digit keeps, if there is one."""
    pairs = list(zip(rules.factors, rules.forcings, strict=True))
    guesses = [ZERO, *[p / (1 - c) for c, p in pairs if not c.names and c != ONE]]
    kept = (x for x in guesses if all(is_zero(c * x + p - x) for c, p in pairs))
    return next((x for x in kept if n.name not in x.names), None)


class _Sequence:
    def __init__(self, problem: Problem, rules: DigitRules) -> None:
        self._problem, self._rules, self._n = problem, rules, problem.index
        self._base, self._c, (name,) = len(rules.factors), rules.factors[0], problem.unknowns
        table = first_values(problem, {name: rules.first * self._base + rules.centre})[name]
        self.values = {k - rules.centre: x for k, x in table.items()}
        self._steps = self._floor_log(self._n / rules.first)

    def _floor_log(self, x: Expr) -> Expr:
        return call("floor", call("log", x, as_expr(self._base)))

    def _digitsum(self, x: Expr) -> Expr:
        return call("digitsum", x, as_expr(self._base))

    def _leads(self) -> range:
        return range(self._rules.first, self._rules.first * self._base)

    def _by_lead(self, formulas: list[Expr]) -> Expr:
        """Choose a formula by the leading digits of n."""
        changes = [k for k, x in enumerate(formulas) if not k or x != formulas[k - 1]]
        lead = self._n // as_expr(self._base) ** self._steps
        starts = [self._rules.first + k for k in changes]
        return branches(lead, starts, [formulas[k] for k in changes])

    def product(self, fixed: Expr) -> Expr:
        """In base 2, each 0 and each 1 multiplies the distance from `fixed` by its factor."""
        even, odd = self._rules.factors
        formulas = []
        for m in self._leads():
            ones = self._digitsum(self._n) - m.bit_count()
            formulas.append(
                fixed + (self.values[m] - fixed) * even ** (self._steps - ones) * odd**ones
            )
        return self._by_lead(formulas)

    def closed_form(self, options: Options, solver: Solver) -> Expr | None:
        """Return a formula without a sum, if the forcing allows one."""
        n, base, c, first = self._n, self._base, self._c, self._rules.first
        points, rests = Context(n.names, has_real_names=True).given_nonnegative(n - first), []
        # The number of digits of t is known from the steps only if `first` is a power of b.
        offset = call("log", as_expr(first), as_expr(base))
        length = {self._floor_log(n): _LEVEL + offset} if offset.op == "number" else {}
        for forcing in self._rules.forcings:
            (_, value), *more = normal_forms(forcing, points)
            if more or value is None:
                return None
            rests.append(expand(substitute(value, length)))
        with Assumptions() as needed:
            found = self._particular(rests)
            if found is None:
                return None
            particular, rest = found
            now = Term("#w", (n,))
            residual = Term("#w", (n + 1,)) - c * now - substitute(rest, {_LEVEL: n})
            gaps = [
                normal(self.values[m] - substitute(particular, {n: as_expr(m)}))
                for m in self._leads()
            ]
            formulas = {
                gap: solver(
                    fresh_problem(self._problem, {"#w": residual}, 0, {"#w": {0: gap}}), options
                ).formulas["#w"]
                for gap in dict.fromkeys(gaps)
            }
        needed.pass_on({n: self._steps})
        return particular + self._by_lead([substitute(formulas[x], {n: self._steps}) for x in gaps])

    def _particular(self, forcings: list[Expr]) -> tuple[Expr, Expr] | None:
        """Return a function of n that leaves the same forcing for all t and j, and that forcing."""
        n, base, c = self._n, self._base, self._c

        def left_by(part: Expr) -> list[Expr]:
            images = [substitute(part, {n: base * n + j}) - c * part for j in range(base)]
            return [expand(x - image) for x, image in zip(forcings, images, strict=True)]

        found: Expr = ZERO
        for degree in range(max(powers_of(forcings[0], n)), 0, -1):
            coefficient = powers_of(left_by(found)[0], n).get(degree, ZERO)
            if not coefficient.names.isdisjoint({n.name, _LEVEL.name}):
                return None
            if c != base**degree:
                found += divided(coefficient, base**degree - c) * n**degree
        rests = list(map(normal, left_by(found)))
        slope = normal(rests[1] - rests[0])
        is_linear = all(is_zero(x - rests[0] - j * slope) for j, x in enumerate(rests))
        if not is_linear or n.name in rests[0].names or slope.names & {n.name, _LEVEL.name}:
            return None
        if slope == ZERO or c in (ONE, base):
            return found + slope * (self._digitsum(n) if c == ONE else n), rests[0]
        return None

    def with_sum(self) -> Expr:
        """Return the formula with one sum over the digits."""
        n, base, c = self._n, self._base, self._c
        k, forcing = auxiliary("kji"), self._forcing()
        summand = c**k * substitute(forcing, {n: n // as_expr(base) ** k})
        if self._rules.first == 1 and 0 in self.values and self._has_rule_for_one_digit():
            steps = self._steps
            return c ** (steps + 1) * self.values[0] + call("sum", summand, k, ZERO, steps)
        lead = self._by_lead([self.values[m] for m in self._leads()])
        return c**self._steps * lead + call("sum", summand, k, ZERO, self._steps - 1)

    def _has_rule_for_one_digit(self) -> bool:
        try:
            added = [substitute(x, {self._n: ZERO}) for x in self._rules.forcings[1:]]
        except Undefined:
            return False
        gaps = (self.values[j] - self._c * self.values[0] - x for j, x in enumerate(added, 1))
        return all(map(is_zero, gaps))

    def _forcing(self) -> Expr:
        """Return what is added, as a function of the whole index b*t + j."""
        n, base, forcings = self._n, self._base, self._rules.forcings
        wholes = [simplify(substitute(x, {n: (n - j) / base})) for j, x in enumerate(forcings)]
        options = [branches(n % base, list(range(base)), wholes)]
        for parts, t in ((wholes, n), (forcings, n // base)):
            slope = expand(parts[1] - parts[0])
            if all(is_zero(x - parts[0] - j * slope) for j, x in enumerate(parts)):
                options.append(
                    add([substitute(parts[0], {n: t}), substitute(slope, {n: t}) * (n % base)])
                )
        return min(options, key=size)
