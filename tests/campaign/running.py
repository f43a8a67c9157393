"""Running trials in worker processes, so that one that hangs or dies is a failure like any other."""

import math
import multiprocessing
import resource
import signal
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass

import ocrs
from campaign.classes import CLASSES
from campaign.oracle.arithmetic import Undecided
from campaign.oracle.evaluation import precision
from campaign.trial import TIMEOUT, FalseClaim, LostAnswer, Trial

FAILURES = ("false", "lost", "crash", "overrun")
OUTCOMES = ("checked", "refused", "unchecked", *FAILURES)
MOST_MEMORY = 3 << 30


@dataclass(frozen=True)
class Patience:
    """The time-out of a call, the CPU time by which it may be late, and that of a whole problem."""

    timeout: float = TIMEOUT
    grace: float = math.inf
    cpu_seconds: float = 3 * TIMEOUT


HURRIED = Patience(timeout=1, grace=0.5, cpu_seconds=10)


@dataclass(frozen=True)
class Result:
    name: str
    seed: int
    outcome: str
    calls: list[str]
    detail: str = ""
    seconds: float = 0
    parts: frozenset[str] = frozenset()

    def __str__(self):
        lines = [*self.calls, *self.detail.splitlines()]
        return "\n  ".join([f"{self.outcome}: --replay {self.name}:{self.seed}", *lines])


def run_trial(name, seed, announce=lambda call: None, classes=CLASSES, patience=HURRIED):
    """Draw and check one problem, which depends only on the class and the seed."""
    calls, began = [], time.process_time()
    trial = Trial(
        f"{name}:{seed}", lambda call: (calls.append(call), announce(call)), patience.timeout
    )
    generate, check, _ = classes[name]
    try:
        with precision(), suppress(Undecided):
            check(trial, generate(trial.random))
        outcome, detail = "checked" if trial.comparisons else "unchecked", ""
    except ocrs.Error as refusal:
        outcome, detail = "refused", f"{refusal.status}: {refusal}"
    except FalseClaim as claim:
        outcome, detail = "false", str(claim)
    except LostAnswer as loss:
        outcome, detail = "lost", str(loss)
    except Exception:
        outcome, detail = "crash", traceback.format_exc(-3)
    if trial.overrun > patience.grace and outcome not in FAILURES:
        outcome, detail = "overrun", f"{trial.overrun:.1f} s past the time-out"
    seconds = time.process_time() - began
    return Result(name, seed, outcome, calls, detail, seconds, frozenset(trial.parts))


def _work(jobs, pipe, classes, patience):
    resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    for name, seed in jobs:
        # The signal has no handler, so it ends the process even inside a call into flint.
        signal.setitimer(signal.ITIMER_PROF, patience.cpu_seconds)
        pipe.send(run_trial(name, seed, pipe.send, classes, patience))


def run_guarded(jobs, classes=CLASSES, patience=HURRIED):
    """Yield the result of each pair of class and seed. A worker that dies is replaced."""
    context, done = multiprocessing.get_context("spawn"), 0
    while done < len(jobs):
        ours, theirs = context.Pipe(duplex=False)
        worker = context.Process(
            target=_work, args=(jobs[done:], theirs, classes, patience), daemon=True
        )
        worker.start()
        theirs.close()
        calls = []
        with ours, suppress(EOFError):
            while True:
                message = ours.recv()
                if isinstance(message, Result):
                    done, calls = done + 1, []
                    yield message
                else:
                    calls.append(message)
        worker.join()
        if done < len(jobs):
            if worker.exitcode == -signal.SIGPROF:
                yield Result(*jobs[done], "overrun", calls, "stopped", patience.cpu_seconds)
            else:
                yield Result(*jobs[done], "crash", calls, f"the worker died: {worker.exitcode}")
            done += 1
