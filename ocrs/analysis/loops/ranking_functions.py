"""Upper bounds on a trip count that need no closed forms.

A quantity that the guard keeps from being negative, and that every path lowers by a constant, is a
ranking function. One that the guard keeps between bounds, and that shrinks or grows by a factor in
every round of one or two iterations, has a logarithm that is. See Podelski and Rybalchenko, "A
complete method for the synthesis of linear ranking functions" (2004).
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from gmpy2 import mpq

from ocrs.analysis.loops.model import Loop
from ocrs.analysis.loops.paths import Path
from ocrs.errors import Undefined
from ocrs.expr import (
    FALSE,
    ONE,
    RELATIONS,
    ZERO,
    Expr,
    Number,
    add,
    call,
    expand,
    size,
    substitute,
    summands,
)
from ocrs.logic.context import conjuncts, gap_of
from ocrs.logic.simplification import simplified
from ocrs.solvers.loops.updates import names_of

_RATIOS = [Number(mpq(*pair)) for pair in ((11, 10), (4, 3), (3, 2), (2, 1), (3, 1), (10, 1))]
_MOST_PATHS_PAIRED = 3
_LARGEST_PAIRED = 40


def ranking_bound(loop: Loop, paths: list[Path], invariants: list[Expr] | None) -> Expr | None:
    """Return a bound from a quantity that is never negative in the loop, and that each path lowers.

    The candidates are the inequalities of the guard. With `invariants`, they are also the
    variables that those keep from being negative, and sums of two.
    """
    found = [_ranked(relation, loop, paths) for relation in conjuncts(loop.guard)]
    if invariants is not None and all(bound is None for bound in found):
        paths = _knowing(paths, invariants)
        lower = [x for x in loop.updates if all(path.facts.proves(x >= 0) for path in paths)]
        sides = [gap_of(c)[0] for c in conjuncts(loop.guard) if c.op in RELATIONS]
        forms = [*sides, *[-x for x in sides], *lower, *map(add, combinations(lower[:4], 2))]
        for form in forms:
            for relation in (form > 0, form >= 0):
                is_kept = all(path.facts.proves(relation) for path in paths)
                if is_kept and (bound := _ranked(relation, loop, paths)) is not None:
                    return bound
    bounds = [bound for bound in found if bound is not None]
    return simplified(call("min", *bounds), loop.facts) if bounds else None


def _ranked(relation: Expr, loop: Loop, paths: list[Path]) -> Expr | None:
    if relation.op not in ("<", "<=", ">", ">=") or relation.names & names_of(loop.choices):
        return None
    gap, op = gap_of(relation)
    falls = [expand(gap - substitute(gap, path.updates)) for path in paths]
    steps = [fall for fall in falls if not fall.names & loop.variables]
    for step in dict.fromkeys([*steps, ONE]):
        if loop.facts.proves(step > 0) and all(
            path.facts.proves(fall >= step) for path, fall in zip(paths, falls, strict=True)
        ):
            room = substitute(gap, loop.first) / step
            trips = call("ceil", room) if op == ">" else call("floor", room) + 1
            return simplified(call("max", ZERO, trips), loop.facts)
    return None


def _knowing(paths: list[Path], invariants: list[Expr]) -> list[Path]:
    return [replace(path, facts=path.facts.given(*invariants)) for path in paths]


def may_be_geometric(loop: Loop, paths: list[Path]) -> bool:
    """Tell whether every path changes some side of the guard by more than a constant."""
    return any(
        all(expand(substitute(form, path.updates) - form).names & loop.variables for path in paths)
        for form, _ in _sides(loop)
    )


def logarithmic_bound(loop: Loop, paths: list[Path], invariants: list[Expr]) -> Expr | None:
    """Return a bound from a side of the guard that shrinks or grows by a factor."""
    paths = _knowing(paths, invariants)
    entered = simplified(substitute(loop.guard, loop.first), loop.facts)
    if entered == FALSE:
        return ZERO
    for length, rounds in _rounds(loop, paths):
        for form, limit in _sides(loop):
            for method in (_by_shrinking, _by_growth):
                if (count := method(form, limit, loop, paths, rounds)) is not None:
                    bound = simplified(length * count, loop.facts.given(entered))
                    return call("if", entered, bound, ZERO)
    return None


def _sides(loop: Loop) -> Iterator[tuple[Expr, Expr]]:
    """Yield pairs, of which only the first varies, that a relation of the guard compares."""
    for relation in conjuncts(loop.guard):
        if relation.op in RELATIONS and not relation.names & names_of(loop.choices):
            gap, op = gap_of(relation)
            form = add(x for x in summands(gap) if x.names & loop.variables)
            if form != ZERO and op != "==":
                yield from ((form, form - gap), (-form, gap - form))


def _rounds(loop: Loop, paths: list[Path]) -> Iterator[tuple[int, list[Path]]]:
    """Yield the paths through one iteration, and then those through two."""
    yield 1, paths
    # A free choice would need a second name in the second iteration.
    is_large = any(size(value) > _LARGEST_PAIRED for value in loop.updates.values())
    if loop.choices or is_large or len(paths) > _MOST_PATHS_PAIRED:
        return
    try:
        pairs = [_followed_by(first, second, loop.guard) for first in paths for second in paths]
    except Undefined:
        return
    yield 2, [pair for pair in pairs if not pair.facts.is_empty()]


def _followed_by(first: Path, second: Path, guard: Expr) -> Path:
    updates = {x: substitute(value, first.updates) for x, value in second.updates.items()}
    conditions = [substitute(c, first.updates) for c in (guard, *second.conditions)]
    return Path(updates, (*first.conditions, *conditions), first.facts.given(*conditions))


def _on_all(condition: Expr, paths: list[Path]) -> bool:
    return all(path.facts.proves(condition) for path in paths)


def _ratio(form: Expr, rounds: list[Path], is_growing: bool) -> Expr | None:
    """Return the greatest of the usual factors by which every round is proved to change a form."""
    found = None
    values = [(substitute(form, path.updates), path.facts) for path in rounds]
    for ratio in _RATIOS:
        if not all(
            facts.proves(value >= ratio * form if is_growing else ratio * value <= form)
            for value, facts in values
        ):
            break
        found = ratio
    return found


def _by_shrinking(
    form: Expr, limit: Expr, loop: Loop, paths: list[Path], rounds: list[Path]
) -> Expr | None:
    """Count the rounds of a quantity that is at least 1 in the loop."""
    for room in dict.fromkeys((form - limit, form - limit + 1, form)):
        if _on_all(room >= 1, paths) and (ratio := _ratio(room, rounds, False)) is not None:
            return call("floor", call("log", substitute(room, loop.first), ratio)) + 1
    return None


def _by_growth(
    form: Expr, limit: Expr, loop: Loop, paths: list[Path], rounds: list[Path]
) -> Expr | None:
    """Count the rounds of a quantity that stays below a limit, from the first at which it is 1."""
    if not _on_all(form <= limit, paths) or (ratio := _ratio(form, rounds, True)) is None:
        return None
    is_positive = loop.facts.proves(substitute(form, loop.first) >= 1)
    if is_positive or all(p.facts.proves(substitute(form, p.updates) >= 1) for p in rounds):
        return call("floor", call("log", call("max", ONE, limit), ratio)) + 2 - int(is_positive)
    return None
