"""Many cases as one formula that a person would write.

Cases are joined where one formula serves them all. A choice becomes `max` or `min` where it is one,
and otherwise an `if` on as few inequalities as will do.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

from ocrs.algebra.normal import factor, simplify
from ocrs.analysis.costs.rules import Rule, is_value_of
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Call,
    Expr,
    Number,
    Symbol,
    add,
    call,
    expand,
    from_terms,
    size,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.monomials import factors_in, fraction_of, powers_of
from ocrs.limits import checkpoint
from ocrs.logic.axioms import logarithm_of
from ocrs.logic.context import Context
from ocrs.logic.joining import choice, extremum
from ocrs.logic.values import has_value
from ocrs.logic.vanishing import vanishes

_MOST_IN_AN_EXTREMUM = 4
_MOST_ATOMS_COLLECTED = 5


@dataclass(eq=False)
class _Case:
    """A set, and the formulas that are proved right on it."""

    where: Context
    formulas: list[Expr]

    def may_be(self, formula: Expr) -> bool:
        """Tell whether a formula is right at a few points, which spares most proofs."""
        return not self.where.is_refuted(Call("==", (formula, self.formulas[0])))


def formula_of(rules: Sequence[Rule]) -> Expr:
    """Return one formula that is right wherever one of the rules has a value."""
    known = [(rule, _Case(rule.where, [rule.value])) for rule in rules if rule.value is not None]
    candidates = {x: None for _, case in known for x in case.formulas}
    if len(candidates) > 1:
        candidates |= {x: None for formula in candidates for x in _with_ceilings(formula)}
        candidates |= dict.fromkeys(_with_parities([case for _, case in known]))
    for rule, case in known:
        checkpoint()
        others = [x for x in candidates if x != rule.value and case.may_be(x)]
        case.formulas += [x for x in others if is_value_of(rule, x)]
    return _tree([case for _, case in known], rules[0].where.root, _choice)


def condition_of(rules: Sequence[Rule], known: Context) -> Expr:
    """Return the condition under which the rules have a value. They share out `known`."""
    cases = [_Case(rule.where, [FALSE if rule.value is None else TRUE]) for rule in rules]
    found = _tree(cases, known.root, _connective)
    stated = found.args if found.op == "and" else (found,)
    implied = {c.args[0] for c in stated if c.op in (">=", ">") and (c.args[1] >= 0) == TRUE}
    return call("and", found, *[_relation(x, ">=", known) for x in known.gaps if x not in implied])


def _with_ceilings(formula: Expr) -> Iterator[Expr]:
    """Cases for a remainder that is zero and one that is not are often one ceiling."""
    for node in walk(formula):
        if node.op == "floor" and not logarithm_of(node.args[0]):
            p, q = fraction_of(node.args[0])
            yield expand(substitute(formula, {node: call("floor", expand((p - 1) / q))}))


def _with_parities(cases: list[_Case]) -> Iterator[Expr]:
    """Values that differ by a constant between even and odd are one formula with a remainder."""
    for even, odd in permutations(cases, 2):
        for fact in odd.where.gaps:
            is_parity = any(x.op == "floor" and c == -2 for x, c in terms_of(fact)[1].items())
            step = odd.formulas[0] - even.formulas[0] if is_parity else None
            if type(step) is Number and -fact - 1 in even.where.gaps:
                yield even.formulas[0] + step * (fact + 1)


def _choice(test: Expr, then: Expr, otherwise: Expr, known: Context) -> Expr:
    """Each formula has been tried on the other cases already."""
    return choice(test, then, otherwise, known, lambda *_: False)


def _connective(condition: Expr, then: Expr, otherwise: Expr, _: Context) -> Expr:
    if TRUE in (then, otherwise):
        return condition | otherwise if then == TRUE else ~condition | then
    return (condition & then) | (~condition & otherwise)


def _tree(
    cases: list[_Case], known: Context, join: Callable[[Expr, Expr, Expr, Context], Expr]
) -> Expr:
    checkpoint()
    cover = _cover(cases)
    if len(cover) == 1:
        return cover[0] if join is _connective else _written(cover[0], [x.where for x in cases])
    if join is _choice and (joined := _extremum(cases, cover)) is not None:
        return joined
    facts = [*{f: None for case in cases for f in case.where.gaps}]
    facts = [
        f for f in facts if all(has_value(f, case.where, case.where.integers) for case in cases)
    ]
    if (found := _convex_group(cases, cover, facts)) is not None:
        hull, inside = found
        rest, outside = [case for case in cases if case not in inside], known
    else:
        fact, inside, rest = _best_cut(cases, facts)
        hull, outside = [fact], known.given_nonnegative(-fact - 1)
    then, otherwise = (
        _tree(inside, known.given_nonnegative(*hull), join),
        _tree(rest, outside, join),
    )
    return join(_conjunction(hull, known), then, otherwise, known)


def _convex_group(
    cases: list[_Case], cover: list[Expr], facts: list[Expr]
) -> tuple[list[Expr], list[_Case]] | None:
    """Return the shortest facts that pick the cases with one formula, or those without it."""
    groups = [
        [c for c in cases if (x in c.formulas) == has] for has in (True, False) for x in cover
    ]
    hulls = [(hull, group) for group in groups if (hull := _hull(group, cases, facts))]
    return min(hulls, key=lambda pair: sum(map(size, pair[0])), default=None)


def _best_cut(cases: list[_Case], facts: list[Expr]) -> tuple[Expr, list[_Case], list[_Case]]:
    """Return the fact that leaves the fewest formulas on its two sides, and those sides."""
    cuts = [(f, _within(cases, f), _within(cases, -f - 1)) for f in facts]
    cuts = [cut for cut in cuts if cut[1] and cut[2]]
    if not cuts:
        raise Unsolved("the cases of the answer cannot be told apart by inequalities")
    return min(cuts, key=lambda cut: (len(_cover(cut[1])) + len(_cover(cut[2])), size(cut[0])))


def _cover(cases: list[_Case]) -> list[Expr]:
    """Return few formulas, among which each case has one."""
    found, left = [], cases
    while left:
        counts = Counter(x for case in left for x in case.formulas)
        found.append(best := max(counts, key=lambda x: (counts[x], -size(x))))
        left = [case for case in left if best not in case.formulas]
    for x in list(found):
        if all(any(y != x and y in case.formulas for y in found) for case in cases):
            found.remove(x)
    return found


def _within(cases: list[_Case], fact: Expr) -> list[_Case]:
    kept = [case for case in cases if not case.where.is_nonnegative(-fact - 1)]
    return [
        c if c.where.is_nonnegative(fact) else _Case(c.where.given_nonnegative(fact), c.formulas)
        for c in kept
    ]


def _hull(group: list[_Case], cases: list[_Case], facts: list[Expr]) -> list[Expr] | None:
    """Return a few facts that hold on the cases of a group, and together on none of the others."""
    others = [case for case in cases if case not in group]
    own = {f for case in group for f in case.where.gaps}
    hull = [f for f in facts if f in own and all(case.where.is_nonnegative(f) for case in group)]

    def separates(chosen: list[Expr]) -> bool:
        return all(
            any(-f - 1 in case.where.gaps for f in chosen)
            or case.where.given_nonnegative(*chosen).is_empty()
            for case in others
        )

    if not group or not hull or not separates(hull):
        return None
    for fact in sorted(hull, key=size, reverse=True):
        if len(hull) > 1 and separates(fewer := [f for f in hull if f != fact]):
            hull = fewer
    return hull


def _extremum(cases: list[_Case], cover: list[Expr]) -> Expr | None:
    """Return the formulas as one max or min, or as one within the other, if that is right."""
    is_linear = all(type(x) is Symbol or x.op == "floor" for f in cover for x in terms_of(f)[1])
    if len(cover) > _MOST_IN_AN_EXTREMUM or not is_linear:
        return None
    if not all(has_value(x, case.where, case.where.integers) for case in cases for x in cover):
        return None

    def shapes(parts: list[Expr], join: Callable[..., Expr]) -> Iterator[Expr]:
        for outer, inner in (("max", "min"), ("min", "max")):
            yield join(outer, *parts)
            for k, x in enumerate(parts if len(parts) > 2 else ()):
                yield join(outer, x, join(inner, *parts[:k], *parts[k + 1 :]))

    for k, shape in enumerate(shapes(cover, call)):
        if all(case.may_be(shape) for case in cases) and all(
            vanishes(shape - case.formulas[0], case.where, splits=0) for case in cases
        ):
            return list(
                shapes([_written(x, [case.where for case in cases]) for x in cover], extremum)
            )[k]
    return None


def _conjunction(facts: list[Expr], known: Context) -> Expr:
    parts = []
    for fact in facts:
        if -fact in facts or known.is_nonnegative(-fact):
            if -fact not in facts or str(fact) > str(-fact):
                parts.append(_relation(fact, "==", known))
        else:
            parts.append(_relation(fact, ">=", known))
    return call("and", *parts)


def _relation(fact: Expr, op: str, known: Context) -> Expr:
    """Write fact >= 0, or fact == 0, with positive terms on both sides."""
    roundings = [x for x, c in terms_of(fact)[1].items() if x.op == "floor" and abs(c) == 1]
    if roundings and op == ">=":
        x, sign = roundings[0], terms_of(fact)[1][roundings[0]]
        left, right = _sides(expand(sign * fact - x + x.args[0] - (sign < 0)))
        return left >= right if sign > 0 else left < right
    for x, c in terms_of(fact)[1].items():
        p, q = fraction_of(x.args[0]) if x.op == "floor" else (x, ONE)
        if q != ONE and type(offset := expand(fact - c * (x - p / q))) is Number and abs(c) == q:
            return _residues(p, q, fact=(offset, -1 if c > 0 else 1), is_equality=op == "==")
    fact = _with_short_floors(fact, [known])
    left, right = _sides(fact)
    if not left.names:
        return call("==" if op == "==" else "<=", *_sides(-fact))
    if op == ">=" and right.names and terms_of(right)[0] == 1:
        return left > right - 1
    return call(op, left, right)


def _residues(p: Expr, q: Expr, fact: tuple[Expr, int], is_equality: bool) -> Expr:
    """Write the fact offset + sign*mod(p, q) >= 0, or its equality."""
    offset, sign = fact
    limit, last = -offset * sign, ZERO if sign < 0 else q - 1
    if is_equality or limit == last:
        shift = terms_of(p)[0]
        return call("==", (p - shift) % q, (limit - shift) % q)
    if sign > 0 and limit == ONE:
        return call("!=", p % q, ZERO)
    return p % q >= limit if sign > 0 else p % q <= limit


def _sides(gap: Expr) -> tuple[Expr, Expr]:
    left = from_terms(ZERO.value, {x: c for x, c in terms_of(gap)[1].items() if c > 0})
    return left, left - gap


def _with_short_floors(expr: Expr, sets: list[Context]) -> Expr:
    """Write each floor as a shifted floor, a ceiling or a remainder, if that is shorter."""
    mark = Symbol("#floor")
    for node in sorted(
        {x for x in walk(expr) if x.op == "floor"}, key=lambda x: (-size(x), str(x))
    ):
        if logarithm_of(node.args[0]):
            continue
        p, q = fraction_of(node.args[0])
        # Each form is an atom, and the floor in terms of it.
        forms: list[tuple[Expr, Expr]] = [(call("floor", p / q), mark)]
        if q.names and all(where.is_nonnegative(-q - 1) for where in sets):
            p, q = -p, -q
        # floor(p/q) = ceil((p + 1)/q) - 1 holds for integers p and q > 0 only.
        is_plain = q != ONE and all(type(x) is Symbol for x in terms_of(p)[1])
        if is_plain and all(where.is_integer(p) and where.is_nonnegative(q - 1) for where in sets):
            forms += [(call("ceil", (p + 1) / q), mark - 1), (call("ceil", (p + 1 - q) / q), mark)]
            forms += [(call("floor", (p - q) / q), mark + 1), (p % q, (p - mark) / q)]
            forms += [(call("floor", (-p - 1) / q), -mark - 1)]
        options = [
            substitute(expand(substitute(expr, {node: x})), {mark: atom}) for atom, x in forms
        ]
        expr = min(options, key=lambda x: size(x) + sum(y.op == "mod" for y in walk(x)))
    return expr


def _written(formula: Expr, sets: list[Context]) -> Expr:
    """Return the shortest of a few forms of an expanded formula."""
    formula = _with_short_floors(formula, sets)
    forms = [formula]
    if any(x.op in ("*", "^") for x in terms_of(formula)[1]):
        atoms = {x for term in terms_of(formula)[1] for x in factors_in(term) if x.names}
        forms = [simplify(formula), *forms]
        if len(terms_of(formula)[1]) > 2 and len(atoms) <= _MOST_ATOMS_COLLECTED:
            for x in sorted(atoms, key=str):
                parts = powers_of(formula, x).items()
                forms.append(add(min(c, factor(c), key=size) * x**k for k, c in parts))
    shortest = min(forms, key=size)
    logarithms = [x for x in walk(shortest) if logarithm_of(x) and x.args[0].op == "+"]
    fractions = {x: fraction_of(expand(x.args[0])) for x in logarithms}
    return substitute(
        shortest, {x: call(x.op, p / q, *x.args[1:]) for x, (p, q) in fractions.items()}
    )
