"""Linear programs, against z3."""

import random
from fractions import Fraction

import pytest
import z3

from ocrs.logic.simplex import minimizer


def test_an_optimum_no_solution_and_no_bound():
    assert minimizer([2, -1], [[1, 1, -1], [5, -1, -1], [-1, 1, 0]]) == [1, 2]
    assert minimizer([1], [[-1, 1], [0, -1]]) is None
    assert minimizer([1, 1], [[0, 1, 0]]) is None


@pytest.mark.parametrize("seed", range(3))
def test_optima_agree_with_z3(seed):
    r, optima = random.Random(seed), 0
    for _ in range(40):
        size = r.randint(1, 4)
        objective = [r.randint(-2, 3) for _ in range(size)]
        rows = [
            [r.randint(0, 4), *[r.randint(-3, 3) for _ in range(size)]] for _ in range(2 * size + 2)
        ]
        rows[0][0] = r.randint(-4, 0)
        xs, solver = z3.RealVector("x", size), z3.Optimize()
        solver.add(
            [c + z3.Sum([a * x for a, x in zip(row, xs, strict=True)]) >= 0 for c, *row in rows]
        )
        goal = solver.minimize(z3.Sum([a * x for a, x in zip(objective, xs, strict=True)]))
        found = minimizer(objective, rows)
        if solver.check() == z3.unsat or "oo" in str(goal.value()):
            assert found is None
        else:
            assert sum(a * x for a, x in zip(objective, found, strict=True)) == Fraction(
                str(goal.value())
            )
            optima += 1
    assert optima >= 10
