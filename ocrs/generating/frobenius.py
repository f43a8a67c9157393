"""Series solutions of a linear differential equation at 0, with free coefficients."""

from ocrs.algebra.normal import normal
from ocrs.errors import Inconsistent, NoClosedForm, Unsolved
from ocrs.expr import ZERO, Expr, Symbol, as_expr, expand, fresh_symbol, integer_value, substitute
from ocrs.generating.coefficients import PLAIN, Expander, Parts, recurrence_at
from ocrs.generating.context import CoefficientRecurrence
from ocrs.generating.differential import DifferentialEquation, by_shift
from ocrs.summation.factorials import offsets_of
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.piecewise import formula_of, pieces_of, without_branches


def series_solutions(equation: DifferentialEquation, expander: Expander) -> Parts:
    """Each class of exponents modulo 1 gives a series, whose free coefficients are terms."""
    n, context, m = expander.n, expander.context, Symbol("#m")
    images = by_shift(equation, m)
    pushed = expander.parts(equation.right) if equation.right != ZERO else {}
    if pushed.keys() - {PLAIN}:
        raise Unsolved(f"{equation.right} is not a Laurent series")
    lows: dict[Expr, int] = {ZERO: pushed[PLAIN][0][0] - min(images)} if pushed else {}
    line = RationalFunctionField(m, [images[min(images)]])
    primes = [prime for prime, _ in line.factors(line.element(images[min(images)]))[1]]
    if any(prime.degree() > 2 for prime in primes):
        raise Unsolved("the exponents at 0 are roots of an irreducible polynomial past degree 2")
    roots = [expand(-x) for prime in primes for x in offsets_of(line, prime)]
    for root in sorted(roots, key=lambda x: (len(str(x)), str(x))):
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
        if pushed and offset == ZERO:
            right = formula_of(
                [(low - len(coefficients) - abs(max(images)) - 2, ZERO), *pushed[PLAIN]], n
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
