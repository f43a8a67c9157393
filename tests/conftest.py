"""Property tests are seeded and quick. OCRS_TEST_SCALE=50 runs fifty times as many, unseeded."""

import os

import pytest
from hypothesis import HealthCheck, settings

from ocrs.errors import InternalError
from ocrs.evaluation import comparison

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


@pytest.fixture(autouse=True)
def patient_advice(monkeypatch):
    """Advice comes from a short trial, whose outcome must not depend on a busy machine."""
    monkeypatch.setattr("ocrs.api.advice._SECONDS_FOR_A_TRIAL", 60)


@pytest.fixture(autouse=True)
def internal_errors(monkeypatch):
    """An internal error fails the test even where a refusal is allowed, or is caught on the way."""
    raised = []

    def record(error, text):
        if type(error) is InternalError:
            raised.append(text)

    monkeypatch.setattr(InternalError, "__init__", record)
    yield raised
    assert not raised


@pytest.fixture
def comparisons(monkeypatch):
    """For each comparison of an answer, its reference and the number of points that it decided."""
    heard = []
    monkeypatch.setattr(comparison, "LISTENERS", [lambda *report: heard.append(report)])
    return heard
