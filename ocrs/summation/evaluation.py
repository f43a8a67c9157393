"""Closed forms for the sums and products in an expression, from the innermost outwards.

A sum from a to b is F(b) - F(a - 1) for an indefinite sum F, and a product is the like quotient. If
that fails as it stands, the range is reversed, shifted or split.
"""

from collections.abc import Iterator
from contextlib import suppress

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.signs import assumed
from ocrs.errors import Undefined
from ocrs.expr import (
    FALSE,
    INF,
    ONE,
    TRUE,
    ZERO,
    Expr,
    Mul,
    Number,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    integer_value,
    map_children,
    mentions,
    mul,
    separate,
    substitute,
    summands,
    terms_of,
    unroll,
    walk,
)
from ocrs.expr.functions import is_infinite
from ocrs.logic.space import Integers
from ocrs.sequences.indexing import branches
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.summation.hypergeometric import rational_part
from ocrs.summation.indefinite import partial_sums
from ocrs.summation.piecewise import (
    Pieces,
    assume_defined,
    collected,
    conditions_of,
    joined,
    value_at,
)
from ocrs.summation.products import partial_products
from ocrs.summation.singularities import FAR_BELOW, all_zeros, singular_points, zeros_of

_LONGEST_WRITTEN_OUT = 200
_ELEMENTARY = ("+", "*", "^", "symbol", "sin", "cos")
_MOST_TERMS_TOGETHER = 50


def has_sums(expr: Expr) -> bool:
    """Tell whether a sum or a product occurs anywhere in `expr`."""
    return mentions(expr, "sum", "product")


def written_out(expr: Expr) -> Expr:
    """Write out the short sums and products that lie in no other one."""
    if expr.op not in ("sum", "product"):
        return map_children(expr, written_out) if has_sums(expr) else expr
    body, k, low, high = expr.args
    first, last = integer_value(low), integer_value(high)
    if first is None or last is None or last - first >= _LONGEST_WRITTEN_OUT:
        return expr
    parts = [substitute(body, {k: as_expr(i)}) for i in range(first, last + 1)]
    return written_out(combined(expr, parts))


class SumEvaluator:
    """Closes sums and products by indefinite summation.

    `integers` gives the least value of each name that is an integer. `final` gathers the sums that
    are proved to have no hypergeometric antidifference.
    """

    def __init__(self, integers: Integers) -> None:
        self._free = integers
        self.final: list[Expr] = []

    def closed(self, expr: Expr, integers: Integers | None = None) -> Expr:
        """Return an equal expression in which each sum and product is closed if it can be.

        Inside a sum, `integers` also holds the variables of the sums around `expr`.

        >>> from ocrs import parse
        >>> SumEvaluator({"n": 0}).closed(parse("sum(k*k!, k, 1, n)"))
        (n + 1)! - 1
        """
        integers = self._free if integers is None else integers
        if expr.op not in ("sum", "product"):
            return map_children(expr, lambda child: self.closed(child, integers))
        body, k, low, high = expr.args
        assert type(k) is Symbol
        if low != -INF and not assumed(integers).is_integer(low):
            low = call("ceil", self.closed(low, integers))
        if high != INF and not assumed(integers).is_integer(high):
            high = call("floor", self.closed(high, integers))
        length = integer_value(high - low)
        if length is not None and length < _LONGEST_WRITTEN_OUT:
            parts = [substitute(body, {k: low + i}) for i in range(length + 1)]
            return self.closed(combined(expr, parts), integers)

        j = auxiliary("kjim") if k.name in expr.names or k.name in integers else k
        inner_integers = {**integers, j.name: assumed(integers).lower_bound(low)}
        body = _without_empty_ranges(self.closed(substitute(body, {k: j}), inner_integers), j, high)
        whole = call(expr.op, body, j, low, high)
        return self.outermost(whole, integers) if whole.op == expr.op else whole

    def outermost(self, whole: Expr, integers: Integers) -> Expr:
        """Close a sum or product whose limits are integers and whose body has been closed."""
        body, j, low, high = whole.args
        assert type(j) is Symbol
        if is_infinite(whole):
            return whole
        if type(low) is Number and (
            type(high) is Number or assumed(integers).lower_bound(high) is not None
        ):
            require_defined_terms(whole)
        if whole.op == "sum" and len(terms_of(body)[1]) > _MOST_TERMS_TOGETHER:
            total = add(
                c * self.closed(call("sum", f, j, low, high), integers)
                for f, c in _by_shape(body, j)
            )
            if not has_sums(total):
                return total
        if (found := self._by_rearrangement(whole, j, integers)) is not None:
            return found
        if whole.op == "sum" and body.op == "+" and _mixes_integers(whole, integers):
            return add(self.closed(call("sum", part, j, low, high), integers) for part in body.args)
        return self.otherwise(whole, integers)

    def _by_rearrangement(self, whole: Expr, j: Symbol, integers: Integers) -> Expr | None:
        """Return the formula from the first rearrangement whose parts all have one."""
        for parts in _rearrangements(whole, integers):
            with Assumptions() as needed:
                values = [self._attempt(part, integers) for part in parts]
            found = [value for value in values if value is not None]
            if len(found) == len(parts):
                needed.pass_on()
                value = _bound_as(combined(whole, found), j)
                return also_when_empty(value, whole, integers)
        return None

    def otherwise(self, whole: Expr, integers: Integers) -> Expr:
        """Return what to write for a sum or product that no indefinite one gives."""
        return whole

    def _attempt(self, whole: Expr, integers: Integers) -> Expr | None:
        if whole.op not in ("sum", "product"):
            return whole
        if _mixes_integers(whole, integers):
            return None
        try:
            with Assumptions() as conditions:
                value = self._by_indefinite(whole, integers)
            for condition in conditions:
                if value is not None:
                    value = self.discharge_condition(condition, value, whole, integers)
        except Undefined:  # the formula has no value at a limit, though the sum may have
            return None
        return value

    def discharge_condition(
        self, condition: Expr, value: Expr, whole: Expr, integers: Integers
    ) -> Expr | None:
        """Return the formula `value` for `whole`, made right with respect to a condition that it
        needs.

        A condition on parameters is assumed. One on integers alone must be proved, or get a branch
        for each exception. If that fails, return None.
        """
        if condition == TRUE:
            return value
        if condition.names - integers.keys() or not condition.names or condition.op == ">=":
            if not condition.names & integers.keys() <= self._free.keys():
                return None
            assume(condition)
            return value
        signs = assumed(integers)
        if signs.truth(condition):
            return value
        if condition.op != "!=":
            return None
        difference = condition.args[0] - condition.args[1]
        if difference.op == "pochhammer":
            return value if signs.is_positive(difference.args[0]) else None
        n = Symbol(min(condition.names))
        least = integers[n.name]
        roots = None if len(condition.names) > 1 else all_zeros(difference, n, least)
        if roots is None:
            return None
        for root in sorted(roots):
            try:
                special = self.closed(substitute(whole, {n: as_expr(root)}), integers)
            except Undefined:
                if root != least or n.name not in self._free:
                    raise
                assume(n >= root + 1)
                continue
            value = call("if", call("==", n, as_expr(root)), special, value)
        return value

    def _by_indefinite(self, whole: Expr, integers: Integers) -> Expr | None:
        """Put the limits into the indefinite sum or product."""
        _, _, low, high = whole.args
        start = integer_value(low)
        if start is None:
            return self._between_variable_limits(whole, integers)
        return _at_limit(self._pieces(whole, start, integer_value(high)), whole, integers)

    def _between_variable_limits(self, whole: Expr, integers: Integers) -> Expr | None:
        """Take the difference of two sums, or the quotient of two products, from a fixed index."""
        body, j, low, high = whole.args
        assert type(j) is Symbol
        least = assumed(integers).lower_bound(low)
        lowest = FAR_BELOW if least is None else least
        points = _irregular_points(whole, lowest)
        if points is None:
            return None
        base = max([least or 0, *[point + 1 for point in points]])
        (_, formula), *others = self._pieces(whole, base, None)
        if others or has_sums(formula):
            return None
        if base != least and not is_exponential_polynomial(body, j):
            if least is None or whole.op == "product" or low.names & high.names:
                return None
            assume(low >= base)
        elif base != least and whole.op == "product" and j.name in body.names:
            return None
        return _between_limits(formula, whole, lowest, integers)

    def _pieces(self, whole: Expr, low: int, high: int | None) -> Pieces:
        body, j, *_ = whole.args
        assert type(j) is Symbol
        if whole.op == "sum":
            sums = partial_sums(body, j, low, stop=None if high is None else high + 1)
            if sums.is_final and has_sums(sums.pieces[-1][1]):
                self.final.append(whole)
            return joined([(start, collected(x, j, start)) for start, x in sums.pieces], j)
        pieces = [(low - 1, partial_products(body, j, low))]
        zeros = zeros_of(rational_part(unroll(body), j)[0], j, low)[0]
        if zeros:
            pieces.append((min(zeros), ZERO))
        return joined(pieces, j)


def _without_empty_ranges(body: Expr, j: Symbol, high: Expr) -> Expr:
    """Drop the tests whether an inner sum from j to `high` is empty, since j <= high."""
    tests = [x for x in walk(body) if x.op == "<" and x.args[0] - x.args[1] - high + j in (0, 1)]
    return substitute(body, dict.fromkeys(tests, FALSE)) if tests else body


def _irregular_points(whole: Expr, low: int) -> set[int] | None:
    """Return the poles of the body from `low` on, and for a product its zeros; None if unsure."""
    body, j, *_ = whole.args
    assert type(j) is Symbol
    points = singular_points(body, j, low)
    if whole.op == "sum":
        return points
    zeros, doubtful = zeros_of(body, j, low)
    return None if doubtful else points | zeros


def also_when_empty(value: Expr, whole: Expr, integers: Integers) -> Expr:
    """An empty sum is 0 even where its terms, and so its formula, have no value."""
    body, j, low, high = whole.args
    if assumed(integers).is_nonnegative(high - low):
        return value
    for n in map(Symbol, sorted((body.names - j.names) & integers.keys())):
        least = integers[n.name]
        for point in singular_points(value, n, FAR_BELOW if least is None else least):
            with suppress(Undefined):
                if point != FAR_BELOW:
                    value_at(value, n, point)
                    continue
            return call("if", high < low, empty_value(whole), value)
    return value


def require_defined_terms(whole: Expr) -> None:
    """Raise `Undefined` if a term has no value, in a range whose lower limit is a number."""
    body, j, low, high = whole.args
    assert type(j) is Symbol
    first, last = integer_value(low) or 0, integer_value(high)
    for point in sorted(x for x in singular_points(body, j, first) if last is None or x <= last):
        try:
            value_at(body, j, point)
        except Undefined as error:
            raise Undefined(f"{body} has no value at {j} = {point}: {error}") from None


def last_undefined_term(body: Expr, j: Symbol, least: int | None) -> int | None:
    """Return the last index from `least` on at which the body has no value, if there is one."""
    for point in sorted(singular_points(body, j, FAR_BELOW if least is None else least))[::-1]:
        try:
            value_at(body, j, point)
        except Undefined:
            return point
    return None


def _by_shape(body: Expr, k: Symbol) -> Iterator[tuple[Expr, Expr]]:
    """Yield each function of k in a sum, with its coefficient."""
    groups: dict[Expr, list[Expr]] = {}
    for term in summands(body):
        coefficient, shape = separate(term, k.name)
        groups.setdefault(shape, []).append(coefficient)
    return ((shape, add(coefficients)) for shape, coefficients in groups.items())


def _rearrangements(whole: Expr, integers: Integers) -> Iterator[list[Expr]]:
    """Yield lists of sums that make up `whole`: as it is, reversed, shifted, split or grouped."""
    body, j, low, high = whole.args
    assert type(j) is Symbol

    def over(argument: Expr, first: Expr, last: Expr) -> Expr:
        return call(whole.op, substitute(body, {j: argument}), j, first, last)

    reversed_ = over(high - j, ZERO, high - low)
    if body.names & integers.keys() and not substitute(body, {j: high - j}).names & integers.keys():
        yield [reversed_]
    period = period_of(body, j)
    cycles = (high - low + 1) / (period or 1)
    if period and whole.op == "sum" and (start := integer_value(low)) is not None:
        extra = int(terms_of(cycles)[0] % 1 * period)
        cycles -= as_expr(extra) / period
        if period > 1 and assumed(integers).is_natural(cycles):
            grouped = add(in_residue_class(body, j, period, start + r) for r in range(period))
            ends = [substitute(body, {j: high - r}) for r in range(extra)]
            yield [call("sum", grouped, j, ZERO, cycles - 1), *ends]
    yield [whole]
    if type(high) is Number:
        yield [over(-j, -high, -low)]
    if assumed(integers).is_natural(-low) and assumed(integers).is_natural(high + 1):
        yield [over(-j, ONE, -low), over(j, ZERO, high)]
    yield [over(low + j, ZERO, high - low)]
    yield [reversed_]


def _bound_as(expr: Expr, j: Symbol) -> Expr:
    """Give what is left of a sum the name of its variable back."""
    if expr.op not in ("sum", "product"):
        return map_children(expr, lambda child: _bound_as(child, j)) if has_sums(expr) else expr
    body, k, low, high = expr.args
    return call(expr.op, substitute(body, {k: j}), j, low, high)


def combined(whole: Expr, parts: list[Expr]) -> Expr:
    """Add up the parts of a sum, or multiply those of a product."""
    return add(parts) if whole.op == "sum" else mul(parts)


def empty_value(whole: Expr) -> Expr:
    """Return the value that a sum or product has over an empty range."""
    return ZERO if whole.op == "sum" else ONE


def _at_limit(pieces: Pieces, whole: Expr, integers: Integers) -> Expr:
    """Put the upper limit into the formulas, keeping the pieces that it can reach."""
    _, j, _, high = whole.args
    assert type(j) is Symbol
    least = assumed(integers).lower_bound(high)
    if least is None:
        pieces = [(pieces[0][0] - 2, empty_value(whole)), *pieces]
    elif least < pieces[0][0]:
        pieces = joined([(least, empty_value(whole)), *pieces], j)
    else:
        reached = [piece for piece in pieces if piece[0] > least and type(high) is not Number]
        pieces = [(least, [formula for start, formula in pieces if start <= least][-1]), *reached]
    assume(*[substitute(c, {j: high}) for c in conditions_of(pieces, j)])
    formulas = [substitute(formula, {j: high}) for _, formula in pieces]
    constant = int(terms_of(high)[0])
    return branches(high - constant, [start - constant for start, _ in pieces], formulas)


def _between_limits(formula: Expr, whole: Expr, lowest: int, integers: Integers) -> Expr:
    """Put both limits into a formula that holds from lowest - 1 on."""
    _, j, low, high = whole.args
    assert type(j) is Symbol
    last, before = (substitute(formula, {j: limit}) for limit in (high, low - 1))
    for condition in conditions_of([(lowest - 1, formula)], j):
        assume(*[substitute(condition, {j: limit}) for limit in (high, low - 1)])
    if whole.op == "product":
        assume_defined([(0, 1 / before)], j)
    value = last - before if whole.op == "sum" else last / before
    shortest = assumed(integers).lower_bound(high - low)
    if shortest is not None and shortest >= -1:
        return value
    return call("if", high < low, empty_value(whole), value)


def is_exponential_polynomial(body: Expr, j: Symbol) -> bool:
    """The formula for such a sum is an identity, which holds at negative indices too."""
    for node in walk(body):
        if j.name in node.names and node.op not in _ELEMENTARY:
            return False
        for base, exponent in node.factors.items() if type(node) is Mul else ():
            if base == ZERO or (
                j.name in base.names and not (isinstance(exponent, int) and exponent > 0)
            ):
                return False
    return True


def _mixes_integers(whole: Expr, integers: Integers) -> bool:
    """Tell whether another integer stands in a factorial or the like beside the variable.

    The formulas hold for generic parameters, and there an integer is not generic.
    """
    body, j, *_ = whole.args
    return any(
        j.names <= node.names and node.op not in _ELEMENTARY and not node.names.isdisjoint(integers)
        for node in walk(body)
    )
