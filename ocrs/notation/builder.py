"""What each rule of the grammar builds. A method gets the rule's children, tokens included."""

from dataclasses import dataclass
from typing import Any

from ocrs.expr import FUNCTIONS, MINUS_ONE, Expr, Term, add, call, mul, power, scale
from ocrs.expr.functions import kind_of
from ocrs.limits import checkpoint
from ocrs.notation.lexer import ALSO_SEQUENCES
from ocrs.notation.tokens import Misread, Token, located

Children = list[Any]


@dataclass(slots=True)
class Clause:
    """What stands between two separators. `chain` alternates expressions and relation tokens."""

    chain: Children | None
    where: Expr | None = None
    is_otherwise: bool = False


def _product(factors: list[Expr]) -> Expr:
    return factors[0] if len(factors) == 1 else mul(factors)


def _total(terms: list[Expr]) -> Expr:
    return terms[0] if len(terms) == 1 else add(terms)


def _value(expr: Expr, token: Token) -> Expr:
    if kind_of(expr) != "a value":
        raise Misread(token.position, f"expected a value, not {kind_of(expr)}")
    return expr


def condition_of(chain: Children) -> Expr:
    links = [
        located(chain[k], call, chain[k].value, chain[k - 1], chain[k + 1])
        for k in range(1, len(chain), 2)
    ]
    return call("and", *links)


class Builder:
    def first_item(self, children: Children) -> Children:
        return children

    def next_item(self, children: Children) -> Any:
        children[0].append(children[2])
        return children[0]

    def plain_statement(self, children: Children) -> Clause:
        return Clause(children[0])

    def bare_statement(self, children: Children) -> Clause:
        return Clause([_total(children[0])])

    def ranged_statement(self, children: Children) -> Clause:
        return Clause(children[0], children[2])

    def remaining_statement(self, children: Children) -> Clause:
        return Clause(children[0], is_otherwise=True)

    def range_first_statement(self, children: Children) -> Clause:
        return Clause(children[3], children[1])

    def range_statement(self, children: Children) -> Clause:
        return Clause(None, children[-1])

    def first_link(self, children: Children) -> Children:
        return [_total(children[0]), children[1], _total(children[2])]

    def next_link(self, children: Children) -> Children:
        return [*children[0], children[1], _total(children[2])]

    def chain_condition(self, children: Children) -> Expr:
        return condition_of(children[0])

    def connective(self, children: Children) -> Expr:
        return call(children[1].type.lower(), children[0], children[2])

    def negated(self, children: Children) -> Expr:
        return call("not", children[1])

    def parenthesized(self, children: Children) -> Any:
        return children[1]

    def parenthesized_sum(self, children: Children) -> Expr:
        return _total(children[1])

    def total(self, children: Children) -> Expr:
        return _total(children[0])

    def first_term(self, children: Children) -> Children:
        return [_product(children[0])]

    def plus(self, children: Children) -> Any:
        children[0].append(_product(children[2]))
        return children[0]

    def minus(self, children: Children) -> Any:
        children[0].append(scale(_product(children[2]), MINUS_ONE.value))
        return children[0]

    def first_value(self, children: Children) -> Children:
        return [children[0].value]

    def times_value(self, children: Children) -> Any:
        children[0].append(children[-1].value)
        return children[0]

    def first_signed(self, children: Children) -> Children:
        # The sign stays a factor, so that -(a + b)*c does not distribute it.
        return [MINUS_ONE, children[1]] if children[0].text == "-" else [children[1]]

    def with_sign(self, children: Children) -> Any:
        checkpoint()
        return -children[1] if children[0].text == "-" else children[1]

    def divided(self, children: Children) -> Any:
        children[0].append(located(children[1], power, children[2], -1))
        return children[0]

    def modulo(self, children: Children) -> Children:
        return [located(children[1], call, "mod", _product(children[0]), children[2])]

    def floor_divided(self, children: Children) -> Children:
        return [call("floor", _product(self.divided(children)))]

    def juxtaposed(self, children: Children) -> Any:
        children[0].append(children[1])
        return children[0]

    def raised(self, children: Children) -> Any:
        checkpoint()
        return located(children[1], power, children[0], children[2])

    def applied(self, children: Children) -> Any:
        return located(children[0], call, children[0].text, children[1])

    def applied_to_value(self, children: Children) -> Any:
        return self.applied([children[0], children[1].value])

    def big_operator(self, children: Children) -> Any:
        token, _, name, relation, low, _, _, high, body = children
        if relation.value != "==":
            raise Misread(relation.position, 'expected "="')
        return located(token, call, token.text, _product(body), name.value, _total(low), high)

    def value(self, children: Children) -> Any:
        return children[0].value

    def called(self, children: Children) -> Any:
        token, args, _ = children
        if token.text in FUNCTIONS and not (len(args) == 1 and token.text in ALSO_SEQUENCES):
            token.value = None
            return located(token, call, token.text, *args)
        # The token keeps the term, for the statement's list of terms as written.
        token.value = Term(token.text, tuple(_value(arg, token) for arg in args))
        return token.value

    def listed(self, children: Children) -> Any:
        return located(children[0], call, "list", *(children[1] if len(children) > 2 else ()))

    def factorial(self, children: Children) -> Any:
        return located(children[1], call, "factorial", children[0])
