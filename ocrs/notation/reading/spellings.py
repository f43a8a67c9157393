"""What the symbols and commands of other notations are called in ours."""

from ocrs.expr import FUNCTIONS
from ocrs.notation.reading.tokens import Misread, is_greek
from ocrs.notation.reading.vocabulary import ALIASES

SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥ"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵃᵇᶜᵈʲᵏᵐᵖʳᵗˣ"
FRACTIONS = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"

_SPELLED = {
    "": r"\left \right \quad \qquad \displaystyle \limits \big \Big \bigl \bigr \Bigl \Bigr",
    "*": r"· × ⋅ ∗ ∙ • ⁢ \cdot \times \ast",
    "-": "− – — ‐ ‑",
    "/": r"÷ ⁄ ∕ \div",
    "^": "** ˆ",
    "%": r"\%",
    "mod": r"\bmod \mod",
    "=": ":= ≔",
    "<=": r"≤ ⩽ ≦ =< \le \leq \leqslant",
    ">=": r"≥ ⩾ ≧ \ge \geq \geqslant",
    "<": r"\lt",
    ">": r"\gt",
    "!=": r"≠ <> \ne \neq",
    "and": r"&& ∧ \land \wedge",
    "or": r"|| ∨ \lor \vee",
    "not": r"¬ \lnot \neg",
    "for": r"/; ∀ \forall",
    "pi": r"π \pi",
    "inf": r"∞ \infty",
    "∇": r"\nabla",
    "Δ": "∆",
    "...": r"… ⋯ \dots \ldots \cdots",
    "E": "ⅇ",
    "I": "ⅈ",
    "floor(": r"⌊ \lfloor",
    "ceil(": r"⌈ \lceil",
    "abs(": r"\lvert",
    ")": r"⌋ ⌉ \rfloor \rceil \rvert",
    "{": r"\{",
    "}": r"\}",
    "'": "′ ’",
    "|": r"\mid ∣",
    "->": r"\to \rightarrow →",
}
REPLACEMENTS = {spelling: ours for ours, theirs in _SPELLED.items() for spelling in theirs.split()}

_CONSTRUCTS = {
    "frac": r"\frac \dfrac \tfrac",
    "binomial": r"\binom \dbinom \tbinom",
    "sqrt": r"\sqrt √",
    "sum": r"\sum ∑ Σ",
    "product": r"\prod ∏",
    "limit": r"\lim",
}
CONSTRUCTS = {spelling: ours for ours, theirs in _CONSTRUCTS.items() for spelling in theirs.split()}

MAXIMA_CONSTANTS = {"pi": "pi", "e": "E", "i": "I"}
MATHEMATICA = {
    **{name.title(): name for name in ["sqrt", "exp", "log", "log2", "sin", "cos", "tan", "sinh"]},
    **{name.title(): name for name in ["cosh", "tanh", "erf", "abs", "floor", "mod", "min", "max"]},
    **{name.title(): name for name in ["factorial", "binomial", "gamma", "pochhammer", "sum"]},
    **{f"Arc{name.title()}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"Bessel{kind.upper()}": f"bessel{kind}" for kind in "jyik"},
    "Product": "product",
    "If": "if",
    "Ceiling": "ceil",
    "HarmonicNumber": "harmonic",
    "BernoulliB": "bernoulli",
    "BellB": "bell",
    "StirlingS2": "stirling2",
    "LegendreP": "legendre",
    "HermiteH": "hermite",
    "LaguerreL": "laguerre",
    "ChebyshevT": "chebyshevt",
    "ChebyshevU": "chebyshevu",
    "PolyLog": "polylog",
}


def word_of(command: str, position: int) -> str:
    """Return the function or Greek letter that a LaTeX command names."""
    word = command[1:]
    if word == "Gamma":
        return "gamma"
    if word == "gamma":
        return "γ"
    if word in FUNCTIONS or word in ALIASES:
        return word
    if not is_greek(word):
        raise Misread(position, f"unknown LaTeX command {command}")
    return word
