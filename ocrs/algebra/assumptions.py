"""The conditions on parameters that the current computation rests on.

A step that is valid only for some parameter values, such as a division, calls `assume` where it
happens. The condition goes to the innermost open `Assumptions`, so no function in between has to
carry it, and none can lose it. Each public function opens one, and reports what it holds.

>>> from ocrs import parse
>>> with Assumptions() as needed:
...     divided(parse("a*b"), parse("a*(c - 1)"))
b/(c - 1)
>>> needed.sorted()
[a != 0, c != 1]
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from contextvars import ContextVar

from ocrs.algebra.conditions import nonzero_condition, without_weaker
from ocrs.errors import Unsolved
from ocrs.expr import TRUE, Expr, Number, Symbol, factors_of, substitute
from ocrs.expr.rewrite import Values

# What the caller has assumed. Unlike the conditions of a method, a result does not list it.
PREMISE: ContextVar[Expr] = ContextVar("premise", default=TRUE)
_innermost: ContextVar[Assumptions | None] = ContextVar("assumptions", default=None)


class Assumptions:
    """A context that gathers conditions. They stay in it until `pass_on` is called.

    So an attempt that fails leaves nothing behind. `parameters` returns the names that stand for
    constants here, as opposed to indices and bound variables; without it they are those of the
    enclosing context.
    """

    __slots__ = ("_conditions", "_outer", "_parameters", "_token")

    def __init__(self, parameters: Callable[[], Set[str]] | None = None) -> None:
        self._conditions: dict[Expr, None] = {}
        self._parameters: Callable[[], Set[str]] | Set[str] | None = parameters

    def __enter__(self) -> Assumptions:
        self._outer = _innermost.get()
        self._token = _innermost.set(self)
        return self

    def __exit__(self, *error: object) -> None:
        _innermost.reset(self._token)

    def __iter__(self) -> Iterator[Expr]:
        return iter(self._conditions)

    def __len__(self) -> int:
        return len(self._conditions)

    def sorted(self) -> list[Expr]:
        """Return the conditions in the order in which results list them."""
        found = self._conditions
        return sorted(without_weaker(found), key=str) if len(found) > 1 else list(found)

    def about(self, names: Set[str]) -> list[Expr]:
        """Return the sorted conditions for a result whose input has these free names.

        A condition on any other name, such as the variable of a sum, would mean nothing there.
        """
        for condition in self._conditions:
            if not condition.names <= names:
                raise Unsolved(f"the formula needs {condition} in every term of a sum")
        return self.sorted()

    def parameters(self) -> Set[str]:
        """Return the names that stand for constants."""
        if self._parameters is None:
            return frozenset() if self._outer is None else self._outer.parameters()
        if callable(self._parameters):
            self._parameters = self._parameters()
        return self._parameters

    def restate(self, equivalent: Callable[[Expr], Expr]) -> None:
        """Replace each condition by an `equivalent` one."""
        self._conditions = dict.fromkeys(map(equivalent, self._conditions))

    def pass_on(self, rewrite: Callable[[Expr], Expr] | Values | None = None) -> None:
        """After the `with` block, assume its conditions in the enclosing context.

        A reduction passes `rewrite`, a function or a substitution, to state them in the variables
        of the problem that it started from.
        """
        for condition in self._conditions:
            if rewrite is None:
                assume(condition)
            else:
                assume(rewrite(condition) if callable(rewrite) else substitute(condition, rewrite))


def assume(*conditions: Expr) -> None:
    """Record conditions that the result needs. One that is plainly false is a refusal."""
    context = _innermost.get()
    for condition in conditions:
        if condition.op == "false":
            raise Unsolved("the formula needs a condition that no parameter value satisfies")
        if context is not None and condition.op != "true":
            context._conditions[condition] = None


def assume_nonzero(expr: Expr) -> None:
    """Prove or assume that no factor of `expr` is zero."""
    if type(expr) is not Number:
        for base, exponent in factors_of(expr)[1].items():
            if not isinstance(exponent, int) or exponent > 0:
                assume(nonzero_condition(base))


def divided(dividend: Expr, divisor: Expr) -> Expr:
    """Return the quotient, and assume that the divisor is not zero, even if it cancels."""
    quotient = dividend / divisor
    assume_nonzero(divisor)
    return quotient


def assume_of_parameters(*conditions: Expr) -> None:
    """Record those conditions that are about parameters alone.

    This is for plain algebra, to which all names are alike. The algorithm that owns an index or a
    bound variable looks after the integers at which such a condition on it fails.
    """
    parameters = current_parameters()
    if parameters is not None:
        assume(*[condition for condition in conditions if condition.names <= parameters])


@contextmanager
def formal(*variables: Symbol) -> Iterator[None]:
    """A context for formal power series: what has one of the `variables` in it is not zero."""
    names = {x.name for x in variables}
    with Assumptions() as needed:
        yield
    assume(*[condition for condition in needed if names.isdisjoint(condition.names)])


def current_parameters() -> Set[str] | None:
    """Return the parameters of the current computation, or None outside one."""
    context = _innermost.get()
    return None if context is None else context.parameters()


def premise_on(names: Set[str]) -> list[Expr]:
    """Return the conjuncts of the premise, with a prime on each name other than these.

    Such a name may mean something else here, and with the prime it stands for some number.
    """
    if (premise := PREMISE.get()) is TRUE:
        return []
    premise = substitute(premise, {Symbol(x): Symbol(f"{x}'") for x in premise.names - names})
    return list(premise.args) if premise.op == "and" else [premise]


def in_force() -> list[Expr]:
    """Return all that has been assumed on the way to this point."""
    found: list[Expr] = []
    context = _innermost.get()
    while context is not None:
        found += context
        context = context._outer
    return found
