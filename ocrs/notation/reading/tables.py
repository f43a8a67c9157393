"""The parsing tables that lark makes from the grammars.

Making them takes longer than all the rest of a command, so they are kept beside the grammar.
After a change to it, `python -m ocrs.notation.reading.tables` writes them anew.
"""

import json
import os
from typing import Any
from zlib import crc32

END = "$END"
# The rules at which each grammar may start, and the file of its tables.
STARTS = {"ocrs": ("problem", "expression"), "c": ("program",)}
_FILES = {"ocrs": "tables.json", "c": "c.json"}

_PACKAGE = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
# A wheel carries the grammar inside the package; a checkout has it beside the package.
_HOME = _PACKAGE if os.path.isdir(os.path.join(_PACKAGE, "grammar")) else os.path.dirname(_PACKAGE)


def _read(name: str) -> str:
    with open(os.path.join(_HOME, "grammar", name), encoding="utf-8") as file:
        return file.read()


def stored(name: str) -> dict[str, Any]:
    """Return the tables that are kept for a grammar."""
    found: dict[str, Any] = json.loads(_read(_FILES[name]))
    return found


def current(name: str) -> dict[str, Any]:
    """Return the stored tables, or new ones if the grammar has changed since they were written."""
    tables = stored(name)
    return tables if tables["grammar"] == crc32(_read(f"{name}.lark").encode()) else made(name)


def made(name: str) -> dict[str, Any]:
    """Each state maps a symbol to the next state's number, or to ~k for a reduction by rule k."""
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    grammar = _read(f"{name}.lark")
    parser: Any = Lark(grammar, parser="lalr", start=list(STARTS[name]), keep_all_tokens=True)
    table = parser.parser.parser.parser.parse_table
    literals = {terminal.name: terminal.pattern.value for terminal in parser.terminals}
    # lark's numbering varies from run to run, so count the states in the order they are reached.
    order, states = [table.start_states[start] for start in STARTS[name]], []
    for number in order:
        state = {}
        for symbol, (action, target) in sorted(table.states[number].items()):
            if action is Shift and target not in order:
                order.append(target)
            state[literals.get(symbol, symbol)] = (
                order.index(target) if action is Shift else ~parser.rules.index(target)
            )
        states.append(state)
    return {
        "grammar": crc32(grammar.encode()),
        "rules": [
            [str(r.origin.name), len(r.expansion), r.alias and str(r.alias)] for r in parser.rules
        ],
        "ends": [order.index(table.end_states[start]) for start in STARTS[name]],
        "states": states,
    }


if __name__ == "__main__":
    for grammar, file in _FILES.items():
        with open(os.path.join(_HOME, "grammar", file), "w", encoding="utf-8") as output:
            text = json.dumps(made(grammar), separators=(",", ":"))
            output.write(text.replace("},{", "},\n{") + "\n")
