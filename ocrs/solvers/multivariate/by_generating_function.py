"""Closed forms from the generating function: its coefficients, rational or with a kernel's root.

The rules become linear equations between generating functions (`sections`), which are solved
(`kernel_method`) and expanded (`coefficient_extraction`). See Bousquet-Mélou and Petkovšek (2000).
"""

from collections.abc import Iterator
from functools import partial

from ocrs.algebra.assumptions import Assumptions, formal, in_force
from ocrs.algebra.normal import apart, factor, normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    expand,
    factors_of,
    mentions,
    mul,
    power,
    size,
    substitute,
    summands,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.generating.context import Context
from ocrs.logic import polyhedra
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.multivariate.coefficient_extraction import Product, length
from ocrs.solvers.multivariate.full_history import without_history
from ocrs.solvers.multivariate.kernel_method import Functions, Kernel, functions_of, remainder
from ocrs.solvers.multivariate.model import Grid
from ocrs.solvers.multivariate.sections import Quadrant, Sections
from ocrs.solvers.multivariate.table import Table
from ocrs.solvers.reductions.by_generating_function import context_of
from ocrs.summation.function_field import is_rational_in

_CATALAN = Symbol("#C")


def transformed(
    grid: Grid, context: Context, variables: list[Symbol]
) -> tuple[Functions, Quadrant]:
    """Return the generating functions, and the coordinates whose powers they are series in."""
    plain = without_history(grid)
    quadrant = Quadrant.of(plain)
    return functions_of(Sections(plain, Table(grid), context, quadrant, variables)), quadrant


def variables_for(grid: Grid) -> list[Symbol]:
    """Return a new formal variable for each index."""
    return [auxiliary("xyzwuv") for _ in grid.indices]


def generating_functions(grid: Grid, context: Context, variables: list[Symbol]) -> dict[str, Expr]:
    """Return the sum of a(n, k)*x^n*y^k over all points, for each unknown."""
    own = [Symbol(f"#x{i}") for i in range(len(variables))]
    with Assumptions(grid.parameters) as needed, formal(*own):
        functions, quadrant = transformed(grid, context, own)
    needed.pass_on()
    for condition in in_force():
        if any(x.name in condition.names for x in grid.indices):
            raise Unsolved(f"the coefficients are determined only where {condition}")
    for rule in grid.rules:
        if rule.body != ZERO and polyhedra.without([rule.cell], [tuple(quadrant.forms)]):
            raise Unsolved("the sequence does not vanish outside a quadrant")
    corner, *steps = (
        mul([x ** row[k] for x, row in zip(variables, quadrant.inverse, strict=True)])
        for k in range(len(own) + 1)
    )
    root = ZERO if functions.kernel is None else functions.kernel.small_root()
    at = dict(zip(own, steps, strict=True))
    return {
        name: _tidy(corner * substitute(first + second * root, at), variables)
        for name, (first, second) in functions.pairs.items()
    }


def _tidy(f: Expr, variables: list[Symbol]) -> Expr:
    """Let each factor be positive at the origin, as 1 - x - y is."""
    coefficient, factors = factors_of(min(factor(f), normal(f), key=size))
    parts = [as_expr(coefficient)]
    for base, e in factors.items():
        is_polynomial = isinstance(e, int) and all(coefficients_in(base, x) for x in variables)
        value = substitute(base, dict.fromkeys(variables, ZERO)) if is_polynomial else ZERO
        sign = -ONE if factors_of(value)[0] < 0 else ONE
        parts += [power(sign, e), power(sign * base, e)]
    return mul(parts)


def applies(grid: Grid) -> bool:
    """Tell whether the rules are linear, or have sums that differencing may remove."""
    return grid.is_linear() or any(mentions(r.body, "sum") for r in grid.recursive())


def solve(grid: Grid, options: Options) -> Answer:
    """Return a(n, k) as the coefficient of x^n*y^k in the generating function.

    >>> import ocrs
    >>> text = "a(n, k) = a(n-1, k) + a(n, k-1); a(n, 0) = 1; a(0, k) = 1"
    >>> print(ocrs.solve(text))
    a(n, k) = binomial(n + k, k)
    """
    variables = variables_for(grid)
    with formal(*variables):
        return _by_coefficients(grid, variables, options)


def _by_coefficients(grid: Grid, variables: list[Symbol], options: Options) -> Answer:
    context = context_of(dispatcher.solve, options)
    functions, quadrant = transformed(grid, context, variables)
    places = [polyhedra.expr_of(form, grid.indices) for form in quadrant.forms]
    product = Product(context, dict(zip(variables, places, strict=True)), {})
    answer = Answer("generating function" if functions.kernel is None else "kernel method")
    for name, (first, second) in functions.pairs.items():
        if not all(is_rational_in(f, x) for f in (first, second) for x in variables):
            raise Unsolved(f"the generating function of {name} is not rational or algebraic")
        if functions.kernel is None:
            formula = _rational(product, first)
        else:
            formula = _algebraic(product, first, second, functions.kernel)
        for rule in grid.of(name):
            for cell in polyhedra.without([rule.cell], [tuple(quadrant.forms)]):
                if rule.body != ZERO:
                    formula = call(
                        "if", polyhedra.condition_of(cell, grid.indices), rule.body, formula
                    )
        answer.formulas[name] = formula
    if options.steps:
        found = generating_functions(grid, context, variables)
        at = ", ".join(map(str, variables))
        answer.steps = [("Generating function", f"{name}({at}) = {f}") for name, f in found.items()]
    return answer


def _rational(product: Product, f: Expr) -> Expr:
    found = product.times(f)
    if not found.is_series():
        raise Unsolved(f"{f} is not a power series")
    return ZERO if f == ZERO else found.coefficient()


def _algebraic(product: Product, first: Expr, second: Expr, kernel: Kernel) -> Expr:
    """Split into partial fractions in x. Of the kernel's two poles only the large root is left."""
    x, whole = kernel.x, kernel.polynomial()
    slopes, others = [], []
    for f in (first, second):
        parts = summands(apart(f, x))
        own = [
            p for p in parts if not coefficients_in(p, x) and coefficients_in(normal(p * whole), x)
        ]
        slopes.append([*(coefficients_in(normal(add(own) * whole), x) or ()), ZERO, ZERO][1])
        others.append(add(p for p in parts if p not in own))
    t, root, (multiplier, degree) = _by_catalan_numbers(kernel)
    row = product.wanted[x]
    # The term q*x/K gives -q/high times the power row + 1 of the large root's reciprocal.
    front = -(slopes[0] + slopes[1] * root) / kernel.high * multiplier * _CATALAN**degree
    in_row = product.without(x).times(multiplier, row)
    main = call("if", row >= 0, _catalan(in_row, front, t, degree * row, kernel.y), ZERO)
    if others[1] == ZERO:
        return main + _rational(product, others[0])
    return main + _catalan(product, others[0] + others[1] * root, t, ZERO, kernel.y)


def _by_catalan_numbers(kernel: Kernel) -> tuple[Expr, Expr, tuple[Expr, int]]:
    """Return t, the small root in terms of C = 1 + t*C^2, and the large one's reciprocal m*C^d."""
    low, middle, high = kernel.low, kernel.middle, kernel.high
    t = normal((1 - middle**2 + 4 * low * high) / 4)
    if len(summands(expand(t))) == 1:
        root = (1 - 2 * t * _CATALAN - middle) / (2 * high)
        for degree in (1, 2):
            multiplier, rest = _reduced(root * high / low / _CATALAN**degree, t)
            if rest == ZERO:
                return t, root, (multiplier, degree)
    return normal(low * high / middle**2), -low / middle * _CATALAN, (-high / middle, 1)


def _reduced(f: Expr, t: Expr) -> list[Expr]:
    return remainder(f, t * _CATALAN**2 - _CATALAN + 1, _CATALAN)


def _catalan(product: Product, f: Expr, t: Expr, power: Expr, y: Symbol) -> Expr:
    """Return the coefficient of f*C^power: C^e/sqrt(1 - 4*t) has those of binomial(2*j + e, j)."""

    def terms(e: int, weights: list[Expr]) -> Iterator[Expr]:
        for k, weight in enumerate(weights, e):
            if weight == ZERO:
                continue
            is_plain = all(x.name not in weight.names for x in product.wanted if x != y)
            for part in summands(apart(weight, y)) if is_plain else [weight]:
                inner = product.times(part)
                if not inner.is_series():
                    raise Unsolved(f"{part} is not a power series")
                yield inner.composed(partial(_central, power + k), t, y)

    bases = [(e, _reduced(f * (1 - 2 * t * _CATALAN) / _CATALAN**e, t)) for e in (0, -1, 1, -2)]
    bases.sort(key=lambda entry: sum(map(size, entry[1])))
    return min((add(terms(*entry)) for entry in bases[:2]), key=length)


def _central(offset: Expr, j: Expr) -> Expr:
    return call("binomial", 2 * j + offset, j)
