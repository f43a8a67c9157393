"""Wolfram's formula, on the integers and on the reals."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st
from support import small

import ocrs
from ocrs.expr import replace_terms


def forcing(x):
    return x**3 / 7 + 1 / (x * x + 1)


nonzero = st.sampled_from([-2, -1, 1, 2, 3])


@given(st.lists(small, max_size=2), nonzero, st.booleans(), st.sampled_from([0, Fraction(2, 7)]))
def test_wolframs_formula_in_both_directions(middle, last, roots, fraction):
    steps, order = [*middle, last], len(middle) + 1
    text = "y(x) = " + " + ".join(f"({a})*y(x - {k + 1})" for k, a in enumerate(steps)) + " + r(x)"
    values = {k: Fraction(k + fraction) ** 2 + 1 for k in range(order)}
    for t in range(order, 7):
        values[t] = sum(a * values[t - k - 1] for k, a in enumerate(steps)) + forcing(
            Fraction(t + fraction)
        )
    for t in range(order - 1, -4, -1):
        known = sum(a * values[t - k - 1] for k, a in enumerate(middle)) + forcing(
            Fraction(t + fraction)
        )
        values[t - order] = (values[t] - known) / last
    options = {"domain": "reals", "initial": "x^2 + 1"} if fraction else {}
    formula = ocrs.convolution(text, roots=roots, **options).expr
    for t, expected in values.items():
        found = ocrs.expr.unroll(ocrs.substitute(formula, {"x": t + fraction}))
        found = replace_terms(
            found, lambda u: forcing(*u.args) if u.name == "r" else u.args[0] ** 2 + 1
        )
        assert ocrs.evaluate(found) == ocrs.expr.as_expr(expected)


def test_the_formula_without_roots_has_none():
    formula = ocrs.convolution("y(n) = y(n-1) + a*y(n-2) + y(n-3)", roots=False)
    assert "sqrt" not in str(formula) and "rootsum" not in str(formula)
    assert ocrs.evaluate(formula.expr, {"n": 3}) == ocrs.parse("y(2) + a*y(1) + y(0)")
