"""Series solutions of a linear differential equation at 0 (Frobenius, 1873).

A series can begin only at a root of the indicial polynomial, or where the right side does. From
there on, the equation is a recurrence for its coefficients.
"""

from ocrs.algebra.normal import normal
from ocrs.errors import Inconsistent, NoClosedForm, Unsolved
from ocrs.expr import ZERO, Expr, Symbol, as_expr, expand, fresh_symbol, integer_value, substitute
from ocrs.generating.coefficients import PLAIN, Expander, Parts, recurrence_at
from ocrs.generating.context import CoefficientRecurrence
from ocrs.generating.differential import DifferentialEquation, action_on_powers
from ocrs.summation.factorials import offsets_of
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.piecewise import formula_of, pieces_of, without_branches


def series_solutions(equation: DifferentialEquation, expander: Expander) -> Parts:
    """Return the solutions that are sums of a(n)*x^(n + offset), one offset for each class mod 1.

    Coefficients that the equation leaves free stay as terms, such as a(0).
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
    found: Parts = {}
    for offset, low in lows.items():
        name = fresh_symbol("abcdefgh", context.taken).name
        context.taken.add(name)
        coefficients = recurrence_at(images, m, n + offset)
        forcing: Expr = ZERO
        if right_series and offset == ZERO:
            right = formula_of(
                [(low - len(coefficients) - abs(max(images)) - 2, ZERO), *right_series[PLAIN]], n
            )
            forcing = substitute(right, {n: n + as_expr(max(images))})
        at_rest: dict[int, Expr] = dict.fromkeys(range(low - len(coefficients), low), ZERO)
        recurrence = CoefficientRecurrence(coefficients, forcing, n, at_rest, name)
        # These verdicts are on the recurrence; the equation may have solutions of another form.
        try:
            formula = context.solve(recurrence)
        except Inconsistent:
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


def _exponents(indicial: Expr, m: Symbol) -> list[Expr]:
    """Return the roots of the indicial polynomial, the simplest first."""
    field = RationalFunctionField(m, [indicial])
    primes = [prime for prime, _ in field.factors(field.element(indicial))[1]]
    if any(prime.degree() > 2 for prime in primes):
        raise Unsolved("the exponents at 0 are roots of an irreducible polynomial past degree 2")
    roots = [expand(-x) for prime in primes for x in offsets_of(field, prime)]
    return sorted(roots, key=lambda x: (len(str(x)), str(x)))
