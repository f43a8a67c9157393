"""Series and generating functions, compared with their functions very close to the point.

At the distance h = 2^-100, a wrong coefficient of h^k stands out against a remainder of the order
h^(k+1) by a factor near 2^100. Both sides of the point are tried, since branches differ there.
"""

import math
from functools import reduce

from flint import arb
from gmpy2 import mpq

from campaign.checks.solving import tabulate
from campaign.checks.sums import parameters_of
from campaign.oracle.arithmetic import (
    NoValue,
    Undecided,
    add,
    divide,
    magnitude,
    multiply,
    power,
    shown,
    subtract,
)
from campaign.oracle.evaluation import arbitrary, precision, value
from campaign.oracle.functions import log
from campaign.oracle.reading import names_in
from campaign.trial import FalseClaim, allows, described, true_value

STEP, ORDER, BITS = mpq(1, 2**100), 5, 1200


def confirm_expansion(trial, formula, point, found, expected, order=ORDER, scale=1):
    """Require agreement in all the powers below `order`, fractional ones included.

    The coefficients in the remainder may be up to 2^45 times `scale`.
    """
    error, tolerance = magnitude(subtract(found, expected)), scale * arb(2) ** (45 - 100 * order)
    if error > tolerance:
        raise FalseClaim(
            f"at {described(point)}, {formula} is off by {shown(subtract(found, expected))}"
        )
    trial.comparisons += bool(error < tolerance)


def _points_beside(trial, text, about):
    """Yield a point on each side, the local variable there, and the value of the function."""
    for parameters in trial.settings([name for name in names_in(text) if name != "x"], 2):
        for step in (STEP,) if about == "inf" else (STEP, -STEP):
            point = parameters | {"x": 1 / step if about == "inf" else mpq(about) + step}
            if (expected := true_value(text, point)) is not None:
                yield point, step, expected


def _summands(series, point, step, order):
    """Yield each exponent below `order`, with the term of the series that has it."""
    for part in series.parts:
        offset = value(part.offset, point)
        logarithm = power(log(step), mpq(part.logs)) if part.logs else mpq(1)
        for n in range(part.start, 200):
            if (exponent := add(mpq(n), offset)) >= order:
                break
            coefficient = value(part.expr, point | {str(series.index): mpq(n)})
            yield exponent, multiply(multiply(coefficient, logarithm), power(step, exponent))


def check_series(trial, problem):
    text, about = problem
    series = trial.ask("series", text, "x", about)
    with precision(BITS):
        for point, step, expected in _points_beside(trial, text, about):
            if not all(
                allows(series.assumes, point | {str(series.index): mpq(n)}) for n in range(9)
            ):
                continue
            try:
                total = reduce(add, (x for _, x in _summands(series, point, step, ORDER)), mpq(0))
            except NoValue as error:
                raise FalseClaim(f"at {described(point)}, {series} has no value: {error}") from None
            confirm_expansion(trial, series, point | {"x - about": step}, total, expected)


def check_taylor(trial, problem):
    text, about = problem
    polynomial = trial.ask("taylor", text, ORDER, "x", about)
    with precision(BITS):
        for point, _, expected in _points_beside(trial, text, about):
            # `taylor` states no assumptions, so it may lack a value at special parameters.
            if (found := true_value(polynomial, point)) is not None:
                confirm_expansion(trial, polynomial, point, found, expected)


def check_series_solution(trial, problem):
    coefficients, right, *initial = problem
    initial = dict(enumerate(*initial)) if initial else {}
    left = " + ".join(f"({c})*y{chr(39) * k}" for k, c in enumerate(coefficients))
    given = "".join(f"; y{chr(39) * k}(0) = {x}" for k, x in initial.items())
    series = trial.ask("series_solution", f"{left} = {right}{given}")
    for k, expected in initial.items():
        has_power = series.start <= k
        trial.compare(f"{k}!*({series.expr if has_power else 0})", {"n": mpq(k)}, mpq(expected))
    names = [name for name in names_in(" ".join(coefficients)) if name != "x"]
    with precision(BITS):
        for point in (parameters | {"x": STEP} for parameters in trial.settings(names, 1)):
            if not all(
                allows(series.assumes, point | {str(series.index): mpq(n)}) for n in range(9)
            ):
                continue
            if any(part.logs for part in series.parts):
                raise Undecided
            total = mpq(0)
            for exponent, derivative in _summands(series, point, STEP, ORDER + 2):
                for k, coefficient in enumerate(coefficients):
                    total = add(total, multiply(value(coefficient, point), derivative))
                    derivative = multiply(derivative, (exponent - k) / STEP)
            confirm_expansion(trial, series, point, total, value(right, point))


def _judge_generating_function(trial, found, function, kind, parameters, terms):
    if not all(allows(found.assumes, parameters | {"n": mpq(n), "z": STEP}) for n in range(12)):
        return
    order = min(terms) + ORDER
    if kind == "exponential":
        terms = {n: divide(x, value("n!", {"n": mpq(n)})) for n, x in terms.items()}
    # Sequences that start late have very large or very small coefficients.
    scale = max(magnitude(x).upper() for x in terms.values()) or 1
    for step in (STEP, -STEP):
        point = parameters | {str(found.variables[0]): step}
        total = reduce(add, (multiply(x, step**n) for n, x in terms.items() if n < order))
        try:
            at_point = value(function, point)
        except NoValue as error:
            raise FalseClaim(f"at {described(point)}, {function} has no value: {error}") from None
        confirm_expansion(trial, function, point, at_point, total, order, scale)


def _any_kind(trial):
    return trial.random.choice(["ordinary", "ordinary", "exponential"])


def check_gf(trial, recurrence):
    kind = _any_kind(trial) if recurrence.start >= 0 else "ordinary"
    found = trial.ask("gf", str(recurrence), kind, variable="w")
    with precision(BITS + 100 * max(0, recurrence.start)):
        for parameters in trial.settings(recurrence.parameters, 2):
            _, table, failure, _ = tabulate(recurrence, parameters)
            terms = {n: x for (name, (n,)), x in table.items() if name == "y"}
            if failure is None:
                _judge_generating_function(trial, found, found["y"], kind, parameters, terms)


def check_gf_of_term(trial, text):
    kind = _any_kind(trial)
    found = trial.ask("gf", text, kind)
    with precision(BITS):
        for parameters in trial.settings(parameters_of(text), 2):
            terms = {n: value(text, parameters | {"n": mpq(n)}) for n in range(ORDER + 3)}
            _judge_generating_function(trial, found, found.expr, kind, parameters, terms)


def _polynomial(name, order, x, unit=lambda k: 1):
    """Return a derivative at x of the sum of name(k)*x^k/unit(k) over the first k."""
    return reduce(
        add,
        (
            multiply(
                arbitrary(name, (mpq(k),)) * math.perm(k, order) / unit(k), power(x, mpq(k - order))
            )
            for k in range(order, 30)
        ),
    )


def check_gf_of_unknown(trial, text):
    found = trial.ask("gf", text, kind := _any_kind(trial))
    unit = math.factorial if kind == "exponential" else lambda k: 1

    def functions(name, place):
        if not name.endswith("F"):
            return arbitrary(name, place)
        order = 0 if name == "F" else int(name[1:-1] or 1)
        return _polynomial("f", order, place[0], unit)

    with precision(BITS + 800):
        total = sum(value(text, {"n": mpq(n)}) * STEP**n / unit(n) for n in range(ORDER))
        confirm_expansion(trial, found, {}, value(found.expr, {"z": STEP}, functions), total)


def check_series_of_unknown(trial, text):
    series = trial.ask("series", text)
    with precision(BITS):
        expected = value(text, {"x": STEP}, lambda name, place: _polynomial("a", 0, place[0]))
        total = reduce(add, (x for _, x in _summands(series, {}, STEP, ORDER)))
        confirm_expansion(trial, series, {}, total, expected)
