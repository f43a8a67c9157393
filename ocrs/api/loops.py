"""The public function that summarises a loop, and its result."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ocrs.algebra.assumptions import Assumptions
from ocrs.analysis.loops.model import Loop, loop_of
from ocrs.analysis.loops.parts import PARTS, Parts
from ocrs.analysis.loops.summary import summary_of
from ocrs.api.inputs import natural, symbol
from ocrs.entry_points import LANGUAGE, entry_point
from ocrs.errors import InputError, Unsolved, error_at
from ocrs.expr import INF, TRUE, Expr, Symbol, all_names, as_expr, replace_terms, substitute
from ocrs.expr.functions import kind_of
from ocrs.limits import checkpoint
from ocrs.logic.effort import Effort
from ocrs.logic.joining import pruned
from ocrs.logic.simplification import simplified
from ocrs.notation.language import PROGRAM_LANGUAGES
from ocrs.notation.loop_statements import LoopStatements
from ocrs.notation.reading.loops import expression_with_first_values, parse_loop
from ocrs.notation.reading.tokens import Misread
from ocrs.notation.statement import annotated
from ocrs.storage import pickled, stored

_PRIMED_UPDATE = re.compile(r"(?:^|[;,:])[ \t]*+\w++[ \t]*+['′’][ \t]*+:?=", re.MULTILINE)
_HEADER = re.compile(r"\b(?:while|for)\b")
# The work that may go into tidying one value with which a program leaves its loop.
_QUESTIONS = 300


class Trips(NamedTuple):
    """The number of iterations, and a bound on it. The symbol `inf` is no end, or no bound."""

    exact: Expr | None
    upper: Expr | None

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Trips", tuple(self))


@stored
@dataclass(frozen=True, repr=False)
class Summary:
    """What is proved of a loop, for all integer inputs that satisfy its `assume`.

    `solutions` has the values after `index` iterations, for as long as the loop runs, and `exit`
    those at its end. The `invariants` hold at every test of the guard. They are `complete` if they
    are proved to generate all polynomial invariants. `notes` say why a part is missing. The
    `integer_names` are the counter and the inputs.
    """

    index: Symbol
    solutions: dict[str, Expr]
    trips: Trips
    exit: dict[str, Expr]
    invariants: list[Expr]
    complete: bool
    notes: list[str]
    integer_names: list[str]
    # The loop itself, for the exports. The `_fractions` are variables that may leave the integers.
    _first: dict[str, Expr]
    _fractions: frozenset[str]
    _assumed: Expr
    _guard: Expr
    # The values at the last test of the guard, if a program changes them before it leaves the loop.
    _at_last_test: dict[str, Expr] | None = None
    reading: str | None = field(default=None, compare=False)
    _updates: dict[str, Expr] = field(default_factory=dict, compare=False)

    @staticmethod
    def _migrated(members: dict[str, Any]) -> dict[str, Any]:
        return members | (_about(members["_loop"]) if "_loop" in members else {})

    def as_update(self) -> dict[str, Expr]:
        """Return `exit` with x in place of x(0): the loop as one step of an outer loop."""
        return {
            name: replace_terms(value, lambda term: Symbol(term.name))
            for name, value in self.exit.items()
        }

    def _exported(self, format: str) -> str:
        if format == "text":
            return str(self)
        if format not in ("json", "smtlib", "proof"):
            raise InputError(
                f"a summary is written as text, json, smtlib or proof, not as {format}"
            )
        from ocrs.notation.writing.transitions import Transition, write_json, write_smtlib

        transition = Transition(
            index=self.index,
            first=self._first,
            updates=self._updates,
            fractions=self._fractions,
            assumed=self._assumed,
            guard=self._guard,
            solutions=self.solutions,
            exact=self.trips.exact,
            upper=self.trips.upper,
            exit=self.exit
            if format == "json" or self._at_last_test is None
            else self._at_last_test,
            invariants=self.invariants,
            is_complete=self.complete,
        )
        if format == "proof":
            from ocrs.analysis.proofs.summaries import proof_of_summary

            later = [x for x, y in self.exit.items() if y != transition.exit.get(x)]
            gaps = (
                f"; not covered: the step from the last test to {x} = {self.exit[x]}\n"
                for x in later
            )
            return "".join(gaps) + proof_of_summary(transition)
        return write_json(transition) if format == "json" else write_smtlib(transition)

    def __repr__(self) -> str:
        lines = [f"{name}({self.index}) = {value}" for name, value in self.solutions.items()]
        exact, upper = self.trips
        if self._guard != TRUE or not (lines or self.invariants):
            lines += [f"trips = {exact}"] if exact is not None else []
            lines += [f"trips <= {upper}"] if exact is None and upper is not None else []
        lines += [f"exit: {name} = {value}" for name, value in self.exit.items()]
        lines += [f"invariant: {condition}" for condition in self.invariants]
        remark = ["every polynomial invariant follows from these"] if self.complete else []
        if self.complete and not any(
            x.op == "==" and x.args[0].op != "mod" for x in self.invariants
        ):
            remark = ["there is no polynomial invariant"]
        return annotated(lines, [], remark + self.notes)


@entry_point(solves=True, advice="ask for fewer `parts`, or narrow the inputs with `assume`")
def loop(
    updates: str | Mapping[Any, Any],
    initial: Mapping[Any, Any] | None = None,
    *,
    guard: str | Expr | None = None,
    assume: str | Expr | None = None,
    parts: str | Iterable[str] | None = None,
    degree: int | None = None,
    index: str | Expr | None = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Summary:
    """Return the closed forms, the trip count, the exit state and the invariants of a loop.

    >>> text = "while r >= b: r' = r - b; q' = q + 1; q(0) = 0; r(0) = a; assume b >= 1 and a >= 0"
    >>> loop(text).exit
    {'r': a - b*floor(a/b), 'q': floor(a/b)}

    `updates` is the text of the loop, or maps each variable to its next value, or to "*" for a free
    choice. `parts` names those wanted among "solutions", "trips", "exit" and "invariants".
    `degree` is that up to which polynomial invariants are searched for. At the `timeout`, the
    parts that are ready are returned.
    """
    with Assumptions():
        wanted = _wanted(parts)
        statements = _statements(updates, initial or {}, guard, assume)
        model = loop_of(statements, None if index is None else symbol(index).name)
        model.notes.extend(statements.notes)
        found = summary_of(model, wanted, None if degree is None else natural(degree, "the degree"))
        summary = _published(model, found)
        return summary if statements.leaving is None else _as_left(summary, statements, model)


def _wanted(parts: str | Iterable[str] | None) -> list[str]:
    if parts is None:
        return list(PARTS)
    if isinstance(parts, str):
        parts = parts.replace(",", " ").split()
    names = list(parts) if isinstance(parts, Iterable) else []
    if not names or any(name not in PARTS for name in names):
        raise InputError(f"the parts must be some of {', '.join(PARTS)}, not {parts!r:.60}")
    return names


def _statements(updates: Any, initial: Any, guard: Any, assumed: Any) -> LoopStatements:
    if not isinstance(updates, str | Mapping) or not isinstance(initial, Mapping):
        raise InputError("updates and initial values map each variable to an expression")
    found = LoopStatements()
    if isinstance(updates, str):
        found = _parsed(updates)
    for key, value in {} if isinstance(updates, str) else updates.items():
        if (name := symbol(key).name) in found.updates:
            raise InputError(f"{name} is updated twice; updates happen at once")
        found.updates[name] = None if isinstance(value, str) and value == "*" else _read(value)
    if not found.updates:
        raise InputError("the loop updates no variable")
    for key, value in initial.items():
        if (name := symbol(key).name) in found.first:
            raise InputError(f"{name}(0) is given twice")
        found.first[name] = _read(value)
    if guard is not None:
        if found.guard is not None:
            raise InputError("the text has a `while` already, so no guard can be passed")
        found.guard = _read(guard, "a condition")
    if assumed is not None:
        found.assumed &= _read(assumed, "a condition")
    return found


def _parsed(text: str) -> LoopStatements:
    """A text with an update x' = ..., or without the word that begins a loop, is no program."""
    if (language := LANGUAGE.get()) not in PROGRAM_LANGUAGES and (
        language is not None or _PRIMED_UPDATE.search(text) or not _HEADER.search(text)
    ):
        return parse_loop(text)
    from ocrs.notation.programs.reading import parse_program

    return parse_program(text, _last_state)


def _last_state(inner: LoopStatements) -> tuple[dict[str, Expr], bool]:
    try:
        model = loop_of(inner, None)
        summary = _published(model, summary_of(model, ["trips", "exit"], None))
    except Unsolved:
        return {}, False
    finally:
        checkpoint()  # a part that is missing for lack of time is no fault of the input
    return (
        summary.exit,
        summary.trips.upper is not None and INF.name not in summary.trips.upper.names,
    )


def _as_left(summary: Summary, program: LoopStatements, model: Loop) -> Summary:
    """Go on from the last test of a program's loop, and drop what rests on unknown values."""

    def known(values: dict[str, Expr]) -> dict[str, Expr]:
        return {x: y for x, y in values.items() if program.unknown.isdisjoint(all_names(y))}

    def at_the_end(value: Expr) -> Expr:
        if value in last:
            return last[value]
        with suppress(Unsolved), Effort(_QUESTIONS):
            inputs = {y: x for x, y in model.first_terms.items()}
            whole = substitute(substitute(value, last), inputs)
            return model.published(pruned(simplified(whole, model.facts), model.facts, True))
        return substitute(value, last)

    last: dict[Expr, Expr] = {Symbol(x): value for x, value in summary.exit.items()}
    missing = program.updates.keys() - summary.exit.keys()
    leaving = {x: y for x, y in (program.leaving or {}).items() if missing.isdisjoint(y.names)}
    return replace(
        summary,
        solutions=known(summary.solutions),
        trips=summary.trips._replace(exact=None) if program.may_hang else summary.trips,
        exit=known({x: at_the_end(y) for x, y in leaving.items()}) if last else {},
        _at_last_test=summary.exit,
    )


def _read(value: Any, kind: str = "a value") -> Expr:
    if isinstance(value, bool):
        raise InputError('== compares expressions; write an equation as call("==", a, b)')
    try:
        expr = expression_with_first_values(value) if isinstance(value, str) else as_expr(value)
    except Misread as error:
        raise error_at(value, error.position, error.message) from None
    if kind_of(expr) != kind:
        raise InputError(f"expected {kind}, not {kind_of(expr)}: {expr}")
    return expr


def _published(model: Loop, found: Parts) -> Summary:
    shown = model.published
    return Summary(
        index=model.n,
        solutions={str(x): shown(value) for x, value in found.formulas.items()},
        trips=Trips(*[None if x is None else shown(x) for x in (found.exact, found.upper)]),
        exit={str(x): shown(value) for x, value in found.exit.items()},
        invariants=list(dict.fromkeys(map(shown, found.invariants))),
        complete=found.is_complete,
        notes=model.notes + [f"found no {what}: {why}" for what, why in found.failures.items()],
        _updates={str(x): shown(value) for x, value in model.updates.items()},
        **_about(model),
    )


def _about(model: Loop) -> dict[str, Any]:
    return {
        "integer_names": [model.n.name, *sorted(model.inputs)],
        "_first": {str(x): model.published(value) for x, value in model.first.items()},
        "_fractions": model.variables.difference(model.state_facts.integers),
        "_assumed": model.published(model.assumed),
        "_guard": model.published(model.guard),
    }
