"""SymPy's `rsolve`, pictures, and notebooks."""

import pytest
import sympy
from sympy import Eq, Function, Rational, Symbol, symbols

import ocrs
from ocrs.compat import rsolve

n, y = Symbol("n", integer=True), Function("y")
C0, C1 = symbols("C0 C1")


@pytest.mark.parametrize(
    ("f", "init"),
    [(y(n + 2) - y(n + 1) - y(n), {y(0): 0, y(1): 1}), (Eq(y(n), 2 * y(n - 1) + n), {y(1): 3}),
     (y(n + 1) - (n + 1) * y(n), [1]), (y(n + 1) - Rational(1, 2) * y(n) - 3**n, {0: 5})],
)  # fmt: skip
def test_rsolve_agrees_with_sympy(f, init):
    ours, theirs = rsolve(f, y(n), init), sympy.rsolve(f, y(n), init)
    assert all(sympy.simplify((ours - theirs).subs(n, k)) == 0 for k in range(1, 6))


def test_rsolve_gives_constants_and_keeps_the_callers_symbols():
    rate = Symbol("E", positive=True)
    assert rsolve(y(n + 1) - rate * y(n), y(n)) == C0 * rate**n
    assert rsolve(y(n + 1) - y(n) - C0, y(n)) == C0 * n + C1
    assert rsolve(y(n + 2) - y(n), y(n), {y(0): 1}).free_symbols == {n, C0}
    assert rsolve(y(n + 1) - y(n) / n, y(n)).subs(n, 4) == C0 / 6
    assert rsolve(y(n + 1) - 0.5 * y(n), y(n), [1]) == 2**-n


def test_rsolve_fails_as_sympy_does():
    assert rsolve(y(n + 1) - y(n) ** 2 - 1, y(n)) is None
    assert rsolve(y(n + 1) - y(n), y(n), [1, 2]) is None
    with pytest.raises(ValueError, match="such as y"):
        rsolve(y(n + 1) - y(n), y)


@pytest.mark.parametrize(("name", "mark"), [("a.png", b"PNG"), ("a.svg", b"<svg")])
def test_a_picture_has_the_values_between_the_bounds(name, mark, tmp_path):
    figure = ocrs.plot(
        "T(n) = T(floor(n/2)) + T(ceil(n/2)) + n; T(1) = 0", tmp_path / name, count=20
    )
    values, upper, lower = (list(line.get_ydata()) for line in figure.axes[0].lines)
    assert values[:4] == [0, 2, 5, 8]
    assert all(a <= b <= c for a, b, c in zip(lower, values, upper, strict=True))
    assert mark in (tmp_path / name).read_bytes()[:400]


@pytest.mark.parametrize(
    ("text", "name"),
    [("y(n+1) = a*y(n)", "a.png"), ("y(n) = n", "a.gif"), ("y(n) = n", "no/a.png")],
)
def test_a_picture_that_cannot_be_made(text, name, tmp_path):
    with pytest.raises(ocrs.InputError):
        ocrs.plot(text, tmp_path / name)


@pytest.mark.parametrize(
    ("function", "text", "shown"),
    [(ocrs.parse, "1/2", r"$$\frac{1}{2}$$"), (ocrs.solve, "y(n+1) = 2*y(n); y(0) = 1", "$$y(n) = 2^{n}$$"),
     (ocrs.sum, "sum(a^k, k, 0, n)", r"\text{assuming } a \ne 1"), (ocrs.gf, "y(n) = 1", r"y(z) = \frac{1}{1 - z}"),
     (ocrs.series, "exp(x)", r"\sum_{k = 0}^{\infty}"), (ocrs.bounds, "T(n) <= T(n-1) + 1; T(0) = 0", r"T(n) \le n"),
     (ocrs.asymptotics, "n^2 + n", "n^{2}")],
)  # fmt: skip
def test_results_show_as_mathematics(function, text, shown):
    assert shown in function(text)._repr_latex_()
