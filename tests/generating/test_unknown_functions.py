import re

import pytest
from support import unless_refused

import ocrs
from ocrs.cli.requests import reply_to


@pytest.mark.parametrize(
    ("text", "kind", "function"),
    [
        ("a(n+1) - n*a(n)", "ordinary", "(A(z) - a(0))/z - z*dA(z)"),
        ("n*a(n-1) + a(n+2)", "exponential", "d2A(z) + z*A(z)"),
        ("if(mod(n, 2) == 0, 2, 3)*a(n)", "ordinary", "(5*A(z) - A(-z))/2"),
        ("sum(binomial(n, k)*a(k)*b(n-k), k, 0, n)", "exponential", "A(z)*B(z)"),
        ("a(n+1) = 2*a(n) + f(n); a(0) = 0", "ordinary", "z*F(z)/(1 - 2*z)"),
        ("dA*a(n) + F*e(n)", "ordinary", None),
    ],
)
def test_the_function_of_an_unknown_sequence(text, kind, function):
    found = ocrs.gf(text, kind)
    assert ocrs.parse(str(found.expr)) == found.expr
    if function is None:  # A, E and F are taken
        assert sorted(note[0] for note in found.notes) == ["G", "H"]
    else:
        assert found.expr == ocrs.parse(function)
    assert reply_to({"op": "gf", "input": text, "kind": kind})["notes"] == found.notes


def test_a_differential_expression_gives_the_recurrence_of_its_coefficients():
    found = ocrs.series("(3*x - 2)*f(x) + (1 - 4*x + 3*x^2)*f'(x)")
    expected = "(n + 1)*a(n + 1) - (4*n + 2)*a(n) + 3*n*a(n - 1)"
    assert ocrs.expand(found.expr - ocrs.parse(expected)) == 0
    assert found.notes == ["f(x) = sum(x^n*a(n), n, 0, inf)"]


def test_values_at_the_point_are_coefficients():
    found = ocrs.series("(f(x) - f(0) - x*f'(0))/x^2")
    assert (str(found.expr), found.start) == ("a(n + 2)", 0)


def test_each_point_has_its_own_coefficients():
    assert len(ocrs.series("f(x) - f(x + 1)").notes) == 2


def test_a_composition_without_a_power_series_is_refused():
    with pytest.raises(ocrs.Unsolved):
        ocrs.series("f(1/x)")


@pytest.mark.parametrize(
    ("function", "slope"),
    [("exp(f(x))", "exp(f(0))*f(1)"), ("1/f(x)", "-f(1)/f(0)^2"), ("f(x + x^2)", "f(1)")],
)
def test_other_compositions_are_refused_or_right(function, slope):
    if (found := unless_refused(ocrs.series, function)) is not None:
        # The letter that names the coefficients of f is for ocrs to choose.
        coefficient = re.sub(r"\b\w\(", "f(", str(ocrs.evaluate(found.expr, {found.index: 1})))
        assert ocrs.simplify(f"{coefficient} - ({slope})") == 0
