"""What each rule of the grammar builds. A function gets the rule's children, tokens included."""

from dataclasses import dataclass
from typing import Any

from ocrs.expr import FUNCTIONS, MINUS_ONE, Expr, Term, add, call, mul, power
from ocrs.expr.functions import kind_of
from ocrs.limits import checkpoint
from ocrs.notation.reading.lexer import ALSO_SEQUENCES
from ocrs.notation.reading.tokens import Misread, Token, located

# The terms of a sum or the factors of a product, which are simplified once they are complete.
Operands = list[Expr]
Chain = list[Any]


@dataclass(slots=True)
class Clause:
    """What stands between two separators. `chain` alternates expressions and relation tokens."""

    chain: Chain | None
    where: Expr | None = None
    is_otherwise: bool = False


def _product(factors: list[Expr]) -> Expr:
    return factors[0] if len(factors) == 1 else mul(factors)


def total(terms: list[Expr]) -> Expr:
    return terms[0] if len(terms) == 1 else add(terms)


def _value(expr: Expr, token: Token) -> Expr:
    if kind_of(expr) != "a value":
        raise Misread(token.position, f"expected a value, not {kind_of(expr)}")
    return expr


def condition_of(chain: Chain) -> Expr:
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
    return [left[0] if len(left) == 1 else add(left), relation, total(right)]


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
    return factors if len(factors) == 1 else [mul(factors)]


def plus(terms: Operands, _: Token, factors: Operands) -> Operands:
    terms.append(factors[0] if len(factors) == 1 else mul(factors))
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
    return juxtaposed(factors, located(slash, power, divisor, -1))


def modulo(factors: Operands, sign: Token, modulus: Expr) -> Operands:
    return [located(sign, call, "mod", _product(factors), modulus)]


def floor_divided(factors: Operands, slashes: Token, divisor: Expr) -> Operands:
    return [call("floor", _product(divided(factors, slashes, divisor)))]


# Powers and atoms


def raised(base: Expr, caret: Token, exponent: Expr) -> Any:
    checkpoint()
    return located(caret, power, base, exponent)


def applied(function: Token, argument: Expr) -> Any:
    return located(function, call, function.text, argument)


def applied_to_value(function: Token, argument: Token) -> Any:
    return applied(function, argument.value)


def big_operator(*children: Any) -> Any:
    token, _, name, relation, low, _, _, high, body = children
    if relation.value != "==":
        raise Misread(relation.position, 'expected "="')
    return located(token, call, token.text, _product(body), name.value, total(low), high)


def value(token: Token) -> Any:
    return token.value


def called(token: Token, args: Operands, _: Token) -> Any:
    if token.text in FUNCTIONS and not (len(args) == 1 and token.text in ALSO_SEQUENCES):
        token.value = None
        return located(token, call, token.text, *args)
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
    return located(mark, call, "factorial", operand)
