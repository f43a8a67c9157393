"""The numbers, coefficients and forcings that problems are made of. The parameters are a and b."""

POLYNOMIAL_EXPONENTIAL = ["1", "n", "n^2", "2^n", "n*(-1)^n", "(1/2)^n", "n^5"]
FORCINGS = [
    "1", "n", "n^2", "n^3", "2^n", "(-1)^n", "3^(n-1)", "(1/2)^n", "4^(n/2)", "2^(n/2)", "0^n",
    "binomial(n, 2)", "binomial(n+1, 3)", "binomial(n, n-2)", "sin(pi*n/2)", "cos(pi*n/3)",
    "sin(2*pi*n/3 + 1)", "cos(pi*n/4)", "cos(n)", "sin(n)", "cosh(n)", "sinh(n*log(2))", "I^n",
    "floor(n/2)", "ceil((2*n+1)/3)", "mod(n, 3)", "mod(n+1, 4)", "(-1)^floor(n/2)", "2^floor(n/2)",
    "if(n < 3, 1, n)", "if(n == 2, 5, 0)", "if(mod(n, 2) == 0, 2^n, n)", "abs(n - 4)", "max(n, 2)",
    "min(n^2, 9)", "sqrt(2)", "sqrt(4^n)", "2^(n/2)*8^(n/6)", "a^n", "b^n", "n*a^n", "a^(2*n+1)",
]  # fmt: skip
HYPERGEOMETRIC = [
    "1", "n", "n^2", "2^n", "(-1)^n", "n!", "1/n!", "1/(n+1)", "1/((n+1)*(n+2))", "a^n", "0^n",
    "binomial(2*n, n)", "n*n!", "1/(2*n+1)", "binomial(4, n)", "pochhammer(a, n)", "binomial(a, n)",
]  # fmt: skip


def chance(r, probability):
    return r.random() < probability


def nonzero(r):
    if chance(r, 0.04):
        return f"({r.choice([-1, 1, 1]) * r.randint(5, 100)})"
    return r.choice(["1", "1", "2", "2", "3", "4", "(-1)", "(-1)", "(-2)", "(1/2)"])


def number(r):
    return "0" if chance(r, 0.1) else nonzero(r)


def scalar(r):
    return r.choice(["a", "b", "(a+1)", "(-a)", "a^2", "(a*b)"]) if chance(r, 0.2) else number(r)


def offset(r, least=0):
    return r.randint(5, 100) if chance(r, 0.06) else r.randint(least, 3)


def line(r, n="n"):
    """Return a linear factor. Any zero that it has is at an index below 4."""
    return r.choice(
        [
            f"({n} + {offset(r, -3)})",
            f"({n} + {offset(r, 1)})",
            f"(2*{n} + {offset(r, -3)})",
            f"({n} + a)",
            nonzero(r),
        ]
    )


def forcing(r, choices=FORCINGS):
    return " + ".join(f"{scalar(r)}*{r.choice(choices)}" for _ in range(r.randint(0, 2))) or "0"
