"""A power of a parameter is not positive, and so has no sign and no order, unless it is assumed."""

import pytest
from support import unless_refused

import ocrs


@pytest.mark.parametrize("text", ["n!*a^n", "exp(-a^n*n!)", "max(a^n*n!, 1)/n!^2"])
def test_a_limit_that_needs_a_positive_base_says_so(text):
    assert ocrs.limit(text).assumes == [ocrs.parse("a > 0")]


def test_bases_are_compared_by_their_moduli():
    with pytest.raises(ocrs.Unsolved):
        ocrs.asymptotics("(a + 1)^n + a^n")
    assert ocrs.asymptotics("(a + 1)^n + a^n", assume="a < -2").growth == ocrs.parse("(-a)^n")


@pytest.mark.parametrize(
    ("text", "false"),
    [
        ("a^n/(a^n + a^(2*n))", "1/2"),
        ("(a^n - b^n)*n!", "0"),
        ("n*(sum(a^(n - k)/k, k, 1, n) - a^n)", "0"),
        ("sqrt(a^n - 1)", "I"),
    ],
)
def test_parts_that_vanish_are_neither_equal_nor_real(text, false):
    found = unless_refused(ocrs.limit, text)
    assert found is None or found.expr != ocrs.parse(false)


@pytest.mark.parametrize("step", ["1/2 + sin(pi*a(n))^2", "2 + cos(2*pi*a(n) + pi)"])
def test_the_state_of_an_orbit_is_no_integer(step):
    found = unless_refused(ocrs.asymptotics, f"a(n+1) = a(n) + {step}; a(0) = 0")
    assert found is None or found.leading == ocrs.symbol("n")
