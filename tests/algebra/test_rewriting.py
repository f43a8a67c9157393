"""Products of factorials, and partial fractions over the complex numbers."""

import pytest
from support import agree

import ocrs
from ocrs.cli.requests import reply_to


@pytest.mark.parametrize(
    ("text", "where", "expected"),
    [
        ("pochhammer(1/2, k)^2/(pochhammer(3/2, k)*k!)", None, "(2*k)!/((2*k + 1)*4^k*k!^2)"),
        ("pochhammer(1, k)/(pochhammer(3/2, k)*k!)", None, "4^k*k!/(2*k + 1)!"),
        ("2^n*pochhammer(1, n)/(pochhammer(2, n)*n!)", None, "2^n/(n + 1)!"),
        ("4^k*pochhammer(a, k)*pochhammer(a + 1/2, k)", None, "pochhammer(2*a, 2*k)"),
        ("(n^2 + 3*n + 2)*n!", None, "(n + 2)!"),
        ("(n^2 + 3*n + 2)/(n + 2)!", "n >= 0", "1/n!"),
        ("pochhammer(1/2, k)", "k >= 0", "(2*k)!/(4^k*k!)"),
        ("pochhammer(-1/2, k)", "k >= 0", "-(2*k)!/((2*k - 1)*4^k*k!)"),
        # These have a value at -1, and their forms above have none.
        ("pochhammer(1/2, k)", None, "pochhammer(1/2, k)"),
        ("(n + 1)/(n + 1)!", None, "(n + 1)/(n + 1)!"),
    ],
)
def test_factorials(text, where, expected):
    reply = reply_to({"op": "simplify", "input": text, "where": where})
    assert ocrs.parse(reply["expr"]) == ocrs.parse(expected)


@pytest.mark.parametrize(
    "text", ["1/(x^2 + 2*x + 2)", "x^5/((x^2 + 1)^3*(x - 1))", "x/(x^3 + x + 1)^2", "1/(x^2 - a)"]
)
def test_complex_partial_fractions(text):
    found = ocrs.apart(text, "x", form="complex")
    assert agree(found, ocrs.parse(text))
    assert "x^" not in str(found)
