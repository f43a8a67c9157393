"""Expansions of generated expressions, against their values far out; and known limits."""

import random

import pytest
from conftest import SCALE
from flint import acb
from support import unless_refused

import ocrs
from ocrs.expr import numeric

N = ocrs.symbol("n")
LEAVES = ["n", "n", "1/n", "(n + 1)", "(n - 3)", "n^2", "sqrt(n)", "log(n)", "2", "1", "(-1)^n", "cos(n)",
          "I/n", "floor(n/2)", "(1 + 1/n)", "(-1)"]  # fmt: skip
SHAPES = [
    "({} + {})", "({} - {})", "({}*{})", "({}/{})", "sqrt({})", "log({})", "exp({}/n)", "atan({})", "({})^(1/3)",
    "sin({})", "abs({})", "max({}, {})", "floor({})", "log(gamma({}))", "(1 + 1/n)^({})", "harmonic({})",
    "asinh({})", "erf({}/n)", "acos(1/{})", "({})^(1/n)", "tanh(1/{})", "mod({}, 2)",
]  # fmt: skip


def generated(draw, depth):
    if not depth:
        return draw.choice(LEAVES)
    return draw.choice(SHAPES).format(*[generated(draw, draw.randrange(depth)) for _ in range(2)])


def problems(seed):
    """Yield an expression, and the difference of its neighbouring values, in which terms cancel."""
    text = generated(random.Random(seed), 3)
    try:
        expr = ocrs.parse(text)
    except ocrs.InputError:
        return
    yield from (expr, expr.subs(n=N + 2) - expr)


def test_the_error_is_small_beside_the_growth():
    checked = 0
    for expr in (x for seed in range(150 * SCALE) for x in problems(seed)):
        found = unless_refused(ocrs.asymptotics, expr)
        for place in (10**150, 10**150 + 1) if found else ():
            with numeric.precision(6000):
                error, size = (
                    numeric.ball(x, {N: acb(place)}) for x in (found.leading - expr, found.growth)
                )
                # The next term may be smaller only by a factor log(log(n)).
                assert (
                    not abs(error)
                    > abs(size) * 0.6 + abs(numeric.ball(found.leading, {N: acb(place)})) * 0.6
                ), expr
                checked += error.is_finite()
    assert checked > 300 * SCALE


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("1/log(log(n))", "0"),
        ("exp(n)*(exp(1/n + 2^-n*E^-n*2^n) - exp(1/n))", "1"),
        ("(2^n + 7^n)^(1/n)", "7"),
        ("exp(exp(n)/(1 - 1/n))/exp(exp(n))", "inf"),
        ("(gamma(n + 1/n!) - gamma(n))*n/log(n)", "1"),
        ("(erf(n + 1/n) - erf(n))*n*exp(n^2)", "(1 - exp(-2))/sqrt(pi)"),
        ("n!^(1/n)/n", "1/E"),
        ("zeta(n)^(2^n)", "E"),
        ("(3 + sin(n))^(1/n)", "1"),
        ("log(-1 - I/n)", "-I*pi"),
        ("atan(2*I - 1/2^n)", "I*log(3)/2 - pi/2"),
        ("n*sin(pi*sqrt(4*n^2 + 1))", "pi/4"),
        ("floor(sqrt(n^2 + 2*n)) - n", "0"),
        ("sum(1/(k*(k + 1)), k, 1, n)", "1"),
        ("x(n+1) = x(n)^2 + 1/4; x(0) = 0", "1/2"),
        ("x(n+1) = x(n)^2 + 1; x(0) = 0", "inf"),
        ("x(n+1) = x(n)^2 - 2*x(n)^3 + x(n)/2; x(0) = 1/4", "0"),
        ("a(n+2) = a(n+1)/2 + a(n)/(n+1) + n!/1000^n; a(0) = 1; a(1) = 1", "inf"),
    ],
)
def test_limits(text, limit):
    assert ocrs.simplify(ocrs.limit(text).expr - ocrs.parse(limit)) == 0


@pytest.mark.parametrize(
    ("text", "leading"),
    [
        ("sin(pi*sqrt(n^2 + 1)) + 1/sqrt(n)", "1/sqrt(n)"),
        ("binomial(2*k, k)", "4^k/(sqrt(pi)*sqrt(k))"),
        ("acos(1 - 2/n)", "2/sqrt(n)"),
        ("2^(2^n) + n!", "2^(2^n)"),
        ("sum(sqrt(k)/log(k), k, 2, floor(n^(2/3)))", "n/log(n)"),
        ("sum(exp(sqrt(k)), k, 1, n)", "2*sqrt(n)*exp(sqrt(n))"),
        ("sum(1/(k^2 + log(k)), k, n, inf)", "1/n"),
    ],
)
def test_leading_terms(text, leading):
    assert ocrs.asymptotics(text).leading == ocrs.parse(leading)


@pytest.mark.parametrize("text", ["sin(pi*((1 + sqrt(5))/2)^n)", "n*sin(pi*(2 + sqrt(3))^n)"])
def test_a_wave_that_fades_is_not_said_to_have_no_limit(text):
    found = unless_refused(ocrs.limit, text)
    assert found is None or found.expr == 0


@pytest.mark.parametrize(
    ("step", "first"),
    [("x + 1/x", 1), ("x + 1/x", -2), ("sin(x)", 1), ("x*(1 - x)", 0.5), ("log(1 + x)", 5),
     ("x + sqrt(x + 3)", 1), ("x + exp(-x)", 0), ("x/(1 + x^2)", -1)],
)  # fmt: skip
def test_slow_orbits_meet_iteration(step, first):
    found = ocrs.asymptotics(f"x' = {step}; x(0) = {first}")
    with numeric.precision(64):
        x, f = acb(first), ocrs.parse(step)
        for _ in range(2000):
            x = numeric.ball(f, {ocrs.symbol("x"): x}).mid()
        assert abs(x / numeric.ball(found.leading, {N: acb(2000)}) - 1) < 0.02


@pytest.mark.parametrize("text", ["product(1 + 1/sqrt(k), k, 1, inf)", "sum(sin(1/k), k, 1, inf)"])
def test_divergence_follows_from_the_leading_term(text):
    with pytest.raises(ocrs.Unsolved, match="diverges"):
        ocrs.sum(text)
