"""Hypergeometric solutions and definite sums, beside SymPy and Maxima.

Run `python bench/holonomic.py`. Each time is the median of several runs; ocrs keeps no results.
"""

import time
from statistics import median

import peers

import ocrs

# The coefficients of y(n), y(n + 1), ..., from the examples of Petkovšek's thesis.
EXAMPLES = {
    "1": ("polynomial", ["(n+99)*(n+100)", "-2*n*(n+100)", "n*(n+1)"]),
    "2": ("hypergeometric", ["-(n+1)", "1", "n+4"]),
    "3": ("hypergeometric", ["-(n+1)", "-(n+1)", "1"]),
    "4": ("hypergeometric", ["-(n+1)", "-1", "1"]),
    "5": ("hypergeometric", ["(n+1)^3", "-(2*n+3)*(17*n^2+51*n+39)", "(n+2)^3"]),
}
DIXON = "(-1)^k*binomial(2*n, k)^3"


def equation(coefficients):
    return " + ".join(f"({c})*y(n+{i})" for i, c in enumerate(coefficients)) + " = 0"


def timed(call, runs=7):
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return median(times)


def many_factors(lead, trail):
    """An operator of order 3 with one hypergeometric solution, and ten factors in each end."""
    right = ocrs.Operator(["-" + "*".join(trail[:5]), "*".join(lead[:5])])
    left = ocrs.Operator(["2*" + "*".join(trail[5:]), "n^5 + 1", "*".join(lead[5:])])
    return (left * right).coefficients


def shown(seconds):
    return "none" if seconds is None else f"{seconds * 1e3:,.1f}"


def main():
    print("| problem, ms | ocrs | SymPy | Maxima |\n|---|--:|--:|--:|")
    for name, (kind, coefficients) in EXAMPLES.items():
        text = equation(coefficients)
        own = timed(lambda text=text, kind=kind: ocrs.basis(text, kind))
        others = peers.sympy_hyper(coefficients), peers.maxima(text, 3)
        print(f"| thesis, example {name} | {shown(own)} | {' | '.join(map(shown, others))} |")
    own = timed(lambda: ocrs.sum(f"sum({DIXON}, k, 0, 2*n)"))
    print(f"| Dixon's sum | {shown(own)} | | {shown(peers.maxima_zeilberger(DIXON))} |")
    for name, lead, trail in (
        ("integer roots", [f"(n+{j})" for j in range(1, 11)], [f"(n-{j})" for j in range(1, 11)]),
        (
            "20 classes of roots",
            [f"(11*n+{j})" for j in range(1, 11)],
            [f"(13*n+{j})" for j in range(1, 11)],
        ),
        (
            "20 classes of one denominator",
            [f"(23*n+{j})" for j in range(1, 21, 2)],
            [f"(23*n+{j})" for j in range(2, 21, 2)],
        ),
    ):
        text = equation(many_factors(lead, trail))
        assert len(ocrs.basis(text)) == 1
        own = timed(lambda text=text: ocrs.basis(text), 3)
        print(f"| order 3, ten factors, {name} | {shown(own)} | | |")


if __name__ == "__main__":
    main()
