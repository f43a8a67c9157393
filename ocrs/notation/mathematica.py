"""The Wolfram Language.

Its names have no underscore, and those with a capital may be built in. Such a name is written with
`$` for each underscore and `v$` in front: `N` becomes `v$N`, and `x_1` becomes `v$x$1`.
"""

from ocrs.expr import Expr, Symbol, Term
from ocrs.expr.printing import Binding, Piece, Printer
from ocrs.notation.definitions import Definitions
from ocrs.notation.spellings import MATHEMATICA

_NAMES = {ours: theirs for theirs, ours in MATHEMATICA.items()} | {"hyper": "HypergeometricPFQ"}


class _Mathematica(Printer):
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
        return super().power(base, exponent)

    def function(self, name: str, args: tuple[Expr, ...]) -> Piece:
        if name in ("true", "false"):
            text = name.title()
        elif name == "list":
            text = f"{{{self.listed(args)}}}"
        elif name in ("sum", "product"):
            text = f"{name.title()}[{self.text(args[0])}, {{{self.listed(args[1:])}}}]"
        elif name == "rootsum":
            polynomial, root, body = map(self.text, args)
            text = f"RootSum[Function[{root}, {polynomial}], Function[{root}, {body}]]"
        elif name == "stirling1":
            text = f"Abs[StirlingS1[{self.listed(args)}]]"
        else:
            text = f"{_NAMES[name]}[{self.listed(args[::-1] if name == 'log' else args)}]"
        return text, Binding.ATOM


def write_expression(expr: Expr, index: Symbol) -> str:
    return _Mathematica().text(expr)


def write_definitions(definitions: Definitions) -> str:
    """Write a list of rules, as RSolve returns one."""
    printer, rules = _Mathematica(), []
    for name, formula in definitions.formulas.items():
        conditions = [*definitions.assumes]
        if not definitions.is_usual(name):
            conditions.append(definitions.range_of(name))
        value = printer.text(formula)
        if conditions:
            test = " && ".join(printer.operand(c, Binding.AND) for c in conditions)
            value = f"ConditionalExpression[{value}, {test}]"
        rules.append(f"{printer.text(definitions.head(name))} -> {value}")
    return "{" + ", ".join(rules) + "}"
