"""Finding the smallest field in which a computation goes through.

The constants that a computation needs, such as the cosine of a frequency, show only as it runs. So
it starts in a small field, and starts again in a larger one whenever it raises `NotInField`.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.conditions import HiddenZero
from ocrs.algebra.field import NotInField
from ocrs.errors import Error, Unsolved
from ocrs.expr import Expr
from ocrs.operational.kernels import Kernel

Result = TypeVar("Result")


def in_sufficient_field(constants: Iterable[Expr], attempt: Callable[[Kernel], Result]) -> Result:
    """Run `attempt` in the field of `constants`, and again whenever that proves too small.

    If a divisor cannot be told from zero, the next field knows more relations between its atoms.
    """
    from ocrs.algebra.symbolic import field_of

    constants, thorough = list(constants), False
    while True:
        try:
            return _run(Kernel(field_of(constants, thorough)), attempt)
        except NotInField as missing:
            if missing.expr in constants:
                raise Unsolved(f"cannot compute exactly with {missing.expr}") from None
            constants.append(missing.expr)
        except HiddenZero:
            if thorough:
                raise
            thorough = True


def _run(kernel: Kernel, attempt: Callable[[Kernel], Result]) -> Result:
    """Run `attempt`. What it assumed is dropped only if it has to be run again in another field."""
    try:
        with Assumptions() as needed:
            result = attempt(kernel)
    except Error as error:
        if not isinstance(error, HiddenZero):
            needed.pass_on()  # a contradiction that was found rests on these too
        raise
    needed.pass_on()
    return result
