"""Running a program on numbers. It shares no method with the solvers."""

from collections.abc import Callable
from functools import partial

from ocrs.analysis.costs.program import Program
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import Expr, Symbol, as_expr
from ocrs.limits import MAX_BITS, checkpoint, within
from ocrs.solvers.multivariate.compiled import Closure, Place, Value, closure_of

Call = tuple[str, Place]


class NoValue(Unsolved):
    """A call is proved to have no value. The message names it and says why."""

    advice: str | None = "add a base case, or narrow a range with `for`"


class Endless(NoValue):
    """A run is proved not to end."""


class Circular(Endless):
    """A call needs its own value."""


class Unfinished(Unsolved):
    """A run has used up its steps."""


class _Missing(Exception):
    """The value of another call is needed first."""


class Interpreter:
    """Runs the first clause that applies, as an equation, and remembers the values.

    `with_sample` gives each real parameter the number that `sample` lists. A max of symbolic values
    would grow with every call.
    """

    def __init__(self, program: Program, with_sample: bool = False) -> None:
        names = sorted(program.real_parameters()) if with_sample else []
        self.sample: dict[Expr, Expr] = {Symbol(x): as_expr(2 * k + 3) for k, x in enumerate(names)}
        self._program = program = program.with_values(self.sample) if names else program
        self._values: dict[Call, Value] = {}
        self.steps_taken = 0
        tables: dict[str, Closure] = {name: partial(self._known, name) for name in program.indices}
        self._clauses: dict[str, list[tuple[Closure, Closure]]] = {}
        for name, own in program.indices.items():
            closure: Callable[[Expr], Closure] = partial(closure_of, names=own, tables=tables)
            self._clauses[name] = [
                (closure(c.guard), closure(c.body)) for c in program.clauses[name]
            ]

    def _known(self, name: str, place: Place) -> Value:
        found = self._values.get((name, place))
        if found is None:
            raise _Missing(name, place)
        return found

    def _shown(self, call: Call) -> str:
        return self._program.shown(call[0], list(map(as_expr, call[1])))

    def covers(self, name: str, place: Place) -> bool:
        """Tell whether an equation applies to a call."""
        return self._body(name, place) is not None

    def _body(self, name: str, place: Place) -> Closure | None:
        for guard, body in self._clauses[name]:
            try:
                truth = guard(place)
            except Undefined:
                return None
            if truth is True:
                return body
            if truth is not False:
                raise Unsolved(f"cannot decide the range {truth} of {self._shown((name, place))}")
        return None

    def value(self, name: str, place: Place, steps: int) -> Value:
        """Return the value of a call, if that takes at most `steps` further calls."""
        first = name, place
        # The stack is a dictionary, which tells at once whether a call waits for itself.
        stack = {} if first in self._values else {first: self._entered(first, first)}
        while stack:
            checkpoint()
            call = next(reversed(stack))
            try:
                self._values[call] = found = stack[call](call[1])
            except _Missing as missing:
                needed: Call = missing.args
                if needed in stack:
                    raise Circular(
                        f"the recursion does not end at {self._shown(first)}: "
                        f"{self._shown(needed)} needs its own value"
                    ) from None
                self.steps_taken += 1
                if (steps := steps - 1) < 0:
                    raise Unfinished(f"the run of {self._shown(first)} has not ended") from None
                stack[needed] = self._entered(needed, first)
            except Undefined as error:
                raise NoValue(f"{self._shown(call)} has no value: {error}") from None
            else:
                del stack[call]
                if type(found) is int:
                    within(found.bit_length(), MAX_BITS, "the size of a number, in bits,")
        return self._values[first]

    def _entered(self, call: Call, first: Call) -> Closure:
        name, place = call
        if any(isinstance(x, Expr) for x in place):
            raise Unsolved(f"the arguments of {self._shown(call)} are not numbers")
        is_whole = all(x.denominator == 1 for x in place)
        if is_whole and max(abs(x) for x in place).numerator.bit_length() > MAX_BITS >> 8:
            raise Unfinished(f"the arguments grow too large in the run of {self._shown(first)}")
        body = self._body(name, place) if is_whole else None
        if body is None:
            if call == first:
                raise NoValue(f"no equation covers {self._shown(call)}")
            raise NoValue(
                f"{self._shown(first)} calls {self._shown(call)}, which no equation covers"
            )
        return body
