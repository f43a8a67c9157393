"""The tree that the readers of programs share. A statement is a node whose value is not used.

kind        operands
----        --------
literal     a `Value`
name        the name of a variable
formula     an expression of the notation, whose names are variables
unary       one of + - ! ~, and an operand
binary      an operator of C or Python, and two operands
cast        a type, and an operand
call        the name of a function, and its arguments
opaque      operands that are evaluated, for a value that is not followed; so is `element`
address     a variable or an element
assignment  a target, the operator of a compound assignment or "", and a value
increment   a target, + or -, and whether the value is that from before
parallel    a list of targets, and a list of values
declaration a type or None, a name, and perhaps a value
sequence    nodes in turn, with the value of the last; a `block` has its own scope too
branch      a test, a node for when it holds, and perhaps one for when it does not
choice      the same for C's ?:, whose type is that of both branches
loop        a test, a body, and what is done after the body and after `continue`
range       a variable, its start, its limit, a step, a body, and whether it has a value afterwards
assumption  a condition
break, continue and return have no value, and the last has operands that are evaluated.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ocrs.expr import Expr


class Type(NamedTuple):
    """An integer type of C. With 0 `bits`, it holds all numbers, and with 1 it is `bool`."""

    bits: int
    is_signed: bool = True


UNBOUNDED, BOOL, INT, LONG = Type(0), Type(1, False), Type(32), Type(64)


class Value(NamedTuple):
    """A number of some type, or a condition. Without an `expr`, it is not followed."""

    expr: Expr | None
    type: Type = UNBOUNDED


OPAQUE = Value(None)


class Node:
    """A node of some `kind`, which begins at a `position` of the text."""

    __slots__ = ("kind", "operands", "position")

    def __init__(self, kind: str, position: int, *operands: Any) -> None:
        self.kind, self.position, self.operands = kind, position, operands

    def nodes(self) -> Iterator["Node"]:
        """Yield this node and all within it."""
        pending: list[object] = [self]
        while pending:
            if isinstance(item := pending.pop(), Node):
                yield item
                pending += reversed(item.operands)
            elif type(item) is list:
                pending += reversed(item)

    def last_loop(self) -> "Node | None":
        """Return the last of the outermost loops."""
        if self.kind in ("loop", "range"):
            return self
        inner = (x.last_loop() for x in reversed(self.operands) if isinstance(x, Node))
        return next(filter(None, inner), None)

    def assigned(self) -> list[str]:
        """Return the names from outside this node that are assigned to within it."""
        found: dict[str, None] = {}
        self._gather_assigned(set(), found)
        return list(found)

    def _gather_assigned(self, declared: set[str], found: dict[str, None]) -> None:
        if self.kind in ("assignment", "increment", "parallel", "range"):
            for target in self.operands[0] if self.kind == "parallel" else self.operands[:1]:
                if target.kind == "name" and target.operands[0] not in declared:
                    found[target.operands[0]] = None
        elif self.kind == "declaration":
            declared.add(self.operands[1])
        declared = set(declared) if self.kind == "block" else declared
        for operand in self.operands:
            for node in operand if type(operand) is list else [operand]:
                if isinstance(node, Node):
                    node._gather_assigned(declared, found)


class Program(NamedTuple):
    """The `body` of a program in a `language`, with `notes` on how it was read.

    `returns` has the type of each function that it declares, or None if that is no integer. A call
    of one of the `writers` may change a variable, and one of the `stoppers` may end the run.
    """

    body: Node
    language: str
    notes: list[str]
    returns: Mapping[str, Type | None] = {}
    writers: frozenset[str] = frozenset()
    stoppers: frozenset[str] = frozenset()


ENDS_THE_RUN = frozenset(
    {"abort", "exit", "_exit", "sys.exit", "quit", "reach_error", "__VERIFIER_error"}
)
