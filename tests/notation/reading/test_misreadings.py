"""Text that invites a wrong reading gets the right one, or an error that names both."""

import pickle

import pytest

import ocrs
from ocrs.cli import main
from ocrs.cli.requests import reply_to
from ocrs.notation.reading.parser import parse_document
from ocrs.notation.reading.tokens import CONNECTIVES, NOUNS


def statements(text):
    return sorted(map(str, parse_document(text).statements))


@pytest.mark.parametrize(
    "text",
    [
        "a(1) = 3 then a(n) = 2*a(n-1)",
        "a(1) = 3, and thereafter a(n) = 2*a(n-1)",
        "a(1) = 3; a(n) = 2*a(n-1) thereafter",
        "Initially a(1) = 3, then, a(n) = 2*a(n-1)",
        "a(n) = 2*a(n-1) starting with a(1)=3",
        "a(n) = 2*a(n-1), beginning from a(1)=3",
        "a(n) = 2*a(n-1) such that a(1)=3",
        "a(n) = 2*a(n-1) given that a(1)=3",
        "a(n) = 2*a(n-1) subject to the initial condition a(1)=3",
        "Solve the recurrence relation a(n) = 2*a(n-1) with initial value: a(1)=3",
        "Base case: a(1) = 3\nRecurrence: a(n) = 2*a(n-1)",
        "define a(n) = 2*a(n-1); initial a(1) = 3",
        r"a_1 = 3 \text{ and then } a_n = 2a_{n-1}",
    ],
)
def test_english_between_statements_separates_them(text):
    assert statements(text) == ["a(1) = 3", "a(n) = 2*a(n - 1)"]


@pytest.mark.parametrize("word", sorted(CONNECTIVES))
def test_english_never_becomes_a_parameter(word):
    for text in (f"a(1) = 3 {word} a(n) = 2*a(n-1)", f"a(1) = 3; {word} a(n) = 2*a(n-1)",
                 f"a(1) = 3; a(n) = 2*a(n-1) {word}"):  # fmt: skip
        try:
            found = statements(text)
        except ocrs.InputError as error:
            assert error.column is not None
        else:
            assert found == ["a(1) = 3", "a(n) = 2*a(n - 1)"]


@pytest.mark.parametrize("word", sorted((CONNECTIVES | NOUNS) - {"with", "given", "where"}))
def test_a_word_that_is_used_as_a_name_is_the_users(word):
    assert ocrs.terms(f"a(n) = {word}*a(n-1) + 2 {word}; a(0) = 0", 2)["a"][1] == 2 * ocrs.symbol(
        word
    )
    assert ocrs.terms(f"{word}(n) = 2*{word}(n-1); {word}(0) = 3", 2)[word][1] == 6
    for expr in (ocrs.symbol(word), ocrs.sequence("f")(1, ocrs.symbol(word), 2)):
        assert ocrs.parse(str(expr)) == expr


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a(n) = 1 if n = 0; else a(n) = n", "a(n) = 1 for n == 0; a(n) = n for n != 0"),
        ("a(n) = 1 if n = 0; otherwise a(n) = n", "a(n) = 1 for n == 0; a(n) = n for n != 0"),
        ("b(n) = n; if n > 0 then a(n) = 1", "b(n) = n; a(n) = 1 for n > 0"),
        ("a(n) = 1 whenever n > 2", "a(n) = 1 for n > 2"),
        ("a(n) = 1 for n = 1, 2, ..., N", "a(n) = 1 for 1 <= n <= N"),
        (r"a_n = 1 \text{ for } n = 1, \ldots, 2N-1", "a(n) = 1 for 1 <= n <= 2*N - 1"),
        ("a(n) = 1 for n = 1, 2, ..., 2*a(0) = 4", "a(n) = 1 for n >= 1; 2*a(0) = 4"),
        ("a(n) = rate a(n-1) + 2 base", "a(n) = rate*a(n-1) + 2*base"),
        ("a(n+1) = a(n) + a(n)*5% - 100", "a(n+1) = 21/20*a(n) - 100"),
        ("a(n+1) = a(n) + 5%; a(0) = 10%", "a(n+1) = a(n) + 1/20; a(0) = 1/10"),
        (r"\begin{array}{ll} a_0 = 1 \\ a_n = n \end{array}", "a(0) = 1; a(n) = n"),
    ],
)
def test_the_reading_of_statements(text, meaning):
    assert statements(text) == statements(meaning)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("x*(1 + 5%) + 2.5%/12", "21/20*x + 1/480"),
        (r"5% of x + 10\% y + 1%*(x + y)", "x/20 + y/10 + (x + y)/100"),
        ("x % 5 + 17%5 + 17 % 5 + 17%x + x^2% m", "mod(x, 5) + 4 + mod(17, x) + mod(x^2, m)"),
        (r"(2x + 1) \mod 7 + x \bmod 2", "mod(2*x + 1, 7) + mod(x, 2)"),
        (r"\log_2 2^n + \log_3 n! + \sin^2 n^2", "log2(2^n) + log(n!, 3) + sin(n^2)^2"),
        (r"\log_2 a_{n-1} + \log_2 \frac{n}{2}", "log2(a(n-1)) + log2(n/2)"),
        (r"\log_2 \log n + \log_2 n \log_2 n", "log2(log(n)) + log2(n)^2"),
        (r"\log n/\log 2 + \sin x / 2", "log(n)/log(2) + sin(x)/2"),
        ("e\u0301 + 2*é", "3*é"),
        ("log₂ n² + log[2](4^n)", "log2(n^2) + log2(4^n)"),
        (r"2\frac{n}{3} + 2\frac{3}{2} + n^2\frac{1}{2}", "2*n/3 + 3 + n^2/2"),
        ("[n(n+1)/2]^2 + [1 + r/12]^n + √2 x + √½", "(n*(n+1)/2)^2 + (1 + r/12)^n + sqrt(2)*x + sqrt(1/2)"),
    ],
)  # fmt: skip
def test_the_reading_of_expressions(text, meaning):
    assert ocrs.parse(text) == ocrs.parse(meaning)


@pytest.mark.parametrize(
    "right",
    [r"2a_{n-1} + 1 \mod 7", "a(n-1) + a(n-2) mod 10", "1 for n = 1 mod 2", r"2\frac{1}{2}",
     r"2 \frac12", "2 ½", "√2n", "√a(n-1)", "√n!", "sqrt[3](n)", "log[2, n]", "2^{n}!", "2ⁿ!", "⌊n/2⌉",
     "[(n+1)/2]", r"[\frac{n}{2}]", "a^2(n-1)", "a_na_{n-1}", "a_2n + a_n", r"\sum_{k=0}^n-1 k", r"\Delta a(n-1)",
     "max(n, 1,000)", "a(n-1) ~ 2n", "a(n-1) squared", "1 for n > 0 even", "a(n-1) + 1 a(0) = 1",
     r"a_{n-1} + 1 \quad a_0 = 1", "a(n-1) + n     (2.1)", "1; b(n) <- b(n-1)"],
)  # fmt: skip
def test_two_readings_are_an_error(right):
    with pytest.raises(ocrs.InputError, match="two readings"):
        parse_document(f"a(n) = {right}")


@pytest.mark.parametrize(
    ("right", "words"),
    [(r"\log_2 2n", "argument ends"), (r"\log_2 n/2", "argument ends"), (r"\sin x/2", "argument ends"),
     (r"\log{n}^2", "argument ends"), ("1 for n = 1, 2, 4, ...", "skips"),
     ("1 for n = 1, 3, ..., 9", "skips"), ("1 for n = 1, ...", "one entry"),
     (r"\left(\begin{matrix} n \\ k \end{matrix}\right)", "matrix"),
     (r"\begin{cases} 1 & n = 0 \\ 2 & n > 0 \end{cases} + 1", "whole side")],
)  # fmt: skip
def test_an_unclear_spelling_is_an_error(right, words):
    with pytest.raises(ocrs.InputError, match=words):
        parse_document(f"a(n) = {right}")


def test_an_unknown_word_at_the_edge_of_a_statement_is_noted():
    assert "dollars is read as a parameter" in str(ocrs.solve("a(n) = a(n-1) + 100 dollars"))
    assert not ocrs.solve("a(n) = a(n-1) + 100 alpha").notes


@pytest.mark.parametrize("name", ["cn", "Cn", "nlogn", "nlog2n", "logn", "sqrtn"])
def test_a_doubtful_reading_comes_first_and_goes_with_the_growth(name):
    text, doubt = f"T(n) = 2T(n/2) + {name}; T(1) = 1", f"{name} is read as one name"
    solution, bounds = ocrs.solve(text), ocrs.bounds(text)
    for shown in map(str, (solution, pickle.loads(pickle.dumps(solution)), bounds)):
        assert shown.startswith(f"# {doubt}")
    assert "# T(n) is Θ(n)" in str(solution)
    for found in (solution.asymptotics("T"), ocrs.asymptotics(f"{name}*n"), ocrs.asymptotics(f"a(n) = a(n-1) + {name}")):  # fmt: skip
        assert str(found.growth) == "n" and doubt in str(found)
    for source in (f"{name} + 1/n", f"a(n) = a(n-1)/2 + {name}/2"):
        found = ocrs.limit(source)
        assert str(found.expr) == name and str(found).startswith(f"# {doubt}")


def test_a_doubtful_reading_in_a_batch():
    text = "T(n) = 2T(n/2) + cn; T(1) = 1"
    replies = {op: reply_to({"op": op, "input": text, "asymptotics": True}) for op in ("solve", "bounds", "terms")}  # fmt: skip
    for reply in replies.values():
        assert list(reply)[:2] == ["status", "notes"] and "cn is read" in reply["notes"][0]
    assert replies["solve"]["solutions"]["T"]["asymptotics"]["growth"] == "n"
    for op, field, value in (("asymptotics", "leading", "2^n*cn"), ("limit", "expr", "cn")):
        reply = reply_to({"op": op, "input": value})
        assert list(reply)[:2] == ["status", "notes"] and "cn is read" in reply["notes"][0]
        assert ocrs.parse(reply[field]) == ocrs.parse(value)


def test_a_doubtful_reading_on_the_command_line(capsys):
    text = "T(n) = 2T(n/2) + cn; T(1) = 1"
    assert main([text, "--asymptotics"]) == 0
    output = capsys.readouterr().out
    assert output.startswith("# cn is read") and "~" in output and "Θ(n)" in output
    for arguments in ([text, "--format", "latex"], ["terms", text]):
        assert main(arguments) == 0
        assert capsys.readouterr().err.startswith("ocrs: cn is read")


@pytest.mark.parametrize("name", ["Δt", "Δ", "ΔΔx"])
def test_a_variable_of_a_loop_is_no_difference(name):
    assert str(ocrs.solve(f"{name}' = {name} + 1")) == f"{name}(n) = n + {name}(0)"
    solution = ocrs.solve(f"x' = x + {name}; {name}' = 2*{name}; {name}(0) = 1; x(0) = 0")
    assert (solution.term("x", 5), solution.term(name, 5)) == (31, 32)


def test_a_power_of_delta_before_an_operator_is_a_parameter():
    assert ocrs.solve("Δ^2*y(n+1) = y(n); y(0) = 1").term("y", 2) == ocrs.parse("1/Δ^4")


@pytest.mark.parametrize("spelling", ["n mod 3", r"n \bmod 3", "(n + 3) mod 3", "n mod(3)"])
def test_mod_after_a_sum_takes_the_last_summand_with_a_note(spelling):
    solution = ocrs.solve(f"a(n) = a(n-1) + {spelling}; a(0) = 0")
    assert solution.term("a", 5) == 6 and "read as a + mod(b, m)" in solution.notes[0]
    reply = reply_to({"op": "simplify", "input": f"a + {spelling}"})
    assert ocrs.evaluate(reply["expr"], {"a": 7, "n": 5}) == 9 and reply["notes"] == solution.notes


def test_mod_after_a_variable_of_a_loop_has_two_readings():
    for function in (ocrs.solve, ocrs.loop):
        with pytest.raises(ocrs.InputError, match="two readings"):
            function("x' = x + y mod 5; y' = x")
