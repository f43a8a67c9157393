"""Whole summaries of loops of each kind. Run `python bench/loops.py`.

K changes on every call, so that no cache of results can help.
"""

import time
from statistics import median

import ocrs

_TESTS = "".join(f"if(mod(i, {m}) == 0, s + {m}, " for m in range(9, 1, -1))
LOOPS = {
    "counter": "while i < N + K: i' = i + 1; i(0) = 0",
    "sum of squares": "while i < N: i' = i + 1; s' = s + K*i^2; i(0) = 0; s(0) = 0",
    "division": "while r >= b: r' = r - b; q' = q + K; q(0) = 0; r(0) = a; assume b > 0 and a >= 0",
    "square root": "while s <= m + K: a' = a + 1; s' = s + t + 2; t' = t + 2; "
    "a(0) = 0; s(0) = t(0) = 1",
    "geometric guard": "while a >= K*b and b >= 1: a' = 2*a; b' = 3*b",
    "cubic guard, a bound": "while x > K: x' = x + y; y' = y + z; z' = z - 1",
    "negative base, a bound": "while x + y > K: x' = x - 1; y' = -2*y",
    "threshold 50": "while x < 99 + K: x' = if(x < 50, x + 1, x + 2); x(0) = 0",
    "threshold 10^9": "while x < 10^10 + K: x' = if(x < 10^9, x + 1, x + 2); x(0) = 0",
    "threshold a parameter": "x' = if(x < N + K, x + 1, x + 2); x(0) = 0",
    "period 2,520": f"while i < N: i' = i + 1; s' = {_TESTS}s + K{')' * 8}; i(0) = 0; s(0) = 0",
    "wrapping counter": "while x != K: x' = mod(x + 18, 256); x(0) = 0",
    "congruential generator": "while x != K: x' = mod(5*x + 3, 2^32); x(0) = 0",
    "halving": "while x > K: x' = floor(x/2)",
    "Fibonacci": "a' = b; b' = a + b; a(0) = 0; b(0) = K",
    "factorials": "i' = i + 1; f' = (i + 1)*f; g' = 2*(i + 1)*g; h' = 2*h; i(0) = 0; f(0) = K",
    "free choice": "while i < N: c' = *; i' = i + 1; s' = if(c == 0, s + 1, s + K); i(0) = 0",
    "extended Euclid": "while a != b: a' = if(a > b, a - b, a); b' = if(a > b, b, b - a); "
    "p' = if(a > b, p - q, p); q' = if(a > b, q, q - p); r' = if(a > b, r - s, r); "
    "s' = if(a > b, s, s - r); p(0) = s(0) = K; q(0) = r(0) = 0; assume a > 0 and b > 0",
    "hidden linear part": "x' = x + K*(x + y)^2; y' = y - K*(x + y)^2",
}


def main():
    print("| loop | ms |\n|---|--:|")
    medians = []
    for name, template in LOOPS.items():
        times = []
        for k in range(2, 13):
            began = time.perf_counter()
            ocrs.loop(template.replace("K", str(k)))
            times.append(1e3 * (time.perf_counter() - began))
        medians.append(median(times))
        print(f"| {name} | {medians[-1]:.1f} |")
    print(f"\nThe median is {median(medians):.1f} ms, and the slowest takes {max(medians):.0f} ms.")


if __name__ == "__main__":
    main()
