"""What the public functions accept: text, expressions, and equations built from expressions."""

import operator
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from ocrs.algebra.assumptions import PREMISE
from ocrs.entry_points import before_returning
from ocrs.errors import InputError, LimitExceeded, Singular, blaming_input
from ocrs.expr import (
    INF,
    RELATIONS,
    TRUE,
    Expr,
    Operand,
    Symbol,
    Term,
    as_expr,
    call,
    expand,
    integer_value,
    map_children,
    mentions,
    substitute,
    terms_in,
    unroll,
)
from ocrs.expr.functions import kind_of
from ocrs.notation.language import record_reading
from ocrs.notation.reading.labels import label_of
from ocrs.notation.reading.parser import parse_document, parse_expression
from ocrs.notation.reading.vocabulary import checked_name
from ocrs.notation.statement import Document, Statement, with_bound_names_apart
from ocrs.storage import stored

INFINITY = frozenset({"inf", "infinity", "oo", "∞"})
# A solver's call, and a list of statements in braces.
_HOLDS_STATEMENTS = re.compile(
    r"(?s)\s*[{\[][^=]*=.*[}\]][\s;]*\Z|.*?(?:(?i:rsolve)|solve_rec|\\begin)"
).match


def specialised(expr: Expr, *indices: Symbol) -> Expr:
    """Put into an expression what the caller's premise says of the names other than the indices."""
    if PREMISE.get() is TRUE:
        return expr
    from ocrs.problem import premises

    return premises.specialised(expr, {x.name for x in indices})


def expression(value: "Operand | str") -> Expr:
    """Return text, a number or an expression as an expression."""
    if isinstance(value, str):
        return with_embedded_values(parse_expression(value), value)
    return as_expr(value)


def _may_embed(text: str) -> bool:
    """Tell quickly whether a text may hold a limit, the coefficient of a series, or a label."""
    return (
        "im" in text
        or "[" in text
        or "oeff" in text
        or "f." in text
        or "F." in text
        or " of " in text
    )


def with_embedded_values(expr: Expr, text: str) -> Expr:
    """Work out the limits and the coefficients in an expression that was read from `text`."""
    if not _may_embed(text):
        return expr
    from ocrs.api.embedded import worked_out

    return worked_out(expr)


def value_expression(value: "Operand | str") -> Expr:
    """Return what `expression` does, but refuse a condition or a list."""
    expr = expression(value)
    if kind_of(expr) != "a value":
        raise InputError(f"expected a value, not {kind_of(expr)}: {expr}")
    return expr


def sequence_expression(value: "Operand | str") -> Expr:
    """Return what `value_expression` does, without cancelling what has no value at some index."""
    if isinstance(value, str):
        value = with_embedded_values(parse_expression(value, may_cancel=False), value)
    expr = value_expression(value)
    suspect(expr)
    return expr


def name_given_functions(source: object, *exprs: Expr) -> None:
    """Add a note on each function in a text that is not built in."""
    if isinstance(source, str):
        names = dict.fromkeys(
            x.name for expr in exprs for x in terms_in(expr) if x.names or x.name[1:]
        )
        if names:
            record_reading(source, None, [f"{x} is read as a given function" for x in names])


def suspect(*inputs: Expr) -> None:
    """Should a method meet an operation without a value, see whether these inputs have one."""

    def examine(outcome: object, _: object) -> object:
        for expr in inputs if type(outcome) is Singular else ():
            with blaming_input(), suppress(LimitExceeded):
                expand(unroll(expr))
        return outcome

    before_returning(examine)


def with_subscripts_as_terms(source: "Operand | str", n: Symbol) -> Expr:
    """Return `source` as a value. In text, a name such as a_n depends on the index `n`."""
    value = sequence_expression(source)
    names = [x for x in value.names if x.endswith(f"_{n}")] if isinstance(source, str) else []
    return substitute(value, {Symbol(x): Term(x.rpartition("_")[0], (n,)) for x in names})


def symbol(name: "str | Expr") -> Symbol:
    """Return the index or parameter called `name`."""
    if _is_from_sympy(name):
        name = as_expr(name)
    return name if type(name) is Symbol else Symbol(checked_name(name))


def _is_from_sympy(value: object) -> bool:
    return any(str(kind.__module__).startswith("sympy.") for kind in type(value).__mro__)


def symbols(names: str) -> tuple[Symbol, ...]:
    """Return a symbol for each of the names, which are separated by spaces or commas."""
    return tuple(map(symbol, names.replace(",", " ").split()))


@stored
@dataclass(frozen=True, slots=True)
class _Sequence:
    name: str

    def __call__(self, *indices: Operand) -> Expr:
        return Term(self.name, tuple(map(value_expression, indices)))


def sequence(name: str) -> _Sequence:
    """Return a function that makes terms: `y = sequence("y")`, then `y(n + 1)`."""
    return _Sequence(checked_name(name, is_sequence=True))


def equation(left: Operand, right: Operand, where: "Expr | str | None" = None) -> Statement:
    """Return the statement left = right, for the indices that satisfy `where`."""
    condition = None if where is None else expression(where)
    if condition is not None and kind_of(condition) != "a condition":
        raise InputError(f"the range {condition} is not a condition")
    return Statement.of(value_expression(left), "==", value_expression(right), condition)


Statements: TypeAlias = (
    str | Statement | Expr | Mapping[Expr, Any] | Iterable[str | Statement | Expr]
)
# An index, or one for each of several: a tuple, or text such as "n, 2*n".
Place: TypeAlias = Operand | str | tuple[Operand | str, ...] | list[Operand | str]


def document_of(
    source: Statements, may_choose: bool = False, is_iterated: bool = False
) -> Document:
    """Return the statements in text, in equations, or in a mapping from left to right sides.

    If the problem `is_iterated`, then a coefficient of a series needs no formula.
    """
    written = _as_written(source, may_choose)
    if _may_embed(source) if isinstance(source, str) else _has_text(source):
        from ocrs.api.embedded import with_sides, worked_out

        written = with_sides(written, lambda side: worked_out(side, is_iterated))
    if PREMISE.get() is not TRUE:
        from ocrs.problem.premises import specialised_document

        written = specialised_document(written)
    return with_bound_names_apart(written)


def _has_text(source: Statements) -> bool:
    return not isinstance(source, list | tuple | Mapping) or any(isinstance(x, str) for x in source)


def _as_written(source: Statements, may_choose: bool) -> Document:
    if isinstance(source, str):
        return parse_document(source, may_choose=may_choose)
    if type(source) is list and source and all(type(item) is Statement for item in source):
        return Document(source.copy())
    if isinstance(source, Mapping):
        source = [equation(left, right) for left, right in source.items()]
    is_listed = isinstance(source, Iterable) or hasattr(source, "tolist")
    items = list(source) if is_listed else [source]  # type: ignore[arg-type]
    if items and all(isinstance(item, str) for item in items):
        return parse_document("\n".join(map(str, items)), may_choose=may_choose)
    document = Document([], choices=[])
    for item in items:
        if isinstance(item, str):
            part = parse_document(item, may_choose=may_choose)
            document.choices = [*(document.choices or ()), *(part.choices or ())]
            document.statements += part.statements
            document.notes += part.notes
        elif isinstance(item, Statement):
            document.statements.append(item)
        elif isinstance(item, Expr) or _is_from_sympy(item):
            document.statements += statements_of_relation(item)
        else:
            message = f"expected text or an equation, not {type(item).__name__}"
            if isinstance(item, bool):
                message += "; == compares expressions, ocrs.equation builds one"
            raise InputError(message)
    return document


def is_expression(source: object) -> bool:
    """Tell an expression from statements, which have a relation outside all brackets."""
    if not isinstance(source, str):
        return not isinstance(source, Statement | Mapping | list | tuple)
    if _HOLDS_STATEMENTS(source):
        return False
    depth, source = 0, label_of(source).rest
    for mark in re.findall("[][(){}=<>≤≥]", source):
        depth += (mark in "([{") - (mark in ")]}")
        if not depth and mark not in ")]}":
            return False
    return True


def statements_of_relation(relation: Any) -> list[Statement]:
    """Return the statement that one of our relations or of SymPy's makes, or one for each entry."""
    sides = getattr(relation, "args", ())
    name = getattr(relation, "op", None) or getattr(relation, "rel_op", None)
    if name not in RELATIONS:
        raise InputError(f"{relation} is no equation; `ocrs.equation` and SymPy's Eq build one")
    shapes = {getattr(side, "shape", None) for side in sides}
    if len(shapes) > 1:
        raise InputError(f"the sides of {relation} differ in shape")
    pairs = [sides] if shapes == {None} else zip(*[x.as_explicit() for x in sides], strict=True)
    return [Statement.of(as_expr(a), str(name), as_expr(b), None) for a, b in pairs]


def single_index(place: Place) -> int:
    """Return the integer that `place` stands for, in a sequence with one index."""
    if isinstance(place, tuple | list) or (isinstance(place, str) and "," in place):
        raise InputError(f"the sequence has one index, not {place}")
    found = None if isinstance(place, bool) else integer_value(value_expression(place))
    if found is None:
        raise InputError(f"the index must be an integer, not {place}")
    return found


def with_plain_limits(expr: Expr) -> Expr:
    """Spell each infinite limit of a sum `inf`. Refuse a name that was surely meant as a term."""
    if not mentions(expr, "sum", "product"):
        return expr
    expr = map_children(expr, with_plain_limits)
    if expr.op not in ("sum", "product"):
        return expr
    body, k, *limits = expr.args
    if name := min((x for x in body.names if x.endswith(f"_{k}")), default=None):
        raise InputError(f"{name} has two readings; write {name.rpartition('_')[0]}({k})")
    for i, limit in enumerate(limits):
        if spellings := [Symbol(x) for x in limit.names if x.lower() in INFINITY]:
            limits[i] = substitute(limit, dict.fromkeys(spellings, INF))
            if limits[i] not in (INF, -INF):
                raise InputError(f"the limit {limit} is neither finite, nor inf or -inf")
    return call(expr.op, body, k, *limits)


def natural(value: object, what: str) -> int:
    """Return `value` if it is one of 0, 1, 2, ...; otherwise the error calls it `what`."""
    number = plain_integer(value)
    if type(number) is not int or number < 0:
        raise InputError(f"{what} must be a natural number, not {value!r:.60}")
    return number


def plain_integer(value: Any) -> Any:
    """Return an integer of NumPy, SymPy or ocrs as Python's, and anything else as it is."""
    if value is not None and not isinstance(value, bool):
        with suppress(TypeError):
            return operator.index(value)
    return value


def names_in(only: object) -> list[str] | None:
    """Return the unknowns that the option `only` names."""
    if only is None:
        return None
    is_listed = isinstance(only, Iterable) and not isinstance(only, str)
    if not (names := list(map(str, only if is_listed else [only]))):  # type: ignore[call-overload]
        raise InputError("only names no unknown")
    return names


def is_signed(over: object) -> bool:
    """Tell whether the option `over` asks for all integers."""
    if over not in (None, "naturals", "integers"):
        raise InputError(f'over must be "naturals" or "integers", not {over!r}')
    return over == "integers"
