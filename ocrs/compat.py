"""SymPy's `rsolve`, answered by ocrs. Importing this needs SymPy."""

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import sympy

from ocrs.errors import Inconsistent, InputError, NoClosedForm, Undefined, Unsolved
from ocrs.exporting import from_sympy, to_sympy
from ocrs.expr import ZERO, Expr, Symbol, Term, as_expr, integer_value, terms_in
from ocrs.inputs import equation
from ocrs.sequences.indexing import shift_of
from ocrs.solution import Solution
from ocrs.solving import solve

__all__ = ["rsolve"]

_MOST_LATER_STARTS = 20


def rsolve(f: Any, y: Any, init: Mapping[Any, Any] | Sequence[Any] | None = None) -> Any:
    """Solve the equation f = 0 for y = y(n), or return None if there is no answer.

    `init` maps terms or indices to values, or lists the values from 0 on. Each first value that is
    missing becomes one of the constants C0, C1, ... Bad input raises ValueError.

    >>> n, y = sympy.Symbol("n", integer=True), sympy.Function("y")
    >>> rsolve(y(n + 1) - 2*y(n) - 1, y(n))
    2**n*(C0 + 1) - 1
    """
    is_term = isinstance(y, sympy.core.function.AppliedUndef)
    if not is_term or len(y.args) != 1 or not y.args[0].is_Symbol:
        raise ValueError(f"expected a term such as y(n), not {y}")
    f = f.lhs - f.rhs if isinstance(f, sympy.Equality) else sympy.sympify(f, strict=True)
    if not isinstance(init, Mapping | Sequence | None):
        raise ValueError("init is a dictionary or a list")
    pairs = init.items() if isinstance(init, Mapping) else enumerate(init or ())
    given = {
        y.func(k) if isinstance(k, int | sympy.Integer) else k: sympy.sympify(x) for k, x in pairs
    }
    if not f.has(y.func) or any(getattr(key, "func", None) != y.func for key in given):
        raise ValueError(f"the equation and the keys of init must hold terms of {y.func}")
    names = _Names([y, f, *given, *given.values()])
    try:
        term = names.ours(y)
        values = {names.ours(key): names.ours(x) for key, x in given.items()}
        assert type(term) is Term
        solution = _solved(names.ours(f), term, values)
        return None if solution.domains else names.theirs(solution[term.name], term.name)
    except (Unsolved, NoClosedForm, Inconsistent):
        return None
    except InputError as error:
        raise ValueError(names.restored(str(error))) from None


def _solved(zero: Expr, y: Term, values: dict[Expr, Expr]) -> Solution:
    """As in SymPy the equation binds the given values too; with none it begins where it can."""
    (n,) = y.args
    assert type(n) is Symbol
    own = [term for term in terms_in(zero) if term.name == y.name and term.names]
    shifts = [k for term in own if (k := shift_of(term.args[0], n)) is not None]
    places = [k for term in values if (k := integer_value(term.args[0])) is not None]
    given = [equation(term, value) for term, value in values.items()]
    if not shifts or len(shifts) < len(own):
        return solve([equation(zero, ZERO), *given])
    low = min(places, default=0) - min(shifts)
    for _ in range(0 if values else _MOST_LATER_STARTS):
        try:
            return solve([equation(zero, ZERO, n >= low)])
        except Undefined:
            low += 1
    return solve([equation(zero, ZERO, n >= as_expr(low)), *given])


class _Names:
    """SymPy's symbols have assumptions and any names, so each gets a plain stand-in."""

    def __init__(self, exprs: list[Any]) -> None:
        whole = sympy.Tuple(*exprs)
        symbols = sorted(whole.atoms(sympy.Symbol), key=sympy.default_sort_key)
        functions = sorted({x.func for x in whole.atoms(sympy.core.function.AppliedUndef)}, key=str)
        self._symbols = {x: sympy.Symbol(f"name{k}x") for k, x in enumerate(symbols)}
        self._functions = {f: sympy.Function(f"term{k}x") for k, f in enumerate(functions)}

    def ours(self, expr: Any) -> Expr:
        floats = {x: sympy.Rational(str(x)) for x in expr.atoms(sympy.Float)}
        expr = expr.xreplace(self._symbols | floats)
        for function, plain in self._functions.items():
            expr = expr.replace(function, plain)
        return from_sympy(expr)

    def theirs(self, formula: Expr, unknown: str) -> Any:
        taken = {x.name for x in self._symbols}
        constants = (sympy.Symbol(name) for k in count() if (name := f"C{k}") not in taken)
        free = [term for term in terms_in(formula) if term.name == unknown]
        free.sort(key=lambda term: integer_value(term.args[0]) or 0)
        found = to_sympy(formula).xreplace({to_sympy(term): next(constants) for term in free})
        for function, plain in self._functions.items():
            found = found.replace(plain, function)
        return found.xreplace({plain: x for x, plain in self._symbols.items()})

    def restored(self, message: str) -> str:
        for original, plain in (self._symbols | self._functions).items():
            message = message.replace(str(plain), str(original))
        return message
