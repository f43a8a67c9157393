"""One step of a proof: whether it holds, and the form in which a solver sees that most easily."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

from ocrs.algebra.normal import is_zero
from ocrs.analysis.loops.iterates.polynomials import Ring
from ocrs.errors import Error, InputError
from ocrs.expr import (
    FALSE,
    MINUS_ONE,
    ONE,
    TRUE,
    ZERO,
    Call,
    Expr,
    Mul,
    Number,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    free_parts,
    integer_value,
    map_children,
    mul,
    substitute,
    walk,
)
from ocrs.expr.monomials import powers_of
from ocrs.expr.radicals import easy_factors
from ocrs.logic.context import Context
from ocrs.logic.effort import Effort
from ocrs.logic.normal_forms import defined_cases
from ocrs.logic.vanishing import reduced, vanishes
from ocrs.notation.writing.smt_terms import Script, is_arithmetic

# The work that may go into finding whether one step holds.
_QUESTIONS = 2000


@dataclass(frozen=True)
class Step:
    """The `claim` follows from what is `given`, if each symbol has its entry in `values`.

    A value may use the symbols that come after it. `integers` are the names that are integers.
    """

    title: str
    claim: Expr
    values: dict[Expr, Expr]
    given: list[Expr]
    integers: frozenset[str]

    def _filled(self, expr: Expr) -> Expr:
        return reduce(lambda x, item: substitute(x, dict([item])), self.values.items(), expr)

    def _context(self) -> Context:
        return Context(self.integers, has_real_names=True).given(*map(self._filled, self.given))

    def holds(self) -> bool:
        """Tell whether the step is proved."""
        with suppress(Error), Effort(_QUESTIONS):
            context = self._context()
            return context.proves(self._filled(self.claim)) or (
                self.claim.op == "==" and vanishes(self._gap(), context)
            )
        return False

    def _gap(self) -> Expr:
        return self._filled(self.claim.args[0] - self.claim.args[1])

    def over_the_reals(self, n: Symbol) -> Step | None:
        """Return the step as one of real algebra, if it is proved to hold as such.

        Each power b^n becomes a variable of its own, and only what is rounded or tested stays an
        integer. Solvers decide such a step at once, and need no induction for the powers.
        """
        with suppress(Error), Effort(_QUESTIONS):
            step = self._with_named_powers(n)
            parts = (step.claim, *step.given, *[step.values[x] for x in self.values])
            discrete = {name for x in parts for y in (x, step._filled(x)) for name in _discrete(y)}
            step = replace(step, integers=self.integers & discrete)
            is_equation = step.claim.op == "=="
            if (is_equation and step._is_in_ideal(step._gap(), step._context())) or step.holds():
                return step if step.written(0) else None
        return None

    def _with_named_powers(self, n: Symbol) -> Step:
        """Write b^(a*n + c) with a symbol for b^n, or for p^n with each prime p of a rational b."""
        signs: dict[Expr, None] = {}
        parity = Symbol(f"(-1)^{n}")

        def named_power(base: Expr, exponent: Expr) -> Expr:
            parts = powers_of(expand(self._filled(exponent)), n)
            slope, c = parts.pop(1, ZERO), parts.pop(0, ZERO)
            is_root = type(slope) is Number and type(base) is Number and base.value > 0
            unit = n / factors_of(slope)[0].denominator if is_root else n
            a = integer_value(slope * n / unit)
            if not a or parts or n.name in self._filled(base).names | c.names:
                return named(base) ** exponent
            if type(base) is Number and base != ZERO:
                primes = [(as_expr(p), k) for p, k in easy_factors(abs(base.value))]
                signs.update({Symbol(str(p**unit)) > 0: None for p, _ in primes})
                powers = [(Symbol(str(p**unit)) ** a * p**c) ** k for p, k in primes]
                return mul(powers + [parity ** (a % 2), MINUS_ONE**c] * (base.value < 0))
            context = self._context()
            if (a > 0 and context.is_nonnegative(c)) or context.proves(call("!=", base, ZERO)):
                return Symbol(str(base**n)) ** a * base**c
            return base**exponent

        def named(x: Expr) -> Expr:
            if type(x) is not Mul:
                return map_children(x, named)
            powers = [named_power(base, as_expr(e)) for base, e in x.factors.items()]
            return mul([Number(x.coefficient), *powers])

        claim, given = named(self.claim), list(map(named, self.given))
        values = {x: named(value) for x, value in self.values.items()}
        values[parity] = call("if", call("==", n % 2, ZERO), ONE, MINUS_ONE)
        return replace(self, claim=claim, values=values, given=[*given, *signs])

    def _is_in_ideal(self, gap: Expr, context: Context) -> bool:
        """Tell whether on each branch `gap` is a combination of the given equations."""
        test = next((x.args[0] for x in free_parts(gap) if x.op == "if"), None)
        if test is not None:
            sides = ((context.given(test), TRUE), (context.given(~test), FALSE))
            return all(
                side.is_empty() or self._is_in_ideal(substitute(gap, {test: truth}), side)
                for side, truth in sides
            )
        zeros = [self._filled(x.args[0] - x.args[1]) for x in self.given if x.op == "=="]
        ring = Ring([], [gap, *zeros])
        divisors = [p for x in zeros if (p := ring.polynomial(x))]
        rest = reduce(lambda p, q: p % q, divisors * 2, ring.polynomial(gap))
        cases = defined_cases(context, lambda part: is_zero(reduced(expand(gap), part)))
        return not rest or all(is_nothing for _, is_nothing in cases)

    def written(self, number: int) -> str:
        """Write the step as a script of its own, or raise `InputError`."""
        needed, facts = set(self.claim.names).union(*[x.names for x in self.given]), []
        for x, value in self.values.items():
            if str(x) in needed:
                needed |= value.names
                facts.append(Call("==", (x, value)))
        signs = [x for x in (*facts, *self.given) if is_arithmetic(x)]
        asserted = Context(self.integers, has_real_names=True).given(*signs)
        script = Script({}, lambda x: str(x) in self.integers, (), str(number), asserted)
        script.expect(self.claim, *facts)
        lines = [f"(assert {script.condition(x)})" for x in (*facts, *self.given) if x != TRUE]
        lines.append(f"(assert (not {script.condition(self.claim)}))")
        return "\n".join(
            [f"; {self.title}", *script.lines(), *script.lemmas(), *lines, "(check-sat)"]
        )


def whole_script(steps: list[Step], gaps: list[str]) -> str:
    """Join the steps by `reset`, since solvers simplify much less between `push` and `pop`."""
    if not steps:
        raise InputError(f"no proof can be written: {'; '.join(gaps) or 'nothing is claimed'}")
    named = "".join(f"; not covered: {gap}\n" for gap in gaps)
    return named + "\n(reset)\n".join(step.written(k) for k, step in enumerate(steps, 1))


def _discrete(expr: Expr) -> Iterator[str]:
    """Yield the names that may have to be integers: those in an exponent, a test or a function."""
    for node in walk(expr):
        if type(node) is Mul:
            yield from (x for e in node.factors.values() for x in as_expr(e).names)
        elif type(node) is Call and node is not expr:
            yield from (node.args[0] if node.op == "if" else node).names
