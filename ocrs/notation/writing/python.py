"""Python source that needs only the standard library.

Rational formulas are evaluated exactly, with `Fraction`; irrational ones in floating point.
A name that Python or the source itself uses gets an underscore appended.
"""

import keyword
from textwrap import indent, wrap

from gmpy2 import mpz

from ocrs.expr import ONE, Call, Expr, Number, Symbol, Term, as_expr, integer_value, numeric
from ocrs.expr.functions import is_infinite
from ocrs.expr.printing import Binding, Piece, Printer
from ocrs.notation.writing.cancelling import with_irrational_parts_cancelled
from ocrs.notation.writing.definitions import Definitions, inexpressible

_IMPORTS = (
    "import cmath\nimport math\nfrom fractions import Fraction\nfrom numbers import Integral\n"
)
_UNBOUNDED = '''def unbounded(x):
    """Make an integer of fixed width, such as NumPy's, one of Python's, which cannot overflow."""
    if isinstance(x, Integral):
        return int(x)
    return Fraction(int(x.numerator), int(x.denominator)) if isinstance(x, Fraction) else x
'''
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
# Parameters and body of the functions that `math` has only for natural numbers, or only in floats.
# Each body is one expression, so that a lone formula can hold it as a lambda.
_HELPERS = {
    "factorial": ("x", "math.factorial(int(x)) if x % 1 == 0 else math.gamma(x + 1)"),
    "pochhammer": (
        "a, k",
        "math.gamma(a + k)/math.gamma(a) if k % 1 else "
        "math.prod(a + j for j in range(int(k))) if k >= 0 else "
        "Fraction(1)/math.prod(a + j for j in range(int(k), 0))",
    ),
    "binomial": (
        "a, k",
        "(k >= 0)*math.prod((a - j)/Fraction(j + 1) for j in range(int(k))) if k % 1 == 0 else "
        "(a >= k)*math.prod((a - j)/Fraction(j + 1) for j in range(int(a - k))) "
        "if (a - k) % 1 == 0 else math.gamma(a + 1)/math.gamma(k + 1)/math.gamma(a - k + 1)",
    ),
    # Between the integers: the sum of j^-m - (j + x)^-m, with its tail by Euler and Maclaurin.
    "harmonic": (
        "x, m",
        "sum(Fraction(1, j)**m for j in range(1, int(x) + 1)) if x % 1 == 0 and x >= 0 else "
        "sum(sign*(sum((j + t)**-m for j in range(1, end)) + (end + t)**-m/2 "
        "+ (-math.log(end + t) if m == 1 else (end + t)**(1 - m)/(m - 1)) "
        "+ m*(end + t)**(-m - 1)/12 - m*(m + 1)*(m + 2)*(end + t)**(-m - 3)/720) "
        "for end in [300 + int(max(-x, 0))] for sign, t in [(1, 0.0), (-1, x + 0.0)])",
    ),
    # With x = 2^(|n| + 2), the remainder of x^|n| by x^2 - x - 1 is F(|n|)*x + F(|n| - 1).
    "fibonacci": (
        "n",
        "sum((-1 if n < 0 and m % 2 == 0 else 1)*(pow(4 << m, m, (16 << 2*m) - (4 << m) - 1) "
        ">> m + 2) for m in [abs(int(n))])",
    ),
    "digitsum": (
        "n, base",
        "sum(int(n)//int(base)**j % int(base) for j in range(int(n).bit_length()))",
    ),
}
_RESERVED = {
    *["Fraction", "math", "cmath", "Integral", "logarithm", "unbounded", "ValueError"],
    *["sum", "range", "abs", "min", "max", "int", "round", "isinstance", "complex", "pow"],
    *_HELPERS,
}
_ALWAYS_REAL = {"sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "asinh", "exp"}
_MAYBE_COMPLEX = {"sqrt", "log", "asin", "acos", "acosh", "atanh"}
_LONGEST_DECIMAL_LITERAL_BITS = 14_000


class _Python(Printer):
    def __init__(self, is_module: bool = False) -> None:
        super().__init__()
        self._names: dict[object, str] = {}
        self.is_module = is_module
        # The source of each function that the module has to define.
        self.helpers = {"unbounded": _UNBOUNDED}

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
        if self.is_module and (place := _place_of(term)) is not None:
            return self.identifier(term, f"{term.name}_{place}".replace("-", "minus"))
        value = f"{self.given_function(term)}({self.listed(term.args)})"
        return f"unbounded({value})" if self.is_module else value

    def given_function(self, term: Term) -> str:
        return self.identifier((term.name,), term.name)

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
        base = _base_of_logarithm(name, args)
        if self.is_module and type(base) is Number and base.value > 1:
            self.helpers["logarithm"] = _LOGARITHM
            return f"logarithm({self.listed((args[0], base))})"
        if name in _ALWAYS_REAL | _MAYBE_COMPLEX:
            module = "math" if self._is_real(name, args) else "cmath"
            return f"{module}.{name}({self.listed(args)})"
        if name in ("floor", "ceil") and "cmath" in self.text(args[0]):
            return f"math.{name}(({self.text(args[0])}).real)"
        if name in ("floor", "ceil", "erf", "log2"):
            return f"math.{name}({self.listed(args)})"
        if name in ("abs", "min", "max"):
            return f"{name}({self.listed(args)})"
        if name == "gamma":
            return self._helper("factorial", (args[0] - 1,))
        return self._special_function(name, args)

    def _special_function(self, name: str, args: tuple[Expr, ...]) -> str:
        if name == "harmonic" and len(args) == 1:
            return self._helper(name, (args[0], ONE))
        if name == "lucas":
            return f"({' + '.join(self._helper('fibonacci', (args[0] + j,)) for j in (-1, 1))})"
        if name in _HELPERS:
            return self._helper(name, args)
        if name not in _TEMPLATES or is_infinite(Call(name, args)):
            raise inexpressible(Call(name, args), "Python's standard library")
        operands = [self.operand(arg, Binding.POWER) for arg in args]
        return _TEMPLATES[name].format(*operands)

    def _is_real(self, name: str, args: tuple[Expr, ...]) -> bool:
        """Tell whether a call of an elementary function can do without complex numbers."""
        if name in _ALWAYS_REAL:
            argument = self.text(args[0])
            return "1j" not in argument and "cmath" not in argument
        if name == "sqrt":
            return numeric.sign(args[0]) == 1
        return numeric.is_real_constant(Call(name, args))

    def _helper(self, name: str, args: tuple[Expr, ...]) -> str:
        parameters, body = _HELPERS[name]
        if not self.is_module:
            return f"(lambda {parameters}: {body})({self.listed(args)})"
        lines = "\n".join(wrap(body, 88, break_long_words=False, break_on_hyphens=False))
        source = f"def {name}({parameters}):\n    return (\n{indent(lines, ' ' * 8)}\n    )\n"
        self.helpers[name] = source
        return f"{name}({self.listed(args)})"


def _base_of_logarithm(name: str, args: tuple[Expr, ...]) -> Expr | None:
    if name == "log2":
        return as_expr(2)
    return args[1] if name == "log" and len(args) == 2 else None


def _place_of(term: Term) -> int | None:
    return integer_value(term.args[0]) if len(term.args) == 1 else None


_RANGE = "for {1} in range(math.ceil({2}), math.floor({3}) + 1))"
_TEMPLATES = {
    "if": "({1} if {0} else {2})",
    "mod": "({0} % {1})",
    "sum": "sum({0} " + _RANGE,
    "product": "math.prod({0} " + _RANGE,
}


def write_expression(expr: Expr, index: Symbol) -> str:
    """Write one Python expression, which may use `math`, `cmath` and `Fraction`."""
    return _Python().text(with_irrational_parts_cancelled(expr, index.names))


def write_definitions(definitions: Definitions) -> str:
    """Write a module with a function for each sequence; all take the same arguments."""
    printer, integers = _Python(is_module=True), {x.name for x in definitions.integers}
    inputs = [printer.symbol(x.name) for x in definitions.indices]
    inputs += [printer.symbol(name) for name in definitions.parameters()]
    values = inputs + [printer.term(x) for x in definitions.terms() if _place_of(x) is not None]
    for term in definitions.terms():
        is_value = _place_of(term) is not None
        inputs.append(printer.term(term) if is_value else printer.given_function(term))
    signature = ", ".join(dict.fromkeys(inputs))
    conversions = "".join(f"    {x} = unbounded({x})\n" for x in values)
    functions = []
    for name, formula in definitions.formulas.items():
        conditions = [definitions.range_of(name), *definitions.assumes]
        holds = " and ".join(printer.operand(c, Binding.AND) for c in conditions)
        complaint = "the formula needs " + " and ".join(map(str, conditions))
        functions.append(
            f"def {_Python().symbol(name)}({signature}):\n{conversions}"
            f"    if not ({holds}):\n"
            f"        raise ValueError({complaint!r})\n"
            f"    return {printer.text(with_irrational_parts_cancelled(formula, integers))}\n"
        )
    return "\n\n".join([_IMPORTS, *printer.helpers.values(), *functions]).rstrip()
