"""Bounds by induction, from a template with unknown coefficients.

If the recursion ends, its right sides rise with the calls, and U is at least each right side with U
put in for the calls, then U is an upper bound. At a point that condition is linear in the
coefficients of U. So a linear program over sample points gives a conjecture, which is then proved
on every set. A set on which the proof fails gives more points. A lower bound is the mirror image.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement, islice, product
from typing import Any

from ocrs.algebra.assumptions import assume
from ocrs.algebra.floors import logarithm_of
from ocrs.algebra.integer_sets import factors_in, powers_of
from ocrs.algebra.linear_programs import minimizer
from ocrs.analysis.bounds.one_sided import branch_choices
from ocrs.analysis.costs.induction import by_function
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, simplified, with_values
from ocrs.analysis.costs.sampling import Sampler
from ocrs.analysis.costs.termination import require_termination
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    from_factors,
    mul,
    substitute,
    summands,
    terms_of,
    walk,
)
from ocrs.expr.numeric import to_flint
from ocrs.limits import checkpoint
from ocrs.problem.linear_parts import linear_parts
from ocrs.solvers.multivariate.compiled import Closure, Place, closure_of

# Far points keep a bound right as the arguments grow. Powers could not be computed there.
_RADII, _RADII_WITH_POWERS = (3, 12, 10**6), (3, 12, 40)
_POINTS = 14
_MOST_UNKNOWNS = 40
_MOST_REFINEMENTS = 4
_MOST_POLICIES = 4
_LARGEST_DENOMINATOR = 24

# The functions that each recursive rule combines, and the position of its first coefficient.
Template = dict[Rule, tuple[list[Expr], int]]


def bounded_by_template(program: Program, rules: list[Rule], side: int) -> list[Rule]:
    """Return rules without calls that bound the functions. The bodies must rise with the calls."""
    require_termination(program, rules, {})
    rules = [x for rule in rules for x in _with_rounded_logarithms(program, rule, side)]
    bases = [rule for rule in rules if not program.calls(rule.value)]
    choices = [
        [[rule.value]] if rule in bases else branch_choices(rule.value, {*program.indices}, side)
        for rule in rules
        if rule.value is not None
    ]
    valued = [rule for rule in rules if rule.value is not None]
    policies = [
        dict(zip(valued, x, strict=True)) for x in islice(product(*choices), _MOST_POLICIES)
    ]
    searches = [_Search(program, policy, side) for policy in policies]
    for template in _templates(program, [rule for rule in rules if rule not in bases], side):
        found = [(x, search) for search in searches if (x := search.proved(template)) is not None]
        if found:
            (_, formulas), search = min(found, key=lambda pair: pair[0][0])
            scaled = [replace(rule, body=search.scale * x) for rule, x in formulas.items()]
            assume(*search.conditions)
            return [rule for rule in rules if rule in bases] + scaled
    raise Unsolved(
        f"no {'upper' if side > 0 else 'lower'} bound is found that the equations preserve"
    )


def _with_rounded_logarithms(program: Program, rule: Rule, side: int) -> Iterator[Rule]:
    """Bound each logarithm in a cost by its floor, or that plus 1, which the proofs can handle."""
    if (body := rule.value) is None:
        yield rule
        return
    for x in {
        x for term in terms_of(body)[1] for x in factors_in(term) if x.names and logarithm_of(x)
    }:
        powers = powers_of(body, x)
        signs = [
            s for s in (1, -1) if powers.keys() == {0, 1} and rule.where.implies(s * powers[1])
        ]
        if signs:
            body = expand(powers[0] + powers[1] * (call("floor", x) + int(signs[0] == side)))
    yield from simplified(program, replace(rule, body=body))


def _logarithms(program: Program, recursive: list[Rule]) -> Iterator[list[Expr]]:
    """Yield polynomials with multiples of a logarithm that occurs in the costs."""
    indices = program.indices[recursive[0].name]
    nodes = (x for rule in recursive if rule.value is not None for x in walk(rule.value))
    for x in dict.fromkeys(x for x in nodes if x.op == "floor" and logarithm_of(x.args[0])):
        if all(rule.where.has_value(x) for rule in recursive):
            for degree in (1, 2):
                monomials = _monomials(indices, degree)
                yield [*monomials, *[x * y for y in monomials]]


def _templates(program: Program, recursive: list[Rule], side: int) -> Iterator[Template]:
    """Upper bounds go from slow growth to fast, and lower bounds the other way."""
    names = list({rule.name: None for rule in recursive})
    polynomials = [
        {name: _monomials(program.indices[name], d) for name in names} for d in (1, 2, 3)
    ]
    powers = [] if len(names) > 1 else [{names[0]: x} for x in _powers(program, recursive)]
    logs = [] if len(names) > 1 else [{names[0]: x} for x in _logarithms(program, recursive)]
    families = [polynomials[0], *logs, *polynomials[1:], *powers]
    if side < 0:
        families = [*powers[:1], *polynomials[1::-1]]
    for features, is_shared in product(families, (True, False)):
        template: Template = {}
        starts: dict[object, int] = {}
        count = 0
        for rule in recursive:
            key = rule.name if is_shared else rule
            if key not in starts:
                starts[key], count = count, count + len(features[rule.name])
            template[rule] = features[rule.name], starts[key]
        if count <= _MOST_UNKNOWNS and (is_shared or len(recursive) > len(names)):
            yield template


def _monomials(indices: tuple[Symbol, ...], degree: int) -> list[Expr]:
    choices = (c for k in range(degree + 1) for c in combinations_with_replacement(indices, k))
    return [mul(c) if c else ONE for c in choices]


def _powers(program: Program, recursive: list[Rule]) -> Iterator[list[Expr]]:
    """A recursion that branches b ways is bounded by b to the power of a ranking function."""
    widths: list[Expr] = [ONE]
    for rule in recursive:
        assert rule.value is not None
        calls = program.calls(rule.value)
        ones, zeros = (substitute(rule.value, dict.fromkeys(calls, x)) for x in (ONE, ZERO))
        widths.append(expand(ones - zeros))
    base = call("ceil", call("max", *[x for x in widths if not x.names]))
    facts = [
        f
        for rule in recursive
        for f in rule.where.facts
        if all(x.op == "symbol" for x in terms_of(f)[1])
    ]
    forms = [
        *{f - terms_of(f)[0]: None for f in facts if all(r.where.implies(f) for r in recursive)}
    ]
    for form in dict.fromkeys([*forms, add(forms)] if base != ONE and forms else ()):
        yield [ONE, base**form]
        yield [*_monomials(program.indices[recursive[0].name], 1), base**form]


class _Search:
    """`branches` has for each rule the linear bodies that a bound has to be beyond.

    Parameters in the costs are set to 1, and the bound is then multiplied by `scale`.
    """

    def __init__(self, program: Program, branches: dict[Rule, list[Expr]], side: int) -> None:
        self._program, self._side = program, side
        self._branches, self.scale, self.conditions = _without_parameters(program, branches, side)
        self._samplers = {
            rule: Sampler(rule.where, program.indices[rule.name]) for rule in branches
        }
        self._closures: dict[tuple[str, Expr], Closure] = {}
        self._parts = {
            body: linear_parts(body, lambda term: term.name in program.indices)
            for own in self._branches.values()
            for body in own
        }

    def _at(self, name: str, expr: Expr, place: Place) -> Any:
        if (name, expr) not in self._closures:
            self._closures[name, expr] = closure_of(expr, self._program.indices[name], {})
        if isinstance(value := self._closures[name, expr](place), Expr):
            raise Unsolved(f"{expr} is not a rational number at every point")
        return value

    def proved(self, template: Template) -> tuple[Any, dict[Rule, Expr]] | None:
        """Return a number that is less for a better bound, and the bound on each recursive rule."""
        has_powers = any(
            x.op == "^" and x.args[1].names for own, _ in template.values() for x in own
        )
        radii = _RADII_WITH_POWERS if has_powers else _RADII
        size = max(start + len(own) for own, start in template.values())
        points = [
            (r, p)
            for r in template
            for k in radii
            for p in self._samplers[r].points(_POINTS + size // 2, k)
        ]
        near = [
            self._row(template, size, r, p)
            for r in template
            for p in self._samplers[r].points(_POINTS + size, radii[1])
        ]
        objective = [self._side * sum(column) for column in zip(*near, strict=True)]
        inequalities: list[tuple[list[Any], Any]] = []
        for _ in range(_MOST_REFINEMENTS if near else 0):
            inequalities += [
                x for rule, place in points for x in self._inequalities(template, size, rule, place)
            ]
            rows = [list(map(_for_flint, row)) for row, _ in inequalities]
            solution = minimizer(
                list(map(_for_flint, objective)), rows, [_for_flint(x) for _, x in inequalities]
            )
            if solution is None:
                return None
            exact = [Fraction(int(x.p), int(x.q)) for x in solution]
            short = [x.limit_denominator(_LARGEST_DENOMINATOR) for x in exact]
            for numbers in (short, exact)[
                : 1 + (short != exact and max(x.denominator for x in exact) < 1000)
            ]:
                formulas = {
                    rule: add(x * c for c, x in zip(numbers[start:], own, strict=False))
                    for rule, (own, start) in template.items()
                }
                if (failure := self._failure(formulas)) is None:
                    return sum(c * x for c, x in zip(objective, numbers, strict=True)), formulas
            assert failure is not None
            rule, gap = failure
            sampler = Sampler(gap.where, self._program.indices[rule.name])
            points = [(rule, place) for k in radii for place in sampler.points(_POINTS, k)]
        return None

    def _row(self, template: Template, size: int, rule: Rule, place: Place) -> list[Any]:
        features, start = template[rule]
        values = [self._at(rule.name, x, place) for x in features]
        return [0] * start + values + [0] * (size - start - len(values))

    def _inequalities(
        self, template: Template, size: int, rule: Rule, place: Place
    ) -> Iterator[tuple[list[Any], Any]]:
        """Yield row and limit of side*(U - branch) >= 0 at a point, for each branch."""
        checkpoint()
        for body in self._branches[rule]:
            coefficients, rest = self._parts[body]
            try:
                row, limit = (
                    self._row(template, size, rule, place),
                    self._at(rule.name, rest, place),
                )
                for term, coefficient in coefficients.items():
                    c = self._at(rule.name, coefficient, place)
                    inner = tuple(self._at(rule.name, x, place) for x in term.args)
                    target = next(
                        r for r, s in self._samplers.items() if r.name == term.name and s.has(inner)
                    )
                    if target in template:
                        own = self._row(template, size, target, inner)
                        row = [x - c * y for x, y in zip(row, own, strict=True)]
                    else:
                        limit += c * self._at(term.name, self._branches[target][0], inner)
            except (Undefined, StopIteration):
                continue
            yield [self._side * x for x in row], self._side * limit

    def _failure(self, formulas: dict[Rule, Expr]) -> tuple[Rule, Rule] | None:
        """Return a rule and a part of it on which the step of the induction is not proved."""
        program = self._program
        pieces = (replace(r, body=formulas.get(r, own[0])) for r, own in self._branches.items())
        values = by_function([x for piece in pieces for x in simplified(program, piece)])
        for rule, formula in formulas.items():
            for body in self._branches[rule]:
                for gap in with_values(
                    program, [replace(rule, body=self._side * (formula - body))], values
                ):
                    if gap.value is None or not gap.where.implies(gap.value):
                        return rule, gap
        return None


def _for_flint(number: Any) -> Any:
    return number if type(number) is int else to_flint(number)


def _without_parameters(
    program: Program, branches: dict[Rule, list[Expr]], side: int
) -> tuple[dict[Rule, list[Expr]], Expr, list[Expr]]:
    """Set the parameters to 1. Return also the factor that makes up for it, and its conditions.

    A cost sum(c*p(x)) with all p(x) >= 0 lies between min(c) and max(c) times sum(p(x)).
    """
    parameters = program.real_parameters()
    if all(parameters.isdisjoint(body.names) for own in branches.values() for body in own):
        return branches, ONE, []
    weights: dict[Expr, None] = {}
    for rule, body in ((rule, body) for rule, own in branches.items() for body in own):
        coefficients, rest = linear_parts(body, lambda term: term.name in program.indices)
        shares: dict[Expr, Expr] = {}
        for summand in summands(rest):
            powers = {
                b: e
                for b, e in factors_of(summand)[1].items()
                if b.op == "symbol" and b.names <= parameters
            }
            weight = from_factors(ONE.value, powers)
            shares[weight] = shares.get(weight, ZERO) + summand / weight
        others = [*coefficients.values(), *shares.values()]
        if any(x.names & parameters for x in others) or not all(
            map(rule.where.implies, shares.values())
        ):
            raise Unsolved(
                f"the parameters in {body} are not factors of costs that are never negative"
            )
        weights |= dict.fromkeys(x for x, share in shares.items() if share != ZERO)
    ones = dict.fromkeys(map(Symbol, parameters), as_expr(1))
    plain = {rule: [substitute(body, ones) for body in own] for rule, own in branches.items()}
    return plain, call("max" if side > 0 else "min", *weights), [x >= 0 for x in weights]
