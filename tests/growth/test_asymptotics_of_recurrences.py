"""The growth of recurrences, sums and series, against far terms."""

import pytest
from flint import acb, arb_series, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from support import unless_refused

import ocrs
from ocrs.cli import main
from ocrs.cli.requests import reply_to
from ocrs.expr import numeric

N = ocrs.symbol("n")
MOTZKIN = "(n+2)*a(n) = (2*n+1)*a(n-1) + 3*(n-1)*a(n-2); a(0) = 1; a(1) = 1"
APERY = "n^3*a(n) = (34*n^3 - 51*n^2 + 27*n - 5)*a(n-1) - (n-1)^3*a(n-2); a(0) = 1; a(1) = 5"


def assert_near(found, exact, place, tolerance):
    with numeric.precision(20_000):
        error, size = (
            numeric.ball(x, {N: acb(place)}) for x in (found.expansion - exact, found.growth)
        )
        assert abs(error) < tolerance * abs(size)


@settings(max_examples=10)
@given(st.tuples(*[st.integers(-3, 3)] * 3), st.sampled_from(["1", "n", "n^2"]), st.integers(0, 1))
def test_the_expansion_meets_iteration(numbers, lead, forcing):
    b, c, d = numbers
    text = f"{lead}*a(n) = ({b}*n + 1)*a(n-1) + ({c}*n + {d} + 1/2)*a(n-2) + {forcing}; a(0) = 1; a(1) = 2"
    found = ocrs.asymptotics(text, corrections=6)
    with numeric.precision(200):
        for place in (1500, 1501):
            exact = numeric.ball(ocrs.term(text, place), {})
            error = numeric.ball(found.expansion, {N: acb(place)}) - exact
            assert abs(error) < 1e-3 * abs(exact)


@pytest.mark.parametrize(
    ("text", "leading", "is_estimated"),
    [
        (MOTZKIN, "3^(n + 3/2)/(2*sqrt(pi)*n^(3/2))", False),
        ("m(n+2) = m(n+1) + sum(m(k)*m(n-k), k, 0, n); m(0) = 1; m(1) = 1",
         "3^(n + 3/2)/(2*sqrt(pi)*n^(3/2))", False),
        (APERY, "0.2200437671*(17 + 12*sqrt(2))^n/n^(3/2)", True),
        ("y(n) = 1 - n*y(n-1); y(0) = 1 - 1/E", "1/n", True),
        ("a(n) = 3^n*a(n-1) + 1; a(0) = 1", "1.371759117*3^(n*(n + 1)/2)", True),
        ("a(n+2) = 4*a(n) + n; a(0) = 1; a(1) = -5/9", "if(mod(n, 2) == 0, 11*2^n/9, -n/3)", False),
        ("a(n+1) = (n - 5)*a(n); a(0) = 1", "0", False),
        ("sum(binomial(n, k)^2, k, 0, n)", "4^n/(sqrt(pi)*sqrt(n))", False),
        ("sqrt(n + 1) - sqrt(n)", "1/(2*sqrt(n))", False),
        ("(1 + 1/n)^n - E", "-E/(2*n)", False),
        ("harmonic(n) - log(n)", "0.5772156649", True),
        ("0^mod(n, 2)", "if(mod(n, 2) == 0, 1, 0)", False),
        ("floor(n/2) - n/2", "if(mod(n, 2) == 0, 0, -1/2)", False),
        ("(1 + (-1)^n)*2^n + n", "if(mod(n, 2) == 0, 2^(n + 1), n)", False),
    ],
)  # fmt: skip
def test_leading_terms(text, leading, is_estimated):
    found = ocrs.asymptotics(text)
    assert (str(found.leading), found.estimated) == (leading, is_estimated)
    assert ("estimated" in str(found)) == is_estimated


def test_many_digits():
    found = ocrs.asymptotics(APERY, digits=40)
    assert_near(found, ocrs.parse("(1 + sqrt(2))^(4*n + 2)/(2^(9/4)*(pi*n)^(3/2))"), 9, 1e-40)


def test_first_values_near_a_smaller_solution_do_not_pick_it():
    found = ocrs.asymptotics("y(n) = 1 - n*y(n-1); y(0) = 1 - 1/E + 1/10^300")
    assert str(found.growth) == "n!"


def test_a_class_in_which_the_largest_solutions_cancel():
    text = "a(n+4) = (n+1)*a(n) + a(n+2); a(0) = 1; a(1) = 0; a(2) = 1; a(3) = 0"
    found = ocrs.asymptotics(text, corrections=4)
    for place in (1000, 1001, 1002):
        assert_near(found, ocrs.term(text, place), place, 1e-5)


@pytest.mark.parametrize(
    "function",
    ["legendre(n, 3)", "legendre(n, -1/2)", "legendre(2*n + 1, -2)", "chebyshevu(n, -3)",
     "chebyshevu(n, 1/3)", "chebyshevt(n, 2/3)", "hermite(n, 1)", "hermite(2*n + 1, -1/2)",
     "laguerre(n, 2)", "laguerre(n, -2)", "besselj(n, -3)", "bessely(n + 1/2, 1)", "besselk(n, 2)",
     "bernoulli(2*n)", "lucas(n + 1)", "binomial(1/3, n)"],
)  # fmt: skip
def test_special_functions(function):
    found = ocrs.asymptotics(function)
    assert not found.estimated
    for place in (900, 901):
        assert_near(found, ocrs.parse(function), place, 0.08)


@pytest.mark.parametrize(
    "text",
    ["n!", "binomial(3*n, n)*(-2)^n", "harmonic(n, 2)", "log(n!)/n", "(n + 2)^(n + 1/2)",
     "atan(n) - pi/2", "exp(sqrt(n + 1))", "pochhammer(1/3, n)/n!", "n^(1/n)"],
)  # fmt: skip
def test_corrections_of_an_expression(text):
    assert_near(ocrs.asymptotics(text, corrections=4), ocrs.parse(text), 10**4, 1e-9)


@pytest.mark.parametrize(
    ("function", "leading"),
    [
        ("exp(-x/2 - x^2/4)/sqrt(1 - x)", "exp(-3/4)/(sqrt(pi)*sqrt(n))"),
        ("tan(x)", "if(mod(n, 2) == 0, 0, 4*(2/pi)^n/pi)"),
        ("log(1 - x)^2", "2*log(n)/n"),
    ],
)
def test_coefficients_of_a_series(function, leading):
    assert str(ocrs.asymptotics(function, variable="x").leading) == leading


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x(n+1) = y(n); y(n+1) = n*x(n)", {}),
        (MOTZKIN, {"name": "b"}),
        (MOTZKIN, {"variable": "x"}),
        ("n", {"corrections": -1}),
        ("n", {"digits": 0}),
    ],
)
def test_bad_options(text, options):
    with pytest.raises(ocrs.InputError):
        ocrs.asymptotics(text, **options)


def test_a_refusal_tells_terms_and_growth(capsys):
    assert main([APERY]) == 1
    printed = capsys.readouterr()
    assert not printed.out and "1, 5, 73, 1445" in printed.err
    assert "(17 + 12*sqrt(2))^n/n^(3/2); estimated" in printed.err
    assert "terms" not in reply_to({"input": APERY})
    reply = reply_to({"input": APERY, "asymptotics": True})
    assert reply["status"] == "no_closed_form" and reply["terms"]["a"]["values"][2] == "73"
    assert reply["asymptotics"]["a"]["estimated"] is True


@pytest.mark.parametrize(
    "text",
    [
        "sum(2^k/k, k, 1, n/2)",
        "binomial(n, floor(n/2))",
        "sinh(n) - cosh(n)",
        "n*tanh(2*n + 1) - n",
        "sqrt(4^n + 1) - 2^n",
        "1/(1 + n/2^n) - 1",
        "fibonacci(n + 1)/fibonacci(n) - (1 + sqrt(5))/2",
    ],
)
def test_proved_leading_terms_meet_far_values(text):
    found = ocrs.asymptotics(text)
    assert not found.estimated
    for place in (400, 401):
        assert_near(found, ocrs.evaluate(text, {"n": place}), place, 0.05)


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("sqrt(a^n)", "a > 0"),
        ("0^(a*n)", "a > 0"),
        ("harmonic(a*n, 2)", "a > 0"),
        ("sum(sqrt(k), k, 1, a*n)", "a > 0"),
        ("sum(sqrt(k)*a*k/(a*k + 1), k, 1, n)", "a != 0"),
        ("if(mod(n, 2) == 0, a*n/(a*n + 1), 1)", "a != 0"),
    ],
)
def test_a_parameter_that_decides_the_growth_has_its_condition(text, condition):
    assert list(map(str, ocrs.asymptotics(text).assumes)) == [condition]


@pytest.mark.parametrize(
    "function",
    [
        lambda x, exp, cos: 1 / (2 - exp(x)) ** 2,
        lambda x, exp, cos: 1 / (2 - exp(-x / 3)),
        lambda x, exp, cos: 1 / (4 - exp(x) - exp(-x)),
        lambda x, exp, cos: 1 / ((1 - 2 * x) * (2 - exp(x))),
        lambda x, exp, cos: (2 - exp(x)) / ((4 - exp(2 * x)) * (3 - exp(x))),
        lambda x, exp, cos: exp(x) / (3 * cos(x) - 1),
    ],
)
def test_the_nearest_poles_give_the_coefficients(function, monkeypatch):
    f = function(
        ocrs.symbol("x"), *[lambda u, g=g: ocrs.parse(f"{g}({u})") for g in ("exp", "cos")]
    )
    found = ocrs.asymptotics(f, variable="x", corrections=1)
    monkeypatch.setattr(ctx, "cap", 102)
    with numeric.precision(1000):
        series = function(arb_series([0, 1]), arb_series.exp, arb_series.cos)
        for place in (100, 101):
            value, size = (
                numeric.ball(x, {N: acb(place)}) for x in (found.expansion, found.growth)
            )
            assert abs(value - series[place]) < 1e-6 * abs(size)


@pytest.mark.parametrize(
    ("text", "growth"),
    [("sqrt(1 - 2*x)/(2 - exp(x))", "2^n/n^(3/2)"), ("1/((1 + 4*x^2)*(2 - exp(x)))", "2^n")],
)
def test_a_nearer_singularity_is_not_passed_over(text, growth):
    found = unless_refused(ocrs.asymptotics, text, variable="x")
    assert found is None or found.growth == ocrs.parse(growth)


def test_the_text_names_a_dominant_root():
    found = ocrs.asymptotics("t(n+3) = t(n+2) + t(n+1) + t(n); t(0) = 0; t(1) = 0; t(2) = 1")
    assert str(found).splitlines() == [
        "r^n/(3*r^2 - 2*r - 1)",
        "# Θ(r^n)",
        "# r is the root of r^3 - r^2 - r - 1 near 1.839286755",
    ]


@pytest.mark.parametrize(
    ("text", "false_term"),
    [
        ("legendre(12*n + 10, sqrt(3)/2)", "0"),
        ("sin(pi*sqrt(n^2 + 3)) + 1/log(n)", "sin(pi*sqrt(n^2 + 3))"),
        ("if(mod(n, 3) == 0 and n < 9000, n, 1)", "n*if(mod(n, 3) == 0 and n < 9000, 1, 0)"),
    ],
)
def test_a_main_term_that_fades_is_not_the_leading_one(text, false_term):
    found = unless_refused(ocrs.asymptotics, text)
    assert found is None or found.leading != ocrs.parse(false_term)


def test_a_summand_that_overtakes_late_leads():
    found = ocrs.asymptotics("sum(binomial(n, k)^3, k, 0, n) + n!/90^n")
    assert found.growth == ocrs.asymptotics("n!/90^n").growth


@pytest.mark.parametrize(("text", "value"), [("sqrt(c + d/n)", "-4"), ("(-1)^(c*n)/n^2", "-I")])
def test_a_limit_excludes_the_parameters_at_which_it_fails(text, value):
    conditions = ocrs.limit(text).assumes
    assert any(x.subs(c=ocrs.parse(value)) == ocrs.parse("1 < 0") for x in conditions)
