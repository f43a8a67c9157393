"""Ten times the usual size. Run `python bench/large_inputs.py`."""

import peers

SETUP = """
import math, ocrs
from flint import fmpz
bell = [int(fmpz.bell_number(n)) for n in range(200)]
franel = [sum(math.comb(n, k)**5 for k in range(n + 1)) for n in range(200)]
def attempt(terms):
    try: ocrs.guess(terms)
    except ocrs.Unsolved: pass
ocrs.terms, ocrs.taylor, ocrs.guess
"""
CALLS = {
    "90,000 Fibonacci `terms`": 'ocrs.terms("F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1", 90_000)',
    "`taylor` of `tan(x)` to order 1,000": 'ocrs.taylor("tan(x)", 1000)',
    "`taylor` of `exp(sin(x))` to order 1,000": 'ocrs.taylor("exp(sin(x))", 1000)',
    "`guess` on 200 sums of fifth powers of binomials": "ocrs.guess(franel)",
    "`guess` on 200 Bell numbers, which it refuses": "attempt(bell)",
}


def main():
    print("| call | seconds |\n|---|--:|")
    for name, statement in CALLS.items():
        print(f"| {name} | {peers.in_python(SETUP, statement):.2f} |")


if __name__ == "__main__":
    main()
