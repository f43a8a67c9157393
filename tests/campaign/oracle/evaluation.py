"""The value of an expression at a point. Sums and products are written out term by term."""

import zlib
from functools import lru_cache, reduce

import flint
from flint import acb, acb_poly, arb
from gmpy2 import mpq

from campaign.oracle import arithmetic
from campaign.oracle.arithmetic import Undecided, ball, floor, is_zero, sharpened, sign, subtract
from campaign.oracle.functions import FUNCTIONS, hyper
from campaign.oracle.reading import read

PRECISION = 512
LONGEST_SUM = 2000
CONSTANTS = {
    "pi": acb.pi,
    "E": lambda: acb(1).exp(),
    "I": lambda: acb(0, 1),
    "true": lambda: True,
    "false": lambda: False,
}
OPERATORS = {
    "+": arithmetic.add,
    "-": subtract,
    "*": arithmetic.multiply,
    "/": arithmetic.divide,
    "^": arithmetic.power,
    "==": lambda x, y: is_zero(subtract(x, y)),
    "!=": lambda x, y: not is_zero(subtract(x, y)),
    "<": lambda x, y: sign(subtract(x, y)) < 0,
    "<=": lambda x, y: sign(subtract(x, y)) <= 0,
    ">": lambda x, y: sign(subtract(x, y)) > 0,
    ">=": lambda x, y: sign(subtract(x, y)) >= 0,
}


def precision(bits=PRECISION):
    """flint's precision is global, so it is raised only while the oracle computes."""
    return flint.ctx.workprec(bits)


def arbitrary(name, place):
    """Return a fixed, unremarkable value for a free initial value or a given function."""
    code = zlib.crc32(f"{name}{[str(x) for x in place]}".encode())
    return mpq(7 * (code % 97 - 30) + 3, 7)


def value(expr, point, terms=arbitrary):
    """Evaluate text or an expression. `terms(name, place)` gives the terms of sequences."""
    return evaluate(_tree(expr), point, terms)


@lru_cache(maxsize=512)
def _tree(expr):
    return read(str(expr))


def evaluate(tree, point, terms):
    if type(tree) is str:
        return point[tree] if tree in point else CONSTANTS[tree]()
    if type(tree) is not tuple:
        return tree
    head = tree[0]
    if head in OPERATORS:
        # A sum of a thousand terms is nested as deeply on the left, which recursion cannot follow.
        links = []
        while type(tree) is tuple and tree[0] in OPERATORS:
            links.append(tree)
            tree = tree[1]
        total = evaluate(tree, point, terms)
        for operator, _, right in reversed(links):
            total = OPERATORS[operator](total, evaluate(right, point, terms))
        return total
    if head in SPECIAL_FORMS:
        return SPECIAL_FORMS[head](*tree[1:], point, terms)
    arguments = tuple(sharpened(evaluate(x, point, terms)) for x in tree[1:])
    return FUNCTIONS[head](*arguments) if head in FUNCTIONS else terms(head, arguments)


def _iterated(combine, empty):
    def form(body, variable, low, high, point, terms):
        if "inf" in (low, high):
            raise Undecided
        first, last = -floor(-evaluate(low, point, terms)), floor(evaluate(high, point, terms))
        if last - first > LONGEST_SUM:
            raise Undecided
        points = (point | {variable: mpq(k)} for k in range(int(first), int(last) + 1))
        return reduce(combine, (evaluate(body, at, terms) for at in points), empty)

    return form


def _polynomial(tree, variable, point, terms):
    if tree == variable:
        return acb_poly([0, 1])
    if variable not in _leaves(tree):
        return acb_poly([ball(evaluate(tree, point, terms))])
    head, left, right = tree
    left = _polynomial(left, variable, point, terms)
    if head == "^":
        return left ** int(right)
    if head == "/":
        return left * ball(arithmetic.divide(mpq(1), evaluate(right, point, terms)))
    right = _polynomial(right, variable, point, terms)
    return {"+": left + right, "-": left - right, "*": left * right}[head]


def _leaves(tree):
    return [x for operand in tree[1:] for x in _leaves(operand)] if type(tree) is tuple else [tree]


@lru_cache(maxsize=32)
def _roots(coefficients, bits):
    polynomial = acb_poly([acb(arb(real), arb(imag)) for real, imag in coefficients])
    try:
        return polynomial.roots(tol=arb(2) ** (60 - bits), maxprec=2 * bits)
    except ValueError:
        raise Undecided from None


def _rootsum(polynomial, variable, body, point, terms):
    # Balls cannot be hashed, and the same polynomial comes back at every index.
    digits = flint.ctx.dps + 5
    coefficients = _polynomial(polynomial, variable, point, terms).coeffs()
    key = tuple((c.real.str(digits), c.imag.str(digits)) for c in coefficients)
    values = (evaluate(body, point | {variable: x}, terms) for x in _roots(key, flint.ctx.prec))
    return reduce(arithmetic.add, values, mpq(0))


def _hyper(upper, lower, z, point, terms):
    upper, lower = ([evaluate(x, point, terms) for x in row[1:]] for row in (upper, lower))
    return hyper(upper, lower, evaluate(z, point, terms))


SPECIAL_FORMS = {
    "if": lambda test, x, y, *scope: evaluate(x if evaluate(test, *scope) else y, *scope),
    "and": lambda x, y, *scope: evaluate(x, *scope) and evaluate(y, *scope),
    "or": lambda x, y, *scope: evaluate(x, *scope) or evaluate(y, *scope),
    "not": lambda x, *scope: not evaluate(x, *scope),
    "sum": _iterated(arithmetic.add, mpq(0)),
    "product": _iterated(arithmetic.multiply, mpq(1)),
    "rootsum": _rootsum,
    "hyper": _hyper,
}
