"""Where a function of the index vanishes, has no value, or changes its nature."""

from ocrs.algebra.normal import is_zero
from ocrs.algebra.signs import from_index
from ocrs.errors import Undefined
from ocrs.expr import (
    BINDERS,
    HALF,
    ONE,
    ZERO,
    Expr,
    Mul,
    Number,
    Symbol,
    as_expr,
    call,
    factors_of,
    integer_value,
    numeric,
    operations_in,
    substitute,
    terms_in,
    terms_of,
    unroll,
)
from ocrs.expr.special import gamma_arguments
from ocrs.logic.one_integer import sign_changes
from ocrs.sequences.indexing import affine_in, linear_in
from ocrs.summation.function_field import RationalFunctionField, is_rational_in

# Where a search for zeros or poles begins if the index has no least value.
FAR_BELOW = -(10**9)

_SEARCHED_INDICES = 40
_SEARCHED_WITH_PARAMETERS = 10


def zeros_of(expr: Expr, k: Symbol, low: int) -> tuple[set[int], list[Expr]]:
    """Return indices from `low` on that cover the zeros of `expr`, but for the doubtful factors.

    Those are returned too. Their zeros are searched for only among the first indices.
    """
    found: set[int] = set()
    doubtful = []
    for base, exponent in factors_of(expr)[1].items():
        if k.name not in base.names or (isinstance(exponent, int) and exponent < 0):
            continue
        if is_rational_in(base, k):
            found.update(_rational_zeros(base, k))
        elif (crossing := _exponential_zeros(base, k)) is not None:
            found.update(crossing)
        elif base.op not in ("factorial", "gamma") and not _has_one_sign(base, k, low):
            doubtful.append(base)
            found.update(_first_zeros(base, k, 0 if low == FAR_BELOW else low))
    return {index for index in found if index >= low}, doubtful


def all_zeros(expr: Expr, k: Symbol, low: int | None) -> set[int] | None:
    """Return the integers from `low` on at which `expr` is 0 or has no value; None if unsure.

    Beside rational functions, this takes f(c/k) - f(0) for a sine, a cosine or a power f.

    >>> from ocrs import parse
    >>> sorted(all_zeros(parse("cos(4*pi/k) - 1"), Symbol("k"), 1))
    [1, 2]
    """
    low = FAR_BELOW if low is None else low
    if is_rational_in(expr, k):
        return zeros_of(expr, k, low)[0]
    constant, terms = terms_of(expr)
    (f, c), *others = terms.items()
    if others or f.op not in ("sin", "cos", "^") or (f.op == "^" and f.args[0].names):
        return None
    line = linear_in(1 / f.args[-1], k)
    if line is None or abs(constant / c) not in (0, 1):
        return None
    # Such a value is taken only where the argument is 0 or at least pi/2 in modulus.
    scale = call("log", f.args[0]) if f.op == "^" else ONE
    reach = integer_value(call("ceil", (abs(scale) + abs(line[1])) / abs(line[0]) + HALF))
    if reach is None or reach > _SEARCHED_INDICES or not numeric.is_nonzero_constant(scale):
        return None
    return set(_zeros_among(expr, k, range(max(low, -reach), reach + 1)))


def _has_one_sign(expr: Expr, k: Symbol, low: int) -> bool:
    signs = from_index(k, low)
    return signs.is_positive(expr) or signs.is_positive(-expr)


def is_crowded(zeros: set[int], doubtful: list[Expr], low: int) -> bool:
    """Tell whether the search for zeros was still finding some towards its end."""
    return bool(doubtful) and any(x >= low + _SEARCHED_INDICES // 2 for x in zeros)


def _exponential_zeros(expr: Expr, k: Symbol) -> list[int] | None:
    """Return the zeros of c*b^k + d, for rational numbers and a positive b."""
    constant, terms = terms_of(expr)
    if not constant or len(terms) != 1:
        return None
    ((term, c),) = terms.items()
    exponent = affine_in(term.args[1], k) if term.op == "^" else None
    if exponent is None or type(term.args[0]) is not Number or term.args[0].value <= 0:
        return None
    if constant / c > 0:
        return []
    slope, offset = map(Number, exponent)
    root = integer_value((call("log", as_expr(-constant / c), term.args[0]) - offset) / slope)
    return [] if root is None else [root]


def _rational_zeros(expr: Expr, k: Symbol) -> list[int]:
    slope, offset = affine_in(expr, k) or (0, 0)
    if slope:
        return [] if offset % slope else [int(-offset / slope)]
    domain = RationalFunctionField(k, [expr])
    return domain.integer_roots(domain.parts(domain.element(expr))[0])


def _first_zeros(expr: Expr, k: Symbol, low: int) -> list[int]:
    is_parametric = expr.names != k.names or bool(terms_in(expr))
    count = _SEARCHED_WITH_PARAMETERS if is_parametric else _SEARCHED_INDICES
    return _zeros_among(expr, k, range(low, low + count))


def _zeros_among(expr: Expr, k: Symbol, indices: range) -> list[int]:
    found = []
    for index in indices:
        try:
            if is_zero(unroll(substitute(expr, {k: as_expr(index)}))) is not False:
                found.append(index)
        except Undefined:
            found.append(index)
    return found


def singular_points(expr: Expr, k: Symbol, low: int) -> set[int]:
    """Return indices from `low` on that cover where `expr` first has no value."""
    if k.name not in expr.names or not operations_in(expr):
        return set()
    found: set[int] = set()
    if type(expr) is Mul:
        for base, exponent in expr.factors.items():
            if not isinstance(exponent, int) or exponent < 0:
                found |= zeros_of(base, k, low)[0]
                if base == ZERO and not from_index(k, low).is_nonnegative(as_expr(exponent)):
                    found |= {low, *(sign_changes(as_expr(exponent), k) or ())}
    elif expr.op in ("log", "log2", "mod"):
        found |= zeros_of(expr.args[-1 if expr.op == "mod" else 0], k, low)[0]
    elif expr.op in ("factorial", "gamma", "harmonic"):
        (x, _), *_ = gamma_arguments(expr) or [(expr.args[0] + 1, 1)]
        if x.names == k.names and not from_index(k, low).is_positive(x):
            found |= {low, *(sign_changes(x, k) or ())}
    if expr.op not in BINDERS:
        for child in expr.children():
            found |= singular_points(child, k, low)
    return {index for index in found if index >= low}
