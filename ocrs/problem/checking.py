"""Substituting formulas back into a problem, in exact arithmetic."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ocrs.algebra.normal import is_zero, normal, sum_over_roots
from ocrs.errors import InputError, Undefined, Unsolved
from ocrs.expr import (
    FALSE,
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Rounded,
    Symbol,
    Term,
    as_expr,
    call,
    integer_value,
    replace_terms,
    substitute,
    terms_in,
    unroll,
    walk,
)
from ocrs.expr.rewrite import Values
from ocrs.logic.one_integer import sign_changes
from ocrs.problem.model import Problem
from ocrs.sequences.indexing import shift_of

_TRIAL_THRESHOLDS = (-3, 0, 1, 4, 7, 12)

Samples = Sequence[list[Expr]] | None


def satisfies(
    problem: Problem,
    formulas: Mapping[str, Expr],
    assumes: Iterable[Expr],
    count: int,
    samples: Samples = None,
) -> bool:
    """Test every condition, and each equation at `count` indices past its order and each break.

    `samples` names the indices for each equation instead. Parameters stay symbolic, but for those
    in comparisons, in places and in assumed inequalities: they take small values.
    """
    if any(type(node) is Rounded for formula in formulas.values() for node in walk(formula)):
        raise InputError("an answer in rounded decimals cannot be checked exactly")
    assumes = list(assumes)
    names = _compared(problem, formulas) | _bounded(problem.index, assumes)
    names |= {Symbol(x) for row in samples or () for place in row for x in place.names}
    trials = _trials(problem, names, assumes)
    if not trials:
        return _holds(problem, formulas, count, samples)
    return all(
        _holds(
            problem.with_values(at),
            {x: substitute(f, at) for x, f in formulas.items()},
            count,
            samples and [[substitute(k, at) for k in row] for row in samples],
        )
        for at in trials
    )


def _compared(problem: Problem, formulas: Mapping[str, Expr]) -> set[Expr]:
    """Return the parameters and free terms in a comparison, or in the place of a term."""
    exprs = [*formulas.values(), *problem.conditions, *[e.condition for e in problem.equations]]
    return {
        leaf
        for expr in exprs
        for node in walk(expr)
        if node.op in RELATIONS or (node.op == "term" and node.names and expr in problem.conditions)
        for leaf in walk(node)
        if (type(leaf) is Term and not leaf.names) or type(leaf) is Symbol
        if leaf.names <= expr.names - problem.index.names
    }


def _bounded(index: Symbol, assumes: list[Expr]) -> set[Expr]:
    """Return the parameters and free terms of which an inequality is assumed."""
    inequalities = [x for c in assumes for x in walk(c) if x.op in ("<", "<=", ">", ">=")]
    found: set[Expr] = {Symbol(x) for c in inequalities for x in c.names - index.names}
    return found | {term for c in inequalities for term in terms_in(c) if not term.names}


def _trials(problem: Problem, names: set[Expr], assumes: list[Expr]) -> list[Values]:
    """Return small values for the names. One that may be a place is not negative."""
    values = [k for k in _TRIAL_THRESHOLDS if names and (k >= 0 or not problem.conditions)]
    trials = [dict.fromkeys(names, as_expr(k)) for k in values]
    return [at for at in trials if _may_hold(assumes, at)]


def _may_hold(conditions: list[Expr], at: Values) -> bool:
    try:
        return all(substitute(condition, at) != FALSE for condition in conditions)
    except Undefined:
        return False


def _holds(problem: Problem, formulas: Mapping[str, Expr], count: int, samples: Samples) -> bool:
    try:
        for difference in _differences(problem, formulas, count, samples):
            verdict = is_zero(difference)
            if verdict is None:
                raise Unsolved(f"cannot decide whether {difference} is zero")
            if not verdict:
                return False
    except Undefined:
        return False
    return True


def _differences(
    problem: Problem, formulas: Mapping[str, Expr], count: int, samples: Samples
) -> Iterator[Expr]:
    index = problem.index
    values: dict[Term, Expr] = {}

    def value(term: Term) -> Expr:
        if term.name not in formulas:
            return term
        if term not in values:
            at_place = substitute(formulas[term.name], {index: term.args[0]})
            plain = sum_over_roots(unroll(at_place))
            # A product of powers is as plain as it gets, and its radicals may span a huge field.
            values[term] = normal(plain) if any(x.op == "+" for x in walk(plain)) else plain
        return values[term]

    for name, given in problem.given.items():
        yield from (value(Term(name, (as_expr(k),))) - x for k, x in given.items())
    for condition in problem.conditions:
        yield replace_terms(unroll(condition), value)
    for term in {term for formula in formulas.values() for term in terms_in(formula)}:
        if not term.names:
            yield value(term) - term
    for residual, applies in _instances(problem, formulas, count, samples):
        residual = replace_terms(unroll(residual), value)
        yield residual if applies == TRUE else call("if", applies, residual, ZERO)


def _instances(
    problem: Problem, formulas: Mapping[str, Expr], count: int, samples: Samples
) -> Iterator[tuple[Expr, Expr]]:
    """Yield the residuals to test, each with the condition under which it has to be zero."""
    index = problem.index
    if samples is not None:
        for equation, places in zip(problem.equations, samples, strict=True):
            for place in places[:count]:
                yield substitute(equation.residual, {index: place}), TRUE
        return
    breaks = _breaks(problem, formulas)
    for equation in problem.equations:
        shifts = [shift_of(term.args[0], index) or 0 for term in equation.terms]
        ends = {k for k in (equation.low, equation.high) if k is not None}
        near = range(-max(shifts) - 1, count + 1 - min(shifts))
        for n in sorted({point + k for point in breaks | ends for k in near}):
            if problem.places(equation, n) is not None:
                at = {index: as_expr(n)}
                yield substitute(equation.residual, at), substitute(equation.condition, at)


def _breaks(problem: Problem, formulas: Mapping[str, Expr]) -> set[int]:
    points = {0, *problem.starts.values(), *problem.run_ends.values()}
    for expr in [*formulas.values(), *[equation.residual for equation in problem.equations]]:
        for node in walk(expr):
            if node.op in RELATIONS:
                points |= sign_changes(node.args[0] - node.args[1], problem.index) or set()
            elif type(node) is Term and (place := integer_value(node.args[0])) is not None:
                points.add(place)
    return points
