"""The statements `assume C` of a text, which may stand beside statements or an expression."""

import re
from collections.abc import Iterator

# Comments, brackets, separators, and the line ends that a statement runs over.
_MARKS = re.compile(r"#.*|[][(){};,]|(?:\b(?:and|or|not)|[-+*/^<>=])\s*\n|\n(?!\s*(?:and|or)\b)")
# A user's own name `assume` is followed by an operator, or by the arguments of a definition.
_KEYWORD = re.compile(
    r"(?:\s|#.*)*(assume)\b(?!\s*(?:['=<>!*/^+\[]|\([^()]*\)\s*=(?!=)))(?=\s+\w|[^#]*[<>=≤≥≠\\])"
)


def _statements(text: str) -> Iterator[tuple[int, int]]:
    start = depth = 0
    for mark in _MARKS.finditer(text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if not depth and mark[0] in ";,\n":
            yield start, mark.start()
            start = mark.end()
    yield start, len(text)


def set_apart(text: str) -> tuple[str, list[str]]:
    """Return the text without its assumptions, and the condition of each.

    Blanks take the place of what is cut, so that messages give the right lines and columns.

    >>> set_apart("a^n; assume a > 1")
    ('a^n', ['            a > 1'])
    """
    rest, conditions = text, []
    for start, end in _statements(text):
        if keyword := _KEYWORD.match(text, start, end):
            conditions.append(_blank(text[: keyword.end(1)]) + text[keyword.end(1) : end])
            # One separator goes too, so that a lone expression is left.
            first, last = (start - 1, end) if rest[:start].strip() else (start, end + 1)
            rest = rest[:first] + _blank(rest[first:last]) + rest[last:]
    return rest.rstrip() if conditions else text, conditions


def _blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)
