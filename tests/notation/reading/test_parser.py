import pytest
from hypothesis import given
from hypothesis import strategies as st

import ocrs
from ocrs.notation.reading import tables

CANONICAL = "a(n) = 2*a(n-1) + 3*n; a(0) = 1"


@pytest.mark.parametrize(
    "text",
    [
        "a[n] = 2*a[n-1] + 3*n; a[0] = 1",
        "a_n = 2 a_{n-1} + 3n, a_0 = 1",
        "a(n)=2a(n-1)+3n, a(0)=1",
        "# doubling\r\na(0) = 1\r\n\r\na(n) = 2*a(n-1) +\r\n  3*n  # step\r\n",
        "{a[n] == 2 a[n-1] + 3 n /; n >= 1, a[0] == 1}",
        "RSolve[{a[n] == 2 a[n-1] + 3 n, a[0] == 1}, a[n], n]",
        "rsolve({a(n) = 2*a(n-1) + 3*n, a(0) = 1}, a(n));",
        "a[n_] := 2 a[n - 1] + 3 n; a[0] = 1",
        r"$a_{n} = 2 \cdot a_{n-1} + \frac{6n}{2}, \quad a_0 = 1$",
        r"\begin{align} a_0 &= 1 \\ a_n &= 2a_{n-1} + 3n \text{ for } n \ge 1 \end{align}",
        "a(n) = 2·a(n − 1) + 3×n for n ≥ 1; a(0) = 1.",
        "aₙ = 2aₙ₋₁ + 3n, a₀ = 1",
        "a(0) = 1, a(n) = 2a(n-1) + 3n, n >= 1",
        "a(0) = 1; for n > 0: a(n) = 2a(n-1) + 3n",
        "a(0) = 1; a(n) = 2a(n-1) + 3n for all n > 0",
        "a(0) = 1; a(n) = 2a(n-1) + 3n (n > 0)",
        "\ufeffa(n)\u00a0== 2*a(n - 1) + 3*n**1; 1 == a(0);",
        "a_{n+1} = 2 * a_n + 3*(n+1), a_0 = 1, n",
        "Let a_n = 2a_{n-1} + 3n with a_0 = 1",
        "a(n) = 2a(n-1) + 3n for n = 1, 2, 3, ..., and a(0) = 1",
        "a(n) = 2a(n-1) + 3n where a(0) = 1",
        "a(n) = 1 if n == 0; a(n) = 2a(n-1) + 3n otherwise",
        "RSolveValue[{a[n] == 2 a[n-1] + 3 n && a[0] == 1}, a[n], n]",
        r"a_n = \begin{cases} 1 & \text{if } n = 0 \\ 2a_{n-1} + 3n, & n > 0 \end{cases}",
        "a_n = \\begin{cases}\n 1 & n = 0 \\\\\n 2a_{n-1} + 3n & \\text{otherwise}\n\\end{cases}",
        r"a_0 = 1, a_n = 2a_{n-1} + 3n \text{ for all integers } n \ge 1",
        "a(n) = 2.0 a(n-1) + 0.003e3 n; a(0) = 1",
    ],
)
def test_spellings_of_one_problem(text):
    assert ocrs.solve(text) == ocrs.solve(CANONICAL)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("-2^n", "-(2^n)"),
        ("2^3^2", "512"),
        ("2^-n + 3 2^n + (-1)^n n", "2^(-n) + 3*2^n + (-1)^n*n"),
        ("n(n+1)^2/2", "n*(n+1)^2/2"),
        ("p(1-p)", "p*(1 - p)"),
        ("n² + 2ⁿ⁺¹ + ½", "n^2 + 2^(n+1) + 1/2"),
        ("n log n + ln(2)", "n*log(n) + log(2)"),
        (
            r"\sum_{k=1}^{n} k^2 + \binom{n}{2} + \sqrt[3]{x}",
            "sum(k^2, k, 1, n) + binomial(n, 2) + x^(1/3)",
        ),
        (
            r"\left\lfloor \frac{n}{2} \right\rfloor + \log_2 n + \alpha",
            "floor(n/2) + log2(n) + alpha",
        ),
        (r"\sin^2(x) + \frac12 + ⌈n/2⌉ + |x - 1|", "sin(x)^2 + 1/2 + ceil(n/2) + abs(x - 1)"),
        ("n mod 3 + n % 2 + n // 2", "mod(n, 3) + mod(n, 2) + floor(n/2)"),
        ("Sum[Sin[Pi k], {k, 1, n}] + Log[3, x]", "sum(sin(pi*k), k, 1, n) + log(x, 3)"),
        ("0 <= n < 5 && n != 2", "0 <= n and n < 5 and n != 2"),
        ("not (n < 1 or n > 3)", "n >= 1 and n <= 3"),
        ("0.1 + 1e3", "10001/10"),
    ],
)
def test_spellings_of_expressions(text, meaning):
    assert ocrs.parse(text) == ocrs.parse(meaning)


def test_names_are_the_users():
    assert ocrs.parse("e + i + E + I + pi + gamma + x_1 + _t").names == {
        "e",
        "i",
        "gamma",
        "x_1",
        "_t",
    }
    assert str(ocrs.solve("E(n+1) = 2*E(n) + I(n); I(n+1) = I(n); I(0) = 0")["E"]) == "2^n*E(0)"
    assert ocrs.solve("a(n) = c_1 a(n-1)")["a"].names == {"c_1", "n"}
    assert str(ocrs.solve("sum' = sum + 2")) == "sum(n) = 2*n + sum(0)"


def test_chained_values():
    assert ocrs.solve("F(n) = F(n-1) + F(n-2), F(0) = F(1) = 1").term("F", 5) == 8


def test_a_usual_reading_is_noted():
    assert "1/2" in ocrs.solve("a(n) = 1/2 a(n-1)").notes[0]
    assert "k counts" in ocrs.solve("x' = x + n").notes[0]


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ("a(n) = 2*(a(n-1) + 1", 1, 21, r'"\)"'),
        ("a(0) = 1\na(n) = a(n-1) + * 2", 2, 17, "expected a number"),
        ("a(n) = a(n-1))", 1, 14, "closes no bracket"),
        ("a(n) = a(n-1)/0", 1, 14, "division by zero"),
        ("a(n) = 1,5*a(n-1)", 1, 10, "decimals"),
        ("a(n) = a(n-1) + sin(1, 2)", 1, 17, "1 argument"),
        ("a(n) = a(n-1) ? 2", 1, 15, "unexpected character"),
        ("x + 1 = 2", 1, 1, "no sequence"),
        ("a(n) = a(n-1) + 1/2n", 1, 20, "two readings"),
        ("a(n) = a(n-1) + 2^3n", 1, 20, "two readings"),
        ("a_n = a_n-1 + 2", 1, 7, "two readings"),
        ("a(n) = c*a(n-1) + c(n+1)", 1, 19, "two readings"),
        ("a(n) = a(n-1) + n!!", 1, 18, "two readings"),
        ("a(n) = a(n-1) + 2½", 1, 17, "two readings"),
        ("a(n) = a(n-1) + [n/2]", 1, 17, "two readings"),
        ("a(n) = a(n-1) + 1 // step", 1, 19, "two readings"),
        ("a(n) = a(n-1) + 0.333...", 1, 22, "dots"),
        ("a(n) = a(n-1) + 1 000", 1, 19, "operator"),
        (r"a_n = \foo{2}", 1, 7, "unknown LaTeX"),
    ],
)
def test_bad_input_is_located(text, line, column, words):
    with pytest.raises(ocrs.InputError, match=words) as caught:
        ocrs.solve(text)
    assert (caught.value.line, caught.value.column) == (line, column)
    assert str(caught.value).endswith(" " * (column + 1) + "^")


@pytest.mark.parametrize(
    "text",
    ["", "a(0) = 1", "a(n) = a(n-1, 2)", "a(n) = __import__('os').getcwd()", "a(n) = 2na(n-1)",
     "a(n) = a(n-1) + n2^n", "a(n) = k(a(n-1) + 1)", "y(n+1) = Δt(1 - y(n))",
     "a(n) = a(n-1); b(0) = 1", "a(n) = a(n-1); a(1/2) = 1", "a(n) = a(n-1); a(0) = n"],
)  # fmt: skip
def test_meaningless_input(text):
    with pytest.raises(ocrs.InputError):
        ocrs.solve(text)


PIECES = [
    "a(n)", "a(n-1)", "a(0)", "b(n+1)", "a_n", "a_{n-1}", "x'", "x", "n", "1", "0", "2.5", " ", " = ", " = ",
    "+", "-", "*", "/", "^", "!", "(", ")", "[", "]", "{", "}", ",", ";", "\n", " for ", "n >= 1",
    " and ", "not ", "<", "if(", "sum(", "sin", "log_", "hyper(", r"\frac", r"\sum_", r"\sqrt", "|", "_",
    "²", "₁", "RSolve[", "Sum[", " mod ", "%", ":", ".", "E", "I(", "rootsum(", "⌊", "'", "floor(",
]  # fmt: skip


@given(st.lists(st.sampled_from(PIECES), max_size=9), st.sampled_from(["", "a(n) = a(n-1) + "]))
def test_only_typed_errors_come_out(pieces, head):
    text = head + "".join(pieces)
    for function in (ocrs.solve, ocrs.terms, ocrs.simplify):
        try:
            result = function(text, timeout=5)
        except ocrs.Error as error:
            result = error
        assert str(result)
        assert "internal error" not in str(result)


@pytest.mark.parametrize("name", tables.STARTS)
def test_the_stored_tables_are_those_of_the_grammar(name):
    assert tables.stored(name) == tables.made(name), "run python -m ocrs.notation.reading.tables"
