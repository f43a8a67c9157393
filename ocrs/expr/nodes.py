"""The nodes of an expression.

Each node states its canonical form. Only the factories in `arithmetic` and `functions` make
nodes, so two expressions that automatic simplification identifies compare equal.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from threading import RLock
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias
from weakref import WeakValueDictionary

from flint import fmpq, fmpz
from gmpy2 import mpq, mpz

from ocrs.errors import InputError
from ocrs.expr.conversions import HOOKS
from ocrs.limits import MAX_BITS, within
from ocrs.storage import pickled

Exponent: TypeAlias = "int | Expr"

BINDERS = frozenset({"sum", "product", "rootsum"})
RELATIONS = frozenset({"==", "!=", "<", "<=", ">", ">="})
CONDITIONS = RELATIONS | {"and", "or", "not", "true", "false"}

_NO_NAMES: frozenset[str] = frozenset()
_set = object.__setattr__
_symbols: WeakValueDictionary[str, Symbol] = WeakValueDictionary()
_terms: WeakValueDictionary[tuple[str, tuple[Expr, ...]], Term] = WeakValueDictionary()
_naming = RLock()
if hasattr(os, "register_at_fork"):  # the thread that held the lock does not exist in a child
    os.register_at_fork(after_in_child=lambda: globals().update(_naming=RLock()))


class Expr:
    """An immutable, automatically simplified expression.

    `op` names the outermost operation and `args` holds its operands. `==` compares structure;
    `<`, `<=`, `>` and `>=` build conditions, and `&`, `|` and `~` combine them.
    """

    __slots__ = ()

    @property
    def op(self) -> str:
        raise NotImplementedError

    @property
    def args(self) -> tuple[Expr, ...]:
        return ()

    @property
    def names(self) -> frozenset[str]:
        """The names of the free symbols."""
        return _NO_NAMES

    def children(self) -> Iterator[Expr] | tuple[Expr, ...]:
        """The subexpressions as they are stored: cheaper than `args`, and in no order."""
        return self.args

    if TYPE_CHECKING:  # a number equals the int that it is

        def __eq__(self, other: object) -> bool: ...
        def __hash__(self) -> int: ...

    def __add__(self, other: Operand) -> Expr:
        return arithmetic.add((self, as_expr(other)))

    __radd__ = __add__

    def __sub__(self, other: Operand) -> Expr:
        return arithmetic.subtract(self, as_expr(other))

    def __rsub__(self, other: Operand) -> Expr:
        return arithmetic.add((as_expr(other), -self))

    def __mul__(self, other: Operand) -> Expr:
        return arithmetic.mul((self, as_expr(other)))

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Expr:
        return arithmetic.mul((self, arithmetic.power(as_expr(other), -1)))

    def __rtruediv__(self, other: Operand) -> Expr:
        return as_expr(other) / self

    def __pow__(self, other: Operand) -> Expr:
        return arithmetic.power(self, as_expr(other))

    def __rpow__(self, other: Operand) -> Expr:
        return arithmetic.power(as_expr(other), self)

    def __neg__(self) -> Expr:
        return arithmetic.scale(self, MINUS_ONE.value)

    def __pos__(self) -> Expr:
        return self

    def __abs__(self) -> Expr:
        return functions.call("abs", self)

    def __mod__(self, other: Operand) -> Expr:
        return functions.call("mod", self, as_expr(other))

    def __floordiv__(self, other: Operand) -> Expr:
        return functions.call("floor", self / other)

    def __lt__(self, other: Operand) -> Expr:
        return functions.call("<", self, as_expr(other))

    def __le__(self, other: Operand) -> Expr:
        return functions.call("<=", self, as_expr(other))

    def __gt__(self, other: Operand) -> Expr:
        return functions.call(">", self, as_expr(other))

    def __ge__(self, other: Operand) -> Expr:
        return functions.call(">=", self, as_expr(other))

    def __and__(self, other: Expr) -> Expr:
        return functions.call("and", self, other)

    def __or__(self, other: Expr) -> Expr:
        return functions.call("or", self, other)

    def __invert__(self) -> Expr:
        return functions.call("not", self)

    def __complex__(self) -> complex:
        return complex(numeric.enclose(self, 60).mid())

    def __float__(self) -> float:
        value = complex(self)
        if abs(value.imag) > abs(value.real) * 2**-55:
            raise InputError(f"{self} is not real")
        return value.real

    def __round__(self, places: int | None = None) -> Any:
        from ocrs.expr.decimals import round_to

        return round_to(self, places)

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        from ocrs.expr.decimals import formatted

        return formatted(self, spec)

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Expr:
        """Put in values for symbols or terms, all at once, and evaluate if no symbol is left.

        >>> import ocrs
        >>> ocrs.parse("sum(a^k, k, 0, n)").subs(a=3, n=4)
        121
        """
        found: Expr = HOOKS["subs"](self, merged(values, named))
        return found

    def __str__(self) -> str:
        text = printing.Printer().text(self)
        if ", " in text and "@" in text:  # a message may show a sum over an auxiliary variable
            from ocrs.expr.naming import with_readable_bound_names

            return printing.Printer().text(with_readable_bound_names(self))
        return text

    def __repr__(self) -> str:
        return str(self)

    def _sympy_(self) -> Any:
        """SymPy's operators call this, and would otherwise take the float of a constant."""
        return HOOKS["to_sympy"](self)

    def _repr_latex_(self) -> str | None:
        """Notebooks call this, and show the text if it returns None."""
        return HOOKS["latex"](self) if HOOKS else None


Operand: TypeAlias = Expr | int | Fraction | Decimal | mpz | mpq | fmpz | fmpq


class _Sealed(Expr):
    """A node whose fields are public, and therefore read-only."""

    __slots__ = ()

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("expressions are immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("expressions are immutable")


class Number(_Sealed):
    """A rational number."""

    __slots__ = ("value",)
    op = "number"
    names: frozenset[str] = _NO_NAMES
    value: mpq

    def __init__(self, value: mpq) -> None:
        _set_value(self, value)

    def __eq__(self, other: object) -> bool:
        if type(other) is Number:
            return bool(self.value == other.value)
        return not isinstance(other, Expr) and bool(self.value == other)

    def __hash__(self) -> int:
        return hash(self.value)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __int__(self) -> int:
        return int(self.value)

    def __index__(self) -> int:
        if self.value.denominator != 1:
            raise TypeError(f"{self} is not an integer")
        return int(self.value)

    def __floor__(self) -> int:
        return int(self.value.numerator // self.value.denominator)

    def __ceil__(self) -> int:
        return -int(-self.value.numerator // self.value.denominator)

    __trunc__ = __int__

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Number", (self.value,))


# Numbers are made so often that looking up the slot each time shows.
_set_value = vars(Number)["value"].__set__


class Rounded(_Sealed):
    """A positive decimal that stands for an approximation: digits * 10^scale."""

    __slots__ = ("digits", "scale")
    op = "decimal"
    digits: int
    scale: int

    def __init__(self, digits: int, scale: int) -> None:
        _set(self, "digits", digits)
        _set(self, "scale", scale)

    @property
    def value(self) -> mpq:
        within(3 * abs(self.scale), MAX_BITS, "the size of a number, in bits,")
        return mpq(10) ** self.scale * self.digits

    def __eq__(self, other: object) -> bool:
        return type(other) is Rounded and (self.digits, self.scale) == (other.digits, other.scale)

    def __hash__(self) -> int:
        return hash((self.digits, self.scale))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Rounded", (self.digits, self.scale))


class Symbol(_Sealed):
    """An index or a parameter. A name has one object, which dictionaries find by identity."""

    __slots__ = ("__weakref__", "name", "names")
    op = "symbol"
    name: str
    names: frozenset[str]

    def __new__(cls, name: str) -> Symbol:
        symbol = _symbols.get(name)
        if symbol is None:
            symbol = object.__new__(cls)
            _set(symbol, "name", name)
            _set(symbol, "names", frozenset((name,)))
            with _naming:
                symbol = _symbols.setdefault(name, symbol)
        return symbol

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Symbol", (self.name,))


class Constant(_Sealed):
    """One of the three objects `pi`, `E` and `I`."""

    __slots__ = ("name",)
    op = "constant"
    name: str

    def __init__(self, name: str) -> None:
        _set(self, "name", name)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("constant_named", (self.name,))


class Term(_Sealed):
    """A term of a sequence, such as y(n + 1). Like a symbol, each has one object.

    If its one argument is a symbol plus an integer, those are its `index` and its `shift`.
    Otherwise `index` is None.
    """

    __slots__ = ("__weakref__", "args", "index", "name", "names", "shift")
    op = "term"
    name: str
    args: tuple[Expr, ...]
    names: frozenset[str]
    index: Symbol | None
    shift: int

    def __new__(cls, name: str, args: tuple[Expr, ...]) -> Term:
        term = _terms.get((name, args))
        if term is None:
            term = object.__new__(cls)
            index, shift = _index_and_shift(args[0]) if len(args) == 1 else (None, 0)
            _set(term, "name", name)
            _set(term, "args", args)
            _set(term, "names", args[0].names if len(args) == 1 else _names_of(args))
            _set(term, "index", index)
            _set(term, "shift", shift)
            with _naming:
                term = _terms.setdefault((name, args), term)
        return term

    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = object.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Term", (self.name, self.args))


def _index_and_shift(argument: Expr) -> tuple[Symbol | None, int]:
    if type(argument) is Add and len(argument.terms) == 1 and argument.constant.denominator == 1:
        ((index, c),) = argument.terms.items()
        if type(index) is Symbol and c == 1:
            return index, int(argument.constant)
    return argument if type(argument) is Symbol else None, 0


class _Compound(Expr):
    """A node with operands, while it is filled in. Its slots keep what has been found out about it.

    Such nodes are made very often. Plain assignments and then one change of class cost less than a
    call past `_Sealed.__setattr__` for each field.
    """

    __slots__ = ("_hash", "_names", "_outline")
    _hash: int | None
    _names: frozenset[str] | None
    _outline: Any  # see `ocrs.expr.outline`


class _OpenCall(_Compound):
    __slots__ = ("args", "name")
    name: str
    args: tuple[Expr, ...]


class Call(_OpenCall, _Sealed):
    """A built-in function, a condition, a list, or a sum or product with its bound symbol."""

    __slots__ = ()
    op: str = vars(_OpenCall)["name"]

    def __new__(cls, name: str, args: tuple[Expr, ...]) -> Call:
        node: Any = _OpenCall()
        node.name = name
        node.args = args
        node._hash = hash((name, args))
        node._names = node._outline = None
        node.__class__ = cls
        return node  # type: ignore[no-any-return]

    @property
    def names(self) -> frozenset[str]:
        names = self._names
        if names is None:
            args = self.args
            if len(args) == 1:
                names = args[0].names
            elif self.op in BINDERS:
                scope, outside = (args[::2], ()) if self.op == "rootsum" else (args[:1], args[2:])
                names = (_names_of(scope) - args[1].names) | (_names_of(outside) - INF.names)
            else:
                names = _names_of(args)
            _set_names(self, names)
        return names

    def __eq__(self, other: object) -> bool:
        if type(other) is not Call or self._hash != other._hash:
            return False
        return self.args == other.args and self.name == other.name

    def __hash__(self) -> int:
        return self._hash  # type: ignore[return-value]

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Call", (self.name, self.args))

    def __bool__(self) -> bool:
        if self.name in CONDITIONS and self.args:
            raise TypeError(f"{self} is neither true nor false; combine conditions with & and |")
        return self.name != "false"


class _OpenAdd(_Compound):
    __slots__ = ("constant", "terms")
    constant: mpq
    terms: dict[Expr, mpq]


class Add(_OpenAdd, _Sealed):
    """constant + the sum of coefficient * term over `terms`.

    There are at least two summands and no zero coefficient. A term is not a number, a sum, or a
    product with a coefficient of its own.
    """

    __slots__ = ()
    op = "+"

    def __new__(cls, constant: mpq, terms: dict[Expr, mpq]) -> Add:
        node: Any = _OpenAdd()
        node.constant = constant
        node.terms = terms
        node._hash = node._names = node._outline = None
        node.__class__ = cls
        return node  # type: ignore[no-any-return]

    @property
    def args(self) -> tuple[Expr, ...]:
        return order.in_order(arithmetic.summands(self))

    def children(self) -> Iterator[Expr]:
        return iter(self.terms)

    @property
    def names(self) -> frozenset[str]:
        names = self._names
        if names is None:
            _set_names(self, names := _names_of(self.terms))
        return names

    def __eq__(self, other: object) -> bool:
        return type(other) is Add and self.constant == other.constant and self.terms == other.terms

    def __hash__(self) -> int:
        found = self._hash
        if found is None:
            # A set of the keys reuses their hashes, and two coefficients tell most sums apart.
            # Hashing a fraction takes a modular inverse, and hashing its two parts does not.
            c, values = self.constant, self.terms.values()
            mixed = min(values) + max(values) * _MIXER if len(values) > 1 else next(iter(values))
            parts = c.numerator, c.denominator, mixed.numerator, mixed.denominator
            _set_hash(self, found := hash((parts, frozenset(self.terms))))
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Add", (self.constant, self.terms))


class _OpenMul(_Compound):
    __slots__ = ("coefficient", "factors")
    coefficient: mpq
    factors: dict[Expr, Exponent]


class Mul(_OpenMul, _Sealed):
    """coefficient * the product of base^exponent over `factors`; one factor alone is a power.

    An integer exponent is stored as a nonzero `int`. Its base is then neither a number nor a
    product, and if it is a sum, one with coprime integer coefficients, not all negative. A number
    as a base has an exponent whose rational part lies in [0, 1). A number times a lone sum is
    distributed.
    """

    __slots__ = ()

    def __new__(cls, coefficient: mpq, factors: dict[Expr, Exponent]) -> Mul:
        node: Any = _OpenMul()
        node.coefficient = coefficient
        node.factors = factors
        node._hash = node._names = node._outline = None
        node.__class__ = cls
        return node  # type: ignore[no-any-return]

    @property
    def op(self) -> str:
        return "^" if len(self.factors) == 1 and self.coefficient == 1 else "*"

    @property
    def args(self) -> tuple[Expr, ...]:
        if self.op == "^":
            ((base, exponent),) = self.factors.items()
            return base, as_expr(exponent)
        powers = [arithmetic.from_factors(ONE.value, {b: e}) for b, e in self.factors.items()]
        return order.in_order(powers + [Number(self.coefficient)] * (self.coefficient != 1))

    def children(self) -> Iterator[Expr]:
        for base, exponent in self.factors.items():
            yield base
            if not isinstance(exponent, int):
                yield exponent

    @property
    def names(self) -> frozenset[str]:
        names = self._names
        if names is None:
            _set_names(self, names := _names_of(self.children()))
        return names

    def __eq__(self, other: object) -> bool:
        return (
            type(other) is Mul
            and self.coefficient == other.coefficient
            and self.factors == other.factors
        )

    def __hash__(self) -> int:
        found = self._hash
        if found is None:
            factors = self.factors
            if len(factors) < 4:  # a set of the keys reuses their hashes, and few products collide
                found = hash((frozenset(factors), frozenset(factors.values()), self.coefficient))
            else:
                found = hash((frozenset(factors.items()), self.coefficient))
            _set_hash(self, found)
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Mul", (self.coefficient, self.factors))


_MIXER = mpq(1009)
_RATIONALS = int, mpz, mpq, Fraction
_set_hash = vars(_Compound)["_hash"].__set__
_set_names = vars(_Compound)["_names"].__set__
set_outline = vars(_Compound)["_outline"].__set__


def _names_of(exprs: Any) -> frozenset[str]:
    return _NO_NAMES.union(*[expr.names for expr in exprs])


def as_expr(value: Operand) -> Expr:
    """Return `value` as an expression. Floats are refused, since they are rarely what is meant."""
    if isinstance(value, Expr):
        return value
    if type(value) is int and -_FEW <= value <= _FEW:
        return _SMALL_INTEGERS[value]
    if isinstance(value, _RATIONALS):
        return Number(mpq(value))
    if isinstance(value, fmpz | fmpq):
        return Number(mpq(int(value.numerator), int(value.denominator)))
    if any(str(kind.__module__).startswith("sympy.") for kind in type(value).__mro__):
        converted: Expr = HOOKS["from_sympy"](value)
        return converted
    if isinstance(value, Integral):
        return Number(mpq(int(value)))
    if isinstance(value, Decimal) and value.is_finite():
        within(3 * abs(value.adjusted()), MAX_BITS, "the size of a number, in bits,")
        return Number(mpq(*value.as_integer_ratio()))
    hint = "; write it as a Fraction or as text" if isinstance(value, float) else ""
    raise InputError(f"{value!r:.60} is not an expression or an exact number{hint}")


def merged(values: Mapping[Any, Any] | None, named: dict[str, Any]) -> dict[Any, Any]:
    """Return the values that a call of `subs` gives as a mapping and as keywords."""
    if values is not None and not isinstance(values, Mapping):
        raise InputError("the values are keywords, or a mapping from symbols or terms")
    return {**(values or {}), **named}


def integer_value(expr: Expr) -> int | None:
    """Return the integer that `expr` is, if it is one."""
    if type(expr) is Number and expr.value.denominator == 1:
        return int(expr.value)
    return None


ZERO, ONE, MINUS_ONE, HALF = Number(mpq(0)), Number(mpq(1)), Number(mpq(-1)), Number(mpq(1, 2))
# The integers that operators meet most, at their own indices.
_FEW = 16
_SMALL_INTEGERS = [ZERO, ONE, *[Number(mpq(k)) for k in (*range(2, _FEW + 1), *range(-_FEW, 0))]]
PI, E, I = Constant("pi"), Constant("E"), Constant("I")  # noqa: E741
TRUE, FALSE = Call("true", ()), Call("false", ())
# Infinity as a limit of a sum or product, where it is no free name. Elsewhere it is any symbol.
INF = Symbol("inf")
CONSTANTS = {constant.name: constant for constant in (PI, E, I)}
constant_named = CONSTANTS.__getitem__

# The operators of Expr are written in terms of these modules, which need the classes above.
from ocrs.expr import arithmetic, functions, numeric, order, printing  # noqa: E402
