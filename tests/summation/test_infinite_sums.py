"""Infinite sums and products: their values, their conditions, and their divergence."""

import random

import pytest
from campaign.checks import infinite_sums
from campaign.oracle.arithmetic import Undecided
from campaign.problems import summands
from campaign.trial import Trial

import ocrs
from ocrs.errors import InternalError
from ocrs.summation.methods.observations import compare_with_partial_sums


@pytest.mark.parametrize(
    ("text", "answer", "assumes"),
    [
        ("sum(1/2^k, k, 0, inf)", "2", []),
        ("sum(0^k, k, 0, oo)", "1", []),
        ("sum(1/k^4, k, -inf, -1)", "pi^4/90", []),
        ("sum(1/k^s, k, 1, inf)", "zeta(s)", ["s > 1"]),
        ("sum(1/k^2, k, n, inf)", "pi^2/6 - harmonic(n - 1, 2)", ["n >= 1"]),
        ("sum((-1)^k/(2*k + 1)^3, k, 0, inf)", "pi^3/32", []),
        ("sum(1/(k^2 + k + 1), k, 0, inf)", "pi*tanh(pi*sqrt(3)/2)/sqrt(3)", []),
        ("sum(x^abs(k), k, -inf, inf)", "(x + 1)/(1 - x)", ["abs(x) < 1"]),
        ("sum(harmonic(k)/(k + 1)^3, k, 1, inf)", "pi^4/360", []),
        ("sum(1/(k^2*binomial(2*k, k)), k, 1, inf)", "pi^2/18", []),
        ("sum(binomial(2*k, k)/((k + 1)*4^k), k, 0, inf)", "2", []),
        ("sum(binomial(a, k)*binomial(b, n - k), k, -inf, inf)", "binomial(a + b, n)", []),
        ("sum(binomial(k - 3, k)*5^k, k, 0, inf)", "16", []),
        ("sum(min(k, n)/2^k, k, 0, inf)", "2 - 1/2^(n - 1)", []),
        ("sum(sin(7*k)/k, k, 1, inf)", "(3*pi - 7)/2", []),
        ("sum((-1)^k*sin(k*x)/k, k, 1, inf)", "-x/2", ["x < pi", "x > -pi"]),
        ("sum(sin(k*x)/k!, k, 0, inf)", "exp(cos(x))*sin(sin(x))", []),
        ("sum(log(1 - 1/k^2), k, 2, inf)", "-log(2)", []),
        ("sum(sum(1/2^(i + j), j, i, inf), i, 0, inf)", "8/3", []),
        ("product(1 + 1/k^2, k, 1, inf)", "sinh(pi)/pi", []),
        ("product((k^3 - 1)/(k^3 + 1), k, 2, inf)", "2/3", []),
        ("product(k/(k + 1), k, 1, inf)", "0", []),
        ("product(2^(1/2^k), k, 0, inf)", "4", []),
    ],
)
def test_values(text, answer, assumes):
    found = ocrs.sum(text)
    assert (str(found.expr), list(map(str, found.assumes))) == (answer, assumes)


@pytest.mark.parametrize(
    "text",
    [
        "sum(1/(k*log(k)), k, 2, inf)",
        "sum((-1)^k, k, 0, inf)",
        "sum(sin(k), k, 0, inf)",
        "sum(cos(2*pi*k)/k, k, 1, inf)",
        "sum(binomial(2*k, k)/4^k, k, 0, inf)",
        "sum(1/(2*k + 1), k, -inf, inf)",
        "sum(sqrt(k + 1) - sqrt(k), k, 1, inf)",
        "sum(k!*x^k, k, 0, inf)",
        "product(1 + 1/k, k, 1, inf)",
    ],
)
def test_divergence(text):
    with pytest.raises(ocrs.Unsolved, match="diverges"):
        ocrs.sum(text)


@pytest.mark.parametrize(
    ("term", "total"),
    [("1/k^k", 1.2912859970627), ("1/k - log(1 + 1/k)", 0.5772156649015), ("f(k)", None),
     ("(-1)^k*log(k)/k", 0.1598689037424), ("1/fibonacci(k)", 3.3598856662432)],
)  # fmt: skip
def test_a_series_without_a_formula_is_not_called_divergent(term, total):
    try:
        found = ocrs.sum(f"sum({term}, k, 1, inf)")
    except ocrs.Unsolved as refusal:
        assert "no method closes" in str(refusal)
    else:
        assert float(found.expr) == pytest.approx(total, abs=1e-12)


def test_a_pole_is_an_error():
    with pytest.raises(ocrs.InputError, match="no value"):
        ocrs.sum("sum(1/k^2, k, -inf, inf)")


def test_special_functions_can_be_refused():
    with pytest.raises(ocrs.Unsolved):
        ocrs.sum("sum(1/k!^2, k, 0, inf)", special=False)


@pytest.mark.parametrize(
    ("generator", "check"),
    [
        (summands.geometric_series, infinite_sums.check_geometric_series),
        (summands.partial_fractions, infinite_sums.check_rational_series),
    ],
)
def test_generated_series(generator, check):
    trials = [Trial(seed) for seed in range(10)]
    for seed, trial in enumerate(trials):
        try:
            check(trial, generator(random.Random(seed)))
        except (ocrs.Unsolved, ocrs.LimitExceeded, Undecided):
            continue
    assert sum(trial.comparisons for trial in trials) >= 6


def test_a_wrong_value_is_noticed(internal_errors):
    with pytest.raises(InternalError):
        compare_with_partial_sums(ocrs.parse("sum(1/k^2, k, 1, inf)"), ocrs.parse("2"), [])
    internal_errors.clear()


@pytest.mark.parametrize(
    ("text", "answer", "assumes"),
    [
        ("sum(x^k/k^2, k, 1, inf)", "polylog(2, x)", ["abs(x) <= 1"]),
        ("sum(x^k/k, k, 1, inf)", "-log(1 - x)", ["abs(x) <= 1", "x != 1"]),
        ("sum(x^k + x^k/k^2, k, 1, inf)", "polylog(2, x) - x/(x - 1)", ["abs(x) < 1"]),
        ("sum(1/(k*(k + 1)), k, m, inf)", "1/m", ["m >= 1"]),
        ("sum(binomial(n, k)*2^k + 1/2^k, k, 0, inf)", "3^n + 2", []),
        ("sum(binomial(n - 3, k)*3^k, k, 0, inf)", "4^(n - 3)", ["n >= 3"]),
        ("sum(if(n < 3, 1, 1/2^k), k, 0, inf)", "2", ["n >= 3"]),
        ("sum(floor(n/2^k), k, 1, inf)", "n - digitsum(n, 2)", []),
        ("sum(floor(100/5^k), k, 1, inf)", "24", []),
    ],
)
def test_conditions_cover_the_boundary_and_the_cases_that_converge(text, answer, assumes):
    test_values(text, answer, assumes)


@pytest.mark.parametrize(
    ("text", "diverges"),
    [
        ("sum(sin(k*x), k, 0, inf)", True),
        ("sum(x^k, k, -inf, inf)", True),
        ("sum(x^k + (2/x)^k, k, 0, inf)", True),
        ("sum(binomial(n - k, k), k, 0, inf)", True),
        ("sum(x^k/(k^2 + 1), k, -inf, inf)", False),
        ("sum(k^s + 1/k^s, k, 1, inf)", False),
    ],
)
def test_neither_impossible_conditions_nor_unproved_divergence_are_claimed(text, diverges):
    with pytest.raises(ocrs.Unsolved) as refusal:
        ocrs.sum(text)
    assert ("diverges" in str(refusal.value)) == diverges


def test_a_hidden_zero_is_no_reason_for_divergence():
    try:
        found = ocrs.sum("sum((atan(1/2) + atan(1/3) - pi/4)/k + 1/k^2, k, 1, inf)")
    except ocrs.Unsolved as refusal:
        assert "diverges" not in str(refusal)
    else:
        assert found.expr == ocrs.parse("pi^2/6")


def test_a_pole_in_the_range_is_an_error_even_if_the_terms_telescope():
    with pytest.raises(ocrs.Error, match="has no value"):
        ocrs.sum("sum(1/(k*(k + 1)), k, -inf, n)")


def test_other_functions_sum_a_series_in_their_input():
    problem = "a(n) = a(n-1) + sum(1/2^k, k, 0, inf); a(0) = 0"
    assert str(ocrs.solve(problem)) == "a(n) = 2*n"
    assert ocrs.terms(problem, 3)["a"][2] == ocrs.term(problem, 2) == 4
    assert str(ocrs.evaluate("sum(1/2^k, k, n, inf)", {"n": 2})) == "1/2"
    assert str(ocrs.evaluate("sum(x^k, k, 0, inf)")) == "sum(x^k, k, 0, inf)"
    with pytest.raises(ocrs.Unsolved, match="diverges"):
        ocrs.solve("a(n) = a(n-1) + sum(1/k, k, 1, inf)")


@pytest.mark.parametrize("term", ["x^k/(4*k^2 - 1)", "(-x)^k*k/((2*k - 5)*(k + 1))"])
def test_poles_at_half_integers_give_inverse_tangents(term):
    found = ocrs.sum(f"sum({term}, k, 1, inf)", special=False).expr
    for x in ("1/5", "-1/7"):
        error = ocrs.approximate(f"abs({found} - sum({term}, k, 1, 30)) + 1", 12, {"x": x})
        assert str(error) == str(ocrs.approximate("1 + 1/10^15", 12))
