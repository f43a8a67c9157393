"""What a process adds: a one-shot command, and a request to `ocrs batch`.

Run `python bench/processes.py`. The package is compiled first, as it is when pip installs it.
"""

import compileall
import json
import subprocess
import sys
import sysconfig
import time
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean, median

from speed_set import SPEED_SET

import ocrs

COMMAND = str(Path(sysconfig.get_path("scripts")) / "ocrs")
SYMPY = """
from sympy import Function, Symbol, rsolve
y, n = Function("y"), Symbol("n", integer=True)
print(rsolve(y(n + 1) - 2*y(n) - 1, y(n), {y(0): 0}))"""
REQUESTS = 1000
ROUND = 50


def report_one_shots():
    commands = {
        '`python -c "import flint, gmpy2, lark"`': [
            sys.executable,
            "-c",
            "import flint, gmpy2, lark",
        ],
        '`ocrs "y(n+1) = 2*y(n) + 1; y(0) = 0"`': [COMMAND, "y(n+1) = 2*y(n) + 1; y(0) = 0"],
        '`ocrs "y(n+1) = y(n) + sin(n)"`': [COMMAND, "y(n+1) = y(n) + sin(n)"],
        "`ocrs --help`": [COMMAND, "--help"],
    }
    if find_spec("sympy"):
        commands["The first of those in SymPy"] = [sys.executable, "-c", SYMPY]
    times = {label: [] for label in commands}
    for _ in range(21):
        for label, command in commands.items():
            began = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            times[label].append(time.perf_counter() - began)
    print("| whole process | ms | ratio |\n|---|--:|--:|")
    imports = median(next(iter(times.values())))
    for label, taken in times.items():
        print(f"| {label} | {median(taken) * 1e3:.0f} | {median(taken) / imports:.2f} |")


def in_library(texts, batch):
    for text in texts:
        str(ocrs.solve(text)["y"])


def one_by_one(texts, batch):
    for text in texts:
        batch.stdin.write(json.dumps({"input": text}).encode() + b"\n")
        batch.stdin.flush()
        assert b'"solved"' in batch.stdout.readline()


def in_bulk(texts, batch):
    for k in range(0, len(texts), 50):
        batch.stdin.writelines(json.dumps({"input": x}).encode() + b"\n" for x in texts[k : k + 50])
        batch.stdin.flush()
        assert all(b'"solved"' in batch.stdout.readline() for _ in texts[k : k + 50])


def report_batch():
    ways = {
        "`solve`, and the formula as text": in_library,
        "`ocrs batch`, 50 requests at a time": in_bulk,
        "`ocrs batch`, waiting for each reply": one_by_one,
    }
    times = {label: [] for label in ways}
    with subprocess.Popen(
        [COMMAND, "batch"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as batch:
        for template in SPEED_SET:
            # The ways take turns, and the best round counts, so that other load disturbs little.
            rounds = {label: [] for label in ways}
            for first in range(3, REQUESTS, ROUND):
                texts = [template.replace("K", str(first + k)) for k in range(ROUND)]
                for label, way in ways.items():
                    began = time.perf_counter()
                    way(texts, batch)
                    rounds[label].append((time.perf_counter() - began) / ROUND * 1e6)
            for label, taken in rounds.items():
                times[label].append(min(taken))
    print("\n| the speed set | µs | more than the call |\n|---|--:|--:|")
    call = geometric_mean(next(iter(times.values())))
    for label, row in times.items():
        print(f"| {label} | {geometric_mean(row):.0f} | {geometric_mean(row) - call:.0f} |")


if __name__ == "__main__":
    compileall.compile_dir(Path(ocrs.__file__).parent, quiet=1)
    report_one_shots()
    report_batch()
