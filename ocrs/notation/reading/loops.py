"""The text of a loop: `while`, `assume`, primed updates, free choices and first values."""

from contextlib import suppress
from itertools import pairwise

from ocrs.errors import InputError, blaming_input
from ocrs.expr import FUNCTIONS, ZERO, Expr, Symbol, Term, substitute, terms_in
from ocrs.notation.language import is_strict, record_reading
from ocrs.notation.loop_statements import LoopStatements
from ocrs.notation.reading import ambiguity, unreserved
from ocrs.notation.reading.automaton import run
from ocrs.notation.reading.builder import Clause
from ocrs.notation.reading.lexer import separated
from ocrs.notation.reading.strict import strict_tokens
from ocrs.notation.reading.tokens import Misread, Token, located
from ocrs.notation.reading.vocabulary import ALIASES, ALSO_SEQUENCES, checked_name

_NOT_A_STATEMENT = "expected `while`, `assume`, an update x' = ... or x(0) = ..."
_EXAMPLE = "while x < 10: x' = x + 1; x(0) = 0"
_PRIME = "'"


def parse_loop(text: str) -> LoopStatements:
    """Return the statements of a loop."""
    try:
        try:
            return _loop_of(strict_tokens(text), text)
        except Misread:
            if is_strict():
                raise
        found = _loop_of(_tolerant_tokens(text), text)
    except Misread as error:
        raise ambiguity.reported(error, text) from None
    record_reading(text, found.__str__)
    return found


def expression_with_first_values(text: str) -> Expr:
    """Read an expression in which `x` and `x(0)` may stand side by side, or raise `Misread`."""
    with suppress(*[] if is_strict() else [Misread]):
        return _checked(run(strict_tokens(text), "expression", text), 0, text)
    return _checked(run(_tolerant_tokens(text), "expression", text), 0, text)


def _tolerant_tokens(text: str) -> list[Token]:
    from ocrs.notation.reading.respelling import respelled
    from ocrs.notation.reading.scanning import scan

    tokens = separated(respelled(_with_plain_variables(list(scan(text))), text, is_problem=False))
    record_reading(text, None, ambiguity.check_in_loop(tokens))
    return tokens


def _with_plain_variables(scanned: list[Token]) -> list[Token]:
    """In a loop max_n is one name, and x(0) is no product. Its keywords are no English."""
    tokens: list[Token] = []
    for token, after in pairwise([*scanned, Token(";", "", 0)]):
        shape = [x.text if x.type == "VALUE" else x.type for x in (*tokens[-3:], token)]
        is_first = not tokens or tokens[-1].type in (";", ",", "\n", ":")
        if (
            is_first
            and token.text in ("while", "assume")
            and after.type not in (_PRIME, "RELATION")
        ):
            token = Token(token.text, token.text, token.position)
        elif (
            shape[-3:-1] == ["NAME", "_"]
            and token.type in ("NAME", "VALUE")
            and tokens[-1].touches(token)
        ):
            name, _ = tokens.pop(-2), tokens.pop()
            token = Token("NAME", f"{name.text}_{token.text}", name.position)
        elif shape in (["NAME", "(", "0", ")"], ["NAME", "[", "0", "]"]) and _is_variable(
            tokens[-3].text
        ):
            name, tokens[-3:] = tokens[-3], []
            token = Token("VALUE", f"{name.text}(0)", name.position, Term(name.text, (ZERO,)))
        tokens.append(token)
    return tokens


def _is_variable(name: str) -> bool:
    return name not in ALIASES and (name not in FUNCTIONS or name in ALSO_SEQUENCES)


def _loop_of(tokens: list[Token], text: str) -> LoopStatements:
    loop, values = LoopStatements(text=text), dict[Symbol, tuple[Expr, int]]()
    if tokens := _as_statements(tokens):
        starts = [x.position for k, x in enumerate(tokens) if not k or tokens[k - 1].type == ";"]
        for clause, position in zip(run(tokens, "problem", text), starts, strict=True):
            _add(clause, position, loop, values)
    if values:
        with blaming_input():
            _assign(values, loop)
    if not loop.updates:
        raise InputError(f"the loop updates no variable; try {_EXAMPLE}")
    return loop


def _as_statements(tokens: list[Token]) -> list[Token]:
    """Make a primed name one value, and a colon the end of a statement."""
    found = [Token(";", "", 0)]
    for token, after in pairwise([*tokens, Token(";", "", 0)]):
        if token.type == _PRIME:
            if found[-1].type != "NAME" or found[-2].type != ";":
                message = "updates happen at once, so a prime stands only on the left of one"
                raise Misread(token.position, message)
            name = found.pop()
            if not is_strict():
                located(name, checked_name, name.text)
            token = Token("VALUE", name.text, name.position, Symbol(name.text + _PRIME))
        elif token.type == ":" and not any(x.type == "RANGED_OPERATOR" for x in found):
            token = Token(";", ":", token.position)
        elif (
            token.text in ("true", "True")
            and token.type == "NAME"
            and _is_whole_guard(found, after)
        ):
            sign, zero = (
                Token("RELATION", "==", token.position, "=="),
                Token("VALUE", "0", token.position, ZERO),
            )
            found += zero, sign
            token = zero
        if token.type != ";" or found[-1].type != ";":
            found.append(token)
    return found[1 : len(found) - (found[-1].type == ";")]


def _is_whole_guard(before: list[Token], after: Token) -> bool:
    return after.type in ";:)" and "while" in (
        before[-1].type,
        before[-2].type if before[-1].type == "(" else "",
    )


def _add(
    clause: Clause, position: int, loop: LoopStatements, values: dict[Symbol, tuple[Expr, int]]
) -> None:
    """Add a statement to `loop`, or the value of a parameter to `values`."""
    if clause.keyword in ("while", "assume") and clause.where is not None:
        if clause.keyword == "assume":
            loop.assumed &= _checked(clause.where, position, loop.text)
        elif loop.guard is not None:
            raise Misread(position, "a loop has one `while`; summarise an inner loop first")
        else:
            loop.guard = _checked(clause.where, position, loop.text)
        loop.places[clause.keyword] = position
        return
    chain, is_choice = clause.chain or [], clause.keyword == "*"
    are_equations = all(sign.value == "==" for sign in chain[1::2])
    if clause.where is not None or not are_equations or not (chain[1:] or is_choice):
        raise Misread(position, _NOT_A_STATEMENT)
    value = None if is_choice else _checked(chain[-1], position, loop.text)
    for left in chain[: max(1, len(chain) - 1) : 2]:
        if type(left) is Symbol and left.name.endswith(_PRIME):
            if left.name[:-1] in loop.updates:
                raise Misread(
                    position, f"{left.name[:-1]} is updated twice; updates happen at once"
                )
            loop.updates[left.name[:-1]] = value
        elif value is not None and type(left) is Term and left.args == (ZERO,):
            if left.name in loop.first:
                raise Misread(position, f"{left} is given twice")
            loop.first[left.name], loop.places[str(left)] = value, position
        elif value is not None and type(left) is Symbol and left not in values:
            values[left] = value, position
        else:
            raise Misread(position, _NOT_A_STATEMENT)


def _checked(expr: Expr, position: int, text: str) -> Expr:
    if terms_in(expr) and unreserved.MENTION.search(text):
        expr = unreserved.in_expression(expr)
    for term in terms_in(expr):
        if term.args != (ZERO,) or term.name in ALIASES:
            message = f"a loop has no term {term}; write x for a value, x(0) for its first"
            raise Misread(position, message)
    return expr


def _assign(assignments: dict[Symbol, tuple[Expr, int]], loop: LoopStatements) -> None:
    """Put in the values of parameters, as in d = 2. With a variable, an update was likely meant."""
    from ocrs.notation.reading.definitions import resolved

    parts = [loop.guard, loop.assumed, *loop.updates.values(), *loop.first.values()]
    parts += [value for value, _ in assignments.values()]
    used = {name for part in parts if part is not None for name in part.names}
    variables = loop.updates.keys() | loop.first.keys()
    for symbol, (value, position) in assignments.items():
        if symbol.name not in used - variables or value.names & (variables | symbol.names):
            raise Misread(position, _NOT_A_STATEMENT)
    values = resolved(assignments)
    loop.updates = {x: f if f is None else substitute(f, values) for x, f in loop.updates.items()}
    loop.first = {x: substitute(f, values) for x, f in loop.first.items()}
    loop.guard = None if loop.guard is None else substitute(loop.guard, values)
    loop.assumed = substitute(loop.assumed, values)
