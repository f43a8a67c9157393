"""Automatic simplification of sums, products and powers, after Cohen.

Every rule holds for complex values on principal branches, wherever the input has a value.
"""

from collections.abc import Collection, Iterable, Sequence
from math import isqrt

from gmpy2 import gcd, iroot, lcm, mpq

from ocrs.errors import Singular
from ocrs.expr.magnitudes import LONG, check_gcd, check_product, check_sum
from ocrs.expr.nodes import (
    HALF,
    MINUS_ONE,
    ONE,
    PI,
    ZERO,
    Add,
    Call,
    E,
    Exponent,
    Expr,
    I,
    Mul,
    Number,
    Symbol,
    Term,
    as_expr,
)
from ocrs.expr.radicals import rational_power, reduce_radicals
from ocrs.limits import MAX_BITS, checkpoint, within

_0, _1 = ZERO.value, ONE.value
# Below this, trial division beats factoring.
_SMALL = 1000


def add(operands: Iterable[Expr]) -> Expr:
    """Return the sum, flattened and with like terms collected."""
    checkpoint()
    constant = _0
    terms: dict[Expr, mpq] = {}
    for operand in operands:
        if type(operand) is Number:
            if constant is _0:
                constant = operand.value
                continue
            if constant.__sizeof__() > LONG:
                check_sum(constant, operand.value)
            constant += operand.value
            continue
        if type(operand) is Add:
            if constant.__sizeof__() > LONG:
                check_sum(constant, operand.constant)
            constant += operand.constant
            if not terms:
                terms.update(operand.terms)
                continue
            items: Iterable[tuple[Expr, mpq]] = operand.terms.items()
        elif type(operand) is Mul and operand.coefficient != _1:
            items = ((from_factors(_1, operand.factors), operand.coefficient),)
        else:
            items = ((operand, _1),)
        for term, coefficient in items:
            earlier = terms.get(term)
            if earlier is None:
                terms[term] = coefficient
                continue
            if earlier.__sizeof__() > LONG:
                check_sum(earlier, coefficient)
            if total := earlier + coefficient:
                terms[term] = total
            else:
                del terms[term]
    return from_terms(constant, terms)


def combination(constant: mpq, exprs: Iterable[Expr], coefficients: Iterable[mpq]) -> Expr:
    """Return a constant plus multiples of some expressions."""
    plain: dict[Expr, mpq] = {}
    others = []
    for expr, c in zip(exprs, coefficients, strict=True):
        is_term = type(expr) not in (Number, Add, Mul) or (
            type(expr) is Mul and expr.coefficient == _1
        )
        if is_term and expr not in plain:
            plain[expr] = c
        else:
            others.append(scale(expr, c))
    return add([Add(constant, plain), *others]) if others else from_terms(constant, plain)


def subtract(left: Expr, right: Expr) -> Expr:
    """Return left - right."""
    checkpoint()
    other, theirs = (right.constant, right.terms) if type(right) is Add else terms_of(right)
    terms: dict[Expr, mpq]
    if type(left) is Term:  # as in nearly every equation
        constant, terms = _0, {left: _1}
    else:
        constant, terms = terms_of(left)
        terms = terms.copy()
    for term, coefficient in theirs.items():
        earlier = terms.get(term)
        if earlier is None:
            terms[term] = -coefficient
            continue
        if earlier.__sizeof__() > LONG:
            check_sum(earlier, coefficient)
        if total := earlier - coefficient:
            terms[term] = total
        else:
            del terms[term]
    if constant.__sizeof__() > LONG:
        check_sum(constant, other)
    return from_terms(constant - other, terms)


def from_terms(constant: mpq, terms: dict[Expr, mpq]) -> Expr:
    """Return the sum of terms that are already collected."""
    if not terms:
        return Number(constant)
    if constant or len(terms) > 1:
        return Add(constant, terms)
    ((term, coefficient),) = terms.items()
    return scale(term, coefficient)


def scale(expr: Expr, factor: mpq) -> Expr:
    """Return factor * expr."""
    if factor is _1 or factor == _1:
        return expr
    if (type(expr) is Term or type(expr) is Symbol) and factor:
        return Mul(factor, {expr: 1})
    if factor.__sizeof__() > LONG:
        return _scale_by_long(expr, factor)
    if type(expr) is Number:
        return Number(expr.value * factor)
    if not factor:
        return ZERO
    if type(expr) is Mul:
        return from_factors(expr.coefficient * factor, expr.factors)
    if type(expr) is Add:
        return Add(expr.constant * factor, {t: c * factor for t, c in expr.terms.items()})
    return Mul(factor, {expr: 1})


def _scale_by_long(expr: Expr, factor: mpq) -> Expr:
    def times(c: mpq) -> mpq:
        check_product(c, factor)
        return c * factor

    if type(expr) is Add:
        within(
            len(expr.terms) * 8 * factor.__sizeof__(), 256 * MAX_BITS, "the size of a sum, in bits,"
        )
        return Add(times(expr.constant), {t: times(c) for t, c in expr.terms.items()})
    if type(expr) is Number:
        return Number(times(expr.value))
    if not factor:
        return ZERO
    if type(expr) is Mul:
        return from_factors(times(expr.coefficient), expr.factors)
    return Mul(factor, {expr: 1})


def content(numbers: Collection[mpq]) -> mpq:
    """Return the greatest positive number of which all these are integer multiples."""
    return mpq(gcd(0, *[c.numerator for c in numbers]), lcm(1, *[c.denominator for c in numbers]))


def primitive(expr: Add) -> tuple[mpq, Expr]:
    """Split a sum into a positive number and a sum with coprime integer coefficients."""
    # Not as_integer_ratio, which leaks memory in gmpy2 2.3.
    above, below = expr.constant.numerator, expr.constant.denominator
    for c in expr.terms.values():
        if c.__sizeof__() > LONG:
            check_gcd(above.bit_length() + below.bit_length(), 8 * c.__sizeof__())
        above = above if above == 1 else gcd(above, c.numerator)
        below = lcm(below, c.denominator)
    if above == below:
        return _1, expr
    return mpq(above, below), scale(expr, mpq(below, above))


def as_factor(expr: Add) -> tuple[mpq, Expr]:
    """Split a sum as a product holds it: like `primitive`, but -a - b is -1 times a + b."""
    unit, rest = primitive(expr)
    if expr.constant <= _0 and max(expr.terms.values()) < _0:
        return -unit, scale(rest, MINUS_ONE.value)
    return unit, rest


def mul(operands: Sequence[Expr]) -> Expr:
    """Return the product, flattened and with like bases collected."""
    if len(operands) == 2:
        u, v = operands
        if type(u) is Number:
            return scale(v, u.value)
        if type(v) is Number:
            return scale(u, v.value)
    coefficient = _1
    factors: dict[Expr, Exponent] = {}
    repeated: list[tuple[Expr, Exponent]] = []
    radicals = 0
    for operand in operands:
        if coefficient is not _1 and coefficient.__sizeof__() > LONG:
            check_product(coefficient, factors_of(operand)[0])
        if type(operand) is Number:
            coefficient *= operand.value
            continue
        if type(operand) is Mul:
            # The one object for 1 keeps its hash, and is told from other numbers at once.
            coefficient = (
                operand.coefficient * coefficient if coefficient is not _1 else operand.coefficient
            )
            for base, exponent in operand.factors.items():
                if base in factors:
                    repeated.append((base, exponent))
                else:
                    factors[base] = exponent
                    radicals += type(exponent) is Number and type(base) is Number
            continue
        if type(operand) is Add:
            unit, operand = as_factor(operand)
            coefficient = unit if coefficient is _1 else coefficient * unit
        if operand in factors:
            repeated.append((operand, 1))
        else:
            factors[operand] = 1
    if not coefficient:
        return ZERO
    if repeated:
        return _collect_bases(coefficient, factors, repeated)
    if radicals > 1:
        return _collect_radicals(coefficient, factors)
    return from_factors(coefficient, factors)


def from_factors(coefficient: mpq, factors: dict[Expr, Exponent]) -> Expr:
    """Return the product of factors that are already collected."""
    if len(factors) == 1:
        ((base, exponent),) = factors.items()
        if type(exponent) is int and exponent == 1:
            return base if coefficient is _1 else scale(base, coefficient)
    return Mul(coefficient, factors) if factors else Number(coefficient)


def _collect_bases(
    coefficient: mpq, factors: dict[Expr, Exponent], repeated: list[tuple[Expr, Exponent]]
) -> Expr:
    checkpoint()
    base, exponent = repeated[0]
    earlier = factors[base]
    if len(repeated) == 1 and type(exponent) is int and type(earlier) is int:
        # Integer powers of a name or a sum only add up, and without numbers no radicals meet.
        is_free = type(base) in (Symbol, Term, Add) and Number not in map(type, factors)
        if is_free and earlier + exponent:
            return from_factors(coefficient, factors | {base: earlier + exponent})
    merged: dict[Expr, Exponent] = {}
    for base, exponent in repeated:
        merged[base] = (merged[base] if base in merged else factors.pop(base)) + exponent
    powers = [power(base, exponent) for base, exponent in merged.items()]
    # With three operands there is no short cut, so the radicals that are left get collected.
    return mul((Number(coefficient), from_factors(_1, factors), *powers))


def _collect_radicals(coefficient: mpq, factors: dict[Expr, Exponent]) -> Expr:
    radicals = {
        base: exponent
        for base, exponent in factors.items()
        if type(base) is Number and type(exponent) is Number and base.value > 0
    }
    reduced = _radical((base.value, exponent.value) for base, exponent in radicals.items())
    if not radicals or (type(reduced) is Mul and reduced.factors == radicals):
        return Mul(coefficient, factors)
    others = {base: exponent for base, exponent in factors.items() if base not in radicals}
    return mul((from_factors(coefficient, others), reduced))


def _radical(powers: Iterable[tuple[mpq, mpq]]) -> Expr:
    outside, inside = reduce_radicals(powers)
    return from_factors(outside, {Number(base): Number(exponent) for base, exponent in inside})


def power(base: Expr, exponent: Exponent) -> Expr:
    """Return base^exponent. 0^0 is 1."""
    if isinstance(exponent, int):
        return _integer_power(base, exponent)
    if type(exponent) is Number and exponent.value.denominator == 1:
        return _integer_power(base, int(exponent.value))
    if type(base) is Number:
        is_plain = type(exponent) is Symbol and base.value.numerator != 1
        return Mul(_1, {base: exponent}) if is_plain else _number_power(base, exponent)
    if type(base) is Mul:
        return _power_of_product(base, exponent)
    if base is E:
        return _exponential(exponent)
    if base is I and type(exponent) is Number:
        return power(MINUS_ONE, scale(exponent, HALF.value))
    return Mul(_1, {base: exponent})


def _power_of_product(base: Mul, exponent: Expr) -> Expr:
    """An exponent that is no integer goes inside only where that keeps the principal branch."""
    if type(exponent) is Number and abs(base.coefficient) != 1:
        size = abs(base.coefficient)
        return mul((power(Number(size), exponent), power(scale(base, 1 / size), exponent)))
    if type(exponent) is Number and base.coefficient == 1 and _is_real_radical(base):
        return mul([ONE, *[power(b, exponent * e) for b, e in base.factors.items()]])
    if base.op == "^":
        ((inner, inner_exponent),) = base.factors.items()
        if type(inner_exponent) is Number and (
            abs(inner_exponent.value) < 1 or inner is E or inner is PI
        ):
            return power(inner, scale(exponent, inner_exponent.value))
        if inner is E and isinstance(inner_exponent, int):
            return power(E, scale(exponent, mpq(inner_exponent)))
    return Mul(_1, {base: exponent})


def _is_real_radical(product: Mul) -> bool:
    return all(
        type(base) is Number and type(e) is Number and base.value > 0
        for base, e in product.factors.items()
    )


def _integer_power(base: Expr, exponent: int) -> Expr:
    if exponent == 1:
        return base
    if exponent == 0:
        return ONE
    if type(base) is Number:
        return Number(rational_power(base.value, exponent))
    if type(base) is Symbol:
        return Mul(_1, {base: exponent})
    if type(base) is Mul:
        powers = [power(inner, e * exponent) for inner, e in base.factors.items()]
        return mul((Number(rational_power(base.coefficient, exponent)), *powers))
    if type(base) is Add:
        unit, base = as_factor(base)
        return Mul(_1 if unit is _1 else rational_power(unit, exponent), {base: exponent})
    if base is I:
        return scale(I if exponent % 2 else ONE, mpq(1 if exponent % 4 < 2 else -1))
    return Mul(_1, {base: exponent})


def _number_power(base: Number, exponent: Expr) -> Expr:
    value = base.value
    if value == 1:
        return ONE
    if type(exponent) is Number:
        return _fractional_power(value, exponent)
    if value.numerator == 1:
        return _number_power(Number(1 / value), -exponent)
    if value > 3 and value.denominator == 1 and type(exponent) is not Symbol:
        # 4^(n/2) is 2^n. A half of n*(n + 1) is whole, and stays.
        terms = terms_of(exponent)[1].items()
        degree = gcd(0, *[c.denominator if len(factors_of(t)[1]) == 1 else 1 for t, c in terms])
        if (
            1 < degree <= value.numerator.bit_length()
            and (root := iroot(value.numerator, degree))[1]
        ):
            return power(as_expr(root[0]), scale(exponent, mpq(degree)))
    if value and type(exponent) is Add and (whole := exponent.constant // 1):
        rest = from_terms(exponent.constant - whole, exponent.terms)
        return scale(_number_power(base, rest), rational_power(value, int(whole)))
    if value > 0 and type(exponent) is not Symbol:
        multiple, factors = factors_of(exponent)
        for log, e in factors.items():
            if log.op in ("log", "log2") and len(factors) == e == 1:
                # 8^log2(x) is x^log2(8).
                from ocrs.expr.functions import call

                swapped = call(log.op, base, *log.args[1:])
                if type(swapped) is Number:
                    return power(log.args[0], scale(swapped, multiple))
    return Mul(_1, {base: exponent})


def _fractional_power(value: mpq, exponent: Number) -> Expr:
    if not value and exponent.value < 0:
        raise Singular("division by zero")
    if exponent.value == HALF.value and 0 < value.numerator * value.denominator < _SMALL:
        return _small_square_root(value)
    if value >= 0:
        return _radical([(value, exponent.value)]) if value else ZERO
    whole, turn = divmod(exponent.value, 1)
    unit: Expr = I if turn == HALF.value else Mul(_1, {MINUS_ONE: Number(turn)})
    unit = -unit if whole % 2 else unit
    return unit if value == -1 else mul((power(Number(-value), exponent), unit))


def _small_square_root(value: mpq) -> Expr:
    outside, inside = 1, int(value.numerator * value.denominator)
    for k in range(2, isqrt(inside) + 1):
        while not inside % (k * k):
            outside, inside = outside * k, inside // (k * k)
    return from_factors(
        mpq(outside, value.denominator), {as_expr(inside): HALF} if inside > 1 else {}
    )


def _exponential(exponent: Expr) -> Expr:
    """E^(c*log(x)) is x^c by definition, and I*pi is log(-1)."""
    factors = factors_of(exponent)[1]
    logs = [b for b, e in factors.items() if type(b) is Call and b.name == "log" and e == 1]
    if len(logs) == 1 and len(logs[0].args) == 1:
        return power(logs[0].args[0], exponent / logs[0])
    if factors.get(I) == 1 and factors.get(PI) == 1:
        return power(MINUS_ONE, exponent / (I * PI))
    return Mul(_1, {E: exponent})


def power_by_integer(base: Expr, exponent: Expr) -> Expr:
    """Return base^exponent for an exponent that takes only integer values."""
    if type(base) is Mul and base.op == "^":
        ((inner, inner_exponent),) = base.factors.items()
        return power(inner, exponent * inner_exponent)
    return power(base, exponent)


def sqrt(expr: Expr) -> Expr:
    """Return the principal square root."""
    return power(expr, HALF)


def terms_of(expr: Expr) -> tuple[mpq, dict[Expr, mpq]]:
    """View any expression as a sum: its constant, and the coefficient of each term."""
    if type(expr) is Add:
        return expr.constant, expr.terms
    if type(expr) is Number:
        return expr.value, {}
    if type(expr) is Mul and expr.coefficient != _1:
        return _0, {from_factors(_1, expr.factors): expr.coefficient}
    return _0, {expr: _1}


def factors_of(expr: Expr) -> tuple[mpq, dict[Expr, Exponent]]:
    """View any expression as a product: its coefficient, and the exponent of each base."""
    if type(expr) is Mul:
        return expr.coefficient, expr.factors
    if type(expr) is Number:
        return expr.value, {}
    return _1, {expr: 1}


def summands(expr: Expr) -> list[Expr]:
    """Return the nonzero summands of `expr`, in no particular order."""
    constant, terms = terms_of(expr)
    parts = [scale(term, coefficient) for term, coefficient in terms.items()]
    return [*parts, Number(constant)] if constant else parts


def separate(expr: Expr, name: str) -> tuple[Expr, Expr]:
    """Split a product into the factors without the symbol `name` and those with it."""
    coefficient, factors = factors_of(expr)
    free: dict[Expr, Exponent] = {}
    bound: dict[Expr, Exponent] = {}
    for base, exponent in factors.items():
        varies = name in base.names or name in as_expr(exponent).names
        (bound if varies else free)[base] = exponent
    return from_factors(coefficient, free), from_factors(_1, bound)
