"""Divide-and-conquer recurrences, for exact answers and for bounds."""

from campaign.oracle.iteration import Recurrence, Rule
from campaign.problems.pieces import chance, forcing, nonzero, number, scalar

EVERYWHERE = [(k,) for k in (*range(1, 10), 15, 16, 17, 27, 33, 100)]


def on_powers(r):
    base = r.choice([2, 2, 3])
    cost = forcing(r, ["1", "n", "n^2", "log2(n)", "n*log2(n)", "sqrt(n)", "1/n"])
    rules = [Rule("y(1)", scalar(r))]
    parts = f"{r.choice([scalar(r), nonzero(r), 'n'])}*y(n/{base})"
    if chance(r, 0.25):
        base, parts = 2, f"{number(r)}*y(n/2) + {nonzero(r)}*y(n/4)"
        rules.append(Rule("y(2)", scalar(r)))
    places = [(base**k,) for k in range(6)]
    return Recurrence([Rule("y(n)", f"{parts} + {cost}"), *rules], 1, places=places)


def rounded(r):
    halves = "y(floor(n/2)) + y(ceil(n/2))"
    right = r.choice(
        [
            f"{scalar(r)}*y({r.choice(['floor', 'ceil'])}(n/2)) + {scalar(r)}",
            f"{nonzero(r)}*y(ceil(n/3)) + {scalar(r)}",
            f"{halves} + {forcing(r, ['1', 'n'])}",
        ]
    )
    return Recurrence([Rule("y(n)", right), Rule("y(1)", scalar(r))], 1, places=EVERYWHERE)


def even_and_odd(r):
    """Any such pair of rules defines a sequence. Most are drawn from the kinds that have a formula."""
    c, d = nonzero(r), number(r)
    even, odd = r.choice(
        [
            (f"{c}*y(n) + {d}", f"{c}*y(n) + {d}"),
            (f"2*y(n) + {d}", f"2*y(n) + {number(r)}"),
            (f"2*y(n) + {d}*2*n", f"y(n) + y(n+1) + {d}*(2*n + 1)"),
            tuple(f"{r.randint(0, 2)}*y(n) + {r.choice('01n')}" for _ in range(2)),
        ]
    )
    where = r.choice(["", "n >= 1"])
    rules = [Rule("y(2*n)", even, where), Rule("y(2*n+1)", odd, where), Rule("y(1)", number(r))]
    return Recurrence(rules, 1, places=EVERYWHERE)


def cost(r):
    """An inequality is iterated as an equation, which is one of the sequences that satisfy it."""
    parts = [
        f"{r.randint(1, 3)}*y({r.choice(['floor', 'ceil'])}({r.choice(['n/2', 'n/3', 'n/4', '2*n/3'])}))"
        for _ in range(r.choice([1, 1, 2]))
    ]
    work = ["1", "n", "n^2", "n - 1", "3*n + 2", "n + 100", "n*log2(n)", "sqrt(n)", "a*n", "b", "0"]
    right, places = " + ".join([*parts, r.choice(work)]), [*EVERYWHERE, (1000,), (10**5 + 3,)]
    if chance(r, 0.15):
        branches = (f"{part} + {r.choice(work[:6])}" for part in (parts[0], parts[-1]))
        right = f"{r.choice(['max', 'min'])}({', '.join(branches)})"
    elif chance(r, 0.3):
        steps = [
            f"max({r.randint(1, 2)}*y(n-1), y(n-2) + 2)",
            "4*y(n-2)",
            "y(n-1) + 2*y(n-2)",
            "a*y(n-1)",
        ]
        right, places = f"{r.choice(steps)} + {r.choice(['0', '0', '1', 'n'])}", EVERYWHERE
    relation = r.choice(["=", "=", "=", "<=", ">="])
    rule = Rule("y(n)", right, "n >= 3", layout=f"{{left}} {relation} {{right}}")
    values = [Rule(f"y({k})", r.choice("011223ab")) for k in range(3)]
    return Recurrence([rule, *values], places=[(0,), *places])


def by_digits(r):
    base, c = r.choice([2, 2, 3, 5]), r.choice(["1", "1", "2", "3", "-1", "a"])
    work = forcing(
        r, ["1", "n", "n", "n^2", f"mod(n, {base})", f"floor(n/{base})", "floor(log2(n))"]
    )
    first = r.choice([0, 1, 1, 4])
    right = (
        f"{c}*y({r.choice(['floor', 'floor', 'ceil']) if first else 'floor'}(n/{base})) + {work}"
    )
    values = [Rule(f"y({k})", scalar(r)) for k in range(first + 1)]
    return Recurrence([Rule("y(n)", right, f"n > {first}"), *values], places=[(0,), *EVERYWHERE])


def mixed_cost(r):
    """Calls at roots of n, at n - 1 beside n/b, and at fractions of n that stray by a root."""
    c, rounded = r.randint(1, 3), r.choice(["floor", "ceil"])
    root, far = (
        f"y({rounded}({r.choice(['sqrt(n)', 'sqrt(n)', 'n^(1/3)'])}))",
        [(1000,), (10**5 + 3,)],
    )
    calls, places = r.choice(
        [
            (f"{c}*y(floor(n/2)) + {r.randint(1, 2)}*{root}", far),
            (
                f"{c}*y({rounded}(n/{r.choice('34')} + {r.choice(['sqrt(n)', 'log2(n)', '5'])}))",
                far,
            ),
            (f"{c}*y({rounded}(2*n/3 - sqrt(n)))", far),
            (f"{c}*{root}", [*far, (2**32 - 1,), (2**32 + 1,)]),
            (
                f"{r.choice(['sqrt(n)', 'n', 'floor(sqrt(n))'])}*y(floor(sqrt(n)))",
                [*far, (2**32 - 1,)],
            ),
            (f"{r.choice('112')}*y(n-1) + {c}*y({rounded}(n/{r.choice('23')}))", [(200,)]),
        ]
    )
    work = r.choice(["0", "1", "n", "n^2", "log2(n)", "n*log2(n)", "sqrt(n)", "a*n"])
    values = [Rule(f"y({k})", r.choice("01125")) for k in range(10)]
    rule = Rule("y(n)", f"{calls} + {work}", "n >= 10")
    return Recurrence([rule, *values], places=[(0,), *EVERYWHERE, *places])
