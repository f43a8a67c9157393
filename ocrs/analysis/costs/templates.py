"""Bounds by induction, from a template with unknown coefficients.

If the recursion ends, its right sides rise with the calls, and U is at least each right side with U
put in for the calls, then U is an upper bound. At a point that condition is linear in the
coefficients of U. So a linear program over sample points gives a conjecture, which is then proved
on every set. A set on which the proof fails gives more points. A lower bound is the mirror image.
"""

import operator
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from typing import Any

from gmpy2 import mpq

from ocrs.algebra.assumptions import assume
from ocrs.analysis.bounds.one_sided import branch_choices
from ocrs.analysis.costs.induction import branches_of, by_function
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, simplified, with_values
from ocrs.analysis.costs.sampling import Sampler, linear_forms, monomials
from ocrs.analysis.costs.termination import require_termination
from ocrs.errors import LimitExceeded, Undefined, Unsolved
from ocrs.evaluation.compiler import Closure, Place, compiled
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
    substitute,
    summands,
    terms_in,
    terms_of,
    walk,
)
from ocrs.expr.monomials import factors_in, fraction_of, powers_of
from ocrs.limits import checkpoint, within
from ocrs.logic.axioms import logarithm_of
from ocrs.logic.simplex import minimizer
from ocrs.logic.values import has_value
from ocrs.problem.linear_parts import linear_parts

# Far points keep a bound right as the arguments grow. Powers could not be computed there.
_RADII, _RADII_WITH_POWERS = (3, 12, 10**6), (3, 12, 40)
_POINTS = 14
# A point with longer numbers would hold up the linear program, and the proof does not need it.
_MOST_BITS = 1024
_MOST_UNKNOWNS = 40
_MOST_REFINEMENTS = 4
_MOST_POLICIES = 4
_LARGEST_DENOMINATOR = 24
_LARGEST_WITH_MARGIN = 10**4

# The functions that each recursive rule combines, and the position of its first coefficient.
Template = dict[Rule, tuple[list[Expr], int]]


def bounded_by_template(program: Program, rules: list[Rule], side: int) -> list[Rule]:
    """Return rules without calls that bound the functions. The bodies must rise with the calls."""
    require_termination(program, rules, {})
    rules = [x for rule in rules for x in _with_plain_logarithms(program, rule, side)]
    recursive = [rule for rule in rules if program.calls(rule.value)]
    if not recursive:
        return rules
    searches = [_Search(program, policy, side) for policy in _policies(program, rules, side)]
    for template in _templates(program, recursive, side):
        found = [(x, search) for search in searches if (x := search.proved(template)) is not None]
        if found:
            (_, formulas), search = min(found, key=lambda pair: pair[0][0])
            assume(*search.conditions)
            scaled = [replace(rule, body=search.scale * x) for rule, x in formulas.items()]
            return [rule for rule in rules if rule not in recursive] + scaled
    raise Unsolved(
        f"no {'upper' if side > 0 else 'lower'} bound is found that the equations preserve"
    )


def _policies(program: Program, rules: list[Rule], side: int) -> Iterator[dict[Rule, list[Expr]]]:
    """From above, every branch of a max counts, and any one branch of a min will do."""
    choices = {
        rule: branch_choices(rule.value, {*program.indices}, side)
        for rule in rules
        if rule.value is not None
    }
    for choice in islice(product(*choices.values()), _MOST_POLICIES):
        yield dict(zip(choices, choice, strict=True))


def _with_plain_logarithms(program: Program, rule: Rule, side: int) -> Iterator[Rule]:
    """Bound each logarithm in a cost by a floor, if need be of its numerator alone."""
    if (body := rule.value) is None:
        yield rule
        return
    for x in {x for term in terms_of(body)[1] for x in factors_in(term) if x.names}:
        logarithm, powers = logarithm_of(x.args[0] if x.op == "floor" else x), powers_of(body, x)
        if logarithm is None or powers.keys() != {0, 1}:
            continue
        p, q = fraction_of(expand(logarithm[0]))
        if rule.where.is_nonnegative(side * powers[1]) and rule.where.is_nonnegative(q - 1):
            larger = call("floor", call("log", p, as_expr(logarithm[1]))) + int(x.op != "floor")
            body = expand(powers[0] + powers[1] * larger)
        elif rule.where.is_nonnegative(-side * powers[1]):
            body = expand(powers[0] + powers[1] * call("floor", x))
    yield from simplified(program, replace(rule, body=body))


def _logarithms(program: Program, recursive: list[Rule]) -> Iterator[list[Expr]]:
    """Yield polynomials with multiples of a logarithm that occurs in the costs."""
    indices = program.indices[recursive[0].name]
    nodes = (x for rule in recursive if rule.value is not None for x in walk(rule.value))
    for x in dict.fromkeys(x for x in nodes if x.op == "floor" and logarithm_of(x.args[0])):
        if all(has_value(x, rule.where, rule.where.integers) for rule in recursive):
            for degree in (1, 2):
                plain = monomials(indices, degree)
                yield [*plain, *[x * y for y in plain]]


def _templates(program: Program, recursive: list[Rule], side: int) -> Iterator[Template]:
    """Upper bounds go from slow growth to fast, and lower bounds the other way."""
    names = list({rule.name: None for rule in recursive})
    polynomials = [{name: monomials(program.indices[name], d) for name in names} for d in (1, 2, 3)]
    powers = [] if len(names) > 1 else [{names[0]: x} for x in _powers(program, recursive)]
    logs = [] if len(names) > 1 else [{names[0]: x} for x in _logarithms(program, recursive)]
    products = [] if len(names) > 1 else [{names[0]: x} for x in _products(program, recursive)]
    families = [polynomials[0], *logs, *polynomials[1:], *products, *powers]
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


def _rankings(recursive: list[Rule]) -> list[Expr]:
    """Return the linear forms that all ranges bound from below, and their sum."""
    facts = (fact for rule in recursive for fact in rule.where.gaps)
    forms = linear_forms(
        f for f in facts if all(rule.where.is_nonnegative(f) for rule in recursive)
    )
    return list(dict.fromkeys([*forms, add(forms)])) if forms else []


def _products(program: Program, recursive: list[Rule]) -> Iterator[list[Expr]]:
    """Yield the classical bound: a ranking function times the largest cost of a step."""
    bodies = [
        x for rule in recursive if rule.value is not None for x in branches_of(program, rule.value)
    ]
    terms = (item for body in bodies for item in terms_of(expand(body))[1].items())
    cost = add(
        dict.fromkeys(
            x for x, c in terms if c > 0 and x.names <= program.integers() and not terms_in(x)
        )
    )
    if cost != ZERO and all(has_value(cost, rule.where, rule.where.integers) for rule in recursive):
        for form in _rankings(recursive):
            yield list(dict.fromkeys([ONE, form, cost, expand(form * cost)]))


def _powers(program: Program, recursive: list[Rule]) -> Iterator[list[Expr]]:
    """A recursion that branches b ways is bounded by b to the power of a ranking function."""
    widths: list[Expr] = [ONE]
    for rule in recursive:
        assert rule.value is not None
        calls = program.calls(rule.value)
        ones, zeros = (substitute(rule.value, dict.fromkeys(calls, x)) for x in (ONE, ZERO))
        widths.append(expand(ones - zeros))
    base = call("ceil", call("max", *[x for x in widths if not x.names]))
    for form in _rankings(recursive) if base != ONE else ():
        yield [ONE, base**form]
        yield [*monomials(program.indices[recursive[0].name], 1), base**form]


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
            self._closures[name, expr] = compiled(expr, self._program.indices[name])
        if isinstance(value := self._closures[name, expr](place), Expr):
            raise Unsolved(f"{expr} is not a rational number at every point")
        return value

    def proved(self, template: Template) -> tuple[Any, dict[Rule, Expr]] | None:
        """Return a number that is less for a better bound, and the bound on each recursive rule."""
        exprs = [*[x for own, _ in template.values() for x in own], *self._parts]
        exprs += [fact for rule in self._branches for fact in rule.where.gaps]
        radii = _RADII_WITH_POWERS if any(map(_grows_fast, exprs)) else _RADII
        size = max(start + len(own) for own, start in template.values())
        objective = self._objective(template, size)
        samplers = [(rule, self._samplers[rule]) for rule in template]
        rows: list[list[Any]] = []
        previous = None
        for _ in range(_MOST_REFINEMENTS if objective else 0):
            for (rule, sampler), radius in product(samplers, radii):
                for place in sampler.points(_POINTS + size // 2, radius):
                    for row, limit in self._inequalities(template, size, rule, place):
                        rows.append([-limit, *row])
            solution = minimizer(objective, rows)
            if solution is None:
                return None
            if solution == previous:
                break
            previous = solution
            for numbers in _roundings(solution):
                formulas = _filled(template, numbers)
                if (failure := self._failure(formulas)) is None:
                    return sum(map(operator.mul, objective, numbers)), formulas
                rule, gap = failure
                samplers = [(rule, Sampler(gap.where, self._program.indices[rule.name]))]
        return self._with_margin(template, objective, previous) if previous else None

    def _with_margin(
        self, template: Template, objective: list[Any], solution: list[mpq]
    ) -> tuple[Any, dict[Rule, Expr]] | None:
        """The tightest upper bound may be true and beyond the prover, and a larger one not."""
        numbers = [Fraction(max(0, int(-(-x // 1)))) for x in solution]
        formulas = _filled(template, numbers)
        if self._side < 0 or max(numbers) > _LARGEST_WITH_MARGIN or self._failure(formulas):
            return None
        return sum(map(operator.mul, objective, numbers)), formulas

    def _objective(self, template: Template, size: int) -> list[Any]:
        """A bound is better if its sum over points of moderate size is nearer."""
        rows = [
            self._row(template, size, rule, place)
            for rule in template
            for place in self._samplers[rule].points(_POINTS + size, _RADII[1])
        ]
        return [self._side * sum(column) for column in zip(*rows, strict=True)]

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
                    _require_short(inner)
                    target = next(
                        r for r, s in self._samplers.items() if r.name == term.name and s.has(inner)
                    )
                    if target in template:
                        own = self._row(template, size, target, inner)
                        row = [x - c * y for x, y in zip(row, own, strict=True)]
                    else:
                        limit += c * self._at(term.name, self._branches[target][0], inner)
                _require_short([*row, limit])
            except (Undefined, StopIteration, LimitExceeded):
                checkpoint()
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
                    if gap.value is None or not gap.where.is_nonnegative(gap.value):
                        return rule, gap
        return None


def _grows_fast(expr: Expr) -> bool:
    return any(
        x.op in ("factorial", "binomial") or (x.op == "^" and x.args[1].names) for x in walk(expr)
    )


def _require_short(numbers: Iterable[Any]) -> None:
    for x in numbers:
        bits = x.numerator.bit_length() + x.denominator.bit_length()
        within(bits, _MOST_BITS, "the size of a number, in bits,")


def _roundings(solution: list[mpq]) -> list[list[Fraction]]:
    """Far points leave a solution just beside the short fractions that hold everywhere."""
    exact = [Fraction(int(x.numerator), int(x.denominator)) for x in solution]
    short = [x.limit_denominator(_LARGEST_DENOMINATOR) for x in exact]
    is_readable = max(x.denominator for x in exact) < _LARGEST_DENOMINATOR**2
    return [short, exact] if is_readable and short != exact else [short]


def _filled(template: Template, numbers: list[Fraction]) -> dict[Rule, Expr]:
    return {
        rule: add(map(operator.mul, own, numbers[start:]))
        for rule, (own, start) in template.items()
    }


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
                if b.op == "symbol" and (b**e).names <= parameters
            }
            weight = from_factors(ONE.value, powers)
            shares[weight] = shares.get(weight, ZERO) + summand / weight
        others = [*coefficients.values(), *shares.values()]
        if any(x.names & parameters for x in others) or not all(
            map(rule.where.is_nonnegative, shares.values())
        ):
            raise Unsolved(
                f"the parameters in {body} are not factors of costs that are never negative"
            )
        weights |= dict.fromkeys(x for x, share in shares.items() if share != ZERO)
    ones = dict.fromkeys(map(Symbol, parameters), as_expr(1))
    plain = {rule: [substitute(body, ones) for body in own] for rule, own in branches.items()}
    return plain, call("max" if side > 0 else "min", *weights), [x >= 0 for x in weights]
