"""The transform: an expression in the index to a sequence of partial fractions.

The table of transforms has polynomials times powers r^n, sines and cosines (Berg, 1967). Its
entries are closed under sums and products, so an expression is transformed from its leaves up. A
branch on the index cuts the sequence into pieces, and a rounding or a remainder is transformed in
each residue class.
"""

from collections.abc import Hashable, Mapping
from math import comb

from gmpy2 import mpq

from ocrs.algebra.field import LinearForm
from ocrs.algebra.normal import evaluate
from ocrs.algebra.polynomials import numerator_of
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Add,
    Exponent,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    from_factors,
    mul,
    power,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.limits import MAX_DEGREE, MAX_TERMS, checkpoint, within
from ocrs.logic.one_integer import truth_changes
from ocrs.operational.kernels import UNIT_ROOT, Entries, Kernel
from ocrs.operational.rewriting import WAVES, in_simpler_functions, waves_added
from ocrs.sequences import indexing, periods
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import Denominator
from ocrs.sequences.indexing import linear_in
from ocrs.sequences.piecewise import PiecewiseSequence, combination, common_starts, interlaced

_LONGEST_ROUNDING_BY_RECURRENCE = 64


class Transform:
    """Transforms expressions within one kernel. `known` holds the sequences solved so far.

    A base or a cosine that the field lacks raises `NotInField`; the caller then extends the field.
    `angles` gathers the frequencies that were met, and `met_residues` says whether a rounding or a
    residue of the index was, so that the answer can be written in the terms of the problem.
    """

    def __init__(
        self, kernel: Kernel, index: Symbol, known: Mapping[str, PiecewiseSequence]
    ) -> None:
        self.kernel, self.index, self.known = kernel, index, known
        self.angles: dict[Expr, None] = {}
        self.met_residues = False

    def sequence(self, expr: Expr, start: int) -> PiecewiseSequence:
        """Return the y with y(n) = `expr` for all n from `start` on.

        >>> from ocrs import parse
        >>> from ocrs.operational.kernels import RationalKernel
        >>> Transform(RationalKernel(), Symbol("n"), {}).sequence(parse("n*2^n"), 0).at(5)
        {1: mpq(160,1)}
        """
        kernel, field = self.kernel, self.kernel.scalars
        constant, terms = (expr.constant, expr.terms) if type(expr) is Add else terms_of(expr)
        entries: Entries = {UNIT_ROOT: {ONE: [field.number(constant)]}} if constant else {}
        others: list[tuple[LinearForm, PiecewiseSequence]] = []
        for term, coefficient in terms.items():
            if type(term) is Term and term.names and self.index.name in term.names:
                others.append(({ONE: field.number(coefficient)}, self._term(term)))
                continue
            form, degree, root, rest = self._classify(term, coefficient, start)
            if rest:
                others.append((form, self._product(degree, root, rest, start)))
                continue
            for weight, c in form.items():
                row = entries.setdefault(root, {}).setdefault(weight, [])
                if len(row) <= degree:
                    row += [field.zero] * (degree + 1 - len(row))
                row[degree] = row[degree] + c if row[degree] else c
        piece = kernel.of_entries(entries, start)
        plain = PiecewiseSequence([start], [piece])
        for _, other in others:
            if other.starts[-1] > start:
                return combination(kernel.constant, [*others, ({ONE: field.one}, plain)], start)
        for form, other in others:
            piece.include_multiple(other.tail(start), form)
        return plain

    def _classify(
        self, term: Expr, coefficient: mpq, start: int
    ) -> tuple[LinearForm, int, Hashable, dict[Expr, Exponent]]:
        """Write coefficient*term as form * n^degree * root^(n - start) * the rest."""
        field, n = self.kernel.scalars, self.index
        if term is n:
            return {ONE: field.number(coefficient)}, 1, UNIT_ROOT, {}
        checkpoint()
        constants: dict[Expr, Exponent] = {}
        rest: dict[Expr, Exponent] = {}
        degree, powers = 0, []
        for base, exponent in term.factors.items() if type(term) is Mul else ((term, 1),):
            if base is n and type(exponent) is int and exponent > 0:
                within(degree := exponent, MAX_DEGREE, "the degree of a polynomial")
            elif n.name in base.names:
                rest[base] = exponent
            elif isinstance(exponent, int) or n.name not in exponent.names:
                constants[base] = exponent
            elif (type(base) is not Number or base.value) and (
                line := (ONE, ZERO) if exponent is n else linear_in(exponent, n)
            ):
                powers.append((base, exponent, *line))
            else:
                rest[base] = exponent
        if not constants and not powers:
            return {ONE: field.number(coefficient)}, degree, UNIT_ROOT, rest
        weight, root = from_factors(coefficient, constants), None
        if powers:
            weight, root = self._exponential(weight, powers, start)
            if root is None:  # the base is a zero in disguise
                rest |= {base: exponent for base, exponent, _, _ in powers}
        return field.split(weight), degree, UNIT_ROOT if root is None else root, rest

    def _exponential(
        self, weight: Expr, powers: list[tuple[Expr, Expr, Expr, Expr]], start: int
    ) -> tuple[Expr, Hashable | None]:
        """Write weight times each base^(slope*n + offset) as a weight times root^(n - start)."""
        ratios = [base if slope is ONE else power(base, slope) for base, _, slope, _ in powers]
        root = self.kernel.root(ratios, start)
        if root is None:
            return weight, None
        first = [power(b, slope * start + x) for b, _, slope, x in powers if start or x is not ZERO]
        return mul([weight, *first]) if first else weight, root

    def _product(
        self, degree: int, root: Hashable, rest: dict[Expr, Exponent], start: int
    ) -> PiecewiseSequence:
        """Return n^degree * root^(n - start) * the product of the powers in `rest`."""
        lines = [
            e
            for b, e in rest.items()
            if type(b) is Add and type(e) is int and self.index in b.terms
        ]
        within(degree + sum(lines), MAX_DEGREE, "the degree of a polynomial")
        are_terms = all(type(base) is Term for base in rest)
        if not are_terms and (linearized := waves_added(rest, self.index)) is not None:
            factors = [self.sequence(linearized, start)]
        else:
            factors = [self._power(base, exponent, start) for base, exponent in rest.items()]
        if degree or root is not UNIT_ROOT:
            field = self.kernel.scalars
            entries: Entries = {root: {ONE: [field.zero] * degree + [field.one]}}
            factors.append(PiecewiseSequence([start], [self.kernel.of_entries(entries, start)]))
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
        elif base.op in WAVES and (line := linear_in(base.args[0], self.index)):
            single = self._wave(base.op, *line, start)
        else:
            single = self._rewritten(base, start)
        if exponent > 4:
            # The products of different names cannot coincide.
            weights = single.pieces[-1].weights()
            names = {w for w in weights if w is ONE or w.op in ("symbol", "term")}
            count = comb(len(names) - 1 + exponent, exponent) if names else 0
            within(count, MAX_TERMS, "the number of terms in a power")
        result = single
        for bit in bin(exponent)[3:]:
            result = result.times(result, start)
            result = result.times(single, start) if bit == "1" else result
        return result

    def _term(self, term: Term) -> PiecewiseSequence:
        if term.name not in self.known or term.index is not self.index:
            raise _no_transform(term)
        found = self.known[term.name]
        return found.delayed(-term.shift) if term.shift else found

    def _wave(self, name: str, slope: Expr, offset: Expr, start: int) -> PiecewiseSequence:
        """sin and cos of slope*n + offset are annihilated by q^2 - 2*cos(slope)*q + 1."""
        field, q = self.kernel.field, self.kernel.field.q
        cosine = field.element(call("cos", slope))
        self.angles[slope] = None
        below = Denominator(self.kernel, self.kernel.factor(q * q - q * cosine * 2 + 1))
        turned = call("cos", offset) if name == "sin" else -call("sin", offset)
        piece = ExpPoly(self.kernel)
        for factor, above in (
            (call(name, offset), q - cosine),
            (turned * call("sin", slope), q**0),
        ):
            for weight, c in field.split(factor).items():
                piece.include_fraction(weight, above * c, below)
        return PiecewiseSequence([start], [self.kernel.of_fractions(piece.advanced(start), start)])

    def _rewritten(self, expr: Expr, start: int) -> PiecewiseSequence:
        """Reduce a factor that the table lacks to those that it has."""
        if expr.op == "rootsum":
            return self._sum_over_roots(expr, start)
        if expr.op in ("floor", "ceil", "mod") and (rounded := self._rounded_line(expr, start)):
            return rounded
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

    def _rounded_line(self, expr: Expr, start: int) -> PiecewiseSequence | None:
        """A rounding or remainder of a rational line satisfies y(n + period) = y(n) + constant."""
        line, modulus = indexing.affine_in(expr.args[0], self.index), expr.args[-1]
        if line is None or (expr.op == "mod" and type(modulus) is not Number):
            return None
        slope, offset = line
        period = int((slope / modulus.value if type(modulus) is Number else slope).denominator)
        if period > _LONGEST_ROUNDING_BY_RECURRENCE:
            return None
        places = [slope * k + offset for k in range(start, start + period + 1)]
        if type(modulus) is Number:
            values = [x % modulus.value for x in places]
        else:
            values = [mpq(x // 1 if expr.op == "floor" else -(-x // 1)) for x in places]
        kernel, self.met_residues = self.kernel, True
        values[-1] -= values[0]
        forms: list[LinearForm] = [{ONE: kernel.scalars.number(x)} if x else {} for x in values]
        *first, rise = forms
        steps = {0: -kernel.scalars.one, period: kernel.scalars.one}
        return PiecewiseSequence(
            [start], [kernel.solve_one(steps, first, kernel.constant(rise, start))]
        )

    def _by_ranges(self, expr: Expr, node: Expr, start: int) -> PiecewiseSequence | None:
        branch = indexing.as_branch(node) if self.index.name in node.names else None
        changes = branch and truth_changes(branch[0], self.index)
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
        found = interlaced(self.kernel, classes, start)
        return PiecewiseSequence(
            found.starts, [*map(self.kernel.of_fractions, found.pieces, found.starts)]
        )

    def _sum_over_roots(self, expr: Expr, start: int) -> PiecewiseSequence:
        """A sum of P(n)*r^n over the roots r of p is annihilated by a power of p."""
        polynomial, root, body = expr.args
        assert type(root) is Symbol
        coefficients = coefficients_in(polynomial, root)
        factor = coefficients_in(body / power(root, self.index), self.index)
        if coefficients is None or factor is None or self.index.name in polynomial.names:
            raise _no_transform(expr)
        p = self.kernel.field.poly([self.kernel.field.element(c) for c in coefficients])
        below = Denominator(self.kernel, dict.fromkeys(self.kernel.factor(p), len(factor)))
        indices = range(start, start + below.poly.degree())
        values = [evaluate(substitute(expr, {self.index: as_expr(k)})) for k in indices]
        forms = [self.kernel.field.split(value) for value in values]
        piece = ExpPoly(self.kernel)
        for weight in {weight: None for form in forms for weight in form}:
            column = [form.get(weight, self.kernel.field.zero) for form in forms]
            piece.include_fraction(
                weight, numerator_of(self.kernel.field, column, below.poly), below
            )
        return PiecewiseSequence([start], [self.kernel.of_fractions(piece, start)])


def _no_transform(expr: Expr) -> Unsolved:
    return Unsolved(f"{expr} is not a sum of polynomials times exponentials")
