"""The public face of shift operators, and of the solutions that they have."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ocrs.algebra.normal import normal
from ocrs.api.inputs import Statements, document_of, symbol, value_expression
from ocrs.errors import InputError
from ocrs.expr import ZERO, Expr, Operand, add, substitute
from ocrs.expr.rewrite import with_bound_names_outside
from ocrs.holonomic.bases import hypergeometric_basis, polynomial_basis, rational_basis
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.writing_terms import with_ratio
from ocrs.limits import MAX_ORDER, Budget, within
from ocrs.problem.meaning import problem_of
from ocrs.problem.model import Problem
from ocrs.problem.rational_coefficients import coupled
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.hypergeometric import kernel_of, rational_part

KINDS = ("polynomial", "rational", "hypergeometric")


class Operator:
    """The map from y to the sum of coefficients[i]*y(n + i), with rational coefficients.

    >>> Operator(["-1", "1"]) * Operator(["-n", "1"])
    S^2 - (n + 2)*S + n
    """

    def __init__(self, coefficients: Iterable[Operand | str], index: str | Expr = "n") -> None:
        if isinstance(coefficients, str) or not isinstance(coefficients, Iterable):
            raise InputError("an operator takes a list of coefficients, that of y(n) first")
        with Budget():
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

    def _combined(
        self, other: Operator, step: Callable[[ShiftOperator, ShiftOperator], ShiftOperator]
    ) -> Operator:
        with Budget():
            return self._wrap(step(*self._in_common_field(other)))

    def __add__(self, other: Operator) -> Operator:
        return self._combined(other, ShiftOperator.__add__)

    def __sub__(self, other: Operator) -> Operator:
        return self._combined(other, lambda a, b: a + b.scaled(-b.domain.one))

    def __mul__(self, other: Operator) -> Operator:
        return self._combined(other, ShiftOperator.__mul__)

    def __divmod__(self, other: Operator) -> tuple[Operator, Operator]:
        """Return Q and R with self = Q*other + R."""
        with Budget():
            ours, theirs = self._in_common_field(other)
            quotient, remainder = divmod(ours, _nonzero(theirs))
            return self._wrap(quotient), self._wrap(remainder)

    def lclm(self, other: Operator) -> Operator:
        """Return the least common left multiple: its solutions are the sums of theirs."""
        return self._combined(other, lambda a, b: _nonzero(a).lclm(_nonzero(b)).cleared())

    def gcrd(self, other: Operator) -> Operator:
        """Return the greatest common right divisor: it has their common solutions."""
        return self._combined(other, lambda a, b: _nonzero(a).gcrd(b).cleared())

    def __call__(self, sequence: Operand | str) -> Expr:
        with Budget():
            y, n = value_expression(sequence), self.index
            return add(c * substitute(y, {n: n + i}) for i, c in enumerate(self.coefficients))

    def reduced(self, solution: Operand | str) -> Operator:
        """Return the operator for the differences of y/h, given a hypergeometric solution h."""
        with Budget():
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

    def casoratian(self) -> Expr:
        """Return the determinant of y[j](n + i) over a basis y, up to a constant, for large n."""
        with Budget():
            operator = _nonzero(self._in_common_field(self)[0])
            if not operator.coefficients[0]:
                return ZERO
            return with_ratio(operator.domain, operator.casoratian_ratio(), 0)[0]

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


def basis(
    equation: Statements, kind: str = "hypergeometric", *, timeout: float | None = None
) -> list[Expr]:
    """Return a basis of the polynomial, rational or hypergeometric solutions, for large indices.

    >>> basis("a(n+2) = (n+1)*a(n+1) + (n+1)*a(n)")
    [n!]
    """
    if kind not in KINDS:
        raise InputError(f"the kind must be one of {', '.join(KINDS)}, not {kind!r}")
    with Budget(timeout):
        problem = problem_of(document_of(equation))
        operator = _operator_of(problem)
        if kind == "hypergeometric":
            found = hypergeometric_basis(operator)
            return [with_bound_names_outside(x, problem.names()) for x in found]
        return rational_basis(operator) if kind == "rational" else polynomial_basis(operator)


def _operator_of(problem: Problem) -> ShiftOperator:
    is_single = len(problem.equations) == len(problem.unknowns) == 1
    row = coupled(problem, problem.equations[0]) if is_single else None
    if row is None or problem.given or problem.conditions:
        raise InputError(
            "a basis needs one linear equation with rational coefficients, and no initial values"
        )
    if normal(row.forcing) != ZERO:
        raise InputError(
            f"a basis needs a homogeneous equation; solve takes the forcing {row.forcing}"
        )
    n, domain = problem.index, RationalFunctionField(problem.index, row.coefficients.values())
    by_shift = {k: x for (_, k), c in row.coefficients.items() if (x := domain.element(c))}
    if not by_shift:
        raise InputError(f"the equation says nothing of {problem.unknowns[0]}({n})")
    back, top = min(by_shift), max(by_shift)
    within(top - back, MAX_ORDER, "the order of a recurrence")
    shifts = range(back, top + 1)
    return ShiftOperator(domain, [(by_shift.get(k) or domain.zero).shifted(-back) for k in shifts])
