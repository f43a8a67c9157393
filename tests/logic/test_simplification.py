"""What a context proves is true at every point, and what it simplifies keeps its value."""

import random
from itertools import product

import pytest

from ocrs import parse
from ocrs.errors import Undefined
from ocrs.expr import FALSE, TRUE, Symbol, as_expr, substitute
from ocrs.logic.cases import Cases, decide
from ocrs.logic.context import Context
from ocrs.logic.simplification import simplified

ATOMS = ["a", "b", "a", "b", "a*b", "a^2", "floor(a/2)", "ceil((a + b)/3)", "mod(a, 2)", "mod(b + 1, 3)",
         "floor(a/b)", "ceil(a/b)", "mod(a, b)", "abs(a)", "max(a, b)", "2^b", "(-1)^a", "x"]  # fmt: skip
POINTS = [
    {Symbol("a"): as_expr(a), Symbol("b"): as_expr(b), Symbol("x"): as_expr(a + b) / 2 - 1}
    for a, b in product(range(-3, 5), range(-2, 4))
]


def relation(r):
    left = " + ".join(
        f"{r.choice([-2, -1, 1, 1, 3])}*{x}" for x in r.sample(ATOMS, r.randint(1, 2))
    )
    return parse(f"{left} {r.choice(['<', '<=', '>', '>=', '==', '!='])} {r.randint(-2, 3)}")


@pytest.mark.parametrize("seed", range(6))
def test_claims_hold_at_every_point(seed):
    r, decided = random.Random(seed), 0
    for _ in range(25):
        known, question = relation(r) & relation(r) & parse("b != 0"), relation(r)
        facts = Context({"a", "b"}, has_real_names=True).given(known)
        truth, value = (
            facts.truth(question),
            parse(r.choice(ATOMS)) + question.args[0] if question.args else TRUE,
        )
        shorter, restated = simplified(value, facts), simplified(question, facts)
        for point in POINTS:
            try:
                if substitute(known, point) != TRUE:
                    continue
            except Undefined:
                continue
            actual = substitute(question, point)
            assert truth is None or actual == (TRUE if truth else FALSE), (known, question)
            assert substitute(restated, point) == actual, (known, question)
            assert substitute(shorter, point) == substitute(value, point), (known, value)
            decided += truth is not None
    assert decided


@pytest.mark.parametrize(
    ("known", "claim"),
    [
        ("a >= 0 and a != 0", "a >= 1"),
        ("0 <= a < b", "floor(a/b) == 0"),
        ("b > 0", "b*ceil(a/b) >= a"),
        ("mod(a, 2) == 1", "mod(a + 1, 2) == 0"),
        ("a < 0 or a > 9", "a != 5"),
        ("a < x and x < b", "a < b"),
    ],
)
def test_proofs(known, claim):
    assert Context({"a", "b"}, has_real_names=True).given(parse(known)).proves(parse(claim))


def test_a_real_is_not_rounded():
    assert Context({"a"}, has_real_names=True).given(parse("x > 0")).truth(parse("x >= 1")) is None


def test_a_test_that_guards_a_division_stays_outside_it():
    def compute(facts):
        is_hit = decide(parse("b != 0"), facts) and decide(parse("mod(30, b) == 0"), facts)
        return parse("a + 1" if is_hit else "a")

    found = Cases(Context({"a", "b"}, has_real_names=True), compute).formula(lambda value, _: value)
    assert substitute(found, {Symbol("b"): as_expr(0)}) == parse("a")


@pytest.mark.parametrize("text", ["b != 0 and mod(12, b) == 0", "b == 0 or mod(12, b) != 0"])
def test_a_part_that_protects_a_division_stays(text):
    assert simplified(parse(text), Context("b")) == parse(text)


@pytest.mark.parametrize("inner", [2, 4, 8, 12, 24])
@pytest.mark.parametrize("poly", ["t*(t + 1)/2", "t*(t^2 - 1)/6", "t^2 + 3*t", "(t^2 + t)/2 + 1"])
def test_a_remainder_within_a_polynomial_keeps_its_value(poly, inner):
    expr = substitute(parse(f"mod({poly}, 4)"), {Symbol("t"): parse(f"mod(a, {inner})")})
    shorter = simplified(expr, Context("a"))
    assert all(shorter.subs(a=a) == expr.subs(a=a) for a in range(-25, 25))
