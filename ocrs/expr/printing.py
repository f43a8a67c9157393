"""The canonical notation, laid out as a textbook would: what `str` prints.

Other infix formats subclass `Printer` and change only the spelling.
"""

from enum import IntEnum
from math import log2
from operator import itemgetter

from gmpy2 import mpq, mpz, remove

from ocrs.expr.arithmetic import factors_of, scale
from ocrs.expr.nodes import (
    HALF,
    ONE,
    RELATIONS,
    ZERO,
    Add,
    Call,
    Constant,
    E,
    Exponent,
    Expr,
    Mul,
    Number,
    Rounded,
    Symbol,
    Term,
    as_expr,
)
from ocrs.limits import checkpoint, paced


class Binding(IntEnum):
    """How tightly a printed piece holds together."""

    OR = 1
    AND = 2
    RELATION = 3
    SUM = 4
    PRODUCT = 5
    POWER = 6
    POSTFIX = 7
    ATOM = 8


Piece = tuple[str, Binding]
# Of a term in a sum: its rank and, if it is a monomial, its text.
_Description = tuple[tuple[int, float, float], str]
# A term in a sum: its rank, whether it is negative, a key among equal ranks, and its unsigned text.
_Summand = tuple[tuple[int, float, float], bool, str, str]


class Printer:
    """Writes expressions as text. The public methods are what another format may override."""

    def __init__(self) -> None:
        self._terms: dict[Expr, _Description] = {}

    def text(self, expr: Expr) -> str:
        """Return `expr` as text, with no brackets around the whole."""
        return self.piece(expr)[0]

    def piece(self, expr: Expr) -> Piece:
        """Return the text of `expr`, and how tightly it holds together."""
        if type(expr) is Symbol:
            return self.symbol(expr.name), Binding.ATOM
        if type(expr) is Add:
            return self._sum(expr)
        if type(expr) is Mul or type(expr) is Number:
            coefficient, factors = factors_of(expr)
            size = self._product(abs(coefficient), factors)
            return (
                ("-" + self.bound(size, Binding.PRODUCT), Binding.SUM) if coefficient < 0 else size
            )
        if type(expr) is Term:
            return self.term(expr), Binding.ATOM
        if type(expr) is Call:
            return self._call(expr)
        if type(expr) is Rounded:
            return self.decimal(expr)
        assert type(expr) is Constant
        return self.constant(expr.name), Binding.ATOM

    def operand(self, expr: Expr, needed: Binding) -> str:
        """Return the text of `expr`, in brackets if it binds less tightly than `needed`."""
        return self.bound(self.piece(expr), needed)

    def bound(self, piece: Piece, needed: Binding) -> str:
        """Return the text of `piece`, in brackets if it binds less tightly than `needed`."""
        return piece[0] if piece[1] >= needed else self.parenthesize(piece[0])

    def listed(self, exprs: tuple[Expr, ...]) -> str:
        """Write expressions with commas between them."""
        return ", ".join(map(self.text, exprs))

    # Spelling

    def parenthesize(self, text: str) -> str:
        """Put brackets around `text`."""
        return f"({text})"

    def integer(self, value: mpz) -> str:
        """Write a natural number."""
        return str(value)

    def decimal(self, number: Rounded) -> Piece:
        """Write a rounded number, with an exponent if it would need many zeros."""
        digits, point = mpz(number.digits).digits(), number.scale
        if 0 <= point <= 6:
            return digits + "0" * point, Binding.ATOM
        if -len(digits) - 6 <= point < 0:
            digits = digits.rjust(1 - point, "0")
            return f"{digits[:point]}.{digits[point:]}", Binding.ATOM
        return self.scientific(f"{digits[0]}.{digits[1:] or 0}", point + len(digits) - 1)

    def scientific(self, mantissa: str, exponent: int) -> Piece:
        """Write mantissa*10^exponent."""
        return f"{mantissa}e{exponent}", Binding.PRODUCT

    def symbol(self, name: str) -> str:
        """Write the name of an index or a parameter."""
        return name

    def constant(self, name: str) -> str:
        """Write pi, E or I."""
        return name

    def term(self, term: Term) -> str:
        """Write a term of a sequence, such as y(n + 1)."""
        return f"{term.name}({self.listed(term.args)})"

    def function(self, name: str, args: tuple[Expr, ...]) -> Piece:
        """Write a call of a built-in function."""
        if name == "factorial":
            return self.operand(args[0], Binding.ATOM) + "!", Binding.POSTFIX
        if name == "list":
            return f"[{self.listed(args)}]", Binding.ATOM
        if name in ("true", "false"):
            return ("0 == 0" if name == "true" else "0 != 0"), Binding.RELATION
        return f"{name}({self.listed(args)})", Binding.ATOM

    def infix(self, name: str) -> str:
        """Write a relation or a connective, with the blanks around it."""
        return f" {name} "

    def power(self, base: Expr, exponent: Expr) -> Piece:
        """Write base^exponent."""
        raised = self.operand(exponent, Binding.ATOM)
        return f"{self.operand(base, Binding.POSTFIX)}^{raised}", Binding.POWER

    def times(self, factors: list[str]) -> str:
        """Join factors that already have the brackets they need."""
        return "*".join(factors)

    def quotient(self, above: Piece, below: Piece) -> Piece:
        """Write a fraction."""
        text = f"{self.bound(above, Binding.PRODUCT)}/{self.bound(below, Binding.POWER)}"
        return text, Binding.PRODUCT

    # Layout

    def _call(self, expr: Call) -> Piece:
        if expr.name in RELATIONS:
            binding = Binding.RELATION
        elif expr.name in ("and", "or"):
            binding = Binding.AND if expr.name == "and" else Binding.OR
        else:
            return self.function(expr.name, expr.args)
        # Whoever reads from left to right meets x != 0 before 1/x.
        parts = expr.args if binding == Binding.RELATION else sorted(expr.args, key=_may_lack_value)
        operands = [self.operand(arg, Binding(binding + 1)) for arg in parts]
        return self.infix(expr.name).join(operands), binding

    def _sum(self, expr: Add) -> Piece:
        checkpoint()
        common = next(iter(expr.terms.values())).denominator
        if (
            common > 1
            and all(c.denominator == common for c in (expr.constant, *expr.terms.values()) if c)
            and not any(map(_prints_own_fraction, expr.terms))
        ):
            above = self.piece(scale(expr, mpq(common)))
            return self.quotient(above, (self.integer(common), Binding.ATOM))
        rows: list[_Summand] = []
        for term, coefficient in paced(expr.terms.items()):
            rank, bare = self._terms.get(term) or self._describe(term)
            size = abs(coefficient)
            if bare and size.denominator == 1:
                text = bare if size == 1 else self.times([self.integer(size.numerator), bare])
            else:
                text = self.bound(self._product(size, factors_of(term)[1]), Binding.PRODUCT)
            # The usual index comes first among its equals, as in n + k.
            order = " " if bare == "n" else bare or text.lstrip(_DIGITS)
            rows.append((rank, coefficient < 0, order, text))
        constant = None
        if expr.constant:
            constant = expr.constant < 0, self._product(abs(expr.constant), {})[0]
        signed = _arranged(rows, constant)
        text = "".join((" - " if negative else " + ") + text for negative, text in signed)
        return ("-" if signed[0][0] else "") + text[3:], Binding.SUM

    def _describe(self, term: Expr) -> _Description:
        factors = factors_of(term)[1]
        if not all(type(b) is not Add and isinstance(e, int) and e > 0 for b, e in factors.items()):
            return _rank_in_sum(factors), ""
        text = self.bound(self._product(ONE.value, factors), Binding.PRODUCT)
        found = self._terms[term] = _rank_in_sum(factors), text
        return found

    def _product(self, size: mpq, factors: dict[Expr, Exponent]) -> Piece:
        above: list[tuple[int, Piece]] = []
        below: list[tuple[int, Piece]] = []
        for base, exponent in factors.items():
            # 0^(-m) has a value for a negative m, and 1/0^m reads as if it had none.
            inverted = base is not E and _has_minus_sign(exponent) and base != ZERO
            rank = _rank_in_product(base, exponent)
            if inverted:
                exponent = -exponent
            if type(base) is Number and size != 1:
                assert isinstance(exponent, Expr)
                if exponent == HALF and size.denominator == base.value and len(factors) > 1:
                    size, inverted = size * base.value, True
                elif type(exponent) is not Number and (shift := _absorbed(size, base.value)):
                    size /= base.value**shift
                    exponent += -shift if inverted else shift
            (below if inverted else above).append((rank, self._power(base, exponent)))
        numerator = self._side(size.numerator, above)
        if not below and size.denominator == 1:
            return numerator
        return self.quotient(numerator, self._side(size.denominator, below))

    def _side(self, number: mpz, ranked: list[tuple[int, Piece]]) -> Piece:
        pieces = [piece for _, piece in sorted(ranked, key=_by_rank_and_length)]
        if number != 1 or not pieces:
            pieces.insert(0, (self.integer(number), Binding.ATOM))
        if len(pieces) == 1:
            return pieces[0]
        return self.times([self.bound(piece, Binding.POWER) for piece in pieces]), Binding.PRODUCT

    def _power(self, base: Expr, exponent: Exponent) -> Piece:
        if exponent == 1:
            return self.piece(base)
        if base is E:
            return self.function("exp", (as_expr(exponent),))
        if exponent == HALF:
            return self.function("sqrt", (base,))
        return self.power(base, as_expr(exponent))


_DIGITS = "0123456789*"
_CONSTANT_RANK = (3, 0.0, 0)
_DEGREE_OF_LOG = 0.01
_HUGE = 10**30


def _arranged(rows: list[_Summand], constant: tuple[bool, str] | None) -> list[tuple[bool, str]]:
    """Order the terms and the constant of a sum by rank, but avoid a leading minus sign."""
    rows.sort()
    signed = [(negative, text) for _, negative, _, text in rows]
    if constant is not None:
        is_surd = all(row[0] == _CONSTANT_RANK for row in rows)
        signed.insert(0 if is_surd else len(signed), constant)
    if not signed[0][0]:
        return signed
    if constant is not None and not constant[0] and all(row[0][0] == 1 for row in rows):
        rows.sort(key=itemgetter(0), reverse=True)  # 1 - x - y - x*y
        return [constant, *[(negative, text) for _, negative, _, text in rows]]
    if len(signed) <= 3:
        first = next((k for k, (negative, _) in enumerate(signed) if not negative), 0)
        signed.insert(0, signed.pop(first))
    return signed


def _may_lack_value(expr: Expr) -> bool:
    if type(expr) is Mul and any(b.names and _has_minus_sign(e) for b, e in expr.factors.items()):
        return True
    is_partial = expr.op in ("log", "log2") or (expr.op == "mod" and bool(expr.args[1].names))
    return is_partial or any(map(_may_lack_value, expr.children()))


def _by_rank_and_length(ranked: tuple[int, Piece]) -> tuple[int, int, str]:
    return ranked[0], len(ranked[1][0]), ranked[1][0]


def _prints_own_fraction(term: Expr) -> bool:
    factors = factors_of(term)[1]
    return any(
        _has_minus_sign(exponent)
        or (type(base) is Number and exponent == HALF and len(factors) > 1)
        for base, exponent in factors.items()
    )


def _has_minus_sign(exponent: Exponent) -> bool:
    return exponent < 0 if isinstance(exponent, int) else factors_of(exponent)[0] < 0


def _absorbed(size: mpq, base: mpq) -> int:
    """Return the k that turns size*base^n into the plainer (size/base^k)*base^(n + k), or 0."""
    if base.denominator != 1 or base < 2:
        return 0 if base <= 0 else 1 if size == base else -1 if size * base == 1 else 0
    rest, shift = remove(size.denominator, base.numerator)
    if shift:
        return -shift if rest == 1 or shift > 2 else 0
    rest, shift = remove(size.numerator, base.numerator)
    return shift if rest == 1 else 0


def _rank_in_product(base: Expr, exponent: Exponent) -> int:
    if not isinstance(exponent, int) and exponent.names:
        return 4
    if type(base) is Symbol:
        return 2
    if type(base) is Term:
        return 5
    if type(base) is Call:
        return 6
    return 3 if isinstance(base, Add | Mul) else 1 - (type(base) is Rounded)


def _rank_in_sum(factors: dict[Expr, Exponent]) -> tuple[int, float, float]:
    """Terms such as y(n + 1) come first; then exponentials, by size; then powers, by degree."""
    growth, degree, has_term, shifts = None, 0.0, False, []
    for base, exponent in factors.items():
        if type(base) is Term and base.names:
            shifts.append(sum(arg.constant for arg in base.args if type(arg) is Add))
        if isinstance(exponent, int):
            degree += exponent * _degree(base)
            has_term |= type(base) is Term
        elif exponent.names:
            size = _rough_size(base)
            growth = (growth or 1.0) * (1 / size if _has_minus_sign(exponent) else size)
        elif type(base) is Symbol:
            degree += _fractional_degree(exponent)
    if shifts:
        return -1, 0.0, -float(min(max(*shifts, -_HUGE), _HUGE))
    if growth is not None:
        return 0, -growth, -degree
    if has_term or any(base.names for base in factors):
        return 1 + (has_term or degree < 0), float(not has_term), -degree
    return _CONSTANT_RANK


def _fractional_degree(exponent: Expr) -> float:
    if type(exponent) is Number:
        return float(min(max(exponent.value, -_HUGE), _HUGE))
    if exponent.op == "log2" and type(exponent.args[0]) is Number:
        return log2(_rough_size(exponent.args[0]))
    return 0.0


def _degree(expr: Expr) -> float:
    if type(expr) is Add:
        # A long sum is a coefficient, and does not count.
        return max(map(_degree, expr.terms)) if len(expr.terms) < 4 else 0
    if type(expr) is Mul:
        return sum(e * _degree(base) for base, e in expr.factors.items() if isinstance(e, int))
    if type(expr) is Call and expr.name in ("log", "log2", "harmonic") and expr.names:
        return _DEGREE_OF_LOG
    return type(expr) is Symbol


def _rough_size(base: Expr) -> float:
    if type(base) is Number or type(base) is Rounded:
        return float(min(max(abs(base.value), mpq(1, _HUGE)), mpq(_HUGE)))
    # Of two conjugate roots, the one with the plus sign is printed first.
    return 1.5 - 0.1 * (type(base) is Add and min(base.terms.values()) < 0)
