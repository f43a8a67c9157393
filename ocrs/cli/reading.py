"""Input from an argument, a file or standard input, in the encodings that people save."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from io import BufferedReader

from ocrs.cli.streams import WaitingFile, tell
from ocrs.errors import InputError
from ocrs.limits import MAX_INPUT_LENGTH, within

MOST_BYTES = 8 * MAX_INPUT_LENGTH
CHUNK_BYTES = 1 << 16
LINE_END = re.compile(rb"[\r\n]")


def open_input(path: str | None) -> BufferedReader:
    """Open a file for reading bytes; None and "-" stand for standard input."""
    if path is None or path == "-":
        if sys.stdin is None:
            raise InputError("no input: standard input is closed")
        # Not sys.stdin itself, whose lock a thread that is still reading would hold at exit.
        return BufferedReader(WaitingFile(sys.stdin.fileno(), closefd=False))
    try:
        return open(path, "rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(argument: str | None) -> str:
    """Return the argument itself, unless it names a file or standard input."""
    if argument is None and sys.stdin is not None and sys.stdin.isatty():
        raise InputError('no input; try ocrs "y(n+1) = 2*y(n) + 1", or ocrs --help')
    if argument is not None and argument != "-" and not _names_file(argument):
        return argument
    with open_input(argument) as stream:
        data = stream.read(MOST_BYTES.current() + 1)
    within(len(data), MOST_BYTES, "the size of the input, in bytes,")
    wide = wide_encoding(data)
    return data.decode(wide, "replace") if wide else decoded(data)


def _names_file(argument: str) -> bool:
    if re.fullmatch(r"[\w./\\~ -]*\w\.[A-Za-z]{1,8}", argument):
        return True
    return os.path.exists(argument) and not os.path.isdir(argument)


def wide_encoding(start: bytes) -> str | None:
    """Return UTF-16 or UTF-32 if input that begins with `start` is in one of them."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return {0: "utf-16-be", 1: "utf-16-le"}.get(start[:2].find(0))


def decoded(data: bytes) -> str:
    """Return bytes as text: UTF-8 if they are, and otherwise Windows-1252."""
    try:
        return data.decode().removeprefix("\ufeff")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    # Code pages mostly agree on signs, but not on letters: the Greek one has π where ours has ð.
    letter = next((x for x in re.sub("#.*", "", text) if x.isalpha() and not x.isascii()), None)
    if letter is not None:
        tell(
            f"ocrs: the input is not UTF-8, and is read as Windows-1252, with the letter {letter}; "
            "if that is not what was written, save it as UTF-8"
        )
    return text


def line_groups(
    first_input: bytes, stream: BufferedReader, wide: str | None, longest: int
) -> Iterator[list[str | None]]:
    """Yield the lines that are not blank as soon as they are complete; None for one too long.

    They are those of `first_input` and then of `stream`, in the encoding `wide` if there is one.
    """
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    pending: list[bytes] = []
    size, at_end = 0, False
    while not at_end:
        chunk, first_input = first_input or stream.read1(CHUNK_BYTES), b""
        at_end = not chunk
        chunk = decoder.decode(chunk, at_end).encode() if decoder else chunk
        *complete, rest = LINE_END.split(chunk + b"\n" if at_end else chunk)
        lines: list[str | None] = []
        for part in complete:
            if size > longest:
                lines.append(None)
            elif line := decoded(b"".join([*pending, part])).strip():
                lines.append(line)
            pending, size = [], 0
        yield lines
        size += len(rest)
        if size <= longest:
            pending.append(rest)
