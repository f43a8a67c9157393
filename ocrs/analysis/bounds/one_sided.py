"""The statements that bound a problem from one side, as equations for their latest terms.

If the right sides rise with the unknowns, the solution of those equations is the extreme one.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import normal
from ocrs.algebra.signs import assumed, from_index
from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    numeric,
    separate,
    substitute,
    summands,
    terms_in,
    walk,
)
from ocrs.growth.leading import leading
from ocrs.limits import checkpoint, within
from ocrs.logic.context import Context
from ocrs.notation.statement import Document, Statement
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.meaning import problem_of
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of

_SIDES = {"==": 0, "<=": 1, "<": 1, ">=": -1, ">": -1}
_FAR = as_expr(10**12)
_MOST_BRANCHES = 64
_MONOTONE = ("term", "+", "max", "min", "sum", "if", "floor", "ceil")


@dataclass(slots=True)
class Bound:
    """`formula` holds from the index `first` on, and `whole` from the start.

    If it `is_rounded`, its exponent stands for one that has no formula.
    """

    formula: Expr
    first: int
    whole: Expr
    is_rounded: bool = False


def best_of(bounds: list[Bound], side: int, n: Symbol) -> Bound:
    """Return the bound that is nearest far out."""
    best = bounds[0]
    for bound in bounds[1:]:
        with Assumptions(), suppress(Unsolved):
            gap = leading(best.formula - bound.formula, n)
            best = bound if gap and numeric.sign(gap.coefficient) == side else best
    return best


def right_side(equation: Equation) -> Expr:
    """Return f such that the equation says that its latest term is f."""
    top = equation.terms[0]
    if top in terms_in(right := top - equation.residual):
        raise Unsolved(f"{equation.residual} = 0 cannot be solved for its latest term")
    return right


class OneSidedProblem:
    """`problem` bounds the unknowns from one side. It has no bound for those `left_out`.

    Those in `exact` have equations only. A first value that is bounded from the other side alone
    is a symbol in `unnamed`, which stands for the term itself. It `has_choices` if several
    statements were joined into one.
    """

    def __init__(self, document: Document, side: int) -> None:
        oriented = [_oriented(statement) for statement in document.statements]
        self.unnamed: dict[Expr, Expr] = {}
        self.left_out: set[str] = set()
        self.has_choices = False
        self.inexact = {
            s.left.name for s, direction in oriented if direction and type(s.left) is Term
        }
        statements = [replace(s, relation="==") for s in self._merged(oriented, side)]
        self.problem: Problem = problem_of(replace(document, statements=statements))

    def _merged(self, oriented: list[tuple[Statement, int]], side: int) -> list[Statement]:
        """Keep what bounds a term from this side, and take the worst where there is a choice."""
        kept: dict[tuple[Expr, Expr | None], Statement] = {}
        for statement, direction in sorted(oriented, key=lambda pair: pair[1] == -side):
            left, key = statement.left, (statement.left, statement.where)
            if direction == -side and type(left) is Term:
                if not _is_open(statement, oriented, side):
                    continue
                if left.names:
                    self.left_out.add(left.name)
                else:
                    self.unnamed[value := Symbol(f"#{left}")] = left
                    statement = replace(statement, right=value, terms=[left])
            elif key in kept and (direction or kept[key].relation != "=="):
                other = kept[key]
                self.has_choices |= other.right != statement.right
                statement = replace(
                    statement,
                    right=call("max" if side > 0 else "min", other.right, statement.right),
                    terms=list(dict.fromkeys(other.terms + statement.terms)),
                    is_plain=other.is_plain and statement.is_plain,
                )
            elif key in kept:
                key = statement.left - statement.right, statement.where
            kept[key] = statement
        return list(kept.values())


def _is_open(statement: Statement, oriented: list[tuple[Statement, int]], side: int) -> bool:
    """Tell whether an inequality from the other side leaves its terms without a bound from this."""
    left = statement.left
    assert type(left) is Term
    if statement.where is not None or not left.names:
        return not any(
            (s.left, s.where, direction) == (left, statement.where, side)
            for s, direction in oriented
        )
    # It has only the terms that the ranges leave, which stay free unless an equation gives them.
    others = {
        (direction, s.where is None)
        for s, direction in oriented
        if direction != -side and any(t.name == left.name and t.names for t in terms_in(s.left))
    }
    return not others or ((0, True) in others and (side, True) not in others)


def _oriented(statement: Statement) -> tuple[Statement, int]:
    """Put the latest term alone on the left. Return also from which side it is then bounded."""
    side = _SIDES.get(statement.relation)
    if side is None:
        raise InputError(f"{statement} is neither an equation nor an inequality")
    if not statement.terms:
        raise InputError(f"{statement} mentions no sequence; write one as y(n)")
    free = statement.left.names | statement.right.names

    def lateness(term: Term) -> tuple[object, bool]:
        place = substitute(term.args[0], {Symbol(name): _FAR for name in term.names})
        size = place.value if type(place) is Number and term.names <= free else 0
        return size, term == statement.left

    top = max(statement.terms, key=lateness)
    if top == statement.left and top not in terms_in(statement.right):
        return statement, side
    try:
        found, rest = linear_parts(statement.left - statement.right, top.__eq__)
    except NotLinear:
        found, rest = {}, ZERO
    lead = found.get(top, ZERO)
    n = Symbol(min(top.names, default="n"))
    signs = from_index(n, _first_index(statement, n) if side else 0)
    sign = next((s for s in (1, -1) if signs.is_positive(s * lead)), None)
    if sign is None:
        if not side:
            return statement, 0
        raise Unsolved(f"{statement} does not bound {top}: its coefficient has no known sign")
    relation = statement.relation if not side else "<=" if side * sign > 0 else ">="
    terms = [top, *statement.terms]
    return replace(
        statement, left=top, relation=relation, right=-rest / lead, terms=terms
    ), side * sign


def _first_index(statement: Statement, n: Symbol) -> int:
    """Without a range, an equation in y(n - 1) does not apply at 0."""
    shifts = [shift_of(term.args[0], n) or 0 for term in statement.terms]
    return max(0, -min(shifts))


def branch_choices(expr: Expr, names: set[str], side: int) -> list[list[Expr]]:
    """Take max and min apart. For one of the lists, `expr` is within the extreme of its entries.

    For an upper bound, all the branches of a max count, and any one branch of a min will do.
    """
    checkpoint()
    node = next((x for x in walk(expr) if x.op in ("max", "min") and _mentions(x, names)), None)
    if node is None:
        return [[expr]]
    mark = Term("#", (ZERO,))
    found, _ = linear_parts(substitute(expr, {node: mark}), mark.__eq__)
    if not assumed({}).is_positive(found.get(mark, ONE)):
        raise Unsolved(f"{expr} is not known to rise with {node}")
    parts = [branch_choices(substitute(expr, {node: arg}), names, side) for arg in node.args]
    if (node.op == "max") != (side > 0):
        return [way for part in parts for way in part]
    found_ways = [[x for way in choice for x in way] for choice in product(*parts)]
    within(max(len(found_ways), *map(len, found_ways)), _MOST_BRANCHES, "the number of branches")
    return found_ways


def _mentions(expr: Expr, names: set[str]) -> bool:
    return any(term.name in names for term in terms_in(expr))


def assume_rising(
    expr: Expr, names: set[str], n: Symbol, low: int, sums: tuple[Expr, ...] = ()
) -> None:
    """Prove that `expr` rises with each term of these sequences, or assume what that needs.

    It stands within the `sums`, of which the innermost comes first.
    """
    for part in summands(expr):
        if not _mentions(part, names):
            continue
        carriers = [x for x in (part.args if part.op == "*" else (part,)) if _mentions(x, names)]
        carrier = carriers[0]
        if len(carriers) > 1 or carrier.op not in _MONOTONE:
            raise Unsolved(f"{part} is not known to rise with the unknown terms")
        inner = {"term": (), "+": (carrier,), "if": carrier.args[1:], "sum": carrier.args[:1]}
        others = {"term": carrier.args, "if": carrier.args[:1], "sum": carrier.args[2:]}
        if any(_mentions(x, names) for x in others.get(carrier.op, ())):
            raise Unsolved(f"{part} is not known to rise with the unknown terms")
        for x in inner.get(carrier.op, carrier.args):
            assume_rising(x, names, n, low, (carrier, *sums) if carrier.op == "sum" else sums)
        _assume_nonnegative(part / carrier, n, low, sums, carrier)


def _assume_nonnegative(
    c: Expr, n: Symbol, low: int, sums: tuple[Expr, ...], carrier: Expr
) -> None:
    """Only what is free of the index and of the variables of the sums can be assumed."""
    constant = c
    for name in n.names.union(*[node.args[1].names for node in sums]):
        constant = separate(constant, name)[0]
    varying = c / constant
    is_proved = stays_nonnegative(varying, n, low, sums) or (
        varying.op == "*" and all(stays_nonnegative(x, n, low, sums) for x in varying.args)
    )
    condition = constant >= 0
    if not is_proved or condition == FALSE or (is_constant(constant) and condition != TRUE):
        raise Unsolved(
            f"the coefficient {c} of {carrier} is not known to be nonnegative, so a bound on "
            "earlier terms gives none on later ones"
        )
    assume(condition)


def stays_nonnegative(expr: Expr, n: Symbol, low: int, sums: tuple[Expr, ...]) -> bool:
    """Tell whether `expr` is proved not to be negative from `low` on, throughout the `sums`."""
    signs = assumed({name: 0 for node in sums for name in node.args[1].names} | {n.name: low})
    forms = _from_limits(expr, sums, signs)
    return any(signs.is_nonnegative(x) or signs.is_nonnegative(normal(x)) for x in forms)


def _from_limits(expr: Expr, sums: tuple[Expr, ...], signs: Context) -> Iterator[Expr]:
    """Yield `expr` with the variable of each sum counted from 0, at one limit or at the other."""
    checkpoint()
    if not sums:
        yield expr
        return
    _, k, *limits = sums[0].args
    for limit, step, rounding in zip(limits, (k, -k), ("ceil", "floor"), strict=True):
        end = limit if signs.is_integer(limit) else call(rounding, limit)
        yield from _from_limits(substitute(expr, {k: end + step}), sums[1:], signs)
        if k.names.isdisjoint(expr.names):
            break
