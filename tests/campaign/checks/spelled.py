"""Checks against terms that came with the problem."""

from fractions import Fraction

from gmpy2 import mpq


def check_spelling(trial, problem):
    text, expected = problem
    rows = trial.ask("terms", text, len(next(iter(expected.values()))))
    for name, values in expected.items():
        for found, value in zip(rows[name].values(), values, strict=True):
            trial.compare(found, {}, mpq(value))


def check_decimal_terms(trial, problem):
    text, values = problem
    digits = trial.random.randint(1, 30)
    row = trial.ask("terms", text, len(values), digits=digits)["x"]
    for found, value in zip(row.values(), values, strict=True):
        error = abs(Fraction(str(found)) - value)
        trial.confirm(error * 10 ** (digits - 1) <= abs(value), f"{found} has a wrong digit")
