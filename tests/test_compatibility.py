"""What a release offered, and what users stored with it."""

import base64
import copy
import io
import json
import pickle
from pathlib import Path

import pytest
import surface
from support import agree

import ocrs
from ocrs.cli.requests import reply_to

SAMPLES = Path(__file__).parent / "samples"


def rows(name):
    return [json.loads(line) for line in (SAMPLES / name).read_text(encoding="utf-8").splitlines()]


def pinned(name):
    return (SAMPLES / name).read_text(encoding="utf-8").splitlines()


def test_the_surface_is_the_pinned_one():
    known = pinned("surface.txt") + pinned("surface-additions.txt")
    assert [x for x in surface.lines() if x not in known] == []


def test_what_the_release_offered_is_still_there():
    present = list(surface.lines())
    for line in pinned("surface.txt") + pinned("surface-additions.txt"):
        assert any(surface.extends(x, line) for x in present), line


@pytest.mark.parametrize(
    ("new", "old", "is_kept"),
    [
        ("f(x, y=1, z=2, *, w=3, t=None)", "f(x, y=1, *, t=None)", True),
        ("f(x, z=2, y=1, *, t=None)", "f(x, y=1, *, t=None)", False),
        ("f(x, y=1, *, w, t=None)", "f(x, y=1, *, t=None)", False),
        ("f(x, y=2)", "f(x, y=1)", False),
        ("ocrs sum --digits --format", "ocrs sum --format", True),
        ("ocrs sum --digits", "ocrs sum --format", False),
    ],
)
def test_only_options_may_be_added(new, old, is_kept):
    assert surface.extends(new, old) == is_kept


@pytest.mark.parametrize("row", rows("expressions.jsonl"), ids=lambda row: row["text"][:30])
def test_a_stored_expression_opens_as_text_and_as_json(row):
    assert ocrs.from_json(row["json"]) == ocrs.parse(row["text"])
    assert json.loads(ocrs.export(row["text"], "json")) == row["json"]


@pytest.mark.parametrize("row", rows("solutions.jsonl"), ids=lambda row: row["problem"][:30])
def test_a_stored_solution_opens_and_means_what_it_did(row):
    stored, solution = ocrs.from_json(row["json"]), ocrs.solve(row["problem"])
    at = dict.fromkeys(stored["indices"], 4)
    for line, (name, entry) in zip(
        row["text"].splitlines(), stored["solutions"].items(), strict=False
    ):
        assert ocrs.parse(line.split(" = ", 1)[1].split(" for ")[0]) == entry["expr"]
        assert agree(ocrs.evaluate(entry["expr"], at), ocrs.evaluate(solution[name], at))
        assert (entry["from"], entry.get("to"), entry.get("where")) == (
            solution.starts[name],
            solution.ends.get(name),
            solution.domains.get(name),
        )
    assert stored["assumes"] == solution.assumes


def assert_has_the_fields(reply, stored):
    assert type(reply) is type(stored)
    if isinstance(stored, dict):
        for field, value in stored.items():
            assert_has_the_fields(reply[field], value)
    elif isinstance(stored, int):
        assert reply == stored


@pytest.mark.parametrize(
    "row", rows("replies.jsonl"), ids=lambda row: row["request"].get("op", "solve")
)
def test_a_reply_keeps_its_fields(row):
    reply = json.loads(json.dumps(reply_to(row["request"])))
    assert reply["status"] == row["reply"]["status"]
    assert_has_the_fields(reply, row["reply"])


def members(value):
    """Return all that a result shows through its public attributes, as plain values and texts."""
    if isinstance(value, list | tuple):
        return list(map(members, value))
    if isinstance(value, ocrs.Error):
        return value.status, str(value), getattr(value, "line", None)
    names = [x for x in dir(value) if x[0] != "_" and x not in ("expr", "start")]
    shown = {x: getattr(value, x) for x in names if not isinstance(value, ocrs.Expr)}
    return str(value), {name: repr(x) for name, x in shown.items() if not callable(x)}


def use(value):
    """Call the methods of a result, and return what they give."""
    if isinstance(value, ocrs.Conjecture):
        return use(value.solution)
    if isinstance(value, ocrs.Summary):
        return [ocrs.export(value, form) for form in ("json", "smtlib")], value.as_update()
    if not isinstance(value, ocrs.Solution):
        return None
    name = next(iter(value))
    place = (2, 1) if value.indices[1:] else 2
    is_rounded = "." in str(value[name])
    return value.term(name, place), is_rounded or value.check(), ocrs.export(value, "json")


PICKLES = rows("pickles.jsonl")


@pytest.mark.parametrize("row", PICKLES, ids=lambda row: f"{row['release']} {row['call'][:40]}")
def test_a_pickle_opens_with_its_text_and_its_methods(row):
    value = pickle.loads(base64.b64decode(row["pickle"]))
    # A series is rounded as it is printed, and the releases dropped a last zero there.
    text = str(value).replace("0.6180)", "0.618)") if row["release"] != "form 1" else str(value)
    assert text == row["text"] or row["call"].startswith("solve_many")
    if isinstance(value, ocrs.Solution):
        assert use(value)[:2] == use(eval(f"ocrs.{row['call']}"))[:2]
        if row["call"] == 'solve("y(n+1) = a*y(n) + n; y(0) = 1")':
            assert len(value.structure("y").terms) == 3
    use(value)
    assert members(pickle.loads(pickle.dumps(value))) == members(value)


class PublicUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        assert (module, name) == ("ocrs", "restore") or not module.startswith("ocrs")
        return super().find_class(module, name)


@pytest.mark.parametrize("call", sorted({row["call"] for row in PICKLES}), ids=lambda x: x[:40])
def test_a_new_pickle_names_one_function_and_loses_nothing(call):
    value = eval(f"ocrs.{call}")
    again = PublicUnpickler(io.BytesIO(pickle.dumps(value))).load()
    assert (members(again), use(again)) == (members(value), use(value))


def test_a_stored_solution_takes_values_as_a_new_one_does():
    again = pickle.loads(pickle.dumps(ocrs.solve("y(n+1) = a*y(n) + 1")))
    assert str(again.subs(a=1)) == "y(n) = n + y(0)"
    assert again.subs({"y(0)": 0}).function("y")(2) == ocrs.parse("a + 1")
    assert again.after(1) == ocrs.solve("y(n+1) = a*y(n) + 1").after(1)


def test_a_stored_solution_checks_the_formulas_that_it_has():
    again = pickle.loads(pickle.dumps(ocrs.solve("y(n+1) = 2*y(n); y(0) = 1")))
    again._formulas = {"y": ocrs.parse("3^n")}
    assert not again.check()


def test_a_later_form_is_refused():
    with pytest.raises(ocrs.InputError, match="later release"):
        ocrs.restore("Formula", 2, {})


def test_a_rounded_solution_of_the_first_release_keeps_its_exact_terms_when_stored_again():
    (row,) = [
        x for x in PICKLES if x["release"] == PICKLES[0]["release"] and "digits=5" in x["call"]
    ]
    again = pickle.loads(pickle.dumps(pickle.loads(base64.b64decode(row["pickle"]))))
    assert (again.term("F", 8), again.term("F", 20, modulus=7)) == (21, 6765 % 7)


def test_a_stored_solution_keeps_what_its_caller_gave_it():
    text = "y(n+1) = y(n) + (y(n) - n^2)*sin(y(n)) + 2*n + 1; y(0) = 0"
    solution = ocrs.solve(text, method=[lambda *_: {"y": "n^2"}])
    solution.label = "squares"
    for again in (pickle.loads(pickle.dumps(solution)), copy.deepcopy(solution)):
        assert (again.term("y", 3), again.label) == (9, "squares")


class OwnRefusal(ocrs.Unsolved):
    pass


def test_a_callers_own_error_keeps_its_class():
    assert type(pickle.loads(pickle.dumps(OwnRefusal("no")))) is OwnRefusal
