"""Sequences to functions, and the methods built on them. Many examples are from the thesis."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import agree, assert_matches_iteration, small

import ocrs
from ocrs.expr import unroll, walk

FIBONACCI = "a(n) = a(n-1) + a(n-2) for n >= 2; a(0) = a(1) = 1"
SYSTEM = "x(n+1) - 3*y(n) - 4*x(n) = 1; x(n+1) + y(n+1) + y(n) = n; x(0) = y(0) = 0"
CATALAN = "c(n+1) = sum(c(k)*c(n-k), k, 0, n); c(0) = 1"
HISTORY = "a(n) = sum(k*a(k-1), k, 1, n) for n > 0; a(0) = 1"
BELL = "b(n) = sum(binomial(n-1, k)*b(k), k, 0, n-1) for n >= 1; b(0) = 1"
STRINGS = "a(0) = 1; a(1) = 2; b(n) = 0 for 0 <= n <= 2; 2*a(n) = a(n+1) + b(n+1) for n >= 0; a(n) = b(n+1) + b(n+2) + b(n+3) for n >= 0"
HALVED = "T(0) = 5; 2*T(n) = n*T(n-1) + 3*n! for n > 0"
LEGENDRE = "P(0) = 1; P(1) = x; (n+1)*P(n+1) - (2*n+1)*x*P(n) + n*P(n-1) = 0 for n > 0"
TRINOMIAL = "a(0) = a(1) = 1; (n+1)*a(n+1) = (2*n+1)*a(n) + 3*n*a(n-1) for n > 0"
ALTERNATING = "a(n+1) = if(mod(n, 2) == 0, 2, 3)*a(n); a(0) = 1"
MOTZKIN = "m(n+2) = m(n+1) + sum(m(k)*m(n-k), k, 0, n); m(0) = m(1) = 1"
REDUCIBLE = "a(m) - (x^3-4*x)*a(m-1) + (2*x^4-8*x^2+4)*a(m-2) - (x^5-2*x^3+8*x)*a(m-3) + (x^4+4*x^2)*a(m-4) = 0 for m >= 4; a(0) = 1; a(1) = x^3-2*x; a(2) = x^6-8*x^4+13*x^2-2; a(3) = x^9-14*x^7+58*x^5-76*x^3+22*x"
SQUARED = "sum(a(k)*a(n-k), k, 0, n) - 4*sum(a(k)*a(n-1-k), k, 0, n-1) + 3*sum(a(k)*a(n-2-k), k, 0, n-2) = 0 for n >= 2; a(0) = 1; a(1) = 2"


def assert_generates(function, values, kind="ordinary"):
    z = ocrs.symbol("z")
    unit = (lambda k: ocrs.call("factorial", k)) if kind == "exponential" else (lambda k: 1)
    head = sum(x * z**k / unit(k) for k, x in values.items())
    at = {"z": "3/7"}
    assert agree(
        ocrs.substitute(ocrs.taylor(function, max(values) + 1, "z"), at), ocrs.substitute(head, at)
    )


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        *[
            (x, "ordinary")
            for x in (FIBONACCI, SYSTEM, CATALAN, HISTORY, STRINGS, LEGENDRE, TRINOMIAL)
        ],
        *[(x, "ordinary") for x in (ALTERNATING, MOTZKIN, REDUCIBLE, SQUARED, "a(n+1) = c*a(n)")],
        ("(n+1)*a(n+1) = (n^2+n-1)*a(n); a(0) = 1", "ordinary"),
        ("(n+1)*a(n+1) = (4*n+2)*a(n) - 3*n*a(n-1) for n >= 1; a(0) = 1; a(1) = 2", "ordinary"),
        *[(x, "exponential") for x in (FIBONACCI, BELL, HALVED)],
        ("a(n) = a(n-1) + (n-1)*a(n-2); a(0) = a(1) = 1", "exponential"),
    ],
)
def test_functions_of_recurrences(text, kind):
    found = ocrs.gf(text, kind)
    for name, values in ocrs.terms(text, 8).items():
        assert_generates(found[name], values, kind)


def test_bernoulli_numbers():
    text = "sum(binomial(n, k)*B(k), k, 0, n) = B(n) + if(n == 1, 1, 0)"
    assert str(ocrs.gf(text, "exponential")) == "B(z) = z/(exp(z) - 1)"
    assert str(ocrs.solve(text)) == "B(n) = bernoulli(n)"


MIXED = "n^2 + 4*n*if(mod(n, 2) == 0, 2^n, 3^n) + 1"
ORDINARY = [MIXED, "harmonic(n)", "binomial(2*n, n)", "n!", "cos(n*t)", "floor(n/2)", "legendre(n, x)",
            "binomial(a, n)", "1/(n+1)^2", "sum(binomial(n, k)*binomial(2*n-k, n-k), k, 0, n)",
            "sum(1/(k!*(n-k+1)), k, 0, n)", "chebyshevt(n, x)"]  # fmt: skip
EXPONENTIAL = [MIXED, "hermite(n, x)", "bell(n)", "sin(n)", "n!/(n+1)", "stirling2(n, 3)"]


@pytest.mark.parametrize("start", [0, 2])
@pytest.mark.parametrize(
    ("text", "kind"),
    [(x, "ordinary") for x in ORDINARY] + [(x, "exponential") for x in EXPONENTIAL],
)
def test_functions_of_expressions(text, kind, start):
    values = {k: unroll(ocrs.substitute(text, {"n": k})) for k in range(start, 7)}
    assert_generates(ocrs.gf(text, kind, start=start).expr, values, kind)


TERMS = [
    "1",
    "n",
    "n^2",
    "2^n",
    "(-1)^n",
    "1/n!",
    "1/(n+1)",
    "binomial(2*n, n)",
    "mod(n, 2)",
    "harmonic(n)",
]


@settings(max_examples=settings().max_examples // 2)
@given(
    st.lists(
        st.tuples(small, st.sampled_from(TERMS[:5]), st.sampled_from(TERMS)), min_size=1, max_size=2
    )
)
def test_series_undoes_gf(parts):
    text = " + ".join(f"({c})*{u}*{v}" for c, u, v in parts)
    found = ocrs.series(ocrs.gf(text).expr, "z")
    for k in range(8):
        value = (
            unroll(ocrs.substitute(found.expr, {"n": k})) if k >= found.start else ocrs.parse("0")
        )
        assert agree(value, ocrs.substitute(text, {"n": k}))


@pytest.mark.parametrize(
    "text",
    [FIBONACCI, SYSTEM, CATALAN, HISTORY, BELL, STRINGS, HALVED, LEGENDRE, TRINOMIAL, ALTERNATING, MOTZKIN,
     "a(0) = a(1) = 2; (n+1)*(n+2)*a(n+2) - 2*(n+1)*a(n+1) - 3*a(n) = 0",
     "p(k) = (1-a)*p(k-1) + b*(1 - p(k-1)) for k >= 1; p(0) = x", "(n+4)*a(n+2) + a(n+1) - (n+1)*a(n) = 0",
     "a(n+1) = (n+1)^2*a(n) + 1; a(0) = 1", "(n-3)*a(n+1) = (n+1)^3*a(n)"],
)  # fmt: skip
def test_terms_of_recurrences(text):
    assert_matches_iteration(text, ocrs.solve(text), 8)


@pytest.mark.parametrize("text", [LEGENDRE, TRINOMIAL])
def test_sums_in_place_of_special_functions(text):
    solution = ocrs.solve(text, special=False, method="gf")
    assert "legendre" not in [node.op for f in solution.values() for node in walk(f)]
    assert_matches_iteration(text, solution, 6)


def test_a_refusal_keeps_the_differential_equation():
    text = "a(n+2) = a(n+1) + (n^3+n-1)*a(n); a(0) = a(1) = 1"
    try:
        function = ocrs.gf(text)["a"]
    except ocrs.Unsolved as refusal:
        assert "a'''(z)" in refusal.equation
    else:
        assert_generates(function, ocrs.terms(text, 6)["a"])


def test_a_refusal_keeps_the_generating_function():
    text = "a(n+1) = sum(a(k)*a(n-k), k, 0, n) + 1/n!; a(0) = 1"
    try:
        solution = ocrs.solve(text)
    except ocrs.Unsolved as refusal:
        assert_generates(refusal.generating_function, ocrs.terms(text, 6)["a"])
    else:
        assert_matches_iteration(text, solution, 6)


@settings(max_examples=settings().max_examples // 3)
@given(small, small, small, small, st.sampled_from(["0", "1", "n", "2^n", "n*(-1)^n"]))
def test_the_four_methods_agree(a, b, first, second, forcing):
    text = f"y(n+2) = {a}*y(n+1) + {b}*y(n) + {forcing}; y(0) = {first}; y(1) = {second}"
    for method in ("operational", "characteristic", "gf", "egf"):
        solution = ocrs.solve(text, method=method, steps=True)
        assert len(solution.steps) > 3
        assert_matches_iteration(text, solution, 8)


def test_a_method_of_ones_own():
    def by_squared_factorials(zeros, given, n):
        return {"a": f"n!^2*({given[ocrs.parse('a(0)')]} + sum(1/k!^2, k, 1, n))"}

    text = "a(n+1) = (n+1)^2*a(n) + {}; a(0) = 0"
    assert (
        ocrs.solve(text.format(1), method=by_squared_factorials).method == "by_squared_factorials"
    )
    with pytest.raises(ocrs.Unsolved, match="does not satisfy"):
        ocrs.solve(text.format(2), method=by_squared_factorials)
    assert ocrs.solve(text.format(2), method=[by_squared_factorials, "auto"]).check()


def test_a_transform_rule_of_ones_own():
    def rule(a, n, z):
        return "1/sqrt(1 - 6*z + z^2)" if str(a) == "d(n)" else None

    assert ocrs.gf("2^n*d(n)", rules=[rule]).expr == ocrs.parse("1/sqrt(1 - 12*z + 4*z^2)")


@pytest.mark.parametrize(
    ("terms", "following"),
    [("1 1 2 5 14 42 132 429", 1430), ("0, 1, 4, 9, 16, 25, 36, ...", 49), ("1 2 5 16 65 326 1957 13700", 109601),
     ("1 1 2 4 9 21 51 127 323 835 2188", 5798), ([1, -1, 1, -1, 1], -1)],
)  # fmt: skip
def test_guesses_continue_the_terms(terms, following):
    found = ocrs.guess(terms)
    assert "conjecture" in str(found) and found.spare >= 2
    assert following in ocrs.terms(found.recurrence, 12)["a"].values()


def test_nothing_is_guessed_from_too_little():
    with pytest.raises(ocrs.Unsolved):
        ocrs.guess("2 3 5 7 11 13 17 19 23 29")
