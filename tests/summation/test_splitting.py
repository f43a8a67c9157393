"""Nested, piecewise and weighted sums against the terms added up."""

import random
from itertools import product

import pytest
from campaign.checks.sums import check_sum, check_sum_of_integers
from campaign.problems import summands
from campaign.trial import Trial
from support import unless_refused

import ocrs
from ocrs.logic.context import Context
from ocrs.logic.joining import pruned


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("sum(sum(1, j, i+1, n), i, 1, n)", "n*(n - 1)/2"),
        ("sum(sum(sum(min(i, j, k), k, 1, n), j, 1, n), i, 1, n)", "n^2*(n + 1)^2/4"),
        ("sum(sum(1, j, max(1, i-3), min(n, i+3)), i, 1, n)", "if(n < 4, n^2, 7*n - 12)"),
        ("sum(sum(1, j, 1, m), i, 1, n)", "n*max(0, m)"),
        ("sum(k*fibonacci(k), k, 0, n)", "n*fibonacci(n + 2) - fibonacci(n + 3) + 2"),
        ("sum(binomial(n, k)*2^k*fibonacci(k + m), k, 0, n)", "fibonacci(3*n + m)"),
        ("sum(binomial(n, k)*sin(k*x), k, 0, n)", "(2*cos(x/2))^n*sin(n*x/2)"),
        ("sum(cos(2*pi*k/n), k, 1, n)", "if(n == 1, 1, 0)"),
        ("sum(1/(sqrt(k) + sqrt(k+1)), k, 1, n)", "sqrt(n + 1) - 1"),
        ("sum(sum(binomial(n, j), j, 0, k), k, 0, n)", "(n + 2)*2^(n - 1)"),
        ("product(1 - 1/k^2, k, m, n)", "if(n < m, 1, (m - 1)*(n + 1)/(m*n))"),
    ],
)
def test_answers(text, answer):
    assert str(ocrs.sum(text)) == answer


@pytest.mark.parametrize(
    "text",
    [
        "sum(min(k, m), k, 1, n)",
        "sum(if(k == m, 5, k), k, -2, n)",
        "sum(abs(2*k - m), k, 0, n)",
        "product(max(k, m), k, 1, n)",
    ],
)
def test_a_name_in_no_limit_may_be_a_fraction(text):
    found = ocrs.sum(text)
    assert not found.assumes
    for m, n in product(["-5/2", -1, "1/2", 2, "7/3"], [0, 1, 2, 5]):
        at = {"m": m, "n": n}
        assert ocrs.evaluate(found.expr, at) == ocrs.evaluate(text, at), at


@pytest.mark.parametrize(
    ("generator", "check"),
    [
        (summands.piecewise_sum, check_sum_of_integers),
        (summands.block_sum, check_sum_of_integers),
        (summands.sum_between_limits, check_sum_of_integers),
        (summands.product_between_limits, check_sum_of_integers),
        (summands.weighted_sum, check_sum),
    ],
)
def test_generated_sums(generator, check):
    compared = 0
    for seed in range(8):
        trial = Trial(seed)
        try:
            check(trial, generator(random.Random(seed)))
        except (ocrs.Unsolved, ocrs.NoClosedForm, ocrs.LimitExceeded):
            continue
        compared += bool(trial.comparisons)
    assert compared >= 4


def test_a_sum_that_has_no_first_value_says_where_it_begins():
    assert ocrs.sum("sum(exp(k/n), k, 0, n)").assumes == [ocrs.parse("n >= 1")]


def test_a_branch_stays_where_its_neighbour_divides_by_zero():
    formula = ocrs.parse("if(n < m, 1, (n + 1)/m)")
    strip = Context({"n": None, "m": None}).given(ocrs.parse("n >= m - 1"))
    assert pruned(formula, strip) == formula


def test_a_fact_may_have_a_negative_power():
    assert Context({}).given(ocrs.parse("1/x > 2")).is_positive(ocrs.parse("1/x"))


@pytest.mark.parametrize(
    "text",
    ["sum(k^2*k!, k, 1, n)", "sum(binomial(n, k)*harmonic(k), k, 0, n)", "sum(k + k^k, k, 1, n)"],
)
def test_a_refusal_carries_the_reduced_form(text):
    try:
        reduced = ocrs.sum(text).expr
    except (ocrs.NoClosedForm, ocrs.Unsolved) as refusal:
        reduced = ocrs.parse(refusal.reduced)
    assert reduced != ocrs.parse(text)
    for n in range(6):
        assert ocrs.evaluate(reduced, {"n": n}) == ocrs.evaluate(text, {"n": n})


@pytest.mark.parametrize(
    "text",
    [
        "sum(binomial(n - 3*k, k), k, 0, floor(n/4))",
        "sum(binomial(2*n - 3*k, k), k, 0, floor(n/2))",
        "sum(binomial(n, 2*k)*fibonacci(k), k, 0, n)",
        "sum(binomial(n, k)*if(k == 0, 1, 2), k, 0, n)",
        "sum(binomial(n, k)*(0^(n - k) + (-1)^binomial(k, 2)), k, 0, n)",
        "sum(harmonic(k)*harmonic(n - k), k, 0, n)",
        "sum(binomial(k, n - 2*k), k, 0, floor(n/2))",
    ],
)
def test_definite_sums(text):
    found = ocrs.sum(text).expr
    for n in (0, 1, 2, 3, 7, 23):
        assert ocrs.evaluate(found, {"n": n}) == ocrs.evaluate(text, {"n": n})


@pytest.mark.parametrize(
    "text",
    [
        "sum(0^abs(k), k, m, n)",
        "sum(0^abs(k), k, m - n - 1, n)",
        "sum(sum(x^j, j, 0, abs(n + 2*m)), i, n + m, n)",
        "sum(k*floor(sqrt(n - k)), k, 0, n)",
        "sum(floor(sqrt(k) + 1/2), k, 0, n)",
        "sum(ceil(log2(2*k + 1)), k, 0, n)",
        "sum(floor(log2(3*k + 2)), k, 0, n)",
        "sum(floor(log2(k/3)), k, 1, n)",
        "sum(floor(log(k, 3)), k, m, n)",
        "sum(mod(2^k, 12), k, 0, n)",
        "sum(ceil(2^k/3), k, -3, n)",
        "sum((-1)^k*binomial(n, k), k, m, n)",
        "sum(binomial(k, n - k)*mod(k, 3), k, 0, floor(n/2))",
    ],
)
def test_formulas_agree_with_the_terms(text):
    found = ocrs.sum(text)
    points = [{"n": n, "m": m, "x": x} for n, m, x in product(range(10), (-4, 0, 2), (0, 2))]
    points = [at for at in points if all(ocrs.evaluate(c, at) for c in found.assumes)]
    assert points
    for at in points:
        assert ocrs.evaluate(found.expr, at) == ocrs.evaluate(text, at), at


def test_a_power_of_zero_is_not_printed_as_a_divisor():
    assert str(ocrs.parse("0^(-m)")) == "0^(-m)"


def test_an_open_sum_has_one_power_of_each_kind():
    assert "sum(4^k*k!/(2*k + 1)!" in str(ocrs.solve("a(n) = (2*n+1)*(a(n-1) + 2^n); a(0) = 1"))


def test_no_size_limit_is_blamed_for_a_product_without_a_formula():
    text = "product(harmonic(abs(k)), k, -n, n)"
    if (found := unless_refused(ocrs.sum, text)) is not None:
        assert [ocrs.evaluate(found.expr, {"n": n}) for n in range(4)] == [0] * 4


def test_an_open_sum_shares_its_factorials_with_the_constant():
    answer = ocrs.solve("a(n) = (2*n+1)*(a(n-1) + 2^n); a(0) = 1")
    assert str(answer).count("(2*n + 1)!") == 1


def test_a_rounding_in_an_inner_sum_makes_no_blocks_of_the_outer_one():
    found = unless_refused(ocrs.sum, "sum(sum(floor(sqrt(k + i^2)), i, 1, n), k, 1, n)")
    assert found is None or found.expr.subs(n=3) == 19
