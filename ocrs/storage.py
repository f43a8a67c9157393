"""Pickles of results. They name no module of ocrs, so that its modules are free to move.

A result is pickled as a call of `ocrs.restore` with its kind, the version of its form, and its
members. Earlier releases pickled objects by the paths of their classes, which `_OLD_PATHS` keeps.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType, SimpleNamespace
from typing import Any, TypeVar

from ocrs.errors import InputError

_Class = TypeVar("_Class", bound=type)

VERSION = 1
# Where the kinds live that are not public names themselves.
_HOMES = {
    **dict.fromkeys(("Add", "Call", "Mul", "Number", "Rounded", "Symbol", "Term"), "expr.nodes"),
    "constant_named": "expr.nodes",
    "Corrected": "growth.asymptotics",
    "Doubt": "notation.statement",
    "Statement": "notation.statement",
    "StoredSolution": "api.stored_solutions",
    "Style": "operational.style",
    "Trips": "api.loops",
    "_Sequence": "api.inputs",
}
# The modules of earlier releases that are gone, and where each class that they pickled is now.
_OLD_PATHS = {
    "algebra.facts": {"Facts": "storage:_Discarded"},
    "algebra.inequalities": {"Inequality": "storage:_Discarded"},
    "estimates": {"Bounds": "api.costs", "Estimate": "analysis.bounds.estimates"},
    "genfunctions": {"GeneratingFunctions": "api.generating_functions"},
    "grids": {},
    "grids.diagonals": {"Line": "solvers.multivariate.along_a_line"},
    "grids.model": {"Grid": "solvers.multivariate.model", "Rule": "solvers.multivariate.model"},
    "grids.posedness": {"Uncovered": "solvers.multivariate.well_posedness"},
    "grids.ordering": {"Ordering": "solvers.multivariate.well_foundedness"},
    "guessing": {"Conjecture": "api.guessing"},
    "identities": {"Verdict": "api.identities"},
    "inputs": {"_Sequence": "api.inputs"},
    "methods": {},
    "methods.answer": {"Answer": "solvers.answer"},
    "methods.cases": {"Case": "solvers.special_cases"},
    "multivariate": {"GridSolution": "api.multivariate"},
    "problem.linear": {"NotLinear": "problem.linear_parts"},
    "powerseries": {"Series": "api.series", "SeriesPart": "api.series"},
    "sequences.chains": {"Chain": "sequences.index_chains:IndexChain"},
    "shifts": {"Operator": "api.shift_operators"},
    "solution": {"Solution": "api.solution"},
    "sums": {"Formula": "api.sums"},
}


class _Discarded(SimpleNamespace):
    """Working state that an earlier release pickled along with a result."""


def restore(kind: str, version: int, members: tuple[Any, ...] | dict[str, Any]) -> Any:
    """Rebuild a pickled result. `pickle` calls this; a program has no need to."""
    if version > VERSION:
        raise InputError(f"this {kind} was stored by a later release of ocrs")
    make = getattr(import_module(f"ocrs.{_HOMES[kind]}" if kind in _HOMES else "ocrs"), kind)
    if isinstance(members, tuple):
        return make(*members)
    result = make.__new__(make)
    _set_members(result, members)
    return result


restore.__module__ = "ocrs"


def pickled(kind: str, members: tuple[Any, ...] | dict[str, Any]) -> tuple[Any, ...]:
    """Return what `__reduce__` does. The members are a constructor's arguments, or attributes."""
    return restore, (kind, VERSION, members)


def stored(cls: _Class) -> _Class:
    """Pickle the objects of a class by their attributes, whose names become part of the format."""

    def reduce(self: Any) -> tuple[Any, ...]:
        items = iter(self) if isinstance(self, list) else None
        return *pickled(cls.__name__, _members(self)), None, items

    cls.__reduce__ = reduce  # type: ignore[assignment, method-assign]
    return reads_old_pickles(cls)


def reads_old_pickles(cls: _Class) -> _Class:
    """Let a class open a pickle from when it had fewer fields, or one that it has lost."""

    def set_state(self: Any, state: Any) -> None:
        if isinstance(state, list):  # a frozen dataclass with slots
            state = dict(zip(_fields(self), state, strict=False))
        _set_members(self, state[1] if isinstance(state, tuple) else state)

    cls.__setstate__ = set_state  # type: ignore[attr-defined]
    return cls


def _fields(value: Any) -> dict[str, Any]:
    import dataclasses  # slow to load, and `import ocrs` needs nothing else of it

    return {x.name: x for x in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else {}


def _members(value: Any) -> dict[str, Any]:
    return {name: getattr(value, name) for name in _fields(value) or vars(value)}


def _set_members(value: Any, members: dict[str, Any]) -> None:
    members = getattr(value, "_migrated", dict)(members)
    fields = _fields(value)
    for name, field in fields.items():
        if name not in members:
            has_factory = callable(field.default_factory)
            members[name] = field.default_factory() if has_factory else field.default
    for name in fields or members:
        object.__setattr__(value, name, members[name])


def _finder(old: str, places: dict[str, str]) -> Callable[[str], Any]:
    def find(name: str) -> Any:
        if name not in places:
            raise AttributeError(f"module 'ocrs.{old}' has no attribute {name!r}")
        module, _, new_name = places[name].partition(":")
        return getattr(import_module(f"ocrs.{module}"), new_name or name)

    return find


def keep_old_paths() -> None:
    """Stand in for the modules that are gone. Nothing is imported until a pickle asks for it."""
    for old, places in _OLD_PATHS.items():
        module = sys.modules[f"ocrs.{old}"] = ModuleType(f"ocrs.{old}")
        vars(module).update(__getattr__=_finder(old, places), __path__=[])
