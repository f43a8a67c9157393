"""What a method is asked for, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from ocrs.expr import Expr, Symbol, substitute
from ocrs.operational.style import Style
from ocrs.problem.model import Problem

if TYPE_CHECKING:
    from ocrs.operational.inverse import InverseTransform
    from ocrs.sequences.index_chains import IndexChain
    from ocrs.sequences.piecewise import PiecewiseSequence

# A caller's own method takes the expressions that have to be zero, the given values and the index.
Own: TypeAlias = Callable[[list[Expr], dict[Expr, Expr], Symbol], Mapping[str, Any] | None]
Choice: TypeAlias = str | Own | Iterable[str | Own]


@dataclass(frozen=True, slots=True)
class Options:
    """Without `formulas`, the operational calculus stops at its normal forms.

    With `normal_forms` it keeps them beside the formulas. `special` and `sums` say whether a
    solution with rational coefficients may hold those.
    """

    formulas: bool = True
    normal_forms: bool = False
    style: Style = field(default_factory=Style)
    steps: bool = False
    special: bool = True
    sums: bool = True


@dataclass(slots=True)
class Answer:
    """A formula for each unknown, from its start to its entry in `ends` if it has one.

    Most methods set only `method`, their name as users see it, and `formulas`, which maps the name
    of each unknown to an expression in the index. `steps` are the labelled lines of `--steps`.

    `assumes` is filled in last, from what the computation has assumed; methods leave it alone.
    An exponential polynomial is also kept in `normal_forms`, which gives far terms and structure.
    `fixed` holds the values that constraints forced on free terms, perhaps of earlier blocks.
    If they hold only on a `chain` of indices, `samples` lists where to check each equation.
    Once `formulas` have branches for special parameter values, `general` holds them without.
    An answer that `is_certified` by exact identities needs no comparison with iteration.
    """

    method: str
    formulas: dict[str, Expr] = field(default_factory=dict)
    general: dict[str, Expr] | None = None
    assumes: list[Expr] = field(default_factory=list)
    ends: dict[str, Expr] = field(default_factory=dict)
    fixed: dict[Expr, Expr] = field(default_factory=dict)
    steps: list[tuple[str, str]] = field(default_factory=list)
    normal_forms: dict[str, tuple[PiecewiseSequence, InverseTransform]] = field(
        default_factory=dict
    )
    chain: IndexChain | None = None
    samples: Sequence[list[Expr]] = ()
    is_certified: bool = False

    def include(self, other: Answer) -> None:
        if other.method not in self.method:
            self.method = f"{self.method}, {other.method}" if self.method else other.method
        if other.fixed:
            self.formulas = {x: substitute(f, other.fixed) for x, f in self.formulas.items()}
            self.normal_forms = {}
            self.fixed |= other.fixed
        self.formulas |= other.formulas
        self.ends |= other.ends
        self.steps += other.steps
        self.normal_forms |= other.normal_forms


# A method is handed the dispatcher itself, for the problems that it reduces its own to.
Solver = Callable[[Problem, Options], Answer]
