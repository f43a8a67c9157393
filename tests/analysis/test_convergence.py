"""Limits of expressions and of recurrences."""

from fractions import Fraction

import pytest
from flint import fmpq, fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st
from support import unless_refused

import ocrs
from ocrs.cli.requests import reply_to
from ocrs.expr import TRUE


@pytest.mark.parametrize(
    ("text", "value", "assumes"),
    [
        ("y(n+1) = a*y(n) + b", "b/(1 - a)", ["abs(a) < 1"]),
        ("x(n+3) = (x(n) + x(n+1) + x(n+2))/3", "x(0)/6 + x(1)/3 + x(2)/2", []),
        ("x(n+1) = (x(n) + 2/x(n))/2; x(0) = 1", "sqrt(2)", []),
        ("x(n+1) = sqrt(1 + x(n)); x(0) = 5", "(1 + sqrt(5))/2", []),
        ("x(n+1) = x(n)/2 + cos(n); x(0) = 0", "None", []),
        ("(a*n + 1)/(a*n + 2)", "1", ["a != 0"]),
        ("(a*n + 1)/(n + 2)", "a", []),
        ("abs(a)^(1/n)", "1", ["abs(a) != 0"]),
        ("sum(a^k, k, 0, n)", "1/(1 - a)", ["abs(a) < 1"]),
        ("x(n+1) = a*x(n) + n/(n + 1)", "1/(1 - a)", ["abs(a) < 1"]),
        ("n/n!^(1/n)", "E", []),
        ("n*(2*a)^n", "0", ["abs(2*a) < 1"]),
        ("n*(2 + sin(n))", "inf", []),
        ("n*(1 + (-1)^n)", "None", []),
        ("-log(n)", "-inf", []),
        ("(-2)^n", "None", []),
        ("0^mod(n, 3)", "None", []),
        ("if(mod(n^2, 4) == 2, 1, 2)", "2", []),
        ("if(mod(n, 2) == 0 and n < 9, 1, 2)", "2", []),
        ("sum(1/k!, k, 0, a*n)", "E", ["a > 0"]),
        ("y(n+2) = a*y(n+1) + b*y(n) + 1", "1/(1 - a - b)", ["a + b < 1", "a - b > -1", "b > -1"]),
        ("y(n+1) = a*y(n) + b^n", "0", ["abs(a) < 1", "abs(b) < 1"]),
        ("y(n+1) = a*y(n) + 1; y(0) = 1/(2*a - 1)", "1/(1 - a)", ["a != 1/2", "abs(a) < 1"]),
    ],
)
def test_limits(text, value, assumes):
    found = ocrs.limit(text)
    assert (str(found.expr), list(map(str, found.assumes))) == (value, assumes)
    assert not found.estimated


def test_a_numerical_limit_says_so():
    reply = reply_to({"op": "limit", "input": "x(n+1) = cos(x(n)); x(0) = 1", "digits": 15})
    assert (reply["solutions"], reply["estimated"]) == ({"x": {"expr": "0.739085133215161"}}, True)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("x(n+1) = 39/10*x(n)*(1 - x(n)); x(0) = 1/3", "None"),
        ("a^n + 1/a^n", "inf"),
        ("if(mod(750, n) == 0, 1, 2)", "2"),
        ("if(mod(n, a) == 0, 1, 2)", "None"),
    ],
)
def test_a_hard_limit_is_refused_or_right(text, limit):
    if (found := unless_refused(ocrs.limit, text)) is not None:
        assert str(found.expr) == limit
        # At a = 1 both sequences with a parameter are constant.
        assert "a" not in text or not all(ocrs.evaluate(c, {"a": 1}) for c in found.assumes)


@pytest.fixture(scope="module")
def stability():
    found = ocrs.limit("y(n+3) = a*y(n+2) + b*y(n+1) + c*y(n) + 1; y(0) = 0; y(1) = 0; y(2) = 0")
    return [condition for condition in found.assumes if condition.op != "!="]


@settings(max_examples=40)
@given(st.tuples(*[st.integers(-12, 12)] * 3))
def test_the_conditions_are_those_of_stability(stability, numbers):
    values = {name: Fraction(x, 11) for name, x in zip("abc", numbers, strict=True)}
    roots = fmpq_poly([*(fmpq(-x, 11) for x in reversed(numbers)), 1]).complex_roots()
    is_allowed = all(ocrs.substitute(c, values) == TRUE for c in stability)
    assert is_allowed == all(abs(root) < 0.999999 for root, _ in roots)
