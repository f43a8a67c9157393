"""What a name or a number stands for, and which names the notation has taken."""

from functools import lru_cache
from unicodedata import normalize

from gmpy2 import mpq, mpz

from ocrs.errors import InputError
from ocrs.expr import CONSTANTS, FUNCTIONS, Expr, Number, Symbol
from ocrs.expr.radicals import rational_power
from ocrs.notation.reading.tokens import KEYWORDS

NUMBER = r"(?:[0-9]+\.[0-9]+|[0-9]+|(?<![\w)\]])\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# Words that are neither a parameter nor a sequence.
ALIASES = {"ln": "log", "lg": "log2", "ceiling": "ceil", "prod": "product", "Abs": "abs"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
}
# With one argument these are not functions, so a loop may have a variable called sum.
ALSO_SEQUENCES = frozenset({"sum", "product", "min", "max"})
WRAPPERS = frozenset({"RSolve", "RSolveValue", "rsolve"})
# limit(f, n, inf) and limit_seq(f, n) are terms to the reader, and limits to the public functions.
LIMITS = frozenset({"limit", "Limit", "limit_seq"})
_TAKEN = (
    KEYWORDS | ALIASES.keys() | WRAPPERS | {"when", "where", "with", "given", "pi", "if", "mod"}
)
_NO_SEQUENCES, _NO_SYMBOLS = _TAKEN | (FUNCTIONS - ALSO_SEQUENCES), _TAKEN | CONSTANTS.keys()


@lru_cache(maxsize=4096)
def name_value(name: str) -> Expr:
    """Return the constant or the symbol of this name."""
    return CONSTANTS.get(name) or Symbol(name)


def checked_name(name: object, is_sequence: bool = False) -> str:
    """Return `name` if printing it and reading it back gives the same symbol or sequence."""
    reserved = _NO_SEQUENCES if is_sequence else _NO_SYMBOLS
    if not (isinstance(name, str) and name.isidentifier() and name == normalize("NFKC", name)):
        raise InputError(f"{name!r} is not a name: use letters, digits and underscores")
    if name in reserved or "π" in name or "Σ" in name or (is_sequence and name[-1] == "_"):
        raise InputError(f"the name {name} is taken by the notation; choose another")
    return name


def number_value(text: str) -> Number:
    """Return a decimal such as 1.5e3 as the fraction that it is."""
    if text.isdigit():
        return Number(mpq(text))
    digits, _, exponent = text.lower().partition("e")
    whole, _, decimals = digits.partition(".")
    scale = int(mpz(exponent.lstrip("+") or 0)) - len(decimals)
    return Number(mpz(whole + decimals) * rational_power(mpq(10), scale))
