"""Expressions as Python closures, for evaluating them at many points."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce

from ocrs.errors import Singular, Undefined
from ocrs.evaluation.arithmetics import EXACT, RATIONAL, Arithmetic, Undecided, Value
from ocrs.expr import Add, Expr, Mul, Number, Symbol, Term, terms_in
from ocrs.limits import MAX_STEPS, checkpoint, paced, within

Place = tuple[Value, ...]
Closure = Callable[[Place], Value]

# A higher power could outgrow the size limit in one step, so the arithmetic checks it first.
_HIGHEST_PLAIN_POWER = 7


def _floor(x: Value) -> int:
    return int(x.numerator // x.denominator)


def _mod(x: Value, m: Value) -> Value:
    if not m:
        raise Singular("division by zero")
    return x % m if type(x) is type(m) is int else x - m * _floor(x / m)


_ON_RATIONALS: dict[str, Callable[..., Value]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt,
    ">=": operator.ge, "min": min, "max": max, "abs": abs, "floor": _floor,
    "ceil": lambda x: -_floor(-x), "mod": _mod,
}  # fmt: skip


def compiled(
    expr: Expr,
    variables: Sequence[Expr],
    tables: Mapping[str, Closure] | None = None,
    arithmetic: Arithmetic = EXACT,
) -> Closure:
    """Return `expr` as a function of the values of the `variables`, which are symbols or terms.

    `tables` gives the terms of sequences. The function raises `Undefined` where a part has no
    value, unless that part lies in a branch that is not taken, or in a condition that is decided
    without it.

    >>> from ocrs import parse
    >>> f = compiled(parse("if(x != 0 and 1/x < 1, floor(7/x), sqrt(2))"), [parse("x")])
    >>> f((2,)), f((0,))
    (3, sqrt(2))
    """
    return Compiler(tuple(variables), tables or {}, arithmetic).closure(expr)


class Compiler:
    """Compiles expressions in the same `variables`, and their common parts only once."""

    def __init__(
        self, variables: tuple[Expr, ...], tables: Mapping[str, Closure], arithmetic: Arithmetic
    ) -> None:
        self._variables, self._tables, self._arithmetic = variables, tables, arithmetic
        # The variable of an inner sum comes last, and hides an outer one of its name.
        self._closures: dict[Expr, Closure] = {
            x: operator.itemgetter(k) for k, x in enumerate(variables)
        }

    def closure(self, expr: Expr) -> Closure:
        """Return what `compiled` does."""
        found = self._closures.get(expr)
        if found is None:
            found = self._closures[expr] = self._new_closure(expr)
        return found

    def _new_closure(self, expr: Expr) -> Closure:
        if type(expr) is Add:
            return self._sum(expr)
        if type(expr) is Mul:
            return self._product(expr)
        if type(expr) is Term:
            return self._term(expr)
        if not expr.args:
            constant = self._arithmetic.value(expr)
            return lambda place: constant
        checkpoint()
        if expr.op in ("sum", "product"):
            return self._iterated(expr)
        if expr.op in ("rootsum", "hyper"):
            return self._whole(expr)
        if expr.op in ("and", "or"):
            return self._connective(expr)
        return self._choice(expr) if expr.op == "if" else self._function(expr)

    def _sum(self, expr: Add) -> Closure:
        value = self._arithmetic.value
        constant = value(Number(expr.constant))
        terms = [
            (None if c == 1 else value(Number(c)), self.closure(x)) for x, c in expr.terms.items()
        ]
        if len(terms) == 1 and terms[0][0] is None:
            only = terms[0][1]
            return lambda place: only(place) + constant

        def total(place: Place) -> Value:
            found = constant
            for c, term in terms:
                found = found + (term(place) if c is None else c * term(place))
            return found

        return total

    def _product(self, expr: Mul) -> Closure:
        coefficient = self._arithmetic.value(Number(expr.coefficient))
        factors = [self._power(self.closure(base), e) for base, e in expr.factors.items()]
        if len(factors) == coefficient == 1:
            return factors[0]

        def product(place: Place) -> Value:
            found = coefficient
            for factor in factors:
                found = found * factor(place)
            return found

        return product

    def _power(self, base: Closure, exponent: int | Expr) -> Closure:
        power = self._arithmetic.power
        if not isinstance(exponent, int):
            raised = self.closure(exponent)
            return lambda place: power(base(place), raised(place))
        if 0 < exponent <= _HIGHEST_PLAIN_POWER:
            return base if exponent == 1 else lambda place: base(place) ** exponent
        return lambda place: power(base(place), exponent)

    def _term(self, term: Term) -> Closure:
        table = self._tables.get(term.name) or partial(self._arithmetic.term, term.name)
        arguments = list(map(self.closure, term.args))
        if len(arguments) == 1:  # the usual terms are worth sparing the list
            (only,) = arguments
            return lambda place: table((only(place),))
        if len(arguments) == 2:
            first, second = arguments
            return lambda place: table((first(place), second(place)))
        return lambda place: table(tuple([argument(place) for argument in arguments]))

    def _iterated(self, expr: Expr) -> Closure:
        summand, k, *limits = expr.args
        # In the sum, y(k) is not the term y(k) that may be a variable outside it.
        outer = [
            Symbol("") if type(x) is Term and k.names & x.names else x for x in self._variables
        ]
        body = compiled(summand, [*outer, k], self._tables, self._arithmetic)
        low, high = map(self.closure, limits)
        combine, empty = (operator.add, 0) if expr.op == "sum" else (operator.mul, 1)
        rounded = self._arithmetic.call

        def total(place: Place) -> Value:
            checkpoint()
            first, last = low(place), high(place)
            if type(first) is not int or type(last) is not int:
                first, last = rounded("ceil", [first]), rounded("floor", [last])
            if type(first) is not int or type(last) is not int:
                raise Undecided(f"the limits of {expr} are not numbers")
            within(last - first, MAX_STEPS, f"the length of a {expr.op}")
            steps = paced(range(first, last + 1))
            return reduce(combine, (body((*place, step)) for step in steps), empty)

        return total

    def _whole(self, expr: Expr) -> Closure:
        free = [*map(Symbol, expr.names), *[t for t in terms_in(expr) if t.names <= expr.names]]
        leaves, whole = {x: self.closure(x) for x in free}, self._arithmetic.whole
        return lambda place: whole(expr, {x: leaf(place) for x, leaf in leaves.items()})

    def _connective(self, expr: Expr) -> Closure:
        """The parts have lost their order, so any one that decides protects the others."""
        # Those with terms come last, since looking up a term may start a recursion.
        parts = [self.closure(x) for x in sorted(expr.args, key=lambda x: bool(terms_in(x)))]
        decisive = expr.op == "or"

        def truth(place: Place) -> Value:
            undecided, failure = [], None
            for part in parts:
                try:
                    found = part(place)
                except Undefined as error:
                    failure = error
                    continue
                if found is decisive:
                    return decisive
                if type(found) is not bool:
                    undecided.append(found)
            if failure is not None:
                raise failure
            return self._arithmetic.call(expr.op, undecided) if undecided else not decisive

        return truth

    def _choice(self, expr: Expr) -> Closure:
        test, then, otherwise = map(self.closure, expr.args)

        def chosen(place: Place) -> Value:
            truth = test(place)
            if type(truth) is bool:
                return then(place) if truth else otherwise(place)
            return self._arithmetic.choice(truth, [partial(then, place), partial(otherwise, place)])

        return chosen

    def _function(self, expr: Expr) -> Closure:
        name, arguments = expr.op, list(map(self.closure, expr.args))
        on_rationals, general = _ON_RATIONALS.get(name), self._arithmetic.call

        def applied(place: Place) -> Value:
            values = [argument(place) for argument in arguments]
            if on_rationals is not None and RATIONAL.issuperset(map(type, values)):
                return on_rationals(*values)
            return general(name, values)

        return applied
