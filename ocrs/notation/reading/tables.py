"""The parsing tables that lark makes from the grammar.

Making them takes longer than all the rest of a command, so they are kept beside the grammar.
After a change to it, `python -m ocrs.notation.reading.tables` writes them anew.
"""

import json
import os
from typing import Any
from zlib import crc32

END = "$END"
STARTS = ("problem", "expression")

_PACKAGE = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
# A wheel carries the grammar inside the package; a checkout has it beside the package.
_HOME = _PACKAGE if os.path.isdir(os.path.join(_PACKAGE, "grammar")) else os.path.dirname(_PACKAGE)


def _read(name: str) -> str:
    with open(os.path.join(_HOME, "grammar", name), encoding="utf-8") as file:
        return file.read()


def stored() -> dict[str, Any]:
    """Return the tables in grammar/tables.json."""
    found: dict[str, Any] = json.loads(_read("tables.json"))
    return found


def current() -> dict[str, Any]:
    """Return the stored tables, or new ones if the grammar has changed since they were written."""
    tables = stored()
    return tables if tables["grammar"] == crc32(_read("ocrs.lark").encode()) else made()


def made() -> dict[str, Any]:
    """Each state maps a symbol to the next state's number, or to ~k for a reduction by rule k."""
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    grammar = _read("ocrs.lark")
    parser: Any = Lark(grammar, parser="lalr", start=list(STARTS), keep_all_tokens=True)
    table = parser.parser.parser.parser.parse_table
    literals = {terminal.name: terminal.pattern.value for terminal in parser.terminals}
    # lark's numbering varies from run to run, so count the states in the order they are reached.
    order, states = [table.start_states[start] for start in STARTS], []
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
        "ends": [order.index(table.end_states[start]) for start in STARTS],
        "states": states,
    }


if __name__ == "__main__":
    with open(os.path.join(_HOME, "grammar", "tables.json"), "w", encoding="utf-8") as output:
        output.write(json.dumps(made(), separators=(",", ":")).replace("},{", "},\n{") + "\n")
