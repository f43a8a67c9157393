"""The public functions between sequences and power series, and their steps as tools."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ocrs import methods
from ocrs.algebra.assumptions import Assumptions, formal
from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    ZERO,
    Expr,
    Operand,
    Symbol,
    add,
    all_names,
    as_expr,
    call,
    fresh_symbol,
    integer_value,
    power,
    substitute,
    terms_in,
)
from ocrs.expr.rewrite import with_bound_names_outside
from ocrs.generating import display
from ocrs.generating import taylor as truncated
from ocrs.generating.coefficients import PLAIN, Expander, Parts
from ocrs.generating.context import Context, Rule
from ocrs.generating.differential import DifferentialEquation, equation_of
from ocrs.generating.frobenius import series_solutions
from ocrs.inputs import INFINITY, symbol, value_expression
from ocrs.limits import Budget
from ocrs.methods.answer import Options
from ocrs.methods.convolutions import context_of
from ocrs.notation.parser import parse_identity
from ocrs.problem.linear import NotLinear, linear_parts
from ocrs.summation.line import Line, is_rational_in
from ocrs.summation.pieces import assume_defined, formula_of, pieces_of


@dataclass(frozen=True, slots=True)
class SeriesPart:
    """The sum of expr * t^(n + offset) * log(t)^logs over n >= start, for t = x - about."""

    expr: Expr
    start: int
    offset: Expr
    logs: int


@dataclass(frozen=True, slots=True)
class Series:
    """A formal series: the sum of its `parts`, in the powers of `base`, where `assumes` holds.

    A Laurent series has one part, whose `expr` is the coefficient of base^index from `start` on.
    """

    parts: tuple[SeriesPart, ...]
    base: Expr
    index: Symbol
    assumes: list[Expr]
    notes: list[str] = field(default_factory=list)

    def is_laurent(self) -> bool:
        return all((part.offset, part.logs) == PLAIN for part in self.parts)

    def _laurent(self) -> SeriesPart:
        if not self.is_laurent():
            raise Unsolved("the series has fractional powers or logarithms; see its parts")
        return self.parts[0] if self.parts else SeriesPart(ZERO, 0, ZERO, 0)

    @property
    def expr(self) -> Expr:
        return self._laurent().expr

    @property
    def start(self) -> int:
        return self._laurent().start

    def _sums(self) -> Iterator[Expr]:
        n = self.index
        k = fresh_symbol(
            "kjim", all_names(self.base, *[part.expr for part in self.parts]) - n.names
        )
        for part in self.parts:
            log = call("log", self.base) ** part.logs
            pieces = pieces_of(part.expr, n, part.start)
            found = display.summands_of(pieces, n, k, self.base, part.offset)
            yield from (log * x for x in found if x != ZERO)

    def __repr__(self) -> str:
        text = " + ".join(map(str, self._sums())).replace("+ -", "- ") or "0"
        remarks = [*[f"assuming {condition}" for condition in self.assumes], *self.notes]
        return "\n# ".join([text, *remarks])

    def _repr_latex_(self) -> str:
        from ocrs.notation.latex import displayed

        return displayed([(None, "", list(self._sums()), None)], self.assumes)


def _moved(
    function: "Operand | str", variable: str | Expr, about: "Operand | str"
) -> tuple[Expr, Symbol, Expr]:
    x = symbol(variable)
    if isinstance(about, str) and about.strip().lower() in INFINITY:
        return substitute(value_expression(function), {x: 1 / x}), x, 1 / x
    point = value_expression(about)
    if x.name in point.names:
        raise InputError(f"the point {point} holds the variable {x}")
    return substitute(value_expression(function), {x: x + point}), x, x - point


def _series_of(
    parts: Parts, base: Expr, n: Symbol, context: Context, needed: Assumptions
) -> Series:
    found = []
    for (offset, logs), pieces in sorted(
        parts.items(), key=lambda item: (item[0][1], str(item[0][0]))
    ):
        formula = with_bound_names_outside(formula_of(pieces, n), context.taken)
        found.append(SeriesPart(formula, pieces[0][0], offset, logs))
        assume_defined(pieces, n)
    return Series(tuple(found), base, n, needed.sorted())


def _expander(exprs: list[Expr], x: Symbol, special: bool, rules: Sequence[Rule]) -> Expander:
    taken = all_names(x, *exprs)
    n = fresh_symbol("nmkj", taken)
    return Expander(
        context_of(methods.solve, Options(special=special), taken | n.names, rules), x, n
    )


def series(
    function: "Operand | str",
    variable: str | Expr = "x",
    about: "Operand | str" = 0,
    *,
    rules: Sequence[Rule] = (),
    special: bool = True,
    timeout: float | None = None,
) -> Series:
    """Return the whole series of a function at a point, with a formula for its coefficients.

    >>> found = series("exp(x)*sinh(x)/x")
    >>> found.expr, found.start
    (2^n/(n + 1)!, 0)

    Each of the `rules` is called as rule(f, x, n) on the factors f that hold the variable, and
    returns the coefficient of x^n from n = 0 on, or None.
    """
    with (
        Budget(timeout, "try another point, or `taylor` for the first terms"),
        Assumptions() as needed,
    ):
        f, x, base = _moved(function, variable, about)
        expander = _expander([f, base], x, special, rules)
        try:
            with formal(x):
                parts = expander.parts(f)
            return _series_of(parts, base, expander.n, expander.context, needed)
        except truncated.NoExpansion as error:
            where = "" if base == x else f"with {x} for {base}, "
            point = "inf" if base == 1 / x else x - base
            raise Unsolved(f"there is no expansion at {x} = {point}: {where}{error}") from None


def taylor(
    function: "Operand | str",
    order: int = 6,
    variable: str | Expr = "x",
    about: "Operand | str" = 0,
    *,
    timeout: float | None = None,
) -> Expr:
    """Return the terms of the expansion at a point whose exponents are below `order`.

    >>> taylor("tan(x)")
    2*x^5/15 + x^3/3 + x
    """
    if isinstance(order, bool) or not isinstance(order, int):
        raise InputError(f"the order must be an integer, not {order!r}")
    with Budget(timeout, "try another point"):
        f, x, base = _moved(function, variable, about)
        terms = truncated.expansion(f, x, order).terms
        log = {truncated.LOG: call("log", base)}
        return add(substitute(c, log) * power(base, as_expr(e)) for e, c in terms.items())


def differential_equation(
    function: "Operand | str", variable: str | Expr = "x", *, timeout: float | None = None
) -> DifferentialEquation:
    """Return a linear equation with polynomial coefficients that the function satisfies.

    >>> differential_equation("exp(x)*sin(x)")
    y''(x) - 2*y'(x) + 2*y(x) = 0
    """
    with Budget(timeout):
        f, x = value_expression(function), symbol(variable)
        found = equation_of(f, x)
        return DifferentialEquation(
            found.coefficients, ZERO, x, fresh_symbol("yfgh", all_names(f, x)).name
        )


def coefficient_recurrence(
    function: "Operand | str",
    variable: str | Expr = "x",
    about: "Operand | str" = 0,
    *,
    timeout: float | None = None,
) -> str:
    """Return the problem whose solution is the coefficients of a Laurent series.

    >>> coefficient_recurrence("x/(1 - x - x^2)")
    'a(n + 2) = a(n + 1) + a(n) for n >= 0; a(0) = 0; a(1) = 1'
    """
    with Budget(timeout):
        f, x, _ = _moved(function, variable, about)
        expander = _expander([f], x, True, ())
        name = fresh_symbol("abcy", expander.context.taken).name
        coefficients, values = expander.recurrence(f)
        return expander.context.sequence(coefficients, ZERO, expander.n, values, name).text()


def series_solution(
    equation: str | DifferentialEquation,
    variable: str | Expr = "x",
    *,
    timeout: float | None = None,
) -> Series:
    """Return the solutions at 0 that are series without logarithms. Free coefficients are terms.

    >>> series_solution("y' = 2*x*y")
    sum(x^(2*k)*a(0)/k!, k, 0, inf)
    """
    with Budget(timeout), Assumptions() as needed:
        ode = _read_equation(equation, symbol(variable)) if isinstance(equation, str) else equation
        if not isinstance(ode, DifferentialEquation):
            raise InputError("expected a differential equation, as in y'' + x*y = 0")
        expander = _expander([*ode.coefficients, ode.right], ode.variable, True, ())
        known = set(expander.context.taken)
        with formal(ode.variable):
            parts = series_solutions(ode, expander)
        found = _series_of(parts, ode.variable, expander.n, expander.context, needed)
        free = {t for part in found.parts for t in terms_in(part.expr) if t.name not in known}
        missing, order = len(ode.coefficients) - 1 - len(free), len(ode.coefficients) - 1
        note = f"{missing} of the {order} independent solutions: not of this form, and left out"
        return replace(found, notes=[note]) if missing > 0 else found


def _read_equation(text: str, x: Symbol) -> DifferentialEquation:
    """The i-th derivative is read as the term y(i)."""
    names = set(re.findall(r"([^\W\d]\w*)['′″]", text))
    if len(names) != 1:
        raise InputError("expected one function with a derivative, as in y'' + x*y = 0")
    (name,) = names
    pattern = rf"(?<![^\W\d]){name}\b('*)(?:[(\[]\s*{x}\s*[)\]])?"
    plain = text.replace("″", "''").replace("′", "'")
    statement = parse_identity(re.sub(pattern, lambda match: f" {name}({len(match[1])})", plain))
    try:
        found, rest = linear_parts(statement.left - statement.right, lambda t: t.name == name)
    except NotLinear:
        raise Unsolved("the differential equation is not linear") from None
    by_order = {integer_value(term.args[0]) or 0: c for term, c in found.items()}
    if (
        statement.relation != "=="
        or not by_order
        or not all(is_rational_in(c, x) for c in by_order.values())
    ):
        raise Unsolved(f"expected an equation whose coefficients are rational in {x}")
    exprs = [by_order.get(i, ZERO) for i in range(max(by_order) + 1)]
    line = Line(x, exprs)
    polys = line.cleared(list(map(line.element, exprs)))
    unit = line.expr(polys[-1] / line.element(exprs[-1]))
    return DifferentialEquation(tuple(map(line.expr, polys)), -rest * unit, x, name)
