"""A logarithmic upper bound, from a linear form that every call divides.

If r >= 1 wherever the function recurs, and k calls in a row at least halve r, then a run makes at
most k*(floor(log2(r)) + 1) calls. In Euclid's algorithm r is a + b, but it shrinks only once
a >= b. Every call establishes that order, so the count starts after the first call, where r <= 2*b.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, permutations, product

from gmpy2 import mpq

from ocrs.analysis.bounds.one_sided import branch_choices
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, landing
from ocrs.analysis.costs.sampling import linear_forms
from ocrs.expr import ONE, ZERO, Expr, Term, add, call, expand, walk
from ocrs.limits import with_checkpoints
from ocrs.logic.context import Context
from ocrs.logic.normal_forms import meeting
from ocrs.problem.linear_parts import linear_parts

# A number of calls, with a ratio whose power by that number is at least 2. The easiest comes first.
_RATIOS = {7: mpq(10, 9), 3: mpq(4, 3), 2: mpq(3, 2), 1: mpq(2)}
_MOST_POLICIES = 4


@dataclass(frozen=True, slots=True)
class _Branch:
    """On the set `where`, a branch adds `cost` to the value of at most one call."""

    where: Context
    cost: Expr
    term: Term | None


def bound_by_descent(program: Program, rules: list[Rule]) -> Expr | None:
    """Bound one function wherever it recurs. Its recursion must be known to end with a value."""
    recursive = [rule for rule in rules if program.calls(rule.value)]
    bases = [r.value for r in rules if r.value is not None and r not in recursive]
    if not bases or any(x.names & program.integers() for x in bases):
        return None
    if not any(
        x.op == "floor" for r in recursive for term in program.calls(r.value) for x in walk(term)
    ):
        return None
    for policy in islice(product(*[_choices(program, x) for x in recursive]), _MOST_POLICIES):
        branches = [branch for own in policy for branch in own]
        if (steps := _Descent(program, recursive, branches).most_calls()) is not None:
            cost = call("max", ZERO, *[x.cost for x in branches if x.term is not None])
            last = call("max", *bases, *[x.cost for x in branches if x.term is None])
            return expand(cost * steps) + last
    return None


def _choices(program: Program, rule: Rule) -> Iterator[list[_Branch]]:
    """Yield the ways to take one branch of each min, as far as they have constant costs."""
    assert rule.value is not None
    for bodies in branch_choices(rule.value, {rule.name}, 1):
        parts = [linear_parts(body, lambda term: term.name == rule.name) for body in bodies]
        if all(
            list(weights.values()) in ([], [ONE]) and cost.names.isdisjoint(program.integers())
            for weights, cost in parts
        ):
            yield [_Branch(rule.where, cost, next(iter(terms), None)) for terms, cost in parts]


class _Descent:
    def __init__(self, program: Program, recursive: list[Rule], branches: list[_Branch]) -> None:
        self._program, self._recursive, self._branches = program, recursive, branches
        self._indices = indices = program.indices[recursive[0].name]
        forms = linear_forms([*[f for rule in recursive for f in rule.where.gaps], *indices])
        self._forms = list(dict.fromkeys([*forms, add(indices), add(forms)]))

    def most_calls(self) -> Expr | None:
        """Return a bound on the number of calls in a run."""
        for form, calls in self._halved(ZERO):
            return calls * (call("floor", call("log2", form)) + 1)
        for order in (x - y for x, y in permutations(self._indices, 2)):
            for form, calls in self._halved(order) if self._holds(ZERO, order) else ():
                # After the first call, the form is at most size*2^doublings.
                for size, doublings in product(self._positive(ZERO), (0, 1)):
                    if self._holds(size * 2**doublings, -form):
                        return calls * (call("floor", call("log2", size)) + doublings + 1) + 1
        return None

    def _positive(self, order: Expr) -> list[Expr]:
        """Return the forms that are positive wherever the function recurs with order >= 0."""
        parts = [part for rule in self._recursive for part in meeting([order], rule.where)]
        return [
            form for form in self._forms if all(part.is_nonnegative(form - 1) for part in parts)
        ]

    def _halved(self, order: Expr) -> Iterator[tuple[Expr, int]]:
        """Yield forms, each with a number of calls that halves it where order >= 0."""
        for form in with_checkpoints(self._positive(order)):
            fewest = None
            for calls, ratio in _RATIOS.items():
                if not self._holds(ratio.denominator * form, -ratio.numerator * form, order):
                    break
                fewest = calls
            if fewest is not None:
                yield form, fewest

    def _holds(self, before: Expr, after: Expr, order: Expr = ZERO) -> bool:
        """Prove before + after >= 0, with `after` taken at each call that recurs again."""
        program = self._program
        return all(
            part.is_nonnegative(expand(before + program.at(after, branch.term)))
            for branch in self._branches
            if branch.term is not None
            for where, target in product(meeting([order], branch.where), self._recursive)
            for part in landing(program, where, branch.term, target)
        )
