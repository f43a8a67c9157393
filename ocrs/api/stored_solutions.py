"""A solution as it is pickled: what it shows, and the statements that it came from.

What the methods worked with is left behind. Whatever needs that solves the statements again.
"""

from collections.abc import Callable
from copy import copy
from typing import Any

import ocrs
from ocrs.algebra.normal import evaluate
from ocrs.api.inputs import Place
from ocrs.api.multivariate import place_of, reduced_modulo
from ocrs.api.recurrences import solve_document
from ocrs.api.solution import Solution
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Unsolved
from ocrs.expr import Expr, Operand, Symbol, Term, mentions, substitute
from ocrs.lazy import lazy
from ocrs.notation.statement import Document


class StoredSolution(Solution):
    """`Solution.__reduce__` lists its attributes."""

    _heads: dict[str, tuple[Term, str]]
    _indices: dict[str, tuple[Symbol, ...]]
    _statements: tuple[list[Any], str | None, dict[str, Any]] | None
    _integer_names: list[str]
    _with_growth: list[str]

    @property
    def _source(self) -> tuple[Callable[..., Any], Document, Any] | None:  # type: ignore[override]
        if self._statements is None:
            return None
        statements, index, options = self._statements
        return solve_document, Document(statements, index), options

    @lazy
    def _solved_again(self) -> Solution:
        if self._source is None:
            raise InputError("this solution was stored without its statements; solve them again")
        _, document, options = self._source
        options = options | {"only": list(self), "digits": None}
        exact = {x: self._exact_formula(x) for x in self if not self._is_rounded(x)}
        try:
            found = solve_document(document, options)
        except Unsolved:  # the formulas came from a method of the caller's
            found = solve_document(document, options | {"method": [lambda *_: exact]})
        found = found.subs(self._first_values) if self._first_values else found
        return found._with_formulas({**found, **exact})

    def _is_rounded(self, name: str) -> bool:
        """The first release kept no exact formula beside a rounded one."""
        return mentions(self._exact_formula(name), "decimal")

    @property
    def integer_names(self) -> list[str]:
        return list(self._integer_names)

    def indices_of(self, name: str) -> tuple[Symbol, ...]:
        self._formula(name)
        return self._indices[name]

    def _head(self, name: str) -> tuple[Term, str]:
        return self._heads[name]

    def _shows_growth(self, name: str) -> bool:
        return name in self._with_growth

    def _live(self) -> Solution:
        found = copy(self._solved_again)
        found.assumes, found.notes = self.assumes, self.notes
        found._formulas, found._exact = self._formulas, self._exact
        return found

    @entry_point()
    def term(
        self, name: str, index: Place, *, modulus: int | None = None, timeout: float | None = None
    ) -> Expr:
        if self._source is not None or self._is_rounded(name):
            return self._solved_again.term(name, index, modulus=modulus)
        indices = self.indices_of(name)
        at = dict(zip(indices, place_of(index, len(indices)), strict=True))
        return reduced_modulo(evaluate(substitute(self._exact_formula(name), at)), modulus)

    @entry_point()
    def structure(self, name: str, *, timeout: float | None = None) -> "ocrs.Structure":
        return self._solved_again.structure(name)

    @entry_point()
    def check(self, count: int = 8, *, timeout: float | None = None) -> bool:
        return self._solved_again.check(count)

    def after(self, count: Operand | str) -> dict[str, Expr]:
        return self._live().after(count)

    def function(self, name: str, *, floats: bool = False) -> Callable[..., Any]:
        return self._solved_again.function(name, floats=floats)
