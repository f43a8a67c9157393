"""Python source that needs only the standard library.

Rational formulas are evaluated exactly, with `Fraction`; irrational ones in floating point, except
where they are rounded or compared.
A name that Python or the source itself uses gets an underscore appended.
"""

import keyword
from collections.abc import Iterable, Set
from textwrap import indent, wrap

from gmpy2 import mpz

from ocrs.expr import (
    ONE,
    RELATIONS,
    Call,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    integer_value,
    numeric,
    walk,
)
from ocrs.expr.functions import is_infinite
from ocrs.expr.printing import Binding, Piece, Printer
from ocrs.notation.writing.cancelling import with_irrational_parts_cancelled
from ocrs.notation.writing.definitions import Definitions, inexpressible
from ocrs.notation.writing.python_enclosures import BITS, FIXED_BLANK, HELPERS, Enclosures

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
    **HELPERS,
}
_RESERVED = {
    *["Fraction", "math", "cmath", "Integral", "logarithm", "unbounded", "ValueError"],
    *["sum", "range", "abs", "min", "max", "int", "round", "isinstance", "complex", "pow"],
    *_HELPERS,
    BITS,
}
_ALWAYS_REAL = {"sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "asinh", "exp"}
_MAYBE_COMPLEX = {"sqrt", "log", "asin", "acos", "acosh", "atanh"}
_LONGEST_DECIMAL_LITERAL_BITS = 14_000


class _Python(Printer):
    def __init__(self, integers: Set[str] = frozenset(), is_module: bool = False) -> None:
        super().__init__()
        self._enclosures = Enclosures(self.text, self._applied, integers)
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

    def piece(self, expr: Expr) -> Piece:
        name, args, is_exact = expr.op, expr.args, self._enclosures.is_exact
        if name in ("floor", "ceil") and not is_exact(args[0]):
            return self._settled(f"math.{name}", args[0]), Binding.ATOM
        if name in RELATIONS and not all(map(is_exact, args)):
            sign = self._settled("lambda x: (x > 0) - (x < 0)", args[0] - args[1])
            return f"{sign} {name} 0", Binding.RELATION
        if name == "mod" and not is_exact(expr):
            return self.piece(args[0] - args[1] * (args[0] // args[1]))
        if name in ("sum", "product") and not is_infinite(expr):
            terms = f"{self.operand(args[0], Binding.POWER)} {self._enclosures.range_of(expr)}"
            return f"{'sum' if name == 'sum' else 'math.prod'}({terms})", Binding.ATOM
        return super().piece(expr)

    def _settled(self, step: str, expr: Expr) -> str:
        # Under `eval`, a lambda does not see the caller's local names.
        names = [] if self.is_module else map(self.symbol, sorted(expr.names))
        parameters = ", ".join([BITS, *[f"{x}={x}" for x in names]])
        enclosure = f"lambda {parameters}: {self._enclosures.of(expr)}"
        return self._applied("settled_step", step, enclosure)

    def _real(self, expr: Expr) -> str:
        """`cmath` gives a complex number even for a real value, and that has no order."""
        text = self.text(expr)
        return self._applied("real_part", text) if "cmath" in text or "1j" in text else text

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
        if name in ("floor", "ceil", "erf", "log2"):
            return f"math.{name}({self._real(args[0])})"
        if name in ("min", "max"):
            return f"{name}({', '.join(map(self._real, args))})"
        if name == "abs":
            return f"abs({self.listed(args)})"
        if name == "gamma":
            return self._helper("factorial", (args[0] - 1,))
        return self._special_function(name, args)

    def _special_function(self, name: str, args: tuple[Expr, ...]) -> str:
        if name in ("fibonacci", "lucas", "digitsum", "gcd", "lcm"):
            args = tuple(self._enclosures.rounded("floor", x) for x in args)
        if name == "harmonic" and len(args) == 1:
            return self._helper(name, (args[0], ONE))
        if name in ("gcd", "lcm"):
            return f"math.{name}(int({self.text(args[0])}), int({self.text(args[1])}))"
        if name == "lucas":
            return f"({' + '.join(self._helper('fibonacci', (args[0] + j,)) for j in (-1, 1))})"
        if name in _HELPERS:
            return self._helper(name, args)
        if name not in _TEMPLATES:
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
        is_real = name in ("factorial", "harmonic")
        return self._applied(name, *map(self._real if is_real else self.text, args))

    def _applied(self, name: str, *operands: str) -> str:
        (parameters, body), listed = _HELPERS[name], ", ".join(operands)
        if not self.is_module:
            return f"(lambda {parameters}: {body.replace(FIXED_BLANK, ' ')})({listed})"
        lines = "\n".join(wrap(body, 88, break_long_words=False, break_on_hyphens=False))
        source = f"def {name}({parameters}):\n    return (\n{indent(lines, ' ' * 8)}\n    )\n"
        self.helpers[name] = source.replace(FIXED_BLANK, " ")
        return f"{name}({listed})"


def _base_of_logarithm(name: str, args: tuple[Expr, ...]) -> Expr | None:
    if name == "log2":
        return as_expr(2)
    return args[1] if name == "log" and len(args) == 2 else None


def _place_of(term: Term) -> int | None:
    return integer_value(term.args[0]) if len(term.args) == 1 else None


def _with_bound_names(integers: Set[str], exprs: Iterable[Expr]) -> Set[str]:
    nodes = (x for expr in exprs for x in walk(expr))
    return integers | {str(x.args[1]) for x in nodes if x.op in ("sum", "product")}


_TEMPLATES = {"if": "({1} if {0} else {2})", "mod": "({0} % {1})"}


def write_expression(expr: Expr, index: Symbol) -> str:
    """Write one Python expression, which may use `math`, `cmath` and `Fraction`."""
    expr = with_irrational_parts_cancelled(expr, index.names)
    return _Python(_with_bound_names(index.names, [expr])).text(expr)


def write_definitions(definitions: Definitions) -> str:
    """Write a module with a function for each sequence; all take the same arguments."""
    integers = {x.name for x in definitions.integers}
    printer = _Python(_with_bound_names(integers, definitions.exprs()), is_module=True)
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
