import pytest

import ocrs
from ocrs.problem import iteration


def outcome(text):
    try:
        return ocrs.terms(text, 60)
    except ocrs.Error as error:
        return type(error), str(error)


@pytest.mark.parametrize(
    "text",
    [
        "F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1",
        "(n + 2)*a(n+1) = (4*n + 2)*a(n) + (-1)^n*harmonic(n); a(0) = 1",
        "a(n+1) = mod(a(n)^2 + b(n+1), 1000); b(n+1) = b(n) + n; a(0) = 0; b(0) = 1",
        "a(n) = a(n-1) + b(n-2); b(n) = 2*a(n); a(-3) = 1; b(-4) = 2; b(-3) = 5",
        "a(n+1) = a(n) + 1 for 0 <= n < 7; a(n+1) = 2*a(n) for n >= 7; a(0) = 0",
        "a(n+1) = a(n) + 1 for 0 <= n < 7; a(0) = 0",
        "a(n+2) = a(n+1) + a(n); a(0) = 0; a(5) = 10",
        "(n - 40)*a(n+1) = (n - 40)*a(n); a(0) = 1",
        "(n - 40)*a(n+1) = a(n); a(0) = 1",
        "a(n+1) = a(n) + 1/(n - 40); a(0) = 1",
        "a(n+1) = a(n) + if(n < 40, 1, c); a(0) = 1",
        "a(n+1) = a(n) + f(n); a(0) = 1",
        "a(n+1) + b(n+1) = a(n); a(n+1) - b(n+1) = b(n); a(0) = b(0) = 1",
        "a(n+1) = a(n); a(n+2) = a(n) + floor(n/40); a(0) = 1",
    ],
)
def test_a_long_table_is_what_general_iteration_gives(text, monkeypatch):
    found = outcome(text)
    assert isinstance(found, dict) or issubclass(found[0], ocrs.Inconsistent | ocrs.InputError)
    monkeypatch.setattr(iteration, "rational_terms", lambda problem, count: None)
    assert found == outcome(text)
