"""Quick seeded slices of the differential campaign and of the fuzzing."""

import math
import random
from collections import Counter

import fuzzing
from campaign.classes import CLASSES, schedule
from campaign.running import FAILURES, run_guarded


def test_generated_problems_agree_with_the_oracle():
    # Deadlines are left to the long form, so that no assertion here depends on the machine's speed.
    names = [name for name in CLASSES if name != "deadline"]
    jobs = [(name, seed) for name in names for seed in range(2)] + schedule(800, 2, names)
    results = list(run_guarded(jobs, grace=math.inf))
    failures = [str(result) for result in results if result.outcome in FAILURES]
    assert not failures, "\n".join(failures)
    outcomes = Counter(result.outcome for result in results)
    assert outcomes["refused"] + outcomes["unchecked"] < 0.1 * len(jobs)
    assert {result.name for result in results if result.outcome == "checked"} == set(names)


def test_the_readers_raise_only_their_own_errors():
    r = random.Random(0)
    for _ in range(4000):
        fuzzing.one_input(r.randbytes(r.randint(1, 9)))
