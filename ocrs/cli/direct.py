"""A worker that reads the batch's input and writes its output itself, on Unix.

Passing each request and reply through the supervisor wakes it twice, which costs half as much as
solving a small recurrence. Here it sleeps, until the worker dies or hands it a reply that could not
be written in one piece. The `Backlog` tells it which request to blame, and lets a new worker go on.
"""

import json
import os
import select
import signal
import subprocess
import sys
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress

from ocrs.cli.backlog import Backlog, shared_file
from ocrs.cli.failures import failure_of_worker
from ocrs.cli.protocol import Json, read_request, reply_line
from ocrs.cli.supervision import worker_command
from ocrs.errors import Error, LimitExceeded

_TICK_SECONDS = 0.2


class DirectBatch(ExitStack):
    """Serves the input at the descriptor `source`, from which `first_input` has been read."""

    def __init__(self, first_input: bytes, source: int, defaults: Json) -> None:
        super().__init__()
        self._descriptors = [shared_file(first_input), os.dup(source), os.dup(sys.stdout.fileno())]
        for descriptor in self._descriptors:
            self.callback(os.close, descriptor)
        self._defaults = defaults
        self.backlog = Backlog(self._descriptors[0])

    def replies(self) -> Generator[bytes, None, bytes | None]:
        """Yield what the supervisor has to write, and now and then nothing, as a sign of life.

        Return None at the end of the input. If the worker cannot go on, as at a line that does not
        fit the backlog, return the input that has been read and not answered.
        """
        command = worker_command(json.dumps(self._defaults), *map(str, self._descriptors))
        while True:
            with subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=self._descriptors
            ) as worker:
                try:
                    yield from self._handed_over(worker)
                    worker.wait()
                finally:
                    worker.kill()
            self.backlog.refresh()
            if not self.backlog.is_begun:
                return self.backlog.unanswered() if worker.returncode else None
            head, _ = read_request(self.backlog.begin(), self._defaults)
            self.backlog.finish()
            yield reply_line(head, _cause_of_death(worker.returncode))

    def _handed_over(self, worker: "subprocess.Popen[bytes]") -> Iterator[bytes]:
        """Yield the replies that `worker` does not write itself. It waits until each is written."""
        assert worker.stdin is not None and worker.stdout is not None
        while True:
            if not select.select([worker.stdout], [], [], _TICK_SECONDS)[0]:
                yield b""
                continue
            reply = worker.stdout.readline()
            if not reply.endswith(b"\n"):
                return
            self.backlog.finish_for_worker()
            yield reply
            with suppress(BrokenPipeError):
                os.write(worker.stdin.fileno(), b"\n")


def _cause_of_death(exit_status: int) -> Error:
    if sys.platform != "win32" and exit_status == -signal.SIGALRM:
        return LimitExceeded("the time-out was reached")
    return failure_of_worker(exit_status)
