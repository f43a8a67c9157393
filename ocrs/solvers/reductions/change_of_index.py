"""Changes of index: T(n/b), a(2*n + 1) and T(sqrt(n)).

On the indices n = b^k these are shifts of k. The problem in k is solved, and written back in n.

This is the domain transformation of Lueker, Some Techniques for Solving Recurrences (1980). The
indices on which it works form a *chain*, and k is the *level* of an index on it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from itertools import count

from gmpy2 import gcd, mpq

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.errors import ConditionalAgreement, Undefined, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    factors_of,
    integer_value,
    map_children,
    power,
    replace_terms,
    substitute,
    terms_in,
)
from ocrs.expr.radicals import easy_factors
from ocrs.limits import checkpoint
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Equation, Problem
from ocrs.problem.views import views_of
from ocrs.sequences.index_chains import IndexChain, with_positive_powers
from ocrs.sequences.indexing import affine_in, branches
from ocrs.solvers.answer import Answer, Options, Solver

_SAMPLES = 8
_TOWER_SAMPLES = 3
_TWO = as_expr(2)

# An index as slope*n + offset, or as n^slope if the offset is None.
_IndexMap = tuple[mpq, mpq | None]


def applies(problem: Problem) -> bool:
    """Tell whether all indices are shifts along one chain such as the powers of 2."""
    return not views_of(problem).has_only_shifts and _levels_of(problem) is not None


def _levels_of(problem: Problem) -> tuple["_Levels", list[dict[Term, _IndexMap]]] | None:
    n, own = problem.index, problem.unknowns
    moving = [[t for t in e.terms if t.names and t.name in own] for e in problem.equations]
    # The ranges are worked out for the ratio 2 if it is a parameter.
    ratios = {Symbol(x): _TWO for row in moving for t in row for x in t.names - n.names}
    rows = _index_maps(moving, n, ratios)
    if rows is None or len(own) < len(problem.starts):
        return None
    numeric_chain = _chain(problem, rows)
    if numeric_chain is None or not all(
        e.is_plain and e.condition == TRUE for e in problem.equations
    ):
        return None
    if ratios and not _suits_any_ratio(problem, moving, numeric_chain, *ratios):
        return None
    chain = replace(numeric_chain, base=next(iter(ratios))) if ratios else numeric_chain
    return _Levels(problem, chain, numeric_chain), rows


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Solve for U(k) = T(b^k), and return T(n) = U(log(n, b)), which holds on that chain.

    >>> import ocrs
    >>> text = "T(n) = 2*T(n/2) + n; T(1) = 0"
    >>> print(ocrs.solve(text))
    T(n) = n*log2(n) for n >= 1
    # T(n) is Θ(n*log(n))
    # exact where n is a power of 2
    """
    n, found = problem.index, _levels_of(problem)
    assert found is not None
    levels, rows = found
    chain = levels.chain
    equations = [
        x for e, row in zip(problem.equations, rows, strict=True) if (x := levels.equation(e, row))
    ]
    try:
        with Assumptions() as needed:
            solved = solver(levels.problem(equations), options)
    except ConditionalAgreement:
        raise
    except Unsolved as error:
        raise Unsolved(f"with {n} standing for {chain.level(n)}, {error}") from None
    except Undefined as error:
        where = "" if error.index is None else f" at {n} = {chain.at(as_expr(error.index))}"
        failure = Undefined(f"the equation has no value{where}")
        failure.index = error.index
        raise failure from None
    needed.pass_on(levels.restored)
    return levels.answer(solved)


def _suits_any_ratio(
    problem: Problem,
    moving: list[list[Term]],
    numeric_chain: IndexChain,
    b: Symbol,
    *others: Symbol,
) -> bool:
    """The indices have to be n/b^j, with values at 1 alone."""
    quotients = [factors_of(problem.index / t.args[0]) for row in moving for t in row]
    is_divided = all(c == 1 and set(es) <= {b} and es.get(b, 0) in range(9) for c, es in quotients)
    places = {*problem.starts.values(), *[k for row in problem.given.values() for k in row]}
    is_open = all(e.high is None and (e.low or 0) <= 2 for e in problem.equations)
    is_plain = (
        numeric_chain == IndexChain(_TWO, mpq(1), mpq(0)) and not others and not problem.conditions
    )
    return is_plain and is_divided and is_open and places == {1}


def _index_maps(
    moving: list[list[Term]], n: Symbol, ratios: dict[Symbol, Expr]
) -> list[dict[Term, _IndexMap]] | None:
    """Return the index of each term of each equation as a map of n, if all are increasing maps."""
    maps = [{t: _index_map(substitute(t.args[0], ratios), n) for t in row} for row in moving]
    rows = [{t: found for t, found in row.items() if found} for row in maps]
    return rows if rows == maps and all(rows) else None


def _index_map(argument: Expr, n: Symbol) -> _IndexMap | None:
    if argument.op == "^" and argument.args[0] == n and type(e := argument.args[1]) is Number:
        return (e.value, None) if e.value > 0 else None
    affine = affine_in(argument, n)
    return affine if affine and affine[0] > 0 else None


def _chain(problem: Problem, rows: list[dict[Term, _IndexMap]]) -> IndexChain | None:
    """All the maps from one index of an equation to another must be powers of one map."""
    is_tower = any(offset is None for row in rows for _, offset in row.values())
    ratios, centres = set(), set()
    for row in rows:
        slope, offset = max(row.values(), key=lambda index_map: index_map[0])
        for other, its_offset in row.values():
            if is_tower and its_offset is not None and (other, its_offset) != (1, 0):
                return None
            if other != slope:
                ratios.add(slope / other)
                moved = (its_offset or 0) * slope - (offset or 0) * other
                centres.add(moved / (slope - other))
            elif (offset or 0) != (its_offset or 0):
                return None
    base = _common_base(ratios)
    if base is None or len(centres) > 1:
        return None
    (centre,), start = centres, min(problem.starts.values())
    if is_tower:
        return IndexChain(Number(base), mpq(max(start, 2)), centre, True)
    first = max(start, centre // 1 + 1) - centre
    is_power = integer_value(call("log", Number(first), Number(base))) is not None
    return IndexChain(Number(base), mpq(1) if is_power and first > 1 else first, centre)


def _common_base(ratios: set[mpq]) -> mpq | None:
    if len(ratios) < 2:
        return next(iter(ratios), None)
    first = min(ratios)
    exponents = [call("log", Number(ratio), Number(first)) for ratio in ratios]
    if any(type(e) is not Number for e in exponents):
        return None
    whole = reduce(gcd, [k for _, k in easy_factors(first)])
    step = reduce(gcd, [integer_value(e * whole) or 0 for e in exponents])
    base = power(Number(first), Number(mpq(step, whole)))
    return base.value if type(base) is Number else None


class _Levels:
    """The problem in the level k of the index, which keeps the name of the index.

    Ranges are worked out on `numeric_chain`: the chain itself, with 2 for a symbolic ratio.
    """

    def __init__(self, problem: Problem, chain: IndexChain, numeric_chain: IndexChain) -> None:
        self._problem, self.chain, self._numeric_chain, self._n = (
            problem,
            chain,
            numeric_chain,
            problem.index,
        )
        self._samples: list[list[Expr]] = []
        self._starts = {
            name: next(k for k in count() if (self._place(k) >= start) == TRUE)
            for name, start in problem.starts.items()
        }

    def _place(self, level: int) -> Expr:
        checkpoint()
        return self._numeric_chain.at(as_expr(level))

    def _fixed(self, term: Term) -> Expr:
        """A value off the chain is a constant like any other."""
        problem, place = self._problem, integer_value(term.args[0])
        if term.name not in problem.starts or self._n.name in term.names:
            return term
        level = None if place is None else self._numeric_chain.level_of(place)
        if level is not None:
            return Term(term.name, (as_expr(level),))
        if place is None or place not in problem.given.get(term.name, {}):
            raise Unsolved(f"{term} is not among the terms where {self.chain.described(self._n)}")
        return problem.given[term.name][place]

    def equation(self, equation: Equation, row: dict[Term, _IndexMap]) -> Equation | None:
        n, chain = self._n, self.chain
        slope, offset = max(row.values(), key=lambda index_map: index_map[0])
        top = chain.at(n)
        index = power(top, Number(1 / slope)) if offset is None else (top - offset) / slope
        lags = {
            term: integer_value(call("log", Number(slope / other), self._numeric_chain.base)) or 0
            for term, (other, _) in row.items()
        }
        terms = {t: Term(t.name, (n - lag,)) for t, lag in lags.items()}
        residual = equation.residual
        if len(terms) < len(equation.terms):
            residual = replace_terms(residual, self._fixed)

        def moved(expr: Expr) -> Expr:
            if n.name not in expr.names or expr == n:
                return index if expr == n else expr
            if type(expr) is Term and expr in terms:
                return terms[expr]
            return (
                substitute(expr, {n: index})
                if expr.op in ("sum", "product")
                else map_children(expr, moved)
            )

        def index_at(level: int, chain: IndexChain = self._numeric_chain) -> Expr:
            place = chain.at(as_expr(level))
            return power(place, Number(1 / slope)) if offset is None else (place - offset) / slope

        low = max(self._starts[t.name] + lag for t, lag in lags.items())
        while not self._applies(equation, lags, low, index_at(low)):
            checkpoint()
            low += 1
        if offset is not None and integer_value(self._numeric_chain.base) is not None:
            low = self._first_integral_level(index_at, low, slope)
        high = None
        if equation.high is not None:
            high = next(k for k in count(low) if (index_at(k) > equation.high) == TRUE) - 1
        last = low + (_TOWER_SAMPLES if chain.is_tower else _SAMPLES)
        self._samples.append(
            [index_at(k, chain) for k in range(low, last if high is None else high + 1)]
        )
        if high is not None and high < low:
            return None
        residual = with_positive_powers(moved(residual), n, chain.base)
        return Equation(
            residual,
            list(terms.values()),
            equation.owner,
            is_plain=True,
            is_ranged=True,
            low=low,
            high=high,
        )

    def _first_integral_level(self, index_at: Callable[[int], Expr], low: int, slope: mpq) -> int:
        """Return the level, at least `low`, from which an equation is used at integer indices.

        a(2*n + 1) says nothing of the powers of 2, and a(4*n) nothing of the first two.
        """
        stop = low + int(slope.numerator.bit_length()) + _SAMPLES
        whole = [integer_value(index_at(k)) is not None for k in range(low, stop)]
        if whole != sorted(whole) or not whole[-1]:
            where = self.chain.described(self._n)
            raise Unsolved(f"an equation does not hold at all indices where {where}")
        return low + whole.index(True)

    def _applies(self, equation: Equation, lags: dict[Term, int], level: int, index: Expr) -> bool:
        if equation.is_ranged:
            return equation.low is None or (index >= equation.low) == TRUE
        ends = self._problem.run_ends
        return any((self._place(level - lag) > ends[t.name]) == TRUE for t, lag in lags.items())

    def problem(self, equations: list[Equation]) -> Problem:
        problem, level_of = self._problem, self._numeric_chain.level_of
        given = {
            name: {k: x for place, x in values.items() if (k := level_of(place)) is not None}
            for name, values in problem.given.items()
        }
        conditions = [replace_terms(condition, self._fixed) for condition in problem.conditions]
        run_ends = {name: start - 1 for name, start in self._starts.items()}
        return replace(
            problem,
            equations=equations,
            given=given,
            conditions=conditions,
            starts=self._starts,
            run_ends=run_ends,
        )

    def restored(self, expr: Expr) -> Expr:
        problem, chain = self._problem, self.chain
        free = [t for t in terms_in(expr) if t.name in problem.starts]
        expr = chain.in_index(expr, self._n)
        return substitute(expr, {t: Term(t.name, (chain.at(t.args[0]),)) for t in free})

    def answer(self, solved: Answer) -> Answer:
        problem, chain, n = self._problem, self.chain, self._n
        answer = Answer(f"change of index, {solved.method}", steps=solved.steps)
        if solved.steps:
            answer.steps.insert(0, ("Change of index", f"{n} stands for {chain.level(n)} below"))
        answer.ends = {name: chain.at(end) for name, end in solved.ends.items()}
        answer.chain, answer.samples = chain, self._samples
        if chain.base.names:
            assume(chain.base > 1)
        first = integer_value(call("ceil", self._place(min(self._starts.values())))) or 0
        early = first - min(problem.starts.values())
        table = iterate(problem, early) if early > 0 else {}
        for name, formula in solved.formulas.items():
            places = range(problem.starts[name], first)
            formula = self.restored(formula)
            for place, value in problem.given.get(name, {}).items():
                if place >= first and self._numeric_chain.level_of(place) is None:
                    formula = call("if", call("==", n, as_expr(place)), value, formula)
            values = [table[name][k] for k in places]
            answer.formulas[name] = branches(n, [*places, first], [*values, formula])
        return answer
