"""Generated problems of every class against plain iteration.

`python tests/campaign.py --count 100000` prints each fault with its seed, and then a tally. A problem
is solved with its parameters, and compared at small integer values that the answer allows.
"""

import argparse
import multiprocessing
import os
import random
import re
import resource
import sys
import traceback
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain

import generators
from support import agree

import ocrs
from ocrs.expr import FALSE, TRUE, terms_in, unroll
from ocrs.limits import Budget

SECONDS = 2
MEMORY = 2 << 30


class Wrong(AssertionError):
    pass


def with_values(text, values):
    return re.sub(r"\b[abc]\b", lambda name: f"({values[name[0]]})", text)


def settings(r, text):
    count = 2 if re.search(r"\b[abc]\b", text) else 1
    return [{name: r.randint(-2, 3) for name in "abc"} for _ in range(count)]


def allows(conditions, values):
    try:
        return all(ocrs.evaluate(c, values, timeout=SECONDS) == TRUE for c in conditions)
    except ocrs.InputError:
        return False


def compare(formula, values, expected):
    try:
        found = unroll(ocrs.substitute(formula, values))
        if found == expected or agree(found, expected):
            return
        if ocrs.evaluate(found - expected, timeout=SECONDS) == 0:
            return
    except ocrs.InputError as error:
        found = error
    raise Wrong(f"at {values} it is {expected}, but {formula} gives {found}")


def first_terms(text, count):
    """Return as many terms as have a value."""
    for fewer in (count, 4, 2):
        try:
            return ocrs.terms(text, fewer, timeout=SECONDS)
        except ocrs.InputError:
            continue
    return {}


def solving(r, text, count=9):
    solution, compared = ocrs.solve(text, timeout=SECONDS), 0
    formulas = {name: ocrs.parse(str(formula)) for name, formula in solution.items()}
    fixed = [c for c in solution.assumes if not c.names & {"n", "k"}]
    for values in settings(r, text):
        if not allows(fixed, values):
            continue
        try:
            table = first_terms(with_values(text, values), count)
        except ocrs.Inconsistent as error:
            if len(fixed) < len(solution.assumes):
                continue
            raise Wrong(f"at {values} {error}, but the answer is {solution}") from None
        for name, row in table.items():
            if len(fixed) < len(solution.assumes):  # a later equation may fix a free term
                values |= {
                    t: row[int(t.args[0])] for t in terms_in(formulas[name]) if t.args[0] in row
                }
            conditions = [*solution.assumes, solution.domains.get(name, TRUE)]
            for place, value in row.items():
                at = values | dict(
                    zip(
                        map(str, solution.indices),
                        place if type(place) is tuple else [place],
                        strict=True,
                    )
                )
                if allows(conditions, at):
                    compare(formulas[name], at, value)
                    compared += 1
    return compared


def bounding(r, text):
    bounds, compared = ocrs.bounds(text, timeout=SECONDS), 0
    found = bounds["y"]
    for values in settings(r, text):
        row = ocrs.terms(with_values(text, values), 70, timeout=SECONDS)["y"]
        for n in (*range(9), 15, 16, 17, 33, 64, 69) if allows(bounds.assumes, values) else ():
            for low, high in (
                ((found.lower, row[n]), (row[n], found.upper)) if n >= found.start else ()
            ):
                if (
                    None not in (low, high)
                    and ocrs.substitute(low <= high, values | {"n": n}) == FALSE
                ):
                    raise Wrong(f"{low} <= {high} fails at {n}, with {values}")
                compared += 1
    return compared


def summing(r, text):
    found, compared = ocrs.sum(text, timeout=SECONDS), 0
    for values in settings(r, text):
        for at in (values | {"n": n} for n in range(7)):
            if allows(found.assumes, at):
                compare(found.expr, at, ocrs.evaluate(text, at, timeout=SECONDS))
                compared += 1
    return compared


def generating(r, text):
    found, compared = ocrs.gf(text, timeout=SECONDS), 0
    for values in settings(r, text):
        row = first_terms(with_values(text, values), 5).get("y", {})
        if row and allows(found.assumes, values | {"n": max(row)}):
            series = ocrs.taylor(
                ocrs.substitute(found["y"], values), max(row) + 1, "z", timeout=SECONDS
            )
            compare(series, {}, sum(x * ocrs.symbol("z") ** n for n, x in row.items()))
            compared += 1
    return compared


def expanding(r, text):
    found, compared = ocrs.series(text, timeout=SECONDS), 0
    for values in settings(r, text):
        if allows(found.assumes, values):
            terms = [
                ocrs.substitute(found.expr, {found.index: n}) * ocrs.symbol("x") ** n
                for n in range(found.start, 6)
            ]
            expected = ocrs.taylor(with_values(text, values), 6, timeout=SECONDS)
            compare(sum(terms, ocrs.parse("0")), values, expected)
            compared += 1
    return compared


def briefly(r, text):
    return solving(r, text, 4 if ", k" in text or ", t" in text else 6)


# Each class with its check, and its share of the problems.
CLASSES = [
    (generators.plain, solving, 6), (generators.constant, solving, 6), (generators.phases, solving, 2),
    (generators.system, solving, 3), (generators.loop, solving, 2), (generators.first_order, solving, 4),
    (generators.holonomic, solving, 2), (generators.history, briefly, 1), (generators.nonlinear, briefly, 3),
    (generators.dividing, solving, 3), (generators.bounded, bounding, 2), (generators.grid, briefly, 1),
    (generators.accumulator, briefly, 1), (generators.total, summing, 3), (generators.plain, generating, 1),
    (generators.first_order, generating, 1), (generators.function, expanding, 1),
]  # fmt: skip


def drawn(seed):
    r = random.Random(seed)
    ((make, check, _),) = r.choices(CLASSES, [share for *_, share in CLASSES])
    return r, make, check, make(r)


def trial(seed):
    """Return the class of a problem, what became of it, and the report of a fault."""
    r, make, check, text = drawn(seed)
    try:
        with Budget(5 * SECONDS):
            return make.__name__, "agreed" if check(r, text) else "not compared", None
    except ocrs.Error as error:
        return make.__name__, error.status, None
    except Wrong as error:
        return make.__name__, "WRONG", f"seed {seed}: {text}\n  {error}"
    except Exception:
        return make.__name__, "CRASH", f"seed {seed}: {text}\n{traceback.format_exc(-3)}"


def send_trials(seeds, pipe):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    for seed in seeds:
        pipe.send(trial(seed))


def guarded(seeds):
    """Run trials in a process of their own, so that one that hangs or dies is a fault too."""
    results, context = [], multiprocessing.get_context("spawn")
    while len(results) < len(seeds):
        ours, theirs = context.Pipe(duplex=False)
        child = context.Process(target=send_trials, args=(seeds[len(results) :], theirs))
        child.start()
        theirs.close()
        with suppress(EOFError):
            while ours.poll(10 * SECONDS):
                results.append(ours.recv())
        child.kill()
        child.join()
        if len(results) < len(seeds):
            _, make, _, text = drawn(seed := seeds[len(results)])
            results.append((make.__name__, "CRASH", f"seed {seed}: {text}\n  hung or died"))
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    tally, faults = {}, 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        seeds = range(arguments.first, arguments.first + arguments.count)
        chunks = [seeds[k : k + 500] for k in range(0, len(seeds), 500)]
        for name, outcome, report in chain.from_iterable(pool.map(guarded, chunks)):
            for key in (name, "all"):
                tally.setdefault(key, Counter())[outcome] += 1
            if report:
                faults += 1
                print(report, flush=True)
    for name, outcomes in sorted(tally.items()):
        print(f"{name}: {', '.join(f'{count} {x}' for x, count in outcomes.most_common())}")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
