"""What the answers look like, and the traps that yield plausible false ones."""

import pytest
from support import assert_matches_iteration

import ocrs

TEXTBOOK = [
    ("y(n+1) = 2*y(n) + 1; y(0) = 0", "2^n - 1"),
    ("y(n+1) = 2*y(n) + n^2 + 3^n", "3^n + (y(0) + 2)*2^n - n^2 - 2*n - 3"),
    ("y(n) = y(n-1) + n^2; y(0) = 0", "n*(n + 1)*(2*n + 1)/6"),
    ("y(n+1) = y(n) + binomial(n, 6); y(0) = 0", "binomial(n, 7)"),
    (
        "y(n+2) = y(n+1) + y(n); y(0) = 1; y(1) = 1",
        "((1 + sqrt(5))/2)^(n + 1)/sqrt(5) - ((1 - sqrt(5))/2)^(n + 1)/sqrt(5)",
    ),
    ("y(n+2) = y(n+1) + y(n); y(0) = 2; y(1) = 1", "((1 + sqrt(5))/2)^n + ((1 - sqrt(5))/2)^n"),
    (
        "y(n+3) = y(n+2) + y(n+1) + y(n); y(0) = 0; y(1) = 0; y(2) = 1",
        "rootsum(r^3 - r^2 - r - 1, r, r^n/(3*r^2 - 2*r - 1))",
    ),
    ("y(n+2) = 2*y(n+1) - 2*y(n); y(0) = 0; y(1) = 1", "2^(n/2)*sin(pi*n/4)"),
    ("y(n+2) = sqrt(2)*y(n+1) - y(n); y(0) = 0; y(1) = 1", "sqrt(2)*sin(pi*n/4)"),
    ("y(n+2) = 2*cos(t)*y(n+1) - y(n); y(0) = 1; y(1) = cos(t)", "cos(n*t)"),
    ("y(n+1) = y(n) + floor(n/3); y(0) = 0", "floor((2*n - 3)^2/24)"),
    ("y(n+1) = a*y(n) + 1; y(0) = 0", "(a^n - 1)/(a - 1)"),
    ("y(n+2) = -a^2*y(n); y(0) = 1; y(1) = 0", "a^n*cos(pi*n/2)"),
    ("y(n+3) = 2*y(n); y(0) = 1; y(1) = 0; y(2) = 0", "2^floor(n/3)*if(mod(n, 3) == 0, 1, 0)"),
    ("y(n+1) = if(a > 0, y(n) + 1, y(n) - 1); y(0) = 0", "n*if(a > 0, 1, -1)"),
    # A zero root, a base case that the formula misses, and two phases
    ("y(n+2) = 2*y(n+1) + 1; y(0) = 7; y(1) = 1", "if(n == 0, 7, 2^n - 1)"),
    ("y(n) = 2*y(n-1); y(0) = 1; y(1) = 5", "if(n == 0, 1, 5*2^(n - 1))"),
    ("y(n) = 0*y(n-1) + 1", "if(n == 0, y(0), 1)"),
    ("y(n+1) = if(n < 5, y(n) + 1, 2*y(n)); y(0) = 0", "if(n < 5, n, 5*2^(n - 5))"),
    ("y(n+1) = y(n) + if(n < 10^9, 1, 0); y(0) = 0", "if(n < 1000000000, n, 1000000000)"),
    # Resonance in disguise
    ("y(n+1) = 2*y(n) + 4^(n/2); y(0) = 0", "n*2^(n - 1)"),
    ("y(n+1) = sqrt(2)*sqrt(3)*y(n) + 6^(n/2); y(0) = 0", "n*6^((n - 1)/2)"),
    ("y(n+1) = E*y(n) + exp(n); y(0) = 0", "n*exp(n - 1)"),
    ("y(n+1) = (sin(1)^2 + cos(1)^2)*y(n) + 1; y(0) = 0", "n"),
    ("y(n+2) + y(n) = sin(pi*n/2); y(0) = 0; y(1) = 0", "(1 - n)*sin(pi*n/2)/2"),
    # Values at two ends, and terms that the equation itself mentions
    ("y(n) = (y(n-1) + y(n+1))/2; y(0) = 0; y(10) = 1", "n/10"),
    ("y(n) = (y(n-1) + y(n+1))/2 + 1 for 0 < n < N; y(0) = 0; y(N) = 0", "N*n - n^2"),
    ("y(n+1) = 2*y(n); y(k) = 1", "2^(n - k)"),
    ("y(n) = y(n-1) + y(2) + 1; y(0) = 1", "1 - 2*n"),
    ("y(n) = 5*y(n-1) - 6*y(n-2); y(0) = 1", "(y(1) - 2)*3^n + (3 - y(1))*2^n"),
]


@pytest.mark.parametrize(("text", "expected"), TEXTBOOK)
def test_the_answer_reads_as_in_a_textbook(text, expected):
    solution = ocrs.solve(text)
    assert str(solution["y"]) == expected
    assert solution.check()


@pytest.mark.parametrize(
    "text",
    [
        "y(n+1) = (sqrt(2) + sqrt(3))*y(n) + sqrt(5 + 2*sqrt(6))^n",
        "y(n+2) = (1 + sqrt(5))/2*y(n+1) - y(n) + cos(pi*n/5)",
        "y(n+1) = log(4)*y(n) + (2*log(2))^n",
        "y(n+1) = 4^a*y(n) + 2^(2*a*n)",
        "y(n+1) = cos(2)*y(n) + (2*cos(1)^2 - 1)^n",
        "y(n+2) = 2*cos(t)*y(n+1) - y(n) + exp(I*t*n)",
        "y(n+2) = 2*cosh(t)*y(n+1) - y(n) + sinh(t*n)",
        "y(n+1) = sqrt(a)*y(n) + a^(n/2)",
    ],
)
def test_hidden_resonance_raises_the_degree(text):
    solution = ocrs.solve(text)
    assert max(term.degree for term in solution.structure("y").terms) == 1
    assert solution.check(3)


@pytest.mark.parametrize(
    "forcing",
    ["tan(pi*n/3)", "abs(sin(pi*n/2))", "(-1)^(n*(n+1)/2)", "1/(2 + (-1)^n)", "floor(n^2/4)"],
)
def test_any_function_of_periodic_terms_is_periodic_forcing(forcing):
    assert ocrs.solve(f"y(n+1) = y(n) + {forcing}").check(14)


def test_a_range_with_a_symbolic_and_a_fixed_end_is_refused_or_right():
    text = "y(n+1) = y(n) + 1 for n < N; y(n+1) = 2*y(n) for N <= n < 10"
    try:
        solution = ocrs.solve(text)
    except ocrs.Unsolved as refusal:
        assert "ends both" in str(refusal)
    else:
        assert ocrs.evaluate(solution["y"], {"N": 3, "n": 5}) == ocrs.parse("4*y(0) + 12")


def test_a_hidden_resonance_is_refused_or_seen():
    text = "y(n+2) = (atan(1/2) + atan(1/3) + pi/4)*y(n+1) - pi/4*(atan(1/2) + atan(1/3))*y(n)"
    try:
        solution = ocrs.solve(text)
    except ocrs.Unsolved as refusal:
        assert "cannot decide" in str(refusal)
    else:
        assert_matches_iteration(text, solution, 6)


@pytest.mark.parametrize(
    ("text", "assumes"),
    [
        ("y(n+1) = a*y(n) + n", ["a != 1"]),
        ("y(n+1) = a*y(n)", []),
        ("a*y(n+1) = y(n)", ["a != 0"]),
        ("y(n+2) = a*y(n+1) + b*y(n)", ["a^2 + 4*b != 0"]),
        ("y(n+3) = a*y(n); y(0) = 1", ["a != 0"]),
        ("x' = cos(t)*x - sin(t)*y; y' = sin(t)*x + cos(t)*y", []),
    ],
)
def test_assumes(text, assumes):
    assert list(map(str, ocrs.solve(text).assumes)) == assumes


@pytest.mark.parametrize(
    "text",
    [
        "y(n+2) = y(n+1) + a*y(n); y(0) = 1; y(1) = 0",
        "y(n+3) = y(n+1) + a*y(n); y(0) = 1; y(1) = 0; y(2) = 0",
    ],
)
def test_a_root_that_may_be_zero_gets_no_negative_power(text):
    assert ocrs.evaluate(ocrs.solve(text)["y"], {"a": 0, "n": 0}) == 1


@pytest.mark.parametrize(
    "text",
    [
        "y(n) = if(n < N, 1, 2*y(n-1))",
        "y(n) = if(n < N, y(n-1) + 1, y(n-2)); y(0) = 0",
        "y(n+1) = y(n) + 1 for 2 <= n < N; y(n+1) = 2*y(n) for n >= N",
        "y(n+1) = y(n) + max(n - N, 0)",
        "y(n+1) = y(n) + floor(n/2); y(N) = 0",
        "y(n+2) = y(n+1) + 1; y(0) = 0; y(N) = 3",
        "y(n+1) = 2*y(n) for n >= 3; y(N) = 7",
    ],
)
def test_places_and_thresholds_with_a_parameter(text):
    solution = ocrs.solve(text)
    assert solution.check()
    assert_matches_iteration(text.replace("N", "5"), solution, 9, {"N": 5})


def test_a_start_at_a_parameter():
    solution = ocrs.solve("y(n+1) = 2*y(n) + 1 for n >= N; y(N) = 0")
    assert str(solution) == "y(n) = 2^(n - N) - 1\n# assuming n >= N"
    assert solution.check()
    assert str(ocrs.solve("y(n) = 3*y(n-1) for n > m")["y"]) == "3^(n - floor(m))*y(floor(m))"


def test_only_respects_values_that_constrain_the_wanted():
    text = "x(n+1) = 2*x(n); y(n+1) = y(n) + x(n); y(0) = 0; y(1) = 4"
    assert str(ocrs.solve(text, only="x")) == "x(n) = 2^(n + 2)"


def test_cases_solve_the_excluded_values():
    solution = ocrs.solve("y(n+1) = a*y(n) + 1; y(0) = 0", cases=True)
    assert solution["y"].args[:2] == (ocrs.parse("a == 1"), solution.index)
    assert solution.assumes == []
    assert ocrs.evaluate(solution.term("y", 3), {"a": 1}) == 3


def test_a_case_that_cannot_be_split_stays_assumed():
    solution = ocrs.solve("y(n+1) = sin(t)*y(n) + 1", cases=True)
    assert list(map(str, solution.assumes)) == ["sin(t) != 1"]


def test_a_case_is_tested_without_dividing_by_a_parameter():
    solution = ocrs.solve("y(n+1) = a*b*y(n) + 1; y(0) = 0", cases=True)
    assert ocrs.evaluate(solution["y"], {"a": 5, "b": 0, "n": 2}) == 1


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "sin(pi*n/2)"),
        ({"form": "complex"}, "I*(-I)^n/2 - I^(n + 1)/2"),
        (
            {"form": "mod"},
            "if(mod(n, 4) == 0, 0, if(mod(n, 4) == 1, 1, if(mod(n, 4) == 2, 0, -1)))",
        ),
    ],
)
def test_forms(options, expected):
    assert ocrs.solve("y(n+2) = -y(n); y(0) = 0; y(1) = 1", **options)["y"] == ocrs.parse(expected)


def test_digits():
    solution = ocrs.solve("F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1", digits=6)
    assert str(solution["F"]) == "0.447214*1.61803^n - 0.447214*(-0.618034)^n"
    assert solution.term("F", 90) == 2880067194370816120


@pytest.mark.parametrize(
    "text",
    [
        "a(n) = 2*a(n-1) for n >= 1; a(0) = 1; a(1) = 5",
        "a(n+1) = a(n); a(0) = 1; a(0) = 2",
        "a(n+2) = a(n); a(0) = 0; a(4) = 1",
        "x(n+1) + y(n+1) = 1; x(n) + y(n) = 2",
        "a(n+1) = 2*a(n); a(n+1) = 3*a(n); a(0) = sqrt(2)",
    ],
)
def test_inconsistent(text):
    with pytest.raises(ocrs.Inconsistent):
        ocrs.solve(text)


@pytest.mark.parametrize(
    ("text", "obstacle"),
    [
        ("a(n+1) = a(n)^2 + 1; a(0) = 1", r"a\(n\)\^2"),
        ("a(n+1) = a(n); a(0) = 1; a(0) = c^2", "only if c\\^2 == 1"),
        ("x(n+1) + y(n+1) = n; x(n) + y(n) = n - 1", "do not determine"),
        ("0*x(n+1) + 0*y(n+1) = 0; 0*x(n) + 0*y(n+1) = 0", "do not determine"),
        ("y(n+1) = y(n) + 1 for n < N; y(0) = 0; y(3) = 7", "small enough"),
        ("y(n+1) = y(n) for n >= 3; y(3) = 0; y(N) = 7", "large N"),
        ("a(n) <= 2*a(n-1)", "not an equation"),
    ],
)
def test_a_refusal_names_what_is_in_the_way(text, obstacle):
    with pytest.raises(ocrs.Unsolved, match=obstacle):
        ocrs.solve(text)


def test_new_names_capture_none_of_the_users():
    solution = ocrs.solve("y(n+3) = y(n+1) + y(n) + r + s*q; y(0) = u", steps=True)
    assert "rootsum(v^3 - v - 1, v," in str(solution)
    assert "z - 1" in dict(solution.steps)["Isolated"]


def test_steps_are_the_real_intermediate_results():
    steps = dict(ocrs.solve("y(n+1) = 2*y(n) + n^2 + 3^n", steps=True).steps)
    right = {label: ocrs.parse(step.split(" = ")[1]) for label, step in steps.items()}
    assert right["Operational form"] == ocrs.transform("n^2 + 3^n")
    assert ocrs.simplify(right["Isolated"] - right["Partial fractions"]) == 0
    for formula in (right["Inverse transform"], ocrs.inverse_transform(right["Isolated"])):
        assert ocrs.evaluate(formula, {"n": 3, "y(0)": 1}) == 33


def test_the_transformed_equations_of_a_system_hold_for_its_operators():
    steps = ocrs.solve("x(n+2) = y(n) + 1; y(n+1) = 8*x(n) + n", steps=True).steps
    sides = {label: [] for label, _ in steps}
    for label, step in steps:
        equation = step.rpartition("so that ")[2]
        sides[label].append([ocrs.parse(side) for side in equation.split(" = ")])
    assert sides["Operator"][0][1] == ocrs.transform(sides["Operator"][0][0])
    for left, right in sides["Operational form"]:
        assert ocrs.simplify(ocrs.substitute(left - right, dict(sides["Isolated"]))) == 0


@pytest.mark.parametrize(
    "text",
    [
        "x(n+4) = a*x(n+1) + b*x(n); y(n+4) = a*y(n+2) + b*y(n) + z(n) + x(n); z(n+1) = y(n) + n",
        "x(n+4) = a*x(n+1) + b*x(n) + 1; y(n+4) = a*y(n+1) + b*y(n) + x(n); u(n+1) = v(n) + w(n) + y(n);"
        "v(n+1) = v(n) + w(n); w(n+4) = a*u(n) + b*w(n+1) + w(n); s(n+1) = s(n) + u(n) + n^2",
    ],
)
def test_large_factors_with_parameters_are_not_split(text):
    solution = ocrs.solve(text + "; x(0) = 1; x(1) = 0; x(2) = 2; x(3) = 1")
    assert not all(s.pieces[-1].is_split() for s, _ in solution._parts[0][1].normal_forms.values())
    at = {"a": 2, "b": 3}
    assert all(ocrs.evaluate(condition, at) for condition in solution.assumes)
    special = text.replace("a", "2").replace("b", "3") + "; x(0) = 1; x(1) = 0; x(2) = 2; x(3) = 1"
    assert_matches_iteration(special, solution, 12, at)


def test_a_large_block_with_a_parameter():
    size = 16
    text = "; ".join(
        f"x{k}(n+1) = p*x{k}(n) + x{(k + 1) % size}(n); x{k}(0) = {k % 2}" for k in range(size)
    )
    assert ocrs.solve(text).check(3)


@pytest.mark.parametrize(
    "text",
    [
        "x' = x + 1; y' = y + 2^x",
        "x' = c*x; c' = c",
        "x' = x + 1; y' = y + floor(x/2)",
        "x' = x + 1; y' = if(x < 5, y + 1, 2*y); x(0) = 0",
        "x' = x + 1; y' = if(x < 5, y + 1, y + 2)",
        "t' = 1; x' = t*x + 1",
        "i' = i + 1; s' = s + i; s(0) = 0; s(5) = 10",
    ],
)
def test_earlier_variables_may_stand_anywhere(text):
    assert ocrs.solve(text).check()


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("y(n+1) = y(n) + floor(n/2); y(0) = 0", "floor((n - 1)^2/4)"),
        ("y(n+1) = 2^(1/3)*y(n) + 1; y(0) = 0", "(2^(n/3) - 1)/(2^(1/3) - 1)"),
        (
            "y(n+3) = 2*y(n); y(0) = 1; y(1) = 1; y(2) = 2",
            "2^floor(n/3)*if(mod(n, 3) < 2, 1, 2)",
        ),
        (
            "y(n) = y(n-1) + y(n-5) - y(n-6); y(5) = 1; "
            + "; ".join(f"y({k}) = 0" for k in range(5)),
            "floor(n/5)",
        ),
    ],
)
def test_floors_residues_and_radicals_as_a_textbook_has_them(text, formula):
    assert str(ocrs.solve(text)["y"]) == formula


@pytest.mark.parametrize(
    "text",
    [
        "y(n+4) = 4*y(n+2) - y(n)",
        "y(n+6) = y(n+3) + y(n) + 1 for n >= 2",
        "y(n+8) = -2*y(n+4) - y(n) for n >= -3",
        "y(n+4) = -y(n+3) - y(n+2) - y(n+1) - y(n) + mod(n, 2)",
        "y(n+4) = -4*y(n+2) - y(n) for n >= 1",
    ],
)
def test_no_rootsum_where_residue_classes_serve(text):
    solution = ocrs.solve(text)
    assert "rootsum" not in str(solution)
    assert_matches_iteration(text, solution, 14)


def test_a_root_of_high_degree_stays_whole():
    assert len(str(ocrs.solve("T(n) = 2T(n/2) + n^0.51"))) < 250
