"""One term of a sequence, without a closed form.

With constant coefficients it comes from a power of q modulo the characteristic polynomial
(Fiduccia, 1985). With rational ones it is a product of matrices, taken by binary splitting so that
the numbers multiplied are of one size (Chudnovsky and Chudnovsky, 1988). Recurrences on
floor(n/b) go to `dividing_term`. Anything else is iterated.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpq_poly, fmpz, fmpz_mat, fmpz_poly

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.field import Rationals, from_flint
from ocrs.algebra.modular import NotInvertible, checked_modulus, residue, residue_of
from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    ONE,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    add,
    as_expr,
    substitute,
    terms_in,
)
from ocrs.limits import MAX_BITS, MAX_STEPS, afford, checkpoint, within
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Problem
from ocrs.problem.views import LinearEquation, views_of
from ocrs.sequences.factors import Denominator
from ocrs.sequences.piecewise import PiecewiseSequence
from ocrs.solvers.answer import Options
from ocrs.solvers.constant import operational_calculus
from ocrs.solvers.dividing_term import dividing_term
from ocrs.solvers.reductions import rounded_indices
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.hypergeometric import kernel_of, rational_part, spread
from ocrs.summation.piecewise import value_at
from ocrs.summation.singularities import singular_points, zeros_of

_MOST_FACTORS = 100 * MAX_STEPS


def nth_term(problem: Problem, name: str, index: int, modulus: int | None) -> Expr:
    """Return name(index), or its residue if there is a `modulus`.

    >>> import ocrs
    >>> ocrs.term("y(n+1) = (n+1)*y(n); y(0) = 1", 10)
    3628800
    """
    modulus = checked_modulus(modulus)
    if index < problem.starts[name]:
        raise InputError(f"{name} starts at {problem.starts[name]}, after {index}")
    found = _by_constant_coefficients(problem, name, index, modulus)
    if found is None and rounded_indices.applies(problem):
        found = dividing_term(problem, name, index)
    if found is None and (system := _polynomial_system(problem)) and index > system.start:
        found = system.term(problem, name, index, modulus)
    if found is None:
        within(index - problem.starts[name], MAX_STEPS, "the number of steps to iterate")
        found = iterate(problem, index - problem.starts[name] + 1)[name][index]
    return found if modulus is None else residue_of(found, modulus)


def _by_constant_coefficients(
    problem: Problem, name: str, index: int, modulus: int | None
) -> Expr | None:
    answer = None
    with suppress(Unsolved), Assumptions():
        answer = operational_calculus.solve(problem, Options(formulas=False))
    if answer is None:
        return None
    sequence, inverse = answer.normal_forms[name]
    if name in answer.ends and (answer.ends[name] < index) == TRUE:
        raise InputError(f"the equations end before {name}({index})")
    if modulus is not None and isinstance(inverse.field, Rationals) and index > sequence.starts[-1]:
        with suppress(NotInvertible):
            return _power_modulo(sequence, index, modulus)
    return inverse.field.form_expr(sequence.at(index))


def _power_modulo(sequence: PiecewiseSequence, index: int, modulus: int) -> Expr:
    """If q^m is the sum of c[i]*q^i modulo the annihilator, y(m) is the sum of c[i]*y(i)."""
    piece = sequence.pieces[-1]
    annihilator = Denominator(piece.factor_cache, piece.annihilator()).poly
    if annihilator.degree() < 1:
        return ZERO
    monic = fmpz_poly([residue(from_flint(c), modulus) for c in annihilator.coeffs()[:-1]] + [1])
    columns = {
        weight: [residue(from_flint(value), modulus) for value in values]
        for weight, values in piece.values(annihilator.degree()).items()
    }
    power = fmpz_poly([1])
    for bit in bin(index - sequence.starts[-1])[2:]:
        afford(1e-10 * monic.degree() ** 2 * modulus.bit_length())
        power = (power * power).left_shift(int(bit)) % monic
        power = fmpz_poly([c % modulus for c in power.coeffs()])
    return add(
        weight * sum(int(c) * value for c, value in zip(power.coeffs(), values, strict=False))
        for weight, values in columns.items()
    )


@dataclass(slots=True)
class _System:
    """state(t) = matrix(t)*state(t - 1)/below(t) for t > `start`.

    The state lists (sequence, lag) for the unknowns, and then the kernels of the forcing.
    """

    state: list[tuple[str, int] | Expr]
    matrix: list[list[fmpz_poly]]
    below: fmpz_poly
    start: int

    def term(self, problem: Problem, name: str, index: int, modulus: int | None) -> Expr:
        within(index - self.start, _MOST_FACTORS, "the number of steps")
        table = iterate(problem, self.start - min(problem.starts.values()) + 1)
        first = [
            table[key[0]].get(self.start - key[1], ZERO)
            if isinstance(key, tuple)
            else value_at(key, problem.index, self.start)
            for key in self.state
        ]
        product, divisor = self._product(self.start + 1, index + 1, modulus)
        if modulus is not None and divisor.gcd(modulus) != 1:
            product, divisor = self._product(self.start + 1, index + 1, None)
        row = self.state.index((name, 0))
        total = add(as_expr(product[row, k]) * value for k, value in enumerate(first))
        return total / as_expr(divisor)

    def _product(self, low: int, stop: int, modulus: int | None) -> tuple[Any, Any]:
        if stop - low == 1:
            checkpoint()
            return fmpz_mat([[p(low) for p in row] for row in self.matrix]), self.below(low)
        middle = (low + stop) // 2
        (early, u), (late, v) = (
            self._product(low, middle, modulus),
            self._product(middle, stop, modulus),
        )
        if stop - low < 32:
            return late * early, u * v
        bits = max(x.bit_length() for x in (u, v, *late.entries()))
        within(bits, 2 * MAX_BITS, "the size of a number, in bits,")
        afford(2e-8 * bits * late.nrows() ** 3)
        product, divisor = late * early, u * v
        if modulus is None:
            return product, divisor
        size = product.nrows()
        return fmpz_mat(size, size, [x % modulus for x in product.entries()]), divisor % modulus


Row = dict[tuple[str, int] | Expr, Expr]
Rows = dict[tuple[str, int] | Expr, Row]


def _polynomial_system(problem: Problem) -> _System | None:
    """Return the system if each unknown has one explicit update with rational coefficients."""
    n = problem.index
    system = views_of(problem).linear_system
    if problem.conditions or system is None:
        return None
    if sum(equation.high is None for equation in system) != len(problem.unknowns):
        return None
    rows: Rows = {}
    start = max([k for given in problem.given.values() for k in given], default=0)
    for equation in system:
        if equation.high is not None:
            start = max(start, equation.high + equation.top)
        elif (settled := _add_update(equation, n, rows)) is not None:
            start = max(start, settled)
        else:
            return None
    if not all((name, 0) in rows for name in problem.unknowns) or not _is_over_numbers(rows, n):
        return None
    return _with_integer_entries(rows | _delay_rows(rows), n, start)


def _is_over_numbers(rows: Rows, n: Symbol) -> bool:
    """Tell whether every entry is a rational function of n without parameters."""
    entries = (x for row in rows.values() for x in row.values())
    return all(is_rational_in(x, n) and x.names <= n.names and not terms_in(x) for x in entries)


def _delay_rows(rows: Rows) -> Rows:
    """Return the rows that carry each earlier term which is needed one step further back."""
    needed = [key for row in rows.values() for key in row if isinstance(key, tuple)]
    return {(name, k): {(name, k - 1): ONE} for name, lag in needed for k in range(1, lag + 1)}


def _add_update(equation: LinearEquation, n: Symbol, rows: Rows) -> int | None:
    """Add the rows of one equation in its latest index; return its last irregular index."""
    top, low = equation.top, equation.low + equation.top
    found = {
        (x, top - k): substitute(c, {n: n - top}) for (x, k), c in equation.coefficients.items()
    }
    rest = substitute(-equation.forcing, {n: n - top})
    latest = [key for key in found if not key[1]]
    if len(latest) != 1 or not is_rational_in(found[latest[0]], n):
        return None
    irregular = {low}.union(*[singular_points(x, n, low) for x in (*found.values(), rest)])
    lead = found.pop(latest[0])
    row: Row = {(name, lag - 1): -c / lead for (name, lag), c in found.items()}
    irregular |= zeros_of(lead, n, low)[0]
    for part in spread(rest, n):
        rational, other = rational_part(part, n)
        kernel = kernel_of(other, n)
        if kernel is None:
            return None
        ratio = substitute(kernel.ratio, {n: n - 1})
        rows[other] = {other: ratio}
        row[other] = row.get(other, ZERO) - rational * ratio / lead
        irregular.add(low if kernel.settled is None else kernel.settled)
    rows[latest[0]] = row
    return max(irregular, default=low)


def _with_integer_entries(rows: Rows, n: Symbol, start: int) -> _System | None:
    domain = RationalFunctionField(n, [x for row in rows.values() for x in row.values()])
    if len(domain.field.tower.gens) > 2:  # an irrational constant
        return None

    def dense(polynomial: Any) -> fmpq_poly:
        within(int(polynomial.total_degree()), MAX_STEPS, "the degree of a polynomial")
        by_degree = {int(exponents[0]): c for exponents, c in polynomial.terms()}
        return fmpq_poly([by_degree.get(k, fmpq(0)) for k in range(max(by_degree, default=0) + 1)])

    table = [[domain.element(row.get(key, ZERO)) for key in rows] for row in rows.values()]
    below = fmpq_poly([1])
    for entry in (entry for row in table for entry in row):
        checkpoint()
        below *= dense(entry.den) // below.gcd(dense(entry.den))
    above = [[dense(x.num) * (below // dense(x.den)) for x in row] for row in table]
    scale = fmpz(1)
    for poly in (below, *(poly for row in above for poly in row)):
        scale = scale.lcm(poly.denom())
    matrix = [[(poly * scale).numer() for poly in row] for row in above]
    return _System(list(rows), matrix, (below * scale).numer(), start)
