"""LaTeX, for amsmath."""

import re
import unicodedata
from collections.abc import Iterable

from ocrs.expr import Expr, Symbol, Term
from ocrs.expr.printing import Binding, Piece, Printer
from ocrs.notation.writing.definitions import Definitions

# A left side if there is one, a relation, a value or the terms of one, and a range.
Row = tuple[Expr | None, str, Expr | list[Expr], Expr | None]

_GREEK = frozenset(
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma tau "  # noqa: SIM905
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split()
)
_INFIX = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "and": r"\land", "or": r"\lor"}
_OPERATORS = {
    **{name: "\\" + name for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max"]},
    **{f"a{name}": rf"\arc{name}" for name in ("sin", "cos", "tan")},
    "log": r"\ln",
    "log2": r"\log_{2}",
    "gamma": r"\Gamma",
    "zeta": r"\zeta",
}
_FENCES = {"abs": ("|", "|"), "floor": (r"\lfloor ", r"\rfloor"), "ceil": (r"\lceil ", r"\rceil")}
# Functions whose first argument is written as a subscript.
_INDEXED = {
    **{f"bessel{kind}": kind.upper() for kind in "jyik"},
    "legendre": "P",
    "laguerre": "L",
    "hermite": "H",
    "chebyshevt": "T",
    "chebyshevu": "U",
    "polylog": r"\operatorname{Li}",
}


class _Latex(Printer):
    def parenthesize(self, text: str) -> str:
        return rf"\left({text}\right)"

    def scientific(self, mantissa: str, exponent: int) -> Piece:
        return rf"{mantissa} \cdot 10^{{{exponent}}}", Binding.PRODUCT

    def symbol(self, name: str) -> str:
        if name == "inf":
            return r"\infty"
        numbered = re.fullmatch(r"([^\W\d_]+)_?([0-9]+)", name)
        if numbered:
            return f"{self.symbol(numbered[1])}_{{{numbered[2]}}}"
        if len(name) == 1 and unicodedata.name(name, "").startswith("GREEK"):
            word = unicodedata.name(name).split()[-1].replace("MDA", "MBDA")
            name = word.lower() if name.islower() else word.title()
        if name in _GREEK:
            return "\\" + name
        escaped = name.replace("_", r"\_")
        return name if len(escaped) == 1 else rf"\mathit{{{escaped}}}"

    def constant(self, name: str) -> str:
        return {"pi": r"\pi", "E": r"\mathrm{e}", "I": r"\mathrm{i}"}[name]

    def term(self, term: Term) -> str:
        return f"{self.symbol(term.name)}({self.listed(term.args)})"

    def infix(self, name: str) -> str:
        return f" {_INFIX.get(name, name)} "

    def power(self, base: Expr, exponent: Expr) -> Piece:
        text, binding = self.piece(base)
        needs_brackets = binding < Binding.ATOM or text.startswith((r"\frac", r"\sqrt"))
        text = self.parenthesize(text) if needs_brackets else text
        return f"{text}^{{{self.text(exponent)}}}", Binding.POWER

    def times(self, factors: list[str]) -> str:
        return factors[0] + "".join(
            rf" \cdot {f}" if f[0].isdigit() else f" {f}" for f in factors[1:]
        )

    def quotient(self, above: Piece, below: Piece) -> Piece:
        return rf"\frac{{{above[0]}}}{{{below[0]}}}", Binding.PRODUCT

    def function(self, name: str, args: tuple[Expr, ...]) -> Piece:
        if name in ("factorial", "list"):
            return super().function(name, args)
        if name in ("sum", "product", "rootsum"):
            return self._big_operator(name, args), Binding.SUM
        if name == "if":  # a brace that is open on the right cannot show where the value ends
            return self._cases(args), Binding.SUM
        if name == "exp":
            return rf"\mathrm{{e}}^{{{self.text(args[0])}}}", Binding.POWER
        if name == "mod":
            return r" \bmod ".join(self.operand(arg, Binding.POWER) for arg in args), Binding.SUM
        if name == "harmonic":
            order = "".join(f"^{{({self.text(arg)})}}" for arg in args[1:])
            return f"H_{{{self.text(args[0])}}}{order}", Binding.POWER
        return self._atomic_function(name, args), Binding.ATOM

    def _big_operator(self, name: str, args: tuple[Expr, ...]) -> str:
        if name == "rootsum":
            limits = rf"\sum_{{{self.text(args[1])} \,:\, {self.text(args[0])} = 0}}"
            return f"{limits} {self.operand(args[2], Binding.PRODUCT)}"
        k, low, high = map(self.text, args[1:])
        return rf"\{name[:4]}_{{{k} = {low}}}^{{{high}}} {self.operand(args[0], Binding.PRODUCT)}"

    def _atomic_function(self, name: str, args: tuple[Expr, ...]) -> str:
        texts = [self.text(arg) for arg in args]
        if name in ("true", "false"):
            return rf"\text{{{name}}}"
        if name in _FENCES:
            return rf"\left{_FENCES[name][0]}{texts[0]}\right{_FENCES[name][1]}"
        if name in ("sqrt", "binomial"):
            return "\\" + name[:5] + "".join(f"{{{text}}}" for text in texts)
        if name in ("fibonacci", "lucas"):
            return f"{name[0].upper()}_{{{texts[0]}}}"
        if name == "pochhammer":
            return f"{self.parenthesize(texts[0])}_{{{texts[1]}}}"
        head = _OPERATORS.get(name, rf"\operatorname{{{name}}}")
        if name in _INDEXED:
            head = f"{_INDEXED[name]}_{{{texts.pop(0)}}}"
        elif name == "log" and len(args) == 2:
            head = rf"\log_{{{texts.pop()}}}"
        return head + self.parenthesize(", ".join(texts))

    def _cases(self, args: tuple[Expr, ...]) -> str:
        rows = []
        while True:
            rows.append(rf"{self.text(args[1])} & \text{{if }} {self.text(args[0])}")
            if args[2].op != "if":
                break
            args = args[2].args
        rows.append(rf"{self.text(args[2])} & \text{{otherwise}}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def write_expression(expr: Expr, index: Symbol) -> str:
    """Write an expression for math mode."""
    return _Latex().text(expr)


def write_definitions(definitions: Definitions) -> str:
    """Write a solution as aligned equations, followed by what it assumes."""
    rows: list[Row] = [
        (
            definitions.head(name),
            "==",
            formula,
            None
            if definitions.is_usual(name) or definitions.range_of(name).op == "true"
            else definitions.range_of(name),
        )
        for name, formula in definitions.formulas.items()
    ]
    return write_rows(rows, definitions.assumes)


def write_rows(rows: Iterable[Row], assumes: Iterable[Expr]) -> str:
    """Write one line for each row and each condition, aligned if there are several."""
    latex, lines = _Latex(), []
    for left, relation, right, where in rows:
        head = "&" if left is None else f"{latex.text(left)} &{_INFIX[relation]} "
        parts = [right] if isinstance(right, Expr) else right
        texts = [
            latex.operand(x, Binding.PRODUCT)
            if parts[1:] and x.op in ("mod", "if")
            else latex.text(x)
            for x in parts
        ]
        value = " + ".join(texts).replace("+ -", "- ") or "0"
        lines.append(
            head + value + ("" if where is None else rf" \quad \text{{for }} {latex.text(where)}")
        )
    lines += [rf"&\quad \text{{assuming }} {latex.text(c)}" for c in assumes]
    if len(lines) == 1:
        return lines[0].replace("&", "", 1)
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def displayed(rows: Iterable[Row], assumes: Iterable[Expr] = ()) -> str:
    """Return what a notebook shows for a result."""
    return f"$${write_rows(rows, assumes)}$$"
