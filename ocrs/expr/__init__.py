"""Immutable expressions with automatic simplification."""

# `nodes` loads first: it imports the modules behind its operators once its classes exist.
from ocrs.expr.nodes import (  # isort: skip
    BINDERS,
    CONDITIONS,
    CONSTANTS,
    FALSE,
    HALF,
    INF,
    MINUS_ONE,
    ONE,
    PI,
    RELATIONS,
    TRUE,
    ZERO,
    Add,
    Call,
    Constant,
    E,
    Exponent,
    Expr,
    I,
    Mul,
    Number,
    Operand,
    Rounded,
    Symbol,
    Term,
    as_expr,
    integer_value,
)
from ocrs.expr.arithmetic import (
    add,
    factors_of,
    from_factors,
    from_terms,
    mul,
    power,
    power_by_integer,
    scale,
    separate,
    sqrt,
    summands,
    terms_of,
)
from ocrs.expr.expansion import expand
from ocrs.expr.functions import FUNCTIONS, call
from ocrs.expr.rewrite import (
    all_names,
    free_parts,
    fresh_symbol,
    map_children,
    replace_terms,
    size,
    substitute,
    terms_in,
    unroll,
    walk,
)

__all__ = [
    "BINDERS", "CONDITIONS", "CONSTANTS", "FALSE", "FUNCTIONS", "HALF", "INF", "MINUS_ONE", "ONE",
    "PI", "RELATIONS", "TRUE", "ZERO", "Add", "Call", "Constant", "E", "Exponent", "Expr", "I",
    "Mul", "Number", "Operand", "Rounded", "Symbol", "Term", "add", "all_names",
    "as_expr", "call", "expand", "factors_of", "free_parts", "fresh_symbol", "from_factors",
    "from_terms", "integer_value", "map_children",
    "mul", "power", "power_by_integer", "replace_terms", "scale", "separate", "size", "sqrt",
    "substitute", "summands", "terms_in", "terms_of", "unroll", "walk",
]  # fmt: skip
