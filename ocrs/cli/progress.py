"""A line on a terminal that says that a long command is working, and on what."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from types import FrameType

from ocrs.cli.streams import tell

# Most commands have ended by then, and show nothing.
_SECONDS_BETWEEN_LINES = 1.0
# What each part of the package does. The innermost call that lies in one of them is shown.
_ACTIVITIES = {
    "notation.reading": "reading the input",
    "expr.printing": "writing the answer",
    "evaluation": "computing values",
    "problem.iteration": "iterating",
    "operational": "solving with constant coefficients",
    "summation": "summing",
    "holonomic.zeilberger": "looking for a recurrence of the sum",
    "holonomic": "looking for solutions with variable coefficients",
    "generating": "working on a generating function",
    "growth": "expanding at infinity",
    "solvers.multivariate": "solving in several indices",
    "analysis.loops.polynomial_invariants": "looking for polynomial invariants",
    "analysis.loops": "summarising the loop",
    "analysis": "proving bounds",
}


@contextmanager
def showing_progress(command: str) -> Iterator[None]:
    """Rewrite the line each second while the block runs, and then erase it."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield
        return
    from threading import Event, Thread, get_ident

    done, worker, began = Event(), get_ident(), monotonic()

    def show() -> None:
        line = ""
        while not done.wait(_SECONDS_BETWEEN_LINES):
            activity = _activity(sys._current_frames().get(worker)) or f"running {command}"
            line = f"ocrs: {activity} ({monotonic() - began:.0f} s)".ljust(len(line))
            tell(f"\r{line}", end="")
        tell(f"\r{' ' * len(line)}\r" if line else "", end="")

    (thread := Thread(target=show, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _activity(frame: FrameType | None) -> str | None:
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        for part, activity in _ACTIVITIES.items():
            if module.startswith(f"ocrs.{part}"):
                return activity
        frame = frame.f_back
    return None
