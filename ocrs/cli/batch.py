"""The batch loop. Requests run in worker processes, so that none can hang or end it.

A worker gives up by itself at a request's time-out. One that is inside flint cannot, and is killed
a moment later.
"""

import json
import subprocess
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from queue import Queue, SimpleQueue
from threading import Event, Lock, Thread
from typing import Any

from ocrs.cli.reading import lines_of, open_input
from ocrs.errors import Error, InputError, LimitExceeded
from ocrs.limits import Budget

_GRACE_SECONDS = 0.05
_WATCH_SECONDS = 0.02
_REQUESTS_AHEAD_PER_JOB = 64
# The worker is this very package, wherever it was imported from.
_START_WORKER = "import runpy, sys; sys.path.append(sys.argv[1]); runpy.run_module(%r, run_name=%r)"


class Worker:
    """A child process, started when it is needed, and a thread that kills it when it is late."""

    def __init__(self) -> None:
        self._process: Any = None
        self._deadline: float | None = None
        self._lock, self._closed = Lock(), Event()
        Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not self._closed.wait(_WATCH_SECONDS):
            with self._lock:
                if self._deadline is not None and time.monotonic() > self._deadline:
                    self._deadline = None
                    self._process.kill()

    def _start(self) -> None:
        code = _START_WORKER % ("ocrs.cli.worker", "__main__")
        command = [sys.executable, "-P", "-c", code, str(Path(__file__).parents[2])]
        with self._lock:
            if self._closed.is_set():
                raise BrokenPipeError
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._process.stdout.readline()

    def ask(self, request: bytes, timeout: float | None) -> bytes:
        if self._process is None or self._process.poll() is not None:
            self._start()
        if timeout is not None:
            self._deadline = time.monotonic() + min(timeout, 1e9) + _GRACE_SECONDS
        try:
            self._process.stdin.write(request + b"\n")
            self._process.stdin.flush()
            reply: bytes = self._process.stdout.readline()
        except OSError:
            reply = b""
        with self._lock:
            was_killed = timeout is not None and self._deadline is None
            self._deadline = None
        if was_killed or not reply.endswith(b"\n"):
            self._process.kill()
            self._process.communicate()
        if reply.endswith(b"\n"):
            return reply
        raise LimitExceeded(
            "the time-out was reached" if was_killed else "the solver stopped, likely out of memory"
        )

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            if self._process is not None:
                self._process.kill()
                self._process.wait()


def _reject_constant(name: str) -> None:
    raise ValueError(f"{name} is not a JSON value")


_decode = json.JSONDecoder(parse_constant=_reject_constant).decode


def _answer(line: str | None, worker: Worker, default_timeout: float | None) -> bytes:
    head = b"{"
    try:
        if line is None:
            raise LimitExceeded("the line is too long")
        try:
            request = _decode(line)
            if isinstance(request, dict) and "id" in request:
                head += b'"id": %s, ' % json.dumps(request.pop("id"), allow_nan=False).encode()
        except (ValueError, RecursionError) as error:
            raise InputError(f"the line is not JSON: {error}") from None
        if not isinstance(request, dict):
            raise InputError('a request is a JSON object, as in {"input": "y(n+1) = 2*y(n)"}')
        if request.get("timeout") is None:
            request["timeout"] = default_timeout
        Budget(request["timeout"])
        return head + worker.ask(json.dumps(request).encode(), request["timeout"])[1:]
    except Error as error:
        return (
            head + json.dumps({"status": error.status, "message": str(error)}).encode()[1:] + b"\n"
        )


def _in_parallel(
    lines: Iterator[str | None], workers: list[Worker], timeout: float | None
) -> Iterator[bytes]:
    """Yield the replies in order, each as soon as it and those before it are ready."""
    idle: SimpleQueue[Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)
    futures: Queue[Future[bytes] | None] = Queue(_REQUESTS_AHEAD_PER_JOB * len(workers))
    pool = ThreadPoolExecutor(len(workers))

    def answer(line: str | None) -> bytes:
        worker = idle.get()
        try:
            return _answer(line, worker, timeout)
        finally:
            idle.put(worker)

    def submit_all() -> None:
        try:
            for line in lines:
                futures.put(pool.submit(answer, line))
        except RuntimeError:  # the pool was shut down
            return
        finally:
            futures.put(None)

    Thread(target=submit_all, daemon=True).start()
    try:
        while (future := futures.get()) is not None:
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def run_batch(arguments: Namespace) -> None:
    Budget(arguments.timeout)
    lines = lines_of(open_input(arguments.input))
    workers = [Worker() for _ in range(arguments.jobs)]
    if len(workers) > 1:
        replies = _in_parallel(lines, workers, arguments.timeout)
    else:
        replies = (_answer(line, workers[0], arguments.timeout) for line in lines)
    try:
        for reply in replies:
            sys.stdout.buffer.write(reply)
            sys.stdout.buffer.flush()
    finally:
        for worker in workers:
            worker.close()
