"""Stored formats keep their bytes: a seeded simulation writes what commit 4e043b8 wrote.

These tests ask for more than that old files open. They fail if a format changes, and also if the
simulator draws its random numbers in another order, since a seed would then name another run.

That commit gave a message its delay by its name, and later ones do by its position among the sends
of its step. The runs here are those on which the two rules agree: all delays are equal, or each
step sends one message, or `cidon` has nothing to resend but tokens.
"""

import json
from pathlib import Path

import pytest

import ddfs

# By the folder that data/record.sh saved: the command, and its exit status
COMMANDS = {
    "bytes-equal-faults": (
        "run petersen --launcher sim --seed 3 --loss 0.2 --duplicate 0.2 --crash 1 "
        "--partition 0:0.1 --delay 5",
        0,
    ),
    "bytes-equal-workers": ("run random:12:16 --launcher sim --workers 3 --crash 1 --delay 5", 0),
    "bytes-equal-echo": ("run grid:2x3 --launcher sim --protocol waves.py:Echo --delay 5", 0),
    "bytes-cheung": (
        "run grid:2x3 --launcher sim --protocol cheung --seed 3 --loss 0.2 --duplicate 0.2 "
        "--crash 1 --partition 0:0.1",
        0,
    ),
    "bytes-delays": ("run petersen --launcher sim --seed 3", 0),
    "bytes-counterexample": ("explore ring:3 --protocol cidon-1988", 1),
    "bytes-partial": (
        "run petersen --launcher sim --seed 3 --loss 0.2 --duplicate 0.2 --crash 1 "
        "--no-restart --timeout 1",
        3,
    ),
}


def lines(folder, name):
    """Give the file's bytes line by line, so that a failure shows the first line that differs."""
    return Path(folder, name).read_bytes().splitlines(keepends=True)


@pytest.mark.parametrize("folder", COMMANDS)
def test_the_same_command_writes_the_same_files(folder, cli, like):
    command, status = COMMANDS[folder]
    cli(f"{command} --out again", status)
    for name in ("journal.jsonl", "graph.json"):
        assert lines("again", name) == lines(folder, name)
    saved = json.loads(Path(folder, "result.json").read_bytes())
    if "error" in saved:
        saved["error"] = str
    for finding in saved["findings"].values():
        finding["reason"] = str
    assert json.loads(Path("again/result.json").read_bytes()) == like(saved)


@pytest.mark.parametrize(
    ("folder", "graph", "protocol"),
    [
        ("bytes-faults", "petersen", "cidon"),
        ("bytes-workers", "random:12:16", "cidon"),
        ("bytes-echo", "grid:2x3", "waves.py:Echo"),
    ],
)
def test_the_same_deliveries_write_the_same_steps(folder, graph, protocol, read_journal):
    """The two rules time these runs differently, so the saved order of delivery is forced."""

    def steps(folder):
        return [it | {"seconds": 0} for it in read_journal(folder) if it["event"] == "step"]

    saved = steps(folder)
    schedule = tuple((step["sender"], step["vertex"], step["number"]) for step in saved[1:])
    ddfs.run(graph, launcher="sim", protocol=protocol, schedule=schedule, out="again")
    assert list(map(json.dumps, steps("again"))) == list(map(json.dumps, saved))


def test_a_counterexample_has_the_same_schedule_file(cli):
    cli("explore ring:3 --protocol cidon-1988 --out again", 1)
    assert lines("again", "schedule.json") == lines("bytes-counterexample", "schedule.json")


def test_a_partial_run_leaves_the_same_unfinished_journal(cli, read_unfinished):
    """The events are compared and not the blocks, since a writer may end a block anywhere."""
    command, status = COMMANDS["bytes-partial"]
    cli(f"{command} --out again", status)
    header, events = read_unfinished("bytes-partial")
    assert {event[0] for event in events} >= {"step", "lost", "duplicated", "resent", "crash"}
    assert read_unfinished("again") == (header, events)


def test_an_exception_has_the_same_line_in_the_journal(cli, read_journal):
    """The text of the exception is left out, since it holds the path of the protocol's file."""
    cli("run path:4 --protocol waves.py:Raising --launcher sim --out again", 2)
    written, saved = read_journal("again"), read_journal("raised")
    assert "vertex 2 gives up" in written[-1]["text"]
    written[-1]["text"] = saved[-1]["text"]
    assert json.dumps(written) == json.dumps(saved)
