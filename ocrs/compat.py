"""SymPy's `rsolve`, answered by ocrs. Importing this needs SymPy."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from ocrs.api.exporting import from_sympy, to_sympy
from ocrs.api.inputs import equation
from ocrs.api.recurrences import solve
from ocrs.api.solution import Solution
from ocrs.entry_points import entry_point
from ocrs.errors import Inconsistent, InputError, NoClosedForm, Undefined, Unsolved
from ocrs.expr import ZERO, Expr, Symbol, Term, as_expr, integer_value, terms_in
from ocrs.notation.writing.sympy_bridge import ALGEBRAIC_CONSTANTS, is_foreign
from ocrs.sequences.indexing import shift_of

__all__ = ["rsolve"]

_MOST_LATER_STARTS = 20


@entry_point()
def rsolve(f: Any, y: Any, init: Mapping[Any, Any] | Sequence[Any] | None = None) -> Any:
    """Solve the equation f = 0 for y = y(n), or return None if there is no answer.

    `init` maps terms or indices to values, or lists the values from 0 on. Each first value that is
    missing becomes one of the constants C0, C1, ... Bad input raises ValueError.

    >>> n, y = sympy.Symbol("n", integer=True), sympy.Function("y")
    >>> rsolve(y(n + 1) - 2*y(n) - 1, y(n))
    2**n*(C0 + 1) - 1
    """
    is_term = isinstance(y, AppliedUndef)
    if not is_term or len(y.args) != 1 or not y.args[0].is_Symbol:
        raise ValueError(f"expected a term such as y(n), not {y}")
    f = f.lhs - f.rhs if isinstance(f, sympy.Equality) else sympy.sympify(f, strict=True)
    if not isinstance(init, Mapping | sympy.Dict | Sequence | sympy.Tuple | None):
        raise ValueError("init is a dictionary or a list")
    pairs = init.items() if isinstance(init, Mapping | sympy.Dict) else enumerate(init or ())
    given = {
        y.func(k) if isinstance(k, int | sympy.Integer) else k: sympy.sympify(x) for k, x in pairs
    }
    if not f.has(y.func) or any(getattr(key, "func", None) != y.func for key in given):
        raise ValueError(f"the equation and the keys of init must hold terms of {y.func}")
    found = _answer(f, y, given)
    if found is None and sympy.Tuple(f, *given.values()).has(*ALGEBRAIC_CONSTANTS):
        # The golden ratio keeps its name unless its minimal polynomial matters, as in a resonance.
        radicals = {x: x.expand(func=True) for x in ALGEBRAIC_CONSTANTS}
        return _answer(f.xreplace(radicals), y, {k: x.xreplace(radicals) for k, x in given.items()})
    return found


def _answer(f: Any, y: Any, given: dict[Any, Any]) -> Any:
    names = _Names(y, [f, *given, *given.values()])
    try:
        term = names.ours(y)
        values = {names.ours(key): names.ours(x) for key, x in given.items()}
        assert type(term) is Term
        solution = _solved(names.ours(f), term, values)
        if solution.domains or not all(map(names.allows, solution.assumes)):
            return None
        return names.theirs(solution[term.name], term.name)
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
    if not values:
        for _ in range(_MOST_LATER_STARTS):
            try:
                return solve([equation(zero, ZERO, n >= low)])
            except Undefined:
                low += 1
    return solve([equation(zero, ZERO, n >= as_expr(low)), *given])


def _opaque_parts(expr: Any, unknown: Any, counters: set[Any]) -> Iterator[Any]:
    """Yield the outermost parts that are free of the unknown and that ocrs need not look into."""
    is_given_value = isinstance(expr, AppliedUndef) and not expr.has(*counters)
    if (is_given_value or is_foreign(expr)) and not expr.has(unknown):
        yield expr
    else:
        for arg in expr.args:
            yield from _opaque_parts(arg, unknown, counters)


class _Names:
    """SymPy's symbols have assumptions and any names, so each gets a plain stand-in.

    So does what ocrs has no word for. EulerGamma, zeta(3), A[0] and g(a) become parameters, and
    A[n] or fibonacci(n) a given function of the index.
    """

    def __init__(self, y: Any, exprs: list[Any]) -> None:
        whole = sympy.Tuple(y, *exprs)
        self._taken = {x.name for x in whole.atoms(sympy.Symbol)}
        sums = whole.atoms(sympy.Sum, sympy.Product)
        counters = {*y.args, *[k for node in sums for k in node.variables]}
        self._opaque = {}
        for k, part in enumerate(dict.fromkeys(_opaque_parts(whole, y.func, counters))):
            own = sorted(filter(part.has, counters), key=sympy.default_sort_key)
            name = f"part{k}x"
            self._opaque[part] = sympy.Function(name, part=True)(*own) if own else sympy.Dummy(name)
        whole = whole.xreplace(self._opaque)
        symbols = sorted(whole.atoms(sympy.Symbol), key=sympy.default_sort_key)
        functions = sorted({x.func for x in whole.atoms(AppliedUndef)}, key=str)
        self._symbols = {x: sympy.Symbol(f"name{k}x") for k, x in enumerate(symbols)}
        self._functions = {f: sympy.Function(f"term{k}x") for k, f in enumerate(functions)}

    def ours(self, expr: Any) -> Expr:
        expr = expr.xreplace(self._opaque)
        floats = {x: sympy.Rational(str(x)) for x in expr.atoms(sympy.Float)}
        expr = expr.xreplace(self._symbols | floats)
        for function, plain in self._functions.items():
            expr = expr.replace(function, plain)
        return from_sympy(expr)

    def theirs(self, formula: Expr, unknown: str) -> Any:
        constants = (sympy.Symbol(name) for k in count() if (name := f"C{k}") not in self._taken)
        free = [term for term in terms_in(formula) if term.name == unknown]
        free.sort(key=lambda term: integer_value(term.args[0]) or 0)
        found = to_sympy(formula).xreplace({to_sympy(term): next(constants) for term in free})
        return self._original(found)

    def allows(self, condition: Expr) -> bool:
        """A parameter may be assumed generic, but a constant behind a stand-in has one value."""
        try:
            found = self._original(to_sympy(condition))
        except TypeError:  # an inequality between values that are not real
            return False
        if isinstance(found, sympy.Ne) and found.lhs.is_number and found.rhs.is_number:
            return found.lhs.equals(found.rhs) is False
        return found is sympy.true or bool(found.atoms(sympy.Symbol, AppliedUndef))

    def _original(self, expr: Any) -> Any:
        for function, plain in self._functions.items():
            expr = expr.replace(plain, function)
        expr = expr.xreplace({plain: x for x, plain in self._symbols.items()})
        for part, stand_in in self._opaque.items():
            if stand_in.args:
                expr = expr.replace(stand_in.func, sympy.Lambda(stand_in.args, part))
        return expr.xreplace({x: part for part, x in self._opaque.items() if not x.args})

    def restored(self, message: str) -> str:
        for original, plain in (self._symbols | self._functions).items():
            message = message.replace(str(plain), str(original))
        for part, stand_in in self._opaque.items():
            message = message.replace(str(stand_in), str(part))
        return message
