"""Asymptotic expansions of an expression, for correction terms and for leading terms that cancel.

An expression is written as a sum of terms exp(P)*S. The exponent P has only terms that tend to
infinity, and S is a truncated series in x = 1/n, with powers of log(n), whose error is tracked.
Factorials enter through Stirling's series. If the series of the largest exponent vanishes as far as
it is known, all is done again with more terms.
"""

from __future__ import annotations

from functools import reduce

from flint import acb, arb
from gmpy2 import mpq

from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.conditions import is_constant, not_negative_integer
from ocrs.algebra.normal import is_zero, simplify
from ocrs.algebra.signs import from_index
from ocrs.errors import Unsolved
from ocrs.expr import (
    HALF,
    ONE,
    PI,
    ZERO,
    E,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    mul,
    numeric,
    power,
    separate,
    substitute,
    summands,
    terms_in,
    terms_of,
    unroll,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.expr.special import gamma_arguments
from ocrs.generating.taylor import LOG, Expansion, expansion
from ocrs.growth.asymptotics import Asymptotics, Corrected, Request
from ocrs.growth.leading import leading, on_last_branches
from ocrs.growth.periodic import with_signs
from ocrs.growth.scales import CONSTANT, compare
from ocrs.growth.special_functions import equivalent, in_exponentials
from ocrs.limits import checkpoint, within
from ocrs.sequences.indexing import linear_in

_X = Symbol("#x")
# Stands for (-1)^n, and for Euler's constant, which the notation has no name for.
_SIGN, _EULER = Symbol("#sign"), Symbol("#euler")
_EXTRA_ORDERS = (2, 6, 14)
_MOST_EXPONENTS = 200

# The series that multiplies exp(P), for each P.
Terms = dict[Expr, Expansion]


def expanded(expr: Expr, request: Request) -> Asymptotics:
    """Return the first 1 + `corrections` terms of the expansion that are not zero.

    >>> from ocrs import parse
    >>> expanded(parse("sqrt(n + 1) - sqrt(n)"), Request(Symbol("n"))).leading
    1/(2*sqrt(n))
    """
    n, wanted = request.n, request.corrections + 1
    expr = with_signs(on_last_branches(expr, n), n)
    for extra in _EXTRA_ORDERS:
        expander = _Expander(n, request.corrections + extra)
        terms = expander.of(expr)
        top = _largest(terms, n)
        found = [(e, c) for e, c in sorted(terms[top].terms.items()) if not _is_zero(c)]
        # A series may end, as that of a polynomial does; then fewer terms are all that there is.
        if len(found) >= wanted or (found and extra == _EXTRA_ORDERS[-1] and expander.is_complete):
            return _written(top, found[:wanted], request)
    raise Unsolved(f"the leading terms of {expr} cancel as far as they were expanded")


def _is_zero(c: Expr) -> bool:
    verdicts = [is_zero(substitute(c, {_SIGN: sign})) for sign in (ONE, -ONE)]
    if None in verdicts:
        raise Unsolved("cannot decide whether a term of the expansion is zero")
    return all(verdicts)


def _largest(terms: Terms, n: Symbol) -> Expr:
    return reduce(lambda top, p: p if _compare(p, top, n) > 0 else top, terms)


def _compare(p: Expr, q: Expr, n: Symbol) -> int:
    difference = leading(expand(p - q), n)
    if difference is None or difference.scale.compare(CONSTANT) <= 0:
        raise Unsolved(f"cannot tell exp({p}) and exp({q}) apart")
    if difference.scale.degree == ZERO:
        raise Unsolved(f"the powers of {n} in the expansion do not differ by rational numbers")
    return compare(difference.coefficient, ZERO)


def _written(exponent: Expr, terms: list[tuple[mpq, Expr]], request: Request) -> Asymptotics:
    n, (first, lead) = request.n, terms[0]
    size = _exponential(exponent, n) * power(n, as_expr(-first))
    logs = coefficients_in(lead, LOG) or [lead]
    while _is_zero(logs[-1]):
        logs.pop()
    top = simplify(logs[-1])
    sides = [substitute(top, {_SIGN: sign}) for sign in (ONE, -ONE)]
    is_steady = all(is_zero(side) is False for side in sides)
    for side in sides if is_steady else ():
        if _EULER.name not in side.names:
            assume_nonzero(side)
    unit = ONE if _EULER.name in top.names or len(logs) > 1 or not is_steady else top
    names = {LOG: -call("log", n), _SIGN: (-ONE) ** n}

    def shown(c: Expr) -> Expr:
        return substitute(_with_euler_rounded(simplify(c), request.digits), names)

    series = [
        shown(d * (-1) ** j / unit) * call("log", n) ** j * power(n, as_expr(first - e))
        for e, c in terms
        for j, d in reversed(list(enumerate(coefficients_in(c, LOG) or [c])))
        if not _is_zero(d)
    ]
    whole = Corrected(shown(unit) * size, tuple(series)) if request.corrections else None
    used = [c for _, c in terms] if request.corrections else [top]
    is_rounded = any(_EULER.name in c.names for c in used)
    growth = call("log", n) ** (len(logs) - 1) * size
    term = shown(top * (-1) ** (len(logs) - 1)) * growth
    return Asymptotics(term, growth, not is_steady, [], is_rounded, whole)


def _with_euler_rounded(c: Expr, digits: int) -> Expr:
    if _EULER.name not in c.names:
        return c
    with numeric.precision(2 * numeric.bits_for(digits) + 60):
        euler = acb(arb.const_euler())
        if c.names == _EULER.names and not terms_in(c):
            return numeric.rounded(numeric.ball(c, {_EULER: euler}), digits)
        return substitute(c, {_EULER: numeric.rounded(euler, digits)})


def _exponential(exponent: Expr, n: Symbol) -> Expr:
    """Write exp(exponent), with c*log(b)*f(n) as b^(c*f(n))."""
    factors = []
    for part in summands(exponent):
        logs = [b for b, e in factors_of(part)[1].items() if b.op == "log" and e == 1]
        log = max(logs, key=lambda b: (n.name in b.names, str(b)), default=None)
        if log is None or n.name in log.names:
            factors.append(power(E, part) if log is None else power(log.args[0], part / log))
        else:
            constant, varying = separate(part / log, n.name)
            is_whole = (integer_value(constant) or 0) > 0
            base = power(log.args[0], constant if is_whole else ONE)
            factors.append(power(base, varying if is_whole else part / log))
    return mul(factors)


class _Expander:
    """Expands to `order` powers of 1/n. It `is_complete` unless only a leading term was known."""

    def __init__(self, n: Symbol, order: int) -> None:
        self._n, self._order, self.is_complete = n, order, True

    def of(self, expr: Expr) -> Terms:
        checkpoint()
        n = self._n
        if n.name not in expr.names or expr == n:
            return self._monomial(expr, 0) if expr != n else self._monomial(ONE, -1)
        if expr.op == "+":
            return _sum([self.of(part) for part in summands(expr)])
        if expr.op in ("*", "^"):
            number, factors = factors_of(expr)
            parts = [self._power(base, as_expr(e)) for base, e in factors.items()]
            return reduce(_product, parts, self.of(Number(number)))
        return self._function(expr)

    def _monomial(self, c: Expr, e: int | mpq) -> Terms:
        return {ZERO: Expansion.of({mpq(e): [c]}, mpq(e + self._order))}

    def _single(self, expr: Expr) -> tuple[Expr, Expansion]:
        """Keep the largest exponent: the others are below every power of 1/n beside it."""
        terms = self.of(expr)
        top = _largest(terms, self._n)
        return top, terms[top]

    def _series(self, expr: Expr) -> Expansion:
        exponent, series = self._single(expr)
        if exponent == ZERO:
            return series
        if _compare(exponent, ZERO, self._n) > 0:
            raise Unsolved(f"no rule expands a function of {expr}")
        return Expansion({}, mpq(self._order))

    def _split(self, expr: Expr) -> tuple[Expr, mpq, Expr, Expansion]:
        """Write `expr` as exp(P)*c*x^v*(1 + rest)."""
        exponent, series = self._single(expr)
        v = next((e for e, c in sorted(series.terms.items()) if not _is_zero(c)), None)
        if v is None or series.terms[v].names & {LOG.name, _SIGN.name}:
            raise Unsolved(f"no rule expands a power or the logarithm of {expr}")
        c = series.terms[v]
        assume_nonzero(c)
        rest = series.times(1 / c, -v)
        return exponent, v, c, Expansion({e: d for e, d in rest.terms.items() if e > 0}, rest.order)

    def _composed(self, f: Expr, rest: Expansion) -> Expansion:
        """Put a series that tends to 0 for x in the function f."""
        order = min(rest.order, mpq(self._order))
        if order <= 0:
            raise Unsolved("too many terms of the expansion cancel")
        count = int(order / rest.valuation()) + 1
        outer = expansion(f, _X, count).terms
        if any(e < 0 or e.denominator > 1 or LOG.name in c.names for e, c in outer.items()):
            raise Unsolved("no rule expands a function at a point where it is singular")
        total = Expansion({}, order)
        for k in reversed(range(count)):
            total = total * rest + Expansion.of({mpq(0): [outer.get(mpq(k), ZERO)]}, order)
        return total

    def _require_positive(self, c: Expr) -> None:
        if is_constant(c) and numeric.sign(c) != 1:
            raise Unsolved(f"no rule expands a power or the logarithm of {c} times a series")
        assume(c > 0)

    def _logarithm(self, expr: Expr) -> Terms:
        if self._n.name not in expr.names:
            return self.of(call("log", expr))
        if expr.op in ("gamma", "factorial"):
            return self._log_gamma(expr.args[0] + int(expr.op == "factorial"))
        exponent, v, c, rest = self._split(expr)
        self._require_positive(c)
        series: Terms = {ZERO: self._composed(call("log", 1 + _X), rest)}
        return _sum([self.of(exponent), self.of(call("log", c) + as_expr(v) * LOG), series])

    def _exp(self, terms: Terms) -> Terms:
        n = self._n
        if any(p != ZERO and _compare(p, ZERO, n) > 0 for p in terms):
            raise Unsolved("no rule expands an exponential of an exponential")
        series = terms.get(ZERO, Expansion({}, mpq(self._order)))
        line = linear_in(series.terms.get(mpq(0), ZERO), LOG)
        large = add(c * n ** as_expr(-e) for e, c in series.terms.items() if e < 0)
        if line is None or not from_index(n, 1).is_real(substitute(large, {LOG: ONE})):
            raise Unsolved("no rule expands an exponential whose exponent may not be real")
        if _SIGN.name in large.names | line[0].names:
            raise Unsolved("no rule expands an exponential whose exponent alternates")
        whole = terms_of(line[0])[0]
        exponent = substitute(large + (line[0] - Number(whole)) * LOG, {LOG: -call("log", n)})
        rest = Expansion({e: c for e, c in series.terms.items() if e > 0}, series.order)
        factor = _exponential(expand(line[1]), n)
        return {expand(exponent): self._composed(E**_X, rest).times(factor, whole)}

    def _power(self, base: Expr, e: Expr) -> Terms:
        n, whole = self._n, integer_value(e)
        if n.name not in base.names | e.names:
            return self.of(power(base, e))
        if whole is not None and 0 < whole <= 4:
            return reduce(_product, [self.of(base)] * whole)
        if type(e) is Number:
            exponent, v, c, rest = self._split(base)
            if whole is None:
                self._require_positive(c)
            series = self._composed((1 + _X) ** e, rest).times(power(c, e), v * e.value)
            return {expand(exponent * e): series}
        if is_constant(base) and numeric.sign(base) == -1 and (line := linear_in(e, n)):
            slope = integer_value(line[0])
            if slope is not None:
                sign = self.of(_SIGN ** (slope % 2) * (-ONE) ** line[1])
                return _product(sign, self._power(-base, e))
        if n.name not in base.names and numeric.sign(base) != 1:
            raise Unsolved(f"no rule expands {base**e}")
        finer = _Expander(n, self._order + _degree(e, n))
        found = self._exp(_product(finer.of(e), finer._logarithm(base)))
        self.is_complete &= finer.is_complete
        return found

    def _log_gamma(self, z: Expr) -> Terms:
        """Stirling's series, with as many terms as the order needs."""
        line = linear_in(z, self._n)
        if line is None or numeric.sign(line[0]) != 1:
            raise Unsolved(f"no rule expands gamma({z})")
        tail = add(
            call("bernoulli", as_expr(k)) / (k * (k - 1) * z ** (k - 1))
            for k in range(2, self._order + 2, 2)
        )
        whole = (
            (z - HALF) * call("log", z) - z + (call("log", 2 * ONE) + call("log", PI)) / 2 + tail
        )
        return {
            ZERO: _Expander(self._n, self._order + 1)._series(whole).truncated(mpq(self._order))
        }

    def _harmonic(self, z: Expr, s: Expr) -> Terms:
        """The formula of Euler and Maclaurin."""
        line = linear_in(z, self._n)
        if line is None or numeric.sign(line[0]) != 1 or type(s) is not Number:
            raise Unsolved(f"no rule expands the harmonic number of {z}")
        parts = [_EULER + call("log", z) if s == 1 else call("zeta", s) + z ** (1 - s) / (1 - s)]
        parts.append(z**-s / 2)
        for k in map(as_expr, range(2, self._order + 2, 2)):
            weight = (
                call("bernoulli", k) * unroll(call("pochhammer", s, k - 1)) / call("factorial", k)
            )
            parts.append(-weight * z ** (1 - s - k))
        return {ZERO: self._series(add(parts)).truncated(self._order + s.value)}

    def _function(self, expr: Expr) -> Terms:
        n, op, args = self._n, expr.op, expr.args
        if op in ("log", "log2") and n.name not in add(args[1:]).names:
            radix = (*args, 2 * ONE if op == "log2" else E)[1]
            return _product(self._logarithm(args[0]), self.of(1 / call("log", radix)))
        if op == "harmonic":
            return self._harmonic(args[0], (*args, ONE)[1])
        if op == "binomial" and n.name not in args[0].names and args[1] == n:
            return self.of((-ONE) ** n * call("binomial", n - args[0] - 1, n))
        if gammas := gamma_arguments(expr):
            return self._gammas([(expand(z), e) for z, e in gammas])
        if (simpler := equivalent(expr, n)) is not None:
            self.is_complete = False
            return {p: s.truncated(s.valuation() + mpq(1, 2)) for p, s in self.of(simpler).items()}
        if op not in _ANALYTIC:
            raise Unsolved(f"no rule expands {expr}")
        return self._analytic(op, args[0])

    def _gammas(self, gammas: list[tuple[Expr, int]]) -> Terms:
        n = self._n
        fixed = [(z, e) for z, e in gammas if n.name not in z.names]
        if any(from_index(n, None).is_natural(-z) for z, _ in fixed):
            raise Unsolved("no rule expands a quotient of gamma functions at a pole")
        assume(*[not_negative_integer(z - 1) for z, _ in fixed if not is_constant(z)])
        logs: list[Terms] = [
            {ZERO: self._log_gamma(z)[ZERO].times(as_expr(e))}
            for z, e in gammas
            if n.name in z.names
        ]
        constant = mul([call("gamma", z) ** e for z, e in fixed])
        return _product(self._exp(_sum(logs)), self.of(constant))

    def _analytic(self, op: str, argument: Expr) -> Terms:
        if op in ("sinh", "cosh", "tanh"):
            return self.of(in_exponentials(op, argument))
        series = self._series(argument)
        if series.valuation() < 0 and op == "atan":
            side = compare(self._split(argument)[2], ZERO)
            return self.of(side * PI / 2 - call("atan", 1 / argument))
        centre = series.terms.get(mpq(0), ZERO)
        is_off_cuts = op in ("sin", "cos", "tan", "erf") or from_index(self._n, 1).is_real(argument)
        if series.valuation() < 0 or centre.names & {LOG.name, _SIGN.name} or not is_off_cuts:
            raise Unsolved(f"no rule expands {call(op, argument)}")
        rest = Expansion({e: c for e, c in series.terms.items() if e > 0}, series.order)
        return {ZERO: self._composed(call(op, centre + _X), rest)}


_ANALYTIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "erf")


def _degree(exponent: Expr, n: Symbol) -> int:
    """An exponent of this degree multiplies the error of a logarithm."""
    found = leading(exponent, n)
    return max(0, 1 + (numeric.floor(found.scale.degree) or 0)) if found else 0


def _sum(parts: list[Terms]) -> Terms:
    total: Terms = {}
    for terms in parts:
        for exponent, series in terms.items():
            total[exponent] = total[exponent] + series if exponent in total else series
    within(len(total), _MOST_EXPONENTS, "the number of exponentials in an expansion")
    return total


def _product(left: Terms, right: Terms) -> Terms:
    return _sum([{expand(p + q): s * t} for p, s in left.items() for q, t in right.items()])
