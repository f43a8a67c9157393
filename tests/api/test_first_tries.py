"""What a newcomer types gets the right answer, or a message that says what to type."""

import pytest
import sympy

import ocrs
from ocrs.cli import main


def test_a_loop_keeps_the_variable_of_a_sum_bound():
    text = (
        "i' = i + 1; c' = c + sum(sum(j*k, k, 0, j) + (j + a)^2, j, 0, i - 1); i(0) = 0; c(0) = 0"
    )
    formula, total = ocrs.loop(text, parts="solutions").solutions["c"], 0
    for n in range(7):
        assert formula.subs(n=n, a=3) == total
        total += sum(j * sum(range(j + 1)) + (j + 3) ** 2 for j in range(n))


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        (["P(n) = 1.11*P(n-1); P(0) = 10,000"], "write 10000 without"),
        (["P(n) = 2*(P(n-1) + 1,250,500)"], "write 1250500 without"),
        (["loop", "x = 1,500; while x < n: x += 1"], "write 1500 without"),
        (["loop", "x' = x + 1; x(0) = 1,500"], "write 1500 without"),
        (["guess", "1,000, 2,000, 4,000, 8,000, 16,000, 32,000"], "1,000 as 1000"),
        (["guess", "1,100, 1,200, 1,300, 1,400, 1,500, 1,600"], "1,000 as 1000"),
        (["gf", "1,", "2,", "3,", "..."], "`guess` finds"),
        (["1, 2, 4, 8"], "`guess` finds"),
        (["prove", "2^n > n^2 for n >= 5"], "does not take inequalities"),
        (["prove", "3 | n^3 - n"], "mod(x, d) = 0"),
        (["prove", "n^3 - n is divisible by 3"], "mod(x, d) = 0"),
        (["B(n+1) = 1.01*B(n) - 100; B(0) = 3000; B(N) = 0"], "near 35.8455"),
    ],
)
def test_a_refusal_says_what_to_do(argv, message, capsys):
    assert main(argv) != 0
    assert message in capsys.readouterr().err


def test_terms_of_three_digits_need_no_blanks():
    assert ocrs.guess("100,200,300,400,500,600,700,800").solution["a"].subs(n=9) == 1000


def test_a_monthly_rate_gives_a_short_formula():
    solution = ocrs.solve("B(n+1) = (1 + r/12)*B(n) - P; B(0) = L; B(360) = 0", solve_for="P")
    assert len(str(solution)) < 250
    assert ocrs.parse(str(solution).splitlines()[0][4:]) == solution.parameters["P"]


def test_a_boundary_is_at_an_integer():
    text = "w(k) = 0.4*w(k+1) + 0.6*w(k-1) for 0 < k < N; w(0) = 0; w(N) = 1"
    assert list(map(str, ocrs.solve(text).assumes)) == ["N != 0"]


@pytest.mark.parametrize("shift", [-1, 0, 2])
@pytest.mark.parametrize("form", ["A^(n + {})*v", "x(n) = A^(n + {})*v", "x(n) = v*A^(n + {})"])
def test_a_power_times_a_vector_shows_only_the_vector(form, shift):
    solution = ocrs.solve("A = [[2, 1], [4, 3]]; v = [1, 5]; " + form.format(shift))
    matrix = sympy.Matrix([[2, 1], [4, 3]]) ** (3 + shift)
    expected = (matrix.T if "v*" in form else matrix) * sympy.Matrix([1, 5])
    assert solution.subs(n=3) == {"x1": int(expected[0]), "x2": int(expected[1])}


def test_a_sum_of_sympy_runs_backwards_only_where_it_can():
    n, k = sympy.symbols("n k")
    total = sympy.Sum(k, (k, 1, n))
    assert str(ocrs.sum(total)) == "n*(n + 1)/2"
    assert ocrs.prove(sympy.Eq(total, n * (n + 1) / 2)).holds
    assert ocrs.sum(sympy.Sum(k, (k, 4, n))).expr.subs(n=1) == -5
