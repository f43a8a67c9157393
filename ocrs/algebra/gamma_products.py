"""Simplifying products of factorials and Pochhammer symbols (Koepf, 1993).

Pochhammer symbols at integers and halves become factorials, by Legendre's duplication formula.
Factorials whose arguments differ by integers are joined, and take in the linear factors beside
them. Each step is an identity of gamma functions, and is made only if no value is lost by it.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import product

from ocrs.algebra.normal import factor
from ocrs.expr import (
    BINDERS,
    HALF,
    PI,
    Expr,
    Number,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    map_children,
    mentions,
    mul,
    power,
    size,
    sqrt,
    terms_of,
    walk,
)
from ocrs.limits import checkpoint
from ocrs.logic.context import Context

_FARTHEST_SHIFT = 32
_MOST_DUPLICATIONS = 4
_GAMMAS = ("factorial", "gamma", "pochhammer")

# The argument of each factorial, with its exponent.
_Factorials = dict[Expr, int]


def with_factorials_combined(expr: Expr, signs: Context) -> Expr:
    """Return an equal expression in factorials of integers, or else a shorter one, if any.

    `signs` knows which arguments are not negative.

    >>> from ocrs import parse
    >>> with_factorials_combined(parse("pochhammer(1/2, k)/k!"), Context({}))
    (2*k)!/(4^k*k!^2)
    """
    if expr.op in BINDERS or not mentions(expr, *_GAMMAS):
        return expr
    if not any(base.op in _GAMMAS for base in factors_of(expr)[1]):
        return map_children(expr, lambda child: with_factorials_combined(child, signs))
    joined = _with_runs_joined(expr)
    return min(expr, joined, *_Product(joined, signs).forms(), key=_cost)


def _cost(expr: Expr) -> tuple[int, int]:
    halves = [x for x in walk(expr) if x.op in ("factorial", "gamma") and _is_half(x.args[0])]
    return len(halves) + sum(map(_is_at_half_integer, walk(expr))), size(expr)


def _is_half(x: Expr) -> bool:
    constant, terms = terms_of(x)
    return constant.denominator == 2 and all(c.denominator == 1 for c in terms.values())


def _is_at_half_integer(node: Expr) -> bool:
    """Tell whether this is pochhammer(a, k) for a small half or positive integer a."""
    a = node.args[0] if node.op == "pochhammer" else None
    if type(a) is not Number or abs(a.value) > _FARTHEST_SHIFT:
        return False
    return bool(a.value.denominator == 2 or (a.value.denominator == 1 and a.value > 0))


def _with_runs_joined(term: Expr) -> Expr:
    """Use that pochhammer(a + j/m, k) over j < m multiplies to pochhammer(m*a, m*k)/m^(m*k)."""
    factors = factors_of(term)[1]
    symbols = {b: e for b, e in factors.items() if b.op == "pochhammer" and isinstance(e, int)}
    for (first, e), m in product(symbols.items(), range(len(symbols), 1, -1)):
        checkpoint()
        a, k = first.args
        run = [call("pochhammer", a + as_expr(j) / m, k) for j in range(m)]
        if all(symbols.get(x) == e for x in run):
            whole = call("pochhammer", expand(m * a), m * k)
            return _with_runs_joined(term * (whole / mul(run)) ** e * as_expr(m**m) ** (-e * k))
    return term


class _Product:
    """A term as `_rest` times powers of factorials."""

    def __init__(self, term: Expr, signs: Context) -> None:
        coefficient, factors = factors_of(term)
        self._signs, self._factorials = signs, Counter[Expr]()
        rest: list[Expr] = [Number(coefficient)]
        for base, e in factors.items():
            if isinstance(e, int) and base.op in ("factorial", "gamma"):
                self._factorials[expand(base.args[0] - int(base.op == "gamma"))] += e
            elif isinstance(e, int) and _is_at_half_integer(base):
                self._factorials[expand(add(base.args) - 1)] += e
                rest.append(call("gamma", base.args[0]) ** -e)
            else:
                rest.append(power(base, e))
        self._rest = mul(rest)

    def _has_value(self, x: Expr, may_halve: bool = True) -> bool:
        """Tell whether x! has a value wherever the term has one."""
        gaps = (integer_value(expand(x - known)) for known in self._factorials)
        if any(gap is not None and gap >= 0 for gap in gaps) or self._signs.is_nonnegative(x):
            return True
        return may_halve and all(self._has_value(expand((x - j) / 2), False) for j in (0, 1))

    def forms(self) -> Iterator[Expr]:
        """Yield the term with its factorials joined, and with those at halves duplicated."""
        rest, factorials = self._joined(self._rest, self._factorials)
        yield self._written(rest, factorials)
        halves = [x for x in factorials if _is_half(x)]
        if not 0 < len(halves) <= _MOST_DUPLICATIONS:
            return
        for steps in product((0, 1), repeat=len(halves)):
            changed, cofactor = Counter(factorials), rest
            for x, step in zip(halves, steps, strict=True):
                # x! = sqrt(pi)*top!/(2^top*partner!)
                top, partner, e = expand(2 * x + step), x - HALF + step, factorials[x]
                changed.update({x: -e, top: e, partner: -e})
                shift, slope = terms_of(top)[0], expand(x - terms_of(x)[0])
                cofactor *= (sqrt(PI) / 2 ** as_expr(shift)) ** e * as_expr(4) ** (-e * slope)
            if all(self._has_value(x) for x, e in changed.items() if e):
                yield self._written(*self._joined(cofactor, changed))

    def _joined(self, rest: Expr, factorials: _Factorials) -> tuple[Expr, _Factorials]:
        """Raise each factorial to the highest of those that differ from it by an integer.

        One at a half goes up to (k - 1/2)! at least, whose duplicate has a value from k = 0 on.
        """
        found: Counter[Expr] = Counter()
        for x, e in factorials.items():
            checkpoint()
            gaps = [integer_value(other - x) or 0 for other, f in factorials.items() if f]
            gap = max((g for g in gaps if 0 <= g <= _FARTHEST_SHIFT), default=0)
            if _is_half(x) and (to_half := int(-terms_of(x)[0] - HALF.value)) <= _FARTHEST_SHIFT:
                gap = max(gap, to_half)
            found[x + gap] += e
            rest /= mul([x + j for j in range(1, gap + 1)]) ** e
        return rest, {x: e for x, e in found.items() if e}

    def _written(self, rest: Expr, factorials: _Factorials) -> Expr:
        """Move each factorial up or down for as long as that takes in a linear factor."""
        rest = mul([_factored(base, e) for base, e in factors_of(rest)[1].items()]) * Number(
            factors_of(rest)[0]
        )
        parts = []
        for x, e in factorials.items():
            sign = 1 if e > 0 else -1
            for _ in range(min(abs(e), _FARTHEST_SHIFT)):
                rest, moved = self._moved(rest, x, sign)
                parts.append((call("factorial", moved) / call("factorial", x)) ** sign)
            parts.append(call("factorial", x) ** e)
        return mul([rest, *parts])

    def _moved(self, rest: Expr, x: Expr, sign: int) -> tuple[Expr, Expr]:
        while True:
            checkpoint()
            if _exponent_in(rest, x + 1) * sign > 0:
                rest, x = rest / factor(x + 1) ** sign, x + 1
            elif _exponent_in(rest, x) * sign < 0 and self._has_value(x - 1):
                rest, x = rest * factor(x) ** sign, x - 1
            else:
                return rest, x


def _factored(base: Expr, e: int | Expr) -> Expr:
    is_polynomial = base.op == "+" and all(x.op not in _GAMMAS for x in walk(base))
    return power(factor(base) if is_polynomial and isinstance(e, int) else base, e)


def _exponent_in(term: Expr, line: Expr) -> int:
    """Return the power of a multiple of `line` that stands in a factored term."""
    bases = factors_of(factor(line))[1]
    e = factors_of(term)[1].get(next(iter(bases)), 0) if list(bases.values()) == [1] else 0
    return e if isinstance(e, int) else 0
