"""Limits beside SymPy's. Run `python bench/limits.py`. K is another number in each call."""

import time
from statistics import median

import ocrs

LIMITS = [
    "(K*n^3 + n)/(2*n^3 + 5)",
    "(1 + K/n)^n",
    "sqrt(n^2 + K*n) - n",
    "(K^n + 2^n)^(1/n)",
    "n*(log(n + K) - log(n))",
    "K/log(log(n))",
    "K*n^n/(factorial(n)*exp(n))*sqrt(n)",
    "K*binomial(2*n, n)*sqrt(n)/4^n",
    "(n + K*cos(n))/n",
    "exp(n)*(exp(K/n - exp(-n)) - exp(K/n))",
    "(gamma(n + K/gamma(n)) - gamma(n))/log(n)",
]


def milliseconds(limit, template):
    times = []
    for k in range(3, 8):
        began = time.process_time()
        limit(template.replace("K", str(k)))
        times.append(time.process_time() - began)
    return median(times) * 1e3


def main():
    import sympy

    n = sympy.Symbol("n")
    rows = []
    print("| limit, ms | ocrs | SymPy |\n|---|--:|--:|")
    for text in LIMITS:
        peer = milliseconds(lambda x: sympy.limit(sympy.sympify(x), n, sympy.oo), text)
        rows.append((milliseconds(ocrs.limit, text), peer))
        print("| `{}` | {:.1f} | {:.1f} |".format(text, *rows[-1]))
    print("| median | {:.1f} | {:.1f} |".format(*map(median, zip(*rows, strict=True))))


if __name__ == "__main__":
    main()
