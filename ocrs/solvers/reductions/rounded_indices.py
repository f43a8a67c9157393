"""Recurrences on floor(n/b) and ceil(n/b) whose solution is linear between the powers of b.

Such an equation gives T(b*t + j) from T(t) and T(t + 1), so it takes each block of indices
m*b^k to (m + 1)*b^k into the next. If A + B*t on one block gives one line A' + B'*n for every j,
then A and B solve a recurrence in k. Merge sort, binary search and Josephus are of this kind.
Other recurrences on floor(n/b) go on to `digit_sums`.

Concrete Mathematics, by Graham, Knuth and Patashnik, treats Josephus in chapter 1. A
*block* here is such a range of indices, not a part of a system, and k is its *level*.
"""

from dataclasses import dataclass
from itertools import count

from gmpy2 import mpq

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.normal import is_zero, normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    TRUE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    expand,
    integer_value,
    mentions,
    substitute,
    terms_in,
    walk,
)
from ocrs.limits import with_checkpoints
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.problem.restarting import first_values, fresh_problem
from ocrs.sequences.indexing import branches, integer_affine_in, linear_in, shift_of
from ocrs.sequences.periods import in_residue_class
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.solvers.reductions.digit_sums import DigitRules, by_digits
from ocrs.summation.piecewise import formula_of, joined

_LARGEST_BASE = 64
_MOST_BLOCKS = 200
_CENTRES = (0, 1, -1, 2, -2, 3)
_NO_FORMULA = "no exact formula is known for these indices"


@dataclass(slots=True)
class _Digit:
    """U(b*t + j) = near*U(t) + far*U(t + 1) + slope*t + constant."""

    near: Expr
    far: Expr
    slope: Expr
    constant: Expr


def applies(problem: Problem) -> bool:
    """Tell whether indices grow at different rates, and are rounded or shared out among rules."""
    arguments = [term.args[0] for e in problem.equations for term in e.terms if term.names]
    if len(_slopes(problem)) < 2 or any(map(terms_in, arguments)):
        return False
    is_rounded = any(mentions(x, "floor", "ceil") for x in arguments)
    return is_rounded or sum(e.high is None for e in problem.equations) > len(problem.unknowns)


def _slopes(problem: Problem) -> set[mpq | None]:
    terms = [term for e in problem.equations for term in e.terms if term.names]
    return {slope_of(term.args[0], problem.index) for term in terms}


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Return T(n) = A(k) + B(k)*n, where k numbers the block between powers that holds n.

    >>> import ocrs
    >>> text = "J(2*n) = 2*J(n) - 1; J(2*n+1) = 2*J(n) + 1; J(1) = 1"
    >>> print(ocrs.solve(text))
    J(n) = 2*n - 2^(floor(log2(n)) + 1) + 1 for n >= 1
    # J(n) is O(n)
    """
    slopes = _slopes(problem)
    known = sorted(slope for slope in slopes if slope is not None)
    if len(known) < 2:
        if (answer := _by_roots(problem, options, solver)) is None:
            raise Unsolved(_NO_FORMULA)
        return answer
    base = integer_value(as_expr(known[-1] / known[0]))
    is_plain = (
        len(problem.starts) == 1 and not problem.conditions and len(slopes) == len(known) == 2
    )
    if not is_plain or not base or base > _LARGEST_BASE:
        raise Unsolved(_NO_FORMULA)
    for centre in _CENTRES:
        digits = [d for j in range(base) if (d := _digit(problem, base, centre, j))]
        if len(digits) == base and digits[0].far == ZERO:
            answer = _by_blocks(problem, digits, centre, options, solver)
            if answer is not None:
                return answer
    for centre in _CENTRES:
        rules = _digit_rules(problem, base, centre)
        if rules and (answer := by_digits(problem, rules, options, solver)) is not None:
            return answer
    raise Unsolved(_NO_FORMULA)


def _digit_rules(problem: Problem, base: int, centre: int) -> DigitRules | None:
    """Return the rules for U(base*t + j), if each uses U(t) alone."""
    rules = [rule for j in range(base) if (rule := _rule_for(problem, base, centre, j))]
    if len(rules) < base or any(far != ZERO for _, far, _ in rules):
        return None
    factors, forcings = [near for near, _, _ in rules], [forcing for _, _, forcing in rules]
    if any(term.name in problem.starts for x in (*factors, *forcings) for term in terms_in(x)):
        return None
    return DigitRules(factors, forcings, centre, _first_block(problem, base, centre))


def _root_recurrence(problem: Problem) -> tuple[int, Expr] | None:
    """Return b and the recurrence in the level, if T(n) depends on T(floor(n^(1/b))) alone."""
    n, (name, *others), (*earlier, equation) = problem.index, problem.unknowns, problem.equations
    if others or equation.high is not None or equation.condition != TRUE:
        return None
    top = Term(name, (n,))
    inner, *more = [t for t in equation.terms if t != top] or [top]
    root = inner.args[0].args[0] if inner.args[0].op == "floor" else n
    base = integer_value(1 / root.args[1]) if root.op == "^" and root.args[0] == n else None
    if more or base is None or base < 2 or any(e.high is None for e in earlier):
        return None
    now, before = Term("#a", (n,)), Term("#a", (n - 1,))
    residual = substitute(equation.residual, {top: now, inner: before})
    has_index = n.name in substitute(residual, {now: Symbol("#1"), before: Symbol("#0")}).names
    return None if has_index else (base, residual)


def _by_roots(problem: Problem, options: Options, solver: Solver) -> Answer | None:
    """T(n) = a*T(floor(n^(1/b))) + c is constant from m^(b^k) to before (m + 1)^(b^k)."""
    found = _root_recurrence(problem)
    if found is None:
        return None
    n, (name,), (base, residual) = problem.index, problem.unknowns, found
    ends = [k for e in problem.equations for k in (e.low, e.high) if k is not None]
    last = max([problem.starts[name], *problem.given.get(name, ()), *ends])
    first = next(m for m in with_checkpoints(count(max(2, problem.starts[name]))) if m**base > last)
    if first**base > _MOST_BLOCKS:
        return None
    values = first_values(problem, {name: first**base})[name]
    level = call("floor", call("log", call("log", n, as_expr(first)), as_expr(base)))
    answer, formulas = Answer("blocks between powers"), {}
    starts = [m for m in range(first, first**base) if m == first or values[m] != values[m - 1]]
    for m in starts:
        with Assumptions() as needed:
            solved = solver(
                fresh_problem(problem, {"#a": residual}, 1, {"#a": {0: values[m]}}), options
            )
        needed.pass_on({n: level})
        formulas[m] = substitute(solved.formulas["#a"], {n: level})
    formula = branches(
        call("floor", n ** (as_expr(base) ** -level)), starts, list(formulas.values())
    )
    early = [(k, x) for k, x in values.items() if k < first]
    answer.formulas[name] = formula_of([*early, (first, formula)], n)
    return answer


def slope_of(argument: Expr, n: Symbol) -> mpq | None:
    """Return the positive number by which an index multiplies n, up to rounding."""
    roundings = {x: x.args[0] for x in walk(argument) if x.op in ("floor", "ceil")}
    slope = (linear_in(substitute(argument, roundings), n) or (ZERO, ZERO))[0]
    return slope.value if type(slope) is Number and slope.value > 0 else None


def _equation_at(problem: Problem, base: int, residue: int) -> Expr | None:
    """Return the residual of the equation for T(base*n + residue), if exactly one gives it."""
    n, found = problem.index, []
    for equation in problem.equations:
        if equation.high is not None:
            continue
        top = max((t for t in equation.terms if t.names), key=lambda t: slope_of(t.args[0], n) or 0)
        affine = integer_affine_in(top.args[0], n)
        if affine is None or base % affine[0]:
            return None
        stride, offset = affine
        if (residue - offset) % stride == 0:
            at = base // stride, (residue - offset) // stride
            condition = in_residue_class(equation.condition, n, *at)
            if condition != FALSE:
                found.append((condition, in_residue_class(equation.residual, n, *at)))
    if len(found) != 1 or found[0][0] != TRUE:
        return None
    return found[0][1]


def _digit(problem: Problem, base: int, centre: int, j: int) -> _Digit | None:
    """Return the rule for U(base*t + j), if what it adds is linear in t."""
    rule = _rule_for(problem, base, centre, j)
    forcing = linear_in(rule[2], problem.index) if rule else None
    return _Digit(*rule[:2], *forcing) if rule and forcing else None


def _rule_for(problem: Problem, base: int, centre: int, j: int) -> tuple[Expr, Expr, Expr] | None:
    """Return u, v and p with U(base*t + j) = u*U(t) + v*U(t + 1) + p, for U(t) = T(t + centre)."""
    n, residual = problem.index, _equation_at(problem, base, j + centre)
    if residual is None:
        return None
    (name,) = problem.unknowns
    try:
        coefficients, rest = linear_parts(residual, lambda term: term.name == name)
    except NotLinear:
        return None
    lead = coefficients.pop(Term(name, (base * n + (j + centre),)), None)
    by_shift = {shift_of(t.args[0] - centre, n): c for t, c in coefficients.items()}
    if type(lead) is not Number or not by_shift.keys() <= {0, 1}:
        return None
    if any(n.name in c.names for c in by_shift.values()):
        return None
    return -by_shift.get(0, ZERO) / lead, -by_shift.get(1, ZERO) / lead, -rest / lead


def _block_step(
    digits: list[_Digit], a: Term, b: Term
) -> tuple[tuple[Expr, Expr], Expr | None] | None:
    """Return the offset and slope on the block after one where U(t) = a + b*t, if U stays affine.

    The second entry is the one slope for which it does, or None if it does for every slope.
    """
    base, steps = len(digits), []
    for j, digit in enumerate(digits):
        slope = ((digit.near + digit.far) * b + digit.slope) / base
        steps.append(
            ((digit.near + digit.far) * a + digit.far * b + digit.constant - j * slope, slope)
        )
    gaps = [expand(x - y) for step in steps[1:] for x, y in zip(step, steps[0], strict=True)]
    # Where the digits disagree, they may still agree for one slope, which then has to stay.
    fixed = None
    for gap in (gap for gap in gaps if not is_zero(gap)):
        found, rest = linear_parts(gap, lambda term: term in (a, b))
        if found.keys() != {b} or type(found[b]) is not Number:
            return None
        fixed = -rest / found[b]
    if fixed is not None and not all(
        is_zero(substitute(x, {b: fixed})) for x in [*gaps, steps[0][1] - b]
    ):
        return None
    return steps[0], fixed


def _by_blocks(
    problem: Problem, digits: list[_Digit], centre: int, options: Options, solver: Solver
) -> Answer | None:
    """Solve for the offset and the slope of U on the blocks from m*b^k to (m + 1)*b^k."""
    n, base, (name,) = problem.index, len(digits), problem.unknowns
    a, b = Term("#a", (n,)), Term("#b", (n,))
    found = _block_step(digits, a, b)
    if found is None:
        return None
    step, fixed = found
    first = _first_block(problem, base, centre)
    values = first_values(problem, {name: first * base + centre + 1})[name]
    segments = []
    for m in range(first, first * base):
        rise = normal(values[m + centre + 1] - values[m + centre])
        if fixed is not None and any(d.far != ZERO for d in digits) and not is_zero(rise - fixed):
            return None
        rise = rise if fixed is None else fixed
        segments.append((normal(values[m + centre] - m * rise), rise))

    residuals = {t.name: Term(t.name, (n + 1,)) - x for t, x in zip((a, b), step, strict=True)}
    level = call("floor", call("log", (n - centre) / first, as_expr(base)))
    answer, formulas = Answer("blocks between powers"), {}
    for segment in dict.fromkeys(segments):
        given = {t.name: {0: x} for t, x in zip((a, b), segment, strict=True)}
        with Assumptions() as needed:
            solved = solver(fresh_problem(problem, residuals, 0, given), options)
        needed.pass_on({n: level})
        offset, slope = (substitute(solved.formulas[t.name], {n: level}) for t in (a, b))
        formulas[segment] = offset + slope * (n - centre)
    starts = [
        first + k for k, segment in enumerate(segments) if not k or segment != segments[k - 1]
    ]
    leading = (n - centre) // as_expr(base) ** level
    formula = branches(leading, starts, [formulas[segments[m - first]] for m in starts])
    early = [(k, x) for k, x in values.items() if k < first + centre]
    answer.formulas[name] = formula_of(joined([*early, (first + centre, formula)], n), n)
    return answer


def _first_block(problem: Problem, base: int, centre: int) -> int:
    """Return an m such that the rules give each U from m*base on."""
    (name,) = problem.unknowns
    last = max([problem.run_ends[name], *problem.given.get(name, ())])
    for equation in problem.equations:
        last = max(last, _last_unruled(problem, equation))
    first = max(1, problem.starts[name] - centre, (last - centre) // base + 1)
    if first * (base - 1) > _MOST_BLOCKS:
        raise Unsolved("there are too many base cases for an exact formula")
    return int(first)


def _last_unruled(problem: Problem, equation: Equation) -> int:
    bound = equation.high if equation.high is not None else (equation.low or 0) - 1
    places = [substitute(t.args[0], {problem.index: as_expr(bound)}) for t in equation.terms]
    return max(integer_value(call("floor", place)) or 0 for place in places)
