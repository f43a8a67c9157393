"""The batch loop. Requests run in worker processes, so that none can hang or end it."""

import json
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import Queue, SimpleQueue
from threading import Thread
from typing import Any

from ocrs.cli.reading import MOST_BYTES, line_groups, open_input
from ocrs.cli.supervision import Request, Worker
from ocrs.errors import Error, InputError, LimitExceeded
from ocrs.limits import Budget

Json = dict[str, Any]

_REQUESTS_AHEAD_PER_JOB = 64
_QUIET_SECONDS = 1.0
_PROGRESS_SECONDS = 0.2


def _reject_constant(name: str) -> None:
    raise ValueError(f"{name} is not a JSON value")


_decode = json.JSONDecoder(parse_constant=_reject_constant).decode
_encode = json.JSONEncoder(allow_nan=False).encode


def _read(line: str | None, defaults: Json) -> tuple[bytes, Request | Error]:
    """Return how the reply begins, which is with the id, and the request or what is wrong."""
    head = b"{"
    try:
        if line is None:
            raise LimitExceeded("the line is too long; pass --limit length=N to go on")
        try:
            request = _decode(line)
            if isinstance(request, dict) and "id" in request:
                head += b'"id": %s, ' % _encode(request["id"]).encode()
        except (ValueError, RecursionError) as error:
            raise InputError(f"the line is not JSON: {error}") from None
        if not isinstance(request, dict):
            raise InputError('a request is a JSON object, as in {"input": "y(n+1) = 2*y(n)"}')
        if defaults:
            request |= {field: x for field, x in defaults.items() if request.get(field) is None}
            line = json.dumps(request)
        Budget(request.get("timeout"))
        return head, (line.encode(errors="surrogatepass") + b"\n", request.get("timeout"))
    except Error as error:
        return head, error


def _answers(lines: list[str | None], worker: Worker, defaults: Json) -> Iterator[bytes]:
    entries = [_read(line, defaults) for line in lines]
    replies = worker.replies([request for _, request in entries if not isinstance(request, Error)])
    for head, request in entries:
        reply = request if isinstance(request, Error) else next(replies)
        if isinstance(reply, Error):
            reply = _encode({"status": reply.status, "message": str(reply)}).encode() + b"\n"
        yield head + reply[1:]


def _in_parallel(
    lines: Iterator[str | None], workers: list[Worker], defaults: Json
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
            return next(_answers([line], worker, defaults))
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


def _with_progress(replies: Iterator[bytes]) -> Iterator[bytes]:
    """Once a batch has taken a while, count its replies on a line that is then wiped."""
    due, shown = time.monotonic() + _QUIET_SECONDS, ""
    try:
        for count, reply in enumerate(replies, 1):
            yield reply
            if time.monotonic() > due:
                due, shown = time.monotonic() + _PROGRESS_SECONDS, f"ocrs: {count:,} answered"
                print(shown, end="\r", file=sys.stderr, flush=True)
    finally:
        print(" " * len(shown), end="\r" * bool(shown), file=sys.stderr, flush=True)


def run_batch(arguments: Namespace) -> None:
    Budget(arguments.timeout)
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    given = {"timeout": arguments.timeout, "limits": dict(arguments.limit) or None}
    defaults = {field: x for field, x in given.items() if x is not None}
    groups = line_groups(open_input(arguments.input), MOST_BYTES.current())
    workers = [Worker() for _ in range(arguments.jobs)]
    if len(workers) > 1:
        lines = (line for group in groups for line in group)
        replies = _in_parallel(lines, workers, defaults)
    else:
        replies = (x for group in groups for x in _answers(group, workers[0], defaults))
    # Replies on the same terminal show the progress themselves.
    if sys.stderr.isatty() and not sys.stdout.isatty():
        replies = _with_progress(replies)
    try:
        for reply in replies:
            sys.stdout.buffer.write(reply)
            sys.stdout.buffer.flush()
    finally:
        for worker in workers:
            worker.close()
