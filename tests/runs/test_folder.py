"""A run folder holds one run, whatever happens while it is written; and --resume."""

import errno
import json
import os
import shutil
from pathlib import Path

import networkx as nx
import pytest
from rig import Running, assert_right, grid, wait_until
from support import ddfs_json

from ddfs.runs import folder as run_folder
from ddfs.runs.folder import locked, open_recording, save_recording

SIM = ("--launcher", "sim")
FILES = {"result.json", "graph.json", "journal.jsonl", "report.html"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Two finished runs, and an unfinished one."""
    folder = tmp_path_factory.mktemp("saved")
    ddfs_json("run", "path:5", *SIM, "--out", folder / "path")
    ddfs_json("run", "star:5", *SIM, "--out", folder / "star")
    faults = "--crash", 1, "--no-restart", "--seed", 3
    ddfs_json("run", "grid:4x5", *SIM, *faults, "--out", folder / "unfinished", status=3)
    return folder


@pytest.fixture
def copy(saved, tmp_path):
    return lambda name: shutil.copytree(saved / name, tmp_path / "run")


@pytest.mark.slow
def test_a_kill_at_any_point_of_saving_leaves_one_whole_run(saved, tmp_path, monkeypatch):
    old, new = open_recording(saved / "path"), open_recording(saved / "star")
    folder, states = shutil.copytree(saved / "path", tmp_path / "run"), []

    def after_a_copy(function):
        def wrapper(*args, **kwargs):
            states.append(shutil.copytree(folder, tmp_path / str(len(states))))
            return function(*args, **kwargs)

        return wrapper

    with monkeypatch.context() as patch:
        for name in ("rename", "replace", "unlink", "rmdir"):
            patch.setattr(Path, name, after_a_copy(getattr(Path, name)))
        save_recording(folder, new, lambda draft, _: (draft / "report.html").write_text("new"))
    seen = []
    for state in states:
        if (state / "result.json").exists():  # for a reader that knows nothing of switching
            assert FILES.issubset(contents(state))
            assert contents(state) in (contents(saved / "path"), contents(folder))
        opened = open_recording(state)
        seen.append([old.result, new.result].index(opened.result))
        assert opened.journal == (old, new)[seen[-1]].journal
        with locked(state):
            assert contents(state) == contents((saved / "path", folder)[seen[-1]])
            assert set(os.listdir(state)) == FILES
    assert (seen[0], seen[-1], seen) == (0, 1, sorted(seen))


@pytest.mark.slow
def test_a_full_disk_loses_neither_run(cli, copy, monkeypatch):
    folder = copy("path")
    before = contents(folder)

    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(run_folder.store, "save", full)
        assert "No space left" in cli("run", "ring:4", *SIM, "--out", folder, status=2)
    assert before.items() < contents(folder).items()
    result = cli("run", "ring:4", *SIM, "--out", folder, "--resume", "--json")
    assert result["run"]["resumed_steps"] == result["messages"]["total"] + 1
    assert set(os.listdir(folder)) == FILES


def test_a_folder_in_use_is_refused(cli, copy):
    with locked(folder := copy("path")):
        assert "another ddfs is using" in cli("run", "ring:4", *SIM, "--out", folder, status=2)
        assert "another ddfs is using" in cli("report", folder, status=2)
        assert cli("replay", folder, "--json")["confirmed"]


def test_a_partial_run_does_not_replace_a_finished_one(cli, copy):
    folder = copy("path")
    before = contents(folder)
    text = cli("run", "ring:6", *SIM, "--crash", 1, "--no-restart", "--out", folder, status=3)
    assert str(folder / "partial-run" / "result.json") in text
    assert before.items() < contents(folder).items()
    assert cli("replay", folder / "partial-run", "--json")["partial"]
    assert_right(
        cli("run", "ring:6", *SIM, "--out", folder, "--resume", "--json"), nx.cycle_graph(6)
    )
    assert set(os.listdir(folder)) == FILES


@pytest.mark.parametrize("name", ["result.json", "journal.jsonl", "graph.json"])
def test_files_of_two_runs_are_not_drawn(name, cli, copy, saved):
    folder = copy("path")
    shutil.copy(saved / "star" / name, folder)
    assert "error: " in cli("report", folder, status=2)
    assert not cli("replay", folder, "--json", status=1)["confirmed"]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("cut_vertices", ["1", "2"]),
        ("bridges", []),
        ("doubled_bridges", [["0", "1"]]),
        ("weak_points", []),
        ("roots", ["0", "3"]),
        ("partial", True),
        ("preorder", {"4": 3}),
        ("postorder", {"0": 0}),
        ("checks", {"dag": "fail"}),
        ("messages", {"stale_tokens": 5}),
        ("faults", {"crashes": 1}),
        ("graph", {"components": 2}),
    ],
)
def test_replay_confirms_every_answer(key, value, cli, copy):
    path = copy("path") / "result.json"
    result = json.loads(path.read_text())
    result[key] = result[key] | value if isinstance(value, dict) else value
    path.write_text(json.dumps(result))
    assert "the result says" in cli("replay", path.parent, status=1)


@pytest.mark.slow
def test_a_killed_coordinator_is_resumed_on_other_workers(tmp_path, cli):
    journal = tmp_path / "unfinished.journal"
    with Running("grid:4x5", "--delay", "90:90", "--out", tmp_path, "--resume") as run:
        wait_until(lambda: journal.exists() and journal.stat().st_size > 1500)
        run.process.kill()
    assert "--resume" in cli("replay", tmp_path, status=2)
    result = ddfs_json("run", "grid:4x5", "--workers", 3, "--out", tmp_path, "--resume")
    assert_right(result, grid(4, 5))
    assert 5 < result["run"]["resumed_steps"] < result["messages"]["total"]
    assert cli("replay", tmp_path, "--json")["steps"] == result["messages"]["total"] + 1


@pytest.mark.parametrize(
    ("damage", "faults"),
    [
        (lambda data: data[:-7], ()),
        (lambda data: data[:-40] + bytes(4000), ("--loss", 0.2, "--crash", 3)),
        (lambda data: data[:20], ()),
    ],
    ids=["cut short", "zeroed", "no header"],
)
def test_what_a_power_failure_leaves_is_resumed(damage, faults, cli, copy):
    path = copy("unfinished") / "unfinished.journal"
    path.write_bytes(data := damage(path.read_bytes()))
    result = cli("run", "grid:4x5", *SIM, *faults, "--out", path.parent, "--resume", "--json")
    assert_right(result, grid(4, 5))
    assert (result["run"]["resumed_steps"] > 0) == (len(data) > 20)
    assert cli("replay", path.parent, "--json")["steps"] == result["messages"]["total"] + 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("grid:5x4", "another graph"),
        ("grid:4x5 --root 3", "another root"),
        ("grid:4x5 --protocol cheung", "another protocol"),
    ],
)
def test_another_search_is_not_resumed(arguments, cause, cli, copy):
    folder = copy("unfinished")
    before = contents(folder)
    assert cause in cli("run", *arguments.split(), *SIM, "--out", folder, "--resume", status=2)
    assert contents(folder) == before
