"""The summary of a loop over z3's integers and Booleans, as formulas of z3."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from itertools import combinations, count
from typing import Any

from ocrs.api.exporting import export
from ocrs.api.loops import loop
from ocrs.entry_points import entry_point
from ocrs.errors import InputError
from ocrs.expr import FALSE, ONE, TRUE, ZERO, Expr, Symbol, add, as_expr, call, mul

try:
    import z3
except ImportError:
    raise InputError("this needs z3: install the package z3-solver") from None

# A context of z3 keeps each recursive definition, so every summary numbers its own.
_SUMMARIES = count()


@dataclass(frozen=True)
class Formulas:
    """`reachable` holds at each test of the guard, and `ended` when the guard has failed.

    `trips` is the number of iterations so far, and `first` maps each variable to its first value.
    These and all other constants that are not the caller's are fresh: for some values of them,
    the formulas hold.
    """

    reachable: Any
    ended: Any
    trips: Any
    first: dict[Any, Any]


@entry_point()
def z3_loop(
    updates: Mapping[Any, Any],
    initial: Mapping[Any, Any] | None = None,
    *,
    guard: Any = True,
    assume: Any = True,
    timeout: float | None = None,
) -> Formulas:
    """Summarise the loop that makes the simultaneous `updates` while the `guard` holds.

    An update "*" is a free choice. So is a term that ocrs cannot follow, such as an element of an
    array. In `initial` and `assume`, a variable means its first value.

    >>> x, N = z3.Ints("x N")
    >>> summary = z3_loop({x: x + 1}, {x: 0}, guard=x < N, assume=N >= 0)
    >>> z3.Solver().check(summary.ended, x != N)
    unsat
    """
    if not updates or not all(map(_is_variable, [*updates, *(initial or ())])):
        raise InputError("the variables of a loop are z3's constants of sort Int or Bool")
    terms = _Terms(list(updates))
    # The notation takes a first value only of what is updated.
    steps = {x: x for x in initial or ()} | dict(updates)
    own = {
        terms.name(x): y if isinstance(y, str) and y == "*" else terms.value(x, y)
        for x, y in steps.items()
    }
    test = terms.condition(guard)
    choices, terms.is_in_loop = list(terms.choices), False
    first = {terms.name(x): terms.value(x, y) for x, y in (initial or {}).items()}
    assumed = call("and", terms.condition(assume), *terms.ranges())
    summary = loop(own | dict.fromkeys(choices, "*"), first, guard=test, assume=assumed, index="n")
    return _formulas(export(summary, "smtlib"), terms, list(steps))


def _is_variable(x: Any) -> bool:
    is_constant = z3.is_const(x) and x.decl().kind() == z3.Z3_OP_UNINTERPRETED
    return bool(is_constant and (z3.is_int(x) or z3.is_bool(x)))


def _formulas(script: str, terms: "_Terms", variables: list[Any]) -> Formulas:
    """Read the script with a constant of the caller's, or a fresh one, for each of its symbols."""
    context = variables[0].ctx
    script = re.sub(r"\b(ipow|ifactorial)!", rf"\1!{next(_SUMMARIES)}", script)
    *lemmas, reachable, ended = z3.parse_smt2_string(
        f"{script}(assert reachable!)(assert summary!)", ctx=context
    )
    names = re.findall(r"\(declare-fun \|?([^|\n]*?)\|? \(\) Int\)", script)
    constants = {x: z3.FreshInt("ocrs", context) for x in [*names, "n"]} | {
        name: z3.If(x, 1, 0, context) if z3.is_bool(x) else x for name, x in terms.originals.items()
    }
    pairs = [(z3.Int(name, context), x) for name, x in constants.items()]
    formulas = (z3.substitute(z3.And(*lemmas, x), *pairs) for x in (reachable, ended))
    first = {x: constants[f"{terms.name(x)}(0)"] for x in variables}
    first = {x: value != 0 if z3.is_bool(x) else value for x, value in first.items()}
    return Formulas(next(formulas), next(formulas), constants["n"], first)


class _Terms:
    """Converts terms of z3. A Boolean is the integer 0 or 1."""

    def __init__(self, variables: list[Any]) -> None:
        self._context, self._variables = variables[0].ctx, {x.get_id() for x in variables}
        self.originals: dict[str, Any] = {}
        self.choices: list[str] = []
        self.is_in_loop = True
        self._names: dict[int, str] = {}
        self._done: dict[tuple[int, bool], tuple[Any, Expr]] = {}

    def name(self, constant: Any) -> str:
        name = self._names.setdefault(constant.get_id(), f"v{len(self._names)}")
        self.originals[name] = constant
        return name

    def ranges(self) -> list[Expr]:
        """Return that each Boolean starts as 0 or 1."""
        booleans = [Symbol(name) for name, x in self.originals.items() if z3.is_bool(x)]
        return [(x >= 0) & (x <= 1) for x in booleans]

    def value(self, variable: Any, term: Any) -> Expr:
        """Return a term as an integer value of this variable."""
        found = self._of(self._cast(term, variable.sort()))
        return call("if", found, ONE, ZERO) if z3.is_bool(variable) else found

    def condition(self, term: Any) -> Expr:
        return self._of(self._cast(term, z3.BoolSort(self._context)))

    def _cast(self, term: Any, sort: Any) -> Any:
        if isinstance(term, int):
            term = (z3.BoolVal if isinstance(term, bool) else z3.IntVal)(term, self._context)
        if not z3.is_expr(term) or term.ctx is not self._context or term.sort() != sort:
            raise InputError(f"expected a term of z3 of sort {sort}, not {term!s:.60}")
        return term

    def _of(self, term: Any) -> Expr:
        key = term.get_id(), self.is_in_loop
        if key not in self._done:  # z3 reuses the number of a term that nothing refers to
            self._done[key] = term, self._converted(term)
        return self._done[key][1]

    def _converted(self, term: Any) -> Expr:
        if z3.is_int_value(term):
            return as_expr(term.as_long())
        kind = term.decl().kind() if z3.is_app(term) else None
        children = term.children()
        if kind in _RULES and all(z3.is_int(x) or z3.is_bool(x) for x in children):
            args = list(map(self._of, children))
            if kind in (z3.Z3_OP_IDIV, z3.Z3_OP_MOD) and not (
                z3.is_int_value(children[1]) and args[1] != ZERO
            ):
                return call("if", call("==", args[1], ZERO), self._unknown(), _RULES[kind](*args))
            is_logical = children and z3.is_bool(children[-1])
            return (_LOGICAL.get(kind, _RULES[kind]) if is_logical else _RULES[kind])(*args)
        is_followed = _is_variable(term) or not self._varies(term)
        value = Symbol(self.name(term)) if is_followed else self._unknown()
        return call("!=", value, ZERO) if z3.is_bool(term) else value

    def _varies(self, term: Any) -> bool:
        pending, seen = [term], set()
        while pending:
            if (part := pending.pop()).get_id() not in seen:
                seen.add(part.get_id())
                pending += part.children()
        return not seen.isdisjoint(self._variables)

    def _unknown(self) -> Expr:
        """Return any integer: a free choice within the loop, and an input before it."""
        self.choices.append(f"c{len(self.choices)}")
        return Symbol(self.choices[-1])


def _quotient(x: Expr, m: Expr) -> Expr:
    """In SMT-LIB the remainder is never negative."""
    return ZERO if m == ZERO else call("if", m > 0, x // m, -(x // -m))


def _remainder(x: Expr, m: Expr) -> Expr:
    return ZERO if m == ZERO else x % abs(m)


def _differ(p: Expr, q: Expr) -> Expr:
    return (p & ~q) | (~p & q)


_RULES: dict[Any, Callable[..., Expr]] = {
    z3.Z3_OP_ADD: lambda *xs: add(xs),
    z3.Z3_OP_MUL: lambda *xs: mul(xs),
    z3.Z3_OP_SUB: lambda *xs: xs[0] - add(xs[1:]),
    z3.Z3_OP_UMINUS: Expr.__neg__,
    z3.Z3_OP_IDIV: _quotient,
    z3.Z3_OP_MOD: _remainder,
    z3.Z3_OP_TRUE: lambda: TRUE,
    z3.Z3_OP_FALSE: lambda: FALSE,
    z3.Z3_OP_IMPLIES: lambda *ps: ~ps[0] | ps[1],
    z3.Z3_OP_XOR: lambda *ps: reduce(_differ, ps),
    z3.Z3_OP_DISTINCT: lambda *xs: call("and", *[call("!=", *x) for x in combinations(xs, 2)]),
    **{
        getattr(z3, f"Z3_OP_{kind}"): partial(call, op)
        for kind, op in zip(
            ("EQ", "LE", "LT", "GE", "GT", "AND", "OR", "NOT", "ITE"),
            ("==", "<=", "<", ">=", ">", "and", "or", "not", "if"),
            strict=True,
        )
    },
}
# The operations that also take Booleans.
_LOGICAL: dict[Any, Callable[..., Expr]] = {
    z3.Z3_OP_EQ: lambda *ps: ~_differ(*ps),
    z3.Z3_OP_DISTINCT: lambda *ps: call("and", *[_differ(*x) for x in combinations(ps, 2)]),
    z3.Z3_OP_ITE: lambda *ps: (ps[0] & ps[1]) | (~ps[0] & ps[2]),
}
