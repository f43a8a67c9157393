"""With no command named, the input decides."""

import pytest

from ocrs.cli import main
from ocrs.cli.requests import reply_to


def output(capsys, *argv):
    return main(list(argv)), capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "text"),
    [("sum", "Sum_{k=1..n} k^2"), ("bounds", "T(n) = 2T(n/2) + O(n)"),
     ("bounds", "T(n) = T(floor(n/3)) + T(floor(2*n/3)) + n; T(0) = 0"),
     ("loop", "while i < N: i' = i + 2; i(0) = 0"), ("solve", "theta(n+1) = 2*theta(n)"),
     ("solve", "s(n) = sum(k, k, 1, n)")],
)  # fmt: skip
def test_the_input_chooses_the_command(capsys, command, text):
    assert output(capsys, text) == (0, output(capsys, command, text)[1])


def test_a_named_command_is_kept(capsys):
    assert output(capsys, "solve", "T(n) <= 2*T(n-1); T(0) = 1") == (1, "")


@pytest.mark.parametrize(
    ("op", "text"),
    [("solve", "y(n+1) = y(n) + 1/3"), ("terms", "y(n) = n/3"), ("sum", "sum(1/3, k, 1, n)"),
     ("bounds", "y(n+1) <= y(n) + 1/3; y(0) = 0"), ("gf", "1/3"), ("taylor", "tan(x)"),
     ("asymptotics", "n/3 + 1"), ("limit", "1/3 + 1/n"), ("simplify", "x/3"), ("series", "exp(x)/3"),
     ("loop", "x' = x + 1/3; x(0) = 0")],
)  # fmt: skip
def test_digits_work_wherever_numbers_are_printed(capsys, op, text):
    assert "0.333" in output(capsys, op, text, "--digits", "3")[1]
    assert "0.333" in str(reply_to({"op": op, "input": text, "digits": 3}))
