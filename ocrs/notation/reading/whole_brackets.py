"""Matrices as MATLAB writes them, and `n choose k`: brackets that are read as a whole."""

from itertools import pairwise

from ocrs.limits import paced
from ocrs.notation.reading.brackets import closing, depth_change, joined, outermost, split
from ocrs.notation.reading.tokens import Misread, Token

_ENDS_VALUE = frozenset(["VALUE", "NAME", ")", "!"])
_STARTS_VALUE = frozenset(["VALUE", "NAME", "("])


def with_rows_as_lists(tokens: list[Token]) -> list[Token]:
    """Write [1 2; 3 4] as [[1, 2], [3, 4]], and the column [1; 2] as the vector [1, 2]."""
    result: list[Token] = []
    for token in paced(tokens):
        result.append(token)
        if token.type == "]":
            start, depth = len(result) - 1, -1
            while depth and start:
                start -= 1
                depth += depth_change(result[start])
            inner = result[start + 1 : -1]
            if result[start].type == "[" and outermost(inner, ";"):
                result[start + 1 : -1] = _as_lists(inner, result[start], token)
    return result


def _as_lists(inner: list[Token], opener: Token, closer: Token) -> list[Token]:
    rows = [_entries(row) for row in split(inner, ";") if row]
    if any(len(row) != len(rows[0]) for row in rows):
        raise Misread(opener.position, "the rows of this matrix differ in length")
    if all(len(row) == 1 for row in rows):
        return joined([row[0] for row in rows], ",", opener)
    return joined([[opener, *joined(row, ",", opener), closer] for row in rows], ",", opener)


def _entries(row: list[Token]) -> list[list[Token]]:
    """Without commas, a blank parts two values. So 1 -2 is two entries, and 1 - 2 is one."""
    if outermost(row, ","):
        return split(row)
    starts = [0]
    for k in outermost(row, _STARTS_VALUE | {"+", "-"}):
        is_apart = k > 0 and row[k - 1].type in _ENDS_VALUE and not row[k - 1].touches(row[k])
        if is_apart and (row[k].type not in "+-" or any(map(row[k].touches, row[k + 1 : k + 2]))):
            starts.append(k)
    return [row[a:b] for a, b in pairwise([*starts, len(row)])]


def with_choose(tokens: list[Token]) -> list[Token]:
    """Read the word in (n choose k) as TeX's operator, if the bracket holds nothing else."""
    for k, token in enumerate(paced(tokens)):
        if token.type == "(" and (end := closing(tokens, k)):
            inner = tokens[k + 1 : end]
            for j in outermost(inner, ("NAME",)):
                is_between = 0 < j < len(inner) - 1 and inner[j - 1].type in _ENDS_VALUE
                is_operator = is_between and inner[j + 1].type in _STARTS_VALUE
                if inner[j].text == "choose" and is_operator and not outermost(inner, ","):
                    inner[j].type = "choose"
    return tokens
