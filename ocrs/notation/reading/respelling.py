"""Other spellings to canonical tokens: LaTeX, Mathematica, Unicode, subscripts and primes.

`scanning` translates piece by piece, `sentences` and `prose` take out the English, `_Respeller`
resolves what needs the neighbouring tokens, and `contextual` what needs the whole text.
"""

import re
from itertools import pairwise

from ocrs.expr import FUNCTIONS, PI
from ocrs.limits import MAX_NESTING, checkpoint, within
from ocrs.notation.reading import contextual, iterated, sentences, spellings
from ocrs.notation.reading.ambiguity import unclear_argument
from ocrs.notation.reading.brackets import CLOSERS, depth_change, joined, outermost, split, wrapped
from ocrs.notation.reading.loop_updates import primed_names
from ocrs.notation.reading.prose import without_prose
from ocrs.notation.reading.scanning import scan, with_cases_as_statements
from ocrs.notation.reading.tokens import Misread, Token
from ocrs.notation.reading.vocabulary import name_value, number_value
from ocrs.notation.reading.whole_brackets import with_choose, with_rows_as_lists
from ocrs.notation.reading.wrappers import unwrapped

# Code for SymPy that the scanner would not read: a method, an import, or a declaration.
_SYMPY = re.compile(r"[\w)]\.[A-Za-z]\w|\bimport\b|\b(?:Piecewise|symbols|Symbol|Function)\(")
_ENDS_VALUE = frozenset(["VALUE", "NAME", ")", "]", "!", "'"])
# The start of a_na_{n-1}, which TeX sets as two terms.
_TWO_TERMS = re.compile("[A-Za-z]_[nk][A-Za-z]").fullmatch
_DIFFERENCES = {"Δ": "Δ", "Delta": "Δ", "∇": "∇"}
_OPENS_ARGUMENT = ("(", "[", "_")
# By the first letters of the types of the tokens: (t), [t - 1], _{t + 1}, (0) or _t.
_SHORT_ARGUMENT = re.compile(r"_?[(\[{](N([-+]V)?|V)[)\]}]|_[NV]").match
# Likewise, what follows Δ in Δ y, Δ^2 y and Δ^{2} y, but not in Δ^2*y.
_BEFORE_OPERAND = re.compile(r"(\^([NV]|[({][NV][)}]))?N").match
_SERIES_VARIABLES = frozenset("qstuvwxyz")
_RANGE_WORDS = frozenset({"when", "where", "if"})
_STARTS_VALUE = frozenset(["VALUE", "NAME", "construct", "(", "[", "{"])


def respelled_tokens(text: str, is_problem: bool) -> list[Token]:
    """Return canonical tokens for `text`: statements if `is_problem`, else one expression."""
    if _SYMPY.search(text):
        from ocrs.notation.reading.sympy_code import tokens_of_code

        if (tokens := tokens_of_code(text)) is not None:
            return respelled(tokens, text, is_problem)
    return respelled(list(scan(text)), text, is_problem)


def respelled(scanned: list[Token], text: str, is_problem: bool) -> list[Token]:
    """Do the same with the tokens that have been `scanned` from it."""
    tokens = with_cases_as_statements(scanned)
    while tokens and tokens[-1].type == "\n":
        tokens.pop()
    if tokens and tokens[-1].type in (".", ":"):  # Maple ends a command with a colon
        tokens.pop()
    if "|" in text or "divides" in text or "mid" in text or "∣" in text:
        tokens = iterated.with_divisors_as_ranges(tokens)
    if "choose" in text:
        tokens = with_choose(tokens)
    if "[" in text and ";" in text:
        tokens = with_rows_as_lists(tokens)
    tokens = sentences.with_listed_values(tokens)
    tokens = unwrapped(without_prose(sentences.without_full_stops(tokens)))
    tokens = contextual.resolve(_Respeller(tokens, is_problem).sequence(None), text, is_problem)
    return sentences.with_dots_written_out(tokens)


class _Respeller:
    def __init__(self, tokens: list[Token], is_problem: bool) -> None:
        self._pending = tokens[::-1]
        self._has_matrix = any(a.type == b.type in ("[", "{") for a, b in pairwise(tokens))
        self._variables = primed_names(tokens)
        self._differences = _difference_operators(tokens) - self._variables if is_problem else set()
        self._depth = 0
        self._is_mathematica = any(token.type == "[" for token in tokens)
        self._end = tokens[-1].position + len(tokens[-1].text) if tokens else 0

    def _peek(self, ahead: int = 1) -> Token:
        return self._pending[-ahead] if len(self._pending) >= ahead else Token("", "", self._end)

    def _bracket(self, ahead: int) -> list[Token]:
        """Return the pending bracket that opens so many tokens ahead, or else the one token."""
        found, depth = list[Token](), 0
        while (not found or depth) and (token := self._peek(ahead + len(found))).type:
            checkpoint()
            found.append(token)
            depth += depth_change(token)
        return found

    def sequence(self, closer: str | None) -> list[Token]:
        """Respell up to the token `closer`, which is left pending."""
        self._depth += 1
        within(self._depth, MAX_NESTING, "the depth of brackets")
        result: list[Token] = []
        while self._pending:
            checkpoint()
            follows_value = bool(result) and result[-1].type in _ENDS_VALUE
            kind = self._peek().type
            if kind == closer and (closer != "|" or follows_value):
                break
            if kind in CLOSERS.values():
                if closer is None:
                    raise Misread(self._peek().position, f'this "{kind}" closes no bracket')
                break
            is_fraction = kind == "construct" and self._peek().text == "frac"
            found = self._next(result[-1].type if result else "", follows_value)
            if is_fraction:
                _refuse_mixed_number(result, found)
            result += found
        self._depth -= 1
        return _as_binomial(result, closer)

    def _inside(self) -> list[Token]:
        """Consume a bracket and return what is in it."""
        opener = self._pending.pop()
        closer = CLOSERS.get(opener.type, opener.type)
        inner = self.sequence(closer)
        if self._peek().type != closer:
            raise Misread(self._peek().position, f'expected "{closer}" to close "{opener.text}"')
        self._pending.pop()
        return inner

    def _group(self) -> list[Token]:
        """Consume one argument of a LaTeX command: a bracket, or else one symbol."""
        token = self._peek()
        if token.type in ("{", "("):
            return self._inside()
        if token.type == "construct":
            return self._nested()
        if token.type not in ("VALUE", "NAME"):
            raise Misread(token.position, "expected a number, a name or {...}")
        self._pending.pop()
        return [token if token.type == "VALUE" else _name(token)]

    def _nested(self) -> list[Token]:
        """Consume one item that is an argument without brackets, and counts as a level of them."""
        self._depth += 1
        within(self._depth, MAX_NESTING, "the depth of brackets")
        found = self._next("FUNCTION", follows_value=False)
        self._depth -= 1
        return found

    def _bare_argument(self, function: Token) -> list[Token]:
        """Consume the 2^n of \\log_2 2^n: one factor, with its exponent and its factorial sign."""
        if self._peek().type not in _STARTS_VALUE | {"|"}:
            raise Misread(self._peek().position, f"expected the argument of {function.text}")
        argument = self._nested()
        while argument and argument[-1].type == "FUNCTION":
            argument += self._nested()
        while self._peek().type in ("^", "!"):
            argument.append(self._pending.pop())
            if argument[-1].type == "^":
                argument += wrapped(None, self._group(), argument[-1])
        after, divisor = self._peek(), self._peek(2)
        is_factor = after.type in _STARTS_VALUE and after.text not in FUNCTIONS | _RANGE_WORDS
        is_divided = after.type == "/" and after.touches(divisor) and divisor.text not in FUNCTIONS
        if is_factor or is_divided:
            raise unclear_argument(function, after)
        return argument

    def _next(self, previous: str, follows_value: bool) -> list[Token]:
        token = self._peek()
        if token.type == "[" and previous in ("", ",") and self._depth > 1:
            return [token, *self._inside(), Token("]", "]", token.position)]
        if token.type == "{":
            inner = self._inside()
            if previous == "^" and self._peek().type == "!":
                raise Misread(token.position, "a^b! has two readings; write (a^b)! or a^(b!)")
            if len(split(inner)) > 1:
                return [Token("[", "{", token.position), *inner, Token("]", "}", token.position)]
            return wrapped(None, inner, token)
        if token.type in ("(", "[", "|"):
            inner = self._inside()
            if token.type == "[" and self._is_power_of_variable(inner):
                return iterated.coefficient_operator(inner, token)
            if token.type == "[" and outermost(inner, ","):
                return [token, *inner, Token("]", "]", token.position)]
            if token.type == "[" and _may_be_floor(inner):
                raise Misread(token.position, "[a/b] has two readings; write floor(a/b) or (a/b)")
            return wrapped("abs" if token.type == "|" else None, inner, token)
        self._pending.pop()
        if token.type == "construct":
            return self._construct(token)
        if token.type == "NAME":
            return self._word(token, previous, follows_value)
        return self._sign(token, follows_value)

    def _is_power_of_variable(self, inner: list[Token]) -> bool:
        """Tell the [x^n] before a function of x, which takes a coefficient, from a factor."""
        after, x = self._peek(), inner[0].text if inner else ""
        is_power = not inner[1:] or (inner[1].type == "^" and not outermost(inner, "+-,"))
        if x not in _SERIES_VARIABLES or not is_power or after.type not in _STARTS_VALUE | {"-"}:
            return False
        is_used = any(token.text == x for token in reversed(self._pending))
        if is_used and inner[1:] and after.type != "-" and not outermost(inner, "*/"):
            return True
        if is_used or (after.type != "-" and any(token.type == "NAME" for token in inner[1:])):
            message = f"this has two readings; write ({x}^k)*f, or coefficient(f, {x}, k)"
            raise Misread(inner[0].position, message)
        return False

    def _sign(self, token: Token, follows_value: bool) -> list[Token]:
        after = self._peek()
        if token.type == "." and after.type in ("\n", ";"):
            return []
        if token.type in (".", "@") and self._has_matrix and after.type != "VALUE":
            return [Token("*", token.text, token.position)]
        if token.type == "%" and not follows_value and after.text in spellings.MAXIMA_CONSTANTS:
            name = spellings.MAXIMA_CONSTANTS[self._pending.pop().text]
            return [_name(Token("NAME", name, token.position))]
        if token.type in ("_", ".", "@"):
            raise Misread(token.position, f"unexpected character {token.text!r}")
        return [token]

    def _construct(self, token: Token) -> list[Token]:
        at = token.position
        if token.text == "sqrt" and self._peek().type == "[":
            root = [Token("VALUE", "1", at, number_value("1")), Token("/", "/", at)]
            root += wrapped(None, self._inside(), token)
            radicand = wrapped(None, self._group(), token)
            power = [*radicand, Token("^", "^", at), *wrapped(None, root, token)]
            return wrapped(None, power, token)
        if token.text == "sqrt":
            if token.value == "√":
                self._check_radicand()
            return wrapped("sqrt", self._group(), token)
        if token.text == "limit":
            return self._limit(token)
        if token.text in ("sum", "product"):
            if self._peek().type == "^" and self._peek(2).type != "_":  # the upper limit is first
                count = len(self._bracket(2)) + 1
                upper, self._pending[-count:] = self._pending[-count:], []
                count = len(self._bracket(2)) + 1
                self._pending[-count:-count] = upper
            if self._peek().type != "_":
                raise Misread(self._peek().position, "expected limits, as in _{k=0}^{n}")
            return self._big_operator(token.text, token)
        digits = self._peek()
        if digits.type == "VALUE" and len(digits.text) == 2:  # \frac12
            self._pending[-1:] = list(scan(" ".join(digits.text), digits.position))[::-1]
        top, bottom = (wrapped(None, self._group(), token) for _ in range(2))
        if token.text == "frac":
            return wrapped(None, [*top, Token("/", "/", at), *bottom], token)
        return wrapped("binomial", [*top, Token(",", ",", at), *bottom], token)

    def _big_operator(self, name: str, token: Token) -> list[Token]:
        """Consume the subscript of a sum or product: a lower limit, or else the whole range."""
        self._pending.pop()
        subscript = self._group()
        if self._peek().type != "^":
            return iterated.ranged_operator(name, subscript, token)
        found = [Token("BIG_OPERATOR", name, token.position), *wrapped(None, subscript, token)]
        if len(self._peek(2).text) == 1 and (self._peek(2).type, self._peek(3).type) == (
            "NAME",
            "(",
        ):
            found += self._pending.pop(), *self._group()  # ^n(2k - 1) is no call
        return found

    def _limit(self, token: Token) -> list[Token]:
        """Consume \\lim_{n \\to \\infty} and the rest of its side of a relation."""
        head = self._group() if self._peek().type == "_" and self._pending.pop() else []
        if [x.text for x in head[1:] if x.text != "+"] != ["-", ">", "inf"]:
            raise Misread(token.position, "expected a limit at infinity, as in _{n \\to \\infty}")
        parts = [self.sequence("RELATION"), head[:1], head[-1:]]
        return wrapped("limit", joined(parts, ",", token), token)

    def _iterated(self, token: Token) -> list[Token] | None:
        """Consume what follows a word such as Sum, if that shows it to be no name of the user's."""
        start = 2 if self._peek().type == "_" else 1
        if self._peek(start).type not in CLOSERS:
            return None
        inner = self._bracket(start)[1:-1]
        is_bare_range = self._peek().type == "{" and not outermost(inner, ",")
        if start == 1 and is_bare_range and outermost(inner, ("RELATION",)):  # Sum{k=0..n}
            self._pending.append(Token("_", "_", token.position))
            start = 2
        if start == 2:
            has_range = bool(outermost(inner, ("RELATION",)))
            return self._big_operator(iterated.OPERATORS[token.text], token) if has_range else None
        if not outermost(inner, ","):
            return None
        opener, inner = self._peek(), self._inside()
        found = iterated.canonical_call(token, inner, is_mathematica=opener.type == "[")
        return found or wrapped(token.text, inner, token, opener)

    def _check_radicand(self) -> None:
        """The sign √ has no bar to show how far it reaches: √2n, √n! and √a(n) are unclear."""
        first, second, third = self._peek(), self._peek(2), self._peek(3)
        if first.type == "NAME":
            goes_on = second.type in ("(", "[", "!")
        else:
            is_parameter = second.type == "NAME" and third.type not in ("(", "[", "_")
            goes_on = first.type == "VALUE" and (is_parameter or second.type == "!")
        if goes_on and first.touches(second):
            raise Misread(second.position, "√ab has two readings; write sqrt(a*b) or sqrt(a)*b")

    def _word(self, token: Token, previous: str, follows_value: bool) -> list[Token]:
        word, after = token.text, self._peek()
        if word in iterated.OPERATORS and (found := self._iterated(token)):
            return found
        if after.type == "[" and word in spellings.MATHEMATICA:
            return self._mathematica_call(token)
        if word == "Pi" and self._is_mathematica:
            return [Token("NAME", "pi", token.position, PI)]
        if (keyword := self._keyword(word, previous, follows_value)) is not None:
            return [Token(keyword, word, token.position)]
        if previous == "for" and word in ("all", "every", "each", "integer", "integers"):
            return []
        if word in FUNCTIONS:
            return self._function(token)
        if word in self._differences:
            token = self._difference(token)
        elif word not in self._variables:
            self._refuse_difference_operator(token)
        return self._named(token)

    def _named(self, token: Token) -> list[Token]:
        """Consume the subscript or the arguments of a name, if it has any."""
        word, after = token.text, self._peek()
        if after.type == "_":
            return self._subscripted(token)
        if word == "pi" and [self._peek(k).type for k in (1, 2, 3)] == ["(", "NAME", ")"]:
            message = "pi(x) has two readings; write pi*x, or another name for a function"
            raise Misread(token.position, message)
        if after.type in ("(", "[") and word != "pi":
            return wrapped(word, self._inside(), token, after)
        return [_name(token)]

    def _keyword(self, word: str, previous: str, follows_value: bool) -> str | None:
        """Return "%" or "for" where a word such as mod or if stands for that, and is no call."""
        if word != "mod" and word not in _RANGE_WORDS:
            return None
        if follows_value and not self._opens_two_arguments():
            return "%" if word == "mod" else "for"
        if word != "mod" and self._peek().type == "NAME" and self._begins_statement(previous):
            return "for"
        return None

    def _difference(self, token: Token) -> Token:
        """Consume Δ^2 y up to its argument, and return the one name ΔΔy for it."""
        if token.text not in _DIFFERENCES:
            return token
        order = 1
        if self._peek().type == "^":
            self._pending.pop()
            digits = "".join(x.text for x in self._group())
            order = int(digits) if digits.isdigit() and len(digits) < 3 else 0
        if not order or self._peek().type != "NAME" or self._peek(2).type not in _OPENS_ARGUMENT:
            raise Misread(token.position, "expected a difference of a term, as in Δ^2 y(n)")
        name = _DIFFERENCES[token.text] * order + self._pending.pop().text
        return Token("NAME", name, token.position)

    def _refuse_difference_operator(self, token: Token) -> None:
        word, after, openers = token.text, self._peek(), _OPENS_ARGUMENT
        if word[0] in "Δ∇" and after.type in openers:
            raise Misread(token.position, "write the difference out, as in y(n+1) - y(n)")
        if word in ("Δ", "Delta") and after.type == "NAME" and self._peek(2).type in openers:
            raise Misread(
                token.position,
                f"{word} has two readings; write a difference as y(n+1) - y(n), or {word}*y(n)",
            )

    def _begins_statement(self, previous: str) -> bool:
        return previous in (",", ";") or (previous in ("", "\n") and self._depth == 1)

    def _opens_two_arguments(self) -> bool:
        return self._peek().type == "(" and len(split(self._bracket(1)[1:-1])) > 1

    def _function(self, token: Token) -> list[Token]:
        extra: list[Token] = []
        exponent: list[Token] = []
        if token.text == "log" and self._peek().type == "_":
            extra = [Token(",", ",", self._pending.pop().position), *self._group()]
        if self._peek().type == "^":  # sin^2(x)
            exponent = [self._pending.pop(), *wrapped(None, self._group(), token)]
            if exponent[2].type == "-":
                raise Misread(token.position, "this is an inverse or a reciprocal; write which")
        if self._peek().type in CLOSERS:
            return wrapped(token.text, self._arguments(token) + extra, token) + exponent
        if extra or exponent:
            return wrapped(token.text, self._bare_argument(token) + extra, token) + exponent
        if self._peek().type in ("NAME", "VALUE", "construct", "|"):
            return [Token("FUNCTION", token.text, token.position)]
        return [_name(token)]

    def _arguments(self, function: Token) -> list[Token]:
        """Consume the bracket after a function's name. Maple's log[b](x) has two."""
        name, opener = function.text, self._peek()
        inner = self._inside()
        after = self._peek()
        if opener.type == "[" and after.type == "(":
            if name == "log":
                return [*self._inside(), Token(",", ",", after.position), *inner]
            raise Misread(after.position, f"{name}[a](b) has two readings; write {name}(a)*b")
        if opener.type == "[" and name == "log" and len(split(inner)) > 1:
            raise Misread(opener.position, "this has two readings; write log(x, b) or Log[b, x]")
        # Braces are not typeset, so \log{n}^2 looks like \log n^2.
        if opener.type == "{" and len(inner) == 1 and after.type in ("^", "!"):
            raise unclear_argument(function, after)
        return inner

    def _mathematica_call(self, token: Token) -> list[Token]:
        name, parts = spellings.MATHEMATICA[token.text], split(self._inside())
        if name == "log":
            parts.reverse()
        return wrapped(name, joined(parts, ",", token), token)

    def _subscripted(self, token: Token) -> list[Token]:
        mark = self._pending.pop()
        subscript = self._peek()
        if subscript.type in ("]", ","):  # the pattern n_ of Mathematica
            return [_name(token)]
        if _TWO_TERMS(token.text):
            apart = f"{token.text[:-1]} {token.text[-1]}_"
            raise Misread(token.position, f"this has two readings; write {apart}, or another name")
        if subscript.type in ("{", "("):
            return wrapped(token.text, self._inside(), token)
        if subscript.type not in ("VALUE", "NAME"):
            raise Misread(mark.position + 1, "expected a subscript")
        self._pending.pop()
        after = self._peek()
        whole = Token("NAME", f"{token.text}_{subscript.text}", token.position)
        touches = subscript.touches(after)
        subscript = subscript if subscript.type == "VALUE" else _name(subscript)
        if touches and after.type == "'":
            return [_name(whole)]
        if touches and after.type in ("(", "["):
            # x_1(n) is a term of x_1, but a_n(n+1) may be a product.
            call = wrapped(whole.text, self._inside(), whole, after)
            return [Token("subscripted", token.text, token.position, subscript), *call]
        return [Token("subscripted", token.text, token.position, subscript), _name(whole)]


def _difference_operators(tokens: list[Token]) -> set[str]:
    """Return the words that are surely differences: Δt may be a step size, and Δ a parameter.

    Δy is one if it always has a short argument, and a detached Δ if it begins a statement.
    """
    found, parameters = {"∇"}, set[str]()
    for k, token in enumerate(tokens):
        if token.text in _DIFFERENCES:
            shape = "".join(x.type[0] for x in tokens[k + 1 : k + 6])
            if _BEFORE_OPERAND(shape) and (not k or tokens[k - 1].type in ";,\n"):
                found.add(token.text)
        elif token.type == "NAME" and token.text[0] == "Δ":
            shape = "".join(x.type[0] for x in tokens[k + 1 : k + 7])
            (found if _SHORT_ARGUMENT(shape) else parameters).add(token.text)
    return found - parameters


def _as_binomial(tokens: list[Token], closer: str | None) -> list[Token]:
    """TeX's {n \\choose k} takes the whole of its bracket."""
    marks = [token for token in tokens if token.type == "choose"]
    if not marks:
        return tokens
    if closer is None or marks[1:]:
        raise Misread(marks[-1].position, "\\choose needs braces of its own, as in {n \\choose k}")
    return wrapped("binomial", joined(split(tokens, ("choose",)), ",", marks[0]), marks[0])


def _refuse_mixed_number(before: list[Token], fraction: list[Token]) -> None:
    """A proper fraction after an integer is added to it in a school book, and multiplied in TeX."""
    parts = [token.text for token in (*before[-1:], *fraction) if token.type not in ("(", ")", "/")]
    is_exponent = len(before) > 1 and before[-2].type == "^"
    if before and len(parts) == 3 and all(map(str.isdigit, parts)) and not is_exponent:
        whole, top, bottom = parts
        if number_value(top).value < number_value(bottom).value:
            raise Misread(
                before[-1].position,
                f"a mixed number has two readings; write ({whole} + {top}/{bottom}) or "
                f"{whole}*{top}/{bottom}",
            )


def _may_be_floor(inner: list[Token]) -> bool:
    """Tell whether square brackets hold a quotient such as (n+1)/2, which Gauss would round."""
    kinds = [token.type for token in inner]
    if len(kinds) == 3:
        return kinds[1] == "/"
    depth = 0
    for kind in kinds:
        depth += (kind in ("(", "CALL")) - (kind == ")")
        if kind in ("+", "-") and not depth:
            return False
    operands = [kind for kind in kinds if kind not in ("(", ")")]
    called = {token.text for token in inner if token.type == "CALL"}
    sequences = called - FUNCTIONS - {token.text for token in inner if token.type == "NAME"}
    is_simple = bool(sequences) if called else operands.count("NAME") == 1
    return operands[-2:] == ["/", "VALUE"] and is_simple


def _name(token: Token) -> Token:
    return Token("NAME", token.text, token.position, name_value(token.text))
