"""Quick seeded slices of the differential campaign and of the fuzzing."""

import random
from collections import Counter

import campaign
import fuzzing
import pytest

import ocrs


def test_generated_problems_agree_with_iteration():
    results = list(map(campaign.trial, range(500)))
    assert [report for *_, report in results if report] == []
    assert Counter(outcome for _, outcome, _ in results)["agreed"] > 350


def test_the_campaign_notices_a_wrong_formula():
    with pytest.raises(campaign.Wrong):
        campaign.compare(ocrs.parse("2^n"), {"n": 3}, ocrs.parse("9"))


def test_the_readers_raise_only_their_own_errors():
    r = random.Random(0)
    for _ in range(4000):
        fuzzing.one_input(r.randbytes(r.randint(1, 9)))
