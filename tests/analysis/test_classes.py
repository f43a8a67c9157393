"""A class of growth is a claim, at every large index and every parameter value that is allowed."""

import pytest

import ocrs
from ocrs.analysis.bounds import systems
from ocrs.analysis.bounds.one_sided import Bound
from ocrs.errors import InternalError


@pytest.mark.parametrize(
    ("text", "leading", "assumes"),
    [
        ("sin(pi*n)*n^2 + n", "n", []),
        ("sin(pi*n^2)*n^2 + n", "n", []),
        ("cos(pi*n + pi/2)*n^2 + n", "n", []),
        ("binomial(-3, n)", "(-1)^n*n^2/2", []),
        ("binomial(3, n) + pochhammer(-3, n) + 1/n", "1/n", []),
        ("binomial(n + a, n)", "n^a/a!", ["floor(a) != a or a >= 0"]),
    ],
)
def test_leading_terms(text, leading, assumes):
    found = ocrs.asymptotics(text)
    assert (found.leading, list(map(str, found.assumes))) == (ocrs.parse(leading), assumes)


def test_a_factor_that_is_always_zero_does_not_lead():
    assert str(ocrs.asymptotics("sin(pi*n/2)*cos(pi*n/2)*n^2 + n").leading) == "n"


def test_a_sequence_that_returns_to_zero_has_only_an_upper_class():
    found = ocrs.bounds("T(n+2) = 4*T(n); T(0) = 1; T(1) = 0")
    assert found["T"].growth is None
    assert "O(2^n)" in str(found)
    found = ocrs.bounds("T(n+2) = 4*T(n); T(0) = 1; T(1) = a")
    assert (str(found["T"].growth), str(found.assumes)) == ("2^n", "[a != 0]")


def test_a_lower_bound_of_zero_has_no_class():
    text = "y(n) >= 3*y(floor(n/2)) for n >= 3; y(0) = b; y(1) = 3; y(2) = a"
    assert ocrs.bounds(text)["y"].growth is None


def test_inequalities_that_differ_as_equations_are_not_inconsistent():
    upper = ocrs.bounds("T(n) <= 2*T(n-1); T(n) <= T(n-2) + 5 for n >= 5; T(0) = 1")["T"].upper
    assert [ocrs.evaluate(upper, {"n": n}) for n in (4, 5, 6, 7)] == [16, 13, 21, 18]


def test_a_doubtful_name_is_a_parameter_with_a_note():
    found = ocrs.bounds("T(n) = T(n-1) + fn; T(0) = 0")
    assert (str(found["T"].growth), str(found.assumes)) == ("n", "[fn != 0]")
    assert "fn is read as one name" in found.notes[0]


def test_a_value_that_is_not_used_is_noted():
    assert "T(3)" in ocrs.bounds("T(n) <= 2*T(n-1) + 1; T(0) = 1; T(3) = 2").notes[0]


def test_a_wrong_bound_is_caught(monkeypatch, internal_errors):
    n = ocrs.symbol("n")
    monkeypatch.setattr(systems, "divide_and_conquer_bound", lambda *_: Bound(n, 1, n))
    with pytest.raises(InternalError):
        ocrs.bounds("T(n) <= 2*T(floor(n/2)) + n; T(1) = 1")
    internal_errors.clear()
