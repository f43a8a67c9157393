"""The commands and their flags."""

import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from typing import Any

from ocrs import __version__
from ocrs.limits import DEFAULTS

_COMMANDS = {
    "solve": (
        "find the closed form of a recurrence, a system or a loop (the default)",
        'ocrs "y(n+1) = 2*y(n) + 1; y(0) = 0"',
    ),
    "terms": ("list values by plain iteration", 'ocrs terms "a(n+1) = a(n)^2 + 1; a(0) = 1" -n 6'),
    "term": (
        "compute one term, however far out",
        'ocrs term "a(n) = n*a(n-1) + a(n-2); a(0) = 0; a(1) = 1" --at 100000 --modulus 1000003',
    ),
    "sum": ("write sums and products in closed form", 'ocrs sum "sum(k*2^k, k, 1, n)"'),
    "bounds": (
        "prove lower and upper bounds for a recurrence or for inequalities",
        'ocrs bounds "T(n) = T(floor(n/2)) + T(ceil(n/2)) + n; T(1) = 0"',
    ),
    "loop": (
        "summarise a loop: closed forms, trip count, exit state and invariants",
        "ocrs loop \"while i < N: i' = i + 1; s' = s + i; i(0) = 0; s(0) = 0\"",
    ),
    "asymptotics": (
        "give the leading term of an expression or of a recurrence",
        'ocrs asymptotics "binomial(2*n, n)"',
    ),
    "limit": (
        "give the limit of an expression, or the steady state of a recurrence",
        'ocrs limit "y(n+1) = a*y(n) + b"',
    ),
    "basis": (
        "list the polynomial, rational or hypergeometric solutions of an equation",
        'ocrs basis "(n+4)*a(n+2) + a(n+1) = (n+1)*a(n)" --kind rational',
    ),
    "annihilator": (
        "give the linear recurrence that has these solutions",
        'ocrs annihilator "2^n, n!"',
    ),
    "prove": (
        "prove or refute an identity between sums",
        'ocrs prove "sum(binomial(n, k)^2, k, 0, n) = binomial(2*n, n)"',
    ),
    "gf": (
        "give the generating function of a recurrence or of an expression in n",
        'ocrs gf "F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1"',
    ),
    "series": (
        "give the power series of a function, with a formula for its coefficients",
        'ocrs series "asin(x)"',
    ),
    "taylor": ("give the first terms of an expansion", 'ocrs taylor "tan(x)" --order 8'),
    "series-solution": (
        "solve a linear differential equation by series",
        "ocrs series-solution \"y'' + y = 0\"",
    ),
    "guess": ("guess a recurrence from first terms", "ocrs guess 1 1 2 5 14 42 132 429"),
    "well-founded": (
        "decide whether a recursion with these shifts always ends",
        'ocrs well-founded "(-1, 0), (0, -1), (1, -2)"',
    ),
    "convolution": (
        "solve an equation with constant coefficients on all integers or reals",
        'ocrs convolution "y(n) = y(n-1) + y(n-2) + r(n)" --no-roots',
    ),
    "plot": (
        "draw a sequence with its bounds, to PNG or SVG",
        'ocrs plot "T(n) = T(floor(n/2)) + T(ceil(n/2)) + n; T(1) = 0" -o mergesort.png',
    ),
    "simplify": ("simplify an expression", 'ocrs simplify "(x^2 - 1)/(x - 1)"'),
    "expand": ("multiply out an expression", 'ocrs expand "(x + 1)^3"'),
    "factor": ("factor an expression", 'ocrs factor "x^4 - 1"'),
    "apart": ("split a rational function into partial fractions", 'ocrs apart "1/(x^2 - 1)"'),
    "transform": ("give Berg's operator of a sequence", 'ocrs transform "binomial(n, k)"'),
    "inverse-transform": (
        "give the sequence of an operator",
        'ocrs inverse-transform "1/(q^3 - 1)"',
    ),
    "batch": ("answer JSON requests, one a line", "ocrs batch --jobs 2 < requests.jsonl"),
}
_EXIT_STATUS = "exit status: 0 answered, 1 no answer, 2 bad input, 3 a limit"
_WITHOUT_DECIMALS = ("prove", "annihilator", "well-founded", "batch")
_METHODS = ("auto", "operational", "characteristic", "gf", "egf")
_FORMATS = ("text", "latex", "json", "smtlib", "python", "mathematica", "proof")


def _positive(text: str) -> int:
    if not text.isascii() or not text.isdigit() or not 0 < len(text) < 10 or not int(text):
        raise ArgumentTypeError(f"expected a positive integer, not {text!r}")
    return int(text)


def _limit(text: str) -> tuple[str, int]:
    parts = re.fullmatch(r"(\w+)=([0-9]{1,18})", text)
    if parts is None:
        raise ArgumentTypeError(f"expected a name and a number, as in order=5000, not {text!r}")
    return parts[1], int(parts[2])


def _flag(*names: str, **options: Any) -> tuple[tuple[str, ...], dict[str, Any]]:
    return names, options


_FORMAT = _flag("--format", choices=_FORMATS, default="text", help="how to write the answer")
_START = _flag("--start", type=int, default=0, help="the index of the first term (default 0)")
_NO_SPECIAL = _flag(
    "--no-special", action="store_true", help="no Bessel functions or orthogonal polynomials"
)
_FORM = _flag("--form", choices=("real", "complex", "mod"), help="how to write complex roots")
_ONLY = _flag("--only", metavar="X,Y", help="solve only these unknowns, and what they depend on")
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
# The flags of each command, besides --timeout, --limit and --digits.
_FLAGS = {
    "solve": [
        _FORMAT,
        _ASSUME,
        _NO_SPECIAL,
        _OVER,
        _ONLY,
        _flag(
            "--along", metavar="LINE", help="with several indices, only a line such as n,n or n,2"
        ),
        _flag("--cases", action="store_true", help="also solve at special parameter values"),
        _flag("--asymptotics", action="store_true", help="also give each leading term"),
        _flag("--method", choices=_METHODS, help="solve in this way"),
        _flag("--steps", action="store_true", help="show the intermediate results"),
        _FORM,
        _flag("--solve-for", metavar="P", help="the parameter that a surplus condition is to fix"),
    ],
    "terms": [
        _flag("-n", "--count", type=_positive, default=10, help="values of each index (default 10)")
    ],
    "term": [
        _FORMAT,
        _flag("--at", required=True, metavar="INDEX", help="the index of the term, or 3,4 for two"),
        _flag("--name", help="the sequence, if there are several"),
        _flag("--modulus", type=int, metavar="M", help="give only the residue modulo M"),
    ],
    "sum": [_ASSUME, _FORMAT, _NO_SPECIAL],
    "loop": [
        _flag(
            "--format",
            choices=("text", "json", "smtlib", "proof"),
            default="text",
            help="how to write it",
        ),
        _ASSUME,
        _flag("--parts", metavar="P,Q", help="only some of solutions, trips, exit, invariants"),
        _flag("--degree", type=_positive, metavar="D", help="search for invariants up to degree D"),
        _flag("--index", metavar="N", help="the name of the counter (default n)"),
    ],
    "bounds": [_ASSUME, _OVER, _ONLY],
    "asymptotics": [
        *_FAR_OUT,
        _flag("--corrections", type=int, default=0, metavar="K", help="give K further terms"),
        _flag("--variable", metavar="X", help="take the coefficients of the power series in X"),
    ],
    "limit": _FAR_OUT,
    "basis": [
        _flag(
            "--kind", choices=("polynomial", "rational", "hypergeometric"), default="hypergeometric"
        )
    ],
    "annihilator": [_flag("--index", metavar="N", default="n", help="the index (default n)")],
    "prove": [
        _ASSUME,
        _flag("--index", metavar="N", help="the index, if the limits have several names"),
    ],
    "gf": [
        _FORMAT,
        _flag("--kind", choices=("ordinary", "exponential"), default="ordinary"),
        _flag("--index", metavar="N", default="n", help="the index of an expression (default n)"),
        _flag("--variable", metavar="Z", help="the variable of the function (default z)"),
        _START,
    ],
    "series": [*_EXPANSION_POINT, _NO_SPECIAL, _FORMAT, _FORM],
    "taylor": [
        _FORMAT,
        *_EXPANSION_POINT,
        _flag("--order", type=int, default=6, help="the first power to leave out (default 6)"),
    ],
    "series-solution": [
        _flag("--variable", metavar="X", default="x", help="the variable (default x)"),
        _FORMAT,
        _FORM,
    ],
    "guess": [_START],
    "convolution": [
        _FORMAT,
        _flag("--domain", choices=("integers", "reals"), default="integers"),
        _flag("--no-roots", action="store_true", help="write binomials instead of roots"),
        _flag("--initial", metavar="EXPR", help="on the reals, the values on the first interval"),
    ],
    "plot": [
        _flag("-n", "--count", type=_positive, default=64, help="how many values (default 64)"),
        _flag(
            "-o", "--output", required=True, metavar="FILE", help="a name that ends in .png or .svg"
        ),
    ],
    "simplify": [
        _ASSUME,
        _FORMAT,
        _flag("--where", metavar="CONDITION", help="what is known of an integer, as in k >= 0"),
    ],
    "expand": [_FORMAT],
    "factor": [_FORMAT],
    "apart": [
        _FORMAT,
        _flag("--variable", metavar="X", help="the variable, if there are several names"),
        _flag("--form", choices=("complex",), help="split the denominator into linear factors"),
    ],
    "transform": _TRANSFORM,
    "inverse-transform": _TRANSFORM,
    "batch": [_flag("--jobs", type=_positive, default=1, metavar="N", help="use N processes")],
}


def _add_flags(name: str, parser: ArgumentParser) -> None:
    add = parser.add_argument
    if name == "guess":
        add("input", nargs="*", help="the terms, a file that holds them, or - for standard input")
    elif name == "batch":
        add("input", nargs="?", help="a file, or - for standard input")
    else:
        add("input", nargs="?", help="the text, a file that holds it, or - for standard input")
    add("--timeout", type=float, metavar="SECONDS", help="give up on a problem after this long")
    if name != "well-founded":
        add(
            "--language", choices=("strict", "c", "python"), help="what the text is; see the manual"
        )
    raising = f"raise a size limit: {', '.join(DEFAULTS)}"
    add("--limit", type=_limit, action="append", default=[], metavar="NAME=N", help=raising)
    if name not in _WITHOUT_DECIMALS:
        add("--digits", type=_positive, metavar="D", help="write numbers as decimals of D digits")
    for names, options in _FLAGS.get(name, []):
        add(*names, **options)


def change_command(arguments: Namespace, name: str) -> None:
    """Make `arguments` those of another command, whose own flags take their defaults."""
    if name != arguments.command:
        arguments.command = name
        _add_flags(name, parser := ArgumentParser(add_help=False))
        vars(arguments).update(vars(parser.parse_args([])) | vars(arguments))


def _instead(word: str) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word.lower(), _COMMANDS, 1)
    return f"did you mean {close[0]}?" if close else "ocrs --help lists the commands"


def parse_arguments(argv: list[str]) -> Namespace:
    """Return the command and its flags, with `solve` as the default. Bad usage ends the process."""
    examples = "\n".join(f"  {example}" for _, example in _COMMANDS.values())
    parser = ArgumentParser(
        prog="ocrs",
        description="Turn recurrences into exact closed forms.",
        epilog=f"examples:\n{examples}\n\n{_EXIT_STATUS}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ocrs {__version__}")
    parser.set_defaults(is_default=False, digits=None, language=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (summary, example) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example:\n  {example}",
            formatter_class=RawDescriptionHelpFormatter,
        )
        # Only the command that is used needs its flags, and a one-shot run is short.
        if name == (argv[0] if argv and argv[0] in _COMMANDS else "solve"):
            _add_flags(name, command)
    if not argv or argv[0] not in (*_COMMANDS, "-h", "--help", "--version"):
        if argv and re.fullmatch("[A-Za-z][A-Za-z-]+", argv[0]) and not os.path.exists(argv[0]):
            parser.exit(2, f"ocrs: error: there is no command {argv[0]}; {_instead(argv[0])}\n")
        argv = ["solve", *argv]
        parser.set_defaults(is_default=True)
    if len(argv) > 3 and all(re.fullmatch(r"-?[0-9.,/…]+", a) for a in argv[1:]):
        argv = [argv[0], " ".join(argv[1:])]  # a list of terms without quotes is one input
    # A leading space keeps an input such as -x^2 from being taken for a flag.
    is_flag = re.compile(r"--[a-z-]*(=.*)?|-h|-n[0-9]*|-o|-").fullmatch
    return parser.parse_args([f" {a}" if a[:1] == "-" and not is_flag(a) else a for a in argv])
