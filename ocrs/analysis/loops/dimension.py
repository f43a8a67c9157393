"""A lower bound on the dimension of the variety that the states of a loop fill.

The counter, the powers of multiplicatively independent bases and one factorial are algebraically
independent sequences (Kauers and Zimmermann, "Computing the algebraic relations of C-finite
sequences and multisequences", 2008). So the rank of the Jacobian of the closed forms with respect
to those, at any point, is at most the dimension. Inputs count as indeterminates.
"""

from random import Random

from flint import fmpq, fmpq_mat, fmpq_poly
from gmpy2 import mpq

from ocrs.analysis.loops.iterates.crossings import exponential_terms
from ocrs.analysis.loops.polynomial_maps import PolynomialMaps
from ocrs.errors import Undefined
from ocrs.expr import (
    ZERO,
    Expr,
    Number,
    Symbol,
    as_expr,
    expand,
    factors_of,
    mul,
    numeric,
    operations_in,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.radicals import easy_factors
from ocrs.limits import checkpoint
from ocrs.sequences.indexing import integer_affine_in

_FACTORIAL = Symbol("#")
_LARGEST_PRIME = 1 << 20
_MOST_VARIABLES = 8
_Exponents = dict[Expr, int]


def least_dimension(formulas: list[Expr], n: Symbol) -> tuple[int, bool]:
    """Return a number of the sequences that are algebraically independent, and if all counted."""
    random, point = Random(0), dict[Expr, Expr]()
    bases, rows = _Bases(), []
    factorials = [
        x
        for f in formulas
        if operations_in(f) & {"factorial", "pochhammer"}
        for x in walk(f)
        if _is_factorial(x, n)
    ]

    def value(x: Expr) -> Expr:
        return point.setdefault(x, as_expr(random.randrange(2, 1000)))

    for formula in formulas:
        if factorials:
            formula = substitute(formula, {min(factorials, key=str): _FACTORIAL**n})
        terms = exponential_terms(eventually(formula, n), n)
        exponents = {base: bases.exponents(base) for base, _ in terms or {}}
        if terms is None or None in exponents.values():
            continue
        row: dict[Expr, Expr] = {}
        try:
            for (base, degree), c in terms.items():
                powers = (exponents[base] or {}) | {n: degree}
                term = substitute(c, {Symbol(x): value(Symbol(x)) for x in sorted(c.names)})
                term *= mul([value(x) ** e for x, e in powers.items()])
                for x, e in powers.items():
                    row[x] = row.get(x, ZERO) + term * e
        except Undefined:
            continue
        rows.append(row)
    is_sharp = len(rows) == len(formulas)
    return _least_rank(rows), is_sharp


def dimension_from_roots(maps: PolynomialMaps) -> int:
    """Bound the dimension for a lone affine map, by its eigenvalues of odd prime degree.

    Unless they are radicals, the only multiplicative relation of such conjugates is that their
    product may be 1 or -1 (Drmota and Skalba, "On multiplicative and linear independence of
    polynomial roots", 1991). Numbers stand in for the inputs, which can only lower the dimension.
    """
    width, random = maps.width, Random(0)
    if not 3 <= width <= _MOST_VARIABLES or not maps.is_affine():
        return 0
    inputs = [fmpq(random.randrange(2, 1000)) for _ in maps.ring.atoms]
    states = [[x(*inputs) for x in maps.start[:width]]]
    for _ in range(width + 1):
        checkpoint()
        states.append([x(*states[-1], *inputs[width:]) for x in maps.maps[0][:width]])
    # The first state that depends on the earlier ones gives the least recurrence of the orbit.
    echelon, order = fmpq_mat([[*state, 1] for state in states]).transpose().rref()
    least = fmpq_poly([*[-echelon[k, order] for k in range(order)], 1])
    found = [
        p.degree() - (abs(p[0]) == abs(p[p.degree()]))
        for p, _ in least.factor()[1]
        if p.degree() in (3, 5, 7) and any(p.coeffs()[1:-1])
    ]
    return int(max(found, default=0))


def _is_factorial(expr: Expr, n: Symbol) -> bool:
    if expr.op == "pochhammer":
        return expr.args[1] is n and n.name not in expr.args[0].names and bool(expr.args[0].names)
    return expr.op == "factorial" and (integer_affine_in(expr.args[0], n) or (0,))[0] > 0


def eventually(formula: Expr, n: Symbol) -> Expr:
    """Drop the branches for first values, and for special values of the inputs."""
    while formula.op == "if" and formula.args[0].op == "==":
        if any(
            x.op not in ("symbol", "number", "+", "*", "^", "==") for x in walk(formula.args[0])
        ):
            break
        formula = formula.args[2]
    return formula


class _Bases:
    """Writes bases, up to sign, as products of independent ones.

    Those are primes, inputs, and one real quadratic irrational of which no power is rational.
    """

    def __init__(self) -> None:
        self._irrational: Expr | None = None

    def exponents(self, base: Expr) -> _Exponents | None:
        """Return the exponent of each independent base, or None if `base` is of another kind."""
        coefficient, factors = factors_of(base)
        symbols: _Exponents = {
            x: e for x, e in factors.items() if type(x) is Symbol and isinstance(e, int)
        }
        if len(symbols) == len(factors):
            primes = _primes(coefficient)
            return None if primes is None else {**primes, **symbols}
        constant, terms = terms_of(expand(base))
        if base.names or not constant or len(terms) != 1:
            return None
        conjugate = expand(2 * constant - base)
        norm = expand(base * conjugate)
        if type(norm) is not Number or norm.value >= constant**2:
            return None
        self._irrational = self._irrational or expand(base)
        if self._irrational == expand(base):
            return {self._irrational: 1}
        primes = _primes(norm.value)
        if self._irrational != conjugate or primes is None:
            return None
        return primes | {conjugate: -1}


def _primes(number: mpq) -> _Exponents | None:
    if not number:
        return None
    found = dict(easy_factors(abs(number)))
    if max(found, default=0) > _LARGEST_PRIME:
        return None
    return {as_expr(p): int(e) for p, e in found.items()}


def _least_rank(rows: list[dict[Expr, Expr]]) -> int:
    """Eliminate with pivots that are proved not to be zero."""
    rank = 0
    while rows:
        checkpoint()
        row = rows.pop()
        pivot = next(
            (x for x, c in row.items() if c != ZERO and numeric.is_nonzero_constant(c)), None
        )
        if pivot is not None:
            rank += 1
            rows = [
                {
                    x: expand(other.get(x, ZERO) * row[pivot] - row.get(x, ZERO) * other[pivot])
                    for x in other | row
                }
                if other.get(pivot, ZERO) != ZERO
                else other
                for other in rows
            ]
    return rank
