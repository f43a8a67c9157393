"""The Wolfram Language.

Its names have no underscore, and those with a capital may be built in. Such a name is written with
`$` for each underscore and `v$` in front: `N` becomes `v$N`, and `x_1` becomes `v$x$1`.
"""

from ocrs.expr import INF, Expr, Symbol, Term, call, numeric
from ocrs.expr.printing import Binding, Piece, Printer
from ocrs.logic.context import Context
from ocrs.logic.space import Integers
from ocrs.notation.reading.spellings import MATHEMATICA
from ocrs.notation.writing.definitions import Definitions

_NAMES = {ours: theirs for theirs, ours in MATHEMATICA.items()} | {
    "hyper": "HypergeometricPFQ",
    "fibonacci": "Fibonacci",
    "lucas": "LucasL",
    "zeta": "Zeta",
    "gcd": "GCD",
    "lcm": "LCM",
}
_INFINITIES = {INF: "Infinity", -INF: "-Infinity"}


class _Mathematica(Printer):
    """`integers` are the indices and the variables of sums, with their least values if known."""

    def __init__(self, integers: Integers) -> None:
        super().__init__()
        self._signs = Context(integers)

    def scientific(self, mantissa: str, exponent: int) -> Piece:
        return f"{mantissa}*^{exponent}", Binding.PRODUCT

    def symbol(self, name: str) -> str:
        return name if name[0].islower() and "_" not in name else "v$" + name.replace("_", "$")

    def constant(self, name: str) -> str:
        return name.title()

    def term(self, term: Term) -> str:
        return f"{self.symbol(term.name)}[{self.listed(term.args)}]"

    def infix(self, name: str) -> str:
        return {"and": " && ", "or": " || "}.get(name, f" {name} ")

    def power(self, base: Expr, exponent: Expr) -> Piece:
        if base == 0:  # there 0^0 has no value
            return f"KroneckerDelta[{self.text(exponent)}]", Binding.ATOM
        raised = super().power(base, exponent)
        if self._may_vanish(base) and self._may_vanish(exponent):
            return f"If[{self.text(exponent)} == 0, 1, {raised[0]}]", Binding.ATOM
        return raised

    def _may_vanish(self, expr: Expr) -> bool:
        """Tell whether `expr` may be zero at some index, whatever the parameters are."""
        has_index = not expr.names.isdisjoint(self._signs.integers)
        return has_index and not self._signs.is_positive(expr)

    def _binomial(self, a: Expr, k: Expr) -> str:
        """There Binomial[-1, -1] is 1: the conventions differ at negative integers k <= a < 0."""
        text = f"Binomial[{self.listed((a, k))}]"
        if any(map(self._signs.is_natural, (a, k, k - a - 1))) or numeric.sign(k) == 1:
            return text
        is_zero = self.text(k < 0)
        if not self._signs.is_integer(k):
            is_zero += f" && {self.text(k)} == Floor[{self.text(k)}]"
        return f"If[{is_zero}, 0, {text}]"

    def _iterated(self, name: str, body: Expr, k: Expr, low: Expr, high: Expr) -> str:
        """There the variable steps from the lower limit itself, even if that is no integer."""
        if not (low in _INFINITIES or self._signs.is_integer(low)):
            low = call("ceil", low)
        if not (high in _INFINITIES or self._signs.is_integer(high)):
            high = call("floor", high)
        least = 0 if self._signs.is_natural(low) else None
        inner = _Mathematica({**self._signs.integers, str(k): least})
        limits = ", ".join(_INFINITIES.get(x) or self.text(x) for x in (low, high))
        return f"{name.title()}[{inner.text(body)}, {{{self.text(k)}, {limits}}}]"

    def function(self, name: str, args: tuple[Expr, ...]) -> Piece:
        if name in ("true", "false"):
            text = name.title()
        elif name == "list":
            text = f"{{{self.listed(args)}}}"
        elif name in ("sum", "product"):
            text = self._iterated(name, *args)
        elif name == "binomial":
            text = self._binomial(*args)
        elif name == "rootsum":
            polynomial, root, body = map(self.text, args)
            text = f"RootSum[Function[{root}, {polynomial}], Function[{root}, {body}]]"
        elif name == "digitsum":
            text = f"Total[IntegerDigits[{self.listed(args)}]]"
        elif name == "stirling1":
            text = f"Abs[StirlingS1[{self.listed(args)}]]"
        else:
            text = f"{_NAMES[name]}[{self.listed(args[::-1] if name == 'log' else args)}]"
        return text, Binding.ATOM


def write_expression(expr: Expr, index: Symbol) -> str:
    """Write an expression in which `index` is an integer."""
    return _Mathematica({index.name: None}).text(expr)


def write_definitions(definitions: Definitions) -> str:
    """Write a list of rules, as RSolve returns one."""
    integers, rules = {x.name for x in definitions.integers}, []
    for name, formula in definitions.formulas.items():
        is_natural_range = definitions.is_usual(name) or (
            len(definitions.indices) == 1 and definitions.starts.get(name, -1) >= 0
        )
        printer = _Mathematica(dict.fromkeys(integers, 0 if is_natural_range else None))
        conditions = [*definitions.assumes]
        if not definitions.is_usual(name) and definitions.range_of(name).op != "true":
            conditions.append(definitions.range_of(name))
        value = printer.text(formula)
        if conditions:
            test = " && ".join(printer.operand(c, Binding.AND) for c in conditions)
            value = f"ConditionalExpression[{value}, {test}]"
        rules.append(f"{printer.text(definitions.head(name))} -> {value}")
    return "{" + ", ".join(rules) + "}"
