"""Generated problems of each class, held to plain iteration."""

from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import agree, assert_matches_iteration, forcings, rationals, small

import ocrs

FACTORS = [[-1, 1], [1, 1], [-2, 1], [-1, 2], [0, 1], [1, 0, 1], [1, -1, 1], [-1, -1, 1],
           [-2, 0, 1], [2, -2, 1], [-1, -1, -1, 1], [1, 1, 1, 1, 1], [3, 1, 1]]  # fmt: skip
forms = st.sampled_from([None, "real", "complex", "mod"])


def product(polys):
    result = [1]
    for poly in polys:
        result = [
            sum(result[i] * poly[k - i] for i in range(len(result)) if 0 <= k - i < len(poly))
            for k in range(len(result) + len(poly) - 1)
        ]
    return result


def combination(coefficients, name="y", lowest=0):
    return " + ".join(f"({c})*{name}(n + {k + lowest})" for k, c in enumerate(coefficients))


characteristic = st.lists(st.sampled_from(FACTORS), min_size=1, max_size=3).map(product)


def outcome(function, *args, **options):
    try:
        return function(*args, **options)
    except (ocrs.Inconsistent, ocrs.Unsolved) as error:
        return error


@given(characteristic, st.lists(small, min_size=12, max_size=12), rationals, st.integers(0, 4))
def test_rational_answers_equal_a_loop_over_fractions(poly, first, scale, degree):
    order = len(poly) - 1
    values = list(map(Fraction, first[:order]))
    for n in range(25):
        pushed = scale * n**degree * 2**n - sum(c * values[n + k] for k, c in enumerate(poly[:-1]))
        values.append(pushed / poly[-1])
    starts = "; ".join(f"y({k}) = {values[k]}" for k in range(order))
    s = ocrs.solve(f"{combination(poly)} = ({scale})*n^{degree}*2^n; {starts}")
    assert [s.term("y", n) for n in range(25)] == values[:25]
    assert [ocrs.evaluate(s["y"], {"n": n}) for n in (0, 1, 7)] == [*values[:2], values[7]]


@given(characteristic, forcings, st.integers(-3, 1), st.integers(0, 3), st.integers(0, 5), forms)
def test_any_forcing_start_and_form(poly, forcing, lowest, start, known, form):
    starts = "".join(f"; y({start + k}) = {k * k - 2}" for k in range(known))
    text = f"{combination(poly, lowest=lowest)} = {forcing}{starts}"
    assert_matches_iteration(text, ocrs.solve(text, form=form), len(poly) + 9)


@given(characteristic, st.dictionaries(st.integers(-2, 9), small, max_size=4), st.integers(-1, 4))
def test_values_given_anywhere(poly, values, low):
    where = f" for n >= {low}" if low > 0 else ""
    starts = "".join(f"; y({k}) = {value}" for k, value in values.items())
    text = f"{combination(poly)} = n{where}{starts}"
    solution = outcome(ocrs.solve, text)
    if isinstance(solution, ocrs.Inconsistent):
        with pytest.raises(ocrs.Inconsistent):
            ocrs.terms(text, 14)
    else:
        assert_matches_iteration(text, solution, 16)


@given(characteristic, characteristic, forcings, st.integers(1, 8), st.integers(-2, 2))
def test_two_phases(early, late, forcing, switch, gap):
    text = (
        f"{combination(early, lowest=1 - len(early))} = 1 for n < {switch};"
        f"{combination(late, lowest=1 - len(late))} = {forcing} for n >= {switch + abs(gap)};"
        "y(0) = 2"
    )
    assert_matches_iteration(text, ocrs.solve(text), 18)


entries = st.sampled_from([0, 0, 0, 1, 1, -1, 2])


@given(st.data(), st.integers(2, 4), forms)
def test_explicit_systems(data, size, form):
    names = "xyzw"[:size]
    statements = []
    for name in names:
        depth = data.draw(st.integers(1, 2))
        row = [f"({data.draw(entries)})*{other}(n + {k})" for other in names for k in range(depth)]
        push = data.draw(st.sampled_from(["0", "1", "n", "2^n", "mod(n, 2)", "if(n < 2, 3, 0)"]))
        statements.append(f"{name}(n + {depth}) = {' + '.join(row)} + {push}")
        statements += [f"{name}(0) = {value}" for value in data.draw(st.lists(small, max_size=1))]
    text = "; ".join(statements)
    assert_matches_iteration(text, ocrs.solve(text, form=form))


@given(st.data(), st.integers(2, 3))
def test_implicit_and_singular_systems(data, size):
    names = "xyz"[:size]
    statements = [
        " + ".join(
            combination(data.draw(st.lists(entries, min_size=2, max_size=2)), x) for x in names
        )
        + f" = {data.draw(st.sampled_from(['0', '1', 'n', '2^n']))}"
        for _ in names
    ]
    text = "; ".join(statements)
    solution = outcome(ocrs.solve, text)
    assume(not (isinstance(solution, ocrs.Unsolved) and "do not determine" in str(solution)))
    assert not isinstance(solution, ocrs.Unsolved), solution
    if isinstance(solution, ocrs.Inconsistent):
        with pytest.raises(ocrs.Inconsistent):
            ocrs.terms(text, 14)
        return
    assert solution.check(4)
    free = {t for f in solution.values() for t in ocrs.expr.terms_in(f)}
    table = ocrs.terms(text, 10)
    assert len(free) == len(
        {t for row in table.values() for x in row.values() for t in ocrs.expr.terms_in(x)}
    )


monomials = st.sampled_from(["1", "x", "y", "x^2", "x*y", "y^2", "x^2*y"])


@given(st.lists(entries, min_size=6, max_size=6), monomials, monomials, st.booleans())
def test_polynomial_loops(c, first, second, is_started):
    text = (
        f"x' = ({c[0]})*x + ({c[1]})*y + 1; y' = ({c[2]})*x + ({c[3]})*y;"
        f"s' = ({c[4]})*s + {first}; t' = ({c[5]})*t + s*x + {second}"
    ) + "; x(0) = 1; y(0) = 2" * is_started
    assert_matches_iteration(text, ocrs.solve(text), 8)


symbolic = st.sampled_from(["0", "1", "-1", "2", "a", "b", "a + 1", "1 - b", "a*b", "-a^2", "2*a"])
pushes = st.sampled_from(["0", "1", "n", "a^n", "b^n", "n*2^n", "(-1)^n*b", "mod(n, 2)"])
parametric = st.one_of(
    st.builds("y(n+1) = ({})*y(n) + {}".format, symbolic, pushes),
    st.builds("y(n+2) = ({})*y(n+1) + ({})*y(n) + {}".format, symbolic, symbolic, pushes),
    st.builds("({})*y(n) = y(n-1) + {}; y(1) = 1".format, symbolic, pushes),
    st.builds("y(n+2) = ({})*y(n+1) + ({})*y(n); y(0) = 1; y(1) = 0".format, symbolic, symbolic),
    st.builds("y(n+3) = ({})*y(n+1) + ({})*y(n); y(0) = 1".format, symbolic, symbolic),
    st.builds("y(n+2) = ({})*y(n+1) + ({})*y(n); y(0) = 1; y(3) = 2".format, symbolic, symbolic),
    st.builds(
        "x(n+1) = ({})*x(n) + ({})*y(n); y(n+1) = ({})*x(n) + ({})*y(n) + {}".format,
        *[symbolic] * 4,
        pushes,
    ),
)


@given(parametric, st.booleans())
def test_assumes_and_cases_hold_at_every_small_value(text, cases):
    solution = outcome(ocrs.solve, text, cases=cases)
    # Only a contradiction, or a value further out, can leave one of these without an answer.
    assume(not isinstance(solution, ocrs.Inconsistent))
    assume(isinstance(solution, ocrs.Solution) or "y(3)" not in text)
    assert isinstance(solution, ocrs.Solution), solution
    for a in range(-2, 3):
        for b in range(-1, 3):
            at = {"a": a, "b": b}
            if all(ocrs.evaluate(condition, at) for condition in solution.assumes):
                special = text.replace("a", f"({a})").replace("b", f"({b})")
                assert_matches_iteration(special, solution, 6, at)


@given(symbolic, symbolic, pushes)
def test_cases_leave_nothing_assumed_for_explicit_updates(first, second, push):
    text = f"x(n+1) = ({first})*x(n) + {push}; y(n+1) = ({second})*y(n) + x(n)"
    solution = ocrs.solve(text, cases=True)
    for a in range(-2, 3):
        assert all(ocrs.evaluate(c, {"a": a, "b": 1}) for c in solution.assumes)


constants = st.sampled_from(
    [
        "sqrt(2)",
        "sqrt(3)",
        "sqrt(6)",
        "1 + sqrt(2)",
        "I",
        "E",
        "pi",
        "2*cos(1)",
        "2^(1/3)",
        "-1",
        "1",
    ]
)


@given(constants, constants, constants)
def test_constants_anywhere(first, second, base):
    text = f"y(n+2) = ({first})*y(n+1) + ({second})*y(n) + ({base})^n; y(0) = {second}"
    assert_matches_iteration(text, ocrs.solve(text), 6)


@given(characteristic, forcings)
def test_structure_adds_up_to_the_sequence(poly, forcing):
    s = ocrs.solve(f"{combination(poly)} = {forcing}; y(1) = 3")
    structure, n = s.structure("y"), s.index
    total = 0
    for term in structure.terms:
        part = term.coefficient * n**term.degree * term.base**n
        if term.minimal_polynomial is not None:
            part = ocrs.call("rootsum", term.minimal_polynomial, term.base, part)
        total += part
    assert list(structure.prefix) == list(range(1, structure.valid_from))
    for k in range(1, structure.valid_from + 4):
        assert agree(structure.prefix.get(k, ocrs.substitute(total, {n: k})), s.term("y", k))


@given(characteristic, st.sampled_from(["real", "complex"]))
def test_numerical_roots(poly, form):
    text = f"{combination(poly)} = 1; y(0) = 2"
    exact, rounded = ocrs.solve(text), ocrs.solve(text, digits=60, form=form)
    for k in range(10):
        assert agree(ocrs.substitute(rounded["y"], {"n": k}), exact.term("y", k))


@given(st.integers(-1, 6), st.sampled_from(["<", "<=", ">", ">="]), small, small)
def test_a_threshold_with_a_parameter(value, relation, first, second):
    text = f"y(n+1) = if(n {relation} N, ({first})*y(n) + 1, ({second})*y(n) + n); y(0) = 1"
    solution = ocrs.solve(text)
    assume(all(ocrs.evaluate(c, {"N": value}) for c in solution.assumes))
    assert_matches_iteration(text.replace("N", f"({value})"), solution, 10, {"N": value})
