"""The one table of commands. The command line, the batch protocol and the manual follow it.

Each command calls the public function of its name. A flag and a field of a request are passed as
the keyword of their name, if the function has one.
"""

import re
from argparse import ArgumentTypeError
from typing import Any, NamedTuple

Flag = tuple[tuple[str, ...], dict[str, Any]]


class Command(NamedTuple):
    """`flags` are those besides --timeout, --limit, --language and, if it `has_digits`, --digits.

    A command that `is_op` can be requested in a batch. `aliases` has the flags and fields that are
    another name for a keyword.
    """

    summary: str
    example: str
    flags: list[Flag]
    has_digits: bool = True
    is_op: bool = True
    aliases: dict[str, str] = {}  # noqa: RUF012


_METHODS = ("auto", "operational", "characteristic", "gf", "egf")
_FORMATS = ("text", "latex", "json", "smtlib", "python", "mathematica", "proof")


def positive(text: str) -> int:
    if not text.isascii() or not text.isdigit() or not 0 < len(text) < 10 or not int(text):
        raise ArgumentTypeError(f"expected a positive integer, not {text!r}")
    return int(text)


def size_limit(text: str) -> tuple[str, int]:
    parts = re.fullmatch(r"(\w+)=([0-9]{1,18})", text)
    if parts is None:
        raise ArgumentTypeError(f"expected a name and a number, as in order=5000, not {text!r}")
    return parts[1], int(parts[2])


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _flag(*names: str, **options: Any) -> Flag:
    return names, options


_FORMAT = _flag("--format", choices=_FORMATS, default="text", help="how to write the answer")
_START = _flag("--start", type=int, default=0, help="the index of the first term (default 0)")
_NO_SPECIAL = _flag(
    "--no-special",
    dest="special",
    action="store_false",
    help="no Bessel functions or orthogonal polynomials",
)
_FORM = _flag("--form", choices=("real", "complex", "mod"), help="how to write complex roots")
_ONLY = _flag(
    "--only", type=_names, metavar="X,Y", help="solve only these unknowns, and what they depend on"
)
_OVER = _flag(
    "--over", choices=("naturals", "integers"), help="the values of the indices (default naturals)"
)
_ASSUME = _flag("--assume", metavar="CONDITION", help="what is known of the names, as in a > 1")
_EXPANSION_POINT = [
    _flag("--variable", metavar="X", help="the variable (default x, or the only name)"),
    _flag("--about", metavar="POINT", default="0", help="where to expand, also inf (default 0)"),
]
_FAR_OUT = [
    _ASSUME,
    _flag("--index", metavar="N", default="n", help="the name that grows (default n)"),
    _flag("--name", help="the sequence, if there are several"),
]
_TRANSFORM = [
    _FORMAT,
    _flag("--index", metavar="N", default="n", help="the index (default n)"),
    _flag("--variable", metavar="Q", default="q", help="the shift operator (default q)"),
]
COMMANDS = {
    "solve": Command(
        "find the closed form of a recurrence, a system or a loop (the default)",
        'ocrs "y(n+1) = 2*y(n) + 1; y(0) = 0"',
        [
            _FORMAT,
            _ASSUME,
            _NO_SPECIAL,
            _OVER,
            _ONLY,
            _flag(
                "--along",
                metavar="LINE",
                help="with several indices, only a line such as n,n or n,2",
            ),
            _flag("--cases", action="store_true", help="also solve at special parameter values"),
            _flag("--asymptotics", action="store_true", help="also give each leading term"),
            _flag("--method", choices=_METHODS, help="solve in this way"),
            _flag("--steps", action="store_true", help="show the intermediate results"),
            _FORM,
            _flag(
                "--solve-for", metavar="P", help="the parameter that a surplus condition is to fix"
            ),
        ],
    ),
    "terms": Command(
        "list values by plain iteration",
        'ocrs terms "a(n+1) = a(n)^2 + 1; a(0) = 1" -n 6',
        [
            _flag(
                "-n", "--count", type=positive, default=10, help="values of each index (default 10)"
            )
        ],
    ),
    "term": Command(
        "compute one term, however far out",
        'ocrs term "a(n) = n*a(n-1) + a(n-2); a(0) = 0; a(1) = 1" --at 100000 --modulus 1000003',
        [
            _FORMAT,
            _flag(
                "--at", required=True, metavar="INDEX", help="the index of the term, or 3,4 for two"
            ),
            _flag("--name", help="the sequence, if there are several"),
            _flag("--modulus", type=int, metavar="M", help="give only the residue modulo M"),
        ],
        aliases={"at": "index"},
    ),
    "sum": Command(
        "write sums and products in closed form",
        'ocrs sum "sum(k*2^k, k, 1, n)"',
        [_ASSUME, _FORMAT, _NO_SPECIAL],
    ),
    "bounds": Command(
        "prove lower and upper bounds for a recurrence or for inequalities",
        'ocrs bounds "T(n) = T(floor(n/2)) + T(ceil(n/2)) + n; T(1) = 0"',
        [_ASSUME, _OVER, _ONLY],
    ),
    "loop": Command(
        "summarise a loop: closed forms, trip count, exit state and invariants",
        "ocrs loop \"while i < N: i' = i + 1; s' = s + i; i(0) = 0; s(0) = 0\"",
        [
            _flag(
                "--format",
                choices=("text", "json", "smtlib", "proof"),
                default="text",
                help="how to write it",
            ),
            _ASSUME,
            _flag("--parts", metavar="P,Q", help="only some of solutions, trips, exit, invariants"),
            _flag(
                "--degree", type=positive, metavar="D", help="search for invariants up to degree D"
            ),
            _flag("--index", metavar="N", help="the name of the counter (default n)"),
        ],
    ),
    "asymptotics": Command(
        "give the leading term of an expression or of a recurrence",
        'ocrs asymptotics "binomial(2*n, n)"',
        [
            *_FAR_OUT,
            _flag("--corrections", type=int, default=0, metavar="K", help="give K further terms"),
            _flag("--variable", metavar="X", help="take the coefficients of the power series in X"),
        ],
    ),
    "limit": Command(
        "give the limit of an expression, or the steady state of a recurrence",
        'ocrs limit "y(n+1) = a*y(n) + b"',
        _FAR_OUT,
    ),
    "basis": Command(
        "list the polynomial, rational or hypergeometric solutions of an equation",
        'ocrs basis "(n+4)*a(n+2) + a(n+1) = (n+1)*a(n)" --kind rational',
        [
            _flag(
                "--kind",
                choices=("polynomial", "rational", "hypergeometric"),
                default="hypergeometric",
            )
        ],
    ),
    "annihilator": Command(
        "give the linear recurrence that has these solutions",
        'ocrs annihilator "2^n, n!"',
        [_flag("--index", metavar="N", default="n", help="the index (default n)")],
        has_digits=False,
    ),
    "prove": Command(
        "prove or refute an identity between sums",
        'ocrs prove "sum(binomial(n, k)^2, k, 0, n) = binomial(2*n, n)"',
        [
            _ASSUME,
            _flag("--index", metavar="N", help="the index, if the limits have several names"),
        ],
        has_digits=False,
    ),
    "gf": Command(
        "give the generating function of a recurrence or of an expression in n",
        'ocrs gf "F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1"',
        [
            _FORMAT,
            _flag("--kind", choices=("ordinary", "exponential"), default="ordinary"),
            _flag(
                "--index", metavar="N", default="n", help="the index of an expression (default n)"
            ),
            _flag("--variable", metavar="Z", help="the variable of the function (default z)"),
            _START,
        ],
    ),
    "series": Command(
        "give the power series of a function, with a formula for its coefficients",
        'ocrs series "asin(x)"',
        [*_EXPANSION_POINT, _NO_SPECIAL, _FORMAT, _FORM],
    ),
    "taylor": Command(
        "give the first terms of an expansion",
        'ocrs taylor "tan(x)" --order 8',
        [
            _FORMAT,
            *_EXPANSION_POINT,
            _flag("--order", type=int, default=6, help="the first power to leave out (default 6)"),
        ],
    ),
    "series-solution": Command(
        "solve a linear differential equation by series",
        "ocrs series-solution \"y'' + y = 0\"",
        [
            _flag("--variable", metavar="X", default="x", help="the variable (default x)"),
            _FORMAT,
            _FORM,
        ],
    ),
    "guess": Command(
        "guess a recurrence from first terms",
        "ocrs guess 1 1 2 5 14 42 132 429",
        [_START],
    ),
    "well-founded": Command(
        "decide whether a recursion with these shifts always ends",
        'ocrs well-founded "(-1, 0), (0, -1), (1, -2)"',
        [],
        has_digits=False,
    ),
    "convolution": Command(
        "solve an equation with constant coefficients on all integers or reals",
        'ocrs convolution "y(n) = y(n-1) + y(n-2) + r(n)" --no-roots',
        [
            _FORMAT,
            _flag("--domain", choices=("integers", "reals"), default="integers"),
            _flag(
                "--no-roots",
                dest="roots",
                action="store_false",
                help="write binomials instead of roots",
            ),
            _flag(
                "--initial", metavar="EXPR", help="on the reals, the values on the first interval"
            ),
        ],
    ),
    "plot": Command(
        "draw a sequence with its bounds, to PNG or SVG",
        'ocrs plot "T(n) = T(floor(n/2)) + T(ceil(n/2)) + n; T(1) = 0" -o mergesort.png',
        [
            _flag("-n", "--count", type=positive, default=64, help="how many values (default 64)"),
            _flag(
                "-o",
                "--output",
                required=True,
                metavar="FILE",
                help="a name that ends in .png or .svg",
            ),
        ],
        is_op=False,
        aliases={"output": "path"},
    ),
    "simplify": Command(
        "simplify an expression",
        'ocrs simplify "(x^2 - 1)/(x - 1)"',
        [
            _ASSUME,
            _FORMAT,
            _flag("--where", metavar="CONDITION", help="what is known of an integer, as in k >= 0"),
        ],
    ),
    "expand": Command(
        "multiply out an expression",
        'ocrs expand "(x + 1)^3"',
        [_FORMAT],
    ),
    "factor": Command(
        "factor an expression",
        'ocrs factor "x^4 - 1"',
        [_FORMAT],
    ),
    "apart": Command(
        "split a rational function into partial fractions",
        'ocrs apart "1/(x^2 - 1)"',
        [
            _FORMAT,
            _flag("--variable", metavar="X", help="the variable, if there are several names"),
            _flag("--form", choices=("complex",), help="split the denominator into linear factors"),
        ],
    ),
    "transform": Command(
        "give Berg's operator of a sequence",
        'ocrs transform "binomial(n, k)"',
        _TRANSFORM,
        aliases={"variable": "operator"},
    ),
    "inverse-transform": Command(
        "give the sequence of an operator",
        'ocrs inverse-transform "1/(q^3 - 1)"',
        _TRANSFORM,
        aliases={"variable": "operator"},
    ),
    "batch": Command(
        "answer JSON requests, one a line",
        "ocrs batch --jobs 2 < requests.jsonl",
        [_flag("--jobs", type=positive, default=1, metavar="N", help="use N processes")],
        has_digits=False,
        is_op=False,
    ),
}
# What a field of a request has to be. The functions check all others themselves.
FIELD_TYPES: dict[str, tuple[type | tuple[type, ...], str]] = {
    "input": (str, "a string"),
    "only": (list, "a list of names"),
    "cases": (bool, "true or false"),
    "steps": (bool, "true or false"),
    "structured": (bool, "true or false"),
    "form": (str, "a string"),
    "format": (str, "a string"),
    "roots": (bool, "true or false"),
    "special": (bool, "true or false"),
    "asymptotics": (bool, "true or false"),
    "method": (str, "a string"),
    "parts": (list, "a list of names"),
    "over": (str, "a string"),
    "about": ((str, int), "a string"),
    "along": ((str, list), "a string or a list"),
    "limits": (dict, "an object"),
    "kind": (str, "a string"),
    "index": (str, "a string"),
    "name": (str, "a string"),
    "variable": (str, "a string"),
    "where": (str, "a string"),
    "solve_for": (str, "a string"),
    "operator": (str, "a string"),
    "guard": (str, "a string"),
    "assume": (str, "a string"),
    "language": (str, "a string"),
}
