"""Python source that rounds and compares irrational values exactly.

A float that is off in its last digit moves a floor by 1. So such a value is enclosed: it becomes a
list of fractions, and lies between the least and the greatest of them. Roots are enclosed to any
number of bits, and exactly where they are rational, as logarithms are. Other functions take the
accuracy of `math`. The source raises ValueError where no enclosure settles the result.
"""

from collections.abc import Callable, Set

from ocrs.expr import ONE, E, Expr, Number, Rounded, as_expr, call, factors_of, summands
from ocrs.logic.context import Context
from ocrs.notation.writing.definitions import inexpressible

BITS = "enclosure_bits"
# A blank at which the lines of a helper must not be broken.
FIXED_BLANK = "\N{NO-BREAK SPACE}"


def _raising(message: str) -> str:
    return f"(x for x in ()).throw(ValueError({message!r}))".replace(" ", FIXED_BLANK)


# Each body is one expression, and uses no built-in name that a sequence or a parameter could hide.
HELPERS = {
    "real_part": (
        "x",
        f"x.real if abs(x.imag) <= 1e-9*abs(x) else {_raising('the value is not real')}",
    ),
    "settled_step": (
        "step, enclosure",
        f"(low if low == high else {_raising('the value is too close to a step to be settled')} "
        "for bits in (64, 512, 4096) for a in [enclosure(bits)] "
        "for low, high in [(step(min(a)), step(max(a)))] "
        "if low == high or bits == 4096).__next__()",
    ),
    "enclosed_fold": ("f, parts", "[f([min(a) for a in parts]), f([max(a) for a in parts])]"),
    "enclosed_product": (
        "parts",
        "[p for p in [[1]] for a in [[1], *parts] "
        "for p in [[x*y for x in (min(p), max(p)) for y in (min(a), max(a))]]][-1]",
    ),
    # The product of the powers is taken under one root, since sqrt(2)*sqrt(8) is rational.
    "enclosed_power": (
        "bits, pairs",
        "[y if q == 1 else Fraction(r + (side is max and r**q < m), y.denominator << bits) "
        "for q in [math.lcm(*[Fraction(e).denominator for a, e in pairs])] "
        "if q == 1 or q <= 10000 and min(min(a) for a, e in pairs) >= 0 "
        f"or {_raising('the root is not real, or its degree is too high')} "
        "for side in (min, max) for y in [math.prod(side(Fraction(x)**int(e*q) "
        "for x in a + [0]*(min(a) < 0 < max(a))) for a, e in pairs)] "
        "for m in [y.numerator*y.denominator**(q - 1) << q*bits] "
        "for r in [0 if q == 1 else math.isqrt(m) if q == 2 else "
        "[r for r in [0] for j in range(m.bit_length()//q, -1, -1) "
        "for r in [r + (1 << j)*((r + (1 << j))**q <= m)]][-1]]]",
    ),
    # Only the distance from the nearest possible rational value is left to floats.
    "enclosed_logarithm": (
        "a, base",
        "[near + rest*Fraction(10**12 + sign, 10**12)/Fraction(unit) for base in [Fraction(base)] "
        "for unit in [math.log1p(base - 1) if base > 0.5 else math.log(base)] "
        "for x in a for x in [Fraction(x)] "
        "for size in [Fraction((math.log(x.numerator) - math.log(x.denominator))/unit)] "
        "for near in [size.limit_denominator((base.numerator + base.denominator).bit_length())] "
        "for t in [x**near.denominator/base**near.numerator - 1] "
        "for rest in [(t if abs(t) < 1e-20 else Fraction(math.log1p(t)))/near.denominator] "
        "for sign in (-1, 1)]",
    ),
    # Of a monotone function. Its integer values at 0 and 1 are exact.
    "enclosed_call": (
        "f, a",
        "[y + sign*(abs(y)/10**14 + Fraction(1, 10**300))*(x not in (0, 1) or y % 1 != 0) "
        "for x in a for x in [Fraction(x)] for sign in (-1, 1) for side in (-1, 1) "
        "for y in [Fraction(f(x if x == x + 0.0 else x + side*x/10**15))]]",
    ),
    # Of a function whose slope is at most 1.
    "enclosed_wave": (
        "f, a",
        "[Fraction(f(a[0])) + sign*(max(a) - min(a) + Fraction(abs(a[0]) + (a[0] != 0))/10**14) "
        "for sign in (-1, 1)]",
    ),
    # Of a function that the source computes exactly at the integers, and in floats between them.
    "enclosed_value": (
        "x",
        "[Fraction(x) + sign*Fraction(abs(x) + 1)/10**9*(not isinstance(x, (int, Fraction))) "
        "for sign in (-1, 1)]",
    ),
}
_MONOTONE = {"exp", "log", "asin", "acos", "atan", "sinh", "tanh", "asinh", "acosh", "atanh", "erf"}
_TRANSCENDENTAL = _MONOTONE | {"log2", "sin", "cos", "tan", "cosh", "constant", "decimal"}
# The arguments that have to be integers for a rational value.
_COUNTS = {
    **dict.fromkeys(("factorial", "gamma", "harmonic"), slice(None)),
    **dict.fromkeys(("binomial", "pochhammer", "^"), slice(1, None)),
}


class Enclosures:
    """Writes enclosures, with `text` for exact values and `helper` for calls of `HELPERS`."""

    def __init__(
        self, text: Callable[[Expr], str], helper: Callable[..., str], integers: Set[str]
    ) -> None:
        self._text, self._helper = text, helper
        self._signs = Context(dict.fromkeys(integers))

    def is_exact(self, expr: Expr) -> bool:
        """Tell whether the plain source of `expr` gives no float for rational inputs."""
        if expr.op in ("floor", "ceil", "term"):
            return True
        if expr.op in _TRANSCENDENTAL:
            return False
        if expr.op in _COUNTS and not all(map(self._signs.is_integer, expr.args[_COUNTS[expr.op]])):
            return False
        parts = {"if": slice(1, None), "sum": slice(1), "product": slice(1)}
        return all(map(self.is_exact, expr.args[parts.get(expr.op, slice(None))]))

    def rounded(self, name: str, expr: Expr) -> Expr:
        """Return `expr`, under `floor` or `ceil` if Python would otherwise round a float."""
        return expr if self.is_exact(expr) else call(name, expr)

    def range_of(self, iterated: Expr) -> str:
        """Write the `for` clause of a sum or a product."""
        _, k, low, high = iterated.args
        first, last = map(self._text, (self.rounded("ceil", low), self.rounded("floor", high)))
        return f"for {self._text(k)} in range(math.ceil({first}), math.floor({last}) + 1)"

    def of(self, expr: Expr) -> str:
        """Write an enclosure of `expr`, which may use the variable `BITS`."""
        name, args = expr.op, expr.args
        if type(expr) is Rounded:
            return self.of(Number(expr.value))
        if self.is_exact(expr):
            return f"[{self._text(expr)}]"
        if name in ("+", "min", "max"):
            parts = sorted(map(self.of, summands(expr) if name == "+" else args))
            return self._helper("enclosed_fold", name.replace("+", "sum"), _listed(parts))
        if name in ("*", "^"):
            return self._product(expr)
        if name == "sum":
            return self._helper("enclosed_fold", "sum", self._terms(expr))
        if name == "product":
            return self._helper("enclosed_product", self._terms(expr))
        if name == "if":
            return f"({self.of(args[1])} if {self._text(args[0])} else {self.of(args[2])})"
        if name == "abs":
            return self._helper("enclosed_fold", "max", _listed([*map(self.of, (*args, -args[0]))]))
        if name == "mod":
            return self.of(args[0] - args[1] * (args[0] // args[1]))
        return self._function(expr)

    def _terms(self, iterated: Expr) -> str:
        return f"[{self.of(iterated.args[0])} {self.range_of(iterated)}]"

    def _function(self, expr: Expr) -> str:
        name, args = expr.op, expr.args
        if name == "log2" or (name == "log" and args[1:]):
            return self._logarithm(args[0], args[1] if args[1:] else as_expr(2))
        if name in _MONOTONE:
            return self._helper("enclosed_call", f"math.{name}", self.of(args[0]))
        if name in ("sin", "cos"):
            return self._helper("enclosed_wave", f"math.{name}", self.of(args[0]))
        if name == "cosh":
            return self._helper("enclosed_call", "math.cosh", self.of(call("abs", *args)))
        if name == "tan":
            return self._quotient(self.of(call("sin", *args)), self.of(call("cos", *args)))
        if expr == E:
            return self._helper("enclosed_call", "math.exp", "[1]")
        if str(expr) == "pi":
            return self._helper("enclosed_call", "math.acos", "[-1]")
        if name in _COUNTS and all(map(self.is_exact, args)):
            return self._helper("enclosed_value", self._text(expr))
        raise inexpressible(expr, "Python's standard library, in a rounding or a comparison,")

    def _logarithm(self, x: Expr, base: Expr) -> str:
        if self.is_exact(base):
            return self._helper("enclosed_logarithm", self.of(x), self._text(base))
        return self._quotient(*[self.of(call("log", y)) for y in (x, base)])

    def _quotient(self, above: str, below: str) -> str:
        inverse = self._helper("enclosed_power", BITS, f"[({below}, -1)]")
        return self._helper("enclosed_product", _listed([above, inverse]))

    def _product(self, expr: Expr) -> str:
        coefficient, powers = factors_of(expr)
        factors = {base: as_expr(powers[base]) for base in sorted(powers, key=str)}
        exact, parts, roots = as_expr(coefficient), list[str](), list[str]()
        above, below = (
            [x for x, e in factors.items() if x.op == "log" and not x.args[1:] and e == sign]
            for sign in (1, -1)
        )
        for top, bottom in zip(above, below, strict=False):  # log(8)/log(2) is rational
            parts.append(self._logarithm(*top.args, *bottom.args))
            del factors[top], factors[bottom]
        for base, exponent in factors.items():
            if self.is_exact(base) and self._signs.is_integer(exponent) and self.is_exact(exponent):
                exact *= base**exponent
            elif exponent == ONE:
                parts.append(self.of(base))
            elif type(exponent) is Number and exponent.value.denominator > 1 and base != E:
                roots.append(f"({self.of(base)}, {self._text(exponent)})")
            else:
                parts.append(self._power(base, exponent))
        parts += [self._helper("enclosed_power", BITS, _listed(roots))] if roots else []
        parts += [self.of(exact)] if exact != ONE else []
        return self._helper("enclosed_product", _listed(parts)) if parts[1:] else parts[0]

    def _power(self, base: Expr, exponent: Expr) -> str:
        if base == E:
            return self._helper("enclosed_call", "math.exp", self.of(exponent))
        if self.is_exact(exponent):
            pair = f"[({self.of(base)}, {self._text(exponent)})]"
            return self._helper("enclosed_power", BITS, pair)
        # An exponent such as log2(n) may turn out to be rational.
        exact = self._helper("enclosed_power", BITS, "[(a, e[0])]")
        logarithm = self._helper("enclosed_call", "math.log", "a")
        product = self._helper("enclosed_product", f"[e, {logarithm}]")
        general = self._helper("enclosed_call", "math.exp", product)
        choice = f"lambda a, e: {exact} if min(e) == max(e) else {general}"
        return f"({choice})({self.of(base)}, {self.of(exponent)})"


def _listed(texts: list[str]) -> str:
    return f"[{', '.join(texts)}]"
