"""Generating functions of unknown sequences, and coefficients of unknown functions.

Each gets a new name, and the rules of the calculus do the rest: a(n + 1) - n*a(n) has the function
(A(z) - a(0))/z - z*dA(z), and x*f'(x) the coefficients n*a(n) (Petkovšek, 1991, chapter 2).
"""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, count

from ocrs.expr import (
    INF,
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    auxiliary,
    call,
    integer_value,
    mul,
    power_by_integer,
    replace_terms,
    substitute,
    terms_in,
    unused_symbol,
)
from ocrs.expr.calculus import SmoothName, differentiate
from ocrs.expr.monomials import coefficients_in
from ocrs.limits import MAX_DEGREE, with_checkpoints, within
from ocrs.notation.reading.parser import parse_expression


def _derivative_of_polynomial(coefficients: Sequence[Expr], order: int, at: Expr) -> Expr:
    t = Symbol("#t")
    polynomial = add(c * t**k for k, c in enumerate(coefficients))
    for _ in with_checkpoints(range(order)):
        polynomial = differentiate(polynomial, t)
    return substitute(polynomial, {t: at})


class UnknownSequences:
    """Names the generating function of each sequence that nothing defines."""

    def __init__(self, taken: set[str]) -> None:
        self._taken = set(taken)
        self._sequences: dict[str, tuple[str, bool]] = {}

    def function(self, sequence: str, is_exponential: bool, z: Expr) -> Expr:
        """Return the sum of sequence(n)*z^n, or of sequence(n)*z^n/n!, from n = 0 on."""
        key = sequence, is_exponential
        name = next((x for x, known in self._sequences.items() if known == key), None)
        if name is None:
            names = chain([sequence.capitalize(), *"FGHABC"], (f"F{k}" for k in count(1)))
            name = next(filter(self._is_free, names))
            self._sequences[name] = key
        return Term(SmoothName(name), (z,))

    def _is_free(self, name: str) -> bool:
        used = (*self._taken, *self._sequences, "E", "I")
        return not any(re.fullmatch(rf"(d\d*)?{re.escape(name)}", x) for x in used)

    def _coefficient(self, name: str, k: Expr) -> Expr:
        sequence, is_exponential = self._sequences[name]
        return Term(sequence, (k,)) / (call("factorial", k) if is_exponential else ONE)

    def notes(self, exprs: Iterable[Expr], n: Symbol, z: Symbol) -> list[str]:
        """Say what the new names in these expressions stand for."""
        names = {t.name for x in exprs for t in terms_in(x)}
        used = sorted((x.function, x.order, x) for x in names if isinstance(x, SmoothName))
        found: dict[str, None] = {}
        for function, order, name in used:
            body = self._coefficient(function, n) * z**n
            found[f"{function}({z}) = {call('sum', body, n, ZERO, INF)}"] = None
            if order:
                what = "derivative" if order == 1 else f"derivative of order {order}"
                found[f"{name} is the {what} of {function}"] = None
        return list(found)

    def truncated(self, f: Expr, others: Iterable[Expr]) -> Expr:
        """Return f for sequences that are 0 after the last term that f or the `others` mention."""
        places = [integer_value(t.args[0]) or 0 for x in (f, *others) for t in terms_in(x)]
        within(length := max(places, default=0) + 1, MAX_DEGREE, "the number of first terms")

        def polynomial(term: Term) -> Expr:
            if not isinstance(name := term.name, SmoothName):
                return term
            first = [self._coefficient(name.function, as_expr(k)) for k in range(length)]
            return _derivative_of_polynomial(first, name.order, term.args[0])

        return replace_terms(f, polynomial)


def with_plain_names(expr: Expr) -> Expr:
    """Return `expr` with its named functions as the terms that its text would be read as."""
    return replace_terms(expr, lambda term: Term(str.__str__(term.name), term.args))


def with_derivatives_read(text: str) -> Expr:
    """Read an expression in which primes mark derivatives, as in x*f''(x) + f(x)."""
    names: dict[str, SmoothName] = {}
    taken = set(re.findall(r"[^\W\d]\w*", text))

    def renamed(match: re.Match[str]) -> str:
        name = unused_symbol("D", taken).name
        taken.add(name)
        names[name] = SmoothName(match[1], len(match[2]))
        return name

    plain = text.replace("″", "''").replace("′", "'")
    expr = parse_expression(re.sub(r"([^\W\d]\w*)('+)(?=\()", renamed, plain))
    return replace_terms(expr, lambda term: Term(names.get(term.name, term.name), term.args))


class UnknownFunctions:
    """Names the Taylor coefficients of each function that nothing defines, at each point."""

    def __init__(self, x: Symbol) -> None:
        self._x = x
        self._sequences: dict[tuple[str, Expr], str] = {}

    def _read(self, f: Expr) -> tuple[str, int, list[Expr]] | None:
        """Return the sequence, the order of the derivative, and the argument's coefficients."""
        if type(f) is not Term or len(f.args) > 1:
            return None
        argument = coefficients_in(f.args[0], self._x)
        if argument is None or len(argument) < 2 or any(c != ZERO for c in argument[1:-1]):
            return None
        name = f.name if isinstance(f.name, SmoothName) else SmoothName(f.name)
        return self._sequence(name.function, argument[0]), name.order, argument

    def _sequence(self, function: str, point: Expr) -> str:
        if (function, point) not in self._sequences:
            self._sequences[function, point] = auxiliary("abcdgh").name
        return self._sequences[function, point]

    def with_values_named(self, f: Expr) -> Expr:
        """Write values such as f(0) and f'(0) by the coefficients of f, if f is a function here."""
        varying = [t.name for t in terms_in(f) if self._x.name in t.names]
        functions = {x.function if isinstance(x, SmoothName) else x for x in varying}

        def named(term: Term) -> Expr:
            name = term.name if isinstance(term.name, SmoothName) else SmoothName(term.name)
            is_function = name.order or name.function in functions
            if self._x.name in term.names or len(term.args) > 1 or not is_function:
                return term
            k = as_expr(name.order)
            return call("factorial", k) * Term(self._sequence(name.function, term.args[0]), (k,))

        return replace_terms(f, named)

    def coefficient(self, f: Expr, x: Symbol, n: Symbol) -> Expr | None:
        """Return the coefficient of x^n, if f is such a function or a derivative at a + c*x^m."""
        if (found := self._read(f)) is None:
            return None
        sequence, order, argument = found
        step = len(argument) - 1
        k = n / step
        rising = mul([k + j for j in range(1, order + 1)])
        value = power_by_integer(argument[-1], k) * rising * Term(sequence, (k + order,))
        return value if step == 1 else call("if", call("==", n % step, ZERO), value, ZERO)

    def notes(self, n: Symbol) -> list[str]:
        """Say what the new names stand for."""
        x = self._x
        return [
            f"{name}({x}) = {call('sum', Term(sequence, (n,)) * (x - point) ** n, n, ZERO, INF)}"
            for (name, point), sequence in self._sequences.items()
        ]

    def truncated(self, f: Expr, others: Iterable[Expr]) -> Expr:
        """Return f for polynomials that end with the last coefficient that the `others` mention."""
        places = [integer_value(t.args[0]) or 0 for x in others for t in terms_in(x)]

        def polynomial(term: Term) -> Expr:
            if (found := self._read(term)) is None:
                return term
            sequence, order, argument = found
            first = [Term(sequence, (as_expr(k),)) for k in range(max(places, default=0) + 2)]
            return _derivative_of_polynomial(first, order, term.args[0] - argument[0])

        return replace_terms(f, polynomial)
