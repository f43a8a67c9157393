"""A leading term as users get it."""

from dataclasses import dataclass, replace

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.algebra.normal import simplify
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    all_names,
    as_expr,
    call,
    factors_of,
    fresh_symbol,
    mul,
    numeric,
    power,
    separate,
    substitute,
    walk,
)
from ocrs.growth.algebraic import is_isolated_root
from ocrs.growth.leading import leading, stays_off_zero

ESTIMATED = "estimated from far terms, and not proved"


@dataclass(frozen=True, slots=True)
class Asymptotics:
    """The expression is `leading` plus terms that are small beside `growth`, where `assumes` holds.

    If it `oscillates`, `leading` is `growth` times a bounded factor that may come near zero. If
    it is `estimated`, the constants are numerical, and neither they nor the choice of the dominant
    solution are proved. `expansion` is `leading` with the correction terms that were asked for.
    """

    leading: Expr
    growth: Expr
    oscillates: bool
    assumes: list[Expr]
    estimated: bool = False
    expansion: Expr | None = None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        shown = self.leading if self.expansion is None else self.expansion
        (shown, growth), legend = _with_named_roots([shown, self.growth])
        remarks = [class_of(replace(self, growth=growth)), *legend, *self.notes]
        remarks += [f"assuming {condition}" for condition in self.assumes]
        return "\n# ".join([str(shown), *remarks, *([ESTIMATED] if self.estimated else [])])

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        shown = self.leading if self.expansion is None else self.expansion
        formula = displayed([(None, "", shown, None)], self.assumes)
        return f"{formula} (estimated)" if self.estimated else formula


@dataclass(frozen=True, slots=True)
class Request:
    """The index that grows, the digits of a numerical constant, and how many correction terms."""

    n: Symbol
    digits: int = 10
    corrections: int = 0


def _with_named_roots(exprs: list[Expr]) -> tuple[list[Expr], list[str]]:
    """Put a letter for each algebraic number that has no radicals, and say what it stands for."""
    roots = {x: None for expr in exprs for x in walk(expr) if is_isolated_root(x)}
    names: dict[Expr, Expr] = {}
    legend = []
    for root in sorted(roots, key=str):
        taken = all_names(*names.values(), *exprs) - all_names(*roots)
        name = names[root] = fresh_symbol("rstuvw", taken)
        polynomial = substitute(root.args[0], {root.args[1]: name})
        with numeric.precision(128):
            value = numeric.rounded(numeric.enclose(root, 64), 10)
        legend.append(f"{name} is the root of {polynomial} near {value}")
    return [substitute(expr, names) for expr in exprs], legend


def by_residue(n: Symbol, formulas: list[Expr]) -> Expr:
    """Choose `formulas[j]` where n is j modulo their number."""
    found = formulas[-1]
    for j in reversed(range(len(formulas) - 1)):
        if formulas[j] != formulas[-1]:
            found = call("if", call("==", n % len(formulas), as_expr(j)), formulas[j], found)
    return found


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
