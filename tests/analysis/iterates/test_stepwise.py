"""`solve` on updates with branches, remainders and rounding."""

import random

import pytest
from campaign.checks.loops import check_updates
from campaign.oracle.evaluation import precision
from campaign.problems.loops import Program, machine_integers
from campaign.trial import Trial

import ocrs


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("x' = if(x < 10^9, x + 1, x + 2); x(0) = 0", "if(n < 1000000000, n, 2*n - 1000000000)"),
        ("x' = mod(x + 18, 256); x(0) = 0", "mod(18*n, 256)"),
        ("x' = mod(5*x + 3, 2^32); x(0) = 1", "mod((7*5^n - 3)/4, 4294967296)"),
        ("x' = floor(x/2)", "if(n == 0, x(0), floor(x(0)/2^n))"),
        ("x' = if(x < 999, x + 1, 0); x(0) = 0", "mod(n, 1000)"),
        ("x(n) = if(x(n-1) < 800, x(n-1) + 1, x(n-1) + 2); x(5) = 0", "if(n - 5 < 800, n - 5, 2*n - 810)"),
        ("i' = i + 1; x' = if(mod(i, 840) == 0 or mod(i, 9) == 0, x + 1, x); i(0) = 0; x(0) = 0",
         "floor((n + 8)/9) + floor((n + 839)/840) - floor((n + 2519)/2520)"),
    ],
)  # fmt: skip
def test_answers(text, answer):
    assert ocrs.solve(text)["x"] == ocrs.parse(answer)


@pytest.mark.parametrize(
    "updates",
    [
        {"x": "if(x < a, x + 1, x + 2)"},
        {"x": "if(x <= a, x + 3, x - 5)"},
        {"x": "if(x == 0, x - 1, x + b)"},
        {"x": "x + 1", "y": "max(y, x)"},
        {"x": "ceil((x + 3)/2)"},
    ],
)
def test_real_inputs(updates):
    trial = Trial(0)
    with precision():
        check_updates(trial, Program(updates))
    assert trial.comparisons > 20


def test_generated_updates():
    trial = Trial(0)
    for seed in range(20):
        update = machine_integers(random.Random(seed)).updates["x"]
        if "if" not in update:
            with precision():
                check_updates(trial, Program({"x": update}, first={"x": str(seed - 9)}))
    assert trial.comparisons > 200
