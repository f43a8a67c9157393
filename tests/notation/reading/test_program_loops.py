"""Loops with assignments in sequence, against running them."""

import pytest

import ocrs
from ocrs.cli import main


@pytest.mark.parametrize(
    ("text", "python"),
    [
        ("i = 1; s = 0; while i < n: i = 2*i; s += i", "i=1; s=0\nwhile i<n: i*=2; s+=i"),
        ("s = 0; for i in range(n): s += i*i", "s=0\nfor i in range(n): s+=i*i"),
        ("s = 1\nfor i in range(n, 0, -2):\n  s -= i", "s=1\nfor i in range(n,0,-2): s-=i"),
        ("s := 0; for i := 1 to n do s := s + i end", "s=0\nfor i in range(1,n+1): s+=i"),
        ("s = 0; for (int i = 0; i < n; i += 2) { s++; }", "s=len(range(0,n,2))"),
        ("x = n; m = x; s = 0; while x > 0: x--; s += m", "s=max(n,0)**2"),
        ("x = n; s = 0; while x > 1: x //= 2; s += 1", "s=max(n,1).bit_length()-1"),
    ],
)
def test_a_program_ends_as_it_does_when_it_is_run(text, python):
    found = ocrs.loop(text, parts="exit").exit["s"]
    for n in range(-1, 10):
        exec(python, state := {"n": n})
        assert found.subs(n=n) == state["s"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("while (i < n) { i = i/2; }", "two readings"),
        ("for i in range(n): for j in range(i): s += 1", "only one loop"),
        ("for i in range(n): n -= 1", "changes the counter or its limit"),
        ("for i in range(n): i += 1", "changes the counter or its limit"),
        ("for i in range(0, n, d): s += 1", "its step is a number"),
        ("y = x; x = 0; while x < y: x++", "used before it is set"),
        ("while i < n:\n  i += 1\ns += i", "after the loop"),
        ("while i < n: if i > 2: i += 1", "expected an assignment"),
    ],
)
def test_what_would_be_misread_is_refused(text, message):
    with pytest.raises(ocrs.InputError, match=message):
        ocrs.loop(text)


def test_a_for_loop_needs_no_command(capsys):
    assert main(["for i in range(5): s += i"]) == 0
    assert "trips = 5" in capsys.readouterr().out
