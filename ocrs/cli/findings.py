"""What can still be said of a sequence that has no closed form: its first terms and its growth."""

from contextlib import suppress
from dataclasses import dataclass, field

import ocrs
from ocrs.errors import Error, Unsolved
from ocrs.limits import Budget

_COUNT = 8
# These are extras, so they get a short time even where the caller has set no time-out.
_MOST_SECONDS = 2.0
_LONGEST_LINE = 200


@dataclass(slots=True)
class Findings:
    """The first `terms` and the `growth` of each sequence for which they were found in time."""

    terms: "dict[str, dict[int, ocrs.Expr]]" = field(default_factory=dict)
    growth: "dict[str, ocrs.Asymptotics]" = field(default_factory=dict)

    def lines(self) -> list[str]:
        """Write the findings as messages."""
        lines = []
        for name, values in self.terms.items():
            shown = list(map(str, values.values()))
            while len(", ".join(shown)) > _LONGEST_LINE:
                shown.pop()
            if shown:
                lines.append(
                    f"from {name}({min(values)}) on, the terms are {', '.join(shown)}, ..."
                )
            if name in self.growth:
                leading, _, *remarks = str(self.growth[name]).split("\n# ")
                lines.append("; ".join([f"{name} grows as {leading}", *remarks]))
        return lines


def findings_about(statements: str, names: list[str] | None = None) -> Findings:
    """Return what is found within the current time-out, for all unknowns or for `names`."""
    found = Findings()
    with suppress(Error), Budget(_MOST_SECONDS):
        for name, values in ocrs.terms(statements, _COUNT).items():
            if (names is None or name in names) and type(min(values, default=None)) is int:
                found.terms[name] = values
        for name in found.terms:
            with suppress(Unsolved):
                found.growth[name] = ocrs.asymptotics(statements, name=name)
    return found
