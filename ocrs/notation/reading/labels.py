"""The labels that the OEIS puts before a generating function or a recurrence."""

import re
from typing import NamedTuple

from ocrs.expr import Expr, Symbol, call
from ocrs.notation.reading.tokens import Misread

_LABEL = re.compile(
    r"""\s*+(?:D-finite[ ]with[ ]recurrence\b:?
      | (?P<function>(?:Expansion[ ]of[ ]|(?=(?:[eo]\.)?g\.f\.))
            (?:(?:(?P<exponential>e\.)|o\.)?g\.f\.:?)?
            (?:[ ]*+[A-Z]\((?P<variable>[a-z])\)[ ]*+=)?))""",
    re.VERBOSE | re.IGNORECASE,
)


class Label(NamedTuple):
    """The `rest` of a text has blanks for its label, so that places in it stay the same.

    The `kind` of a generating function is "ordinary" or "exponential".
    """

    rest: str
    kind: str | None = None
    variable: str | None = None


def label_of(text: str) -> Label:
    """Split off a label such as "E.g.f.:", if the text has one."""
    if not (match := _LABEL.match(text)):
        return Label(text)
    kind = "exponential" if match["exponential"] else "ordinary" if match["function"] else None
    return Label(" " * match.end() + text[match.end() :], kind, match["variable"])


def coefficients(function: Expr, label: Label) -> Expr:
    """Return the term at n of the sequence that has this generating function."""
    names = function.names - {"inf"}
    variable = label.variable or (min(names) if len(names) == 1 else "x")
    if variable not in names or "n" in names:
        raise Misread(0, "expected a function of x, in which n does not occur")
    found = call("coefficient", function, Symbol(variable), n := Symbol("n"))
    return call("factorial", n) * found if label.kind == "exponential" else found
