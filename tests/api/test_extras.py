"""SymPy's `rsolve`, guesses, pictures, and notebooks."""

import pickle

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


A, g = sympy.IndexedBase("A"), Function("g")


@pytest.mark.parametrize(
    "value",
    [sympy.GoldenRatio, sympy.EulerGamma, sympy.Catalan, sympy.zeta(3), A[0], g(Symbol("a")), g(3)],
    ids=str,
)
def test_rsolve_takes_any_constant_of_sympy(value):
    found = rsolve(y(n + 1) - 2 * y(n), y(n), sympy.Dict({y(0): value}))
    assert sympy.simplify(found - 2**n * value) == 0
    found = rsolve(y(n + 1) - value * y(n) - 1, y(n), sympy.Tuple(0))
    assert sympy.simplify((found.subs(n, 2) - value - 1).expand(func=True)) == 0


@pytest.mark.parametrize("forcing", [A[n], sympy.fibonacci(n), sympy.GoldenRatio**n], ids=str)
def test_rsolve_takes_sympys_own_sequences(forcing):
    found = rsolve(y(n + 2) - y(n + 1) - y(n) - forcing, y(n), [0, 0])
    expected = forcing.subs(n, 0) + forcing.subs(n, 1)
    assert sympy.simplify((found.subs(n, 3).doit() - expected).expand(func=True)) == 0


def test_rsolve_does_not_take_a_constant_for_generic():
    one = sympy.sec(1) ** 2 - sympy.tan(1) ** 2
    assert rsolve(y(n + 1) - one * y(n) - 1, y(n), [0]) in (None, n)


def test_a_guess_counts_only_the_terms_that_it_predicts():
    assert ocrs.guess("0 1 1 1 2 2 2 2 2 3 3 3 3 3 3 3 4 4 4 4").spare == 3
    assert ocrs.guess("1 2 4 8 16 32").spare == 4
    with pytest.raises(ocrs.Unsolved):
        ocrs.guess("0 0 0 0 0 0 0 0 1")


def test_a_picture_honours_its_time_out(tmp_path):
    with pytest.raises(ocrs.LimitExceeded):
        ocrs.plot("x(n+1) = 3.5x(n)(1 - x(n)); x(0) = 0.2", tmp_path / "a.png", timeout=0)
    assert not (tmp_path / "a.png").exists()


@pytest.mark.parametrize(("text", "what"), [("x + 1", "parameter x"), ("y(0)", r"term y\(0\)")])
def test_a_number_names_the_value_that_it_lacks(text, what):
    with pytest.raises(ocrs.InputError, match=f"^a number needs a value for the {what}$"):
        ocrs.approximate(text, 10)


@pytest.mark.parametrize(
    ("text", "field"),
    [("x + 1", "constant"), ("x + 1", "terms"), ("2*x", "coefficient"), ("x^2", "factors")],
)
def test_sums_and_products_are_immutable(text, field):
    expr = pickle.loads(pickle.dumps(ocrs.parse(text)))
    with pytest.raises(AttributeError, match="immutable"):
        setattr(expr, field, 5)
    with pytest.raises(AttributeError, match="immutable"):
        delattr(expr, field)
    assert expr == ocrs.parse(text) and hash(expr) == hash(ocrs.parse(text))
