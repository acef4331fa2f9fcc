"""What every command has in common: its output failing, slips of the pen, and completion."""

import importlib.metadata
import os
import subprocess
import sys

import pytest
from support import DDFS, program

import ddfs


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    "line", ["verify ring:4 path:4 --root 1", "search path:3000 --json", "--help"]
)
def test_a_full_disk_is_an_error_and_no_verdict(line):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*DDFS, *line.split()], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr == b"error: cannot write to standard output: No space left on device\n"


def test_a_reader_that_leaves_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*DDFS, "info", "petersen"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("line", "meant"), [("serach petersen", "search"), ("search petersen --engin=dag", "--engine")]
)
def test_a_slip_gets_a_suggestion(cli, line, meant):
    assert f"did you mean '{meant}'?" in cli(*line.split(), status=2)


def test_the_version():
    assert ddfs.__version__ == importlib.metadata.version("ddfs")


def test_bash_completes_an_engine(tmp_path):
    script = tmp_path / "ddfs"
    script.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m ddfs "$@"\n')
    script.chmod(0o755)
    session = """
        eval "$(ddfs --completion bash)"
        COMP_LINE="ddfs search petersen --engine dag-"; COMP_POINT=${#COMP_LINE}
        $(complete -p ddfs | sed 's/.*-F //'); echo "${COMPREPLY[@]}"
    """
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    output = subprocess.check_output([program("bash"), "-c", session], env=environment, text=True)
    assert output.split() == ["dag-sssp"]


WITHOUT_POSIX = """
import os, sys
for name in "resource", "fcntl", "uvloop", "termios", "pwd", "grp":
    sys.modules[name] = None
for name in "getuid", "sched_getaffinity", "nice":
    delattr(os, name)
from ddfs.cli import main

with open("edges.csv", "w") as file:
    file.write("source,target\\na,b\\n")
for line in "info edges.csv", "search petersen --engine threads", "verify ring:4 path:4":
    assert main(line.split()) == 0
"""


def test_the_local_commands_need_nothing_of_posix(tmp_path):
    subprocess.run([sys.executable, "-c", WITHOUT_POSIX], check=True, cwd=tmp_path)
