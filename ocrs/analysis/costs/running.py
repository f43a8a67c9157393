"""Running a program on numbers. It shares no method with the solvers."""

from functools import partial

from ocrs.analysis.costs.program import Program
from ocrs.errors import Undefined, Unsolved
from ocrs.evaluation.arithmetics import EXACT, RATIONAL, Arithmetic, Value
from ocrs.evaluation.compiler import Closure, Place, compiled
from ocrs.evaluation.recursion import Call, Recursion
from ocrs.expr import as_expr
from ocrs.limits import MAX_BITS


class NoValue(Unsolved):
    """A call is proved to have no value. The message names it and says why."""

    advice: str | None = "add a base case, or narrow a range with `for`"


class Endless(NoValue):
    """A run is proved not to end."""


class Circular(Endless):
    """A call needs its own value."""


class Unfinished(Unsolved):
    """A run has used up its steps."""


class Interpreter(Recursion):
    """Runs the first clause that applies, as an equation, and remembers the values."""

    def __init__(self, program: Program, arithmetic: Arithmetic = EXACT) -> None:
        super().__init__(program.indices, arithmetic)
        self._program = program
        self.steps_taken = self._last_step = 0
        self._clauses: dict[str, list[tuple[Closure, Closure]]] = {}
        for name, own in program.indices.items():
            closure = partial(compiled, variables=own, tables=self.tables, arithmetic=arithmetic)
            self._clauses[name] = [
                (closure(c.guard), closure(c.body)) for c in program.clauses[name]
            ]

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

    def run(self, name: str, place: Place, steps: int) -> Value:
        """Return the value of a call, if that takes at most `steps` further calls."""
        self._last_step = self.steps_taken + steps
        return self.value(name, place)

    def circular(self, call: Call, waiting: dict[Call, Closure]) -> Circular:
        first, again = self._shown(next(iter(waiting))), self._shown(call)
        return Circular(f"the recursion does not end at {first}: {again} needs its own value")

    def without_value(self, call: Call, cause: Undefined) -> NoValue:
        return NoValue(f"{self._shown(call)} has no value: {cause}")

    def right_side(self, call: Call, waiting: dict[Call, Closure]) -> Closure:
        (name, place), first = call, next(iter(waiting), call)
        self.steps_taken += bool(waiting)
        if self.steps_taken > self._last_step:
            raise Unfinished(f"the run of {self._shown(first)} has not ended")
        if not RATIONAL.issuperset(map(type, place)):
            raise Unsolved(f"the arguments of a call of {name} are not numbers")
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
