import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import agree, small, unless_refused

import ocrs


def assert_sums_agree(text, formula, at=None, indices=range(9)):
    assert ocrs.parse(str(formula.expr)) == formula.expr
    for n in indices:
        values = {"n": n, **(at or {})}
        assert agree(ocrs.substitute(formula.expr, values), ocrs.evaluate(text, values)), n


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sum(k^3, k, 1, n)", "n^2*(n + 1)^2/4"),
        ("sum(k, k, 3, n)", "if(n < 2, 0, (n + 3)*(n - 2)/2)"),
        ("sum(k*k!, k, 1, n)", "(n + 1)! - 1"),
        ("sum((k + 1)! - k!, k, 0, n)", "(n + 1)! - 1"),
        ("sum(binomial(2*k, k)/4^k, k, 0, n)", "(2*n + 1)*binomial(2*n, n)/4^n"),
        ("sum(1/(k*(k + 1)), k, 1, n)", "n/(n + 1)"),
        ("sum(1/(2*k - 1), k, 1, n)", "harmonic(2*n) - harmonic(n)/2"),
        ("sum(1/k^2, k, 1, n)", "harmonic(n, 2)"),
        ("sum(1/(n + k), k, 1, n)", "harmonic(2*n) - harmonic(n)"),
        ("sum(harmonic(k), k, 1, n)", "(n + 1)*harmonic(n) - n"),
        ("sum(harmonic(k)/k, k, 1, n)", "(harmonic(n)^2 + harmonic(n, 2))/2"),
        ("sum(log(k), k, 1, n)", "log(n!)"),
        ("sum(log(1 + 1/k), k, 1, n)", "log(n + 1)"),
        ("sum(sqrt(k + 1) - sqrt(k), k, 0, n)", "sqrt(n + 1)"),
        ("sum(r(k + 1) - r(k), k, 0, n - 1)", "r(n) - r(0)"),
        ("sum(sum(1, j, 1, k), k, 1, n)", "n*(n + 1)/2"),
        ("sum(2^(k^2)/4^(k*(k + 1)/2), k, 0, n)", "2 - 1/2^n"),
        ("product(1 - 1/(k + 1)^2, k, 1, n)", "(n + 2)/(2*(n + 1))"),
        ("product((4*k - 2)/(k + 1), k, 1, n)", "binomial(2*n, n)/(n + 1)"),
        ("product(2*k - 1, k, 1, n)", "(2*n)!/(2^n*n!)"),
        ("product((3*k - 1)*(3*k - 2), k, 1, n)", "(3*n)!/(3^n*n!)"),
        ("product((m - k + 1)/k, k, 1, n)", "binomial(m, n)"),
        ("product(k + 1/3, k, 1, n)", "pochhammer(4/3, n)"),
        ("sum(1/(n + 1 - k), k, 1, n)", "harmonic(n)"),
        ("sum(1/k, k, -n, -1)", "-harmonic(n)"),
        ("sum(abs(k), k, -n, n)", "n*(n + 1)"),
        ("sum((k - 1)!/k!, k, 1, n)", "harmonic(n)"),
        ("sum((-1)^k/k, k, 1, 2*n)", "harmonic(n) - harmonic(2*n)"),
        ("product(n - k, k, 0, n - 1)", "n!"),
        ("product((k + 1)^(k + 1)/k^k, k, 1, n)", "(n + 1)^(n + 1)"),
        ("sum(binomial(a + k, k), k, 0, n)", "binomial(n + a + 1, n)"),
        ("sum((-1)^k*binomial(m, k), k, 0, n)", "(-1)^n*binomial(m - 1, n)"),
        ("sum(k*log(1 + 1/k), k, 1, n)", "n*log(n + 1) - log(n!)"),
        ("sum(cos(pi*k)*(k + 2)*k!, k, 0, n)", "(-1)^n*(n + 1)! + 1"),
        ("product(2^k, k, 1, n)", "2^(n*(n + 1)/2)"),
        ("product(b^(2^k), k, 0, n - 1)", "b^(2^n - 1)"),
        ("product(5 - k, k, 1, n)", "if(n < 5, 24/(4 - n)!, 0)"),
    ],
)
def test_closed_forms(text, expected):
    formula = ocrs.sum(text)
    assert str(formula.expr) == expected
    assert_sums_agree(text, formula)


@pytest.mark.parametrize(
    "text",
    [
        "sum(k^2*harmonic(k)^2, k, 1, n)",
        "sum(harmonic(k, 2)*k + harmonic(2*k), k, 0, n)",
        "sum(harmonic(k)/(k + 2), k, 1, n)",
        "sum(1/(k^2 + 1)^2 + 1/(k^2 + 2*k + 2), k, 0, n)",
        "sum(1/(3*k + 1) + 1/(k + 9)^3 + 1/(2*k - 7), k, 0, n)",
        "sum(k*sin(k) + floor(k/3) + if(k < 3, k!, 1/k), k, 0, 2*n)",
        "sum(binomial(4, k), k, 0, n)",
        "sum(1/(k*(n + 1 - k)), k, 1, n) + sum(1/(2*n + 1 - k), k, 1, n)",
        "sum(sum(1/(k - j), j, 1, k - 1) + sum(1/(j - k), j, k + 1, n), k, 1, n)",
        "sum(k*harmonic(n - k), k, 0, n)",
        "sum(if(k < 0, 1, 2) + floor(k/2), k, -n, n)",
        "product(k, k, n, 2*n) + product(k, k, -n, -1) + product(binomial(k, 2), k, 2, n)",
        "sum(n^k + k*x^(n - k), k, 0, n)",
        "sum((n - k)^2, k, 0, n^2)",
        "sum(k^2*2^k, k, -n, n)",
        "sum(1/k, k, n + 1, 3*n)",
        "sum(k, k, 0, 5 - n)",
        "sum(sum(1/j, j, k, n), k, 1, n)",
        "sum(k, k, 1, floor(n/2)) + product(k, k, n + 1, 2*n)",
        "sum(log(3*k + 3, 5) + log(2*k + 1), k, 0, n)",
        "product((k^2 + 1)*sqrt(k)*(2^(k + 1) + 1)/(2^k + 1), k, 1, n)",
        "product((4*k + 1)*(4*k + 3)/(6*k - 1)/(6*k - 17), k, -2, n)",
    ],
)
def test_sums_that_close(text):
    assert_sums_agree(text, ocrs.sum(text))


def test_a_long_sum_with_fixed_limits():
    assert ocrs.sum("sum(k^2, k, 1, 10^12)").expr == 10**12 * (10**12 + 1) * (2 * 10**12 + 1) // 6


@pytest.mark.parametrize("body", ["k!", "1/k!", "binomial(2*k, k)", "2^k/(k + 1)", "k*k! + 1/k!"])
def test_a_proof_that_there_is_no_sum_comes_with_the_recurrence(body):
    text = f"sum({body}, k, 2, n + 1)"
    with pytest.raises(ocrs.NoClosedForm, match="hypergeometric") as caught:
        ocrs.sum(text)
    assert ocrs.term(caught.value.recurrence, 5) == ocrs.evaluate(text, {"n": 5})


@pytest.mark.parametrize("body", ["2^(k^2)", "k*log(k)", "r(k)", "binomial(n, k)*log(k)"])
def test_no_proof_is_claimed_outside_gospers_class(body):
    text = f"sum({body}, k, 1, n)"
    if (found := unless_refused(ocrs.sum, text)) is not None:
        assert_sums_agree(text, found)


@pytest.mark.parametrize("text", ["sum(1/(k - 10), k, 0, 5 - n)", "sum(1/(10 - k), k, n, 9)"])
def test_a_pole_outside_the_range_is_no_error(text):
    try:
        assert_sums_agree(text, ocrs.sum(text))
    except ocrs.Unsolved as error:
        assert "no method closes" in str(error)


def test_a_factorial_before_the_range_is_assumed_to_have_a_value():
    assumes = ocrs.sum("sum(k!/(k + a)!, k, 3, n)").assumes
    assert not all(ocrs.evaluate(condition, {"a": -3, "n": 2}) for condition in assumes)


def test_a_pole_in_the_range_is_named():
    with pytest.raises(ocrs.InputError, match="k = 3"):
        ocrs.sum("sum(1/(k - 3), k, 0, n)")


KERNELS = ["1", "2^k", "(-1/3)^k", "k!", "1/(k + 2)!", "(2*k)!", "binomial(2*k + 1, k)", "x^k",
           "1/binomial(2*k, k)", "pochhammer(a, k)", "binomial(a, k)", "binomial(k + 3, 2*k)",
           "pochhammer(1/2, k)", "sqrt(2)^k"]  # fmt: skip
RATIONALS = ["1", "k", "k - 3", "k^2 + 1", "k + a", "1/(k + 1)", "1/(2*k - 5)", "1/(k^2 + k + 1)"]
terms = st.builds(
    "({})*({})*({})*({})".format, *[st.sampled_from(RATIONALS)] * 2, *[st.sampled_from(KERNELS)] * 2
)


@given(terms, terms, small)
def test_the_difference_of_a_hypergeometric_term_is_summed_back(first, second, scale):
    term = ocrs.parse(f"{first} + ({scale})*{second}")
    difference = ocrs.substitute(term, {"k": "k + 1"}) - term
    formula = ocrs.sum(f"sum({difference}, k, 0, n)")
    for n in range(7):
        ends = [ocrs.substitute(term, {"k": k}) for k in (0, n + 1)]
        assert agree(ocrs.substitute(formula.expr, {"n": n}), ends[1] - ends[0])


@given(
    st.lists(
        st.tuples(st.integers(1, 4), st.integers(-9, 9), st.sampled_from([1, -1, 2])), max_size=4
    ),
    small,
)
def test_products_of_linear_factors(factors, low):
    assume(all(e > 0 or b % a or -b // a < low for a, b, e in factors))
    text = f"product({'*'.join(f'({a}*k + {b})^({e})' for a, b, e in factors) or 3}, k, {low}, n)"
    assert_sums_agree(text, ocrs.sum(text), indices=range(12))


@given(st.sampled_from(KERNELS), st.sampled_from(RATIONALS), st.integers(-3, 3), st.integers(-2, 2))
def test_assumes_of_a_sum_is_complete(kernel, rational, a, x):
    term = ocrs.parse(f"({rational})*{kernel}")
    text = f"sum({ocrs.expand(ocrs.substitute(term, {'k': 'k + 1'}) - term)} + x^k, k, 0, n)"
    formula, at = ocrs.sum(text), {"a": a, "x": x}
    valid = [n for n in range(6) if all(ocrs.evaluate(c, {**at, "n": n}) for c in formula.assumes)]
    assert_sums_agree(text, formula, at, valid)
