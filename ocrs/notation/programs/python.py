"""Python to a tree, by the standard module `ast`."""

import ast
import re
import warnings
from itertools import accumulate
from typing import Any

from ocrs.expr import ONE, ZERO, as_expr
from ocrs.limits import checkpoint
from ocrs.notation.programs.tree import OPAQUE, Node, Program, Value
from ocrs.notation.reading.tokens import Misread

OPERATORS: dict[type, str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%",
    ast.Pow: "**", ast.LShift: "<<", ast.RShift: ">>", ast.BitAnd: "&", ast.BitOr: "|",
    ast.BitXor: "^", ast.UAdd: "+", ast.USub: "-", ast.Not: "!", ast.Invert: "~", ast.And: "and",
    ast.Or: "or", ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">",
    ast.GtE: ">=",
}  # fmt: skip
_LOOPS = ast.For, ast.While
_WITHOUT_EFFECT = ast.Pass, ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef


class Source:
    """A text, as Python parses it. It may be indented as a whole."""

    def __init__(self, text: str) -> None:
        lines = re.findall(r"[^\r\n]*(?:\r\n?|\n|\Z)", text)
        first = next((x for x in lines if x.strip() and x.strip()[0] != "#"), "")
        head = ["if 1:\n"] if first[:1].isspace() else []
        self._lines = [*head, *lines]
        self._starts = [0] * len(head) + list(accumulate(map(len, lines), initial=0))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                body = ast.parse("".join(self._lines)).body
        except (SyntaxError, ValueError) as error:
            line, column = (getattr(error, x, None) or 1 for x in ("lineno", "offset"))
            at = min(len(text), self._starts[min(line, len(self._starts)) - 1] + column - 1)
            raise Misread(at, f"this is not Python: {getattr(error, 'msg', error)}") from None
        self.statements: list[ast.stmt] = [*body[0].body, *body[1:]] if head else body  # type: ignore[attr-defined]

    def position(self, node: Any) -> int:
        """Return where a node begins in the text. Python counts its columns in bytes."""
        before = self._lines[node.lineno - 1].encode()[: node.col_offset]
        return int(self._starts[node.lineno - 1] + len(before.decode(errors="ignore")))


def parse_python(text: str) -> Program:
    """Return the statements of a script, or else those of its last function with a loop."""
    source, notes = Source(text), []
    statements = source.statements
    functions = [x for x in statements if isinstance(x, ast.FunctionDef)]
    looping = [x for x in functions if _has(x, _LOOPS)]
    if looping and not any(_has(x, _LOOPS) for x in statements if x not in functions):
        statements = looping[-1].body
        notes.append(
            f"the summary is that of a loop in {looping[-1].name}, whose free names are inputs"
        )
    for node in (x for own in source.statements for x in ast.walk(own)):
        if isinstance(node, ast.Global | ast.Nonlocal) and node not in statements:
            raise Misread(source.position(node), "a function may change this variable unseen")
    objects = {x for own in statements for node in ast.walk(own) if (x := _object_in(node))}
    declared = [Node("declaration", 0, None, name) for name in sorted(objects)]
    body = Node("sequence", 0, *declared, _Translation(source).block(statements, 0))
    stoppers = {x.name for x in functions if _has(x, (ast.Raise, ast.While, ast.Call))}
    returns = {x.name: None for x in functions if _has(x, ast.Return)}
    return Program(body, "python", notes, returns, stoppers=frozenset(stoppers))


def _object_in(node: ast.AST) -> str | None:
    """Return a name that a node shows to be no integer, but a list or another object."""
    match node:
        case ast.Attribute(ast.Name(name), member) if not member.startswith("bit_"):
            return name
        case ast.Subscript(ast.Name(name)) | ast.For(_, ast.Name(name)):
            return name
        case ast.Call(ast.Name("len"), [ast.Name(name)]):
            return name
    return None


def _has(node: ast.AST, kinds: Any) -> bool:
    return any(isinstance(x, kinds) for x in ast.walk(node))


class _Translation:
    def __init__(self, source: Source) -> None:
        self._at = source.position

    def block(self, statements: list[ast.stmt], position: int) -> Node:
        return Node("sequence", position, *map(self._statement, statements))

    def _statement(self, s: ast.stmt) -> Node:
        checkpoint()
        at = self._at(s)
        match s:
            case ast.Expr(value):
                return self._value(value)
            case ast.Assign(targets, value):
                return self._assignment(targets, value)
            case ast.AnnAssign(target, _, value):
                return self._assignment([target], value) if value else Node("sequence", at)
            case ast.AugAssign(target, op, value):
                return Node(
                    "assignment",
                    at,
                    self._value(target),
                    OPERATORS.get(type(op), "@"),
                    self._value(value),
                )
            case ast.If(test, body, otherwise):
                return Node(
                    "branch", at, self._value(test), self.block(body, at), self.block(otherwise, at)
                )
            case ast.While(test, body, []):
                return Node(
                    "loop", at, self._value(test), self.block(body, at), Node("sequence", at)
                )
            case ast.For(target, items, body, []):
                return self._for(target, items, self.block(body, at))
            case ast.Break() | ast.Continue() | ast.Return() | ast.Raise():
                kind = "return" if isinstance(s, ast.Raise) else type(s).__name__.lower()
                return Node(kind, at, *self._operands(s))
            case ast.Assert(test):
                return Node("call", at, "assert", self._value(test))
        if isinstance(s, (*_WITHOUT_EFFECT, ast.Global)):
            return Node("sequence", at)
        what = "a loop with `else`" if isinstance(s, _LOOPS) else "this kind of statement"
        raise Misread(at, f"{what} is not read; write assignments, `if`, `while` and `for`")

    def _assignment(self, targets: list[ast.expr], value: ast.expr) -> Node:
        at, found = self._at(targets[0]), self._value(value)
        if not any(isinstance(x, ast.Tuple | ast.List) for x in targets):
            for target in targets:
                found = Node("assignment", at, self._value(target), "", found)
            return found
        names = [x for target in targets for x in self._targets(target)]
        values = [Node("opaque", at, found), *[Node("opaque", at) for _ in names[1:]]]
        match targets, value:
            case [ast.Tuple(own) | ast.List(own)], ast.Tuple(items) | ast.List(items):
                if len(own) == len(items) == len(names) and not _has(targets[0], ast.Starred):
                    values = list(map(self._value, items))
            case [ast.Tuple([_, _])], ast.Call(ast.Name("divmod"), [a, b], []):
                if len(names) == 2 and not _has(value, ast.NamedExpr):
                    values = [
                        Node("binary", at, x, self._value(a), self._value(b)) for x in ("//", "%")
                    ]
        return Node("parallel", at, names, values)

    def _targets(self, target: ast.expr) -> list[Node]:
        if isinstance(target, ast.Tuple | ast.List):
            return [x for item in target.elts for x in self._targets(item)]
        return (
            self._targets(target.value)
            if isinstance(target, ast.Starred)
            else [self._value(target)]
        )

    def _for(self, target: ast.expr, items: ast.expr, body: Node) -> Node:
        at = self._at(target)
        match target, items:
            case ast.Name(), ast.Call(ast.Name("range"), [*limits], []) if 0 < len(limits) < 4:
                if _has(items, ast.Starred):
                    raise Misread(self._at(items), "write out the limits of this range")
                values = list(map(self._value, limits))
                values = values if values[1:] else [Node("literal", at, Value(ZERO)), *values]
                step = values[2] if values[2:] else Node("literal", at, Value(ONE))
                return Node("range", at, self._value(target), *values[:2], step, body, True)
        names = self._targets(target)
        taken = Node("parallel", at, names, [Node("opaque", at) for _ in names])
        loop = Node(
            "loop",
            at,
            Node("opaque", self._at(items)),
            Node("sequence", at, taken, body),
            Node("sequence", at),
        )
        return Node("sequence", at, self._value(items), loop)

    def _operands(self, node: ast.AST) -> list[Node]:
        children = (
            x.value if isinstance(x, ast.keyword) else x for x in ast.iter_child_nodes(node)
        )
        return [self._value(x) for x in children if isinstance(x, ast.expr)]

    def _value(self, x: ast.expr) -> Node:
        at = self._at(x)
        match x:
            case ast.Constant(value):
                return Node(
                    "literal", at, Value(as_expr(int(value))) if isinstance(value, int) else OPAQUE
                )
            case ast.Name(name):
                return Node("name", at, name)
            case ast.NamedExpr(target, value):
                return self._assignment([target], value)
            case ast.UnaryOp(op) | ast.BinOp(_, op) if type(op) in OPERATORS:
                kind = "unary" if isinstance(x, ast.UnaryOp) else "binary"
                return Node(kind, at, OPERATORS[type(op)], *self._operands(x))
            case ast.BoolOp(op):
                return _chained(OPERATORS[type(op)], self._operands(x))
            case ast.Compare(_, ops) if OPERATORS.keys() >= {*map(type, ops)} and not (
                ops[1:] and _has(x, ast.NamedExpr)
            ):
                sides = self._operands(x)
                links = zip(ops, sides, sides[1:], strict=False)
                return _chained(
                    "and", [Node("binary", at, OPERATORS[type(op)], *own) for op, *own in links]
                )
            case ast.IfExp():
                return Node("branch", at, *self._operands(x))
            case ast.Call(function, arguments, []) if not any(
                isinstance(y, ast.Starred) for y in arguments
            ):
                if re.fullmatch(r"[\w.]+", name := ast.unparse(function)):
                    return Node("call", at, name, *map(self._value, arguments))
        is_plain = isinstance(x, ast.Subscript | ast.Attribute | ast.Tuple | ast.List | ast.Call)
        if not is_plain and _has(x, ast.NamedExpr):
            raise Misread(at, "an assignment within this expression is not read")
        return Node("opaque", at, *(self._operands(x) if is_plain else ()))


def _chained(operator: str, operands: list[Node]) -> Node:
    found = operands.pop()
    for operand in reversed(operands):
        found = Node("binary", operand.position, operator, operand, found)
    return found
