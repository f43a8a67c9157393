"""The evaluator behind `sum`: it splits and rewrites a sum until the parts close."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.signs import assumed
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    BINDERS,
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    factors_of,
    integer_value,
    map_children,
    mentions,
    separate,
    substitute,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.functions import is_infinite
from ocrs.logic.context import Context
from ocrs.logic.joining import pruned
from ocrs.logic.space import Integers
from ocrs.sequences.indexing import without_powers
from ocrs.solvers.answer import Solver
from ocrs.summation import rewriting, weights
from ocrs.summation.blocks import by_blocks
from ocrs.summation.evaluation import also_when_empty, has_sums
from ocrs.summation.hypergeometric import rational_part, spread
from ocrs.summation.methods.definite import DefiniteSumEvaluator
from ocrs.summation.splitting import RangeSplitter, branch_nodes
from ocrs.summation.support import by_narrow_support


class GeneralSumEvaluator(DefiniteSumEvaluator):
    """Closes also piecewise, weighted and infinite sums, and those that need rewriting first."""

    def __init__(self, integers: Integers, solver: Solver, special: bool = True) -> None:
        super().__init__(integers, solver, special)
        self._active: set[object] = set()
        self.has_rewritten = False

    def outermost(self, whole: Expr, integers: Integers) -> Expr:
        """Close a sum or product whose limits are integers and whose body has been closed."""
        region = Context(integers)
        if is_infinite(whole):
            from ocrs.summation.methods.infinite import InfiniteSums

            self.has_rewritten = True
            return InfiniteSums(self, self._solver, self._options).value(whole, region)
        if whole.op == "sum" and mentions(whole.args[3], "floor"):
            # Such a sum is found class by class, which takes long even if few terms are not 0.
            found = self._if_closed(partial(by_narrow_support, whole, region), region)
            if found is not None:
                return found
        if _has_moving_branch(whole):
            found = self._if_closed(lambda: self.split(whole, region), region)
            if found is not None:
                return found
        return self._without_branches(whole, region)

    def within(self, expr: Expr, region: Context) -> Expr:
        """Close the finite sums with branches in `expr`, using all the facts of the region."""
        expr = pruned(expr, region)
        if expr.op == "if":
            test, then, otherwise = expr.args
            ways = (
                self.within(then, region.given(test)),
                self.within(otherwise, region.given(~test)),
            )
            return call("if", test, *ways)
        if expr.op not in BINDERS:
            return map_children(expr, lambda x: self.within(x, region)) if has_sums(expr) else expr
        if (
            expr.op == "rootsum"
            or is_infinite(expr)
            or not all(map(region.is_integer, expr.args[2:]))
        ):
            return expr
        body, k, low, high = expr.args
        j = auxiliary("kjim")

        def attempt() -> Expr:
            inner = self.within(substitute(body, {k: j}), region.within_limits(j, low, high))
            whole = call(expr.op, inner, j, low, high)
            return expr if has_sums(inner) else self.split(whole, region)

        found = self._if_closed(attempt, region)
        return expr if found is None else found

    def split(self, whole: Expr, region: Context) -> Expr:
        """Return the value of a finite sum or product, case by case."""
        return pruned(RangeSplitter(self._of_piece).split(whole, region), region)

    def _of_piece(self, whole: Expr, region: Context) -> Expr:
        if integer_value(whole.args[3] - whole.args[2]) is not None:
            return self.closed(whole, region.integers)
        with Assumptions() as needed:
            found = self._without_branches(whole, region)
        self.pass_on(needed, region)
        return found

    def pass_on(self, needed: Assumptions, region: Context) -> None:
        """Assume those conditions that the region does not prove. None may hold a bound name."""
        bound = region.integers.keys() - self._free.keys()
        signs = assumed(region.integers)
        for stated in needed:
            whole = [x for x in walk(stated) if x.op == "floor" and signs.is_integer(x.args[0])]
            condition = substitute(stated, {x: x.args[0] for x in whole})
            if not region.truth(condition):
                if not bound.isdisjoint(condition.names):
                    raise Unsolved(f"an inner sum needs {condition}")
                assume(condition)

    def _if_closed(self, attempt: Callable[[], Expr | None], region: Context) -> Expr | None:
        """Return what `attempt` gives if it has no sums; only then are its conditions assumed."""
        with suppress(Unsolved, Undefined):
            with Assumptions() as needed:
                found = attempt()
            if found is not None and not has_sums(found):
                with Assumptions() as remaining:
                    self.pass_on(needed, region)
                remaining.pass_on()
                self.has_rewritten = True
                return found
        return None

    def _without_branches(self, whole: Expr, region: Context) -> Expr:
        integers = region.integers
        if (found := self._if_closed(partial(self._by_binet, whole, integers), region)) is not None:
            return found
        with Assumptions() as needed:
            reduced = super().outermost(whole, integers)
        obstacle = self.obstacle
        if has_sums(reduced):
            for attempt in self._attempts(whole, integers):
                if (found := self._if_closed(attempt, region)) is not None:
                    return found
        needed.pass_on()
        self.obstacle = obstacle
        return reduced

    def _attempts(self, whole: Expr, integers: Integers) -> Iterator[Callable[[], Expr | None]]:
        if whole not in self.proofs and whole not in self.final:
            body, k, low, high = whole.args
            is_definite = not (body.names - k.names).isdisjoint(low.names | high.names)
            if whole.op == "sum" and is_definite and not has_sums(body):
                # Indefinite summation may have left a remainder without trying a recurrence.
                yield partial(self.by_recurrence, whole, integers)
            yield partial(by_blocks, whole, integers, self.closed)
            yield partial(self._by_euler, whole, integers)
            yield partial(self._by_generic_base, whole, integers)
            for rule in _RULES:
                yield partial(self._by_rule, rule, whole, integers)

    def _by_rule(
        self, rule: Callable[[Expr, Integers], Expr | None], whole: Expr, integers: Integers
    ) -> Expr | None:
        """A rule that could undo itself is not applied to its own result."""
        if rule in self._active or (rewritten := rule(whole, integers)) is None:
            return None
        if rule is not rewriting.by_residue_classes:
            self._active.add(rule)
        try:
            return self.closed(rewritten, integers)
        finally:
            self._active.discard(rule)

    def _by_generic_base(self, whole: Expr, integers: Integers) -> Expr | None:
        """Sum a power such as exp(k/n) with a parameter for its base, which a limit is not in."""
        body, k, low, high = whole.args
        assert type(k) is Symbol
        base, rest = without_powers(body, k)
        if whole.op != "sum" or base.names.isdisjoint(integers):
            return None
        z = auxiliary("zxw")
        with Assumptions() as needed:
            generic = self.closed(call("sum", z**k * rest, k, low, high), integers)
        found: Expr | None = substitute(generic, {z: base})
        # n^(n - k) has a value at n = 0, though its base 1/n has none.
        powers = [pair for x in walk(base) for pair in factors_of(x)[1].items()]
        divisors = [
            call("!=", b, ZERO) for b, e in powers if b.names and looks_negative(as_expr(e))
        ]
        for condition in dict.fromkeys([*divisors, *needed]):
            if found is not None:
                found = self.discharge_condition(
                    substitute(condition, {z: base}), found, whole, integers
                )
        return None if found is None else also_when_empty(found, whole, integers)

    def _by_binet(self, whole: Expr, integers: Integers) -> Expr | None:
        if _needs_higher_order(whole):  # its roots would be nested radicals
            return None
        found = self._in_powers(weights.in_golden_powers, whole, integers)
        return found and weights.in_each_branch(found, weights.in_fibonacci_numbers)

    def _by_euler(self, whole: Expr, integers: Integers) -> Expr | None:
        found = self._in_powers(weights.in_exponentials, whole, integers)
        return found and weights.in_each_branch(found, weights.in_sines)

    def _in_powers(
        self, rewrite: Callable[[Expr, Symbol], Expr], whole: Expr, integers: Integers
    ) -> Expr | None:
        body, k, low, high = whole.args
        assert type(k) is Symbol
        if whole.op != "sum" or (written := rewrite(body, k)) == body:
            return None
        parts = []
        for term in spread(written, k):
            outside, inside = separate(term, k.name)
            parts.append(outside * self.closed(call("sum", inside, k, low, high), integers))
            if has_sums(parts[-1]):
                return None
        return add(parts)


_RULES = (
    rewriting.with_powers_of_zero_as_branches,
    rewriting.with_rounded_powers_in_cases,
    rewriting.with_parity_as_sign,
    rewriting.by_residue_classes,
    rewriting.as_pochhammer_symbols,
    rewriting.term_by_term,
    rewriting.as_difference_from_zero,
    rewriting.interchanged,
    rewriting.normalised,
)


def _needs_higher_order(whole: Expr) -> bool:
    """Tell whether a definite sum of Fibonacci numbers has parts with a recurrence past order 1."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    names = (low.names | high.names) & body.names
    if len(names) != 1 or (in_powers := weights.in_golden_powers(body, k)) == body:
        return False
    from ocrs.holonomic.zeilberger import telescoper

    with suppress(Unsolved), Assumptions():
        kernel = rational_part(spread(in_powers, k)[0], k)[1]
        return len(telescoper(ONE, kernel, Symbol(*names), k).coefficients) > 2
    return False


def _has_moving_branch(whole: Expr) -> bool:
    """An indefinite sum from a fixed start needs no splitting for a branch at a fixed place."""
    body, k, low, high = whole.args
    tests = [x.args[0].names if x.op == "if" else x.names for x in branch_nodes(body)]
    if any(branch_nodes(low)) or any(branch_nodes(high)):
        return True
    is_fixed = type(low) is Number and high.names.isdisjoint(body.names)
    return any(names != k.names or not is_fixed for names in tests)
