"""Which language a loop is written in, and its statements."""

import re

from ocrs.entry_points import LANGUAGE
from ocrs.limits import MAX_INPUT_LENGTH, within
from ocrs.notation.language import record_reading
from ocrs.notation.loop_statements import LoopStatements
from ocrs.notation.programs.c import parse_c
from ocrs.notation.programs.c_tokens import TYPE_WORDS
from ocrs.notation.programs.loops import Summariser, loop_in
from ocrs.notation.programs.pseudocode import parse_pseudocode
from ocrs.notation.programs.python import parse_python
from ocrs.notation.programs.tree import Program
from ocrs.notation.reading.ambiguity import grouped_number_at, reported
from ocrs.notation.reading.tokens import Misread

_DECLARATION = re.compile(
    rf"#include\b|(?:^|[;{{(])[ \t]*+(?:const )?(?:{'|'.join(TYPE_WORDS)})[ \t*]++[^\W\d]",
    re.MULTILINE,
)


def parse_program(text: str, summarise: Summariser) -> LoopStatements:
    """Return the statements of the last outermost loop of a program."""
    within(len(text), MAX_INPUT_LENGTH, "the length of the input")
    language = LANGUAGE.get()
    try:
        program = (
            _told_apart(text)
            if language is None
            else (parse_c if language == "c" else parse_python)(text)
        )
        found = loop_in(program, text, summarise)
    except Misread as error:
        raise reported(error, text) from None
    record_reading(text, found.__str__)
    return found


def _told_apart(text: str) -> Program:
    """Without a declaration, what is pseudocode is read so. Else the best attempt is to blame."""
    if _DECLARATION.search(text):
        return parse_c(text)
    try:
        return parse_pseudocode(text)
    except Misread as error:
        if grouped_number_at(text, error.position):  # both languages would take its comma
            raise
        errors = [error]
    for name, parse in (("Python", parse_python), ("C", parse_c)):
        try:
            program = parse(text)
        except Misread as error:
            errors.append(error)
        else:
            return program._replace(notes=[f"the text is read as {name}", *program.notes])
    raise max(errors, key=lambda error: error.position)
