"""Spellings of C, LaTeX and prose are read as their writer means them, or are refused."""

import math

import pytest

import ocrs


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("b(n) = 3*b(n-1)\n  + n\nb(0) = 1", [1, 4, 14]),
        ("b(n) = 3*b(n-1)\n  - n - 1\nb(0) = 2", [2, 4, 9]),
        ("for k < 1, b(k) = 5; for k >= 1, b(k) = 3*b(k-1)", [5, 15, 45]),
        ("b(n) = 7*n, n > 0, otherwise b(n) = 4", [4, 7, 14]),
        (r"b_n = \begin{cases} 2 & n = 0 \\[1.5ex] 3b_{n-1} & n > 0 \end{cases}", [2, 6, 18]),
        (r"\begin{alignat*}{3} b_n &= 5b_{n-1} \\ b_0 &= 1 \end{alignat*}", [1, 5, 25]),
    ],
)
def test_layout_keeps_the_meaning(text, values):
    solution = ocrs.solve(text)
    assert [solution.term("b", k) for k in range(3)] == values


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (ocrs.solve, "b(n) = b(n-1) + 3%b(n-1); b(0) = 10"),
        (ocrs.solve, "b(n) = [5*b(n-1)/3]; b(0) = 2"),
        (ocrs.solve, "b(n) = b(n-1) + pi(n); b(0) = 0"),
        (ocrs.sum, "Product_{j=1..n} 4*j - 1"),
        (ocrs.sum, "Sum_{j=1..n} j^2 / Sum_{j=1..n} j"),
        (ocrs.sum, r"\sum_{j=1}^n j^3 - j"),
        (ocrs.sum, r"\sum_{j=1}^n \cos(jt)"),
        (ocrs.sum, r"\sum_{j=1}^n j3^j"),
        (ocrs.sum, r"\sum_{j=1}^n H_j^{(3)}"),
        (ocrs.sum, "Sum(DiracDelta(k - 1), (k, 0, n))"),
        (ocrs.loop, "while a < 3 & b < 9; a' = a + 1; b' = b + 1"),
        (ocrs.loop, "while a ~= 9; a' = a + 1"),
        (ocrs.loop, "for k = 1 to 9 by 2 do t = t + k end"),
    ],
)
def test_another_possible_reading_is_an_error(function, text):
    with pytest.raises(ocrs.InputError):
        function(text)


@pytest.mark.parametrize("first", [-8, -1, 0, 2])
def test_a_remainder_in_c_has_the_sign_of_its_dividend(first):
    summary = ocrs.loop(f"int t = 0; for (int k = {first}; k < 7; k++) {{ t += k % 3; }}")
    assert summary.exit["t"] == sum(int(math.fmod(k, 3)) for k in range(first, 7))


def test_any_blank_indents():
    text = "for i in range(2):\n for j in range(5):\n  u += 1\n v += 1\n".replace("\n ", "\n\xa0")
    assert str(ocrs.loop(text).exit["v"]) == "v(0) + 2"


def test_a_function_at_zero_is_no_first_value():
    assert ocrs.loop("while x < 6; x' = x + cos(0); x(0) = 0").trips.exact == 6
