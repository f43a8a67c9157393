"""A name that a method introduces never meets one of the user's."""

import string

import pytest
from support import assert_matches_iteration

import ocrs
from ocrs.expr import auxiliary, call
from ocrs.expr.auxiliary import MARK
from ocrs.expr.naming import with_readable_bound_names, with_readable_names


def test_no_input_spells_an_auxiliary_name():
    name = auxiliary("k").name
    for read in (ocrs.parse, ocrs.symbol, ocrs.sequence):
        with pytest.raises(ocrs.InputError):
            read(name)


def test_a_bound_variable_takes_the_first_letter_that_is_free():
    k, n = auxiliary("kji"), ocrs.symbol("n")
    total = call("sum", ocrs.parse("k") ** (k**2), k, ocrs.parse("0"), n)
    assert str(with_readable_names(total, ())) == "sum(k^(j^2), j, 0, n)"


def test_a_sum_in_an_answer_avoids_every_letter_of_the_problem():
    letters = "+".join(sorted(set(string.ascii_lowercase) - set("enyr")))
    text = f"y(n+1) = y(n) + r(n)*({letters}); y(0) = 0"
    solution = ocrs.solve(text)
    assert MARK not in str(solution)
    assert_matches_iteration(text, solution, count=3)


@pytest.mark.parametrize("name", ["c", "k", "t", "u", "x0"])
def test_a_name_in_an_assumed_equation_is_not_captured(name):
    summary = ocrs.loop(
        f"while i < N; i' = i+1; x' = x+N; i(0) = 0; x(0) = a+1; assume N == 16*{name} and {name} > 0"
    )
    assert summary.exit["x"].subs({name: 2, "N": 32, "a": 5}) == 5 + 1 + 32**2


def test_the_constant_of_a_landau_symbol_is_not_the_threshold():
    text = "f(x) = f(x-1) + O(1) for x > c; f(x) = 0 for x <= c"
    upper = ocrs.bounds(text, over="integers")["f"].upper
    (constant,) = upper.names - {"x", "c"}
    assert upper.subs({"x": 10, "c": 3, constant: 5}) == 35


def test_a_bound_variable_is_no_parameter():
    found = ocrs.solve("y(n) = sum(a^k/(k + b), k, 0, n) + y(n-1); y(0) = 0")
    assert all(condition.names <= {"a", "b", "n"} for condition in found.assumes)
    assert_matches_iteration("y(n) = sum(a^k/(k + b), k, 0, n) + y(n-1); y(0) = 0", found, count=4)


def test_sums_that_differ_in_their_auxiliary_variables_alone_are_collected():
    n = ocrs.symbol("n")
    first, second = (ocrs.call("sum", k**k, k, 1, n) for k in (auxiliary("kj"), auxiliary("kj")))
    assert with_readable_bound_names(3 * first - second) == ocrs.parse("2*sum(k^k, k, 1, n)")
    assert with_readable_bound_names(first * second) == ocrs.parse("sum(k^k, k, 1, n)^2")
