"""The command works with standard streams that are non-blocking, closed or unread."""

import json
import os
import subprocess
import sys
import threading

import pytest

from ocrs.cli import streams

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell and pipes")

COMMAND = [sys.executable, "-m", "ocrs"]
REQUEST = b'{"op": "expand", "input": "(x + 1)^2"}\n'


def run_with(redirection, *arguments, **options):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", *COMMAND, *arguments]
    return subprocess.run(command, capture_output=True, **options)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_batch_waits_for_a_non_blocking_input(jobs):
    source, sink = os.pipe()
    os.set_blocking(source, False)
    command = [*COMMAND, "batch", "--jobs", jobs]
    with subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE) as batch:
        with open(sink, "wb", buffering=0) as requests:
            for _ in range(3):
                requests.write(REQUEST)
                assert json.loads(batch.stdout.readline())["expr"] == "x^2 + 2*x + 1"
        assert batch.wait() == 0 and not os.get_blocking(source)
    os.close(source)


def test_a_non_blocking_output_gets_a_long_answer_whole():
    source, sink = os.pipe()
    os.set_blocking(sink, False)
    with subprocess.Popen([*COMMAND, "expand", "10^150000"], stdout=sink) as command:
        os.close(sink)
        with open(source, "rb") as output:
            assert output.read() == b"1" + b"0" * 150_000 + b"\n"
        assert command.wait() == 0


def test_a_read_waits_for_the_rest_of_the_input(monkeypatch):
    source, sink = os.pipe()
    os.set_blocking(source, False)
    writer, wait_for = threading.Thread(target=os.write, args=(sink, b"late")), streams.wait_for
    monkeypatch.setattr(streams, "wait_for", lambda x: (writer.start(), wait_for(x)))
    with streams.WaitingFile(source) as file:
        assert file.readinto(buffer := bytearray(4)) == 4 and buffer == b"late"
    os.close(sink)


@pytest.mark.parametrize("redirection", ["2>&-", "2</dev/null"])
def test_answers_do_not_need_standard_error(redirection):
    done = run_with(redirection, "batch", input=REQUEST)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "solved")
    done = run_with(redirection, "expand", "2*cn")
    assert (done.returncode, done.stdout) == (0, b"2*cn\n")
    done = run_with(redirection, "expand", "2*")
    assert (done.returncode, done.stdout) == (2, b"")


def test_a_batch_from_a_file_does_not_need_standard_input(tmp_path):
    (tmp_path / "requests").write_bytes(REQUEST)
    done = run_with("<&-", "batch", str(tmp_path / "requests"))
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "solved")


def test_a_batch_without_an_output_fails():
    done = run_with(">&-", "batch", input=REQUEST)
    assert done.returncode == 2 and b"standard output is closed" in done.stderr
