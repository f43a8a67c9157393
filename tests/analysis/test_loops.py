"""Summaries of loops: their parts, their formats, and their errors."""

import json
from contextlib import suppress
from dataclasses import replace

import pytest
import z3
from campaign.checks.loops import check_loop
from campaign.oracle.evaluation import precision
from campaign.problems.loops import Program, any_loop
from campaign.trial import FalseClaim, Trial

import ocrs
from ocrs.analysis.loops import summary
from ocrs.cli.requests import reply_to
from ocrs.errors import InternalError
from ocrs.limits import checkpoint

DIVISION = "while r >= b: r' = r - b; q' = q + 1; q(0) = 0; r(0) = a; assume b >= 1 and a >= 0"
EUCLID = """while a != b
    a' = if(a > b, a - b, a); p' = if(a > b, p - q, p); r' = if(a > b, r - s, r)
    b' = if(a > b, b, b - a); q' = if(a > b, q, q - p); s' = if(a > b, s, s - r)
    a(0) = x; b(0) = y; p(0) = s(0) = 1; q(0) = r(0) = 0; assume x > 0 and y > 0"""


class Unhurried(Trial):
    def ask(self, name, *arguments, **options):
        return super().ask(name, *arguments, timeout=None, **options)


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_generated_loops_against_runs(first):
    trials = [Trial(seed) for seed in range(first, first + 10)]
    for trial in trials:
        with precision(), suppress(ocrs.Unsolved, ocrs.LimitExceeded):
            check_loop(trial, any_loop(trial.random))
    assert sum(trial.comparisons > 0 for trial in trials) >= 8


@pytest.mark.parametrize(
    "change",
    [
        lambda s: replace(s, solutions={"x": s.solutions["x"] + 1}),
        lambda s: replace(s, trips=s.trips._replace(exact=s.trips.exact + 1)),
        lambda s: replace(s, trips=s.trips._replace(upper=s.trips.upper - 1)),
        lambda s: replace(s, exit={"x": ocrs.parse("a")}),
        lambda s: replace(s, invariants=[ocrs.parse("x <= a")]),
    ],
)
def test_the_campaign_rejects_each_wrong_part(change):
    class Misled(Unhurried):
        def ask(self, *arguments):
            return change(super().ask(*arguments))

    with pytest.raises(FalseClaim):
        check_loop(Misled(0), Program({"x": "x + 2"}, "x < a"))


@pytest.mark.parametrize(
    ("text", "trips"),
    [
        (DIVISION, "floor(a/b)"),
        ("while x < N: x' = x + 2; x(0) = 0", "max(0, floor((N + 1)/2))"),
        ("while a >= b and b >= 1: a' = 2*a; b' = 3*b; a(0) = p; b(0) = q; assume p >= q >= 1", "floor(log(p/q, 3/2)) + 1"),
        ("while i^2 <= N: i' = i + 1; i(0) = 0; assume N >= 0", "floor(sqrt(N)) + 1"),
        ("while x^2 > 4: x' = x + 1; x(0) = -9", "7"),
        ("while x^2 > 4: x' = x + 5; x(0) = -12", "2"),
        ("while x^2 > 0: x' = x + 5; x(0) = -12", "inf"),
        ("while x < 10^12: x' = if(x < 10^9, x + 1, x + 2); x(0) = 0", "500500000000"),
        ("while x != 4: x' = mod(x + 18, 256); x(0) = 0", "114"),
        ("while x != 5: x' = mod(x + 18, 256); x(0) = 0", "inf"),
        ("while x != y: x' = mod(x + 3, 2^32); y' = mod(y + 1, 2^32); x(0) = 2; y(0) = 0", "2147483647"),
        ("while i < M: j' = if(j < N - 1, j + 1, 0); i' = if(j < N - 1, i, i + 1); i(0) = j(0) = 0; assume N > 0 and M > 0", "M*N"),
        ("while x >= 10: x' = mod(x + 2, 2^32); x(0) = 10", "2147483643"),
        ("while x < 2^31: x' = mod(x + d, 2^32); d' = mod(d + 2, 2^32); x(0) = 0; d(0) = 1", "46341"),
        ("while x < 10^6: x' = x + y; y' = x; x(0) = 1; y(0) = 0", "30"),
        ("while x < 0: x' = x^2 + y; y' = x*y + 1; x(0) = 3", "0"),
        ("while x > 0: x' = a*x", "if(x(0) > 0, if(a > 0, inf, 1), 0)"),
        ("while x > 0: x' = floor(x/d); assume d >= 2 and x > 0", "floor(log(x(0), d)) + 1"),
        ("while x*y > 0: x' = x - 1; y' = y + 1; assume x > 0 and y > 0", "x(0)"),
        ("while mod(x, -3) != -1: x' = x + 2", "mod(x(0) + 1, 3)"),
    ],
)  # fmt: skip
def test_trip_counts(text, trips):
    assert ocrs.loop(text, parts="trips").trips.exact == ocrs.parse(trips)


@pytest.mark.parametrize(
    "program",
    [
        Program({"x": "x + y", "y": "y + z", "z": "z - 1"}, "x > 0"),
        Program({"x": "x - 1", "y": "-2*y"}, "x + y > 0"),
        Program({"x": "2*x", "y": "y + 1"}, "x > 0 and x < y^2"),
        Program({"c": "*", "x": "if(c == 0, x - 1, x - 2)"}, "x > a"),
        Program({"x": "mod(2*x, 2^32)"}, "x != 0"),
        Program({"x": "y", "y": "mod(x, y)"}, "y != 0", assumed="x >= 0 and y >= 0"),
    ],
    ids=str,
)
def test_finite_bounds(program):
    upper = ocrs.loop(str(program), parts=["trips"]).trips.upper
    assert "inf" not in upper.names
    with precision():
        check_loop(Unhurried(0), program)


@pytest.mark.parametrize(
    "program",
    [
        Program({"x": "y", "y": "x + y"}, "y < a", first={"x": "0", "y": "1"}),
        Program({"x": "y", "y": "x + y"}, "x < a", first={"x": "0", "y": "1"}),
        Program({"x": "x*y", "y": "y + 1"}, "x < a", first={"x": "1", "y": "1"}),
        Program({"x": "floor(2*x/3)"}, "x > 0"),
        Program({"x": "y", "y": "mod(x, y)"}, "y != 0", assumed="x >= 0 and y >= 0"),
        Program(
            {
                "c": "*",
                "x": "if(c > 0, floor((x + y)/2) + 1, x)",
                "y": "if(c > 0, y, floor((x + y)/2))",
            },
            "x < y",
        ),
    ],
    ids=str,
)
def test_logarithmic_bounds(program):
    upper = ocrs.loop(str(program), parts=["trips"]).trips.upper
    assert "inf" not in upper.names and "log" in str(upper)
    with precision():
        check_loop(Unhurried(0), program)


@pytest.mark.parametrize("guard", ["x < b", "x > 0", "x != b"])
def test_a_factor_of_either_sign(guard):
    program = Program({"x": "a*x"}, guard, first={"x": "1"})
    assert ocrs.loop(str(program)).trips.exact is not None
    for seed in range(3):
        with precision():
            check_loop(Unhurried(seed), program)


@pytest.mark.parametrize("update", ["2*x", "3*x + 1", "-2*x", "x/2", "floor(x/3)"])
def test_a_geometric_sequence_may_jump_over_its_target(update):
    program = Program({"x": update}, "x != b")
    assert ocrs.loop(str(program)).trips.exact is not None
    for seed in range(3):
        with precision():
            check_loop(Unhurried(seed), program)


@pytest.mark.parametrize(
    "program",
    [
        Program({"x": "2*x - a"}, "abs(x) < b"),
        Program({"x": "x + y", "y": "y + 1"}, "abs(x) < b", first={"x": "0"}),
        Program({"x": "3*x", "y": "2*y"}, "x < b or y > 0"),
        Program({"x": "mod(x + 3, 32)"}, "x < b + 28", assumed="0 <= x and x < 32"),
    ],
    ids=str,
)
def test_guards_with_several_stretches(program):
    assert ocrs.loop(str(program), parts="trips").trips.exact is not None
    with precision():
        check_loop(Unhurried(0), program)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("while x > 0: x' = floor(x/2)", "min(0, x(0))"),
        ("while x != b: x' = mod(x + 2, 256)", "b"),
        ("while i > 1: x' = x*i; i' = i - 1; x(0) = 1; i(0) = N; assume N > 0", "N!"),
        # As 1/a^b it would have no value at a = 0.
        ("while i < 0: x' = a*x; i' = i + 1; x(0) = 1; i(0) = b; assume b < 0", "a^abs(b)"),
    ],
)
def test_exit_values(text, value):
    assert str(ocrs.loop(text, parts="exit").exit["x"]) == value


@pytest.mark.parametrize(
    ("text", "invariant", "complete"),
    [
        ("a' = b; b' = c; c' = a + b + c; a(0) = b(0) = 0; c(0) = 1", "b >= a", True),
        ("a' = b; b' = a + b; a(0) = 0; b(0) = 1", "(b^2 - a*b - a^2)^2 == 1", True),
        ("x' = (3*x - 4*y)/5; y' = (4*x + 3*y)/5; x(0) = 1; y(0) = 0", "x^2 + y^2 == 1", True),
        ("i' = i + 1; f' = (i + 1)*f; g' = 2*(i + 1)*g; h' = 2*h; i(0) = 0; f(0) = g(0) = h(0) = 1", "g == f*h", True),
        ("x' = z*x + 1; y' = z*y; x(0) = 0; y(0) = 1", "y == x*z - x + 1", True),
        ("x' = x + 1; y' = 7; x(0) = y(0) = 0", "y^2 == 7*y", True),
        (EUCLID, "p*s - q*r == 1", False),
        (EUCLID, "a == p*x + r*y", False),
        ("c' = *; i' = if(c == 0, i + 3, i - 6); i(0) = 0", "mod(i, 3) == 0", False),
        ("c' = *; x' = x + 1; y' = if(c == 0, y + 1, y + 2); x(0) = y(0) = 0", "y >= x", False),
        ("t' = t + 1; q' = if(r + 1 == m, q + 1, q); r' = if(r + 1 == m, 0, r + 1); t(0) = q(0) = r(0) = 0", "r == t - m*q", False),
        ("x' = 2*x + y^2; y' = 2*y - y^2; x(0) = 1; y(0) = a", "x + y == (a + 1)*2^n", False),
    ],
)  # fmt: skip
def test_invariants(text, invariant, complete):
    found = ocrs.loop(text, parts="invariants")
    assert ocrs.parse(invariant) in found.invariants
    assert found.complete == complete


def test_too_many_paths_to_list():
    step = "c{0}' = *; x{0}' = if(c{0} == 0, x{0} + 1, x{0}); y{0}' = if(c{0} == 0, y{0}, y{0} + 1)"
    text = "; ".join(step.format(k) + f"; x{k}(0) = y{k}(0) = 0" for k in range(7))
    found = ocrs.loop(text + "; i' = i + 1; i(0) = 0").invariants
    assert ocrs.parse("i == x0 + y0") in found and ocrs.parse("x3 >= 0") in found


def test_a_higher_degree_finds_more():
    text = "c' = *; x' = if(c == 0, 2*x, 3*x); y' = if(c == 0, 16*y, 81*y); x(0) = y(0) = 1"
    wanted = ocrs.parse("y == x^4")
    assert wanted not in ocrs.loop(text).invariants
    assert wanted in ocrs.loop(text, degree=4).invariants


def test_a_search_that_stops_short_is_not_complete():
    text = "x' = 2*x; y' = 32*y; x(0) = y(0) = 1"
    assert not ocrs.loop(text, degree=4).complete
    assert ocrs.loop(text).complete
    assert ocrs.loop("x' = 2*x; y' = 3*y; z' = 2592*z").complete


def test_the_cube_roots_of_a_number_are_not_independent():
    text = "a' = b; b' = c; c' = 2*a; a(0) = 1; b(0) = 2; c(0) = 5"
    assert not ocrs.loop(text, degree=1).complete
    assert ocrs.loop(text.replace("2*a", "2*a + b"), degree=1).complete


def test_hidden_linear_parts():
    found = ocrs.loop("x' = x + (x + y)^2; y' = y - (x + y)^2; x(0) = 1; y(0) = 2").solutions
    assert found == {"x": ocrs.parse("9*n + 1"), "y": ocrs.parse("2 - 9*n")}
    twisted = Program({"x": "x - 2*y*(a*x + y^2) - a*(a*x + y^2)^2", "y": "y + a*(a*x + y^2)"})
    assert ocrs.loop(str(twisted)).solutions.keys() == {"x", "y"}
    check_loop(Unhurried(0), twisted)


@pytest.mark.parametrize(
    "program",
    [
        Program({"x": "x + 1", "y": "y + a/b"}, "x < 5 and b != 0"),
        Program({"x": "x + 1", "y": "if(mod(x, b) == 0, y + 1, y)"}, "x < 9 and b != 0"),
        Program({"x": "x + 1", "y": "y/b"}, "x < 5 and b != 0"),
        Program({"x": "x + 1", "y": "if(b == 0, y, y + floor(a/b))"}, "x < 5"),
        Program({"x": "x + 1", "y": "mod(y + 1, b)"}, "x < 5 and b > 0"),
    ],
    ids=str,
)
def test_a_divisor_may_be_zero_where_the_loop_is_not_entered(program):
    assert "y" in ocrs.loop(str(program)).solutions
    for seed in range(3):
        check_loop(Unhurried(seed), program)


def test_the_index_of_a_sum_stays_inside_it():
    updates = {"y": "floor(y/2)", "z": "z + mod(y, 2)", "x": "x + z^2"}
    program = Program(updates, "y > 0", first={"x": "0", "y": "7", "z": "1"})
    assert ocrs.loop(str(program)).solutions["x"].names == {"n"}
    with precision():
        check_loop(Unhurried(0), program)


def test_a_hard_variable_costs_only_itself():
    found = ocrs.loop("while i < N: i' = i + 1; x' = x^2 + i; i(0) = 0")
    assert found.solutions.keys() == found.exit.keys() == {"i"}
    assert found.notes[0].startswith("found no closed form for x")


def test_a_part_that_meets_the_deadline_costs_only_itself(monkeypatch):
    # The clock moves only in the endless part, so the others have time on any machine.
    now = [0.0]

    def endless(self, degree):
        while True:
            now[0] += 0.01
            checkpoint()

    monkeypatch.setattr("ocrs.limits.monotonic", lambda: now[0])
    monkeypatch.setattr(summary.PolynomialInvariants, "search", endless)
    found = ocrs.loop(DIVISION, timeout=1)
    assert found.exit and not found.complete and "time-out" in found.notes[0]


def test_parts_that_are_not_wanted_are_not_computed(monkeypatch):
    monkeypatch.setattr(summary, "PolynomialInvariants", None)
    found = ocrs.loop(DIVISION, parts=["exit"])
    assert found.exit and not found.solutions and found.trips == (None, None)


def test_a_wrong_part_is_an_internal_error(monkeypatch, internal_errors):
    monkeypatch.setattr(summary.TripCount, "at_exit", lambda self, x, formula: ocrs.parse("a + 99"))
    with pytest.raises(InternalError):
        ocrs.loop(DIVISION)
    assert "a + 99" in internal_errors.pop()


def test_the_counter_avoids_the_names_of_the_loop():
    found = ocrs.loop("while i < n: i' = i + 1; i(0) = 0")
    assert (str(found.index), str(found.trips.exact)) == ("k", "max(0, n)")


def test_built_expressions_and_nesting():
    i, j, s, N = ocrs.symbols("i j s N")
    inner = ocrs.loop({j: j + 1, s: s + j}, {j: 0}, guard=j < i).as_update()
    outer = ocrs.loop({i: i + 1, s: inner["s"]}, {i: -2, s: 0}, guard=i < N, assume=N >= -5)
    for last in (-5, 0, 1, 9):
        expected = sum(k for top in range(-2, last) for k in range(top))
        assert ocrs.substitute(outer.exit["s"], {N: last}) == expected


def holds(text, claim, formula="summary!"):
    solver = z3.Solver(ctx=z3.Context())
    script = ocrs.export(ocrs.loop(text), "smtlib")
    assert "Real" not in script
    solver.from_string(f"{script}(assert {formula})(assert (not {claim}))")
    return solver.check() == z3.unsat


@pytest.mark.parametrize(
    ("text", "true", "false"),
    [
        (DIVISION, "(and (= a (+ (* b q) r)) (<= 0 r) (< r b))", "(= r 0)"),
        ("while x < 0: x' = x + 2; y' = y + x", "(>= x 0)", "(<= x 1)"),
        ("while x != 0: x' = x - 2", "(= (mod |x(0)| 2) 0)", "(= n 0)"),
        ("while i < 3: i' = i + 1; x' = floor(x/2); i(0) = 0; x(0) = -9", "(= x (- 2))", "false"),
        ("while i < 3: i' = i + 1; x' = x/2; i(0) = 0", "(= i 3)", "false"),
    ],
)
def test_transition_formulas(text, true, false):
    assert holds(text, true)
    assert not holds(text, false)


def test_batch_and_json():
    reply = reply_to({"op": "loop", "input": DIVISION, "structured": True})
    assert reply["trips"] == {"exact": "floor(a/b)", "upper": "floor(a/b)"}
    assert reply["solutions"]["r"] == {"expr": "a - b*n"} and reply["complete"]
    read, found = ocrs.from_json(json.dumps(reply["tree"])), ocrs.loop(DIVISION)
    assert (read["exit"], read["invariants"]) == (found.exit, found.invariants)


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("while x + 1: x' = x + 1", 12, "expected a comparison"),
        ("x' = x + 1; assume 2*a == 1", 13, "no integers satisfy"),
        ("x' = x + 1; assume x > 5; x(0) = 0", 13, "no integers satisfy"),
        ("x' = x + 1; x' = 2*x", 13, "updated twice"),
        ("x' = x + 1; y' = x' + y", 19, "prime"),
        ("x' = x + ; y' = y", 10, "line 1"),
        ("x' = x < 1", 1, "expected `while`"),
        ("x' = y; y' = x; x(0) = y; y(0) = x", 17, "depends on itself"),
        ("x(n+1) = x(n)", 1, "a loop has no term"),
        ("while x > 0: while y > 0: x' = 0", 14, "one `while`"),
    ],
)
def test_bad_input_has_a_place(text, column, words):
    with pytest.raises(ocrs.InputError, match=words) as caught:
        ocrs.loop(text)
    assert caught.value.line == 1 and caught.value.column == column


@pytest.mark.parametrize("end", ["\r", "\r\n", "\u2028"])
def test_any_line_end_closes_a_statement_and_a_comment(end):
    found = ocrs.loop(end.join(["while x < 10: x' = x + 2  # in pairs", "x(0) = 4"]))
    assert found.trips == (3, 3)
