"""Random problems of every class, as text, with the small numbers at which things degenerate.

Each function takes a `random.Random`. The parameters are a and b.
"""

from support import FORCINGS

HYPERGEOMETRIC = ["1", "n", "n^2", "2^n", "(-1)^n", "n!", "1/n!", "1/(n+1)", "1/((n+1)*(n+2))", "a^n",
                  "binomial(2*n, n)", "harmonic(n)", "n*n!", "1/(2*n+1)", "binomial(4, n)", "0^n"]  # fmt: skip


def number(r):
    return r.choice(["0", "1", "1", "2", "2", "3", "(-1)", "(-1)", "(-2)", "(1/2)", "4"])


def nonzero(r):
    return r.choice(["1", "1", "2", "3", "(-1)", "(-2)", "(1/2)"])


def scalar(r):
    return r.choice(["a", "b", "(a+1)", "(-a)", "a^2", "(a*b)"]) if r.random() < 0.2 else number(r)


def line(r, n="n"):
    return r.choice(
        [
            f"({n} + {r.randint(-3, 3)})",
            f"({n} + {r.randint(0, 3)})",
            f"(2*{n} + {r.randint(-3, 3)})",
            f"({n} + a)",
            nonzero(r),
        ]
    )


def forcing(r, choices=(*FORCINGS, "a^n", "b^n", "n*a^n")):
    return " + ".join(f"{scalar(r)}*{r.choice(choices)}" for _ in range(r.randint(0, 2))) or "0"


def values(r, count, name="y", start=0):
    return "".join(
        f"; {name}({start + k}) = {scalar(r)}"
        for k in range(count)
        if r.random() < 0.85 or (start and not k)
    )


def constant(r):
    order, start = r.randint(1, 3), r.choice([0, 0, 0, 1, 2, -1])
    top = r.randint(0, order)
    terms = " + ".join(f"{scalar(r)}*y(n + {top - k})" for k in range(1, order + 1))
    return f"y(n + {top}) = {terms} + {forcing(r)}" + values(
        r, order + (r.random() < 0.15), start=start
    )


def plain(r):
    order = r.randint(1, 4)
    terms = " + ".join(
        f"{scalar(r) if order == 1 else number(r)}*y(n - {k})" for k in range(1, order + 1)
    )
    return (
        f"{nonzero(r)}*y(n) = {terms} + {forcing(r, ['1', 'n', 'n^2', '2^n', 'n*(-1)^n', '(1/2)^n', 'n^5'])}"
        + values(r, order, start=r.randint(0, 2))
    )


def phases(r):
    cut = r.choice(["1", "2", "3", "5", "a"])
    steps = [f"{scalar(r)}*y(n) + {forcing(r, ['1', 'n', '2^n'])}" for _ in range(2)]
    test = r.choice(
        [f"n < {cut}", f"n >= {cut}", "mod(n, 2) == 0", "mod(n, 3) == 1", f"n == {cut}"]
    )
    return f"y(n+1) = if({test}, {steps[0]}, {steps[1]})" + values(r, 1)


def system(r):
    names = "xyz"[: r.randint(2, 3)]
    rows = [
        " + ".join(f"{scalar(r) if r.random() < 0.6 else 0}*{v}(n)" for v in names) for _ in names
    ]
    pushes = [forcing(r, ["1", "n", "2^n", "(-1)^n"]) for _ in names]
    return "; ".join(
        f"{v}(n+1) = {row} + {push}{values(r, 1, v)}"
        for v, row, push in zip(names, rows, pushes, strict=True)
    )


def loop(r):
    mixed = r.choice(["x^2", "x*y", "y^2 + x", "x*(x + 1)", "x^3"])
    return (
        f"x' = {scalar(r)}*x + {scalar(r)}; y' = {number(r)}*y + {number(r)}*x; z' = {number(r)}*z + {mixed}"
        + values(r, 1, "x")
    )


def first_order(r):
    factor = r.choice(
        [
            line(r),
            f"{line(r)}*{line(r)}",
            f"{line(r)}/(n + {r.randint(1, 3)})",
            "2^n",
            "(-1)^n",
            "1",
        ]
    )
    lead = r.choice(["1", "1", "1", "(n+1)", line(r)])
    return f"{lead}*y(n+1) = {factor}*y(n) + {forcing(r, HYPERGEOMETRIC)}" + values(
        r, 1, start=r.choice([0, 0, 1])
    )


def holonomic(r):
    f, g = line(r), line(r)
    ahead = g.replace("n", "(n+1)")
    right = r.choice(
        [f"({f} + {ahead})*y(n+1) - {f}*{g}*y(n)", f"{f}*y(n+1) + {g}*y(n)", f"{f}*{g}*y(n)"]
    )
    push = forcing(r, HYPERGEOMETRIC[:6]) if r.random() < 0.2 else "0"
    return f"{r.choice(['1', '1', '1', '(n+2)', line(r)])}*y(n+2) = {right} + {push}" + values(r, 2)


def history(r):
    weight = r.choice(
        ["1", "k", "(n-k)", "2^(n-k)", "(-1)^k", "1/n", "2/n", "y(n-1-k)", "binomial(n-1, k)"]
    )
    return f"y(n) = {scalar(r)}*sum({weight}*y(k), k, 0, n-1) + {forcing(r, ['1', 'n', '2^n'])} for n >= 1; y(0) = {scalar(r)}"


def nonlinear(r):
    a, b, c, d = (scalar(r) for _ in range(4))
    step = r.choice([f"{a}*y(n)^{r.choice(['2', '3', '(-1)', '(-2)'])}", f"({a}*y(n) + {b})/({nonzero(r)}*y(n) + {d})",
                     f"{a}*y(n)^2 + {r.choice(['2', '-2', '4', '0'])}*y(n)", "y(n)^2 - 2", "2*y(n)^2 - 1", "4*y(n)*(1 - y(n))",
                     f"sqrt(y(n)^2 + {c})", f"max(y(n) + {number(r)}, {number(r)})", f"abs(y(n) - {number(r)})",
                     f"mod({r.randint(2, 5)}*y(n) + 1, {r.randint(2, 9)})"])  # fmt: skip
    if r.random() < 0.2:
        return f"y(n+2) = {a}*y(n+1)^({r.randint(-1, 2)})*y(n)^({r.randint(-1, 2)}); y(0) = {b}; y(1) = {c}"
    # Values put in as text would cancel a Möbius map that starts at its pole.
    return f"y(n+1) = {step}; y(0) = {'7/5' if ')/(' in step and {*step} & {*'ab'} else scalar(r)}"


def costs(r):
    return forcing(r, ["1", "n", "n^2", "log2(n)", "n*log2(n)", "sqrt(n)", "1/n"])


def dividing(r):
    base = r.choice([2, 2, 3])
    parts = r.choice([f"{scalar(r)}*y(n/{base})", f"{number(r)}*y(n/2) + {number(r)}*y(n/4)", f"n*y(n/{base})",
                      f"{scalar(r)}*y(floor(n/{base}))", "y(floor(n/2)) + y(ceil(n/2))", f"{number(r)}*y(ceil(n/{base}))"])  # fmt: skip
    more = (
        f"; y(2) = {scalar(r)}"
        if "n/4" in parts
        else f"; y(0) = {scalar(r)}"
        if f"floor(n/{3})" in parts
        else ""
    )
    return f"y(n) = {parts} + {costs(r)}; y(1) = {scalar(r)}{more}"


def bounded(r):
    parts = [
        f"{r.randint(1, 3)}*y({r.choice(['floor', 'ceil'])}({r.choice(['n/2', 'n/3', 'n/4', '2*n/3'])}))"
        for _ in range(r.randint(1, 2))
    ]
    if r.random() < 0.2:
        parts = [f"max({r.randint(1, 2)}*y(n-1), y(n-2) + {r.randint(0, 3)})"]
    costs = ["0", "1", "n", "n^2", "n - 1", "3*n + 2", "n*log2(n)", "sqrt(n)", "a*n", "b", "-1"]
    right = " + ".join([*parts, r.choice(costs)])
    if r.random() < 0.3:
        right = f"{r.choice(['max', 'min'])}({parts[0]} + {r.choice(costs)}, {parts[-1]} + {r.choice(costs)})"
    return f"y(n) = {right}" + "".join(f"; y({k}) = {r.choice('0123ab')}" for k in range(3))


def grid(r):
    shifts = r.sample(
        r.choice([[(1, 0), (0, 1), (1, 1), (2, 1)], [(1, 1), (1, 0), (1, -1)]]), r.randint(1, 3)
    )
    weights = [
        r.choice(
            [scalar(r), nonzero(r), nonzero(r), r.choice(["n", "k", "(k+1)", "(n-k)", "(n-1)"])]
        )
        for _ in shifts
    ]
    p, q = (max(0, *[z[i] for z in shifts]) for i in (0, 1))
    terms = " + ".join(
        f"{c}*y(n - {i}, k - {j})" for c, (i, j) in zip(weights, shifts, strict=True)
    )
    edges = [
        f"y({i}, k) = {r.choice(['0', '1', 'k', '2^k', '0^k', 'b'])} for k >= 0" for i in range(p)
    ]
    edges += [
        f"y(n, {j}) = {r.choice(['0', '0', '1', 'n', '(-1)^n'])} for n >= {p}" for j in range(q)
    ]
    return "; ".join(
        [f"y(n, k) = {terms} + {r.choice('00001nk')} for n >= {p} and k >= {q}", *edges]
    )


def accumulator(r):
    step = r.choice([f"{scalar(r)}*t + {number(r)}", "t + n", "n*t", "t"])
    cost, base = (
        r.choice(["0", "1", "t", "n", "t^2", "2^t"][: 5 + (step == "t + n")]) for _ in range(2)
    )
    return f"y(n, t) = {scalar(r)}*y(n-1, {step}) + {cost}; y(0, t) = {base.replace('n', 'a')}"


def total(r):
    term = "*".join(
        r.choice([*HYPERGEOMETRIC, line(r), "floor(n/2)", "cos(pi*n/2)"])
        for _ in range(r.randint(1, 2))
    )
    term = term.replace("n", "k").replace("bikomial", "binomial").replace("harmokic", "harmonic")
    if r.random() < 0.4:
        term = f"{r.choice(['1', 'k', '(-1)^k', 'a^k', '1/(k+1)', 'binomial(a, k)'])}*" + r.choice(
            [
                "binomial(n, k)",
                "binomial(n, k)^2",
                "binomial(n-k, k)",
                "binomial(n+k, k)",
                "binomial(2*n, k)",
                "binomial(k, 2)*(n-k)",
            ]
        )
    return r.choice(
        [f"sum({term}, k, {r.randint(0, 2)}, {r.choice(['n', 'n', 'n-1', '2*n', 'n+1'])})"] * 5
        + [f"product({line(r, 'k')}/(k + {r.randint(1, 3)}), k, {r.randint(0, 2)}, n)"]
    )


def function(r):
    def factor():
        x = r.choice([f"{nonzero(r)}*x", "x", "x^2", "a*x"])
        return r.choice(["exp({})", "sin({})", "cos({})", "log(1 + {})", "atan({})", "asin({})", "1/(1 - {})", "1/(1 - {})^2",
                         "sqrt(1 + {})", "(1 + {})^b", "(2 + {})", "cosh({})", "1/(1 - x - {})"]).format(x)  # fmt: skip

    return r.choice(
        [factor(), f"{factor()} + {factor()}", f"{factor()}*{factor()}", f"{factor()}/x"]
    )
