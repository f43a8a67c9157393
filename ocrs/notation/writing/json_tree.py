"""The JSON tree: a versioned form of any expression that needs no parser."""

import json
import re
from typing import Any

from gmpy2 import mpq, mpz

from ocrs.errors import InputError
from ocrs.expr import (
    CONSTANTS,
    Constant,
    Expr,
    Number,
    Rounded,
    Symbol,
    Term,
    add,
    call,
    mul,
    power,
)
from ocrs.expr.functions import OPERATIONS, kind_of
from ocrs.limits import MAX_BITS, MAX_NESTING, checkpoint, within
from ocrs.notation.reading.vocabulary import checked_name
from ocrs.notation.writing.definitions import Definitions

VERSION = 1
_RATIONAL = re.compile(r"-?[0-9]+(/0*[1-9][0-9]*)?")
_DECIMAL = re.compile(r"([1-9][0-9]*)e(-?[0-9]{1,12})")


def node_of(expr: Expr) -> list[Any]:
    """Return the tree of an expression: its operation, and then its operands."""
    checkpoint()
    if type(expr) is Number:
        return ["number", str(expr.value)]
    if type(expr) is Rounded:
        return ["decimal", f"{mpz(expr.digits)}e{expr.scale}"]
    if isinstance(expr, Symbol | Constant | Term):
        return [expr.op, expr.name, *map(node_of, expr.args)]
    return [expr.op, *map(node_of, expr.args)]


def expression_document(expr: Expr) -> dict[str, Any]:
    """Return the tree of `expr` in an object that names the format and its version."""
    return {"format": "ocrs-expression", "version": VERSION, "tree": node_of(expr)}


def write_expression(expr: Expr, index: Symbol) -> str:
    """Write an expression as a JSON document."""
    return json.dumps(expression_document(expr))


def write_definitions(definitions: Definitions) -> str:
    """Write a solution as a JSON document."""
    solutions = {
        name: {"tree": node_of(formula), "from": definitions.starts.get(name)}
        | ({"to": node_of(definitions.ends[name])} if name in definitions.ends else {})
        | ({"where": node_of(definitions.domains[name])} if name in definitions.domains else {})
        for name, formula in definitions.formulas.items()
    }
    return json.dumps(
        {
            "format": "ocrs-solution",
            "version": VERSION,
            "indices": [x.name for x in definitions.indices],
            "solutions": solutions,
            "assumes": [node_of(condition) for condition in definitions.assumes],
        }
    )


def read_document(document: Any) -> Expr | dict[str, Any]:
    """Return the expression, or the fields of the solution, in a decoded JSON document."""
    kind = document.get("format") if isinstance(document, dict) else None
    if kind not in ("ocrs-expression", "ocrs-solution", "ocrs-loop"):
        raise InputError(
            'expected an object whose "format" is ocrs-expression, ocrs-solution or ocrs-loop'
        )
    if document.get("version") != VERSION:
        raise InputError(f"version {document.get('version')!r} is unknown; this reads {VERSION}")
    if kind == "ocrs-expression":
        return _read(document.get("tree"))
    try:
        if kind == "ocrs-loop":
            return _read_summary(document)
        return {
            "indices": [checked_name(name) for name in document["indices"]],
            "solutions": {
                name: {
                    "expr": _read(entry["tree"]),
                    "from": None if entry["from"] is None else int(entry["from"]),
                }
                | {key: _read(entry[key]) for key in ("to", "where") if key in entry}
                for name, entry in document["solutions"].items()
            },
            "assumes": [_read(node) for node in document["assumes"]],
        }
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError) as error:
        raise InputError(f"a field of the solution is missing or malformed: {error}") from None


def _read_summary(document: dict[str, Any]) -> dict[str, Any]:
    tables = {
        field: {key: None if x is None else _read(x) for key, x in document[field].items()}
        for field in ("solutions", "trips", "exit")
    }
    return {
        "index": checked_name(document["index"]),
        **tables,
        "invariants": [_read(node) for node in document["invariants"]],
        "complete": bool(document["complete"]),
    }


def _read(node: Any, depth: int = 0) -> Expr:
    within(depth, 2 * MAX_NESTING, "the depth of a tree")
    checkpoint()
    if not isinstance(node, list) or not node or not isinstance(node[0], str):
        raise InputError(f"a node is a list that begins with its operation, not {node!r:.60}")
    op, *rest = node
    if op in ("number", "decimal", "symbol", "constant"):
        return _leaf(op, rest)
    if op == "term" and len(rest) > 1:
        return Term(checked_name(rest[0], is_sequence=True), _values(rest[1:], depth))
    if op in ("+", "*"):
        return (add if op == "+" else mul)(_values(rest, depth))
    if op == "^" and len(rest) == 2:
        return power(*_values(rest, depth))
    if op not in OPERATIONS:
        raise InputError(f"there is no operation {op!r:.60} with {len(rest)} operands")
    return call(op, *[_read(child, depth + 1) for child in rest])


def _values(nodes: list[Any], depth: int) -> tuple[Expr, ...]:
    values = tuple(_read(node, depth + 1) for node in nodes)
    for value in values:
        if kind_of(value) != "a value":
            raise InputError(f"expected a value, not {kind_of(value)}: {value}")
    return values


def _leaf(op: str, rest: list[Any]) -> Expr:
    text = rest[0] if len(rest) == 1 and isinstance(rest[0], str) else ""
    within(len(text) * 3, MAX_BITS, "the size of a number, in bits,")
    if op == "symbol":
        return Symbol(checked_name(text))
    if op == "constant" and text in CONSTANTS:
        return CONSTANTS[text]
    if op == "number" and _RATIONAL.fullmatch(text):
        return Number(mpq(text))
    if op == "decimal" and (parts := _DECIMAL.fullmatch(text)):
        within(abs(int(parts[2])) * 3, MAX_BITS, "the size of a number, in bits,")
        return Rounded(int(mpz(parts[1])), int(parts[2]))
    raise InputError(f"{rest!r:.60} is not a {op}")
