"""Polynomial bounds by induction, which are tighter than those from ranking functions.

If the recursion ends, its right sides rise with the calls, and U is at least each right side with U
put in for the calls, then U is an upper bound. A polynomial is not negative on a polyhedron if it
is a nonnegative combination of products of the inequalities (Handelman, 1988), and that condition
is linear in the coefficients of U. A lower bound is the mirror image.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

from gmpy2 import mpq

from ocrs.algebra.assumptions import assume
from ocrs.analysis.bounds.one_sided import branch_choices
from ocrs.analysis.costs.induction import by_function
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, with_values
from ocrs.analysis.costs.sampling import Sampler, monomials
from ocrs.analysis.costs.termination import require_termination
from ocrs.errors import Unsolved
from ocrs.evaluation.compiler import compiled
from ocrs.expr import ONE, Expr, Symbol, Term, add, expand
from ocrs.logic.farkas import LinearProgram
from ocrs.logic.simplex import CONSTANT
from ocrs.problem.linear_parts import linear_parts

# A bound is the better, the nearer its sum is over so many points, this far from a corner.
_POINTS, _RADIUS = 14, 12
# Beyond these, the search takes longer than a tighter bound is worth.
_MOST_UNKNOWNS, _MOST_POLICIES = 40, 4


def bounded_by_polynomials(program: Program, rules: list[Rule], side: int) -> list[Rule]:
    """Return rules without calls that bound the functions. The bodies must rise with the calls."""
    require_termination(program, rules, {})
    recursive = {f"#{k}": rule for k, rule in enumerate(rules) if program.calls(rule.value)}
    bases = [rule for rule in rules if not program.calls(rule.value)]
    # The bound on each recursive rule stands in as a function that is not known yet.
    unknown = [replace(r, body=Term(x, program.indices[r.name])) for x, r in recursive.items()]
    values = by_function(bases + unknown)
    choices = [branch_choices(r.value or ONE, {*program.indices}, side) for r in recursive.values()]
    steps = [
        with_values(
            program,
            [
                replace(rule, body=side * ((rule.value or ONE) - body))
                for rule, bodies in zip(unknown, policy, strict=True)
                for body in bodies
            ],
            values,
        )
        for policy in islice(product(*choices), _MOST_POLICIES)
    ]
    for degree, is_shared in product((1, 2, 3) if side > 0 else (2, 1), (True, False)):
        if is_shared or len(recursive) > len(by_function(unknown)):
            searches = (_Search(program, recursive, degree, is_shared) for _ in steps)
            found = [x for s, own in zip(searches, steps, strict=True) if (x := s.best(own, side))]
            if found:
                assume(*[Symbol(x) >= 0 for x in program.real_parameters()])
                return bases + min(found, key=lambda pair: pair[0])[1]
    raise Unsolved(
        f"no {'upper' if side > 0 else 'lower'} bound is found that the equations preserve"
    )


class _Search:
    """A polynomial for each recursive rule, or a shared one for all those of a function."""

    def __init__(
        self, program: Program, recursive: dict[str, Rule], degree: int, is_shared: bool
    ) -> None:
        self._program, self._recursive, self._linear = program, recursive, LinearProgram()
        self._parameters = list(map(Symbol, sorted(program.real_parameters())))
        self._templates: dict[str, dict[Expr, int]] = {}
        made: dict[str, dict[Expr, int]] = {}
        for name, rule in recursive.items():
            if (key := rule.name if is_shared else name) not in made:
                terms = product(
                    monomials(program.indices[rule.name], degree), [ONE, *self._parameters]
                )
                made[key] = {x * c: self._linear.unknown() for x, c in terms}
            self._templates[name] = made[key]
        self._is_small = sum(map(len, made.values())) <= _MOST_UNKNOWNS

    def best(self, steps: list[Rule], side: int) -> tuple[mpq, list[Rule]] | None:
        """Return a number that is less for a better bound, and that bound, if there is one."""
        signs = [x >= 0 for x in self._parameters]
        if not self._is_small or not all(
            step.value is not None
            and self._linear.require_polynomial(
                step.where.given(*signs), list(self._parts(step.value))
            )
            for step in steps
        ):
            return None
        objective: dict[int, mpq] = {}
        for name, rule in self._recursive.items():
            indices = self._program.indices[rule.name]
            places = Sampler(rule.where, indices).points(_POINTS, _RADIUS)
            for x, u in self._templates[name].items():
                at = compiled(x, [*indices, *self._parameters])
                total = sum(at((*place, *[1] * len(signs))) for place in places)
                objective[u] = objective.get(u, mpq(0)) + side * total
        self._linear.minimize(objective)
        value = self._linear.value
        return sum(c * value(u).value for u, c in objective.items()), [
            replace(rule, body=add(x * value(u) for x, u in self._templates[name].items()))
            for name, rule in self._recursive.items()
        ]

    def _parts(self, gap: Expr) -> Iterator[tuple[int, Expr]]:
        """Yield the unknown coefficients in an expression, each with what it multiplies."""
        weights, rest = linear_parts(gap, lambda term: term.name in self._templates)
        yield CONSTANT, expand(rest)
        for term, weight in weights.items():
            call = Term(self._recursive[term.name].name, term.args)
            for x, u in self._templates[term.name].items():
                yield u, expand(weight * self._program.at(x, call))
