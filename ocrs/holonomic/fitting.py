"""Choosing the solution that has given values, and writing it as a textbook would."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from math import lcm

from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.linear import Row, eliminate, substituted
from ocrs.algebra.normal import as_fraction, is_zero, normal
from ocrs.errors import InternalError, Undefined, Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Mul,
    Symbol,
    add,
    as_expr,
    call,
    factors_of,
    from_factors,
    integer_value,
    map_children,
    mentions,
    separate,
    size,
    substitute,
    summands,
    terms_in,
    walk,
)
from ocrs.holonomic.solution_space import SolutionSpace
from ocrs.holonomic.writing_terms import quadratic_roots, values_in_field, with_plain_kernels
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.inverse import InverseTransform
from ocrs.operational.kernels import Kernel
from ocrs.operational.style import Style
from ocrs.operational.transform import Transform
from ocrs.summation.evaluation import has_sums
from ocrs.summation.hypergeometric import spread
from ocrs.summation.piecewise import collected, interlaced, value_at
from ocrs.summation.products import nonvanishing

_FARTHEST_LOWERING = 6


def fitted(found: SolutionSpace, n: Symbol, values: Mapping[int, Expr], order: int) -> Expr | None:
    """Return the solution in `found` with the first `order` of these values, or None.

    Any further values only guard against a fault.
    """
    constants = fitted_constants(found, n, values, order)
    if constants is None or found.particular is None:
        return None
    return add([found.particular, *[c * x for c, x in zip(constants, found.basis, strict=True)]])


def fitted_constants(
    found: SolutionSpace, n: Symbol, values: Mapping[int, Expr], order: int
) -> list[Expr] | None:
    """Return the coefficient of each element of the basis in the solution that `fitted` finds."""
    if found.particular is None:
        return None
    field, columns = values_in_field(found.basis, n, values)
    unknowns = [(j,) for j in range(len(columns))]
    rows: list[Row] = []
    for i, (place, value) in enumerate(values.items()):
        row = {key: c[i] for key, c in zip(unknowns, columns, strict=True) if c[i]}
        rows.append(row | field.split(value_at(found.particular, n, place) - value))
    solved, leftover = eliminate(field, rows[:order], unknowns)
    for form in leftover:
        verdict = is_zero(field.form_expr(form))
        if verdict is None:
            raise Unsolved(f"cannot decide whether {field.form_expr(form)} is zero")
        if not verdict:
            return None
    if len(solved) < len(unknowns):
        raise Unsolved("the solutions that were found cannot be told apart")
    for extra in rows[order:]:
        if (error := substituted(extra, solved)) and is_zero(field.form_expr(error)) is False:
            raise InternalError("the formula that was found disagrees with iteration")
    return [field.form_expr(solved[key]) for key in unknowns]


class Writer:
    """Tidies a formula that holds from the index `first` on."""

    def __init__(self, n: Symbol, first: int, style: Style) -> None:
        self._n, self._first, self._style = n, first, style

    def tidy(self, formula: Expr) -> Expr:
        """Return the formula with like terms collected, and assume what its sums need."""
        n = self._n
        residues = [x for x in walk(formula) if x.op == "mod" and x.args[0] == n]
        moduli = {x: m for x in residues if (m := integer_value(x.args[1]))}
        period = lcm(*moduli.values())
        formulas = [
            self._in_one_class(substitute(formula, {x: as_expr(j % m) for x, m in moduli.items()}))
            for j in range(period)
        ]
        formula = interlaced(formulas, n)
        for node in walk(formula):
            self._assume_inside(node, formula.names | n.names)
        return formula

    def _in_one_class(self, formula: Expr) -> Expr:
        formula = collected(self._with_roots_written(formula), self._n, self._first)
        if has_sums(formula):
            plain, first = with_plain_kernels(formula, self._n, self._first)
            if first == self._first:
                formula = min(formula, collected(plain, self._n, first), key=size)
        for node in {
            x for x in walk(formula) if x.op == "sum" and x.args[3].names == self._n.names
        }:
            formula = self._with_lowest_start(formula, node)
        if any(node.op.startswith("bessel") for node in walk(formula)):
            groups: dict[Expr, Expr] = {}
            for constant, varying in (separate(x, self._n.name) for x in summands(formula)):
                groups[varying] = groups.get(varying, ZERO) + constant
            return add(constant * varying for varying, constant in groups.items())
        return formula

    def _with_roots_written(self, formula: Expr) -> Expr:
        """Sums over roots of r^n times a polynomial are left to the inverse transform."""
        groups: dict[Expr, list[Expr]] = {}
        for term in spread(formula, self._n):
            factors = factors_of(separate(term, self._n.name)[1])[1]
            others = {base: e for base, e in factors.items() if base.op != "rootsum"}
            kernel = from_factors(ONE.value, others) if others != factors else ZERO
            groups.setdefault(kernel, []).append(term if kernel == ZERO else term / kernel)
        terms = groups.pop(ZERO, [])
        for kernel, parts in groups.items():
            total = add(parts)
            with suppress(Unsolved):
                total = in_sufficient_field([], partial(self._inverted, total))
            terms.append(kernel * total)
        return _with_radicals(add(terms))

    def _inverted(self, total: Expr, factor_cache: Kernel) -> Expr:
        sequence = Transform(factor_cache, self._n, {}).sequence(total, self._first)
        return InverseTransform(factor_cache, self._n, self._style, []).formula(sequence)

    def _with_lowest_start(self, formula: Expr, node: Expr) -> Expr:
        """Let a sum begin earlier where that takes in a constant: 1/2 + sum(.., 2, n)."""
        body, k, low, high = node.args
        assert type(k) is Symbol
        start, best = integer_value(low), formula
        earlier: Expr = ZERO
        if start is None or self._n.name in body.names:
            return formula
        for place in range(start - 1, start - _FARTHEST_LOWERING - 1, -1):
            try:
                term = value_at(body, k, place)
            except Undefined:
                break
            if place < 0 <= start:
                break
            earlier += term
            longer = call("sum", body, k, as_expr(place), high) - earlier
            changed = collected(substitute(formula, {node: longer}), self._n, self._first)
            best = min(changed, best, key=size) if term != ZERO else best
        return best

    def _assume_inside(self, node: Expr, free: frozenset[str]) -> None:
        """No denominator under a sum may vanish, and the roots of a rootsum must be distinct."""
        if node.op == "rootsum" and type(root := node.args[1]) is Symbol:
            fraction = as_fraction(node.args[0], root)
            if fraction is not None and node.args[0].names <= free | root.names:
                discriminant = fraction[0].expanded(fraction[0].discriminant(fraction[1]))
                assume_nonzero(normal(discriminant))
        if node.op != "sum" or (low := integer_value(node.args[2])) is None:
            return
        body, k, _, high = node.args
        assert type(k) is Symbol
        for part in (x for x in walk(body) if type(x) is Mul):
            for base, e in part.factors.items():
                is_parametric = bool(base.names - k.names or terms_in(base))
                is_own = base.names <= free | k.names and k.name in base.names
                if isinstance(e, int) and e < 0 and is_parametric and is_own:
                    last = high if high.names <= self._n.names else self._n
                    assume(substitute(nonvanishing(base, k, low), {k: last}))


def _with_radicals(expr: Expr) -> Expr:
    if not mentions(expr, "rootsum"):
        return expr
    expr = map_children(expr, _with_radicals)
    if expr.op == "rootsum" and type(root := expr.args[1]) is Symbol:
        values = quadratic_roots(expr.args[0], root)
        return add(substitute(expr.args[2], {root: x}) for x in values) if values else expr
    return expr
