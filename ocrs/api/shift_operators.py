"""The public face of shift operators, and of the solutions that they have."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ocrs.algebra.normal import normal
from ocrs.api.inputs import (
    Statements,
    document_of,
    sequence_expression,
    suspect,
    symbol,
    value_expression,
)
from ocrs.api.premises import takes_premise
from ocrs.entry_points import entry_point
from ocrs.errors import InputError
from ocrs.expr import ZERO, Expr, Operand, Term, add, all_names, substitute, unused_symbol
from ocrs.holonomic.bases import (
    compare_with_equation,
    hypergeometric_basis,
    least_annihilator,
    particular_of_kind,
    polynomial_basis,
    rational_basis,
)
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.writing_terms import with_ratio
from ocrs.limits import MAX_ORDER, within
from ocrs.notation.reading.splitting import items_of
from ocrs.problem.meaning import problem_of
from ocrs.problem.model import Problem
from ocrs.problem.rational_coefficients import coupled
from ocrs.storage import stored
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.hypergeometric import kernel_of, rational_part

_BASES = {
    "polynomial": polynomial_basis,
    "rational": rational_basis,
    "hypergeometric": hypergeometric_basis,
}
KINDS = tuple(_BASES)


@stored
class Operator:
    """The map from y to the sum of coefficients[i]*y(n + i), with rational coefficients.

    >>> Operator(["-1", "1"]) * Operator(["-n", "1"])
    S^2 - (n + 2)*S + n
    """

    @entry_point()
    def __init__(self, coefficients: Iterable[Operand | str], index: str | Expr = "n") -> None:
        if isinstance(coefficients, str) or not isinstance(coefficients, Iterable):
            raise InputError("an operator takes a list of coefficients, that of y(n) first")
        self.index = symbol(index)
        exprs = list(map(value_expression, coefficients))
        for c in exprs:
            if not is_rational_in(c, self.index):
                raise InputError(f"the coefficient {c} is not rational in {self.index}")
        domain = RationalFunctionField(self.index, exprs)
        operator = ShiftOperator(domain, list(map(domain.element, exprs)))
        self.coefficients = tuple(map(domain.expr, operator.coefficients))
        self.order = operator.order

    def _in_common_field(self, other: Operator) -> tuple[ShiftOperator, ShiftOperator]:
        if not isinstance(other, Operator) or other.index != self.index:
            raise InputError(f"expected an operator in the index {self.index}")
        domain = RationalFunctionField(self.index, self.coefficients + other.coefficients)
        a, b = (
            ShiftOperator(domain, [*map(domain.element, x.coefficients)]) for x in (self, other)
        )
        return a, b

    def _wrap(self, operator: ShiftOperator) -> Operator:
        return Operator(map(operator.domain.expr, operator.coefficients), self.index)

    @entry_point()
    def _combined(
        self, other: Operator, step: Callable[[ShiftOperator, ShiftOperator], ShiftOperator]
    ) -> Operator:
        return self._wrap(step(*self._in_common_field(other)))

    def __add__(self, other: Operator) -> Operator:
        return self._combined(other, ShiftOperator.__add__)

    def __sub__(self, other: Operator) -> Operator:
        return self._combined(other, lambda a, b: a + b.scaled(-b.domain.one))

    def __mul__(self, other: Operator) -> Operator:
        return self._combined(other, ShiftOperator.__mul__)

    @entry_point()
    def __divmod__(self, other: Operator) -> tuple[Operator, Operator]:
        """Return Q and R with self = Q*other + R."""
        ours, theirs = self._in_common_field(other)
        quotient, remainder = divmod(ours, _nonzero(theirs))
        return self._wrap(quotient), self._wrap(remainder)

    def lclm(self, other: Operator) -> Operator:
        """Return the least common left multiple: its solutions are the sums of theirs."""
        return self._combined(other, lambda a, b: _nonzero(a).lclm(_nonzero(b)).cleared())

    def gcrd(self, other: Operator) -> Operator:
        """Return the greatest common right divisor: it has their common solutions."""
        return self._combined(other, lambda a, b: _nonzero(a).gcrd(b).cleared())

    @entry_point()
    def __call__(self, sequence: Operand | str) -> Expr:
        y, n = value_expression(sequence), self.index
        return add(c * substitute(y, {n: n + i}) for i, c in enumerate(self.coefficients))

    @entry_point()
    def reduced(self, solution: Operand | str) -> Operator:
        """Return the operator for the differences of y/h, given a hypergeometric solution h."""
        h, n = value_expression(solution), self.index
        rational, rest = rational_part(h, n)
        kernel = kernel_of(rest, n)
        if kernel is None or h == ZERO:
            raise InputError(f"{h} is not a hypergeometric term in {n}")
        ratio = kernel.ratio * substitute(rational, {n: n + 1}) / rational
        ours, theirs = self._in_common_field(Operator([ratio], n))
        reduced = _nonzero(ours).reduced(*theirs.coefficients)
        if reduced is None:
            raise InputError(f"{h} is not a solution")
        return self._wrap(reduced)

    @entry_point()
    def casoratian(self) -> Expr:
        """Return the determinant of y[j](n + i) over a basis y, up to a constant, for large n."""
        operator = _nonzero(self._in_common_field(self)[0])
        if not operator.coefficients[0]:
            return ZERO
        return with_ratio(operator.domain, operator.casoratian_ratio(), 0)[0]

    def equation(self) -> str:
        """Return the homogeneous recurrence of the operator, as text that `solve` reads."""
        name = unused_symbol("abcy", all_names(self.index, *self.coefficients)).name
        terms = [c * Term(name, (self.index + i,)) for i, c in enumerate(self.coefficients)]
        return f"{add(terms[-1:])} = {-add(terms[:-1])}"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Operator) and other.index == self.index and (self - other).order < 0
        )

    def __hash__(self) -> int:
        return hash((self.index, self.order))

    def __repr__(self) -> str:
        parts = []
        for i, c in reversed(list(enumerate(self.coefficients))):
            if c != ZERO:
                is_negative = str(c).startswith("-")
                size, shift = -c if is_negative else c, ("", "S", f"S^{i}")[min(i, 2)]
                text = f"({size})" if size.op == "+" and (shift or is_negative) else str(size)
                text = shift if size == 1 and shift else f"{text}*{shift}" if shift else text
                parts.append((" - " if is_negative else " + ") + text)
        return "".join(parts).removeprefix(" + ").strip() or "0"


def _nonzero(operator: ShiftOperator) -> ShiftOperator:
    if not operator:
        raise InputError("the operator is zero")
    return operator


@entry_point(solves=True, advice="`guess` may find a recurrence from the first terms")
def annihilator(
    solutions: str | Iterable[Operand | str],
    index: str | Expr = "n",
    *,
    timeout: float | None = None,
    language: str | None = None,
) -> Operator:
    """Return an operator that has these solutions, for large indices and generic parameters.

    Its order is the least possible if each is a sum of hypergeometric terms.

    >>> annihilator("2^n, n!")
    (n - 1)*S^2 + (2 - 3*n - n^2)*S + 2*n*(n + 1)
    """
    if isinstance(solutions, str):
        solutions = items_of(solutions)
    exprs = list(
        map(sequence_expression, solutions if isinstance(solutions, Iterable) else [solutions])
    )
    if not exprs:
        raise InputError("expected one or more sequences, as in 2^n, n!")
    found = least_annihilator(exprs, symbol(index))
    coefficients = list(map(found.domain.expr, found.coefficients))
    for expr in exprs:
        compare_with_equation(expr, coefficients, symbol(index))
    return Operator(coefficients, index)


@stored
class Basis(list[Expr]):
    """The solutions of a homogeneous equation, to add to the solution `particular` of the whole.

    That is 0 for a homogeneous equation, and None if there is no solution of the kind.
    """

    particular: Expr | None = ZERO
    reading: str | None = None

    def __repr__(self) -> str:
        if self.particular == ZERO:
            return super().__repr__()
        if self.particular is None:
            return f"no solution of this kind; without the right side, {super().__repr__()}"
        return f"{self.particular} plus the span of {super().__repr__()}"


@entry_point(solves=True)
@takes_premise
def basis(
    equation: Statements,
    kind: str = "hypergeometric",
    *,
    timeout: float | None = None,
    language: str | None = None,
) -> Basis:
    """Return a basis of the polynomial, rational or hypergeometric solutions, for large indices.

    >>> basis("a(n+2) = (n+1)*a(n+1) + (n+1)*a(n)")
    [n!]
    >>> basis("a(n+1) = (n+1)*a(n) - n")
    1 plus the span of [n!]
    """
    if kind not in KINDS:
        raise InputError(f"the kind must be one of {', '.join(KINDS)}, not {kind!r}")
    problem = problem_of(document_of(equation))
    suspect(*problem.expressions())
    operator, forcing = _equation_of(problem)
    found = Basis(_BASES[kind](operator))
    if normal(forcing) != ZERO:
        coefficients = list(map(operator.domain.expr, operator.coefficients))
        found.particular = particular_of_kind(coefficients, forcing, problem.index, kind)
        if found.particular is not None:
            compare_with_equation(found.particular, coefficients, problem.index, forcing)
    return found


def _equation_of(problem: Problem) -> tuple[ShiftOperator, Expr]:
    """Return L and f such that the equation is L(y) = f."""
    is_single = len(problem.equations) == len(problem.unknowns) == 1
    row = coupled(problem, problem.equations[0]) if is_single else None
    if row is None or problem.given or problem.conditions:
        raise InputError(
            "a basis needs one linear equation with rational coefficients, and no initial values"
        )
    n, domain = problem.index, RationalFunctionField(problem.index, row.coefficients.values())
    by_shift = {k: x for (_, k), c in row.coefficients.items() if (x := domain.element(c))}
    if not by_shift:
        raise InputError(f"the equation says nothing of {problem.unknowns[0]}({n})")
    back, top = min(by_shift), max(by_shift)
    within(top - back, MAX_ORDER, "the order of a recurrence")
    shifts = range(back, top + 1)
    coefficients = [(by_shift.get(k) or domain.zero).shifted(-back) for k in shifts]
    return ShiftOperator(domain, coefficients), substitute(row.forcing, {n: n - back})
