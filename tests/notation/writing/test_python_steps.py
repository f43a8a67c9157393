"""Exported Python rounds and compares irrational values exactly, or raises."""

import cmath
import math
from fractions import Fraction

import pytest

import ocrs


def as_expression(text):
    source = ocrs.export(text, "python")
    modules = {"math": math, "cmath": cmath, "Fraction": Fraction}
    return lambda n, **values: eval(source, modules, {"n": n, **values})


def as_module(text):
    module = {}
    exec(ocrs.export(ocrs.solve(f"y(n) = {text}"), "python"), module)
    return module["y"]


@pytest.mark.parametrize("exported", [as_expression, as_module])
@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("floor(n^(1/3))", {0: 0, 63: 3, 64: 4, 10**60 - 1: 10**20 - 1, 10**60: 10**20}),
        ("ceil(n^(2/5))", {32: 4, 33: 5, 5**5: 25}),
        ("floor(sqrt(2*n))", {2: 2, 18: 6, 2 * 10**80 - 1: 2 * 10**40 - 1}),
        ("floor((sqrt(8*n + 1) - 1)/2)", {5: 2, 6: 3, 10**20 * (10**20 + 1) // 2 - 1: 10**20 - 1}),
        ("floor(n*(1 + sqrt(5))/2)", {10**50: (10**50 + math.isqrt(5 * 10**100)) // 2}),
        ("floor(((1 + sqrt(5))/2)^n/sqrt(5) + 1/2)", {100: 354224848179261915075}),
        ("floor(2^(n/2))", {6: 8, 201: math.isqrt(2**201)}),
        ("floor(log(n + 1, 3))", {0: 0, 241: 4, 242: 5, 3**900 - 2: 899, 3**900 - 1: 900}),
        ("ceil(log2(n + 1))", {2**70 - 1: 70, 2**70: 71}),
        ("floor(log(n + 1)/log(10))", {998: 2, 999: 3}),
        ("floor(2*log(n + 1, 4))", {1: 1, 6: 2, 7: 3}),
        ("floor(log(n + 1, 1/2))", {7: -3, 8: -4}),
        ("floor(3^log2(n + 1))", {2: 5, 7: 27}),
        ("floor(n!/E + 1/2)", {10: 1334961}),
        ("floor(10*sin(n)) + ceil(exp(-n)) + floor(pi*n)", {0: 1, 4: 5}),
        ("if(n^(1/3) >= 4, 1, 0)", {63: 0, 64: 1}),
        ("if(log(n + 1, 5) == 3, 1, 0)", {124: 1, 125: 0}),
        ("floor(max(n^(1/3), 3) + abs(2 - sqrt(n)))", {0: 5, 64: 10}),
        ("floor(sum(sqrt(k), k, 0, n))", {1: 1, 4: 6}),
        ("sum(k!, k, 1, n^(1/3))", {63: 9, 64: 33}),
        ("min(sqrt(n), 2)", {1: 1, 9: 2}),
    ],
)
def test_steps_are_exact(exported, text, values):
    function = exported(text)
    assert {n: function(n) for n in values} == values


def test_a_remainder_is_taken_on_the_right_side_of_its_step():
    assert as_expression("mod(n^(1/3), 2)")(64) == pytest.approx(0, abs=1e-12)


def test_an_exponent_or_a_base_may_be_a_parameter():
    assert as_expression("floor(n^b)")(64, b=Fraction(1, 3)) == 4
    assert [as_expression("floor(log(n, b))")(n, b=3) for n in (242, 243)] == [4, 5]


@pytest.mark.parametrize(
    ("text", "n", "value"),
    [("floor(sqrt(n) + sqrt(2) - sqrt(n + 10))", 8, 0), ("floor(n!/E + 1/2)", 21, 18795307255050944540),
     ("floor(2*cos(pi*n/3))", 5, 1)],
)  # fmt: skip
def test_a_step_is_never_guessed(text, n, value):
    try:
        found = as_expression(text)(n)
    except ValueError as error:
        assert "too close" in str(error)
    else:
        assert found == value


@pytest.mark.parametrize("text", ["floor(sqrt(n - 5))", "min(sqrt(n - 5), 2)"])
def test_a_complex_value_has_no_order(text):
    with pytest.raises(ValueError, match="not real"):
        as_expression(text)(1)
