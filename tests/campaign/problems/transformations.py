"""Other ways to write a recurrence, none of which may change its solution."""

import re
from dataclasses import replace

from campaign.oracle.reading import names_in, substituted
from campaign.problems.pieces import chance

# ocrs itself likes these names for bound variables, roots and operators, so they test for capture.
NAMES = ["n", "k", "j", "i", "r", "q", "z", "x", "e", "t", "s", "c"]
LAYOUTS = [
    "{right} = {left}",
    "{left} - ({right}) = 0",
    "0 = {right} - {left}",
    "{left} + 7 = {right} + 7",
]


def _is_equation(rule, recurrence):
    return recurrence.indices[0] in names_in(rule.term) and f"{rule.name}(" in rule.right


def _each_equation(recurrence, change):
    rules = [change(rule) if _is_equation(rule, recurrence) else rule for rule in recurrence.rules]
    return replace(recurrence, rules=rules)


def multiplied(r, recurrence):
    """Where the factor vanishes the equation says nothing, so an answer has to exclude that."""
    factor = r.choice(["p", "p", "(p + 1)", "(2*p - 1)", str(r.randint(2, 100))])
    return _each_equation(
        recurrence,
        lambda rule: replace(
            rule, lead=f"{factor}*({rule.lead})", right=f"{factor}*({rule.right})"
        ),
    )


def moved(r, recurrence):
    return _each_equation(recurrence, lambda rule: replace(rule, layout=r.choice(LAYOUTS)))


def shifted(r, recurrence):
    """Write the equations at n + s, on the range that keeps their instances the same."""
    if recurrence.first is None:
        return recurrence
    index = {"n": f"n + {r.choice([-2, -1, 1, 2, r.randint(-100, 100)])}"}

    def shift(rule):
        where = rule.where or f"n >= {recurrence.first}"
        parts = {"term": rule.term, "right": rule.right, "lead": rule.lead, "where": where}
        return replace(rule, **{key: substituted(text, **index) for key, text in parts.items()})

    return _each_equation(recurrence, shift)


def renamed(r, recurrence):
    old = [name for name in "nktabpxyz" if re.search(rf"\b{name}\b", str(recurrence))]
    names = dict(zip(old, r.sample(NAMES, len(old)), strict=True))

    def rename(text):
        return re.sub(r"\b[a-z]\b", lambda name: names.get(name[0], name[0]), text)

    rules = [
        replace(
            rule, **{key: rename(getattr(rule, key)) for key in ("term", "right", "lead", "where")}
        )
        for rule in recurrence.rules
    ]
    return replace(recurrence, rules=rules, indices=tuple(map(rename, recurrence.indices)))


def reordered(r, recurrence):
    return replace(recurrence, rules=r.sample(recurrence.rules, len(recurrence.rules)))


def disguised(r, recurrence):
    """Apply some of the transformations, or none. A loop's syntax allows only a new order."""
    # Renaming is last, since shifting knows the index by its name.
    transformations = [multiplied, moved, shifted, reordered, renamed]
    for transformation in [reordered] if recurrence.is_loop else transformations:
        if chance(r, 0.15):
            recurrence = transformation(r, recurrence)
    return recurrence
