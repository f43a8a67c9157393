"""Orders of growth: products of real powers of iterated logarithms and of exponentials.

Two functions are comparable if each is bounded by a power of the other. One `Element` stands for
each class, so the exponent of the fastest element in a quotient decides which scale is larger.

>>> from ocrs import parse
>>> (LINEAR * LOG).compare(Scale.of(parse("3/2"))), Scale.of(rate=parse("2")).expr(parse("n"))
(-1, 2^n)
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cmp_to_key

from ocrs.algebra.exponents import sign_of
from ocrs.algebra.normal import simplify
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    E,
    Expr,
    Number,
    Symbol,
    add,
    call,
    expand,
    factors_of,
    mul,
    power,
    summands,
)
from ocrs.growth.roots import are_equal_moduli


@dataclass(frozen=True, slots=True)
class Element:
    """n under `depth` logarithms, or else an exponential whose exponent has the scale `size`.

    That exponent is the scale itself, unless it is `written` by a function of the index.
    """

    depth: int = 0
    size: Scale | None = None
    written: Callable[[Expr], Expr] | None = None

    def logarithm(self) -> Scale:
        """Return the scale of the logarithm of this element."""
        return Scale({Element(self.depth + 1): ONE}) if self.size is None else self.size

    def compare(self, other: Element) -> int:
        """Return 1 or -1 as this element is of a faster or of a slower class than another."""
        if self.size is None and other.size is None:
            return (self.depth < other.depth) - (self.depth > other.depth)
        return self.logarithm().compare(other.logarithm())

    def raised(self, e: Expr, n: Expr) -> Expr:
        """Write a power of this element."""
        if self.size is None:
            for _ in range(self.depth):
                n = call("log", n)
            return power(n, _with_radix(e))
        if self == EXPONENTIAL:
            return power(exponential(e), n)
        return exponential(e, self.written(n) if self.written else self.size.expr(n))


@dataclass(frozen=True, slots=True)
class Scale:
    """The product of some elements to constant `powers`, which may hold parameters."""

    powers: dict[Element, Expr] = field(default_factory=dict)

    @staticmethod
    def of(degree: Expr = ZERO, logs: Expr = ZERO, rate: Expr = ONE) -> Scale:
        """Return rate^n * n^degree * log(n)^logs."""
        powers = {EXPONENTIAL: logarithm(rate), INDEX: degree, Element(1): logs}
        return Scale({x: e for x, e in powers.items() if e != ZERO})

    def __hash__(self) -> int:
        return hash(frozenset(self.powers.items()))

    def __getitem__(self, element: Element) -> Expr:
        return self.powers.get(element, ZERO)

    @property
    def degree(self) -> Expr:
        """The exponent of n."""
        return self[INDEX]

    @property
    def logs(self) -> Expr:
        """The exponent of log(n)."""
        return self[Element(1)]

    @property
    def loglogs(self) -> Expr:
        """The exponent of log(log(n))."""
        return self[Element(2)]

    @property
    def rate(self) -> Expr:
        """The r of the factor r^n."""
        return exponential(self[EXPONENTIAL])

    def beyond(self, element: Element) -> Scale:
        """Return the factors of faster classes than that of an element."""
        return Scale({x: e for x, e in self.powers.items() if x.compare(element) > 0})

    def __mul__(self, other: Scale) -> Scale:
        powers = self.powers | {x: self[x] + e for x, e in other.powers.items()}
        return Scale({x: e for x, e in powers.items() if e != ZERO})

    def __pow__(self, e: Expr) -> Scale:
        return Scale({x: expand(own * e) for x, own in self.powers.items() if e != ZERO})

    def __truediv__(self, other: Scale) -> Scale:
        return self * Scale({x: -e for x, e in other.powers.items()})

    def elements(self) -> list[Element]:
        """Return the elements, the fastest first."""
        return sorted(self.powers, key=cmp_to_key(Element.compare), reverse=True)

    def compare(self, other: Scale) -> int:
        """Return 1, 0 or -1 as this scale grows faster than `other`, alike or more slowly."""
        for x in (self / other).elements():
            order = sign_of(self[x] - other[x])
            if order is None:
                own, others = (
                    _modulus(s.rate) if x == EXPONENTIAL else s[x] for s in (self, other)
                )
                order = compare(own, others)
            if order:
                return order
        return 0

    def trend(self) -> int:
        """Return 1, 0 or -1 as this scale tends to infinity, is constant or tends to 0."""
        return self.compare(CONSTANT)

    def expr(self, n: Expr, radix: Expr = E) -> Expr:
        """Write the scale, with log(n) to the base `radix`."""
        return mul(
            [
                power(call("log", n, radix), e) if x == Element(1) else x.raised(e, n)
                for x, e in self.powers.items()
            ]
        )

    def growth(self, n: Symbol) -> Expr:
        """Write the class of the scale, with n! for its share of n^n."""
        share = self[TOWER]
        if type(share) is not Number or share.value.denominator > 2 or not share:
            return self.expr(n)
        rest = self / FACTORIAL**share
        plain = Scale({x: e for x, e in rest.powers.items() if x != EXPONENTIAL})
        return plain.expr(n) * simplify(rest.rate) ** n * power(call("factorial", n), share)


def _modulus(rate: Expr) -> Expr:
    """A rate with parameters need not be positive."""
    return call("abs", rate) if rate.names and sign_of(rate) != 1 else rate


def logarithm(x: Expr) -> Expr:
    """Return log(x), as a sum over those factors of x that are positive constants."""
    coefficient, factors = factors_of(x)
    parts = {b: e for b, e in factors.items() if sign_of(b) == 1 and sign_of(ONE * e) is not None}
    parts |= {Number(abs(coefficient)): 1} if abs(coefficient) != 1 else {}
    rest = x / mul([power(b, e) for b, e in parts.items()])
    return add([call("log", rest), *[e * call("log", b) for b, e in parts.items()]])


def exponential(x: Expr, times: Expr = ONE) -> Expr:
    """Return exp(x*times), with each summand c*log(b) of x as a power of b."""
    return mul([power(E, part * times) for part in summands(x)])


def _with_radix(e: Expr) -> Expr:
    """Write log(a)/log(b) as log(a, b)."""
    parts = []
    for part in summands(e):
        logs = {k: x for x, k in factors_of(part)[1].items() if x.op == "log" and not x.args[1:]}
        if 1 in logs and -1 in logs:
            part *= call("log", *logs[1].args, *logs[-1].args) * logs[-1] / logs[1]
        parts.append(part)
    return add(parts)


INDEX = Element()
CONSTANT = Scale()
LINEAR, LOG, LOGLOG = (Scale({Element(depth): ONE}) for depth in range(3))
# These are exp(n) and n^n.
EXPONENTIAL, TOWER = Element(size=LINEAR), Element(size=LINEAR * LOG)
FACTORIAL = Scale({TOWER: ONE, EXPONENTIAL: -ONE, INDEX: ONE / 2})


def compare(x: Expr, y: Expr) -> int:
    """Return the sign of x - y."""
    sign = sign_of(x - y)
    if sign is None and not are_equal_moduli(x, y):
        raise Unsolved(f"the growth depends on whether {x} exceeds {y}")
    return sign or 0


def largest(scales: Iterable[Scale]) -> Scale:
    """Return the first of the fastest growing scales. The others need not be in a known order."""
    top, *others = scales
    undecided = []
    for scale in others:
        undecided.append(scale)
        with suppress(Unsolved):
            top, _ = scale if scale.compare(top) > 0 else top, undecided.pop()
    for scale in undecided:
        top = scale if scale.compare(top) > 0 else top
    return top
