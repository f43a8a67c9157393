"""The command line."""

import gc
import sys
from io import TextIOWrapper

from ocrs.cli.arguments import parse_arguments
from ocrs.cli.failures import LongIntegers, failure_of, is_closed_pipe
from ocrs.cli.streams import discard, prepare_streams, tell
from ocrs.errors import Error, NoClosedForm
from ocrs.limits import Limits

_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(argv: list[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    has_output = sys.stdout is not None
    prepare_streams()
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    try:
        with Limits(**dict(arguments.limit)):
            if arguments.command == "batch":
                from ocrs.cli.batch import run_batch

                if not has_output:
                    raise Error("cannot write the replies: standard output is closed")
                run_batch(arguments)
            else:
                from ocrs.cli.commands import output_of

                with LongIntegers():
                    output = output_of(arguments)
                _write(output, getattr(arguments, "format", "text") != "text")
    except Error as error:
        return _reported(error)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        discard(sys.stdout)
        if not is_closed_pipe(error):
            return _reported(Error(f"cannot read or write: {error.strerror or error}"))
    except Exception as error:
        return _reported(failure_of(error))
    return 0


def run_as_process() -> int:
    """Do what `main` does, in a process that has nothing else to do.

    Importing makes many objects and no garbage, and what is left at the end need not be searched
    for cycles. Sparing the collector those two takes a tenth off a short command.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()
    return status


def _write(output: str, is_source: bool) -> None:
    """Print an answer so that it reads back, where an escape such as \\u03b1 would not.

    Other tools read their source as UTF-8, and so does ocrs where it can. Only a terminal, which
    cannot show what its encoding lacks, gets the escapes.
    """
    stream = sys.stdout
    if not output.isascii() and isinstance(stream, TextIOWrapper) and not stream.isatty():
        fits = output.encode(stream.encoding, "replace").decode(stream.encoding) == output
        if is_source or not fits:
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(output, flush=True)


def _reported(error: Error) -> int:
    tell(f"ocrs: {error.status.replace('_', ' ')}: {error}")
    if isinstance(error, NoClosedForm) and error.recurrence is not None:
        tell(f"ocrs: it solves {error.recurrence}")
    for line in getattr(error, "__notes__", ()):
        tell(f"ocrs: {line}")
    if error.advice is not None:
        tell(f"ocrs: next: {error.advice}")
    return error.exit_code
