import pytest
from support import unless_refused

import ocrs
from ocrs.cli.requests import reply_to


@pytest.mark.parametrize(
    ("sequence", "operator"),
    [
        ("binomial(n, k)", "1/(q - 1)^k"),
        ("binomial(n, c)*k^(n - c)", "(q - 1)/(q - k)^(c + 1)"),
        ("binomial(n + k, k)", "q^k/(q - 1)^k"),
        ("floor(n/3)", "1/(q^3 - 1)"),
        ("floor(n/k)", "1/(q^k - 1)"),
    ],
)
def test_the_table_in_both_directions(sequence, operator):
    assert ocrs.simplify(ocrs.transform(sequence) / ocrs.parse(operator)) == 1
    assert ocrs.inverse_transform(operator) == ocrs.parse(sequence)


def test_the_batch_ops():
    names = {"index": "i", "variable": "s"}
    assert reply_to({"op": "transform", "input": "floor(i/3)", **names})["expr"] == "1/(s^3 - 1)"
    reply = reply_to({"op": "inverse-transform", "input": "1/(s - 1)^k", **names})
    assert reply["expr"] == "binomial(i, k)"


@pytest.mark.parametrize("text", ["n^2*binomial(n, k)*3^n", "n*binomial(n + k, k)/2^n"])
@pytest.mark.parametrize("k", [0, 1, 3])
def test_a_symbolic_entry_has_the_special_ones(text, k):
    special = ocrs.transform(ocrs.substitute(text, {"k": k}))
    assert ocrs.simplify(ocrs.substitute(ocrs.transform(text), {"k": k}) - special) == 0


@pytest.mark.parametrize("operator", ["(q - 1)^k", "1/(q - 2)^k", "q^j/(q - 1)^k"])
def test_what_is_not_in_the_table_is_refused_or_right(operator):
    if (found := unless_refused(ocrs.inverse_transform, operator)) is not None:
        for at in ({"j": 0, "k": 0}, {"j": 1, "k": 2}, {"j": 2, "k": 2}):
            special = ocrs.inverse_transform(ocrs.substitute(operator, at))
            for n in range(5):
                assert ocrs.evaluate(found, at | {"n": n}) == ocrs.evaluate(special, {"n": n})
