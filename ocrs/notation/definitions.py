"""What the writers of other formats need to know of a solution."""

from dataclasses import dataclass

from ocrs.errors import InputError
from ocrs.expr import Expr, Symbol, Term, terms_in


@dataclass(frozen=True, slots=True)
class Definitions:
    index: Symbol
    formulas: dict[str, Expr]
    starts: dict[str, int]
    ends: dict[str, Expr]
    assumes: list[Expr]

    def exprs(self) -> list[Expr]:
        return [*self.formulas.values(), *self.assumes, *self.ends.values()]

    def parameters(self) -> list[str]:
        return sorted({name for expr in self.exprs() for name in expr.names} - {self.index.name})

    def terms(self) -> list[Term]:
        return sorted({term for expr in self.exprs() for term in terms_in(expr)}, key=str)

    def range_of(self, name: str) -> Expr:
        since = self.index >= self.starts[name]
        return since & (self.index <= self.ends[name]) if name in self.ends else since


def inexpressible(expr: Expr, target: str) -> InputError:
    return InputError(f"{target} cannot express {expr}")
