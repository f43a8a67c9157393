"""The bounds of a system from one side, block by block, with earlier bounds in later equations."""

from dataclasses import replace
from functools import partial
from math import lcm

from gmpy2 import mpq

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.analysis.bounds.divide_and_conquer import divide_and_conquer_bound
from ocrs.analysis.bounds.one_sided import Bound, OneSidedProblem, assume_rising, right_side
from ocrs.analysis.bounds.recursion_data import (
    Rule,
    applying,
    enclose_index,
    is_rounded,
    reaches_ahead,
)
from ocrs.analysis.bounds.shift_inequalities import shift_bounds
from ocrs.analysis.bounds.superposition import share_of, weights_of
from ocrs.errors import Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    auxiliary,
    call,
    replace_terms,
    substitute,
    terms_in,
)
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.problem.blocks import blocks
from ocrs.problem.model import Equation, Problem
from ocrs.problem.restarting import Values
from ocrs.sequences.indexing import integer_affine_in
from ocrs.sequences.periods import period_of
from ocrs.solvers import dispatcher

_MOST_FREE_VALUES = 3


class SystemBounds:
    """`bounds` has an entry for each unknown that the statements bound from this side."""

    def __init__(self, sided: OneSidedProblem, side: int) -> None:
        self._sided, self._side, self._problem = sided, side, sided.problem
        self.bounds: dict[str, Bound] = {}
        self.notes: dict[str, None] = {}
        self.exact: set[str] = set()
        self.obstacle: Unsolved | None = None
        for names, equations in blocks(self._problem):
            used = {term.name for e in equations for term in e.terms}
            if used.isdisjoint(sided.left_out) and used <= {*names, *self.bounds}:
                try:
                    with Assumptions() as needed:
                        self._block(names, equations, used)
                    needed.pass_on(sided.unnamed)
                except Unsolved as error:
                    self.obstacle = self.obstacle or error
        for bound in self.bounds.values():
            bound.formula = substitute(bound.formula, sided.unnamed)

    def _block(self, names: list[str], equations: list[Equation], used: set[str]) -> None:
        problem, n = self._problem, self._problem.index
        loose = used - {*names} - self.exact
        is_exact = not loose and self._sided.inexact.isdisjoint(names)
        is_dividing = _is_divide_and_conquer(names, equations, n)
        if is_dividing or not is_exact:
            for equation in equations:
                low = max(1, equation.low or 1) if is_dividing else problem.first_index(equation)
                assume_rising(right_side(equation), loose | {*names}, n, low)
        block = replace(
            problem,
            unknowns=names,
            equations=[
                replace(e, residual=replace_terms(e.residual, self._earlier)) for e in equations
            ],
        )
        if is_dividing:
            self.bounds |= dict.fromkeys(names, self._dividing(block, is_exact))
        else:
            found, is_exact = shift_bounds(block, self._side, is_exact, dispatcher.solve)
            self.bounds |= found
            if is_exact:
                self.exact.update(names)
        if not self.exact.issuperset(names):
            self._note_late_values(names)

    def _note_late_values(self, names: list[str]) -> None:
        problem = self._problem
        for name in names:
            late = [k for k in problem.given.get(name, ()) if k > problem.run_ends[name]]
            for k in late:
                self.notes[f"the bounds may not use or check the value of {name}({k})"] = None

    def _earlier(self, term: Term) -> Expr:
        bound, problem = self.bounds.get(term.name), self._problem
        if bound is None:
            return term
        return substitute(bound.whole, {problem.index: term.args[0]})

    def _base_cases(self, block: Problem, rules: list[Rule]) -> Values:
        given = _with_free_values(block, rules)
        has_gaps = any(len(row) > max(1, len(block.given.get(x, ()))) for x, row in given.items())
        calls = [term for rule in rules if not rule.equation.is_ranged for term in rule.calls]
        if has_gaps and any(reaches_ahead(term, block.index) for term in calls):
            self.notes["an equation is taken to hold only where it uses earlier terms"] = None
        return self._with_one_constant(block, given)

    def _with_one_constant(self, block: Problem, given: Values) -> Values:
        """Put one new constant for a whole range of base cases that are not given."""
        free = [
            x
            for name, row in given.items()
            for k, x in sorted(row.items())
            if x == Term(name, (as_expr(k),))
        ]
        if len(free) <= _MOST_FREE_VALUES:
            return given
        least, most = auxiliary("L"), auxiliary("M")
        constant, word = (most, "largest") if self._side > 0 else (least, "least")
        self.notes[
            f"{constant} is the {word} of the base cases not given, from {free[0]} to {free[-1]}"
        ] = None
        values = dict.fromkeys(free, constant)
        return {name: {k: values.get(x, x) for k, x in row.items()} for name, row in given.items()}

    def _dividing(self, block: Problem, is_exact: bool) -> Bound:
        """Parameters and free first values are taken one at a time, and assumed not negative."""
        names = block.unknowns
        if any(term.name in names for c in block.conditions for term in terms_in(c)):
            raise Unsolved("bounds need the first values one by one")
        rules = [_rule(equation, block) for equation in block.equations]
        if not all(is_rounded(call.args[0]) for rule in rules for call in rule.calls):
            self.notes["an index that is not an integer may be rounded either way"] = None
            is_exact = False
        given = self._base_cases(block, rules)
        # A free first value is a constant, but the same term in a rule is a call like any other.
        terms = (t for row in given.values() for x in row.values() for t in terms_in(x))
        marks: dict[Expr, Expr] = {t: Symbol(f"#free {t}") for t in terms if t.name in names}
        given = {x: {k: substitute(y, marks) for k, y in row.items()} for x, row in given.items()}
        exprs = [
            *[rule.right for rule in rules],
            *[x for row in given.values() for x in row.values()],
        ]
        weights, found = weights_of(exprs, block, self._side), []
        for weight in weights:
            share = partial(share_of, weight=weight, block=block)
            values = {name: {k: share(x) for k, x in row.items()} for name, row in given.items()}
            own_rules = [replace(rule, right=share(rule.right)) for rule in rules]
            exact = set(names) if is_exact else set()
            found.append(
                divide_and_conquer_bound(replace(block, given=values), own_rules, self._side, exact)
            )
        weights = [substitute(x, {mark: t for t, mark in marks.items()}) for x in weights]
        assume(*[weight >= 0 for weight in weights])
        pairs = list(zip(weights, found, strict=True))
        return Bound(
            add(weight * bound.formula for weight, bound in pairs),
            max(bound.first for bound in found),
            add(weight * bound.whole for weight, bound in pairs),
            any(bound.is_rounded for bound in found),
        )


def _is_divide_and_conquer(names: list[str], equations: list[Equation], n: Symbol) -> bool:
    terms = (term for e in equations for term in e.terms if term.name in names and term.names)
    return any((part := enclose_index(term.args[0], n)) and part.ratio != 1 for term in terms)


def _rule(equation: Equation, block: Problem) -> Rule:
    """Write T(2*n + 1) = f(n) as T(n) = f(floor(n/2)) for odd n."""
    n, top = block.index, equation.terms[0]
    stride, offset = integer_affine_in(top.args[0], n) or (0, 0)
    if stride <= 0:
        raise Unsolved(f"the index of {top} is not a multiple of {n} plus an integer")
    right = right_side(equation)
    if (stride, offset) != (1, 0):
        whole, residue = divmod(offset, stride)
        old = {n: (n if stride == 1 else n // stride) - whole}
        low = 0 if equation.low is None and not equation.is_ranged else equation.low
        low, high = (None if k is None else stride * k + offset for k in (low, equation.high))
        condition = substitute(equation.condition, old)
        if stride > 1:
            condition &= call("==", n % stride, as_expr(residue))
        right, equation = (
            substitute(right, old),
            replace(equation, low=low, high=high, condition=condition),
        )
    calls = [term for term in terms_in(right) if term.name in block.unknowns]
    for term in calls:
        if enclose_index(term.args[0], n) is None:
            raise Unsolved(f"the index of {term} is not a fixed fraction of {n}, up to rounding")
    return Rule(top.name, right, calls, equation)


def _first_use(term: Term, block: Problem) -> int:
    """Return an index from which a call lies between the start of its sequence and the index."""
    part, start = enclose_index(term.args[0], block.index), block.starts[term.name]
    if part is None:
        return 0
    found = int((start + 1 - part.least) / part.ratio) + 1 if part.ratio > 0 else 0
    if reaches_ahead(term, block.index):
        settled = part.settled(part.ratio / 2 if part.ratio else mpq(-1), mpq(1))
        found = max(found, settled, (start + 2) ** 3 if part.power else 0)
    return found


def _with_free_values(block: Problem, rules: list[Rule]) -> Values:
    """Return the given values, and as terms those that no rule gives."""
    n, stop, period = block.index, 0, 1
    for rule in rules:
        stop = max(stop, rule.equation.low or 0, (rule.equation.high or 0) + 1)
        cycle = 1 if rule.equation.condition == TRUE else period_of(rule.equation.condition, n)
        if cycle is None:
            raise Unsolved(f"the range {rule.equation.condition} is not made of residue classes")
        period = lcm(period, cycle)
        stop = max([stop, *[_first_use(term, block) for term in rule.calls]])
    stop = max(stop, *[block.run_ends[name] + 1 for name in block.unknowns])
    within(stop, MAX_STEPS, "the number of base cases")
    found = {name: dict(block.given.get(name, {})) for name in block.unknowns}
    for name, row in found.items():
        for place in range(block.starts[name], stop + period):
            checkpoint()
            if not any(r.name == name and applying(block, r, place) is not None for r in rules):
                if place >= stop:
                    raise Unsolved(
                        f"no equation gives {name}({place}) and others like it; "
                        "begin it with a range such as "
                        "`for n > 100`, and give the values before"
                    )
                row.setdefault(place, Term(name, (as_expr(place),)))
    return found
