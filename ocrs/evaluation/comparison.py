"""The last comparison of an answer with plain evaluation, at sample values of its parameters.

Only a certain difference counts. So this can refute an answer and never proves one: it is there to
catch a fault in a method.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from functools import partial
from itertools import islice
from typing import NamedTuple

from flint import acb

from ocrs.algebra.assumptions import Assumptions, premise_on
from ocrs.errors import Error, InternalError, Undefined
from ocrs.evaluation.arithmetics import Value
from ocrs.evaluation.compiler import Closure, Place
from ocrs.evaluation.sampling import Sample, samples
from ocrs.expr import INF, Expr, numeric
from ocrs.limits import checkpoint

# Each hears of every comparison: what the answer was compared with, and at how many points. A
# comparison at no point has checked nothing, and the tests watch for that.
LISTENERS: list[Callable[[str, int], None]] = []

# Enough for the cancellation in the first terms of a formula with large irrational coefficients.
_BITS = 192


class Observation(NamedTuple):
    """`claim` has to have the `true_value` where its indices have the values `at`.

    If `side` is 1 or -1, it is only an upper or a lower bound on that value.
    """

    claim: Expr
    at: Mapping[Expr, Value]
    true_value: Callable[[], Value]
    side: int = 0


def compare(
    reference: str,
    observe: Callable[[Sample], Iterable[Observation]],
    parameters: Set[str],
    assumes: Iterable[Expr],
    integers: Collection[str] = (),
    count: int = 1,
    bits: int = _BITS,
) -> None:
    """Raise `InternalError` if a claim is certainly false, or has no value where it needs one.

    `observe` yields the claims for one sample, and `reference` names where their true values come
    from. The first `count` samples at which something can be decided are used.

    >>> from ocrs import parse
    >>> def observe(sample):
    ...     yield Observation(parse("a^n"), {parse("n"): 2}, lambda: 9)
    >>> compare("a product", observe, {"a"}, [parse("a == 3")])
    """
    if premise := premise_on(parameters):
        assumes = [*assumes, *premise]
        parameters = {*parameters, *[name for x in premise for name in x.names]}
    with numeric.precision(bits), Assumptions():
        # One sample is spared for a problem that degenerates at another.
        tried = islice(samples(parameters, assumes, integers), count + 1)
        decided = (_decided_claims(reference, observe, sample) for sample in tried)
        total = sum(islice(filter(None, decided), count))
    for listener in LISTENERS:
        listener(reference, total)


def compare_at(
    reference: str,
    names: Sequence[Expr],
    closure: Callable[[Expr], Closure],
    claims: Iterable[tuple[Expr, Place, Value, int]],
) -> None:
    """Like `compare`, for a caller that has its samples already, as values of the `names`.

    Each claim comes with such a place, and with the true value and the side of an `Observation`.
    """
    decided = 0
    with numeric.precision(_BITS), Assumptions():
        for claim, place, true, side in claims:
            verdict = _agreement(partial(closure(claim), place), true, side)
            if verdict is False:
                raise _disagreement(claim, reference, dict(zip(names, place, strict=True)))
            decided += verdict is True
    for listener in LISTENERS:
        listener(reference, decided)


def _disagreement(claim: Expr, reference: str, values: Mapping[Expr, Value]) -> InternalError:
    where = ", ".join(f"{x} = {value!s:.40}" for x, value in values.items() if x != INF)
    subject = "the answer" if claim == 0 else f"{claim!s:.200}"
    return InternalError(f"{subject} disagrees with {reference}{where and ' at '}{where}")


def _decided_claims(
    reference: str, observe: Callable[[Sample], Iterable[Observation]], sample: Sample
) -> int:
    decided = 0
    try:
        for observation in observe(sample):
            verdict = _verdict(observation, sample)
            if verdict is False:
                values = {**observation.at, **sample.numbers}
                raise _disagreement(observation.claim, reference, values)
            decided += verdict is True
    except Error:  # the reference goes no further
        checkpoint()
    return decided


def _verdict(observation: Observation, sample: Sample) -> bool | None:
    """Return False if the claim is refuted, and None if nothing can be said."""
    try:
        if not sample.allows(observation.at) or not _is_known(true := observation.true_value()):
            return None
    except Error:
        checkpoint()
        return None
    return _agreement(partial(sample.of, observation.claim, observation.at), true, observation.side)


def _agreement(evaluate: Callable[[], Value], true: Value, side: int) -> bool | None:
    try:
        claimed = evaluate()
    except Undefined:
        return False
    except Error:
        checkpoint()
        return None
    if not _is_known(claimed):
        return None
    if type(claimed) is bool:
        return claimed is true
    excess = claimed - true
    if type(excess) is not acb:
        return bool(excess * side >= 0 if side else excess == 0)
    if side:
        return not excess.real * side < 0
    return not numeric.excludes_zero(excess)


def _is_known(value: Value) -> bool:
    return type(value) is not acb or value.is_finite()
