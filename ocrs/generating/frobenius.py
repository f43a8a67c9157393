"""Series solutions of a linear differential equation at 0 (Frobenius, 1873).

A series can begin only at a root of the indicial polynomial, or where the right side does. From
there on, the equation is a recurrence for its coefficients.
"""

from ocrs.algebra.normal import is_zero, normal
from ocrs.errors import Inconsistent, NoClosedForm, Unsolved
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    Term,
    as_expr,
    auxiliary,
    call,
    expand,
    integer_value,
    numeric,
    substitute,
)
from ocrs.generating.coefficients import PLAIN, Expander, Parts, recurrence_at
from ocrs.generating.context import CoefficientRecurrence
from ocrs.generating.differential import DifferentialEquation, action_on_powers
from ocrs.limits import MAX_DEGREE, within
from ocrs.summation.factorials import offsets_of
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.piecewise import formula_of, pieces_of, without_branches


def series_solutions(
    equation: DifferentialEquation, expander: Expander, initial: dict[int, Expr]
) -> Parts:
    """Return the solutions that are sums of a(n)*x^(n + offset), one offset for each class mod 1.

    Coefficients that the equation leaves free stay as terms, such as a(0). `initial` has the
    value at 0 of each derivative that is given; it leaves out the offsets that hold a parameter.
    """
    n, context, m = expander.n, expander.context, Symbol("#m")
    images = action_on_powers(equation, m)
    right_series = expander.parts(equation.right) if equation.right != ZERO else {}
    if right_series.keys() - {PLAIN}:
        raise Unsolved(f"{equation.right} is not a Laurent series")
    lows: dict[Expr, int] = {ZERO: right_series[PLAIN][0][0] - min(images)} if right_series else {}
    for root in _exponents(images[min(images)], m):
        offset = next(
            (x for x in (ZERO, *lows) if integer_value(normal(root - x)) is not None), root
        )
        place = integer_value(normal(root - offset)) or 0
        lows[offset] = min(place, lows.get(offset, place))
    if initial:
        lows = {offset: low for offset, low in lows.items() if numeric.is_real_constant(offset)}
        lows[ZERO] = min(0, lows.get(ZERO, 0))
    found: Parts = {}
    for offset, low in lows.items():
        name = auxiliary("abcdefgh").name
        coefficients = recurrence_at(images, m, n + offset)
        forcing: Expr = ZERO
        if right_series and offset == ZERO:
            right = formula_of(
                [(low - len(coefficients) - abs(max(images)) - 2, ZERO), *right_series[PLAIN]], n
            )
            forcing = substitute(right, {n: n + as_expr(max(images))})
        at_rest: dict[int, Expr] = dict.fromkeys(range(low - len(coefficients), low), ZERO)
        values, conditions = _prescribed(equation, initial, name, offset, low)
        recurrence = CoefficientRecurrence(
            coefficients, forcing, n, at_rest | values, name, conditions
        )
        # These verdicts are on the recurrence; the equation may have solutions of another form.
        try:
            formula = context.solve(recurrence)
        except Inconsistent:
            if initial:
                failure = Unsolved("no series without logarithms has these initial values")
                failure.advice = "leave them out to see the series that solve the equation"
                raise failure from None
            failure = Unsolved("no solution is a series without logarithms at 0")
            failure.advice = "move the equation to another point, by a change of the variable"
            raise failure from None
        except NoClosedForm as error:
            failure = Unsolved(
                f"the coefficients are not {error.kind}: {context.text_of(recurrence)}"
            )
            failure.advice = "`terms` lists the coefficients from that recurrence"
            raise failure from None
        pieces = pieces_of(formula, n, min(at_rest))
        found[offset, 0] = without_branches(pieces, n)
    return expander.tidied(found)


def _prescribed(
    equation: DifferentialEquation, initial: dict[int, Expr], name: str, offset: Expr, low: int
) -> tuple[dict[int, Expr], list[Expr]]:
    """Return the first coefficients that initial values give, and other terms that must be zero.

    A derivative is finite at 0 only if every lower power of the series is a natural one.
    """
    if not initial:
        return {}, []
    within(max(initial), MAX_DEGREE, "the order of a derivative")
    end = 0 if offset == ZERO else (numeric.floor(max(initial) - offset) or 0) + 1
    wanted: dict[int, Expr] = dict.fromkeys(range(low, end), ZERO)
    if offset == ZERO:
        wanted |= {k: value / call("factorial", as_expr(k)) for k, value in initial.items()}
    # At an ordinary point the equation says nothing of the coefficients below its order.
    values: dict[int, Expr] = {}
    lead = substitute(equation.coefficients[-1], {equation.variable: ZERO})
    if low == 0 and offset == ZERO and is_zero(lead) is False:
        while len(values) in wanted and len(values) < len(equation.coefficients) - 1:
            values[len(values)] = wanted.pop(len(values))
    return values, [Term(name, (as_expr(k),)) - value for k, value in wanted.items()]


def _exponents(indicial: Expr, m: Symbol) -> list[Expr]:
    """Return the roots of the indicial polynomial, the simplest first."""
    field = RationalFunctionField(m, [indicial])
    primes = [prime for prime, _ in field.factors(field.element(indicial))[1]]
    if any(prime.degree() > 2 for prime in primes):
        raise Unsolved("the exponents at 0 are roots of an irreducible polynomial past degree 2")
    roots = [expand(-x) for prime in primes for x in offsets_of(field, prime)]
    return sorted(roots, key=lambda x: (len(str(x)), str(x)))
