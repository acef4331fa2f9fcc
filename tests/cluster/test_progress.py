"""What a person sees on a terminal, and in a log."""

import contextlib
import os
import pty
import subprocess

import pytest
from support import DDFS, ddfs


def on_a_terminal(environment):
    ours, theirs = pty.openpty()
    command = [*DDFS, "run", "path:30", "--delay", "10:10", "--workers", "2"]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):  # the end of a terminal's output
            while data := os.read(ours, 4096):
                shown += data
    os.close(ours)
    assert process.returncode == 0
    return shown.decode()


@pytest.mark.slow
@pytest.mark.parametrize("no_color", ["", "1"])
def test_one_live_line(no_color):
    shown = on_a_terminal(os.environ | {"TERM": "xterm", "COLUMNS": "80", "NO_COLOR": no_color})
    progress, summary = shown.rsplit("\r\x1b[K", 1)
    assert "\n" not in progress
    assert "of 2 nodes joined" in progress
    assert "30 of 30 vertices discovered, token at" in progress
    assert ("\x1b[32m" in shown) == (not no_color)
    if no_color:
        tree = [line for line in summary.splitlines() if "→" in line]
        assert len(tree) > 1
        assert max(map(len, tree)) <= 80


def test_plain_lines_in_a_log():
    log = ddfs("run", "path:2").stderr
    assert log.startswith("launching: 0 of 2 nodes joined\n")
    assert "searching: 2 of 2 vertices discovered" in log
    assert "\x1b" not in log
