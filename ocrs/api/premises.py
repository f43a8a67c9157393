"""The keyword `assume` and the statement `assume C`: the premise under which a caller asks.

Parameters that it fixes are replaced in the input. The methods see its inequalities through
`algebra.signs.assumed`, and the answer loses the branches and the conditions that it settles.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

from ocrs.algebra.assumptions import PREMISE
from ocrs.api.inputs import expression
from ocrs.errors import Inconsistent, InputError, NoClosedForm, Unsolved, error_at
from ocrs.expr import TRUE, Expr
from ocrs.expr.functions import kind_of
from ocrs.logic.context import conjuncts
from ocrs.notation.language import record_reading, recording

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")


Premise: TypeAlias = Expr | str | None


def takes_premise(function: _Function) -> _Function:
    """Let a function's first argument hold `assume C`, and act on its keyword `assume`."""
    first = function.__code__.co_varnames[0]

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        source = arguments[0] if arguments else options.get(first)
        if options.get("assume") is None and not _mentions_premise(source):
            return function(*arguments, **options)
        options.pop(first, None)

        def run(rest: Any) -> Any:
            return function(rest, *arguments[1:], **options)

        return _with_whole_text_quoted(run, source, options.get("assume"))

    return cast("_Function", call)


def _mentions_premise(source: object) -> bool:
    if isinstance(source, str):
        return "assume" in source
    return isinstance(source, list | tuple) and any(
        type(x) is str and "assume" in x for x in source
    )


def _with_whole_text_quoted(
    function: Callable[..., _Result], source: Any, assume: Premise
) -> _Result:
    """Call a function on its source, under all that the source and the keyword assume."""
    try:
        return _under_premise(function, source, assume)
    except InputError as error:
        if (
            error.line is None
            or error.column is None
            or not isinstance(source, str)
            or "assume" not in source
        ):
            raise
        # The message quotes a part of the text, and should quote all.
        position = sum(map(len, source.splitlines(True)[: error.line - 1])) + error.column - 1
        raise error_at(source, position, str(error).splitlines()[0].partition(": ")[2]) from None


def _under_premise(function: Callable[..., _Result], source: Any, assume: Premise) -> _Result:
    from ocrs.notation.reading.premises import set_apart
    from ocrs.problem.premises import facts, unsettled

    is_listed = isinstance(source, list | tuple)
    items = [
        set_apart(x) if isinstance(x, str) else (x, []) for x in (source if is_listed else [source])
    ]
    stated: Expr = TRUE
    is_strict = True
    for text in (text for _, texts in items for text in texts):
        with recording(text) as reading:
            stated &= _condition(text)
        is_strict &= reading.strict is None
    PREMISE.set(stated if assume is None else stated & _condition(assume))
    facts(())
    rest: Any = [x for x, _ in items if not isinstance(x, str) or x] if is_listed else items[0][0]
    try:
        with recording(rest if isinstance(rest, str) else "") as reading:
            result = function(rest)
    except (NoClosedForm, Inconsistent) as claim:
        if all(x.op in ("<", "<=", ">", ">=", "!=", "true") for x in conjuncts(PREMISE.get())):
            raise
        raise Unsolved(f"in general {claim}, which is not proved under the assumption") from None
    if isinstance(source, str):
        whole = (reading.strict or rest.strip()) + f"; assume {stated}" * (stated != TRUE)
        is_strict &= reading.strict is None
        record_reading(source, None if is_strict else lambda: whole, reading.notes)
    if hasattr(result, "assumes"):
        integers = getattr(result, "integer_names", ())
        object.__setattr__(result, "assumes", unsettled(result.assumes, facts(integers)))
    return result


def _condition(source: "Expr | str") -> Expr:
    condition = expression(source)
    if kind_of(condition) != "a condition":
        raise InputError(f"expected a condition after `assume`, as in a > 1, not {condition}")
    return condition
