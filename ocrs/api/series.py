"""The public functions between sequences and power series, and their steps as tools."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ocrs.algebra import series as truncated
from ocrs.algebra.assumptions import Assumptions, assume, formal
from ocrs.algebra.continuity import continuity_conditions
from ocrs.algebra.normal import is_zero
from ocrs.api.inputs import INFINITY, plain_integer, symbol, value_expression
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Unsolved, blaming_input
from ocrs.expr import (
    INF,
    ZERO,
    Expr,
    Operand,
    Symbol,
    add,
    all_names,
    as_expr,
    auxiliary,
    call,
    is_auxiliary,
    numeric,
    substitute,
    terms_in,
    unroll,
    unused_symbol,
)
from ocrs.expr.rounded_formulas import in_decimals
from ocrs.generating import display
from ocrs.generating.branches import holds_on_both_sides, in_absolute_values
from ocrs.generating.coefficients import PLAIN, Expander, Parts
from ocrs.generating.context import CoefficientRecurrence, Rule
from ocrs.generating.differential import DifferentialEquation, equation_of, moved_to
from ocrs.generating.frobenius import series_solutions
from ocrs.generating.methods.differential_equations import read_initial_value_problem
from ocrs.generating.observations import COMPARED, compare_with_expansion
from ocrs.generating.restyling import restyled
from ocrs.generating.unknown_functions import UnknownFunctions, with_derivatives_read
from ocrs.limits import while_printing
from ocrs.operational.style import Style, checked_style
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Options
from ocrs.solvers.reductions.by_generating_function import context_of
from ocrs.storage import stored
from ocrs.summation.piecewise import assume_defined, formula_of, pieces_of


class _Default(str):
    """A default name that can be told from the same name given by the caller."""

    __slots__ = ()


_UNNAMED = _Default("x")


@stored
@dataclass(frozen=True, slots=True)
class SeriesPart:
    """The sum of expr * t^(n + offset) * log(t)^logs over n >= start, for t = x - about."""

    expr: Expr
    start: int
    offset: Expr
    logs: int


@stored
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
    # Printing splits the exact parts into residue classes first, and applies the style to each.
    _style: Style = field(default_factory=Style, compare=False)
    _exact: tuple[SeriesPart, ...] = field(default=(), compare=False)
    reading: str | None = field(default=None, compare=False)

    def is_laurent(self) -> bool:
        """Tell whether the series is free of fractional powers and logarithms."""
        return all((part.offset, part.logs) == PLAIN for part in self.parts)

    def _laurent(self) -> SeriesPart:
        if not self.is_laurent():
            raise Unsolved("the series has fractional powers or logarithms; see its parts")
        return self.parts[0] if self.parts else SeriesPart(ZERO, 0, ZERO, 0)

    @property
    def expr(self) -> Expr:
        """The coefficient of base^index in a Laurent series."""
        return self._laurent().expr

    @property
    def start(self) -> int:
        """The lowest power in a Laurent series."""
        return self._laurent().start

    @entry_point()
    def _sums(self) -> list[Expr]:
        with while_printing():
            return list(self._summands())
        n, log = self.index, display.logarithm_of(self.base)
        terms = [(x.expr * self.base ** (n + x.offset), x) for x in self.parts]
        return [log**x.logs * call("sum", term, n, as_expr(x.start), INF) for term, x in terms]

    def _summands(self) -> Iterator[Expr]:
        n = self.index
        k = unused_symbol(
            "kjim", all_names(self.base, *[part.expr for part in self.parts]) - n.names
        )
        for part in self._exact or self.parts:
            log = display.logarithm_of(self.base) ** part.logs
            pieces = pieces_of(part.expr, n, part.start)
            found = display.summands_of(pieces, n, k, self.base, part.offset, self._style)
            sums, digits = [log * x for x in found if x != ZERO], self._style.digits
            yield from sums if digits is None else [in_decimals(x, digits) for x in sums]

    def as_sum(self) -> Expr:
        """Return the whole series as one expression, with `inf` as the limit of its sums."""
        return add(self._sums())

    def __repr__(self) -> str:
        text = " + ".join(map(str, self._sums())).replace("+ -", "- ") or "0"
        remarks = [*[f"assuming {condition}" for condition in self.assumes], *self.notes]
        return "\n# ".join([text, *remarks])

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        return displayed([(None, "", self._sums(), None)], self.assumes)


def variable_of(
    function: "Operand | str", variable: str | Expr | None, about: "Operand | str" = 0
) -> tuple[Symbol, list[str]]:
    """Return the variable of an expansion, and a note if it had to be inferred."""
    if variable is not None and variable is not _UNNAMED:
        return symbol(variable), []
    names = value_expression(function).names
    if not side_of_infinity(about):
        names -= value_expression(about).names
    if "x" in names or not names:
        return Symbol("x"), []
    if len(names) > 1:
        raise InputError(f"x does not occur; name the variable, one of {', '.join(sorted(names))}")
    (name,) = names
    return Symbol(name), [f"x does not occur, so {name} is taken as the variable"]


def side_of_infinity(about: "Operand | str") -> int:
    """Return 1 for inf, -1 for -inf, and 0 for any other point."""
    text = str(about).replace(" ", "").replace("−", "-").lower()
    side = -1 if text.startswith("-") else 1
    return side if text.removeprefix("-" if side < 0 else "+") in INFINITY else 0


def _moved(function: "Operand | str", x: Symbol, about: "Operand | str") -> tuple[Expr, Expr]:
    """Return the function with the point moved to 0, and what x stands for in it."""
    f = value_expression(function)
    if side := side_of_infinity(about):
        return substitute(f, {x: side / x}), side / x
    point = value_expression(about)
    if x.name in point.names:
        raise InputError(f"the point {point} holds the variable {x}")
    if not INFINITY.isdisjoint(name.lower() for name in point.names):
        raise InputError(f"the point {point} is neither finite, nor inf or -inf")
    return substitute(f, {x: x + point}), x - point


@contextmanager
def _explained(x: Symbol, base: Expr, about: "Operand | str") -> Iterator[None]:
    """State a failure of the expansion at 0 in terms of the point that was asked for."""
    try:
        yield
    except truncated.NoExpansion as error:
        where = "" if base == x else f"with {x} for {base}, "
        is_open = isinstance(error, truncated.NoRule)
        claim = "no expansion is known" if is_open else "there is no expansion"
        failure = Unsolved(f"{claim} at {x} = {about}: {where}{error}")
        failure.advice = (
            "write it with the functions of the notation, or try another point"
            if is_open
            else "try another point"
        )
        raise failure from None


def _series_of(parts: Parts, base: Expr, n: Symbol, needed: Assumptions) -> Series:
    found = []
    for (offset, logs), pieces in sorted(
        parts.items(), key=lambda item: (item[0][1], str(item[0][0]))
    ):
        formula = formula_of(pieces, n)
        found.append(SeriesPart(formula, pieces[0][0], offset, logs))
        assume_defined(pieces, n)
    return Series(tuple(found), base, n, needed.sorted())


def _in_style(found: Series, style: Style) -> Series:
    if style == Style():
        return found
    n, parts = found.index, []
    for part in found.parts:
        pieces = pieces_of(part.expr, n, part.start)
        pieces = [(k, restyled(formula, n, k, style)) for k, formula in pieces]
        parts.append(replace(part, expr=formula_of(pieces, n)))
    return replace(found, parts=tuple(parts), _style=style, _exact=found.parts)


def _expander(exprs: list[Expr], x: Symbol, special: bool, rules: Sequence[Rule]) -> Expander:
    # A caller's rules see the index, and may answer in text, so it gets its final name here.
    n = unused_symbol("nmkj", all_names(x, *exprs))
    return Expander(context_of(dispatcher.solve, Options(special=special), rules), x, n)


@entry_point(solves=True, advice="`taylor` may give the first terms")
def series(
    function: "Operand | str",
    variable: str | Expr | None = _UNNAMED,
    about: "Operand | str" = 0,
    *,
    rules: Sequence[Rule] = (),
    special: bool = True,
    form: str | None = None,
    digits: int | None = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Series:
    """Return the whole series of a function at a point, with a formula for its coefficients.

    >>> found = series("exp(x)*sinh(x)/x")
    >>> found.expr, found.start
    (2^n/(n + 1)!, 0)

    Each of the `rules` is called as rule(f, x, n) on the factors f that hold the variable, and
    returns the coefficient of x^n from n = 0 on, or None. `form` and `digits` are those of `solve`.
    A function that nothing defines gets coefficients with a new name, which a note explains.
    """
    style = checked_style(form, digits)
    with Assumptions() as needed:
        if isinstance(function, str) and re.search("['′″]", function):
            function = with_derivatives_read(function)
        x, notes = variable_of(function, variable, about)
        f, base = _moved(function, x, about)
        expander = _expander([f, base], x, special, rules)
        unknowns = UnknownFunctions(x)
        if not rules:
            f = unknowns.with_values_named(f)
        if has_unknowns := any(x.name in term.names for term in terms_in(f)):
            expander.context.rules = [*rules, unknowns.coefficient]
        with _explained(x, base, about), formal(x):
            parts = expander.parts(f)
            assume(*continuity_conditions([f], {}))
        if not side_of_infinity(about) and not holds_on_both_sides(f, x):
            assume(x > x - base if numeric.is_real_constant(x - base) else base > 0)
        found = _series_of(parts, base, expander.n, needed)
        if not rules:
            runs = [_first_terms(part, found.index) for part in found.parts]
            if has_unknowns:
                f = unknowns.truncated(f, [unroll(c) for run in runs for _, c in run])
            compare_with_expansion(f, x, runs, found.assumes, found.index)
        found = replace(found, notes=notes + unknowns.notes(found.index))
        return _in_style(found, style)


def _first_terms(part: SeriesPart, n: Symbol) -> list[tuple[Expr, Expr]]:
    log, places = truncated.LOG**part.logs, range(part.start, part.start + COMPARED)
    return [(part.offset + k, log * substitute(part.expr, {n: as_expr(k)})) for k in places]


@entry_point(advice="try another point")
def taylor(
    function: "Operand | str",
    order: int = 6,
    variable: str | Expr | None = _UNNAMED,
    about: "Operand | str" = 0,
    *,
    timeout: float | None = None,
    language: str | None = None,
) -> Expr:
    """Return the terms of the expansion at a point whose exponents are below `order`.

    They are right on both sides of a finite point, with `abs` where the branches differ.

    >>> taylor("tan(x)")
    2*x^5/15 + x^3/3 + x
    """
    if type(order := plain_integer(order)) is not int:
        raise InputError(f"the order must be an integer, not {order!r}")
    x, _ = variable_of(function, variable, about)
    f, base = _moved(function, x, about)
    with _explained(x, base, about):
        terms = truncated.expansion(f, x, order).terms
    if not side_of_infinity(about) and not holds_on_both_sides(f, x, order):
        mirrored = substitute(f, {x: -x})
        if not holds_on_both_sides(mirrored, x, order):
            with _explained(x, base, about):
                return in_absolute_values(f, x, order, base)
        terms, base = truncated.expansion(mirrored, x, order).terms, -base
    log = {truncated.LOG: display.logarithm_of(base)}
    return add(substitute(c, log) * display.power_of(base, as_expr(e)) for e, c in terms.items())


@entry_point()
def differential_equation(
    function: "Operand | str",
    variable: str | Expr = "x",
    *,
    timeout: float | None = None,
    language: str | None = None,
) -> DifferentialEquation:
    """Return a linear equation with polynomial coefficients that the function satisfies.

    >>> differential_equation("exp(x)*sin(x)")
    y''(x) - 2*y'(x) + 2*y(x) = 0
    """
    f, x = value_expression(function), symbol(variable)
    found = equation_of(f, x)
    return DifferentialEquation(
        found.coefficients, ZERO, x, unused_symbol("yfgh", all_names(f, x)).name
    )


@entry_point()
def coefficient_recurrence(
    function: "Operand | str",
    variable: str | Expr | None = _UNNAMED,
    about: "Operand | str" = 0,
    *,
    timeout: float | None = None,
    language: str | None = None,
) -> str:
    """Return the problem whose solution is the coefficients of a Laurent series.

    >>> coefficient_recurrence("x/(1 - x - x^2)")
    'a(n + 2) = a(n + 1) + a(n) for n >= 0; a(0) = 0; a(1) = 1'
    """
    x, _ = variable_of(function, variable, about)
    f, _ = _moved(function, x, about)
    expander = _expander([f], x, True, ())
    name = auxiliary("abcy").name
    coefficients, values = expander.recurrence(f)
    return expander.context.text_of(
        CoefficientRecurrence(coefficients, ZERO, expander.n, values, name)
    )


@entry_point(solves=True)
def series_solution(
    equation: str | DifferentialEquation,
    variable: str | Expr = "x",
    *,
    form: str | None = None,
    digits: int | None = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Series:
    """Return the solutions that are series without logarithms. Free coefficients are terms.

    The series are at the point of the initial values, or at 0 if none are given.

    >>> series_solution("y' = 2*x*y")
    sum(x^(2*k)*a(0)/k!, k, 0, inf)
    >>> series_solution("y' = y; y(1) = 3")
    sum(3*(x - 1)^k/k!, k, 0, inf)
    """
    style = checked_style(form, digits)
    with Assumptions() as needed:
        if isinstance(equation, str):
            with blaming_input():
                ode, point, initial = read_initial_value_problem(equation, symbol(variable))
        elif isinstance(equation, DifferentialEquation):
            ode, point, initial = equation, ZERO, {}
        else:
            raise InputError("expected a differential equation, as in y'' + x*y = 0")
        x, order = ode.variable, len(ode.coefficients) - 1
        expander = _expander([*ode.coefficients, ode.right, point, *initial.values()], x, True, ())
        with formal(x):
            parts = series_solutions(moved_to(ode, point), expander, initial)
        found = _series_of(parts, x - point, expander.n, needed)
        free = {t for part in found.parts for t in terms_in(part.expr) if is_auxiliary(t.name)}
        if not initial and len(free) < order:
            count = f"{order - len(free)} of the {order} independent solutions"
            found.notes.append(f"{count}: not of this form, and left out")
        elif initial and is_zero(substitute(ode.coefficients[-1], {x: point})):
            found.notes.append(
                f"{x} = {point} is a singular point; solutions of other forms may have these values"
            )
        return _in_style(found, style)
