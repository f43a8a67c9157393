"""A leading term as users get it."""

from dataclasses import dataclass, field, replace
from itertools import groupby, islice

from flint import acb, arb

from ocrs.algebra.assumptions import assume
from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.algebra.normal import simplify
from ocrs.algebra.signs import from_index
from ocrs.entry_points import entry_point
from ocrs.expr import (
    HALF,
    MINUS_ONE,
    ONE,
    ZERO,
    Expr,
    Symbol,
    add,
    all_names,
    as_expr,
    call,
    factors_of,
    integer_value,
    mentions,
    mul,
    numeric,
    power,
    separate,
    substitute,
    terms_in,
    unused_symbol,
    walk,
)
from ocrs.growth.algebraic import is_isolated_root
from ocrs.growth.expansions import Leading
from ocrs.growth.functions import EULER
from ocrs.growth.leading import leading, terms_of_expansion
from ocrs.growth.oscillation import stays_off_zero
from ocrs.growth.scales import LOG, Element, Scale
from ocrs.limits import while_printing
from ocrs.sequences.indexing import polynomial_in
from ocrs.storage import stored

ESTIMATED = "estimated numerically, and not proved"


@stored
@dataclass(frozen=True, slots=True)
class Corrected:
    """A leading term with corrections: `factor` times the sum of `terms`, the largest first.

    It is kept in parts, since an expression would neither keep their order nor their fractions.
    """

    factor: Expr
    terms: tuple[Expr, ...]

    def expr(self) -> Expr:
        """Return the sum as one expression."""
        return add(self.factor * term for term in self.terms)

    def __str__(self) -> str:
        if len(self.terms) < 2:
            return str(self.expr())
        if self.factor.op == "+" or self.factor == ONE:
            factor = "" if self.factor == ONE else f"({self.factor}) * "
        else:
            factor = f"{self.factor} * "
        total = " + ".join(map(str, self.terms)).replace("+ -", "- ")
        return f"{factor}({total})" if factor else total


@stored
@dataclass(frozen=True, slots=True)
class Asymptotics:
    """The expression is `leading` plus terms that are small beside `growth`, where `assumes` holds.

    If it `oscillates`, `leading` is `growth` times a bounded factor that may come near zero. If
    it is `estimated`, the constants are numerical, and neither they nor the choice of the dominant
    solution are proved.
    """

    leading: Expr
    growth: Expr
    oscillates: bool
    assumes: list[Expr]
    estimated: bool = False
    _corrected: Corrected | None = None
    notes: tuple[str, ...] = ()
    reading: str | None = field(default=None, compare=False)

    @property
    def expansion(self) -> Expr:
        """The leading term plus the correction terms that were asked for."""
        return self.leading if self._corrected is None else self._corrected.expr()

    @entry_point()
    def __repr__(self) -> str:
        whole = self._corrected or Corrected(ONE, (self.leading,))
        parts, legend = [self.growth, whole.factor, *whole.terms], list[str]()
        with while_printing():
            parts, legend = _with_named_roots(parts)
        growth, factor, *terms = parts
        remarks = [class_of(replace(self, growth=growth)), *legend, *self.notes]
        remarks += [f"assuming {condition}" for condition in self.assumes]
        remarks += [ESTIMATED] if self.estimated else []
        return "\n# ".join([str(Corrected(factor, tuple(terms))), *remarks])

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        formula = displayed([(None, "", self.expansion, None)], self.assumes)
        return f"{formula} (estimated)" if self.estimated else formula


@dataclass(frozen=True, slots=True)
class Request:
    """The index that grows, the digits of a numerical constant, and how many correction terms."""

    n: Symbol
    digits: int = 10
    corrections: int = 0


def _with_named_roots(exprs: list[Expr]) -> tuple[list[Expr], list[str]]:
    """Put a letter for each algebraic number that has no radicals, and say what it stands for."""
    exprs = list(map(_at_single_roots, exprs))
    roots = {x: None for expr in exprs for x in walk(expr) if is_isolated_root(x)}
    names: dict[Expr, Expr] = {}
    legend = []
    for root in sorted(roots, key=str):
        taken = all_names(*names.values()) | (all_names(*exprs) - all_names(*roots))
        name = names[root] = unused_symbol("rstuvw", taken)
        polynomial = substitute(root.args[0], {root.args[1]: name})
        with numeric.precision(128):
            value = numeric.rounded(numeric.enclose(root, 64), 10)
        legend.append(f"{name} is the root of {polynomial} near {value}")
    return [substitute(expr, names) for expr in exprs], legend


def _at_single_roots(expr: Expr) -> Expr:
    """Write each `rootsum` that selects one root as a function of that root."""
    values = {}
    for node in walk(expr):
        if node.op != "rootsum" or node.names or node.args[2].op != "if":
            continue
        polynomial, r, (condition, body, otherwise) = *node.args[:2], node.args[2].args
        count, root = (
            call("rootsum", polynomial, r, call("if", condition, x, ZERO)) for x in (ONE, r)
        )
        if otherwise == ZERO and body != r and numeric.floor(count + HALF) == 1:
            values[node] = substitute(body, {r: root})
            # A root of a real polynomial that is alone in its modulus is real.
            is_modulus = body == call("abs", r) and body in condition.args
            if is_modulus and type(r) is Symbol and polynomial_in(polynomial, r):
                with numeric.precision(128):
                    values[node] = root if numeric.enclose(root, 64).real > 0 else -root
    return substitute(expr, values) if values else expr


def class_of(found: Asymptotics) -> str:
    """Write the class of growth with Θ, or with O if the leading term oscillates."""
    return f"{'O' if found.oscillates else 'Θ'}({found.growth})"


def asymptotics_of(expr: Expr, request: Request) -> Asymptotics:
    """Return the leading term of `expr`. The conditions under which it is one are assumed."""
    n, found = request.n, leading(expr, request.n)
    if found is None:
        return Asymptotics(ZERO, ZERO, False, [])
    c, scale = _tidied(found.coefficient, n), found.scale
    if not is_constant(constant := separate(c, n.name)[0]) and EULER.name not in c.names:
        assume(*[nonzero_condition(x) for x in factors_of(constant)[1] if x.op != "sum"])
    term = _shown(c, request) * scale.expr(n)
    for base, e in factors_of(c)[1].items():
        if base.op == "log" and len(base.args) == 1 and not base.names and scale.logs == -e:
            term = mul([_shown(c, request), power(base, -e), scale.expr(n, base.args[0])])
    is_steady, terms, corrected = stays_off_zero(c, n), [found], None
    if request.corrections:
        terms = _first_terms(expr, request)
        is_plain = is_steady and EULER.name not in c.names and not _are_in_one_group(*terms[:2])
        unit = c if is_plain else ONE
        series = [
            _shown(_tidied(x.coefficient / unit, n), request) * (x.scale / _group_of(scale)).expr(n)
            for x in terms
        ]
        corrected = Corrected(unit * _group_of(scale).expr(n), tuple(series))
    is_rounded = any(EULER.name in x.coefficient.names for x in terms)
    return Asymptotics(term, scale.growth(n), not is_steady, [], is_rounded, corrected)


def _first_terms(expr: Expr, request: Request) -> list[Leading]:
    """A polynomial in log(n) counts as one correction."""
    groups = groupby(terms_of_expansion(expr, request.n), lambda term: _group_of(term.scale))
    found: list[Leading] = []
    for _, terms in islice(groups, request.corrections + 1):
        for term in terms:
            found.append(term)
            if term.scale == _group_of(term.scale):
                break  # it is the last of its group, and nothing more may be known
    return found


def _group_of(scale: Scale) -> Scale:
    is_polynomial = (integer_value(scale.logs) or 0) > 0 and not (
        scale / scale.beyond(Element(2))
    ).powers
    return scale / LOG**scale.logs if is_polynomial else scale


def _are_in_one_group(first: Leading, second: Leading | None = None) -> bool:
    return second is not None and _group_of(first.scale) == _group_of(second.scale)


def _tidied(c: Expr, n: Symbol) -> Expr:
    turns = as_expr(factors_of(c)[1].get(MINUS_ONE, 0))
    if turns.names and from_index(n, None).is_integer(
        turns / 2
    ):  # two alternating factors have met
        c /= MINUS_ONE**turns
    is_final = n.name in c.names or mentions(c, "rootsum", "sum")
    return c if is_final else simplify(c)


def _shown(c: Expr, request: Request) -> Expr:
    if EULER.name not in c.names:
        return c
    with numeric.precision(2 * numeric.bits_for(request.digits) + 60):
        euler = acb(arb.const_euler())
        if c.names == EULER.names and not terms_in(c):
            return numeric.rounded(numeric.ball(c, {EULER: euler}), request.digits)
        return substitute(c, {EULER: numeric.rounded(euler, request.digits)})
