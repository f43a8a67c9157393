"""Quick seeded slices of the differential campaign and of the fuzzing."""

import random

import fuzzing
import pytest
from campaign import record
from campaign.running import Patience, run_guarded

SHARES = 4


@pytest.mark.parametrize("share", range(SHARES))
def test_recorded_problems_keep_their_answers_and_agree_with_the_oracle(share):
    recorded, names = record.read(), record.RECORDED[share::SHARES]
    jobs = [(name, seed) for name, seed in recorded if name in names]
    complaints = list(record.complaints(run_guarded(jobs, patience=Patience()), recorded))
    assert not complaints, "\n".join(complaints)


def test_the_record_has_answers_of_every_class():
    recorded = record.read()
    checked = [name for (name, _), parts in recorded.items() if "checked" in parts]
    assert set(checked) == set(record.RECORDED), "run `python tests/campaign --record`"
    assert len(checked) > 0.85 * len(recorded) > 700


def test_names_from_the_source_change_no_answer():
    jobs = [("source_names", seed) for seed in range(24)]
    results = list(run_guarded(jobs, patience=Patience()))
    complaints = list(record.complaints(results, {}))
    assert not complaints, "\n".join(complaints)
    assert sum(result.outcome == "checked" for result in results) > 0.7 * len(jobs)


def test_the_readers_raise_only_their_own_errors():
    r = random.Random(0)
    read = sum(fuzzing.one_input(r.randbytes(r.randint(1, 9))) for _ in range(4000))
    assert read > 200
