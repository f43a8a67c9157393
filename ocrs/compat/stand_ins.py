"""SymPy's objects by identity: each has a stand-in while ocrs works, and is put back afterwards."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from ocrs.expr import ZERO, Expr, Symbol, Term, call
from ocrs.notation.writing.sympy_bridge import Bridge, sympy

_SIGNS = {
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "!=",
}


class StandIns(Bridge):
    """Symbols may have any name, and so may what ocrs has no word for.

    EulerGamma, A[0], g(a) and a float become parameters. Where such a part holds one of the
    `counters`, as A[n] does, it becomes a given function. The `unknowns` are always functions.
    """

    def __init__(self, counters: set[Any], unknowns: tuple[Any, ...] = ()) -> None:
        self._counters, self._unknowns = counters, unknowns
        self._names: dict[Any, str] = {}
        self._originals: dict[str, Any] = {}
        self._builders: dict[str, Callable[..., Any]] = {}

    def _name(self, original: Any) -> str:
        name = self._names.setdefault(original, f"name{len(self._names)}x")
        self._originals[name] = original
        return name

    def our_symbol(self, symbol: Any) -> Expr:
        if not symbol.is_commutative:
            return super().our_other(symbol)
        return Symbol(self._name(symbol))

    def our_term(self, term: Any) -> Expr:
        if term.func not in self._unknowns and not term.has(*self._counters, *self._unknowns):
            return self.our_symbol(term)
        self._builders[name := self._name(term.func)] = term.func
        return Term(name, tuple(map(self.ours, term.args)))

    def our_other(self, part: Any) -> Expr:
        if not isinstance(part, sympy.Expr) or part.has(*self._unknowns) or not _is_finite(part):
            return super().our_other(part)
        own = sorted(part.free_symbols & self._counters, key=sympy.default_sort_key)
        if not own or part in self._counters:
            return self.our_symbol(part)
        if isinstance(part, sympy.KroneckerDelta | sympy.Heaviside):
            return self.ours(part.rewrite(sympy.Piecewise))
        if isinstance(part, sympy.Indexed):
            self._builders[name := self._name(part.base)] = lambda *indices: part.base[indices]
            return Term(name, tuple(map(self.ours, part.indices)))
        name = self._name(part)
        self._builders[name] = lambda *args: part.subs(
            dict(zip(own, args, strict=True)), simultaneous=True
        )
        return Term(name, tuple(map(self.ours, own)))

    def their_symbol(self, name: str) -> Any:
        if name not in self._originals:  # the variable of a sum that ocrs has written
            self._originals[name] = sympy.Dummy(name.strip("#"), integer=True)
        return self._originals[name]

    def their_function(self, name: str) -> Callable[..., Any]:
        return self._builders[name]

    def known(self) -> Expr:
        """Return what SymPy knows of the parameters that have been converted."""
        return call("and", *self._facts())

    def _facts(self) -> Iterator[Expr]:
        for original, name in self._names.items():
            if name in self._builders or original in self._counters:
                continue
            x = Symbol(name)
            relation = next((op for k, op in _SIGNS.items() if getattr(original, f"is_{k}")), None)
            if relation is not None:
                yield call(relation, x, ZERO)
            if original.is_integer:
                yield call("==", x // 1, x)
                if original.is_even is not None:
                    yield call("==", x % 2, ZERO + int(original.is_odd))

    def restored(self, message: str) -> str:
        """Return a message in the caller's names."""
        return re.sub(r"name\d+x", lambda name: str(self._originals[name[0]]), message)


def _is_finite(part: Any) -> bool:
    return part not in (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)
