"""`ddfs report`, on sound folders and on damaged ones."""

import copy
import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from support import ROOT, ddfs, ddfs_json

from ddfs.errors import InputError
from ddfs.report.page.data import page_data
from ddfs.runs.folder import open_recording


@pytest.fixture
def folder(real_run, tmp_path):
    return shutil.copytree(real_run.folder, tmp_path / "run")


def test_redraws_the_page_that_the_run_wrote(folder):
    page, table = folder / "report.html", folder / "tree.csv"
    written = page.read_bytes()
    page.unlink()
    answer = ddfs_json("report", folder, "--export", table)
    assert answer == {"page": str(page), "exports": [str(table)]}
    assert page.read_bytes() == written
    assert len(table.read_bytes().splitlines()) == 11


def test_needs_no_numba(folder):
    code = "import sys, ddfs.cli; sys.exit(ddfs.cli.main() or 'numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, "report", folder], check=True)


def test_a_folder_without_a_run(tmp_path):
    assert "ddfs run GRAPH --out DIR" in ddfs("report", tmp_path, status=2).stderr


def test_a_damaged_result_is_named_and_the_page_kept(folder, real_run):
    before = (folder / "report.html").read_bytes()
    (folder / "result.json").write_text(json.dumps(real_run.result | {"parent": {"Oz": "Dun"}}))
    complaint = ddfs("report", folder, status=2).stderr
    assert "result.json" in complaint
    assert "'Oz', which is not in the graph" in complaint
    assert (folder / "report.html").read_bytes() == before


def test_an_edited_tree_is_not_drawn_as_confirmed(record):
    recording = record("complete:4").recording
    star = {"0": None, "1": "0", "2": "0", "3": "0"}
    with pytest.raises(InputError, match="not a DFS forest"):
        page_data(replace(recording, result=recording.result | {"parent": star}))
    backwards = {"0": 3, "1": 2, "2": 1, "3": 0}
    with pytest.raises(InputError, match="does not fit"):
        page_data(replace(recording, result=recording.result | {"preorder": backwards}))
    with pytest.raises(InputError, match="are not the graph's"):
        page_data(replace(recording, result=recording.result | {"cut_vertices": ["1"]}))


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


@pytest.mark.slow
@pytest.mark.parametrize("restart", [True, False])
def test_any_wrong_value_is_drawn_or_refused(record, restart):
    recording, refused = record("path:2", crash=1, restart=restart).recording, 0
    for *path, key in places(recording.result):
        for junk in (None, "x", -1, 10**400, float("nan"), [], [[1]], {"0": []}):
            result = holder = copy.deepcopy(recording.result)
            for step in path:
                holder = holder[step]
            holder[key] = junk
            try:
                json.dumps(page_data(replace(recording, result=result)), allow_nan=False)
            except InputError:
                refused += 1
    assert refused > 100


def test_a_run_saved_without_a_ranking_is_ranked():
    recording = open_recording(ROOT / "tests/released/data/towns")
    assert "weak_points" not in recording.result
    table = page_data(recording)["weakPoints"]["ranked"]
    rows = [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]
    ranked = [([title[0] for title in row["titles"]], row["size"], row["which"][0]) for row in rows]
    assert ranked == [(["c"], 1, "d"), (["c", "d"], 1, "d"), (["e", "f"], 1, "f")]
