"""Problems about hypergeometric terms, and about unknown sequences and functions."""

from campaign.problems.pieces import nonzero

TERMS = ["1", "n", "1/(n + 1)", "2^n", "n*(-3)^n", "n!", "(n + 1)!/3^n", "binomial(2*n, n)"]


def terms(r):
    return [" + ".join(r.sample(TERMS, r.randint(1, 2))) for _ in range(r.randint(1, 2))]


def planted_forcing(r):
    """Return the coefficients of y(n) and y(n + 1), and a solution."""
    return [f"{nonzero(r)}*n + {nonzero(r)}", r.choice(["1", "n + 2"])], terms(r)[0]


def gamma_product(r):
    def factor():
        j = r.randint(-2, 3)
        choices = [f"(k + {j})!", f"(2*k + {j})!", f"(k + {j})", f"(2*k + {j})"]
        choices += [f"pochhammer({r.randint(-3, 6)}/2, k)"] * 3
        return r.choice([*choices, "pochhammer(a, k)*pochhammer(a + 1/2, k)"])

    return "*".join(f"({factor()})^{r.choice([1, 1, -1, -1, 2])}" for _ in range(r.randint(1, 4)))


def table_entry(r):
    binomial = r.choice(["binomial(n, m)", "binomial(n + m, m)", "binomial(n, m + 1)"])
    weighted = f"{r.choice(['1', 'n', '(n^2 + 1)'])}*{binomial}*({nonzero(r)})^n"
    period = r.randint(2, 6)
    return r.choice([weighted, weighted, f"floor((n + {r.randrange(period)})/{period}) + n"])


def with_unknown_sequence(r):
    def term():
        weight = r.choice(["1", "n", "n^2", "2^n", "(-1)^n*n"])
        return f"{nonzero(r)}*{weight}*f({r.choice(['n', 'n', '2*n'])} + {r.randint(0, 3)})"

    return r.choice([term(), f"{term()} + {term()}", "sum(f(k)*(n - k), k, 0, n)"])


def with_unknown_function(r):
    weight = r.choice(["1", "x", "(1 - x - x^2)", "exp(x)", "1/(1 - 2*x)", "f(x)", "1/x"])
    return f"{weight}*f({nonzero(r)}*x^{r.randint(1, 2)}) + {nonzero(r)}*x"


def initial_value_problem(r):
    """Return the coefficients of y, y' and so on, the right side, and the values at 0."""
    rows = [[f"{nonzero(r)}*x", "1 + x"], [f"{nonzero(r)}*x", "0", "1"], ["1", nonzero(r), "1"]]
    row = r.choice([*rows, [nonzero(r), f"{nonzero(r)}*x", "1 - x^2"]])
    return row, r.choice(["0", "0", "1"]), [r.randint(-2, 2) for _ in row[1:]]
