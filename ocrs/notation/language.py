"""The language that a call names for its text, and what the reader made of that text."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from ocrs.entry_points import LANGUAGE, before_returning
from ocrs.errors import InputError
from ocrs.notation.statement import doubts_among

PROGRAM_LANGUAGES = ("c", "python")


@dataclass
class Reading:
    """The `strict` form of a `text` that was not strict, and `notes` on how it was read."""

    text: str
    strict: str | None = None
    notes: list[str] = field(default_factory=list)


_wanted: ContextVar[Reading | None] = ContextVar("reading", default=None)


def is_strict() -> bool:
    """Tell whether text is to be read in the strict language. Only a loop may be a program."""
    if (language := LANGUAGE.get()) is None or language == "strict":
        return language is not None
    if language in PROGRAM_LANGUAGES:
        raise InputError(f"only `loop` reads a program, such as one in {language}")
    raise InputError(f'the language must be "strict", "c" or "python", not {language!r:.60}')


def record_reading(text: str, strict: Callable[[], str] | None, notes: Sequence[str] = ()) -> None:
    """Give the result of the current call a `reading` and notes, if `text` is its argument."""

    def attach(outcome: Any, call: Any) -> Any:
        if text in [x for x in (*call[0][:1], *call[1].values()) if isinstance(x, str)]:
            if strict is not None and hasattr(outcome, "reading"):
                object.__setattr__(outcome, "reading", strict())
            if notes and (own := getattr(outcome, "notes", None)) is not None:
                object.__setattr__(outcome, "notes", type(own)(with_notes(own, notes)))
        return outcome

    before_returning(attach)
    if (wanted := _wanted.get()) is not None and wanted.text == text:
        wanted.strict = wanted.strict or (strict() if strict else None)
        wanted.notes = with_notes(wanted.notes, notes)


def with_notes(own: Sequence[str], others: Sequence[str]) -> list[str]:
    """Return the notes of both lists, each once. Doubts about the reading come first."""
    return list(dict.fromkeys([*doubts_among([*own, *others]), *own, *others]))


@contextmanager
def recording(text: str) -> Iterator[Reading]:
    """A block that gathers the reading of a text, also for results that have no place for it."""
    token = _wanted.set(found := Reading(text))
    try:
        yield found
    finally:
        _wanted.reset(token)
