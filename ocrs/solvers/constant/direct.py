"""The commonest problem, without the machinery of fields and phases.

That is one equation with rational coefficients and its first values, with a forcing of polynomials
times rational powers. Undetermined coefficients give a particular solution, and the first values
that it leaves give the rest. The operational calculus solves all this too, more slowly.
"""

import operator
from functools import lru_cache
from math import comb

from gmpy2 import mpq

from ocrs.algebra.assumptions import assume
from ocrs.expr import (
    ONE,
    TRUE,
    ZERO,
    Add,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    add,
    call,
    from_factors,
    mul,
    power,
    scale,
    terms_of,
)
from ocrs.operational.style import written_polynomial
from ocrs.problem.model import Problem
from ocrs.sequences.indexing import shift_of
from ocrs.solvers.answer import Answer, Options

NAME = "undetermined coefficients"
# Past these, flint's polynomials are faster, and their sizes are watched.
_HIGHEST_DEGREE = 12
_HIGHEST_ORDER = 8
_FARTHEST_INDEX = 16
_MOST_TERMS = 100
_LARGEST_ROOT = 1 << 64

_0, _1 = ZERO.value, ONE.value

# For each root r and each weight, the coefficients of the polynomial that goes with weight*r^n.
Table = dict[mpq, dict[Expr, list[mpq]]]


class _Equation:
    """The sum of `coefficients[k]`*y(n + k) and `table` is zero.

    The lowest coefficient may have a `parameter` as a factor.
    """

    __slots__ = ("coefficients", "parameter", "table")

    def __init__(self) -> None:
        self.coefficients: dict[int, mpq] = {}
        self.parameter: tuple[int, Expr] | None = None
        self.table: Table = {}

    def read(self, residual: Expr, name: str, n: Symbol) -> bool:
        constant, terms = terms_of(residual)
        if constant:
            self.table[_1] = {ONE: [constant]}
        if len(terms) > _MOST_TERMS:
            return False
        for term, c in terms.items():
            if type(term) is Term and term.name == name:
                shift = shift_of(term.args[0], n)
                if shift is None or shift in self.coefficients:
                    return False
                self.coefficients[shift] = c
            elif not self._read_product(
                term.factors if type(term) is Mul else {term: 1}, c, name, n
            ):
                return False
        return len(self.coefficients) > 1

    def _read_product(self, factors: dict[Expr, int | Expr], c: mpq, name: str, n: Symbol) -> bool:
        degree, root, others = 0, _1, dict[Expr, int | Expr]()
        for base, e in factors.items():
            if type(e) is not int:
                if type(base) is not Number or not 0 < abs(base.value) < _LARGEST_ROOT:
                    return False
                if e is not n and e != -n:
                    return False
                root *= base.value if e is n else 1 / base.value
            elif base is n:
                degree = e
            elif type(base) is Symbol:
                others[base] = e
            elif type(base) is Term and base.name == name and e == 1:
                return self._read_parametric(base, factors, c, n)
            else:
                return False
        if not 0 <= degree <= _HIGHEST_DEGREE:
            return False
        row = self.table.setdefault(root, {}).setdefault(
            from_factors(_1, others) if others else ONE, []
        )
        row += [_0] * (degree + 1 - len(row))
        row[degree] += c
        return True

    def _read_parametric(
        self, term: Term, factors: dict[Expr, int | Expr], c: mpq, n: Symbol
    ) -> bool:
        shift = shift_of(term.args[0], n)
        factor = from_factors(_1, {base: e for base, e in factors.items() if base is not term})
        if shift is None or shift in self.coefficients or self.parameter is not None:
            return False
        self.coefficients[shift], self.parameter = c, (shift, factor)
        return type(factor) is Symbol and factor != n


def solve(problem: Problem, options: Options) -> Answer | None:
    style = options.style
    if len(problem.equations) != 1 or len(problem.unknowns) != 1 or problem.conditions:
        return None
    if options.steps or style.form or style.digits or not options.formulas:
        return None
    (stated,), (name,), n, equation = (
        problem.equations,
        problem.unknowns,
        problem.index,
        _Equation(),
    )
    if not stated.is_plain or stated.high is not None or stated.condition is not TRUE:
        return None
    if not equation.read(stated.residual, name, n):
        return None
    low, high = min(equation.coefficients), max(equation.coefficients)
    start, given = problem.starts[name], problem.given.get(name, {})
    if high - low > _HIGHEST_ORDER or max(abs(start), abs(low)) > _FARTHEST_INDEX:
        return None
    places = range(start, start + high - low)
    if problem.first_index(stated) + low != start or (given and max(given) >= places.stop):
        return None
    first = [given[k] if k in given else _free_term(name, k) for k in places]
    if equation.parameter is not None:
        return _with_parameter(equation, name, first, start, n)
    formula = _formula(equation, first, start, problem)
    return None if formula is None else Answer(NAME, {name: formula})


@lru_cache(maxsize=256)
def _free_term(name: str, place: int) -> Term:
    return Term(name, (Number(mpq(place)),))


def _formula(equation: _Equation, first: list[Expr], start: int, problem: Problem) -> Expr | None:
    # By weight, what the particular solution leaves of the first values.
    left: dict[Expr, list[mpq]] = {}
    for k, value in enumerate(first):
        constant, terms = terms_of(value)
        if constant:
            left.setdefault(ONE, [_0] * len(first))[k] = constant
        for weight, c in terms.items():
            if type(weight) is not Term and type(weight) is not Symbol:
                return None
            left.setdefault(weight, [_0] * len(first))[k] = c
    table = equation.table
    for root, rows in table.items():
        for weight, row in rows.items():
            row = rows[weight] = _particular(equation.coefficients, root, row)
            values = left.setdefault(weight, [_0] * len(first))
            for k in range(len(first)):
                values[k] -= _value(row, root, start + k)
    n, parts = problem.index, list[Expr]()
    if len(first) == 1:
        (a, u), (b, v) = equation.coefficients.items()
        root = -u / v if a < b else -v / u
        for weight, (value,) in left.items():
            _include(table, root, weight, [value / root**start if start else value])
    else:
        from ocrs.operational.homogeneous import homogeneous_solution

        rational, parts = homogeneous_solution(equation.coefficients, left, start, n, problem.names)
        for root, weight, row in rational:
            _include(table, root, weight, row)
    for root, rows in table.items():
        own = [_weighted(row, weight, n) for weight, row in rows.items()]
        total = own[0] if len(own) == 1 else add(own)
        parts.append(total if root == 1 else mul((total, power(Number(root), n))))
    return parts[0] if len(parts) == 1 else add(parts)


def _particular(coefficients: dict[int, mpq], root: mpq, forcing: list[mpq]) -> list[mpq]:
    """Return the Q for which the sum of c*root^k*Q(n + k) is minus the forcing.

    That sum takes n^i to the sum of binomial(i, j)*moment(j)*n^(i - j): a triangular system. As
    many moments vanish at first as the root has multiplicity.
    """
    shifts, terms = list(coefficients), list(coefficients.values())
    if root is not _1:
        terms = [c * root**k for k, c in coefficients.items()]
    moments = [sum(terms, _0)]
    resonance = int(not moments[0])
    while len(moments) < resonance + len(forcing):
        terms = list(map(operator.mul, terms, shifts))
        moments.append(sum(terms, _0))
        resonance += resonance == len(moments) - 1 and not moments[-1]
    found = [_0] * len(moments)
    for degree in reversed(range(len(forcing))):
        top, total = degree + resonance, forcing[degree]
        for i in range(top + 1, len(found)):
            total += found[i] * moments[i - degree] * comb(i, degree)
        found[top] = -total / (moments[resonance] * comb(top, degree))
    return found


def _value(row: list[mpq], root: mpq, point: int) -> mpq:
    if not point:
        return row[0]
    total = _0
    for c in reversed(row):
        total = total * point + c
    return total * root**point


def _include(table: Table, root: mpq, weight: Expr, row: list[mpq]) -> None:
    total = table.setdefault(root, {}).setdefault(weight, row)
    if total is not row:
        total += [_0] * (len(row) - len(total))
        for k, c in enumerate(row):
            total[k] += c


def _weighted(row: list[mpq], weight: Expr, n: Symbol) -> Expr:
    while row and not row[-1]:
        row.pop()
    if len(row) < 2:
        return scale(weight, row[0]) if row else ZERO
    polynomial = written_polynomial(row, n)
    return polynomial if weight is ONE else mul((polynomial, weight))


def _with_parameter(
    equation: _Equation, name: str, first: list[Expr], start: int, n: Symbol
) -> Answer | None:
    """y(n + 1) = a*y(n) + (u + v*n)*r^n, where a is a multiple of a parameter."""
    assert equation.parameter is not None
    (low, parameter), value = equation.parameter, first[0]
    if len(first) > 1 or low + 1 not in equation.coefficients or type(value) is Add:
        return None
    lead, answer = equation.coefficients[low + 1], Answer(NAME)
    multiple = -equation.coefficients[low] / lead
    a = scale(parameter, multiple)
    growth = power(a, n - start if start else n)
    parts = [mul((value, growth))]
    for root, rows in equation.table.items():
        gap, own = a - Number(root), power(Number(root), n)
        start_part, inverse = scale(growth, root**start), power(gap, -1)
        rise = start_part - own
        geometric = mul((rise, inverse))
        assume(call("!=", parameter, Number(root / multiple)))
        for weight, row in rows.items():
            if (
                len(row) > 2
                or not any(row)
                or not parameter.names.isdisjoint(weight.names | value.names)
            ):
                return None
            divisor = -lead * root**low
            u, v = row[0] / divisor, row[1] / divisor if len(row) > 1 else _0
            if u != v * low:
                parts.append(mul((scale(weight, u - v * low), geometric)))
            if v:
                linear = scale(start_part, mpq(start)) - mul((n, own))
                parts.append(mul((scale(weight, v), linear, inverse)))
                parts.append(mul((scale(weight, v * root), rise, power(gap, -2))))
    answer.formulas[name] = add(parts)
    return answer
