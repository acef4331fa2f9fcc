"""The tutorial's code is the example file, and its commands do what it says."""

import re
import shlex
import shutil

import pytest
from support import ROOT, ddfs

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()
EXAMPLE = ROOT / "examples/my_protocol.py"


def test_the_page_holds_the_whole_example():
    *blocks, grader = re.findall(r"```python\n(.*?)```", TUTORIAL, re.DOTALL)
    assert grader == (ROOT / "examples/grading/test_submissions.py").read_text().split("\n\n", 1)[1]
    assert "\n\n".join(blocks) == EXAMPLE.read_text().split("\n\n", 1)[1]


@pytest.mark.slow
def test_the_commands_give_what_the_page_shows(tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    sessions = "".join(re.findall(r"```console\n(.*?)```", TUTORIAL, re.DOTALL))
    commands = [text.splitlines() for text in sessions.split("$ ddfs ")[1:]]
    assert len(commands) >= 5
    for command, *shown in commands:
        fails = any(line.startswith("FAIL") for line in shown)
        printed = ddfs(*shlex.split(command), status=int(fails), cwd=tmp_path).stdout
        for line in shown:
            assert line == "..." or line in printed.splitlines(), printed
