from fractions import Fraction

import pytest
from flint import fmpq
from gmpy2 import mpq
from support import unless_refused

import ocrs


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("((x^(1/2))^(1/2))^8", "x^2"),
        ("2*x^2 + x^2*x", "x^3 + 2*x^2"),
        ("1/a*b*a", "b"),
        ("3*(2*(x + y))", "6*x + 6*y"),
        ("a + b - (a + b)", "0"),
        ("a*(b + c)", "a*(b + c)"),
        ("sqrt(x^2)", "sqrt(x^2)"),
        ("sqrt(-24)*sqrt(3)", "6*I*sqrt(2)"),
        ("2^(n+1) - 2*2^n", "0"),
        ("0^0 + binomial(a, -1) + binomial(-1/2, 2)", "11/8"),
        ("cos(pi*n + pi) + sin(7*pi/6)", "-cos(pi*n) - 1/2"),
        ("gamma(5/2) + log(8, 4) + floor(100*pi)", "631/2 + 3*sqrt(pi)/4"),
        ("bernoulli(1) + stirling1(4, 2) + hermite(2, x)", "4*x^2 + 17/2"),
        ("laguerre(2, x) + harmonic(3, 2) + bell(4)", "x^2/2 - 2*x + 625/36"),
        ("sum(1/k, k, n, n - 1) + product(k, k, 2, 1)", "1"),
    ],
)
def test_automatic_simplification(text, printed):
    assert str(ocrs.parse(text)) == printed


@pytest.mark.parametrize("text", ["1/0", "0^(-1)", "(-1)!", "gamma(0)", "log(0)", "tan(pi/2)"])
def test_no_value(text):
    with pytest.raises(ocrs.InputError):
        ocrs.parse(text)


def test_operators_take_exact_numbers_only():
    x = ocrs.symbol("x")
    assert x * Fraction(1, 2) + mpq(1, 3) * x - x / fmpq(6) == ocrs.parse("2*x/3")
    assert ((x > 1) & ~(x >= 3)) == ocrs.parse("x > 1 and x < 3")
    with pytest.raises(ocrs.InputError, match="Fraction"):
        x + 0.5
    with pytest.raises(TypeError):
        bool(x > 1)


def test_the_tree_is_immutable_and_in_cohens_order():
    expr = ocrs.parse("x^2 + a*x + 3 + x")
    assert (expr.op, list(map(str, expr.args))) == ("+", ["3", "x", "a*x", "x^2"])
    for node, field in ((expr, "args"), (expr.args[0], "value"), (expr.args[1], "name")):
        with pytest.raises(AttributeError):
            setattr(node, field, 1)


def test_substitution_is_simultaneous_lazy_and_captures_nothing():
    assert ocrs.substitute("x - y", {"x": "y", "y": "x"}) == ocrs.parse("y - x")
    assert ocrs.substitute("if(n == 0, 1, 1/n)", {"n": 0}) == 1
    assert ocrs.evaluate(ocrs.substitute("sum(k*a, k, 1, 3)", {"a": "k"})) == ocrs.parse("6*k")


def test_certified_digits():
    assert str(ocrs.approximate("pi", 30)) == "3.14159265358979323846264338328"
    assert str(ocrs.approximate("(1 + 10^(-60))^(1/2) - 1", 3)) == "5.0e-61"
    assert str(ocrs.approximate("sqrt(-2) + 1/3", 4)) == "0.3333 + 1.414*I"
    assert ocrs.approximate("sin(1)^2 + cos(1)^2 - 1") == 0
    assert len(str(ocrs.approximate("E", 5000))) > 4990
    assert unless_refused(ocrs.approximate, "atan(1/2) + atan(1/3) - pi/4") in (None, 0)


@pytest.mark.parametrize(
    "text", ["(x^5 + a)/((x - a)^2*(2*x^2 + 1))", "1/(x^4 - 1)", "x/(x^2 - 2)^2"]
)
def test_partial_fractions_add_up(text):
    assert ocrs.simplify(ocrs.apart(text, "x") - ocrs.parse(text)) == 0


@pytest.mark.parametrize(
    ("sequence", "operator"),
    [
        ("a^n", "(q - 1)/(q - a)"),
        ("binomial(n, 3)", "1/(q - 1)^3"),
        ("binomial(n, 2)*5^(n - 2)", "(q - 1)/(q - 5)^3"),
        ("floor(n/4)", "1/(q^4 - 1)"),
        ("if(n < 2, 0, 1)", "1/q^2"),
        ("sin(t*n)", "(q - 1)*sin(t)/(q^2 - 2*q*cos(t) + 1)"),
    ],
)
def test_bergs_table(sequence, operator):
    assert ocrs.simplify(ocrs.transform(sequence) - ocrs.parse(operator)) == 0
    difference = ocrs.inverse_transform(operator) - ocrs.parse(sequence)
    assert [ocrs.evaluate(difference, {"n": n}) for n in range(9)] == [0] * 9


def test_the_transform_of_a_shift():
    assert ocrs.transform("y(n+2)") == ocrs.parse("q^2*y(n) - (q - 1)*(q*y(0) + y(1))")
