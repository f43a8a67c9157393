"""Time and memory as problems grow. Run `python bench/growth.py`.

Each problem is solved and printed in a process of its own, which reports its peak memory.
"""

import random
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from flint import fmpq, fmpq_mat

import ocrs


def order(size):
    rng = random.Random(size)
    terms = " + ".join(f"{rng.randint(1, 9)}*y(n + {k})" for k in range(size))
    return f"y(n + {size}) = {terms} + n"


def degree(size):
    return f"y(n + 2) = y(n + 1) + y(n) + n^{size}*3^n + (n + 1)^{size}"


def dense(size):
    """A similar matrix is diagonal, with the eigenvalues 1/2, 1, 3/2, ..."""
    rng = random.Random(size)
    u, v = (fmpq_mat(size, 1, [rng.randint(1, 5) for _ in range(size)]) for _ in range(2))
    cells = [(i, j) for i in range(size) for j in range(size)]
    change = fmpq_mat(size, size, [int(i == j) for i, j in cells]) + u * v.transpose()
    diagonal = fmpq_mat(size, size, [fmpq(i + 1, 2) * (i == j) for i, j in cells])
    rows = (change * diagonal * change.inv()).tolist()
    sums = [" + ".join(f"{c}*x{j}(n)" for j, c in enumerate(row)) for row in rows]
    return "; ".join(f"x{i}(n + 1) = {total} + 1" for i, total in enumerate(sums))


def dense_with_values(size):
    return "; ".join([dense(size), *[f"x{i}(0) = {i}" for i in range(size)]])


def measure(make, size):
    text = make(size)
    ocrs.solve(make(3))
    began = time.perf_counter()
    solution = ocrs.solve(text)
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return seconds, peak, len(str(solution))


def main():
    print("| problem | size | s | peak MB | characters in the answer |\n|---|--:|--:|--:|--:|")
    for make, large in [(order, 200), (degree, 500), (dense_with_values, 100), (dense, 100)]:
        for size in (large // 10, large):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                seconds, peak, length = pool.submit(measure, make, size).result()
            name = make.__name__.replace("_", " ")
            print(f"| {name} | {size} | {seconds:.3f} | {peak:.0f} | {length:,} |")


if __name__ == "__main__":
    main()
