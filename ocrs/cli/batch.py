"""The batch loop. Requests run in worker processes, so that none can hang or end it."""

import json
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from io import BufferedReader
from queue import Queue, SimpleQueue
from threading import Thread

from ocrs.cli.direct import DirectBatch
from ocrs.cli.protocol import Json, read_request, reply_line
from ocrs.cli.reading import CHUNK_BYTES, MOST_BYTES, line_groups, open_input, wide_encoding
from ocrs.cli.streams import tell
from ocrs.cli.supervision import Request, Worker
from ocrs.errors import Error
from ocrs.limits import Budget

_REQUESTS_AHEAD_PER_JOB = 64
_QUIET_SECONDS = 1.0
_PROGRESS_SECONDS = 0.2


def _for_worker(line: str | None, defaults: Json) -> tuple[bytes, Request | Error]:
    head, request = read_request(line, defaults)
    if isinstance(request, Error):
        return head, request
    text = line if line and not defaults else json.dumps(request)
    return head, (text.encode(errors="surrogatepass") + b"\n", request.get("timeout"))


def _answers(lines: list[str | None], worker: Worker, defaults: Json) -> Iterator[bytes]:
    entries = [_for_worker(line, defaults) for line in lines]
    replies = worker.replies([request for _, request in entries if not isinstance(request, Error)])
    for head, request in entries:
        yield reply_line(head, request if isinstance(request, Error) else next(replies))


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


def _relayed(groups: Iterator[list[str | None]], jobs: int, defaults: Json) -> Iterator[bytes]:
    """Yield the replies of workers to which this process passes the lines."""
    workers = [Worker() for _ in range(jobs)]
    try:
        if jobs > 1:
            yield from _in_parallel((line for group in groups for line in group), workers, defaults)
        else:
            for group in groups:
                yield from _answers(group, workers[0], defaults)
    finally:
        for worker in workers:
            worker.close()


class _Batch:
    """Lets one worker serve the client directly where it can, and otherwise relays the lines."""

    def __init__(self, stream: BufferedReader, jobs: int, defaults: Json) -> None:
        self._stream, self._jobs, self._defaults = stream, jobs, defaults
        self._direct: DirectBatch | None = None

    def written_by_worker(self) -> int:
        return self._direct.backlog.count if self._direct else 0

    def replies(self) -> Generator[bytes, None, None]:
        """Yield the replies that this process has to write; an empty one only marks the time."""
        unanswered: bytes | None = self._stream.read1(CHUNK_BYTES)
        if not unanswered:
            return
        wide = wide_encoding(unanswered)
        if self._jobs == 1 and wide is None and sys.platform != "win32":
            with suppress(OSError):  # there is no memory to share, or the output is no file
                self._direct = DirectBatch(unanswered, self._stream.fileno(), self._defaults)
        if self._direct:
            with self._direct:
                unanswered = yield from self._direct.replies()
        if unanswered is not None:
            groups = line_groups(unanswered, self._stream, wide, MOST_BYTES.current())
            yield from _relayed(groups, self._jobs, self._defaults)


def _with_progress(replies: Iterator[bytes], others: Callable[[], int]) -> Iterator[bytes]:
    """Once a batch has taken a while, count its replies and `others` on a passing line."""
    due, shown, count = time.monotonic() + _QUIET_SECONDS, "", 0
    try:
        for reply in replies:
            yield reply
            if reply:
                count += 1
            if time.monotonic() > due and (text := f"ocrs: {count + others():,} answered") != shown:
                due, shown = time.monotonic() + _PROGRESS_SECONDS, text
                tell(shown, end="\r")
    finally:
        if shown:
            tell(" " * len(shown), end="\r")


def run_batch(arguments: Namespace) -> None:
    """Answer each line of the input on standard output, in order, until the input ends."""
    Budget(arguments.timeout)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    given = {"timeout": arguments.timeout, "limits": dict(arguments.limit) or None}
    given["language"] = arguments.language
    defaults = {field: x for field, x in given.items() if x is not None}
    batch = _Batch(open_input(arguments.input), arguments.jobs, defaults)
    with closing(batch.replies()) as own:
        replies: Iterator[bytes] = own
        # Replies on the same terminal show the progress themselves.
        if sys.stderr.isatty() and not sys.stdout.isatty():
            replies = _with_progress(replies, batch.written_by_worker)
        for reply in replies:
            sys.stdout.buffer.write(reply)
            sys.stdout.buffer.flush()
