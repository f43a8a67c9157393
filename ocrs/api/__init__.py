"""The public functions and their results. They read the input and call the algorithms below."""

from typing import Any

from ocrs.expr import Expr
from ocrs.expr.conversions import HOOKS

# Each writer is loaded on first use, to keep start-up fast.


def _latex(expr: Expr) -> str:
    from ocrs.notation.writing.latex import displayed

    return displayed([(None, "", expr, None)])


def _to_sympy(expr: Expr) -> Any:
    from ocrs.notation.writing.sympy_bridge import to_sympy

    return to_sympy(expr)


def _from_sympy(value: Any) -> Any:
    from ocrs.notation.writing.sympy_bridge import from_sympy

    return from_sympy(value)


def _subs(expr: Expr, values: dict[Any, Any]) -> Expr:
    from ocrs.api.computer_algebra import evaluate, substitute

    result = substitute(expr, values)
    return result if result.names else evaluate(expr, values)


HOOKS.update(latex=_latex, to_sympy=_to_sympy, from_sympy=_from_sympy, subs=_subs)
