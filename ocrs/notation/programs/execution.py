"""Running the statements of a program on symbols. Its loops are left to a subclass."""

import re
from collections.abc import Callable
from typing import Any

from ocrs.errors import Undefined
from ocrs.expr import FALSE, TRUE, ZERO, Expr, Symbol, Term, call, size, substitute, terms_in
from ocrs.limits import checkpoint
from ocrs.notation.programs import operators
from ocrs.notation.programs.flows import Flow, Variable, chosen, difference, either
from ocrs.notation.programs.operators import as_condition, as_number, converted
from ocrs.notation.programs.tree import (
    BOOL,
    ENDS_THE_RUN,
    INT,
    LONG,
    OPAQUE,
    UNBOUNDED,
    Node,
    Program,
    Type,
    Value,
)
from ocrs.notation.reading.tokens import Misread

# A longer value is given up, since each later use of it would copy it.
_LARGEST_VALUE = 2000
_IS_ASSUMPTION = re.compile(r"(?:\w*_)?assume(?:_\w*)?").fullmatch
_IS_ASSERTION = re.compile(r"\w*assert\w*").fullmatch
_ABSOLUTE_VALUES = {"abs": INT, "labs": LONG, "llabs": LONG}
_OF_PYTHON = frozenset({"abs", "min", "max", "int", "pow", "bool"})
_GIVE_INTEGERS = (".randint", ".randrange", ".getrandbits", ".bit_length", ".bit_count", ".isqrt")
_RETURNED_TYPES = {
    "uint": Type(32, False),
    "ulong": Type(64, False),
    "uchar": Type(8, False),
    "ushort": Type(16, False),
    "bool": BOOL,
    "unsigned": Type(32, False),
}


class Execution:
    """`flow` is the state of the runs that are at the current node, or None if none is.

    `jumps` has the runs that have left by `break`, `continue` or `return`, and `unknowns` the
    names that stand for any integer. The last loop `may_hang` within one of its passes.
    """

    def __init__(self, program: Program, text: str) -> None:
        self.program, self.text, self.is_c = program, text, program.language == "c"
        self.flow: Flow | None = Flow()
        self.jumps: list[tuple[str, Flow]] = []
        self.unknowns: list[Symbol] = []
        self.notes = dict.fromkeys(program.notes)
        self.scopes: list[dict[str, Variable]] = [{}]
        self.depth, self.may_hang = 0, False
        self.assumed: Expr = TRUE
        self.first_values: dict[Expr, Expr] = {}
        self._inputs: set[str] = set()
        self._words = set(re.findall(r"\w+", text))

    def run(self, node: Node) -> Value:
        """Return the value of a node, after making its effects."""
        checkpoint()
        if self.flow is None:
            return OPAQUE
        method: Callable[..., Value | None] = getattr(self, f"_{node.kind}")
        try:
            return method(node, *node.operands) or OPAQUE
        except Undefined as error:
            raise Misread(node.position, str(error)) from None

    def remark(self, remark: str) -> None:
        """Add a note, once."""
        self.notes[remark] = None

    def note(self, node: Node, remark: str) -> None:
        """Add a note on the line of a node."""
        self.remark(f"line {self.text.count(chr(10), 0, node.position) + 1}: {remark}")

    # Variables

    def new_name(self, name: str) -> str:
        """Return a name like the given one that the program does not have."""
        self._words.add(
            found := next(
                x for k in range(1, len(self._words) + 2) if (x := f"{name}{k}") not in self._words
            )
        )
        return found

    def unknown(self, kind: Type = UNBOUNDED) -> Expr:
        """Return any value of an integer type."""
        self.unknowns.append(found := Symbol(self.new_name("unknown")))
        return (
            found if kind.is_signed and kind.bits not in (8, 16) else operators.wrapped(found, kind)
        )

    def variable(self, name: str) -> Variable:
        """Return what a name means here. In a fragment of C, one that is not declared is an int."""
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        return self.scopes[0].setdefault(name, Variable(name, INT if self.is_c else UNBOUNDED))

    def value_of(self, variable: Variable, flow: Flow | None) -> Expr | None:
        """Return the value of a variable. One that has not been set is an input."""
        assert flow is not None
        if variable.type is None or variable in flow.values:
            return flow.values.get(variable)
        self._inputs.add(variable.name)
        return self._input(variable.name, variable.type)

    def _input(self, name: str, kind: Type) -> Expr:
        low = -(2 ** (kind.bits - 1)) if kind.is_signed and kind.bits else 0
        if kind.bits and (not kind.is_signed or kind.bits < INT.bits):
            self.assumed &= (Symbol(name) >= low) & (Symbol(name) < low + 2**kind.bits)
        return Symbol(name)

    def store(self, target: Node, value: Value) -> Value:
        """Assign to a variable, or to an element, which changes nothing that is followed."""
        if target.kind != "name":
            return self.run(Node("opaque", target.position, target))
        variable = self.variable(target.operands[0])
        if self.flow is None or variable.type is None:
            return OPAQUE
        expr = converted(value, variable.type).expr
        if expr is None or size(expr) > _LARGEST_VALUE:
            self.note(target, f"the value of {variable.name} is not followed, and is unknown")
            expr = self.unknown(variable.type) if self.is_c else None
        self.flow.values[variable] = expr
        return Value(expr, variable.type)

    def _name(self, node: Node, name: str) -> Value:
        self._refuse_writer(node, name)  # it may be passed on, and called there
        variable = self.variable(name)
        return Value(self.value_of(variable, self.flow), variable.type or UNBOUNDED)

    def _declaration(self, node: Node, kind: Type | None, name: str, *value: Node) -> None:
        is_hiding = any(name in scope for scope in self.scopes) or name in self._inputs
        self.scopes[-1][name] = variable = Variable(name, kind)
        if self.flow is not None and kind is not None and (self.depth or is_hiding):
            self.flow.values[variable] = self.unknown(kind)
        for own in value:
            self._assignment(node, Node("name", node.position, name), "", own)

    def _static(self, node: Node, *operands: Any) -> None:
        if len(self.scopes) > 1:
            raise Misread(node.position, "a static variable within a block is not read")
        self._declaration(node, *operands)

    def _assignment(self, _: Node, target: Node, operator: str, source: Node) -> Value:
        before = self.run(target) if operator else OPAQUE
        value = self.run(source)
        if operator:
            value = operators.binary(operator, before, value, self.program.language == "pseudocode")
            return self.store(target, value) if target.kind == "name" else OPAQUE
        is_new = target.kind == "name" and source.kind == "call" and not self.depth
        if (
            is_new
            and value.expr is not None
            and self.unknowns
            and value.expr.names == self.unknowns[-1].names
        ):
            value = self._as_input(self.variable(target.operands[0]), value)
        return self.store(target, value)

    def _as_input(self, variable: Variable, value: Value) -> Value:
        """A variable that is set from an unknown function gives its name to an input."""
        is_whole = value.expr == self.unknowns[-1] or value.type == variable.type
        if variable.name in self._inputs or variable.type is None or not is_whole:
            return value
        self._inputs.add(variable.name)
        return Value(self._input(variable.name, variable.type), variable.type)

    def _increment(self, node: Node, target: Node, sign: str, is_postfix: bool) -> Value:
        before = self.run(target)
        if target.kind != "name":
            return OPAQUE
        after = self.store(target, operators.binary(sign, before, Value(ZERO + 1, INT)))
        return before if is_postfix else after

    def _parallel(self, _: Node, targets: list[Node], values: list[Node]) -> None:
        for target, value in zip(targets, list(map(self.run, values)), strict=True):
            self.store(target, value)

    # Expressions

    def _literal(self, _: Node, value: Value) -> Value:
        return value

    def _formula(self, node: Node, expr: Expr) -> Value:
        values = {Symbol(x): self._name(node, x).expr for x in expr.names}
        if None in values.values():
            return OPAQUE
        known: dict[Expr, Expr] = {x: as_number(y) for x, y in values.items() if y is not None}
        known |= {x: self._first_value(node, x) for x in terms_in(expr)}
        if expr.op == "if" and type(kept := expr.args[2]) is Symbol:
            test, change = expr.args[0], expr.args[1] - kept
            if kept.name not in change.names and size(known[kept]) > 1:
                expr = kept + call("if", test, change, ZERO)  # its value is written once
        return Value(substitute(expr, known))

    def _first_value(self, node: Node, term: Term) -> Expr:
        found = self.first_values.get(term)
        found = self._formula(node, Symbol(term.name)).expr if found is None else found
        assert found is not None
        return found

    def _opaque(self, _: Node, *operands: Node) -> None:
        for operand in operands:
            self.run(operand)

    _element = _opaque

    def _address(self, node: Node, operand: Node) -> None:
        if operand.kind == "name" and self.variable(operand.operands[0]).type is not None:
            raise Misread(
                node.position, f"a pointer to {operand.operands[0]} could change it unseen"
            )
        self.run(operand)

    def _cast(self, _: Node, kind: Type | None, operand: Node) -> Value:
        value = self.run(operand)
        return OPAQUE if kind is None else converted(value, kind, is_cast=True)

    def _unary(self, _: Node, operator: str, operand: Node) -> Value:
        if operator == "!":
            return Value(~self.test(operand), INT if self.is_c else UNBOUNDED)
        return operators.unary(operator, self.run(operand))

    def _binary(self, node: Node, operator: str, left: Node, right: Node) -> Value:
        if operator not in ("&&", "||", "and", "or"):
            return operators.binary(operator, self.run(left), self.run(right))
        value, is_conjunction = self.run(left), operator in ("&&", "and")
        test = self._truth(left, value)
        if self.is_c or value.expr == test:
            value = Value(FALSE if is_conjunction else TRUE, INT if self.is_c else UNBOUNDED)
        later = (lambda: Value(self.test(right), INT)) if self.is_c else lambda: self.run(right)
        return self._fork(test if is_conjunction else ~test, later, lambda: value)

    def test(self, node: Node) -> Expr:
        """Return a node as a condition."""
        if node.kind == "binary" and node.operands[0] in ("and", "or"):
            operator, *sides = node.operands
            is_conjunction, first = operator == "and", self.test(sides[0])
            settled = Value(FALSE if is_conjunction else TRUE)
            return self._truth(
                node,
                self._fork(
                    first if is_conjunction else ~first,
                    lambda: Value(self.test(sides[1])),
                    lambda: settled,
                ),
            )
        return self._truth(node, self.run(node))

    def _truth(self, node: Node, value: Value) -> Expr:
        if value.expr is not None:
            return as_condition(value.expr)
        if self.flow is not None:
            self.note(node, "a test is not followed, so it may go either way")
        return call("!=", self.unknown(), ZERO)

    def _call(self, node: Node, name: str, *arguments: Node) -> Value | None:
        self._refuse_writer(node, name)
        if _IS_ASSUMPTION(name) and len(arguments) == 1:
            self._assumption(node, arguments[0])
            return None
        values, returns = list(map(self.run, arguments)), self.program.returns
        if _IS_ASSERTION(name):
            self.remark("assertions are skipped")
        elif name in ENDS_THE_RUN:
            self.jump("return")
        elif name in self.program.stoppers and self.depth:
            self.may_hang = True
            self.note(node, f"{name} may not return, so the trip count is only bounded")
        elif self.is_c and name in _ABSOLUTE_VALUES and len(values) == 1:
            return operators.built_in("abs", [converted(values[0], _ABSOLUTE_VALUES[name])])
        elif not self.is_c and name in _OF_PYTHON and name not in returns:
            found = operators.built_in(name, values)
            return found if found.expr is not None or name != "int" else Value(self.unknown())
        kind = returns[name] if name in returns else self._guessed_type(name)
        return None if kind is None else Value(self.unknown(kind), kind)

    def _guessed_type(self, name: str) -> Type | None:
        """A function that nothing declares returns an integer, unless its name tells otherwise."""
        if "." in name:
            return UNBOUNDED if name.endswith(_GIVE_INTEGERS) else None
        suffix = name.rpartition("_")[2]
        if suffix in ("float", "double") or not operators.FLOATING.isdisjoint((name, name[:-1])):
            return None
        return _RETURNED_TYPES.get(suffix, INT) if self.is_c else UNBOUNDED

    def _refuse_writer(self, node: Node, name: str) -> None:
        if name in self.program.writers:
            message = f"{name} may change a variable unseen; write its body here"
            raise Misread(node.position, message)

    # Control

    def _sequence(self, _: Node, *nodes: Node) -> Value:
        value = OPAQUE
        for node in nodes:
            value = self.run(node)
        return value

    def _block(self, node: Node, *nodes: Node) -> None:
        self.scopes.append({})
        self._sequence(node, *nodes)
        self.scopes.pop()

    def _assumption(self, node: Node, condition: Node) -> None:
        test = self.test(condition)
        if self.depth:
            self.note(node, "an assumption within a loop is not used")
        elif self.flow is not None:
            self.assumed &= test if self.flow.condition == TRUE else test | ~self.flow.condition

    def _branch(self, _: Node, test: Node, then: Node, *otherwise: Node) -> Value:
        return self._fork(
            self.test(test), lambda: self.run(then), lambda: self._sequence(test, *otherwise)
        )

    def _choice(self, _: Node, test: Node, then: Node, otherwise: Node) -> Value:
        return self._fork(
            self.test(test), lambda: self.run(then), lambda: self.run(otherwise), True
        )

    def _fork(
        self,
        test: Expr,
        then: Callable[[], Value],
        otherwise: Callable[[], Value],
        needs_both: bool = False,
    ) -> Value:
        if self.flow is None or (test in (TRUE, FALSE) and not needs_both):
            return then() if test == TRUE else otherwise()
        before, jumps, flows, values = self.flow, len(self.jumps), [], []
        for side, way in ((test, then), (~test, otherwise)):
            self.flow = before.given(side)
            values.append(way())
            flows.append(self.flow)
        self.flow = self.joined(flows[0], flows[1], test)
        if self.flow is not None and len(self.jumps) == jumps:
            self.flow.condition = before.condition
        kind = operators.common_type(values[0].type, values[1].type)
        return Value(chosen(test, *[converted(x, kind).expr for x in values]), kind)

    def joined(
        self, first: Flow | None, second: Flow | None, test: Expr | None = None
    ) -> Flow | None:
        """Return the runs of two flows together. The `test` holds of the first alone."""
        if first is None or second is None:
            return first or second
        test = difference(first.condition, second.condition) if test is None else test
        visible = {x for scope in self.scopes for x in scope.values()}
        values = {}
        for x in filter(visible.__contains__, first.values | second.values):
            a, b = (self.value_of(x, flow) for flow in (first, second))
            values[x] = a if a is b else chosen(test, a, b)
            if (value := values[x]) is not None and size(value) > _LARGEST_VALUE:
                self.remark(f"the value of {x.name} has too many cases, and is unknown")
                values[x] = self.unknown(x.type or UNBOUNDED)
        return Flow(either(first.condition, second.condition), values)

    def jump(self, kind: str) -> None:
        """Let the current runs leave for the end of a loop, of its body, or of the function."""
        if self.flow is not None:
            self.jumps.append((kind, self.flow))
        self.flow = None

    def _break(self, node: Node, *operands: Node) -> None:
        if not self.depth and node.kind != "return":
            raise Misread(node.position, f"{node.kind} stands outside a loop")
        self._opaque(node, *operands)
        self.jump(node.kind)

    _continue = _return = _break
