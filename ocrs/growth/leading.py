"""The leading term of an expression as the index grows.

Its coefficient may still hold the index, but then it is bounded: it oscillates. Where leading terms
cancel and more of an expansion would be needed, there is no answer.
Factorials are replaced by Stirling's formula, and sums by their last term or by an integral.
"""

from dataclasses import dataclass
from functools import reduce

from ocrs.algebra.assumptions import assume
from ocrs.algebra.conditions import is_constant, not_negative_integer
from ocrs.algebra.normal import is_zero, normal, simplify
from ocrs.algebra.signs import from_index
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    ONE,
    PI,
    RELATIONS,
    ZERO,
    E,
    Expr,
    I,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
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
from ocrs.expr.monomials import coefficients_in
from ocrs.expr.special import gamma_arguments
from ocrs.growth.periodic import with_signs
from ocrs.growth.roots import dominant_roots, modulus_of
from ocrs.growth.scales import CONSTANT, LINEAR, LOG, LOGLOG, Scale, compare
from ocrs.growth.special_functions import equivalent, in_exponentials
from ocrs.limits import checkpoint
from ocrs.logic.one_integer import intervals_of
from ocrs.sequences import indexing
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.grouping import rational_cofactors
from ocrs.summation.hypergeometric import kernel_of
from ocrs.summation.hypergeometric_series import infinite_sum

_SAMPLES = (*range(720, 732), 1024, 2048, 729)


@dataclass(frozen=True, slots=True)
class Leading:
    """The term `coefficient` times `scale`, where the coefficient is bounded."""

    coefficient: Expr
    scale: Scale

    def __mul__(self, other: "Leading") -> "Leading":
        return Leading(self.coefficient * other.coefficient, self.scale * other.scale)

    def __pow__(self, e: Expr) -> "Leading":
        return Leading(power(self.coefficient, e), self.scale**e)


def leading(expr: Expr, n: Symbol) -> Leading | None:
    """Return c and s with expr = c*s + o(s), for generic parameters. None if `expr` ends in 0.

    >>> from ocrs import parse, symbols
    >>> found = leading(parse("3*n^2 + n*log(n)"), *symbols("n"))
    >>> found.coefficient, found.scale.degree
    (3, 2)
    """
    groups = rational_cofactors(with_signs(on_last_branches(expr, n), n), n)
    terms = []
    for rest, rationals in groups.items():
        checkpoint()
        first = _of_rational(add(rationals), n)
        factors = [_of_power(b, as_expr(e), n) for b, e in factors_of(rest)[1].items()]
        if first is not None and None not in factors:
            terms.append(reduce(Leading.__mul__, filter(None, factors), first))
    if not terms:
        return None
    scale = reduce(lambda s, t: s if s.compare(t) >= 0 else t, [term.scale for term in terms])
    tied = [term.coefficient for term in terms if not term.scale.compare(scale)]
    if len(tied) > 1 and _vanishes(add(tied), n):
        raise Unsolved(f"the leading terms of {expr} cancel")
    is_periodic = any(x.op in ("sin", "cos", "mod") and n.name in x.names for x in walk(tied[0]))
    if len(tied) == 1 and is_periodic and _vanishes(tied[0], n):
        raise Unsolved(f"the factor {tied[0]} of the leading term may be zero at every integer")
    if len(tied) < len(terms) and any(_may_fade(x, n) for c in tied for x in walk(c)):
        raise Unsolved(f"the factor {add(tied)} of the leading term may tend to zero")
    return Leading(add(tied), scale)


def _may_fade(wave: Expr, n: Symbol) -> bool:
    """A fast angle that is no polynomial may approach multiples of pi, as pi*sqrt(n^2 + 1) does."""
    if wave.op not in ("sin", "cos") or coefficients_in(wave.args[0], n) is not None:
        return False
    angle = leading(wave.args[0], n)
    return angle is not None and angle.scale.compare(LINEAR) >= 0


def _vanishes(coefficient: Expr, n: Symbol) -> bool:
    places = _SAMPLES if n.name in coefficient.names else (0,)
    return all(is_zero(substitute(coefficient, {n: as_expr(k)})) is not False for k in places)


def on_last_branches(expr: Expr, n: Symbol, first: int | None = None) -> Expr:
    """Take the branches that all large indices take; or all from `first` on, if that is given."""
    for node in walk(expr):
        branch = indexing.as_branch(node) if n.name in node.names else None
        ranges = branch and intervals_of(branch[0], n)
        if branch is None or ranges is None:
            continue
        start, end = ranges[-1] if ranges else (None, None)
        changes = start if end is None else end + 1
        if first is None or changes is None or changes <= first:
            chosen = branch[1] if ranges and end is None else branch[2]
            return on_last_branches(substitute(expr, {node: chosen}), n, first)
    return expr


def _of_rational(expr: Expr, n: Symbol) -> Leading | None:
    if n.name not in expr.names:
        return None if is_zero(expr) else Leading(expr, CONSTANT)
    field = RationalFunctionField(n, [expr])
    above, below = field.parts(field.element(expr))
    if not above:
        return None
    lead = field.expr(above.leading_coefficient() / below.leading_coefficient())
    if is_zero(lead) is not False:
        raise Unsolved(f"cannot decide whether {lead} is zero")
    degree, written = above.degree() - below.degree(), coefficients_in(expr, n)
    if written is not None and len(written) == degree + 1 and 2 * size(written[-1]) < size(lead):
        lead = written[-1]  # the field multiplies out a reciprocal such as 1/(2 - 2^(51/100))
    return Leading(lead, Scale(as_expr(degree)))


def _steady(expr: Expr, n: Symbol, positive: bool = False) -> Leading:
    """Return a leading term that does not come near zero again and again."""
    found = leading(expr, n)
    if found is None or not stays_off_zero(found.coefficient, n):
        raise Unsolved(f"{expr} may come arbitrarily near zero")
    if (
        positive
        and numeric.sign(found.coefficient) in (-1, None)
        and not found.coefficient.names
        and not terms_in(found.coefficient)
    ):
        raise Unsolved(f"{expr} is not positive for large {n}")
    return found


def _assume_positive(expr: Expr, n: Symbol) -> None:
    """Assume what makes `expr` positive for all large n."""
    found = _steady(expr, n, positive=True)
    if n.name in found.coefficient.names:
        raise Unsolved(f"{expr} is not positive for large {n}")
    assume(*[x > 0 for x in (found.coefficient, found.scale.rate) if not is_constant(x)])


def stays_off_zero(coefficient: Expr, n: Symbol) -> bool:
    """Tell whether the index occurs in a leading coefficient only as in (-1)^n."""
    varying = factors_of(separate(coefficient, n.name)[1])[1]
    return all(n.name not in base.names for base in varying)


def _of_power(base: Expr, exponent: Expr, n: Symbol) -> Leading | None:
    if n.name not in base.names:
        return _of_exponential(base, exponent, n)
    if n.name in exponent.names:
        form, growth = indexing.linear_in(base, n), indexing.linear_in(exponent, n)
        if form is None or growth is None or numeric.sign(form[0]) != 1:
            raise _no_rule(power(base, exponent))
        (a, b), (c, d) = form, growth
        return Leading(a**d * E ** (b * c / a), Scale(d, rate=a**c, tower=c))
    whole = integer_value(exponent)
    if whole is not None and whole > 0:
        found = leading(base, n) if base.op in ("+", "*", "^", "symbol") else _of_function(base, n)
        return found and found**exponent
    found = _steady(base, n, positive=whole is None)
    if whole is None:
        # A complex base may cross the branch cut, and (a^n)^e is not (a^e)^n for a negative a.
        if I in walk(base) or (base.op == "+" and base.names - n.names):
            _assume_positive(base, n)
        elif not is_constant(found.scale.rate):
            assume(found.scale.rate > 0)
    return found**exponent


def _of_exponential(base: Expr, exponent: Expr, n: Symbol) -> Leading | None:
    if base == ZERO:
        _assume_positive(exponent, n)
        return None
    sign = numeric.sign(base)
    size = base * sign if sign else base if base.names or terms_in(base) else _modulus(base)
    total = Leading(power(as_expr(sign) if sign else base / size, exponent), CONSTANT)
    roundings = {x: _rounding_error(x) for x in walk(exponent) if x.op in ("floor", "ceil")}
    for part in summands(expand(substitute(exponent, roundings))):
        constant, varying = separate(part, n.name)
        if I in walk(constant):
            raise _no_rule(power(base, exponent))
        if sign != 1 and not base.names and not from_index(n, None).is_real(constant):
            assume(constant**2 >= 0)  # (-1)^(a*n) is bounded only for a real a
        if varying == n:
            total *= Leading(ONE, Scale(rate=power(size, constant)))
        elif varying.op in ("log", "log2") and n.name not in add(varying.args[1:]).names:
            degree = constant * call(varying.op, size, *varying.args[1:])
            total *= _steady(varying.args[0], n, positive=True) ** simplify(degree)
        elif size != ONE:
            found = leading(varying, n)
            order = found.scale.compare(CONSTANT) if found else -1
            if order > 0:
                raise Unsolved(
                    f"{power(base, exponent)} is beyond the scale of n^n, or between its steps"
                )
            if found and not order:
                total *= Leading(power(size, constant * found.coefficient), CONSTANT)
    return total


def _rounding_error(node: Expr) -> Expr:
    (x,) = node.args
    return x - x % 1 if node.op == "floor" else x + -x % 1


def _modulus(z: Expr) -> Expr:
    conjugate = substitute(z, {I: -I})
    square = normal(z * conjugate)
    with numeric.precision(128):
        is_conjugate = numeric.ball(z, {}).conjugate().overlaps(numeric.ball(conjugate, {}))
    return sqrt(square) if is_conjugate and numeric.sign(square) == 1 else call("abs", z)


def _of_function(expr: Expr, n: Symbol) -> Leading | None:
    op, args = expr.op, expr.args
    if op in ("sin", "cos") and _oscillates(args[0], n):
        return Leading(expr, CONSTANT)
    if op == "mod" and n.name not in args[1].names:
        return Leading(expr, CONSTANT)
    if op in ("sinh", "cosh"):
        return leading(in_exponentials(op, args[0]), n)
    if op == "if":
        return _of_choice(expr, n)
    if op == "binomial" and _has_falling_top(expr, n):
        top, k = args
        return leading((-ONE) ** k * call("binomial", k - top - 1, k), n)
    if gammas := gamma_arguments(expr):
        return _of_gammas([(expand(x), e) for x, e in gammas], n)
    if (simpler := equivalent(expr, n)) is not None:
        if (found := leading(simpler, n)) is None:
            raise Unsolved(f"the main term of the expansion of {expr} vanishes")
        return found
    if op == "rootsum":
        return _of_roots(expr, n)
    if op == "sum":
        return _of_sum(expr, n)
    if (
        op in ("floor", "ceil", "abs", "log", "log2", "harmonic")
        and n.name not in add(args[1:]).names
    ):
        return _of_slow_function(expr, _steady(args[0], n, op in ("log", "log2", "harmonic")), n)
    raise _no_rule(expr)


def _oscillates(angle: Expr, n: Symbol) -> bool:
    """Tell whether an angle is real and linear, or real and unbounded."""
    if indexing.linear_in(angle, n) and from_index(n, None).is_real(angle):
        return True
    if angle.names - n.names or I in walk(angle):
        return False
    found = leading(angle, n)
    if found is None:
        return False
    return found.scale.compare(CONSTANT) > 0 and bool(numeric.sign(found.coefficient))


def _of_slow_function(expr: Expr, inner: Leading, n: Symbol) -> Leading | None:
    op, scale = expr.op, inner.scale
    order = scale.compare(CONSTANT)
    if op == "abs" or (op in ("floor", "ceil") and order > 0):
        return Leading(call("abs", inner.coefficient) if op == "abs" else inner.coefficient, scale)
    if op == "harmonic":
        _assume_positive(expr.args[0], n)
    if op == "harmonic" and order > 0 and len(expr.args) > 1:
        m = expr.args[1]
        if compare(m, ONE) > 0:
            return Leading(call("polylog", m, ONE), CONSTANT)
        return Leading(1 / (1 - m), CONSTANT) * inner ** (1 - m)
    if op in ("floor", "ceil") or (op == "harmonic" and order <= 0):
        raise _no_rule(expr)
    unit = (
        ONE
        if op == "harmonic"
        else 1 / call("log", (*expr.args, 2 * ONE if op == "log2" else E)[1])
    )
    steps = (scale.tower, LINEAR * LOG), (call("log", scale.rate), LINEAR), (scale.degree, LOG)
    for c, step in (*steps, (scale.logs, LOGLOG)):
        if not is_zero(c):
            return Leading(c * unit, step)
    if not order and n.name not in inner.coefficient.names and not is_zero(inner.coefficient - 1):
        return Leading(call("log", inner.coefficient) * unit, CONSTANT)
    raise _no_rule(expr)


def _of_choice(expr: Expr, n: Symbol) -> Leading | None:
    condition, *ways = expr.args
    tests = [x for x in walk(condition) if x.op in RELATIONS and n.name in x.names]
    if not all(any(node.op == "mod" for node in walk(test)) for test in tests):
        raise _no_rule(expr)
    found = [leading(x, n) for x in ways]
    scales = [x.scale for x in found if x is not None]
    if not scales:
        return None
    scale = scales[0] if scales[0].compare(scales[-1]) >= 0 else scales[-1]
    if n.name not in condition.names and (None in found or scales[0].compare(scales[-1])):
        raise Unsolved(f"the growth depends on whether {condition}")
    parts = [x.coefficient if x and not x.scale.compare(scale) else ZERO for x in found]
    return Leading(call("if", condition, *parts), scale)


def _has_falling_top(binomial: Expr, n: Symbol) -> bool:
    """Tell whether the lower argument is a rising integer, and the upper one does not rise."""
    top, k = (indexing.linear_in(x, n) for x in binomial.args)
    signs = from_index(n, None)
    if top is None or k is None or not signs.is_integer(binomial.args[1]):
        return False
    return signs.is_positive(k[0]) and signs.is_nonnegative(-top[0])


def _of_gammas(gammas: list[tuple[Expr, int]], n: Symbol) -> Leading | None:
    """A pole in the denominator makes the quotient 0, if the numerator has none."""
    fixed = [(x, e) for x, e in gammas if n.name not in x.names]
    factors = [_of_gamma(x, n) ** as_expr(e) for x, e in gammas if n.name in x.names]
    poles = [e for x, e in fixed if from_index(n, None).is_natural(-x)]
    if poles and all(e < 0 for e in poles) and len(poles) == len(fixed):
        return None
    if poles:
        raise Unsolved("no rule gives the growth of a quotient of gamma functions at a pole")
    assume(*[not_negative_integer(x - 1) for x, _ in fixed if not is_constant(x)])
    factors += [Leading(call("gamma", x) ** e, CONSTANT) for x, e in fixed]
    return reduce(Leading.__mul__, factors)


def _of_gamma(x: Expr, n: Symbol) -> Leading:
    """Stirling's formula."""
    form = indexing.linear_in(x, n)
    if form is None or numeric.sign(form[0]) != 1:
        raise _no_rule(call("gamma", x))
    a, b = form
    return Leading(sqrt(2 * PI) * a ** (b - ONE / 2), Scale(b - ONE / 2, rate=a**a / E**a, tower=a))


def _of_roots(expr: Expr, n: Symbol) -> Leading:
    polynomial, root, body = expr.args
    coefficients = coefficients_in(body / power(root, n), n)
    if coefficients is None or n.name in polynomial.names:
        raise _no_rule(expr)
    condition, count, is_positive = dominant_roots(polynomial, root)
    top = coefficients[-1]
    if not is_positive:
        top *= (root / call("abs", root)) ** n
    coefficient = call("rootsum", polynomial, root, call("if", condition, top, ZERO))
    rate = modulus_of(polynomial, root, condition, count)
    return Leading(coefficient, Scale(as_expr(len(coefficients) - 1), rate=rate))


def _of_sum(expr: Expr, n: Symbol) -> Leading | None:
    body, k, low, high = expr.args
    assert type(k) is Symbol
    start, reach = integer_value(low), _steady(high, n, positive=True)
    if start is None or n.name in body.names or reach.scale.compare(CONSTANT) <= 0:
        raise _no_rule(expr)
    _assume_positive(high, n)
    term = leading(body, k)
    if term is None:
        raise _no_rule(expr)
    scale, last = term.scale, term.coefficient * term.scale.expr(k)
    speed = compare(scale.tower, ZERO) or compare(scale.rate, ONE)
    if speed < 0 or (not speed and compare(scale.degree, -ONE) < 0):
        return _of_convergent(expr, start)
    sign = _step_of(term.coefficient, k)
    if sign is None or (not speed and sign != ONE):
        raise _no_rule(expr)
    if speed:
        total = last if scale.tower != ZERO else last / (1 - 1 / (sign * scale.rate))
        # The last terms make up most of such a sum, so it matters which integer is the last.
        high = high if from_index(n, 0).is_integer(high) else call("floor", high)
    elif compare(scale.degree, -ONE):
        total = last * k / (scale.degree + 1)
    elif compare(scale.logs, -ONE) > 0:
        total = last * k * call("log", k) / (scale.logs + 1)
    elif scale.logs == -1 and scale.loglogs == ZERO:
        total = term.coefficient * call("log", call("log", k))
    else:
        raise _no_rule(expr)
    return leading(substitute(total, {k: high}), n)


def _step_of(coefficient: Expr, k: Symbol) -> Expr | None:
    kernel = kernel_of(separate(coefficient, k.name)[1], k)
    return (
        kernel.ratio
        if kernel and is_rational_in(kernel.ratio, k) and k.name not in kernel.ratio.names
        else None
    )


def _of_convergent(expr: Expr, start: int) -> Leading:
    body, k, *_ = expr.args
    assert type(k) is Symbol
    try:
        limit = infinite_sum(body, k, start)
    except Undefined:
        limit = None
    if limit is None or is_zero(limit) is not False:
        raise Unsolved(f"{expr} converges, but its limit is not known to be other than 0")
    return Leading(limit, CONSTANT)


def _no_rule(expr: Expr) -> Unsolved:
    return Unsolved(f"no rule gives the growth of {expr}")
