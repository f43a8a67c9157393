"""One batch request to its reply."""

import json
from collections.abc import Callable
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

import ocrs
from ocrs.cli.calling import called, keywords_of, rounded
from ocrs.cli.protocol import Json
from ocrs.cli.table import COMMANDS, FIELD_TYPES
from ocrs.entry_points import LANGUAGE, entry_point
from ocrs.errors import Error, InputError
from ocrs.limits import Budget, Limits
from ocrs.notation.language import recording, with_notes
from ocrs.notation.reading.suggestions import misspellings
from ocrs.notation.statement import doubts_among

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


def reply_to(request: Json) -> Json:
    """Return the reply to a request, without its id. A refusal is a reply too."""
    notes: list[str] = []
    try:
        if None in request.values():
            request = {field: value for field, value in request.items() if value is not None}
        op = request.get("op", "solve")
        if not isinstance(op, str) or op not in OPS:
            raise InputError(f"there is no op {op!r}; there are {', '.join(OPS)}")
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


def _checked(op: str, request: Json, notes: list[str]) -> Json:
    """Return the fields that the op takes, and add a note on each of the others."""
    keywords, taken = keywords_of(op), {}
    for field, value in request.items():
        if field not in _COMMON and field not in keywords:
            notes.append(_note_on_ignored(field, op))
        elif field in FIELD_TYPES and not isinstance(value, FIELD_TYPES[field][0]):
            raise InputError(f'"{field}" must be {FIELD_TYPES[field][1]}')
        else:
            taken[field] = value
    if "input" not in request:
        raise InputError('the request has no "input"')
    if op == "term" and "at" not in request:
        raise InputError('the request has no "at", the index of the term')
    return taken


@lru_cache(maxsize=256)
def _note_on_ignored(field: str, op: str) -> str:
    meant = get_close_matches(field, _COMMON.union(keywords_of(op)), n=1, cutoff=0.85)
    question = f'; did you mean "{meant[0]}"?' if meant else ""
    if meant and meant[0] in _SPELLING_CHECKED and field not in _SPELLING_CHECKED:
        raise InputError(f'there is no field "{field}"{question}')
    return f'{op} has no field "{field}", so it is ignored{question}'


@entry_point()
def _solved(op: str, request: Json) -> Json:
    LANGUAGE.set(request.get("language"))
    try:
        with recording(request["input"]) as reading:
            fields = _FIELDS.get(op, _expression_fields)(
                called(op, request["input"], request), request
            )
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


def _solve(solution: "ocrs.Solution", request: Json) -> Json:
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


def _terms(table: "dict[str, dict[Any, ocrs.Expr]]", request: Json) -> Json:
    entries: Json = {}
    for name, values in table.items():
        entries[name] = {"from": min(values, default=None), "values": [*map(str, values.values())]}
        if isinstance(entries[name]["from"], tuple):
            entries[name]["at"] = list(values)
    return {"terms": entries}


def _well_founded(found: "ocrs.Ordering", request: Json) -> Json:
    if found.cycle is None:
        return {"holds": True, "weights": found.weights}
    return {"holds": False, "cycle": [{"shift": z, "times": m} for z, m in found.cycle.items()]}


def _basis(found: "ocrs.Basis", request: Json) -> Json:
    found = rounded(found, request)
    particular = None if found.particular is None else str(found.particular)
    return {"basis": list(map(str, found)), "particular": particular}


def _annihilator(found: "ocrs.Operator", request: Json) -> Json:
    return {"recurrence": found.equation(), "coefficients": list(map(str, found.coefficients))}


def _bounds(found: "ocrs.Bounds", request: Json) -> Json:
    found = rounded(found, request)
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


def _loop(found: "ocrs.Summary", request: Json) -> Json:
    found = rounded(found, request)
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


def _limit(found: "ocrs.Convergence", request: Json) -> Json:
    found = rounded(found, request)

    def entry(value: "ocrs.Expr | None") -> Json:
        return {"expr": None if value is None else str(value)}

    reply = {"solutions": {x: entry(found[x]) for x in found}} if found else entry(found.expr)
    estimated = {"estimated": True} if found.estimated else {}
    return reply | {"assumes": list(map(str, found.assumes))} | estimated


def _leading_fields(found: "ocrs.Asymptotics", request: Json) -> Json:
    found = rounded(found, request)
    fields: Json = {"leading": str(found.leading), "growth": str(found.growth)}
    fields |= {"oscillates": found.oscillates, "assumes": list(map(str, found.assumes))}
    expansion = None if found.expansion == found.leading else str(found.expansion)
    optional = {"estimated": found.estimated, "expansion": expansion, "notes": list(found.notes)}
    return fields | {name: value for name, value in optional.items() if value}


def _gf(found: "ocrs.GeneratingFunctions", request: Json) -> Json:
    solutions = {name: _expression_fields(f, request) for name, f in found.items()}
    reply = {"solutions": solutions} if solutions else _expression_fields(found.expr, request)
    reply |= {"notes": found.notes} if found.notes else {}
    return reply | {
        "variables": [*map(str, found.variables)],
        "assumes": [*map(str, found.assumes)],
    }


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
            "expr": str(rounded(p.expr, request)),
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


def _taylor(found: "ocrs.Expr", request: Json) -> Json:
    from ocrs.api.series import variable_of

    _, notes = variable_of(request["input"], request.get("variable"), request.get("about", 0))
    return _expression_fields(found, request) | ({"notes": notes} if notes else {})


def _guess(found: "ocrs.Conjecture", request: Json) -> Json:
    found = rounded(found, request)
    reply: Json = {"conjecture": True, "recurrence": found.recurrence, "spare": found.spare}
    return reply | ({} if found.solution is None else {"expr": str(*found.solution.values())})


def _prove(verdict: "ocrs.Verdict", request: Json) -> Json:
    failure = {} if verdict else {"counterexample": verdict.counterexample}
    fields = {
        "holds": verdict.holds,
        "reason": verdict.reason,
        "integer_names": verdict.integer_names,
    }
    return fields | {"assumes": list(map(str, verdict.assumes))} | failure


def _formula_fields(formula: "ocrs.Formula", request: Json) -> Json:
    reply = _expression_fields(formula.expr, request)
    reply["assumes"] = list(map(str, formula.assumes))
    reply["integer_names"] = formula.integer_names
    return reply | ({"notes": formula.notes} if formula.notes else {})


def _expression_fields(expr: "ocrs.Expr", request: Json) -> Json:
    expr = rounded(expr, request)
    tree = _tree(expr) if request.get("structured") else {}
    return {"expr": str(expr)} | tree | _exported(expr, request)


# The fields of a reply, from the result of its op. Any other result is an expression.
_FIELDS: dict[str, Callable[[Any, Json], Json]] = {
    "solve": _solve,
    "terms": _terms,
    "bounds": _bounds,
    "loop": _loop,
    "asymptotics": _leading_fields,
    "limit": _limit,
    "basis": _basis,
    "annihilator": _annihilator,
    "gf": _gf,
    "taylor": _taylor,
    "guess": _guess,
    "prove": _prove,
    "well-founded": _well_founded,
    **dict.fromkeys(("sum", "convolution"), _formula_fields),
    **dict.fromkeys(("series", "series-solution"), _series_fields),
}
OPS = [name for name, command in COMMANDS.items() if command.is_op]
