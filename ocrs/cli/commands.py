"""What each one-shot command prints."""

import re
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from typing import TypeVar

import ocrs
from ocrs.cli import intent
from ocrs.cli.arguments import change_command
from ocrs.cli.reading import read_text
from ocrs.cli.streams import tell
from ocrs.entry_points import LANGUAGE, entry_point
from ocrs.limits import Budget
from ocrs.notation.language import Reading, recording

_Result = TypeVar("_Result")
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
            with recording(text) as reading:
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
        return str(_rounded(_OUTPUTS[arguments.command](text, arguments), arguments))
    except ocrs.NoClosedForm as refusal:
        from ocrs.cli.findings import findings_about

        is_problem = arguments.command == "solve"
        statements = text if is_problem else refusal.recurrence
        names = arguments.only.replace(",", " ").split() if is_problem and arguments.only else None
        for line in findings_about(statements, names).lines() if statements else ():
            refusal.add_note(line)
        raise


def _rounded(result: _Result, arguments: Namespace) -> _Result:
    return result if arguments.digits is None else ocrs.decimals(result, arguments.digits)


def _exported(expr: "ocrs.Expr", arguments: Namespace) -> str:
    return ocrs.export(_rounded(expr, arguments), arguments.format)


def _misspelling(text: str) -> str | None:
    from ocrs.notation.reading.suggestions import misspellings

    return next(misspellings(text), None)


def _taylor(text: str, arguments: Namespace) -> str:
    """As text, the powers rise."""
    from ocrs.api.series import side_of_infinity, variable_of
    from ocrs.expr import Expr, factors_of, summands

    x, notes = variable_of(text, arguments.variable, arguments.about)

    def exponent(term: Expr) -> tuple[float, str]:
        powers = factors_of(term)[1].items()
        own = [e for base, e in powers if x.name in base.names and base.op != "log"]
        return sum(map(float, own)) * (-1 if side_of_infinity(arguments.about) else 1), str(term)

    found = ocrs.taylor(text, arguments.order, arguments.variable, arguments.about)
    if arguments.format != "text":
        return _exported(found, arguments)
    rising = _rounded(sorted(summands(found), key=exponent), arguments)
    line = " + ".join(map(str, rising)).replace("+ -", "- ") or "0"
    return "\n# ".join([line, *notes])


def _plot(text: str, arguments: Namespace) -> str:
    ocrs.plot(text, arguments.output, count=arguments.count, digits=arguments.digits or 17)
    return str(arguments.output)


def _terms(text: str, arguments: Namespace) -> str:
    lines: list[str] = []
    for name, values in ocrs.terms(text, arguments.count, digits=arguments.digits).items():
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


def _basis(text: str, arguments: Namespace) -> str:
    found = _rounded(ocrs.basis(text, arguments.kind), arguments)
    none, lines = f"# there is no {arguments.kind} solution", "\n".join(map(str, found))
    if found.particular == 0:
        return lines or none
    first = none if found.particular is None else f"# a particular solution\n{found.particular}"
    return f"{first}\n# the solutions of the homogeneous equation\n{lines}" if lines else first


def _transform(text: str, arguments: Namespace) -> str:
    function = ocrs.transform if arguments.command == "transform" else ocrs.inverse_transform
    found = function(text, index=arguments.index, operator=arguments.variable)
    return _exported(found, arguments)


def _annihilator(text: str, arguments: Namespace) -> str:
    return ocrs.annihilator(text, arguments.index).equation()


def _series(text: str, arguments: Namespace) -> str:
    style = {"form": arguments.form, "digits": arguments.digits}
    if arguments.command == "series":
        special = not arguments.no_special
        found = ocrs.series(text, arguments.variable, arguments.about, special=special, **style)
    else:
        found = ocrs.series_solution(text, arguments.variable, **style)
    if arguments.format == "text":
        return str(_rounded(found, arguments))
    _warn(found.assumes, found.notes)
    return _exported(found.as_sum(), arguments)


def _gf(text: str, arguments: Namespace) -> str:
    options = {name: getattr(arguments, name) for name in ("variable", "index", "start", "digits")}
    found = _rounded(ocrs.gf(text, arguments.kind, **options), arguments)
    if arguments.format == "text":
        return str(found)
    _warn(found.assumes, found.notes)
    return "\n".join(ocrs.export(f, arguments.format) for f in [*found.values()] or [found.expr])


def _warn(conditions: "list[ocrs.Expr]", notes: Sequence[str] = ()) -> None:
    for remark in (*[f"assuming {condition}" for condition in conditions], *notes):
        tell(f"ocrs: {remark}")


def _formula(formula: "ocrs.Formula", arguments: Namespace) -> object:
    if arguments.format == "text":
        return formula
    _warn(formula.assumes, formula.notes)
    return _exported(formula.expr, arguments)


def _solve_or_bound(text: str, arguments: Namespace) -> object:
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


def _any_bounds(text: str, arguments: Namespace) -> "ocrs.Bounds | None":
    with suppress(ocrs.Unsolved, ocrs.InputError, ocrs.NoClosedForm):
        found = ocrs.bounds(text, over=arguments.over, assume=arguments.assume)
        if any(x.lower is not None or x.upper is not None for x in found.values()):
            return found
    return None


def _solve(text: str, arguments: Namespace) -> str:
    solution = ocrs.solve(
        text,
        only=None if arguments.only is None else arguments.only.replace(",", " ").split(),
        cases=arguments.cases,
        form=arguments.form,
        digits=arguments.digits,
        steps=arguments.steps,
        special=not arguments.no_special,
        method=arguments.method,
        along=arguments.along,
        solve_for=arguments.solve_for,
        over=arguments.over,
        assume=arguments.assume,
    )
    answer = (
        str(solution) if arguments.format == "text" else ocrs.export(solution, arguments.format)
    )
    lines = [*(f"# {label}: {step}" for label, step in solution.steps), answer]
    if arguments.asymptotics:
        for name in solution:
            found = _rounded(solution.asymptotics(name), arguments)
            where = "".join(f", if {condition}" for condition in found.assumes)
            where += " (estimated)" if found.estimated else ""
            lines.append(f"# {name}({solution.index}) ~ {found.leading}{where}")
    return "\n".join(lines)


_OUTPUTS: dict[str, Callable[[str, Namespace], object]] = {
    "solve": _solve_or_bound,
    "terms": _terms,
    "term": lambda text, a: ocrs.export(
        ocrs.term(text, a.at, a.name, modulus=a.modulus, digits=a.digits), a.format
    ),
    "sum": lambda text, a: _formula(ocrs.sum(text, special=not a.no_special, assume=a.assume), a),
    "bounds": lambda text, a: ocrs.bounds(
        text, over=a.over, assume=a.assume, only=a.only and a.only.replace(",", " ").split()
    ),
    "asymptotics": lambda text, a: ocrs.asymptotics(
        text,
        a.index,
        name=a.name,
        assume=a.assume,
        variable=a.variable,
        corrections=a.corrections,
        digits=a.digits or 10,
    ),
    "limit": lambda text, a: ocrs.limit(
        text, a.index, name=a.name, assume=a.assume, digits=a.digits or 10
    ),
    "loop": lambda text, a: ocrs.export(
        _rounded(
            ocrs.loop(text, parts=a.parts, degree=a.degree, index=a.index, assume=a.assume), a
        ),
        a.format,
    ),
    "basis": _basis,
    "annihilator": _annihilator,
    "prove": lambda text, a: ocrs.prove(text, a.index, assume=a.assume),
    "gf": _gf,
    "series": _series,
    "taylor": _taylor,
    "plot": _plot,
    "series-solution": _series,
    "guess": lambda text, a: ocrs.guess(text, a.start),
    "well-founded": lambda text, a: ocrs.well_founded(text),
    "convolution": lambda text, a: _formula(
        ocrs.convolution(text, domain=a.domain, roots=not a.no_roots, initial=a.initial), a
    ),
    "transform": _transform,
    "inverse-transform": _transform,
    "simplify": lambda text, a: _exported(ocrs.simplify(text, where=a.where, assume=a.assume), a),
    "expand": lambda text, a: _exported(ocrs.expand(text), a),
    "factor": lambda text, a: _exported(ocrs.factor(text), a),
    "apart": lambda text, a: _exported(ocrs.apart(text, a.variable, form=a.form), a),
}
