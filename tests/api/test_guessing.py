"""Guesses of a high order."""

import random

import pytest

import ocrs


def change(coins, count):
    ways = [1] + [0] * (count - 1)
    for coin in coins:
        for k in range(coin, count):
            ways[k] += ways[k - coin]
    return ways


def periodic(period, count):
    source = random.Random(period)
    values = [source.randrange(10) for _ in range(period)]
    return [values[k % period] for k in range(count)]


@pytest.mark.parametrize(
    ("terms", "given"),
    [(periodic(70, 450), 420), (periodic(61, 150), 124), (change([1, 5, 10, 25, 50], 450), 401),
     ([5, 8, 13, *periodic(64, 300)], 200)],
)  # fmt: skip
def test_constant_coefficients_may_have_any_order(terms, given):
    found = ocrs.guess(terms[:given])
    assert list(ocrs.terms(found.recurrence, len(terms))["a"].values()) == terms


def test_a_refusal_says_what_was_searched():
    with pytest.raises(ocrs.Unsolved, match=r"found no recurrence .* up to 60 unknowns"):
        ocrs.guess(periodic(300, 300))
