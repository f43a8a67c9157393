"""Code that was written for SymPy, to tokens. Python's `ast` parses it, and it is never run.

Imports and declarations are left out, a name that has been assigned to stands for its value, and
the last expression is the one that is meant.
"""

import ast
from collections.abc import Sequence

from ocrs.expr import CONSTANTS
from ocrs.limits import MAX_TERMS, checkpoint, within
from ocrs.notation.programs.python import OPERATORS, Source
from ocrs.notation.reading.scanning import scan
from ocrs.notation.reading.tokens import Misread, Token
from ocrs.notation.reading.vocabulary import ALIASES

_CONSTANTS = {
    "Half": "(1/2)", "One": "1", "Zero": "0", "NegativeOne": "(-1)", "Infinity": "inf",
    "NegativeInfinity": "(-inf)", "Pi": "pi", "Exp1": "E", "ImaginaryUnit": "I", "oo": "inf",
    "GoldenRatio": "((1 + sqrt(5))/2)", "True": "(0 == 0)",
}  # fmt: skip
_INFIX = {
    "Eq": "==", "Ne": "!=", "Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=", "And": "and", "Or": "or",
    "Add": "+", "Mul": "*",
}  # fmt: skip
_FUNCTIONS = {
    "Min": "min", "Max": "max", "Mod": "mod", "Not": "not", "rf": "pochhammer",
    "catalan": "Catalan", "RisingFactorial": "pochhammer",
}  # fmt: skip
# These change the form of their argument at most, as functions or as methods.
_KEEP_THE_VALUE = frozenset(
    {"S", "Integer", "sympify", "doit", "simplify", "expand", "factor", "print", "pprint"}
)
_DECLARATIONS = frozenset({"symbols", "Symbol", "Function", "var", "init_printing"})
_MODULES = frozenset({"sympy", "sp", "sym", "sy", "smp"})

_Part = str | ast.expr


def tokens_of_code(text: str) -> list[Token] | None:
    """Return the tokens of the last expression, or None if the text is not Python."""
    try:
        # SymPy reads ^ in text as a power, to which Python would give another precedence.
        source = Source(text.replace("^", "**"))
    except Misread:
        return None
    reader = _Reader(source)
    for statement in source.statements:
        reader.read(statement)
    if reader.last is None:
        raise Misread(0, "this code has no expression")
    return reader.last


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._modules = source, set(_MODULES)
        self._values: dict[str, list[Token]] = {}
        self._has_result, self._declared = False, set[str]()
        self.last: list[Token] | None = None

    def read(self, statement: ast.stmt) -> None:
        """Take note of an import, a declaration, an assignment or the expression that is meant."""
        at = self._source.position(statement)
        match statement:
            case ast.Import(names):
                self._modules |= {x.asname or x.name for x in names if x.name == "sympy"}
            case ast.ImportFrom(_, names) if not any(x.asname for x in names):
                pass
            case ast.Assign(_, ast.Call(function)) | ast.Expr(ast.Call(function)) if (
                self._name(function) in _DECLARATIONS
            ):
                self._declare(statement)
            case ast.Assign([ast.Name(name)], value) if not self._has_result:
                self.last = self._values[name] = self._tokens(value)
            case ast.Expr(value) if not self._has_result:
                self.last, self._has_result = self._tokens(value), True
            case _:
                message = "only imports, declarations, assignments and one last expression are read"
                raise Misread(at, message)

    def _declare(self, statement: ast.stmt) -> None:
        """A symbol goes by the name of its variable. It is no longer an earlier value of that."""
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                if node.id in CONSTANTS or node.id in _CONSTANTS:
                    message = f"{node.id} is a constant to ocrs; give this symbol another name"
                    raise Misread(self._source.position(node), message)
                self._values.pop(node.id, None)
                self._declared.add(node.id)

    def _name(self, node: ast.expr) -> str | None:
        """Return the name of a variable, or of something in SymPy or in its registry S."""
        if isinstance(node, ast.Attribute):
            owner = self._name(node.value)
            return node.attr if owner in self._modules or owner in ("S", "abc") else None
        return node.id if isinstance(node, ast.Name) else None

    def _tokens(self, node: ast.expr) -> list[Token]:
        checkpoint()
        if isinstance(node, ast.Name) and node.id in self._values:
            return [Token(x.type, x.text, x.position, x.value) for x in self._values[node.id]]
        at = self._source.position(node)
        if (name := self._name(node)) is not None and name not in _CONSTANTS:
            return [Token("NAME", ALIASES.get(name, name), at)]
        found: list[Token] = []
        for part in [_CONSTANTS[name]] if name else self._parts(node, at):
            found += scan(part, at) if isinstance(part, str) else self._tokens(part)
            within(len(found), MAX_TERMS, "the number of tokens")
        return found

    def _operand(self, node: ast.expr) -> list[_Part]:
        is_atom = isinstance(node, ast.Constant) or self._name(node) not in (None, *self._values)
        return [node] if is_atom else ["(", node, ")"]

    def _infix(self, sign: str, operands: Sequence[ast.expr]) -> list[_Part]:
        return [part for x in operands for part in (sign, *self._operand(x))][1:]

    def _parts(self, node: ast.expr, at: int) -> list[_Part]:
        match node:
            case ast.Constant(bool(value)):
                return ["(0 == 0)" if value else "(0 == 1)"]
            case ast.Constant(int(value) | float(value)):
                return [repr(value)]
            case ast.UnaryOp(op, operand):
                sign = {"~": "not", "!": "not"}.get(sign := OPERATORS[type(op)], sign)
                return [sign, *self._operand(operand)]
            case ast.BinOp(left, op, right) if OPERATORS.get(type(op), "<<") not in ("<<", ">>"):
                sign = {"&": "and", "|": "or"}.get(sign := OPERATORS[type(op)], sign)
                return self._infix(sign, [left, right])
            case ast.Compare(left, [op], [right]) if type(op) in OPERATORS:
                return self._infix(OPERATORS[type(op)], [left, right])
            case ast.Tuple(items) | ast.List(items):
                opener, closer = "()" if isinstance(node, ast.Tuple) else "[]"
                return [opener, *_listed(items), closer]
            case ast.Dict(keys, values) if all(keys):
                pairs = zip(filter(None, keys), values, strict=True)
                return ["{", *[x for key, value in pairs for x in (",", key, ":", value)][1:], "}"]
            case ast.Call(function, arguments, keywords) if all(x.arg == "init" for x in keywords):
                if parts := self._call(function, [*arguments, *[x.value for x in keywords]]):
                    return parts
        raise Misread(at, "this part of the code is not read; write it as a formula")

    def _call(self, function: ast.expr, arguments: list[ast.expr]) -> list[_Part]:
        name = self._name(function)
        if name is None and isinstance(function, ast.Attribute) and not arguments:
            return [function.value] if function.attr in _KEEP_THE_VALUE else []
        if name in self._declared and isinstance(function, ast.Name):
            return [function, "(", *_listed(arguments), ")"]
        if name == "bernoulli" and len(arguments) == 1:  # SymPy has +1/2 at 1
            return ["((-1)^(", *arguments, ")*bernoulli(", *arguments, "))"]
        if name == "Integer" and any(
            isinstance(x, ast.Div) for y in arguments for x in ast.walk(y)
        ):
            return []
        if name in _KEEP_THE_VALUE:
            return [*arguments] if len(arguments) == 1 else []
        if name in _INFIX:
            return self._infix(_INFIX[name], arguments)
        if name == "Piecewise":
            return _branches(arguments)
        if name == "Rational" and len(arguments) == 1:
            return [*arguments]
        return [_FUNCTIONS.get(name, function), "(", *_listed(arguments), ")"] if name else []


def _listed(items: Sequence[ast.expr]) -> list[_Part]:
    return [part for item in items for part in (",", item)][1:]


def _branches(pieces: list[ast.expr]) -> list[_Part]:
    """The last piece of a Piecewise has to cover the rest, since `if` has a value everywhere."""
    match pieces:
        case [ast.Tuple([value, ast.Constant(True)]), *_]:
            return [value]
        case [ast.Tuple([value, test]), *others] if rest := _branches(others):
            return ["if(", test, ",", value, ",", *rest, ")"]
    return []
