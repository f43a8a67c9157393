import pytest

import ocrs
from ocrs.algebra.assumptions import Assumptions, assume, formal
from ocrs.algebra.normal import normal


def texts(conditions):
    return list(map(str, conditions))


def test_a_factor_that_cancels_is_assumed_not_to_vanish():
    with Assumptions(lambda: {"a"}) as needed:
        assert normal(ocrs.parse("(a^2 - 1)*(n^2 - 4)/((a - 1)*(n - 2)*(a + 3))")) == ocrs.parse(
            "(a*n + 2*a + n + 2)/(a + 3)"
        )
    assert texts(needed) == ["a != 1"]


def test_an_attempt_leaves_nothing_behind_unless_it_is_passed_on():
    a, n, z = ocrs.symbols("a n z")
    with Assumptions() as outer:
        with Assumptions():
            assume(a > 5)
        with Assumptions() as inner:
            assume(a > n)
        inner.pass_on({n: n - 1})
        with formal(z):
            assume(a > z, a > 0)
    assert texts(outer) == ["a > n - 1", "a > 0"]


def test_a_false_condition_is_a_refusal():
    with pytest.raises(ocrs.Unsolved):
        assume(ocrs.parse("1 > 2"))
