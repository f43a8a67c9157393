import pytest

import ocrs


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a(n+1) = a(n)^2 + 1; a(0) = 1", "1 2 5 26 677"),
        ("a(n) = 2*a(n-1); a(0) = 1; a(1) = 5", "1 5 10 20 40"),
        ("a(n+1) = sum(a(k)*a(n-k), k, 0, n); a(0) = 1", "1 1 2 5 14"),
        ("a(n) = n - 1 + 2/n*sum(a(k), k, 0, n-1); a(0) = 0", "0 0 1 8/3 29/6"),
        ("a(n) = a(floor(n/2)) + a(ceil(n/2)) + n; a(1) = 0", "0 2 5 8 12"),
        ("a(n) = 2*a(n/2) + 1; a(1) = 1", "1 3 a(3) 7 a(5)"),
        ("a(n) = n - a(a(n-1)); a(0) = 0", "0 1 1 2 3"),
        ("a(2*n+1) = 2*a(2*n); a(2*n) = a(2*n-1) + 2; a(0) = 1", "1 2 4 8 10"),
        ("a(n) = (a(n-1) + a(n+1))/2; a(0) = 0; a(10) = 10", "0 1 2 3 4"),
        ("a(n) = c*a(n-1)", "a(0) c*a(0) c^2*a(0) c^3*a(0) c^4*a(0)"),
        ("a(n+1) + b(n+1) = n; a(n) - b(n) = 1; a(0) = 0", "0 1/2 1 3/2 2"),
    ],
)
def test_values(text, expected):
    assert " ".join(map(str, ocrs.terms(text, 5)["a"].values())) == expected


def test_an_index_without_a_value_is_named():
    with pytest.raises(ocrs.InputError, match="at n = 3"):
        ocrs.terms("a(n+1) = a(n)/(n - 3); a(0) = 1")


def test_check_catches_a_false_formula():
    solution = ocrs.solve("y(n+1) = 2*y(n) + if(n < 50, 0, 1)")
    for false in ("2^n*y(0)", "2^n + if(n <= 50, 0, 2^(n - 50) - 1) + y(0)", "y(0)/(n - 2)"):
        solution._parts[0][1].formulas["y"] = ocrs.parse(false)
        assert not solution.check()
