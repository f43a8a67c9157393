"""A leading term as users get it."""

from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.algebra.normal import simplify
from ocrs.expr import ZERO, Expr, Symbol, factors_of, mul, power, separate, walk
from ocrs.growth.leading import leading, stays_off_zero


@dataclass(frozen=True, slots=True)
class Asymptotics:
    """The expression is `leading` plus terms that are small beside `growth`, where `assumes` holds.

    If it `oscillates`, `leading` is `growth` times a bounded factor that may come near zero.
    """

    leading: Expr
    growth: Expr
    oscillates: bool
    assumes: list[Expr]

    def __repr__(self) -> str:
        lines = [str(self.leading), f"# {class_of(self)}"]
        return "\n".join([*lines, *[f"# assuming {condition}" for condition in self.assumes]])

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        return displayed([(None, "", self.leading, None)], self.assumes)


def class_of(found: Asymptotics) -> str:
    """Write the class of growth with Θ, or with O if the leading term oscillates."""
    return f"{'O' if found.oscillates else 'Θ'}({found.growth})"


def asymptotics_of(expr: Expr, n: Symbol) -> Asymptotics:
    """Return the leading term of `expr`, with the conditions under which it is one."""
    with Assumptions() as needed:
        found = leading(expr, n)
        if found is not None and not is_constant(c := separate(found.coefficient, n.name)[0]):
            assume(*map(nonzero_condition, factors_of(_tidied(c))[1]))
    assumes = [c for c in needed.sorted() if c.names <= expr.names - n.names]
    if found is None:
        return Asymptotics(ZERO, ZERO, False, assumes)
    scale, coefficient = found.scale, found.coefficient
    if n.name not in coefficient.names:
        coefficient = _tidied(coefficient)
    term = coefficient * scale.expr(n)
    for base, e in factors_of(coefficient)[1].items():
        if base.op == "log" and len(base.args) == 1 and not base.names and scale.logs == -e:
            term = mul([coefficient, power(base, -e), scale.expr(n, base.args[0])])
    return Asymptotics(term, scale.growth(n), not stays_off_zero(coefficient, n), assumes)


def _tidied(constant: Expr) -> Expr:
    return constant if any(x.op == "rootsum" for x in walk(constant)) else simplify(constant)
