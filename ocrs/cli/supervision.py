"""Workers to which the supervisor passes requests, and that it kills when they are late."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any

from ocrs.cli.failures import failure_of_worker
from ocrs.cli.protocol import seconds_until_killed
from ocrs.errors import Error, LimitExceeded

# A line of JSON with its line end, and its time-out.
Request = tuple[bytes, float | None]

_WATCH_SECONDS = 0.02
_ENDING_SECONDS = 1.0
# Any pipe holds this much, so writing it cannot wait on a worker that waits to be read.
_BYTES_AHEAD = 4000
# The worker is this very package, wherever it was imported from, even if another copy is installed.
# Its folder then goes last, so that its other contents hide nothing of the standard library.
_START_WORKER = (
    "import runpy, sys; sys.path.insert(0, sys.argv[1]); import ocrs; "
    "sys.path.append(sys.path.pop(0)); runpy.run_module(%r, run_name=%r)"
)


def worker_command(*arguments: str) -> list[str]:
    """Return the command that starts `ocrs.cli.worker` for this process."""
    code = _START_WORKER % ("ocrs.cli.worker", "__main__")
    home = str(Path(__file__).parents[2])
    return [sys.executable, "-P", "-c", code, home, str(os.getpid()), *arguments]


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
        command = worker_command()
        with self._lock:
            if self._closed.is_set():
                raise BrokenPipeError
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._process.stdout.readline()

    def replies(self, requests: list[Request]) -> Iterator[bytes | Error]:
        """Yield a reply to each request. Short ones are sent ahead, so the worker never idles."""
        sent = 0
        for k, (_, timeout) in enumerate(requests):
            if sent <= k:
                sent = k + self._send(requests, k)
            reply = self._reply(timeout)
            if self._process.returncode is not None:
                sent = 0
            yield reply

    def _send(self, requests: list[Request], first: int) -> int:
        if self._process is None or self._process.poll() is not None:
            self._start()
        lines = [requests[first][0]]
        size = len(lines[0])
        for k in range(first + 1, len(requests)):
            if (size := size + len(requests[k][0])) > _BYTES_AHEAD:
                break
            lines.append(requests[k][0])
        with suppress(OSError):  # the reply is then missing
            self._process.stdin.write(b"".join(lines))
            self._process.stdin.flush()
        return len(lines)

    def _reply(self, timeout: float | None) -> bytes | Error:
        if timeout is not None:
            self._deadline = time.monotonic() + seconds_until_killed(timeout)
        reply: bytes = self._process.stdout.readline()
        with self._lock:
            was_killed = timeout is not None and self._deadline is None
            self._deadline = None
        if was_killed or not reply.endswith(b"\n"):
            # A worker that closed its output is ending, and our signal would hide the cause.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_ENDING_SECONDS)
            self._process.kill()
            self._process.communicate()
        if reply.endswith(b"\n"):
            return reply
        if was_killed:
            return LimitExceeded("the time-out was reached")
        return failure_of_worker(self._process.returncode)

    def close(self) -> None:
        """Kill the process, and start no other."""
        with self._lock:
            self._closed.set()
            if self._process is not None:
                self._process.kill()
                self._process.wait()
