"""What follows from the caller's premise for a problem and for its answer."""

from collections.abc import Iterable, Set
from dataclasses import replace

from ocrs.algebra.assumptions import PREMISE, premise_on
from ocrs.errors import InputError, Unsolved
from ocrs.expr import BINDERS, TRUE, Expr, Symbol, call, map_children, substitute
from ocrs.logic.context import Context, conjuncts
from ocrs.logic.joining import pruned, undecided_part
from ocrs.logic.values import fixed_values
from ocrs.notation.reading.definitions import with_values
from ocrs.notation.statement import Document


def declared_integers() -> list[str]:
    """Return the names of which the premise says floor(x) == x."""
    parts = conjuncts(PREMISE.get())
    symbols = map(Symbol, sorted(PREMISE.get().names))
    return [
        x.name
        for x in symbols
        for sides in ((x // 1, x), (x, x // 1))
        if call("==", *sides) in parts
    ]


def facts(integers: "dict[str, int | None] | Iterable[str]") -> Context:
    """Return the context of the premise, or raise `InputError` if nothing satisfies it."""
    premise = PREMISE.get()
    context = Context(declared_integers()).with_integers(integers).given(premise)
    # A name in an inequality is real.
    ordered = [x for x in conjuncts(premise) if x.op in ("<", "<=", ">", ">=")]
    real = Context(context.integers, has_real_names=True).given(*ordered)
    if premise.op == "false" or context.is_empty() or real.is_empty():
        least = [
            f" with an integer {x}" + f" >= {k}" * (k is not None)
            for x, k in context.integers.items()
            if x in premise.names
        ]
        raise InputError(f"nothing satisfies the assumption {premise}{' and'.join(least)}")
    return context


def unsettled(conditions: list[Expr], context: Context) -> list[Expr]:
    """Return what the premise leaves open of the conditions that an answer needs."""
    found = [x for c in conditions if (x := undecided_part(c, context)) != TRUE]
    if found and (any(x.op == "false" for x in found) or context.given(*found).is_empty()):
        needed = " and ".join(map(str, conditions))
        raise Unsolved(f"the formula that is found needs {needed}, which the assumption rules out")
    return found


def specialised(expr: Expr, indices: Set[str]) -> Expr:
    """Put in what the premise says of the names other than the indices."""
    values, context = _of_parameters(expr.names - indices)
    return _pruned(substitute(expr, values), context)


def specialised_document(document: Document) -> Document:
    """Put what the premise says of the parameters into the statements."""
    statements = document.statements
    indices = {x for s in statements for term in s.terms for x in term.names}
    names = {
        x
        for s in statements
        for side in (s.left, s.right, s.where)
        if side is not None
        for x in side.names
    }
    values, context = _of_parameters(names - indices - {*(document.choices or ())})
    found = (with_values(s, values) for s in statements)
    return replace(
        document, statements=[replace(s, right=_pruned(s.right, context)) for s in found]
    )


def _pruned(expr: Expr, context: Context) -> Expr:
    """Prune within sums too, unless the facts speak of a name that the sum binds."""
    if expr.op in BINDERS and any(expr.args[1].names <= fact.names for fact in context.facts):
        return expr
    return pruned(map_children(expr, lambda x: _pruned(x, context)), context)


def _of_parameters(names: Set[str]) -> tuple[dict[Expr, Expr], Context]:
    context = Context(set(declared_integers()) & names).given(*premise_on(names))
    values = fixed_values(context)
    return {
        x: y for x, y in values.items() if type(x) is Symbol and x.names | y.names <= names
    }, context
