"""Hard problems with a short time-out. The only claim that is judged is the deadline itself."""

from contextlib import suppress

import ocrs

SHORT_TIMEOUT = 0.03


def check_deadline(trial, call):
    with suppress(ocrs.Error):
        trial.ask(*call, timeout=SHORT_TIMEOUT)
    # `ask` has measured the overrun, and the runner judges it.
    trial.comparisons += 1
