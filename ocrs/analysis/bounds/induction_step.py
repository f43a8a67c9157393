"""The step of the induction for T(n) = sum(a*T(b*n + rounding)) + f(n), for all large n.

With x = n - d for a fixed d, rounding cannot take b*n + rounding - d past b*x. So a rising function
with φ(x) >= sum(a*φ(b*x)) + f(x + d) carries the bound T(n) <= φ(n - d) from small n to all. The
lower bound is its mirror image. For an index such as n/2 + sqrt(n), d grows like that root. φ is a
sum of powers and logarithms: one for each term of f, and x^p for the exponent of Akra and Bazzi
(1998), at which sum(a*b^p) is 1.
"""

from dataclasses import dataclass
from math import comb

from flint import arb, fmpq
from gmpy2 import mpq

from ocrs.algebra.field import from_flint
from ocrs.algebra.normal import is_zero, simplify
from ocrs.algebra.signs import assumed
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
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
    numeric,
    power,
    separate,
    sqrt,
    substitute,
    summands,
    walk,
)
from ocrs.expr.calculus import differentiate
from ocrs.growth.enclosure import Enclosure, Tail, TooEarly, real, span
from ocrs.growth.scales import CONSTANT, LINEAR, LOG, LOGLOG, Scale, compare, largest
from ocrs.limits import checkpoint

Terms = dict[Scale, Expr]

_EXPONENT_DIGITS = 6


def include(terms: Terms, scale: Scale, c: Expr) -> None:
    """Add c times `scale` to `terms` in place, and drop a term that cancels."""
    key = next((s for s in terms if s == scale or not s.compare(scale)), scale)
    terms[key] = terms.get(key, ZERO) + c
    if terms[key] == ZERO:
        del terms[key]


def outwards(ball: arb, side: int) -> Expr:
    """Return a short fraction beyond that end of a ball."""
    end = (ball.upper() if side > 0 else ball.lower()).fmpq()
    unit = fmpq(2) ** (int(end.p.bit_length()) - int(end.q.bit_length()) - 12)
    return Number(from_flint(unit * side * (end * side / unit).ceil()))


@dataclass(slots=True)
class DividingRecurrence:
    """The recurrence T(x) = sum(a*T(b*x)) + `forcing`, where `weights` maps each b to its a."""

    weights: dict[mpq, Expr]
    forcing: Expr

    def moment(self, degree: Expr, j: int = 0) -> Expr:
        """Return the sum of a*b^degree*log(b)^j."""
        pairs = [(Number(1 / b), a) for b, a in self.weights.items()]
        return add(a * power(c, -degree) * (-call("log", c)) ** j for c, a in pairs)

    def slack(self, degree: Expr) -> Expr:
        """Return what the recurrence leaves of x^degree, exactly 0 at the exponent."""
        found = 1 - self.moment(degree)
        return found if numeric.sign(found) is not None or not is_zero(found) else ZERO

    def exponent(self) -> tuple[Expr, Expr]:
        """Return bounds for the exponent, or for 0 if that is more. A formula is both."""
        if compare(self.moment(ZERO), ONE) <= 0:
            return ZERO, ZERO
        if len(self.weights) == 1:
            ((b, a),) = self.weights.items()
            return (p := call("log", a, Number(1 / b))), p
        (b, a), (other, c), *more = sorted(self.weights.items(), reverse=True)
        if not more and other == b * b:
            root = simplify((a + sqrt(a * a + 4 * c)) / 2)
            return (p := call("log", root, Number(1 / b))), p
        pairs = [(real(Number(b)), real(a)) for b, a in self.weights.items()]
        low, high = 0.0, 1.0
        while sum(a * b ** arb(high) for b, a in pairs) > 1:
            checkpoint()
            low, high = high, 2 * high
        for _ in range(40):
            middle = (low + high) / 2
            is_low = sum(float(a) * float(b) ** middle for b, a in pairs) > 1
            low, high = (middle, high) if is_low else (low, middle)
        for d in range(1, 13):
            guess = as_expr(round(low * d)) / d
            if abs(round(low * d) - low * d) < 1e-9 and self.slack(guess) == ZERO:
                return guess, guess
        ends = [mpq(round(low * 10**_EXPONENT_DIGITS) + k, 10**_EXPONENT_DIGITS) for k in (-1, 1)]
        values = [sum(a * b ** real(Number(p)) for b, a in pairs) for p in ends]
        if not values[0] > 1 > values[1]:
            raise Unsolved("the exponent of the recurrence cannot be enclosed")
        return Number(ends[0]), Number(ends[1])

    def image(self, scale: Scale, tail: Tail) -> list[tuple[Scale, Expr | arb]]:
        """Return m(x) - sum(a*m(b*x)) for one scale m, the leading term first."""
        logs, slack = integer_value(scale.logs), self.slack(scale.degree)
        if scale.rate == ONE and scale.loglogs == ZERO and logs is not None and logs >= 0:
            terms: list[tuple[Scale, Expr | arb]] = [
                (
                    Scale.of(scale.degree, as_expr(logs - j)),
                    -comb(logs, j) * self.moment(scale.degree, j),
                )
                for j in range(1, logs + 1)
            ]
            return terms if slack == ZERO else [(scale, slack), *terms]
        is_resonant = scale.rate == ONE and slack == ZERO
        if is_resonant and scale.loglogs != ZERO and scale != Scale.of(scale.degree) * LOGLOG:
            raise Unsolved(f"no rule bounds a recurrence with the forcing {scale.expr(tail.x)}")
        total, log = arb(0), tail.first.log()
        for b, a in self.weights.items():
            ratio, weight = real(Number(b)), real(a) * real(Number(b)) ** real(scale.degree)
            # log(b*x)/log(x) lies here, and so does what the mean value theorem asks for.
            shrunk = 1 + ratio.log() / log
            if is_resonant:
                factor = 1 if scale.logs == ZERO else real(scale.logs)
                total -= weight * ratio.log() * factor * span(shrunk ** (real(scale.logs) - 1), 1)
                continue
            weight *= span(shrunk ** real(scale.logs), 1)
            weight *= span((1 + shrunk.log() / log.log()) ** real(scale.loglogs), 1)
            if scale.rate != ONE:
                weight *= span(0, real(scale.rate) ** ((ratio - 1) * tail.first))
            total += weight
        return [
            (Scale.of(scale.degree, scale.logs - 1), total) if is_resonant else (scale, 1 - total)
        ]


def forcing_terms(forcing: Expr, offset: mpq, drift: Expr, side: int, tail: Tail) -> Terms:
    """Return powers and logarithms of x that bound the forcing from that side.

    The forcing is taken at x + offset, plus any fraction of `drift`.
    """
    x, theta, eta = tail.x, Symbol("#θ"), Symbol("#η")
    shift = eta * drift + offset
    smooth, noise = _roundings_as_noise(forcing)
    noise[theta] = noise[eta] = span(0, 1)
    terms: Terms = {}
    rough = []
    for part in summands(expand(smooth)):
        exact = _as_term(part, x)
        if exact is None or (shift != ZERO and exact[0].rate != ONE):
            rough.append(substitute(part, {x: x + shift}))
            continue
        include(terms, *exact)
        if shift != ZERO:
            rough.append(shift * substitute(differentiate(part, x), {x: x + theta * shift}))
    for part in (part for expr in rough for part in summands(expr)):
        exact, found = _as_term(part, x), tail.of(part, noise)
        if found.scale.compare(CONSTANT) < 0 and found.scale.rate != ONE:
            found = Enclosure(LINEAR**-ONE, found.ball * tail.ratio(found.scale, LINEAR**-ONE))
        # A ball around the values from 0 to 1 reaches a little below 0.
        if side < 0 and not found.ball > 0 and assumed({}).is_nonnegative(part):
            continue
        include(terms, *(exact or (found.scale, outwards(found.ball, side))))
    return terms


def _roundings_as_noise(forcing: Expr) -> tuple[Expr, dict[Expr, arb]]:
    """Write each floor and ceiling as its argument plus a symbol, and give the range of each."""
    roundings = [node for node in walk(forcing) if node.op in ("floor", "ceil")]
    errors = {node: Symbol(f"#{k}") for k, node in enumerate(roundings)}
    noise: dict[Expr, arb] = {
        e: span(0, -1 if node.op == "floor" else 1) for node, e in errors.items()
    }
    smooth = substitute(forcing, {node: node.args[0] + e for node, e in errors.items()})
    return smooth, noise


def _as_term(expr: Expr, x: Symbol) -> tuple[Scale, Expr] | None:
    c, varying = separate(expr, x.name)
    scale = CONSTANT
    for base, exponent in factors_of(varying)[1].items():
        e = as_expr(exponent)
        if e == x and not base.names and numeric.sign(base - 1) == 1:
            scale *= Scale.of(rate=base)
        elif base == x and not e.names:
            scale *= LINEAR**e
        elif base.op in ("log", "log2") and base.args[0] == x and not e.names:
            radix = (*base.args, as_expr(2) if base.op == "log2" else E)[1]
            if numeric.sign(radix - 1) != 1:
                return None
            scale, c = scale * LOG**e, c / call("log", radix) ** e
        else:
            return None
    return None if c.names else (scale, c)


def particular(split: DividingRecurrence, forcing: Terms, side: int, tail: Tail) -> Terms:
    """Return φ with φ(x) - sum(a*φ(b*x)) beyond the forcing on that side."""
    pending = dict(forcing)
    found: Terms = {}
    while pending:
        checkpoint()
        scale = largest(pending)
        c, source = pending.pop(scale), scale
        if scale.rate == ONE and split.slack(scale.degree) == ZERO:
            source = scale * LOG * (LOGLOG if scale.logs == -1 else CONSTANT)
        (_, lead), *lower = split.image(source, tail)
        if isinstance(lead, arb):
            if lead.contains(0):
                raise TooEarly(f"the effect of the forcing {scale.expr(tail.x)} has no known sign")
            # Which end is safe depends on the sign of the image.
            c = outwards(real(c) / lead, side if lead > 0 else -side)
        else:
            c = c / lead
        include(found, source, c)
        for other, d in lower:
            assert isinstance(d, Expr)
            include(pending, other, -c * d)
    return found


def satisfies_step(
    split: DividingRecurrence, phi: Terms, forcing: Terms, side: int, tail: Tail
) -> bool:
    """Tell whether φ does the step of the induction for this recurrence too."""
    exact: Terms = {scale: -c for scale, c in forcing.items()}
    parts = []
    for scale, c in phi.items():
        for other, d in split.image(scale, tail):
            if isinstance(d, arb):
                parts.append(Enclosure(other, d * real(c)))
            else:
                include(exact, other, c * d)
    parts += [Enclosure(scale, real(c)) for scale, c in exact.items() if not is_zero(c)]
    return not parts or bool(tail.total(parts).ball * side >= 0)


def is_nondecreasing(phi: Terms, tail: Tail) -> bool:
    """Return True if φ is proved not to decrease on the tail."""
    parts = []
    for scale, c in phi.items():
        step = scale / LINEAR
        for factor, other in (
            (call("log", scale.rate), scale),
            (scale.degree, step),
            (scale.logs, step / LOG),
            (scale.loglogs, step / LOG / LOGLOG),
        ):
            if factor != ZERO:
                parts.append(Enclosure(other, real(c * factor)))
    return not parts or bool(tail.total(parts).ball >= 0)
