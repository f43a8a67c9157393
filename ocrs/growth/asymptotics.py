"""A leading term as users get it."""

from dataclasses import dataclass, field, replace

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.algebra.normal import simplify
from ocrs.algebra.signs import from_index
from ocrs.entry_points import entry_point
from ocrs.expr import (
    HALF,
    MINUS_ONE,
    ONE,
    ZERO,
    Expr,
    Symbol,
    add,
    all_names,
    as_expr,
    call,
    factors_of,
    integer_value,
    mul,
    numeric,
    power,
    separate,
    substitute,
    terms_in,
    unused_symbol,
    walk,
)
from ocrs.growth.algebraic import is_isolated_root
from ocrs.growth.leading import leading, on_last_branches, stays_off_zero
from ocrs.limits import while_printing
from ocrs.sequences.indexing import linear_in, polynomial_in
from ocrs.storage import stored

ESTIMATED = "estimated numerically, and not proved"


@stored
@dataclass(frozen=True, slots=True)
class Corrected:
    """A leading term with corrections: `factor` times the sum of `terms`, the largest first.

    It is kept in parts, since an expression would neither keep their order nor their fractions.
    """

    factor: Expr
    terms: tuple[Expr, ...]

    def expr(self) -> Expr:
        """Return the sum as one expression."""
        return add(self.factor * term for term in self.terms)

    def __str__(self) -> str:
        if len(self.terms) < 2:
            return str(self.expr())
        if self.factor.op == "+" or self.factor == ONE:
            factor = "" if self.factor == ONE else f"({self.factor}) * "
        else:
            factor = f"{self.factor} * "
        total = " + ".join(map(str, self.terms)).replace("+ -", "- ")
        return f"{factor}({total})" if factor else total


@stored
@dataclass(frozen=True, slots=True)
class Asymptotics:
    """The expression is `leading` plus terms that are small beside `growth`, where `assumes` holds.

    If it `oscillates`, `leading` is `growth` times a bounded factor that may come near zero. If
    it is `estimated`, the constants are numerical, and neither they nor the choice of the dominant
    solution are proved.
    """

    leading: Expr
    growth: Expr
    oscillates: bool
    assumes: list[Expr]
    estimated: bool = False
    _corrected: Corrected | None = None
    notes: tuple[str, ...] = ()
    reading: str | None = field(default=None, compare=False)

    @property
    def expansion(self) -> Expr:
        """The leading term plus the correction terms that were asked for."""
        return self.leading if self._corrected is None else self._corrected.expr()

    @entry_point()
    def __repr__(self) -> str:
        whole = self._corrected or Corrected(ONE, (self.leading,))
        parts, legend = [self.growth, whole.factor, *whole.terms], list[str]()
        with while_printing():
            parts, legend = _with_named_roots(parts)
        growth, factor, *terms = parts
        remarks = [class_of(replace(self, growth=growth)), *legend, *self.notes]
        remarks += [f"assuming {condition}" for condition in self.assumes]
        remarks += [ESTIMATED] if self.estimated else []
        return "\n# ".join([str(Corrected(factor, tuple(terms))), *remarks])

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        formula = displayed([(None, "", self.expansion, None)], self.assumes)
        return f"{formula} (estimated)" if self.estimated else formula


@dataclass(frozen=True, slots=True)
class Request:
    """The index that grows, the digits of a numerical constant, and how many correction terms."""

    n: Symbol
    digits: int = 10
    corrections: int = 0


def _with_named_roots(exprs: list[Expr]) -> tuple[list[Expr], list[str]]:
    """Put a letter for each algebraic number that has no radicals, and say what it stands for."""
    exprs = list(map(_at_single_roots, exprs))
    roots = {x: None for expr in exprs for x in walk(expr) if is_isolated_root(x)}
    names: dict[Expr, Expr] = {}
    legend = []
    for root in sorted(roots, key=str):
        taken = all_names(*names.values()) | (all_names(*exprs) - all_names(*roots))
        name = names[root] = unused_symbol("rstuvw", taken)
        polynomial = substitute(root.args[0], {root.args[1]: name})
        with numeric.precision(128):
            value = numeric.rounded(numeric.enclose(root, 64), 10)
        legend.append(f"{name} is the root of {polynomial} near {value}")
    return [substitute(expr, names) for expr in exprs], legend


def _at_single_roots(expr: Expr) -> Expr:
    """Write each `rootsum` that selects one root as a function of that root."""
    values = {}
    for node in walk(expr):
        if node.op != "rootsum" or node.names or node.args[2].op != "if":
            continue
        polynomial, r, (condition, body, otherwise) = *node.args[:2], node.args[2].args
        count, root = (
            call("rootsum", polynomial, r, call("if", condition, x, ZERO)) for x in (ONE, r)
        )
        if otherwise == ZERO and body != r and numeric.floor(count + HALF) == 1:
            values[node] = substitute(body, {r: root})
            # A root of a real polynomial that is alone in its modulus is real.
            is_modulus = body == call("abs", r) and body in condition.args
            if is_modulus and type(r) is Symbol and polynomial_in(polynomial, r):
                with numeric.precision(128):
                    values[node] = root if numeric.enclose(root, 64).real > 0 else -root
    return substitute(expr, values) if values else expr


def by_residue(n: Symbol, formulas: list[Expr]) -> Expr:
    """Choose `formulas[j]` where n is j modulo their number."""
    for period in range(1, len(formulas)):
        if formulas == formulas[:period] * (len(formulas) // period):
            return by_residue(n, formulas[:period])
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
        _assume_divisors_lead(on_last_branches(expr, n), n)
        if found is not None and not is_constant(c := separate(found.coefficient, n.name)[0]):
            assume(*map(nonzero_condition, factors_of(_tidied(c))[1]))
    assumes = [c for c in needed.sorted() if c.names <= expr.names - n.names]
    if found is None:
        return Asymptotics(ZERO, ZERO, False, assumes)
    scale, coefficient = found.scale, found.coefficient
    turns = as_expr(factors_of(coefficient)[1].get(MINUS_ONE, 0))
    if from_index(n, None).is_integer(turns / 2):  # two alternating factors have met
        coefficient /= MINUS_ONE**turns
    if n.name not in coefficient.names:
        coefficient = _tidied(coefficient)
    term = coefficient * scale.expr(n)
    for base, e in factors_of(coefficient)[1].items():
        if base.op == "log" and len(base.args) == 1 and not base.names and scale.logs == -e:
            term = mul([coefficient, power(base, -e), scale.expr(n, base.args[0])])
    return Asymptotics(term, scale.growth(n), not stays_off_zero(coefficient, n), assumes)


def _assume_divisors_lead(expr: Expr, n: Symbol) -> None:
    """A parameter may cancel out of the leading term, as in (a*n + 1)/(a*n + 2), yet decide it."""
    if n.name not in expr.names or (expr.names == n.names and not terms_in(expr)):
        return
    if expr.op in ("log", "log2"):
        _assume_leads(expr.args[0], n)
    elif expr.op == "^" and (integer_value(expr.args[1]) or 0) <= 0:
        base, exponent = expr.args
        line = linear_in(exponent, n)
        if n.name in base.names or line is None:
            _assume_leads(base, n)
    if expr.op == "sum" and type(k := expr.args[1]) is Symbol:
        _assume_divisors_lead(expr.args[0], k)
    if expr.op != "rootsum":
        for part in expr.args[1:] if expr.op in ("if", "sum") else expr.args:
            _assume_divisors_lead(part, n)


def _assume_leads(expr: Expr, n: Symbol) -> None:
    found = leading(expr, n)
    if found is not None and not is_constant(c := separate(found.coefficient, n.name)[0]):
        assume(*map(nonzero_condition, factors_of(_tidied(c))[1]))


def _tidied(constant: Expr) -> Expr:
    return constant if any(x.op == "rootsum" for x in walk(constant)) else simplify(constant)
