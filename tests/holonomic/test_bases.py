"""Inhomogeneous equations, and the operator with given solutions."""

import pytest

import ocrs
from ocrs.cli.requests import reply_to


@pytest.mark.parametrize(
    ("equation", "kind", "particular", "basis"),
    [
        ("a(n+1) = (n+1)*a(n) - n", "hypergeometric", "1", ["n!"]),
        ("a(n) = a(n-1) + n*n!", "hypergeometric", "(n + 1)!", ["1"]),
        ("a(n) = a(n-1) + n*n!", "rational", None, ["1"]),
        ("a(n+1) = a(n) + 1/(n*(n+1))", "rational", "-1/n", ["1"]),
        ("a(n+1) = a(n) + 1/(n*(n+1))", "polynomial", None, ["1"]),
        ("a(n+1) = a(n) + 1/n", "hypergeometric", None, ["1"]),
        ("a(n+1) = 2*a(n)", "polynomial", "0", []),
    ],
)
def test_a_particular_solution(equation, kind, particular, basis):
    reply = reply_to({"op": "basis", "input": equation, "kind": kind})
    assert (reply["particular"], reply["basis"]) == (particular, basis)


@pytest.mark.parametrize(
    ("solutions", "order"),
    [("2^n, n!", 2), ("n! + (n + 1)!; 3*(n + 2)*n!; 0", 1), ("n + 2^n", 2), ("harmonic(n)", 2)],
)
def test_the_annihilator_has_the_solutions_and_the_least_order(solutions, order):
    found = ocrs.annihilator(solutions)
    assert found.order == order
    for y in solutions.replace(",", ";").split(";"):
        assert ocrs.simplify(found(y)) == 0


def test_the_equation_of_an_annihilator_gives_its_solutions_back():
    equation = reply_to({"op": "annihilator", "input": "2^n, n!"})["recurrence"]
    assert sorted(map(str, ocrs.basis(equation))) == ["2^n", "n!"]
