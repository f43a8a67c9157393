"""A recurrence for any expression that is built from sequences which have one.

Such an expression is a combination, over K(n), of finitely many monomials in hypergeometric terms
and in the first shifts of the other sequences. So are its shifts, and some of those are dependent.
These are the closure properties of P-recursive sequences (Stanley, 1980).
"""

from collections.abc import Iterator
from functools import reduce

from ocrs.algebra.field import accumulate
from ocrs.algebra.linear import Row, first_dependency
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    call,
    factors_of,
    from_factors,
    integer_value,
    map_children,
    mul,
    power,
    separate,
    substitute,
    unroll,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.holonomic.boundary_terms import recurrence_of_sum
from ocrs.holonomic.interlaced import stretched
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.uncoupling import Recurrence
from ocrs.limits import with_checkpoints, within
from ocrs.logic.one_integer import intervals_of
from ocrs.operational.rewriting import in_simpler_functions
from ocrs.sequences import indexing
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.hypergeometric import kernel_of, rational_part, spread
from ocrs.summation.singularities import singular_points, zeros_of

_MOST_MONOMIALS = 200

Combination = dict[Expr, Expr]


def recurrence_of(expr: Expr, n: Symbol, low: int) -> Recurrence:
    """Return polynomials c such that the sum of c[i](n)*expr(n + i) is 0, from `low` or later on.

    >>> from ocrs import parse
    >>> recurrence_of(parse("n!"), Symbol("n"), 0).coefficients
    [-n - 1, 1]
    """
    space = _Monomials(n, low)
    start = space.combination(space.encoded(unroll(expr)))
    shifts: dict[Expr, Combination] = {}
    pending = list(start)
    while pending:
        monomial = pending.pop()
        if monomial not in shifts:
            within(len(shifts), _MOST_MONOMIALS, "the order of a recurrence")
            shifts[monomial] = space.combination(space.shifted(monomial))
            pending += shifts[monomial]
    entries = [c for row in (start, *shifts.values()) for c in row.values()]
    domain = RationalFunctionField(n, entries)
    matrix = {x: {y: domain.element(c) for y, c in row.items()} for x, row in shifts.items()}

    def vectors() -> Iterator[Row]:
        vector = {x: value for x, c in start.items() if (value := domain.element(c))}
        while True:
            yield vector
            vector, earlier = {}, vector
            for monomial, c in earlier.items():
                accumulate(vector, matrix[monomial], c.shifted(1))

    coefficients = domain.cleared(first_dependency(domain.field, vectors()))
    poles = [x + 1 for c in entries for x in singular_points(c, n, space.first)]
    return Recurrence(list(map(domain.expr, coefficients)), ZERO, max([space.first, *poles]))


class _Monomials:
    """A sequence that is not hypergeometric is called #0, #1, ..., which no user can write."""

    def __init__(self, n: Symbol, low: int) -> None:
        self._n, self._low, self.first = n, low, low
        self._codes: dict[Expr, Expr] = {}
        self._shifts: dict[Expr, Expr] = {}

    def encoded(self, expr: Expr) -> Expr:
        n = self._n
        if is_rational_in(expr, n):
            return expr
        if expr.op in ("+", "*"):
            return (add if expr.op == "+" else mul)([self.encoded(arg) for arg in expr.args])
        if (kernel := kernel_of(expr, n)) is not None:
            is_power = expr.op == "^" and n.name not in expr.args[0].names
            return self._power(expr, kernel.ratio) if is_power else expr
        if expr.op == "^" and (integer_value(expr.args[1]) or 0) > 0:
            return map_children(expr, self.encoded)
        if expr not in self._codes:
            self._codes[expr] = self._code(_defining_recurrence(expr, n, self._low))
        return self._codes[expr]

    def _power(self, expr: Expr, ratio: Expr) -> Expr:
        """As it stands, x^n would merge with its ratio into ever new monomials x^(n + j)."""
        if type(expr.args[0]) is Number:
            return expr
        if expr not in self._codes:
            self._codes[expr] = self._code(Recurrence([-ratio, ONE], ZERO, self._low))
        return self._codes[expr]

    def _code(self, recurrence: Recurrence) -> Expr:
        n, (*others, lead) = self._n, recurrence.coefficients
        forcing = self.encoded(recurrence.forcing)
        self.first = max(
            self.first, recurrence.low, *[x + 1 for x in zeros_of(lead, n, self.first)[0]]
        )
        name = f"#{len(self._shifts)}"
        terms = [Term(name, (n + i,)) for i in range(len(others))]
        following = (forcing - add(c * term for c, term in zip(others, terms, strict=True))) / lead
        self._shifts |= dict(zip(terms, [*terms[1:], following], strict=False))
        return terms[0] if terms else following

    def combination(self, encoded: Expr) -> Combination:
        found: Combination = {}
        for term in spread(encoded, self._n):
            rational, monomial = rational_part(term, self._n)
            found[monomial] = found.get(monomial, ZERO) + rational
        return found

    def shifted(self, monomial: Expr) -> Expr:
        parts = []
        for base, exponent in factors_of(monomial)[1].items():
            if base in self._shifts:
                parts.append(power(self._shifts[base], exponent))
                continue
            kernel = kernel_of(from_factors(ONE.value, {base: exponent}), self._n)
            if kernel is None:
                raise Unsolved(f"no recurrence is known for {monomial}")
            parts += [kernel.ratio, kernel.expr]
            self.first = self.first if kernel.settled is None else max(self.first, kernel.settled)
        return mul(parts)


def _defining_recurrence(expr: Expr, n: Symbol, low: int) -> Recurrence:
    """Return the recurrence of a sum, a special function, or a choice between formulas."""
    found = _of_function(expr, n, low) or _of_branch(expr, n, low)
    if found is not None:
        return found
    if expr.op == "sum":
        return _of_sum(expr, n, low)
    if (equal := in_simpler_functions(expr, n, low)) is not None:
        return Recurrence([ONE], equal, low)
    if (period := period_of(expr, n)) is not None:
        return _by_classes(expr, n, low, period)
    raise Unsolved(f"no recurrence with polynomial coefficients is known for {expr}")


def _of_function(expr: Expr, n: Symbol, low: int) -> Recurrence | None:
    if expr.op == "rootsum" and type(root := expr.args[1]) is Symbol:
        polynomial = coefficients_in(expr.args[0], root)
        is_plain = n.name not in (expr.args[2] / power(root, n)).names | expr.args[0].names
        return Recurrence(polynomial, ZERO, low) if polynomial and is_plain else None
    v, *others = expr.args
    linear = None if any(n.name in x.names for x in others) else indexing.linear_in(v, n)
    if linear is None:
        return None
    if expr.op in ("sin", "cos"):
        return Recurrence([ONE, -2 * call("cos", linear[0]), ONE], ZERO, low)
    slope, offset = map(integer_value, linear)
    if slope is None or slope < 1:
        return None
    natural = low if offset is None else max(low, -(offset // slope))
    if expr.op == "harmonic":
        steps = add((v + j + 1) ** -(*others, ONE)[0] for j in with_checkpoints(range(slope)))
        return Recurrence([-ONE, ONE], steps, natural) if is_rational_in(steps, n) else None
    if slope != 1 or len(others) != 1:
        return None
    (x,) = others
    three_terms = {
        "legendre": [v + 1, -(2 * v + 3) * x, v + 2],
        "hermite": [2 * v + 2, -2 * x, ONE],
        "laguerre": [v + 1, x - 2 * v - 3, v + 2],
        **dict.fromkeys(("chebyshevt", "chebyshevu"), (ONE, -2 * x, ONE)),
        **dict.fromkeys(("besselj", "bessely"), (x, -2 * v - 2, x)),
        "besseli": [-x, 2 * v + 2, x],
        "besselk": [-x, -2 * v - 2, x],
    }.get(expr.op)
    first = low if expr.op.startswith("bessel") else natural
    return None if three_terms is None else Recurrence(list(three_terms), ZERO, first)


def _of_branch(expr: Expr, n: Symbol, low: int) -> Recurrence | None:
    branch = indexing.as_branch(expr)
    ranges = branch and intervals_of(branch[0], n)
    if branch is None or ranges is None:
        return None
    start, end = ranges[-1] if ranges else (None, low - 1)
    if end is None:
        return Recurrence([ONE], branch[1], low if start is None else max(low, start))
    return Recurrence([ONE], branch[2], max(low, end + 1))


def _of_sum(whole: Expr, n: Symbol, low: int) -> Recurrence:
    body, k, first, last = whole.args
    assert type(k) is Symbol
    parts = [separate(part, k.name) for part in spread(body, k)]
    if n.name in body.names - k.names and [inside for _, inside in parts] != [body]:
        total = add(outside * call("sum", inside, k, first, last) for outside, inside in parts)
        return Recurrence([ONE], total, low)
    start = integer_value(first)
    slope, offset = indexing.integer_affine_in(last, n) or (0, 0)
    if n.name in body.names - k.names or start is None or slope < 1:
        return recurrence_of_sum(whole, n, low)
    steps = add(substitute(body, {k: last + j + 1}) for j in with_checkpoints(range(slope)))
    return Recurrence([-ONE, ONE], steps, max(low, -((offset + 1 - start) // slope)))


def _by_classes(expr: Expr, n: Symbol, low: int, period: int) -> Recurrence:
    parts = [
        recurrence_of(in_residue_class(expr, n, period, j), n, -((j - low) // period))
        for j in range(period)
    ]
    domain = RationalFunctionField(n, [c for part in parts for c in part.coefficients])
    operators = [
        stretched(ShiftOperator(domain, list(map(domain.element, part.coefficients))), period, j)
        for j, part in enumerate(parts)
    ]
    first = max(period * (part.low - 1) + j + 1 for j, part in enumerate(parts))
    for operator in operators:
        first = max([first, *[x + 1 for x in domain.integer_roots(operator.coefficients[-1])]])
    common = reduce(ShiftOperator.lclm, operators).cleared()
    return Recurrence(list(map(domain.expr, common.coefficients)), ZERO, first)
