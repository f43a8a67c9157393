"""The strict language, and that nothing in a text is skipped in silence."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ocrs
from ocrs.cli.requests import reply_to
from ocrs.notation.language import recording
from ocrs.notation.reading.loops import parse_loop
from ocrs.notation.reading.parser import parse_document, parse_expression

TEXTS = [
    (parse_document, "a(n) = 2*a(n-1) + 3*n for n >= 2; a(1) = 5"),
    (parse_document, "a[n] == 2 a[n-1] + n^2, a[0] == 1"),
    (parse_document, "f(x,y) = f(x-1,y) + 1 for x > 0 and y > 0; f(x,y) = 0"),
    (parse_document, "RSolve[{a[n+1] == 3 a[n], a[0] == 1}, a[n], n]"),
    (parse_document, r"a_{n+1} = \frac{a_n}{2} + 3, a_0 = 1"),
    (parse_expression, "Sum_{k=0..n} binomial(n,k)*2^k"),
    (parse_expression, "sp.Sum(k**2, (k, 1, n)).doit()"),
    (parse_loop, "while x > 0 and y < N; x' = x - 1; y' = y + x; y(0) = 0"),
]
# Signs that can leave a meaning as it is are left out, such as those of 1!, == and 2*n.
STRAY = [*"&~$@?`\"|\\^<>'€¿qZ7", "foo", "div", "mod", "the", "0y", "...", "/\\"]


def meaning(read, text):
    with recording(text) as reading:
        return str(read(text)), reading.notes


@settings(max_examples=10 * settings().max_examples)
@given(st.sampled_from(TEXTS), st.sampled_from(STRAY), st.data())
def test_a_stray_character_or_word_is_noticed(valid, stray, data):
    read, text = valid
    place = data.draw(st.integers(0, len(text)))
    changed = f"{text[:place]} {stray} {text[place:]}"
    is_spacing = stray in "&~$\\" and ("\\frac" in text or not text[place:])
    try:
        is_same = meaning(read, changed) == meaning(read, text)
    except ocrs.InputError:
        return
    assert not is_same or is_spacing


@pytest.mark.parametrize("name", ["max_n", "cn", "then", "ln", "a_n", "Δx", "n2", "_x1", "of"])
def test_any_name_is_a_name_in_the_strict_language(name):
    solution = ocrs.solve(f"y(n+1) = y(n) + {name}; y(0) = 0", language="strict")
    assert (solution["y"].names, solution.notes, solution.reading) == ({name, "n"}, [], None)


@pytest.mark.parametrize("text", ["2n", "2 n", "n(n + 1) 2", "n**2", "a[n]", "n % 2", "|n|", "n·2"])
def test_the_strict_language_has_no_other_spelling(text):
    with pytest.raises(ocrs.InputError, match="column"):
        ocrs.parse(text, language="strict")


@pytest.mark.parametrize(
    ("op", "text"),
    [
        ("solve", "a_n = 2a_{n-1} + 1, a_0 = 0"),
        ("terms", "G.f.: x/(1 - x - x^2)"),
        ("sum", r"\sum^n_{k=1}(2k-1)"),
        ("limit", r"\lim_{m\to\infty} \frac{2m}{m+3}"),
        ("prove", "Sum[k, {k, 1, n}] == n(n+1)/2"),
        ("bounds", "T(n) = 2T(n/2) + n; T(1) = 1"),
        ("loop", "while x<N: x' = x+2y"),
    ],
)
def test_a_reading_is_strict_text_with_the_same_answer(op, text):
    reply = reply_to({"op": op, "input": text})
    assert reply_to({"op": op, "input": reply.pop("reading"), "language": "strict"}) == reply


@pytest.mark.parametrize(
    ("function", "text", "note"),
    [
        (ocrs.sum, "sum(k rate, k, 1, n)", "rate is read as a parameter"),
        (ocrs.sum, "sum(foo(k) - foo(k - 1), k, 1, n)", "foo is read as a given function"),
        (ocrs.solve, "a(n) = a(n-1) + foo(2)", "foo is read as a given function"),
        (ocrs.prove, "cn + 1 = 1 + cn", "cn is read as one name"),
        (ocrs.solve, "a(n) = 1 for n = 0 and n = 1; a(n) = 2*a(n-1)", "no index satisfies"),
        (ocrs.bounds, "f(x,y) = f(x-1,y) + 1 for x > y and y > x; f(x,y) = 0", "no index"),
    ],
)
def test_a_doubtful_reading_has_a_note(function, text, note):
    assert any(note in x for x in function(text).notes)


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (ocrs.loop, "while ~(x > 5); x' = x + 1"),
        (ocrs.loop, "while x > 0 /\\ y > 0; x' = x - 1"),
        (ocrs.loop, "x' = x + 1 {1/2} x - 1"),
        (ocrs.loop, "x' = (- x y)"),
        (ocrs.solve, "RSolveValue[{a[n+1] == 2 a[n], a[0] == 1}, a[10], n]"),
        (ocrs.solve, "rsolve({f(n) = 2*f(n-1), f(0) = 1}, f, 'genfunc'(x))"),
        (ocrs.terms, "a(0) = 2, a(n) = a(n-1) OR n"),
        (ocrs.sum, "E = sp.Symbol('E'); sp.Sum(E**k, (k, 0, n))"),
        (ocrs.sum, "sp.Sum(sp.Piecewise((1, k < 3)), (k, 0, n))"),
        (ocrs.limit, r"\lim_{x\to 0} x"),
        (ocrs.terms, "a(n) = [x^n] -log(1 - x)"),
        (ocrs.terms, "f = 1/(1 - 2*x); a(n) = [x^n] f"),
        (ocrs.sum, "sp.Sum(k, (k, 5, 2))"),
        (ocrs.guess, "0 1\n1 2\n2 4\n3 8\n4"),
        (ocrs.guess, "1,2,4,,16"),
        (ocrs.guess, "terms\n1\n2\n4\n8\n16"),
    ],
)
def test_what_is_not_understood_is_an_error_with_its_place(function, text):
    with pytest.raises(ocrs.InputError, match="column"):
        function(text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a(n) = Sum_{d|n} d", [0, 1, 3, 4, 7, 6, 12]),
        ("a(n) = Sum_{d divides n, d < n} gcd(d, 4)", [0, 0, 1, 1, 3, 1, 4]),
        ("a(n) = Sum_{k>0} floor(n/k!).", [0, 1, 3, 4, 6, 7, 10]),
        ("a(n) = Sum_{k>=0} binomial(n, 2*k+1)", [0, 1, 2, 4, 8, 16, 32]),
        ("G.f.: Product_{k>=1} 1/(1-x^k).", [1, 1, 2, 3, 5, 7, 11]),
        ("E.g.f.: exp(exp(x) - 1)", [1, 1, 2, 5, 15, 52, 203]),
        ("a(n) = [x^n] Sum_{k>=0} x^(k^2)/Product_{j=1..k} (1-x^j)", [1, 1, 1, 1, 2, 2, 3]),
        ("a(n) = [x^n] 1/x^3 * Product_{k>=1} (1+x^k)", [2, 2, 3, 4, 5, 6, 8]),
        ("a(n) = Sum_{k=0..n} [x^k] (1+x)^n", [1, 2, 4, 8, 16, 32, 64]),
        ("D-finite with recurrence: a(n) - n*a(n-1) = 0; a(0) = 1", [1, 1, 2, 6, 24, 120, 720]),
    ],
)
def test_formulas_of_the_oeis(text, values):
    assert list(ocrs.terms(text, 7)["a"].values()) == values


def test_a_sum_that_does_not_end_is_not_cut_off():
    assert ocrs.terms("a(n) = sum(floor(n/k + 1), k, 1, inf)", 2)["a"][1].op == "sum"
    with pytest.raises(ocrs.Unsolved):
        ocrs.terms("a(n) = [x^n] Product_{k>=1} (1 + x/k!)")


def test_a_coefficient_is_zero_below_the_first_power():
    assert ocrs.sum("Sum_{k=-2..n} [x^k] 1/(1-x)").expr == ocrs.parse("n + 1")
    assert ocrs.solve("a(n) = a(n-1) + [x^n] 1/(1-x); a(-3) = 0").term("a", 2) == 3


def test_code_for_sympy():
    script = """
import sympy as sp
n = sp.symbols("n", integer=True)
y = sp.Function("y")
f = y(n + 1) - y(n) - sp.Piecewise((sp.S.Half, n < 2), (sp.Rational(3, 2), True))
print(sp.rsolve(f, y(n), {y(0): 1}))
"""
    assert ocrs.solve(script).term("y", 4) == 5
    assert ocrs.limit("limit_seq((1 + 1/m)**m, m)").expr == ocrs.parse("E")


def test_lists_of_terms():
    table = "# squares\n" + "\n".join(f"{n} {n * n}" for n in range(3, 12))
    assert ocrs.guess(table).solution["a"] == ocrs.parse("n^2")
    assert ocrs.guess("1, 2, 4,\n8, 16\n32, 64").solution["a"] == ocrs.parse("2^n")
