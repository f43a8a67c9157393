"""The built-in functions: their numbers of arguments, and the factory that simplifies calls."""

from collections.abc import Callable
from functools import partial

from ocrs.errors import InputError
from ocrs.expr import elementary, logic, special
from ocrs.expr.arithmetic import power, sqrt
from ocrs.expr.nodes import (
    BINDERS,
    CONDITIONS,
    INF,
    ONE,
    RELATIONS,
    ZERO,
    Call,
    E,
    Expr,
    Number,
    Symbol,
)

Rule = Callable[..., Expr | None]
_MANY = 1 << 30


def _empty_range(empty: Expr, body: Expr, symbol: Expr, low: Expr, high: Expr) -> Expr | None:
    if low == INF or high == -INF:
        return empty
    length = high - low
    return empty if body == empty or (type(length) is Number and length.value < 0) else None


# name: (fewest arguments, most arguments, a rule that returns None if nothing simplifies)
_BUILT_INS: dict[str, tuple[int, int, Rule]] = {
    "sqrt": (1, 1, sqrt),
    "exp": (1, 1, partial(power, E)),
    "log": (1, 2, elementary.log),
    "log2": (1, 1, elementary.log2),
    **{name: (1, 1, partial(elementary.circular, name)) for name in ("sin", "cos", "tan")},
    **{name: (1, 1, partial(elementary.arc, name)) for name in ("asin", "acos", "atan")},
    **{name: (1, 1, partial(elementary.odd, name)) for name in elementary.ODD},
    "cosh": (1, 1, elementary.cosh),
    "acosh": (1, 1, lambda x: ZERO if x == ONE else None),
    "abs": (1, 1, logic.absolute),
    "floor": (1, 1, logic.floor),
    "ceil": (1, 1, logic.ceil),
    "mod": (2, 2, logic.mod),
    **{name: (1, _MANY, partial(logic.extremum, name)) for name in ("min", "max")},
    "factorial": (1, 1, special.factorial),
    "gamma": (1, 1, special.gamma),
    "binomial": (2, 2, special.binomial),
    "pochhammer": (2, 2, special.pochhammer),
    "harmonic": (1, 2, special.harmonic),
    **{name: (k, k, partial(special.count, name)) for name, (k, _) in special.COUNTS.items()},
    **{name: (2, 2, partial(special.orthogonal, name)) for name in special.ORTHOGONAL},
    **{f"bessel{kind}": (2, 2, lambda order, x: None) for kind in "jyik"},
    **{name: (1, 1, partial(special.fibonacci, name)) for name in ("fibonacci", "lucas")},
    "zeta": (1, 1, special.zeta),
    "digitsum": (2, 2, special.digit_sum),
    **{name: (2, 2, partial(special.divisibility, name)) for name in ("gcd", "lcm")},
    # That of x^n in a series. The public functions work it out before any method sees it.
    "coefficient": (3, 3, lambda function, x, n: None),
    "polylog": (2, 2, special.polylog),
    "hyper": (3, 3, lambda upper, lower, z: ONE if z == ZERO else None),
    "sum": (4, 4, partial(_empty_range, ZERO)),
    "product": (4, 4, partial(_empty_range, ONE)),
    "rootsum": (3, 3, lambda polynomial, root, body: ZERO if body == ZERO else None),
    "if": (3, 3, logic.branch),
    "list": (0, _MANY, lambda *items: None),
    **{name: (2, 2, partial(logic.relation, name)) for name in RELATIONS},
    **{name: (0, _MANY, partial(logic.connective, name)) for name in ("and", "or")},
    "not": (1, 1, logic.negation),
    "true": (0, 0, lambda: None),
    "false": (0, 0, lambda: None),
}

_WITH_OTHER_ARGUMENTS = BINDERS | {"and", "or", "not", "if", "hyper", "coefficient"}
OPERATIONS = frozenset(_BUILT_INS)
# Functions whose names a user may also give to sequences, with their numbers of arguments.
UNRESERVED = {
    "fibonacci": 1,
    "lucas": 1,
    "zeta": 1,
    "digitsum": 2,
    "gcd": 2,
    "lcm": 2,
    "coefficient": 3,
}
FUNCTIONS = OPERATIONS - CONDITIONS - {"list"} - UNRESERVED.keys()


def call(name: str, *args: Expr) -> Expr:
    """Return the simplified call of a built-in function, relation or connective."""
    fewest, most, rule = _BUILT_INS[name]
    if not fewest <= len(args) <= most:
        raise _wrong_count(name, len(args))
    takes_values = name not in _WITH_OTHER_ARGUMENTS
    for position, arg in enumerate(args):
        if takes_values and type(arg) is not Call:
            continue
        wanted = _kind_wanted(name, position)
        if kind_of(arg) != wanted and not (wanted == "a name" and type(arg) is Symbol):
            raise InputError(f"argument {position + 1} of {name} must be {wanted}, not {arg}")
    simplified = rule(*args)
    return Call(name, args) if simplified is None else simplified


def _wrong_count(name: str, count: int) -> InputError:
    fewest, most, _ = _BUILT_INS[name]
    wanted = str(fewest)
    if most != fewest:
        wanted += " or more" if most == _MANY else f" or {most}"
    message = f"{name} takes {wanted} {'arguments' if most > 1 else 'argument'}, not {count}"
    if name in ("sum", "product"):
        message += f": write {name}(f, k, low, high)"
    return InputError(message)


def is_infinite(expr: Expr) -> bool:
    """Tell whether `expr` is a sum or a product with a limit `inf` or `-inf`."""
    return expr.op in ("sum", "product") and any("inf" in x.names for x in expr.args[2:])


def kind_of(expr: Expr) -> str:
    """Return "a value", "a condition" or "a list", as a message would call `expr`."""
    if type(expr) is not Call:
        return "a value"
    return (
        "a condition" if expr.name in CONDITIONS else "a list" if expr.op == "list" else "a value"
    )


def _kind_wanted(name: str, position: int) -> str:
    if name in ("and", "or", "not") or (name == "if" and position == 0):
        return "a condition"
    if (name in BINDERS or name == "coefficient") and position == 1:
        return "a name"
    return "a list" if name == "hyper" and position < 2 else "a value"
