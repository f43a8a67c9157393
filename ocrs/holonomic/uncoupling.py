"""One equation for one unknown of a system, by eliminating the others from shifted equations."""

from collections.abc import Iterator
from dataclasses import dataclass

from ocrs.algebra.linear import Row, dependencies
from ocrs.algebra.tower import TowerElement
from ocrs.errors import Unsolved
from ocrs.expr import Expr, Symbol, add, substitute
from ocrs.limits import MAX_ORDER, checkpoint, within
from ocrs.summation.function_field import RationalFunctionField


@dataclass(slots=True)
class CoupledEquation:
    """The sum of coefficient * sequence(n + shift) is `forcing`, for n from `low` on."""

    coefficients: dict[tuple[str, int], Expr]
    forcing: Expr
    low: int


@dataclass(slots=True)
class Recurrence:
    """The sum of coefficients[i] * y(n + i) is `forcing`, for n from `low` on."""

    coefficients: list[Expr]
    forcing: Expr
    low: int

    @property
    def order(self) -> int:
        """The greatest shift."""
        return len(self.coefficients) - 1


def uncoupled(equations: list[CoupledEquation], name: str, n: Symbol) -> Recurrence:
    """Return an equation for `name` that follows from the system.

    For x(n + 1) = y(n) and y(n + 1) = n*x(n), it is x(n + 2) = n*x(n):

    >>> from ocrs.expr import ONE, ZERO
    >>> n = Symbol("n")
    >>> rows = [{("x", 1): ONE, ("y", 0): -ONE}, {("y", 1): ONE, ("x", 0): -n}]
    >>> uncoupled([CoupledEquation(row, ZERO, 0) for row in rows], "x", n).coefficients
    [-n, 0, 1]
    """
    domain = RationalFunctionField(
        n, [c for equation in equations for c in equation.coefficients.values()]
    )
    rows = [
        {key: x for key, c in equation.coefficients.items() if (x := domain.element(c))}
        for equation in equations
    ]
    tops = [max((shift for _, shift in row), default=0) for row in rows]
    reach = sum(
        top - min((k for _, k in row), default=0) for top, row in zip(tops, rows, strict=True)
    )
    # Equation i at n + steps; all reach equally far, and go further back round by round.
    within(reach, MAX_ORDER, "the order of a system")
    sources = [(i, -top - back) for back in range(reach + 1) for i, top in enumerate(tops)]
    shifted: list[Row] = []

    def foreign() -> Iterator[Row]:
        for i, steps in sources:
            checkpoint()
            shifted.append({(x, k + steps): c.shifted(steps) for (x, k), c in rows[i].items()})
            yield {key: c for key, c in shifted[-1].items() if key[0] != name}

    for combination in dependencies(domain.field, foreign()):
        weights = dict(zip(combination, domain.cleared(list(combination.values())), strict=True))
        own: Row = {}
        for j, weight in weights.items():
            for (other, k), c in shifted[j].items():
                if other == name:
                    own[k] = own.get(k, domain.zero) + weight * c
        if any(own.values()):
            parts = [(equations[sources[j][0]], sources[j][1], w) for j, w in weights.items()]
            return _recurrence(domain, {k: c for k, c in own.items() if c}, parts)
    raise Unsolved(f"the equations do not determine {name}")


def _recurrence(
    domain: RationalFunctionField,
    own: dict[int, TowerElement],
    parts: list[tuple[CoupledEquation, int, TowerElement]],
) -> Recurrence:
    n, back = domain.k, min(own)
    within(max(own) - back, MAX_ORDER, "the order of a recurrence")
    coefficients = [own.get(k) or domain.zero for k in range(back, max(own) + 1)]
    forcing = add(
        domain.expr(weight.shifted(-back)) * substitute(equation.forcing, {n: n + steps - back})
        for equation, steps, weight in parts
    )
    low = max(equation.low - steps + back for equation, steps, _ in parts)
    return Recurrence([domain.expr(c.shifted(-back)) for c in coefficients], forcing, low)
