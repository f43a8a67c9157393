"""A worker that reads the input itself loses none of it, however it ends."""

import json
import os
import signal
import subprocess
import sys

import pytest

from ocrs.cli import backlog, main

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")

# The op "expand" runs its input in the worker, which stands in for faults inside flint.
PLANTED = """
import sys
from ocrs.cli import main, supervision
planted = "import os, signal, time; ocrs.expand = lambda text: eval(text); runpy.run_module"
supervision._START_WORKER = supervision._START_WORKER.replace("runpy.run_module", planted)
sys.exit(main(["batch", *sys.argv[1:]]))
"""
COMMAND = [sys.executable, "-c", PLANTED]


def lines_of(requests):
    return "\r\n".join(json.dumps({"id": k, "op": "expand"} | x) for k, x in enumerate(requests))


@pytest.mark.parametrize("source", ["pipe", "file", "utf-16"])
def test_a_worker_that_dies_after_reading_ahead_costs_one_reply(source, tmp_path):
    requests = [
        {"input": "1"},
        {"input": "os.kill(os.getpid(), signal.SIGKILL)"},
        {"input": "'x' * 100_000"},
        {"input": "time.sleep(1000)", "timeout": 0.01},
        {"input": "2", "timeout": 1e300},
        {"input": "os._exit(0)"},
    ]
    data = lines_of(requests).encode("utf-16" if source == "utf-16" else "utf-8")
    (tmp_path / "requests").write_bytes(data)
    if source == "file":
        done = subprocess.run([*COMMAND, tmp_path / "requests"], capture_output=True)
    else:
        done = subprocess.run(COMMAND, input=data, capture_output=True)
    replies = [json.loads(line) for line in done.stdout.splitlines()]
    assert (done.returncode, done.stderr) == (0, b"")
    assert [x["id"] for x in replies] == list(range(len(requests)))
    outcomes = [x.get("expr", x["status"]) for x in replies]
    assert outcomes == ["1", "limit", "x" * 100_000, "limit", "2", "error"]
    assert "memory" in replies[1]["message"] and "time-out" in replies[3]["message"]


def test_input_that_is_longer_than_the_backlog():
    sizes = [backlog.CAPACITY // 3] * 8 + [backlog.CAPACITY, 0]
    requests = [{"input": str(k), "padding": " " * size} for k, size in enumerate(sizes)]
    requests[4]["input"] = "os._exit(1)"
    done = subprocess.run(COMMAND, input=lines_of(requests).encode(), capture_output=True)
    values = [json.loads(line).get("expr") for line in done.stdout.splitlines()]
    assert values == ["0", "1", "2", "3", None, "5", "6", "7", "8", "9"]


def test_a_worker_that_is_killed_between_requests_costs_no_reply():
    with subprocess.Popen(COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as batch:
        batch.stdin.write(b'{"op": "expand", "input": "os.getpid()"}\n{"op": "expand", ')
        batch.stdin.flush()
        os.kill(int(json.loads(batch.stdout.readline())["expr"]), signal.SIGKILL)
        rest, _ = batch.communicate(b'"input": "6*7"}\n')
    assert json.loads(rest)["expr"] == "42"


def test_a_client_that_stops_reading_ends_the_batch_quietly():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(COMMAND, **pipes) as batch:
        batch.stdout.close()
        batch.stdin.write(b'{"op": "expand", "input": "1"}\n')
        batch.stdin.flush()
        assert (batch.stderr.read(), batch.wait()) == (b"", 0)


def test_a_long_first_index_is_printed(capsys):
    problem, digits = "y(n+1) = y(n); y(10^5000) = 1", "1" + "0" * 5000
    assert main([problem]) == 0
    assert digits in capsys.readouterr().out
    request = json.dumps({"input": problem}).encode()
    assert f'"from": {digits}}}'.encode() in subprocess.check_output(COMMAND, input=request)
