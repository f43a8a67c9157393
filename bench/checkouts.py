"""This checkout beside another one, on the same problems in one run.

Run `python bench/checkouts.py OTHER`, where OTHER is the folder of a checkout, such as one made by
`git worktree add OTHER 7ce719b`. `--problems FILE` times the problems in a file instead, one on
each line. Each checkout runs in a process of its own. They take turns on one core,
where the system allows that, and the best round counts.
"""

import argparse
import compileall
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean

from cost_equations import PROBLEMS as COST_EQUATIONS
from loops import LOOPS as SUMMARIES
from speed_set import SPEED_SET

UPDATES = [
    "i' = i + K; i(0) = 0",
    "i' = i + 1; s' = s + K*i; i(0) = 0; s(0) = 0",
    "x' = x + K; y' = y - 2; z' = z + x + y",
    "q' = q + 1; r' = r - K*d; q(0) = 0; r(0) = m",
    "p' = K*p; e' = e - 1; p(0) = 1",
    "i' = i + 1; s' = s + (i + K)^2; i(0) = 0; s(0) = 0",
    "i' = i + 1; c' = c + d; d' = d + e; e' = e + K; i(0) = 0; c(0) = 0; d(0) = 1; e(0) = 6",
    "x' = 2*x + K; y' = 3*y + x; x(0) = 1; y(0) = 0",
    "t' = t + 2; s' = s + t + K; a' = a + 1; t(0) = 1; s(0) = 1; a(0) = 0",
    "x' = x + y^5; y' = y + K; x(0) = 0; y(0) = 0",
    "v' = v - K*g; h' = h + v; t' = t + 1; t(0) = 0",
    "s' = -s; x' = x + K*s; s(0) = 1",
    "x' = x/2 + K; y' = y + x*x",
    "a' = b; b' = a + b; a(0) = 0; b(0) = K",
    "x' = y; y' = x + K; i' = i + 1",
    "b' = (1 + r)*b - K; y' = y + 1; y(0) = 0",
    "u' = u + v; v' = v + w; w' = w + x; x' = x + y; y' = y + z; z' = z + K",
    "i' = mod(i + K, 64); j' = j + 1; i(0) = 0",
]
FIRST_ORDER = [
    "y(n) = K*n*y(n-1)",
    "y(n) = n*y(n-1) + K",
    "y(n) = y(n-1) + K/n",
    "y(n) = y(n-1) + K*n*n!",
    "y(n) = 2*y(n-1) + K*log(n)",
    "n*y(n) = (n+1)*y(n-1) + K*n",
]
NEIGHBOURS = [
    "y(n+1) = y(n) + K*n^2",
    "y(n+1) = y(n) + K*(n+1)^2",
    "y(n+1) = (1 + r)*y(n) - K",
    "y(n+1) = y(n) + K*floor(n/2)",
    "y(n+1) = y(n) + K*mod(n, 3)",
    "y(n) = y(n-15)",
]
SERVER = """
import json, sys, time
import ocrs
for line in sys.stdin:
    (function, options, template), first = json.loads(line)
    best = spent = None
    for k in range(first, first + 20):
        text = template.replace("K", str(k))
        began = time.perf_counter()
        try:
            getattr(ocrs, function)(text, timeout=10, **options)
        except (ocrs.Error, AttributeError, TypeError):  # an older one may lack the function
            break
        taken = time.perf_counter() - began
        best, spent = min(best or taken, taken), (spent or 0) + taken
        if spent > 0.03:
            break
    print(json.dumps(best), flush=True)
"""
ROUNDS = 12


def solving(templates):
    return [("solve", {}, template) for template in templates]


def seconds(server, call, first):
    server.stdin.write(json.dumps([call, first]) + "\n")
    server.stdin.flush()
    return json.loads(server.stdout.readline())


def report(label, problems, servers, shows_rows):
    """Print the geometric means over the problems that both checkouts solve."""
    rows = {}
    for call in problems:
        rounds = [[seconds(server, call, 3 + 20 * k) for server in servers] for k in range(ROUNDS)]
        if all(None not in pair for pair in rounds):
            rows[f"`{call[-1]}`"] = [min(column) * 1e6 for column in zip(*rounds, strict=True)]
    if not rows:
        return
    means = [geometric_mean(column) for column in zip(*rows.values(), strict=True)]
    slow = sum(ours > 1000 for ours, _ in rows.values())
    total = {f"{label}: {len(rows)} problems, {slow} over 1 ms": means}
    for name, (ours, theirs) in ((rows if shows_rows else {}) | total).items():
        print(f"| {name} | {ours:,.0f} | {theirs:,.0f} | {theirs / ours:.2f} |")


def report_one_shot(folders):
    command = [sys.executable, "-m", "ocrs", "y(n+1) = 2*y(n) + 1; y(0) = 0"]
    best = [float("inf")] * len(folders)
    for _ in range(2 * ROUNDS):
        for k, folder in enumerate(folders):
            began = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
            best[k] = min(best[k], (time.perf_counter() - began) * 1e6)
    print(f"| one whole process | {best[0]:,.0f} | {best[1]:,.0f} | {best[1] / best[0]:.2f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--problems", type=Path)
    parser.add_argument("--rows", action="store_true", help="show each problem")
    arguments = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    folders = [Path(__file__).resolve().parent.parent, arguments.other]
    for folder in folders:
        compileall.compile_dir(folder / "ocrs", quiet=1)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers = [subprocess.Popen([sys.executable, "-c", SERVER], cwd=x, **pipes) for x in folders]
    sets = {
        "updates without a guard": solving(UPDATES),
        "the speed set": solving(SPEED_SET),
        "shifted, parametric and periodic": solving(NEIGHBOURS),
        "first order": solving(FIRST_ORDER),
        "loop summaries": [("loop", {}, text) for text in SUMMARIES.values()],
        "cost equations": [(f, {"over": over}, text) for _, f, over, text in COST_EQUATIONS],
    }
    if arguments.problems:
        sets = {arguments.problems.name: solving(arguments.problems.read_text().splitlines())}
    print("| work, µs | here | there | times as fast |\n|---|--:|--:|--:|")
    for label, problems in sets.items():
        report(label, problems, servers, arguments.rows)
    for server in servers:
        server.communicate()
    if not arguments.problems:
        report_one_shot(folders)


if __name__ == "__main__":
    main()
