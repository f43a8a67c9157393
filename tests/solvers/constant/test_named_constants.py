"""Compound constants as coefficients, against iteration in floating point."""

import pytest

import ocrs


def assert_close_to_steps(c, s):
    text = f"x' = ({c})*x - ({s})*y; y' = ({s})*x + ({c})*y + 1; x(0) = 1; y(0) = 0"
    solution = ocrs.solve(text)
    assert solution.assumes == []
    c, s, x, y = float(ocrs.parse(c)), float(ocrs.parse(s)), 1, 0
    for n in range(5):
        assert complex(ocrs.substitute(solution["x"], {"n": n})) == pytest.approx(x)
        x, y = c * x - s * y, s * x + c * y + 1


def test_a_rotation_by_sums_of_sines():
    assert_close_to_steps("5*sin(3/11) - 4*sin(2/7) + cos(1/13)", "2*cos(5/17) - 3*sin(1/19)")


def test_a_resonance_that_the_names_hide():
    solution = ocrs.solve("y(n+1) = (sin(1)^2 + cos(1)^2)*y(n) + 1; y(0) = 0")
    assert complex(ocrs.substitute(solution["y"], {"n": 7})) == pytest.approx(7)
