"""A context never proves a falsehood, and proves most truths. z3 tells which are which."""

import operator
import os
import random
from functools import reduce

import pytest
import z3

from ocrs import parse
from ocrs.expr import Number, Symbol, as_expr, substitute
from ocrs.logic.context import Context
from ocrs.logic.values import has_value

SCALE = int(os.environ.get("OCRS_TEST_SCALE", "1"))
LINEAR = ["a", "b", "c", "a", "b", "x"]
PIECEWISE = ["floor(a/2)", "ceil((a + b)/3)", "mod(a, 2)", "mod(b + 1, 3)", "mod(a - c, 4)", "abs(a - b)", "max(a, b)",
             "min(b, c, 2)", "if(a > c, b, 1 - a)", "floor(x)", "floor(floor(a/2)/2)"]  # fmt: skip
NONLINEAR = ["a*b", "a^2", "b*c", "(a - b)^2", "a*x", "floor(a/d)", "mod(a, d)", "d*floor(a/d)", "ceil(b/d)", "d"]  # fmt: skip
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}  # fmt: skip


def in_z3(expr):
    """Every value is a real here, so that no operation depends on the sorts of its operands."""
    if type(expr) is Number:
        return z3.RealVal(str(expr))
    if type(expr) is Symbol:
        return z3.Real("x") if expr.name == "x" else z3.ToReal(z3.Int(expr.name))
    if expr.op == "^":
        base, e = in_z3(expr.args[0]), int(expr.args[1])
        return reduce(operator.mul, [base if e > 0 else 1 / base] * abs(e))
    args = list(map(in_z3, expr.args))

    def floor(x):
        return z3.ToReal(z3.ToInt(x))

    return {
        **_COMPARISONS,
        "+": z3.Sum, "*": z3.Product, "and": z3.And, "or": z3.Or, "if": z3.If, "floor": floor,
        "true": lambda: z3.BoolVal(True), "false": lambda: z3.BoolVal(False),
        "ceil": lambda x: -floor(-x), "abs": z3.Abs, "mod": lambda x, m: x - m * floor(x / m),
        "max": lambda *xs: reduce(lambda x, y: z3.If(x > y, x, y), xs),
        "min": lambda *xs: reduce(lambda x, y: z3.If(x < y, x, y), xs),
    }[expr.op](*args)  # fmt: skip


def condition(r, atoms):
    if r.random() < 0.15:
        return condition(r, atoms) | condition(r, atoms)
    terms = [f"{r.choice([-2, -1, -1, 1, 1, 1, 3])}*{x}" for x in r.sample(atoms, r.randint(1, 2))]
    return parse(f"{' + '.join(terms)} {r.choice([*_COMPARISONS, '>=', '<='])} {r.randint(-2, 3)}")


@pytest.mark.parametrize(
    ("atoms", "share"), [(LINEAR, 0.99), (LINEAR + PIECEWISE, 0.97), (LINEAR + NONLINEAR, 0.85)]
)
def test_against_z3(atoms, share):
    r, truths, proofs = random.Random(len(atoms)), 0, 0
    for _ in range(60 * SCALE):
        # Few atoms make it likely that the facts have a bearing on the questions.
        own = r.sample(atoms, 4)
        facts = [parse("d >= 1"), *[condition(r, own) for _ in range(r.randint(2, 4))]]
        context, solver = Context("abcd", has_real_names=True).given(*facts), z3.Solver()
        solver.set(rlimit=200_000)  # unlike a time-out, this is the same on every machine
        solver.add(list(map(in_z3, facts)))
        for question in [condition(r, own) for _ in range(4)]:
            verdict, is_proved = solver.check(z3.Not(in_z3(question))), context.proves(question)
            assert not (is_proved and verdict == z3.sat), (facts, question)
            truths += verdict == z3.unsat
            proofs += verdict == z3.unsat and is_proved
    assert truths >= 40 and proofs >= share * truths, (proofs, truths)


@pytest.mark.parametrize(
    ("known", "claim"),
    [
        ("a >= 0", "2^a >= a + 1 and a! >= 1"),
        ("a == 2*b", "a != 2*c + 1"),
        ("a >= b and b >= 1", "floor(log2(a)) >= floor(log2(b))"),
        ("a >= 8", "floor(log2(a)) >= 1 and 2^floor(log2(a)) <= a"),
        ("a^2 > 5*a + 7", "a < -1 or a > 6"),
        ("a >= b and b >= 1", "a*b >= b^2 and a^3 >= a"),
        ("b < 0 and a > 0", "floor(a/b) < 0 and mod(a, b) <= 0"),
        ("x > 1 and a > 0", "log(x) > 0 and x^a > 0"),
    ],
)
def test_proofs(known, claim):
    assert Context("abc", has_real_names=True).given(parse(known)).proves(parse(claim))


@pytest.mark.parametrize(
    "known",
    [
        "b == 0 or floor(a/b) > 1",
        "(b == 0 or 1/b > 0) and (b == 0 or 1/b <= 0)",
        "b <= 0 or log(b) > 1",
    ],
)
def test_a_part_without_a_value_excludes_no_point(known):
    assert not Context("ab").given(parse(known)).proves(parse("b != 0"))


def test_a_complex_parameter_is_real_only_if_the_facts_say_so():
    context = Context({}).given(parse("a > 1 and c != 0 and c^2 < 0"))
    assert [context.is_real(parse(x)) for x in ("a", "c", "sqrt(a)", "abs(c)")] == [
        True,
        False,
        True,
        True,
    ]
    assert not context.proves(parse("abs(c) >= c")) and not context.is_empty()


def test_a_root_of_a_real_name_need_not_be_real():
    claim = parse("abs(sqrt(x)) == sqrt(x) or abs(sqrt(x)) == -sqrt(x)")
    context = Context("x", has_real_names=True)
    assert not context.proves(claim) and context.given(parse("x >= 0")).proves(claim)


def test_a_question_about_an_exponent_does_not_ask_itself():
    context = Context("xy", has_real_names=True).given(parse("floor(2^(x*y)) > x and x >= y"))
    assert context.truth(parse("x*y >= 0")) is not False


def test_bounds_and_points():
    context = Context("ab").given(parse("3*a >= 2*b + 1 and b >= 3 and mod(a, 4) == 1"))
    assert context.lower_bound(parse("a")) == 5
    assert context.lower_bound(parse("-a")) is None
    assert all(substitute(fact, context.point()) for fact in context.facts)
    assert Context({"n": 2}).lower_bound(parse("2^n - 1")) == as_expr(3)


@pytest.mark.parametrize(
    ("text", "is_so"),
    [("1/(a - b)", False), ("1/(a - b + 1)", True), ("(a - b)!", True), ("b!", False), ("sqrt(a - b)", True),
     ("if(b > 0, log(b), 0)", True), ("sum(1/(a - k), k, 0, b - 1)", True), ("sum(1/(a - k), k, 0, b)", False),
     ("binomial(a, b)", True), ("binomial(a, 1/2)", False), ("if(floor(log2(-2)) >= 2, a, b)", False)],
)  # fmt: skip
def test_what_has_a_value(text, is_so):
    assert has_value(parse(text), Context("ab").given(parse("a >= b"))) == is_so
