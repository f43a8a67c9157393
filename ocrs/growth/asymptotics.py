"""A leading term as users get it."""

from dataclasses import dataclass

from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.algebra.normal import simplify
from ocrs.expr import TRUE, ZERO, Expr, Symbol, factors_of, mul, power, separate, walk
from ocrs.growth.leading import leading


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
        from ocrs.notation.latex import displayed

        return displayed([(None, "", self.leading, None)], self.assumes)


def class_of(found: Asymptotics) -> str:
    return f"{'O' if found.oscillates else 'Θ'}({found.growth})"


def asymptotics_of(expr: Expr, n: Symbol) -> Asymptotics:
    found = leading(expr, n)
    if found is None:
        return Asymptotics(ZERO, ZERO, False, [])
    scale, coefficient = found.scale, found.coefficient
    if n.name not in coefficient.names and not any(x.op == "rootsum" for x in walk(coefficient)):
        coefficient = simplify(coefficient)
    term = coefficient * scale.expr(n)
    for base, e in factors_of(coefficient)[1].items():
        if base.op == "log" and len(base.args) == 1 and not base.names and scale.logs == -e:
            term = mul([coefficient, power(base, -e), scale.expr(n, base.args[0])])
    constant, varying = separate(coefficient, n.name)
    conditions = (
        [] if is_constant(constant) else [nonzero_condition(b) for b in factors_of(constant)[1]]
    )
    oscillates = any(n.name in base.names for base in factors_of(varying)[1])
    return Asymptotics(term, scale.growth(n), oscillates, [c for c in conditions if c != TRUE])
