"""The operations on exponential polynomials, in both kernels, against their values."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ocrs
from ocrs.algebra.field import Rationals
from ocrs.operational.kernels import Kernel, RationalKernel
from ocrs.operational.transform import Transform

N = ocrs.parse("n")
KERNELS = [RationalKernel, lambda: Kernel(Rationals())]
parts = st.sampled_from(
    ["1", "n", "n^3", "2^n", "n*(-1/2)^n", "b*n", "mod(n, 3)", "floor(n/2)", "if(n < 3, n, 1)"]
)
formulas = st.lists(st.tuples(st.integers(-3, 3), parts), min_size=1, max_size=3).map(
    lambda terms: ocrs.parse(" + ".join(f"({c})*{part}" for c, part in terms))
)


def assert_values(kernel, sequence, formula, start):
    for k in range(start, start + 6):
        found = kernel.scalars.form_expr(sequence.at(k))
        assert ocrs.expand(found - ocrs.substitute(formula, {"n": k})) == 0


@pytest.mark.parametrize("new_kernel", KERNELS)
@given(formulas, formulas, st.integers(-2, 2), st.integers(-2, 2))
def test_products_and_shifts(new_kernel, u, v, start, delay):
    kernel = new_kernel()
    first, second = (Transform(kernel, N, {}).sequence(x, start) for x in (u, v))
    assert_values(kernel, first, u, start)
    assert_values(kernel, first.times(second, start), u * v, start)
    assert_values(kernel, first.delayed(delay), ocrs.substitute(u, {"n": N - delay}), start + delay)
