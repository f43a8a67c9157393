"""Systems as analyzers bring them: growth with size, memory over many solves, and deadlines.

Run `python bench/systems.py`. With `--cases FILE`, it also times the `input` of each JSON line.
"""

import argparse
import gc
import json
import os
import time
from pathlib import Path
from statistics import median

import peers

import ocrs


def seconds(function, repeats):
    times = []
    for k in range(repeats):
        gc.collect()
        began = time.perf_counter()
        function(k)
        times.append(time.perf_counter() - began)
    return median(times)


def triangle(size, k):
    """x_i' = x_i + ... + x_d + k, from text."""
    rows = [" + ".join(f"x{j}(n)" for j in range(i, size)) for i in range(size)]
    return "; ".join(f"x{i}(n+1) = {row} + {k + 1}" for i, row in enumerate(rows))


def counters(size, k):
    return "; ".join(f"x{i}(n+1) = x{i}(n) + {i + k + 1}" for i in range(size))


def resident_megabytes():
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def report_growth():
    reference = peers.maxima("y(n+1) = y(n) + K", 200)
    print("| problem | ms | in Maxima solves of `y(n+1) = y(n) + K` |\n|---|--:|--:|")
    for make, size, repeats in [
        (triangle, 8, 51),
        (triangle, 64, 5),
        (counters, 100, 11),
        (counters, 1000, 5),
    ]:
        texts = [make(size, k) for k in range(repeats)]
        taken = seconds(lambda k, texts=texts: ocrs.solve(texts[k]), repeats)
        ratio = f"{taken / reference:,.1f}" if reference else "Maxima is absent"
        print(f"| {make.__name__}, {size} variables | {taken * 1e3:,.1f} | {ratio} |")


def report_memory(count):
    marks = []
    for k in range(count):
        growth = k % 97 + 2 if k % 10 else f"a{k}"
        ocrs.solve(f"x{k}(n+1) = {growth}*x{k}(n) + p{k}*n + {k}")
        if (k + 1) % (count // 5) == 0:
            marks.append(f"{resident_megabytes():.1f}")
    print(f"\nResident MB after each fifth of {count:,} different solves: {', '.join(marks)}")


def report_deadlines():
    dense = "; ".join(
        f"x{i}(n+1) = " + " + ".join(f"{(i * i + 7 * j**3) % 19 - 9}*x{j}(n)" for j in range(150))
        for i in range(150)
    )
    problems = [
        "a' = a + 1; b' = b + a^9; c' = c + b^9; d' = d + c^9; e' = e + d^9",
        "y(n+1) = y(n) + (a + b + c + d + n)^500",
        "y(n+2) = y(n+1) + y(n) + n^2000*3^n",
        "y(n+2) = a*y(n+1) + b*y(n); y(0) = 0; y(10^5) = 1",
        "y(n+1) = a*y(n) + n^300*b^n",
        "y(n+960) = y(n) + n^3",
        "y(n+1) = y(n) + sin(n)^200",
        dense,
    ]
    overruns = []
    for text in problems:
        for timeout in (0.01, 0.1, 0.3, 1):
            began = time.perf_counter()
            try:
                ocrs.solve(text, timeout=timeout)
            except ocrs.LimitExceeded:
                overruns.append(time.perf_counter() - began - timeout)
    print(f"\nLatest of {len(overruns)} time-outs: {max(overruns) * 1e3:.0f} ms after its deadline")


def report_cases(path):
    texts = [json.loads(line)["input"] for line in path.read_text().splitlines()]
    times = sorted(seconds(lambda _, text=text: ocrs.solve(text), 3) for text in texts)
    slowest = ", ".join(f"{taken:.2f}" for taken in times[:-4:-1])
    print(f"\n{len(times)} cases: median {median(times) * 1e3:.1f} ms, slowest {slowest} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solves", type=int, default=100_000, help="for the memory test")
    parser.add_argument("--cases", type=Path)
    arguments = parser.parse_args()
    ocrs.solve("y(n+1) = y(n)")
    report_growth()
    report_memory(arguments.solves)
    report_deadlines()
    if arguments.cases:
        report_cases(arguments.cases)


if __name__ == "__main__":
    main()
