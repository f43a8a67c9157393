"""The process that answers batch requests, which its supervisor can kill and start again."""

import gc
import json
import os
import signal
import sys
import time
from threading import Thread

import ocrs
from ocrs.cli.requests import reply_to

# Large answers are many small objects, which frequent collections would scan in vain.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000
_ORPHAN_SECONDS = 0.2


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_ORPHAN_SECONDS)
    os._exit(0)


def serve() -> None:
    Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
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
            reply = reply_to(json.loads(line.decode(errors="surrogatepass")))
        except Exception as error:  # a fault of ours costs one reply, not the batch
            reply = {"status": "unsolved", "message": f"internal error: {error!r}"}
        text = json.dumps(reply).encode()


if __name__ == "__main__":
    try:
        serve()
    except BrokenPipeError:
        os._exit(0)
