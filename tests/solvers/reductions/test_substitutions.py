"""Changes of index, full history, and nonlinear steps."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import agree, assert_matches_iteration, rationals, small

import ocrs

nonzero = rationals.filter(bool)


def solved_unless_undefined(text, count):
    try:
        ocrs.terms(text, count)
        return ocrs.solve(text)
    except ocrs.InputError:
        assume(False)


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


@given(
    st.sampled_from(["1", "-2", "n + 1"]),
    st.integers(0, 2),
    st.sampled_from([-1, 1, 2]),
    small,
    small,
)
def test_products_of_powers_hold_for_negative_values_and_zero(c, d, e, u, v):
    step = f"y(n+2) = ({c})*y(n+1)^{d}*y(n)^({e})"
    solution, at = ocrs.solve(step), {"y(0)": u, "y(1)": v}
    assume(all(ocrs.substitute(condition, at) for condition in solution.assumes))
    for k, expected in ocrs.terms(f"{step}; y(0) = {u}; y(1) = {v}", 6)["y"].items():
        assert ocrs.substitute(ocrs.evaluate(solution["y"], {"n": k}), at) == expected


@given(small, small, nonzero, small, rationals)
def test_moebius_maps(a, b, c, d, first):
    text = f"y(n+1) = (({a})*y(n) + {b})/(({c})*y(n) + {d}); y(0) = {first}"
    assert_matches_iteration(text, solved_unless_undefined(text, 12), 10)


@given(
    st.sampled_from(["X^2", "X^2 - 2", "-X^3", "4*X^3 - 3*X", "3*X - 4*X^3", "1/X^2"]),
    nonzero,
    small,
    rationals,
)
def test_conjugates_of_powers_and_chebyshev_polynomials(f, a, b, first):
    text = f"y(n+1) = ({f} - ({b}))/({a}); y(0) = {first}".replace("X", f"(({a})*y(n) + {b})")
    assert_matches_iteration(text, solved_unless_undefined(text, 4), 4)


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
        ("y(n+1) = y(n)^2", "y(0)^(2^n)"),
        ("y(n+1) = (2*y(n) + 1)/(y(n) + 2); y(0) = 0", "(3^n - 1)/(3^n + 1)"),
        ("y(n+1) = y(n)^2 - 2; y(0) = 4", "(2 + sqrt(3))^(2^n) + (2 - sqrt(3))^(2^n)"),
        ("y(n+1) = sqrt(y(n)^2 + 1); y(0) = -3", "if(n == 0, -3, sqrt(n + 9))"),
        ("y(n+1) = if(y(n) < 100, y(n) + 3, y(n)); y(0) = 0", "if(n < 34, 3*n, 102)"),
    ],
)
def test_textbook_answers(text, expected):
    solution = ocrs.solve(text)
    assert str(solution["y"]) == expected
    assert solution.check(3)


@pytest.mark.parametrize(
    "text",
    [
        "y(n+1) = (n*y(n) + 1)/(n + y(n) + 2); y(0) = 0",
        "y(n+1) = (y(n) + 2/y(n))/2; y(0) = 1",
        "y(n+2) = (1 + y(n+1))/y(n)",
        "y(n+2) = max(y(n+1) + 1, y(n) + 3); y(0) = 0; y(1) = 0",
        "y(n+2) = y(n+1)^2*y(n)^2; y(0) = 0; y(1) = -1",
        "y(n+1) = 2*y(n)^2*x(n); x(n+1) = x(n)*y(n); y(0) = -2; x(0) = 3",
        "y(n) = 2^n + n - 2*sum((n - k)*y(k), k, 1, n-1) + y(0) for n >= 2; y(0) = 1/2",
        "y(n+1) = sqrt(y(n)); y(0) = -4",
    ],
)
def test_odd_shapes(text):
    assert_matches_iteration(text, ocrs.solve(text), 6)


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


def test_fractional_powers_say_what_they_assume():
    assert ocrs.solve("y(n+2) = sqrt(y(n+1)*y(n))").assumes == [
        ocrs.parse(f"y({k}) >= 0") for k in (0, 1)
    ]


def test_a_square_leaves_the_sign_open():
    assert str(ocrs.solve("y(n+1)^2 = y(n)^2 + 1; y(0) = 0").assumes) == "[sqrt(y(n)^2) == y(n)]"


def test_refusals():
    with pytest.raises(ocrs.Unsolved, match="no exact formula") as refusal:
        ocrs.solve("T(n) = 2*T(floor(n/2)) + n; T(1) = 1")
    assert "`bounds`" in refusal.value.advice
    with pytest.raises(ocrs.InputError, match="no value at n = 2"):
        ocrs.solve("y(n+1) = y(n)/(1 + y(n)); y(0) = -1/3")
