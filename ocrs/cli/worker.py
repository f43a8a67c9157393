"""The process that answers batch requests, which its supervisor can kill and start again."""

import gc
import json
import os
import signal
import sys
import time
from contextlib import suppress
from threading import Thread

import ocrs
from ocrs.cli.failures import failure_of, is_closed_pipe
from ocrs.cli.requests import reply_to

# Large answers are many small objects, which frequent collections would scan in vain.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000
_ORPHAN_SECONDS = 0.2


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


def serve(supervisor: int) -> None:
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
    text = b"ready"
    while True:
        replies.write(text + b"\n")
        replies.flush()
        line = sys.stdin.buffer.readline()
        if not line:
            return
        try:
            text = json.dumps(reply_to(json.loads(line.decode(errors="surrogatepass")))).encode()
        except Exception as exception:  # a fault of ours costs one reply, not the batch
            error = failure_of(exception)
            text = json.dumps({"status": error.status, "message": str(error)}).encode()


if __name__ == "__main__":
    try:
        serve(int(sys.argv[-1]))
    except OSError as failure:
        os._exit(0 if is_closed_pipe(failure) else 1)
