"""Every `pycon` and `console` example in the README and the manual is run."""

import doctest
import io
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
import surface

import ocrs
from ocrs.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_python_examples(page):
    source = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(source, {"ocrs": ocrs}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed == 0


COMMANDS = [
    example.split("\n", 1)
    for page in PAGES
    for block in blocks(page, "console")
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]
]


@pytest.mark.parametrize(("command", "expected"), COMMANDS, ids=[c[:50] for c, _ in COMMANDS])
def test_command_examples(command, expected, monkeypatch, tmp_path):
    words = shlex.split(command)
    if words[0] == "echo":
        piped = [sys.executable, "-m", *words[3:]]
        output = subprocess.run(piped, input=words[1], capture_output=True, text=True).stdout
    else:
        monkeypatch.chdir(tmp_path)
        with redirect_stdout(io.StringIO()) as stream, redirect_stderr(stream):
            main(words[1:])
        output = stream.getvalue()
    assert output == expected


def test_every_link_leads_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(
            r"\]\(([\w/.-]*\.md)?(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")
        ):
            text = (page.parent / path if path else page).read_text(encoding="utf-8")
            titles = [
                re.sub(r"[^\w -]", "", x).lower().replace(" ", "-")
                for x in re.findall("^#+ (.*)", text, re.M)
            ]
            assert not anchor or anchor in titles, f"{page.name}: {path}#{anchor}"


def test_the_manual_names_the_whole_surface():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    flags = {flag for command in surface.flags().values() for flag in command if len(command) > 1}
    missing = [
        x
        for x in [*ocrs.__all__, *surface.flags(), *flags]
        if not re.search(rf"(?<![\w-]){x}\b", manual)
    ]
    assert set(missing) <= {"--count", "--output", "-h"}
