"""What each rule of the grammar builds. A function gets the rule's children, tokens included."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ocrs.expr import (
    FUNCTIONS,
    INF,
    MINUS_ONE,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    mul,
    power,
    terms_of,
)
from ocrs.expr.functions import kind_of
from ocrs.limits import checkpoint
from ocrs.notation.reading.cancellation import Lost, kept, lost_in, noted
from ocrs.notation.reading.tokens import Misread, Token, located
from ocrs.notation.reading.vocabulary import ALSO_SEQUENCES

# The terms of a sum or the factors of a product, which are simplified once they are complete.
Operands = list[Expr]
Chain = list[Any]


@dataclass(slots=True)
class Clause:
    """What stands between two separators. `chain` alternates expressions and relation tokens."""

    chain: Chain | None
    where: Expr | None = None
    is_otherwise: bool = False
    keyword: str = ""  # "while" or "assume" before the condition `where`, or the "*" of a choice
    lost: Sequence[Lost] = ()

    def __post_init__(self) -> None:
        self.lost = lost_in(self.chain) if self.chain else ()


def _product(factors: list[Expr]) -> Expr:
    return factors[0] if len(factors) == 1 else kept(mul(factors), factors)


def _called(function: Token, *args: Expr) -> Expr:
    return noted(located(function, call, function.text, *args), function.text, args)


def total(terms: list[Expr]) -> Expr:
    return terms[0] if len(terms) == 1 else kept(add(terms), terms)


def _value(expr: Expr, token: Token) -> Expr:
    if kind_of(expr) != "a value":
        raise Misread(token.position, f"expected a value, not {kind_of(expr)}")
    return expr


def condition_of(chain: Chain) -> Expr:
    """Return a chain such as 0 <= k < n as the conjunction of its links."""
    links = [
        located(chain[k], call, chain[k].value, chain[k - 1], chain[k + 1])
        for k in range(1, len(chain), 2)
    ]
    return call("and", *links)


def first_item(item: object) -> list[object]:
    return [item]


def next_item(items: list[object], _: Token, item: object) -> list[object]:
    items.append(item)
    return items


# Statements and conditions


def plain_statement(chain: Chain) -> Clause:
    return Clause(chain)


def bare_statement(terms: Operands) -> Clause:
    return Clause([total(terms)])


def choice(terms: Operands, relation: Token, star: Token) -> Clause:
    name = total(terms)
    if type(name) is not Symbol or relation.value != "==":
        raise Misread(star.position, 'expected a number, a name or an opening bracket, found "*"')
    return Clause([name], keyword="*")


def keyword_statement(word: Token, condition: Expr) -> Clause:
    return Clause(None, condition, keyword=word.type)


def ranged_statement(chain: Chain, _: Token, where: Expr) -> Clause:
    return Clause(chain, where)


def remaining_statement(chain: Chain, _: Token) -> Clause:
    return Clause(chain, is_otherwise=True)


def remaining_first_statement(_: Token, chain: Chain) -> Clause:
    return Clause(chain, is_otherwise=True)


def range_first_statement(_: Token, where: Expr, __: Token, chain: Chain) -> Clause:
    return Clause(chain, where)


def range_statement(_: Token, where: Expr) -> Clause:
    return Clause(None, where)


def bare_range(where: Expr) -> Clause:
    return Clause(None, where)


def first_link(left: Operands, relation: Token, right: Operands) -> Chain:
    return [total(left), relation, total(right)]


def next_link(chain: Chain, relation: Token, right: Operands) -> Chain:
    chain += relation, total(right)
    return chain


def connective(left: Expr, word: Token, right: Expr) -> Expr:
    return call(word.type, left, right)


def negated(_: Token, condition: Expr) -> Expr:
    return call("not", condition)


def parenthesized(_: Token, condition: Expr, __: Token) -> Expr:
    return condition


# Sums and products


def parenthesized_sum(_: Token, terms: Operands, __: Token) -> Expr:
    return total(terms)


def first_term(factors: Operands) -> Operands:
    return factors if len(factors) == 1 else [_product(factors)]


def plus(terms: Operands, _: Token, factors: Operands) -> Operands:
    terms.append(_product(factors))
    return terms


def minus(terms: Operands, _: Token, factors: Operands) -> Operands:
    terms.append(-_product(factors))
    return terms


def first_value(token: Token) -> Operands:
    return [token.value]


def times_value(factors: Operands, _: Token, token: Token) -> Operands:
    factors.append(token.value)
    return factors


def juxtaposed_value(factors: Operands, token: Token) -> Operands:
    return juxtaposed(factors, token.value)


def juxtaposed(factors: Operands, factor: Expr) -> Operands:
    factors.append(factor)
    return factors


def first_signed(sign: Token, operand: Expr) -> Operands:
    # The sign stays a factor, so that -(a + b)*c does not distribute it.
    return [MINUS_ONE, operand] if sign.text == "-" else [operand]


def with_sign(sign: Token, operand: Expr) -> Expr:
    checkpoint()
    return -operand if sign.text == "-" else operand


def divided(factors: Operands, slash: Token, divisor: Expr) -> Operands:
    return juxtaposed(factors, kept(noted(located(slash, power, divisor, -1)), [divisor]))


def modulo(factors: Operands, sign: Token, modulus: Expr) -> Operands:
    return [noted(located(sign, call, "mod", _product(factors), modulus))]


def floor_divided(factors: Operands, slashes: Token, divisor: Expr) -> Operands:
    return [call("floor", _product(divided(factors, slashes, divisor)))]


# Powers and atoms


def raised(base: Expr, caret: Token, exponent: Expr) -> Any:
    checkpoint()
    return kept(noted(located(caret, power, base, exponent)), [base, exponent])


def applied(function: Token, argument: Expr) -> Any:
    return _called(function, argument)


def applied_to_value(function: Token, argument: Token) -> Any:
    return applied(function, argument.value)


def big_operator(*children: Any) -> Any:
    token, _, name, relation, low, _, _, high, body = children
    if relation.value != "==":
        raise Misread(relation.position, 'expected "="')
    return _called(token, _product(body), name.value, total(low), high)


def ranged_operator(token: Token, _: Token, ranges: list[Chain], *children: Any) -> Expr:
    """The first range is the outermost. One that binds no new name is a condition on the terms."""
    body, empty = _product(children[-1]), as_expr(int(token.text == "product"))
    if token.text == "coefficient":
        return _called(token, body, *ranges[0][::2])
    limits: list[tuple[Expr, Expr, Expr]] = []
    for chain in ranges:
        found = _limits(chain)
        if limits and (found is None or found[0] in [x[0] for x in limits]):
            body = call("if", condition_of(chain), body, empty)
        elif found is None or (limits and len(chain) == 3):
            raise Misread(token.position, "expected a range, as in _{k=0..n} or _{0 <= k < n}")
        else:
            limits.append(found)
    for bound in reversed(limits):
        body = _called(token, body, *bound)
    return body


def _limits(chain: Chain) -> tuple[Expr, Expr, Expr] | None:
    """Return k and the first and last integers of a <= k <= b or k >= a, also with strict signs."""
    signs = [token.value for token in chain[1::2]]
    if signs in ([">="], [">"]):
        chain, signs = [chain[2], None, chain[0], None, INF], [signs[0].replace(">", "<"), "<="]
    if len(signs) != 2 or not {*signs} <= {"<", "<="} or type(chain[2]) is not Symbol:
        return None
    low, name, high = chain[::2]
    if signs[0] == "<" and low != -INF:
        low = _rounded("floor", low) + 1
    if signs[1] == "<" and high != INF:
        high = _rounded("ceil", high) - 1
    return name, low, high


def _rounded(direction: str, limit: Expr) -> Expr:
    """The names in a limit are integers, so n + 1 needs no rounding."""
    constant, terms = terms_of(limit)
    is_whole = all(type(x) is Symbol and c.denominator == 1 for x, c in terms.items())
    return limit if is_whole and constant.denominator == 1 else call(direction, limit)


def value(token: Token) -> Any:
    return token.value


def called(token: Token, args: Operands, _: Token) -> Any:
    if token.text in FUNCTIONS and not (len(args) == 1 and token.text in ALSO_SEQUENCES):
        token.value = None
        return _called(token, *args)
    if token.text == "pi" or token.text.endswith("_"):
        raise Misread(token.position, f"{token.text} cannot name a sequence; choose another name")
    # The token keeps the term, for the statement's list of terms as written.
    token.value = Term(token.text, tuple(_value(arg, token) for arg in args))
    return token.value


def listed(bracket: Token, items: Operands, _: Token) -> Any:
    return located(bracket, call, "list", *items)


def empty_list(_: Token, __: Token) -> Expr:
    return call("list")


def factorial(operand: Expr, mark: Token) -> Any:
    return noted(located(mark, call, "factorial", operand))
