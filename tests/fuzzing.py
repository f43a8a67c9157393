"""Fuzzing the parser and the JSON reader: only `ocrs.Error` may come out, and what is read prints
and reads back as itself. Install atheris, and run `python tests/fuzzing.py -max_total_time=600`.
"""

import json
import random
import sys
from contextlib import suppress

WORDS = [
    *"+-*/^!(),;:[]{}_|'.=<>%#&$\\ \n", "**", "==", "!=", "<=", ">=", "/;", "//", "..", "...", "y(n)", "y(n+1)", "y(0)",
    "a[n]", "a_n", "a_{n-1}", "n", "k", "x'", "0", "1", "2", "0.5", "1e3", "pi", "E", "I", " for ", " and ", " or ", "not ",
    " otherwise", " if ", "if(", "sum(", "product(", "rootsum(", "hyper(", "sqrt(", "log(", "log ", "mod(", "max(", "floor(",
    "binomial(", "gamma(", "legendre(", "stirling2(", "polylog(", "RSolve[", "Sum[", "Sin[", "\\frac", "\\sqrt", "\\binom",
    "\\sum_{k=0}^{n}", "\\lfloor", "\\rfloor", "\\left(", "\\right)", "\\begin{cases}", "\\end{cases}", "\\\\", "\\text{",
    "ₙ", "₋₁", "²", "½", "√", "≥", "−", "·", "π", "⌊", "⌋", "Σ",
]  # fmt: skip
LEAVES = [["number", "0"], ["number", "-3/4"], ["number", "2"], ["decimal", "31e-1"], ["symbol", "n"], ["constant", "I"],
          ["true"], ["list"], [], 1, None, "n", ["number", "1/0"], ["symbol", "sin"], {}]  # fmt: skip


def read_text(text):
    """Tell whether the text was read as an expression."""
    import ocrs
    from ocrs.limits import Budget

    with suppress(ocrs.Error), Budget(1):
        ocrs.terms(text, 0)
    with suppress(ocrs.Error), Budget(1):
        assert_reads_back(ocrs.parse(text))
        return True
    return False


def read_json(document):
    """Tell whether the document was read as an expression."""
    import ocrs
    from ocrs.limits import Budget

    with suppress(ocrs.Error), Budget(1):
        found = ocrs.from_json(document)
        if isinstance(found, ocrs.Expr):
            assert ocrs.from_json(ocrs.export(found, "json")) == found
            return True
    return False


def assert_reads_back(expr):
    import ocrs
    from ocrs.expr import FUNCTIONS, terms_in, walk

    # A symbol with the name of a sequence or a function has two readings, and may not read back.
    applied = FUNCTIONS | {t.name for t in terms_in(expr)}
    if applied & {x.name for x in walk(expr) if x.op == "symbol"}:
        return
    try:
        again = ocrs.parse(str(expr))
    except ocrs.InputError as error:
        raise AssertionError(f"{expr} does not read back") from error
    assert again == expr, f"{expr} reads back as {again}"


def tree(r, depth):
    from ocrs.expr.functions import OPERATIONS

    if not depth or r.random() < 0.2:
        return r.choice(LEAVES if r.random() < 0.2 else LEAVES[:6])
    head = r.choice([["+"], ["*"], ["^"], ["term", "y"], *[[r.choice(sorted(OPERATIONS))]] * 4])
    return head + [tree(r, depth - 1) for _ in range(r.choice([1, 1, 2, 2, 2, 3, 4]))]


def one_input(data):
    """The first byte says whether the rest is text, a choice of words, JSON, or the seed of a tree."""
    kind, rest = data[0] % 4 if data else 0, data[1:]
    if kind == 0:
        return read_text(rest.decode(errors="surrogateescape"))
    if kind == 1:
        return read_text("".join(WORDS[k % len(WORDS)] for k in rest))
    if kind == 2:
        read_json(rest)
        return read_json(b'{"version": 1, "format": "ocrs-solution", ' + rest)
    node = tree(random.Random(rest), 3)
    return read_json(json.dumps({"format": "ocrs-expression", "version": 1, "tree": node}))


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["ocrs"]):
        read_text("a_{n} = a_{n-1}; x' = 1")
        read_json("{}")
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
