"""Nonlinear steps. Values of either sign meet roots and logarithms, where branches matter."""

from campaign.oracle.iteration import Recurrence, Rule
from campaign.problems.pieces import chance, nonzero, number, scalar

FIRST_FIVE = [(k,) for k in range(5)]


def _stepping(step, *values, places=FIRST_FIVE):
    given = [Rule(f"y({k})", x) for k, x in enumerate(values)]
    return Recurrence([Rule(f"y(n+{len(values)})", step), *given], places=places, first=0)


def rational_step(r):
    if chance(r, 0.2):
        step = f"{nonzero(r)}*y(n+1)^({r.randint(-1, 2)})*y(n)^({r.choice([-1, 1, 2])})"
        return _stepping(step, scalar(r), scalar(r))
    if chance(r, 0.05):
        return _stepping("(1 + y(n+1))/y(n)", scalar(r), scalar(r), places=None)
    steps = [
        f"{scalar(r)}*y(n)^({r.choice([2, 3, -1, -2])})",
        f"({scalar(r)}*y(n) + {scalar(r)})/({nonzero(r)}*y(n) + {scalar(r)})",
        f"y(n)/(1 + {scalar(r)}*y(n))",
        f"{scalar(r)}*y(n)^2 + {r.choice([2, -2, 4, 0])}*y(n)",
        r.choice(["y(n)^2 - 2", "2*y(n)^2 - 1", "4*y(n)*(1 - y(n))", "(y(n) + 2/y(n))/2"]),
    ]
    return _stepping(r.choice(steps), scalar(r))


def step_with_roots(r):
    first = r.choice([scalar(r), nonzero(r), nonzero(r)])
    if chance(r, 0.1):
        return _stepping(r.choice(["sqrt(y(n+1)*y(n))", "y(n+1)*sqrt(y(n))"]), first, nonzero(r))
    steps = [
        f"sqrt(y(n)^2 + {scalar(r)})",
        f"{r.choice(['1', '2', '4', 'a', nonzero(r)])}*sqrt(y(n))",
        f"y(n)^({r.choice(['1/3', '3/2', '2/3', '-1/2'])})",
        f"y(n)*sqrt(y(n)^({r.choice([1, 2, -1])}))",
        f"(sqrt(y(n)) + {nonzero(r)})^2",
        f"log(exp(y(n)) + {nonzero(r)})",
    ]
    return _stepping(r.choice(steps), first)


def piecewise_step(r):
    steps = [
        f"max(y(n) + {number(r)}, {number(r)})",
        f"min({nonzero(r)}*y(n) + 1, {r.randint(0, 100)})",
        f"abs(y(n) - {number(r)})",
        f"mod({r.randint(2, 5)}*y(n) + 1, {r.randint(2, 9)})",
        f"if(y(n) < {r.randint(0, 100)}, y(n) + {r.randint(1, 9)}, y(n) - {r.randint(0, 3)})",
    ]
    return _stepping(r.choice(steps), number(r), places=[(k,) for k in (*range(8), 40, 80, 120)])
