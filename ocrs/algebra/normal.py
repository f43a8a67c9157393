"""Normal forms of expressions as rational functions of their atoms, and the exact zero test.

An atom is a part such as x, sqrt(2) or sin(t); see `ocrs.algebra.atoms`. An expression is evaluated
in the field that its atoms generate, where equal elements read the same.
"""

from collections.abc import Iterator
from contextvars import ContextVar, copy_context

from ocrs.algebra.assumptions import assume, current_parameters
from ocrs.algebra.conditions import is_constant, is_somewhere_nonzero, nonzero_condition
from ocrs.algebra.field import Poly
from ocrs.algebra.polynomials import trace
from ocrs.algebra.symbolic import SymbolicField
from ocrs.algebra.tower import TowerElement
from ocrs.errors import InputError, LimitExceeded, Singular
from ocrs.expr import (
    CONDITIONS,
    HALF,
    ZERO,
    Add,
    Call,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    add,
    call,
    expand,
    factors_of,
    from_factors,
    integer_value,
    map_children,
    mentions,
    mul,
    power,
    size,
    terms_in,
    terms_of,
    unroll,
    walk,
)
from ocrs.limits import MAX_DEGREE, checkpoint

_LONGEST_EXPANSION = 3000
# A number under a root has no small square factor, so a small one has none.
_SURELY_SQUAREFREE = 1 << 30
_MOST_ROOTS = 6
# The parts of the expression in hand. One that is nested deeply is met again at each level.
_simplified: ContextVar[dict[Expr, Expr] | None] = ContextVar("simplified", default=None)


def as_fraction(expr: Expr, x: Symbol, *others: Expr) -> tuple[SymbolicField, Poly, Poly] | None:
    """Return `expr` as coprime polynomials in x over a field, or None if it is not rational."""
    field = SymbolicField([expr, *others], variable=x)
    if field.depends_on(x):
        return None
    value = field.element(expr)
    numerator, denominator = field.tower.lift(value.num), field.tower.lift(value.den)
    common = numerator.gcd(denominator)
    return field, numerator // common, denominator // common


def sum_over_roots(expr: Expr) -> Expr:
    """Replace each rootsum of a rational function by its value."""
    expr = map_children(expr, sum_over_roots)
    if expr.op != "rootsum":
        return expr
    polynomial, root, body = expr.args
    assert type(root) is Symbol
    fraction = as_fraction(body, root, polynomial) or as_fraction(
        normal(body, thorough=True), root, polynomial
    )
    if fraction is None:
        return expr
    field, numerator, denominator = fraction
    p = field.element(polynomial)
    if p.den.degrees()[0] > 0 or p.degree() < 1 or p.gcd(p.derivative()).degree():
        raise Singular(f"rootsum needs a squarefree polynomial, not {polynomial}")
    return field.expr(trace(field, numerator, denominator, p))


def normal(expr: Expr, thorough: bool = False) -> Expr:
    """Return `expr` as one fraction in lowest terms, its numerator multiplied out.

    A factor that cancels out of a denominator is assumed not to be zero.

    >>> from ocrs import parse
    >>> normal(parse("1/x + 1/(x^2 - x)"))
    1/(x - 1)
    """
    if not expr.children() or _is_multiplied_out(expr):
        return expr
    field = SymbolicField([expr], thorough)
    value = field.element(expr)
    _assume_cancelled(expr, field, value)
    return field.expanded(value)


def _assume_cancelled(expr: Expr, field: SymbolicField, value: TowerElement) -> None:
    parameters = current_parameters()
    if parameters is None:
        return
    for divisor in dict.fromkeys(_divisors(expr)):
        if divisor.names & parameters or terms_in(divisor):
            for part in field.cancelled_factors(divisor, value):
                if part.names <= parameters and not is_constant(part):
                    assume(nonzero_condition(part))


def _divisors(expr: Expr) -> Iterator[Expr]:
    """Yield what `expr`, as a rational function of its atoms, divides by."""
    for term in terms_of(expr)[1]:
        for base, exponent in factors_of(term)[1].items():
            if isinstance(exponent, int):
                if exponent < 0:
                    yield base
                if type(base) is Add:
                    yield from _divisors(base)


def _is_multiplied_out(expr: Expr) -> bool:
    return all(
        (type(e) is int and e > 0 and (type(base) is Symbol or type(base) is Term))
        or (type(base) is Number and e == HALF and 0 < base.value < _SURELY_SQUAREFREE)
        for term in terms_of(expr)[1]
        for base, e in factors_of(term)[1].items()
    )


def evaluate(expr: Expr) -> Expr:
    """Carry out sums, products and sums over roots, and simplify."""
    if type(expr) is Number:
        return expr
    return simplify(unroll(expr))


def is_zero(expr: Expr) -> bool | None:
    """Decide whether `expr` is zero for all values of its parameters; None if unable to.

    A ball that excludes zero at some point proves False, and only the normal form proves True.

    >>> from ocrs import parse
    >>> is_zero(parse("sin(t)^2 + cos(t)^2 - 1")), is_zero(parse("sqrt(t^2) - t"))
    (True, False)
    """
    if type(expr) is Number:
        return expr == ZERO
    if is_somewhere_nonzero(expr):
        return False
    expr = _simplify_inside(sum_over_roots(unroll(expr)))
    return True if not SymbolicField([expr], thorough=True).element(expr) else None


def simplify(expr: Expr) -> Expr:
    """Return the shortest of several equal forms of `expr`. A second pass changes nothing."""
    if (known := _simplified.get()) is None:
        return copy_context().run(_simplify_whole, expr)
    if (found := known.get(expr)) is None:
        found, length = expr, size(expr)
        while (shorter_length := size(shorter := _simplify_once(found))) < length:
            found, length = shorter, shorter_length
        known[expr] = known[found] = found
    return found


def _simplify_whole(expr: Expr) -> Expr:
    _simplified.set({})
    return simplify(expr)


def _simplify_inside(expr: Expr) -> Expr:
    """Simplify the arguments of the atoms."""
    if type(expr) is Add:
        return map_children(expr, _simplify_inside)
    if type(expr) is Mul:
        powers = [
            power(_simplify_inside(b), e) if isinstance(e, int) else power(simplify(b), simplify(e))
            for b, e in expr.factors.items()
        ]
        return mul([Number(expr.coefficient), *powers])
    if type(expr) is Call and expr.name in ("==", "!="):
        difference = expr.args[0] - expr.args[1]
        if not _may_jump(difference) and is_zero(difference):
            return call(expr.name, ZERO, ZERO)
    return map_children(expr, simplify)


def _may_jump(expr: Expr) -> bool:
    """A rewriting that needs a condition is made only where the condition is recorded."""
    if current_parameters() is not None or not mentions(expr, "binomial", "pochhammer"):
        return False
    from ocrs.algebra.continuity import may_jump  # rarely needed, and slow to load

    return may_jump(expr)


def _keeps_its_values(candidate: Expr, expr: Expr) -> bool:
    """(x + 1)! has a value at x = -1, and x!*(x + 1) has none."""
    return all(
        any((k := integer_value(x.args[0] - d)) is not None and k >= 0 for d in _natural(expr))
        for x in walk(candidate)
        if x.op in ("factorial", "harmonic") and x.names
    )


def _natural(expr: Expr) -> Iterator[Expr]:
    """Yield what is not a negative integer wherever `expr` has a value."""
    functions = [x for x in walk(expr) if x.op in ("factorial", "harmonic", "gamma")]
    found = [x.args[0] - 1 if x.op == "gamma" else x.args[0] for x in functions]
    yield from found
    for top, bottom in (x.args for x in walk(expr) if x.op == "binomial"):
        if bottom in found and top - bottom in found:
            yield top


def _simplify_once(expr: Expr) -> Expr:
    if expr.op in CONDITIONS or expr.op == "list":
        return _simplify_inside(expr)
    if not expr.children():
        return expr
    expr = _simplify_inside(sum_over_roots(expr))
    candidates = [expr, _like_powers_joined(expr)]
    roots = {b for term in terms_of(expr)[1] for b, e in factors_of(term)[1].items() if e == HALF}
    is_final = len(roots) > _MOST_ROOTS and _is_multiplied_out(expr)
    if not is_final and _expanded_length(expr) <= _LONGEST_EXPANSION:
        for thorough in (False,) if _may_jump(expr) else (False, True):
            try:
                field = SymbolicField([expr], thorough)
            except LimitExceeded:  # the constants are too many to relate
                checkpoint()
                break
            value = field.element(expr)
            if thorough and not _keeps_its_values(field.expanded(value), expr):
                break
            candidates.append(field.expanded(value))
            is_short = len(value.num) <= 200 and value.num.total_degree() <= 200
            if is_short and value.den.total_degree() <= MAX_DEGREE:
                candidates.append(field.factored(value.num) / field.factored(value.den))
        if type(expr) is Add and len(expr.terms) <= 20:
            candidates.append(map_children(expr, simplify))
    return min(candidates, key=size)


def _expanded_length(expr: Expr) -> int:
    """Bound the number of terms that multiplying out could give, roughly."""
    if type(expr) is Add:
        penalty = 1 if len(expr.terms) <= 1000 else 10
        return 1 + penalty * sum(map(_expanded_length, expr.terms))
    length = 1
    for base, exponent in factors_of(expr)[1].items():
        if type(base) is Add and isinstance(exponent, int):
            terms, k = _expanded_length(base), min(abs(exponent), _LONGEST_EXPANSION)
            parameters = len(base.names) + sum(type(t) is Term for t in base.terms)
            length *= min(terms ** min(k, 20), terms * (k + 1) ** min(parameters, 20))
    return length


def _like_powers_joined(expr: Expr) -> Expr:
    """Write 2^n*3^n as 6^n."""
    if type(expr) is not Mul:
        return expr
    bases: dict[Expr, Expr] = {}
    others = {}
    for base, exponent in expr.factors.items():
        if type(base) is Number and base.value > 0 and isinstance(exponent, Expr):
            bases[exponent] = base * bases.get(exponent, 1)
        else:
            others[base] = exponent
    return mul([from_factors(expr.coefficient, others), *[power(b, e) for e, b in bases.items()]])


def factor(expr: Expr) -> Expr:
    """Write `expr` as a product of powers of polynomials irreducible over the rationals."""
    if expr.op in CONDITIONS or expr.op == "list":
        return map_children(expr, factor)
    field = SymbolicField([expr])
    value = field.element(expr)
    return field.factored(value.num) / field.factored(value.den)


def apart(expr: Expr, x: Symbol) -> Expr:
    """Write a rational function of x as a polynomial plus partial fractions."""
    fraction = as_fraction(expr, x)
    if fraction is None:
        raise InputError(f"{expr} is not a rational function of {x}")
    field, numerator, denominator = fraction
    whole, numerator = divmod(numerator, denominator)
    parts = [expand(field.poly_expr(whole, x))]
    for prime, multiplicity in field.factor(denominator):
        block = prime**multiplicity
        rest = numerator * field.inverse_mod(denominator // block, block) % block
        below = field.tower.lift(prime.num)
        for k in range(multiplicity, 0, -1):
            checkpoint()
            rest, digit = divmod(rest, prime)
            above = field.expr(digit * (below / prime) ** k)
            parts.append(mul((above, power(field.expanded(below), -k))))
    return add(parts)
