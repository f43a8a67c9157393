"""Reading an expression as linear in chosen terms."""

from collections.abc import Callable

from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Add,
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
    from_terms,
    mul,
    scale,
    terms_of,
    walk,
)
from ocrs.limits import checkpoint, paced


class NotLinear(Unsolved):
    """A chosen term occurs under a power or a function, or times another."""


def linear_parts(expr: Expr, is_chosen: Callable[[Term], bool]) -> tuple[dict[Term, Expr], Expr]:
    """Return c and r with expr = sum(c[t]*t) + r over the chosen terms t, or raise `NotLinear`.

    So a residual is solved for one term t as -r/c[t].

    >>> from ocrs import parse
    >>> linear_parts(parse("2*y(n) - y(n-1)^2"), parse("y(n)").__eq__)
    ({y(n): 2}, -y(n - 1)^2)
    """
    try:
        return _linear_parts(expr, is_chosen)
    except NotLinear:
        # The powers may cancel, as in (y + 1)^2 - y^2; but that is not worth a large expansion.
        exponents = [e for node in walk(expr) if type(node) is Mul for e in node.factors.values()]
        if type(expr) is not Add or any(isinstance(e, int) and e > 4 for e in exponents):
            raise
        return _linear_parts(expand(expr), is_chosen)


def _linear_parts(expr: Expr, is_chosen: Callable[[Term], bool]) -> tuple[dict[Term, Expr], Expr]:
    def holds_chosen(node: Expr) -> bool:
        if type(node) is Symbol or type(node) is Number:
            return False
        return (type(node) is Term and is_chosen(node)) or any(map(holds_chosen, node.children()))

    constant, terms = terms_of(expr)
    found: dict[Term, list[Expr]] = {}
    plain, rests = {}, []
    checkpoint()
    for term, coefficient in paced(terms.items()):
        if type(term) is Term and is_chosen(term):
            found.setdefault(term, []).append(Number(coefficient))
        elif not holds_chosen(term):
            plain[term] = coefficient
        else:
            base = _carrier(term, holds_chosen)
            others = from_factors(
                ONE.value, {b: e for b, e in factors_of(term)[1].items() if b is not base}
            )
            others = scale(others, coefficient)
            parts = _branch_parts if base.op == "if" else _linear_parts
            inner, rest = parts(base, is_chosen)
            for chosen, c in inner.items():
                found.setdefault(chosen, []).append(mul((c, others)))
            rests.append(mul((rest, others)))
    coefficients = {term: cs[0] if len(cs) == 1 else add(cs) for term, cs in found.items()}
    rest = from_terms(constant, plain)
    return coefficients, add([rest, *rests]) if rests else rest


def _branch_parts(branch: Expr, is_chosen: Callable[[Term], bool]) -> tuple[dict[Term, Expr], Expr]:
    test = branch.args[0]
    (then, rest), (otherwise, other_rest) = (_linear_parts(x, is_chosen) for x in branch.args[1:])
    coefficients = {
        term: call("if", test, then.get(term, ZERO), otherwise.get(term, ZERO))
        for term in then | otherwise
    }
    return coefficients, call("if", test, rest, other_rest)


def _carrier(product: Expr, holds_chosen: Callable[[Expr], bool]) -> Expr:
    """Return the one factor that holds chosen terms, if it is a first power."""
    children = product.children() if type(product) is Mul else [product]
    carriers = [child for child in children if holds_chosen(child)]
    if len(carriers) == 1 and factors_of(product)[1].get(carriers[0]) == 1:
        (carrier,) = carriers
        if carrier.op in ("+", "term") and carrier is not product:
            return carrier
        if carrier.op == "if" and not holds_chosen(carrier.args[0]):
            return carrier
    if product.op in ("sum", "product"):
        raise NotLinear(f"{product} runs over unknown terms")
    raise NotLinear(f"{product} is not linear in the unknown terms")
