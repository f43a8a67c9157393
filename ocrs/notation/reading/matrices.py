"""Statements about vectors and matrices, written out as one statement for each entry.

The product of expressions commutes, so the arithmetic of arrays is done here, on the tokens, and
only the scalars in between go to the parser. A sequence is a scalar until its use shows a shape:
first by a value such as x(0) = [1, 0], then by a matrix that multiplies it, and last by an array
that it is added to or equated with. The entries of x are the sequences x1, x2, ...
"""

from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from itertools import pairwise, product

from ocrs.expr import (
    FUNCTIONS,
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    integer_value,
    substitute,
    terms_in,
    unused_symbol,
    walk,
)
from ocrs.limits import MAX_DEGREE, checkpoint, with_checkpoints, within
from ocrs.notation.reading.automaton import run
from ocrs.notation.reading.brackets import (
    closing,
    depth_change,
    is_bracket,
    joined,
    outermost,
    split,
    value_token,
)
from ocrs.notation.reading.tokens import Misread, Token, located
from ocrs.notation.statement import HIDES_TERMS

# () for a scalar, (length,) for a vector that serves as a row or a column, or (rows, columns).
Shape = tuple[int, ...]

_ENDS_VALUE = frozenset(["VALUE", "NAME", ")", "]", "!"])
_STARTS_VALUE = frozenset(["VALUE", "NAME", "CALL", "FUNCTION", "(", "["])
_BY_VALUES, _BY_PRODUCTS, _BY_SUMS = range(3)


@dataclass(frozen=True, slots=True)
class _Array:
    """The entries are listed row by row."""

    shape: Shape
    entries: list[Expr]

    @property
    def squeezed(self) -> Shape:
        """The shape without its sides of length 1, so that a column can be added to a vector."""
        return tuple(side for side in self.shape if side > 1)


class _ShapeFound(Exception):
    """A sequence has been found to be an array, so the statements have to be read again."""


def has_arrays(tokens: list[Token]) -> bool:
    """Tell whether there is a list other than an argument of hyper."""
    owners = [""]
    for token in tokens:
        if token.type == "[" and owners[-1] != "hyper":
            return True
        if depth_change(token) > 0:
            owners.append(token.text)
        elif depth_change(token) and owners[1:]:
            owners.pop()
    return False


def by_entries(tokens: list[Token], text: str, notes: list[str]) -> list[Token]:
    """Return statements about scalars alone, and add to `notes` what the entries are called."""
    reader = _Reader(text, {token.text for token in tokens})
    statements = reader.without_named_arrays(split(tokens, (";",)))
    for evidence in (_BY_VALUES, _BY_PRODUCTS, _BY_SUMS):
        while reader.finds_shape(statements, evidence):
            checkpoint()
    written = [entry for statement in statements for entry in reader.written_out(statement)]
    notes += reader.remarks()
    return joined(written + reader.definitions_of_powers(tokens[0]), ";", tokens[0])


class _Reader:
    def __init__(self, text: str, taken: set[str]) -> None:
        self._text, self._taken = text, taken
        self._named: dict[str, _Array] = {}
        self._shapes: dict[str, Shape] = {}
        # The sequence of the powers of each matrix, with the matrix and the index.
        self._powers: dict[tuple[Expr, ...], tuple[str, _Array, Symbol]] = {}
        self._notes: dict[str, None] = {}
        self._evidence = _BY_VALUES
        self._is_alone = False

    def without_named_arrays(self, statements: list[list[Token]]) -> list[list[Token]]:
        """Take note of statements such as A = [[1, 1], [1, 0]], and return the others."""
        others = []
        for tokens in statements:
            name = tokens[0]
            is_assignment = name.type == "NAME" and [t.value for t in tokens[1:2]] == ["=="]
            if not (is_assignment and self._mentions_array(tokens[2:])):
                others.append(tokens)
            elif name.text in self._named:
                raise Misread(name.position, f"{name.text} has a value already")
            else:
                self._named[name.text] = self._sum(tokens[2:], name)
        self._is_alone = len(others) == 1
        return others

    def finds_shape(self, statements: list[list[Token]], evidence: int) -> bool:
        """Read the statements until that kind of `evidence` shows the shape of another sequence."""
        self._evidence = evidence
        try:
            for statement in statements:
                with suppress(Misread):  # it may be for lack of a shape, and is else met again
                    self._sides(statement)
        except _ShapeFound:
            return True
        return False

    def written_out(self, statement: list[Token]) -> list[list[Token]]:
        if not self._mentions_array(statement):
            return [statement]
        at = statement[0]
        before, chain, after = _without_range(statement)
        sides = self._sides(statement)
        relations = [chain[k] for k in outermost(chain, ("RELATION",))]
        if not relations:
            return self._lone_expression(sides[0], at)
        is_definition = [x.value for x in relations] == ["=="] and not (before or after)
        is_only_use = is_definition and self._is_alone and self._powers
        if is_only_use and (orbit := self._named_orbit(sides, at)):
            return orbit
        # An entry that a zero of the matrix cancels still decides where its equation holds.
        written = [self._term(x) for x in _terms(chain) if x.name in self._shapes]
        written = [x for x in written if x.squeezed == sides[0].squeezed]
        rows = []
        for k in range(len(sides[0].entries)):
            row = _tokens_of(sides[0].entries[k], [], at)
            for relation, side in zip(relations, sides[1:], strict=True):
                row += [relation, *_tokens_of(side.entries[k], [x.entries[k] for x in written], at)]
            rows.append([*map(copy, before), *row, *map(copy, after)])
        return rows

    def _lone_expression(self, value: _Array, at: Token) -> list[list[Token]]:
        """A^n needs no equation but those of its powers. Other expressions get a name."""
        if any(value == self._term(Term(name, (n,))) for name, _, n in self._powers.values()):
            return []
        index = next((n for _, _, n in self._powers.values()), None)
        if index is None:
            raise Misread(at.position, 'expected an equation with "=", or a matrix to the power n')
        name = self._new_sequence("xyv", value.squeezed)
        if self._is_alone and (rows := self._orbit(value, name, at)):
            return rows
        return _equations(self._term(Term(name, (index,))), value, at)

    def _orbit(self, value: _Array, name: str, at: Token) -> list[list[Token]]:
        """A^(n + c)*v is x(n + 1) = A*x(n) from x(0) = A^c*v, which spares the entries of A^n."""
        (powers, matrix, n), *others = self._powers.values()
        size, entries = matrix.shape[0], _entry_names(powers, matrix.shape)
        terms = [term for x in value.entries for term in terms_in(x) if term.name in entries]
        shift = integer_value(terms[0].args[0] - n) if terms else None
        if others or value.squeezed != (size,) or shift is None:
            return []
        power = self._term(Term(powers, (n + shift,)))
        at_zero = dict(zip(power.entries, _identity(size).entries, strict=True))
        vector = _Array((size,), [substitute(x, at_zero) for x in value.entries])
        if any(n.name in x.names for x in vector.entries):
            return []
        places = n + 1, n, as_expr(max(0, -shift))
        following, current, start = (self._term(Term(name, (k,))) for k in places)

        def times(square: _Array, other: _Array, side: int) -> _Array:
            left, right = (square, other)[::side]
            return self._times(left, right, at)

        for side in (1, -1):
            if times(power, vector, side).entries == value.entries:
                del self._shapes[powers]
                self._powers, self._notes = {}, {}
                ahead = self._power(matrix, _Array((), [as_expr(max(0, shift))]), at)
                step = _equations(following, times(matrix, current, side), at)
                return step + _equations(start, times(ahead, vector, side), at)
        return []

    def _named_orbit(self, sides: list[_Array], at: Token) -> list[list[Token]]:
        """Do the same for x(n) = A^n*v."""
        n = next(iter(self._powers.values()))[2]
        for name in self._shapes:
            if self._term(Term(name, (n,))) == sides[0]:
                return self._orbit(sides[1], name, at)
        return []

    def definitions_of_powers(self, at: Token) -> list[list[Token]]:
        """Return M(n + 1) = A*M(n) and M(0) = 1 for each matrix A with a symbolic exponent."""
        rows = []
        for name, matrix, n in self._powers.values():
            following, current, first = (self._term(Term(name, (k,))) for k in (n + 1, n, ZERO))
            rows += _equations(following, self._times(matrix, current, at), at)
            rows += _equations(first, _identity(matrix.shape[0]), at)
        return rows

    def remarks(self) -> list[str]:
        notes = list(self._notes)
        for name, shape in self._shapes.items():
            first, *others = _entry_names(name, shape)
            if others:
                listed = f"{first} {'to' if others[1:] else 'and'} {others[-1]}"
                order = ", by rows" if shape[1:] else ""
                notes.append(f"the entries of {name} are {listed}{order}")
        return notes

    def _mentions_array(self, tokens: list[Token]) -> bool:
        return has_arrays(tokens) or any(
            (token.type == "NAME" and token.text in self._named)
            or (token.type == "CALL" and token.text in self._shapes)
            or (type(token.value) is Term and token.value.name in self._shapes)
            or (token.type == "(" and _is_tuple(tokens, k))
            for k, token in enumerate(with_checkpoints(tokens))
        )

    def _sides(self, statement: list[Token]) -> list[_Array]:
        parts = split(_without_range(statement)[1], ("RELATION",))
        sides = [self._sum(part, statement[0]) for part in parts]
        if sides[1:] and sides[-1] == _Array((), [ZERO]):  # as in x(0) = 0
            sides[-1] = _Array(sides[0].shape, [ZERO] * len(sides[0].entries))
        is_value = not any(term.names for x in sides for term in terms_in(x.entries[0]))
        self._match(sides, statement[0], _BY_VALUES if is_value else _BY_SUMS)
        return sides

    def _match(self, arrays: list[_Array], at: Token, evidence: int) -> None:
        """Require one shape of all the arrays."""
        widest = max(arrays, key=lambda x: len(x.entries))
        for array in arrays:
            if array.squeezed != widest.squeezed:
                self._infer(array, widest.squeezed, evidence)
                raise Misread(at.position, f"{_kind(array)} does not fit {_kind(widest)}")

    def _infer(self, scalar: _Array, shape: Shape, evidence: int) -> None:
        """Give the `shape` to the sequence in what was taken for a scalar, if it has just one."""
        names = {term.name for term in terms_in(scalar.entries[0])}
        entries = {x for name, own in self._shapes.items() for x in _entry_names(name, own)}
        is_open = not scalar.shape and len(names) == 1 and not names & entries
        if is_open and shape and evidence <= self._evidence:
            self._shapes[names.pop()] = shape
            raise _ShapeFound

    def _sum(self, tokens: list[Token], at: Token) -> _Array:
        if not tokens:
            raise Misread(at.position, "a value is missing here")
        signs = [k for k in outermost(tokens, "+-") if k and tokens[k - 1].type in _ENDS_VALUE]
        if not self._mentions_array(tokens):
            return _Array((), [run(tokens, "expression", self._text)])
        terms = [self._product(tokens[a:b]) for a, b in pairwise([0, *signs, len(tokens)])]
        self._match(terms, tokens[0], _BY_SUMS)
        columns = zip(*[term.entries for term in terms], strict=True)
        return _Array(terms[0].shape, list(map(add, columns)))

    def _product(self, tokens: list[Token]) -> _Array:
        at = tokens[0]
        if not self._mentions_array(tokens):
            return _Array((), [run(tokens, "expression", self._text)])
        result = _Array((), [-ONE if at.type == "-" else ONE])
        for operator, part in _factors(tokens[at.type in "+-" :]):
            factor = self._factor(part, at)
            if operator == "/":
                if factor.shape:
                    raise Misread(part[0].position, "an array cannot be a divisor")
                factor = _Array((), [located(part[0], factor.entries[0].__pow__, -1)])
            result = self._times(result, factor, part[0])
        return result

    def _factor(self, tokens: list[Token], at: Token) -> _Array:
        if not self._mentions_array(tokens):
            return self._sum(tokens, at)
        at = tokens[0]
        if carets := outermost(tokens, "^"):
            base, exponent = tokens[: carets[0]], tokens[carets[0] + 1 :]
            return self._power(self._factor(base, at), self._sum(exponent, at), at)
        if is_bracket(tokens) or (at.text in ("Matrix", "array") and is_bracket(tokens, ("CALL",))):
            items = [self._sum(item, at) for item in split(tokens[1:-1])]
            return _stacked(items, at) if items[1:] or at.type == "[" else items[0]
        if len(tokens) == 1 and at.type == "NAME":
            return self._named[at.text]
        if at.text not in FUNCTIONS and not self._mentions_array(tokens[1:]):
            term = run(tokens, "expression", self._text)
            if type(term) is Term:
                return self._term(term)
        raise Misread(at.position, "an array can only be added, multiplied or raised to a power")

    def _term(self, term: Term) -> _Array:
        shape = self._shapes[term.name]
        return _Array(shape, [Term(x, term.args) for x in _entry_names(term.name, shape)])

    def _times(self, left: _Array, right: _Array, at: Token) -> _Array:
        if not left.shape or not right.shape:
            for scalar, matrix, side in ((left, right, 0), (right, left, 1)):
                if matrix.shape[1:] and matrix.shape[side] > 1:
                    self._infer(scalar, (matrix.shape[side],), _BY_PRODUCTS)
            entries = [a * b for a, b in product(left.entries, right.entries)]
            return _Array(left.shape or right.shape, entries)
        inner, shape = left.shape[-1], left.shape[:-1] + right.shape[1:]
        if inner != right.shape[0]:
            raise Misread(at.position, f"{_kind(left)} cannot multiply {_kind(right)}")
        if not shape:
            self._notes["a product of two vectors is read as their scalar product"] = None
        width = len(right.entries) // inner
        rows = [left.entries[k : k + inner] for k in range(0, len(left.entries), inner)]
        entries = [
            add(a * b for a, b in zip(row, right.entries[j::width], strict=True))
            for row in with_checkpoints(rows)
            for j in range(width)
        ]
        return _Array(shape if entries[1:] else (), entries)

    def _power(self, base: _Array, exponent: _Array, at: Token) -> _Array:
        e, size = exponent.entries[0], max(base.shape, default=0)
        if not base.shape and not exponent.shape:
            return _Array((), [located(at, base.entries[0].__pow__, e)])
        if base.shape != (size, size) or exponent.shape:
            raise Misread(
                at.position, "only a square matrix has powers, and their exponent is a scalar"
            )
        count = integer_value(e)
        if count is not None and count >= 0:
            within(count, MAX_DEGREE, "the exponent of a matrix")
            result = _identity(size)
            for _ in range(count):
                result = self._times(result, base, at)
            return result
        n = Term("", (e,)).index
        if n is None or any(n.name in x.names or terms_in(x) for x in base.entries):
            message = "a constant matrix can be raised to a natural number, or to n plus an integer"
            raise Misread(at.position, message)
        key = tuple(base.entries)
        if key not in self._powers:
            name = self._new_sequence("MPQ", base.shape)
            self._powers[key] = name, base, n
            rows = [", ".join(map(str, key[k : k + size])) for k in range(0, len(key), size)]
            self._notes[f"{name}({n}) is [[{'], ['.join(rows)}]]^{n}"] = None
        return self._term(Term(self._powers[key][0], (e,)))

    def _new_sequence(self, letters: str, shape: Shape) -> str:
        prefixes = {text.partition("(")[0].rstrip("0123456789") for text in self._taken}
        name = unused_symbol(letters, prefixes | self._shapes.keys()).name
        self._shapes[name] = shape
        return name


def _without_range(statement: list[Token]) -> tuple[list[Token], list[Token], list[Token]]:
    """Return a leading "for C:", the equation, and a trailing "for C"."""
    start = max(outermost(statement, ":"), default=-1) + 1 if statement[0].type == "for" else 0
    ends = [k for k in outermost(statement, ("for", "otherwise")) if k > start]
    end = min(ends, default=len(statement))
    return statement[:start], statement[start:end], statement[end:]


def _factors(tokens: list[Token]) -> list[tuple[str, list[Token]]]:
    """Split a product into its factors, each with the "*" or "/" before it."""
    factors: list[tuple[str, list[Token]]] = [("*", [])]
    depth = 0
    for token in tokens:
        current = factors[-1][1]
        if not depth and token.type in ("*", "/"):
            factors.append((token.type, []))
        elif (
            not depth
            and token.type in _STARTS_VALUE
            and current
            and current[-1].type in _ENDS_VALUE
        ):
            factors.append(("*", [token]))
        else:
            current.append(token)
        depth += depth_change(token)
    return factors


def _is_tuple(tokens: list[Token], start: int) -> bool:
    return bool(outermost(tokens[start + 1 : closing(tokens, start)], ","))


def _terms(tokens: list[Token]) -> list[Term]:
    """Return the terms as written. The parser has left each in the token of its call."""
    return [token.value for token in tokens if type(token.value) is Term]


def _stacked(items: list[_Array], at: Token) -> _Array:
    if any(item.shape != items[0].shape or item.shape[1:] for item in items):
        raise Misread(at.position, "the rows of a matrix are lists of scalars, all of one length")
    entries = [entry for item in items for entry in item.entries]
    return _Array((len(items), *items[0].shape), entries)


def _identity(size: int) -> _Array:
    return _Array((size, size), [ONE if i == j else ZERO for i in range(size) for j in range(size)])


def _entry_names(name: str, shape: Shape) -> list[str]:
    """With ten rows or more, the numbers are padded, since M111 would be two entries."""
    width = len(str(max(shape))) if shape[1:] else 1
    places = product(*[range(1, side + 1) for side in shape])
    return [name + "".join(str(k).zfill(width) for k in place) for place in places]


def _kind(array: _Array) -> str:
    if array.shape[1:]:
        return "a {} by {} matrix".format(*array.shape)
    return f"a vector of length {array.shape[0]}" if array.shape else "a scalar"


def _equations(left: _Array, right: _Array, at: Token) -> list[list[Token]]:
    equals = Token("RELATION", "=", at.position, "==")
    return [
        [*_tokens_of(a, [], at), equals, *_tokens_of(b, [], at)]
        for a, b in zip(left.entries, right.entries, strict=True)
    ]


def _tokens_of(value: Expr, cancelled: list[Expr], at: Token) -> list[Token]:
    """Return value + 0*term + ..., since a statement finds its terms in its tokens."""
    hiding = next((node.op for node in walk(value) if node.op in HIDES_TERMS), "")
    tokens = [Token("VALUE", hiding, at.position, value)]
    plus, times = Token("+", "+", at.position), Token("*", "*", at.position)
    for term in dict.fromkeys([*terms_in(value), *cancelled]):
        if term is not value:
            tokens += [plus, value_token(ZERO, at), times, value_token(term, at)]
    return tokens
