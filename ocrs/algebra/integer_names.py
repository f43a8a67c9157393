"""The one rule for which names of an expression with sums are integers, and which is natural."""

from ocrs.expr import Expr
from ocrs.expr.functions import is_infinite


def integer_names(*exprs: Expr) -> list[str]:
    """Return the free names in limits, with the index first: n, or else one in an upper limit.

    The index is a natural number. In an infinite sum, n counts as such a name.

    >>> from ocrs import parse
    >>> integer_names(parse("sum(a^k, k, i, m)"))
    ['m', 'i']
    """
    lower, upper = set[str](), set[str]()

    def gather(node: Expr, free: frozenset[str]) -> None:
        if node.op in ("sum", "product"):
            lower.update(node.args[2].names & free)
            upper.update(node.args[3].names & free)
            upper.update(node.names & free & {"n"} if is_infinite(node) else ())
            free -= node.args[1].names
        for child in node.children() if free & node.names else ():
            gather(child, free)

    for expr in exprs:
        gather(expr, expr.names)
    return sorted(upper | lower, key=lambda x: (x != "n", x not in upper, x))
