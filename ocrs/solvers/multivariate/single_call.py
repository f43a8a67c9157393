"""Recursions with one term: follow the arguments until they leave the rule, and add up on the way.

If f(p) = c(p)*f(g(p)) + h(p) and the path p, g(p), ... first leaves after T steps, then f(p) is the
product of the c times the value at the end, plus the sum of each h times the c before it.
"""

from ocrs.algebra.assumptions import Assumptions
from ocrs.errors import Unsolved
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    Term,
    auxiliary,
    call,
    expand,
    size,
    substitute,
)
from ocrs.logic import polyhedra
from ocrs.logic.space import Integers
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.multivariate import one_index
from ocrs.solvers.multivariate.model import Grid, Rule
from ocrs.solvers.multivariate.regions import Region
from ocrs.summation.methods.definite import DefiniteSumEvaluator


def applies(grid: Grid) -> bool:
    """Tell whether there is one recurrence, which is linear and uses one term."""
    rules = grid.recursive()
    is_single = len(rules) == len(grid.unknowns) == 1 and len(grid.terms(rules[0])) == 1
    return is_single and grid.is_linear()


def solve(grid: Grid, options: Options) -> Answer:
    """Solve for the path, and sum along it.

    >>> import ocrs
    >>> text = "f(n, k) = f(n-1, k-1) + 1; f(0, k) = 0; f(n, 0) = 0"
    >>> print(ocrs.solve(text))
    f(n, k) = min(k, n)
    """
    (rule,) = grid.recursive()
    coefficients, forcing = grid.linear(rule)
    ((term, factor),) = coefficients.items()
    j = auxiliary("jiml")
    i = auxiliary("imlh")
    answer = _path(grid, term, j, options)
    path = dict(zip(grid.indices, answer.formulas.values(), strict=True))

    def at(expr: Expr, step: Expr) -> Expr:
        return substitute(expr, {x: substitute(value, {j: step}) for x, value in path.items()})

    def after(steps: Expr) -> Expr:
        count = steps if (steps - sum(map(Symbol, steps.names))).op == "number" else Symbol("#T")
        integers = {**grid.least_values(rule.cell), "#T": 1}
        weight = call("product", at(factor, i), i, ZERO, j - 1)
        total = call("sum", weight * at(forcing, j), j, ZERO, count - 1)
        parts = [_closed(x, grid, integers) for x in (substitute(weight, {j: count}), total)]
        product, total = (substitute(x, {count: steps}) for x in parts)
        return product * at(_base_cases(grid, rule), steps) + total

    lengths = _exit_times(grid, rule, term)
    formula = after(lengths[-1])
    for k, length in reversed(list(enumerate(lengths[:-1]))):
        is_first = call("and", *[length <= other for other in lengths[k + 1 :]])
        formula = call("if", is_first, after(length), formula)
    inside = Region.of(grid.integers(), [rule.cell])
    formula = inside.simplified(formula)
    formula = min(formula, expand(formula), key=size)
    test = polyhedra.condition_of(rule.cell, grid.indices)
    answer.formulas = {rule.name: call("if", test, formula, _base_cases(grid, rule))}
    answer.method = "paths"
    return answer


def _path(grid: Grid, term: Term, j: Symbol, options: Options) -> Answer:
    """Return each index after j steps."""
    now = {x: Term(f"#{x}", (j - 1,)) for x in grid.indices}
    stretches: list[one_index.Stretch] = []
    for x, argument in zip(grid.indices, term.args, strict=True):
        stretches += [(f"#{x}", 0, 0, x), (f"#{x}", 1, None, substitute(argument, now))]
    answer = one_index.solved(stretches, j, options)
    answer.formulas = {x.name: answer.formulas[f"#{x}"] for x in grid.indices}
    return answer


def _exit_times(grid: Grid, rule: Rule, term: Term) -> list[Expr]:
    """Return, for each side of the rule's cell that the path can cross, the steps until it does."""
    names, found = grid.integers(), []
    for row in rule.cell:
        side = polyhedra.expr_of(row, names)
        moved = substitute(side, dict(zip(names, term.args, strict=True)))
        move = polyhedra.row_of(moved - side, names)
        if move is not None and not any(move[1:]) and move[0] < 0:
            found.append(side + 1 if move[0] == -1 else side // -move[0] + 1)
        elif len(rule.cell) > 1 and not polyhedra.context_of([rule.cell], names).is_nonnegative(
            moved
        ):
            raise Unsolved(f"{side} does not fall by a fixed amount in each step")
    if not found:
        raise Unsolved("no index counts the steps")
    return found


def _base_cases(grid: Grid, recursive: Rule) -> Expr:
    *others, last = [rule for rule in grid.rules if rule is not recursive]
    found = last.body
    for rule in others[::-1]:
        found = call("if", polyhedra.condition_of(rule.cell, grid.indices), rule.body, found)
    return Region.of(grid.integers(), [rule.cell for rule in (*others, last)]).simplified(found)


def _closed(expr: Expr, grid: Grid, integers: Integers) -> Expr:
    """A sum stays if its formula would exclude values of an index."""
    with Assumptions() as needed:
        found = DefiniteSumEvaluator(integers, dispatcher.solve).closed(expr)
    own = {x.name for x in grid.indices} | integers.keys()
    if any(not own.isdisjoint(c.names) for c in needed):
        return expr
    needed.pass_on()
    return found
