"""Solutions and expressions in SMT-LIB. Values are `Real`, and an index is `Int`."""

from ocrs.expr import CONDITIONS, Expr, Symbol
from ocrs.notation.writing.definitions import Definitions
from ocrs.notation.writing.smt_terms import Script, applied, quoted


def write_expression(expr: Expr, index: Symbol) -> str:
    """Define `value!` as a function of the index."""
    script, is_condition = Script({index.name: "Int"}), expr.op in CONDITIONS
    body = script.condition(expr) if is_condition else script.real(expr)
    head = f"value! ({script.variables(index.names)}) {'Bool' if is_condition else 'Real'}"
    return "\n".join([*script.lines(), f"(define-fun {head}\n  {body})"])


def write_definitions(definitions: Definitions) -> str:
    """Define a function for each sequence, and assert what the answer assumes."""
    sorts = {x.name: "Int" if x in definitions.integers else "Real" for x in definitions.indices}
    script = Script(sorts, sequences=definitions.formulas)
    script.expect(*definitions.exprs())
    own = [x.name for x in definitions.indices]
    conditions = dict.fromkeys([*definitions.assumes, *definitions.domains.values()])
    varying = [script.condition(c) for c in conditions if not c.names.isdisjoint(own)]
    lines = [
        f"(assert {script.condition(c)})" for c in definitions.assumes if c.names.isdisjoint(own)
    ]
    if varying:
        lines.append(
            f"(define-fun assumes! ({script.variables(own)}) Bool {applied('and', varying)})"
        )
    for name, formula in definitions.formulas.items():
        head = f"{quoted(name)} ({script.variables(own)}) Real"
        where = definitions.range_of(name)
        lines.append(f"; for {'all integers' if where.op == 'true' else where}")
        lines.append(f"(define-fun {head}\n  {script.real(formula)})")
    return "\n".join([*script.lines(), *lines])
