"""Linear recurrences in one index, with shifts."""

from dataclasses import replace

from campaign.oracle.iteration import Recurrence, Rule
from campaign.problems.pieces import (
    HYPERGEOMETRIC,
    POLYNOMIAL_EXPONENTIAL,
    chance,
    forcing,
    line,
    nonzero,
    number,
    offset,
    scalar,
)


def initial_values(r, count, name="y", start=0, kept=0.85):
    """Some values are left free, but not one that says where the sequence starts."""
    places = {start + k for k in range(count) if chance(r, kept)}
    if places or start:
        places.add(start)
    return [Rule(f"{name}({k})", scalar(r)) for k in sorted(places)]


def earlier_terms(r, order, coefficient=number, top=0):
    return " + ".join(f"{coefficient(r)}*y(n + {top - k})" for k in range(1, order + 1))


def plain(r):
    order, start = r.randint(1, 4), offset(r)
    right = earlier_terms(r, order, scalar if order == 1 else number)
    rule = Rule("y(n)", f"{right} + {forcing(r, POLYNOMIAL_EXPONENTIAL)}", lead=nonzero(r))
    values = initial_values(r, order, start=start)
    # The last coefficient may be zero, and the range keeps that from changing the order.
    return Recurrence(
        [replace(rule, where=f"n >= {start + order}"), *values], start, first=start + order
    )


def constant(r):
    order, start = r.choice([1, 1, 2, 2, 3]), r.choice([0, 0, 0, 1, 2, -1])
    top = r.randint(0, order)
    right = earlier_terms(r, order - 1, scalar if order < 3 else number, top) or "0"
    last = r.choice(["a", "(a*b)"]) if order < 3 and chance(r, 0.15) else nonzero(r)
    rule = Rule(f"y(n + {top})", f"{right} + {last}*y(n + {top - order}) + {forcing(r)}")
    if chance(r, 0.15):
        return Recurrence([rule, *initial_values(r, order + 1, start=start, kept=1)], start)
    values = initial_values(r, order, start=start)
    return Recurrence([rule, *values], start, first=start + order - top)


def with_options(r):
    options = r.choice(
        [
            {"cases": True},
            {"cases": True},
            {"form": r.choice(["real", "complex", "mod"])},
            {"method": r.choice(["operational", "characteristic", "gf"])},
        ]
    )
    return replace(
        (constant if "form" in options or "cases" in options else plain)(r), options=options
    )


def long_shift(r):
    order = r.choice([5, 6, 8, 12, r.randint(5, 100)])
    rule = Rule(f"y(n + {order})", f"{r.choice(['1', '1', '2', '(-1)'])}*y(n) + {number(r)}")
    values = [Rule(f"y({k})", str(r.randint(0, 1) * (k < 3))) for k in range(order)]
    places = [(k,) for k in (0, 1, order - 1, order, order + 2, 2 * order + 1)]
    return Recurrence([rule, *values], places=places, first=0)


# The coefficients of earlier terms, by lag: cycles, roots of unity, and repeated or symbolic roots.
_OPERATORS = [
    *[{1: c} for c in ("1", "1", "(-1)", "2", "a", "(1 + a)", "a*b", "2^(1/3)", "4^(1/3)", "0")],
    *[{lag: c} for lag in (2, 3, 4, 5, 6) for c in ("1", "(-1)", "2")],
    {1: "1", 2: "1"},
    {1: "2", 2: "(-1)"},
    {1: "1", 2: "(-1)"},
    {1: "3", 2: "(-2)"},
    {2: "4", 4: "(-1)"},
    dict.fromkeys((1, 2, 3, 4), "(-1)"),
]


def cascade(r):
    """Sequences that each drive the next, so that roots meet across blocks."""
    rules, drives = [], ["0", "0", "1", "n", "(-1)^n", "2^n", "a^n", "floor(n/2)", "mod(n, 5)"]
    for name in "xyz"[: r.randint(2, 3)]:
        operator = r.choice(_OPERATORS)
        order = max(operator)
        earlier = " + ".join(f"{c}*{name}(n + {order - lag})" for lag, c in operator.items())
        rules.append(Rule(f"{name}(n + {order})", f"{earlier} + {r.choice(drives)}"))
        rules += [Rule(f"{name}({k})", str(r.randint(-1, 2))) for k in range(order)]
        drives = [f"{name}(n)", f"{name}(n) + 1", f"{name}(n+1)", f"n*{name}(n)", f"{name}(n)^2"]
    return Recurrence(rules, places=[(k,) for k in (0, 1, 2, 5, 6, 7, 11, 13)], first=0)


def phases(r):
    steps = [f"{scalar(r)}*y(n) + {forcing(r, ['1', 'n', '2^n'])}" for _ in range(2)]
    cut = offset(r, 1)
    places = [(k,) for k in sorted({*range(6), *range(cut - 1, cut + 4)})]
    if chance(r, 0.3):
        rules = [
            Rule("y(n+1)", steps[0], f"0 <= n < {cut}"),
            Rule("y(n+1)", steps[1], f"n >= {cut}"),
        ]
    else:
        tests = [
            f"n < {cut}",
            f"n >= {cut}",
            f"n == {cut}",
            "n < m",
            "mod(n, 2) == 0",
            "mod(n, 3) == 1",
        ]
        rules = [Rule("y(n+1)", f"if({r.choice(tests)}, {steps[0]}, {steps[1]})")]
    return Recurrence([*rules, Rule("y(0)", scalar(r))], places=places, first=0)


def residue_classes(r):
    rules = [
        Rule(f"y(2*n + {k + 1})", f"{nonzero(r)}*y(2*n + {k}) + {forcing(r, ['1', 'n'])}")
        for k in range(2)
    ]
    return Recurrence([*rules, Rule("y(0)", scalar(r))])


def system(r):
    names, rules = "xyz"[: r.randint(2, 3)], []
    entry = scalar if len(names) == 2 else number
    for name in names:
        row = " + ".join(f"{entry(r) if chance(r, 0.6) else 0}*{v}(n)" for v in names)
        rules.append(Rule(f"{name}(n+1)", f"{row} + {forcing(r, ['1', 'n', '2^n', '(-1)^n'])}"))
        rules += initial_values(r, 1, name)
    return Recurrence(rules)


def loop(r):
    mixed = r.choice(["x(n)^2", "x(n)*y(n)", "y(n)^2 + x(n)", "x(n)*(x(n) + 1)", "x(n)^3"])
    rules = [
        Rule("x(n+1)", f"{scalar(r)}*x(n) + {scalar(r)}"),
        Rule("y(n+1)", f"{number(r)}*y(n) + {number(r)}*x(n)"),
        Rule("z(n+1)", f"{number(r)}*z(n) + {mixed}"),
    ]
    return Recurrence([*rules, *initial_values(r, 1, "x")], is_loop=True)


def given_function(r):
    """A digital filter with the input x. Moving terms puts x on either side."""
    order, start = r.randint(1, 2), r.choice([0, 0, -1, -2])
    signal = r.choice(["x(n)", "x(n)", "n*x(n)", "x(n)^2", "x(n) + x(n-1)", "x(n) - 2*x(n-1)"])
    rule = Rule("y(n)", f"{earlier_terms(r, order, nonzero)} + {nonzero(r)}*({signal})")
    start = max(start, -order)
    values = initial_values(r, order, start=start, kept=1)
    return Recurrence([rule, *values], start, first=start + order)


def base_range(r):
    order, edge = r.randint(1, 3), r.choice([0, 0, 1, 2, offset(r)])
    right = f"{earlier_terms(r, order, nonzero)} + {forcing(r, ['1', 'n', '2^n'])}"
    below = r.choice([f"n < {edge}", f"n <= {edge - 1}"])
    rules = [Rule("y(n)", r.choice(["0", "0", "1", "n", "a"]), below)]
    if has_value := chance(r, 0.5):
        rules.append(Rule(f"y({edge})", scalar(r)))
    rules.append(Rule("y(n)", right, f"n >= {edge + has_value}"))
    return Recurrence(rules, edge, has_prehistory=True)


def explicit(r):
    """One sequence is defined by a formula, and drives the other."""
    formula = r.choice(
        [*POLYNOMIAL_EXPONENTIAL, "a^n", "if(n >= 0, 1, 0)", "mod(n, 2)", "abs(n - 2)"]
    )
    signal = r.choice(["x(n)", "x(n+1)", "x(n) + x(n-1)", "x(n-1)^2", "n*x(n)"])
    rules = [
        Rule("x(n)", f"{nonzero(r)}*{formula}"),
        Rule("y(n)", f"{scalar(r)}*y(n-1) + {signal}"),
        Rule("y(0)", scalar(r)),
    ]
    return Recurrence(rules)


def first_order(r):
    factor = r.choice(
        [line(r), f"{line(r)}*{line(r)}", f"{line(r)}/(n + {offset(r, 1)})", "2^n", "(-1)^n", "1"]
    )
    lead, start = r.choice(["1", "1", "1", "n + 1", line(r)]), r.choice([0, 0, 1])
    rule = Rule(
        "y(n+1)", f"{factor}*y(n) + {forcing(r, [*HYPERGEOMETRIC, 'harmonic(n)'])}", lead=lead
    )
    return Recurrence([rule, *initial_values(r, 1, start=start)], start, first=start)


def holonomic(r):
    f, g = line(r), line(r)
    factored = f"({f} + {g.replace('n', '(n+1)')})*y(n+1) - {f}*{g}*y(n)"
    right = r.choice([*[factored] * 4, f"{f}*{g}*y(n)", f"{f}*y(n)", f"{f}*y(n+1) + {g}*y(n)"])
    push = forcing(r, HYPERGEOMETRIC[:6]) if chance(r, 0.1) else "0"
    lead = "1" if right is factored else r.choice(["1", "n + 2", line(r)])
    rule = Rule("y(n+2)", f"{right} + {push}", lead=lead)
    return Recurrence([rule, *initial_values(r, 2)])


def history(r):
    weight = r.choice(["1", "k", "(n-k)", "2^(n-k)", "(-1)^k", "1/n", "2/n", "y(n-1-k)"])
    push = "0" if "y" in weight else forcing(r, ["1", "n", "2^n"])
    rule = Rule("y(n)", f"{scalar(r)}*sum({weight}*y(k), k, 0, n-1) + {push}", "n >= 1")
    return Recurrence([rule, Rule("y(0)", scalar(r))], places=[(k,) for k in range(6)])


def with_numbers(r):
    """Every coefficient and initial value is a number."""
    order = r.randint(1, 2)
    right = f"{earlier_terms(r, order, nonzero)} + {number(r)}*{r.choice(['1', 'n', '0'])}"
    values = [Rule(f"y({k})", nonzero(r)) for k in range(order)]
    return Recurrence([Rule("y(n)", right), *values])


def rational_valued(r):
    """The answer needs no more than the arithmetic of SMT-LIB."""
    pushes = [*POLYNOMIAL_EXPONENTIAL, "floor(n/2)", "mod(n, 3)", "abs(n - 2)", "1/(n+1)", "n!"]
    factor = "(n+1)" if chance(r, 0.1) else scalar(r)
    # Some of these names are reserved by SMT-LIB or by one of the solvers.
    name, start = r.choice([*"yyyyyy", "div", "tuple", "bag", "fp", "select"]), r.choice([0, 0, 1])
    rule = Rule(f"{name}(n+1)", f"{factor}*{name}(n) + {forcing(r, pushes)}")
    return Recurrence([rule, *initial_values(r, 1, name, start)], start)


def hard_to_round(r):
    """Roots close to each other or to 1 give large constants that nearly cancel. Return digits too."""
    gap, base = f"10^(-{r.randint(1, 7)})", r.choice(["1/2", "1", "2", "-1", "9/10"])
    near_one = r.choice([f"1 + {gap}", f"1 - {gap}", "1.04^(1/12)", "2^(1/365)", f"exp(-{gap})"])
    first_order = f"({near_one})*y(n-1) + {r.choice(['0', '1', '100', 'n'])}"
    right = r.choice(
        [
            first_order,
            first_order,
            f"(2*({base}) + {gap})*y(n-1) - ({base})*({base} + {gap})*y(n-2)",
            f"2*({base})*y(n-1) - (({base})^2 + {r.choice([-2, -3, 1, 2])}*({gap})^2)*y(n-2)",
            f"({base} + {gap})*y(n-1) + ({base})^n",
            f"{nonzero(r)}*y(n-1) + {nonzero(r)}*y(n-2) + {number(r)}",
        ]
    )
    values = [Rule(f"y({k})", number(r)) for k in range(2 if "n-2" in right else 1)]
    return Recurrence([Rule("y(n)", right), *values]), r.choice([3, 3, 4, 6, 10, 15])
