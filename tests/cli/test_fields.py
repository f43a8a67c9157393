"""Each field of a request is passed on, or the reply says that it is not."""

import pytest

from ocrs.cli.requests import reply_to


def test_the_arguments_of_a_loop_are_passed_on():
    request = {"op": "loop", "input": "x' = x + 1", "guard": "x < N", "initial": {"x": 2}}
    reply = reply_to(request | {"assume": "N >= 2"})
    assert (reply["trips"]["exact"], reply["exit"]) == ("N - 2", {"x": "N"})


@pytest.mark.parametrize("field", ["variable", "operator"])
def test_the_operator_of_a_transform_has_two_names(field):
    assert reply_to({"op": "transform", "input": "2^n", field: "z"})["expr"] == "(z - 1)/(z - 2)"


@pytest.mark.parametrize(
    ("op", "field", "value"),
    [("expand", "part", 3), ("expand", "over", 3), ("expand", "where", {"line": 7}), ("loop", "part", "a"),
     ("gf", "rules", ["mine"]), ("expand", "degrees", 2), ("expand", "kind", "x"), ("solve", "overs", 1)],
)  # fmt: skip
def test_a_field_of_the_callers_own_gets_a_note(op, field, value):
    request = {"op": op, "input": "x' = x + 1" if op in ("loop", "solve") else "2^n"}
    reply = reply_to(request | {field: value})
    assert f'{op} has no field "{field}"' in reply.pop("notes")[-1]
    assert reply == reply_to(request) and reply["status"] == "solved"


@pytest.mark.parametrize("field", ["timeot", "kinds"])
def test_a_misspelt_field_that_matters_is_an_error(field):
    reply = reply_to({"op": "gf", "input": "2^n", field: 1})
    assert reply["status"] == "error" and "did you mean" in reply["message"]
