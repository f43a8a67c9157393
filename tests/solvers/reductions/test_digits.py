"""Recurrences on floor(n/b): formulas by digits, and far terms."""

import pytest
from support import assert_matches_iteration

import ocrs


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("a(n) = a(floor(n/2)) + n; a(0) = 0", "2*n - digitsum(n, 2)"),
        ("a(n) = a(floor(n/5)) + floor(n/5); a(0) = 0", "(n - digitsum(n, 5))/4"),
        ("a(2*n) = a(n); a(2*n+1) = a(n) + 1; a(0) = 0", "digitsum(n, 2)"),
        ("a(2*n) = a(n); a(2*n+1) = 2*a(n); a(0) = 1", "2^digitsum(n, 2)"),
    ],
)
def test_textbook_formulas(text, formula):
    assert str(ocrs.solve(text)["a"]) == formula


@pytest.mark.parametrize(
    ("text", "has_sum"),
    [
        ("a(n) = a(ceil(n/2)) + n; a(1) = 1", False),
        ("a(n) = a(floor(n/2)) + n for n >= 6; a(n) = 1 for n <= 5", False),
        ("a(n) = a(floor(n/2)) + floor(log2(n)); a(1) = 0", False),
        ("a(2*n) = a(n); a(2*n+1) = 1 - a(n); a(0) = 0", False),
        ("a(n) = 3*a(floor(n/2)) + n^2; a(0) = 1", True),
        ("a(n) = a(floor(n/3)) + 1/n; a(0) = 0", True),
        ("a(2*n) = a(n) + n; a(2*n+1) = a(n) + 1; a(1) = 5", True),
    ],
)
def test_formulas_agree_with_iteration(text, has_sum):
    solution = ocrs.solve(text)
    assert ("sum(" in str(solution["a"]).replace("digitsum", "")) == has_sum
    assert_matches_iteration(text, solution, 30)


def test_far_terms():
    n = 10**30
    assert ocrs.term("a(n) = a(floor(n/2)) + n; a(0) = 0", n) == 2 * n - n.bit_count()
    low, high = 0, 1
    for bit in bin(n)[2:]:
        low, high = (low, low + high) if bit == "0" else (low + high, high)
    assert ocrs.term("s(2*n) = s(n); s(2*n+1) = s(n) + s(n+1); s(0) = 0; s(1) = 1", n) == low
    text = "a(n) = a(floor(n/2)) + b(n); b(n) = c*b(floor(n/3)) + 1; b(0) = 0"
    assert ocrs.term(text, 70, "a") == ocrs.terms(text, 71)["a"][70]
