import codecs
import json
import shlex
import subprocess
import sys

import pytest

from ocrs.cli import main
from ocrs.cli.table import COMMANDS

HANOI = "y(n+1) = 2·y(n) + 1\ny(0) = 0\n"


def run(*arguments, stdin=b""):
    return subprocess.run(
        [sys.executable, "-m", "ocrs", *arguments], input=stdin, capture_output=True
    )


@pytest.mark.parametrize(
    ("arguments", "output"),
    [
        ([HANOI], "y(n) = 2^n - 1"),
        (["solve", "--format", "latex", HANOI], "y(n) = 2^{n} - 1"),
        (["x' = x + y; y' = y", "--only", "y"], "y(n) = y(0)"),
        (["y(n+1) = y(n)/a for n >= 0; y(0) = 1"], "y(n) = 1/a^n\n# assuming a != 0"),
        (["terms", HANOI, "-n", "3"], "y(0) = 0\ny(1) = 1\ny(2) = 3"),
        (["simplify", "-(x^2 - 1)/(1 - x)"], "x + 1"),
        (["term", HANOI, "--at", "10", "--modulus", "1000"], "23"),
        (["convolution", "f(x) = f(x - 1)", "--domain", "reals", "--initial", "x"], "x - floor(x)"),
        (["expand", "(x + 1)^2"], "x^2 + 2*x + 1"),
        (["factor", "x^2 - 2*x + 1"], "(x - 1)^2"),
        (["apart", "a/(x^2 + x)", "--variable", "x"], "a/x - a/(x + 1)"),
    ],
)
def test_commands(arguments, output, capsys):
    assert main(arguments) == 0
    reading = "ocrs: read as: y(n + 1) = 2*y(n) + 1; y(0) = 0\n" * (HANOI in arguments)
    assert capsys.readouterr() == (output + "\n", reading)


@pytest.mark.parametrize(
    ("text", "status"),
    [("y(n+1) = y(n)^2 + 1", 1), ("y(n+1) = y(n); y(0) = 1; y(0) = 2", 1), ("y(n+1) =", 2),
     ("missing.txt", 2), ("y(n+1) = y(n) + 9^9^9^9", 3)],
)  # fmt: skip
def test_exit_status(text, status, capsys):
    assert main([text]) == status
    out, err = capsys.readouterr()
    assert out == ""
    assert err.startswith("ocrs: ")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(encoding, line_end, tmp_path, capsys):
    path = tmp_path / "problem"
    path.write_bytes(HANOI.replace("\n", line_end).encode(encoding))
    assert main([str(path)]) == 0
    assert capsys.readouterr().out == "y(n) = 2^n - 1\n"


def test_standard_input():
    done = run(stdin=HANOI.encode())
    assert (done.returncode, done.stdout.strip()) == (0, b"y(n) = 2^n - 1")


def batch(lines, *flags, encoding="utf-8"):
    text = "\n".join(line if isinstance(line, str) else json.dumps(line) for line in lines)
    done = run("batch", *flags, stdin=codecs.encode(text, encoding))
    assert (done.returncode, done.stderr) == (0, b"")
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_a_reply():
    request = {"id": [1], "input": "y(n+2) = 2*y(n+1); y(0) = 7; y(1) = 1", "structured": True}
    (reply,) = batch([request], encoding="utf-16")
    assert reply["solutions"]["y"].pop("tree")["tree"][0] == "if"
    assert reply == {
        "id": [1],
        "status": "solved",
        "indices": ["n"],
        "solutions": {
            "y": {
                "expr": "if(n == 0, 7, 2^(n - 1))",
                "from": 0,
                "structure": {
                    "terms": [{"coefficient": "1/2", "degree": 0, "base": "2"}],
                    "valid_from": 1,
                    "prefix": ["7"],
                    "assumes": [],
                },
            }
        },
        "assumes": [],
        "method": "operational",
    }


@pytest.mark.parametrize("jobs", ["1", "3"])
def test_no_request_costs_another_its_reply(jobs):
    endless = "a' = a + 1; b' = b + a^9; c' = c + b^9; d' = d + c^9; e' = e + d^9"
    requests = [
        ({"input": endless, "timeout": 0}, "limit"),
        ("{not json", "error"),
        ("[1]", "error"),
        ("[" * 100000, "error"),
        ({"id": 1}, "error"),
        ({"input": 5}, "error"),
        ({"input": HANOI, "op": "fly"}, "error"),
        ({"input": HANOI, "timeout": "soon"}, "error"),
        ({"input": HANOI, "digits": "many"}, "error"),
        ({"input": "\ud800"}, "error"),
        ({"input": "y(n+1) = y(n)^2 + 1"}, "unsolved"),
        ({"input": HANOI, "op": "terms", "count": 2}, "solved"),
        ({"input": "x^2 - 1", "op": "factor", "format": "latex"}, "solved"),
        ({"input": HANOI}, "solved"),
    ]
    replies = batch(["", *[request for request, _ in requests]], "--jobs", jobs)
    assert [reply["status"] for reply in replies] == [status for _, status in requests]
    assert all(reply["message"] for reply in replies if reply["status"] != "solved")


def test_a_worker_that_does_not_answer_is_replaced():
    """A stopped process stands in for one inside a call that cannot be interrupted."""
    import signal

    from ocrs.cli.supervision import Worker

    worker, request = Worker(), json.dumps({"input": HANOI}).encode() + b"\n"
    try:
        assert b"2^n - 1" in next(worker.replies([(request, None)]))
        worker._process.send_signal(signal.SIGSTOP)
        late, after = worker.replies([(request, 0.05), (request, 30)])
        assert "time-out" in str(late) and b"2^n - 1" in after
    finally:
        worker.close()


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_each_reply_comes_before_the_next_request(jobs):
    command = [sys.executable, "-m", "ocrs", "batch", "--jobs", jobs]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for k in range(3):
            process.stdin.write(json.dumps({"id": k, "input": HANOI}).encode() + b"\n")
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["id"] == k
    assert process.returncode == 0


def test_sums_and_far_terms_in_a_batch():
    closed, refused, far, general = batch(
        [
            {"op": "sum", "input": "sum(x^k, k, 0, n - 1)"},
            {"op": "sum", "input": "sum(k!, k, 0, n)"},
            {"op": "term", "input": HANOI, "at": 10**20, "modulus": 7},
            {"op": "convolution", "input": "y(n+1) = a*y(n); y(0) = 1", "roots": False},
        ]
    )
    assert (closed["expr"], closed["assumes"]) == ("(x^n - 1)/(x - 1)", ["x != 1"])
    assert refused["status"] == "no_closed_form"
    assert refused["recurrence"] == "s(n + 1) = s(n) + (n + 1)! for n >= -1; s(-1) = 0"
    assert far["expr"] == "1"
    assert (general["expr"], general["assumes"]) == ("a^n", ["a != 0"])


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "batch"])
def test_the_example_in_the_help_works(command, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(COMMANDS[command][1])[1:]) == 0
    assert capsys.readouterr().out.strip()


def test_a_mistyped_command_gets_a_suggestion(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["bound", HANOI])
    assert "did you mean bounds?" in capsys.readouterr().err


def test_a_mistyped_function_gets_a_suggestion(capsys):
    assert main(["y(n+1) = y(n) + factoral(n)"]) == 0
    assert "did you mean factorial?" in capsys.readouterr().out


@pytest.mark.parametrize(
    "arguments",
    [["a(n+1) = a(n)^2 + 1"], ["a(n+1) = a(n) for n >= 0; a(0) = 0; a(1) = 1"], ["sum", "sum(k!, k, 0, n)"],
     ["series", "exp(1/x)"], ["guess", "1", "7"], ["y(n+1) = y(n) + n^9999"], ["bounds", "x(n) <= -x(n-1)"]],
)  # fmt: skip
def test_a_refusal_says_what_to_try_next(arguments, capsys):
    assert main(arguments) in (1, 3)
    assert "ocrs: next: " in capsys.readouterr().err


def test_a_long_batch_counts_its_replies(monkeypatch, capsys):
    from ocrs.cli import batch

    monkeypatch.setattr(batch, "_QUIET_SECONDS", -1)
    assert list(batch._with_progress(iter([b"a", b""]), lambda: 2)) == [b"a", b""]
    assert "3 answered\r" in capsys.readouterr().err


def test_methods_that_a_problem_does_not_need_are_not_imported():
    code = f"import sys; from ocrs.cli import main; main([{HANOI!r}]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "ocrs.solvers.constant.operational_calculus" in loaded
    assert {
        "lark",
        "ocrs.solvers.reductions",
        "ocrs.summation",
        "ocrs.solvers.multivariate",
    }.isdisjoint(loaded)


@pytest.mark.parametrize("end", ["terminate", "kill"])
def test_no_worker_outlives_the_batch(end):
    with subprocess.Popen(
        [sys.executable, "-m", "ocrs", "batch"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as batch:
        slow = {
            "op": "terms",
            "input": "a(n+1) = mod(a(n)^2 + 1, 10^9); a(0) = 1",
            "limits": {"steps": 10**6},
        }
        batch.stdin.write(
            f"{json.dumps({'input': HANOI})}\n{json.dumps(slow | {'count': 10**6})}\n".encode()
        )
        batch.stdin.flush()
        assert b"solved" in batch.stdout.readline()
        getattr(batch, end)()
        # The worker shares the standard error, which therefore ends only when it does.
        assert batch.communicate(timeout=120)[1] == b""
