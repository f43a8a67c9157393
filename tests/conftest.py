"""Property tests are seeded and quick. OCRS_TEST_SCALE=50 runs fifty times as many, unseeded."""

import os

from hypothesis import HealthCheck, settings

SCALE = int(os.environ.get("OCRS_TEST_SCALE", "1"))

settings.register_profile(
    "ocrs",
    max_examples=60 * SCALE,
    derandomize=SCALE == 1,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("ocrs")
