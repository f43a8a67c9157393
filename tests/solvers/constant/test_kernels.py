"""The kernels for rational and parametric coefficients, against iteration."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_matches_iteration, rationals

import ocrs

roots = st.sampled_from(["1", "1", "2", "(-1)", "(1/2)", "(-2/3)"])
forcings = st.lists(
    st.tuples(rationals, st.sampled_from("1bc"), st.integers(0, 3), roots), max_size=3
)


def statements(right, shift, start, values):
    given = [f"y({start + k}) = {x}" for k, x in enumerate(values) if x is not None]
    return "; ".join([f"y(n + {shift}) = {right}", *given])


@given(
    st.lists(rationals.filter(bool), min_size=1, max_size=3),
    forcings,
    st.integers(-1, 2),
    st.data(),
)
def test_rational_coefficients(coefficients, forcing, start, data):
    order = len(coefficients)
    shift = data.draw(st.integers(0, order))
    values = [data.draw(st.sampled_from(["0", "1", "b", "2*d - 1"]))]
    values += [data.draw(st.sampled_from([None, "0", "3"])) for _ in range(order - 1)]
    terms = [f"({c})*y(n + {shift - 1 - k})" for k, c in enumerate(coefficients)]
    terms += [f"({c})*{weight}*n^{degree}*{root}^n" for c, weight, degree, root in forcing]
    text = statements(" + ".join(terms), shift, max(start, 0), values)
    solution = ocrs.solve(text)
    assert solution.method == "operational"
    assert_matches_iteration(text, solution, 8)
    assert ocrs.solve(text, steps=True)["y"] == solution["y"]


@given(rationals.filter(bool), forcings, st.integers(0, 1), st.integers(0, 2), st.integers(-2, 2))
def test_a_parameter_as_the_coefficient(c, forcing, shift, start, a):
    terms = [f"({c})*a*y(n + {shift - 1})"]
    terms += [f"({u})*{weight}*n^{degree % 2}*{root}^n" for u, weight, degree, root in forcing]
    text = statements(" + ".join(terms), shift, start, ["d"])
    solution = ocrs.solve(text)
    assert_matches_iteration(text, solution, 6)
    if all(ocrs.substitute(condition, {"a": a}) for condition in solution.assumes):
        assert_matches_iteration(text.replace("a", f"({a})"), solution, 6, {"a": a})


@pytest.mark.parametrize("forcing", ["0", "1", "n*2^n", "1/(n + 1)"])
def test_a_large_system_with_free_values_is_decoupled(forcing):
    # A cycle of 16, plus a multiple of the total: roots 0, rational and irrational, some repeated.
    total = " + ".join(f"x{j}(n)" for j in range(16))
    text = "; ".join(
        f"2*x{i}(n+1) = x{i}(n) + x{(i + 4) % 16}(n) + {total} + {i % 2}*{forcing}"
        for i in range(16)
    )
    solution = ocrs.solve(text + "; x3(0) = 5")
    assert solution.method == "decoupling"
    assert_matches_iteration(text + "; x3(0) = 5", solution, 3)


def test_a_difference_of_roots_is_factored_before_it_is_assumed_nonzero():
    solution = ocrs.solve("x(n+1) = a*b*x(n) + a^n; x(0) = 1")
    assert list(map(str, solution.assumes)) == ["a != 0", "b != 1"]


@given(
    st.integers(5, 8),
    st.sampled_from(["1", "-1", "64"]),
    st.sampled_from(
        [
            "y(n+1) = y(n) + x(n)",
            "y(n+1) = -y(n) + x(n) + n",
            "y(n+1) = 2*y(n) + n*x(n)",
            "y(n+5) = y(n) + x(n)",
            "y(n+1) = z(n) + x(n); z(n+1) = y(n)",
            "y(n+1) = y(n) + x(n) for n >= 3; y(n+1) = 2*y(n) - x(n) for 0 <= n < 3",
        ]
    ),
    st.data(),
)
def test_a_long_cycle_resonates_with_the_block_that_it_drives(period, growth, driven, data):
    values = [f"x({k}) = {data.draw(st.integers(0, 3))}" for k in range(period)]
    text = "; ".join([f"x(n + {period}) = {growth}*x(n)", driven, *values])
    assert_matches_iteration(text, ocrs.solve(text), 12)
