"""Cost equations as analyzers emit them. Run `python bench/cost_equations.py`.

Each time is the best of a few rounds, in each of which K has another value.
"""

import time
from statistics import median

import ocrs

ROUNDS = 4
GRID_BASES = "for x > 0 and y > 0; f(0, y) = 0; f(x, 0) = 0"
# name, function, over, statements
PROBLEMS = [
    ("count down", "solve", "integers", "f(x) = f(x - 1) + K for x > 0; f(x) = 0 for x <= 0"),
    ("count up", "solve", "integers", "f(x) = f(x + 1) + 1 for x < K; f(x) = 1 for x >= K"),
    ("accumulator", "solve", "integers",
     "f(x, m) = f(x - 1, m + K) for x > 0; f(x, m) = x + m for x <= 0"),
    ("towards zero", "solve", "integers",
     "f(m, n) = f(m + K, n - 1) for n > 0; f(m, n) = f(m - K, n + 1) for n < 0; f(m, 0) = m"),
    ("zip", "solve", "integers",
     "f(a, b) = f(a - 1, b - 1) + K for a > 0 and b > 0; f(a, b) = 0 for a <= 0 or b <= 0"),
    ("division", "solve", None,
     "f(x, y) = f(x - y, y) + K for x >= y > 0; f(x, y) = 0 for x < y"),
    ("doubling", "solve", None,
     "f(a, b) = f(a, 2*b) + b + K for a > b > 0; f(a, b) = 0 for b >= a and b > 0"),
    ("swap", "solve", None, "f(a, b) = f(b, a - 1) + K for a > 0; f(a, b) = 0 for a <= 0"),
    ("nested loops", "solve", None,
     "d(n, m) = u(m) + d(n - 1, m) + K for n > 0; d(0, m) = 1; u(m) = u(m - 1) + 1; u(0) = 1"),
    ("two phases", "solve", "integers",
     "f(i, n, r) = f(0, n, r - 1) + K for i < n and r > 0; f(i, n, r) = 0 for i >= n; "
     "f(i, n, r) = f(i + 1, n, r) + 1 for i < n and r <= 0"),
    ("merge", "solve", None, f"f(x, y) = max(f(x - 1, y), f(x, y - 1)) + K {GRID_BASES}"),
    ("lexicographic", "solve", None,
     "f(a, b, c) = max(f(a, b - 1, c), f(a - 1, c, c)) + K for a > 0 and b > 0; "
     "f(0, b, c) = 0; f(a, 0, c) = 0"),
    ("nested call", "solve", "integers", "f(x) = f(f(x - 1)) + 1 for x > K; f(x) = K for x <= K"),
    ("McCarthy", "solve", "integers", "f(x) = f(f(x + 11)) for x <= K; f(x) = x - 10 for x > K"),
    ("digits", "solve", None, "a(n) = a(floor(n/2)) + K*n; a(0) = 0"),
    ("merge sort on an interval", "bounds", None,
     "f(a, b) = f(a, floor((a + b)/2)) + f(floor((a + b)/2) + 1, b) + K*(b - a) for b > a; "
     "f(a, b) = 0 for b <= a"),
    ("binary search", "bounds", None,
     "f(a, b) = max(f(a, floor((a + b)/2) - 1), f(floor((a + b)/2) + 1, b)) + K for b >= a; "
     "f(a, b) = 0 for b < a"),
    ("Euclid", "bounds", None, "f(a, b) = f(b, mod(a, b)) + K for b > 0; f(a, 0) = 0"),
    ("a root beside a half", "bounds", None,
     "T(n) = 2*T(floor(n/2)) + T(floor(sqrt(n))) + K*n; T(1) = 1"),
    ("roots", "bounds", None, "T(n) = sqrt(n)*T(sqrt(n)) + K*n; T(2) = 1"),
]  # fmt: skip


def seconds(function, over, template):
    times = []
    for k in range(2, ROUNDS + 2):
        began = time.process_time()
        getattr(ocrs, function)(template.replace("K", str(k)), over=over)
        times.append(time.process_time() - began)
    return min(times)


def main():
    print("| problem | function | ms |\n|---|---|--:|")
    times = []
    for name, function, over, template in PROBLEMS:
        times.append(seconds(function, over, template) * 1e3)
        print(f"| {name} | `{function}` | {times[-1]:.1f} |")
    print(f"\nmedian {median(times):.1f} ms, slowest {max(times):.1f} ms")


if __name__ == "__main__":
    main()
