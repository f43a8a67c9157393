"""Generators of expressions and problems, and comparisons that several tests share."""

from fractions import Fraction

from flint import acb, arb, fmpq
from hypothesis import strategies as st

import ocrs
from ocrs.expr import Symbol, Term, numeric, unroll, walk

small = st.integers(-3, 3)
rationals = st.builds(Fraction, st.integers(-6, 6), st.sampled_from([1, 1, 1, 2, 3]))


def _combined(children):
    return st.one_of(
        st.builds("({}) {} ({})".format, children, st.sampled_from("+-*/"), children),
        st.builds("({})^({})".format, children, st.sampled_from(EXPONENTS)),
        st.builds("{}({})".format, st.sampled_from(FUNCTIONS), children),
    )


EXPONENTS = ["2", "3", "-1", "-2", "1/2", "-1/2", "2/3", "n", "n + 1", "-n", "n/2 - 1", "1 - n"]
FUNCTIONS = ["sin", "cos", "exp", "log", "sqrt", "atan", "sinh", "cosh", "abs", "-"]
LEAVES = ["a", "b", "n", "y(0)", "1", "2", "3", "-2", "6", "1/2", "-3/4", "pi", "I", "E", "pi/3"]
expression_texts = st.recursive(st.sampled_from(LEAVES), _combined, max_leaves=7)

FORCINGS = [
    "1", "n", "n^2", "n^3", "2^n", "(-1)^n", "3^(n-1)", "(1/2)^n", "4^(n/2)", "2^(n/2)", "0^n",
    "binomial(n, 2)", "binomial(n+1, 3)", "binomial(n, n-2)", "sin(pi*n/2)", "cos(pi*n/3)",
    "sin(2*pi*n/3 + 1)", "cos(pi*n/4)", "cos(n)", "sin(n)", "cosh(n)", "sinh(n*log(2))", "I^n",
    "floor(n/2)", "ceil((2*n+1)/3)", "mod(n, 3)", "mod(n+1, 4)", "(-1)^floor(n/2)", "2^floor(n/2)",
    "if(n < 3, 1, n)", "if(n == 2, 5, 0)", "if(mod(n, 2) == 0, 2^n, n)", "abs(n - 4)", "max(n, 2)",
    "min(n^2, 9)", "sqrt(2)", "c", "sqrt(4^n)", "2^(n/2)*8^(n/6)",
]  # fmt: skip
forcings = st.lists(
    st.tuples(rationals, st.lists(st.sampled_from(FORCINGS), min_size=1, max_size=2)), max_size=2
).map(lambda terms: " + ".join(f"({c})*{'*'.join(fs)}" for c, fs in terms) or "0")


def parsed(text):
    """Return the expression, or None if it has no value."""
    try:
        return ocrs.parse(text)
    except ocrs.InputError:
        return None


def unless_refused(function, *arguments, **options):
    """Return the answer, or None if no method applies. A negative claim still raises its error.

    This is for problems that ocrs need not answer, so that a test does not pin an inability.
    """
    try:
        return function(*arguments, **options)
    except ocrs.Unsolved:
        return None


def ball_at(expr, values=None):
    """Enclose `expr` at fixed, unremarkable values of its symbols and terms."""
    leaves = {node for node in walk(expr) if isinstance(node, Symbol | Term)}
    seeds = {leaf: sum(ord(c) * (k + 3) ** 2 for k, c in enumerate(str(leaf))) for leaf in leaves}
    with numeric.precision(400):
        point = {leaf: acb(fmpq(seed % 211 + 17, 103)) for leaf, seed in seeds.items()}
        return numeric.ball(expr, point | (values or {}))


def agree(u, v):
    x, y = ball_at(u), ball_at(v)
    with numeric.precision(400):
        return abs(x - y) < arb(10) ** -40 * (1 + abs(x))


def assert_matches_iteration(text, solution, count=12, at=None):
    """The printed formulas, read back, must give what plain iteration gives."""
    at = at or {}
    for name, values in ocrs.terms(text, count).items():
        formula = ocrs.parse(str(solution[name]))
        assert formula == solution[name]
        for k, expected in values.items():
            if name in solution.ends and k > int(solution.ends[name]):
                break
            found = unroll(ocrs.substitute(formula, {solution.index: k, **at}))
            assert agree(found, expected), f"{name}({k}) is {expected}, not {found}"
