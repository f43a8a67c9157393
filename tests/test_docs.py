"""The examples of the manual are run, and its reference pages are compared with the code."""

import doctest
import inspect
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
from ocrs.limits import DEFAULTS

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
    for page in [*PAGES, ROOT / "tests" / "commands.md"]
    for block in blocks(page, "console")
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]
]


@pytest.mark.parametrize(("command", "expected"), COMMANDS, ids=[c[:50] for c, _ in COMMANDS])
def test_command_examples(command, expected, monkeypatch, tmp_path):
    # What a refusal adds is found in a short time, which a busy machine may not have.
    monkeypatch.setattr("ocrs.cli.findings._MOST_SECONDS", 60)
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


WHAT_TO_TYPE = re.findall(r"`ocrs ([^`]+)`", PAGES[0].read_text(encoding="utf-8"))


@pytest.mark.parametrize("arguments", WHAT_TO_TYPE, ids=lambda arguments: arguments[:50])
def test_what_the_readme_says_to_type_is_answered(arguments):
    assert main(shlex.split(arguments)) == 0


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


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def rows(text):
    """Return the cells of each row of a table that begins with code."""
    return [line[2:-1].split(" |") for line in text.splitlines() if line.startswith("| `")]


def code_in(text):
    return set(re.findall("`([^`]+)`", text))


def section(text, title):
    return re.search(rf"^#+ {title}\n(.*?)(?=^#+ |\Z)", text, re.M | re.S)[1]


SURFACE = list(surface.lines())
CLASSES = [line.split()[1] for line in SURFACE if line.startswith("class ")]


def test_the_reference_has_the_signature_of_each_function():
    actual = {line for line in SURFACE if re.match(r"(compat\.)?[a-z_0-9]+\(", line)}
    actual = {re.sub(r"(, \*)?, language=None(?=\))", "", line) for line in actual}
    functions = text_of("api.md").split("\n## Results")[0]
    listed = {row[0].strip("`"): row[1] for row in rows(functions) if "(" in row[0]}
    assert set(listed) == actual
    for signature, returns in listed.items():
        if function := getattr(ocrs, signature.split("(")[0], None):
            declared = re.findall(r"\w+", str(inspect.signature(function).return_annotation))
            classes = {"Expr" if word == "Symbol" else word for word in declared} & {*CLASSES}
            assert {*re.findall(r"\w+", returns)} & {*CLASSES} == classes, signature


def test_the_reference_has_each_option_of_solve():
    listed = code_in(" ".join(row[0] for row in rows(text_of("api.md"))))
    assert {line.split()[1] for line in SURFACE if line.startswith("option ")} <= listed


@pytest.mark.parametrize("name", CLASSES)
def test_the_reference_has_the_members_of_each_class(name):
    def members(owner):
        lines = [line for line in SURFACE if line.startswith(f"{owner}.")]
        return {re.sub(r"self(, )?", "", line.split(".", 1)[1]) for line in lines}

    text, own = text_of("api.md"), members(name) - {"reading"}
    if name == "Limits":
        assert "ocrs.Limits(" in text and not own
        return
    if name != "Error" and issubclass(getattr(ocrs, name), ocrs.Error):
        own -= members("Error")
    in_table = [row[1] for row in rows(text) if row[0] == f"`{name}`"]
    assert own <= code_in(in_table[0] if in_table else section(text, name))


def test_the_table_of_commands_has_the_flags_of_each():
    listed = {
        command: code_in(row[2])
        for row in rows(section(text_of("command-line.md"), "Commands"))
        if not row[0].startswith("`-")
        for command in code_in(row[0])
    }
    common = {"--timeout", "--limit", "--digits", "--language"}
    assert listed == {command: {*own} - common for command, own in surface.flags().items()}


def test_the_table_of_the_batch_protocol_has_each_op():
    table = rows(section(text_of("embedding.md"), "Operations"))
    listed = code_in(" ".join(row[0] for row in table))
    assert listed == {line.split()[1] for line in SURFACE if line.startswith("op ")}


def test_the_table_of_size_limits_has_their_values():
    table = rows(section(text_of("guarantees.md"), "Size limits"))
    assert {row[0].strip("`"): int(row[2].replace(",", "")) for row in table} == DEFAULTS
