"""Calling the function of a command with the values of its flags or fields."""

from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

import ocrs
from ocrs.cli.table import COMMANDS
from ocrs.errors import InputError

_Result = TypeVar("_Result")


@cache
def keywords_of(command: str) -> dict[str, str]:
    """Return the keyword of the command's function that each flag or field is passed as."""
    if command == "solve":
        from ocrs.api.recurrences import SolveOptions

        names = list(SolveOptions.__annotations__)
    else:
        from inspect import signature

        names = list(signature(_function(command)).parameters)[1:]
    # The time-out covers the whole request, and rules are Python functions.
    left_out = ("timeout", "rules", "index" if command == "term" else None)
    return {name: name for name in names if name not in left_out} | COMMANDS[command].aliases


def _function(command: str) -> Any:
    return getattr(ocrs, command.replace("-", "_"))


def called(command: str, text: str, values: Mapping[str, Any]) -> Any:
    """Return the result of a command for a text, with those of the `values` that it takes."""
    keywords = keywords_of(command)
    given = [name for name in values if name in keywords and values[name] is not None]
    options = {keywords[name]: values[name] for name in given}
    if len(options) < len(given):
        raise InputError('"variable" and "operator" are the same field; give one of them')
    return _function(command)(text, **options)


def rounded(result: _Result, values: Mapping[str, Any]) -> _Result:
    """Return a result in decimals, if the values ask for `digits`."""
    return result if values.get("digits") is None else ocrs.decimals(result, values["digits"])
