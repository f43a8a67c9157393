"""Problems that are built around a known solution, so that negative claims can be judged."""

from dataclasses import replace

from campaign.oracle.iteration import Recurrence, Rule
from campaign.oracle.reading import substituted
from campaign.problems.pieces import chance, line, nonzero, offset

SOLUTIONS = [
    "n",
    "n^2 + 1",
    "2^n",
    "n*(-1)^n",
    "n!",
    "1/(n+1)",
    "2^n/n!",
    "binomial(2*n, n)",
    "3^n + n",
]


def _around(solution, coefficients, lead, places):
    """Return the equation whose forcing makes `solution` satisfy it, with its values at `places`."""

    def at(index):
        return f"({substituted(solution, n=index)})"

    order = len(coefficients)
    terms = [f"{c}*y(n+{k}) - {c}*{at(f'n+{k}')}" for k, c in enumerate(coefficients)]
    right = " + ".join([*terms, f"{lead}*{at(f'n+{order}')}"])
    rules = [
        Rule(f"y(n+{order})", right, "n >= 0", lead),
        *(Rule(f"y({k})", at(k)) for k in places),
    ]
    compared = [(k,) for k in sorted({*range(8), *places})]
    return Recurrence(rules, places=compared, has_closed_form=True)


def planted_solution(r):
    order = r.choice([1, 1, 2])
    coefficient = r.choice([line, nonzero])
    lead = line(r) if chance(r, 0.3) else "1"
    places = [*range(order)]
    if chance(r, 0.4):
        # A value further out is redundant, or stands in for the last initial value.
        places = [*places[: r.choice([1, order])], order + 1 + offset(r)]
    solution = f"{nonzero(r)}*({r.choice(SOLUTIONS)})"
    return _around(solution, [coefficient(r) for _ in range(order)], lead, places)


def planted_contradiction(r):
    order = r.choice([1, 1, 2])
    coefficients = [r.choice([nonzero(r), nonzero(r), "a", "(n+1)"]) for _ in range(order)]
    places = [*range(order), order + offset(r)]
    problem = _around(r.choice(SOLUTIONS[:5]), coefficients, "1", places)
    *rules, last = problem.rules
    spoiled = replace(last, right=f"{last.right} + {nonzero(r)}")
    return replace(problem, rules=[*rules, spoiled], has_closed_form=False)


def hypergeometric_term(r):
    """Return a term, its ratio t(n+1)/t(n), and the narrowest class that holds it."""
    c, s = r.choice(["2", "3", "(-1)", "(1/2)", "a"]), offset(r, 1)
    return r.choice(
        [
            ("1", "1", "polynomial"),
            (f"(n+{s})", f"(n+{s + 1})/(n+{s})", "polynomial"),
            (f"(n^2+{s})", f"((n+1)^2+{s})/(n^2+{s})", "polynomial"),
            (f"1/(n+{s})", f"(n+{s})/(n+{s + 1})", "rational"),
            (f"1/(2*n+{s})", f"(2*n+{s})/(2*n+{s + 2})", "rational"),
            (f"{c}^n", c, "hypergeometric"),
            (f"{c}^n*(n+{s})!", f"{c}*(n+{s + 1})", "hypergeometric"),
            (f"{c}^n/n!", f"{c}/(n+1)", "hypergeometric"),
            ("binomial(2*n, n)", "(4*n+2)/(n+1)", "hypergeometric"),
            ("pochhammer(a, n)", "(n+a)", "hypergeometric"),
        ]
    )


def planted_basis(r):
    """Return (S - u)(S - v) y = 0, a solution with the ratio v, its class, and a class to ask for."""
    (term, v, kind), u = hypergeometric_term(r), hypergeometric_term(r)[1]
    ahead = substituted(v, n="n+1")
    equation = f"y(n+2) - ({u} + {ahead})*y(n+1) + ({u})*({v})*y(n)"
    return equation, term, kind, r.choice([kind, kind, "hypergeometric"])


def planted_homogeneous(r):
    """The initial values pick the hypergeometric solution of an equation of order two."""
    equation, term, *_ = planted_basis(r)
    right = "0" + equation.removeprefix("y(n+2)")
    values = [Rule(f"y({k})", substituted(term, n=k)) for k in range(2)]
    return Recurrence([Rule("y(n+2)", f"-({right})"), *values], first=0, has_closed_form=True)
