"""Python source that needs only the standard library.

Rational formulas are evaluated exactly, with `Fraction`; irrational ones in floating point.
A name that Python or the source itself uses gets an underscore appended.
"""

import keyword

from gmpy2 import mpz

from ocrs.expr import ONE, Call, Expr, Number, Symbol, Term, as_expr, integer_value, numeric
from ocrs.expr.printing import Binding, Piece, Printer
from ocrs.notation.definitions import Definitions, inexpressible

_IMPORTS = "import cmath\nimport math\nfrom fractions import Fraction\n"
_LOGARITHM = '''def logarithm(x, base):
    """Exact at the powers of the base, and never rounded onto or across an integer."""
    if isinstance(x, complex) or x <= 0:
        return cmath.log(x, base)
    x = Fraction(x)
    value = math.log(x.numerator, base) - math.log(x.denominator, base)
    near = round(value)
    gap = x - Fraction(base)**near
    return near if not gap else max(value, near + 1e-11) if gap > 0 else min(value, near - 1e-11)
'''
_RESERVED = {
    "Fraction",
    "math",
    "cmath",
    "sum",
    "range",
    "abs",
    "min",
    "max",
    "int",
    "ValueError",
    "logarithm",
    "round",
    "isinstance",
    "complex",
}
_ALWAYS_REAL = {"sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "asinh", "exp"}
_MAYBE_COMPLEX = {"sqrt", "log", "asin", "acos", "acosh", "atanh"}
_LONGEST_DECIMAL_LITERAL_BITS = 14_000


class _Python(Printer):
    def __init__(self) -> None:
        super().__init__()
        self._names: dict[object, str] = {}
        self.is_module = self.needs_logarithm = False

    def identifier(self, key: object, wanted: str) -> str:
        if key not in self._names:
            while (
                keyword.iskeyword(wanted) or wanted in _RESERVED or wanted in self._names.values()
            ):
                wanted += "_"
            self._names[key] = wanted
        return self._names[key]

    def integer(self, value: mpz) -> str:
        is_long = value.bit_length() > _LONGEST_DECIMAL_LITERAL_BITS
        return hex(int(value)) if is_long else super().integer(value)

    def symbol(self, name: str) -> str:
        return self.identifier(name, name)

    def constant(self, name: str) -> str:
        return {"pi": "math.pi", "E": "math.e", "I": "1j"}[name]

    def term(self, term: Term) -> str:
        place = integer_value(term.args[0]) if len(term.args) == 1 else None
        if self.is_module and place is not None:
            return self.identifier(term, f"{term.name}_{place}".replace("-", "minus"))
        return f"{self.identifier((term.name,), term.name)}({self.listed(term.args)})"

    def power(self, base: Expr, exponent: Expr) -> Piece:
        text = self.operand(base, Binding.ATOM)
        if type(exponent) is not Number:  # an int to a negative power would be a float
            is_integer = integer_value(base) is not None
            text = f"Fraction({self.text(base)})" if is_integer else f"(Fraction(1)*{text})"
        return f"{text}**{self.operand(exponent, Binding.ATOM)}", Binding.POWER

    def quotient(self, above: Piece, below: Piece) -> Piece:
        if below[0].isdigit():
            if above[0].isdigit():
                return f"Fraction({above[0]}, {below[0]})", Binding.ATOM
            return super().quotient(above, (f"Fraction({below[0]})", Binding.ATOM))
        text, binding = super().quotient(above, below)
        return f"Fraction(1)*{text}", binding

    def function(self, name: str, args: tuple[Expr, ...]) -> Piece:
        return self._function(name, args), Binding.ATOM

    def _function(self, name: str, args: tuple[Expr, ...]) -> str:
        if name in ("true", "false"):
            return name.title()
        base = as_expr(2) if name == "log2" else args[1] if name == "log" and args[1:] else ONE
        if self.is_module and type(base) is Number and base.value > 1:
            self.needs_logarithm = True
            return f"logarithm({self.listed((args[0], base))})"
        if name in _ALWAYS_REAL | _MAYBE_COMPLEX:
            if name in _ALWAYS_REAL:
                is_real = "1j" not in self.text(args[0]) and "cmath" not in self.text(args[0])
            else:
                is_real = numeric.is_real_constant(Call(name, args) if name != "sqrt" else args[0])
                is_real &= name != "sqrt" or numeric.sign(args[0]) == 1
            return f"{'math' if is_real else 'cmath'}.{name}({self.listed(args)})"
        if name in ("floor", "ceil") and "cmath" in self.text(args[0]):
            return f"math.{name}(({self.text(args[0])}).real)"
        if name in ("floor", "ceil", "erf", "gamma", "log2"):
            return f"math.{name}({self.listed(args)})"
        if name in ("abs", "min", "max"):
            return f"{name}({self.listed(args)})"
        if name not in _TEMPLATES:
            raise inexpressible(Call(name, args), "Python's standard library")
        operands = [self.operand(arg, Binding.POWER) for arg in args]
        return _TEMPLATES[name].format(*operands, "1", j=self.identifier(0, "j"))


_RANGE = "for {1} in range(math.ceil({2}), math.floor({3}) + 1))"
_TEMPLATES = {
    "if": "({1} if {0} else {2})",
    "mod": "({0} % {1})",
    "factorial": "math.factorial(int({0}))",
    "binomial": "({1} >= 0)*math.prod(({0} - {j})/Fraction({j} + 1) for {j} in range(int({1})))",
    "pochhammer": "math.prod({0} + {j} for {j} in range(int({1})))",
    "harmonic": "sum(Fraction(1, {j})**{1} for {j} in range(1, int({0}) + 1))",
    "sum": "sum({0} " + _RANGE,
    "product": "math.prod({0} " + _RANGE,
}
_TEMPLATES["binomial"] = f"({_TEMPLATES['binomial']})"


def write_expression(expr: Expr, index: Symbol) -> str:
    return _Python().text(expr)


def write_definitions(definitions: Definitions) -> str:
    """Write a module with a function for each sequence; all take the same arguments."""
    printer = _Python()
    printer.is_module = True
    indices = [printer.symbol(x.name) for x in definitions.indices]
    inputs = [printer.symbol(name) for name in definitions.parameters()]
    inputs += [printer.term(term).partition("(")[0] for term in definitions.terms()]
    signature = ", ".join([*indices, *dict.fromkeys(inputs)])
    functions = []
    for name, formula in definitions.formulas.items():
        conditions = [definitions.range_of(name), *definitions.assumes]
        holds = " and ".join(printer.operand(c, Binding.AND) for c in conditions)
        complaint = "the formula needs " + " and ".join(map(str, conditions))
        functions.append(
            f"def {_Python().symbol(name)}({signature}):\n"
            f"    if not ({holds}):\n"
            f"        raise ValueError({complaint!r})\n"
            f"    return {printer.text(formula)}\n"
        )
    return "\n\n".join([_IMPORTS, *[_LOGARITHM] * printer.needs_logarithm, *functions]).rstrip()
