"""SymPy's `rsolve`, answered by ocrs."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

from ocrs.api.inputs import equation
from ocrs.api.recurrences import solve
from ocrs.api.solution import Solution
from ocrs.compat.stand_ins import StandIns
from ocrs.entry_points import entry_point
from ocrs.errors import Inconsistent, InputError, NoClosedForm, Undefined, Unsolved
from ocrs.expr import TRUE, ZERO, Expr, Symbol, Term, as_expr, integer_value, substitute, terms_in
from ocrs.notation.writing.sympy_bridge import ALGEBRAIC_CONSTANTS, AppliedUndef, sympy
from ocrs.sequences.indexing import shift_of

# An equation without given values may divide by zero at its first few indices.
_MOST_LATER_STARTS = 20
_LISTS = (list, tuple, sympy.Tuple, sympy.MatrixBase)


@entry_point()
def rsolve(f: Any, y: Any, init: Mapping[Any, Any] | Sequence[Any] | None = None) -> Any:
    """Solve the equation f = 0 for y = y(n), or return None if there is no answer.

    For a system, `f` and `y` are lists, and the result maps each term to its formula.
    `init` maps terms or indices to values, or lists the values from 0 on. Each first value that is
    missing becomes one of the constants C0, C1, ... Bad input raises ValueError.

    >>> n, y = sympy.Symbol("n", integer=True), sympy.Function("y")
    >>> rsolve(y(n + 1) - 2*y(n) - 1, y(n))
    2**n*(C0 + 1) - 1
    """
    is_system = isinstance(y, _LISTS)
    terms = list(y) if is_system else [y]
    for term in terms or [y]:
        if (
            not isinstance(term, AppliedUndef)
            or term.args != terms[0].args[:1]
            or not term.args[0].is_Symbol
        ):
            raise ValueError(f"expected a term such as y(n), not {term}")
    zeros = [
        x.lhs - x.rhs if isinstance(x, sympy.Equality) else sympy.sympify(x, strict=True)
        for x in (f if isinstance(f, _LISTS) else [f])
    ]
    given = _given(init, terms[0].func, is_system)
    functions = [term.func for term in terms]
    is_missing = not all(sympy.Tuple(*zeros).has(x) for x in functions)
    if is_missing or any(getattr(key, "func", None) not in functions for key in given):
        names = ", ".join(map(str, functions))
        raise ValueError(f"the equation and the keys of init must hold terms of {names}")
    whole = sympy.Tuple(sympy.Tuple(*zeros), sympy.Tuple(*given), sympy.Tuple(*given.values()))
    # Whether roots coincide cannot be decided with floats.
    whole = whole.xreplace({x: sympy.Rational(str(x)) for x in whole.atoms(sympy.Float)})
    found = _answer(whole, terms)
    if found is None and whole.has(*ALGEBRAIC_CONSTANTS):
        # The golden ratio keeps its name unless its minimal polynomial matters, as in a resonance.
        found = _answer(
            whole.xreplace({x: x.expand(func=True) for x in ALGEBRAIC_CONSTANTS}), terms
        )
    return found if found is None or is_system else found[y]


def _given(init: Any, function: Any, is_system: bool) -> dict[Any, Any]:
    if not isinstance(init, Mapping | sympy.Dict | Sequence | sympy.Tuple | None):
        raise ValueError("init is a dictionary or a list")
    pairs = init.items() if isinstance(init, Mapping | sympy.Dict) else enumerate(init or ())
    return {
        function(k) if isinstance(k, int | sympy.Integer) and not is_system else k: sympy.sympify(x)
        for k, x in pairs
    }


def _answer(whole: Any, terms: list[Any]) -> dict[Any, Any] | None:
    """`whole` holds the expressions that are zero, the given terms, and their values."""
    counters = {k for node in whole.atoms(sympy.Sum, sympy.Product) for k in node.variables}
    names = StandIns({*terms[0].args, *counters}, tuple(term.func for term in terms))
    try:
        heads = list(map(names.ours, terms))
        zeros, keys, values = (list(map(names.ours, part)) for part in whole)
        solution = _solved(zeros, heads, dict(zip(keys, values, strict=True)), names.known())
        if solution.domains or not all(_is_allowed(x, names) for x in solution.assumes):
            return None
        unknowns = [x.name for x in heads if type(x) is Term]
        if not all(x in solution for x in unknowns):
            return None
        free = {t for x in unknowns for t in terms_in(solution[x]) if t.name in unknowns}
        taken = {x.name for x in whole.atoms(sympy.Symbol)}
        fresh = (sympy.Symbol(name) for k in count() if (name := f"C{k}") not in taken)
        order = sorted(free, key=lambda t: (unknowns.index(t.name), integer_value(t.args[0]) or 0))
        constants: dict[Expr, Expr] = {term: names.ours(next(fresh)) for term in order}
        formulas = (names.theirs(substitute(solution[x], constants)) for x in unknowns)
        return dict(zip(terms, formulas, strict=True))
    except (Unsolved, NoClosedForm, Inconsistent):
        return None
    except InputError as error:
        raise ValueError(names.restored(str(error))) from None


def _solved(
    zeros: list[Expr], heads: list[Expr], values: dict[Expr, Expr], known: Expr
) -> Solution:
    """As in SymPy the equation binds the given values too; with none it begins where it can."""
    (n,), names = heads[0].args, {x.name for x in heads if type(x) is Term}
    assert type(n) is Symbol
    given = [equation(term, value) for term, value in values.items()]
    start = min((k for x in values if (k := integer_value(x.args[0])) is not None), default=0)

    def attempt(first: int) -> Solution:
        own = [
            shift_of(t.args[0], n)
            for x in zeros
            for t in terms_in(x)
            if t.name in names and t.names
        ]
        shifts = [k for k in own if k is not None]
        where = n >= first - min(shifts) if own and shifts == own else None
        equations = [equation(zero, ZERO, where) for zero in zeros]
        # Each sequence of a system has a first term, even if no equation uses it.
        starts = [Term(x, (as_expr(first),)) for x in sorted(names)] if zeros[1:] else []
        equations += [equation(x, x) for x in starts if x not in values]
        return solve([*equations, *given], assume=None if known == TRUE else known)

    for _ in range(0 if values else _MOST_LATER_STARTS):
        with suppress(Undefined):
            return attempt(start)
        start += 1
    return attempt(start)


def _is_allowed(condition: Expr, names: StandIns) -> bool:
    """A parameter may be generic, but not be kept to a half-line; and a constant has one value."""
    try:
        found = names.theirs(condition)
    except InputError:  # an inequality between values that are not real
        return False
    if isinstance(found, sympy.Ne) and found.lhs.is_number and found.rhs.is_number:
        return found.lhs.equals(found.rhs) is False
    ways = sympy.Or.make_args(found)
    return found is sympy.true or any(isinstance(x, sympy.Ne) for x in ways)
