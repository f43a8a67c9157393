"""Shift operators, and the bases of their solutions."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import agree

import ocrs
from ocrs import Operator

linear = st.builds("({}*n + {})".format, st.sampled_from([1, 1, 2, 3]), st.integers(-3, 5))
factors = st.one_of(linear, linear, st.sampled_from(["(n^2 + 1)", "(n + a)", "(n^2 - 2)"]))
polynomials = st.builds(
    lambda c, parts: "*".join([str(c), *parts]),
    st.sampled_from([1, -1, 2, -3]),
    st.lists(factors, max_size=2),
)
first_order = st.builds(Operator, st.tuples(polynomials, polynomials))
operators = st.builds(Operator, st.lists(polynomials, min_size=1, max_size=3))


def equation_of(operator):
    return " + ".join(f"({c})*y(n + {i})" for i, c in enumerate(operator.coefficients)) + " = 0"


def assert_solves(operator, solution, n=21):
    at = {"n": n, "a": "2/7"}
    value = ocrs.evaluate(solution, at)
    assert agree(ocrs.evaluate(operator(solution), at) / value + 1, ocrs.parse("1"))


@given(operators, operators)
def test_division_undoes_the_product(a, b):
    quotient, remainder = divmod(a, b)
    assert quotient * b + remainder == a
    assert remainder.order < b.order
    assert divmod(a * b, b) == (a, Operator([]))


@given(operators, first_order)
def test_multiples_and_divisors(a, b):
    multiple = a.lclm(b)
    assert divmod(multiple, a)[1].order == divmod(multiple, b)[1].order == -1
    assert multiple.order + a.gcrd(b).order == a.order + b.order


@given(st.lists(first_order, min_size=2, max_size=3))
def test_an_operator_gives_back_the_span_that_it_was_built_from(parts):
    assume(sum("a" in str(part) for part in parts) < 2)
    operator = parts[0]
    for part in parts[1:]:
        operator = operator.lclm(part)
    found = ocrs.basis(equation_of(operator))
    assert len(found) == operator.order
    for solution in found:
        assert_solves(operator, solution)


@given(first_order, first_order)
def test_reduction_of_order_and_the_casoratian(left, right):
    operator = left * right
    (h,) = ocrs.basis(equation_of(right))
    assert operator.reduced(h).order == 1
    c, _, lead = operator.coefficients
    assert_solves(Operator([-c, lead]), operator.casoratian())


def test_reduction_of_order_as_in_the_thesis():
    operator = Operator(["-(n + 1)", 1, "n + 4"])
    assert operator.reduced("1/((n + 1)*(n + 2))") == Operator(["n + 3", "n + 2"])
    with pytest.raises(ocrs.InputError, match="not a solution"):
        operator.reduced("n!")


@pytest.mark.parametrize(
    ("equation", "kind", "expected"),
    [
        ("n*a(n+1) = (n+100)*a(n)", "polynomial", ["pochhammer(n, 100)"]),
        ("n*(n+1)*a(n+2) + (n+99)*(n+100)*a(n) = 2*n*(n+100)*a(n+1)", "polynomial", ["pochhammer(n, 99)", "n*pochhammer(n, 99)"]),
        ("(n+4)*a(n+2) + a(n+1) = (n+1)*a(n)", "polynomial", []),
        ("(n+4)*a(n+2) + a(n+1) = (n+1)*a(n)", "rational", ["1/((n + 1)*(n + 2))"]),
        ("(n+4)*a(n+2) + a(n+1) = (n+1)*a(n)", "hypergeometric", ["1/((n + 1)*(n + 2))", "(2*n + 3)*(-1)^n/((n + 1)*(n + 2))"]),
        ("a(n+2) = (n+1)*a(n+1) + (n+1)*a(n)", "hypergeometric", ["n!"]),
        ("a(n+2) = a(n+1) + (n+1)*a(n)", "hypergeometric", []),
        ("(n+2)^3*a(n+2) + (n+1)^3*a(n) = (2*n+3)*(17*n^2 + 51*n + 39)*a(n+1)", "hypergeometric", []),
        ("a(n+2) = (2*n+1)*a(n+1) - (n^2-b)*a(n)", "hypergeometric", ["pochhammer(sqrt(b), n)", "pochhammer(-sqrt(b), n)"]),
        ("a(n+2) = (n+2)*a(n+1) + (n+1)*(n+2)*a(n)", "hypergeometric", ["((1 + sqrt(5))/2)^n*n!", "((1 - sqrt(5))/2)^n*n!"]),
    ],
)  # fmt: skip
def test_bases(equation, kind, expected):
    assert list(map(str, ocrs.basis(equation, kind))) == expected


def test_conjugate_gamma_functions_of_degree_three():
    # The solutions are pochhammer(r, n) for the roots of r^3 = 2.
    operator = Operator(["-(n^3 + 2)", "3*n^2 + 3*n + 1", "-3*(n + 1)", 1])
    found = ocrs.basis(equation_of(operator))
    assert len(found) == 3
    for solution in found:
        assert_solves(operator, solution, 7)


@pytest.mark.parametrize(
    "bad",
    [
        lambda: ocrs.basis("a(n+1) = 2^n*a(n)"),
        lambda: ocrs.basis("a(n+1) = a(n); a(0) = 1"),
        lambda: ocrs.basis("a(n+1) = a(n)", "elliptic"),
        lambda: Operator("S - 1"),
        lambda: Operator(["2^n"]),
        lambda: divmod(Operator([1]), Operator([0])),
        lambda: Operator([1]) * Operator([1], "k"),
    ],
)
def test_bad_arguments(bad):
    with pytest.raises(ocrs.InputError):
        bad()
