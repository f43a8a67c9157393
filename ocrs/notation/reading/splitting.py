"""Lists of expressions or equations, where the grammar of a whole problem does not apply."""

import re

_OTHER_LINE_END = re.compile("\\r(?!\\n)|[\\u2028\\u2029\\x85]")


def without_comments(text: str) -> str:
    """Blank out the comments and write each line end as \\n, leaving all else at its position."""
    text = re.sub("[\r\u2028\u2029\x85]", "\n", text.replace("\r\n", " \n"))
    return re.sub("#.*", lambda comment: " " * len(comment[0]), text)


def items_of(text: str) -> list[str]:
    """Split at semicolons, line ends and commas outside brackets, and drop comments."""
    items, depth = [""], 0
    for piece in re.split(r"([(\[{}\]),;\n])", without_comments(text)):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if not depth and piece in (",", ";", "\n"):
            items.append("")
        else:
            items[-1] += piece
    return [item.strip() for item in items if item.strip()]


def with_plain_line_ends(text: str) -> str:
    """Make each line end a newline, without moving any character."""
    return text if text.isascii() and "\r" not in text else _OTHER_LINE_END.sub("\n", text)
