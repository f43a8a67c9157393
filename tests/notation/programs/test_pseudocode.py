"""Loops with assignments in sequence, against running them."""

import pytest

import ocrs
from ocrs.cli import main

NESTED = """
s = 0
for i in range(n):
    for j in range(i):
        for k in range(j):
            s += i
        s += 2
    for j in range(3):
        s -= j
    m = 0
    while m < i:
        m += 1
        s += m
"""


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
        ("s = 0; for i in range(n): for j in range(i + 1, n): s += 1", "s=max(n,0)*(n-1)//2"),
        (
            "s = 0; for i := 1 to n do for j := 1 to i do s := s + j end; s := s + 1 end",
            "s=sum(sum(range(i+1))+1 for i in range(1,n+1))",
        ),
        (
            "s = 0; for (i = 1; i < n; i *= 2) { for (j = 0; j < i; j++) { s++; } }",
            "s=sum(2**k for k in range(9) if 2**k<n)",
        ),
        ("s = 0; for i in range(n): for j in range(s, 9): s += 1", "s=9*(n>0)"),
        ("s = 0; for i in range(n): s += 1\nfor j in range(n): s += 2", "s=3*max(n,0)"),
        ("s = 0; m = n; for i in range(m): m -= 1; s += 1", "s=max(n,0)"),
        (NESTED, NESTED),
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
        ("while i < n: j = 0; while j < i: j += 1; i += 1", "unclear where this loop ends"),
        ("for i in range(n): for i in range(3): s += 1", "changes the counter"),
        ("for i in range(n): for j in range(i): s += 1/2", "all values are integers"),
        ("s(0) = 1/2; for i in range(n): while s < i: s += 1", "all values are integers"),
        ("for i in range(n): i += 1", "changes the counter or its limit"),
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
