"""The structure of a system: independent parts, and blocks in the order of their dependencies.

Each unknown is matched with an equation, and depends on the other unknowns in it. The blocks are
the strongly connected components of that graph, so the system is block triangular.
"""

from dataclasses import replace

from ocrs.algebra.graphs import reached, strong_components
from ocrs.errors import InputError
from ocrs.expr import Expr, terms_in
from ocrs.limits import checkpoint
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of

Block = tuple[list[str], list[Equation]]
_MOST_SWEPT = 12


def blocks(problem: Problem) -> list[Block]:
    """Return groups of unknowns with their equations; each needs only those before it.

    >>> from ocrs.notation.reading.parser import parse_document
    >>> from ocrs.problem.meaning import problem_of
    >>> problem = problem_of(parse_document("z' = z + x; x' = y; y' = x + y"))
    >>> [names for names, _ in blocks(problem)]
    [['x', 'y'], ['z']]
    """
    if len(problem.unknowns) == 1:
        return [(problem.unknowns, problem.equations)]
    if (ordered := _triangular(problem)) is not None:
        return ordered
    owned = _equations_by_owner(problem)
    return [
        (names, [equation for name in names for equation in owned[name]])
        for names in strong_components(_needs(owned))
    ]


def _triangular(problem: Problem) -> list[Block] | None:
    """Order a short loop without cycles by a few sweeps, which is quicker than Tarjan's search."""
    pending = problem.equations
    if not len(problem.unknowns) == len(pending) <= _MOST_SWEPT:
        return None
    waiting, found = set(problem.unknowns), []
    while pending:
        later = []
        for equation in pending:
            owner = equation.owner
            if owner not in waiting or equation.high is not None:
                return None
            for term in equation.terms:
                if term.name != owner and term.name in waiting:
                    later.append(equation)
                    break
            else:
                waiting.remove(owner)
                found.append(([owner], [equation]))
        if len(later) == len(pending):
            return None
        pending = later
    return found


def independent_parts(problem: Problem, wanted: list[str] | None) -> list[Problem]:
    """Split into problems that share no unknown, leaving out what `wanted` does not depend on."""
    _require_unknowns(wanted or [], problem)
    if len(problem.unknowns) == 1:
        return [problem]
    owned = _equations_by_owner(problem)
    needs = _needs(owned)
    bound = [(c, _names_in(c, problem)) for c in problem.conditions]
    for _, names in bound:
        for name in names:
            needs[name] += names
    if wanted is not None:
        kept = _needed_for(wanted, problem, needs, owned)
        needs = {name: others for name, others in needs.items() if name in kept}
    return [
        replace(
            problem,
            unknowns=names,
            equations=[equation for name in names for equation in owned[name]],
            given={name: problem.given[name] for name in names if name in problem.given},
            conditions=[c for c, used in bound if not used or used[0] in names],
            starts={name: problem.starts[name] for name in names},
        )
        for names in strong_components(_undirected(needs))
    ]


def _require_unknowns(names: list[str], problem: Problem) -> None:
    for name in names:
        if name not in problem.starts:
            raise InputError(f"{name} is not among the unknowns {', '.join(problem.unknowns)}")


def _undirected(needs: dict[str, list[str]]) -> dict[str, list[str]]:
    links = {name: list(others) for name, others in needs.items()}
    for name, others in needs.items():
        for other in others:
            links[other].append(name)
    return links


def _needed_for(
    wanted: list[str],
    problem: Problem,
    needs: dict[str, list[str]],
    owned: dict[str, list[Equation]],
) -> set[str]:
    kept = reached(needs.__getitem__, wanted)
    # A value given beyond the first ones can fix free terms of what it depends on.
    for name in problem.unknowns:
        if _may_constrain(problem, name, owned[name]) and kept & (
            its := reached(needs.__getitem__, [name])
        ):
            kept |= its
    return kept


def _may_constrain(problem: Problem, name: str, equations: list[Equation]) -> bool:
    if len(equations) != 1 or not problem.given.get(name):
        return len(equations) != 1
    shifts = [shift_of(term.args[0], problem.index) for term in equations[0].terms]
    if None in shifts:
        return True
    top = max(
        k or 0 for k, term in zip(shifts, equations[0].terms, strict=True) if term.name == name
    )
    return max(problem.given[name]) >= problem.first_index(equations[0]) + top


def _names_in(condition: Expr, problem: Problem) -> list[str]:
    return [term.name for term in terms_in(condition) if term.name in problem.starts]


def _needs(owned: dict[str, list[Equation]]) -> dict[str, list[str]]:
    return {
        name: [term.name for equation in equations for term in equation.terms if term.name in owned]
        for name, equations in owned.items()
    }


def _equations_by_owner(problem: Problem) -> dict[str, list[Equation]]:
    """Give each unknown an endless equation of its own if possible, by bipartite matching."""
    owned: dict[str, list[Equation]] = {name: [] for name in problem.unknowns}
    matched: dict[str, Equation] = {}

    def candidates(equation: Equation) -> list[str]:
        names = [equation.owner or "", *[term.name for term in equation.terms]]
        return [name for name in names if name in owned]

    def match(equation: Equation, seen: set[str]) -> bool:
        checkpoint()
        for name in sorted(candidates(equation), key=matched.__contains__):
            if name not in seen:
                seen.add(name)
                if name not in matched or match(matched[name], seen):
                    matched[name] = equation
                    return True
        return False

    others = []
    for equation in problem.equations:
        if equation.high is None and equation.owner in owned and equation.owner not in matched:
            matched[equation.owner] = equation
        else:
            others.append(equation)
    for equation in others:
        is_rival = equation.condition.op != "true" and equation.owner in owned
        if equation.high is not None or is_rival or not match(equation, set()):
            owned[candidates(equation)[0]].append(equation)
    for name, equation in matched.items():
        owned[name].append(equation)
    return owned
