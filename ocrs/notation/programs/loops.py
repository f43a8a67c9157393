"""The last outermost loop of a program, as simultaneous updates under a guard.

One pass through a loop is run on a symbol for each variable that it assigns to. The runs that get
back to its head give the guard and the updates, and the others the state in which it is left. An
earlier or an inner loop is one assignment of the values that its summary gives.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

from ocrs.expr import (
    FALSE,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    Term,
    call,
    size,
    substitute,
    terms_in,
)
from ocrs.logic.context import Context, conjuncts
from ocrs.notation.loop_statements import LoopStatements
from ocrs.notation.programs.execution import Execution
from ocrs.notation.programs.flows import Flow, Variable, chosen
from ocrs.notation.programs.operators import as_number
from ocrs.notation.programs.tree import UNBOUNDED, Node, Program, Value
from ocrs.notation.reading.tokens import Misread

# It gives the values at the last test of the guard, and whether the loop is proved to end.
Summariser = Callable[[LoopStatements], tuple[dict[str, Expr], bool]]

# A longer first value of an inner loop is a name to its summary.
_LARGEST_INLINED = 12


@dataclass
class _Pass:
    """From the state `before`, in which the variables are `symbols`, a pass ends in `again`.

    Or it ends in one of the `exits`. It draws the `choices` anew each time.
    """

    before: Flow
    symbols: dict[Variable, Symbol]
    again: Flow
    exits: list[tuple[str, Flow]]
    choices: list[Symbol]


class _Found(Exception):
    """The last loop has been reached, so nothing after it is run."""


def loop_in(program: Program, text: str, summarise: Summariser) -> LoopStatements:
    """Return the statements of the last outermost loop, or raise `Misread`."""
    if (last := program.body.last_loop()) is None:
        raise Misread(0, "the program has no loop")
    try:
        _Loops(program, text, last, summarise).start()
    except _Found as found:
        statements: LoopStatements = found.args[0]
        return statements
    raise Misread(last.position, "no run of the program comes to this loop")


class _Loops(Execution):
    def __init__(self, program: Program, text: str, last: Node, summarise: Summariser) -> None:
        super().__init__(program, text)
        self._last, self._summarise = last, summarise
        self._has_inner_loop = False
        nodes = list(program.body.nodes())
        counters = {x.operands[0] for x in nodes if x.kind == "range"}
        self._reads_underscore = any(
            x.kind == "name" and x.operands == ("_",) and x not in counters for x in nodes
        )
        self._counters: dict[Variable, None] = {}

    def start(self) -> None:
        """Run the program. In pseudocode, x(0) = a comes first wherever it stands."""
        for node in self.program.body.nodes():
            if node.kind == "first":
                self._assignment(node, *node.operands)
        self.run(self.program.body)

    def _first(self, *_: object) -> None:
        """See `start`."""

    def _assumption(self, node: Node, condition: Node) -> None:
        """In pseudocode, an assumption is about the state before the loop wherever it stands."""
        if self.program.language != "pseudocode":
            super()._assumption(node, condition)

    def _loop(self, node: Node, test: Node, body: Node, step: Node) -> None:
        changed = [self.variable(name) for name in node.assigned()]
        self._take(
            node, changed, lambda: self.test(test), lambda: self.run(body), lambda: self.run(step)
        )

    def _range(self, node: Node, target: Node, *operands: Node) -> None:
        """Python evaluates the limits once, and sets the variable from a counter of its own."""
        assert self.flow is not None
        low, high, step = (self._integer(self.run(x)) for x in operands[:3])
        body, name = operands[3], target.operands[0]
        variable, own = self.variable(name), body.assigned()
        is_last, is_unused = node is self._last, name == "_" and not self._reads_underscore
        if self.program.language == "pseudocode" and (
            name in own or (not operands[4] and set(own) & operands[1].operands[0].names)
        ):
            raise Misread(
                node.position,
                "the body changes the counter or its limit; write the loop with `while`",
            )
        if step == ZERO:
            raise Misread(operands[2].position, "the step of a range cannot be 0")
        # Unless the body sets it, the variable is the counter, and is put one step back afterwards.
        counter = self.variable(self.new_name("i")) if name in own or is_unused else variable
        is_set = variable in self.flow.values or name in self._inputs
        earlier = self.value_of(variable, self.flow) if is_set else None
        self.flow.values[counter] = low
        self._counters |= {counter: None, variable: None} if self.depth else {}

        def test() -> Expr:
            i = self._integer(Value(self.value_of(counter, self.flow)))
            return ((step > 0) & (i < high)) | ((step < 0) & (i > high))

        def run_body() -> None:
            self.store(target, Value(self.value_of(counter, self.flow)))
            self.run(body)

        def advance() -> None:
            assert self.flow is not None
            self.flow.values[counter] = self._integer(Value(self.flow.values[counter])) + step

        def finish(flow: Flow) -> None:
            if counter is not variable:
                return
            if is_last and self.program.language == "pseudocode":
                self.remark(f"the loop is read as `while`, so {name} ends one step past its range")
            elif not operands[4]:
                flow.values[variable] = None
            elif (i := flow.values[variable]) is not None:
                flow.values[variable] = (
                    chosen(call("==", i, low), earlier, i - step) if is_set else i - step
                )

        names = [x for x in (*own, name) if x != "_" or self._reads_underscore]
        self._take(
            node,
            list(dict.fromkeys([*map(self.variable, names), counter])),
            test,
            run_body,
            advance,
            finish,
        )

    def _integer(self, value: Value) -> Expr:
        return self.unknown() if value.expr is None else as_number(value.expr)

    def _take(
        self,
        node: Node,
        changed: list[Variable],
        test: Callable[[], Expr],
        body: Callable[[], object],
        step: Callable[[], object],
        finish: Callable[[Flow], None] = lambda flow: None,
    ) -> None:
        """Run a loop. `finish` is done to the runs that leave it by its test."""
        before, outer, count = self.flow, self.jumps, len(self.unknowns)
        assert before is not None
        if node is self._last:
            self._before_the_last()
        changed = [x for x in changed if x.type is not None]
        followed = [x for x in changed if before.values.get(x, ZERO) is not None]
        self.depth += 1
        while True:
            symbols = {x: Symbol(f"{x.name}#{self.depth}#{k}") for k, x in enumerate(followed)}
            self.flow, self.jumps = Flow(TRUE, before.values | dict.fromkeys(changed) | symbols), []
            del self.unknowns[count:]
            self._fork(test(), lambda: Value(None), lambda: self._leave(finish))
            body()
            continued = [flow for kind, flow in self.jumps if kind == "continue"]
            for flow in continued:
                self.flow = self.joined(self.flow, flow)
            if self.flow is not None:
                step()
            again = self.flow or Flow(FALSE, {**symbols})
            if all(again.values[x] is not None for x in followed):
                break
            followed = [x for x in followed if again.values[x] is not None]
        self.depth -= 1
        exits = [jump for jump in self.jumps if jump[0] != "continue"]
        found = _Pass(before, symbols, again, exits, self.unknowns[count:])
        self.jumps = outer
        del self.unknowns[count:]
        if node is self._last:
            raise _Found(self._statements(node, found))
        self._skip(node, found)

    def _leave(self, finish: Callable[[Flow], None]) -> Value:
        if self.flow is not None:
            finish(self.flow)
        self.jump("test")
        return Value(None)

    def _before_the_last(self) -> None:
        for node in self.program.body.nodes():
            if node.kind == "assumption" and self.program.language == "pseudocode":
                self.assumed &= self.test(node.operands[0])
            elif node.kind == "formula":
                terms = terms_in(node.operands[0])
                self.first_values |= {x: self._first_value(node, x) for x in terms}

    def _skip(self, node: Node, loop: _Pass) -> None:
        """Go on from the end of an earlier or an inner loop."""
        inner, meanings = LoopStatements(guard=loop.again.condition), dict[Expr, Expr]()
        for x, symbol in loop.symbols.items():
            inner.updates[symbol.name] = self._integer(Value(loop.again.values[x]))
            if x in loop.before.values or any(symbol.name in own.names for own in self._uses(loop)):
                first = self._integer(Value(self.value_of(x, loop.before)))
            else:  # it is set before it is read, so it is no input
                first = Symbol(x.name)
            if size(first) > _LARGEST_INLINED:
                name = Symbol(f"{symbol}#first")
                meanings[name], first = first, name
            inner.first[symbol.name] = first
        self._require_integers(
            node, *inner.updates.values(), *inner.first.values(), *meanings.values()
        )
        self._has_inner_loop |= bool(self.depth)
        inner.updates |= dict.fromkeys(map(str, loop.choices))
        known = [*conjuncts(self.assumed), *conjuncts(loop.before.condition)]
        inner.assumed = call("and", *[x for x in known if size(x) <= _LARGEST_INLINED])
        last, has_end = (
            self._summarise(inner) if loop.symbols else ({}, loop.again.condition == FALSE)
        )
        self.may_hang |= bool(self.depth) and not has_end
        if self.depth and not has_end:
            self.note(node, "this loop is not known to end, so the trip count is only bounded")
        state: dict[Expr, Expr] = {x: self.unknown() for x in loop.choices}
        for x, symbol in loop.symbols.items():
            if (value := last.get(symbol.name)) is None or terms_in(value):
                self.note(node, f"the value of {x.name} after this loop is unknown")
                value = self.unknown(x.type or UNBOUNDED)
            state[symbol] = substitute(value, meanings)
        self._go_on(loop, state)

    def _require_integers(self, node: Node, *values: Expr | None) -> None:
        """An inner summary takes its inputs for integers. Only pseudocode has other values."""
        known = [x for x in values if x is not None and self.program.language == "pseudocode"]
        if not all(Context(x.names).is_integer(x) for x in known):
            raise Misread(node.position, "nested loops are read only if all values are integers")

    def _uses(self, loop: _Pass) -> list[Expr]:
        flows = [loop.again, *[flow for _, flow in loop.exits]]
        used = [x for x in loop.again.values.values() if x is not None]
        return [*used, *[flow.condition for flow in flows]]

    def _go_on(self, loop: _Pass, state: dict[Expr, Expr]) -> None:
        """Continue with the runs that leave a loop from its last state."""

        def at(flow: Flow, condition: Expr) -> Flow:
            values = {x: y if y is None else substitute(y, state) for x, y in flow.values.items()}
            return Flow(loop.before.condition & substitute(condition, state), values)

        returns = [flow for kind, flow in loop.exits if kind == "return"]
        self.jumps += [("return", at(flow, flow.condition)) for flow in returns]
        left = reduce(self.joined, [flow for kind, flow in loop.exits if kind != "return"], None)
        self.flow = left and at(left, left.condition if returns else TRUE)

    def _statements(self, node: Node, loop: _Pass) -> LoopStatements:
        """Name the variables of the last loop. An input keeps its name, so a variable may not."""
        left = reduce(self.joined, [flow for _, flow in loop.exits], None)
        symbols, used = loop.symbols, {name for x in self._uses(loop) for name in x.names}
        # The counter of an inner loop is left out, unless a later pass reads it.
        spent = [x for x in self._counters if x in symbols and not self._is_read(x, loop)]
        symbols = {x: symbol for x, symbol in symbols.items() if x not in spent}
        first = {x: self._integer(Value(self.value_of(x, loop.before))) for x in symbols}
        if self._has_inner_loop:
            self._require_integers(node, *first.values(), *loop.again.values.values())
        assumed = self.assumed & loop.before.condition
        inputs = used.union(assumed.names, *[x.names for x in first.values()])
        names: dict[Variable, str] = {}
        for x in symbols:
            is_hiding = sum(x.name in scope for scope in self.scopes) > 1
            is_taken = is_hiding or (x.name in inputs and first[x] != Symbol(x.name))
            names[x] = self.new_name(f"{x.name}_") if is_taken else x.name
            if is_taken:
                self.remark(f"in the loop, {x.name} is called {names[x]}")
        renamed: dict[Expr, Expr] = {symbols[x]: Symbol(name) for x, name in names.items()}
        renamed |= {Symbol(name): Term(name, (ZERO,)) for name in names.values()}

        def shown(expr: Expr | None) -> Expr:
            return substitute(self._integer(Value(expr)), renamed)

        found = LoopStatements(
            text=self.text, guard=substitute(loop.again.condition, renamed), assumed=assumed
        )
        found.updates = {name: shown(loop.again.values[x]) for x, name in names.items()}
        found.first = {name: first[x] for x, name in names.items() if first[x] != Symbol(name)}
        found.leaving = {
            x.name if sum(x.name in scope for scope in self.scopes) == 1 else name: shown(value)
            for x, name in names.items()
            if left is not None and (value := left.values[x]) is not None
        }
        found.updates |= {x.name: None for x in loop.choices if x.name in used}
        found.unknown = {x.name for x in (*loop.choices, *self.unknowns)}
        if not found.updates:
            raise Misread(node.position, "the loop updates no variable that can be followed")
        self._add_notes(node, loop)
        found.notes, found.may_hang, found.places = (
            list(self.notes),
            self.may_hang,
            {"assume": node.position},
        )
        return found

    def _is_read(self, variable: Variable, loop: _Pass) -> bool:
        others = [y for x, y in loop.again.values.items() if x is not variable and y is not None]
        flows = [loop.again, *[flow for _, flow in loop.exits]]
        return any(
            loop.symbols[variable].name in x.names for x in (*others, *[f.condition for f in flows])
        )

    def _add_notes(self, node: Node, loop: _Pass) -> None:
        if loop.before.condition != TRUE:
            self.remark(
                f"the summary is for the runs that come to the loop: {loop.before.condition}"
            )
        if any(kind != "test" for kind, _ in loop.exits):
            self.remark("the pass in which the loop is left is not counted among its trips")
        nodes = list(self.program.body.nodes())
        after = nodes[nodes.index(node) + sum(1 for _ in node.nodes()) :]
        without_effect = ("sequence", "first", "assumption", "formula", "name")
        later = [x for x in after if x.kind not in without_effect]
        if later and self.program.language == "pseudocode":
            raise Misread(
                later[0].position, "this stands after the loop; indent it, or leave it out"
            )
        if later:
            self.note(later[0], "what follows the loop is skipped")
