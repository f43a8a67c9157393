"""One index counts the steps, and the rules keep a few functions of the others among themselves.

With f(0, t) = t^2 and f(n + 1, t) = f(n, 2*t + 1), each f(n, t) is a combination of 1, t and t^2.
Its coefficients satisfy a linear system in n, any solution of which gives the unique answer.
"""

from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    expand,
    factors_of,
    mul,
    numeric,
    power,
    size,
    substitute,
    summands,
)
from ocrs.limits import checkpoint
from ocrs.sequences.indexing import shift_of
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.multivariate import one_index
from ocrs.solvers.multivariate.model import Grid
from ocrs.summation.piecewise import collected

_LARGEST_SPAN = 36
_LARGEST_FUNCTION = 24


def applies(grid: Grid) -> bool:
    """Tell whether the rules are linear, and one index counts the steps."""
    return bool(_counters(grid)) and grid.is_linear()


def _counters(grid: Grid) -> list[int]:
    terms = [term for rule in grid.rules for term in grid.terms(rule)]
    return [
        t
        for t in one_index.times(grid)
        if all(shift_of(term.args[t], grid.indices[t]) is not None for term in terms)
    ]


def solve(grid: Grid, options: Options) -> Answer:
    """Return f(n, t) = sum(c_i(n)*g_i(t)), with functions g_i whose span the rules preserve.

    >>> import ocrs
    >>> text = "f(n+1, t) = f(n, 2*t + 1); f(0, t) = t"
    >>> print(ocrs.solve(text))
    f(n, t) = (t + 1)*2^n - 1
    """
    for t in _counters(grid):
        if (answer := _in_time(grid, t, options)) is not None:
            return answer
    raise Unsolved("each step brings in new functions of the other indices")


def _in_time(grid: Grid, t: int, options: Options) -> Answer | None:
    n, others = grid.indices[t], [x for i, x in enumerate(grid.indices) if i != t]
    parts = [grid.linear(rule) for rule in grid.rules]
    span: list[Expr] = []
    # For each rule, what it adds to the coefficient of each function.
    images: list[dict[Expr, list[Expr]]] = [{} for _ in parts]

    def include(image: dict[Expr, list[Expr]], expr: Expr, weight: Expr) -> bool:
        for summand in summands(expand(expr)):
            checkpoint()
            function, rest = separated(summand, others)
            if n.name in function.names or size(function) > _LARGEST_FUNCTION:
                return False
            if function not in span:
                span.append(function)
            image.setdefault(function, []).append(rest * weight)
        return len(span) <= _LARGEST_SPAN

    if not all(include(image, rest, ONE) for image, (_, rest) in zip(images, parts, strict=True)):
        return None
    for k, function in enumerate(span):  # the span grows meanwhile
        for image, (coefficients, _) in zip(images, parts, strict=True):
            for term, c in coefficients.items():
                moved = substitute(function, dict(zip(grid.indices, term.args, strict=True)))
                if not include(image, c * moved, Term(f"{term.name}#{k}", term.args[t : t + 1])):
                    return None
    stretches = [
        (f"{rule.name}#{k}", *one_index.interval(rule, t, len(grid.indices)), add(image.get(f, ())))
        for rule, image in zip(grid.rules, images, strict=True)
        for k, f in enumerate(span or [ONE])
    ]
    answer = one_index.solved(stretches, n, options)
    found, answer.formulas = answer.formulas, {}
    for name in grid.unknowns:
        total = add(found[f"{name}#{k}"] * f for k, f in enumerate(span))
        answer.formulas[name] = min(total, collected(total, n), key=size)
    answer.method = "invariant span"
    return answer


def separated(product: Expr, names: list[Symbol]) -> tuple[Expr, Expr]:
    """Split into the factors with any of the names and the others, 2^(k + n) into 2^k and 2^n."""
    coefficient, factors = factors_of(product)
    own, rest, wanted = list[Expr](), [as_expr(coefficient)], {x.name for x in names}
    for base, e in factors.items():
        exponent = as_expr(e)
        # 0^(k - n) must not become 0^k*0^-n.
        may_split = wanted.isdisjoint(base.names) and (
            numeric.sign(base) in (1, -1) or all(factors_of(x)[0] > 0 for x in summands(exponent))
        )
        for part in summands(exponent) if may_split else [exponent]:
            (rest if wanted.isdisjoint(base.names | part.names) else own).append(power(base, part))
    return mul(own), mul(rest)
