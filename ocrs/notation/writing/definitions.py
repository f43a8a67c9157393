"""What the writers of other formats need to know of a solution."""

from dataclasses import dataclass

from ocrs.errors import InputError
from ocrs.expr import TRUE, Expr, Symbol, Term, call, terms_in


@dataclass(frozen=True, slots=True)
class Definitions:
    """The formula of each sequence, where it holds, and what the answer assumes."""

    indices: tuple[Symbol, ...]
    formulas: dict[str, Expr]
    starts: dict[str, int]
    ends: dict[str, Expr]
    assumes: list[Expr]
    domains: dict[str, Expr]
    # The indices that take only integers; an accumulator takes any value.
    integers: tuple[Symbol, ...]

    def head(self, name: str) -> Term:
        """Return the left side of a formula, such as y(n)."""
        return Term(name, self.indices)

    def is_usual(self, name: str) -> bool:
        """Tell whether a formula holds for just the natural numbers, which goes without saying."""
        return self.range_of(name) == call("and", *[x >= 0 for x in self.integers])

    def exprs(self) -> list[Expr]:
        """Return the formulas, the conditions and the last indices."""
        return [*self.formulas.values(), *self.assumes, *self.ends.values()]

    def parameters(self) -> list[str]:
        """Return the free names other than the indices, sorted."""
        own = {x.name for x in self.indices}
        return sorted({name for expr in self.exprs() for name in expr.names} - own)

    def terms(self) -> list[Term]:
        """Return the first values and the terms of given functions that occur, sorted."""
        return sorted({term for expr in self.exprs() for term in terms_in(expr)}, key=str)

    def range_of(self, name: str) -> Expr:
        """Return the condition on the indices under which a formula holds."""
        if len(self.indices) > 1 or name not in self.starts:
            return self.domains.get(name, TRUE)
        (n,) = self.indices
        where = (n >= self.starts[name]) & self.domains.get(name, TRUE)
        return where & (n <= self.ends[name]) if name in self.ends else where


def inexpressible(expr: Expr, target: str) -> InputError:
    """Return the error for an expression that the format `target` has no way to write."""
    return InputError(f"{target} cannot express {expr}")
