"""Summaries of random programs, against running them: in Python, and compiled by gcc."""

import itertools
import random
import shutil
import subprocess

import pytest
from conftest import SCALE
from support import unless_refused

import ocrs

VARIABLES = ("x", "y", "z")
INPUTS = list(itertools.product((-2, 0, 1, 3, 6), (-5, 0, 4)))
SEEDS = range(40 * SCALE)


class Writer:
    """Writes a function of N and a whose loops end."""

    def __init__(self, seed, is_c):
        self.random, self.is_c = random.Random(seed), is_c
        self.pick = self.random.choice

    def value(self, depth=1):
        x, k = self.pick([*VARIABLES, "i", "a"]), self.random.randint(1, 4)
        if not depth:
            return self.pick([x, x, str(k), f"-{k}"])
        inner, sign = self.value(depth - 1), "/" if self.is_c else "//"
        choice = f"({self.test()} ? {k} : {x})" if self.is_c else f"({k} if {self.test()} else {x})"
        return self.pick(
            [str(k), "i", "a", inner, f"{inner} + {k}", f"{k}*i", f"i % {k}", f"a {sign} {k}",
             f"({x} & {self.pick([1, 3, 6])})", f"(a >> {k})", f"(i < {k})", choice, "~a"]
        )  # fmt: skip

    def test(self):
        k = self.random.randint(0, 4)
        tests = [f"i < {k}", f"i > {k}", "i % 2", f"i == {k}", "a > 0", "i < a", f"x > {k}"]
        first, second = self.pick(tests), self.pick(tests)
        both, either, no = ("&&", "||", "!") if self.is_c else ("and", "or", "not ")
        return self.pick(
            [
                first,
                first,
                f"{first} {both} {second}",
                f"{first} {either} {second}",
                f"{no}({first})",
            ]
        )

    def block(self, head, lines):
        if self.is_c:
            return [f"{head} {{", *lines, "}"]
        return [f"{head}:", *[f"    {line}" for line in lines]]

    def simple(self, text):
        return [text + ";" * self.is_c]

    def counting(self, name, limit, lines):
        head = f"for (int {name} = 0; {name} < {limit}; {name}++)"
        return self.block(head if self.is_c else f"for {name} in range({limit})", lines)

    def statement(self, depth):
        x, y = self.random.sample(VARIABLES, 2)
        kind = self.pick(["set"] * 4 + ["special"] + ["if", "if", "jump", "loop"] * depth)
        if kind == "set":
            return self.simple(f"{x} {self.pick(['=', '+=', '+=', '-='])} {self.value()}")
        if kind == "special":
            own = [f"{x}++", f"{x} = {y}--", f"{x} += ++{y}", f"{{ int {x} = 2; {y} += {x}; }}"]
            return self.simple(
                self.pick(own if self.is_c else [f"{x}, {y} = {y}, {x}", f"{x} *= 2"])
            )
        if kind == "loop":
            return self.counting("j", self.pick(["i", "3", "a"]), self.simple(f"{x} += j"))
        lines = self.statement(depth - 1)
        lines += self.simple(self.pick(["break", "continue"])) if kind == "jump" else []
        found = self.block(f"if ({self.test()})", lines)
        return found + (self.block("else", self.statement(0)) if self.random.random() < 0.4 else [])

    def program(self):
        types = ["int", "int", "int", "long", "unsigned", "unsigned char", "short"]
        lines = []
        for x in (*VARIABLES, "i"):
            kind = f"{self.pick(types) if x != 'i' else 'int'} " * self.is_c
            lines += self.simple(f"{kind}{x} = {self.pick(['0', '1', 'a']) if x != 'i' else 0}")
        if self.random.random() < 0.2:
            lines += self.counting("j", "N", self.simple("y += 2"))
        body = [line for _ in range(self.random.randint(1, 3)) for line in self.statement(1)]
        if not self.is_c:
            is_while = self.random.random() < 0.5
            loop = self.block("while i < N", ["i += 1", *body])
            return lines + (loop if is_while else self.counting("i", "N", body))
        return lines + self.pick(
            [self.block("for (; i < N; ++i)", body), self.block("while (i++ < N)", body),
             [*self.block("do", body), "while (++i < N);"]]
        )  # fmt: skip


def compared_with_runs(text, language, runs):
    """Return how many exit values the summary has. Each agrees with every run."""
    summary = unless_refused(ocrs.loop, text, language=language, parts="exit")
    values = {x: y for x, y in (summary.exit if summary else {}).items() if x in runs[0]}
    for (N, a), state in zip(INPUTS, runs, strict=True):
        for name, value in values.items():
            assert ocrs.evaluate(value, {"N": N, "a": a}) == state[name], (text, name, N, a)
    return len(values)


def test_python():
    count = 0
    for seed in SEEDS:
        text = "\n".join(Writer(seed, is_c=False).program())
        runs = [{"N": N, "a": a} for N, a in INPUTS]
        for state in runs:
            exec(text, state)
        count += compared_with_runs(text, "python", runs)
    assert count > 1.5 * len(SEEDS)


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_c(tmp_path):
    texts = ["\n".join(Writer(seed, is_c=True).program()) for seed in SEEDS]
    shown = 'printf("%ld %ld %ld %d\\n", (long) x, (long) y, (long) z, i);'
    source = ["#include <stdio.h>"]
    source += [f"void f{k}(int N, int a) {{ {text} {shown} }}" for k, text in enumerate(texts)]
    calls = [f"f{k}({N}, {a});" for k in range(len(texts)) for N, a in INPUTS]
    (tmp_path / "runs.c").write_text("\n".join([*source, "int main() {", *calls, "}"]))
    subprocess.run(["gcc", "-w", "-o", "runs", "runs.c"], cwd=tmp_path, check=True)
    lines = iter(subprocess.check_output([tmp_path / "runs"], text=True).splitlines())
    count = 0
    for text in texts:
        runs = [dict(zip("xyzi", map(int, next(lines).split()), strict=True)) for _ in INPUTS]
        count += compared_with_runs(text, "c", runs)
    assert count > len(SEEDS)
