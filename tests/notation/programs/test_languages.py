"""The constructs of C and Python, one at a time."""

import pytest

import ocrs
from ocrs.cli import main

FILE = """
#include <assert.h>
#define LIMIT (4 * 25)
extern int nondet(void);
int main(void) {
    int n = nondet(), s = 0;  /* n is an input */
    assume(n >= 0 && n <= LIMIT);
    for (int i = 0; i < n; i++) s += 2;  // no braces
    assert(s == 2 * n);
    return 0;
}
"""


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("int s = 017; while (s < 20) s += 2;", 21),
        ("int s = 1; for (int k = 0; k < 3; k++) s = s ^ 2;", 3),
        ("int s = 0; for (int k = 0; k < 3; k++) { int s = k; }", None),
        ("int i = 0, s = 0; while (++i < 10) s += i;", 45),
        ("int s = -7; for (int k = 0; k < 2; k++) s /= 2;", -1),
        ("unsigned char s = 250; for (int k = 0; k < 10; k++) s++;", 4),
        ("unsigned s = 0; do s--; while (0);", 2**32 - 1),
        ("int s = 0; for (;;) { s += 3; if (s > 10) break; }", 12),
        ("int s = 0; for (int k = 0; k < 9; k++) { if (k % 3) continue; s += k; }", 9),
        ("int s = 0, k; for (k = 0; k < 5; k++); while (k--) s += 2;", 10),
        ("int s = 0;\rwhile (s < 3) // a comment\r s++;", 3),
        ("int s = 0; while (s < 5) ++(s);", 5),
        ("unsigned a = 3, b = 5; int s = 0; while (s < abs(a - b)) s++;", 2),
        ("s = 0; while (s < 10) { for (int s = 0; s < 2; s++) i++; s++; }", 10),
        ("int s = 0; for (int i = 0; i < 5; i++) if ((1 ? -1 : 0u) > 0) s++;", 5),
        ("int g = 5; int g; int main() { int s = 0; while (s < g) s++; }", 5),
        ('int t, s = 0; scanf("%d", &t); while (t) { s++; scanf("%d", &t); }', None),
        ("double f(); int s = 0; for (int i = 0; i < 5; i++) { if (2*f() == 1) s++; }", None),
        ("s = 5\nfor _ in range(10):\n    if s > 0:\n        s -= 1", 0),
        ("s = 1\nfor i in range(1):\n    s += (s := 10)", 11),
        ("s = 0\nwhile stack:\n    stack.pop()\n    s += 1", None),
        ("s = 0\nfor i in range(5):\n    if 0 < random.uniform(0, 1) < 1:\n        s += 1", None),
        ("s, b = 0, 1\nfor _ in range(10):\n    s, b = b, s + b", 55),
        ("s = 0\nwhile True:\n    s += 1\n    if s ** 2 > 50:\n        break", 8),
    ],
)
def test_exit_values(text, value):
    assert ocrs.loop(text).exit.get("s") == value


def test_a_whole_file(tmp_path, capsys):
    summary = ocrs.loop(FILE)
    assert summary.exit["s"] == ocrs.parse("2*n")
    assert ocrs.loop(summary.reading, language="strict").exit == summary.exit
    (path := tmp_path / "twice.c").write_text(FILE)
    assert main([str(path)]) == 0
    assert "what follows the loop is skipped" in capsys.readouterr().out


def test_the_language_decides_what_a_caret_means():
    text = "s = 3\nfor i in range(1):\n    s = s ^ 2"
    assert (ocrs.loop(text).exit["s"], ocrs.loop(text, language="python").exit["s"]) == (9, 1)


def test_a_helper_may_end_the_run():
    text = "void f(int k) { if (k == 3) exit(0); } int main() { for (int i = 0; i < 9; i++) f(i); }"
    assert ocrs.loop(text).trips == (None, 9)


def test_what_is_not_followed_is_unknown():
    summary = ocrs.loop("int s = 0, a[9]; for (int i = 0; i < 9; i++) s += a[i];")
    assert summary.exit == {"i": 9}
    assert any("s is not followed" in note for note in summary.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("int s = 0, *p = &s; while (s < 9) (*p)++;", "pointer"),
        ("int s; void f() { s++; } int main() { while (s < 9) f(); }", "may change"),
        ("int s = 0; while (s < 9) { s++; goto end; }", "goto"),
        ("int g, *p = &g; void f() { for (g = 0; g < 5; g++) *p += 1; }", "pointer"),
        (
            "int g; void f(int d) { for (int i = 0; i < 5; i++) { g++; if (d) f(0); } }",
            "may change",
        ),
        ("int g; int h() { g++; } int main() { while (g < 5) sort(h); }", "may change"),
        ("int c = 0; while (c < 5) { static int k = 0; c += ++k; }", "static"),
        ("#if A\nint s = 0; while (s < 9) s++;", "preprocess"),
        ("volatile int s = 0; while (s < 9) s++;", "volatile"),
    ],
)
def test_what_could_change_a_variable_unseen_is_an_error(text, message):
    with pytest.raises(ocrs.InputError, match=message):
        ocrs.loop(text, language="c")


def test_branches_in_a_row_are_not_multiplied_out():
    branches = " ".join(f"if (i > {k}) s += {k};" for k in range(30))
    summary = ocrs.loop(f"int s = 0; for (int i = 0; i < 40; i++) {{ {branches} }}", parts="exit")
    assert summary.exit["s"] == sum(k for i in range(40) for k in range(30) if i > k)
    assert len(summary.reading) < 1000
