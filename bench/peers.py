"""Timing other solvers. Each function returns seconds a solve, or None if the peer is absent.

A problem is a template in which K stands for a number that changes on every call, so that no cache
of results can help. Parsing is left out of the peers' times.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FIRST_K = 3


def _run(command, script):
    if shutil.which(command[0]) is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "script"
        path.write_text(script)
        done = subprocess.run(
            [part.format(path) for part in command],
            capture_output=True,
            text=True,
            stdin=subprocess.DEVNULL,
            cwd=folder,
            check=False,
        )
    found = re.search(r"seconds=\s*\"?\s*([0-9][0-9.eE+-]*)", done.stdout + done.stderr)
    if found is None:
        raise RuntimeError(f"{command[0]} gave no time:\n{done.stdout}{done.stderr}")
    return float(found[1])


def maxima(template, calls):
    def subscripted(text):
        return re.sub(r"\by\(([^()]*)\)", r"y[\1]", text)

    script = f"""
        load(solve_rec)$
        equations: makelist({subscripted(template)}, K, {FIRST_K}, {FIRST_K + calls})$
        e: pop(equations)$ solve_rec(e, y[n])$
        began: elapsed_real_time()$
        for e in equations do solve_rec(e, y[n])$
        print(concat("seconds", "="), (elapsed_real_time() - began)/{calls})$
    """
    return _run(["maxima", "--very-quiet", "-b", "{}"], script)


def giac(template, calls):
    script = f"""
        equations:=seq(subst({template}, K=j), j, {FIRST_K}, {FIRST_K + calls}):;
        rsolve(equations[0], y(n)):;
        began:=time():;
        for j from 1 to {calls} do rsolve(equations[j], y(n)); od:;
        print("seconds"+"="+string((time()-began)/{calls})):;
    """
    return _run(["giac", "{}"], script)


def sympy(template, calls):
    try:
        import sympy
    except ImportError:
        return None
    y, n = sympy.Function("y"), sympy.Symbol("n", integer=True)
    left, right = (sympy.sympify(side, {"y": y, "n": n}) for side in template.split("="))
    equations = [(left - right).subs("K", FIRST_K + k) for k in range(calls + 1)]
    sympy.rsolve(equations.pop(), y(n))
    began = time.perf_counter()
    for equation in equations:
        sympy.rsolve(equation, y(n))
    return (time.perf_counter() - began) / calls


def maxima_zeilberger(summand, calls=5):
    """This finds the recurrence only, without boundary terms and without solving it."""
    script = f"""
        load(zeilberger)$
        Zeilberger({summand}, k, n)$
        began: elapsed_real_time()$
        for j thru {calls} do Zeilberger({summand}, k, n)$
        print(concat("seconds", "="), (elapsed_real_time() - began)/{calls})$
    """
    return _run(["maxima", "--very-quiet", "-b", "{}"], script)


def in_python(setup, statement, patience=60):
    """Time one statement in a fresh process, so that no cache helps; None if it takes too long."""
    timing = f"t = time.perf_counter()\n{statement}\nprint(time.perf_counter() - t)"
    script = f"import time\n{setup}\n{timing}"
    try:
        done = subprocess.run(
            [sys.executable, "-c", script], capture_output=True, timeout=patience, check=True
        )
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        return None
    return float(done.stdout)


def sympy_hyper(coefficients):
    setup = f"""
from sympy import Symbol, rsolve_hyper, sympify
n = Symbol("n", integer=True)
coefficients = [sympify(c, {{"n": n}}) for c in {coefficients!r}]
rsolve_hyper([-n - 7, 1], 0, n)"""
    return in_python(setup, "rsolve_hyper(coefficients, 0, n)")
