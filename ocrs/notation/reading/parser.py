"""Text to expressions and statements, by the grammar in `grammar/`."""

import re
from collections.abc import Sequence, Set
from contextlib import suppress
from functools import partial
from typing import Any

from ocrs.errors import InputError
from ocrs.expr import Expr, Symbol, Term, call
from ocrs.notation.reading import ambiguity, unreserved
from ocrs.notation.reading.automaton import run
from ocrs.notation.reading.builder import Clause, condition_of
from ocrs.notation.reading.cancellation import with_partial_parts_kept
from ocrs.notation.reading.lexer import plain_tokens, tokenize, words_of
from ocrs.notation.reading.loop_updates import primed_names, unprimed, unprimed_words
from ocrs.notation.reading.tokens import Misread, Token
from ocrs.notation.statement import HIDES_TERMS, Document, Doubt, Statement

_MAY_NEED_NOTES = re.compile(
    r"_\{|[\[{] *[\[{]|matrix|Δ|Delta|\bC[(\[]|Heaviside|Stirling1|%|π"
    r"|[\w)\]}!|] *(?:\\b?)?mod\b"
)
_FIRST_VALUE_OF_PI = re.compile(r"(?:^|[;,\n])\s*π(?:[(\[][01][)\]]|_\{?[01]\}?|[₀₁])\s*=")


def _run_whole(tokens: Sequence[Token], start: str, text: str) -> Any:
    return with_partial_parts_kept(partial(run, tokens, start, text), tokens)


def parse_expression(text: str, may_cancel: bool = True) -> Expr:
    """Return the one expression or condition that `text` holds.

    Unless it `may_cancel`, a part that has no value at some index is kept.
    """
    parse = run if may_cancel else _run_whole
    if plain := plain_tokens(words_of(text)):
        try:
            found: Expr = parse(plain, "expression", text)
            return found
        except Misread:
            pass  # the message needs positions
    try:
        tokens = tokenize(text, is_problem=False)
        ambiguity.check(tokens, is_problem=False)
        expr: Expr = parse(tokens, "expression", text)
    except Misread as error:
        raise ambiguity.reported(error, text) from None
    return unreserved.in_expression(expr) if unreserved.MENTION.search(text) else expr


def parse_document(
    text: str, index: str | None = None, taken: Set[str] = frozenset(), may_choose: bool = False
) -> Document:
    """Return the statements of a problem. The index of a loop avoids the names in `taken`."""
    document, words = Document([], index, [], [] if may_choose else None), words_of(text)
    if "'" in text:
        words = unprimed_words(words, document, taken) or []
    if plain := plain_tokens(words):
        try:
            _gather(_run_whole(plain, "problem", text), _by_clause(plain), document)
            return document
        except Misread:
            pass  # a comma or a line end has yet to be understood, or the message needs positions
    return _parse_with_care(text, index, taken, may_choose)


def _parse_with_care(text: str, index: str | None, taken: Set[str], may_choose: bool) -> Document:
    try:
        document = Document([], index, [], [] if may_choose else None)
        tokens = tokenize(_with_pi_renamed(text, document.notes), is_problem=True)
        if not tokens:
            raise InputError("the input is empty; try y(n+1) = 2*y(n) + 1; y(0) = 0")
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
    except Misread as error:
        raise ambiguity.reported(error, text) from None
    return document


def _with_pi_renamed(text: str, notes: list[str]) -> str:
    """π(0) = ... shows π to be a sequence, as in a Markov chain. Its answer needs another name."""
    if "π" in text and _FIRST_VALUE_OF_PI.search(text):
        for letter in "pqPQvw":
            if not re.search(rf"(?<![A-Za-z]){letter}(?![A-Za-z])", text):
                notes.append(f"π is a constant in answers, so the sequence π is called {letter}")
                return re.sub(r"(?<![^\W\d])π(?=[(\[_₀-₉ₙₖₜ])", letter, text)
    return text


def _gather_with_definitions(
    clauses: list[Clause], tokens: list[Token], document: Document, variables: Set[str]
) -> None:
    """Gather the statements, with the values of parameters put in and differences written out.

    The `variables` of a loop are no differences, whatever their names.
    """
    facts = _by_clause(tokens)
    has_differences = any(term.name[0] in "Δ∇" for _, terms, _ in facts for term in terms)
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
    try:
        tokens = tokenize(text, is_problem=False)
        ambiguity.check(tokens, is_problem=False)
        clause, *others = _run_whole(tokens, "problem", text)
        if others or clause.chain is None or len(clause.chain) != 3:
            raise Misread(0, "expected one identity, as in sum(k, k, 1, n) = n*(n + 1)/2")
    except Misread as error:
        raise ambiguity.reported(error, text) from None
    left, relation, right = clause.chain
    if unreserved.MENTION.search(text):
        left, right = unreserved.in_identity(left, right)
    return Statement.of(left, relation.value, right, clause.where)


def doubts_about(text: str) -> list[str]:
    """Return the doubtful readings of `text`, for results that have no notes of their own."""
    if not ambiguity.RUN_TOGETHER.search(text):
        return []
    try:
        tokens = tokenize(text, is_problem=True)
    except (Misread, InputError):  # whoever parses the text reports this
        return []
    names = dict.fromkeys(token.text for token in tokens if token.type == "NAME")
    return [ambiguity.doubt_about(x) for x in names if ambiguity.RUN_TOGETHER.fullmatch(x)]


def remarks_about(text: str) -> list[str]:
    """Return the notes on spellings with two meanings, for results that keep none of their own."""
    if not _MAY_NEED_NOTES.search(text):
        return []
    with suppress(InputError):
        if (document := parse_document(text)).statements:
            return [note for note in document.notes if not isinstance(note, Doubt)]
    with suppress(Misread, InputError):  # whoever parses the text reports this
        tokens = tokenize(text, is_problem=False)
        words = {token.text.partition("(")[0] for token in tokens}
        return ambiguity.check(tokens, is_problem=False) + unreserved.notes_on_words(words)
    return []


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
        if clause.is_choice and chain is not None:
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


def _add_choice(name: str, position: int, clauses: list[Clause], document: Document) -> None:
    if document.choices is None:
        raise Misread(position, f"{name} = * is a choice, and only `bounds` takes those")
    for left in (x.chain[0] for x in clauses if x.chain and not x.is_choice):
        if type(left) is Term and name in left.names:
            raise Misread(position, f"{name} is an argument of {left}, so it cannot be a choice")
    document.choices.append(name)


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
