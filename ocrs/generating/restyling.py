"""Coefficients with their roots in a chosen form, or to a number of digits.

The series is found and checked exactly. Then each factor that is an exponential polynomial goes
through the transform and back, which writes it in the style.
"""

from contextlib import suppress
from functools import partial

from ocrs.errors import Unsolved
from ocrs.expr import Expr, Symbol, add, factors_of, mul, power
from ocrs.expr.rounded_formulas import in_decimals
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.inverse import InverseTransform
from ocrs.operational.kernels import Kernel
from ocrs.operational.style import Style
from ocrs.operational.transform import Transform
from ocrs.summation.exponential import has_transform
from ocrs.summation.hypergeometric import spread


def restyled(formula: Expr, n: Symbol, start: int, style: Style) -> Expr:
    """Return a formula that holds from `start` on, written in `style`."""

    def inverted(total: Expr, kernel: Kernel) -> Expr:
        sequence = Transform(kernel, n, {}).sequence(total, start)
        return InverseTransform(kernel, n, style, []).formula(sequence)

    groups: dict[Expr, list[Expr]] = {}
    for term in spread(formula, n):
        powers = [power(base, e) for base, e in factors_of(term)[1].items()]
        rest = mul([x for x in powers if not has_transform(x, n, start)])
        groups.setdefault(rest, []).append(term / rest)
    terms = []
    for rest, parts in groups.items():
        total = add(parts)
        if n.name in total.names:
            with suppress(Unsolved):
                total = in_sufficient_field([], partial(inverted, total))
        terms.append(total * rest)
    return add(terms) if style.digits is None else in_decimals(add(terms), style.digits, [n], start)
