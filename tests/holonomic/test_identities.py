"""Identities, and the closure properties that decide them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ocrs
from ocrs.holonomic.closure_properties import recurrence_of

n = ocrs.symbol("n")


@pytest.mark.parametrize(
    "identity",
    [
        "sum(binomial(n, k)^3, k, 0, n) = sum(binomial(n, k)^2*binomial(2*k, n), k, 0, n)",
        "sum(binomial(n, k)*binomial(n + k, k), k, 0, n) = legendre(n, 3)",
        "sum(harmonic(k), k, 1, n) = (n + 1)*harmonic(n) - n",
        "sum(k, k, 1, n)^2 == sum(k^3, k, 1, n)",
        "sum((-1)^k*binomial(n, k), k, 0, n) = 0 for n >= 1",
        "sum(binomial(n, k), k, 0, floor(n/2)) = 2^(n - 1) + if(mod(n, 2) == 0, binomial(n, n/2)/2, 0)",
    ],
)
def test_true_identities(identity):
    assert ocrs.prove(identity)


def test_an_identity_that_fails_late():
    verdict = ocrs.prove("sum(binomial(n, k), k, 0, n) = 2^n + binomial(n, 17)")
    assert (verdict.holds, verdict.counterexample) == (False, 17)


ATOMS = ["harmonic(n)", "legendre(n, 2)", "n!", "2^n", "floor(n/2)", "cos(pi*n/3)", "1/(n + 1)",
         "sum(1/k!, k, 0, n)", "if(n < 3, 7, n)", "hermite(n, 1)", "sum(binomial(n, k)^3, k, 0, n)"]  # fmt: skip


@given(st.sampled_from(ATOMS), st.sampled_from("+*"), st.sampled_from(ATOMS))
def test_closure_under_sums_and_products(u, sign, v):
    expr = ocrs.parse(f"{u} {sign} {v}")
    found = recurrence_of(expr, n, 0)
    image = ocrs.Operator(found.coefficients)(expr)
    assert all(ocrs.evaluate(image, {n: found.low + j}) == 0 for j in range(3))
