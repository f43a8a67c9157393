"""Leading terms."""

import pytest
from flint import acb
from hypothesis import given
from hypothesis import strategies as st
from support import unless_refused

import ocrs
from ocrs.expr import numeric

ATOMS = ["n", "n^2 + 1", "2^n", "3^(n/2)", "n!", "binomial(2*n, n)", "sqrt(n + 3)", "floor(n/3)",
         "pochhammer(1/3, n)", "1/(n + 1)", "(n + 1)^n", "sinh(n)"]  # fmt: skip
products = st.lists(st.sampled_from(ATOMS), min_size=1, max_size=3).map(
    lambda xs: f"({')*('.join(xs)})"
)


@given(products, products, products)
def test_the_quotient_tends_to_one(u, v, w):
    expr = ocrs.parse(f"{u} + {v}/({w})")
    with numeric.precision(600):
        ratio = numeric.ball(expr / ocrs.asymptotics(expr).leading, {ocrs.symbol("n"): acb(10**30)})
        assert abs(ratio - 1) < 1e-3


@pytest.mark.parametrize(
    ("text", "leading", "growth"),
    [
        ("2*(n + 1)*harmonic(n) - 4*n", "2*n*log(n)", "n*log(n)"),
        ("binomial(2*n, n)/(n + 1)", "4^n/(sqrt(pi)*n^(3/2))", "4^n/n^(3/2)"),
        ("n!*sum((-1)^k/k!, k, 0, n)", "sqrt(2*pi)*n^(n + 1/2)/exp(n + 1)", "n!"),
        ("harmonic(n, 2)", "pi^2/6", "1"),
        ("sum(2^k/k, k, 1, n)", "2^(n + 1)/n", "2^n/n"),
        ("(n + 1)^2 - n^2", "2*n", "n"),
    ],
)
def test_textbook_asymptotics(text, leading, growth):
    found = ocrs.asymptotics(text)
    assert (found.leading, found.growth, found.oscillates) == (
        ocrs.parse(leading),
        ocrs.parse(growth),
        False,
    )


def test_ties_oscillate():
    found = ocrs.solve("y(n+2) = 4*y(n) + n; y(0) = 1; y(1) = -5/9").asymptotics("y")
    assert (str(found.growth), found.oscillates) == ("2^n", True)


def test_a_dominant_root_without_radicals():
    solution = ocrs.solve("t(n+3) = t(n+2) + t(n+1) + t(n); t(0) = 0; t(1) = 0; t(2) = 1")
    found = solution.asymptotics("t")
    assert not found.oscillates
    assert ocrs.approximate(found.leading / solution.term("t", 80), 10, {"n": 80}) == 1


def test_roots_of_equal_modulus_are_found_equal():
    assert ocrs.asymptotics("rootsum(r^3 - 2, r, r^n) + n*2^(n/3)").growth == ocrs.parse(
        "n*2^(n/3)"
    )


@pytest.mark.parametrize("text", ["a^n + n", "1/sin(n)", "2^(2^n)"])
def test_what_has_no_usual_scale_is_refused_or_right(text):
    if (found := unless_refused(ocrs.asymptotics, text)) is not None:
        points = [{"a": a, "n": 20} for a in ("1/2", 3)]
        allowed = [at for at in points if all(ocrs.evaluate(c, at) for c in found.assumes)]
        ratios = [float(ocrs.evaluate(found.leading / ocrs.parse(text), at)) for at in allowed]
        assert ratios and ratios == pytest.approx([1] * len(ratios), rel=1e-3)
