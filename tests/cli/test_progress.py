import io
import time

from ocrs.cli import main, progress
from ocrs.summation import indefinite


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_long_command_says_on_a_terminal_what_it_is_doing(monkeypatch, capsys):
    def slow(*arguments, real=indefinite.antidifference):
        for _ in range(6000):
            if "summing" in terminal.getvalue():
                break
            time.sleep(0.01)
        return real(*arguments)

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.001)
    monkeypatch.setattr(indefinite, "antidifference", slow)
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    assert main(["sum", "sum(k*k!, k, 1, n)"]) == 0
    assert "\rocrs: summing (" in terminal.getvalue()
    assert terminal.getvalue().endswith(" \r")
    assert capsys.readouterr().out == "(n + 1)! - 1\n"


def test_a_file_gets_no_such_line(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.001)
    assert main(["sum", "sum(binomial(n, k)^2, k, 0, n)"]) == 0
    assert capsys.readouterr().err == ""
