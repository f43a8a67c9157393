"""Eight recurrences, from text to the answer's expression, beside Giac, Maxima and SymPy.

Run `python bench/speed_set.py`. Solvers take turns within each round, and the median round counts.
"""

import argparse
import time
from statistics import geometric_mean, median

import peers

import ocrs

SPEED_SET = [
    "y(n+1) = y(n) + K",
    "y(n+1) = y(n) + K*n^3 + n^4",
    "y(n+1) = K*y(n)",
    "y(n+1) = 2*y(n) + K*n^2 + 3^n",
    "y(n+1) = 3*y(n) + K*n^2*2^n",
    "y(n+1) = a*y(n) + b*n + K",
    "y(n+2) = y(n+1) + y(n) + K",
    "y(n+3) = -6*y(n+2) - 12*y(n+1) - 8*y(n) + K*n",
]


def ours(template, calls):
    texts = [template.replace("K", str(peers.FIRST_K + k)) for k in range(calls + 1)]
    ocrs.solve(texts.pop())
    began = time.perf_counter()
    for text in texts:
        ocrs.solve(text)["y"]
    return (time.perf_counter() - began) / calls


def built(template, calls):
    """The same from equations whose sides are already expressions."""
    sides = [template.replace("K", str(peers.FIRST_K + k)).split("=") for k in range(calls)]
    problems = [[ocrs.equation(*map(ocrs.parse, pair))] for pair in sides]
    began = time.perf_counter()
    for equations in problems:
        ocrs.solve(equations)["y"]
    return (time.perf_counter() - began) / calls


SOLVERS = {
    "ocrs": (ours, 300),
    "ocrs, built": (built, 300),
    "Giac": (peers.giac, 100),
    "Maxima": (peers.maxima, 60),
    "SymPy": (peers.sympy, 3),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--alone", action="store_true", help="time no peer")
    arguments = parser.parse_args()
    names = ["ocrs", "ocrs, built"] if arguments.alone else list(SOLVERS)
    times = {name: {template: [] for template in SPEED_SET} for name in names}
    for _ in range(arguments.rounds):
        for template in SPEED_SET:
            for name in list(times):
                solver, calls = SOLVERS[name]
                seconds = solver(template, calls)
                if seconds is None:
                    print(f"{name} is not installed, and is skipped.")
                    del times[name]
                else:
                    times[name][template].append(seconds * 1e6)

    print("| recurrence, µs | " + " | ".join(times) + " |\n|---|" + "--:|" * len(times))
    for template in SPEED_SET:
        row = [f"{median(column[template]):,.0f}" for column in times.values()]
        print(f"| `{template}` | " + " | ".join(row) + " |")
    means = [geometric_mean(map(median, column.values())) for column in times.values()]
    print("| geometric mean | " + " | ".join(f"{mean:,.0f}" for mean in means) + " |")
    print("| ratio to ocrs | " + " | ".join(f"{mean / means[0]:.1f}" for mean in means) + " |")


if __name__ == "__main__":
    main()
