"""Lists of expressions or equations, where the grammar of a whole problem does not apply."""

import re


def items_of(text: str) -> list[str]:
    """Split at semicolons, line ends and commas outside brackets, and drop comments."""
    items, depth = [""], 0
    for piece in re.split(r"([(\[{}\]),;\n])", re.sub("#.*", "", text)):
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if not depth and piece in (",", ";", "\n"):
            items.append("")
        else:
            items[-1] += piece
    return [item.strip() for item in items if item.strip()]
