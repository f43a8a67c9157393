"""Normal forms on sets of integer points, against evaluation at points."""

from itertools import product

import pytest

import ocrs
from ocrs.expr import expand, substitute
from ocrs.logic.context import Context
from ocrs.logic.normal_forms import normal_forms
from ocrs.logic.vanishing import vanishes

X, Y = ocrs.symbols("x y")
PLANE = Context("xy")
POINTS = [
    {X: ocrs.parse(str(x)), Y: ocrs.parse(str(y))} for x, y in product(range(-4, 9), range(-3, 5))
]


def value_at(expr, point):
    try:
        return substitute(expr, point)
    except ocrs.InputError:
        return None


def contains(part, point):
    return all((x := value_at(fact, point)) is not None and x.value >= 0 for fact in part.gaps)


@pytest.mark.parametrize(
    "text",
    [
        "max(x, 2*y, 3) - min(abs(x), y)",
        "ceil((x - y)/y) + mod(x, y)",
        "floor((y - floor(x/2))/3) + if(mod(x, 2) == 0 or x > y, 1, x)",
        "if(x > 1, floor(log2(floor(x/2))) + ceil(log(x, 3)), 1/y)",
        "if(x > y + 1, floor(log2(x - floor((x + y)/2))), 0)",
    ],
)
def test_cases_share_out_the_points_and_keep_the_values(text):
    expr = ocrs.parse(text)
    cases = list(normal_forms(expr, PLANE))
    for point in POINTS:
        (value,) = [value for part, value in cases if contains(part, point)]
        assert (None if value is None else value_at(value, point)) == value_at(expr, point)


@pytest.mark.parametrize(
    ("text", "is_so"),
    [("x*y - x - y + 1", True), ("x*y - x - y", False), ("x^2 - y^2", True), ("2^x - 2*x", True),
     ("2^x - 3*x", False), ("x*y - y^2 - 1", False)],
)  # fmt: skip
def test_signs_of_polynomials(text, is_so):
    assert PLANE.given_nonnegative(Y - 1, X - Y).is_nonnegative(expand(ocrs.parse(text))) == is_so


def test_equalities_and_integrality():
    assert vanishes(ocrs.parse("floor(x/3) + floor((x + 1)/3) + floor((x + 2)/3) - x"), PLANE)
    assert not vanishes(ocrs.parse("floor(x/2) + floor(y/2) - floor((x + y)/2)"), PLANE)
    assert PLANE.is_integer(expand(X * (X + 1) / 2))
    assert not PLANE.is_integer(expand(X * (Y + 1) / 2))
