"""Hypergeometric terms: a rational function times a kernel of powers and factorials.

The kernel stays as it was written. What the algorithms use is its ratio K(k + 1)/K(k), which is
rational, and holds once every factorial of an integer has an argument of settled sign.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.field import NotInField
from ocrs.algebra.normal import normal
from ocrs.algebra.tower import TowerElement
from ocrs.errors import Undefined
from ocrs.expr import (
    ONE,
    ZERO,
    Add,
    Exponent,
    Expr,
    Number,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    from_factors,
    integer_value,
    mul,
    power,
    scale,
    size,
    substitute,
    summands,
    unroll,
)
from ocrs.expr.radicals import easy_factors
from ocrs.expr.special import gamma_arguments
from ocrs.limits import MAX_DEGREE, MAX_TERMS, checkpoint, within
from ocrs.sequences.indexing import linear_in, shift_of
from ocrs.summation.function_field import RationalFunctionField, is_rational_in, is_rational_power


def spread(expr: Expr, k: Symbol) -> list[Expr]:
    """Return summands of `expr`, multiplied out until the only sums left are rational in k."""
    found: list[Expr] = []
    pending = summands(expr)
    while pending:
        checkpoint()
        within(len(found) + len(pending), MAX_TERMS, "the number of terms in an expansion")
        coefficient, factors = factors_of(term := pending.pop())
        for base, exponent in factors.items():
            is_sum = type(base) is Add and isinstance(exponent, int) and exponent > 0
            if is_sum and not is_rational_in(base, k):
                rest = from_factors(
                    coefficient, {b: e for b, e in factors.items() if b is not base}
                )
                rest *= base ** (exponent - 1)
                pending += [x for part in summands(base) for x in summands(rest * part)]
                break
        else:
            found.append(term)
    return found


def rational_part(term: Expr, k: Symbol) -> tuple[Expr, Expr]:
    """Split a product into the factors that are rational in k, constants too, and the others."""
    coefficient, factors = factors_of(term)
    rational = {b: e for b, e in factors.items() if is_rational_power(b, e, k)}
    if len(rational) == len(factors):
        return term, ONE
    others = {b: e for b, e in factors.items() if b not in rational}
    return from_factors(coefficient, rational), from_factors(ONE.value, others)


@dataclass(slots=True)
class Kernel:
    """K(k + 1) = ratio(k)*K(k) from the index `settled` on, or everywhere if that is None."""

    expr: Expr
    ratio: Expr
    settled: int | None


def kernel_of(expr: Expr, k: Symbol) -> Kernel | None:
    """Return a product of powers and factorials with its ratio in k, or None if it is not one.

    >>> from ocrs import parse
    >>> kernel_of(parse("k!/2^k"), Symbol("k")).ratio
    (k + 1)/2
    """
    ratios, changes = [], []
    for base, exponent in factors_of(expr)[1].items():
        if k.name not in base.names:
            linear = linear_in(as_expr(exponent), k)
            if linear is None or base == ZERO:
                return None
            ratios.append(power(base, linear[0]))
            continue
        gammas = _gammas(base, exponent, k)
        if not gammas:
            return None
        for slope, offset, e in gammas:
            within(abs(slope), MAX_DEGREE, "the slope of a factorial's argument")
            steps = range(min(slope, 0), max(slope, 0))
            ratios += [power(slope * k + offset + j, e if slope > 0 else -e) for j in steps]
            if slope and (start := integer_value(offset)) is not None:
                changes.append(-((start - 1) // slope) if slope > 0 else -(start // slope))
    return Kernel(expr, mul(ratios), max(changes, default=None))


def has_ratio(term: Expr, ratio: Expr, k: Symbol, low: int) -> bool:
    """Tell whether term(k) = ratio(k)*term(k - 1) from `low` on, because all factors cancel."""
    rational, rest = rational_part(term, k)
    kernel = kernel_of(rest, k)
    if kernel is None or (kernel.settled is not None and kernel.settled >= low):
        return False
    return kernel.ratio * substitute(rational / ratio, {k: k + 1}) == rational


def _gammas(base: Expr, exponent: Exponent, k: Symbol) -> list[tuple[int, Expr, int]] | None:
    """Write a power as a product of gamma(slope*k + offset)^e, with integers slope and e."""
    found = []
    for argument, sign in gamma_arguments(base):
        linear = integer_slope_in(argument, k)
        if linear is None or not isinstance(exponent, int):
            return None
        found.append((*linear, sign * exponent))
    return found


def integer_slope_in(expr: Expr, k: Symbol) -> tuple[int, Expr] | None:
    """Return (slope, offset) if `expr` is slope*k + offset with an integer slope.

    Unlike in `integer_affine_in`, the offset may be any expression without k.
    """
    linear = linear_in(expr, k)
    if linear is None or (slope := integer_value(linear[0])) is None:
        return None
    return slope, linear[1]


@dataclass(slots=True)
class Summand:
    """coefficient(k) * kernel(k), which is the sum of `written` from the index `settled` on."""

    coefficient: TowerElement
    kernel: Expr
    ratio: TowerElement
    settled: int
    written: list[Expr]


def hypergeometric_terms(
    terms: list[Expr], k: Symbol, low: int, constants: Iterable[Expr] = ()
) -> tuple[RationalFunctionField, list[Summand], list[Expr]]:
    """Add up similar terms: those whose quotient is rational in k.

    Return a field that holds their coefficients and the `constants`, one summand for each class of
    similar terms, and the terms that are not hypergeometric.
    """
    parsed, others = [], []
    for term in terms:
        rational, rest = rational_part(term, k)
        kernel = kernel_of(rest, k)
        if kernel is None and (reduced := _in_prime_powers(term)) != term:
            rational, rest = rational_part(reduced, k)
            kernel = kernel_of(rest, k)
        if kernel is None:
            others.append(term)
        else:
            parsed.append((term, rational, kernel))
    rationals = [x for _, rational, kernel in parsed for x in (rational, kernel.ratio)]
    domain = RationalFunctionField(k, [*rationals, *constants])
    # A kernel such as (k - 1)!/k! belongs with the rational functions.
    classes = [Summand(domain.zero, ONE, domain.one, low, [])]
    if len(parsed) > 1:
        parsed.sort(key=lambda entry: len(str(entry[2].expr)))
    for term, rational, kernel in parsed:
        checkpoint()
        coefficient, ratio = domain.element(rational), domain.element(kernel.ratio)
        settled = max([low, *[pole + 1 for pole in domain.poles(coefficient)]])
        if _vanishes_generically(kernel.expr, k):
            coefficient = domain.zero
        elif kernel.settled is not None:
            settled = max(settled, kernel.settled)
            try:
                if unroll(substitute(kernel.expr, {k: as_expr(settled)})) == ZERO:
                    coefficient = domain.zero
            except Undefined:
                others.append(term)
                continue
        new = Summand(coefficient, kernel.expr if coefficient else ONE, ratio, settled, [term])
        new.ratio = ratio if coefficient else domain.one
        if not any(_absorb(domain, earlier, new) for earlier in classes):
            classes.append(new)
    return domain, [summand for summand in classes if summand.written], others


def _vanishes_generically(kernel: Expr, k: Symbol) -> bool:
    """binomial(x - 1, x) is gamma(x)/(gamma(x + 1)*gamma(0)), and so 0 unless x is an integer."""
    return any(
        base.op == "binomial"
        and isinstance(e, int)
        and e > 0
        and base.args[1].names != k.names
        and (integer_value(base.args[0] - base.args[1]) or 0) < 0
        for base, e in factors_of(kernel)[1].items()
    )


def _in_prime_powers(term: Expr) -> Expr:
    """Let the exponents of 2^(k^2)/4^(k*(k + 1)/2) meet."""
    coefficient, factors = factors_of(term)
    powers = [as_expr(coefficient)]
    for base, exponent in factors.items():
        is_positive = type(base) is Number and base.value > 0
        parts: list[tuple[Any, int]] = (
            easy_factors(factors_of(base)[0]) if is_positive else [(base, 1)]
        )
        exponent = exponent if isinstance(exponent, int) else expand(exponent)
        powers += [power(as_expr(prime), exponent * m) for prime, m in parts]
    return mul(powers)


def _absorb(domain: RationalFunctionField, earlier: Summand, new: Summand) -> bool:
    """Add `new` to `earlier` if the quotient of their kernels is rational."""
    quotient: TowerElement = domain.one
    settled = max(earlier.settled, new.settled)
    if new.kernel != earlier.kernel:
        lead, factors = domain.factors(new.ratio / earlier.ratio)
        if lead != 1:
            return False
        quotient, rest = domain.cancelled(factors)
        if rest:
            return False
        settled = max(
            [settled, *[x + 1 for r in (quotient, 1 / quotient) for x in domain.poles(r)]]
        )
        at = {domain.k: as_expr(settled)}
        constant = substitute(new.kernel / (earlier.kernel * domain.expr(quotient)), at)
        try:
            # One index fixes the constant for generic parameters, and so for all by continuity.
            with Assumptions():
                quotient *= domain.element(normal(unroll(constant), thorough=True))
        except NotInField:
            return False
    earlier.coefficient += new.coefficient * quotient
    earlier.settled = settled
    earlier.written += new.written
    return True


def with_factorials_extended(term: Expr) -> Expr:
    """Write (n + 1)*n! as (n + 1)!, likewise in a denominator, and so too with binomials."""
    factors = factors_of(term)[1]
    for base, exponent in factors.items():
        if base.op == "binomial" and exponent == 1:
            shortest = min(term, *_with_neighbours(term, base), key=size)
            if shortest is not term:
                return with_factorials_extended(shortest)
        if base.op == "factorial" and isinstance(exponent, int):
            following = base.args[0] + 1
            content = factors_of(following * base)[0]
            own = factors.get(scale(following, 1 / content))
            if isinstance(own, int) and own * exponent >= exponent * exponent:
                longer = call("factorial", following)
                return with_factorials_extended(term * (longer / (base * following)) ** exponent)
    return term


def _with_neighbours(term: Expr, binomial: Expr) -> Iterator[Expr]:
    """Yield `term` written with each neighbour of the binomial whose denominator it has."""
    a, b = binomial.args
    for top, bottom, above, below in (
        (a + 1, b + 1, a + 1, b + 1),
        (a + 1, b, a + 1, a - b + 1),
        (a - 1, b, a - b, a),
        (a, b + 1, a - b, b + 1),
    ):
        if ZERO in (above, below):
            continue
        for u, v in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            rest = term / binomial * (v * below) / (u * above)
            if size(rest) + size(above) + size(below) <= size(term / binomial):
                yield rest * call("binomial", top, bottom) * (u * v)
    yield term


def with_factorials_shortened(term: Expr, k: Symbol, low: int) -> Expr:
    """Write k!/k as (k - 1)!, and k/k! as its reciprocal, if k is positive from `low` on."""
    factors = factors_of(term)[1]
    for base, exponent in factors.items():
        if base.op == "factorial" and isinstance(exponent, int):
            (x,) = base.args
            own, first = factors.get(x), integer_value(substitute(x, {k: as_expr(low)}))
            is_positive = shift_of(x, k) is not None and first is not None and first > 0
            if is_positive and isinstance(own, int) and own * exponent <= -exponent * exponent:
                return term * (x * call("factorial", x - 1) / base) ** exponent
    return term
