"""A large table, and Pascal's triangle. Run `python bench/grids.py`.

The table is set beside a loop in plain Python that is written for this one recurrence.
"""

import time
from statistics import median

import peers

import ocrs

SIDE = 300
KING = "a(n, k) = a(n-1, k) + a(n, k-1) + K*a(n-1, k-1); a(n, 0) = 1; a(0, k) = 1"
PASCAL = "c(n, k) = c(n-1, k-1) + c(n-1, k); c(n, 0) = K; c(0, k) = 0 for k >= 1"


def by_hand(weight):
    a = [[1] * SIDE for _ in range(SIDE)]
    for n in range(1, SIDE):
        for k in range(1, SIDE):
            a[n][k] = a[n - 1][k] + a[n][k - 1] + weight * a[n - 1][k - 1]


def seconds(run, calls):
    times = []
    for k in range(1, calls + 1):
        began = time.perf_counter()
        run(k)
        times.append(time.perf_counter() - began)
    return median(times)


def main():
    table = seconds(lambda k: ocrs.terms(KING.replace("K", str(k)), SIDE), 5)
    pascal = seconds(lambda k: ocrs.solve(PASCAL.replace("K", str(k))), 30)
    unit = peers.maxima("y(n+1) = y(n) + K", 50)
    print("| problem | ms | ratio |\n|---|--:|---|")
    ratio = table / seconds(by_hand, 5)
    print(
        f"| {SIDE} by {SIDE} table | {table * 1e3:.0f} | {ratio:.0f} times a loop written for it |"
    )
    beside = "" if unit is None else f"{pascal / unit:.1f} Maxima solves of `y(n+1) = y(n) + K`"
    print(f"| Pascal's triangle | {pascal * 1e3:.1f} | {beside} |")


if __name__ == "__main__":
    main()
