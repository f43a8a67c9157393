"""C to a tree, by the grammar in `grammar/c.lark`."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from ocrs.expr import ONE, as_expr
from ocrs.limits import MAX_NESTING, checkpoint, within
from ocrs.notation.programs.c_tokens import c_tokens
from ocrs.notation.programs.tree import ENDS_THE_RUN, INT, Node, Program, Type, Value
from ocrs.notation.reading.automaton import Automaton
from ocrs.notation.reading.brackets import closing, depth_change, outermost, split
from ocrs.notation.reading.tokens import Misread, Token

_LOOPS = frozenset({"for", "while"})
# The functions that read values, and how many arguments come before the pointers.
_READS_INTO = {"scanf": 1, "fscanf": 2, "sscanf": 2}
_CHANGES = frozenset({"=", "ASSIGN", "INCREMENT"})


def parse_c(text: str) -> Program:
    """Return the statements of a fragment, or those of one function of a file."""
    tokens, notes = c_tokens(text), list[str]()
    functions: dict[str, tuple[list[Token], list[Token]]] = {}
    returns: dict[str, Type | None] = {}
    outside: list[list[Token]] = []
    for item in _items(tokens):
        if (opener := _parameters_at(item)) is None:
            outside.append(item)
            continue
        name = item[opener - 1].text
        returns[name] = INT if opener == 1 else item[0].value if opener == 2 else None
        if item[-1].type == "}":
            end = closing(item, opener) or opener
            functions[name] = item[opener + 1 : end], item[end + 1 :]
    looping = [x for x, (_, body) in functions.items() if any(t.type in _LOOPS for t in body)]
    tokens = [token for item in outside for token in item]
    names, writers = {token.text for token in tokens if token.type == "NAME"}, set[str]()
    if looping and not any(token.type in _LOOPS for token in tokens):
        name = "main" if "main" in looping else looping[-1]
        notes += [f"the summary is that of a loop in {name}"] if looping[1:] else []
        parameters, body = functions.pop(name)
        is_called = any(x.text == name for _, own in functions.values() for x in own)
        if _changes(body, names):
            writers = {name, *(functions if is_called else ())}
        # The first values of the global variables are known only where the program begins.
        declared: set[str] = set()
        tokens = [x for item in outside for x in _global(item, name == "main", declared)]
        tokens += _in_a_block(parameters, body)
    if not tokens:
        raise Misread(0, "the program has no loop")
    if any(_changes(body, names) for _, body in functions.values()):
        writers |= functions.keys()
    may_stop = ENDS_THE_RUN | _LOOPS | functions.keys()
    stoppers = {x for x, (_, body) in functions.items() if any(t.text in may_stop for t in body)}
    tree = _C.run(tokens, "program", text)
    return Program(tree, "c", notes, returns, frozenset(writers), frozenset(stoppers))


def _items(tokens: list[Token]) -> Iterator[list[Token]]:
    """Cut the tokens after each ";" and "}" that is outside all brackets."""
    depth = start = 0
    for k, token in enumerate(tokens):
        checkpoint()
        within(depth := depth + depth_change(token), MAX_NESTING, "the depth of brackets")
        is_list = tokens[start].type == "TYPE" and [x.type for x in tokens[k + 1 : k + 2]] in (
            [";"],
            [","],
        )
        if not depth and (token.type == ";" or (token.type == "}" and not is_list)):
            yield tokens[start : k + 1]
            start = k + 1
    if tokens[start:]:
        yield tokens[start:]


def _parameters_at(item: list[Token]) -> int | None:
    """Return where the parameters begin, if this declares or defines a function."""
    shape = "".join(
        {"TYPE": "t", "NAME": "n", "*": "*", "(": "("}.get(x.type, " ") for x in item[:8]
    )
    match = re.match(r"t\**n\(", shape) or (item[-1].type == "}" and re.match(r"n\(", shape))
    return match.end() - 1 if match else None


def _global(item: list[Token], is_known: bool, declared: set[str]) -> list[Token]:
    """A global variable begins as 0. In another function than `main` it is an input."""
    if item[0].type != "TYPE" or item[-1].type != ";" or "const" in item[0].text.split():
        return item
    found, at = item[:1], item[0].position
    for part in split(item[1:-1]):
        signs = outermost(part, ("=",))
        if part and part[0].text in declared and not signs:
            continue
        declared.update(x.text for x in part[:1] if x.type == "NAME")
        if not is_known and not any(x.type == "&" for x in part):
            part = part[: signs[0]] if signs else part
        elif not signs and "extern" not in item[0].text:
            part = [*part, Token("=", "=", at), Token("VALUE", "0", at, Value(as_expr(0), INT))]
        found += [*part, Token(",", ",", at)]
    return [*found[:-1], item[-1]] if found[1:] else []


def _in_a_block(parameters: list[Token], body: list[Token]) -> list[Token]:
    declarations = [[*x, Token(";", ";", x[-1].position)] for x in split(parameters) if x[1:]]
    return [body[0], *[token for own in declarations for token in own], *body[1:]]


def _changes(body: list[Token], names: set[str]) -> bool:
    """Tell whether a function may assign to one of some variables."""
    body = [token for token in body if token.type not in "()"]
    return any(
        token.text in names and (after.type in _CHANGES or before.type in ("INCREMENT", "&"))
        for before, token, after in zip(body, body[1:], body[2:], strict=False)
    )


def _built(kind: str, *children: Any) -> Node:
    """Return the node for a rule of the grammar."""
    at, nodes = children[0].position, [x for x in children if isinstance(x, Node)]
    signs = [x for x in children if isinstance(x, Token)]
    operands: list[Any] = nodes
    if (
        kind == "sequence"
        and children[0] in nodes[:1]
        and nodes[0].kind == "sequence"
        and nodes[1:]
        and not signs
    ):
        nodes[0].operands += (nodes[1],)  # a long program makes no deep tree
        return nodes[0]
    if kind == "bracketed":
        return nodes[0]
    if kind == "call" and signs[0].text in _READS_INTO and nodes:
        return _input(at, _listed(nodes[0])[_READS_INTO[signs[0].text] :])
    if kind in ("literal", "cast"):
        operands = [signs[kind == "cast"].value, *nodes]
    elif kind in ("name", "unary", "binary"):
        operands = [signs[0].text, *nodes]
    elif kind == "call":
        operands = [signs[0].text, *[x for own in nodes for x in _listed(own)]]
    elif kind == "assignment":
        operands = [nodes[0], signs[0].text[:-1], nodes[1]]
    elif kind == "increment":
        operands = [nodes[0], signs[0].text[0], children[0] is nodes[0]]
    elif kind == "declarations":
        return Node(
            "sequence", at, *[_declaration(signs[0], *x.operands) for x in _listed(nodes[0])]
        )
    elif kind.endswith("loop"):
        return _loop(kind, at, nodes)
    return Node(kind, at, *operands)


def _input(at: int, pointers: list[Node]) -> Node:
    """Return a call of `scanf` as assignments from an unknown function."""
    targets = [x.operands[0] if x.kind == "address" else x for x in pointers]
    call = Node("call", at, "scanf")
    return Node("sequence", at, *[Node("assignment", at, x, "", call) for x in targets], call)


def _listed(items: Node) -> list[Node]:
    """Return the items of a list that the grammar has nested to the left."""
    found = []
    while items.operands[1:]:
        items, last = items.operands
        found.append(last)
    return [items.operands[0], *found[::-1]]


def _declaration(words: Token, declarator: Node, *value: Node) -> Node:
    name = next(x for x in declarator.nodes() if x.kind == "name")
    kind = words.value if declarator is name else None
    if kind is not None and "volatile" in words.text:
        raise Misread(words.position, "a volatile variable may change unseen")
    return Node(
        "static" if "static" in words.text else "declaration",
        name.position,
        kind,
        name.operands[0],
        *value,
    )


def _loop(kind: str, at: int, nodes: list[Node]) -> Node:
    always, nothing = Node("literal", at, Value(ONE, INT)), Node("sequence", at)
    if kind == "do_loop":
        return Node(
            "loop", at, always, nodes[0], Node("branch", at, nodes[1], nothing, Node("break", at))
        )
    if kind == "loop":
        return Node("loop", at, *nodes, nothing)
    first, test, step, body = nodes
    return Node("block", at, first, Node("loop", at, test if test.operands else always, body, step))


_C = Automaton("c", lambda kind: partial(_built, kind))
