"""Solutions as expressions: writing hypergeometric terms, and telling which are independent."""

from collections.abc import Iterable
from itertools import groupby, product

from ocrs.algebra.atoms import at_base_point
from ocrs.algebra.field import Field, Scalar
from ocrs.algebra.linear import dependencies, sparse
from ocrs.algebra.normal import normal
from ocrs.algebra.symbolic import field_of
from ocrs.algebra.tower import TowerElement
from ocrs.expr import (
    ONE,
    Add,
    Expr,
    Symbol,
    add,
    as_expr,
    call,
    factors_of,
    from_factors,
    mentions,
    mul,
    power,
    separate,
    sqrt,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.arithmetic import primitive
from ocrs.expr.monomials import coefficients_in
from ocrs.expr.special import gamma_arguments
from ocrs.holonomic.hypergeometric import Family
from ocrs.summation.factorials import from_ratio
from ocrs.summation.function_field import RationalFunctionField, is_rational_power
from ocrs.summation.hypergeometric import (
    hypergeometric_terms,
    kernel_of,
    spread,
    with_factorials_extended,
)
from ocrs.summation.piecewise import Pieces, joined, value_at

_LONGEST_WRITTEN_RUN = 5


def with_ratio(domain: RationalFunctionField, ratio: TowerElement, low: int) -> tuple[Expr, int]:
    """Return an h with h(n + 1)/h(n) = ratio, and the index, `low` or later, from which it is."""
    first = max([low, *[x + 1 for part in domain.parts(ratio) for x in domain.integer_roots(part)]])
    return separate(from_ratio(domain, ratio.shifted(-1), first + 1), domain.k.name)[1], first


def written(family: Family, low: int, by_radicals: bool = False) -> tuple[list[Expr], int]:
    """Return expressions that span a family and its conjugates, and the index from which they do.

    Conjugates are written as sums over the roots, or for quadratics `by_radicals` one by one.
    """
    domain, fields = family.domain, family.extensions()
    z = domain.expr(family.z)
    if any(field.symbol.name in z.names for field in fields):
        kernel, first = with_ratio(domain, family.ratio, low)
        kernel *= power(z, domain.k)
    else:
        kernel, first = with_ratio(domain, family.ratio * family.z, low)
    exprs = [with_factorials_extended(factored_by_runs(domain, p) * kernel) for p in family.polys]
    for field in fields:
        root = field.symbol
        if by_radicals and field.degree == 2:
            values = quadratic_roots(field.polynomial, root)
            exprs = [substitute(x, {root: value}) for x, value in product(exprs, values)]
        else:
            exprs = [
                outside * call("rootsum", field.polynomial, root, inside * root**j)
                for outside, inside in (separate(x, root.name) for x in exprs)
                for j in range(field.degree)
            ]
    return exprs, first


def factored_by_runs(domain: RationalFunctionField, r: TowerElement) -> Expr:
    """Return a constant multiple of r, with long runs of factors as Pochhammer symbols."""
    factors = domain.factors(r)[1]
    roots = [(root, e) for p, e in factors if (root := domain.integer_root(p)) is not None]
    parts = [
        domain.expr(domain.field.tower.lift(p.num)) ** e
        for p, e in factors
        if domain.integer_root(p) is None
    ]
    ordered = enumerate(sorted(roots, reverse=True))
    for (_, e), group in groupby(ordered, key=lambda item: (item[0] + item[1][0], item[1][1])):
        run = [domain.k - root for _, (root, _) in group]
        is_long = len(run) > _LONGEST_WRITTEN_RUN
        parts.append((call("pochhammer", run[0], as_expr(len(run))) if is_long else mul(run)) ** e)
    total = separate(mul(parts), domain.k.name)[1]
    return primitive(total)[1] if type(total) is Add else total


def quadratic_roots(polynomial: Expr, root: Symbol) -> list[Expr]:
    """Return the two roots, or nothing if the degree is not 2."""
    coefficients = coefficients_in(polynomial, root) or []
    if len(coefficients) != 3:
        return []
    c, b, a = coefficients
    width = sqrt(normal(b * b - 4 * a * c))
    return [(width - b) / (2 * a), (-width - b) / (2 * a)]


def values_in_field(
    exprs: list[Expr], n: Symbol, places: Iterable[int]
) -> tuple[Field, list[list[Scalar]]]:
    """Return the values of each expression, in a field that knows the relations between them."""
    places = list(places)
    table = [[value_at(x, n, place) for place in places] for x in exprs]
    if any(node.op.startswith("bessel") for x in exprs for node in walk(x)):
        table = [[normal(value, thorough=True) for value in row] for row in table]
    field = field_of(value for row in table for value in row)
    return field, [list(map(field.element, row)) for row in table]


def independent(solutions: list[Expr], n: Symbol, first: int, order: int) -> list[Expr]:
    """Drop each solution that depends on those before it; no point from `first` on is singular."""
    field, rows = values_in_field(solutions, n, range(first, first + order))
    needless = {max(combination) for combination in dependencies(field, map(sparse, rows))}
    return [x for k, x in enumerate(solutions) if k not in needless]


def with_fewest_pieces(pieces: Pieces, n: Symbol) -> Pieces:
    """Join the pieces. binomial(2*n, n)/2 may reach further back than binomial(2*n - 1, n)."""
    pieces = joined(pieces, n)
    start, formula = pieces[-1]
    if len(pieces) == 1 or not any(gamma_arguments(x) for x in walk(formula) if n.name in x.names):
        return pieces
    other, first = with_plain_kernels(formula, n, start, may_extend=False)
    early = [x for x in walk(other) if x.op == "factorial" and terms_of(x.args[0])[0] < 0]
    kept = pieces[: None if first > start else -1]
    for candidate in (other, substitute(other, {x: at_base_point(x) for x in early})):
        pieces = min(pieces, joined([*kept, (first, candidate)], n), key=len)
    return pieces


def with_plain_kernels(
    expr: Expr, n: Symbol, low: int, may_extend: bool = True
) -> tuple[Expr, int]:
    """Add up similar terms and cancel their factorials. That holds from the index returned."""
    groups: dict[Expr, list[Expr]] = {}
    for term in spread(expr, n):
        others = {
            base: e
            for base, e in factors_of(term)[1].items()
            if not is_rational_power(base, e, n)
            and kernel_of(from_factors(ONE.value, {base: e}), n) is None
        }
        rest = from_factors(ONE.value, others)
        groups.setdefault(rest, []).append(term / rest)
    terms, first = [], low
    for rest, parts in groups.items():
        domain, classes, unread = hypergeometric_terms(parts, n, low)
        terms += [x * rest for x in unread]
        for summand in classes:
            kernel, begins = with_ratio(domain, summand.ratio, summand.settled)
            if mentions(kernel, "product"):
                kernel = summand.kernel
            unit = normal(value_at(summand.kernel, n, begins) / value_at(kernel, n, begins))
            plain = mul([unit, domain.expr(summand.coefficient), kernel])
            terms.append((with_factorials_extended(plain) if may_extend else plain) * rest)
            first = max(first, begins)
    return add(terms), first
