"""Equations that are left over when every term is written in the free ones.

A *free term* is a value, such as y(0), that no statement gives directly. A boundary value or a
surplus equation is a linear equation between free terms, and Gaussian elimination solves those.
"""

from collections.abc import Callable, Container

from ocrs.algebra.conditions import is_constant, sides
from ocrs.algebra.linear import eliminate
from ocrs.algebra.normal import is_zero, normal
from ocrs.algebra.symbolic import field_of
from ocrs.errors import ConditionalAgreement, Inconsistent, Unsolved
from ocrs.expr import Expr, Term, call, integer_value
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Problem

_LONGEST_CONDITION = 200


def fix_free_terms(
    zeros: list[tuple[Expr, str]], problem: Problem, first: Container[Term] = ()
) -> dict[Expr, Expr]:
    """Return the values that `zeros` force on free terms.

    Each of `zeros` is an expression that has to be zero, with a phrase for messages that says where
    it arose. Terms in `first` are solved for first, then the later ones, so that the earliest stay
    free. Those of earlier blocks come last.
    """
    position = dict.fromkeys(problem.starts, -1) | {x: k for k, x in enumerate(problem.unknowns)}

    def is_free(term: Term) -> bool:
        return term.name in position and integer_value(term.args[0]) is not None

    try:
        rows = [_linear_row(zero, is_free, problem.unknowns) for zero, _ in zeros]
    except NotLinear as error:
        raise Unsolved(f"the given values cannot be fitted, since {error}") from None
    for (row, rest), (_, where) in zip(rows, zeros, strict=True):
        if not row:
            require_zero(rest, where)
    rows = [(row, rest) for row, rest in rows if row]
    coefficients = [c for row, _ in rows for c in row.values()]
    # A hidden zero among the coefficients must not become a pivot.
    field = field_of(coefficients, thorough=any(map(is_zero, coefficients)))
    terms = sorted(
        {term for row, _ in rows for term in row},
        key=lambda term: (
            term in first,
            position[term.name] >= 0,
            integer_value(term.args[0]),
            position[term.name],
        ),
        reverse=True,
    )
    equations = [
        {**field.split(rest), **{t: x for t, c in row.items() if (x := field.element(c))}}
        for row, rest in rows
    ]
    solved, leftover = eliminate(field, equations, terms)
    for form in leftover:
        require_zero(field.form_expr(form))
    return {term: field.form_expr(form) for term, form in solved.items()}


def _linear_row(
    zero: Expr, is_free: Callable[[Term], bool], own: list[str]
) -> tuple[dict[Term, Expr], Expr]:
    """Terms of earlier blocks are mere parameters wherever a term of this one can be solved for."""
    row, rest = linear_parts(zero, lambda term: term.name in own and is_free(term))
    return (row, rest) if row else linear_parts(zero, is_free)


def require_zero(expr: Expr, where: str = "") -> None:
    """Raise unless `expr`, which holds no unknown, is zero."""
    verdict = is_zero(expr)
    if verdict is None:
        raise Unsolved(f"cannot decide whether the statements agree{where}: is {expr} zero?")
    if verdict:
        return
    expr = normal(expr)
    if is_constant(expr):
        raise Inconsistent(f"the statements contradict each other{where}")
    condition = f"if {call('==', *sides(expr))}"
    if len(condition) > _LONGEST_CONDITION and expr.names:
        condition = f"for special values of {', '.join(sorted(expr.names))}"
    refusal = ConditionalAgreement(f"the statements agree{where} only {condition}")
    refusal.zero = expr
    raise refusal
