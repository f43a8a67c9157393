"""Indefinite summation: the sum of f(k) from a fixed index to a variable one.

Each kind of term has its way to an antidifference: the operational calculus for periodic terms,
Gosper's algorithm (1978) for hypergeometric ones, partial fractions for rational ones, and
summation by parts for logarithms and harmonic numbers. What is left stays a sum.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import permutations

from ocrs.algebra.normal import normal
from ocrs.errors import Undefined
from ocrs.expr import (
    MINUS_ONE,
    ONE,
    PI,
    ZERO,
    Add,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    expand,
    factors_of,
    from_factors,
    integer_value,
    mentions,
    numeric,
    power,
    separate,
    size,
    substitute,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.monomials import coefficients_in
from ocrs.limits import MAX_STEPS, with_checkpoints, within
from ocrs.logic.one_integer import sign_changes, truth_changes
from ocrs.sequences import indexing
from ocrs.sequences.indexing import is_opaque, linear_in, linear_powers, without_powers
from ocrs.summation import hypergeometric
from ocrs.summation.exponential import exponential_sums
from ocrs.summation.factorials import from_ratio
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.gosper import gosper
from ocrs.summation.hypergeometric import (
    rational_part,
    spread,
    with_factorials_extended,
    with_factorials_shortened,
)
from ocrs.summation.piecewise import Pieces, added, unrolled, value_at
from ocrs.summation.rational import rational_sum

_LONGEST_PREFIX = 8
_MOST_PAIRED_TERMS = 20
NEAR_SHIFTS = (1, 2, 3)


@dataclass(slots=True)
class Antidifference:
    """f(k) = closed(k) - closed(k - 1) + the terms of `rest`, from the index `first` on.

    `is_final` says that each of those is hypergeometric, and proved to have no such sum. It
    `is_certified` if the equation has been checked as an identity of rational functions.
    """

    first: int
    closed: Expr = ZERO
    rest: list[Expr] = field(default_factory=list)
    is_final: bool = True
    is_certified: bool = False

    def include(self, other: "Antidifference") -> None:
        self.first = max(self.first, other.first)
        self.closed += other.closed
        self.rest += other.rest
        self.is_final &= other.is_final
        self.is_certified &= other.is_certified


@dataclass(slots=True)
class PartialSums:
    """The formulas for a sum. If it `is_final`, the sums left in them are proved not to close."""

    pieces: Pieces
    is_final: bool
    is_certified: bool


def partial_sums(
    f: Expr, k: Symbol, low: int, initial: Expr = ZERO, stop: int | None = None
) -> PartialSums:
    """Return initial + f(low) + ... + f(k) for k from low - 1 on, and before `stop` if given.

    >>> from ocrs import parse
    >>> partial_sums(parse("1/k"), Symbol("k"), 1).pieces
    [(0, harmonic(k))]
    """
    terms = spread(_with_signs_as_powers(unrolled(f), k), k)
    periodic, terms = exponential_sums(terms, k, low)
    found = antidifference(terms, k, low)
    total = add(terms)

    if stop is not None and found.first >= stop:
        found = _before_poles(terms, k, low, stop)
    within(found.first - low, MAX_STEPS, "the number of terms before a sum closes")
    values = [initial]
    for place in range(low, found.first):
        try:
            values.append(values[-1] + value_at(total, k, place))
        except Undefined as error:
            raise Undefined(f"{f} has no value at {k} = {place}: {error}") from None
    pieces = list(enumerate(values[:-1], low - 1))
    if len(pieces) > _LONGEST_PREFIX:
        pieces = [(low - 1, _with_sums(initial, terms, k, first=low, lowest=found.first - 1))]
    constant = values[-1] - value_at(found.closed, k, found.first - 1)
    tail = _with_sums(constant, found.rest, k, first=found.first, lowest=low)
    pieces.append((found.first - 1, found.closed + tail))
    is_certified = found.is_certified and not periodic
    return PartialSums(
        added(pieces, periodic) if periodic else pieces, found.is_final, is_certified
    )


def _with_signs_as_powers(f: Expr, k: Symbol) -> Expr:
    """cos(pi*k) is (-1)^k, and so hypergeometric."""
    cosine = call("cos", PI * k) if mentions(f, "cos") else None
    return f if cosine is None else substitute(f, {cosine: power(MINUS_ONE, k)})


def _before_poles(terms: list[Expr], k: Symbol, low: int, stop: int) -> Antidifference:
    """Sum backwards from `stop`, where the poles that follow it lie behind."""
    with suppress(Undefined):
        mirrored = antidifference([substitute(term, {k: -k}) for term in terms], k, 1 - stop)
        if mirrored.first == 1 - stop and not mirrored.rest:
            closed = -substitute(mirrored.closed, {k: -k - 1})
            for place in (low - 1, stop - 1):
                value_at(closed, k, place)
            return Antidifference(low, closed)
    return Antidifference(low, rest=terms, is_final=False)


def _with_sums(constant: Expr, terms: list[Expr], k: Symbol, first: int, lowest: int) -> Expr:
    """Return constant + the sums of `terms` from `first` to k; they may begin at `lowest`."""
    groups: dict[Expr, list[Expr]] = {}
    for term in terms:
        factor, body = separate(with_factorials_shortened(term, k, min(first, lowest)), k.name)
        groups.setdefault(body, []).append(factor)
    j = auxiliary("kjim")
    sums = []
    for body, factors in groups.items():
        factor, start = add(factors), first
        # 1/(k + a) may have a pole before the range for values of a that nothing excludes.
        may_precede = not any(
            k.name in base.names and base.names != k.names and looks_negative(as_expr(e))
            for base, e in factors_of(body)[1].items()
        )
        while start >= min(first, lowest):
            try:
                earlier = factor * value_at(body, k, start - 1)
            except Undefined:
                break
            # Before the range, only a term that the constant stands for is taken in.
            if start <= lowest and (not may_precede or constant != earlier or earlier == ZERO):
                break
            constant, start = constant - earlier, start - 1
        shift = simplest_shift(body, k, (0, 1, -1, 2, -2, 3, -3))
        outside, body = separate(substitute(body, {k: j + shift}), j.name)
        body = _with_one_power(body, j)
        sums.append(factor * outside * call("sum", body, j, as_expr(start - shift), k - shift))
    return add([constant, *sums])


def _with_one_power(term: Expr, k: Symbol) -> Expr:
    """Write 2^k*4^k as 8^k, and 2^(2*k) as 4^k."""
    powers = linear_powers(term, k)
    if (
        all(
            type(base) is Number and base.value.denominator == 1 and e in (k, -k)
            for base, e in powers.items()
        )
        and len(powers) < 2
    ):
        return term
    rate, rest = without_powers(term, k)
    if type(rate) is not Number:
        return term
    above, below = (as_expr(x) ** k for x in (rate.value.numerator, rate.value.denominator))
    return min(term, rest * above / below, key=size)


def simplest_shift(body: Expr, k: Symbol, shifts: Sequence[int]) -> int:
    """Return the first of the `shifts` s, which begin with 0, that makes body(k + s) shortest."""
    # A shift can shorten only a sum that holds k.
    sums = [x for x in walk(body) if type(x) is Add and k.name in x.names]
    if all(linear_in(x, k) for x in sums):  # only one that removes a constant can gain
        shifts = [
            s for s in shifts if not s or any(x.constant + s * x.terms.get(k, 0) == 0 for x in sums)
        ]
    return min(shifts, key=lambda s: size(substitute(body, {k: k + s}) if s else body))


def antidifference(terms: list[Expr], k: Symbol, low: int) -> Antidifference:
    """Write the sum of `terms` as F(k) - F(k - 1) and a rest, from `low` or a later index on."""
    result = Antidifference(low, is_certified=True)
    if len(terms) == 1 and is_opaque(terms[0], k):
        result.rest, result.is_final = terms, False
    if not terms or result.rest:
        return result
    domain, classes, others = hypergeometric.hypergeometric_terms(terms, k, low)
    for summand in classes:
        result.include(_of_hypergeometric(domain, summand))
    alike: dict[Expr, list[Expr]] = {}
    for term in others:
        rational, rest = rational_part(term, k)
        alike.setdefault(rest, []).append(rational)
    unsummed = []
    for rest, rationals in alike.items():
        term = (normal(add(rationals)) if len(rationals) > 1 else rationals[0]) * rest
        if term == ZERO:
            continue
        found = (
            _by_last_branch(term, k, low)
            or _of_logarithm(term, k, low)
            or _of_weighted_logarithm(term, k, low)
            or _by_parts(term, k, low)
        )
        if found is None:
            unsummed.append(term)
        else:
            result.include(found)
    if unsummed:
        result.include(_telescoped(unsummed, k, low))
    return result


def _of_hypergeometric(
    domain: RationalFunctionField, term: hypergeometric.Summand
) -> Antidifference:
    if not term.coefficient:
        return Antidifference(term.settled)
    if term.kernel == ONE:
        formula, first = rational_sum(domain, term.coefficient, term.settled)
        return Antidifference(first, formula)
    closed, rest = gosper(domain, term.coefficient, term.ratio)
    is_final = domain.field.has_independent_generators()
    if rest and domain.parts(rest)[0].degree() >= domain.parts(term.coefficient)[0].degree():
        closed, rest = domain.zero, term.coefficient
    first = max([term.settled + bool(closed), *[pole + 2 for pole in domain.poles(closed)]])
    first = max([first, *[pole + 1 for pole in domain.poles(rest)]])
    remainder = [with_factorials_extended(domain.expr(rest) * term.kernel)] if rest else []
    step = closed - (closed / term.ratio).shifted(-1) if closed else closed
    return Antidifference(
        first,
        domain.expr(closed) * term.kernel,
        remainder,
        is_final or not rest,
        step + rest == term.coefficient,
    )


def _by_last_branch(term: Expr, k: Symbol, low: int) -> Antidifference | None:
    for node in walk(term):
        branch = indexing.as_branch(node) if k.name in node.names else None
        changes = branch and truth_changes(branch[0], k)
        if branch is not None and changes is not None:
            first = max([low, *changes])
            truth = substitute(branch[0], {k: as_expr(first)})
            if truth.op in ("true", "false"):
                chosen = substitute(term, {node: branch[1] if truth else branch[2]})
                return antidifference(spread(chosen, k), k, first)
    return None


def _of_logarithm(term: Expr, k: Symbol, low: int) -> Antidifference | None:
    """The sum of the logarithms of positive numbers is the logarithm of their product."""
    factor, log = separate(term, k.name)
    if log.op not in ("log", "log2") or any(k.name in base.names for base in log.args[1:]):
        return None
    if not is_rational_in(log.args[0], k):
        return None
    domain = RationalFunctionField(k, log.args[:1])
    lead, factors = domain.factors(domain.element(log.args[0]))
    monic = domain.expr(domain.element(log.args[0]) / lead)
    changes = [sign_changes(domain.expr(prime), k) for prime, _ in factors]
    if None in changes:
        return None
    roots = [point for points in changes for point in points or ()]
    first = max([low, *roots])
    while first > low and all(
        numeric.sign(value_at(domain.expr(p), k, first - 1)) == 1 for p, _ in factors
    ):
        first -= 1
    if any(numeric.sign(value_at(domain.expr(prime), k, first)) != 1 for prime, _ in factors):
        return None
    product = from_ratio(domain, domain.element(monic), first)
    if mentions(product, "product"):
        return None
    constant, varying = separate(product, k.name)
    varying = varying if numeric.sign(constant) == 1 else product
    logs = [call(log.op, x, *log.args[1:]) for x in (varying, domain.expr(lead))]
    return Antidifference(first, factor * (logs[0] + k * logs[1]))


def _of_weighted_logarithm(term: Expr, k: Symbol, low: int) -> Antidifference | None:
    """Sum a polynomial times a logarithm by parts, if the logarithm alone telescopes."""
    weight, log = rational_part(term, k)
    if k.name not in weight.names or coefficients_in(weight, k) is None:
        return None
    inner = _of_logarithm(log, k, low)
    if inner is None:
        return None
    step = expand(substitute(weight, {k: k - 1}) - weight)
    result = antidifference(spread(step * substitute(inner.closed, {k: k - 1}), k), k, inner.first)
    result.closed += weight * inner.closed
    return None if result.rest else result


def _by_parts(term: Expr, k: Symbol, low: int) -> Antidifference | None:
    """Sum u*G, for G made of harmonic numbers, as U*G minus the sum of U(k - 1)*(G - G(k - 1))."""
    factors = factors_of(term)[1]
    numbers = {b: e for b, e in factors.items() if b.op == "harmonic" and k.name in b.names}
    if not numbers or not all(isinstance(e, int) and e > 0 for e in numbers.values()):
        return None
    earlier, first = {}, low
    for number in numbers:
        if (previous := _previous_harmonic(number, k, first)) is None:
            return None
        earlier[number], first = previous
    weight = from_factors(ONE.value, numbers)
    outer = antidifference([term / weight], k, first)
    if outer.rest:
        return None
    if any(node.op == "harmonic" and k.name in node.names for node in walk(outer.closed)):
        return _of_harmonic_over_index(term / weight, weight, k, first)
    change = substitute(outer.closed, {k: k - 1}) * expand(substitute(weight, earlier) - weight)
    result = antidifference(spread(change, k), k, outer.first)
    result.closed += outer.closed * weight
    return None if result.rest else result


def _previous_harmonic(number: Expr, k: Symbol, low: int) -> tuple[Expr, int] | None:
    """Write a harmonic number at k - 1 by that at k; return also from which index that holds."""
    x, order = (*number.args, ONE)[:2]
    slope, offset = hypergeometric.integer_slope_in(x, k) or (0, ZERO)
    if slope < 1 or integer_value(order) is None:
        return None
    if (whole := integer_value(offset)) is not None:
        low = max(low, 1 - whole // slope)
    return number - add((x - j) ** -order for j in with_checkpoints(range(slope))), low


def _of_harmonic_over_index(u: Expr, number: Expr, k: Symbol, first: int) -> Antidifference | None:
    """H(x)/x is the difference of (H(x)^2 + H(x, 2))/2. Other poles of u are moved to x."""
    if number.op != "harmonic" or len(number.args) > 1 or not is_rational_in(u, k):
        return None
    (x,) = number.args
    if indexing.shift_of(x, k) is None:
        return None
    domain = RationalFunctionField(k, [u])
    above, below = domain.parts(domain.element(u))
    poles = domain.field.factor(below)
    if any(m > 1 or domain.distance(prime, domain.element(x)) is None for prime, m in poles):
        return None
    residue = domain.expr(((above % below)[below.degree() - 1]) / below.leading_coefficient())
    rest = normal(u - residue / x)
    result = Antidifference(first) if rest == ZERO else _by_parts(rest * number, k, first)
    if result is not None:
        result.closed += residue * (number**2 + call("harmonic", x, as_expr(2))) / 2
    return result


def _telescoped(terms: list[Expr], k: Symbol, low: int) -> Antidifference:
    """Whatever g is, c*g(k + s) differs from c*g(k) by a difference."""
    bodies: dict[Expr, Expr] = {}
    for term in terms:
        factor, body = separate(term, k.name)
        bodies[body] = bodies.get(body, ZERO) + factor
    result = Antidifference(low)
    candidates = list(bodies) if len(bodies) <= _MOST_PAIRED_TERMS else []
    for body, later in permutations(candidates, 2):
        if body not in bodies or later not in bodies:
            continue
        for s in NEAR_SHIFTS:
            quotient = shift_quotient(later, body, k, s)
            if quotient is not None:
                c = bodies.pop(later) * quotient
                bodies[body] += c
                result.closed += c * add(substitute(body, {k: k + i}) for i in range(1, s + 1))
                break
    result.rest = [factor * body for body, factor in bodies.items() if factor != ZERO]
    result.is_final, result.is_certified = not result.rest, result.closed == ZERO
    return result


def shift_quotient(later: Expr, body: Expr, k: Symbol, steps: int) -> Expr | None:
    """Return later(k)/body(k + steps) if that is plainly a constant."""
    quotient = expand(later) / expand(substitute(body, {k: k + steps}))
    return None if k.name in quotient.names else quotient
