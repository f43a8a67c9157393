"""Powers as subexpressions. A product stores bases and exponents, so `walk` misses its powers."""

from collections.abc import Iterator, Mapping

from ocrs.expr import Expr, map_children, mul, walk


def parts_of(expr: Expr) -> Iterator[Expr]:
    """Yield all subexpressions, and each factor of a product with its exponent."""
    for node in walk(expr):
        yield node
        if node.op == "*":
            yield from node.args


def with_parts(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """Replace some of the parts that `parts_of` yields. They must hold no bound symbol."""
    if expr in values:
        return values[expr]
    if expr.op == "*":
        return mul([with_parts(factor, values) for factor in expr.args])
    return map_children(expr, lambda child: with_parts(child, values))
