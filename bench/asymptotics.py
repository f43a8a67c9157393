"""The growth of recurrences with polynomial coefficients, to 10 and to 50 digits.

Run `python bench/asymptotics.py`. Each time is the median of several runs; ocrs keeps no results.
"""

import time
from statistics import median

import ocrs

PROBLEMS = {
    "Motzkin numbers": "(n+2)*a(n) = (2*n+1)*a(n-1) + 3*(n-1)*a(n-2); a(0) = 1; a(1) = 1",
    "Apéry numbers": "n^3*a(n) = (34*n^3 - 51*n^2 + 27*n - 5)*a(n-1) - (n-1)^3*a(n-2); "
    "a(0) = 1; a(1) = 5",
    "involutions": "a(n) = a(n-1) + (n-1)*a(n-2); a(0) = 1; a(1) = 1",
    "permutations of order 3": "a(n) = a(n-1) + (n-1)*(n-2)*a(n-3); a(0) = 1; a(1) = 1; a(2) = 1",
    "sets of lists": "a(n) = (2*n-1)*a(n-1) - (n-1)*(n-2)*a(n-2); a(0) = 1; a(1) = 1",
    "an oscillating solution": "a(n) = 3*a(n-1) - 5*n*a(n-2); a(0) = 1; a(1) = 2",
    "a root of degree 5": "n*a(n) = (n+1)*a(n-1) + (n-2)*a(n-3) + (2*n+1)*a(n-5); "
    "a(0) = 1; a(1) = 1; a(2) = 2; a(3) = 3; a(4) = 5",
    "a smaller solution": "y(n) = 1 - n*y(n-1); y(0) = 1 - 1/E",
    "Franel's sum": "sum(binomial(n, k)^3, k, 0, n)",
}


def timed(text, digits, runs=5):
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        ocrs.asymptotics(text, digits=digits)
        times.append(time.perf_counter() - began)
    return 1e3 * median(times)


def main():
    rows = {name: (timed(text, 10), timed(text, 50, 3)) for name, text in PROBLEMS.items()}
    rows["median"] = tuple(map(median, zip(*rows.values(), strict=True)))
    print("| problem, ms | 10 digits | 50 digits |\n|---|--:|--:|")
    for name, (short, long) in rows.items():
        print(f"| {name} | {short:.0f} | {long:.0f} |")


if __name__ == "__main__":
    main()
