"""Laws of the engine on generated expressions."""

import cmath
import pickle
import re

from flint import acb, fmpq
from hypothesis import assume, given
from hypothesis import strategies as st
from support import agree, ball_at, expression_texts, parsed

import ocrs
from ocrs.expr import Symbol, map_children, numeric
from ocrs.expr.order import compare

expressions = expression_texts.map(parsed).filter(lambda expr: expr is not None)


def is_tight(expr):
    value = ball_at(expr)
    return value.is_finite() and value.rad() < 1e-60 and abs(value) < 1e50


@given(expression_texts)
def test_automatic_simplification_keeps_the_value(text):
    """Python's own complex arithmetic reads the same text, with nothing simplified."""
    expr = parsed(text)
    assume(expr is not None)
    point = {"a": 0.7 + 0.4j, "b": -1.3 + 0.9j, "n": 0.6 - 0.2j, "y0": -0.4 - 1.1j}
    cuts = []

    def guarded(function):
        def apply(x, *rest):
            cuts.append(abs(x) < 1e-6 or abs(x) > 30 or (x.real < 0 and abs(x.imag) < 1e-9))
            return function(x, *rest)

        return apply

    class Value(complex):
        def __pow__(self, other):
            return Value(guarded(pow)(complex(self), complex(other)))

    names = {
        name: guarded(getattr(cmath, name))
        for name in ["sin", "cos", "exp", "log", "sqrt", "sinh", "cosh"]
    }
    names |= point | {"pi": cmath.pi, "E": cmath.e, "I": 1j, "V": Value, "abs": abs}
    assume("atan" not in text)
    source = re.sub(r"(?<![a-z])\(", "V(", text.replace("y(0)", "y0")).replace("^", "**")
    try:
        expected = eval(source, names)
    except (ZeroDivisionError, OverflowError, ValueError):
        assume(False)
    assume(not any(cuts) and abs(expected) < 1e9)
    values = {ocrs.parse(k.replace("y0", "y(0)")): acb(v) for k, v in point.items()}
    assert abs(complex(ball_at(expr, values).mid()) - expected) < 1e-7 * (1 + abs(expected))


@given(expressions)
def test_automatic_simplification_is_idempotent(expr):
    def rebuilt(node):
        return map_children(node, rebuilt)

    assert rebuilt(expr) == expr


@given(expressions)
def test_text_json_and_pickle_give_it_back(expr):
    for copy in (
        ocrs.parse(str(expr)),
        ocrs.from_json(ocrs.export(expr, "json")),
        pickle.loads(pickle.dumps(expr)),
    ):
        assert copy == expr
        assert hash(copy) == hash(expr)


@given(expressions, st.sampled_from([ocrs.simplify, ocrs.expand, ocrs.factor]))
def test_rewriting_keeps_the_value(expr, rewrite):
    assume(is_tight(expr))
    result = rewrite(expr)
    assume(is_tight(result))
    assert agree(result, expr)


@given(expressions)
def test_simplify_is_idempotent(expr):
    assume(is_tight(expr))
    once = ocrs.simplify(expr)
    assert ocrs.simplify(once) == once


@given(expressions, expressions, expressions)
def test_the_order_is_total(u, v, w):
    assert compare(u, v) == -compare(v, u)
    assert (compare(u, v) == 0) == (u == v)
    if compare(u, v) <= 0 and compare(v, w) <= 0:
        assert compare(u, w) <= 0


@given(expressions)
def test_the_derivative_is_the_limit_of_difference_quotients(expr):
    assume("abs" not in str(expr))
    a, step = Symbol("a"), fmpq(1, 10**40)
    derivative = ocrs.differentiate(expr, a)
    with numeric.precision(400):
        point = acb(fmpq(7, 10), fmpq(2, 5))
        quotient = (ball_at(expr, {a: point + step}) - ball_at(expr, {a: point})) / step
        slope = ball_at(derivative, {a: point})
        assume(quotient.is_finite() and quotient.rad() < 1e-30 and abs(slope) < 1e9)
        assert abs(quotient - slope) < 1e-20
