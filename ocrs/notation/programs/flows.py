"""The state of a program at one place, and the joining of states where its paths meet."""

from dataclasses import dataclass, field

from ocrs.expr import CONDITIONS, TRUE, ZERO, Expr, call, size
from ocrs.notation.programs.operators import as_number
from ocrs.notation.programs.tree import Type


@dataclass(frozen=True, eq=False)
class Variable:
    """One declaration of a `name`. Without a `type`, its values are not followed."""

    name: str
    type: Type | None


@dataclass
class Flow:
    """Where the `condition` holds, a run comes here with these `values`. None is not followed."""

    condition: Expr = TRUE
    values: dict[Variable, Expr | None] = field(default_factory=dict)

    def given(self, condition: Expr) -> "Flow":
        """Return a copy for the runs that meet a condition."""
        return Flow(self.condition & condition, dict(self.values))


def chosen(test: Expr, then: Expr | None, otherwise: Expr | None) -> Expr | None:
    """Return if(test, then, otherwise), with what the two have in common written once."""
    if then is None or otherwise is None:
        return None
    if then.op in CONDITIONS and otherwise.op in CONDITIONS:
        return then if then == otherwise else (test & then) | (~test & otherwise)
    then, otherwise = as_number(then), as_number(otherwise)
    whole, change = call("if", test, then, otherwise), then - otherwise
    is_shared = 2 * size(change) < size(otherwise)
    return otherwise + call("if", test, change, ZERO) if is_shared else whole


def difference(condition: Expr, other: Expr) -> Expr:
    """Return the part of a condition that tells it from another, which it excludes."""
    own, others = ({*x.args} if x.op == "and" else {x} for x in (condition, other))
    opposed = [x for x in own if ~x in others]
    return opposed[0] if len(opposed) == 1 else call("and", *(own - others))


def either(first: Expr, second: Expr) -> Expr:
    """Return the disjunction of two conditions, with their common conjuncts outside it."""
    a, b = ({*x.args} if x.op in ("and", "true") else {x} for x in (first, second))
    own, other = call("and", *(a - b)), call("and", *(b - a))
    return call("and", *(a & b), TRUE if own == ~other else own | other)
