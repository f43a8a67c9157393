"""SymPy's `summation` and `doit`, answered by ocrs.

SymPy follows Karr (1981): the sum from a to b is minus that from b + 1 to a - 1, if b < a. With
that convention it is F(b) - F(a - 1) for all integers, if F is an antidifference of the term.
"""

from contextlib import suppress
from typing import Any

from ocrs.algebra.assumptions import PREMISE, Assumptions, assume
from ocrs.compat.stand_ins import StandIns
from ocrs.entry_points import entry_point
from ocrs.errors import Error, InputError, InternalError, Unsolved
from ocrs.expr import (
    INF,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    as_expr,
    call,
    factors_of,
    integer_value,
    substitute,
    terms_of,
)
from ocrs.expr.functions import is_infinite
from ocrs.notation.writing.sympy_bridge import AppliedUndef, sympy
from ocrs.problem.premises import facts, specialised, unsettled
from ocrs.sequences.indexing import linear_in
from ocrs.solvers.dispatcher import solve
from ocrs.summation.evaluation import has_sums
from ocrs.summation.methods.formulas import closed_form
from ocrs.summation.tidying import tidied


def summation(f: Any, *limits: Any, assume: Any = True) -> Any:
    """Return `sympy.Sum(f, *limits)` in closed form, or as it is if none is found.

    >>> k, N = sympy.symbols("k N")
    >>> summation(k**2, (k, 0, N - 1))
    N*(N - 1)*(2*N - 1)/6
    """
    return doit(sympy.Sum(f, *limits), assume=assume)


@entry_point()
def doit(expr: Any, *, assume: Any = True) -> Any:
    """Close the sums and products in an expression of SymPy's, and leave all else as it is.

    The result holds where the condition `assume` does, and where the symbols are as declared.
    """
    expr, condition = sympy.sympify(expr, strict=True), sympy.sympify(assume, strict=True)
    if isinstance(expr, sympy.Sum | sympy.Product):
        return _closed(expr, condition)
    if isinstance(expr, sympy.MatrixBase):
        return expr.applyfunc(lambda entry: doit(entry, assume=condition))
    if not expr.has(sympy.Sum, sympy.Product):
        return expr
    # The condition is about free symbols, and an integral, say, may bind one of them.
    is_bound = not condition.free_symbols.isdisjoint(getattr(expr, "bound_symbols", ()))
    return expr.func(*[doit(x, assume=True if is_bound else condition) for x in expr.args])


def _closed(whole: Any, condition: Any) -> Any:
    """Look for a formula for a range in either direction, and then for one that runs upwards."""
    k, low, high = whole.limits[-1]
    is_open = (high - low).is_finite is not False and (high - low).is_extended_real is not False
    upwards = high >= low - 1 if is_open else sympy.true
    is_only_way = whole.function.subs(k, low - 1).has(sympy.zoo, sympy.nan) and not whole.limits[1:]
    attempts = [upwards] if is_only_way else dict.fromkeys([sympy.true, upwards])
    for extra in attempts:
        with suppress(Error, InternalError):
            value, conditions = _formula(whole, condition, extra)
            return _piecewise(whole, value, conditions + [extra] * (not is_only_way), condition)
    return whole


def _formula(whole: Any, condition: Any, extra: Any) -> tuple[Any, list[Any]]:
    names = _Summing(whole)
    try:
        PREMISE.set(premise := names.ours(condition) & names.known())
        facts(())
    except InputError as error:
        raise ValueError(names.restored(str(error))) from None
    PREMISE.set(TRUE)
    with Assumptions() as needed:
        value = names.ours(whole)
        PREMISE.set(premise & names.ours(extra) & names.known())
        context = facts(sorted(names.integers - names.bound))
        if has_sums(value := specialised(value, set())):
            value, conditions = closed_form(value, solve, True, context)
            assume(*conditions)
        else:
            value = tidied(value, context)
    return names.theirs(value), [names.theirs(x) for x in unsettled(needed.sorted(), context)]


def _piecewise(whole: Any, value: Any, conditions: list[Any], premise: Any) -> Any:
    """Where the formula fails the sum stays, unless that is at one value such as x = 1."""
    valid = sympy.And(*conditions)
    if valid is sympy.true or valid is sympy.false:
        return value if valid else whole
    if isinstance(valid, sympy.Ne) and valid.lhs.is_Symbol and valid.rhs.is_Rational:
        with suppress(ValueError):
            special = doit(whole.subs(*valid.args), assume=premise.subs(*valid.args))
            return sympy.Piecewise((special, sympy.Eq(*valid.args)), (value, True))
    return sympy.Piecewise((value, valid), (whole, True))


class _Summing(StandIns):
    """Sums exponential polynomials while it converts, so that they need no cases."""

    def __init__(self, whole: Any) -> None:
        limits = [x for node in whole.atoms(sympy.Sum, sympy.Product) for x in node.limits]
        super().__init__({k for k, _, _ in limits})
        self.integers: set[str] = set()
        self.bound = {str(self.our_symbol(k)) for k, _, _ in limits}
        # A symbol that is a limit, or a summand of one, is an integer.
        ends = [end for limit in limits for end in limit if end not in (sympy.oo, -sympy.oo)]
        self._whole = {y for end in ends for x in sympy.Add.make_args(end) for y in (x, -x)}
        for end in ends:
            leaves = end.atoms(sympy.Symbol, sympy.Indexed, AppliedUndef, sympy.Idx)
            unknown = {x: sympy.Dummy(integer=True) for x in leaves if x.is_integer is None}
            if not end.xreplace(unknown).is_integer and not isinstance(
                end, sympy.floor | sympy.ceiling
            ):
                raise Unsolved(f"the limit {end} may be no integer")

    def ours(self, expr: Any) -> Expr:
        """ocrs takes each name in a limit for an integer, which x in floor(x) need not be."""
        if isinstance(expr, sympy.floor | sympy.ceiling | sympy.Mod):
            leaves = expr.atoms(sympy.Symbol, sympy.Float, sympy.Indexed, AppliedUndef)
            if not all(map(self._is_integer, leaves)):
                return self.our_other(expr)
        return super().ours(expr)

    def our_iterated(self, name: str, body: Expr, k: Expr, low: Expr, high: Expr) -> Expr:
        assert type(k) is Symbol
        names = (low.names | high.names) - INF.names
        self.integers |= {x for x in names if self._is_integer(self.their_symbol(x))}
        if (
            name == "sum"
            and not is_infinite(call(name, body, k, low, high))
            and _is_exponential_polynomial(body, k)
        ):
            n = Symbol("n")
            total, conditions = closed_form(call(name, body, k, ZERO, n), solve, True)
            if all(self.bound.isdisjoint(x.names) and "n" not in x.names for x in conditions):
                assume(*conditions)
                if _is_exponential_polynomial(total, n):
                    return substitute(total, {n: high}) - substitute(total, {n: low - 1})
        if not names <= self.integers:
            raise Unsolved("a name in a limit may be no integer")
        return super().our_iterated(name, body, k, low, high)

    def _is_integer(self, x: Any) -> bool:
        return bool(x.is_integer or x in self._whole)


def _is_exponential_polynomial(expr: Expr, k: Symbol) -> bool:
    def is_such(base: Expr, e: Expr) -> bool:
        if k.name in base.names:
            is_polynomial = base == k or (base.op == "+" and _is_exponential_polynomial(base, k))
            return is_polynomial and (integer_value(e) or 0) > 0
        return k.name not in e.names or (linear_in(e, k) is not None and base != ZERO)

    factors = (x for term in terms_of(expr)[1] for x in factors_of(term)[1].items())
    return not has_sums(expr) and all(is_such(base, as_expr(e)) for base, e in factors)
