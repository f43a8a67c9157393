"""First-order equations with variable coefficients beside Maxima, a far term, and sums.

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
SUMS = [
    "sum(sum(K, j, i + 1, n), i, 1, n)",
    "sum(sum(sum(K, k, i, j), j, i, n), i, 1, n)",
    "sum(sum(K*max(i, j), j, 1, n), i, 1, n)",
    "sum(sum(K, j, 1, min(i, m)), i, 1, n)",
    "sum(K*floor(sqrt(k)), k, 0, n)",
    "sum(K*ceil(log2(k)), k, 1, n)",
    "sum(K*k/2^k, k, 0, inf)",
    "sum(K/(k^2 + 1), k, -inf, inf)",
    "sum(K*(-1)^k/(2*k + 1)^3, k, 0, inf)",
    "sum(K*x^k/k!, k, 0, inf)",
    "sum(K*harmonic(k)/2^k, k, 1, inf)",
    "product(1 + K/k^2, k, 1, inf)",
    "sum(K*binomial(n, k)*fibonacci(k), k, 0, n)",
    "sum(K*binomial(n, k)*sin(k*x), k, 0, n)",
    "sum(K*binomial(n, k)^2*harmonic(k), k, 0, n)",
    "sum(K*exp(k/n), k, 1, n)",
    "product(K*(1 - 1/k^2), k, m, n)",
]
LONG_RECURRENCE = "sum(binomial(3*n - 8*k, k), k, 0, floor(n/3))"


def milliseconds_for_sum(text):
    began = time.process_time()
    ocrs.sum(text)
    return (time.process_time() - began) * 1e3


def sums():
    print("\n| sum | ms |\n|---|--:|")
    times = []
    for template in SUMS:
        texts = [template.replace("K", str(k)) for k in range(2, 9)]
        times.append(median(map(milliseconds_for_sum, texts)))
        print(f"| `{template}` | {times[-1]:.1f} |")
    print(f"| median | {median(times):.1f} |")
    print(f"\n`{LONG_RECURRENCE}`, of order 9: {milliseconds_for_sum(LONG_RECURRENCE):,.0f} ms")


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
    sums()


if __name__ == "__main__":
    main()
