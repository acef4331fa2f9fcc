"""A file that cannot be written costs neither the result nor the other files."""

import errno
import json
import os
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pytest
from rig import assert_right, wait_until
from serving import Serving, assert_mended
from support import DDFS, ROOT

from ddfs.cli import main

RING = nx.cycle_graph(4)


@pytest.fixture
def full_disk(monkeypatch, capsys, tmp_path):
    """Run a command while files with one of these words in their names cannot be written.

    Give its status, its output, its errors, and what it had printed when the first write failed.
    """
    monkeypatch.chdir(tmp_path)
    real_open = Path.open

    def run(line, *words):
        printed = []

        def open_or_fail(path, mode="r", *args, **kwargs):
            if mode[0] != "r" and any(word in path.name for word in words):
                printed.append(capsys.readouterr())
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real_open(path, mode, *args, **kwargs)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "open", open_or_fail)
            status = main(line.split())
        printed.append(capsys.readouterr())
        errors = "".join(it.err for it in printed)
        return status, "".join(it.out for it in printed), errors, printed[0].out

    return run


def test_run_prints_first_and_writes_what_it_can(full_disk):
    line = "run ring:4 --launcher sim --json --out run --export bad.csv --export good.csv"
    status, out, errors, before = full_disk(line, "bad", "report.html")
    assert (status, before) == (2, out)
    assert_right(json.loads(out), RING)
    assert "error: cannot write bad.csv: No space" in errors
    assert "report.html: No space left on device. Mend that" in errors
    assert Path("good.csv").exists()
    assert Path("run/unfinished.journal").exists()


@pytest.mark.slow
def test_a_run_goes_on_without_its_unfinished_journal(full_disk):
    status, out, errors, _ = full_disk("run ring:4 --launcher sim --json --out run", "unfinished")
    assert status == 0
    assert errors.count("The run goes on") == 1
    assert_right(json.loads(out), RING)
    assert json.loads(Path("run/result.json").read_text()) == json.loads(out)


def test_a_partial_result_keeps_its_status(full_disk, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    line = "run ring:4 --launcher sim --crash 1 --no-restart --json --out run"
    status, out, errors, _ = full_disk(line, "result.json")
    assert status == 3
    assert json.loads(out)["error"] in errors
    assert errors.count("No space") == 2  # in the run's folder, and then in a temporary one


def test_info(full_disk):
    line = "info path:3 --export bad.csv --export good.csv"
    status, out, errors, before = full_disk(line, "bad")
    assert (status, errors.count("error: cannot write bad.csv")) == (2, 1)
    assert "3 vertices" in before
    assert out.removeprefix(before).split() == ["Wrote", "good.csv"]
    status, out, _, _ = full_disk(f"{line} --json", "bad")
    result = json.loads(out)
    assert (status, result["cut_vertices"], result["exports"]) == (2, ["1"], ["good.csv"])


def test_report_exports_a_folder_that_it_cannot_draw_in(full_disk, tmp_path):
    shutil.copytree(ROOT / "tests/released/data/towns", tmp_path / "run")
    line = "report run --export bad.csv --export good.csv --json"
    status, out, _, _ = full_disk(line, "bad", "report.html")
    result = json.loads(out)
    assert (status, result["page"], result["exports"]) == (2, None, ["good.csv"])
    assert result["error"].count("No space") == 2


def test_explore_gives_its_verdict_without_the_counterexample(full_disk):
    status, out, _, _ = full_disk("explore ring:3 --protocol cidon-1988 --out run", "schedule")
    assert status == 1
    assert "FAIL" in out
    assert "is not saved: cannot write run/schedule.json" in out
    assert "To see it again" not in out


@pytest.mark.slow
@pytest.mark.parametrize("line", ["run ring:4 --launcher sim --out run", "info ring:4"])
def test_the_files_are_written_even_if_the_reader_has_left(line, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*DDFS, *line.split(), "--export", "a.csv"], stdout=writer, cwd=tmp_path)
    os.close(writer)
    assert done.returncode == 141
    assert (tmp_path / "a.csv").exists()
    assert (tmp_path / "run/result.json").exists() == ("--out" in line)


@pytest.mark.slow
def test_serve_goes_on_and_exports_again_when_it_can(tmp_path):
    folder = tmp_path / "exports"
    folder.mkdir()
    with Serving("ring:4", "--delay", 0, "--export", folder / "tree.csv") as serve:
        assert_mended(serve.result(), RING)
        wait_until((folder / "tree.csv").exists)
        shutil.rmtree(folder)
        serve.ask(do="search", root=1)
        assert_mended(serve.result(), RING, root=1)
        wait_until(lambda: "error: cannot export to" in serve.stderr)
        folder.mkdir()
        serve.ask(do="search", root=2)
        assert_mended(serve.result(), RING, root=2)
        wait_until((folder / "tree.csv").exists)
