"""Spellings of other systems and of textbooks, each beside the canonical text that it means."""

import pytest

import ocrs


@pytest.mark.parametrize(
    ("text", "means"),
    [("Sum(k*n, (k, 0, n))", "sum(k*n, k, 0, n)"),
     ("Sum(i*j, (j, 1, i), (i, 1, n))", "sum(sum(i*j, j, 1, i), i, 1, n)"),
     ("Sum[i*j, {i, n}, {j, i}]", "sum(sum(i*j, j, 1, i), i, 1, n)"),
     ("Sum[2^-k, {k, 0, Infinity}]", "sum(2^-k, k, 0, inf)"),
     ("add(k, k = m..n)", "sum(k, k, m, n)"),
     ("mul(k, k = 1..n - 1)", "product(k, k, 1, n - 1)"),
     ("sum(k = 1, n, k^2)", "sum(k^2, k, 1, n)"),
     ("2*Sum_{k=n/2..n} k/3 + n", "2*sum(k/3, k, n/2, n) + n"),
     ("1/Product_{0 < k < n} k*n", "1/product(k*n, k, 1, n - 1)"),
     ("Sum_{0 <= k < n/2} k", "sum(k, k, 0, ceil(n/2) - 1)"),
     ("Sum_{k>=0} x^k", "sum(x^k, k, 0, inf)"),
     ("Sum_{i=1..n, j=1..i, j != 2} j", "sum(sum(if(j != 2, j, 0), j, 1, i), i, 1, n)"),
     (r"{2n \choose n+1}", "binomial(2*n, n + 1)"),
     ("δ[n - 1] + UnitStep[n]", "if(n == 1, 1, 0) + if(n >= 0, 1, 0)"),
     ("Stirling1(n, k)*Catalan(3)", "5*(-1)^(n - k)*stirling1(n, k)")],
)  # fmt: skip
def test_an_expression_means_its_canonical_spelling(text, means):
    assert ocrs.parse(text) == ocrs.parse(means)


@pytest.mark.parametrize(
    ("text", "means"),
    [("rsolve(y(n+1) - 2*y(n), y(n), {y(0): 3})", "y(n+1) = 2*y(n); y(0) = 3"),
     ("rsolve(Eq(y(n+2), y(n)), y(n), [3, 4])", "y(n+2) = y(n); y(0) = 3; y(1) = 4"),
     ("solve_rec(a[n] = %pi*a[n-1], a[n], a[0] = 1);", "a(n) = pi*a(n-1); a(0) = 1"),
     ("a(1) = ... = a(3) = 1. For n >= 4, a(n) = 2a(n-1).",
      "a(1) = a(2) = a(3) = 1; a(n) = 2a(n-1) for n >= 4"),
     ("a(n) = 1 for n < 3. For n >= 3, a(n) = n.", "a(n) = 1 for n < 3; a(n) = n for n >= 3"),
     ("a(0) = 1 and for n > 0: a(n) = n", "a(0) = 1; a(n) = n for n > 0"),
     ("Δ²y(t) = y(t); y(0) = 1; Δy(0) = 2", "y(t+2) = 2y(t+1); y(0) = 1; y(1) - y(0) = 2"),
     (r"\Delta y_t = 2, y_0 = 1", "y(t+1) = y(t) + 2; y(0) = 1"),
     ("∇y(t) = t; y(0) = 1", "y(t) = y(t-1) + t; y(0) = 1"),
     ("y(n+1) = g*y(n); g = 1 + r; r = 0.05", "y(n+1) = 1.05*y(n)"),
     ("y(n) = y(n-k) + 1; y(N) = 0; k = 1; N = 2", "y(n) = y(n-1) + 1; y(2) = 0"),
     ("a(n) = a(n-1) + C(n, 2)", "a(n) = a(n-1) + binomial(n, 2)"),
     ("a(n) = Sum_{k=1..n} H(k)", "a(n) = sum(harmonic(k), k, 1, n)"),
     ("x(n) = [[0, 0], [1, 0]]*x(n-1)", "x1(n+1) = 0; x2(n+1) = x1(n)"),
     ("x(n+1) = x(n) + [1, n]; x(0) = 0", "x1(n) = n; x2(n) = n*(n - 1)/2"),
     ("x[n+1] == {{1, 2}, {3, 4}}.x[n]", "x1(n+1) = x1(n) + 2x2(n); x2(n+1) = 3x1(n) + 4x2(n)"),
     (r"x_{n+1} = x_n \begin{bmatrix} 1 & 2 \\ 0 & 4 \end{bmatrix}",
      "x1(n+1) = x1(n); x2(n+1) = 2x1(n) + 4x2(n)"),
     ("[x', y'] = [[1, 1], [0, 1]]^2*[x, y]/2", "x' = x/2 + y; y' = y/2"),
     ("[[2, 1], [0, 3]]^n", "M11(n) = 2^n; M12(n) = 3^n - 2^n; M21(n) = 0; M22(n) = 3^n")],
)  # fmt: skip
def test_statements_mean_their_canonical_spelling(text, means):
    assert ocrs.terms(text, 6) == ocrs.terms(means, 6)


@pytest.mark.parametrize(
    ("text", "note"),
    [("a(n) = a(n-1) + C(n, 2)", "read as binomial"),
     ("a(n) = Sum_{k=1..n} k + 1", 'ending before "+"'),
     ("Δy(t) = 1", "forward difference"),
     ("y(n) = y(n-1) + Heaviside(n - 2)", "Heaviside(0) is read as 1"),
     ("y[n] = y[n-1] + u[n]", "add u(n) = UnitStep(n)"),
     ("y[n] = y[n-1] + delta[n]", "add delta(n) = KroneckerDelta(n)"),
     ("y(n) = y(n-1) + H(n)", "H is read as a given function"),
     ("T(n, k) = T(n-1, k) + C(n, k); T(0, k) = 0", "C is read as a given function")],
)  # fmt: skip
def test_a_note_says_which_reading_was_taken(text, note):
    assert note in str(ocrs.solve(text))


@pytest.mark.parametrize("name", ["δ", "Sum", "add", "Catalan", "C", "H", "For", "solve_rec"])
def test_a_new_name_yields_to_a_sequence(name):
    assert ocrs.solve(f"{name}(n) = 2*{name}(n-1); {name}(0) = 1")[name] == ocrs.parse("2^n")


@pytest.mark.parametrize(
    ("text", "words"),
    [("a(n) = Sum_{k=1..n} k + k^2", "where the summand ends"),
     ("a(n) = Sum_{i>=0, j>=0} i", "expected a range"),
     ("a(n) = Sum[k, {k, 1, n, 2}]", "step"),
     ("a(1) = a(3) = ... = a(7) = 1; a(n) = a(n-2)", "skips"),
     ("a(n) = a(n-1) + 2. n", "unexpected"),
     (r"a(n) = a(n-1) + n \choose 2", "braces"),
     ("a(n) = 2*a(n-1); a0 = 1", "no parameter"),
     ("a(n) = 2*a(n-1); n = 1", "no parameter"),
     ("a(n) = r*a(n-1); r = 1; r = 2", "already"),
     ("a(n) = r*a(n-1); r = s; s = r + 1", "by itself"),
     ("x(n+1) = [[1, 1, 1], [1, 0, 1]]*x(n)", "does not fit"),
     ("x(n+1) = [[1, 1], [1]]*x(n)", "one length"),
     ("x(n+1) = exp([[1, 1], [1, 0]])*x(n)", "can only be"),
     ("[[1, n], [0, 1]]^n", "constant matrix")],
)  # fmt: skip
def test_what_is_unclear_is_refused(text, words):
    with pytest.raises(ocrs.InputError, match=words):
        ocrs.solve(text)


def test_letters_in_a_sum_are_functions_only_if_nothing_else_has_an_answer():
    found = ocrs.sum("sum(C(n, k), k, 0, n)")
    assert (found.expr, found.notes) == (ocrs.parse("2^n"), ["C(n, k) is read as binomial(n, k)"])
    assert str(ocrs.sum("sum(H(k), k, 1, 2)")) == "H(1) + H(2)\n# H is read as a given function"
    assert "read as binomial" in ocrs.prove("sum(C(n, k), k, 0, n) = 2^n").reason


def test_a_loop_takes_values_of_parameters_but_not_of_variables():
    assert ocrs.loop("while x > 0: x' = x - d; d = 2; x(0) = 7").trips.exact == 4
    with pytest.raises(ocrs.InputError, match="an update"):
        ocrs.loop("while x > 0: x' = x - d; x = 2")
