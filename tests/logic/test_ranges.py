"""Whatever is proved of a sign must be true at every point that the facts allow."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ocrs
from ocrs.expr import FALSE, TRUE
from ocrs.logic.context import Context

LEAVES = ["n", "m", "a", "1", "2", "-3", "1/2", "sqrt(2)", "2^n", "(1/2)^m", "n!", "(n - 3)^2"]
UNARY = ["floor({})", "ceil({})", "abs({})", "-({})", "({})^2", "({})^3", "1/({})", "mod({}, 3)", "sqrt({})", "log({})"]  # fmt: skip
BINARY = ["({}) + ({})", "({}) - ({})", "({})*({})", "min({}, {})", "max({}, {})", "if(n < 2, {}, {})"]  # fmt: skip
texts = st.recursive(
    st.sampled_from(LEAVES),
    lambda inner: (
        st.builds(str.format, st.sampled_from(UNARY), inner)
        | st.builds(str.format, st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=5,
)


@given(texts)
def test_proved_signs_and_bounds_hold_at_every_point(text):
    try:
        expr = ocrs.parse(text)
    except ocrs.InputError:
        return
    signs = Context({"n": 0, "m": None}).given(ocrs.parse("a > 0"), ocrs.parse("m <= n"))
    claims = [expr > 0] * signs.is_positive(expr) + [expr >= 0] * signs.is_nonnegative(expr)
    if (low := signs.lower_bound(expr)) is not None:
        claims.append(expr >= low)
    if signs.is_integer(expr):
        claims.append(ocrs.call("==", ocrs.call("floor", expr), expr))
    for claim, n, m, a in product(claims, (0, 1, 3, 6), (-4, -1, 0), ("1/8", 5)):
        try:
            assert ocrs.substitute(claim, {"n": n, "m": m, "a": a}) != FALSE
        except ocrs.InputError:
            continue


@pytest.mark.parametrize(
    ("condition", "truth"),
    [
        ("n^2 - 3*n + 2 >= 0", True),  # false between the integers 1 and 2
        ("n^2 - 3*n + 2 > 0", None),
        ("2^n + n! > 1", True),
        ("n - m + a > 0", True),
        ("m > n", False),
        ("m + 1 > n", None),
        ("a*(n + 1) != 0", True),
        ("c^2 >= 0", None),  # nothing says that c is real
        ("mod(m, 4) <= 3 and abs(c) >= 0", True),
    ],
)
def test_what_is_decided(condition, truth):
    signs = Context({"n": 0, "m": None}).given(ocrs.parse("a > 0"), ocrs.parse("m <= n"))
    assert ocrs.parse(condition) not in (TRUE, FALSE)
    assert signs.truth(ocrs.parse(condition)) is truth
