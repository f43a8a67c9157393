"""Multiplying out: term by term where that is short, and otherwise in flint."""

from math import comb, prod

from flint import fmpq_mpoly_ctx
from gmpy2 import mpq

from ocrs.expr.arithmetic import (
    add,
    combination,
    factors_of,
    from_terms,
    mul,
    power,
    scale,
    summands,
    terms_of,
)
from ocrs.expr.nodes import ZERO, Add, Expr, Mul, Number
from ocrs.expr.numeric import to_flint
from ocrs.expr.outline import operations_in
from ocrs.expr.rewrite import map_children
from ocrs.limits import MAX_BITS, MAX_STEPS, MAX_TERMS, afford, checkpoint, paced, within

_MOST_PRODUCTS_BY_HAND = 500
_MOST_ATOMS_IN_FLINT = 30


def expand(expr: Expr) -> Expr:
    """Distribute products and positive integer powers over sums, at every level."""
    if "(" not in operations_in(expr):
        return expr
    expr = map_children(expr, expand)
    if type(expr) is Add and any(map(_holds_sum, expr.terms)):
        return add(map(_distribute, summands(expr)))
    return _distribute(expr)


def _holds_sum(expr: Expr) -> bool:
    if type(expr) is not Mul or Add not in map(type, expr.factors):
        return False
    return any(type(x) is Add and isinstance(e, int) and e > 0 for x, e in expr.factors.items())


def _distribute(expr: Expr) -> Expr:
    if type(expr) is not Mul or not _holds_sum(expr):
        return expr
    sums = {
        b: e for b, e in expr.factors.items() if type(b) is Add and isinstance(e, int) and e > 0
    }
    others = mul([power(base, e) for base, e in expr.factors.items() if base not in sums])
    within(max(sums.values()), MAX_STEPS, "the exponent of a sum to expand")
    product: Expr = Number(expr.coefficient)
    if (large := _in_flint(sums)) is not None:
        return _times(large, product * others)
    for base, exponent in sums.items():
        for _ in range(exponent):
            product = _times(product, base)
    return _times(product, others)


def _in_flint(sums: dict[Add, int]) -> Expr | None:
    """Each base with a natural exponent is a variable, and so is each other power as a whole."""
    count = prod(comb(len(s.terms) - (not s.constant) + e, e) for s, e in sums.items())
    if count * max(sums.values()) <= _MOST_PRODUCTS_BY_HAND:
        return None
    rows = {base: [_monomial(x) for x in summands(base)] for base in sums}
    atoms = list({atom: None for row in rows.values() for _, own in row for atom in own})
    if len(atoms) > _MOST_ATOMS_IN_FLINT:
        within(count, MAX_TERMS, "the number of terms in an expansion")
        return None
    degrees = (
        sum(e * max(own.get(atom, 0) for _, own in rows[base]) for base, e in sums.items())
        for atom in atoms
    )
    count = min(count, prod(degree + 1 for degree in degrees))
    within(count, MAX_TERMS, "the number of terms in an expansion")
    bits = sum(
        e * sum(abs(c.numerator) * c.denominator for c, _ in rows[s]).bit_length()
        for s, e in sums.items()
    )
    within(count * bits, 64 * MAX_BITS, "the size of an expansion, in bits,")
    afford(2e-9 * count * bits)
    context = fmpq_mpoly_ctx.get(("x", len(atoms)), "lex")
    total = context.constant(1)
    for base, e in sums.items():
        terms = {tuple(own.get(atom, 0) for atom in atoms): to_flint(c) for c, own in rows[base]}
        total *= context.from_dict(terms) ** e
    # Radicals of sums can multiply out to sums again.
    return add(
        _distribute(mul([Number(mpq(int(c.p), int(c.q))), *map(power, atoms, map(int, exponents))]))
        for exponents, c in paced(list(total.terms()))
    )


def _monomial(product: Expr) -> tuple[mpq, dict[Expr, int]]:
    coefficient, factors = factors_of(product)
    pairs = [
        (b, e) if isinstance(e, int) and e > 0 else (power(b, e), 1) for b, e in factors.items()
    ]
    return coefficient, dict(pairs)


def _times(left: Expr, right: Expr) -> Expr:
    if type(left) is Number or type(right) is Number:
        return mul((left, right))
    (a, lefts), (b, rights) = terms_of(left), terms_of(right)
    within((len(lefts) + 1) * (len(rights) + 1), MAX_TERMS, "the number of terms in an expansion")
    products = [scale(right, a), scale(from_terms(ZERO.value, lefts), b)]
    for u, c in lefts.items():
        checkpoint()
        # Radicals of sums can multiply out to sums again.
        row = [_distribute(mul((u, v))) for v in rights]
        products.append(scale(combination(ZERO.value, row, rights.values()), c))
    return add(products)
