"""flint's working precision, which is global to the process: threads take turns with it."""

import os
from contextlib import suppress
from threading import RLock

from flint import ctx

from ocrs.entry_points import AFTER_INTERRUPT
from ocrs.limits import checkpoint

_lock = RLock()
# The precision and series length before each open block. Only the lock's owner touches this.
_earlier: list[tuple[int, int]] = []


class precision:
    """A block with this many bits, and series of this length, that no other thread can change."""

    def __init__(self, bits: int | None = None, series_length: int | None = None) -> None:
        self._bits, self._series_length = bits, series_length

    def __enter__(self) -> None:
        while not _lock.acquire(timeout=0.01):
            checkpoint()
        _earlier.append((ctx.prec, ctx.cap))
        if self._bits is not None:
            ctx.prec = self._bits
        if self._series_length is not None:
            ctx.cap = self._series_length

    def __exit__(self, *error: object) -> None:
        ctx.prec, ctx.cap = _earlier[-1]
        _earlier.pop()
        _lock.release()


def _restore_settings() -> None:
    if _earlier:
        ctx.prec, ctx.cap = _earlier[0]
        _earlier.clear()


def _close_all_blocks() -> None:
    """An interrupt may have struck between taking the lock and the block, or before the release."""
    if _lock.acquire(blocking=False):  # so no other thread has it
        _restore_settings()
        with suppress(RuntimeError):
            while True:
                _lock.release()


def _forget_other_threads() -> None:
    """A forked child has only the thread that forked, so no other will ever release the lock."""
    global _lock
    if _lock.acquire(blocking=False):
        _lock.release()
    else:
        _lock = RLock()
        _restore_settings()


AFTER_INTERRUPT.append(_close_all_blocks)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
