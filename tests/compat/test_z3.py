import subprocess
import sys

import pytest
import z3
from hypothesis import given
from hypothesis import strategies as st

import ocrs
from ocrs import compat

x, y, N = z3.Ints("x y|n N")
b = z3.Bool("n")


def follows(formula, claim):
    return z3.Solver().check(formula, z3.Not(claim)) == z3.unsat


def test_integers_and_booleans_with_any_names():
    updates, first = {x: x + 1, y: y + x, b: z3.Not(b)}, {x: 0, y: 0, b: True}
    found = compat.z3_loop(updates, first, guard=x < N, assume=N >= 0)
    assert follows(found.ended, z3.And(2 * y == N * (N - 1), b == (N % 2 == 0), found.trips == N))
    assert follows(found.reachable, x <= N)
    assert not follows(found.reachable, x == N)


def test_two_summaries_share_no_auxiliary_constant():
    twice, thrice = (compat.z3_loop({v: c * v}, {v: 1}, guard=v < 9) for v, c in ((x, 2), (y, 3)))
    assert z3.Solver().check(twice.ended, thrice.ended, x == 16, y == 9) == z3.sat


def test_a_division_by_zero_may_give_anything():
    found = compat.z3_loop({x: x + 1, y: 5 / N}, {x: 0}, guard=x < 1, assume=N == 0)
    assert z3.Solver().check(found.ended, y == 77) == z3.sat


@given(
    st.sampled_from([x / -2, x / 3 + y, (x - 1) % -3, z3.If(b, x, -x), z3.Abs(x) - 4, x - y - 1]),
    st.sampled_from([z3.Xor(b, x > 0), z3.Implies(b, y == 1), b == (x < y), z3.Distinct(x, y, 1)]),
    st.integers(-7, 7),
)
def test_each_state_of_a_run_is_reachable(step, flag, start):
    updates = {x: step, y: y + 1, b: flag}
    state = {x: z3.IntVal(start), y: z3.IntVal(0), b: z3.BoolVal(True)}
    found = compat.z3_loop(updates, state, guard=y < 3)
    for formula in [found.reachable] * 3 + [found.ended]:
        assert z3.Solver().check(formula, *[v == value for v, value in state.items()]) != z3.unsat
        state = {v: z3.simplify(z3.substitute(e, *state.items())) for v, e in updates.items()}


def test_other_sorts_are_an_error():
    with pytest.raises(ocrs.InputError, match="Int or Bool"):
        compat.z3_loop({z3.Real("r"): 1})


def test_each_library_is_loaded_only_when_it_is_used():
    code = (
        "import sys, ocrs; from ocrs import compat; assert not {'sympy', 'z3'} & {*sys.modules}; "
        "compat.z3_loop; assert 'sympy' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_logarithm_in_a_trip_count_excludes_no_first_value():
    found = compat.z3_loop({y: 2 * y}, guard=y < N)
    assert (
        z3.Solver().check(found.reachable, found.first[y] == 0, N == 5, found.trips == 0) == z3.sat
    )
