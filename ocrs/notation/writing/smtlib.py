"""SMT-LIB 2.6. Values are `Real`; the index and the variables of sums are `Int`.

Powers with an integer exponent, factorials and sums are recursive definitions. A real root of a
constant is a constant with its defining assertion. A name of the standard, or of a
solver's theories, gets `!` appended.
"""

import re
from collections.abc import Sequence

from gmpy2 import mpq

from ocrs.expr import (
    CONDITIONS,
    RELATIONS,
    Add,
    Call,
    Expr,
    Mul,
    Number,
    Rounded,
    Symbol,
    Term,
    as_expr,
    integer_value,
    numeric,
    summands,
    terms_of,
    unroll,
)
from ocrs.expr.functions import is_infinite
from ocrs.limits import checkpoint
from ocrs.notation.writing.definitions import Definitions, inexpressible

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
_LOGIC = "(set-logic ALL)"
_HELPERS = {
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


def quoted(name: str) -> str:
    """Return a name as a symbol of SMT-LIB that no theory has taken."""
    if name in _RESERVED:
        return name + "!"
    return name if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) else f"|{name}|"


def _applied(operator: str, operands: list[str]) -> str:
    return operands[0] if len(operands) == 1 else f"({operator} {' '.join(operands)})"


def _literal(value: mpq, suffix: str) -> str:
    if value < 0:
        return f"(- {_literal(-value, suffix)})"
    if value.denominator == 1:
        return f"{value}{suffix}"
    return f"(/ {value.numerator}.0 {value.denominator}.0)"


class _Script:
    """Collects declarations while terms are written. `defined` are the names of functions."""

    def __init__(
        self, indices: Sequence[Symbol], integers: Sequence[Symbol], defined: set[str]
    ) -> None:
        self._integers, self._defined = [x.name for x in integers], defined
        self._indices = [x.name for x in indices]
        self._reals = [x.name for x in indices if x not in integers]
        self.declarations: dict[object, str] = {}

    def sorted_variables(self, names: Sequence[str] = ()) -> str:
        """Write the variables of a definition with their sorts; by default, the indices."""
        return " ".join(
            f"({quoted(x)} {'Real' if x in self._reals else 'Int'})" for x in names or self._indices
        )

    def _declared(self, key: object, name: str, domain: str = "") -> str:
        self.declarations.setdefault(key, f"(declare-fun {name} ({domain}) Real)")
        return name

    def _helper(self, name: str, *operands: str) -> str:
        self.declarations.setdefault(name, _HELPERS[name])
        return f"({name} {' '.join(operands)})"

    def integer(self, expr: Expr) -> str | None:
        """Write `expr` as a term of sort Int, if it plainly is one."""
        if type(expr) is Number:
            return _literal(expr.value, "") if expr.value.denominator == 1 else None
        if type(expr) is Symbol:
            return quoted(expr.name) if expr.name in self._integers else None
        if expr.op == "floor":
            return f"(to_int {self.real(expr.args[0])})"
        if expr.op == "ceil":
            return f"(- (to_int {self.real(-expr.args[0])}))"
        operands: list[Expr] = list(expr.args)
        if expr.op == "^" and 0 < (k := integer_value(operands[1]) or 0) <= _LONGEST_WRITTEN_POWER:
            operands = [operands[0]] * k
        elif expr.op not in ("+", "*") and not (
            expr.op == "mod" and numeric.sign(operands[1]) == 1
        ):
            return None
        texts = [text for operand in operands if (text := self.integer(operand)) is not None]
        return _applied(expr.op.replace("^", "*"), texts) if len(texts) == len(operands) else None

    def _required_integer(self, expr: Expr, whole: Expr) -> str:
        text = self.integer(expr)
        if text is None:
            raise inexpressible(whole, "SMT-LIB")
        return text

    def real(self, expr: Expr) -> str:
        checkpoint()
        if type(expr) is Number or type(expr) is Rounded:
            return _literal(expr.value, ".0")
        if type(expr) is Symbol:
            if expr.name in self._integers:
                return f"(to_real {quoted(expr.name)})"
            if expr.name in self._reals:
                return quoted(expr.name)
            name = f"{expr.name}!p" if expr.name in self._defined else quoted(expr.name)
            return self._declared(expr, name if name.isascii() else f"|{name.strip('|')}|")
        if type(expr) is Add:
            return _applied("+", sorted(map(self.real, summands(expr))))
        if type(expr) is Mul:
            factors = sorted(self._power(b, as_expr(e)) for b, e in expr.factors.items())
            if expr.coefficient != 1:
                factors.insert(0, _literal(expr.coefficient, ".0"))
            return _applied("*", factors)
        if type(expr) is Term:
            if not expr.names:
                return self._declared(expr, f"|{expr}|")
            sorts = " ".join(["Real" if self._reals else "Int"] * len(expr.args))
            places = [
                self.real(x) if self._reals else self._required_integer(x, expr) for x in expr.args
            ]
            return f"({self._declared((expr.name,), f'|{expr.name}()|', sorts)} {' '.join(places)})"
        if type(expr) is Call:
            return self._call(expr)
        raise inexpressible(expr, "SMT-LIB")

    def _power(self, base: Expr, exponent: Expr) -> str:
        constant, terms = terms_of(exponent)
        degree = 1
        for coefficient in (constant, *terms.values()):
            degree *= int((coefficient * degree).denominator)
        text = self.real(base) if degree == 1 else self._root(base, degree)
        k = integer_value(exponent * degree)
        if k is None or abs(k) > _LONGEST_WRITTEN_POWER:
            whole = self._required_integer(exponent * degree, base**exponent)
            return self._helper("pow!", text, whole)
        product = _applied("*", [text] * abs(k))
        return product if k > 0 else f"(/ 1.0 {product})"

    def _root(self, base: Expr, degree: int) -> str:
        root = base ** Number(mpq(1, degree))
        if numeric.sign(base) != 1:
            raise inexpressible(root, "SMT-LIB, whose numbers are real,")
        name, value = f"|{root}|", self.real(base)
        self.declarations.setdefault(
            root,
            f"(declare-fun {name} () Real)\n"
            f"(assert (and (> {name} 0.0) (= {_applied('*', [name] * degree)} {value})))",
        )
        return name

    def _call(self, expr: Call) -> str:
        name, args = expr.name, expr.args
        if (whole := self.integer(expr)) is not None:
            return f"(to_real {whole})"
        if name == "if":
            return f"(ite {self.condition(args[0])} {self.real(args[1])} {self.real(args[2])})"
        if name == "mod":
            return self.real(args[0] - args[1] * (args[0] // args[1]))
        if name in ("abs", "min", "max"):
            first = args[0]
            rest = -first if name == "abs" else Call(name, args[1:]) if args[2:] else args[1]
            x, y = self.real(first), self.real(rest)
            return f"(ite ({'<=' if name == 'min' else '>='} {x} {y}) {x} {y})"
        if name in ("binomial", "pochhammer"):
            if integer_value(args[1]) in range(_LONGEST_WRITTEN_POWER):
                return self.real(unroll(expr))
            return self._helper(
                f"{name}!", self.real(args[0]), self._required_integer(args[1], expr)
            )
        if name in ("factorial", "harmonic") and len(args) == 1:
            return self._helper(f"{name}!", self._required_integer(args[0], expr))
        if name in ("sum", "product") and not is_infinite(expr):
            return self._iterated(expr)
        hint = " (the form mod may avoid it)" if name in ("sin", "cos", "rootsum") else ""
        raise inexpressible(expr, f"SMT-LIB{hint}")

    def _iterated(self, expr: Call) -> str:
        body, symbol, low, high = expr.args
        assert type(symbol) is Symbol
        limits = [self._required_integer(limit, expr) for limit in (low, high)]
        names = [x for x in dict.fromkeys(self._integers + self._reals) if x != symbol.name]
        outer = list(map(quoted, names))
        self._integers.append(symbol.name)
        k, summand = quoted(symbol.name), self.real(body)
        self._integers.pop()
        name = f"{expr.name}!{len(self.declarations)}"
        sorts = f"(low! Int) {self.sorted_variables([symbol.name, *names])}"
        empty, operator = ("0.0", "+") if expr.name == "sum" else ("1.0", "*")
        earlier = " ".join([name, "low!", f"(- {k} 1)", *outer])
        self.declarations[name] = (
            f"(define-fun-rec {name} ({sorts}) Real\n"
            f"  (ite (< {k} low!) {empty} ({operator} {summand} ({earlier}))))"
        )
        return f"({' '.join([name, *limits, *outer])})"

    def condition(self, expr: Expr) -> str:
        if expr.op not in RELATIONS:
            return _applied(expr.op, [self.condition(arg) for arg in expr.args] or [expr.op])
        sides = [text for arg in expr.args if (text := self.integer(arg)) is not None]
        sides = sides if len(sides) == 2 else [self.real(arg) for arg in expr.args]
        return _applied({"==": "=", "!=": "distinct"}.get(expr.op, expr.op), sides)


def write_expression(expr: Expr, index: Symbol) -> str:
    """Define `value!` as a function of the index."""
    script, is_condition = _Script([index], [index], set()), expr.op in CONDITIONS
    body = script.condition(expr) if is_condition else script.real(expr)
    head = f"value! (({quoted(index.name)} Int)) {'Bool' if is_condition else 'Real'}"
    return "\n".join([_LOGIC, *script.declarations.values(), f"(define-fun {head}\n  {body})"])


def write_definitions(definitions: Definitions) -> str:
    """Define a function for each sequence, and assert what the answer assumes."""
    script = _Script(definitions.indices, definitions.integers, set(definitions.formulas))
    own, variables = {x.name for x in definitions.indices}, script.sorted_variables()
    lines = [
        f"(assert {script.condition(c)})" for c in definitions.assumes if own.isdisjoint(c.names)
    ]
    conditions = dict.fromkeys([*definitions.assumes, *definitions.domains.values()])
    if varying := [script.condition(c) for c in conditions if own & c.names]:
        lines.append(f"(define-fun assumes! ({variables}) Bool {_applied('and', varying)})")
    for name, formula in definitions.formulas.items():
        head = f"{quoted(name)} ({variables}) Real"
        where = definitions.range_of(name)
        lines.append(f"; for {'all integers' if where.op == 'true' else where}")
        lines.append(f"(define-fun {head}\n  {script.real(formula)})")
    return "\n".join([_LOGIC, *script.declarations.values(), *lines])
