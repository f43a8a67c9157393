"""Definite sums: find the recurrence of the sum, and solve it with its first values.

The recurrence comes from creative telescoping (Zeilberger, 1991). If it has no suitable
hypergeometric solution, the sum has no closed form (Petkovšek, 1992). The holonomic package is
imported on first use, since most forcings hold no such sum.
"""

from collections.abc import Iterator
from dataclasses import replace

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.normal import normal
from ocrs.algebra.signs import assumed
from ocrs.errors import NoClosedForm, Undefined, Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    auxiliary,
    call,
    factors_of,
    integer_value,
    separate,
    substitute,
    walk,
)
from ocrs.expr.special import gamma_arguments
from ocrs.holonomic.uncoupling import Recurrence
from ocrs.logic.space import Integers
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import branches, linear_in
from ocrs.sequences.periods import in_residue_class
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.summation.evaluation import SumEvaluator, has_sums
from ocrs.summation.hypergeometric import kernel_of, rational_part, spread
from ocrs.summation.piecewise import collected, value_at
from ocrs.summation.singularities import zeros_of


def closed_sums(expr: Expr, n: Symbol, low: int, solver: Solver, special: bool = True) -> Expr:
    """Return an expression that equals `expr` for all n >= low, with as few sums as possible.

    >>> from ocrs import parse
    >>> from ocrs.solvers.dispatcher import solve
    >>> closed_sums(parse("sum(binomial(n, k), k, 0, n)"), Symbol("n"), 0, solve)
    2^n
    """
    if not has_sums(expr):
        return expr
    with Assumptions() as needed:
        closed = DefiniteSumEvaluator({n.name: low}, solver, special).closed(expr)
    if any(c.names == n.names and c.op == ">=" for c in needed):
        return expr
    needed.pass_on()
    return closed


class DefiniteSumEvaluator(SumEvaluator):
    """Closes also the sums whose summand depends on a limit, by their recurrences.

    `proofs` gathers the sums that are shown to have no closed form, with the reason. `obstacle`
    says why the last attempt failed.
    """

    def __init__(self, integers: Integers, solver: Solver, special: bool = True) -> None:
        super().__init__(integers)
        self._solver, self._options = solver, Options(special=special)
        self.proofs: dict[Expr, NoClosedForm] = {}
        self.obstacle = ""
        self._failures: dict[object, str] = {}

    def otherwise(self, whole: Expr, integers: Integers) -> Expr:
        """Close each term of a sum by its recurrence, where no indefinite sum gives it."""
        body, k, low, high = whole.args
        assert type(k) is Symbol
        if whole.op != "sum" or body.names.isdisjoint(integers) or has_sums(body):
            return whole
        parts = spread(body, k)
        if len(parts) > 1:
            return add(self.closed(call("sum", part, k, low, high), integers) for part in parts)
        return self.by_recurrence(whole, integers)

    def by_recurrence(self, whole: Expr, integers: Integers) -> Expr:
        """Return the solution of the sum's recurrence, or the sum itself if none is found."""
        key = whole, frozenset(integers.items())
        if key in self._failures:
            self.obstacle = self._failures[key]
            return whole
        try:
            with Assumptions() as needed:
                found = self._by_length(whole, integers)
        except (NoClosedForm, Unsolved) as error:
            self.obstacle = self._failures[key] = str(error)
            return whole
        needed.pass_on()
        return found

    def _by_length(self, whole: Expr, integers: Integers) -> Expr:
        """With two integers in the limits, the length of the range becomes the index."""
        body, k, low, high = whole.args
        assert type(k) is Symbol
        names = sorted(low.names | high.names)
        if not names or not integers.keys() >= set(names):
            raise Unsolved(f"the limits of {whole} are not integers that vary")
        if len(names) == 1:
            return self._in_one_index(whole, Symbol(names[0]), integers)
        for n in map(Symbol, names):
            linear = linear_in(high - low, n)
            if linear is not None and linear[0] == 1 and n.name not in low.names:
                moved = substitute(body, {k: k + low, n: n - linear[1]})
                with Assumptions() as needed:
                    found = self._in_one_index(
                        call("sum", moved, k, ZERO, n), n, {**integers, n.name: 0}
                    )
                needed.pass_on({n: high - low})
                return call("if", high < low, ZERO, substitute(found, {n: high - low}))
        raise Unsolved(f"the limits of {whole} vary independently")

    def _in_one_index(self, whole: Expr, n: Symbol, integers: Integers) -> Expr:
        body, k, low, high = whole.args
        assert type(k) is Symbol
        start = integers[n.name]
        if start is None:
            raise Unsolved(f"{n} has no least value")
        others = integers.keys() - n.names
        for end in (low, high):
            _require_continuous(substitute(body, {k: end}), body, others, integers)
        outside, inside = separate(body, k.name)
        if others.isdisjoint(outside.names) and kernel_of(rational_part(outside, n)[1], n):
            outside, inside = ONE, body
        with Assumptions() as needed:
            answer = self._solved(call("sum", inside, k, low, high), n, start)
        (formula,) = answer.formulas.values()
        _require_continuous(formula, formula, others, integers)
        for condition in needed:
            if condition.op == ">=" and integers.keys() - self._free.keys():
                raise Unsolved(f"{whole} has no value unless {condition}")
            guarded = self.discharge_condition(
                condition, formula, call("sum", inside, k, low, high), integers
            )
            if guarded is None:
                raise Unsolved(f"the formula for {whole} needs {condition}")
            formula = guarded
        return outside * formula

    def _solved(self, whole: Expr, n: Symbol, start: int) -> Answer:
        from ocrs.holonomic.boundary_terms import recurrence_of_sum
        from ocrs.holonomic.closure_properties import recurrence_of
        from ocrs.summation.weights import in_golden_powers

        body, k, *limits = whole.args
        assert type(k) is Symbol
        if (in_powers := in_golden_powers(body, k)) == body:
            recurrence = recurrence_of_sum(whole, n, start)
        else:  # the recurrences of conjugate parts combine to one over the rationals
            recurrence = recurrence_of(call("sum", in_powers, k, *limits), n, start)
        if has_sums(recurrence.forcing) and not _residues(recurrence.forcing, n):
            forcing = self.closed(recurrence.forcing, {n.name: recurrence.low})
            if has_sums(forcing):
                raise Unsolved(f"the recurrence of {whole} holds another sum")
            recurrence = replace(recurrence, forcing=collected(forcing, n))
        problem = _problem_of_sum(whole, recurrence, n, start)
        (name,), residues = problem.unknowns, _residues(recurrence.forcing, n)
        formula = None
        try:
            answer = self._by_classes(whole, n, start, residues) if residues else None
            answer = answer or self._solver(problem, self._options)
            (formula,) = answer.formulas.values()
            if has_sums(formula):
                answer = self._hypergeometric_answer(problem, formula)
        except NoClosedForm as error:
            where = "for generic values of its parameters, " if whole.names != n.names else ""
            shorter = "" if formula is None else f"; it is {formula}"
            proof = self.proofs[whole] = NoClosedForm(
                f"{where}{whole} is not {error.kind}{shorter}"
            )
            proof.kind, proof.recurrence = error.kind, problem.text()
            if formula is not None and whole.names == n.names and problem.starts[name] <= start:
                proof.reduced = str(formula)
            raise proof from None
        if problem.starts[name] > start:
            assume(n >= problem.starts[name])
        return answer

    def _hypergeometric_answer(self, problem: Problem, formula: Expr) -> Answer:
        """Look for a solution without indefinite sums, or a proof that there is none."""
        from ocrs.solvers.variable.initial_values import (
            fitted_answer,
            liouvillian_solutions,
            main_rows,
        )

        if (found := main_rows(problem)) is not None:
            options = replace(self._options, sums=False)
            answer = fitted_answer(liouvillian_solutions, "holonomic", problem, found[1], options)
            if not any(map(has_sums, answer.formulas.values())):
                return answer
        raise Unsolved(f"it comes down to {formula}")

    def _by_classes(self, whole: Expr, n: Symbol, start: int, period: int) -> Answer:
        """Boundary terms that depend on n modulo a period are hypergeometric in each class."""
        body, k, *limits = whole.args
        answer, formulas = Answer(""), []
        for j in range(period):
            ends = [in_residue_class(limit, n, period, j) for limit in limits]
            part = call("sum", substitute(body, {n: period * n + j}), k, *ends)
            with Assumptions() as needed:
                found = self._solved(part, n, -((j - start) // period))
            needed.pass_on({n: (n - j) // period})
            formulas += [substitute(x, {n: (n - j) / period}) for x in found.formulas.values()]
        answer.formulas[""] = branches(n % period, list(range(period)), formulas)
        return answer


def _residues(forcing: Expr, n: Symbol) -> int | None:
    moduli = [x.args[1] for x in walk(forcing) if x.op == "mod" and x.args[0] == n]
    return integer_value(moduli[0]) if moduli else None


def _require_continuous(values: Expr, shape: Expr, others: set[str], integers: Integers) -> None:
    """Other integers are treated as generic, which is right if no gamma of them nears a pole."""
    if others.isdisjoint(shape.names):
        return
    for argument in _numerator_arguments(values, others):
        if (assumed(integers).lower_bound(argument) or 0) < 1:
            raise Unsolved(f"{' and '.join(sorted(others & shape.names))} may be too small")


def _numerator_arguments(expr: Expr, others: set[str]) -> Iterator[Expr]:
    for node in walk(expr):
        for base, exponent in factors_of(node)[1].items():
            is_polynomial = base.op in ("binomial", "pochhammer") and others.isdisjoint(
                base.args[1].names
            )
            if not is_polynomial or (isinstance(exponent, int) and exponent < 0):
                for argument, sign in gamma_arguments(base):
                    is_above = not isinstance(exponent, int) or sign * exponent > 0
                    if (is_above or base.op != "binomial") and not others.isdisjoint(base.names):
                        yield argument


def _normalized_term(whole: Expr, n: Symbol, place: int) -> Expr:
    value = value_at(whole, n, place)
    return normal(value, thorough=any(gamma_arguments(node) for node in walk(value)))


def _problem_of_sum(whole: Expr, recurrence: Recurrence, n: Symbol, start: int) -> Problem:
    """Return the recurrence from as early as it holds, with the first values that it needs."""
    order, values = recurrence.order, {}
    for place in range(max(recurrence.low, start) + order, start - 1, -1):
        try:
            values[place] = _normalized_term(whole, n, place)
        except Undefined as error:
            if place >= recurrence.low:
                raise Undefined(f"{whole} has no value at {n} = {place}: {error}") from None
            start = place + 1
            break

    def holds(place: int) -> bool:
        try:
            *coefficients, forcing = (
                value_at(x, n, place) for x in (*recurrence.coefficients, recurrence.forcing)
            )
        except Undefined:
            return False
        left = add(c * values[place + i] for i, c in enumerate(coefficients))
        return normal(coefficients[-1]) != ZERO and normal(left - forcing) == ZERO

    low = max(recurrence.low, start)
    for root in sorted(zeros_of(recurrence.coefficients[-1], n, low)[0]):
        values |= {k: _normalized_term(whole, n, k) for k in range(low + order, root + order + 1)}
        low = root + 1
    while low > start and holds(low - 1):
        low -= 1
    name = auxiliary("stu").name
    terms = [Term(name, (n + i,)) for i in range(order + 1)]
    left = add(c * term for c, term in zip(recurrence.coefficients, terms, strict=True))
    equation = Equation(
        left - recurrence.forcing, terms, owner=name, is_plain=True, is_ranged=True, low=low
    )
    given = {k: values[k] for k in range(start, low + order)}
    return Problem(
        index=n,
        unknowns=[name],
        equations=[equation],
        given={name: given},
        conditions=[],
        starts={name: start},
        run_ends={name: low + order - 1},
        notes=[],
    )
