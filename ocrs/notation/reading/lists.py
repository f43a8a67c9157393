"""A list of terms as text: in a row, in a column, or beside their indices as in an OEIS b-file."""

import re

from ocrs.errors import InputError, error_at
from ocrs.notation.reading.splitting import without_comments

_WORD = re.compile(r"\s*([^\W\d]\w{2,}|\w+\(n\)|n\s+\S+)\s*").fullmatch
_ROW_OF_TABLE = re.compile(r"\s*(-?[0-9]{1,9})(?:\s*[,;]\s*|\s+)([^\s,;]+)\s*").fullmatch
_EMPTY_ITEM = re.compile(r"(?:\A|,)\s*+(,)")


def listed_terms(text: str, start: int) -> tuple[list[str], int]:
    """Return the terms, and the index of the first: that of a b-file, or else `start`."""
    text = without_comments(text).replace("\ufeff", " ")
    lines = [line for line in text.splitlines() if line.strip(" \t.…")]
    if lines[1:] and _WORD(lines[0]):
        raise error_at(text, text.index(lines[0]), "this looks like a heading; put # before it")
    rows = [row for row in map(_ROW_OF_TABLE, lines) if row]
    if len(rows) > 2 and 2 * len(rows) > len(lines):
        if odd := next((line for line in lines if not _ROW_OF_TABLE(line)), None):
            raise error_at(
                text, text.rindex(odd), "expected an index and a term, as in the other lines"
            )
        indices = [int(row[1]) for row in rows]
        if indices != list(range(indices[0], indices[0] + len(rows))):
            raise InputError("the first of two columns must count up by 1; or write one column")
        if start not in (0, indices[0]):
            raise InputError(f"the first column starts at {indices[0]}, and not at {start}")
        return [row[2] for row in rows], indices[0]
    listed = text.strip().strip("[]{}").rstrip(".…")
    _refuse_grouped_digits(listed)
    if empty := _EMPTY_ITEM.search(text):
        raise error_at(text, empty.start(1), "a term is missing before this comma")
    items = [x for x in re.split("[,\n]" if "," in listed else r"\s", listed) if x.strip()]
    if items[1:] and _WORD(items[0]) and not any(re.search(r"[^\W\d]", x) for x in items[1:]):
        raise error_at(text, text.index(items[0]), "this looks like a heading; leave it out")
    return items, start


def _refuse_grouped_digits(text: str) -> None:
    """In 1,000, 1,100, 1,210 only the blanks show where a term ends."""
    tight = re.findall(r"(?<=[0-9]),([0-9]+)", text)
    are_groups = all(len(x) == 3 for x in tight) and re.search("[0-9],? +[-0-9]", text)
    if any(re.fullmatch("0[0-9]{2}", x) for x in tight) or (are_groups and len(tight) > 2):
        raise InputError("a comma separates two terms; write a number such as 1,000 as 1000")
