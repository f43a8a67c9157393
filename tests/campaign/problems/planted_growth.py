"""Recurrences whose growth or limit is known from how they were built."""

from campaign.oracle.reading import substituted
from campaign.problems.pieces import chance

# y(n+2) = p*y(n+1) + q*y(n), with y(0), y(1), and the leading term from the literature.
CLASSICS = [
    ("(2*n+5)/(n+4)", "3*(n+1)/(n+4)", 1, 1, "3^(n+3/2)/(2*sqrt(pi)*n^(3/2))"),
    ("1", "n+1", 1, 1, "n^(n/2)*exp(sqrt(n) - n/2 - 1/4)/sqrt(2)"),
    ("(7*n^2+21*n+16)/(n+2)^2", "8*(n+1)^2/(n+2)^2", 1, 2, "2*8^n/(sqrt(3)*pi*n)"),
    ("(2*n+3)*(17*n^2+51*n+39)/(n+2)^3", "-(n+1)^3/(n+2)^3", 1, 5,
     "(1+sqrt(2))^(4*n+2)/(2^(9/4)*(pi*n)^(3/2))"),
    ("2*n+3", "-n*(n+1)", 1, 1, "n!*exp(2*sqrt(n) - 1/2)/(2*sqrt(pi)*n^(3/4))"),
    ("(2*n+3)/(n+2)", "3*(n+1)/(n+2)", 1, 1, "3^(n+1/2)/(2*sqrt(pi*n))"),
    ("2*n+3", "-(n+1)^2", 0, 1, "n!*log(n)"),
    ("2*(n+1)", "-1", "besselj(0, 1)", "besselj(1, 1)", "1/(2^n*n!)"),
]  # fmt: skip
# A factor h(n), with h(n+1)/h(n).
FACTORS = [("1", "1"), ("n!", "n+1"), ("1/n!", "1/(n+1)"), ("n+3", "(n+4)/(n+3)"),
           ("binomial(2*n, n)", "(4*n+2)/(n+1)")]  # fmt: skip


def twisted_classic(r):
    """Return statements for c*b^n*h(n) times a classic, and the leading term of that."""
    p, q, first, second, leading = r.choice(CLASSICS)
    (h, ratio), b, c = r.choice(FACTORS), r.choice(["1", "2", "-1", "1/3", "-5/2"]), r.randint(1, 9)
    now, then = (f"({b})*({substituted(ratio, n=index)})" for index in ("n", "n+1"))
    start = f"{c}*({substituted(h, n='0')})"
    statements = [
        f"y(n+2) = ({p})*{then}*y(n+1) + ({q})*{then}*{now}*y(n) for n >= 0",
        f"y(0) = {start}*{first}",
        f"y(1) = {start}*{substituted(now, n='0')}*{second}",
    ]
    return "; ".join(statements), f"{c}*({b})^n*({h})*{leading}"


def stable_filter(r):
    """Return statements with the parameter a, the roots that decide stability, and the limit."""
    steady = r.choice(["3", "-1/2", "a + 1"])
    roots = ["a", *r.sample(["1/2", "-2/3", "a/2", "1 - a"], int(chance(r, 0.6)))]
    if len(roots) == 1:
        return f"y(n+1) = a*y(n) + (1 - a)*({steady}); y(0) = 17", roots, steady
    u, v = (f"({x})" for x in roots)
    right = f"({u} + {v})*y(n+1) - {u}*{v}*y(n) + (1 - {u})*(1 - {v})*({steady})"
    return f"y(n+2) = {right}; y(0) = 17; y(1) = 19", roots, steady
