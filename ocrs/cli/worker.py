"""The process that answers batch requests, which its supervisor can kill and start again."""

import gc
import json
import os
import select
import signal
import sys
import time
from contextlib import suppress
from threading import Thread
from typing import BinaryIO

import ocrs
from ocrs.cli.backlog import Backlog
from ocrs.cli.failures import LongIntegers, failure_of, is_closed_pipe
from ocrs.cli.protocol import Json, read_request, reply_line, seconds_until_killed
from ocrs.cli.requests import reply_to
from ocrs.errors import Error

# Large answers are many small objects, which frequent collections would scan in vain.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000
_ORPHAN_SECONDS = 0.2
_encode = json.JSONEncoder(check_circular=False).encode


def _end_with_parent(parent: int) -> None:
    if sys.platform == "win32":
        # There an orphan keeps the number of its parent, so it waits for the process itself.
        import _winapi

        with suppress(OSError):  # it has gone already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(_ORPHAN_SECONDS)
    os._exit(0)


def _prepare(supervisor: int) -> BinaryIO:
    """Get ready to answer, and return the pipe to the supervisor."""
    # On Windows the parent of a virtual environment's Python is a launcher, not the supervisor.
    parent = supervisor if sys.platform == "win32" else os.getppid()
    Thread(target=_end_with_parent, args=(parent,), daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # flint prints to standard output before it aborts; that must not pass for a reply.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    ocrs.solve("y(n+1) = y(n)")  # loads the engine, before any request's clock runs
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    return replies


def _answer(request: Json) -> bytes | Error:
    try:
        with LongIntegers():
            return _encode(reply_to(request)).encode() + b"\n"
    except Exception as exception:  # a fault of ours costs one reply, not the batch
        return failure_of(exception)


def _serve_supervisor(replies: BinaryIO) -> None:
    """Answer the requests that the supervisor passes on, which has checked and will time them."""
    replies.write(b"ready\n")
    replies.flush()
    for line in sys.stdin.buffer:
        try:
            reply = _answer(json.loads(line.decode(errors="surrogatepass")))
        except RecursionError as exception:
            reply = failure_of(exception)
        replies.write(reply_line(b"{", reply))
        replies.flush()


def _answer_in_time(request: Json) -> bytes | Error:
    """The alarm has no handler, so the system ends this process even inside flint."""
    assert sys.platform != "win32"
    if (timeout := request.get("timeout")) is None:
        return _answer(request)
    signal.setitimer(signal.ITIMER_REAL, seconds_until_killed(timeout))
    reply = _answer(request)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return reply


def _deliver(reply: bytes, backlog: Backlog, output: int, to_supervisor: BinaryIO) -> None:
    """Write a reply if that cannot block. Else the supervisor does, lest a kill tear the line."""
    assert sys.platform != "win32"
    if len(reply) <= select.PIPE_BUF and select.select((), (output,), (), 0)[1]:
        backlog.count += 1
        backlog.finish()
        try:
            written = os.write(output, reply)
        except OSError:  # the supervisor meets the same error, and reports it
            written = 0
        reply = reply[written:]
        if not reply:
            return
        backlog.count -= 1
        backlog.reopen()
    to_supervisor.write(reply)
    to_supervisor.flush()
    if not sys.stdin.buffer.readline():
        raise BrokenPipeError
    backlog.finish()


def _serve_client(to_supervisor: BinaryIO, defaults: Json, descriptors: list[int]) -> None:
    """Answer the batch's input on its output; see `ocrs.cli.direct`."""
    assert sys.platform != "win32"
    shared, source, output = descriptors
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
    backlog, has_more = Backlog(shared), True
    while True:
        while (line := backlog.begin()) is not None:
            head, request = read_request(line, defaults)
            reply = request if isinstance(request, Error) else _answer_in_time(request)
            _deliver(reply_line(head, reply), backlog, output, to_supervisor)
        if not has_more:
            return
        if not (has_more := backlog.read_from(source)):
            backlog.end_last_line()


def _main(supervisor: str, *direct: str) -> None:
    try:
        to_supervisor = _prepare(int(supervisor))
        if direct:
            _serve_client(to_supervisor, json.loads(direct[0]), [*map(int, direct[1:])])
        else:
            _serve_supervisor(to_supervisor)
    except BufferError:  # the supervisor takes over at a line that is too long for the backlog
        os._exit(1)
    except OSError as failure:
        os._exit(0 if is_closed_pipe(failure) else 1)


if __name__ == "__main__":
    _main(*sys.argv[2:])
