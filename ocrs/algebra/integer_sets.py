"""Sets of integer points given by inequalities, and expressions on them, case by case.

A fact is an expanded expression with integer values, and means that it is not negative. Every
product, power and floor in a fact is one coordinate of a polyhedron, together with the inequalities
that define it. So what is proved is true, and for linear facts little that is true is missed.

A computation that needs to know more than the set implies raises `Undecided`, and `explore` runs it
again on both sides of that question.

>>> from ocrs import parse
>>> points = IntegerSet(frozenset("xy")).given(parse("x - y"))
>>> [(part.facts, value) for part, value in points.cases(parse("max(x, y, 3) - x"))]
[((x - y, x - 3), 0), ((x - y, 2 - x), 3 - x)]
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from functools import cached_property
from itertools import islice, product
from math import gcd, lcm, prod
from typing import TypeVar

from gmpy2 import mpq

from ocrs.algebra import floors, polyhedra
from ocrs.algebra.monomials import factors_in, powers_of, taylor_coefficients
from ocrs.algebra.signs import Signs
from ocrs.errors import Singular, Undefined, Unsolved
from ocrs.expr import (
    BINDERS,
    ONE,
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    from_terms,
    map_children,
    scale,
    substitute,
    terms_in,
    terms_of,
    walk,
)
from ocrs.limits import checkpoint, within

Result = TypeVar("Result")

_MOST_CASES = 2000
_MOST_POINTS_TRIED = 100
_HIGHEST_TANGENT = 64
_ROWS_OF_A_QUESTION = 10
_MOST_VALUES_TRIED = 12
_MOST_SPLITS_FOR_ZERO = 3


class Undecided(Exception):
    """The set has points at which `fact` holds, and others, for all that is known."""

    def __init__(self, fact: Expr) -> None:
        self.fact = fact


class Effort:
    """A context in which only so many sets are tested for emptiness. Then `Unsolved` is raised.

    Unlike a time-out, it ends a hopeless search at the same point on every machine.
    """

    def __init__(self, questions: int) -> None:
        self._questions = self.left = questions

    def __enter__(self) -> None:
        self._token = _effort.set(self)

    def __exit__(self, *error: object) -> None:
        _effort.reset(self._token)
        if (outer := _effort.get()) is not None:
            outer.left -= self._questions - self.left


_effort: ContextVar[Effort | None] = ContextVar("effort", default=None)


class IntegerSet:
    """The points at which all `facts` hold. The names in `integers` are its coordinates.

    Any other name is a real parameter. `atoms` are the coordinates of its polyhedron.
    """

    def __init__(self, integers: frozenset[str]) -> None:
        self.integers = integers
        self.facts: tuple[Expr, ...] = ()
        self.atoms: tuple[Expr, ...] = ()
        self._known: tuple[Expr, ...] = ()  # the facts, and those that define the atoms
        self._cell: polyhedra.Cell = ()
        self._implied: dict[Expr, bool] = {}

    def __repr__(self) -> str:
        return f"IntegerSet{self.facts}"

    # Facts and what follows from them

    def _copy(self) -> IntegerSet:
        found = IntegerSet(self.integers)
        found.facts, found.atoms = self.facts, self.atoms
        found._known, found._cell = self._known, self._cell
        return found

    def _row(self, fact: Expr) -> polyhedra.Row:
        """Return a fact as a row. This adds its atoms, and so is only for a set being built."""
        constant, terms = terms_of(fact)
        for atom in terms:
            if atom not in self.atoms:
                self._introduce(atom)
        return int(constant), *[int(terms.get(atom, 0)) for atom in self.atoms]

    def _introduce(self, atom: Expr) -> None:
        if type(atom) is Symbol:
            self.atoms += (atom,)
            return
        factors, facts = factors_in(atom), []
        if atom.op == "floor":
            facts = list(floors.defining_facts(self._copy(), atom))
        elif factors.keys() != {atom}:
            for factor in factors:
                self._row(factor)
            facts = [atom] if all(e % 2 == 0 for e in factors.values()) else []
        elif atom.op == "^" and type(base := atom.args[0]) is Number and base.value > 0:
            low = as_expr(min(_HIGHEST_TANGENT, max(0, self.least(atom.args[1]) or 0)))
            facts = [atom - base**low * (1 + (base - 1) * (atom.args[1] - low))]  # Bernoulli
        if atom not in self.atoms:
            self.atoms += (atom,)
            for fact in facts:
                self._include(fact)

    def _include(self, fact: Expr) -> None:
        row = self._row(fact)
        self._known, self._cell = (*self._known, fact), (*self._cell, row)

    def given(self, *facts: Expr) -> IntegerSet:
        """Return the part in which these facts hold too."""
        found = self._copy()
        for fact in facts:
            if fact not in found.facts:
                found.facts += (fact,)
                found._include(fact)
        found._implied = {fact: True for fact, is_so in self._implied.items() if is_so}
        return found

    def is_empty(self) -> bool:
        """Tell whether the set is proved to have no point."""
        if (effort := _effort.get()) is not None:
            effort.left -= 1 + len(self._cell) // _ROWS_OF_A_QUESTION
            if effort.left < 0:
                raise Unsolved("there are too many cases")
        return polyhedra.is_empty(self._cell)

    def is_integer(self, expr: Expr) -> bool:
        """Tell whether the form of an expanded expression shows that its values are integers."""
        constant, terms = terms_of(expr)
        return constant.denominator == 1 and all(
            c.denominator == 1 and self._is_integer_monomial(term) for term, c in terms.items()
        )

    def is_integer_valued(self, expr: Expr) -> bool:
        """Like `is_integer`, and also true of a polynomial such as x*(x + 1)/2."""
        if self.is_integer(expr):
            return True
        p, q = floors.fraction_of(expr)
        if type(q) is not Number or not self.is_integer(p):
            return False
        constant, terms = terms_of(p)
        modulus, rows = (
            int(q),
            [(int(c), factors_in(term)) for term, c in terms.items() if c % int(q)],
        )
        atoms = list({x for _, factors in rows for x in factors})
        if modulus ** len(atoms) > _MOST_CASES:
            return False
        places = (
            dict(zip(atoms, x, strict=True)) for x in product(range(modulus), repeat=len(atoms))
        )
        sums = (
            sum(c * prod(at[x] ** e for x, e in own.items()) for c, own in rows) for at in places
        )
        return all((total + constant) % modulus == 0 for total in sums)

    def _is_integer_monomial(self, term: Expr) -> bool:
        if type(term) is Symbol:
            return term.name in self.integers
        for base, e in factors_of(term)[1].items():
            if not isinstance(e, int):
                if not (self.is_integer(base) and self.is_integer(e) and self.implies(e)):
                    return False
            elif e < 0 or not (
                base.op == "floor" or (base.op == "symbol" and self.is_integer(base))
            ):
                return False
        return True

    def fact_of(self, expr: Expr) -> Expr:
        """Return the fact that says that a simplified expression is not negative."""
        constant, terms = terms_of(expr)
        if not terms:
            return ZERO if constant >= 0 else -ONE
        if not all(map(self._is_integer_monomial, terms)):
            whole = {t: c for t, c in terms.items() if self.is_integer(scale(t, c))}
            rest = from_terms(constant % 1, {t: c for t, c in terms.items() if t not in whole})
            return from_terms(mpq(constant // 1), whole) + call("floor", rest)
        coefficients = terms.values()
        unit = mpq(
            lcm(*[c.denominator for c in coefficients]), gcd(*[c.numerator for c in coefficients])
        )
        if unit != 1 or constant.denominator != 1:
            expr = from_terms(mpq(constant * unit // 1), {t: c * unit for t, c in terms.items()})
        plainer = floors.without_floor(self, expr)
        return expr if plainer is None else self.fact_of(plainer)

    def implies(self, expr: Expr) -> bool:
        """Tell whether a simplified expression is proved not to be negative."""
        if type(expr) is Number:
            return bool(expr.value >= 0)
        found = self._implied.get(expr)
        if found is None:
            self._implied[expr] = found = self._is_nonnegative(expr, frozenset())
        return found

    def _is_nonnegative(self, expr: Expr, eliminated: frozenset[Expr]) -> bool:
        fact = self.fact_of(expr)
        if type(fact) is Number or fact in self._known:
            return fact != -1
        outside = self._copy()
        outside._include(-fact - 1)
        if outside.is_empty():
            return True
        terms = terms_of(expr)[1]
        atoms = [x for own in map(factors_in, terms) if sum(own.values()) > 1 for x in own]
        if not atoms or not all(map(self._is_integer_monomial, terms)):
            return False
        own = self._copy()
        own._row(fact)  # the floors in it bring their own bounds
        return own._has_positive_expansion(expr, list(dict.fromkeys(atoms)), eliminated)

    def _has_positive_expansion(
        self, expr: Expr, atoms: list[Expr], eliminated: frozenset[Expr]
    ) -> bool:
        """Expand a polynomial about a bound of one of its `atoms`, and look at the signs."""
        x, *others = atoms
        if not others and type(x) is Symbol and expr.names == x.names:
            return Signs({x.name: self.least(x)}, facts=()).is_nonnegative(expr) or self._expands(
                expr, x, eliminated
            )
        return any(self._expands(expr, x, eliminated) for x in atoms)

    def _expands(self, expr: Expr, x: Expr, eliminated: frozenset[Expr]) -> bool:
        checkpoint()
        powers, eliminated = powers_of(expr, x), eliminated | {x}
        return any(
            all(self._is_nonnegative(c, eliminated) for c in taylor_coefficients(powers, *bound))
            for bound in self._bounds_of(x, eliminated)
        )

    def _bounds_of(self, x: Expr, excluded: frozenset[Expr]) -> Iterator[tuple[Expr, int]]:
        """Yield linear bounds of an atom, each with 1 if it is a lower one and -1 if an upper."""
        own = self._copy()
        own._row(x)
        found: dict[tuple[Expr, int], None] = {}
        if (low := own.least(x)) is not None:
            found[as_expr(low), 1] = None
        for fact in own._known:
            terms = terms_of(fact)[1]
            if x in terms and all(
                t == x or (factors_in(t) == {t: 1} and t not in excluded) for t in terms
            ):
                found[x - fact / terms[x], 1 if terms[x] > 0 else -1] = None
        return iter(found)

    def least(self, expr: Expr) -> int | None:
        """Return a lower bound of an expression with integer values, if one is found."""
        if not self.is_integer(expr):
            return None
        own = self._copy()
        row = own._row(expr)
        return polyhedra.least(own._cell, row)

    def holds(self, expr: Expr) -> bool:
        """Tell whether a simplified expression is not negative, or raise `Undecided`."""
        if self.implies(expr):
            return True
        fact = self.fact_of(expr)
        if self.implies(fact):
            return True
        if self.implies(-fact - 1):
            return False
        raise Undecided(fact)

    def truth(self, condition: Expr) -> bool:
        """Tell whether a condition holds, or raise `Undecided`."""
        if condition.op in ("and", "or"):
            return (all if condition.op == "and" else any)(map(self.truth, condition.args))
        if condition.op not in RELATIONS:
            return condition == TRUE
        gap, op = self.simplified(condition.args[0] - condition.args[1]), condition.op
        if op in ("==", "!="):
            return (self.holds(gap) and self.holds(-gap)) == (op == "==")
        return self.holds(gap if op in (">=", "<") else -gap) == (op in (">=", "<="))

    # Case by case

    def explore(
        self, compute: Callable[[IntegerSet], Result]
    ) -> Iterator[tuple[IntegerSet, Result | None]]:
        """Yield parts that share out the set, each with the result, or None where it has none."""
        pending, count = [self], 0
        while pending:
            checkpoint()
            within(count := count + 1, _MOST_CASES, "the number of cases")
            part = pending.pop()
            result: Result | None
            try:
                result = compute(part)
            except Undecided as question:
                pending += [part.given(-question.fact - 1), part.given(question.fact)]
                continue
            except Undefined:
                result = None
            yield part, result

    def cases(self, expr: Expr) -> Iterator[tuple[IntegerSet, Expr | None]]:
        """Yield parts on each of which `expr` is one simplified formula, or has no value."""
        return self.explore(lambda part: part.simplified(expr))

    def meeting(self, exprs: Iterable[Expr]) -> list[IntegerSet]:
        """Return the parts in which all `exprs` have a value that is not negative."""
        parts = [self]
        for expr in exprs:
            facts = [
                (own, own.fact_of(value))
                for part in parts
                for own, value in part.cases(expr)
                if value is not None
            ]
            parts = [
                part if part.implies(fact) else part.given(fact)
                for part, fact in facts
                if not part.implies(-fact - 1)
            ]
            if not parts:
                break
        return parts

    def simplified(self, expr: Expr) -> Expr:
        """Return `expr` expanded, with its branches chosen and its floors in normal form.

        A choice that depends on terms of sequences, or on no coordinate, stays as it is.
        """
        if all(type(term) is Symbol for term in terms_of(expr)[1]):
            return expr
        return expand(self._resolved(expr))

    def _resolved(self, expr: Expr) -> Expr:
        op = expr.op
        if type(expr) is Symbol or op in BINDERS or self.integers.isdisjoint(expr.names):
            return expr
        if op == "if" and not terms_in(expr.args[0]):
            return self._resolved(expr.args[1 if self.truth(expr.args[0]) else 2])
        if op not in ("max", "min", "abs", "floor", "ceil", "mod"):
            return self._with_value(map_children(expr, self._resolved))
        x, *others = args = [self.simplified(arg) for arg in expr.args]
        if op in ("max", "min"):
            return self._extremum(op, args)
        if any(map(terms_in, args)):
            return call(op, *args)
        if op == "abs":
            return -x if self.implies(-x) or not self.holds(x) else x
        if op == "mod":
            if self.is_integer(others[0]) and self.truth(call("==", others[0], ZERO)):
                raise Singular("division by zero")
            return x - others[0] * floors.floor_on(self, expand(x / others[0]))
        return (floors.floor_on if op == "floor" else floors.ceiling_on)(self, x)

    def _with_value(self, expr: Expr) -> Expr:
        """Return `expr`, or raise `Undefined` where its outermost operation has no value."""
        if type(expr) is Mul:
            divisors = [expand(x) for x, e in expr.factors.items() if isinstance(e, int) and e < 0]
            if any(
                self.is_integer(x) and not (self.holds(x - 1) or self.holds(-x - 1))
                for x in divisors
            ):
                raise Singular("division by zero")
        elif expr.op in ("log", "log2", "factorial") and self.is_integer(x := expand(expr.args[0])):
            has_value = (
                self.holds(x) if expr.op == "factorial" else self.holds(x - 1) or self.holds(-x - 1)
            )
            if not has_value:
                raise Singular(f"{expr} has no value")
        return expr

    def _extremum(self, op: str, args: list[Expr]) -> Expr:
        sign, kept = 1 if op == "max" else -1, list[Expr]()
        for x in args:
            for k, other in enumerate(kept):
                gap = sign * (x - other)
                if terms_in(gap):
                    continue
                if self.integers.isdisjoint(gap.names):
                    kept[k] = other + sign * call("max", gap, ZERO)
                elif not self.implies(-gap) and self.holds(gap):
                    kept[k] = x
                break
            else:
                kept.append(x)
        return call(op, *kept)

    # Equalities

    @cached_property
    def _equations(self) -> list[tuple[Expr, Expr]]:
        """Return atoms that the set determines, each with its value in the later ones."""
        found: list[tuple[Expr, Expr]] = []
        zeros = [fact for fact in self._known if self.implies(-fact)]
        for x in self.atoms:
            if type(x) is Symbol and (low := self.least(x)) is not None and self.implies(low - x):
                zeros.insert(0, x - low)
        for zero in zeros:
            zero = _eliminated(zero, found)
            terms = terms_of(zero)[1]
            lone = [x for x in terms if type(x) is Symbol or x.op == "floor"]
            lone = [x for x in lone if powers_of(zero, x)[1] == terms[x]]
            if lone:
                x = max(lone, key=lambda x: (abs(terms[x]) == 1, type(x) is Symbol, str(x)))
                found.append((x, x - zero / terms[x]))
        return found

    def reduced(self, expr: Expr) -> Expr:
        """Return a simplified expression without the atoms that equalities determine."""
        return self.simplified(_eliminated(expr, self._equations)) if self._equations else expr

    def is_zero(self, expr: Expr, splits: int = _MOST_SPLITS_FOR_ZERO) -> bool:
        """Tell whether `expr` is proved to be zero at every point."""
        outcomes = self.explore(lambda part: part._vanishes(part.simplified(expr), splits))
        return all(is_zero for _, is_zero in outcomes)

    def _vanishes(self, expr: Expr, splits: int) -> bool:
        if type(expr) is Number:
            return expr == ZERO
        atoms = terms_of(expr)[1]
        if all(x.op in ("symbol", "floor") and self.is_integer(x) for x in atoms):
            if self.implies(expr) and self.implies(-expr):
                return True
            if all(type(x) is Symbol for x in atoms):
                return False
        if type(expr := self.reduced(expr)) is Number:
            return expr == ZERO
        for x in self._few_valued(expr) if splits else ():
            low, high = self.least(x), self.least(-x)
            if low is not None and high is not None and 0 < -high - low < _MOST_VALUES_TRIED:
                parts = (p for k in range(low, 1 - high) for p in self.meeting([x - k, k - x]))
                return all(part.is_zero(expr, splits - 1) for part in parts)
        return False

    def _few_valued(self, expr: Expr) -> Iterator[Expr]:
        """Yield the remainders that go with the floors in `expr`, and then its coordinates."""
        for node in walk(expr):
            if node.op == "floor":
                p, q = floors.fraction_of(node.args[0])
                if type(q) is Number and self.is_integer(p):
                    yield p - q * node
        yield from map(Symbol, sorted(expr.names & self.integers))

    def has_value(self, expr: Expr) -> bool:
        """Tell whether `expr` is proved to have a value at every point."""
        for node in walk(expr):
            if self.integers.isdisjoint(node.names) or type(node) is Term:
                continue
            if node.op in ("log", "log2"):
                p, q = floors.fraction_of(expand(node.args[0]))
                if not (self.implies(p - 1) and self.implies(q - 1)):
                    return False
            elif node.op not in ("symbol", "+", "*", "^", "floor"):
                return False
            for base, e in factors_of(node)[1].items() if node.op in "*^" else ():
                is_natural = e > 0 if isinstance(e, int) else self.is_integer(e) and self.implies(e)
                if not is_natural and base.names and not self.implies(expand(base) - 1):
                    return False
        return True

    def point(self) -> dict[Expr, Expr] | None:
        """Return values of the coordinates in the facts at which they hold, if some are found."""
        names = [x for x in self.atoms if type(x) is Symbol]
        # Elimination does not see residues or products, so the search goes on near a linear part.
        linear = IntegerSet(self.integers).given(
            *[f for f in self.facts if all(x in names for x in terms_of(f)[1])]
        )
        for guess, steps in ((self, [0]), (linear, [0, 1, -1, 2, 3, -2])):
            place = polyhedra.point_in(guess._cell)
            centre: dict[Expr, int] = {Symbol(name): 0 for name in self.integers}
            centre |= {x: k for x, k in zip(guess.atoms, place or (), strict=False) if x in centre}
            moving = sorted({name for fact in self.facts for name in fact.names} & self.integers)
            moves = sorted(
                islice(product(steps, repeat=len(moving)), _MOST_CASES),
                key=lambda z: sum(map(abs, z)),
            )
            for move in moves[:_MOST_POINTS_TRIED] if place is not None else ():
                moved = centre | {
                    Symbol(x): centre[Symbol(x)] + z for x, z in zip(moving, move, strict=True)
                }
                if self._contains(found := {x: as_expr(k) for x, k in moved.items()}):
                    return found
        return None

    def _contains(self, point: dict[Expr, Expr]) -> bool:
        try:
            values = (substitute(fact, point) for fact in self.facts)
            return all(type(x) is Number and x.value >= 0 for x in values)
        except Undefined:
            return False


def _eliminated(expr: Expr, equations: list[tuple[Expr, Expr]]) -> Expr:
    """An atom whose value mentions it, as with x = 2*floor(x/2), stays inside other atoms."""
    for x, value in equations:
        if type(x) is Symbol and x.name not in value.names:
            expr = expand(substitute(expr, {x: value}))
        else:
            expr = expand(add(c * value**k for k, c in powers_of(expr, x).items()))
    return expr
