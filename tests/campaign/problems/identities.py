"""Equations between expressions in n: true ones, near misses, and ones that are true only mostly."""

from campaign.oracle.reading import substituted
from campaign.problems.pieces import chance, nonzero, offset

IDENTITIES = [
    ("sum(k^2, k, 0, n)", "n*(n+1)*(2*n+1)/6"),
    ("sum(k*k!, k, 0, n)", "(n+1)! - 1"),
    ("sum(binomial(n, k), k, 0, n)", "2^n"),
    ("sum(k*binomial(n, k), k, 0, n)", "n*2^(n-1)"),
    ("sum(binomial(n, k)^2, k, 0, n)", "binomial(2*n, n)"),
    ("sum((-1)^k*binomial(n, k), k, 0, n)", "0^n"),
    ("sum((-1)^k*binomial(n, k), k, 0, n)", "0"),
    ("sum(harmonic(k), k, 1, n)", "(n+1)*harmonic(n) - n"),
    ("sum(binomial(a+k, k), k, 0, n)", "binomial(a+n+1, n)"),
    ("sum(binomial(k, m), k, 0, n)", "binomial(n+1, m+1)"),
    ("(a-1)*sum(a^k, k, 0, n)", "a^(n+1) - 1"),
    ("sum(a^k, k, 0, n)", "(a^(n+1) - 1)/(a-1)"),
    ("product(k+a, k, 0, n-1)", "pochhammer(a, n)"),
    ("product(2*k-1, k, 1, n)", "(2*n)!/(2^n*n!)"),
    ("binomial(a, n)", "(-1)^n*binomial(n-a-1, n)"),
    ("binomial(a+1, n+1)", "binomial(a, n) + binomial(a, n+1)"),
    ("binomial(n+m, m)", "binomial(n+m, n)"),
    ("binomial(n+a, a)", "binomial(n+a, n)"),
    ("binomial(n-1, n-1)", "1"),
    ("binomial(n-2, 1)", "binomial(n-2, n-3)"),
    ("floor(n/2) + ceil(n/2)", "n"),
    ("cos(pi*n/2)^2", "1 - mod(n, 2)"),
    ("abs(n - 3)", "n - 3"),
    ("sqrt(4^n)", "2^n"),
    ("sqrt(a^2)^n", "a^n"),
    ("(n+1)*legendre(n+1, a) + n*legendre(abs(n-1), a)", "(2*n+1)*a*legendre(n, a)"),
]


def identity(r):
    """Return two sides, and an index that deserves a look because they may first differ there."""
    sides, late = r.choice(IDENTITIES), offset(r) + r.choice([0, 6])
    if chance(r, 0.25):
        shift = f"n + {r.randint(1, 3)}"
        sides = [substituted(side, n=shift) for side in sides]
    left, right = r.sample(sides, 2)
    if chance(r, 0.3):
        factor = r.choice([nonzero(r), "(n+1)", "2^n", "b"])
        left, right = f"{factor}*({left})", f"{factor}*({right})"
    if chance(r, 0.4):
        right += " + " + r.choice(
            [f"binomial(n, {late})", f"if(n == {late}, 1, 0)", f"floor(n/{late + 1})"]
        )
    return left, right, late
