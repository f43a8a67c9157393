"""Products of powers, such as a(n) = 3*a(n-1)*a(n-2), alone or in systems.

Each term is a product of powers of the first values and the constants, and the exponents solve a
linear recurrence. No logarithm is taken: a formal term, called a *mark*, stands for that of each
base. So with integer exponents the bases may be anything, and otherwise they have to be positive.
"""

from dataclasses import replace

from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import factor, simplify
from ocrs.algebra.signs import from_index
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    factors_of,
    map_children,
    mul,
    numeric,
    power,
    replace_terms,
    substitute,
    terms_in,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.limits import checkpoint
from ocrs.operational.style import Style
from ocrs.problem.iteration import iterate
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Problem
from ocrs.problem.restarting import fresh_problem, values_before
from ocrs.problem.views import Step, views_of
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.solvers.nonlinear import periodic_orbits
from ocrs.summation.singularities import singular_points, zeros_of

Powers = dict[Expr, Expr]
_Rule = tuple[Powers, list[tuple[Expr, Expr]], bool]

# Before a refusal, this many terms are computed, so that one with no value is reported as such.
_TRIAL_TERMS = 12


def applies(problem: Problem) -> bool:
    """Tell whether each step gives its latest term as a product of powers."""
    steps = views_of(problem).steps
    return steps is not None and all(_as_powers(step, problem) for step in steps)


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Return y(n) as a product of powers b^e(n), where each e(n) solves a linear recurrence.

    >>> import ocrs
    >>> text = "y(n+1) = 2*y(n)^2; y(0) = 1"
    >>> print(ocrs.solve(text))
    y(n) = 2^(2^n - 1)
    """
    values, steps = values_before(problem, views_of(problem).steps or [])
    rules = {step.name: found for step in steps if (found := _as_powers(step, problem))}
    if len(rules) < len(steps) or not all(values.values()):
        raise Unsolved("with their first values the steps are no longer products of powers")
    n, low = problem.index, steps[0].low
    logarithms = _FormalLogarithms(problem, low, rules)
    residuals = {
        f"#{name}": Term(f"#{name}", (n,))
        - add(e * logarithms.log(base) for base, e in powers.items())
        for name, (powers, _, _) in rules.items()
    }
    given = {f"#{x}": {k: logarithms.log(v) for k, v in row.items()} for x, row in values.items()}
    if any(x == ZERO for row in values.values() for x in row.values()):
        ending = periodic_orbits.periodic_answer(problem)
        if ending is not None:
            return ending
    answer = Answer("")
    logarithms.assume_conditions()
    try:
        solved = solver(
            fresh_problem(problem, residuals, low, given), replace(options, style=Style("mod"))
        )
    except Unsolved as error:
        raise Unsolved(f"in the recurrence of the exponents, {error}") from None
    answer.method, answer.steps = f"products of powers, {solved.method}", solved.steps
    answer.formulas = {name: logarithms.exp(solved.formulas[f"#{name}"]) for name in rules}
    return answer


def _as_powers(step: Step, problem: Problem) -> _Rule | None:
    """Return the powers whose product is the latest term, with every exponent that was met.

    The exponents of one base may add up to an integer, or cancel, though its terms were under a
    root or were divided by. The last entry says whether the latest term had to be isolated.
    """
    top = Term(step.name, (problem.index,))
    try:
        found, rest = linear_parts(_with_exponents_lowered(step.residual), top.__eq__)
    except NotLinear:
        return None
    if top not in found or rest == ZERO:
        return None
    sign = -1 if looks_negative(found[top]) else 1
    factored = _factored_quotient(-sign * rest, sign * found[top], problem)
    if factored is None:
        return None
    powers, met = factored
    if len(problem.unknowns) == 1:
        own = {base: e for base, e in powers.items() if _varies(base, problem)}
        has_no_powers = all(e == ONE for base, e in met if _varies(base, problem))
        is_linear = has_no_powers and list(own.values()) in ([], [ONE])
        if is_linear or any(base.args == top.args for base in own):
            return None
    return powers, met, _varies(found[top], problem)


def _varies(expr: Expr, problem: Problem) -> bool:
    """Tell whether `expr` holds a term of an unknown at an index that is not fixed."""
    return any(t.name in problem.unknowns and t.names for t in terms_in(expr))


def _factored_quotient(
    numerator: Expr, denominator: Expr, problem: Problem
) -> tuple[Powers, list[tuple[Expr, Expr]]] | None:
    """Return a quotient as powers of terms and of known bases, and each power met on the way."""
    powers: Powers = {}
    met: list[tuple[Expr, Expr]] = []
    pending: list[tuple[Expr, Expr]] = [(numerator, ONE), (denominator, -ONE)]
    while pending:
        checkpoint()
        expr, exponent = pending.pop()
        if expr.op == "+" and _varies(expr, problem):
            expr = factor(expr)
        if expr.op in ("*", "^") and (_varies(expr, problem) or exponent in (1, -1)):
            coefficient, factors = factors_of(expr)
            pending += [(base, exponent * e) for base, e in factors.items()]
            met += [(base, as_expr(e)) for base, e in factors.items()]
            expr = Number(coefficient)
        if _varies(exponent, problem) or (_varies(expr, problem) and type(expr) is not Term):
            return None
        powers[expr] = powers.get(expr, ZERO) + exponent
        met.append((expr, exponent))
    return powers, met


def _with_exponents_lowered(expr: Expr) -> Expr:
    """100^(log(x)/log(10)) is x^2."""
    expr = map_children(expr, _with_exponents_lowered)
    if expr.op == "^" and numeric.sign(expr.args[0]) == 1:
        base, exponent = expr.args
        for log, e in factors_of(exponent)[1].items():
            if log.op in ("log", "log2") and e == 1 and terms_in(log.args[0]):
                swapped = call(log.op, base, *log.args[1:])
                return power(log.args[0], simplify(exponent / log * swapped))
    return expr


def _first_choice(expr: Expr, n: Symbol) -> Expr | None:
    if expr.op == "if":
        return expr if expr.args[0].names == n.names else None
    found = (_first_choice(x, n) for x in expr.children()) if expr.op in ("+", "*") else ()
    return next((x for x in found if x is not None), None)


class _FormalLogarithms:
    """Terms that stand for logarithms, and what their bases have to satisfy."""

    def __init__(self, problem: Problem, low: int, rules: dict[str, _Rule]) -> None:
        self._problem, self._n, self._low = problem, problem.index, low
        self._bases: dict[Expr, Term] = {}
        self._signs = signs = from_index(self._n, low)
        met = [pair for _, pairs, _ in rules.values() for pair in pairs]
        self._exponents = [e for powers, _, _ in rules.values() for e in powers.values()]
        own = {(base, e) for base, e in met if any(map(self._moves, terms_in(base)))}
        self._is_whole = all(signs.is_integer(e) for _, e in own)
        self._factors = [base for powers, _, _ in rules.values() for base in powers]
        # Repeated principal roots of one value never leave the principal branch.
        (_, root), *others = own or [(ONE, ONE)]
        self._is_root = not others and type(root) is Number and 0 < root.value < 1
        self._divides = any(divides for _, _, divides in rules.values()) or not all(
            signs.is_nonnegative(e) for base, e in met if type(base) is not Number
        )

    def _moves(self, base: Expr) -> bool:
        return type(base) is Term and base.name in self._problem.unknowns and bool(base.names)

    def log(self, base: Expr) -> Expr:
        if type(base) is Term and self._moves(base):
            return Term(f"#{base.name}", base.args)
        if type(base) is Number and base.value.numerator == 1:
            return ZERO if base == ONE else -self.log(1 / base)
        place = self._n if self._n.name in base.names else ZERO
        return self._bases.setdefault(base, Term(f"#{len(self._bases)}", (place,)))

    def assume_conditions(self) -> None:
        """Assume what the laws of exponents need of the bases and the exponents."""
        for base in self._bases:
            if self._n.name in base.names:
                self._require_regular(base)
            else:
                self._assume_of_constant(base)
        if not self._is_whole:
            for exponent in self._exponents:
                self._assume_real(exponent)

    def _require_regular(self, base: Expr) -> None:
        """Refuse a base that depends on the index, unless the laws hold at each of its values."""
        n, low = self._n, self._low
        zeros, doubtful = zeros_of(base, n, low)
        is_safe = self._is_whole and not (self._divides and (zeros or doubtful))
        if singular_points(base, n, low) or not (is_safe or self._signs.is_positive(base)):
            iterate(self._problem, _TRIAL_TERMS, self._problem.unknowns)
            raise Unsolved(f"the factor {base} is not known to be positive")

    def _assume_of_constant(self, base: Expr) -> None:
        """Assume that a base is not zero under a negative power, nor negative under a root."""
        problem = self._problem
        if base == ZERO and self._divides:
            count = self._low + _TRIAL_TERMS - min(problem.starts.values())
            iterate(problem, count, problem.unknowns)
            raise Unsolved("a value is zero, and there are negative powers")
        if self._is_root and base not in self._factors:
            return
        if not self._is_whole:
            condition = base > 0 if self._divides else base >= 0
            if condition == FALSE or (is_constant(base) and condition != TRUE):
                raise Unsolved(f"fractional powers need positive values, and {base} is not")
            assume(condition)
        elif self._divides:
            assume_nonzero(base)

    def _assume_real(self, exponent: Expr) -> None:
        """Assume that the parameters of an exponent are real, and refuse if that is not enough."""
        for leaf in walk(exponent):
            if type(leaf) is Symbol and leaf != self._n:
                assume((leaf >= 0) | (leaf < 0))
        place = as_expr(abs(self._low) + 2)
        sample = substitute(exponent, {Symbol(name): place for name in exponent.names})
        if not numeric.is_real_constant(sample) or any(
            x.op == "^" and x.args[0].names and x.args[1].op != "number" for x in walk(exponent)
        ):
            raise Unsolved(f"the exponent {exponent} may not be real")

    def exp(self, log: Expr) -> Expr:
        """Return the product whose logarithm is this combination of marks."""
        choice = _first_choice(log, self._n)
        if choice is not None:
            ways = [self.exp(substitute(log, {choice: x})) for x in choice.args[1:]]
            return call("if", choice.args[0], *ways)
        bases = {mark.name: base for base, mark in self._bases.items()}
        fixed = {
            mark: ZERO
            for mark in self._bases.values()
            if mark in terms_in(log)
            and not mark.names
            and self._n.name not in bases[mark.name].names
        }

        def only(kept: Term) -> Expr:
            return replace_terms(log, lambda t: as_expr(int(t == kept)) if t.name in bases else t)

        parts = [power(bases[mark.name], only(mark)) for mark in fixed]
        log = substitute(log, fixed)
        sums = {
            x: None
            for x in walk(log)
            if x.op == "sum" and any(t.name in bases for t in terms_in(x))
        }
        stand_ins = {Term("#", (as_expr(k),)): node for k, node in enumerate(sums)}
        log = substitute(log, {node: term for term, node in stand_ins.items()}) if sums else log
        found, _ = linear_parts(log, lambda term: term.name in bases or term in stand_ins)
        for mark, exponent in found.items():
            if mark in stand_ins:
                body, k, *limits = stand_ins[mark].args
                parts.append(call("product", self.exp(body * exponent), k, *limits))
            else:
                parts.append(power(substitute(bases[mark.name], {self._n: mark.args[0]}), exponent))
        return mul(parts)
