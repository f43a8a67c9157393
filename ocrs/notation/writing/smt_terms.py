"""Expressions as terms of SMT-LIB 2.6.

A relation between rational functions of integers is multiplied through, and so stays within `Int`.
Anything else is `Real`. Powers, factorials and sums are recursive definitions. A name of the
standard, or of a solver's theories, gets `!` appended.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import permutations
from math import lcm
from typing import TypeVar

from gmpy2 import mpq

from ocrs.errors import InputError
from ocrs.expr import (
    BINDERS,
    INF,
    ONE,
    RELATIONS,
    TRUE,
    ZERO,
    Add,
    Call,
    Expr,
    Mul,
    Number,
    Rounded,
    Symbol,
    Term,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    numeric,
    operations_in,
    summands,
    terms_in,
    terms_of,
    unroll,
)
from ocrs.expr.functions import is_infinite
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.notation.writing.definitions import inexpressible

_RESERVED = frozenset(
    "_ as let exists forall match par lambda assert echo exit pop push reset true false not and "  # noqa: SIM905
    "or xor distinct ite div mod rem abs to_real to_int is_int divisible select store concat "
    "extract pi euler e sin cos tan exp sqrt power root Int Real Bool String Array NUMERAL "
    "DECIMAL STRING BINARY HEXADECIMAL "
    # The logic ALL brings in the symbols of every theory that z3 or cvc5 has.
    "sec csc cot asin acos atan arcsin arccos arctan arcsec arccsc arccot sinh cosh tanh asinh "
    "acosh atanh ln choice tuple bag sep pto wand eqrange fp RNA RNE RTN RTP RTZ "
    "roundNearestTiesToAway roundNearestTiesToEven roundTowardNegative roundTowardPositive "
    "roundTowardZero bv2nat int2bv int_to_bv sbv_to_int ubv_to_int bvadd bvand bvashr bvcomp "
    "bvite bvlshr bvmul bvnand bvneg bvnego bvnor bvnot bvor bvredand bvredor bvsaddo bvsdiv "
    "bvsdivo bvsge bvsgt bvshl bvsle bvslt bvsmod bvsmulo bvsrem bvssubo bvsub bvuaddo bvudiv "
    "bvuge bvugt bvule bvult bvumulo bvurem bvusubo bvxnor bvxor "
    "piand div_total mod_total".split()
)
_HELPERS = {
    "ipow!": "(define-fun-rec ipow! ((b Int) (k Int)) Int\n"
    "  (ite (<= k 0) 1 (* b (ipow! b (- k 1)))))",
    "ifactorial!": "(define-fun-rec ifactorial! ((k Int)) Int\n"
    "  (ite (<= k 0) 1 (* k (ifactorial! (- k 1)))))",
    "pow!": "(define-fun-rec pow! ((b Real) (k Int)) Real\n"
    "  (ite (= k 0) 1.0 (ite (> k 0) (* b (pow! b (- k 1))) (/ (pow! b (+ k 1)) b))))",
    "factorial!": "(define-fun-rec factorial! ((k Int)) Real\n"
    "  (ite (<= k 0) 1.0 (* (to_real k) (factorial! (- k 1)))))",
    "pochhammer!": "(define-fun-rec pochhammer! ((a Real) (k Int)) Real\n"
    "  (ite (= k 0) 1.0 (ite (> k 0) (* a (pochhammer! (+ a 1.0) (- k 1)))\n"
    "    (/ (pochhammer! (- a 1.0) (+ k 1)) (- a 1.0)))))",
    "binomial!": "(define-fun-rec binomial! ((a Real) (k Int)) Real\n"
    "  (ite (< k 0) 0.0 (ite (= k 0) 1.0 (* (/ a (to_real k)) (binomial! (- a 1.0) (- k 1))))))",
    "harmonic!": "(define-fun-rec harmonic! ((k Int)) Real\n"
    "  (ite (<= k 0) 0.0 (+ (/ 1.0 (to_real k)) (harmonic! (- k 1)))))",
}
_LONGEST_WRITTEN_POWER = 64
# A solver would have to unfold a power of 2 this often to compare it with the size of a word.
_WORD_SIZES = (8, 16, 31, 32, 63, 64)

# A numerator and a positive denominator, both of sort Int.
Quotient = tuple[str, str]
_Text = TypeVar("_Text", str, Quotient)


def quoted(name: str) -> str:
    """Return a name as a symbol of SMT-LIB that no theory has taken."""
    if name in _RESERVED:
        return name + "!"
    return name if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) else f"|{name}|"


def applied(operator: str, operands: Iterable[str]) -> str:
    """Write an associative operation. Without operands, it is a conjunction."""
    first, *others = [*operands] or ["true"]
    return f"({operator} {first} {' '.join(others)})" if others else first


def is_arithmetic(condition: Expr) -> bool:
    """Tell whether a condition is a conjunction of relations between polynomials."""
    return operations_in(condition) <= RELATIONS | {"(", "and", "term"}


def has_no_pole(expr: Expr) -> list[Expr]:
    """Return that each divisor is not zero, but for those within branches and sums."""
    if expr.op in ("if", *BINDERS):
        return []
    powers = factors_of(expr)[1].items() if type(expr) is Mul else ()
    own = [
        x
        for x, e in powers
        if x.names or terms_in(x)
        if factors_of(as_expr(e))[0] < 0 and not as_expr(e).names
    ]
    own += expr.args[1:] if expr.op == "mod" and expr.args[1].names else ()
    return [call("!=", x, ZERO) for x in own] + [c for x in expr.children() for c in has_no_pole(x)]


def _product(*factors: str) -> str:
    return applied("*", [x for x in factors if x != "1"] or ["1"])


def _literal(value: mpq, suffix: str = "") -> str:
    if value < 0:
        return f"(- {_literal(-value, suffix)})"
    if value.denominator == 1:
        return f"{value}{suffix}"
    return f"(/ {value.numerator}.0 {value.denominator}.0)"


class Script:
    """Collects declarations and lemmas while terms are written.

    `sorts` has the sort of each variable that the caller binds or defines. Any other name is
    declared, as an integer if `is_integer` says so. `sequences` are the functions it defines.
    """

    def __init__(
        self,
        sorts: Mapping[str, str],
        is_integer: Callable[[Expr], bool] = lambda leaf: False,
        sequences: Iterable[str] = (),
        suffix: str = "",
        asserted: Context | None = None,
    ) -> None:
        # z3 keeps a recursive definition over a reset, so scripts that are joined number theirs.
        self._suffix = suffix
        self.sorts, self._is_integer, self._sequences = dict(sorts), is_integer, set(sequences)
        self.declarations: dict[object, str] = {}
        # The variables of definitions. Nothing can be asserted of a term that holds one.
        self.bound = set(sorts)
        # The given functions. Any other term, such as y(0), is a constant of its own.
        self.functions: set[str] = set()
        # What is known at the place being written spares cases for negative divisors and powers.
        self.facts = self._asserted = asserted or Context((), has_real_names=True)
        self._powers: dict[str, dict[str, None]] = {}
        self._dividends: dict[str, dict[str, None]] = {}

    def expect(self, *exprs: Expr) -> None:
        """Take note of the functions in what will be written."""
        self.functions |= {term.name for x in exprs for term in terms_in(x) if term.names}

    def lines(self) -> list[str]:
        """Return all that has to stand before the terms that were written."""
        return ["(set-logic ALL)", *self.declarations.values()]

    def lemmas(self) -> list[str]:
        """Assert what holds of the integer powers that were written, and takes an induction."""
        found = []
        for b, exponents in self._powers.items():
            for e in exponents:
                least = f"(+ 1 (* {int(b) - 1} {e}))" if b.isdigit() else "1"
                found.append(
                    f"(=> (>= {b} 1) (and (>= (ipow! {b} {e}) 1) (>= (ipow! {b} {e}) {least})))"
                )
                sizes = _WORD_SIZES if b == "2" and not self._suffix else ()
                found += [f"(= (>= {e} {k}) (>= (ipow! 2 {e}) {2**k}))" for k in sizes]
            for e, f in permutations(exponents, 2):
                low, high = f"(* {b} (ipow! {b} {e}))", f"(ipow! {b} {f})"
                found.append(f"(=> (and (>= {b} 1) (<= 0 {e}) (< {e} {f})) (<= {low} {high}))")
                found.append(f"(=> (and (<= 0 {e}) (= {f} (+ {e} 1))) (= {low} {high}))")
            for a, divisors in self._dividends.items():
                found += [
                    f"(=> (and (> {b} 0) (> {c} 0) (= {d} (* {b} {c}))) "
                    f"(= (div {a} {d}) (div (div {a} {c}) {b})))"
                    for c, d in permutations(divisors, 2)
                ]
        return [f"(assert {x})".replace("(ipow! ", f"(ipow!{self._suffix} ") for x in found]

    def variables(self, names: Iterable[str]) -> str:
        """Write the variables of a definition with their sorts."""
        return " ".join(f"({quoted(x)} {self.sorts[x]})" for x in names)

    def leaf(self, expr: Expr) -> tuple[str, str]:
        """Return the symbol for a name or for a term without names, and its sort."""
        name = str(expr)
        if name in self.sorts:
            return quoted(name), self.sorts[name]
        if expr == INF:
            raise inexpressible(expr, "SMT-LIB")
        symbol = quoted(f"{name}!p" if name in self._sequences else name)
        sort = "Int" if self._is_integer(expr) else "Real"
        self.declarations.setdefault(expr, f"(declare-fun {symbol} () {sort})")
        return symbol, sort

    def _helper(self, name: str, *operands: str) -> str:
        self.declarations.setdefault(name, _HELPERS[name].replace(name, name + self._suffix))
        return f"({name}{self._suffix} {' '.join(operands)})"

    def condition(self, expr: Expr, may_be_real: bool = True) -> str:
        """Write a condition, or raise `InputError`."""
        if expr.op not in RELATIONS:
            plain = [x for x in expr.args if expr.op == "and" and is_arithmetic(x)]
            parts = [self.condition(x, may_be_real) for x in plain]
            with self._knowing(self.facts.given(*plain)):
                parts += [self.condition(x, may_be_real) for x in expr.args if x not in plain]
            return applied(expr.op, parts or [expr.op])
        operator = {"==": "=", "!=": "distinct"}.get(expr.op, expr.op)
        with suppress(*[InputError] * may_be_real):
            (a, b), (c, d) = map(self.quotient, expr.args)
            return f"({operator} {_product(a, d)} {_product(c, b)})"
        return applied(operator, map(self.real, expr.args))

    # Terms of sort Int

    def integer(self, expr: Expr) -> str:
        """Write what is plainly an integer, or raise `InputError`."""
        above, below = self.quotient(expr)
        if below == "1":
            return above
        if not Context(expr.names).is_integer(expr):
            raise inexpressible(expr, "SMT-LIB, as an integer,")
        return f"(div {above} {below})"

    def quotient(self, expr: Expr) -> Quotient:
        """Write a rational function of integers, or raise `InputError`."""
        checkpoint()
        if type(expr) is Number:
            return _literal(mpq(expr.value.numerator)), str(expr.value.denominator)
        if type(expr) is Add:
            parts = sorted(map(self.quotient, summands(expr)))
            below = sorted({d for _, d in parts})
            terms = [_product(x, *[other for other in below if other != d]) for x, d in parts]
            return applied("+", terms), _product(*below)
        if type(expr) is Mul:
            parts = sorted(self._integer_power(b, as_expr(e)) for b, e in expr.factors.items())
            above, under = zip(self.quotient(Number(expr.coefficient)), *parts, strict=True)
            return _product(*above), _product(*under)
        if type(expr) is Call:
            return self._integer_call(expr)
        is_leaf = type(expr) is Symbol or (type(expr) is Term and expr.name not in self._sequences)
        if not is_leaf or not (
            self.sorts.get(str(expr)) == "Int"
            or (str(expr) not in self.sorts and self._is_integer(expr))
        ):
            raise inexpressible(expr, "SMT-LIB, as an integer,")
        return self.leaf(expr)[0], "1"

    def _integer_power(self, base: Expr, exponent: Expr) -> Quotient:
        if type(base) is Number and base.value < 0:
            above, below = self._integer_power(-base, exponent) if base != -1 else ("1", "1")
            return _product(self._parity(exponent), above), below
        above, below = self.quotient(base)
        k, inverse = integer_value(exponent), (below, above)
        if (k is None or k < 0) and not self.facts.is_positive(base):
            inverse = f"(ite (< {above} 0) (- {below}) {below})", f"(abs {above})"
        if k is not None and abs(k) <= _LONGEST_WRITTEN_POWER:
            above, below = (above, below) if k > 0 else inverse
            return _product(*[above] * abs(k)), _product(*[below] * abs(k))
        # ipow! is 1 at a negative exponent, so just one of each two factors counts.
        ways = [
            (x, e)
            for x, e in (((above, below), exponent), (inverse, -exponent))
            if not self.facts.is_nonnegative(-e)
        ]
        first, second = (_product(*[self._raised(x[j], e, base) for x, e in ways]) for j in (0, 1))
        return first, second

    def _raised(self, b: str, exponent: Expr, base: Expr) -> str:
        if b == "1":
            return b
        e = self.integer(exponent)
        if self.bound.isdisjoint(exponent.names | base.names):
            self._powers.setdefault(b, {})[e] = None
        return self._helper("ipow!", b, e)

    def _parity(self, exponent: Expr) -> str:
        return f"(ite (= (mod {self.integer(exponent)} 2) 0) 1 (- 1))"

    def _integer_call(self, expr: Call) -> Quotient:
        name, args = expr.name, expr.args
        if name in ("floor", "ceil"):
            return self._rounded(args[0], 1 if name == "floor" else -1), "1"
        if name == "mod":
            (a, below), (m, under) = map(self.quotient, args)
            if below == under == "1":  # the remainder of SMT-LIB is never negative
                plain = f"(mod {a} {m})"
                if self.facts.is_positive(args[1]):
                    return plain, "1"
                return f"(ite (> {m} 0) {plain} (- (mod (- {a}) {m})))", "1"
        if name == "factorial":
            return self._helper("ifactorial!", self.integer(args[0])), "1"
        if (written := _in_other_terms(expr)) is not None and written.op != "if":
            return self.quotient(written)
        if written is None:
            raise inexpressible(expr, "SMT-LIB, as an integer,")
        test, (a, b), (c, d) = self._branches(written, self.quotient)
        return f"(ite {test} {a} {c})", b if b == d else f"(ite {test} {b} {d})"

    @contextmanager
    def _knowing(self, facts: Context) -> Iterator[None]:
        outer, self.facts = self.facts, facts
        try:
            yield
        finally:
            self.facts = outer

    def _branches(self, choice: Expr, write: Callable[[Expr], _Text]) -> tuple[str, _Text, _Text]:
        test, then, otherwise = choice.args
        with self._knowing(self.facts.given(test)):
            first = write(then)
        with self._knowing(self.facts.given(~test)):
            second = write(otherwise)
        return self.condition(test), first, second

    def _rounded(self, x: Expr, sign: int) -> str:
        """Write floor(x), or for the sign -1 ceil(x), which is -floor(-x)."""
        is_free = self.bound.isdisjoint(x.names)
        try:
            above, below = self.quotient(sign * x)
        except InputError:
            if is_free and (found := self._by_inverse(sign * x)) is not None:
                return self.integer(sign * found)
            floor = f"(to_int {self.real(sign * x)})"
        else:
            if is_free and "^" in operations_in(x):
                self._dividends.setdefault(above, {})[below] = None
            floor = above if below == "1" else f"(div {above} {below})"
        return floor if sign > 0 else f"(- {floor})"

    def _by_inverse(self, x: Expr) -> Expr | None:
        """Write floor(x) with an integer between two powers, if x has one root or logarithm."""
        parts = summands(expand(x))
        inverses = [
            y for y in parts if not operations_in(y).isdisjoint({"log", "log2"}) or _root_in(y)
        ]
        if len(inverses) != 1:
            return None
        (y,) = inverses
        scale = lcm(*[int(factors_of(part)[0].denominator) for part in parts if part is not y])
        if not Context(x.names).is_integer(rest := expand((x - y) * scale)):
            return None
        sign = 1 if factors_of(y)[0] > 0 else -1
        y = expand(sign * scale * y)
        # Where y is not negative, the integer's powers need no case for a negative exponent.
        is_natural = self.facts.is_nonnegative(y)
        rounded = call("floor" if sign > 0 else "ceil", y)
        k = Symbol(f"max(0, {rounded})" if is_natural else str(rounded))
        if (bounds := _bounds(y, k if sign > 0 else k - 1, is_natural)) is None:
            return None
        natural = k >= 0 if is_natural else TRUE
        self.facts = self.facts.given(natural)
        if k not in self.declarations:
            domain, low, value, high = bounds
            domain &= call("and", *has_no_pole(y))
            within = (
                (low <= value) & (value < high) if sign > 0 else (low < value) & (value <= high)
            )
            self.sorts[k.name] = "Int"
            self.declarations[k] = f"(declare-fun {quoted(k.name)} () Int)"
            with self._knowing(self._asserted.given(natural)):  # the definition is in no branch
                definition = self.condition(natural & (~domain | within), may_be_real=False)
            self.declarations[k, "defined"] = f"(assert {definition})"
        return sign * k + rest if scale == 1 else (sign * k + rest) // scale

    # Terms of sort Real

    def real(self, expr: Expr) -> str:
        """Write a real value, or raise `InputError`."""
        checkpoint()
        if type(expr) is Number or type(expr) is Rounded:
            return _literal(expr.value, ".0")
        if type(expr) is Add:
            return applied("+", sorted(map(self.real, summands(expr))))
        if type(expr) is Mul:
            factors = sorted(self._power(b, as_expr(e)) for b, e in expr.factors.items())
            if expr.coefficient != 1:
                factors.insert(0, _literal(expr.coefficient, ".0"))
            return applied("*", factors)
        if type(expr) is Term and (expr.names or expr.name in self.functions):
            return self._term(expr)
        if type(expr) is Symbol or type(expr) is Term:
            symbol, sort = self.leaf(expr)
            return symbol if sort == "Real" else f"(to_real {symbol})"
        if type(expr) is Call:
            return self._call(expr)
        raise inexpressible(expr, "SMT-LIB")

    def _term(self, term: Term) -> str:
        is_real = "Real" in (self.sorts[x] for x in self.bound)
        places = " ".join(map(self.real if is_real else self.integer, term.args))
        name, sorts = f"|{term.name}()|", " ".join(["Real" if is_real else "Int"] * len(term.args))
        self.declarations.setdefault(name, f"(declare-fun {name} ({sorts}) Real)")
        return f"({name} {places})"

    def _power(self, base: Expr, exponent: Expr) -> str:
        constant, terms = terms_of(exponent)
        degree = lcm(*[int(c.denominator) for c in (constant, *terms.values())])
        if numeric.sign(base) == -1 and exponent.names:
            sign = f"(to_real {self._parity(exponent)})"
            return sign if base == -1 else f"(* {sign} {self._power(-base, exponent)})"
        if type(base) is Number and exponent.names and degree == 1 and not self.bound:
            above, below = self._integer_power(base, exponent)  # for the sake of its lemmas
            return (
                f"(to_real {above})" if below == "1" else f"(/ (to_real {above}) (to_real {below}))"
            )
        text = self.real(base) if degree == 1 else self._root(base, degree)
        k = integer_value(exponent * degree)
        if k is None or abs(k) > _LONGEST_WRITTEN_POWER:
            return self._helper("pow!", text, self.integer(exponent * degree))
        product = applied("*", [text] * abs(k))
        return product if k > 0 else f"(/ 1.0 {product})"

    def _root(self, base: Expr, degree: int) -> str:
        root = base ** Number(mpq(1, degree))
        if numeric.sign(base) != 1:
            raise inexpressible(root, "SMT-LIB, whose numbers are real,")
        name, value = f"|{root}|", self.real(base)
        self.declarations.setdefault(
            root,
            f"(declare-fun {name} () Real)\n"
            f"(assert (and (> {name} 0.0) (= {applied('*', [name] * degree)} {value})))",
        )
        return name

    def _call(self, expr: Call) -> str:
        name, args = expr.name, expr.args
        if name in ("floor", "ceil", "mod"):
            with suppress(*[InputError] * (name == "mod")):
                return f"(to_real {self.integer(expr)})"
        if (written := _in_other_terms(expr)) is not None:
            if written.op != "if":
                return self.real(written)
            return f"(ite {' '.join(self._branches(written, self.real))})"
        if name in ("binomial", "pochhammer"):
            return self._helper(f"{name}!", self.real(args[0]), self.integer(args[1]))
        if name in ("factorial", "harmonic") and len(args) == 1:
            return self._helper(f"{name}!", self.integer(args[0]))
        if name in ("sum", "product") and not is_infinite(expr):
            return self._iterated(expr)
        hint = " (the form mod may avoid it)" if name in ("sin", "cos", "rootsum") else ""
        raise inexpressible(expr, f"SMT-LIB{hint}")

    def _iterated(self, expr: Call) -> str:
        body, symbol, low, high = expr.args
        limits, sorts, bound = [self.integer(low), self.integer(high)], self.sorts, self.bound
        names = sorted(bound - symbol.names)
        self.sorts, self.bound = sorts | {str(symbol): "Int"}, bound | symbol.names
        try:
            k, summand = quoted(str(symbol)), self.real(body)
            variables = f"(low! Int) {self.variables([str(symbol), *names])}"
        finally:
            self.sorts, self.bound = sorts, bound
        name, outer = (
            f"{expr.name}!{self._suffix}.{len(self.declarations)}",
            list(map(quoted, names)),
        )
        empty, operator = ("0.0", "+") if expr.name == "sum" else ("1.0", "*")
        earlier = " ".join([name, "low!", f"(- {k} 1)", *outer])
        self.declarations[name] = (
            f"(define-fun-rec {name} ({variables}) Real\n"
            f"  (ite (< {k} low!) {empty} ({operator} {summand} ({earlier}))))"
        )
        return f"({' '.join([name, *limits, *outer])})"


def _in_other_terms(expr: Call) -> Expr | None:
    """Write a function with arithmetic, or as an `if` that is not simplified."""
    name, args = expr.name, expr.args
    if name in ("abs", "min", "max"):
        other = -args[0] if name == "abs" else call(name, *args[1:])
        return Call("if", (Call("<=" if name == "min" else ">=", (args[0], other)), args[0], other))
    if name in ("binomial", "pochhammer") and integer_value(args[1]) in range(
        _LONGEST_WRITTEN_POWER
    ):
        return unroll(expr)
    return (
        expr
        if name == "if"
        else args[0] - args[1] * (args[0] // args[1])
        if name == "mod"
        else None
    )


def _root_in(y: Expr) -> int:
    """Return the least power of a product that has no roots, or 0 if it has none itself."""
    degree = lcm(
        *[int(e.value.denominator) for e in factors_of(y)[1].values() if type(e) is Number]
    )
    return degree * (degree > 1)


def _bounds(y: Expr, k: Expr, is_natural: bool) -> tuple[Expr, Expr, Expr, Expr] | None:
    """Return where y is real, and the inverse of its root or logarithm at k, y and k + 1."""
    c, factors = factors_of(y)
    if degree := _root_in(y):
        if not all(type(e) is Number and e.value > 0 for e in factors.values()):
            return None
        return (
            call("and", *[x >= 0 for x in factors]),
            k * abs(k) ** (degree - 1),
            y**degree,
            (k + 1) * abs(k + 1) ** (degree - 1),
        )
    (log, e), *others = factors.items()
    if others or e != 1 or (log.op, len(log.args)) not in (("log", 2), ("log2", 1)):
        return None
    x, base, *_ = *log.args, 2 * ONE
    base, x = base ** int(c.denominator), x ** int(c.numerator)
    return (
        (x >= 1 if is_natural else x > 0) & (log.args[0] > 0) & (base > 1),
        base**k,
        x,
        base ** (k + 1),
    )
