"""Hopeless sizes are refused before flint sees them, and their harmless neighbours are not."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ocrs
from ocrs.algebra.factoring import factored
from ocrs.algebra.tower import Tower


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (ocrs.simplify, "(x^1000000000 - 1)/(x - 1)"),
        (
            ocrs.simplify,
            "(x^1000 - 1)*(y^1000 - 1)*(z^1000 - 1)/(x*y*z - x*y - x*z - y*z + x + y + z - 1)",
        ),
        (ocrs.factor, "x^(10^20) - 1"),
        (ocrs.factor, "x^100000 - 1"),
        (ocrs.apart, "x^1000000000/(x - 2)"),
        (ocrs.evaluate, "rootsum(r^2 - r - 1, r, r^(10^9))"),
        (ocrs.evaluate, "rootsum(r^(10^9) - r - 1, r, r)"),
        (ocrs.approximate, "polylog(10^9, 1/2)"),
        (ocrs.approximate, "harmonic(1/2, 1/2 + 10^9*I)"),
        (ocrs.parse, "2^8000000*4^4000000*8^2600000*16^2000000*32^1600000"),
        (ocrs.prove, "sum(k, k, 1, n) = n for 0 <= n <= 10^30"),
    ],
)
def test_a_hopeless_size_is_refused_without_a_time_out(function, text):
    with pytest.raises(ocrs.LimitExceeded, match="over the limit"):
        function(text)


@pytest.mark.parametrize(
    ("function", "text", "expected"),
    [
        (ocrs.simplify, "(x^(2*10^9) - 1)/(x^(10^9) - 1)", "x^(10^9) + 1"),
        (ocrs.factor, "x^(10^9 + 1) - x^(10^9)", "x^(10^9)*(x - 1)"),
        (ocrs.simplify, "1/(x^5000 + 1) + 1", "1/(x^5000 + 1) + 1"),
        (ocrs.factor, "x^(10^6)*y + 1", "x^(10^6)*y + 1"),
        (ocrs.simplify, "(x^500 - 1)/(x - 1) - (x^499 - 1)/(x - 1)", "x^499"),
    ],
)
def test_a_high_degree_alone_is_no_obstacle(function, text, expected):
    assert function(text) == ocrs.parse(expected)


def test_a_polynomial_that_splits_at_small_integers_is_factored():
    x, y = Tower(0).gens
    prime = y * (y - 1) * (y + 1) * x
    rising = x**0
    for k in range(1, 26):
        rising *= x + y + k
    prime += rising
    content, parts = factored(3 * x**2 * prime * (x - y) ** 2)
    assert content == 3
    assert sorted(parts, key=lambda part: len(part[0])) == [(x, 2), (x - y, 2), (prime, 1)]


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(2, 5), st.lists(st.integers(-3, 3), min_size=6, max_size=6))
def test_the_norm_by_traces_is_the_resultant(degree, c):
    tower = Tower(3)
    q, _, a, b, t = tower.gens
    relation = a**degree + c[0] * b * a ** (degree - 1) + c[1] * a - t
    tower.relations = [(2, relation), (3, b**2 - t - 1)]
    element = tower.reduce(q + c[2] * a * q + c[3] * a**2 * b + c[4] * t * a + c[5])
    expected = tower.reduce(relation.resultant(element, 2))
    assert tower._norm_by_traces(element, 2, relation) == expected
