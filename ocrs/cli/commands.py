"""What each one-shot command prints."""

import re
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from typing import Any

import ocrs
from ocrs.cli import intent
from ocrs.cli.arguments import change_command
from ocrs.cli.calling import called, rounded
from ocrs.cli.progress import showing_progress
from ocrs.cli.reading import read_text
from ocrs.cli.streams import tell
from ocrs.entry_points import LANGUAGE, entry_point
from ocrs.limits import Budget
from ocrs.notation.language import Reading, recording

_POWER_OF_E = re.compile(r"(?<![^\W\d])e *(?:\^|\*\*)(?![0-9])")


def output_of(arguments: Namespace) -> str:
    """Run the command and return its answer. Doubts about the input go to standard error."""
    source = arguments.input
    if isinstance(source, list):
        source = " ".join(source) or None
    text = read_text(source)
    endings = {".c": "c", ".h": "c", ".py": "python"}
    if arguments.language is None and text != source and arguments.command in ("solve", "loop"):
        arguments.language = next(
            (
                x
                for end, x in endings.items()
                if (source or "").endswith(end) and intent.has_loop(text)
            ),
            None,
        )
    return copy_context().run(_output, text, arguments)


def _output(text: str, arguments: Namespace) -> str:
    LANGUAGE.set(arguments.language)
    output, reading = "", Reading(text)
    try:
        with Budget(arguments.timeout):
            if intent.is_open(arguments):
                change_command(arguments, intent.command_for(text))
            with recording(text) as reading, showing_progress(arguments.command):
                output = _answer(text, arguments)
    except ocrs.Error as error:
        is_unread = isinstance(error, ocrs.InputError) and arguments.command != "guess"
        if is_unread and intent.is_list_of_terms(text):
            error = ocrs.InputError("a list of terms does not determine a sequence")
            error.advice = "`guess` finds a recurrence that fits them, which you can then use here"
            raise error from None
        error.advice = _misspelling(text) or error.advice
        output = str(error)
        raise
    finally:
        for note in reading.notes:
            if note not in output:
                tell(f"ocrs: {note}")
    if reading.strict is not None:
        tell(f"ocrs: read as: {reading.strict}")
    # `solve` says so in its notes.
    if arguments.command != "solve" and (question := _misspelling(text)):
        tell(f"ocrs: {question}")
    if _POWER_OF_E.search(text) and re.search(r"\be\b", output):
        tell("ocrs: e is read as a parameter; Euler's number is E")
    return output


@entry_point()
def _answer(text: str, arguments: Namespace) -> str:
    try:
        command = arguments.command
        if command == "solve":
            return _solve_or_bound(text, arguments)
        found = called(command, text, vars(arguments))
        if command == "taylor" and arguments.format == "text":
            return _rising(found, text, arguments)
        return _TEXTS.get(command, _written)(found, arguments)
    except ocrs.NoClosedForm as refusal:
        from ocrs.cli.findings import findings_about

        is_problem = arguments.command == "solve"
        statements = text if is_problem else refusal.recurrence
        names = (arguments.only or None) if is_problem else None
        for line in findings_about(statements, names).lines() if statements else ():
            refusal.add_note(line)
        raise


def _written(result: Any, arguments: Namespace) -> str:
    """Another format has no room for conditions and notes, so they go to standard error."""
    result, style = rounded(result, vars(arguments)), getattr(arguments, "format", "text")
    if style == "text":
        return str(result)
    if arguments.command == "loop" or not hasattr(result, "assumes"):
        return ocrs.export(result, style)
    for remark in (*[f"assuming {condition}" for condition in result.assumes], *result.notes):
        tell(f"ocrs: {remark}")
    if hasattr(result, "as_sum"):
        return ocrs.export(rounded(result.as_sum(), vars(arguments)), style)
    formulas = result.values() if arguments.command == "gf" and result else [result.expr]
    return "\n".join(ocrs.export(x, style) for x in formulas)


def _misspelling(text: str) -> str | None:
    from ocrs.notation.reading.suggestions import misspellings

    return next(misspellings(text), None)


def _rising(found: "ocrs.Expr", text: str, arguments: Namespace) -> str:
    """Write an expansion with its powers rising."""
    from ocrs.api.series import side_of_infinity, variable_of
    from ocrs.expr import Expr, factors_of, summands

    x, notes = variable_of(text, arguments.variable, arguments.about)

    def exponent(term: Expr) -> tuple[float, str]:
        powers = factors_of(term)[1].items()
        own = [e for base, e in powers if x.name in base.names and base.op != "log"]
        return sum(map(float, own)) * (-1 if side_of_infinity(arguments.about) else 1), str(term)

    rising = rounded(sorted(summands(found), key=exponent), vars(arguments))
    line = " + ".join(map(str, rising)).replace("+ -", "- ") or "0"
    return "\n# ".join([line, *notes])


def _terms(table: "dict[str, dict[Any, ocrs.Expr]]", arguments: Namespace) -> str:
    lines: list[str] = []
    for name, values in table.items():
        places = [k if isinstance(k, tuple) else (k,) for k in values]
        if places and len(places[0]) == 2:
            if lines:
                lines.append("")
            lines += _table(name, values)
        else:
            shown = (", ".join(map(str, place)) for place in places)
            lines += [f"{name}({k}) = {x}" for k, x in zip(shown, values.values(), strict=True)]
    return "\n".join(lines)


def _table(name: str, values: "dict[tuple[int, int], ocrs.Expr]") -> list[str]:
    """The first index runs down, and the second across."""
    rows, columns = (sorted({place[i] for place in values}) for i in (0, 1))
    cells = [[name, *map(str, columns)]]
    cells += [[str(n), *[str(values.get((n, k), "")) for k in columns]] for n in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [list(map(str.rjust, row, widths)) for row in cells]
    return [f"{first} | {'  '.join(rest)}".rstrip() for first, *rest in lines]


def _basis(found: "ocrs.Basis", arguments: Namespace) -> str:
    found = rounded(found, vars(arguments))
    none, lines = f"# there is no {arguments.kind} solution", "\n".join(map(str, found))
    if found.particular == 0:
        return lines or none
    first = none if found.particular is None else f"# a particular solution\n{found.particular}"
    return f"{first}\n# the solutions of the homogeneous equation\n{lines}" if lines else first


def _solve_or_bound(text: str, arguments: Namespace) -> str:
    """With no command named, bounds answer what has O(n) in it, or has no exact solution."""
    if not intent.is_open(arguments) or arguments.format != "text":
        return _solve(text, arguments)
    if intent.has_order_of_growth(text):
        return _any_bounds(text, arguments) or _solve(text, arguments)
    try:
        return _solve(text, arguments)
    except ocrs.Unsolved:
        if not (found := _any_bounds(text, arguments)):
            raise
        return found


def _any_bounds(text: str, arguments: Namespace) -> str | None:
    with suppress(ocrs.Unsolved, ocrs.InputError, ocrs.NoClosedForm):
        found = called("bounds", text, vars(arguments))
        if any(x.lower is not None or x.upper is not None for x in found.values()):
            return _written(found, arguments)
    return None


def _solve(text: str, arguments: Namespace) -> str:
    solution = called("solve", text, vars(arguments))
    answer = (
        str(solution) if arguments.format == "text" else ocrs.export(solution, arguments.format)
    )
    lines = [*(f"# {label}: {step}" for label, step in solution.steps), answer]
    if arguments.asymptotics:
        for name in solution:
            found = rounded(solution.asymptotics(name), vars(arguments))
            where = "".join(f", if {condition}" for condition in found.assumes)
            where += " (estimated)" if found.estimated else ""
            lines.append(f"# {name}({solution.index}) ~ {found.leading}{where}")
    return "\n".join(lines)


# The commands whose results are not printed as they are.
_TEXTS: dict[str, Callable[[Any, Namespace], str]] = {
    "terms": _terms,
    "basis": _basis,
    "annihilator": lambda found, arguments: str(found.equation()),
    "plot": lambda found, arguments: str(arguments.output),
}
