"""Loops and matrices as statements, with no text in between."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

from ocrs.api.inputs import symbol, value_expression
from ocrs.errors import InputError
from ocrs.expr import (
    CONSTANTS,
    ZERO,
    Add,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    add,
    from_terms,
    mul,
    substitute,
    terms_in,
)
from ocrs.limits import checkpoint
from ocrs.notation.reading.loop_updates import loop_index
from ocrs.notation.reading.vocabulary import checked_name
from ocrs.notation.statement import Document, Statement, with_bound_names_apart


def _variable(key: object) -> str:
    return checked_name(getattr(key, "name", key) if _is_symbol(key) else key, is_sequence=True)


def _is_symbol(key: object) -> bool:
    return type(key) is Symbol or getattr(key, "is_Symbol", False)  # the latter for SymPy's


def loop_document(
    updates: str | Mapping[Any, Any], initial: Mapping[Any, Any], index: str | Expr | None
) -> Document:
    """Return the statements x(n + 1) = update and x(0) = initial value, for each variable x."""
    if not isinstance(updates, str | Mapping) or not isinstance(initial, Mapping):
        raise InputError("updates and initial values map each variable to an expression")
    starts = {_variable(key): value_expression(value) for key, value in initial.items()}
    if isinstance(updates, str):
        from ocrs.notation.reading.parser import parse_document

        taken = {name for value in starts.values() for name in value.names}
        document = parse_document(updates, None if index is None else symbol(index).name, taken)
    else:
        values = {_variable(key): value_expression(value) for key, value in updates.items()}
        document, n = _empty_document(values, [*values.values(), *starts.values()], index)
        for value in starts.values():
            _refuse_terms(value, values)
        for name in sorted(values.keys() & CONSTANTS.keys()):
            raise InputError(f"{name} is a constant in an expression; rename the variable")
        current: dict[Expr, Expr] = {Symbol(name): Term(name, (n,)) for name in values}
        following = (n + 1,)
        for name, value in values.items():
            checkpoint()
            left = Term(name, following)
            terms = [left]
            try:
                right = _in_terms(value, current, terms)
                document.statements.append(Statement(left, "==", right, None, terms, True))
            except _NotPolynomial:
                _refuse_terms(value, values)
                used = {x: current[x] for x in map(Symbol, value.names) if x in current}
                document.statements.append(
                    Statement.of(left, "==", substitute(value, {**used}), None)
                )
    _add_initial_values(document, starts)
    return with_bound_names_apart(document)


class _NotPolynomial(Exception):
    """An update has more in it than sums and products of names."""


def _in_terms(expr: Expr, current: dict[Expr, Expr], used: list[Any]) -> Expr:
    """Write each variable as its term, and list those. A renaming leaves nothing to simplify."""
    if type(expr) is Symbol and expr in current:
        used.append(expr := current[expr])
    elif type(expr) is Add:
        checkpoint()
        return Add(expr.constant, {_in_terms(t, current, used): c for t, c in expr.terms.items()})
    elif type(expr) is Mul and all(type(e) is int for e in expr.factors.values()):
        factors = {_in_terms(base, current, used): e for base, e in expr.factors.items()}
        return Mul(expr.coefficient, factors)
    elif type(expr) is not Symbol and type(expr) is not Number:
        raise _NotPolynomial
    return expr


def _refuse_terms(expr: Expr, variables: Container[str]) -> None:
    for term in () if type(expr) is Number else terms_in(expr):
        if term.name in variables:
            raise InputError(f"write {term.name}, not {term}: updates speak of variables")


def matrix_document(
    matrix: Any, offset: Any, initial: Any, names: Iterable[str] | None, index: str | Expr | None
) -> Document:
    """Return the statements of x(n + 1) = matrix*x(n) + offset and x(0) = initial."""
    rows = [_vector(row, None, "a row of the matrix") for row in _listed(matrix, "the matrix")]
    size = len(rows)
    if any(len(row) != size for row in rows):
        raise InputError("the matrix is not square")
    offsets: list[Expr] = [ZERO] * size if offset is None else _vector(offset, size, "the offset")
    starts = [] if initial is None else _vector(initial, size, "the initial vector")
    variables = [f"x{k + 1}" for k in range(size)] if names is None else [*map(_variable, names)]
    if not len(variables) == len(set(variables)) == size:
        raise InputError(f"expected {size} different names")
    entries = [*(entry for row in rows for entry in row), *offsets, *starts]
    document, n = _empty_document(variables, entries, index)
    for entry in entries:
        _refuse_terms(entry, variables)
    _refuse_variables([*rows, offsets], variables)
    state, following = [Term(name, (n,)) for name in variables], (n + 1,)
    for name, row, constant in zip(variables, rows, offsets, strict=True):
        document.statements.append(_affine_update(Term(name, following), row, state, constant))
    _add_initial_values(document, dict(zip(variables, starts, strict=False)))
    return document


def _affine_update(left: Term, row: list[Expr], state: list[Term], offset: Expr) -> Statement:
    numbers = {x: c.value for c, x in zip(row, state, strict=True) if type(c) is Number}
    if len(numbers) < len(row) or type(offset) is not Number:
        right = add([*(mul((c, x)) for c, x in zip(row, state, strict=True)), offset])
        return Statement.of(left, "==", right, None)
    used = [x for x, c in numbers.items() if c]
    right = from_terms(offset.value, {x: numbers[x] for x in used})
    return Statement(left, "==", right, None, [left, *used], True)


def _refuse_variables(rows: list[list[Expr]], variables: list[str]) -> None:
    for name in sorted({x for row in rows for c in row for x in c.names} & {*variables}):
        raise InputError(f"an entry holds the variable {name}; `solve_loop` takes such updates")


def _listed(value: Any, what: str) -> list[Any]:
    if type(value) is list:
        return value
    value = value.tolist() if hasattr(value, "tolist") else value
    # A mapping would be read as its keys, and a set in no certain order.
    if isinstance(value, str | Mapping | set | frozenset) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, or an array of NumPy, SymPy or flint")
    return list(value)


def _vector(value: Any, size: int | None, what: str) -> list[Expr]:
    checkpoint()
    entries = [x for item in _listed(value, what) for x in (item if type(item) is list else [item])]
    if size is not None and len(entries) != size:
        raise InputError(f"{what} has {len(entries)} entries, not {size}")
    return [value_expression(entry) for entry in entries]


def _empty_document(
    variables: Iterable[str], exprs: list[Expr], index: str | Expr | None
) -> tuple[Document, Symbol]:
    variables = set(variables)
    if not variables:
        raise InputError("the loop updates no variable")
    document = Document([], None if index is None else symbol(index).name)
    return document, loop_index(variables, {x for expr in exprs for x in expr.names}, document)


def _add_initial_values(document: Document, starts: dict[str, Expr]) -> None:
    for name, value in starts.items():
        first = Term(name, (ZERO,))
        if type(value) is Number or type(value) is Symbol:
            document.statements.append(Statement(first, "==", value, None, [first], True))
        else:
            document.statements.append(Statement.of(first, "==", value, None))
