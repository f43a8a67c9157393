"""What a release offered, and what users stored with it."""

import json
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
    released = pinned("surface.txt")
    assert [x for x in surface.lines() if x not in released] == pinned("surface-additions.txt")


def test_what_the_release_offered_is_still_there():
    present = list(surface.lines())
    for line in pinned("surface.txt"):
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
