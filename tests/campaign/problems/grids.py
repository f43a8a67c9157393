"""Recurrences in two indices."""

from campaign.oracle.iteration import Recurrence, Rule
from campaign.problems.pieces import chance, nonzero, number, scalar

SQUARE = [(n, k) for n in range(4) for k in range(4)]


def grid(r):
    shifts = r.sample([(1, 0), (0, 1), (1, 1), (2, 1)], r.choice([1, 2, 2, 3]))
    weights = [r.choice([scalar(r), nonzero(r), "1"]) for _ in shifts]
    p, q = (max(shift[i] for shift in shifts) for i in (0, 1))
    terms = " + ".join(
        f"{c}*y(n - {i}, k - {j})" for c, (i, j) in zip(weights, shifts, strict=True)
    )
    rules = [Rule("y(n, k)", f"{terms} + {r.choice('000001nk')}", f"n >= {p} and k >= {q}")]
    rules += [
        Rule(f"y({i}, k)", r.choice(["0", "1", "k", "2^k", "0^k", "b"]), "k >= 0") for i in range(p)
    ]
    rules += [
        Rule(f"y(n, {j})", r.choice(["0", "0", "1", "n", "(-1)^n"]), f"n >= {p}") for j in range(q)
    ]
    return Recurrence(rules, indices=("n", "k"), places=SQUARE)


def triangle(r):
    """Pascal's, Stirling's and Euler's triangles, and their neighbours."""
    left = r.choice(["1", "k", "(k+1)", "(n-1)", "(n+k-1)", "a", nonzero(r)])
    right = "(n-k)" if left == "(k+1)" and chance(r, 0.5) else r.choice(["1", "1", nonzero(r)])
    rules = [
        Rule("y(n, k)", f"{left}*y(n-1, k) + {right}*y(n-1, k-1)", "n >= 1 and k >= 1"),
        Rule("y(n, 0)", r.choice(["0", "0", "1"]), "n >= 1"),
        Rule("y(0, k)", "0", "k >= 1"),
        Rule("y(0, 0)", "1"),
    ]
    return Recurrence(rules, indices=("n", "k"), places=SQUARE)


def accumulator(r):
    step = r.choice([f"{scalar(r)}*t + {number(r)}", "t + n", "n*t", "t"])
    cost, base = r.choice(["0", "1", "t", "n", "t^2"]), r.choice(["0", "1", "t", "a", "t^2"])
    rules = [Rule("y(n, t)", f"{scalar(r)}*y(n-1, {step}) + {cost}"), Rule("y(0, t)", base)]
    places = [(n, t) for n in range(4) for t in (-2, 0, 1, 3)]
    return Recurrence(rules, indices=("n", "t"), places=places)


def shifts(r):
    size = r.randint(2, 3)
    return [tuple(r.randint(-3, 2) for _ in range(size)) for _ in range(r.randint(1, 4))]
