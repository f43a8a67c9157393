"""The checks of other classes, with the problem's names changed on the way to ocrs and back.

A name that ocrs captures comes back as the user's symbol, so the check finds a wrong value.
"""

import random

import ocrs
from campaign.problems.names import CANONICAL, NAME, new_names
from campaign.trial import FalseClaim, LostAnswer

# These functions take their index from the text. The others know it as n.
FINDS_THE_INDEX = ("solve", "terms", "bounds")


class Text(str):
    """An expression as the oracle reads it. Checks also ask a symbol for its name."""

    @property
    def name(self):
        return str(self)


class Renaming:
    def __init__(self, names):
        self._new, self._old = names, {new: old for old, new in names.items()}

    def applied(self, x):
        return NAME.sub(lambda m: self._new.get(m[0], m[0]), x) if isinstance(x, str) else x

    def undone(self, x):
        if isinstance(x, str | ocrs.Expr):
            return Text(NAME.sub(lambda m: self._old_name(m[0]), str(x)))
        if type(x) in (list, tuple):
            return type(x)(map(self.undone, x))
        if type(x) is dict:
            return {self.undone(key): self.undone(entry) for key, entry in x.items()}
        return x if x is None or isinstance(x, int) else Restored(x, self)

    def _old_name(self, name):
        # ocrs is free to use a name that the renaming has vacated, and it must stay distinct.
        return self._old.get(name, f"{name}_own" if name in self._new else name)


class Restored:
    """A result of ocrs, or a part of one, which reads as if it had the original names."""

    def __init__(self, result, renaming):
        self._result, self._renaming = result, renaming

    def __getattr__(self, name):
        return self._renaming.undone(getattr(self._result, name))

    def __getitem__(self, key):
        return self._renaming.undone(self._result[self._renaming.applied(key)])

    def __call__(self, *arguments):
        return self._renaming.undone(self._result(*map(self._renaming.applied, arguments)))

    def __iter__(self):
        return map(self._renaming.undone, self._result)

    def __str__(self):
        return str(self._renaming.undone(str(self._result)))


def _renaming_for(r, function, text, others):
    """Names that the other arguments mention stay, and so does an index that is known by name."""
    present = set(NAME.findall(text))
    kept = {x for x in others if isinstance(x, str)}
    if function != "loop" and not (function in FINDS_THE_INDEX and "n" in present):
        kept.add("n")
    return Renaming(new_names(r, sorted(present - kept - CANONICAL), kept))


def check_renamed(trial, problem):
    """Only what is answered under its first names is renamed, so any refusal is due to the names."""
    check, inner = problem
    # The names have their own generator, so that the problems do not change with the source.
    ask, r = trial.ask, random.Random(trial.random.random())

    def ask_renamed(function, text, *arguments, **options):
        ask(function, text, *arguments, **options)
        renaming = _renaming_for(r, function, text, [*arguments, *options.values()])
        try:
            return renaming.undone(ask(function, renaming.applied(text), *arguments, **options))
        except ocrs.LimitExceeded:
            raise
        except ocrs.Error as refusal:
            fault = LostAnswer if refusal.status == "unsolved" else FalseClaim
            raise fault(f"with the new names it is {refusal.status}: {refusal}") from None

    trial.ask = ask_renamed
    try:
        check(trial, inner)
    finally:
        del trial.ask
