"""One term of a sequence, without a closed form."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ocrs

FAR = [
    "y(n+3) = y(n+2) + 2*y(n) + n*3^n; y(0) = 1; y(1) = 2; y(2) = 5",
    "y(n+1) = 7*y(n) + 1; y(0) = c",
    "y(n+2) = (n + 1)*y(n+1) + n^2*y(n) + 2^n + n!; y(0) = 1; y(1) = 1",
    "(n + 2)^3*y(n+2) + (n + 1)^3*y(n) = (2*n + 3)*(17*n^2 + 51*n + 39)*y(n+1); y(0) = 1; y(1) = 5",
    "(n - 4)*y(n+1) = (n - 4)*(n + 1)*y(n); y(0) = 1",
    "x(n+1) = n*x(n) + y(n); y(n+1) = x(n) - y(n); x(0) = 1",
    "y(n) = y(floor(n/2)) + n; y(1) = 1",
]


@pytest.mark.parametrize("text", FAR)
@given(index=st.integers(1, 70), modulus=st.sampled_from([6, 101, 2**70]))
def test_far_terms_agree_with_iteration(text, index, modulus):
    expected = ocrs.terms(text, index + 1)["y"][index]
    assert ocrs.expand(ocrs.term(text, index, "y") - expected) == 0
    difference = ocrs.expand((ocrs.term(text, index, "y", modulus=modulus) - expected) / modulus)
    constant, terms = ocrs.expr.terms_of(difference)
    assert all(c.denominator == 1 for c in (constant, *terms.values()))


def test_very_far_terms():
    fibonacci = "F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1"
    assert ocrs.solve(fibonacci).term("F", 60 * 10**30 + 7, modulus=10) == 3
    assert ocrs.term("f(n) = n*f(n-1); f(0) = 1", 100002, modulus=100003) == 100002
    with pytest.raises(ocrs.InputError, match="no inverse"):
        ocrs.term("y(n+1) = y(n)/2; y(0) = 1", 5, modulus=4)
    with pytest.raises(ocrs.InputError, match="not rational"):
        ocrs.term("y(n+1) = sqrt(2)*y(n); y(0) = 1", 5, modulus=7)
