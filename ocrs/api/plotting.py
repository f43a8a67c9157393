"""A picture of a sequence with its proved bounds, through matplotlib."""

import math
import os
from contextlib import suppress
from typing import Any

from ocrs.api.costs import Bounds, bounds
from ocrs.api.inputs import Statements, document_of
from ocrs.api.recurrences import terms
from ocrs.entry_points import entry_point
from ocrs.errors import Error, InputError, Unsolved
from ocrs.expr import Expr, Number, Rounded, as_expr, substitute, unroll, walk
from ocrs.limits import MAX_DIGITS, checkpoint, with_checkpoints

Points = dict[int, float]

_WIDEST_LINEAR_RANGE = 1e5
_LONGEST_LABEL = 60


@entry_point()
def plot(
    statements: Statements,
    path: str | os.PathLike[str] | None = None,
    *,
    count: int = 64,
    timeout: float | None = None,
    digits: int = 17,
    language: str | None = None,
) -> Any:
    """Draw the first `count` values and what bounds are proved, and return matplotlib's figure.

    It is saved if there is a `path`, which ends in .png or .svg. The values are computed to
    `digits` digits, in ball arithmetic.
    """
    if path is not None and not str(path).lower().endswith((".png", ".svg")):
        raise InputError(f"the name of the picture must end in .png or .svg, not {path}")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            "this needs matplotlib: install it, or ocrs with the extra [plot]"
        ) from None
    document = document_of(statements)
    if document.has_several_indices():
        raise Unsolved("a picture takes sequences with one index")
    table, found = {}, None
    if all(statement.relation == "==" for statement in document.statements):
        table = terms(document.statements, count, digits=digits)
    # With values to draw, the picture does without bounds, whatever is in their way.
    with suppress(Error if table else Unsolved):
        found = bounds(document.statements)
    checkpoint()
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    _draw(figure.subplots(), table, found, count)
    checkpoint()
    try:
        if path is not None:
            figure.savefig(path, dpi=150)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return figure


def _draw(axes: Any, table: dict[str, dict[int, Expr]], found: Bounds | None, count: int) -> None:
    n, drawn = "n" if found is None else found.index.name, list[float]()
    for k, name in enumerate({**table, **(found or {})}):
        curves = [(f"{name}({n})", _real(table.get(name, {})), {"marker": "o", "ms": 3, "ls": ""})]
        if found:
            for label, points, line in _bound_curves(name, found, count):
                curves.append((label, points, {"ls": line, "lw": 1}))
        for label, points, style in curves:
            if points:
                short = label if len(label) <= _LONGEST_LABEL else label[:_LONGEST_LABEL] + "…"
                axes.plot([*points], [*points.values()], color=f"C{k}", label=short, **style)
                drawn += points.values()
    if not drawn:
        raise InputError("there is nothing to draw; give numbers for parameters and first values")
    sizes = sorted(abs(y) for y in drawn if y)
    if sizes and sizes[-1] > _WIDEST_LINEAR_RANGE * max(sizes[0], 1):
        axes.set_yscale("log" if min(drawn) > 0 else "symlog")
    axes.set_xlabel(n)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.3)
    # matplotlib would leave out a label that begins with an underscore, so they are set afterwards.
    lines = axes.get_lines()
    legend = axes.legend(lines, ["y"] * len(lines), fontsize="small")
    for text, curve in zip(legend.get_texts(), lines, strict=True):
        text.set_text(curve.get_label())


def _bound_curves(name: str, found: Bounds, count: int) -> list[tuple[str, Points, str]]:
    estimate, n = found[name], found.index
    sides = [("≤", estimate.upper, "--"), ("≥", estimate.lower, ":")]
    sides = [("=", estimate.upper, "-")] if estimate.lower == estimate.upper else sides
    places = range(start := estimate.start or 0, start + count)
    return [
        (
            f"{name}({n}) {sign} {f}",
            _real({k: substitute(f, {n: as_expr(k)}) for k in with_checkpoints(places)}),
            line,
        )
        for sign, f, line in sides
        if f is not None
    ]


def _real(values: dict[int, Expr]) -> Points:
    """Leave out what is symbolic, complex, or too large for a float."""
    points = {}
    for k, value in with_checkpoints(values.items()):
        if any(type(x) is Rounded and abs(x.scale) > MAX_DIGITS for x in walk(value)):
            continue
        with suppress(OverflowError), suppress(Unsolved, InputError):
            # A ball would first reduce the fraction again, which is slow for a huge one.
            points[k] = float(value.value if type(value) is Number else unroll(value))
    return {k: y for k, y in points.items() if math.isfinite(y) and abs(y) < 1e300}
