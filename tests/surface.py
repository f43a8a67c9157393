"""The public surface, as lines. `python tests/surface.py` prints it."""

import inspect
from argparse import ArgumentParser
from collections.abc import Mapping

import ocrs
from ocrs.api.recurrences import SolveOptions
from ocrs.cli import arguments, requests

PROBLEM = "y(n+1) = 2*y(n); y(0) = 1"


def flags():
    found = {}
    for name in arguments.COMMANDS:
        arguments._add_flags(name, parser := ArgumentParser(add_help=False))
        found[name] = sorted(flag for action in parser._actions for flag in action.option_strings)
    return found


def signature(name, function):
    parameters = [
        p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()
    ]
    return f"{name}{inspect.Signature(parameters)}"


def lines():
    instances = {ocrs.Solution: ocrs.solve(PROBLEM), ocrs.Bounds: ocrs.bounds(PROBLEM), ocrs.Operator: ocrs.Operator([1]),
                 ocrs.GeneratingFunctions: ocrs.gf(PROBLEM), ocrs.Convergence: ocrs.limit("n")}  # fmt: skip
    for name in ocrs.__all__:
        value = getattr(ocrs, name)
        if not inspect.isclass(value):
            yield signature(name, value)
            continue
        yield f"class {name}"
        for member in sorted(
            {*dir(instances.get(value, value))}
            - {*dir(Exception), *dir(Mapping), *(dir(list) if issubclass(value, list) else ())}
        ):
            if not member.startswith("_"):
                own = getattr(value, member, None)
                yield (
                    signature(f"{name}.{member}", own)
                    if inspect.isfunction(own)
                    else f"{name}.{member}"
                )
    yield from (signature(f"compat.{x}", getattr(ocrs.compat, x)) for x in ocrs.compat.__all__)
    yield from (f"option {name}" for name in SolveOptions.__annotations__)
    yield from (f"ocrs {name} {' '.join(own)}" for name, own in flags().items())
    yield from (f"op {name}" for name in requests.OPS)


def extends(new, old):
    """Tell whether a line is an older one with, at most, further flags or optional arguments."""
    if old.startswith("ocrs "):
        return new.split()[:2] == old.split()[:2] and set(old.split()) <= set(new.split())
    if "(" not in old or new.partition("(")[0] != old.partition("(")[0]:
        return new == old
    (positional, named), (was_positional, was_named) = map(_parameters, (new, old))
    added = {*positional, *named} - {*was_positional, *was_named}
    is_kept = positional[: len(was_positional)] == was_positional and {*was_named} <= {*named}
    return is_kept and all("=" in parameter for parameter in added)


def _parameters(line):
    positional, _, named = line.partition("(")[2][:-1].partition("*, ")
    return [[x for x in part.split(", ") if x] for part in (positional, named)]


if __name__ == "__main__":
    print(*lines(), sep="\n")
