"""Text to expressions and statements, by the grammar in `grammar/`."""

import re
from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ocrs.entry_points import LANGUAGE
from ocrs.errors import InputError
from ocrs.expr import Expr, Symbol, Term, all_names, call, terms_in, unused_symbol
from ocrs.notation.language import is_strict, record_reading
from ocrs.notation.reading import ambiguity, labels, unreserved
from ocrs.notation.reading.automaton import run
from ocrs.notation.reading.builder import Clause, condition_of
from ocrs.notation.reading.cancellation import with_partial_parts_kept
from ocrs.notation.reading.lexer import plain_tokens, tokenize, words_of
from ocrs.notation.reading.loop_updates import primed_names, unprimed, unprimed_words
from ocrs.notation.reading.strict import strict_tokens
from ocrs.notation.reading.tokens import Misread, Token
from ocrs.notation.statement import HIDES_TERMS, Document, Doubt, Statement

_FIRST_VALUE_OF_PI = re.compile(r"(?:^|[;,\n])\s*π(?:[(\[][01][)\]]|_\{?[01]\}?|[₀₁])\s*=")


def _run_whole(tokens: Sequence[Token], start: str, text: str) -> Any:
    return with_partial_parts_kept(partial(run, tokens, start, text), tokens)


def parse_expression(text: str, may_cancel: bool = True) -> Expr:
    """Return the one expression or condition that `text` holds.

    Unless it `may_cancel`, it is a sequence. Then a part that has no value at some index is kept,
    and a generating function with its label stands for its coefficients.
    """
    parse = run if may_cancel else _run_whole
    expr: Expr | None = None
    if is_strict():
        with _located(text):
            expr = _strict_expression(text, parse)
    elif plain := plain_tokens(words_of(text)):
        with suppress(Misread):  # the message needs positions
            expr = parse(plain, "expression", text)
    if expr is None:
        with _located(text):
            expr, notes = _expression_with_care(text, parse, is_sequence=not may_cancel)
        _record(text, expr, lambda: _strict_expression(text, parse), notes)
    return expr


def _expression_with_care(
    text: str, parse: Callable[..., Expr], is_sequence: bool
) -> tuple[Expr, list[str]]:
    label = labels.label_of(text)
    tokens = tokenize(label.rest, is_problem=False)
    notes = ambiguity.check(tokens, is_problem=False, may_be_answer=not is_sequence)
    expr = parse(tokens, "expression", text)
    if unreserved.MENTION.search(text):
        notes += unreserved.notes_on_words({term.name for term in terms_in(expr)})
        expr = unreserved.in_expression(expr)
    if label.kind and is_sequence:
        expr = labels.coefficients(expr, label)
    elif label.kind == "exponential":
        notes.append("the terms of the sequence are n! times the coefficients of this function")
    return expr, notes


def _strict_expression(text: str, parse: Callable[..., Expr]) -> Expr:
    expr = parse(strict_tokens(text), "expression", text)
    return (
        unreserved.in_expression(expr, unreserved.CANONICAL)
        if unreserved.MENTION.search(text)
        else expr
    )


@contextmanager
def _located(text: str) -> Iterator[None]:
    try:
        yield
    except Misread as error:
        raise ambiguity.reported(error, text) from None


def _record(text: str, found: object, strict: Callable[[], object], notes: list[str]) -> None:
    """Record the notes on a text, and what it was read as unless that is its strict reading."""
    is_same = False
    with suppress(Misread, InputError):
        is_same = strict() == found
    record_reading(text, None if is_same else found.__str__, notes)


def parse_document(
    text: str, index: str | None = None, taken: Set[str] = frozenset(), may_choose: bool = False
) -> Document:
    """Return the statements of a problem. The index of a loop avoids the names in `taken`."""
    document = Document([], index, [], [] if may_choose else None)
    is_told = LANGUAGE.get() is not None and is_strict()
    words = [] if is_told and "otherwise" in text else words_of(text)
    if "'" in text:
        words = unprimed_words(words, document, taken) or []
    if plain := plain_tokens(words):
        try:
            _gather(_run_whole(plain, "problem", text), _by_clause(plain), document)
            return document
        except Misread:
            pass  # a comma or a line end has yet to be understood, or the message needs positions
    if is_told:
        with _located(text):
            return _strict_document(
                text, Document([], index, [], [] if may_choose else None), taken
            )
    found, empty = (Document([], index, [], [] if may_choose else None) for _ in range(2))
    with _located(text):
        _parse_with_care(text, found, taken)
    notes = found.notes
    _record(text, found, lambda: replace(_strict_document(text, empty, taken), notes=notes), notes)
    return found


def _strict_document(text: str, document: Document, taken: Set[str]) -> Document:
    if not (tokens := strict_tokens(text)):
        raise InputError(_EMPTY)
    variables = primed_names(tokens) if "'" in text else set()
    tokens = unprimed(tokens, document, taken, is_checked=False) if "'" in text else tokens
    _gather_with_definitions(
        _run_whole(tokens, "problem", text), tokens, document, variables, is_strict=True
    )
    if unreserved.MENTION.search(text):
        unreserved.in_statements(document.statements, False, unreserved.CANONICAL)
    return document


def _parse_with_care(text: str, document: Document, taken: Set[str]) -> None:
    if (label := labels.label_of(text)).kind:
        value, document.notes = _expression_with_care(text, _run_whole, is_sequence=True)
        a = Term(unused_symbol("abc", all_names(value)).name, (Symbol("n"),))
        document.statements.append(Statement.of(a, "==", value, None))
        return
    tokens = tokenize(_with_pi_renamed(label.rest, document.notes), is_problem=True)
    if not tokens:
        raise InputError(_EMPTY)
    variables = primed_names(tokens)
    if "'" in text or not text.isascii():
        tokens = unprimed(tokens, document, taken)
    document.notes += ambiguity.check(tokens, is_problem=True)
    if any(token.type == "[" for token in tokens):
        from ocrs.notation.reading.matrices import by_entries, has_arrays

        tokens = by_entries(tokens, text, document.notes) if has_arrays(tokens) else tokens
    if not tokens:
        raise Misread(0, _NOT_A_STATEMENT)
    _gather_with_definitions(_run_whole(tokens, "problem", text), tokens, document, variables)
    has_range_below = any(token.type == "RANGED_OPERATOR" for token in tokens)
    if has_range_below or unreserved.MENTION.search(text):
        document.notes += unreserved.in_statements(document.statements, has_range_below)


def _with_pi_renamed(text: str, notes: list[str]) -> str:
    """π(0) = ... shows π to be a sequence, as in a Markov chain. Its answer needs another name."""
    if "π" in text and _FIRST_VALUE_OF_PI.search(text):
        for letter in "pqPQvw":
            if not re.search(rf"(?<![A-Za-z]){letter}(?![A-Za-z])", text):
                notes.append(f"π is a constant in answers, so the sequence π is called {letter}")
                return re.sub(r"(?<![^\W\d])π(?=[(\[_₀-₉ₙₖₜ])", letter, text)
    return text


def _gather_with_definitions(
    clauses: list[Clause],
    tokens: list[Token],
    document: Document,
    variables: Set[str],
    is_strict: bool = False,
) -> None:
    """Gather the statements, with the values of parameters put in and differences written out.

    The `variables` of a loop are no differences, whatever their names.
    """
    facts = _by_clause(tokens)
    has_differences = not is_strict and any(
        term.name[0] in "Δ∇" for _, terms, _ in facts for term in terms
    )
    if not has_differences and all(terms for _, terms, _ in facts):
        _gather(clauses, facts, document)
        return
    from ocrs.notation.reading import definitions

    values: definitions.Assignments = {}
    kept = [
        k
        for k, (position, terms, _) in enumerate(facts)
        if terms or not definitions.take_assignment(clauses[k], position, values)
    ]
    _gather([clauses[k] for k in kept], [facts[k] for k in kept], document)
    if has_differences:
        definitions.expand_differences(document, variables)
    if values:
        definitions.assign(document, values)


def parse_identity(text: str) -> Statement:
    """Return the one statement of `text`, which need not mention a sequence."""

    def strict() -> Statement:
        return _identity(strict_tokens(text), text, unreserved.CANONICAL)

    with _located(text):
        if is_strict():
            found = strict()
        else:
            tokens = tokenize(text, is_problem=False)
            notes = ambiguity.check(tokens, is_problem=False, may_be_answer=False)
            notes += unreserved.notes_on_words({x.text.partition("(")[0] for x in tokens})
            found = _identity(tokens, text, unreserved.NAMES)
            _record(text, found, strict, notes)
    return found


def _identity(tokens: list[Token], text: str, functions: frozenset[str]) -> Statement:
    clause, *others = _run_whole(tokens, "problem", text)
    if others or clause.chain is None or len(clause.chain) != 3:
        raise Misread(0, "expected one identity, as in sum(k, k, 1, n) = n*(n + 1)/2")
    left, relation, right = clause.chain
    if unreserved.MENTION.search(text):
        left, right = unreserved.in_identity(left, right, functions)
    return Statement.of(left, relation.value, right, clause.where)


def _by_clause(tokens: Sequence[Token]) -> list[tuple[int, list[Term], bool]]:
    """Return for each clause its position, its terms, and whether they all stand in the open."""
    terms: list[Term] = []
    found, is_plain, first = [], True, 0
    for k, token in enumerate(tokens, 1):
        if type(token.value) is Term:
            terms.append(token.value)
        elif token.type == ";":
            found.append((tokens[first].position, terms, is_plain))
            first, terms, is_plain = k, [], True
        elif token.text in HIDES_TERMS:
            is_plain = False
    found.append((tokens[first].position, terms, is_plain))
    return found


def _gather(
    clauses: list[Clause], facts: list[tuple[int, list[Term], bool]], document: Document
) -> None:
    ranges: list[tuple[int, int, Expr]] = []
    statements = document.statements
    for k, clause in enumerate(clauses):
        position, terms, is_plain = facts[k]
        chain, where = clause.chain, clause.where
        if clause.is_otherwise and chain is not None:
            while ranges and ranges[-1][1]:  # a range on its own counts among those covered
                at, place, stated = ranges.pop()
                _attach_range(statements, place, stated, at)
            covered = [s.where for s in statements if s.left == chain[0] and s.where is not None]
            where = call("not", call("or", *covered)) if covered else None
        if clause.keyword in ("while", "assume"):
            raise Misread(position, f"here `{clause.keyword}` belongs to a loop; try `loop`")
        if clause.keyword and chain is not None:
            _add_choice(chain[0].name, position, clauses, document)
        elif chain is not None and len(chain) == 1:
            if type(chain[0]) is not Symbol or document.index not in (None, chain[0].name):
                raise Misread(position, _NOT_A_STATEMENT)
            document.index = chain[0].name
        elif chain is None or not (terms or where is not None):
            condition = where if chain is None else condition_of(chain)
            assert condition is not None
            ranges.append((position, len(statements), condition))
        elif len(chain) == 3:
            statements.append(Statement(chain[0], chain[1].value, chain[2], where, terms, is_plain))
        else:
            statements += _unchained(chain, where)
    for position, place, condition in ranges:
        _attach_range(statements, place, condition, position)
    for s in statements:
        if s.where is not None and s.where.op in ("and", "false"):
            _note_if_empty(s, s.where, document.notes)


def _note_if_empty(statement: Statement, where: Expr, notes: list[str]) -> None:
    """In English, "for n = 0 and n = 1" lists two indices. As a condition it has none."""
    from ocrs.logic.context import Context

    indices = {name for term in statement.terms for name in term.names}
    if Context(indices).given(where).is_empty():
        notes.append(Doubt(f"no index satisfies {where}, so that statement has no effect"))


def _add_choice(name: str, position: int, clauses: list[Clause], document: Document) -> None:
    if document.choices is None:
        raise Misread(position, f"{name} = * is a choice, and only `bounds` takes those")
    for left in (x.chain[0] for x in clauses if x.chain and not x.keyword):
        if type(left) is Term and name in left.names:
            raise Misread(position, f"{name} is an argument of {left}, so it cannot be a choice")
    document.choices.append(name)


_EMPTY = "the input is empty; try y(n+1) = 2*y(n) + 1; y(0) = 0"
_NOT_A_STATEMENT = (
    'expected an equation with "=". A comma outside brackets ends a statement, and decimals are '
    "written with a point. For a lone expression, use `sum` or `simplify`"
)


def _unchained(chain: list[Any], where: Expr | None) -> list[Statement]:
    """F(0) = F(1) = 1 says F(0) = 1 and F(1) = 1."""
    for token in chain[1::2]:
        if token.value != "==":
            raise Misread(token.position, 'only "=" can be chained in a statement')
    sides = chain[::2]
    value = next((side for side in reversed(sides) if type(side) is not Term), sides[-1])
    return [Statement.of(side, "==", value, where) for side in sides if side is not value]


def _attach_range(statements: list[Statement], place: int, condition: Expr, position: int) -> None:
    """A range on its own belongs to the unranged recurrences before it, or else to those after."""

    def moves(statement: Statement) -> bool:
        return any(term.names & condition.names for term in statement.terms)

    before = [s for s in statements[:place] if moves(s)]
    owners = [s for s in before if s.where is None] or before[-1:]
    owners = owners or [s for s in statements[place:] if moves(s) and s.where is None]
    if condition.op == "==" and not any(arg.op == "mod" for arg in condition.args):
        owners = []
    if not owners:
        raise Misread(position, "this mentions no sequence; write terms as y(n+1) and y(0)")
    for owner in owners:
        owner.where = condition if owner.where is None else call("and", owner.where, condition)
