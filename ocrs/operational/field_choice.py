"""Finding the smallest field in which a computation goes through."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.conditions import HiddenZero
from ocrs.algebra.field import NotInField
from ocrs.algebra.symbolic import field_of
from ocrs.errors import Error, Unsolved
from ocrs.expr import Expr
from ocrs.sequences.factors import FactorCache

Result = TypeVar("Result")


def in_sufficient_field(
    constants: Iterable[Expr], attempt: Callable[[FactorCache], Result]
) -> Result:
    """Run `attempt` in the field of `constants`, and again whenever that proves too small.

    If a divisor cannot be told from zero, the next field knows more relations between its atoms.
    """
    constants, thorough = list(constants), False
    while True:
        try:
            with Assumptions() as needed:
                result = attempt(FactorCache(field_of(constants, thorough)))
        except NotInField as missing:
            if missing.expr in constants:
                raise Unsolved(f"cannot compute exactly with {missing.expr}") from None
            constants.append(missing.expr)
        except HiddenZero:
            if thorough:
                raise
            thorough = True
        except Error:
            needed.pass_on()  # a contradiction that was found rests on them too
            raise
        else:
            needed.pass_on()
            return result
