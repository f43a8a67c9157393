"""The command line."""

import os
import sys

from ocrs.cli.arguments import parse_arguments
from ocrs.errors import Error, NoClosedForm
from ocrs.limits import Limits

_INTERRUPTED = 130


def main(argv: list[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    try:
        with Limits(**dict(arguments.limit)):
            if arguments.command == "batch":
                from ocrs.cli.batch import run_batch

                run_batch(arguments)
            else:
                from ocrs.cli.commands import output_of

                print(output_of(arguments), flush=True)
    except Error as error:
        print(f"ocrs: {error.status.replace('_', ' ')}: {error}", file=sys.stderr)
        if isinstance(error, NoClosedForm) and error.recurrence is not None:
            print(f"ocrs: it solves {error.recurrence}", file=sys.stderr)
        if error.advice is not None:
            print(f"ocrs: next: {error.advice}", file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
