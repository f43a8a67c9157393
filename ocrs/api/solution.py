"""The result of solving."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import ocrs
from ocrs.algebra.assumptions import PREMISE, Assumptions
from ocrs.algebra.integer_names import integer_names
from ocrs.api.inputs import Place, expression, natural, single_index
from ocrs.entry_points import entry_point
from ocrs.errors import Error, InputError, Unsolved
from ocrs.expr import (
    TRUE,
    ZERO,
    Expr,
    Operand,
    Symbol,
    Term,
    as_expr,
    call,
    integer_value,
    mentions,
    replace_terms,
    substitute,
    terms_in,
)
from ocrs.expr.auxiliary import may_show_auxiliaries
from ocrs.expr.nodes import merged
from ocrs.limits import while_printing
from ocrs.notation.statement import Document, Statement, annotated, doubts_among
from ocrs.problem.model import Problem
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.constant import operational_calculus
from ocrs.solvers.dispatcher import solve as solve_problem
from ocrs.storage import pickled

if TYPE_CHECKING:
    from ocrs.notation.writing.definitions import Definitions
    from ocrs.solvers.special_cases import Case
else:
    Case = Any  # for typing.get_type_hints, without loading the module at start-up

_FARTHEST_BY_FORMULA = 200
_STORED = (
    *("index", "indices", "integers", "starts", "ends", "domains", "assumes", "notes", "method"),
    *("steps", "_formulas", "_exact", "_first_values", "_parameters", "_premise"),
)


class Solution(Mapping[str, Expr]):
    """A closed form for each unknown: `solution["y"]` is an expression in `indices`.

    It is right from `starts[name]` on (to `ends[name]` if the equations end), for all parameter
    values that satisfy `assumes`. A formula in several indices, or one that is exact only at some,
    such as the powers of 2, has its points as a condition in `domains`. `index` is the first of the
    `indices`, and `integers` leaves out those that take any value. `notes` says how the input was
    read where in doubt.
    """

    reading: str | None = None

    # These defaults are replaced, never changed: the call that made this solution, its parts in
    # one index, the formulas before rounding,
    # the values that `subs` has given to free terms, and the fixed parameters.
    _source: tuple[Callable[..., Any], Document, Any] | None = None
    _parts: list[tuple[Problem, Answer]] = []  # noqa: RUF012
    _exact: dict[str, Expr] = {}  # noqa: RUF012
    _first_values: dict[Expr, Expr] = {}  # noqa: RUF012
    _parameters: dict[str, Expr] = {}  # noqa: RUF012
    _premise: Expr = TRUE

    def __init__(
        self, parts: list[tuple[Problem, Answer]], names: list[str], cases: list[Case]
    ) -> None:
        self._parts, self._cases = parts, cases
        problem, whole = parts[0]
        self.starts, self.assumes = problem.starts, whole.assumes
        if len(parts) > 1:
            whole = Answer("")
            self.starts = {name: k for part, _ in parts for name, k in part.starts.items()}
            self.assumes = sorted({c for _, answer in parts for c in answer.assumes}, key=str)
            for _, answer in parts:
                whole.include(answer)
        self._formulas, self.ends = whole.formulas, whole.ends
        if not names == [*self._formulas] == [*self.starts]:
            self._formulas = {name: whole.formulas[name] for name in names}
            self.starts = {name: self.starts[name] for name in names}
            self.ends = {name: end for name, end in whole.ends.items() if name in self._formulas}
        self.index: Symbol = problem.index
        self.indices: tuple[Symbol, ...] = (self.index,)
        self.integers: tuple[Symbol, ...] = self.indices
        self.notes: list[str] = problem.notes
        self.domains: dict[str, Expr] = {}
        for _, answer in parts:
            if answer.chain is not None:
                own = [name for name in answer.formulas if name in self._formulas]
                self.domains |= dict.fromkeys(own, answer.chain.holds(self.index))
                subject = f"{' and '.join(own)}: " if len(parts) > 1 else ""
                self.notes = [
                    *self.notes,
                    f"{subject}exact where {answer.chain.described(self.index)}",
                ]
        self.method: str = whole.method
        self.steps: list[tuple[str, str]] = whole.steps

    def _narrow(self) -> None:
        """Drop the branches that the caller's premise rules out. `term` still takes any index."""
        from ocrs.logic.joining import pruned
        from ocrs.problem.premises import facts, unsettled

        self._premise, self._exact = PREMISE.get(), self._exact or self._formulas
        context = facts(self.integer_names)
        ranges = {x: self.index >= k for x, k in self.starts.items() if len(self.indices) == 1}
        if ranges:
            begun = context.given(call("or", *ranges.values()))
            if begun.is_empty():
                raise InputError(f"no index of the solution satisfies {self._premise}")
            self.assumes = unsettled(self.assumes, begun)
        self._formulas = {
            name: pruned(x, context.given(ranges.get(name, TRUE)))
            for name, x in self._formulas.items()
        }

    def __getitem__(self, name: str) -> Expr:
        return self._formulas[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._formulas)

    def __len__(self) -> int:
        return len(self._formulas)

    def indices_of(self, name: str) -> tuple[Symbol, ...]:
        """Return the indices of one unknown. The functions of a program each have their own."""
        self._formula(name)
        return self.indices

    @entry_point()
    def __str__(self) -> str:
        if not self._parameters:
            return annotated(self._equations(), self.assumes, self.notes)
        from ocrs.notation.writing.long_powers import with_long_powers

        lines = [f"{name} = {value}" for name, value in self._parameters.items()]
        others = [c for c in self.assumes if c.names.isdisjoint(self._parameters)]
        return with_long_powers(annotated([*lines, *self._equations()], others, self.notes))

    __repr__ = __str__

    @property
    def integer_names(self) -> list[str]:
        """The names that stand for integers only: the indices, and those in places such as p(N)."""
        others = set(self.indices) - set(self.integers)
        indices = [x.name for name in self for x in self.indices_of(name) if x not in others]
        terms = [t for problem, _ in self._parts for c in problem.conditions for t in terms_in(c)]
        places = {name for term in terms if term.name in self.starts for name in term.names}
        places.update(x for p, _ in self._parts for x in integer_names(*p.expressions()))
        return list(dict.fromkeys([*indices, *sorted(places)]))

    @property
    def parameters(self) -> dict[str, Expr]:
        """The parameters that the conditions fix, with their values. `assumes` has them too."""
        return dict(self._parameters)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Any:
        """Return the solution for given parameters and first values, even where `assumes` fails.

        If the index has a value too, return a dictionary with the value of each unknown.

        >>> s = ocrs.solve("y(n+1) = a*y(n) + 1; y(0) = 0")
        >>> s.subs(a=1), s.subs(a=3, n=4)
        (y(n) = n, {'y': 40})
        """
        from ocrs.api.evaluating import substituted

        return substituted(self, merged(values, named))

    @entry_point()
    def function(self, name: str, *, floats: bool = False) -> Callable[..., Any]:
        """Return a function from an index to its value, and from an iterable of them to a list.

        >>> ocrs.solve("y(n+1) = y(n)/2; y(0) = 1").function("y")(range(3))
        [1, 1/2, 1/4]
        """
        from ocrs.api.evaluating import SequenceFunction

        return SequenceFunction(self, name, floats)

    def _equations(self) -> Iterable[str]:
        for name, formula in self.items():
            term, where = self._head(name)
            yield f"{term} = {formula}{where}"
        yield from self._growth_lines()

    def _head(self, name: str) -> tuple[Term, str]:
        """Return the left side of the equation that is printed, and the text of its range."""
        start, end = self.starts[name], self.ends.get(name)
        where = f" for {self.index} >= {as_expr(start)}" if start else ""
        if end is not None:
            where = f" for {as_expr(start)} <= {self.index} <= {end}"
        return Term(name, self.indices), where

    def _shows_growth(self, name: str) -> bool:
        """Who solves a divide-and-conquer recurrence usually wants its class."""
        return bool(self._parts) and _is_divided(self._part(name)[1]) and name not in self.ends

    def _growth_lines(self) -> Iterator[str]:
        for name in self:
            if self._shows_growth(name):
                from ocrs.growth.asymptotics import Request, asymptotics_of, class_of

                found = None
                with suppress(Error), while_printing(), Assumptions() as needed:
                    found = asymptotics_of(self._exact_formula(name), Request(self.index))
                if found is not None and len(needed) < 2:
                    where = "".join(f" if {condition}" for condition in needed)
                    yield f"# {name}({self.index}) is {class_of(found)}{where}"

    @entry_point()
    def asymptotics(self, name: str, *, timeout: float | None = None) -> ocrs.Asymptotics:
        """Return the leading term of a sequence, and its class of growth."""
        from ocrs.growth.methods.dispatcher import of_formula

        self._formula(name)
        index, *others = self.indices_of(name)
        if others:
            raise Unsolved("a leading term needs one index; pick a line with `along`")
        if name in self.ends:
            raise Unsolved(f"{name} ends at {self.ends[name]}")
        found = of_formula(self._exact_formula(name), index)
        return replace(found, notes=(*doubts_among(self.notes), *found.notes))

    @entry_point()
    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed, write_definitions

        if len({len(self.indices_of(name)) for name in self}) > 1:
            rows = [(self._head(x)[0], "==", f, self.domains[x]) for x, f in self.items()]
            return displayed(rows, self.assumes)
        return f"$${write_definitions(definitions_of(self))}$$"

    def __copy__(self) -> Solution:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: object) -> Solution:
        """Expressions are immutable, and what the methods worked with is never changed."""
        twin = copy(self)
        vars(twin).update({x: copy(value) for x, value in vars(self).items() if x[0] != "_"})
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        members = {name: getattr(self, name) for name in _STORED} | {
            "_heads": {name: self._head(name) for name in self},
            "_indices": {name: self.indices_of(name) for name in self},
            "_integer_names": self.integer_names,
            "_with_growth": list(filter(self._shows_growth, self)),
            "_statements": None,
        }
        if self._source is not None:  # a caller's own method may not be picklable
            _, document, options = self._source
            plain = {**options, "method": None, "only": None, "timeout": None}
            members["_statements"] = document.statements, document.index, plain
        elif self._parts:  # it was stored by the first release, which kept no statements
            statements = [x for problem, _ in self._parts for x in _statements_of(problem)]
            members["_statements"] = statements, None, {}
        own = {x: value for x, value in vars(self).items() if x[0] != "_"}  # as a caller's label
        return pickled("StoredSolution", own | members)

    def _live(self) -> Solution:
        """Return this solution with all that its methods worked with."""
        return self

    def _with_formulas(self, formulas: dict[str, Expr]) -> Solution:
        twin = copy(self)
        twin._formulas, twin._exact = formulas, {}
        twin._parts = [
            (problem, replace(a, formulas={x: formulas.get(x, f) for x, f in a.formulas.items()}))
            for problem, a in self._parts
        ]
        return twin

    def _formula(self, name: str) -> Expr:
        if not isinstance(name, str) or name not in self._formulas:
            raise InputError(f"{name} is not among the unknowns {', '.join(self)}")
        return self._formulas[name]

    def _exact_formula(self, name: str) -> Expr:
        return self._exact.get(name, self._formula(name))

    def _part(self, name: str) -> tuple[Problem, Answer]:
        self._formula(name)
        return next(part for part in self._parts if name in part[1].formulas)

    def _normal_form(self, name: str, *also: str) -> Any:
        problem, answer = self._part(name)
        may_show_auxiliaries()  # those of the call that made the normal form
        # A solution that the first release stored has its name for the same method.
        methods = {"operational", "undetermined coefficients", *also}
        if not answer.normal_forms and methods.issuperset(answer.method.split(", ")):
            with Assumptions():
                try:
                    found = operational_calculus.solve(problem, Options(formulas=False))
                except Unsolved:  # it takes the formulas of earlier blocks to solve later ones
                    found = solve_problem(problem, Options(normal_forms=True))
            answer.normal_forms = found.normal_forms
        return answer.normal_forms.get(name)

    @entry_point()
    def term(
        self, name: str, index: Place, *, modulus: int | None = None, timeout: float | None = None
    ) -> Expr:
        """Return the exact value of a sequence at an index, or its residue for a `modulus`."""
        from ocrs.algebra.normal import evaluate
        from ocrs.solvers.nth_term import nth_term

        place, found = single_index(index), self._normal_form(name)
        end = integer_value(self.ends.get(name, self.index))
        if place < self.starts[name] or (end is not None and place > end):
            raise InputError(f"{name}({index}) is not a term of the sequence")
        if modulus is None and found is not None and not self._cases:
            value: Expr = found[1].field.form_expr(found[0].at(place))
            return value
        formula, chain = self._exact_formula(name), self._part(name)[1].chain
        is_given = place in self._part(name)[0].given.get(name, ())
        if chain is not None and not is_given and chain.level_of(place) is None:
            raise InputError(f"the formula is exact only where {chain.described(self.index)}")
        is_exact = not mentions(formula, "decimal")
        is_near = place - self.starts[name] <= _FARTHEST_BY_FORMULA or _is_divided(
            self._part(name)[1]
        )
        if modulus is None and is_exact and (is_near or formula.names - self.index.names):
            return evaluate(substitute(formula, {self.index: as_expr(place)}))
        return nth_term(self._part(name)[0], name, place, modulus)

    @entry_point()
    def structure(self, name: str, *, timeout: float | None = None) -> ocrs.Structure:
        """Return a sequence as a sum of coefficient * n^degree * base^n, after a prefix."""
        from ocrs.operational.structure import structure_of

        found = self._normal_form(name, "decoupling")
        if found is None or self._cases:
            raise Unsolved(f"the formula of {name} is not one exponential polynomial")
        end = [self.index <= self.ends[name]] if name in self.ends else []
        return structure_of(found[0], found[1], [*self.assumes, *end])

    @entry_point()
    def after(self, count: Operand | str) -> dict[str, Expr]:
        """Return the update that `count` iterations make, with x for the initial value x(0)."""

        def variable(term: Term) -> Expr:
            return Symbol(term.name) if term.name in names and term.args == (ZERO,) else term

        if self.domains or self.ends or any(self.starts.values()):
            raise Unsolved("an update needs formulas that hold at every natural index")
        names = {name for problem, _ in self._parts for name in problem.unknowns}
        at = {self.index: expression(count)}
        return {name: substitute(replace_terms(f, variable), at) for name, f in self.items()}

    @entry_point()
    def check(self, count: int = 8, *, timeout: float | None = None) -> bool:
        """Substitute the formulas back, and tell whether every statement holds exactly.

        Equations are tried at `count` indices past the start and past each change of formula.
        """
        from ocrs.problem.checking import satisfies

        count = natural(count, "the count")
        PREMISE.set(self._premise)
        parts = [*self._parts, *[(case.problem, case.answer) for case in self._cases]]
        return all(
            satisfies(
                p,
                a.general or a.formulas,
                a.assumes,
                count,
                None if a.chain is None else a.samples,
            )
            for p, a in parts
        )


def _statements_of(problem: Problem) -> Iterator[Statement]:
    n = problem.index
    for name, values in problem.given.items():
        for k, value in values.items():
            yield Statement.of(Term(name, (as_expr(k),)), "==", value, None)
    for condition in problem.conditions:
        yield Statement.of(condition, "==", ZERO, None)
    for e in problem.equations:
        where = e.condition if e.low is None else e.condition & (n >= e.low)
        where = where if e.high is None else where & (n <= e.high)
        yield Statement(e.residual, "==", ZERO, where if e.is_ranged else None, e.terms, e.is_plain)


def _is_divided(answer: Answer) -> bool:
    """Such a formula reaches a far index in few steps, where iteration takes them all."""
    return answer.chain is not None or answer.method.startswith("blocks")


def definitions_of(solution: Solution) -> Definitions:
    """Return what the writers of the formats need to know of a solution."""
    from ocrs.logic.context import conjuncts
    from ocrs.notation.writing.definitions import Definitions

    def in_common_indices(name: str, expr: Expr) -> Expr:
        own = solution.indices_of(name)
        if len(own) != len(solution.indices):
            raise InputError(
                "the functions have different numbers of indices; pick some with `only`"
            )
        return substitute(
            expr, {x: y for x, y in zip(own, solution.indices, strict=True) if x != y}
        )

    return Definitions(
        indices=solution.indices,
        formulas={name: in_common_indices(name, x) for name, x in solution.items()},
        starts=solution.starts,
        ends=solution.ends,
        assumes=[*solution.assumes, *[x for x in conjuncts(solution._premise) if x != TRUE]],
        domains={
            name: in_common_indices(name, x)
            for name, x in solution.domains.items()
            if x.op != "true"
        },
        integers=solution.integers,
    )
