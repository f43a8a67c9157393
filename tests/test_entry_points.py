"""Whatever ends a call, it leaves the process as it found it."""

import inspect
import multiprocessing
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest

import ocrs
from ocrs.algebra.assumptions import current_parameters
from ocrs.entry_points import entry_point
from ocrs.errors import InternalError
from ocrs.expr import precision
from ocrs.limits import time_left


def is_free_for_another_thread():
    def try_lock():
        return precision._lock.acquire(blocking=False) and not precision._lock.release()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(try_lock).result()


def was_interrupted(call, step):
    """Raise KeyboardInterrupt at one instruction of the modules that hold locks and contexts."""
    files, steps = ("precision.py", "limits.py", "assumptions.py"), iter(range(step, -1, -1))

    def trace(frame, event, argument):
        if not frame.f_code.co_filename.endswith(files) or frame.f_code.co_name == "checkpoint":
            return None
        frame.f_trace_opcodes = True
        if event == "opcode" and next(steps) == 0:
            raise KeyboardInterrupt
        return trace

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        call()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(earlier)
    return False


@pytest.mark.parametrize(
    "call",
    [
        lambda: ocrs.solve("y(n+1) = a*y(n) + max(sqrt(2), 1)", timeout=1000),
        lambda: float(ocrs.parse("sqrt(2)")),
    ],
    ids=["solve", "float"],
)
def test_an_interrupt_at_any_instruction_leaves_nothing_behind(call):
    call()
    settings, step = (flint.ctx.prec, flint.ctx.cap), 0
    while was_interrupted(call, step):
        assert (time_left(), current_parameters()) == (None, None)
        assert (flint.ctx.prec, flint.ctx.cap) == settings
        assert is_free_for_another_thread()
        step += 1
    assert step > 40


def use_balls():
    os._exit(int(flint.ctx.prec != 53 or float(ocrs.parse("sqrt(2)")) != 2**0.5))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_does_not_wait_for_a_thread_that_it_lacks():
    has_lock, may_end = threading.Event(), threading.Event()

    def hold():
        with precision.precision(999):
            has_lock.set()
            may_end.wait()

    (thread := threading.Thread(target=hold)).start()
    has_lock.wait()
    (child := multiprocessing.get_context("fork").Process(target=use_balls, daemon=True)).start()
    may_end.set()
    thread.join()
    child.join(120)
    assert child.exitcode == 0


def test_an_internal_error_is_a_refusal_only_for_the_outermost_caller(internal_errors):
    @entry_point()
    def faulty():
        raise InternalError("a fault")

    @entry_point()
    def forgiving():
        try:
            faulty()
        except ocrs.Error:
            return "swallowed"

    with pytest.raises(ocrs.Unsolved, match="internal error: a fault; please report") as caught:
        forgiving()
    assert caught.value.status == "unsolved"
    assert internal_errors.pop() == "a fault"


def test_whatever_takes_a_timeout_is_an_entry_point():
    values = [getattr(ocrs, name) for name in ocrs.__all__]
    members = [x for value in values if inspect.isclass(value) for x in vars(value).values()]
    functions = [x for x in (*values, *members) if inspect.isfunction(x)]
    timed = [x for x in functions if "timeout" in inspect.signature(x).parameters]
    assert len(timed) > 25
    assert [x for x in timed if not hasattr(x, "__wrapped__")] == []
