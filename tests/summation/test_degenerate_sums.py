"""Sums and identities at the parameter values where binomials jump and ranges are empty."""

from itertools import product

import pytest
from support import unless_refused

import ocrs

TRUE = ocrs.parse("0 < 1")


@pytest.mark.parametrize(
    "text",
    [
        "sum(binomial(k+m-1, m-1), k, 0, n)",
        "sum(binomial(m-k, m-k), k, 0, n)",
        "sum(binomial(k+m-1, k+m), k, 0, n)",
        "sum(binomial(k+m, k+m-1), k, 0, n)",
        "sum(binomial(m, k)*(-1)^k, k, 0, n)",
        "product(binomial(k, 2), k, 0, n)",
        "product(2*k + 19, k, 0, n)",
        "sum(harmonic(n)*harmonic(k), k, floor(n/2), n)",
        "sum(binomial(k, m), k, m, n)",
        "sum(binomial(k+m, k), k, m, n)",
        "sum(binomial(k, m)*harmonic(k), k, 0, n)",
        "sum(binomial(-1, k+m), k, 0, 5)",
        "sum(binomial(-1, k+m), k, 0, 5) + sum(k, k, 0, n)",
        "sum(sum(1, j, 1, m), k, 1, n)",
        "sum(binomial(n, k)*n^(n - k), k, 0, n)",
        "sum(binomial(n, k)*(n - 2)^(n - k)*k, k, 0, n)",
        "sum(log(n), k, 1, n)",
        "sum(k/n, k, 1, n)",
        "product(1/n, k, 1, n)",
    ],
)
def test_a_sum_is_right_wherever_its_conditions_hold(text):
    assert_right_where_assumed(text, ocrs.sum(text))


def assert_right_where_assumed(text, found):
    compared = 0
    for m, n in product([-3, -1, 0, 1, 2, 6], range(5)):
        at = {"m": m, "n": n}
        if all(ocrs.evaluate(c, at) == TRUE for c in found.assumes):
            assert ocrs.evaluate(found.expr, at) == ocrs.evaluate(text, at), at
            compared += 1
    assert compared >= 10


def test_a_sum_whose_terms_jump_at_a_parameter_is_refused_or_right():
    text = "sum(binomial(-1, k-m), k, 0, n)"
    if (found := unless_refused(ocrs.sum, text)) is not None:
        assert_right_where_assumed(text, found)


def test_a_verdict_says_what_it_assumes():
    verdict = ocrs.prove("binomial(n+m-1, m-1) = binomial(n+m-1, n)")
    assert verdict.holds
    assert "n is an integer" in verdict.reason
    allowed = [
        all(ocrs.evaluate(c, {"m": m}) == TRUE for c in verdict.assumes) for m in (0, 1, "1/2")
    ]
    assert allowed == [False, True, True]


@pytest.mark.parametrize("text", ["sum(binomial(n,k)*x^k, k, 0, n) = (1+x)^n", "(a*b)^n = a^n*b^n"])
def test_identities_between_powers_of_parameters(text):
    verdict = ocrs.prove(text)
    assert verdict.holds
    assert not verdict.assumes


@pytest.mark.parametrize(
    ("text", "simplified"),
    [
        ("binomial(a, a)", "binomial(a, a)"),
        ("binomial(n, k) - binomial(n, n - k)", "binomial(n, k) - binomial(n, n - k)"),
        ("binomial(n, k) + binomial(n, k + 1) - binomial(n + 1, k + 1)", "0"),
        ("binomial(n, k)*k!*(n - k)!", "n!"),
        ("(n + 1)!/n!", "n + 1"),
    ],
)
def test_simplify_keeps_every_value(text, simplified):
    assert ocrs.simplify(text) == ocrs.parse(simplified)
