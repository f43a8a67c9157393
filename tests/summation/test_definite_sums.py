"""Definite sums and their certificates."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ocrs
from ocrs.holonomic.zeilberger import telescoper
from ocrs.summation.hypergeometric import kernel_of

KERNELS = ["binomial(n, k)", "binomial(n + k, k)", "binomial(2*k, k)", "binomial(2*n, k)",
           "binomial(n - k, k)", "binomial(n, 2*k)", "binomial(k - n, k + 1)", "1/k!", "(-1)^k", "2^k"]  # fmt: skip
kernels = st.lists(st.sampled_from(KERNELS), min_size=1, max_size=2).map("*".join)
rationals = st.sampled_from(["1", "k", "1/(k + 1)", "(n - 2*k)"])
n, k = ocrs.symbols("n k")


@given(rationals, kernels)
def test_certificates_are_identities_of_rational_functions(rational, kernel):
    rational, kernel = ocrs.parse(rational), ocrs.parse(kernel)
    found = telescoper(rational, kernel, n, k)
    left, growth = 0, 1
    for j, c in enumerate(found.coefficients):
        left += c * growth * ocrs.substitute(rational, {n: n + j})
        growth *= ocrs.substitute(kernel_of(kernel, n).ratio, {n: n + j})
    right = ocrs.substitute(found.certificate, {k: k + 1}) * kernel_of(kernel, k).ratio
    assert ocrs.factor(left - right + found.certificate) == 0


@given(
    rationals,
    kernels,
    st.sampled_from([0, 1]),
    st.sampled_from(["n", "2*n", "n - 1", "floor(n/2)"]),
)
def test_sums_agree_with_adding_up(rational, kernel, low, high):
    text = f"sum({rational}*{kernel}, k, {low}, {high})"
    expected = [ocrs.evaluate(text, {n: j}) for j in range(14)]
    try:
        formula = ocrs.sum(text).expr
    except ocrs.NoClosedForm as proof:
        (values,) = ocrs.terms(proof.recurrence, 16).values()
        assert [values[j] for j in range(14)] == expected
    else:
        assert [ocrs.evaluate(formula, {n: j}) for j in range(14)] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sum(binomial(n, k)*x^k, k, 0, n)", "(x + 1)^n"),
        ("sum(binomial(n, k)^2, k, 0, n)", "binomial(2*n, n)"),
        ("sum(binomial(a, k)*binomial(b, n - k), k, 0, n)", "binomial(a + b, n)"),
        ("sum((-1)^k*binomial(2*n, k)^3, k, 0, 2*n)", "(-1)^n*(3*n)!/n!^3"),
        ("sum(binomial(2*n, k), k, 0, n)", "(4^n + binomial(2*n, n))/2"),
        ("sum((-1)^k*binomial(n, k), k, 0, n)", "if(n == 0, 1, 0)"),
        ("sum(binomial(n + k, k)/2^k, k, 0, n)", "2^n"),
        ("sum((-1)^(k + 1)*binomial(n, k)/k, k, 1, n)", "harmonic(n)"),
        ("sum(binomial(n, 3*k), k, 0, n)", "(2^n + 2*cos(pi*n/3))/3"),
        ("sum(binomial(n, k)*binomial(n + k, k), k, 0, n)", "legendre(n, 3)"),
        ("sum(sum(binomial(n, j)*binomial(j, k), k, 0, j), j, 0, n)", "3^n"),
    ],
)
def test_textbook_sums(text, expected):
    assert str(ocrs.sum(text)) == expected


def test_two_integers_in_the_limits():
    text = "sum(binomial(n, k)*binomial(k, m), k, m, n)"
    formula = ocrs.sum(text).expr
    for at in ({"n": i, "m": j} for i in range(6) for j in range(6)):
        assert ocrs.evaluate(formula, at) == ocrs.evaluate(text, at)


def test_a_sum_that_begins_later_says_so():
    found = ocrs.sum("sum((-1)^k*binomial(n, k)/(n + k), k, 0, n)")
    assert str(found) == "n!*(n - 1)!/(2*n)!\n# assuming n >= 1"


def test_a_definite_sum_as_forcing():
    assert str(ocrs.solve("y(n+1) = y(n) + sum(binomial(n, k), k, 0, n); y(0) = 1")["y"]) == "2^n"


def test_the_apery_numbers_come_with_their_recurrence():
    with pytest.raises(ocrs.NoClosedForm, match="Liouvillian") as proof:
        ocrs.sum("sum(binomial(n, k)^2*binomial(n + k, k)^2, k, 0, n)")
    assert list(ocrs.terms(proof.value.recurrence, 5)["s"].values()) == [1, 5, 73, 1445, 33001]
