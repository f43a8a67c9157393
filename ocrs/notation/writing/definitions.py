"""What the writers of other formats need to know of a solution."""

from dataclasses import dataclass

from ocrs.errors import InputError
from ocrs.expr import TRUE, Expr, Symbol, Term, call, terms_in


@dataclass(frozen=True, slots=True)
class Definitions:
    indices: tuple[Symbol, ...]
    formulas: dict[str, Expr]
    starts: dict[str, int]
    ends: dict[str, Expr]
    assumes: list[Expr]
    domains: dict[str, Expr]
    # The indices that take only integers; an accumulator takes any value.
    integers: tuple[Symbol, ...]

    def head(self, name: str) -> Term:
        return Term(name, self.indices)

    def is_usual(self, name: str) -> bool:
        return self.range_of(name) == call("and", *[x >= 0 for x in self.integers])

    def exprs(self) -> list[Expr]:
        return [*self.formulas.values(), *self.assumes, *self.ends.values()]

    def parameters(self) -> list[str]:
        own = {x.name for x in self.indices}
        return sorted({name for expr in self.exprs() for name in expr.names} - own)

    def terms(self) -> list[Term]:
        return sorted({term for expr in self.exprs() for term in terms_in(expr)}, key=str)

    def range_of(self, name: str) -> Expr:
        if len(self.indices) > 1:
            return self.domains[name]
        (n,) = self.indices
        where = (n >= self.starts[name]) & self.domains.get(name, TRUE)
        return where & (n <= self.ends[name]) if name in self.ends else where


def inexpressible(expr: Expr, target: str) -> InputError:
    return InputError(f"{target} cannot express {expr}")
