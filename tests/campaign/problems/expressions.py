"""Expressions: sums, products, functions to expand, and terms to simplify or to estimate."""

from campaign.oracle.reading import substituted
from campaign.problems.pieces import (
    FORCINGS,
    HYPERGEOMETRIC,
    chance,
    line,
    nonzero,
    number,
    offset,
    scalar,
)
from campaign.problems.planted import hypergeometric_term

UPPER_LIMITS = ["n", "n", "n", "n-1", "2*n", "n+1", "m"]


def indefinite_sum(r):
    others = [
        "floor(n/2)",
        "cos(pi*n/2)",
        "harmonic(n)",
        "log(n+1)",
        "abs(n-2)",
        "binomial(n+a, n)",
    ]
    others += ["binomial(n+m, m)", "binomial(n, m)", f"1/{line(r)}", f"1/(n + {offset(r, 1)})"]
    term = r.choice([*HYPERGEOMETRIC, *others])
    if chance(r, 0.5):
        term += f"*{r.choice([line(r), line(r), '(-1)^n' if 'log' not in term else '2'])}"
    term = substituted(term, n="k")
    if chance(r, 0.1):
        term = f"sum({substituted(r.choice(HYPERGEOMETRIC[:5]), n='j')}*k, j, {r.randint(0, 1)}, k)"
    return f"sum({term}, k, {r.choice([0, 0, 1, 1, 2, 3])}, {r.choice(UPPER_LIMITS)})"


def definite_sum(r):
    weight = r.choice(["1", "k", "(-1)^k", "a^k", "1/(k+1)", "binomial(a, k)", "2^k"])
    kernels = ["binomial(n, k)", "binomial(n, k)", "binomial(n, k)^2", "binomial(n-k, k)"]
    kernels += ["binomial(n+k, k)", "binomial(2*n, k)", "binomial(k, 2)*(n-k)", "binomial(a, n-k)"]
    return f"sum({weight}*{r.choice(kernels)}, k, {r.randint(0, 1)}, {r.choice(UPPER_LIMITS[:6])})"


def telescoping_sum(r):
    """The summand is t(k+1) - t(k), written as one hypergeometric term."""
    term, ratio, _ = hypergeometric_term(r)
    summand = substituted(f"{term}*({ratio} - 1)", n="k")
    return f"sum({summand}, k, {r.randint(0, 2)}, {r.choice(UPPER_LIMITS)})"


def product(r):
    factors = [
        line(r, "k"),
        f"{line(r, 'k')}/(k + {offset(r, 1)})",
        f"{line(r, 'k')}*{line(r, 'k')}",
        f"{scalar(r)}^k",
        f"(1 - 1/(k + {r.randint(1, 3)})^2)",
        r.choice(
            ["binomial(k, 2)", "(n - k)", "(k^2 + 1)", "(3*k - 1)", "(a*k + 1)", "sqrt(k + a)"]
        ),
    ]
    return f"product({r.choice(factors)}, k, {r.randint(0, 2)}, {r.choice(UPPER_LIMITS)})"


def expression(r, depth=3):
    """Return a random tree, rich in the nestings that tempt a simplifier."""
    if depth == 0 or chance(r, 0.15):
        return r.choice(
            ["a", "a", "b", "x", "x", number(r), nonzero(r), r.choice(["pi", "I", "E", "m"])]
        )
    u, v = expression(r, depth - 1), expression(r, depth - 1)
    leaf = expression(r, 0)
    if chance(r, 0.45):
        return f"({u} {r.choice('++--**/')} {v})"
    if chance(r, 0.45):
        return f"({u})^({r.choice(['2', '2', '3', '-1', '-2', '1/2', '-1/2', '2/3', 'm', 'a', 'm/2'])})"
    if chance(r, 0.7):
        return f"{r.choice(['sqrt', 'sqrt', 'exp', 'log', 'log', 'abs', 'sin', 'cos', 'cosh', '-'])}({u})"
    name, shift = r.choice("abm"), r.randint(-2, 2)
    return r.choice(
        [
            f"binomial({name} + {shift}, {r.choice([name, 'm', '2', f'{name} - 1'])})",
            f"({name} + {shift})!/{name}!",
            f"gamma({name} + {shift})*{leaf}",
            f"pochhammer({name} + {shift}, {r.choice('m23')})",
            f"{r.choice(['floor', 'ceil'])}({name}/2 + {shift})",
            f"mod({nonzero(r)}*{name} + {shift}, {nonzero(r)})",
            f"{r.choice(['min', 'max'])}({name}, {nonzero(r)}*{name})",
            f"if({name} {r.choice(['<', '==', '>='])} {shift}, {u}, {v})",
        ]
    )


def rational_function(r):
    def polynomial(count):
        factors = (
            r.choice([line(r, "x"), line(r, "x"), f"(x^2 + {number(r)})"]) for _ in range(count)
        )
        return "*".join(factors)

    return f"({polynomial(r.randint(1, 2))} + {number(r)})/({polynomial(r.randint(1, 3))})"


def condition(r):
    def comparison():
        left = r.choice(
            [f"(n - {offset(r, -3)})*(n + {number(r)})", f"{nonzero(r)}*n", "n^3 - 9*n"]
        )
        return f"{left} {r.choice(['<', '<=', '>', '>=', '==', '!='])} {number(r)}"

    return r.choice(
        [comparison(), f"{comparison()} {r.choice(['and', 'or', 'and not'])} {comparison()}"]
    )


def transformable(r):
    return " + ".join(f"{nonzero(r)}*{r.choice(FORCINGS[:10])}" for _ in range(r.randint(1, 2)))


def coefficient(r):
    terms = [*HYPERGEOMETRIC, *FORCINGS[:30], "harmonic(n)", "binomial(n+a, n)", "binomial(n+m, m)"]
    return f"{r.choice([nonzero(r), line(r)])}*{r.choice(terms)}"


def growing(r):
    def term():
        slow = [
            "1",
            "n",
            "n^2",
            "sqrt(n)",
            "log(n)",
            "n*log(n)",
            "harmonic(n)",
            f"1/(n + {offset(r, 1)})",
        ]
        fast = [
            "2^n",
            "3^n",
            "(-2)^n",
            "(1/2)^n",
            "n!",
            "binomial(2*n, n)",
            "binomial(n, 3)",
            "(-1)^n",
        ]
        fast += ["cos(pi*n/2)", "floor(n/2)", "(2*n)!/n!", "pochhammer(1/2, n)/n!"]
        rare = [
            "pochhammer(a, n)",
            "binomial(a, n)",
            "sin(pi*n)",
            "binomial(n + a, n)",
            "mod(n, 3)",
            "a",
        ]
        rare += ["(1 + 1/n)^n", "binomial(-3, n)", "a^n"]
        return f"{nonzero(r)}*{r.choice(slow)}*{r.choice(rare if chance(r, 0.08) else [*fast, *'111111'])}"

    return " + ".join(term() for _ in range(r.randint(1, 2)))


FACTORS = [
    "exp({})", "sin({})", "cos({})", "log(1 + {})", "atan({})", "asin({})", "1/(1 - {})", "1/(1 - {})^2",
    "sqrt(1 + {})", "(1 + {})^b", "(1 + {})^(7/2)", "(2 + {})", "cosh({})", "1/(1 - x - {})",
]  # fmt: skip


def function(r):
    f, g = (
        r.choice(FACTORS).format(r.choice([f"{nonzero(r)}*x", "x", "x^2", "a*x"])) for _ in "fg"
    )
    return r.choice([f, f, f"{f} + {g}", f"{f}*{r.choice(['x', '(1 + x)', 'exp(x)'])}", f"{f}/x"])


def expansion(r):
    """Return a function and a point. Some points are branch points, where the sides may differ."""
    if chance(r, 0.65):
        return function(r), "0"
    if chance(r, 0.2):
        return r.choice(
            [
                "1/(1 + x)",
                "x/(x^2 - a)",
                "sqrt(x^2 + 1)",
                "exp(1/x)",
                "log(1 + x)",
                "atan(x)",
                "atan(1 - x^2)",
                "asinh(-2*x)",
                "acosh(x)",
                "acosh(-x)",
                "atanh(x)",
                "((x + 1)/(x - 2))^b",
            ]
        ), "inf"
    functions = [
        "sqrt(x)",
        "log(x)",
        "sqrt(1 - x)",
        "log(1 - x)",
        "sqrt(x^2)",
        "log(x^2)",
        "1/(1 - x)",
    ]
    functions += [
        "sqrt(x)*exp(x)",
        "x^(1/3)",
        "(x^3)^(1/2)",
        "log(-x)",
        "1/(x^2 - 1)",
        "sqrt(-x)",
        "x^a",
        "sqrt(x^2 + x^3)",
        "sqrt(-1 - sqrt(x))",
        "atan(1/x)",
        "asinh(1/x^2)",
        "acosh(1/x)",
        "(x/(x - 1))^(1/3)",
        "((1 + 8*x)/(1 - x))^(1/3)",
    ]
    return r.choice(functions), r.choice(["0", "1", "-1", "2", "1/2"])


def differential_equation(r):
    """Return the coefficients of y, y' and so on, and the right side."""
    rows = [
        [f"{scalar(r)}*x^{r.randint(0, 2)}", "1"],
        [scalar(r), f"1 + {number(r)}*x"],
        [f"{nonzero(r)} + x", "x"],
        [f"{nonzero(r)}*x^{r.randint(0, 1)}", "0", "1"],
        [scalar(r), f"{nonzero(r)}*x", "1"],
        [nonzero(r), nonzero(r), "x"],
    ]
    return r.choice(rows), r.choice(["0", "0", "0", "0", "1", "x"])


def heavy_call(r):
    """Return a function's name and arguments that take far longer than a short time-out."""
    size, huge = r.randint(20, 100), 10 ** r.randint(3, 9)
    logistic = "x(n+1) = 7/2*x(n)*(1 - x(n)); x(0) = 1/5"
    return r.choice(
        [
            ("solve", f"y(n+{size}) = a*y(n+1) + b*y(n) + n^{size}"),
            ("solve", f"y(n+1) = a*y(n) + n^{size}*b^n*cos(n)"),
            ("solve", f"y(n+2) = (n + {size})*y(n+1) + (n + a)^{size // 10}*(2*n + {size})*y(n)"),
            ("solve", f"y(n+1) = y(n) + floor(n^2/{size})*mod(n, {size // 10 + 5})"),
            ("solve", f"y(n+1) = (n + {huge})*y(n)/(n + 1) + 1"),
            ("terms", logistic, size),
            ("term", logistic, size),
            ("term", "y(n+2) = (n + 1)*y(n+1) + y(n); y(0) = 1; y(1) = 1", huge),
            ("sum", f"sum(binomial(n, k)^{size // 10 + 3}, k, 0, n)"),
            ("sum", f"sum(k^{size}*a^k/(k + {size})!, k, 0, n)"),
            ("prove", f"sum(binomial(n, k)^{size // 10 + 3}, k, 0, n) = n"),
            ("basis", f"n*y(n+2) = (n + {huge})*y(n)"),
            (
                "bounds",
                f"y(n) = y(floor(n/{size})) + y(ceil({size - 1}*n/{size + 1})) + n; y(0) = 0",
            ),
            ("expand", f"(a + b + x + 1)^{size}"),
            ("factor", f"x^{huge} - 1"),
            ("simplify", f"(x^{huge} - 1)/(x - 1)"),
            ("apart", f"1/((x^{size} - 2)*(x + a)^{size})", "x"),
            ("taylor", "exp(sin(a*x))/cos(x)", 10 * size),
            ("series", f"asin(x)^{size // 10}*exp(a*x)"),
            ("gf", f"n^{size}*binomial(2*n, n)*harmonic(n)"),
            ("evaluate", f"harmonic({huge}) + bell({huge // 100})"),
        ]
    )
