"""Input that has been read and not yet answered, in memory that outlives the worker who reads it.

A worker may be killed between any two instructions, so each change takes effect by storing one
word: where the first unanswered line starts, and whether work on it has begun. The end of the
input is not stored. The system reads straight into the memory, and zeros follow what it has read.
When one half of the memory is full, the rest is copied to the other before that word points there.
"""

import mmap
import os
import sys

from ocrs.cli.reading import CHUNK_BYTES, LINE_END, decoded
from ocrs.cli.streams import wait_for

# The size of each half, which no line may exceed.
CAPACITY = 1 << 20
_STATE, _COUNT = 0, 1


def shared_file(first_input: bytes) -> int:
    """Return the descriptor of a file without a name, which holds a backlog of `first_input`."""
    if sys.platform == "linux" and hasattr(os, "memfd_create"):
        descriptor = os.memfd_create("ocrs")
    else:
        from tempfile import TemporaryFile

        with TemporaryFile() as file:
            descriptor = os.dup(file.fileno())
    with open(descriptor, "wb", closefd=False) as output:
        output.write(first_input.ljust(2 * CAPACITY + 16, b"\0"))
    return descriptor


class Backlog:
    """One process's view of a `shared_file`. Only one process at a time may change it."""

    def __init__(self, descriptor: int) -> None:
        self._memory = mmap.mmap(descriptor, 0)
        self._bytes = memoryview(self._memory)
        self._words = self._bytes[2 * CAPACITY :].cast("Q")
        self.refresh()

    def refresh(self) -> None:
        """Catch up with what another process has done."""
        self._start = self._begun = self._next = self._words[_STATE] // 2
        self._limit = CAPACITY if self._start < CAPACITY else 2 * CAPACITY
        self._end = self._start + len(self._memory[self._start : self._limit].rstrip(b"\0"))

    @property
    def is_begun(self) -> bool:
        """Whether work on the first line has begun, and its reply is still owed."""
        return self._words[_STATE] % 2 == 1

    @property
    def count(self) -> int:
        """The number of replies that workers have written themselves."""
        return self._words[_COUNT]

    @count.setter
    def count(self, value: int) -> None:
        self._words[_COUNT] = value

    def unanswered(self) -> bytes:
        """Return all the input that has no reply yet."""
        return self._memory[self._start : self._end]

    def begin(self) -> str | None:
        """Return the first line that is not blank and mark it as begun; None if none is whole."""
        while found := LINE_END.search(self._memory, self._start, self._end):
            self._begun, self._next = self._start, found.end()
            if line := decoded(self._memory[self._start : found.start()]).strip():
                self._words[_STATE] = 2 * self._start + 1
                return line
            self._start = self._next
        return None

    def finish(self) -> None:
        """Mark the line from `begin` as answered."""
        self._start = self._next
        self._words[_STATE] = 2 * self._next

    def reopen(self) -> None:
        """Undo `finish`, for a reply that could not be written after all."""
        self._words[_STATE] = 2 * self._begun + 1

    def finish_for_worker(self) -> None:
        """Mark as answered the line that another process has begun, while that process waits."""
        found = LINE_END.search(self._memory, self._words[_STATE] // 2)
        assert found is not None
        self._words[_STATE] = 2 * found.end()

    def read_from(self, descriptor: int) -> bool:
        """Wait for more input. Return False at its end, and raise BufferError if none fits."""
        assert sys.platform != "win32"
        # The last byte stays free, so that a position always tells which half is in use.
        if self._end == self._limit - 1:
            self._switch_halves()
        stop = min(self._end + CHUNK_BYTES, self._limit - 1)
        while True:
            try:
                size = os.readv(descriptor, [self._bytes[self._end : stop]])
                break
            except BlockingIOError:
                wait_for(descriptor)
        self._end += size
        return size > 0

    def end_last_line(self) -> None:
        """Add the line end that the input may lack, once `read_from` has returned False."""
        self._memory[self._end] = ord("\n")
        self._end += 1

    def _switch_halves(self) -> None:
        rest = self.unanswered()
        if len(rest) == CAPACITY - 1:
            raise BufferError
        start = self._limit % (2 * CAPACITY)
        self._memory[start : start + CAPACITY] = rest.ljust(CAPACITY, b"\0")
        self._words[_STATE] = 2 * start
        self._start, self._end, self._limit = start, start + len(rest), start + CAPACITY
