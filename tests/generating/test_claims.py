"""What a series or a generating function claims besides its formula."""

import pytest

import ocrs
from ocrs.errors import InternalError
from ocrs.expr import unroll
from ocrs.generating import coefficients, from_terms


@pytest.mark.parametrize(
    ("function", "about", "assumes"),
    [
        ("asin(x)", 1, ["x > 1"]),
        ("log(1 - x)", 1, ["x > 1"]),
        *[(f, 0, ["x > 0"]) for f in ("sqrt(x^2)", "log(x^2)", "sqrt(-x)", "(x^3)^(1/2)")],
        ("1 + x^20*sqrt(x^2)", 0, ["x > 0"]),
        *[(f, 0, []) for f in ("sqrt(x)*exp(x)", "sqrt(x^4)", "cos(sqrt(-x))", "log(2*x)")],
    ],
)
def test_a_series_on_one_side_says_so(function, about, assumes):
    assert list(map(str, ocrs.series(function, about=about).assumes)) == assumes


def test_taylor_is_right_on_both_sides():
    assert str(ocrs.taylor("sqrt(1 - x)", about=1)) == "sqrt(1 - x)"
    assert str(ocrs.taylor("log(x)*sin(x)", 3)) == "x*log(x)"
    for function, terms in [
        ("sqrt(x^2 + x^3)", "abs(x) + x*abs(x)/2"),
        ("log(x^2)", "2*log(abs(x))"),
        ("atan(1/x)", "pi*abs(x)/(2*x) - x"),
        ("asinh(1/x^2)", "log(2) - 2*log(abs(x))"),
    ]:
        assert ocrs.taylor(function, 3) == ocrs.parse(terms)


def test_a_sum_of_zeros_is_absent():
    assert str(ocrs.series("log(2*x)")) == "log(2) + log(x)"


def test_minus_infinity():
    assert ocrs.taylor("sqrt(1 + x^2)", 2, about="-inf") == ocrs.parse("-x - 1/(2*x)")
    with pytest.raises(ocrs.InputError):
        ocrs.series("exp(x)", about="inf + 1")


def test_the_only_name_is_the_variable():
    found = ocrs.series("1/(1 - z)")
    assert (found.expr, str(found.base), len(found.notes)) == (1, "z", 1)
    assert ocrs.taylor("1/(1 - z)", 2) == ocrs.parse("1 + z")
    with pytest.raises(ocrs.InputError, match="name the variable"):
        ocrs.taylor("1/(a - z)")


@pytest.mark.parametrize("name", ["sec", "csc", "cot", "sech", "csch", "coth"])
def test_reciprocal_functions(name):
    found, x = ocrs.series(f"{name}(2*x)"), ocrs.symbol("x")
    terms = [ocrs.substitute(found.expr, {"n": k}) * x**k for k in range(found.start, 8)]
    assert ocrs.simplify(unroll(sum(terms)) - ocrs.taylor(f"{name}(2*x)", 8)) == 0


def test_a_reciprocal_function_yields_to_a_sequence_of_its_name():
    assert str(ocrs.solve("sec(n+1) = 2*sec(n)")) == "sec(n) = 2^n*sec(0)"
    assert ocrs.terms("y(n+1) = y(n) + sec(n); y(0) = 0", 2)["y"][1] == 1


def test_refusals_claim_nothing_false():
    with pytest.raises(ocrs.Unsolved, match="no expansion is known"):
        ocrs.series("floor(x)")
    try:
        found = ocrs.series_solution("x*y' = 1")
    except ocrs.Unsolved as refusal:
        assert "without logarithms" in str(refusal)
    else:
        assert [(part.logs, part.start) for part in found.parts if part.logs] == [(1, 0)]


def test_a_generating_function_assumes_its_divisors():
    found = ocrs.gf("y(n+1) = (n + a)/(n + 3)*y(n); y(0) = 1")
    assert list(map(str, found.assumes)) == ["a != 1", "a != 2"]


def test_a_late_statement_is_not_dropped():
    with pytest.raises(ocrs.Inconsistent):
        ocrs.gf("y(n+1) = 2*y(n); y(0) = 1; y(n) = 5 for 50 <= n <= 52")


def test_wrong_formulas_are_caught(monkeypatch, internal_errors):
    one = ocrs.parse("1")
    monkeypatch.setattr(coefficients.Expander, "_of_rational", lambda *_: [(0, one)])
    monkeypatch.setattr(from_terms.SeriesSummer, "of", lambda self, *_: ocrs.parse("1/(1 - z)"))
    for call, text in ((ocrs.series, "1/(1 - a*x)"), (ocrs.gf, "a^n")):
        with pytest.raises(InternalError):
            call(text)
    internal_errors.clear()
