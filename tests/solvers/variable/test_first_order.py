"""First-order equations, and the same forcings with constant and periodic coefficients."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import agree, assert_matches_iteration, small, unless_refused

import ocrs


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(n + 2)*y(n+1) = (4*n + 2)*y(n); y(0) = 1", "binomial(2*n, n)/(n + 1)"),
        ("y(n+1) = (n + 1)*y(n) + 1; y(0) = 1", "n!*sum(1/k!, k, 0, n)"),
        ("n*y(n) = (n + 1)*y(n-1) + 2*n; y(0) = 0", "2*(n + 1)*harmonic(n) - 2*n"),
        ("y(n+1) = 2^n*y(n); y(0) = 1", "2^(n*(n - 1)/2)"),
        ("y(n) = y(n-1) + n*n! + 2^(n^2); y(0) = 1", "(n + 1)! + sum(2^(k^2), k, 1, n)"),
        ("y(n) = y(n-1)*log(n); y(0) = 3", "if(n == 0, 3, 0)"),
        ("y(n) = a*y(n-1) + r(n); y(0) = 0", "sum(a^(n - k)*r(k), k, 1, n)"),
        ("y(n+2) - y(n+1) - y(n) = n*(n + 2)*n!; y(0) = 1; y(1) = 1", "n!"),
        ("y(n+2) - 2*y(n+1) + y(n) = 1/(n + 1); y(0) = 0; y(1) = 0", "n*harmonic(n) - n"),
        ("y(n+1) = (n + 1)*y(n) + n!; y(0) = 0", "n!*harmonic(n)"),
        ("y(n+1) = y(n) + harmonic(n); y(0) = 0", "n*harmonic(n) - n"),
        ("y(n+1) = y(n) + 1/(N - n) for n < N; y(0) = 0", "harmonic(N) - harmonic(N - n)"),
        ("y(n+1) = y(n) + 1/(10 - n) for n < 10; y(0) = 0", "7381/2520 - harmonic(10 - n)"),
        ("y(n+1) = y(n) + sum(k, k, 1, 3); y(0) = 0", "6*n"),
        ("y(n+1) = r(n+1)/r(n)*y(n); y(0) = r(0)", "r(n)"),
        ("i' = i + 1; y' = y*i'; i(0) = 0; y(0) = 1", "n!"),
    ],
)
def test_answers(text, expected):
    solution = ocrs.solve(text)
    assert str(solution["y"]) == expected
    assert solution.check()


def test_a_zero_of_the_leading_coefficient_frees_a_value():
    solution = ocrs.solve("(n - 3)*a(n+1) = (n + 1)^3*a(n)")
    assert [str(solution.term("a", n)) for n in range(6)] == [*"0000", "a(4)", "125*a(4)"]
    with pytest.raises(ocrs.Inconsistent):
        ocrs.solve("(n - 3)*a(n+1) = (n + 1)^3*a(n); a(0) = 1")


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("y(n+1) = y(n)/(n - 3)", 3),
        ("y(n+1) = y(n) + log(n)", 0),
        ("y(n) = y(n-1) + 1/(n - 700)", 700),
        ("y(n) = y(n-1) + (4 - n)!", 5),
        ("y(n+2) = y(n) + 1/(2^n - 8)", 3),
        ("y(n+1) = y(n)/(2^n - 2^50)", 50),
        ("y(n+1) = (2 + (-1)^n)*y(n) + 1/(n - 8); y(0) = 1", 8),
    ],
)
def test_an_index_without_a_value_is_named(text, index):
    with pytest.raises(ocrs.InputError, match=f"at n = {index}"):
        ocrs.solve(text)


@pytest.mark.parametrize(
    "text",
    [
        "(x^n - 1)*y(n+1) = (x^(n+1) - 1)*y(n)",
        "(a^n - a)*y(n+1) = y(n)",
        "binomial(n, 3)*y(n+1) = y(n)",
        "y(n+1) = binomial(5, n)*y(n) + 1",
        "n*y(2*n+1) = y(2*n); y(2*n+2) = y(2*n+1)",
        "u(n+1) = 2*u(n); (n - 2)*v(n+1) = v(n) + u(n); v(0) = 1",
    ],
)
def test_zeros_of_other_coefficients(text):
    assert_matches_iteration(text, ocrs.solve(text), 9)


@pytest.mark.parametrize("lead", ["binomial(5, n)", "mod(n, 2)"])
def test_endless_zeros_of_the_leading_coefficient_leave_their_terms_free(lead):
    text = f"{lead}*y(n+1) = {lead}*y(n)"
    if (solution := unless_refused(ocrs.solve, text)) is not None:
        assert_matches_iteration(text, solution)


def test_a_condition_may_mention_the_index():
    solution = ocrs.solve("(n + a)*y(n+1) = (n + a + 1)*y(n)")
    assert ocrs.parse("pochhammer(a, n) != 0") in solution.assumes


def test_a_far_zero_splits_the_formula_without_listing_values():
    solution = ocrs.solve("(n - 500)*y(n+1) = (n - 300)*y(n)")
    assert len(str(solution)) < 3000
    assert solution.check(3)


roots = st.lists(st.integers(-3, 7), max_size=2).map(
    lambda zeros: "*".join(f"(n - {zero})" for zero in zeros) or "1"
)
extras = st.sampled_from(
    ["1", "1", "-2", "2*n + 1", "2^n", "n^2 + 1", "1/(n + 1)", "n!", "2^n - 8"]
)
FORCINGS = ["0", "0", "1", "n", "2^n", "n!", "1/(n + 2)", "harmonic(n)", "log(n + 1)", "r(n)", "2^(n^2)",
          "binomial(3, n)", "if(n < 4, 1/n!, n)", "sin(n)", "mod(n, 2)", "n*n! + 1/n!", "sum(1/j!, j, 0, n)"]  # fmt: skip
forcings = st.sampled_from(FORCINGS)
starts = st.dictionaries(st.integers(0, 6), small, max_size=1).map(
    lambda values: "".join(f"; y({k}) = {value}" for k, value in values.items())
)


def solved_or_refuted(text, count=13):
    try:
        solution = ocrs.solve(text)
    except ocrs.Inconsistent:
        with pytest.raises(ocrs.Inconsistent):
            ocrs.terms(text, count)
        return
    except ocrs.Unsolved as error:
        assume("only if" not in str(error))
        raise
    assert_matches_iteration(text, solution, count)


@given(roots, extras, roots, extras, forcings, starts)
def test_planted_zeros_agree_with_iteration(lead, lead_extra, trail, trail_extra, forcing, start):
    solved_or_refuted(
        f"{lead}*({lead_extra})*y(n+1) = {trail}*({trail_extra})*y(n) + {forcing}{start}"
    )


@given(roots, st.integers(-3, 7), forcings, st.integers(0, 8))
def test_planted_poles_are_named_or_passed(trail, pole, forcing, start):
    assume(f"(n - {pole})" not in trail)
    text = f"y(n+1) = {trail}/(n - {pole})*y(n) + {forcing}; y({start}) = 1"
    if pole >= start:
        with pytest.raises(ocrs.InputError, match=f"at n = {pole}"):
            ocrs.solve(text)
    else:
        solved_or_refuted(text, 6)


@given(st.lists(small, min_size=2, max_size=3), forcings, forcings, starts)
def test_any_order_with_any_forcing(coefficients, first, second, start):
    right = " + ".join(f"({c})*y(n + {k})" for k, c in enumerate(coefficients))
    solved_or_refuted(f"y(n + {len(coefficients)}) = {right} + {first} + {second}{start}", 8)


@given(st.lists(small, min_size=4, max_size=4), forcings, forcings)
def test_systems_with_any_forcing(c, first, second):
    solved_or_refuted(
        f"x(n+1) = ({c[0]})*x(n) + ({c[1]})*y(n) + {first}; y(n+1) = ({c[2]})*x(n) + ({c[3]})*y(n) + {second}",
        6,
    )


factors = st.sampled_from(["0", "1", "2", "-1", "n", "n + 1", "n - 3", "1/(n + 1)"])


@given(factors, factors, st.sampled_from(["0", "1", "n", "r(n)"]), starts, st.integers(0, 3))
def test_periodic_coefficients(even, odd, forcing, start, spelling):
    text = [
        f"y(n+1) = if(mod(n, 2) == 0, {even}, {odd})*y(n) + {forcing}",
        f"y(n+1) = if(mod(n, 3) == 1, ({even})*y(n), ({odd})*y(n) + {forcing})",
        f"y(n+1) = ({even})*y(n) for mod(n, 2) == 0; y(n+1) = ({odd})*y(n) + {forcing} for mod(n, 2) == 1",
        f"y(2*n+1) = ({even})*y(2*n) + {forcing}; y(2*n+2) = ({odd})*y(2*n+1)",
    ][spelling]
    solved_or_refuted(text + start, 10)


@given(
    st.sampled_from(["n + a", "a - n", "(n + a)/(n + 1)", "a", "(n + a + 2)/(n + a)", "1 - a^n"]),
    st.sampled_from(FORCINGS[:7]),
    small,
)
def test_assumes_is_complete_for_variable_coefficients(ratio, forcing, a):
    text = f"y(n+1) = ({ratio})*y(n) + {forcing}"
    solution = ocrs.solve(text)
    for n in range(6):
        try:
            expected = ocrs.terms(text.replace("a", f"({a})"), n + 1)["y"][n]
        except ocrs.InputError:
            return
        at = {"a": a, "n": n}
        if all(ocrs.evaluate(condition, at) for condition in solution.assumes):
            assert agree(ocrs.substitute(solution["y"], at), expected)
