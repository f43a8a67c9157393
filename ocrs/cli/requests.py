"""One batch request to its reply."""

import json
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache, lru_cache
from inspect import signature
from typing import TypeVar

import ocrs
from ocrs.api.recurrences import SolveOptions
from ocrs.cli.protocol import Json
from ocrs.entry_points import LANGUAGE, entry_point
from ocrs.errors import Error, InputError
from ocrs.limits import Budget, Limits
from ocrs.notation.language import recording, with_notes
from ocrs.notation.reading.suggestions import misspellings
from ocrs.notation.statement import doubts_among

_Result = TypeVar("_Result")

_TYPES: dict[str, tuple[type | tuple[type, ...], str]] = {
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
# Every op takes these. Its other fields are the keywords of its function.
_COMMON = frozenset(
    ["input", "op", "id", "timeout", "limits", "digits", "structured", "format", "asymptotics"]
)
# A near miss of one of these is an error, lest a misspelt time-out pass for the caller's own field.
# The set cannot grow, since that would refuse requests that are valid now.
_SPELLING_CHECKED = _COMMON | {
    *["only", "cases", "steps", "form", "roots", "special", "method", "about", "along", "kind"],
    *["index", "name", "variable", "at", "count", "domain", "initial", "modulus", "order", "start"],
}
# The fields that are another name for a keyword.
_ALIASES = {
    "term": {"at": "index"},
    **{op: {"variable": "operator"} for op in ("transform", "inverse-transform")},
}


def reply_to(request: Json) -> Json:
    """Return the reply to a request, without its id. A refusal is a reply too."""
    notes: list[str] = []
    try:
        if None in request.values():
            request = {field: value for field, value in request.items() if value is not None}
        op = request.get("op", "solve")
        if not isinstance(op, str) or op not in _OPS:
            raise InputError(f"there is no op {op!r}; there are {', '.join(_OPS)}")
        request = _checked(op, request, notes)
        with Budget(request.get("timeout")):
            if "limits" not in request:
                reply = _solved(op, request)
            else:
                with Limits(**request["limits"]):
                    reply = _solved(op, request)
    except Error as error:
        reply = _refusal(error, request)
    return reply | {"notes": [*reply.get("notes", ()), *notes]} if notes else reply


def _refusal(error: Error, request: Json) -> Json:
    reply: Json = {"status": error.status, "message": str(error)}
    if isinstance(error, InputError) and error.line is not None:
        reply |= {"line": error.line, "column": error.column}
    extras = ("advice", "recurrence", "reduced", "equation", "generating_function")
    found = {field: getattr(error, field, None) for field in extras}
    if isinstance(text := request.get("input"), str):
        found["advice"] = next(misspellings(text), error.advice)
    return reply | {field: text for field, text in found.items() if text is not None}


@cache
def _keywords(op: str) -> dict[str, str]:
    """Return the keyword of the op's function that each field is passed as."""
    if op == "solve":
        names = list(SolveOptions.__annotations__)
    else:
        names = list(signature(getattr(ocrs, op.replace("-", "_"))).parameters)[1:]
    # The time-out covers the whole request, and rules are Python functions.
    left_out = ("timeout", "rules", "index" if op == "term" else None)
    return {name: name for name in names if name not in left_out} | _ALIASES.get(op, {})


def _options(request: Json) -> Json:
    keywords = _keywords(request.get("op", "solve"))
    given = [field for field in request if field in keywords]
    options = {keywords[field]: request[field] for field in given}
    if len(options) < len(given):
        raise InputError('"variable" and "operator" are the same field; give one of them')
    return options


def _checked(op: str, request: Json, notes: list[str]) -> Json:
    """Return the fields that the op takes, and add a note on each of the others."""
    keywords, taken = _keywords(op), {}
    for field, value in request.items():
        if field not in _COMMON and field not in keywords:
            notes.append(_note_on_ignored(field, op))
        elif field in _TYPES and not isinstance(value, _TYPES[field][0]):
            raise InputError(f'"{field}" must be {_TYPES[field][1]}')
        else:
            taken[field] = value
    if "input" not in request:
        raise InputError('the request has no "input"')
    return taken


@lru_cache(maxsize=256)
def _note_on_ignored(field: str, op: str) -> str:
    meant = get_close_matches(field, _COMMON.union(_keywords(op)), n=1, cutoff=0.85)
    question = f'; did you mean "{meant[0]}"?' if meant else ""
    if meant and meant[0] in _SPELLING_CHECKED and field not in _SPELLING_CHECKED:
        raise InputError(f'there is no field "{field}"{question}')
    return f'{op} has no field "{field}", so it is ignored{question}'


@entry_point()
def _solved(op: str, request: Json) -> Json:
    LANGUAGE.set(request.get("language"))
    try:
        with recording(request["input"]) as reading:
            fields = _OPS[op](request)
    except ocrs.NoClosedForm as refusal:
        statements = request["input"] if op == "solve" else refusal.recurrence
        if not request.get("asymptotics") or statements is None:
            raise
        return _refusal(refusal, request) | _findings(statements, request)
    if reading.strict is not None:
        fields["reading"] = reading.strict
    if reading.notes:
        fields["notes"] = with_notes(fields.get("notes", []), reading.notes)
        if doubts_among(reading.notes):  # those come before the answer
            return {"status": "solved", "notes": None, **fields}
    return {"status": "solved", **fields}


def _findings(statements: str, request: Json) -> Json:
    from ocrs.cli.findings import findings_about

    found = findings_about(statements, request.get("only"))
    terms = {
        name: {"from": min(values), "values": [*map(str, values.values())]}
        for name, values in found.terms.items()
    }
    return {
        "terms": terms,
        "asymptotics": {x: _leading_fields(y, request) for x, y in found.growth.items()},
    }


def _rounded(result: _Result, request: Json) -> _Result:
    return ocrs.decimals(result, request["digits"]) if "digits" in request else result


def _solve(request: Json) -> Json:
    solution = ocrs.solve(request["input"], **_options(request))
    entries: dict[str, Json] = {}
    for name in solution:
        formula = solution[name]
        entry = entries[name] = {"expr": str(formula), "from": solution.starts.get(name)}
        if name in solution.ends:
            entry["to"] = str(solution.ends[name])
        if request.get("asymptotics"):
            entry["asymptotics"] = _leading_fields(solution.asymptotics(name), request)
        if name in solution.domains and solution.domains[name].op != "true":
            entry["where"] = str(solution.domains[name])
        if request.get("structured"):
            entry |= _tree(formula) | {"structure": _structure(solution, name)}
    if len(entries) > 1 and len(set(map(solution.indices_of, entries))) > 1:
        for name, entry in entries.items():
            entry["indices"] = [x.name for x in solution.indices_of(name)]
    reply: Json = {
        "indices": [x.name for x in solution.indices],
        "solutions": entries,
        "assumes": list(map(str, solution.assumes)),
        "method": solution.method,
    }
    if solution.notes:
        reply["notes"] = solution.notes
    if (integers := solution.integer_names) != reply["indices"]:
        reply["integer_names"] = integers
    if parameters := solution.parameters:
        reply["parameters"] = {name: str(value) for name, value in parameters.items()}
    if solution.steps:
        reply["steps"] = solution.steps
    return reply | _exported(solution, request)


def _tree(expr: "ocrs.Expr") -> Json:
    from ocrs.notation.writing.json_tree import expression_document

    return {"tree": expression_document(expr)}


def _structure(solution: "ocrs.Solution", name: str) -> Json | None:
    try:
        structure = solution.structure(name)
    except ocrs.Unsolved:
        return None
    terms = [
        {"coefficient": str(t.coefficient), "degree": t.degree, "base": str(t.base)}
        | (
            {}
            if t.minimal_polynomial is None
            else {"minimal_polynomial": str(t.minimal_polynomial)}
        )
        for t in structure.terms
    ]
    return {
        "terms": terms,
        "valid_from": structure.valid_from,
        "prefix": list(map(str, structure.prefix.values())),
        "assumes": list(map(str, structure.assumes)),
    }


def _exported(value: "ocrs.Solution | ocrs.Summary | ocrs.Expr", request: Json) -> Json:
    return {"export": ocrs.export(value, request["format"])} if "format" in request else {}


def _terms(request: Json) -> Json:
    table = ocrs.terms(request["input"], **_options(request))
    entries: Json = {}
    for name, values in table.items():
        entries[name] = {"from": min(values, default=None), "values": [*map(str, values.values())]}
        if isinstance(entries[name]["from"], tuple):
            entries[name]["at"] = list(values)
    return {"terms": entries}


def _well_founded(request: Json) -> Json:
    found = ocrs.well_founded(request["input"], **_options(request))
    if found.cycle is None:
        return {"holds": True, "weights": found.weights}
    return {"holds": False, "cycle": [{"shift": z, "times": m} for z, m in found.cycle.items()]}


def _expression_op(request: Json) -> Json:
    found = getattr(ocrs, request["op"])(request["input"], **_options(request))
    return _expression_fields(found, request)


def _sum(request: Json) -> Json:
    return _formula_fields(ocrs.sum(request["input"], **_options(request)), request)


def _basis(request: Json) -> Json:
    found = ocrs.basis(request["input"], **_options(request))
    found = _rounded(found, request)
    particular = None if found.particular is None else str(found.particular)
    return {"basis": list(map(str, found)), "particular": particular}


def _transform(request: Json) -> Json:
    function = ocrs.transform if request["op"] == "transform" else ocrs.inverse_transform
    return _expression_fields(function(request["input"], **_options(request)), request)


def _annihilator(request: Json) -> Json:
    found = ocrs.annihilator(request["input"], **_options(request))
    return {"recurrence": found.equation(), "coefficients": list(map(str, found.coefficients))}


def _bounds(request: Json) -> Json:
    found = _rounded(ocrs.bounds(request["input"], **_options(request)), request)
    entries: dict[str, Json] = {
        name: {
            side: None if x is None else str(x)
            for side, x in (("lower", e.lower), ("upper", e.upper), ("growth", e.growth))
        }
        | {"from": e.start}
        for name, e in found.items()
    }
    indices = max(map(found.indices_of, found), key=len)
    for name, domain in found.domains.items():
        if domain.op != "true":
            entries[name]["where"] = str(domain)
        if any(found.indices_of(other) != indices for other in found):
            entries[name]["indices"] = [x.name for x in found.indices_of(name)]
    reply = {
        "indices": [x.name for x in indices],
        "solutions": entries,
        "assumes": [*map(str, found.assumes)],
    }
    return reply | ({"notes": found.notes} if found.notes else {})


def _loop(request: Json) -> Json:
    found = ocrs.loop(request["input"], **_options(request))
    found = _rounded(found, request)
    reply: Json = {
        "indices": [found.index.name],
        "solutions": {name: {"expr": str(x)} for name, x in found.solutions.items()},
        "trips": {side: None if x is None else str(x) for side, x in found.trips._asdict().items()},
        "exit": {name: str(x) for name, x in found.exit.items()},
        "invariants": list(map(str, found.invariants)),
        "complete": found.complete,
        "integer_names": found.integer_names,
        "assumes": [],
    }
    if found.notes:
        reply["notes"] = found.notes
    if request.get("structured"):
        reply["tree"] = json.loads(ocrs.export(found, "json"))
    return reply | _exported(found, request)


def _asymptotics(request: Json) -> Json:
    return _leading_fields(ocrs.asymptotics(request["input"], **_options(request)), request)


def _limit(request: Json) -> Json:
    found = ocrs.limit(request["input"], **_options(request))
    found = _rounded(found, request)

    def entry(value: "ocrs.Expr | None") -> Json:
        return {"expr": None if value is None else str(value)}

    reply = {"solutions": {x: entry(found[x]) for x in found}} if found else entry(found.expr)
    estimated = {"estimated": True} if found.estimated else {}
    return reply | {"assumes": list(map(str, found.assumes))} | estimated


def _leading_fields(found: "ocrs.Asymptotics", request: Json) -> Json:
    found = _rounded(found, request)
    fields: Json = {"leading": str(found.leading), "growth": str(found.growth)}
    fields |= {"oscillates": found.oscillates, "assumes": list(map(str, found.assumes))}
    expansion = None if found.expansion == found.leading else str(found.expansion)
    optional = {"estimated": found.estimated, "expansion": expansion, "notes": list(found.notes)}
    return fields | {name: value for name, value in optional.items() if value}


def _gf(request: Json) -> Json:
    found = ocrs.gf(request["input"], **_options(request))
    solutions = {name: _expression_fields(f, request) for name, f in found.items()}
    reply = {"solutions": solutions} if solutions else _expression_fields(found.expr, request)
    reply |= {"notes": found.notes} if found.notes else {}
    return reply | {
        "variables": [*map(str, found.variables)],
        "assumes": [*map(str, found.assumes)],
    }


def _series(request: Json) -> Json:
    return _series_fields(
        ocrs.series(request["input"], **_options(request)),
        request,
    )


def _series_solution(request: Json) -> Json:
    return _series_fields(
        ocrs.series_solution(request["input"], **_options(request)),
        request,
    )


def _series_fields(found: "ocrs.Series", request: Json) -> Json:
    reply = {
        "index": found.index.name,
        "base": str(found.base),
        "assumes": list(map(str, found.assumes)),
    }
    reply |= {"notes": found.notes} if found.notes else {}
    if found.is_laurent():
        return _expression_fields(found.expr, request) | {"from": found.start} | reply
    parts = [
        {
            "expr": str(_rounded(p.expr, request)),
            "from": p.start,
            "offset": str(p.offset),
            "logs": p.logs,
        }
        for p in found.parts
    ]
    return (
        {"parts": parts}
        | reply
        | (_exported(found.as_sum(), request) if "format" in request else {})
    )


def _taylor(request: Json) -> Json:
    from ocrs.api.series import variable_of

    found = ocrs.taylor(request["input"], **_options(request))
    _, notes = variable_of(request["input"], request.get("variable"), request.get("about", 0))
    return _expression_fields(found, request) | ({"notes": notes} if notes else {})


def _guess(request: Json) -> Json:
    found = _rounded(ocrs.guess(request["input"], **_options(request)), request)
    reply: Json = {"conjecture": True, "recurrence": found.recurrence, "spare": found.spare}
    return reply | ({} if found.solution is None else {"expr": str(*found.solution.values())})


def _prove(request: Json) -> Json:
    verdict = ocrs.prove(request["input"], **_options(request))
    failure = {} if verdict else {"counterexample": verdict.counterexample}
    fields = {
        "holds": verdict.holds,
        "reason": verdict.reason,
        "integer_names": verdict.integer_names,
    }
    return fields | {"assumes": list(map(str, verdict.assumes))} | failure


def _convolution(request: Json) -> Json:
    return _formula_fields(ocrs.convolution(request["input"], **_options(request)), request)


def _term(request: Json) -> Json:
    if "at" not in request:
        raise InputError('the request has no "at", the index of the term')
    value = ocrs.term(request["input"], **_options(request))
    return _expression_fields(value, request)


def _formula_fields(formula: "ocrs.Formula", request: Json) -> Json:
    reply = _expression_fields(formula.expr, request)
    reply["assumes"] = list(map(str, formula.assumes))
    reply["integer_names"] = formula.integer_names
    return reply | ({"notes": formula.notes} if formula.notes else {})


def _expression_fields(expr: "ocrs.Expr", request: Json) -> Json:
    expr = _rounded(expr, request)
    tree = _tree(expr) if request.get("structured") else {}
    return {"expr": str(expr)} | tree | _exported(expr, request)


_OPS: dict[str, Callable[[Json], Json]] = {
    "solve": _solve,
    "terms": _terms,
    "term": _term,
    "sum": _sum,
    "bounds": _bounds,
    "loop": _loop,
    "asymptotics": _asymptotics,
    "limit": _limit,
    "basis": _basis,
    "annihilator": _annihilator,
    "transform": _transform,
    "inverse-transform": _transform,
    "gf": _gf,
    "series": _series,
    "series-solution": _series_solution,
    "taylor": _taylor,
    "guess": _guess,
    "prove": _prove,
    "well-founded": _well_founded,
    "convolution": _convolution,
    **dict.fromkeys(("simplify", "expand", "factor", "apart"), _expression_op),
}
