"""The transform: an expression in the index to a sequence of partial fractions."""

from collections.abc import Mapping
from math import comb

from ocrs.algebra.field import LinearForm, Scalar
from ocrs.algebra.normal import evaluate
from ocrs.algebra.polynomials import numerator_of
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Add,
    Exponent,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    factors_of,
    from_factors,
    mul,
    power,
    substitute,
    terms_of,
    walk,
)
from ocrs.limits import MAX_DEGREE, MAX_TERMS, checkpoint, within
from ocrs.operational.rewriting import WAVES, in_simpler_functions, waves_added
from ocrs.sequences import indexing, periods
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import Denominator, FactorCache, IrreducibleFactor
from ocrs.sequences.piecewise import PiecewiseSequence, combination, common_starts, interlaced


class Transform:
    """Transforms expressions within one space. `known` holds the sequences solved so far.

    A base or a cosine that the field lacks raises `NotInField`; the caller then extends the field.
    """

    def __init__(
        self, factor_cache: FactorCache, index: Symbol, known: Mapping[str, PiecewiseSequence]
    ) -> None:
        self.factor_cache, self.field, self.index, self.known = (
            factor_cache,
            factor_cache.field,
            index,
            known,
        )
        self.angles: dict[Expr, None] = {}
        self.met_residues = False

    def sequence(self, expr: Expr, start: int) -> PiecewiseSequence:
        """Return the values of `expr` at the indices from `start` on."""
        field = self.field
        constant, terms = terms_of(expr)
        polynomials: dict[tuple[Expr, IrreducibleFactor], dict[int, Scalar]] = {}
        if constant:
            polynomials[ONE, self.factor_cache.steady] = {0: field.number(constant)}
        others: list[tuple[LinearForm, PiecewiseSequence]] = []
        for term, coefficient in terms.items():
            checkpoint()
            if type(term) is Term and self.index.name in term.names:
                others.append(({ONE: field.number(coefficient)}, self._term(term)))
                continue
            form, degree, irreducible, rest = self._classify(term, coefficient, start)
            if rest:
                others.append((form, self._product(degree, irreducible, rest, start)))
                continue
            for weight, c in form.items():
                row = polynomials.setdefault((weight, irreducible), {})
                row[degree] = row[degree] + c if degree in row else c
        piece = ExpPoly(self.factor_cache)
        for (weight, irreducible), row in polynomials.items():
            poly = field.poly([row.get(k, field.zero) for k in range(max(row) + 1)])
            piece.include_polynomial(weight, irreducible, poly, start)
        plain = PiecewiseSequence([start], [piece])
        if not others:
            return plain
        return combination(self.factor_cache, [*others, ({ONE: field.one}, plain)], start)

    def _classify(
        self, term: Expr, coefficient: Scalar, start: int
    ) -> tuple[LinearForm, int, IrreducibleFactor, dict[Expr, Exponent]]:
        """Write a product as form * n^degree * root^(n - start) * the rest."""
        field, name = self.field, self.index.name
        constants: list[Expr] = [Number(coefficient)]
        degree, root, rest = 0, None, {}
        for base, exponent in factors_of(term)[1].items():
            if isinstance(exponent, int) or name not in exponent.names:
                if name not in base.names:
                    constants.append(from_factors(ONE.value, {base: exponent}))
                elif type(base) is Symbol and isinstance(exponent, int) and exponent > 0:
                    degree = exponent
                    within(degree, MAX_DEGREE, "the degree of a polynomial")
                else:
                    rest[base] = exponent
                continue
            line = None if name in base.names else indexing.linear_in(exponent, self.index)
            ratio = line and base != ZERO and field.element(power(base, line[0]))
            if line and ratio:
                root = ratio if root is None else root * ratio
                if start or line[1] != ZERO:
                    constants.append(power(base, line[0] * start + line[1]))
            else:
                rest[base] = exponent
        irreducible = (
            self.factor_cache.steady if root is None else self.factor_cache.geometric(root)
        )
        return (
            field.split(mul(constants) if constants[1:] else constants[0]),
            degree,
            irreducible,
            rest,
        )

    def _product(
        self, degree: int, irreducible: IrreducibleFactor, rest: dict[Expr, Exponent], start: int
    ) -> PiecewiseSequence:
        lines = [e for b, e in rest.items() if isinstance(e, int) and self.index in terms_of(b)[1]]
        within(degree + sum(lines), MAX_DEGREE, "the degree of a polynomial")
        linearized = waves_added(rest, self.index)
        if linearized is None:
            factors = [self._power(base, exponent, start) for base, exponent in rest.items()]
        else:
            factors = [self.sequence(linearized, start)]
        if degree or irreducible is not self.factor_cache.steady:
            piece = ExpPoly(self.factor_cache)
            piece.include_polynomial(ONE, irreducible, self.field.q**degree, start)
            factors.append(PiecewiseSequence([start], [piece]))
        product = factors[0]
        for factor in factors[1:]:
            product = product.times(factor, start)
        return product

    def _power(self, base: Expr, exponent: Exponent, start: int) -> PiecewiseSequence:
        if not isinstance(exponent, int) or exponent < 0:
            return self._rewritten(from_factors(ONE.value, {base: exponent}), start)
        within(exponent, MAX_DEGREE, "the degree of a polynomial")
        if type(base) is Add:
            single = self.sequence(base, start)
        elif type(base) is Term:
            single = self._term(base)
        elif base.op in WAVES and (line := indexing.linear_in(base.args[0], self.index)):
            single = self._wave(base.op, *line, start)
        else:
            single = self._rewritten(base, start)
        # The products of different names cannot coincide.
        names = {w for w, _ in single.pieces[-1].parts if w is ONE or w.op in ("symbol", "term")}
        count = comb(len(names) - 1 + exponent, exponent) if names else 0
        within(count, MAX_TERMS, "the number of terms in a power")
        result = single
        for bit in bin(exponent)[3:]:
            result = result.times(result, start)
            result = result.times(single, start) if bit == "1" else result
        return result

    def _term(self, term: Term) -> PiecewiseSequence:
        shift = indexing.shift_of(term.args[0], self.index)
        if term.name not in self.known or shift is None:
            raise _no_transform(term)
        return self.known[term.name].delayed(-shift)

    def _wave(self, name: str, slope: Expr, offset: Expr, start: int) -> PiecewiseSequence:
        """sin and cos of slope*n + offset are annihilated by q^2 - 2*cos(slope)*q + 1."""
        field, q = self.field, self.field.q
        cosine = field.element(call("cos", slope))
        self.angles[slope] = None
        below = Denominator(self.factor_cache, self.factor_cache.factor(q * q - q * cosine * 2 + 1))
        turned = call("cos", offset) if name == "sin" else -call("sin", offset)
        piece = ExpPoly(self.factor_cache)
        for factor, above in (
            (call(name, offset), q - cosine),
            (turned * call("sin", slope), q**0),
        ):
            for weight, c in field.split(factor).items():
                piece.include_fraction(weight, above * c, below)
        return PiecewiseSequence([start], [piece.advanced(start)])

    def _rewritten(self, expr: Expr, start: int) -> PiecewiseSequence:
        """Reduce a factor that the table lacks to those that it has."""
        if expr.op == "rootsum":
            return self._sum_over_roots(expr, start)
        equal = in_simpler_functions(expr, self.index, start)
        if equal is not None:
            return self.sequence(equal, start)
        if not any(type(node) is Term and node.names for node in walk(expr)):
            for node in walk(expr):
                found = self._by_ranges(expr, node, start)
                if found is not None:
                    return found
            period = periods.period_of(expr, self.index)
            if period is not None:
                return self._by_residues(expr, period, start)
        if expr.op == "if":
            return self._by_indicator(expr, start)
        raise _no_transform(expr)

    def _by_ranges(self, expr: Expr, node: Expr, start: int) -> PiecewiseSequence | None:
        branch = indexing.as_branch(node) if self.index.name in node.names else None
        changes = branch and indexing.truth_changes(branch[0], self.index)
        if branch is None or changes is None:
            return None
        condition, then, otherwise = branch
        result, chosen = PiecewiseSequence([], []), None
        for point in sorted({start} | {change for change in changes if change > start}):
            truth = substitute(condition, {self.index: as_expr(point)})
            if truth.op not in ("true", "false"):
                return None
            if truth is chosen:
                continue
            chosen = truth
            part = self.sequence(substitute(expr, {node: then if truth else otherwise}), point)
            for index in common_starts([part], point):
                result.put(index, part.tail(index))
        return result.merged()

    def _by_indicator(self, expr: Expr, start: int) -> PiecewiseSequence:
        """if(c, a, b) is a*if(c, 1, 0) + b*if(c, 0, 1), whatever a and b are made of."""
        condition, then, otherwise = expr.args
        if {then, otherwise} == {ZERO, ONE}:
            raise _no_transform(condition)
        split = then * call("if", condition, ONE, ZERO) + otherwise * call(
            "if", condition, ZERO, ONE
        )
        return self.sequence(split, start)

    def _by_residues(self, expr: Expr, period: int, start: int) -> PiecewiseSequence:
        self.met_residues = True
        classes = [
            self.sequence(
                periods.in_residue_class(expr, self.index, period, residue),
                -((residue - start) // period),
            )
            for residue in range(period)
        ]
        return interlaced(self.factor_cache, classes, start)

    def _sum_over_roots(self, expr: Expr, start: int) -> PiecewiseSequence:
        """A sum of P(n)*r^n over the roots r of p is annihilated by a power of p."""
        polynomial, root, body = expr.args
        assert type(root) is Symbol
        coefficients = indexing.coefficients_in(polynomial, root)
        factor = indexing.coefficients_in(body / power(root, self.index), self.index)
        if coefficients is None or factor is None or self.index.name in polynomial.names:
            raise _no_transform(expr)
        p = self.field.poly([self.field.element(c) for c in coefficients])
        below = Denominator(
            self.factor_cache, dict.fromkeys(self.factor_cache.factor(p), len(factor))
        )
        indices = range(start, start + below.poly.degree())
        values = [evaluate(substitute(expr, {self.index: as_expr(k)})) for k in indices]
        forms = [self.field.split(value) for value in values]
        piece = ExpPoly(self.factor_cache)
        for weight in {weight: None for form in forms for weight in form}:
            column = [form.get(weight, self.field.zero) for form in forms]
            piece.include_fraction(weight, numerator_of(self.field, column, below.poly), below)
        return PiecewiseSequence([start], [piece])


def _no_transform(expr: Expr) -> Unsolved:
    return Unsolved(f"{expr} is not a sum of polynomials times exponentials")
