"""Running the LALR tables over tokens, with the builder's function for each rule."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ocrs.lazy import lazy
from ocrs.limits import paced
from ocrs.notation.reading import builder, tables
from ocrs.notation.reading.tokens import Misread, Token

# A symbol leads to another state, or to a reduction: (its symbol, its length, its function).
_State = dict[str, Any]

_END = Token(tables.END, "", 0)
_ACCEPT: _State = {}


class Automaton:
    """The parser of a `grammar`. `builder` gives the function for the alias of each rule."""

    def __init__(self, grammar: str, builder: Callable[[str], Callable[..., Any]]) -> None:
        self._grammar, self._builder = grammar, builder

    @lazy
    def _start_states(self) -> dict[str, _State]:
        data = tables.current(self._grammar)
        rules = [
            (name, size, alias and self._builder(alias)) for name, size, alias in data["rules"]
        ]
        states: list[_State] = [{} for _ in data["states"]]
        for state, row in zip(states, data["states"], strict=True):
            state |= {symbol: states[k] if k >= 0 else rules[~k] for symbol, k in row.items()}
        for k in data["ends"]:
            states[k][tables.END] = _ACCEPT
        for state in states:
            if "VALUE" in state:
                state.setdefault("NAME", state["VALUE"])
        return dict(zip(tables.STARTS[self._grammar], states, strict=False))

    def run(self, tokens: Sequence[Token], start: str, text: str) -> Any:
        """Parse tokens as the grammar's rule `start`, and return what the builder makes of them."""
        state = self._start_states[start]
        states = [state]
        values: list[Any] = []
        for token in paced([*tokens, _END]):
            kind = token.type
            action = state.get(kind)
            while type(action) is tuple:
                symbol, size, build = action
                if size == 1:
                    if build is not None:
                        values[-1] = build(values[-1])
                elif size == 3:  # a call with its arguments written out takes half the time
                    right, middle = values.pop(), values.pop()
                    values[-1] = build(values[-1], middle, right)
                    del states[-2:]
                else:
                    values[-size:] = (build(*values[-size:]),)
                    del states[1 - size :]
                state = states[-1] = states[-2][symbol]
                action = state.get(kind)
            if action is None:
                raise _unexpected(token, state, tokens, text)
            states.append(state := action)
            values.append(token)
        return values[0]


run = Automaton("ocrs", partial(getattr, builder)).run


def _unexpected(found: Token, state: _State, tokens: Sequence[Token], text: str) -> Misread:
    position = len(text.rstrip()) if found is _END else found.position
    before = [token.type for token in tokens if token.position < position]
    if found.type == "?":
        return Misread(position, f"{found.text} is not read; write the program without it")
    if "VALUE" in state and ")" not in state and "*" not in state:
        expected = "a number, a name or an opening bracket"
    elif before.count("(") + before.count("CALL") > before.count(")"):
        expected = 'an operator or ")"'
    else:
        expected = "an operator or the end of the statement" if "*" in state else "a comparison"
    if "*" not in state and 0 < len(signs := [x for x in state if x in "(){};:"]) == len(
        [x for x in state if not x.islower()]
    ):
        expected = " or ".join(f'"{x}"' for x in signs)
    shown = (
        "the end" if found is _END else "a line end" if found.text == "\n" else f'"{found.text}"'
    )
    return Misread(position, f"expected {expected}, found {shown}")
