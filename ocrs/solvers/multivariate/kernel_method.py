"""Solving the equations of the sections, by the kernel method if shifts point forward.

The function is N/K, where N holds sections that no equation gives. It is a power series, so N is
zero at each root x = r(y) of K that vanishes with y. For a quadratic K, values are kept as
u + v*r with rational u and v, so that only rational equations are ever solved.

See Bousquet-Mélou and Petkovšek (2000), and section 3.6 of Petkovšek's thesis (1991).
"""

from dataclasses import dataclass

from ocrs.algebra.linear import eliminate
from ocrs.algebra.normal import as_fraction, factor, normal
from ocrs.algebra.symbolic import SymbolicField
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    add,
    expand,
    factors_of,
    sqrt,
    substitute,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.solvers.multivariate.sections import Sections

_NOT_QUADRATIC = "the kernel {} is not the one quadratic that can be solved"


@dataclass(frozen=True, slots=True)
class Kernel:
    """low + middle*x + high*x^2, where `middle` is 1 and `low` is 0 at y = 0."""

    x: Symbol
    y: Symbol
    low: Expr
    middle: Expr
    high: Expr

    def polynomial(self) -> Expr:
        """Return the kernel as an expanded polynomial in x and y."""
        return expand(self.low + self.middle * self.x + self.high * self.x**2)

    def small_root(self) -> Expr:
        """Return the root x = r(y) with r(0) = 0."""
        return (sqrt(expand(self.middle**2 - 4 * self.low * self.high)) - self.middle) / (
            2 * self.high
        )


@dataclass(frozen=True, slots=True)
class Functions:
    """Each function is the first of its pair plus the second times the small root of `kernel`."""

    pairs: dict[str, tuple[Expr, Expr]]
    kernel: Kernel | None


def remainder(f: Expr, modulus: Expr, x: Symbol) -> list[Expr]:
    """Return the coefficients of a rational function modulo a polynomial."""
    fraction = as_fraction(f, x, modulus)
    if fraction is None:
        raise Unsolved(f"the kernel method needs boundary values whose function is rational in {x}")
    field, above, below = fraction
    p = field.element(modulus).monic()
    if below.gcd(p).degree() > 0:
        raise Unsolved("the boundary values share a pole with the kernel")
    found = above * field.inverse_mod(below, p) % p
    return [field.expanded(found[k]) for k in range(p.degree())]


def _linear_form(expr: Expr, unknowns: list[Symbol]) -> dict[Expr, Expr]:
    rest = substitute(expr, dict.fromkeys(unknowns, ZERO))
    own = [u for u in unknowns if u.name in expr.names]
    return {u: substitute(expr, {v: ONE if v == u else ZERO for v in own}) - rest for u in own} | {
        ONE: rest
    }


def _solved(rows: list[dict[Expr, Expr]], unknowns: list[Symbol]) -> dict[Expr, dict[Expr, Expr]]:
    """Return the first unknowns in terms of the last ones, with the key 1 for what is known."""
    field = SymbolicField([c for row in rows for c in row.values()])
    equations = [{u: x for u, c in row.items() if (x := field.element(c))} for row in rows]
    values = eliminate(field, equations, unknowns)[0]
    return {u: {v: field.expanded(c) for v, c in row.items()} for u, row in values.items()}


def functions_of(sections: Sections) -> Functions:
    """Solve the equations of the sections for the generating function of each unknown."""
    sections.translate()
    size = len(sections.variables)
    wholes = {name: sections.section(name, (None,) * size) for name in sections.grid.unknowns}
    ranked = sorted(sections.unknowns, key=lambda s: (-s[1].count(None), sum(x or 0 for x in s[1])))
    unknowns = [sections.unknowns[section] for section in ranked]
    values = _solved(
        [_linear_form(equation, unknowns) for equation in sections.equations], unknowns
    )
    if not all(whole in values for whole in wholes.values()):
        raise Unsolved("the equations do not determine the generating functions")
    rows = {name: values[whole] for name, whole in wholes.items()}
    needed = [s for s in ranked if any(sections.unknowns[s] in row for row in rows.values())]
    if not needed:
        return Functions({name: (row.get(ONE, ZERO), ZERO) for name, row in rows.items()}, None)
    if size > 2 or len({pattern.index(None) for _, pattern in needed}) > 1:
        raise Unsolved("the kernel method takes two indices, with shifts forward in one of them")
    y, x = sections.variables[:: -1 if needed[0][1][0] is not None else 1]
    return _by_kernel(rows, [sections.unknowns[s] for s in needed], x, y)


def _by_kernel(
    rows: dict[str, dict[Expr, Expr]], undetermined: list[Symbol], x: Symbol, y: Symbol
) -> Functions:
    conditions: list[dict[Expr, Expr]] = []
    # The part of each section that goes with the root.
    seconds: dict[Expr, Symbol] = {u: Symbol(f"{u}'") for u in undetermined}
    kernel: Kernel | None = None
    for row in rows.values():
        for prime, m in _singular_factors(list(row.values()), x, y).items():
            own = _kernel_of(prime, m, x, y)
            if own is not None and kernel not in (None, own):
                raise Unsolved(_NOT_QUADRATIC.format(prime))
            kernel = own or kernel
            conditions += _cancellation_conditions(row, prime**m, x, seconds, own is not None)
    values = _solved(conditions, [*undetermined, *seconds.values()])
    if len(values) < 2 * len(undetermined):
        raise Unsolved("the kernel method does not determine the boundary")
    known = {u: row.get(ONE, ZERO) for u, row in values.items()} | {ONE: ONE}
    pairs = {
        name: (
            normal(add(c * known[u] for u, c in row.items())),
            normal(add(c * known[seconds[u]] for u, c in row.items() if u != ONE)),
        )
        for name, row in rows.items()
    }
    return Functions(pairs, kernel)


def _kernel_of(prime: Expr, multiplicity: int, x: Symbol, y: Symbol) -> Kernel | None:
    """Return a factor as a quadratic with one small root, or None if all its roots are small."""
    coefficients = coefficients_in(prime, x) or []
    at_zero = [substitute(c, {y: ZERO}) for c in coefficients]
    if all(c == ZERO for c in at_zero[:-1]):
        return None
    if len(coefficients) != 3 or multiplicity != 1 or at_zero[1] == ZERO:
        raise Unsolved(_NOT_QUADRATIC.format(prime))
    return Kernel(x, y, *(expand(c / at_zero[1]) for c in coefficients))


def _cancellation_conditions(
    row: dict[Expr, Expr], divisor: Expr, x: Symbol, seconds: dict[Expr, Symbol], is_kernel: bool
) -> list[dict[Expr, Expr]]:
    """Return the linear equations that cancel the poles of `row` at the divisor's small roots."""
    parts = {u: remainder(c * divisor, divisor, x) for u, c in row.items()}
    shifted = {u: remainder(row[u] * divisor * x, divisor, x) for u in row if u != ONE}
    conditions = []
    for k in range(len(parts[next(iter(parts))])):
        first = {u: part[k] for u, part in parts.items()}
        if is_kernel:
            conditions.append(first | {seconds[u]: part[k] for u, part in shifted.items()})
        else:
            conditions += [first, {seconds[u]: c for u, c in first.items() if u != ONE}]
    return conditions


def _singular_factors(fractions: list[Expr], x: Symbol, y: Symbol) -> dict[Expr, int]:
    """Return the factors of the denominators that hold x and vanish at the origin."""
    found: dict[Expr, int] = {}
    for f in fractions:
        for base, e in factors_of(factor(f))[1].items():
            if (
                isinstance(e, int)
                and e < 0
                and x.name in base.names
                and substitute(base, {x: ZERO, y: ZERO}) == ZERO
            ):
                base = -base if -base in found else base
                found[base] = max(-e, found.get(base, 0))
    return found
