import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Dummy, Eq, Function, Max, Min, Piecewise, Sum, Symbol, floor, oo

import ocrs
from ocrs import compat

j, k, x = sympy.symbols("j k x")
n = Symbol("n", integer=True)
N, T = sympy.symbols("N T", integer=True, positive=True)
f, A = Function("f"), sympy.IndexedBase("A")


def test_symbols_keep_their_identity():
    odd, twin = Symbol("#in_0"), Dummy("N")
    found = compat.summation(twin * N + odd, (k, 1, Symbol("N")))
    assert sympy.expand(found - Symbol("N") * (twin * N + odd)) == 0
    with pytest.raises(ocrs.InputError, match="two different symbols"):
        ocrs.from_sympy(N - Symbol("N"))


def test_what_sympy_knows_is_assumed():
    tile = (j, T * k, Min(T * k + T, N) - 1)
    assert compat.summation(1, tile, (k, 0, sympy.ceiling(N / T) - 1)) == N
    assert compat.summation(Max(k, n), (k, 0, N), assume=n > N) == n * (N + 1)
    with pytest.raises(ValueError, match=r"nothing satisfies the assumption .*N"):
        compat.summation(k, (k, 0, N), assume=(n < N) & (n > N))


def test_functions_and_floats_pass_through():
    assert compat.summation(f(k + 1) - f(k), (k, 0, N)) == f(N + 1) - f(0)
    assert compat.summation(1.5 * A[x] * f(x), (k, 1, N)) == 1.5 * A[x] * f(x) * N
    assert compat.summation(1, (k, 1, floor(x))) == floor(x)


@pytest.mark.parametrize(
    "whole",
    [Sum(k**k, (k, 1, N)), Sum(A[k] + k, (k, 0, N)), Sum(1 / k, (k, 1, oo)), Sum(k, (k, 0, 2.5))],
)
def test_what_is_not_closed_stays(whole):
    assert compat.doit(x * whole + Sum(1, (k, 1, N))) == x * whole + N


def test_a_condition_becomes_a_case():
    geometric = (x ** (N + 1) - 1) / (x - 1)
    assert compat.summation(x**k, (k, 0, N)) == Piecewise((N + 1, Eq(x, 1)), (geometric, True))


@given(
    st.sampled_from([k**2, k * 2**k, Max(k, 1), abs(k - n), floor(k / 2), sympy.binomial(n, k)]),
    st.sampled_from([0, 2, -n]),
    st.sampled_from([n, 2 * n - 1, floor(n / 2), Min(n, 2)]),
)
def test_ranges_count_in_either_direction(body, low, high):
    found = compat.summation(body, (k, low, high))
    for value in range(-3, 5):
        a, b, term = (sympy.S(e).subs(n, value) for e in (low, high, body))
        forward, backward = range(a, b + 1), range(b + 1, a)
        total = sum(term.subs(k, i) for i in forward) - sum(term.subs(k, i) for i in backward)
        if not (formula := found.subs(n, value)).has(Sum):
            assert formula == total


def test_a_system_is_solved():
    y, z = Function("y"), Function("z")
    equations = [Eq(y(n + 1), y(n) + z(n)), z(n + 1) - Max(T, 0) * z(n)]
    found = compat.rsolve(equations, [y(n), z(n)], {z(0): 1})
    assert found[z(n)] == T**n
    assert sympy.simplify(found[y(n)] - Symbol("C0") - (T**n - 1) / (T - 1)) == 0


def test_every_tree_is_rebuilt_from_its_operation_and_operands():
    def rebuilt(e):
        is_leaf = e.op in ("number", "symbol", "constant", "term")
        return e if is_leaf else ocrs.call(e.op, *map(rebuilt, e.args))

    text = "if(a < 1 and (b != 2 or c >= 3), sum(2*k^a/(k + y(k)), k, 1, n), hyper([a], [b], -E))"
    assert rebuilt(ocrs.parse(text)) == ocrs.parse(text)
    assert ocrs.call("true") == ocrs.parse("0 == 0")


def test_indexed_names_are_functions_of_their_indices():
    q = sympy.Idx("q")
    assert compat.summation(1, (k, A[j], A[j + 1] - 1), (j, 0, N - 1)) == A[N] - A[0]
    assert compat.summation(q, (q, 0, N)) == N * (N + 1) / 2
    assert compat.summation(2, (k, 0, 2**N - 1)) == 2 * 2**N


def test_nothing_is_taken_for_granted_of_a_symbol():
    X, Y = sympy.symbols("X Y", commutative=False)
    p = Symbol("p", positive=True)
    assert compat.summation(k * (X * Y - Y * X), (k, 0, N)).has(Sum)
    assert compat.summation(Piecewise((1, k < p), (0, True)), (k, 0, 2 * p)).has(Sum)
    assert compat.rsolve(f(k + 1) - f(k) - Min(k, n), f(k), {f(0): 0}) is None


def test_a_variable_that_is_reset_keeps_its_first_value():
    y, z = Function("y"), Function("z")
    found = compat.rsolve([y(n + 1) - z(n), z(n + 1) - 1], [y(n), z(n)], {z(0): 7})
    assert [found[y(n)].subs(n, i) for i in range(3)] == [Symbol("C0"), 7, 1]
