"""Problems in the spelling of textbooks."""

import typing
from fractions import Fraction

import pytest

import ocrs
from ocrs import parse
from ocrs.cli import main

FIBONACCI = "a(n) = a(n-1) + a(n-2)"


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("x(n+1) = [0 1; -2 3 - 1]*x(n); x(0) = [1; -1]",
         "x(n+1) = [[0, 1], [-2, 2]]*x(n); x(0) = [1, -1]"),
        ("[[1, 2], [0, 3]]^n*[1, 1]", "x(n+1) = [[1, 2], [0, 3]]*x(n); x(0) = [1, 1]"),
        ("[1, 1]*[[1, 2], [0, 3]]^n", "x(n+1) = x(n)*[[1, 2], [0, 3]]; x(0) = [1, 1]"),
        ("π(n+1) = π(n)/2 + cos(π*n); π(0) = 1", "p(n+1) = p(n)/2 + cos(pi*n); p(0) = 1"),
        (f"{FIBONACCI}; a(0), a(1) = 2, 1", f"{FIBONACCI}; a(0) = 2; a(1) = 1"),
        (f"{FIBONACCI} with a(0), a(1) equal to 2, 1", f"{FIBONACCI}; a(0) = 2; a(1) = 1"),
        ("a(n) = (n + 1 choose 2) + Sum{k=0..n} k", "a(n) = n*(n + 1)"),
        ("a(n) = 7% n + 7%(n + 1) for n > 0", "a(n) = mod(7, n) + mod(7, n + 1) for n > 0"),
        ("a(n+1) = 5% a(n) + 5%(a(n) - 1); a(0) = 5%", "a(n+1) = a(n)/10 - 1/20; a(0) = 1/20"),
    ],
)  # fmt: skip
def test_a_spelling_has_the_values_of_the_plain_one(text, plain):
    assert ocrs.terms(text, 5) == ocrs.terms(plain, 5)


def test_a_subscript_that_is_the_index_makes_a_term():
    assert ocrs.gf("H_n").expr == ocrs.gf("harmonic(n)").expr
    assert ocrs.gf("C(n + 2, 2)").expr == ocrs.gf("binomial(n + 2, 2)").expr
    assert ocrs.limit("H_n/log(n)").expr == 1
    assert ocrs.asymptotics("n*H(n)").leading == parse("n*log(n)")
    with pytest.raises(ocrs.Unsolved):
        ocrs.limit("a_n/n")


def test_f_is_the_fibonacci_sequence_only_in_a_true_identity():
    assert "read as fibonacci" in ocrs.prove("F(n+1)*F(n-1) - F(n)^2 = (-1)^n").reason
    with pytest.raises(ocrs.Unsolved):
        ocrs.prove("F(n+1) = F(n)")


@pytest.mark.parametrize(
    ("forcing", "warning"),
    [("cos(ωn)", "one name"), ("exp(jwn)", "one name"), ("log* n", "log* is read"),
     ("e^n", "Euler's number is E"), ("7% n", "read as mod")],
)  # fmt: skip
def test_a_doubtful_reading_is_named(forcing, warning, capsys):
    assert main([f"y(n) = y(n-1) + {forcing}"]) == 0
    assert warning in "".join(capsys.readouterr())


def test_powers_as_indices():
    assert ocrs.solve("T(2^k) = 2T(2^(k-1)) + k; T(1) = 0").term("T", 8) == 2 * (2 * 1 + 2) + 3


@pytest.mark.parametrize("months", [12, 360])
def test_the_payment_of_a_loan_is_the_annuity_formula(months):
    loan = ocrs.solve(f"B(n+1) = (1 + r)*B(n) - P; B(0) = 1000; B({months}) = 0")
    assert loan.parameters == {"P": parse(f"1000*r*(r + 1)^{months}/((r + 1)^{months} - 1)")}
    payment = 10 / (1 - Fraction(100, 101) ** months)
    assert loan["B"].subs(r="0.01", n=1) == loan.term("B", 1).subs(r="0.01") == 1010 - payment
    assert loan.subs(r=0).parameters == {"P": Fraction(1000, months)}
    assert months > 12 or loan.check()


def test_other_values_of_a_parameter_are_named():
    assert "if c == -1, other values" in str(ocrs.solve("a(n+1) = c*a(n) + d; a(0) = 0; a(2) = 0"))
    with pytest.raises(ocrs.Unsolved) as caught:
        ocrs.solve("V(n+1) = (1 + r)*V(n); V(0) = 1; V(10) = 2")
    assert f"{2**0.1 - 1:.7f}" in caught.value.advice


def test_halves_are_rounded_up():
    assert str(ocrs.terms("a(n) = 1.05*a(n-1) + 1.5; a(0) = 1000.5", 2, digits=6)["a"][1]) == (
        "1052.03"
    )
    texts = ["0.145", "-0.145", "0.145 - 1/10^50", "0.145 - pi/10^12"]
    assert [str(ocrs.decimals(parse(x), 2)) for x in texts] == ["0.15", "-0.15", "0.14", "0.14"]


def test_a_nested_sum_is_tidied():
    assert ocrs.sum("sum(sum(j, j, i + 1, n), i, 1, n - 1)").expr == parse("(n^3 - n)/3")


def test_a_structure_with_a_long_index_is_printed():
    assert "0" * 5000 in repr(ocrs.Structure((), 10**5000, {10**5000 - 1: parse("1")}, ()))


def test_a_solution_has_type_hints():
    assert "cases" in typing.get_type_hints(ocrs.Solution.__init__)
