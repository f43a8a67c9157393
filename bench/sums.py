"""First-order equations with variable coefficients beside Maxima, and a far term.

Run `python bench/sums.py`. K stands for a number that changes on every call.
"""

import time
from statistics import median

import peers
from speed_set import ours

import ocrs

FIRST_ORDER = [
    "y(n) = K*n*y(n-1)",
    "y(n) = n*y(n-1) + K",
    "y(n) = y(n-1) + K/n",
    "y(n) = y(n-1) + K/(n*(n+1))",
    "y(n) = y(n-1) + K*n*n!",
    "y(n) = 2*y(n-1) + K*log(n)",
    "(n+1)*y(n) = K*(4*n-2)*y(n-1)",
    "n*y(n) = (n+1)*y(n-1) + K*n",
    "2*y(n) = n*y(n-1) + K*n!",
    "y(n) = n^2*y(n-1) + K",
    "y(n) = K*2^n*y(n-1)",
]


def main():
    print("| recurrence, µs | ocrs | Maxima | ratio |\n|---|--:|--:|--:|")
    ratios = []
    for template in FIRST_ORDER:
        rounds = [(ours(template, 100), peers.maxima(template, 30)) for _ in range(3)]
        own = median(own for own, _ in rounds)
        if rounds[0][1] is None:
            print(f"| `{template}` | {own * 1e6:,.0f} | absent | |")
            continue
        theirs = median(theirs for _, theirs in rounds)
        ratios.append(theirs / own)
        print(f"| `{template}` | {own * 1e6:,.0f} | {theirs * 1e6:,.0f} | {ratios[-1]:.1f} |")
    if ratios:
        print(f"| median | | | {median(ratios):.1f} |")

    times = []
    for k in range(5):
        began = time.perf_counter()
        ocrs.term(f"t(n+3) = t(n+2) + t(n+1) + t(n); t(0) = {k}; t(1) = 0; t(2) = 1", 10**6)
        times.append(time.perf_counter() - began)
    print(f"\nThe millionth term of an order-3 recurrence: {median(times) * 1e3:.0f} ms")


if __name__ == "__main__":
    main()
