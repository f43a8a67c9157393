"""The public functions that say how fast a sequence grows: proved bounds, and leading terms."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.algebra.signs import Signs
from ocrs.analysis.bounds.landau_symbols import without_orders
from ocrs.analysis.bounds.one_sided import Bound, Sided
from ocrs.analysis.bounds.second_opinion import compare_with_values
from ocrs.analysis.bounds.systems import OneSide
from ocrs.api.inputs import Statements, document_of, symbol, value_expression
from ocrs.errors import Inconsistent, Unsolved, suppress_refusal
from ocrs.expr import (
    ZERO,
    Expr,
    Operand,
    Symbol,
    Term,
    mul,
    numeric,
    separate,
)
from ocrs.growth.asymptotics import Asymptotics, asymptotics_of
from ocrs.growth.leading import leading, stays_off_zero
from ocrs.growth.periodic import values_over_period
from ocrs.growth.scales import Scale
from ocrs.limits import Budget
from ocrs.notation.reading.parser import doubts_about
from ocrs.notation.statement import Document, annotated, doubts_among, refuse_doubts

_BITS = 128


@dataclass(frozen=True, slots=True)
class Estimate:
    """lower <= the sequence <= upper at every index from `start` on. A side may be None.

    `growth` is the class that both sides have, or that of the only side; None if there is none.
    """

    lower: Expr | None
    upper: Expr | None
    growth: Expr | None
    start: int


class Bounds(Mapping[str, Estimate]):
    """An estimate for each sequence, for the real parameter values that satisfy `assumes`."""

    def __init__(
        self, estimates: dict[str, Estimate], index: Symbol, assumes: list[Expr], notes: list[str]
    ) -> None:
        self._estimates, self.index, self.assumes, self.notes = estimates, index, assumes, notes

    def __getitem__(self, name: str) -> Estimate:
        return self._estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def __repr__(self) -> str:
        lines = []
        for name, found in self.items():
            term, where = f"{name}({self.index})", f"for {self.index} >= {found.start}"
            lines += [f"{term} {sign.replace('==', '=')} {x} {where}" for sign, x in _sides(found)]
            if found.growth is not None:
                sign = "O" if found.lower is None else "Ω" if found.upper is None else "Θ"
                lines.append(f"# {term} is {sign}({found.growth})")
        return annotated(lines, self.assumes, self.notes)

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        n = self.index
        rows = [
            (Term(name, (n,)), sign, x, n >= found.start)
            for name, found in self.items()
            for sign, x in _sides(found)
        ]
        return displayed(rows, self.assumes)


def _sides(found: Estimate) -> list[tuple[str, Expr]]:
    is_exact = found.lower == found.upper
    sides = [("==", found.lower)] if is_exact else [(">=", found.lower), ("<=", found.upper)]
    return [(sign, x) for sign, x in sides if x is not None]


def bounds(statements: Statements, *, timeout: float | None = None) -> Bounds:
    """Return proved bounds for a recurrence, or for inequalities, and the class of growth.

    >>> bounds("T(n) <= 2*T(floor(n/2)) + 3*n; T(1) = 1")
    T(n) <= 3*n*log2(n) + n for n >= 1
    # T(n) is O(n*log(n))
    """
    with (
        Budget(timeout, "give numbers for the parameters and first values; `terms` lists values"),
        numeric.precision(_BITS),
        Assumptions() as needed,
    ):
        document = document_of(statements)
        try:
            return _bounds(document, needed)
        except Inconsistent as error:
            if all(s.relation == "==" for s in without_orders(document, 1).statements):
                raise
            raise Unsolved(
                f"bounds need inequalities that agree when read as equations, but then {error}"
            ) from None


def _bounds(document: Document, needed: Assumptions) -> Bounds:
    above = below = Sided(without_orders(document, 1), 1)
    problem, n = above.problem, above.problem.index
    upper = lower = OneSide(above, 1)
    if upper.exact != set(problem.unknowns):
        below = Sided(without_orders(document, -1), -1)
        lower = OneSide(below, -1)
    obstacles = [side.obstacle for side in (upper, lower) if side.obstacle is not None]
    if not upper.bounds and not lower.bounds:
        raise obstacles[0] if obstacles else Unsolved("each bound needs one from the other side")
    notes = [*problem.notes, *(upper.notes | lower.notes)]
    notes += [f"a bound is missing: {error}" for error in obstacles[:1]]
    estimates = {}
    for name in problem.unknowns:
        sides = [side.bounds.get(name) for side in (lower, upper)]
        found = [bound for bound in sides if bound is not None]
        low, high = (None if bound is None else bound.formula for bound in sides)
        growth = None if doubts_among(notes) else _growth(found, n)
        if growth is not None and low is not None and not _attains(low, n, low == high, needed):
            if high is not None:
                notes.append(f"{name}({n}) is O({growth}); no lower bound of that class is proved")
            growth = None
        if growth is not None and any(bound.is_rounded for bound in found):
            notes.append(f"the exponent in the growth of {name} is rounded")
        start = max([problem.starts[name], *[bound.first for bound in found]])
        estimates[name] = Estimate(low, high, growth, start)
    implied = {c.args[0] >= 0 for c in needed if c.op == ">" and c.args[1] == ZERO}
    assumes = [c for c in needed.sorted() if c not in implied]
    compare_with_values(above, upper.bounds, 1, assumes)
    compare_with_values(below, lower.bounds, -1, assumes)
    return Bounds(estimates, n, assumes, notes)


def _attains(lower: Expr, n: Symbol, is_exact: bool, assumed: Iterable[Expr]) -> bool:
    """Prove or assume that the leading term of a lower bound is there at all large indices."""
    found = leading(lower, n)
    if found is None:
        return is_exact
    if is_exact and stays_off_zero(found.coefficient, n):
        values = [separate(found.coefficient, n.name)[0]]
    elif (values := values_over_period(found.coefficient, n) or []) == []:
        return False
    signs, conditions = Signs({}, list(assumed)), []
    for c in values:
        if not is_constant(c):
            if not signs.is_positive(c):
                c = mul([x for x in (c.args if c.op == "*" else [c]) if not signs.is_positive(x)])
                conditions.append(nonzero_condition(c) if is_exact else c > 0)
        elif len(values) > 1 and numeric.sign(c) not in ((1, -1) if is_exact else (1,)):
            return False
    assume(*conditions)
    return True


def _growth(found: list[Bound], n: Symbol) -> Expr | None:
    with suppress_refusal():
        terms = [leading(formula, n) for formula in {bound.formula for bound in found}]
        known = [term for term in terms if term is not None]
        if not known or len(known) < len(terms):
            return ZERO if len(found) == 2 and not known else None
        signs = [numeric.sign(term.coefficient) for term in known]
        if -1 in signs and (len(found) == 1 or set(signs) != {-1}):
            return None
        first, last = known[0].scale, known[-1].scale
        if all(bound.is_rounded for bound in found):
            gap = first.degree - last.degree
            if numeric.sign(gap * gap * 10**10 - 1) == -1:
                return Scale((first.degree + last.degree) / 2).growth(n)
        return None if first.compare(last) else first.growth(n)
    return None


def asymptotics(
    expr: "Operand | str", index: str | Expr = "n", *, timeout: float | None = None
) -> Asymptotics:
    """Return the leading term of an expression as the index grows, and its class.

    >>> asymptotics("binomial(2*n, n)/(n + 1)").leading
    4^n/(sqrt(pi)*n^(3/2))
    """
    with Budget(timeout, "try `simplify` first, or numbers for the parameters"):
        value, n = value_expression(expr), symbol(index)
        if isinstance(expr, str) and n.name == "n":
            refuse_doubts(doubts_about(expr))
        return asymptotics_of(value, n)
