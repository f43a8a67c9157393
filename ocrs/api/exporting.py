"""Expressions and solutions in the formats of other tools."""

import json
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import ocrs
from ocrs.api.inputs import expression, symbol
from ocrs.api.solution import Solution, definitions_of
from ocrs.entry_points import entry_point
from ocrs.errors import InputError
from ocrs.expr import Expr, Operand
from ocrs.notation.writing import json_tree

FORMATS = ("text", "latex", "json", "smtlib", "python", "mathematica", "proof")


@entry_point()
def export(
    value: "Solution | ocrs.Summary | Operand | str",
    format: str,
    *,
    index: str | Expr = "n",
    language: str | None = None,
) -> str:
    """Write a solution, the summary of a loop or an expression in one of `FORMATS`.

    >>> export("n*(n + 1)/2", "latex")
    '\\\\frac{n \\\\left(n + 1\\\\right)}{2}'

    SMT-LIB needs to know which symbol of an expression is an integer: that is `index`.
    """
    if format not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    if isinstance(value, Mapping) and not isinstance(value, Solution):
        raise InputError("export takes a solution or one expression, such as a bound")
    if hasattr(value, "_exported"):  # a summary, whose module is loaded only for loops
        return str(value._exported(format))
    source = value if isinstance(value, Solution) else expression(value)
    if format == "text":
        return str(source)
    if format == "proof":
        from ocrs.analysis.proofs.solutions import proof_of_solution

        if not isinstance(source, Solution):
            raise InputError("a proof is written for a solution or for the summary of a loop")
        return proof_of_solution(definitions_of(source), [x for x, _ in source._live()._parts])
    writer = json_tree if format == "json" else import_module(f"ocrs.notation.writing.{format}")
    if isinstance(source, Solution):
        text = writer.write_definitions(definitions_of(source))
    else:
        text = writer.write_expression(source, symbol(index))
    return str(text)


@entry_point()
def from_json(document: str | bytes | dict[str, Any]) -> Expr | dict[str, Any]:
    """Read what `export` wrote as JSON: an expression, or a solution's fields with expressions."""
    if isinstance(document, str | bytes):
        try:
            document = json.loads(document)
        except ValueError as error:
            raise InputError(f"this is not JSON: {error}") from None
    return json_tree.read_document(document)


@entry_point()
def to_sympy(expr: "Operand | str", *, language: str | None = None) -> Any:
    """Return an expression as SymPy's."""
    from ocrs.notation.writing import sympy_bridge

    return sympy_bridge.to_sympy(expression(expr))


@entry_point()
def from_sympy(expr: Any) -> Expr:
    """Return one of SymPy's expressions as ours."""
    from ocrs.notation.writing import sympy_bridge

    return sympy_bridge.from_sympy(expr)
