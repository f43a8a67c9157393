"""Numbers out of results, and the numbers and equations of other libraries as input."""

import inspect
import math
import pickle
import typing
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ocrs

LOAN = "B(n+1) = (1 + r)*B(n) - P; B(0) = 1000; B(24) = 0"


@pytest.mark.parametrize(
    "text",
    ["y(n+2) = y(n+1) + y(n); y(0) = 0; y(1) = 1", "y(n) = 2*y(n-1); y(0) = 1; y(1) = 5",
     "y(n) = n*y(n-1) + 1; y(0) = 1", "y(n) = n*y(n-1)/2; y(3) = 1", "y(n+1) = y(n)/(1 + y(n)); y(0) = 1"],
)  # fmt: skip
def test_a_function_gives_the_terms_in_any_order(text):
    solution, table = ocrs.solve(text), ocrs.terms(text, 12)["y"]
    places = [*table][::-1] + [*table][::5]
    assert solution.function("y")(places) == [table[k] for k in places]
    assert solution.function("y", floats=True)(places[0]) == float(table[places[0]])
    with pytest.raises(ocrs.InputError):
        solution.function("y")(min(table) - 1)


def test_a_function_reaches_far_floats_and_keeps_to_its_domain():
    assert ocrs.solve("y(n+1) = y(n)/2 + 1; y(0) = 0").function("y", floats=True)(10**12) == 2
    cost = ocrs.solve("T(n) = 2*T(n/2) + n; T(1) = 0").function("T")
    assert cost([2, 1024]) == [2, 10240]
    with pytest.raises(ocrs.InputError):
        cost(3)


def test_values_go_into_a_solution_even_where_it_assumes_otherwise():
    solution = pickle.loads(pickle.dumps(ocrs.solve("y(n+1) = a*y(n) + 1")))
    assert solution.subs({"y(0)": 2}).subs(a=1)["y"] == ocrs.parse("n + 2")
    assert solution.subs({"y(0)": 0}, a=3, n=4) == {"y": 40}
    assert solution["y"].subs({"y(0)": 0}, a=3, n=4) == 40
    with pytest.raises(ocrs.InputError, match="no parameter"):
        solution.subs(b=1)


def test_a_later_first_value_does_not_move_the_start():
    solution = ocrs.solve("y(n+2) = y(n)").subs({"y(1)": 5})
    assert solution.function("y")(range(4)) == [ocrs.parse("y(0)"), 5] * 2
    assert solution.check()


def test_a_surplus_value_fixes_a_parameter():
    solution = ocrs.solve(f"{LOAN}; r = 0.01")
    payment = Fraction(10) / (1 - Fraction(100, 101) ** 24)
    assert solution.parameters == {"P": payment}
    assert solution.assumes == [ocrs.call("==", "P", payment)]
    assert (solution.term("B", 1), solution.term("B", 24)) == (1010 - payment, 0)
    general = ocrs.solve(LOAN.replace("24", "N"), solve_for="P")
    assert general.parameters["P"].subs(r="0.01", N=24) == payment
    assert general.subs(r=0, N=10).parameters == {"P": 100}


def test_a_choice_of_parameters_is_the_users():
    with pytest.raises(ocrs.Unsolved) as caught:
        ocrs.solve("B(n+1) = 2*B(n) - P; B(0) = L; B(3) = 0")
    assert "L or P" in caught.value.advice
    with pytest.raises(ocrs.Unsolved, match="no condition"):
        ocrs.solve("B(n+1) = 2*B(n) - P; B(0) = 1", solve_for="P")


@pytest.mark.parametrize(
    ("text", "rounded"),
    [("2699/1000", "2.70"), ("27/10", "2.7"), ("-10^20/3", "-3.33e19"), ("12345", "12345"),
     ("(241/240)^n/3", "0.333*1.00417^n"), ("floor(n/3)/3", "0.333*floor(n/3)"),
     ("if(n < 1/3, pi, n^log2(3))", "if(n < 1/3, 3.14, n^1.58)")],
)  # fmt: skip
def test_constants_are_rounded_but_for_those_that_decide(text, rounded):
    assert str(ocrs.decimals(ocrs.parse(text), 3)) == rounded


def test_decimal_terms_reach_past_exact_ones_and_fall_back_on_them():
    logistic = "x(n+1) = 4*x(n)*(1 - x(n)); x(0) = 1/4"
    assert [*map(str, ocrs.terms(logistic, 200, digits=4)["x"].values())][-1] == "0.75"
    far = ocrs.term(logistic.replace("1/4", "sin(1)^2"), 100, digits=8)
    assert float(far) == float(ocrs.approximate("sin(2^100)^2", 8))
    assert ocrs.terms("x(n+1) = x(n) - 0.1; x(0) = 0.2", 4, digits=3)["x"][2] == 0
    with pytest.raises(ocrs.InputError, match="no value"):
        ocrs.terms("x(n+1) = 1/(x(n) - 0.1); x(0) = 0.1", 3, digits=3)


def test_a_rounded_solution_keeps_its_exact_terms():
    solution = ocrs.solve("y(n+1) = (n + 1)*y(n)/3; y(0) = 1/3", digits=2)
    assert "0.33" in str(solution)
    assert solution.term("y", 2) == solution.function("y")(2) == Fraction(2, 27)


@given(st.integers(-(10**6), 10**6), st.sampled_from([".2f", "+,.0f", "12.3f", ".1%", "f"]))
def test_numbers_format_and_round_as_pythons_do(numerator, spec):
    exact, number = Fraction(numerator, 64), ocrs.parse(f"{numerator}/64")
    assert format(number, spec) == format(float(exact), spec)
    assert (round(number), round(number, 2)) == (round(exact), round(exact, 2))
    assert (math.floor(number), math.ceil(number)) == (math.floor(exact), math.ceil(exact))


def test_only_integers_are_indices():
    assert [*range(ocrs.parse("3"))] == [0, 1, 2]
    assert f"{ocrs.parse('pi'):.20f} {ocrs.parse('x'):>2}" == "3.14159265358979323846  x"
    with pytest.raises(TypeError):
        range(ocrs.parse("1/2"))


def test_other_libraries_supply_input():
    numpy, sympy = pytest.importorskip("numpy"), pytest.importorskip("sympy")
    n, x, y = sympy.Symbol("n"), sympy.Function("x"), sympy.Function("y")
    matrix = sympy.Matrix([[1, 1], [0, 2]])
    step = sympy.Eq(sympy.Matrix([x(n + 1), y(n + 1)]), matrix * sympy.Matrix([x(n), y(n)]))
    solution = ocrs.solve([step, sympy.Eq(x(0), 0), sympy.Eq(y(0), 1)])
    assert solution.function("x")(numpy.arange(4)) == [0, 1, 3, 7]
    for rows in (matrix, numpy.array([[1, 1], [0, 2]])):
        assert ocrs.solve_matrix(rows, initial=[0, Decimal("1.0")])["x1"] == solution["x"]
    assert ocrs.terms("a(n) = n", numpy.int64(2)) == {"a": {0: 0, 1: 1}}


@pytest.mark.parametrize("name", ocrs.__all__)
def test_the_type_hints_can_be_read(name):
    value = getattr(ocrs, name)
    members = (
        [x for key, x in vars(value).items() if key[0] != "_"]
        if inspect.isclass(value)
        else [value]
    )
    for function in filter(inspect.isfunction, members):
        assert "return" in typing.get_type_hints(function)


def test_a_long_first_index_is_printed():
    text = "y(n+1) = y(n) + 1; y(10^5000) = 1"
    for result in (ocrs.solve(text), ocrs.bounds(text)):
        assert f"for n >= 1{'0' * 5000}" in str(result)
    with pytest.raises(ocrs.LimitExceeded):
        ocrs.export(ocrs.solve(text), "json")


def test_a_parameter_in_a_coefficient_is_fixed_only_on_request():
    # The values 0, 1 and 2 of a all meet the condition.
    text = "(n - a)*y(n+1) = y(n); y(0) = 0; y(3) = 1"
    with pytest.raises(ocrs.Unsolved):
        ocrs.solve(text)
    assert "other values of a" in str(ocrs.solve(text, solve_for="a"))


def test_a_rounded_leading_term_is_only_an_estimate():
    assert ocrs.decimals(ocrs.asymptotics("n!"), 4).estimated
    assert not ocrs.decimals(ocrs.asymptotics("3*n^2 + n"), 4).estimated


def test_a_mapping_is_not_read_as_the_vector_of_its_keys():
    with pytest.raises(ocrs.InputError, match="must be a list"):
        ocrs.solve_matrix([[2]], names=["x"], initial={"x": 5})


def test_steps_that_are_too_large_to_show_do_not_cost_the_answer():
    text = "x(n+1) = 2^0.51*x(n) + 2^(n/3); x(0) = 3"
    assert ocrs.solve(text, steps=True)["x"] == ocrs.solve(text)["x"]
