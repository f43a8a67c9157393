"""The campaign itself: its oracle is right, each check can fail, and failures are reported."""

import random
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest
from campaign import record
from campaign.checks import (
    algebra,
    exports,
    growth,
    infinite_sums,
    operators,
    renaming,
    series,
    solving,
    sums,
)
from campaign.checks.choices import check_choices
from campaign.checks.loops import (
    check_loop,
    check_loop_parts,
    check_updates,
    check_valid_loop,
    first_states,
    run,
)
from campaign.checks.programs import check_mixed_relations, check_program, check_program_bounds
from campaign.checks.spelled import check_decimal_terms, check_spelling
from campaign.classes import CLASSES
from campaign.oracle.arithmetic import NoValue, equal
from campaign.oracle.evaluation import precision, value
from campaign.oracle.iteration import Iteration, Recurrence, Rule
from campaign.problems import loops, names, transformations
from campaign.problems.choices import ChoosingProgram
from campaign.problems.loops import Program
from campaign.problems.programs import CostProgram
from campaign.running import Patience, Result, run_guarded, run_trial
from campaign.trial import FalseClaim, LostAnswer, Trial
from gmpy2 import mpq

import ocrs

HANOI = Recurrence(
    [Rule("y(n+1)", "2*y(n) + 17"), Rule("y(0)", "5")], first=0, has_closed_form=True
)
GEOMETRIC = Recurrence([Rule("y(n+1)", "p*2*y(n)", lead="p"), Rule("y(0)", "5")])
CONTRADICTORY = Recurrence(
    [Rule("y(n+1)", "y(n)", "n >= 0"), Rule("y(0)", "5"), Rule("y(3)", "17")]
)
FREE = Recurrence([Rule("y(n+1)", "17*y(n)")])
MERGE = Recurrence([Rule("y(n)", "2*y(floor(n/2)) + 17*n"), Rule("y(1)", "1")], 1)
BASIS = ("y(n+2) - 18*y(n+1) + 17*y(n)", "17^n", "hypergeometric", "hypergeometric")


class Misled(Trial):
    """A trial in which each call is answered by `answer(ask, name, arguments, options)`."""

    def __init__(self, answer):
        super().__init__(0)
        self.answer = answer

    def ask(self, name, *arguments, **options):
        return self.answer(super().ask, name, arguments, options)


def mishearing(old, new):
    """Give the right answer to a slightly different question."""

    def changed(x):
        return (
            [*map(changed, x)]
            if isinstance(x, list)
            else x.replace(old, new)
            if isinstance(x, str)
            else x
        )

    return lambda ask, name, arguments, options: ask(name, *map(changed, arguments), **options)


def altering(change):
    return lambda ask, name, arguments, options: change(ask(name, *arguments, **options))


def refusing(error):
    def answer(*call):
        raise error

    return answer


def with_recurrence(text):
    error = ocrs.NoClosedForm("none")
    error.recurrence = text
    return error


@pytest.fixture(autouse=True)
def _oracle_precision():
    with precision():
        yield


@pytest.fixture
def undisguised(monkeypatch):
    monkeypatch.setattr(solving, "disguised", lambda r, recurrence: recurrence)


OFF_BY_ONE = mishearing("17", "18")
COUNTDOWN = CostProgram([("f", "x, y", "f(x - 1, y) + 17", "x > y"), ("f", "x, y", "0", "x <= y")])
TIED = Program({"x": "x + N"}, "x < a", assumed="N == 17*c + 1000", ties={"N": "17*c + 1000"})
DIVIDING = Program({"x": "x - 1", "y": "y + 17/b"}, "b > 0 and x > 0")
LOOSE = CostProgram(
    [("f", "n", "f(n - 1) + 17", "n > 0"), ("f", "0", "5", "")], relations=["<=", "="]
)
OVERLAPPING = CostProgram(
    [("f", "x, y", "f(x - 1, y) + 17", "x > 0"), ("f", "x, y", "0", ""), ("f", "0, y", "y", "")]
)
TELESCOPING = ("x", [("1", "x^2 + 17"), ("1", "x^2 + 17 + 1")], 1)
WRONG_ANSWERS = [
    (check_valid_loop, TIED, mishearing("x + N", "x + 17*c + 1001")),
    (check_valid_loop, DIVIDING, OFF_BY_ONE),
    (check_valid_loop, DIVIDING, refusing(ocrs.InputError("division by zero"))),
    (check_loop_parts, (Program({"x": "x + 17"}, "x < a"), ["exit"]), OFF_BY_ONE),
    (check_mixed_relations, LOOSE, mishearing("17", "16")),
    (check_mixed_relations, LOOSE, mishearing("<=", "=")),
    (check_mixed_relations, OVERLAPPING, mishearing("f(0, y) = y", "f(0, y) = 0")),
    (infinite_sums.check_parametric_series, TELESCOPING, OFF_BY_ONE),
    (solving.check_rounded_solution, (HANOI, 6), mishearing("17", "17.1")),
    (renaming.check_renamed, (solving.check_solve, HANOI), OFF_BY_ONE),
    (check_program, COUNTDOWN, OFF_BY_ONE),
    (check_program_bounds, COUNTDOWN, mishearing("17", "16")),
    (check_spelling, ("a(n) = Sum_{k=0..n} 17", {"a": [17, 34]}), OFF_BY_ONE),
    (check_decimal_terms, ("x(n+1) = x(n); x(0) = 17", [17]), mishearing("17", "1700")),
    (check_loop, Program({"x": "x + 17"}, "x < a"), OFF_BY_ONE),
    (check_updates, Program({"x": "mod(x + 17, 64)"}), OFF_BY_ONE),
    (solving.check_solve, HANOI, OFF_BY_ONE),
    (solving.check_solve, HANOI, refusing(ocrs.Inconsistent("no"))),
    (solving.check_solve, HANOI, refusing(ocrs.NoClosedForm("no"))),
    (solving.check_solve, HANOI, refusing(ocrs.InputError("no"))),
    (solving.check_solve, CONTRADICTORY, mishearing("17", "5")),
    (solving.check_solve, FREE, mishearing("17*y(n)", "17*y(n); y(0) = 1")),
    (solving.check_terms, HANOI, OFF_BY_ONE),
    (solving.check_far_term, HANOI, mishearing("= 5", "= 6")),
    (sums.check_sum, "sum(k + 17, k, 1, n)", OFF_BY_ONE),
    (sums.check_sum, "product(k + 17, k, 1, n)", OFF_BY_ONE),
    (
        sums.check_sum,
        "sum(k!, k, 1, n)",
        refusing(with_recurrence("s(n+1) = s(n) + n! for n >= 0")),
    ),
    (sums.check_sum_of_integers, "sum(17, k, m, n)", OFF_BY_ONE),
    (sums.check_sum_of_integers, "sum(n, k, 1, m)", mishearing("sum(n, k, 1, m)", "m*n")),
    (infinite_sums.check_geometric_series, ("17/2^k", 0), OFF_BY_ONE),
    (infinite_sums.check_geometric_series, ("1/2^k", 0), refusing(ocrs.Unsolved("it diverges"))),
    (infinite_sums.check_rational_series, ([(17, mpq(1), 2)], True, 0), OFF_BY_ONE),
    (infinite_sums.check_rational_series, ([(1, mpq(1), 1)], False, 0), mishearing("^1", "^2")),
    (sums.check_closed_sum, "sum(k*k!, k, 1, n)", refusing(ocrs.NoClosedForm("no"))),
    (sums.check_verdict, ("17*n", "18*n", 0), OFF_BY_ONE),
    (sums.check_verdict, ("17*n", "16*n + n", 0), OFF_BY_ONE),
    (algebra.check_rewriting, "sqrt(x^2)", mishearing("sqrt(x^2)", "x")),
    (algebra.check_fractions, "1/(x^2 - 17)", OFF_BY_ONE),
    (algebra.check_evaluation, "sqrt(17) + x", OFF_BY_ONE),
    (algebra.check_derivative, "sin(17*x)", OFF_BY_ONE),
    (algebra.check_intervals, "n < 17", OFF_BY_ONE),
    (operators.check_basis, BASIS, mishearing("- 18", "+ 18")),
    (operators.check_basis, BASIS, altering(lambda basis: [ocrs.parse("1")])),
    (operators.check_basis, BASIS, altering(lambda basis: [*basis, 2 * basis[0]])),
    (operators.check_transform, "17*n", OFF_BY_ONE),
    (operators.check_guess, HANOI, altering(lambda _: ocrs.guess([1, 2, 4, 8, 16, 32]))),
    (operators.check_convolution, HANOI, OFF_BY_ONE),
    (operators.check_structure, HANOI, OFF_BY_ONE),
    (
        operators.check_ordering,
        [(1, -2), (-1, 2)],
        altering(lambda _: ocrs.well_founded([(-1, 0)])),
    ),
    (
        operators.check_ordering,
        [(-1, 0)],
        altering(lambda _: ocrs.well_founded([(1, -2), (-1, 2)])),
    ),
    (
        check_choices,
        ChoosingProgram(["x"], [("f0", "17", [("f0", ["t"])], "0 <= t and t < x")]),
        mishearing("17", "2"),
    ),
    (growth.check_bounds, MERGE, mishearing("17", "2")),
    (growth.check_bounds, MERGE, mishearing("17", "200")),
    (growth.check_asymptotics, "17*n + log(n)", OFF_BY_ONE),
    (growth.check_asymptotics, "n", altering(lambda x: replace(x, growth=ocrs.parse("n*log(n)")))),
    (growth.check_asymptotics, "n*log(n)", altering(lambda x: replace(x, growth=ocrs.parse("n")))),
    (growth.check_asymptotics, "2^n + (-2)^n", altering(lambda x: replace(x, oscillates=False))),
    (growth.check_planted_growth, ("y(n+1) = 2*y(n); y(0) = 17", "17*2^n"), OFF_BY_ONE),
    (growth.check_limit, ("y(n+1) = a*y(n) + 17*(1 - a)", ["a"], "17"), OFF_BY_ONE),
    (series.check_series, ("exp(x) + 17*x^4", "0"), OFF_BY_ONE),
    (series.check_series, ("1/(x + 17)", "inf"), OFF_BY_ONE),
    (series.check_taylor, ("exp(x) + 17*x^4", "0"), OFF_BY_ONE),
    (series.check_series_solution, (["17", "1"], "0"), OFF_BY_ONE),
    (series.check_series_solution, (["1", "1"], "0", [17]), OFF_BY_ONE),
    (series.check_gf_of_unknown, "17*n*f(n + 1)", OFF_BY_ONE),
    (series.check_series_of_unknown, "17*x*f(x)", OFF_BY_ONE),
    (operators.check_annihilator, ["17^n"], OFF_BY_ONE),
    (operators.check_particular, (["n", "1"], "17*n!"), OFF_BY_ONE),
    (series.check_gf, HANOI, OFF_BY_ONE),
    (series.check_gf_of_term, "n + 17", OFF_BY_ONE),
    (exports.check_python, HANOI, OFF_BY_ONE),
    (exports.check_z3, HANOI, OFF_BY_ONE),
    (exports.check_cvc5, HANOI, OFF_BY_ONE),
    (
        exports.check_proof_of_solution,
        HANOI,
        altering(lambda x: x._with_formulas({y: x[y] + 1 for y in x})),
    ),
    (
        exports.check_proof_of_loop,
        "while i < N: i' = i + 1",
        altering(lambda x: replace(x, exit={"i": x.index})),
    ),
]


@pytest.mark.usefixtures("undisguised")
@pytest.mark.parametrize(("check", "problem", "answer"), WRONG_ANSWERS)
def test_a_check_accepts_the_right_answer_and_rejects_a_wrong_one(check, problem, answer):
    check(honest := Trial(0), problem)
    assert honest.comparisons > 0
    with pytest.raises(FalseClaim):
        check(Misled(answer), problem)


def test_every_check_is_shown_a_wrong_answer():
    checks = {check for name, (_, check, _) in CLASSES.items() if name != "deadline"}
    assert checks == {check for check, *_ in WRONG_ANSWERS}


def test_a_series_that_is_right_on_one_side_only_is_rejected():
    with pytest.raises(FalseClaim, match="x = -1/"):
        series.check_series(Misled(mishearing("sqrt(x^2)", "x")), ("sqrt(x^2)", "0"))


@pytest.mark.parametrize(
    ("problem", "formula", "where"),
    [
        (("x", [("x", "1"), ("x", "1 - x")], 1), "1", "at x = 0, 1 is 1, not 0"),
        (("1", [("x", "1"), ("x", "1 - x")], 1), "if(x == 0, 0, 1/x)", "at x = 0 it diverges"),
    ],
)
def test_a_series_that_is_wrong_only_where_it_degenerates_is_rejected(problem, formula, where):
    def answering(*assumes):
        return Misled(lambda *call: SimpleNamespace(expr=formula, assumes=assumes))

    infinite_sums.check_parametric_series(careful := answering("x != 0"), problem)
    assert careful.comparisons > 2
    with pytest.raises(FalseClaim, match=where):
        infinite_sums.check_parametric_series(answering(), problem)


def test_a_series_with_a_double_pole_has_its_known_value():
    known = Misled(lambda *call: SimpleNamespace(expr="pi^2/6 - 1", assumes=["x == 0"]))
    infinite_sums.check_parametric_series(known, ("1", [("1", "0"), ("1", "x"), ("1", "1")], 1))
    assert known.comparisons == 1


def test_inputs_meet_the_equations_that_a_loop_assumes():
    drawn = [(loops.with_equations(r), r) for r in map(random.Random, range(100))]
    assert sum(any(first_states(program, r)) for program, r in drawn) > 95


def test_a_guard_protects_each_division():
    for r in map(random.Random, range(100)):
        program = loops.with_divisions(r)
        assert all(run(program, first, r)[0] for first in first_states(program, r))


def test_names_come_from_literals_and_their_letters():
    found = set(names.names_in_source("f('kj', 'no name', f'{x}w', long='coefficient')"))
    assert found == {"kj", "k", "j", "w", "coefficient"}
    assert [*map(names.is_reserved, ["for", "sin", "E", "e", "n"])] == [True] * 3 + [False] * 2


def test_a_captured_name_is_noticed(monkeypatch):
    """This solver keeps the name c for a symbol of its own, which is harmless until a user has one."""
    monkeypatch.setattr(renaming, "new_names", lambda *_: {"a": "c"})
    problem = check_loop, Program({"x": "x + a + b"})
    renaming.check_renamed(honest := Trial(0), problem)
    assert honest.comparisons > 0
    with pytest.raises(FalseClaim):
        renaming.check_renamed(Misled(mishearing("c + b", "b + b")), problem)


@pytest.mark.parametrize(
    ("refusal", "fault"), [(ocrs.Unsolved, LostAnswer), (ocrs.InputError, FalseClaim)]
)
def test_an_answer_that_new_names_lose_is_noticed(refusal, fault, monkeypatch):
    def answer(ask, name, arguments, options):
        if "u'" in arguments[0]:
            raise refusal("no")
        return ask(name, *arguments, **options)

    monkeypatch.setattr(renaming, "new_names", lambda *_: {"x": "u"})
    with pytest.raises(fault):
        renaming.check_renamed(Misled(answer), (check_loop, Program({"x": "x + 1"})))


def test_the_parts_of_summaries_and_bounds_are_named():
    def parts(*call, **options):
        (trial := Trial(0)).ask(*call, **options)
        return trial.parts

    assert parts("loop", "while x < a; x' = x + 1") >= {"x(n)", "trips", "upper", "exit.x"}
    assert "exit.x" not in parts("loop", "while x < a; x' = x + 1", parts=["solutions"])
    assert parts("bounds", "T(n) <= T(n-1) + 1; T(0) = 0") == {"answer", "T.upper", "T.growth"}


@pytest.mark.parametrize(
    ("outcome", "parts", "had", "complaint"),
    [
        ("checked", "answer trips", "checked answer trips", ""),
        ("checked", "answer trips", "checked answer", ""),
        ("checked", "answer", "", ""),
        ("refused", "", "", ""),
        ("checked", "answer", "checked answer trips", "no longer has trips"),
        ("checked", "", "checked answer", "no longer has answer"),
        ("unchecked", "answer", "checked answer", "no longer has answer, checked"),
        ("refused", "", "checked answer", "no longer has answer, checked"),
        ("false", "answer", "", "false: --replay plain:7"),
    ],
)
def test_a_loss_fails_and_a_gain_does_not(outcome, parts, had, complaint, tmp_path):
    record.write({("plain", 7): frozenset(had.split())}, path := tmp_path / "record.txt")
    result = Result("plain", 7, outcome, [], parts=frozenset(parts.split()))
    assert "".join(record.complaints([result], record.read(path))).partition(";")[0] == complaint


def test_an_answer_has_to_exclude_a_vanishing_leading_coefficient():
    solution = ocrs.solve("y(n+1) = 2*y(n); y(0) = 5")
    solving.judge_solution(Trial(0), GEOMETRIC, solution, {"p": mpq(3)})
    with pytest.raises(FalseClaim):
        solving.judge_solution(Trial(0), GEOMETRIC, solution, {"p": mpq(0)})


def test_an_answer_that_a_transformation_loses_is_noticed(monkeypatch):
    def answer(ask, name, arguments, options):
        if arguments != (str(HANOI),):
            raise ocrs.Unsolved("no")
        return ask(name, *arguments, **options)

    monkeypatch.setattr(solving, "disguised", transformations.moved)
    with pytest.raises(LostAnswer):
        solving.check_solve(Misled(answer), HANOI)


@pytest.mark.parametrize("name", ["multiplied", "moved", "shifted", "renamed", "reordered"])
def test_a_transformation_keeps_the_terms(name):
    changed = [getattr(transformations, name)(random.Random(seed), HANOI) for seed in range(6)]
    assert any(recurrence != HANOI for recurrence in changed)
    for recurrence in changed:
        iteration = Iteration(recurrence, dict.fromkeys(recurrence.parameters, mpq(3)))
        assert [iteration(recurrence.names[0], (n,)) for n in range(3)] == [5, 27, 71]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2 + 2^3^2 - 3!^2 + 2^-1", "945/2"),
        ("1 - 2 - 3/4/3", "-5/4"),
        ("0^0 + binomial(-1, -1) + binomial(-3, 2) + binomial(1/2, 2)", "55/8"),
        ("sum(k, k, 1, 0) + product(k, k, 1, 0) + sum(1/k, k, 1, 3)", "17/6"),
        ("if(0 <= 2 < 1 or not 1 == 1, 1/0, mod(-1, 3))", "2"),
        ("sqrt(-4)*I + floor(log(125, 5)) + pochhammer(3, -1)", "3/2"),
        ("rootsum(r^2 - r - 1, r, r^10)", "123"),
    ],
)
def test_the_oracle_follows_the_notation(text, expected):
    assert equal(value(text, {}), mpq(expected))


@pytest.mark.parametrize("text", ["0*(1/0)", "(-1)!", "log(0)", "1/sin(pi)"])
def test_the_oracle_knows_what_has_no_value(text):
    with pytest.raises(NoValue):
        value(text, {})


def test_a_refusal_that_admits_an_internal_error_is_a_crash(monkeypatch):
    def solve(*arguments, **options):
        raise ocrs.Unsolved("internal error: the answer differs from iteration")

    monkeypatch.setattr(ocrs, "solve", solve)
    assert run_trial("plain", 0).outcome == "crash"


def test_a_call_that_ends_long_after_its_time_out_is_an_overrun(monkeypatch):
    readings = iter(range(0, 1000, 2))
    monkeypatch.setattr("time.process_time", lambda: next(readings))
    monkeypatch.setattr(ocrs, "well_founded", lambda *_, **__: ocrs.parse("0"))
    classes = {"slow": (lambda r: ("well_founded",), CLASSES["deadline"][1], 1)}
    assert run_trial("slow", 0, classes=classes).outcome == "overrun"


def test_the_campaign_outlives_a_worker():
    classes = {"fatal": (sys.exit, None, 1), "intervals": CLASSES["intervals"]}
    died, following = run_guarded([("fatal", 0), ("intervals", 0)], classes, Patience())
    assert (died.outcome, following.outcome) == ("crash", "checked")
    assert following.calls == run_trial("intervals", 0, patience=Patience()).calls
