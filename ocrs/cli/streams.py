"""Standard streams as a parent process may leave them: non-blocking, closed, or unread."""

import os
import sys
from contextlib import suppress
from io import BufferedWriter, FileIO, TextIOWrapper
from typing import Any, TextIO


def wait_for(descriptor: int, *, writing: bool = False) -> None:
    """Wait until a descriptor is ready. Making it blocking would change it for its other users."""
    from select import select

    select([] if writing else [descriptor], [descriptor] if writing else [], [])


class WaitingFile(FileIO):
    """Waits where a non-blocking file has nothing yet, which a buffer would take for its end."""

    def readinto(self, buffer: Any, /) -> int:
        """Read at least one byte, unless the input has ended."""
        size: int | None
        while (size := super().readinto(buffer)) is None:
            wait_for(self.fileno())
        return size

    def write(self, data: Any, /) -> int:
        """Write at least one byte."""
        size: int | None
        while (size := super().write(data)) is None:
            wait_for(self.fileno(), writing=True)
        return size


def prepare_streams() -> None:
    """Make standard output and standard error fit for `print`."""
    for name in ("stdin", "stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            # This takes the free number, which a file of ours would get and pass on to a worker.
            descriptor = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(descriptor, True)
        if name == "stdin":
            continue
        if stream is None:
            stream = TextIOWrapper(BufferedWriter(FileIO(descriptor, "w", closefd=False)), "utf-8")
        elif not _is_blocking(stream):
            raw = WaitingFile(stream.fileno(), "w", closefd=False)
            stream = TextIOWrapper(BufferedWriter(raw), stream.encoding)
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, stream)


def _is_blocking(stream: TextIO) -> bool:
    with suppress(OSError, AttributeError):  # it is no file
        return sys.platform == "win32" or os.get_blocking(stream.fileno())
    return True


def discard(stream: TextIO) -> None:
    """Drop all further output to a stream that has failed, also Python's last flush as it exits."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tell(message: str, end: str = "\n") -> None:
    """Write to standard error. If nobody reads that, the answer and the status still count."""
    try:
        print(message, end=end, file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)
