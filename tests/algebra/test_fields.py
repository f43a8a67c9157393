"""One set of laws, over every kind of field."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import agree, small

import ocrs
from ocrs.algebra.linear import characteristic_polynomial, eliminate
from ocrs.algebra.normal import is_zero
from ocrs.algebra.polynomials import root_products
from ocrs.algebra.symbolic import field_of

GENERATORS = [
    ["1", "1/2"],
    ["a", "1/(b + 1)"],
    ["sqrt(2)", "I"],
    ["sqrt(a)", "cos(t) + sin(2*t)"],
    ["2^(1/3)", "E"],
    ["sqrt(1/a + 1)", "a"],
]
over_each_field = pytest.mark.parametrize("generators", GENERATORS, ids=" ".join)
triples = st.tuples(small, small, small)


def scalars(generators, choices):
    u, v = map(ocrs.parse, generators)
    field = field_of([u, v])
    exprs = [i + j * u + k * v for i, j, k in choices]
    return field, exprs, [field.element(expr) for expr in exprs]


@over_each_field
@given(st.tuples(triples, triples))
def test_arithmetic_agrees_with_balls(generators, choices):
    field, (u, v), (x, y) = scalars(generators, choices)
    assume(y)
    assert agree(field.expr(x * x / y - x), u * u / v - u)
    assert x / y * y == x


@over_each_field
@given(st.tuples(triples, triples, triples))
def test_factoring_finds_planted_roots(generators, choices):
    field, _, (x, y, z) = scalars(generators, choices)
    q = field.q
    assume(z)
    factors = field.factor((q - x) ** 2 * (q - y) * z)
    expected = [(q - x, 3)] if x == y else [(q - y, 1), (q - x, 2)]
    assert sorted(factors, key=lambda pair: pair[1]) == expected


@over_each_field
@given(st.tuples(triples, triples))
def test_inverses_and_root_products(generators, choices):
    field, _, (x, y) = scalars(generators, choices)
    q = field.q
    assume(x != y)
    modulus = (q - y) ** 3
    assert (q - x) * field.inverse_mod(q - x, modulus) % modulus == 1
    assert root_products(field, (q - x) * (q - y), q - y) == (q - x * y) * (q - y * y)


@over_each_field
@given(st.tuples(triples, triples, triples))
def test_linear_systems_and_determinants(generators, choices):
    field, _, (x, y, z) = scalars(generators, choices)
    assume(x and y and z and x * z != y)
    solved, leftover = eliminate(field, [{"u": x, "v": y, 1: z}, {"u": field.one, "v": z}], "uv")
    assert not leftover
    assert x * solved["u"][1] + y * solved["v"][1] + z == 0
    q = field.q
    rows = [{0: x, 1: y}, {0: field.one, 1: z, 2: x}, {2: y}]
    assert characteristic_polynomial(field, rows) == ((q - x) * (q - z) - y) * (q - y)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("sqrt(3 + 2*sqrt(2)) - sqrt(2) - 1", True),
        ("cos(pi/5) - (1 + sqrt(5))/4", True),
        ("(-1)^(1/3) - (1 + I*sqrt(3))/2", True),
        ("exp(I*t) - cos(t) - I*sin(t)", True),
        ("log(12) - 2*log(2) - log(3)", True),
        ("cos(5*acos(1/3)) - 241/243", True),
        ("sqrt(a^2) - a", False),
        ("exp(pi*sqrt(163)) - 262537412640768744", False),
        ("atan(1/2) + atan(1/3) - pi/4", None),
    ],
)
def test_the_zero_test_is_exact_or_silent(text, verdict):
    assert is_zero(ocrs.parse(text)) is verdict
