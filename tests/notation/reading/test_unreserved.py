import math
from fractions import Fraction

import pytest

import ocrs
from ocrs.expr import terms_in


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("fibonacci(10) + lucas(4)", "62"),
        ("fibonacci(-4) + 10*fibonacci(-5) + 100*lucas(-3) + 1000*lucas(-2)", "2647"),
        ("zeta(2) + zeta(-1) + zeta(3)", "pi^2/6 + zeta(3) - 1/12"),
        ("digitsum(10^50 - 1, 10) + digitsum(11, 2)", "453"),
    ],
)
def test_values(text, value):
    assert ocrs.parse(text) == ocrs.parse(value)
    assert not terms_in(ocrs.parse(text))


def test_a_sequence_keeps_the_name():
    s = ocrs.solve("fibonacci(n+1) = 2*fibonacci(n)")
    assert str(s) == "fibonacci(n) = 2^n*fibonacci(0)"
    assert ocrs.parse(str(s["fibonacci"])) == s["fibonacci"]
    assert str(ocrs.solve("y(n+1) = y(n) + zeta; y(0) = 0")["y"]) in ("n*zeta", "zeta*n")


def test_a_name_that_nothing_defines_is_the_function():
    assert ocrs.solve("y(n+1) = y(n) + digitsum(n, 2); y(0) = 0").term("y", 8) == 12


@pytest.mark.parametrize("text", ["fibonacci(n - 6)", "lucas(n - 6)", "digitsum(n^3, 3)"])
def test_python_source(text):
    for n in range(14):
        value = eval(ocrs.export(text, "python"), {"n": n, "math": math, "Fraction": Fraction})
        assert value == ocrs.evaluate(text, {"n": n})


def test_infinite_limits():
    text = "sum(zeta(3)/2^k, k, 0, inf)"
    assert not ocrs.parse(text).names
    assert ocrs.export(text, "mathematica") == "Sum[Zeta[3]/2^k, {k, 0, Infinity}]"
    assert r"^{\infty}" in ocrs.export(text, "latex")
    assert ocrs.from_sympy(ocrs.to_sympy(text)) == ocrs.parse(text)
    for target in ("python", "smtlib"):
        with pytest.raises(ocrs.InputError, match="cannot express"):
            ocrs.export("sum(1/2^k, k, 0, inf)", target)


@pytest.mark.parametrize("name", ["fibonacci", "lucas", "δ", "Catalan", "Bell", "UnitStep"])
def test_an_answer_with_a_late_first_value_reads_back(name):
    answer = ocrs.solve(f"{name}(n) = 2*{name}(n-1) for n >= 6")[name]
    assert ocrs.parse(str(answer)) == answer


@pytest.mark.parametrize("name", ["zeta", "cot", "fibonacci"])
def test_a_stored_tree_keeps_a_given_sequence(name):
    stored = {"format": "ocrs-expression", "version": 1, "tree": ["term", name, ["symbol", "n"]]}
    assert [term.name for term in terms_in(ocrs.from_json(stored))] == [name]
