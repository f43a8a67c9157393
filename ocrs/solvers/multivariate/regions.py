"""Simplifying a formula with what is known of the points where it is used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product, zip_longest

from ocrs.algebra.conditions import nonzero_condition
from ocrs.expr import (
    FALSE,
    MINUS_ONE,
    ONE,
    TRUE,
    ZERO,
    Add,
    Expr,
    Mul,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    map_children,
    mul,
    size,
    substitute,
    summands,
    terms_in,
)
from ocrs.logic import polyhedra
from ocrs.logic.context import Context
from ocrs.logic.joining import choice, undecided_part
from ocrs.logic.polyhedra import Cell
from ocrs.logic.simplification import without_idle_branches
from ocrs.logic.values import fixed_values, has_value

_MOST_FLIPS = 4


@dataclass(frozen=True, slots=True)
class Region:
    """Rewrites binomials, signs and sums at the points of a context."""

    context: Context

    @classmethod
    def of(cls, names: Sequence[Symbol], cells: Sequence[Cell]) -> "Region":
        """Return the region of the points in some cells."""
        return cls(polyhedra.context_of(cells, names))

    @property
    def _names(self) -> list[Symbol]:
        return list(map(Symbol, self.context.integers))

    def _where(self, condition: Expr) -> "Region":
        return Region(self.context.given(condition))

    def _inside(self, whole: Expr) -> "Region":
        """Return the points with the variable of a sum, which shadows no name."""
        _, k, low, high = whole.args
        assert type(k) is Symbol
        return Region(self.context.within_limits(k, low, high))

    def simplified(self, expr: Expr) -> Expr:
        """Return an expression that equals `expr` at every point of the region."""
        if expr.op == "if":
            test = self._decided(expr.args[0])
            if test in (TRUE, FALSE):
                return self.simplified(expr.args[1 if test == TRUE else 2])
            return self._choice(test, *expr.args[1:])
        if expr.op in ("sum", "product") and expr.args[1] not in self._names:
            return self._sum_or_product(expr)
        if expr.op in ("sum", "product", "rootsum"):
            return expr
        expr = map_children(expr, self.simplified)
        if type(expr) is Mul:
            return self._product(expr)
        if type(expr) is Add:
            return self._by_pascals_rule(self._merged(expr))
        return self._function(expr)

    def _sum_or_product(self, expr: Expr) -> Expr:
        inner = self._inside(expr)
        body = (
            inner.simplified(expr.args[0])
            if not inner.context.is_empty()
            else as_expr(int(expr.op != "sum"))
        )
        return ZERO if body == ZERO and expr.op == "sum" else call(expr.op, body, *expr.args[1:])

    def _function(self, expr: Expr) -> Expr:
        """Simplify `mod`, `min`, `max` or `binomial`, whose arguments are simplified already."""
        if expr.op == "mod" and (modulus := integer_value(expr.args[1])):
            row = polyhedra.row_of(expr.args[0], self._names)
            if row is not None and not any(c % modulus for c in row[1:]):
                return as_expr(row[0] % modulus)
        if expr.op == "binomial":
            return self._binomial(*expr.args)
        return without_idle_branches(expr, self.context)

    def _product(self, expr: Mul) -> Expr:
        """Let an `if` that is otherwise 0 take in the other factors, and collect the signs."""
        for base, e in expr.factors.items():
            if e == 1 and base.op == "if" and base.args[2] == ZERO:
                return self._choice(base.args[0], expr / base * base.args[1], ZERO)
        return min(expr, self._with_fewer_signs(expr), key=_signs)

    def _with_fewer_signs(self, expr: Mul) -> Expr:
        """With an integer e, b^e is (-1)^e*(-b)^e, and only the parity of e matters in (-1)^e."""
        rows = {b: polyhedra.row_of(as_expr(e), self._names) for b, e in expr.factors.items()}
        signed = {b: row for b, row in rows.items() if row and type(b) in (Add, Number)}
        if MINUS_ONE not in signed and not any(-b in signed for b in signed):
            return expr
        powers = [b ** as_expr(e) for b, e in expr.factors.items() if b not in signed]
        parity = signed.pop(MINUS_ONE, (0,))
        options = []
        for flips in product((False, True), repeat=min(len(signed), _MOST_FLIPS)):
            total, parts = parity, [Number(expr.coefficient), *powers]
            for (base, row), flip in zip_longest(signed.items(), flips):
                total = polyhedra.combined(total, row) if flip else total
                parts.append((-base if flip else base) ** polyhedra.expr_of(row, self._names))
            odd = [c % 2 * (-1 if c < 0 < max(total[1:], default=0) else 1) for c in total]
            options.append(mul([*parts, MINUS_ONE ** polyhedra.expr_of(tuple(odd), self._names)]))
        return min(options, key=_signs)

    def _merged(self, expr: Add) -> Expr:
        """Join the summands that are an `if` with the same test, or a sum with the same range."""
        groups: dict[tuple[object, ...], list[tuple[Expr, Expr]]] = {}
        for part in summands(expr):
            weight = as_expr(factors_of(part)[0])
            node = part / weight
            key = (
                node.args[:1] if node.op == "if" else node.args[1:] if node.op == "sum" else (part,)
            )
            groups.setdefault((node.op, *key), []).append((weight, node))
        found = []
        for (op, *_), group in groups.items():
            (weight, node), args = group[0], list(group[0][1].args)
            if len(group) == 1:
                found.append(weight * node)
                continue
            for k in (1, 2) if op == "if" else (0,):
                args[k] = add(c * other.args[k] for c, other in group)
            found.append(self.simplified(call(node.op, *args)))
        return add(found)

    def _by_pascals_rule(self, expr: Expr) -> Expr:
        found = [b for x in summands(expr) for b in factors_of(x)[1] if b.op == "binomial"]
        for whole in found:
            a, b = whole.args
            if (lower := call("binomial", a - 1, b)) in found:
                parts = {whole: lower + call("binomial", a - 1, b - 1)}
                expr = min(expand(substitute(expr, parts)), expr, key=size)
        return expr

    def _decided(self, test: Expr) -> Expr:
        if test.op in ("and", "or"):
            return undecided_part(call(test.op, *map(self._decided, test.args)), self.context)
        test = undecided_part(map_children(test, self.simplified), self.context)
        cell, *others = polyhedra.cells_of(test, self._names) or [(), ()]
        return test if others else polyhedra.condition_of(polyhedra.reduced(cell), self._names)

    def _choice(self, test: Expr, then: Expr, otherwise: Expr) -> Expr:
        then, otherwise = (
            self._where(test).simplified(then),
            self._where(~test).simplified(otherwise),
        )
        return choice(test, then, otherwise, self.context, _agrees)

    def vanishes(self, term: Expr) -> bool:
        for base, e in factors_of(term)[1].items():
            if e == 1 and base.op in ("binomial", "stirling1", "stirling2"):
                a, b = base.args
                if self.context.is_nonnegative(-b - 1) or (
                    self.context.is_nonnegative(a) and self.context.is_nonnegative(b - a - 1)
                ):
                    return True
        return False

    def _binomial(self, a: Expr, b: Expr) -> Expr:
        is_whole = all(polyhedra.row_of(x, self._names) is not None for x in (a, b))
        if is_whole and integer_value(a - b) == 0 and self.context.is_nonnegative(b):
            return ONE
        if is_whole and _length(a - b) < _length(b) and self.context.is_nonnegative(a):
            return call("binomial", a, a - b)
        if is_whole and a == ZERO:
            return self.simplified(call("if", call("==", b, ZERO), ONE, ZERO))
        return call("binomial", a, b)

    def conditions(self, expr: Expr) -> Iterator[Expr]:
        """Yield what the parameters have to satisfy for no division by zero."""
        own = {x.name for x in self._names}
        if type(expr) is Mul:
            for base, e in expr.factors.items():
                is_parametric = own.isdisjoint(base.names) and (base.names or terms_in(base))
                if is_parametric and not self.context.is_nonnegative(as_expr(e)):
                    yield nonzero_condition(base)
        if expr.op == "if":
            yield from self._where(expr.args[0]).conditions(expr.args[1])
            yield from self._where(~expr.args[0]).conditions(expr.args[2])
        elif expr.op in ("sum", "product"):
            yield from self._inside(expr).conditions(expr.args[0])
        elif expr.op != "rootsum":
            for child in expr.children():
                yield from self.conditions(child)


def _agrees(formula: Expr, known: Expr, context: Context) -> bool:
    """Tell whether `formula` plainly has the value `known` at every point."""
    for part in _convex_parts(context, 0):
        values, region = fixed_values(part), Region(part)
        if not has_value(formula, part, part.integers):
            return False
        difference = region.simplified(substitute(formula, values) - substitute(known, values))
        if not all(map(region.vanishes, summands(difference))):
            return False
    return True


def _convex_parts(context: Context, start: int) -> Iterator[Context]:
    """Cover a context with parts, in each of which one side of every alternative holds."""
    for k, fact in enumerate(context.facts[start:], start + 1):
        if fact.op == "or" or (fact.op == "!=" and all(map(context.is_real, fact.args))):
            sides = fact.args if fact.op == "or" else [call(op, *fact.args) for op in "<>"]
            for side in sides:
                yield from _convex_parts(context.given(side), k)
            return
    if not context.is_empty():
        yield context


def _length(expr: Expr) -> tuple[int, int]:
    return len(expr.names), size(expr)


def _signs(expr: Expr) -> tuple[int, int]:
    """Prefer few factors, then few negative bases."""
    bases = factors_of(expr)[1]
    return len(bases), size(expr) + sum(factors_of(b)[0] < 0 for b in bases) + str(expr).count("/")
