"""Changes of index, rounded indices, full history, and common factors."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import agree, assert_matches_iteration, rationals, small

import ocrs

nonzero = rationals.filter(bool)


@given(
    st.sampled_from([2, 3, 4]), nonzero, small, rationals,
    st.sampled_from(["1", "n", "n^2", "sqrt(n)", "n*log(n)", "log2(n)^2", "1/n", "2^n", "n/log(2*n)"]),
)  # fmt: skip
def test_divide_and_conquer_on_the_powers(b, a, c, first, forcing):
    solution = ocrs.solve(f"T(n) = ({a})*T(n/{b}) + ({c})*{forcing}; T(1) = {first}")
    value = ocrs.parse(str(first))
    for n in (b**k for k in range(1, 5)):
        value = a * value + c * ocrs.substitute(forcing, {"n": n})
        assert agree(ocrs.evaluate(solution["T"], {"n": n}), value)


@given(
    st.sampled_from([2, 3]),
    st.sampled_from(["floor", "ceil", None]),
    nonzero,
    small,
    st.lists(small, min_size=3, max_size=4),
)
def test_roundings_that_have_an_exact_formula(b, rounding, a, c, first):
    balanced = " + ".join(f"T(floor((n + {j})/{b}))" for j in range(b)) + f" + ({a})*n"
    step = balanced if rounding is None else f"({a})*T({rounding}(n/{b}))"
    text = f"T(n) = {step} + {c}; " + "; ".join(f"T({k}) = {x}" for k, x in enumerate(first))
    assert_matches_iteration(text, ocrs.solve(text), 60)


@given(
    st.sampled_from(["1", "2", "-1", "2/n", "n - 3", "2^n"]), st.sampled_from(["k", "n - 1 - k"]),
    st.integers(0, 2), st.sampled_from(["1", "n", "2^n"]), st.sampled_from(["", "; y(0) = 2"]),
)  # fmt: skip
def test_full_history(weight, place, low, forcing, first):
    text = f"y(n) = {forcing} + ({weight})*sum(y({place}), k, {low}, n - 1) for n >= 1{first}"
    try:
        solution = ocrs.solve(text)
    except (ocrs.Unsolved, ocrs.NoClosedForm):
        assert place != "k" and low  # only then is the order above one
    else:
        assert_matches_iteration(text, solution, 10)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y(n) = 3*y(n/2) + n; y(1) = 1", "3*n^log2(3) - 2*n"),
        ("y(2*n) = y(n) + 1; y(1) = 0", "log2(n)"),
        ("y(n) = y(2*n/3) + 1; y(1) = 0", "log(n, 3/2)"),
        ("y(n) = y(sqrt(n)) + 1; y(2) = 0", "log2(log2(n))"),
        ("y(n) = sqrt(n)*y(sqrt(n)) + n; y(2) = 2", "n*(log2(log2(n)) + 1)"),
        ("y(n) = a*y(n/b) + n; y(1) = 1", "(a^(log(n, b) + 1) - b*n)/(a - b)"),
        ("y(n) = 2*y(n/3) + n; y(1) = 1; y(2) = 1", "if(n == 2, 1, 3*n - 2*n^log(2, 3))"),
        ("y(n) = y(floor(n/2)) + 1; y(1) = 1", "floor(log2(n)) + 1"),
        (
            "y(2*n) = 2*y(n) - 1; y(2*n + 1) = 2*y(n) + 1; y(1) = 1",
            "2*n - 2^(floor(log2(n)) + 1) + 1",
        ),
        ("y(n) = y(floor(sqrt(n))) + 1; y(2) = 1; y(3) = 1", "floor(log2(log2(n))) + 1"),
        ("y(n) = n - 1 + 2/n*sum(y(k), k, 0, n-1); y(0) = 0", "2*(n + 1)*harmonic(n) - 4*n"),
        ("y(n) = product(y(k), k, 0, n-1) + 2; y(0) = 3", "2^(2^n) + 1"),
    ],
)
def test_textbook_answers(text, expected):
    solution = ocrs.solve(text)
    assert str(solution["y"]) == expected
    assert solution.check(3)


def test_an_answer_on_the_powers_says_so():
    solution = ocrs.solve("T(n) = 2*T(n/2) + n")
    assert str(solution).splitlines()[1:] == [
        "# T(n) is Θ(n*log(n))",
        "# exact where n is a power of 2",
    ]
    assert not ocrs.substitute(solution.domains["T"], {"n": 6})
    assert solution.term("T", 2**40) == ocrs.parse("2^40*(T(1) + 40)")
    with pytest.raises(ocrs.InputError, match="power of 2"):
        solution.term("T", 6)


def test_a_refusal_of_unequal_parts_advises_bounds():
    text = "T(n) = T(floor(n/2)) + T(floor(n/3)) + n; T(0) = 1"
    try:
        solution = ocrs.solve(text)
    except ocrs.Unsolved as refusal:
        assert "no exact formula" in str(refusal) and "`bounds`" in refusal.advice
    else:
        assert_matches_iteration(text, solution, 40)


def test_a_weighted_history_that_also_uses_a_first_value():
    text = "y(n) = 2^n + n - 2*sum((n - k)*y(k), k, 1, n-1) + y(0) for n >= 2; y(0) = 1/2"
    assert_matches_iteration(text, ocrs.solve(text), 6)


@given(
    st.sampled_from(["p + 1", "2 - 3*p", "p/2 + q", "p*(q + 1)"]), st.integers(0, 2), nonzero, small
)
def test_a_factor_that_is_distributed_over_a_constant_is_divided_out(factor, a, c, first):
    step = f"(F)*y(N) = (F)*({a}*y(n)) + (F)*({c}) for n >= 1"
    text = f"{step.replace('N', '2*n')}; {step.replace('N', '2*n + 1')}; y(1) = {first}"
    solution = ocrs.solve(text.replace("F", factor))
    assert solution.assumes
    assert_matches_iteration(text.replace("F", "1"), solution, 12)


def test_a_common_factor_is_assumed_not_to_vanish():
    solution = ocrs.solve(
        "(p + 1)*(0*y(n) + 1) = (p + 1)*y(2*n) for n >= 1; "
        "0 = (p + 1)*(0*y(n) + 1) - (p + 1)*y(2*n+1) for n >= 1; y(1) = -8"
    )
    assert [solution.term("y", k) for k in range(1, 6)] == [-8, 1, 1, 1, 1]
    assert list(map(str, solution.assumes)) == ["p != -1"]


def test_a_constant_that_is_no_multiple_of_the_factor_stays():
    text = "(p + 1)*y(n+1) = (p + 1)*(n + 1)*y(n) + p + 2; y(0) = 1"
    assert ocrs.substitute(ocrs.solve(text).term("y", 1), {"p": 1}) == ocrs.parse("5/2")
