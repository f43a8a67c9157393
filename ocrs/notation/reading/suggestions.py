"""Names that look like a slip for a built-in function."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

from ocrs.expr import FUNCTIONS
from ocrs.notation.reading.iterated import OPERATORS
from ocrs.notation.reading.unreserved import NAMES
from ocrs.notation.reading.vocabulary import ALIASES
from ocrs.notation.statement import ORDERS

_OTHER_NAMES = {"choose": "binomial", "comb": "binomial", "fact": "factorial"}
_READ_AS_WRITTEN = {*OPERATORS, *NAMES}
_LIKELY_MEANINGS = {
    "u": ("the unit step", "UnitStep(n)"),
    "delta": ("the unit impulse", "KroneckerDelta(n)"),
    "H": ("the harmonic numbers", "harmonic(n)"),
}
_LONGEST_SEARCHED_TEXT = 10_000


def suggestion(name: str) -> str | None:
    """Return the built-in function that `name` is likely a slip for, or None."""
    if len(name) < 3 or name in FUNCTIONS or name in ALIASES or name in _READ_AS_WRITTEN:
        return None
    close = get_close_matches(name.lower(), sorted(FUNCTIONS), 1, 0.8)
    return _OTHER_NAMES.get(name.lower(), close[0] if close else None)


def misspellings(text: str) -> Iterator[str]:
    """Yield a question for each applied name that is near a function's, and is not defined."""
    text = text[:_LONGEST_SEARCHED_TEXT]
    defined = set(re.findall(r"(?:^|[;,\n])\s*(\w+)\([^()]*\)\s*=", text))
    for name in dict.fromkeys(re.findall(r"([A-Za-z][A-Za-z0-9]{2,20})\(", text)):
        if name not in defined and (meant := suggestion(name)):
            yield f"{name} is not a built-in function; did you mean {meant}?"


def given_function_note(name: str) -> str:
    """Return the note which tells the user that `name` is read as a given function."""
    if name in ORDERS:
        return f"{name} is read as a given function; `bounds` reads it as an order of growth"
    if name in _LIKELY_MEANINGS:
        meaning, formula = _LIKELY_MEANINGS[name]
        return f"{name} is read as a given function; for {meaning}, add {name}(n) = {formula}"
    meant = suggestion(name)
    return f"{name} is read as a given function" + (f"; did you mean {meant}?" if meant else "")
