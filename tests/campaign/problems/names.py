"""Names for the user's symbols, from the string literals of ocrs.

Any name that ocrs gives to a symbol of its own has to be written somewhere in its source, so these
are the names that it could capture.
"""

import ast
import re
from functools import cache
from pathlib import Path

import ocrs
from campaign.oracle.evaluation import CONSTANTS, SPECIAL_FORMS
from campaign.oracle.functions import FUNCTIONS

NAME = re.compile(r"\b[A-Za-z]\w*", re.ASCII)
CANONICAL = {*FUNCTIONS, *SPECIAL_FORMS, *CONSTANTS, "inf", "for", "while", "assume"}
# The reader takes these for other systems' constants, for orders of growth, or for subscripts.
OTHER_SPELLINGS = re.compile(r"Pi|oo|[Ii]nfinity|True|False|O|Omega|Theta|.*_(.|\d*)")
LONGEST_ALPHABET = 8


def names_in_source(source):
    """Yield each literal that could be a name, and each letter of a short one such as "kjim"."""
    for node in ast.walk(ast.parse(source)):
        text = node.value if isinstance(node, ast.Constant) else None
        if isinstance(text, str) and NAME.fullmatch(text):
            yield text
            if len(text) <= LONGEST_ALPHABET:
                yield from filter(str.isalpha, text)


@cache
def _literals():
    """Return the small letters among the names, and all of them."""
    paths = Path(ocrs.__file__).parent.rglob("*.py")
    found = sorted({x for path in paths for x in names_in_source(path.read_text(encoding="utf-8"))})
    return [name for name in found if len(name) == 1 and name.islower()], found


@cache
def is_reserved(name):
    """The reader says so of a word that it keeps for itself. What it misreads in silence is a fault."""
    if name in CANONICAL or OTHER_SPELLINGS.fullmatch(name):
        return True
    uses = ["yy(nn+1) = @*yy(nn) + @", "@(nn+1) = 2*@(nn)", "yy(@+1) = yy(@) + @"]
    try:
        for text in uses:
            ocrs.terms(text.replace("@", name), 0)
        ocrs.loop(f"{name}' = {name} + 1", parts=["solutions"])
    except ocrs.InputError:
        return True
    return False


def new_names(r, old, taken):
    """Map the `old` names to different ones, none of which is `taken`."""
    letters, words = _literals()
    # ocrs mostly names its symbols with a letter, so those are drawn most often.
    short = [name for name in words if len(name) <= 2]
    names = {}
    while len(names) < len(old):
        name = r.choice(r.choice([letters, letters, letters, short, words]))
        if name not in (*taken, *names.values()) and not is_reserved(name):
            names[old[len(names)]] = name
    return names
