"""Inequalities and congruences that follow from the increments of the paths.

Increments that are numbers give bounds in the counter and between variables at once. Other
candidates are plain ones, and each is kept if it holds at the start and every path preserves it.
Where variables depend on each other, the candidates are also assumed all at once, and those that
fail are dropped until none does (Flanagan and Leino, "Houdini", 2001).
"""

from collections.abc import Iterator
from itertools import combinations, permutations
from math import gcd

from gmpy2 import mpq

from ocrs.analysis.loops.iterates.updates import blocks_of, names_of
from ocrs.analysis.loops.model import Loop
from ocrs.analysis.loops.paths import Path
from ocrs.analysis.loops.runs import Runs
from ocrs.expr import (
    FALSE,
    RELATIONS,
    ZERO,
    Expr,
    Number,
    call,
    expand,
    factors_of,
    operations_in,
    size,
    substitute,
    terms_of,
)
from ocrs.limits import checkpoint
from ocrs.logic.context import Context, conjuncts, gap_of
from ocrs.logic.simplification import simplified, tidy_relation

_MOST_VARIABLES_PAIRED = 4
_LARGEST_UPDATE = 24
# Each candidate that a test gives has to be proved on every path.
_MOST_TESTS = 12


class LinearInvariants:
    """The invariants of one loop that are not polynomial equations."""

    def __init__(self, loop: Loop, paths: list[Path], runs: Runs) -> None:
        self.loop, self.paths, self._runs = loop, paths, runs
        self.increments = {x: [expand(path.updates[x] - x) for path in paths] for x in loop.updates}
        self.blocks = blocks_of(loop.updates)
        self.coupled = names_of(
            x for block in self.blocks if 1 < len(block) <= _MOST_VARIABLES_PAIRED for x in block
        )
        self.numbers = {
            x: [factors_of(d)[0] for d in steps]
            for x, steps in self.increments.items()
            if all(type(d) is Number for d in steps)
        }

    def inequalities(self) -> list[Expr]:
        """Return inequalities that hold at every test of the guard."""
        loop = self.loop
        found = list(self._from_numbers())
        known, paths = loop.state_facts.given(*found), self.paths
        facts: list[Context] = []
        failed = []
        for candidate in dict.fromkeys(self._candidates()):
            checkpoint()
            if self._runs.refute(candidate):
                continue
            if not loop.facts.proves(substitute(candidate, loop.first)) or known.proves(candidate):
                continue
            facts = facts or [path.facts.given(*found) for path in paths]
            stronger = []
            for path, before in zip(paths, facts, strict=True):
                stronger.append(before.given(candidate))
                if not _is_kept(candidate, path, stronger[-1]):
                    failed.append(candidate)
                    break
            else:
                found.append(candidate)
                known, facts = known.given(candidate), stronger
        failed = [x for x in failed if x.names & self.coupled]
        together = self._inductive_together(list(dict.fromkeys(failed)), facts)
        for candidate in together[::-1]:
            others = [x for x in together if x is not candidate]
            together = others if known.given(*others).proves(candidate) else together
        return list(dict.fromkeys(self._oriented(x) for x in found + together if x.args))

    def _inductive_together(self, candidates: list[Expr], facts: list[Context]) -> list[Expr]:
        """Return the most candidates that keep each other true, given the facts of each path."""
        while candidates:
            checkpoint()
            kept = candidates
            for path, before in zip(self.paths, facts, strict=True):
                assumed = before.given(*kept)
                kept = [x for x in kept if _is_kept(x, path, assumed)]
            if len(kept) == len(candidates):
                break
            candidates = kept
        return candidates

    def _oriented(self, relation: Expr) -> Expr:
        """Put a variable on the left."""
        relation = tidy_relation(relation, self.loop.state_facts)
        if relation.op[0] == ">" and not relation.args[0].names & self.loop.variables:
            return call(relation.op.replace(">", "<"), *relation.args[::-1])
        return relation

    def _from_numbers(self) -> Iterator[Expr]:
        """Variables with a fixed increment are tied by equations, so one speaks for them all."""
        moved = {x: x - self.loop.first[x] for x in self.numbers}
        varying = [x for x, steps in self.numbers.items() if len(set(steps)) > 1]
        counters = [x for x, steps in self.numbers.items() if x not in varying and any(steps)]
        elapsed: Expr = self.loop.n
        if counters:
            counter = min(counters, key=lambda x: abs(self.numbers[x][0]))
            elapsed = moved[counter] / self.numbers[counter][0]
            yield elapsed >= 0
        for x in varying:
            low, high = min(self.numbers[x]), max(self.numbers[x])
            yield from (moved[x] >= elapsed * low, moved[x] <= elapsed * high)
            if not counters and low * high > 0:
                yield moved[x] * low >= 0
        for x, y in combinations(varying, 2) if len(varying) <= _MOST_VARIABLES_PAIRED else ():
            # The increments span a cone in the plane, and its edges are the inequalities.
            steps = list(zip(self.numbers[x], self.numbers[y], strict=True))
            for dx, dy in dict.fromkeys(steps):
                if dx and dy and (side := _common_sign([dx * v - dy * u for u, v in steps])):
                    yield (moved[y] * dx - moved[x] * dy) * side >= 0

    def _candidates(self) -> Iterator[Expr]:
        loop = self.loop
        small = [
            x
            for block in self.blocks
            for x in block
            if all(size(step) <= _LARGEST_UPDATE for step in self.increments[x])
        ]
        for x in small:
            if x not in self.numbers:
                first = loop.first[x]
                yield from (x >= first, x <= first)
                if first != ZERO:
                    yield x > 0 if loop.facts.proves(first > 0) else x >= 0
        if (len(self.paths) > 1 or self.coupled) and len(small) <= _MOST_VARIABLES_PAIRED:
            for x, y in permutations(small, 2):
                if x not in self.numbers or y not in self.numbers:
                    yield x <= y
        yield from self._past_the_guard()
        yield from self._past_the_tests()

    def _past_the_tests(self) -> Iterator[Expr]:
        """The test of a branch may stop a variable, which oversteps it by that path's increment."""
        loop, count = self.loop, 0
        for path in self.paths:
            for test in path.conditions:
                moving = test.names & loop.variables
                if not moving or test.op == "!=" or operations_in(test) != {test.op}:
                    continue
                if moving & names_of(loop.choices) or (count := count + 1) > _MOST_TESTS:
                    continue
                gap, op = gap_of(test)
                if op == "==":
                    yield from (gap >= 0, gap <= 0)
                elif type(step := expand(substitute(gap, path.updates) - gap)) is Number:
                    is_whole = op == ">" and loop.state_facts.is_integer(gap)
                    yield from [gap >= step + int(is_whole)] if step.value < 0 else ()

    def _past_the_guard(self) -> Iterator[Expr]:
        """A relation of the guard is overstepped by at most one increment."""
        loop = self.loop
        for relation in conjuncts(loop.guard):
            if relation.op not in RELATIONS or not relation.names.isdisjoint(
                map(str, loop.choices)
            ):
                continue
            gap, op = gap_of(relation)
            if op in ("==", "!="):
                yield from (gap >= 0, gap <= 0)
                continue
            if op == ">" and loop.state_facts.is_integer(gap):
                gap -= 1
            steps = [expand(substitute(gap, path.updates) - gap) for path in self.paths]
            if not any(step.names & loop.variables for step in steps):
                least = simplified(call("min", *steps), loop.facts)
                if loop.facts.proves(least < 0):
                    start = substitute(gap, loop.first)
                    varying = gap - substitute(gap, dict.fromkeys(loop.updates, ZERO))
                    bounds = (expand(varying - gap + x) for x in (least, start))
                    if all(c < 0 for c in terms_of(varying)[1].values()):
                        yield -varying <= simplified(call("max", *[-x for x in bounds]), loop.facts)
                    else:
                        yield varying >= simplified(call("min", *bounds), loop.facts)

    def equal_variables(self) -> list[Expr]:
        """Return x == y for rounded variables that start alike, and then have the same update.

        Classes of variables are split until they are stable, as in value numbering. The search for
        polynomial invariants would take the two roundings for independent.
        """
        loop = self.loop
        if not any(operations_in(value) - {"("} for value in loop.updates.values()):
            return []
        keys: dict[Expr, object] = {x: loop.first[x] for x in loop.updates}
        while True:
            leaders = {key: x for x, key in reversed(keys.items())}
            same = {x: leaders[key] for x, key in keys.items()}
            if len(leaders) == len(keys):
                return []
            keys = {x: (same[x], substitute(value, same)) for x, value in loop.updates.items()}
            if len(set(keys.values())) == len(leaders):
                pairs = [(x, y) for x, y in same.items() if x is not y]
                return [
                    call("==", x, y) for x, y in pairs if operations_in(loop.updates[x]) - {"("}
                ]

    def congruences(self) -> list[Expr]:
        """Return congruences for variables, and for sums and differences of two."""
        first = self.loop.first
        moduli = {x: self._content(steps) for x, steps in self.increments.items()}
        varying = [x for x, steps in self.numbers.items() if len(set(steps)) > 1]
        for x, y in combinations(varying, 2) if len(varying) <= _MOST_VARIABLES_PAIRED else ():
            for sign in (-1, 1):
                pairs = zip(self.increments[x], self.increments[y], strict=True)
                modulus = self._content([dx + sign * dy for dx, dy in pairs])
                is_new = modulus > 1 and (moduli[x] % modulus or moduli[y] % modulus)
                if is_new and (sign < 0 or modulus > 2):
                    moduli[x + sign * y] = modulus
        found = []
        for form, modulus in moduli.items():
            if modulus > 1 and self.loop.state_facts.is_integer(form):
                start = substitute(form, first)
                is_number = type(start) is Number
                sides = (
                    (form % modulus, start % modulus)
                    if is_number
                    else ((form - start) % modulus, ZERO)
                )
                found.append(call("==", *sides))
        return found

    def _content(self, steps: list[Expr]) -> int:
        """Return a number that divides each step."""
        numbers = [c for step in steps for c in (terms_of(step)[0], *terms_of(step)[1].values())]
        content = gcd(*[c.numerator for c in numbers])
        is_whole = content > 1 and all(self.loop.state_facts.is_integer(x / content) for x in steps)
        return content if is_whole else 1


def _is_kept(candidate: Expr, path: Path, before: Context) -> bool:
    """A path that would break the candidate for certain may be one that it rules out."""
    after = substitute(candidate, path.updates)
    return before.is_empty() if after == FALSE else before.proves(after)


def _common_sign(numbers: list[mpq]) -> int:
    return int(max(numbers) > 0) - int(min(numbers) < 0)
