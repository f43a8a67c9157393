"""What the algorithms on series need from their caller: a solver, and a user's rules."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ocrs.errors import InputError
from ocrs.expr import Expr, Symbol
from ocrs.generating.unknown_functions import UnknownSequences
from ocrs.notation.reading.parser import parse_expression

# Given an expression, its variable and the new variable, a rule returns the result or None.
Rule = Callable[[Expr, Symbol, Symbol], object]


@dataclass(frozen=True, slots=True)
class CoefficientRecurrence:
    """The sum of coefficients[i]*name(n + i) is `forcing`, after the consecutive first `values`."""

    coefficients: list[Expr]
    forcing: Expr
    n: Symbol
    values: dict[int, Expr]
    name: str = "#a"
    # Expressions in terms such as name(2) that have to be zero.
    conditions: Sequence[Expr] = ()


class Context(ABC):
    """`special` allows special functions in answers.

    Sequences that nothing defines have a generating function only if `unknowns` names them.
    """

    rules: Sequence[Rule]
    special: bool
    unknowns: UnknownSequences | None

    @abstractmethod
    def solve(self, recurrence: CoefficientRecurrence) -> Expr:
        """Return a formula for the sequence that holds from its first value on."""

    @abstractmethod
    def text_of(self, recurrence: CoefficientRecurrence) -> str:
        """Write the recurrence and its first values as a user would enter them."""

    @abstractmethod
    def closed(self, expr: Expr, n: Symbol, low: int) -> Expr:
        """Return `expr` for n >= low, with closed forms for those of its sums that have one."""


def result_of_rule(given: object) -> Expr:
    """Return what a user's rule gave as an expression."""
    found = parse_expression(given) if isinstance(given, str) else given
    if not isinstance(found, Expr):
        raise InputError(f"a rule returns an expression, text or None, not {given!r}")
    return found
