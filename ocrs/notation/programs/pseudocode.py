"""Pseudocode to a tree: assignments and loops, whose expressions are those of the notation.

A loop begins with `while C`, `for i in range(a, b, step)`, `for i = a to b` or `for (a; b; c)`. Its
body follows a colon or `do`, up to `end` or as far as it is indented, or else it is in braces.
"""

import re
from collections.abc import Collection

from ocrs.expr import ONE, TRUE, ZERO, Expr, as_expr, operations_in
from ocrs.expr.functions import kind_of
from ocrs.limits import MAX_NESTING, checkpoint, within
from ocrs.notation.programs.tree import Node, Program
from ocrs.notation.reading.loops import expression_with_first_values
from ocrs.notation.reading.splitting import without_comments
from ocrs.notation.reading.tokens import Misread, Token

# Only the statements are taken apart here, so most signs are left as they come.
_PIECE = re.compile(r"\w+|\n|[-+*/:]=|//=|[=!<>]=|\+\+|--|\S")
_OPENERS = frozenset({":", "do", "{"})
_CLOSERS = frozenset({"}", "end", "od", "done"})
_ENDS = frozenset({";", "\n", ""})
_ASSIGNMENTS = {"=": "", ":=": "", "←": "", "+=": "+", "-=": "-", "*=": "*", "/=": "/", "//=": "//"}
_DEPTHS = {"(": 1, "[": 1, ")": -1, "]": -1}


def parse_pseudocode(text: str) -> Program:
    """Return the statements of a loop, or raise `Misread`."""
    reader = _Reader(without_comments(text))
    body = reader.statements(None)
    formulas = [x.operands[0] for x in body.nodes() if x.kind == "formula"]
    is_special = "^" in reader.text or any(operations_in(x) & {"if", "ceil"} for x in formulas)
    note = "the expressions are read in the notation of ocrs, in which ^ is a power"
    return Program(body, "pseudocode", [note] if is_special or "floor" in reader.text else [])


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self._depth = text, 0
        found = [Token("", x[0], x.start()) for x in _PIECE.finditer(text)]
        self._tokens, self._k = [*found, *[Token("", "", len(text))] * 3], 0
        self._has_closers = any(map(self._is_closer, range(len(found))))
        for token in found if "{" in text else ():
            if token.text in ("/", "/=", "%", "//="):
                raise Misread(token.position, f"{token.text} has another meaning in C")

    def _is_closer(self, k: int) -> bool:
        word, before = self._tokens[k].text, self._tokens[k - 1].text
        is_operand = before[-1:] in ("=", *"+-*/^<>") and before not in ("++", "--")
        return word == "}" or (
            word in _CLOSERS and self._tokens[k + 1].text in _ENDS and not is_operand
        )

    def _peek(self, ahead: int = 0) -> Token:
        return self._tokens[self._k + ahead]

    def _take(self, *words: str) -> bool:
        """Consume some words, if they are next."""
        is_next = all(self._peek(k).text == word for k, word in enumerate(words[:3]))
        self._k += len(words) * is_next
        return is_next

    def _expect(self, *words: str) -> None:
        if not any(map(self._take, words)):
            raise Misread(self._peek().position, f'expected "{words[0]}"')

    def _column(self, position: int) -> int:
        return position - self.text.rfind("\n", 0, position) - 1

    def statements(self, header: Token | None) -> Node:
        """Read up to the end of the body of the loop that begins at `header`, or of the text."""
        found: list[Node] = []
        is_new_line = False
        while True:
            checkpoint()
            token = self._peek()
            if token.text in (";", "\n"):
                is_new_line |= token.text == "\n"
                self._k += 1
                continue
            if header is not None and self._has_closers:
                if self._is_closer(self._k) or not token.text:
                    self._expect("}" if "{" in self.text else "end", *_CLOSERS)
                    break
            elif not token.text or (
                header
                and is_new_line
                and self._column(token.position) <= self._column(header.position)
            ):
                if is_new_line and token.text:  # the enclosing body may end here too
                    self._k -= 1
                break
            found.append(self._statement())
            is_new_line = False
        return Node("sequence", found[0].position if found else 0, *found)

    def _statement(self, ends: Collection[str] = _ENDS) -> Node:
        first = self._peek()
        if first.text in ("while", "for"):
            return self._loop()
        if self._take("assume"):
            return Node("assumption", first.position, self._formula(ends, "a condition"))
        sign = self._peek().text if self._peek().text in ("++", "--") else self._peek(1).text
        self._k += first.text == sign
        target = self._name()
        if sign in ("++", "--"):
            self._k += first.text != sign
            return Node(
                "assignment", first.position, target, sign[0], Node("formula", first.position, ONE)
            )
        if self._take("(", "0", ")"):
            self._expect("=")
            return Node("first", first.position, target, "", self._formula(ends))
        if sign not in _ASSIGNMENTS:
            raise Misread(
                first.position, "expected an assignment; write a branch as x = if(c, a, b)"
            )
        self._k += 1
        return Node("assignment", first.position, target, _ASSIGNMENTS[sign], self._formula(ends))

    def _name(self) -> Node:
        if not (token := self._peek()).text.isidentifier():
            raise Misread(token.position, "expected the name of a variable")
        self._k += 1
        return Node("name", token.position, token.text)

    def _formula(self, ends: Collection[str], kind: str = "a value") -> Node:
        """Read an expression, up to one of some words outside brackets."""
        start, depth = self._peek().position, 0
        while (word := self._peek().text) and (
            depth or not (word in ends or self._is_closer(self._k))
        ):
            checkpoint()
            if (
                (word in ("++", "step", "by") and self._peek().position > start)
                or word == "++"
                or (word == "--" and "{" in self.text)
            ):
                raise Misread(
                    self._peek().position,
                    f"{word} cannot be read here; write the loop in C or Python",
                )
            depth += _DEPTHS.get(word, 0)
            self._k += 1
        text = self.text[start : self._peek().position].strip()
        try:
            is_true = text.strip(" ()") in ("true", "True")
            expr = TRUE if is_true else expression_with_first_values(text or " ")
        except Misread as error:
            raise Misread(start + error.position, error.message) from None
        if kind_of(expr) != kind:
            raise Misread(start, f"expected {kind}, not {kind_of(expr)}")
        return Node("formula", start, expr)

    def _loop(self) -> Node:
        header, nothing = self._peek(), Node("sequence", self._peek().position)
        at = header.position
        if self._take("while"):
            test = self._formula(_OPENERS | _ENDS, "a condition")
            return Node("loop", at, test, self._body(header), nothing)
        if self._take("for", "("):
            first = nothing if self._peek().text == ";" else self._statement()
            self._expect(";")
            test = self._formula(_ENDS, "a condition")
            self._expect(";")
            step = nothing if self._peek().text == ")" else self._statement({")"})
            self._expect(")")
            return Node("sequence", at, first, Node("loop", at, test, self._body(header), step))
        self._k += 1
        counter, is_range = self._name(), self._take("in", "range", "(")
        limits = self._range() if is_range else self._count()
        formulas = [Node("formula", at, x) for x in limits]
        return Node("range", at, counter, *formulas, self._body(header), is_range)

    def _range(self) -> list[Expr]:
        limits = [self._formula({",", ")"}).operands[0]]
        while len(limits) < 3 and self._take(","):
            limits.append(self._formula({",", ")"}).operands[0])
        self._expect(")")
        return [*limits, ONE][:3] if limits[1:] else [ZERO, *limits, ONE]

    def _count(self) -> list[Expr]:
        self._expect("=", ":=", "←")
        low = self._formula({"to", "downto", "down", *_ENDS}).operands[0]
        is_falling = self._take("downto") or self._take("down", "to")
        self._expect("to") if not is_falling else None
        step = as_expr(-1 if is_falling else 1)
        return [low, self._formula(_OPENERS | _ENDS).operands[0] + step, step]

    def _body(self, header: Token) -> Node:
        while self._peek().text == "\n" and self._peek(1).text in ("\n", "{", "do"):
            self._k += 1
        self._expect(":", *_OPENERS)
        self._depth += 1
        within(self._depth, MAX_NESTING, "the depth of loops")
        body = self.statements(header)
        self._depth -= 1
        shares_line = self.text[
            header.position - self._column(header.position) : header.position
        ].strip()
        own = [x for x in body.operands if x.kind not in ("assumption", "first")]
        if self._depth and shares_line and own[1:] and not self._has_closers:
            raise Misread(
                header.position,
                "it is unclear where this loop ends; indent its body, or use braces",
            )
        return body
