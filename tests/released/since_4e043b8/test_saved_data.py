"""The run folders, unfinished journals and baselines that commit 4e043b8 saved still open whole."""

import csv
import json
import re
from pathlib import Path

import pytest

import ddfs

# By folder: the steps, sends and reports in its journal
COUNTS = {
    "mended": (8, 6, 5),
    "echo": (15, 14, 6),
    "regions": (37, 36, 12),
    "what-if": (13, 11, 7),
    "raised": (2, 2, 0),
}
OWN_PROTOCOL = {"echo": "--protocol waves.py:Echo", "raised": "--protocol waves.py:Raising"}
each_folder = pytest.mark.parametrize("folder", COUNTS)

PETERSEN_PATH = ["0", "1", "2", "3", "4", "9", "6", "8", "5", "7"]
PETERSEN_TREE = dict(zip(PETERSEN_PATH, [None, *PETERSEN_PATH[:-1]], strict=True))
# By folder: the arguments that resume its run, the steps saved, and what the result must hold
UNFINISHED = {
    "killed": ("petersen", 23, {"parent": PETERSEN_TREE, "faults": {"crashes": 1}}),
    "killed-echo": (
        "grid:2x3 --protocol waves.py:Echo",
        5,
        {"checks": {"structure": "pass", "invariants": "pass"}, "messages": {"total": 14}},
    ),
    "killed-mended": (
        "path:6 --mend",
        2,
        {
            "round": 2,
            "gone": ["1"],
            "parent": {"0": None, "2": None, "3": "2", "4": "3", "5": "4"},
            "faults": {"crashes": 1},
        },
    ),
    "killed-scheduled": (
        "ring:3 --schedule counterexample/schedule.json",
        4,
        {"parent": {"0": None, "1": "0", "2": "1"}, "checks": {"structure": "fail"}},
    ),
}
STEP_KEYS = ["event", "seconds", "vertex", "sender", "number", "message", "sends", "flags", "marks"]


def read(path):
    return json.loads(Path(path).read_bytes())


def page_data(folder):
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    return json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', page, re.S)[1])


def records(table):
    return [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]


def csv_rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@each_folder
def test_replay_confirms_every_step(folder, cli, like):
    steps, sends, reports = COUNTS[folder]
    assert cli(f"replay {folder} {OWN_PROTOCOL.get(folder, '')}") == like(
        {
            "same_code": True,
            "confirmed": True,
            "partial": folder == "raised",
            "steps": steps,
            "sends": sends,
            "reports": reports,
        }
    )


@each_folder
def test_the_page_and_the_table_hold_the_whole_run(folder, cli, like, read_journal):
    result = read(f"{folder}/result.json")
    cli(f"report {folder} --export tree.csv")
    data = page_data(folder)
    assert data["verdict"] == ("partial" if folder == "raised" else "passed")
    assert data["error"] == result.get("error", "")
    assert data["counts"] == like(result["faults"] | {"total": result["messages"]["total"]})
    assert {check["name"]: check["status"] for check in data["checks"]} == result["checks"]
    assert len(records(data["vertices"])) == result["graph"]["vertices"]
    assert len(records(data["edges"])) == result["graph"]["edges"]
    assert len(records(data["messages"])) == COUNTS[folder][1]
    played = sorted(event["kind"] for event in records(data["events"]))
    assert played == sorted(event["event"] for event in read_journal(folder))
    for text in result["graph"].get("left_out", []):
        assert text in " ".join(data["warnings"])
    reached = [row for row in csv_rows("tree.csv") if row["reached"] == "true"]
    assert {row["id"]: row["parent"] or None for row in reached} == result["parent"]


def test_the_page_keeps_a_protocols_own_variables(cli, read_journal):
    cli("report echo")
    saved = [event.get("variables", []) for event in read_journal("echo")]
    assert ["phase", "'awake'"] in saved[0]
    assert ["phase", ""] in saved[-1]  # An empty text means that the variable was deleted.
    played = [event["variables"] for event in records(page_data("echo")["events"])]
    assert sorted(played) == sorted(saved)


def test_the_page_keeps_which_vertices_a_crashed_worker_held(cli):
    cli("report regions")
    data = page_data("regions")
    ids = [vertex["id"] for vertex in records(data["vertices"])]
    (crash,) = (event for event in records(data["events"]) if event["kind"] == "crash")
    assert {ids[vertex] for vertex in crash["detail"]} == {"0", "3", "8", "9"}


def test_the_table_keeps_what_each_vertex_cuts_off(cli, like):
    cli("report what-if --export tree.csv")
    rows = {row["id"]: row for row in csv_rows("tree.csv")}
    assert rows["d"] == like(
        {"cut_vertex": "true", "cuts_off": "1", "bridge_to_parent": "true", "bridge_cuts_off": "2"}
    )
    assert rows["e"] == like({"cut_off_by": "d", "doubled_bridge": "true"})


@pytest.mark.parametrize(
    ("folder", "graph"),
    [
        ("mended", "path:6 --without 1"),
        ("regions", "random:12:16"),
        ("what-if", "network.csv --without f --without-link a b"),
    ],
)
def test_verify_takes_the_folder_and_its_graph(folder, graph, cli):
    answer = cli(f"verify {graph} {folder}")
    assert answer["valid"] is True
    assert answer.get("left_out") == read(f"{folder}/result.json")["graph"].get("left_out")
    assert cli(f"verify {folder}/graph.json {folder}/result.json") == answer
    assert ddfs.verify(f"{folder}/graph.json", folder).to_dict() == answer


def test_verify_finds_that_the_saved_spanning_tree_is_no_dfs_tree(cli, like):
    assert cli("verify grid:2x3 echo", 1) == like({"dfs_roots": ["1", "2"], "edge": ["1", "2"]})


@pytest.mark.parametrize(
    ("folder", "launcher"),
    [
        *((folder, "sim") for folder in UNFINISHED),
        ("killed", "process"),
        *(pytest.param(it, "process", marks=pytest.mark.slow) for it in list(UNFINISHED)[1:]),
    ],
)
def test_resume_finishes_a_killed_run_from_its_saved_steps(
    folder, launcher, cli, like, read_journal, read_unfinished
):
    arguments, steps, expected = UNFINISHED[folder]
    _, saved = read_unfinished(folder)
    status = 1 if folder == "killed-scheduled" else 0  # That schedule shows the bug in the paper.
    result = cli(f"run {arguments} --launcher {launcher} --out {folder} --resume", status)
    assert result == like(expected)
    assert result == like({"partial": False, "run": {"resumed_steps": steps}})
    assert not Path(folder, "unfinished.journal").exists()

    # The saved events hold the times of a real clock, so a fresh search could not repeat them.
    events = read_journal(folder)
    kept = [
        [*(event[key] for key in STEP_KEYS), event.get("variables", [])]
        for event in events
        if event["event"] == "step"
    ]
    assert [step for step in saved if step[0] == "step" and step not in kept] == []
    moments = [[event["event"], event["seconds"]] for event in events]
    assert [event for event in saved if event[:2] not in moments] == []

    protocol = OWN_PROTOCOL["echo"] if folder == "killed-echo" else ""
    assert cli(f"replay {folder} {protocol}")["confirmed"] is True


def test_python_resumes_a_partial_run(like, read_unfinished):
    steps = sum(event[0] == "step" for event in read_unfinished("bytes-partial")[1])
    run = ddfs.run("petersen", launcher="sim", workers=2, out="bytes-partial", resume=True)
    assert run.passed
    assert steps > 0
    assert run.result == like({"parent": PETERSEN_TREE, "run": {"resumed_steps": steps}})


def test_resume_takes_a_journal_whose_last_block_is_cut_short(cli):
    path = Path("killed/unfinished.journal")
    path.write_bytes(path.read_bytes()[:-3])
    result = cli("run petersen --launcher sim --out killed --resume")
    assert result["parent"] == PETERSEN_TREE
    assert 0 < result["run"]["resumed_steps"] <= UNFINISHED["killed"][1]


@pytest.mark.parametrize(
    "arguments",
    [
        "ring:10 --out killed",
        "petersen --root 1 --out killed",
        "petersen --protocol cheung --out killed",
        "path:6 --out killed-mended",
        "ring:3 --protocol cidon-1988 --out killed-scheduled",
    ],
)
def test_resume_refuses_another_search_and_keeps_the_journal(arguments, cli):
    path = Path(arguments.split()[-1], "unfinished.journal")
    before = path.read_bytes()
    assert "--resume" in cli(f"run {arguments} --launcher sim --resume", 2)["error"]
    assert path.read_bytes() == before


def test_the_same_network_passes_its_baseline_and_keeps_every_key(cli, like):
    unchanged = {
        "passed": True,
        "new_weak_points": [],
        "newly_cut_off": [],
        "newly_disconnected": [],
        "components": 2,
        "gone": [],
        "notes": [],
    }
    found = cli("info network.csv --baseline baseline.json")
    assert found == like(read("baseline.json") | {"baseline": unchanged})


def test_a_weaker_network_fails_its_baseline(cli, like):
    failures = "--without-link a b --without-link e f --without x"
    assert cli(f"info network.csv {failures} --baseline baseline.json", 1)["baseline"] == like(
        {
            "passed": False,
            "new_weak_points": [
                {"link": ["a", "c"], "cuts_off": 1},
                {"link": ["b", "c"], "cuts_off": 1},
            ],
            "newly_disconnected": ["f"],
            "gone": ["x"],
        }
    )


def test_a_baseline_remembers_parallel_links(cli):
    Path("single.csv").write_text(Path("network.csv").read_text().replace("d,e\n", "", 1))
    change = cli("info single.csv --baseline baseline.json", 1)["baseline"]
    assert change["new_weak_points"][0]["link"] == ["d", "e"]


@pytest.mark.parametrize("baseline", ["baseline-what-if.json", "what-if", "what-if/result.json"])
def test_a_baseline_remembers_what_was_cut_off_and_left_out(baseline, cli, like):
    change = cli(f"info network.csv --baseline {baseline}", 1)["baseline"]
    new = [{"vertex": "e", "cuts_off": 1}, {"link": ["e", "f"], "cuts_off": 1}]
    assert change == like({"new_weak_points": new, "newly_cut_off": ["f"]})
    assert "without vertex f" in change["notes"][0]


@pytest.mark.parametrize(
    ("graph", "folder"), [("towns.gml", "towns"), ("path:6 --without 1", "mended")]
)
def test_a_run_folder_of_either_release_is_a_baseline(graph, folder, cli):
    assert cli(f"info {graph} --baseline {folder}")["baseline"]["passed"] is True


def test_earlier_exports_of_info_are_replaced_and_lose_nothing(cli, like):
    rows = csv_rows("weak-points.csv")
    names = ["weak-points.csv", "weak-points.svg", "weak-points.html"]
    found = cli(f"info network.csv --suggest bridges --export {' --export '.join(names)}")
    assert found["exports"] == names
    assert csv_rows("weak-points.csv") == like(rows)
    assert "<svg" in Path("weak-points.svg").read_text(encoding="utf-8")
    assert "<html" in Path("weak-points.html").read_text(encoding="utf-8")
