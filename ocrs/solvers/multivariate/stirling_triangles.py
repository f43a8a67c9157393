"""Two terms with variable coefficients: the numbers of Stirling, Lah and Euler, and their kin.

With m steps of one kind and k of the other, w(m, k) = f*w(m - 1, k) + g*w(m, k - 1) is a sum over
lattice paths. Factors that every path meets alike come out as products. If what is left is linear,
the generating function in one index has simple poles, and its partial fractions give one sum.

The recurrences are those of problem 6.94 in Graham, Knuth and Patashnik (1994).
"""

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.normal import factor, normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    add,
    auxiliary,
    call,
    expand,
    factors_of,
    mul,
    power,
    separate,
    substitute,
)
from ocrs.logic import polyhedra
from ocrs.sequences.indexing import linear_in
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.multivariate.boundary_sources import coefficients_of, sources_of
from ocrs.solvers.multivariate.model import Grid
from ocrs.summation.methods.definite import DefiniteSumEvaluator

_M, _K, _N = Symbol("#m"), Symbol("#k"), Symbol("#n")


def applies(grid: Grid) -> bool:
    """Tell whether the recurrence has two shifts, which span the plane's integer points."""
    found = coefficients_of(grid) if len(grid.indices) == 2 else None
    return found is not None and polyhedra.inverse_of(list(found)) is not None


def solve(grid: Grid, options: Options) -> Answer:
    """Return the sum, over the lattice paths from each source, of the product of their weights.

    >>> import ocrs
    >>> text = "s(n, k) = k*s(n-1, k) + s(n-1, k-1); s(0, k) = 0; s(n, 0) = 0; s(0, 0) = 1"
    >>> print(ocrs.solve(text))
    s(n, k) = stirling2(n, k)
    """
    sources = sources_of(grid, options)
    (u, f), (v, g) = sources.coefficients.items()
    inverse = polyhedra.inverse_of([u, v])
    assert inverse is not None
    answer, terms = Answer("lattice paths"), []
    j = auxiliary("jiml")
    for cell, strength in sources.parts:
        origin = polyhedra.pinned(cell, grid.indices)
        if len(origin) < 2:
            raise Unsolved("the boundary values do not all come from the recurrence itself")
        at = {x: origin[x] - u[i] * _M - v[i] * _K for i, x in enumerate(grid.indices)}
        found = _paths(substitute(f, at), substitute(g, at), j)
        m, k = (
            add((origin[x] - x) * inverse[i][c] for i, x in enumerate(grid.indices)) for c in (0, 1)
        )
        found = substitute(found, {_M: m, _K: k, _N: m + k})
        terms.append(call("if", (m >= 0) & (k >= 0), strength * found, ZERO))
    answer.formulas[sources.name] = add(terms)
    return answer


def _paths(f: Expr, g: Expr, j: Symbol) -> Expr:
    by_row = [factor(substitute(c, {_M: _N - _K})) for c in (f, g)]
    shared = [factors_of(c)[1] for c in by_row]
    common = mul(
        [
            power(b, e)
            for b, e in shared[0].items()
            if _K.name not in b.names | power(b, e).names and shared[1].get(b) == e
        ]
    )
    f, g = (factor(substitute(c / common, {_N: _M + _K})) for c in by_row)
    (by_m, f), (by_k, g) = separate(f, _K.name), separate(g, _M.name)
    evaluator = DefiniteSumEvaluator({x.name: 0 for x in (_M, _K, _N)}, dispatcher.solve)
    with Assumptions() as needed:
        products = [
            evaluator.closed(call("product", substitute(c, {x: j}), j, ONE, x))
            for c, x in ((by_m, _M), (by_k, _K), (common, _N))
        ]
    if any(name[0] == "#" for c in needed for name in c.names):
        raise Unsolved("a coefficient may have a pole at some index")
    needed.pass_on()
    if f == ONE and g != ONE:
        swapped = {_M: _K, _K: _M}
        return mul(products) * substitute(_stirling(substitute(g, swapped), j), swapped)
    if g == ONE:
        return mul(products) * (call("binomial", _N, _K) if f == ONE else _stirling(f, j))
    return mul(products) * _eulerian(f, g, j)


def _affine_coefficients(c: Expr) -> tuple[Expr, Expr, Expr]:
    """Return a, b and c of a*n + b*k + c, where n = m + k."""
    outer = linear_in(expand(substitute(c, {_M: _N - _K})), _N)
    inner = outer and linear_in(outer[1], _K)
    if outer is None or inner is None or _K.name in outer[0].names:
        raise Unsolved("the coefficients are not linear in the indices")
    return outer[0], *inner


def _stirling(f: Expr, j: Symbol) -> Expr:
    a, b, c = _affine_coefficients(f)
    first = normal(c / b) if a == ZERO else normal(c / a + 1)
    if ZERO in (a, b) and first in (ZERO, ONE):
        return (a + b) ** _M * call(
            "stirling2" if a == ZERO else "stirling1", _N + first, _K + first
        )
    if b == ZERO:
        body = call("stirling1", _N, j) * call("binomial", j, _K) * first ** (j - _K)
        return a**_M * call("sum", body, j, _K, _N)
    if a == b:
        return a**_M * call("binomial", _N, _K) * call("pochhammer", first + _K, _M)
    value = (b * j + c) ** _N if a == ZERO else a**_N * call("pochhammer", first + b * j / a, _N)
    outside, body = separate((-ONE) ** j * call("binomial", _K, j) * value, j.name)
    return (-1 / b) ** _K * outside / call("factorial", _K) * call("sum", body, j, ZERO, _K)


def _eulerian(f: Expr, g: Expr, j: Symbol) -> Expr:
    """f = b*(k + c) and g = d*(m + e): dividing a row by a power of 1 - y decouples it."""
    (a, b, c), (d, minus, e) = _affine_coefficients(f), _affine_coefficients(g)
    if a != ZERO or d + minus != ZERO:
        raise Unsolved("both coefficients vary, and not as those of the Eulerian numbers")
    c, r = normal(c / b), normal(c / b + e / d)
    weight = ONE if r == ONE else call("binomial", r + _K - j - 1, _K - j)
    body = (-ONE) ** j * call("binomial", _N + r, j) * weight * (_K - j + c) ** _N
    return b**_M * d**_K * call("sum", body, j, ZERO, _K)
