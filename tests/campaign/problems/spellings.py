"""Problems in the spellings of other systems, each with terms that plain Python has computed."""

from fractions import Fraction
from math import comb, prod

COUNT = 6
SUMMANDS = {
    "k^2": lambda n, k: k**2,
    "(n - 2*k)": lambda n, k: n - 2 * k,
    "binomial(n, k)*2^k": lambda n, k: comb(n, k) * 2**k,
    "(-1)^k/(k + 1)": lambda n, k: Fraction((-1) ** k, k + 1),
}
SUMS = [
    "Sum_{{k={lo}..{hi}}} {f}",
    "Sum_{{{lo} <= k <= {hi}}} {f}",
    "Sum_{{{lo} - 1 < k < {hi} + 1}} {f}",
    "Sum({f}, (k, {lo}, {hi}))",
    "Sum[{f}, {{k, {lo}, {hi}}}]",
    "sum({f}, k = {lo}..{hi})",
    "sum(k = {lo}, {hi}, {f})",
]
LIMITS = {"0": lambda n: 0, "2": lambda n: 2, "n/2": lambda n: n / 2, "n": lambda n: n}


def foreign_sum(r):
    summand, low, high = r.choice([*SUMMANDS]), r.choice([*LIMITS]), r.choice([*LIMITS])
    text, combine = r.choice(SUMS).format(f=summand, lo=low, hi=high), sum
    if r.random() < 0.3:
        text, combine = text.replace("Sum", "Product").replace("sum", "product"), prod
    widened = 0.75 if "<" in text and "<=" not in text else 0

    def term(n):
        places = [
            k for k in range(n + 3) if LIMITS[low](n) - widened <= k <= LIMITS[high](n) + widened
        ]
        return 3 * combine(SUMMANDS[summand](n, k) for k in places) - n

    return f"a(n) = 3*{text} - n.", {"a": [term(n) for n in range(COUNT)]}


def matrix_recurrence(r):
    size, is_row = r.randint(2, 3), r.random() < 0.5
    *matrix, offset, first = [[r.randint(-2, 2) for _ in range(size)] for _ in range(size + 2)]
    step = "x(n - 1)*A" if is_row else r.choice(["A*x(n - 1)", "A x(n - 1)"])
    rows, states = [*zip(*matrix, strict=True)] if is_row else matrix, [first]
    for _ in range(COUNT - 1):
        images = [sum(a * x for a, x in zip(row, states[-1], strict=True)) for row in rows]
        states.append([x + b for x, b in zip(images, offset, strict=True)])
    expected = {f"x{k + 1}": [state[k] for state in states] for k in range(size)}
    return f"A = {matrix}; x(n) = {step} + {offset}; x(0) = {first}", expected


def quadratic_map(r):
    rate, values = Fraction(r.randint(-40, 40), 10), [Fraction(r.randint(0, 10), 10)]
    for _ in range(9):
        values.append(rate * values[-1] * (1 - values[-1]))
    return f"x(n+1) = r*x(n)*(1 - x(n)); x(0) = {values[0]}; r = {rate}", values
