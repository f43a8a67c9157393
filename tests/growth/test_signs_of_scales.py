"""A power of a parameter is not positive, and so has no sign and no order, unless it is assumed."""

import pytest

import ocrs


@pytest.mark.parametrize("text", ["n!*a^n", "exp(-a^n*n!)", "max(a^n*n!, 1)/n!^2"])
def test_a_limit_that_needs_a_positive_base_says_so(text):
    assert ocrs.limit(text).assumes == [ocrs.parse("a > 0")]


def test_bases_are_compared_by_their_moduli():
    with pytest.raises(ocrs.Unsolved):
        ocrs.asymptotics("(a + 1)^n + a^n")
    assert ocrs.asymptotics("(a + 1)^n + a^n", assume="a < -2").growth == ocrs.parse("(-a)^n")
