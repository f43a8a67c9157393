"""Property tests are seeded and quick. OCRS_TEST_SCALE=50 runs fifty times as many, unseeded."""

import os

from hypothesis import HealthCheck, Phase, settings

SCALE = int(os.environ.get("OCRS_TEST_SCALE", "1"))

settings.register_profile(
    "ocrs",
    max_examples=60 * SCALE,
    derandomize=SCALE == 1,
    database=None,
    phases=[
        Phase.explicit,
        Phase.generate,
        *([Phase.shrink] * ("OCRS_NO_SHRINK" not in os.environ)),
    ],
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("ocrs")
