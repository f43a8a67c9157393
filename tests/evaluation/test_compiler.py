"""Compiled expressions have the values that substitution gives."""

from fractions import Fraction

import pytest
from flint import acb, fmpq
from gmpy2 import mpq
from hypothesis import assume, given
from hypothesis import strategies as st
from support import ball_at, parsed

import ocrs
from ocrs.errors import Undefined
from ocrs.evaluation.arithmetics import BALLS, expression_of
from ocrs.evaluation.compiler import compiled
from ocrs.expr import Symbol, as_expr, numeric, substitute, unroll

X, Y = Symbol("x"), Symbol("y")
FORMS = [
    "({}) + ({})", "({})*({})", "({})/({})", "mod({}, {})", "max({}, {})", "floor({}) - ceil({})",
    "abs({})^2 - ({})^9", "if({} < 1, {}, x)", "if(y != 0 and {}/y >= 1, 1, {})", "sqrt(abs({})) + {}",
    "sum(k*({}), k, y, 3) + {}", "binomial({}, 2) + ({})^floor(x)",
]  # fmt: skip
texts = st.recursive(
    st.sampled_from(["x", "y", "2", "-1/2", "x - y"]),
    lambda parts: st.builds(str.format, st.sampled_from(FORMS), parts, parts),
    max_leaves=5,
)
values = st.sampled_from([0, 1, -2, 3, Fraction(1, 2), Fraction(-7, 3)])


@given(texts, values, values)
def test_both_arithmetics_agree_with_substitution(text, x, y):
    assume((expr := parsed(text)) is not None)
    exact = [v if type(v) is int else mpq(v) for v in (x, y)]
    for_balls = [v if type(v) is int else fmpq(v.numerator, v.denominator) for v in (x, y)]
    try:
        expected = unroll(substitute(expr, {X: as_expr(x), Y: as_expr(y)}))
    except Undefined:
        with pytest.raises(Undefined):
            compiled(expr, [X, Y])(exact)
        return
    found = expression_of(compiled(expr, [X, Y])(exact))
    with numeric.precision(400):
        enclosure = acb(compiled(expr, [X, Y], None, BALLS)(for_balls))
        assert ball_at(found).overlaps(ball_at(expected))
        assert enclosure.overlaps(ball_at(expected))
        assert enclosure.is_finite() or "sqrt" in text


@pytest.mark.parametrize(
    ("text", "value"), [("x != 0 and 1/x > 0", False), ("x == 0 or mod(3, x) == 1", True)]
)
def test_a_part_that_decides_a_condition_protects_the_others(text, value):
    condition = ocrs.parse(text)
    assert compiled(condition, [X])((0,)) is value
    assert bool(substitute(condition, {X: as_expr(0)})) is value


def test_a_part_that_decides_nothing_protects_nothing():
    with pytest.raises(Undefined):
        compiled(ocrs.parse("x == 0 and 1/x > 0"), [X])((0,))


def test_balls_leave_rounding_to_exact_arithmetic():
    assert compiled(ocrs.parse("floor(log(x, 3)) + ceil(x^(1/5))"), [X], None, BALLS)((243,)) == 8
