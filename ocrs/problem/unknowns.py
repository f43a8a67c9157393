"""Which sequences are solved for, and which are given functions.

Each equation determines one sequence. Where there are more sequences than that, those with an
initial value come first, then those that occur at several shifts. So the side of the equation on
which a sequence stands decides nothing, unless two sequences are alike in all else.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ocrs.errors import InputError
from ocrs.expr import Expr, Symbol, Term, terms_in
from ocrs.limits import checkpoint, paced
from ocrs.notation.statement import Statement
from ocrs.sequences.indexing import shift_of


@dataclass(slots=True)
class _Rule:
    """The arguments of each sequence in one equation, and those that stand alone on a side."""

    arguments: dict[str, set[Expr]] = field(default_factory=dict)
    alone: set[str] = field(default_factory=set)


def unknowns_of(
    moving: list[Statement], fixed: list[Statement], index: Symbol, notes: list[str]
) -> list[str]:
    """Return the sequences to solve for, and add a note on each given function.

    `moving` are the statements that have the index, and `fixed` those about single places.
    """
    owners = {s.left.name: None for s in moving if type(s.left) is Term}
    if (
        len(owners) == len(moving)
        and {t.name for s in moving + fixed for t in s.terms} <= owners.keys()
    ):
        return list(owners)
    arguments = _arguments(moving, owners)
    initialized = {name for statement in fixed if (name := _initialized(statement, arguments))}
    for name in sorted(initialized - arguments.keys()):
        raise InputError(f"{name} has an initial value but no recurrence")
    constants = (x.name for s in moving for x in s.terms if x.name not in arguments)
    notes += [f"{name} is read as a given function" for name in dict.fromkeys(constants)]
    # Statements that share out the indices of one sequence count as one equation.
    whole = [s for s in moving if s.where is None and not _is_strided(s.terms[0], index)]
    if len(arguments) <= len(whole):
        return list(arguments)
    rules = _rules(moving, index)
    if len(arguments) <= len(rules):
        return list(arguments)
    kept = initialized | _determined(rules, initialized, index)
    for name in (name for name in arguments if name not in kept):
        from ocrs.notation.reading.suggestions import given_function_note

        _refuse_missing_times(name, arguments, index)
        notes.append(given_function_note(name))
    return [name for name in arguments if name in kept]


def _arguments(moving: list[Statement], owners: Iterable[str]) -> dict[str, set[Expr]]:
    """Return the arguments at which each sequence occurs, with the `owners` first."""
    found: dict[str, set[Expr]] = {name: set() for name in owners}
    for statement in paced(moving):
        for term in statement.terms:
            if term.names:
                found.setdefault(term.name, set()).add(term.args[0])
    return found


def _initialized(statement: Statement, arguments: dict[str, set[Expr]]) -> str | None:
    """Return the sequence of which a statement gives a value: y in y(0) = g(3) and g(3) = y(0)."""
    alone = [side.name for side in (statement.left, statement.right) if type(side) is Term]
    return next((name for name in alone if name in arguments), alone[0] if alone else None)


def _is_strided(term: Term, index: Symbol) -> bool:
    return bool(term.names) and shift_of(term.args[0], index) is None


def _rules(moving: list[Statement], index: Symbol) -> list[_Rule]:
    rules: dict[int | str, _Rule] = {}
    for k, statement in enumerate(moving):
        first = statement.terms[0]
        is_partial = statement.where is not None or _is_strided(first, index)
        rule = rules.setdefault(first.name if is_partial else k, _Rule())
        rule.alone |= {x.name for x in (statement.left, statement.right) if type(x) is Term}
        for term in statement.terms:
            if term.names:
                rule.arguments.setdefault(term.name, set()).add(term.args[0])
    return list(rules.values())


def _determined(rules: list[_Rule], initialized: set[str], index: Symbol) -> set[str]:
    """Give each equation the sequence that has the best claim to it."""

    def claim(rule: _Rule, name: str) -> tuple[bool, bool, bool, int]:
        used = rule.arguments[name]
        shift = 0 if len(used) > 1 else shift_of(next(iter(used)), index) or 0
        return (
            len(used) > 1 and name in initialized,
            name in initialized or len(used) > 1,
            name in rule.alone,
            shift,
        )

    kept: set[str] = set()
    while rules := [rule for rule in rules if rule.arguments.keys() - kept]:
        checkpoint()
        choices = [[x for x in rule.arguments if x not in kept] for rule in rules]
        # An equation that has only one sequence left goes first.
        k = max(
            range(len(rules)),
            key=lambda k: (len(choices[k]) == 1, max(claim(rules[k], x) for x in choices[k])),
        )
        rule = rules.pop(k)
        best, *others = sorted(choices[k], key=lambda x: claim(rule, x), reverse=True)
        if (
            others
            and claim(rule, others[0]) == claim(rule, best)
            and claim(rule, best)[:3] == (False, True, False)
        ):
            _refuse_tie(best, others[0], rules, initialized)
        kept.add(best)
    return kept


def _refuse_tie(one: str, other: str, rules: list[_Rule], initialized: set[str]) -> None:
    is_settled = any(x in initialized or any(x in r.arguments for r in rules) for x in (one, other))
    if not is_settled:
        raise InputError(
            f"either {one} or {other} may be the unknown, and the other a given function; give the "
            "unknown an initial value, or write its latest term alone on one side"
        )


def _refuse_missing_times(name: str, sequences: dict[str, set[Expr]], index: Symbol) -> None:
    if any(terms_in(argument) for argument in sequences[name]):
        raise InputError(f"{name}(...) has two readings; write {name}*(...) for a product")
    if len(name) > 1 and name[1:] in sequences and sequences[name] != {index}:
        raise InputError(f"{name} has two readings; write {name[0]}*{name[1:]}, or another name")
