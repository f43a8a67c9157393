"""Faults of ocrs and of its surroundings are reported as what they are."""

import errno
import json
import os
import subprocess
import sys

import pytest

import ocrs
from ocrs.cli import failures, main, supervision

PROBLEM = "y(n+1) = y(n) + α; y(0) = 0"


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [(KeyError("k"), 2, "internal error: KeyError"), (MemoryError(), 3, "out of memory")],
)
def test_a_fault_in_a_command(fault, status, words, monkeypatch, capsys):
    def broken(*arguments, **options):
        raise fault

    monkeypatch.setattr(ocrs, "solve", broken)
    assert main([PROBLEM]) == status
    message = capsys.readouterr().err
    assert words in message and ("please report" in message) == (status == 2)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")
@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [("{}[0]", "error", "internal error: KeyError"), ("os._exit(7)", "error", "internal error"),
     ("os.kill(os.getpid(), signal.SIGTERM)", "error", "please report"),
     ("os.kill(os.getpid(), signal.SIGKILL)", "limit", "memory"), ("bytes(1 << 60)", "limit", "memory")],
)  # fmt: skip
def test_a_fault_in_a_worker_costs_one_reply(fault, status, words, monkeypatch):
    planted = f"import os, signal; ocrs.expand = lambda text: {fault}; runpy.run_module"
    start = supervision._START_WORKER.replace("runpy.run_module", planted)
    monkeypatch.setattr(supervision, "_START_WORKER", start)
    lines = [json.dumps({"op": op, "input": "x"}).encode() + b"\n" for op in ("expand", "factor")]
    worker = supervision.Worker()
    try:
        first, second = worker.replies([(line, None) for line in lines])
    finally:
        worker.close()
    if isinstance(first, bytes):
        first = json.loads(first)
    else:
        first = {"status": first.status, "message": str(first)}
    assert first["status"] == status and words in first["message"]
    assert json.loads(second)["expr"] == "x"


@pytest.mark.parametrize(("platform", "is_closed"), [("win32", True), ("linux", False)])
def test_windows_reports_a_closed_pipe_in_its_own_way(platform, is_closed, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    assert failures.is_closed_pipe(BrokenPipeError())
    assert failures.is_closed_pipe(OSError(errno.EINVAL, "")) == is_closed


def output_in(encoding, *arguments):
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    command = [sys.executable, "-m", "ocrs", *arguments]
    return subprocess.run(command, env=environment, capture_output=True, check=True).stdout


@pytest.mark.parametrize("name", ["α", "é"])
def test_output_reads_back_whatever_the_encoding(name, tmp_path):
    problem, module = PROBLEM.replace("α", name), {}
    exec(output_in("cp1252", "--format", "python", problem), module)
    assert module["y"](3, **{name: 2}) == 6
    (tmp_path / "answer.txt").write_bytes(output_in("cp1252", problem))
    assert output_in("utf-8", str(tmp_path / "answer.txt")).decode().strip() == f"y(n) = n*{name}"


@pytest.mark.parametrize(("text", "is_doubtful"), [("2·y(n) # café", False), ("é*y(n)", True)])
def test_letters_of_a_code_page_get_a_message(text, is_doubtful, tmp_path, capsys):
    (tmp_path / "problem.txt").write_bytes(f"y(n+1) = {text}".encode("cp1252"))
    assert main([str(tmp_path / "problem.txt")]) == 0
    assert ("Windows-1252" in capsys.readouterr().err) == is_doubtful


def test_a_closed_standard_input_is_bad_input(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", None)
    assert main([]) == 2
    assert "standard input is closed" in capsys.readouterr().err


def test_a_worker_runs_this_copy_of_ocrs_and_no_other(tmp_path, monkeypatch):
    (tmp_path / "ocrs.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    worker = supervision.Worker()
    try:
        (reply,) = worker.replies([(b'{"op": "expand", "input": "2*(x + 1)"}\n', None)])
    finally:
        worker.close()
    assert json.loads(reply)["expr"] == "2*x + 2"
