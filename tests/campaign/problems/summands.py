"""Sums over polyhedra, by blocks and with weights; and series whose values can be enclosed."""

from gmpy2 import mpq

from campaign.problems.pieces import chance, nonzero


def _affine(r, names):
    chosen = r.sample(names, r.randint(1, min(2, len(names))))
    terms = [f"{r.choice([1, 1, 1, 1, 2, -1])}*{x}" for x in chosen]
    return f"({' + '.join(terms)} + {r.randint(-3, 3)})"


def _limit(r, names, extremum):
    x = _affine(r, names)
    return r.choice(
        [x, x, x, f"floor({x}/{r.randint(2, 3)})", f"{extremum}({x}, {_affine(r, names)})"]
    )


def _piece(r, k, names):
    x, y = f"({r.choice([1, 1, 2, -1])}*{k})", _affine(r, names)
    relation = r.choice(["<", "<=", ">", ">=", "==", "!="])
    return r.choice(
        [
            "1", k, f"{k}*{y}", f"min({x}, {y})", f"max({x}, {y})", f"abs({x} - {y})",
            f"if({x} {relation} {y}, {k}, {nonzero(r)})", f"mod({k} + {y}, {r.randint(2, 3)})",
            f"floor(({k} + {y})/2)", f"if({x} {relation} {y} or {k} < 2, 2^{k}, 0)",
        ]
    )  # fmt: skip


def piecewise_sum(r):
    names = r.choice([["n"], ["n"], ["n", "m"]])
    low = r.choice(["0", "1", "-2", _limit(r, names, "max")])
    high = r.choice(["n", _limit(r, names, "min")])
    if chance(r, 0.5):
        return f"sum({_piece(r, 'k', names)}, k, {low}, {high})"
    inner = [*names, "k"]
    first = r.choice(["0", "1", "k", _limit(r, inner, "max")])
    last = r.choice(["k", "n", _limit(r, inner, "min")])
    return f"sum(sum({_piece(r, 'j', inner)}, j, {first}, {last}), k, {r.randint(0, 1)}, n)"


def block_sum(r):
    x = r.choice(["k", "k", "k + 1", "k + 3", "2*k + 1", "3*k"])
    f = r.choice([f"sqrt({x})", f"({x})^(1/3)", f"log2({x})", f"log({x}, 3)", "k/m"])
    rounding = f"{r.choice(['floor', 'ceil'])}({f})"
    term = r.choice(["{}", "k*{}", "{}^2", "2^{}"]).format(rounding)
    return f"sum({term}, k, {r.choice(['1', '2', '5', 'n + 1'])}, {r.choice(['n', '5*n', 'n^2'])})"


def weighted_sum(r):
    a, b = r.randint(1, 3), r.randint(0, 2)
    weight = r.choice(
        [
            f"fibonacci({a}*k + {b})", f"lucas({a}*k + {b})", "fibonacci(k)*lucas(k + 1)",
            f"sin({a}*k*x)", f"cos(k*pi/{a + 1})", f"mod(k + {b}, {a + 1})", f"harmonic(k + {b})",
            "harmonic(2*k)", "harmonic(n + k)", f"cos({a}*pi*k/n)", f"exp({a}*k/n)",
        ]
    )  # fmt: skip
    kernel = r.choice(["1", "k", "binomial(n, k)", "(-1)^k*binomial(n, k)", "2^k*binomial(n, k)"])
    return f"sum({kernel}*{weight}, k, {r.randint(0, 1)}, {r.choice(['n', 'n', 'n - 1'])})"


def irregular_sum(r):
    """Sums such as catalogues of sequences hold, with the index in bases and under roundings."""
    binomial = r.choice(
        ["n, k", "n - k, k", "n + k, k", "n, 2*k", "n, floor(k/2)", "2*n, k", "k, n - k"]
    )
    factor = r.choice(
        [
            "n^k", "n^(n - k)", "(n - 1)^k", "(n - 2)^(n - k)", "(-1)^floor(k/2)", "mod(n - k, 2)",
            "mod(k, 3)", "floor(k/2)", "0^k", "0^(n - k)", "abs(n - 2*k)", "min(k, 2)", "2^floor(k/2)",
            "(1 + (-1)^(n - k))", "fibonacci(n - k)", "fibonacci(k + 1)", "(-1)^binomial(k, 2)",
            "if(k == 0, 1, 2)", "max(k, n - k)", "cos(pi*(n - k)/2)", "(n + 1)^k/(k + 1)", "harmonic(n - k)",
        ]
    )  # fmt: skip
    term = r.choice([f"binomial({binomial})", f"binomial({binomial})", "1", "k", "2^k"])
    return (
        f"sum({term}*{factor}, k, {r.randint(0, 1)}, {r.choice(['n', 'n', 'floor(n/2)', 'n - 1'])})"
    )


def product_between_limits(r):
    factors = [f"({r.choice([1, 1, 2])}*k + {r.choice([-2, 0, 1, 2, 3, 'a'])})" for _ in range(3)]
    term = r.choice(["{}", "{}/{}", "{}*{}/{}", "min({}, {})"]).format(*factors)
    return f"product({term}, k, {r.choice(['m', 'n', 'n + 1'])}, {r.choice(['n', '2*n'])})"


def sum_between_limits(r):
    term = r.choice(
        [
            "k^2", "2^k", "k*a^k", "1/k", "1/(k*(k + 1))", "harmonic(k)", "k*k!", "binomial(k, m)",
            "binomial(k + m, k)", "binomial(k, 2)", "(-1)^k*binomial(a, k)", "binomial(n, k)",
            "binomial(n - m, k - m)", "fibonacci(k)", "floor(k/2)", "(k/2)!*k", "log(k)",
            "(-1)^k*binomial(n, k)", "binomial(2*k, k)/4^k", "sin(k)", "1/(k + a)",
        ]
    )  # fmt: skip
    low, high = r.choice(
        [("m", "n"), ("m", "n"), ("1", "n + m"), ("-m", "n"), ("n", "m"), ("m", "m + n")]
    )
    return f"sum({term}, k, {low}, {high})"


def geometric_series(r):
    """Each term is below k^9*(3/4)^k from k = 500 on, also with x at any value of modulus 1/2."""
    z = r.choice(["(1/2)", "(-1/2)", "(1/3)", "(-2/3)", "(3/4)", "x", "(-x)"])
    weight = r.choice(["1", "k", "k^2", "1/(k + 1)", "1/(2*k + 1)", "k/(k + 2)", "1/(k + 1)^2"])
    term = r.choice(
        [
            "1", "1", "harmonic(k)", "harmonic(2*k)", "1/k!", "1/(2*k)!", "1/(2*k + 1)!",
            "binomial(2*k, k)/4^k", "4^k/binomial(2*k, k)", "binomial(1/2, k)", "binomial(k + 3, k)",
            "binomial(4, k)", "fibonacci(k)/2^k", "sin(k)", "cos(pi*k/3)", "mod(k, 3)", "floor(k/2)",
            "min(k, 3)", "abs(k - 2)", "1/(k/2)!", "binomial(k, 2)", "pochhammer(1/3, k)/k!",
        ]
    )  # fmt: skip
    return f"{weight}*{term}*{z}^k", r.randint(0, 3)


def partial_fractions(r):
    """Return the triples (c, a, m) of c/(k + a)^m, whether signs alternate, and the first k."""
    places = [mpq(r.randint(1, 12), r.choice([1, 1, 2, 2, 3, 4, 5, 6])) for _ in range(2)]
    fractions = [(r.randint(-3, 3), a, r.randint(1, 3)) for a in places]
    if chance(r, 0.7):
        fractions.append((-sum(c for c, _, m in fractions if m == 1), mpq(r.randint(1, 5), 2), 1))
    return fractions, chance(r, 0.4), r.randint(0, 2)


def parametric_fraction(r):
    """Return the numerator, the pairs (p, q) of the factors p*k + q below it, and the first k.

    At special values of x the numerator or a slope vanishes, or two poles meet.
    """
    slope, start = r.choice(["x", "x", "2*x", "x + 1", "x^2", "1"]), r.choice(["1", "1", "2", "x"])
    if chance(r, 0.6):
        shifts = r.sample([-1, 0, 1, 2], r.choice([2, 2, 3]))
        factors = [(slope, f"{start} + ({j})*({slope})") for j in shifts]
    else:
        others = [("1", "x"), ("1", "1"), ("1", "2*x"), ("2", "1"), ("x", "1"), (slope, start)]
        factors = [(slope, start), r.choice(others)]
    return r.choice([slope, slope, "1", "x", "x - 1"]), factors, r.choice([1, 1, 2])
