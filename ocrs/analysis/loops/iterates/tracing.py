"""The branches that an expression takes at one point, and the conditions for taking them."""

from collections.abc import Mapping, Set

from ocrs.errors import Unsolved
from ocrs.expr import (
    BINDERS,
    RELATIONS,
    Expr,
    call,
    free_parts,
    map_children,
    operations_in,
    substitute,
)
from ocrs.logic.cases import decide
from ocrs.logic.context import Context
from ocrs.logic.joining import BRANCHING

ROUNDING = frozenset({"floor", "ceil", "mod"})


def has_branches(expr: Expr, names: Set[str] | None = None) -> bool:
    """Tell whether `expr` has an `if`, or a `min`, `max` or `abs` of one of the names."""
    return not BRANCHING.isdisjoint(operations_in(expr)) and any(
        node.op == "if" or (node.op in BRANCHING and (names is None or bool(node.names & names)))
        for node in free_parts(expr)
    )


class Trace:
    """Follows branches at the `point`, which gives values to the names that vary.

    The same branches are taken at every other point at which all the `conditions` hold.
    """

    def __init__(self, facts: Context, point: Mapping[Expr, Expr]) -> None:
        self.facts, self.point = facts, point
        self.conditions: dict[Expr, None] = {}
        self._names = frozenset().union(*[x.names for x in point])

    def resolved(self, expr: Expr) -> Expr:
        """Return `expr` with each branching replaced by the branch that is taken."""
        if expr.op in BINDERS or not has_branches(expr, self._names):
            return expr
        if expr.op == "if":
            return self.resolved(expr.args[1 if self.holds(expr.args[0]) else 2])
        if expr.op not in BRANCHING:
            return map_children(expr, self.resolved)
        first, *others = map(self.resolved, expr.args)
        if expr.op == "abs" and not self.facts.is_real(substitute(first, self.point)):
            raise Unsolved(f"{first} need not be real, so {expr} has no cases by sign")
        for other in [-first] if expr.op == "abs" else others:
            if not self.holds(first <= other if expr.op == "min" else first >= other):
                first = other
        return first

    def holds(self, condition: Expr) -> bool:
        """Return the truth of a condition, and record relations that are enough to keep it so."""
        if condition.op in RELATIONS:
            relation = self.resolved(condition)
            truth = decide(substitute(relation, self.point), self.facts)
            if relation.names & self._names:
                self.conditions[relation if truth else call("not", relation)] = None
            return truth
        decisive, before = condition.op in ("or", "false"), self.conditions
        gathered = dict(before)
        # A part that does not vary settles the matter for good, so those come first.
        for part in sorted(condition.args, key=lambda part: bool(part.names & self._names)):
            self.conditions = dict(before)
            if self.holds(part) == decisive:
                return decisive
            gathered |= self.conditions
        self.conditions = gathered
        return not decisive
