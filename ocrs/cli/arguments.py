"""Reading the command and its flags."""

import os
import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter

from ocrs import __version__
from ocrs.cli.table import COMMANDS, positive, size_limit
from ocrs.limits import DEFAULTS

_EXIT_STATUS = "exit status: 0 answered, 1 no answer, 2 bad input, 3 a limit"


def _add_flags(name: str, parser: ArgumentParser) -> None:
    add = parser.add_argument
    if name == "guess":
        add("input", nargs="*", help="the terms, a file that holds them, or - for standard input")
    elif name == "batch":
        add("input", nargs="?", help="a file, or - for standard input")
    else:
        add("input", nargs="?", help="the text, a file that holds it, or - for standard input")
    add("--timeout", type=float, metavar="SECONDS", help="give up on a problem after this long")
    if name != "well-founded":
        add(
            "--language", choices=("strict", "c", "python"), help="what the text is; see the manual"
        )
    raising = f"raise a size limit: {', '.join(DEFAULTS)}"
    add("--limit", type=size_limit, action="append", default=[], metavar="NAME=N", help=raising)
    if COMMANDS[name].has_digits:
        add("--digits", type=positive, metavar="D", help="write numbers as decimals of D digits")
    for names, options in COMMANDS[name].flags:
        add(*names, **options)


def change_command(arguments: Namespace, name: str) -> None:
    """Make `arguments` those of another command, whose own flags take their defaults."""
    if name != arguments.command:
        arguments.command = name
        _add_flags(name, parser := ArgumentParser(add_help=False))
        vars(arguments).update(vars(parser.parse_args([])) | vars(arguments))


def _instead(word: str) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word.lower(), COMMANDS, 1)
    return f"did you mean {close[0]}?" if close else "ocrs --help lists the commands"


def parse_arguments(argv: list[str]) -> Namespace:
    """Return the command and its flags, with `solve` as the default. Bad usage ends the process."""
    examples = "\n".join(f"  {command.example}" for command in COMMANDS.values())
    parser = ArgumentParser(
        prog="ocrs",
        description="Turn recurrences into exact closed forms.",
        epilog=f"examples:\n{examples}\n\n{_EXIT_STATUS}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ocrs {__version__}")
    parser.set_defaults(is_default=False, digits=None, language=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (summary, example, *_) in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example:\n  {example}",
            formatter_class=RawDescriptionHelpFormatter,
        )
        # Only the command that is used needs its flags, and a one-shot run is short.
        if name == (argv[0] if argv and argv[0] in COMMANDS else "solve"):
            _add_flags(name, command)
    if not argv or argv[0] not in (*COMMANDS, "-h", "--help", "--version"):
        if argv and re.fullmatch("[A-Za-z][A-Za-z-]+", argv[0]) and not os.path.exists(argv[0]):
            parser.exit(2, f"ocrs: error: there is no command {argv[0]}; {_instead(argv[0])}\n")
        argv = ["solve", *argv]
        parser.set_defaults(is_default=True)
    if len(argv) > 3 and all(re.fullmatch(r"-?[0-9.,/…]+", a) for a in argv[1:]):
        argv = [argv[0], " ".join(argv[1:])]  # a list of terms without quotes is one input
    # A leading space keeps an input such as -x^2 from being taken for a flag.
    is_flag = re.compile(r"--[a-z-]*(=.*)?|-h|-n[0-9]*|-o|-").fullmatch
    return parser.parse_args([f" {a}" if a[:1] == "-" and not is_flag(a) else a for a in argv])
