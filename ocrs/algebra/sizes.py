"""The sizes and likely times of flint's operations on multivariate polynomials.

A call into flint cannot be interrupted, and it ends the process if memory runs out. The number of
terms does not tell the cost: x^n - 1 has two, and its quotient by x - 1 has n. So above a small
degree each function here bounds the result first. Times are rough, measured on a slow machine.
"""

from math import comb, gcd, prod
from typing import Any

from flint import nmod_poly

from ocrs.limits import MAX_BITS, MAX_DEGREE, MAX_TERMS, afford, checkpoint, paced, within

# Up to this total degree, the number of terms alone tells the cost well enough.
LOW_DEGREE = 40
_PRIME = (1 << 61) - 1


def height(polynomial: Any) -> int:
    """Estimate the bits of the largest coefficient, from a sample."""
    count = len(polynomial)
    places = {(count - 1) * k // 6 for k in range(7)} if count else ()
    return max((polynomial.coefficient(k).height_bits() for k in places), default=0)


def check_work(a: Any, b: Any, seconds_per_pair: float) -> None:
    """Check the size and the likely time of an operation that pairs the terms of a and b."""
    pairs = len(a) * len(b)
    if pairs > 1000:
        within(pairs, 100 * MAX_TERMS, "the size of a product of polynomials")
        afford(seconds_per_pair * pairs * (1 + (height(a) + height(b)) / 64) ** 1.3)


def product(a: Any, b: Any) -> Any:
    """Return a*b, after checking its size."""
    check_work(a, b, 1e-8)
    return a * b


def terms_in_power(polynomial: Any, exponent: int) -> int:
    """Bound the number of terms in a power."""
    if len(polynomial) < 2:
        return 1
    in_box = prod(int(degree) * exponent + 1 for degree in polynomial.degrees())
    return min(in_box, _multisets(len(polynomial), exponent))


def _multisets(kinds: int, count: int) -> int:
    """Count the ways to choose with repetition; a number that is over every limit is cut short."""
    return comb(kinds - 1 + count, min(kinds - 1, count, 20))


def _check_result(terms: int, bits: int, passes: int) -> None:
    within(terms, 10 * MAX_TERMS, "the number of terms in a polynomial")
    within(terms * bits, 256 * MAX_BITS, "the size of a polynomial, in bits,")
    afford(passes * terms * (5e-8 + 2e-10 * bits))


def check_division(a: Any, b: Any) -> None:
    """Check the quotient of a by b, in the lexicographic order."""
    if a.total_degree() <= LOW_DEGREE or len(b) < 2:
        return
    ours, theirs = [int(d) for d in a.degrees()], [int(d) for d in b.degrees()]
    main = next(k for k, degree in enumerate(theirs) if degree)
    steps = ours[main] - theirs[main] + 1
    # Each round replaces the leading term of b by the others, and lowers the degree by the gap.
    rounds = steps // max(1, theirs[main] - int(b.monomial(1)[main]))
    if rounds > LOW_DEGREE:
        box = steps * prod(ours[k] + d * rounds + 1 for k, d in enumerate(theirs) if k > main and d)
        terms = min(box, _multisets(len(b), rounds))
        # If a is dense, it is most often a multiple of b, and the quotient is no larger.
        if len(a) < rounds:
            _check_result(terms, rounds * max(1, height(b) - 1), len(b))
        else:
            check_work(a, b, 2e-8)


def check_composition(polynomial: Any, position: int, image: Any) -> None:
    """Check the result of putting the polynomial `image` for one variable."""
    if polynomial.total_degree() <= LOW_DEGREE:
        return
    degree = int(polynomial.degrees()[position])
    if degree > LOW_DEGREE and image:
        bits = degree * (height(image) + len(image) - 2)
        within(bits, MAX_BITS, "the size of a number, in bits,")
        _check_result(terms_in_power(image, degree), bits, len(polynomial) + 10)


def common_divisor(a: Any, b: Any) -> Any:
    """Return the gcd, after checking its cost and that of dividing a and b by it."""
    check_work(a, b, 2e-8)
    if (a.total_degree() > LOW_DEGREE or b.total_degree() > LOW_DEGREE) and len(a) > 1 < len(b):
        _check_sparse_gcd(a, b)
    return a.gcd(b)


def _check_sparse_gcd(a: Any, b: Any) -> None:
    """flint works densely in each shared variable, and a cofactor may fill the gaps in it."""
    checkpoint()
    fills = {}
    for k, degrees in enumerate(zip(a.degrees(), b.degrees(), strict=True)):
        if min(degrees) > 0 and max(degrees) > LOW_DEGREE:
            (low, step, span), (other_low, other_step, other_span) = _spread(a, k), _spread(b, k)
            if step and other_step:
                stride = gcd(step, other_step)
                length = max(span, other_span) // stride
                within(length, MAX_TERMS, "the degree of a polynomial")
                afford(1e-6 * length)
                fills[k] = length, stride, low, other_low
    terms = max(len(a), len(b))
    if prod(length for length, *_ in fills.values()) <= max(terms, 100_000):
        return
    for k, (length, stride, low, other_low) in fills.items():
        if _image(a, k, low, stride).gcd(_image(b, k, other_low, stride)).degree() > 0:
            terms *= max(1, length // max(len(a), len(b)))
    _check_result(terms, height(a), 4)


def _spread(polynomial: Any, position: int) -> tuple[int, int, int]:
    """Return the lowest exponent of a variable, the stride of its exponents, and their range."""
    exponents = {int(monomial[position]) for monomial in paced(polynomial.monoms())}
    low = min(exponents)
    return low, gcd(*[e - low for e in exponents]), max(exponents) - low


def _image(polynomial: Any, position: int, low: int, stride: int) -> nmod_poly:
    """Return the polynomial in one variable, modulo a prime and at a fixed point of the others."""
    image = nmod_poly([], _PRIME)
    for monomial, c in paced(list(polynomial.terms())):
        others = (
            pow(1009 + 2 * k, int(e), _PRIME) for k, e in enumerate(monomial) if k != position
        )
        value = prod(others) * int(c.p) * pow(int(c.q), _PRIME - 2, _PRIME)
        image[(int(monomial[position]) - low) // stride] += value % _PRIME
    return image


def check_factoring(degree: int, bits: int) -> None:
    """Check the factorization of a polynomial in one variable over the rationals."""
    within(degree, 2 * MAX_DEGREE, "the degree of a polynomial to factor")
    afford(3e-9 * degree**3 + 3e-9 * degree**2 * bits * (1 + bits / 10_000))
