"""The one rule for which names of an expression with sums are integers, and which is natural."""

from ocrs.expr import Expr, walk
from ocrs.expr.functions import is_infinite


def integer_names(*exprs: Expr) -> list[str]:
    """Return the free names in limits, with the index first: n, or else one in an upper limit.

    The index is a natural number. In an infinite sum, n counts as such a name.

    >>> from ocrs import parse
    >>> integer_names(parse("sum(a^k, k, i, m)"))
    ['m', 'i']
    """
    iterated = [node for x in exprs for node in walk(x) if node.op in ("sum", "product")]
    upper, lower = ({x for node in iterated for x in node.args[i].names} for i in (3, 2))
    upper |= {"n"} & {name for node in filter(is_infinite, iterated) for name in node.names}
    free = frozenset().union(*[x.names for x in exprs])
    return sorted((upper | lower) & free, key=lambda x: (x != "n", x not in upper, x))
