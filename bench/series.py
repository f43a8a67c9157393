"""The examples of Koepf's paper beside SymPy's `fps`. Run `python bench/series.py`.

Each is timed once in a fresh process, after a warm-up on other functions, so that no cache helps.
"""

from statistics import geometric_mean

import peers

FUNCTIONS = [
    "exp(x)", "sin(x)", "(1 - x)**(-a)", "sin(x + y)", "exp(x)*sin(x)", "1/(x**2 + 2*x + 2)",
    "1/(x**2 - 2*x - 2)", "exp(x)*exp(y)", "atan(x - c)", "x/(1 - x - x**2)", "acos(x)", "asin(x)",
    "erf(x)", "exp(x**2)*erf(x)", "exp(x)*sinh(x)/x",
]  # fmt: skip
WARM_UP = ["cosh(3*x)", "asinh(5*x)", "1/(7 - x - x**2)", "(1 + 3*x)**b"]
OURS = f"import ocrs\nfor f in {WARM_UP}: ocrs.series(f)"
THEIRS = f"""
from sympy import Symbol, fps, sympify
x = Symbol("x")
for f in {WARM_UP}: fps(sympify(f), x)
f = sympify({{!r}})"""


def main():
    ratios = []
    print("| function | ocrs, ms | SymPy, ms | ratio |\n|---|--:|--:|--:|")
    for f in FUNCTIONS:
        ours = peers.in_python(OURS, f"ocrs.series({f!r})")
        # Where fps finds no formula, it returns the function itself.
        theirs = peers.in_python(THEIRS.format(f), "assert fps(f, x) != f")
        if theirs is None:
            print(f"| `{f}` | {ours * 1e3:.1f} | | |")
        else:
            ratios.append(theirs / ours)
            print(f"| `{f}` | {ours * 1e3:.1f} | {theirs * 1e3:.0f} | {ratios[-1]:.0f} |")
    print(f"\ngeometric mean of the ratios: {geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
