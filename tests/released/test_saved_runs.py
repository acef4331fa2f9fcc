"""The folders that data/record.sh saved are still read whole."""

import csv
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest

import ddfs

OWN = "--protocol my_protocol.py:MyProtocol"
GRAPHS = {
    "faults": "petersen",
    "workers": "grid:2x3",
    "own": "ring:4",
    "towns": "towns.gml",
    "cheung": "ring:3",
    "awerbuch": "ring:3",
    "sharma-iyengar": "ring:3",
    "counterexample": "ring:3",
    "partial": "path:5",
}
VERDICTS = dict.fromkeys(GRAPHS, "passed") | {"counterexample": "failed", "partial": "partial"}
# Steps, sends and reports in each journal, and the events that its page plays
COUNTS = {
    "awerbuch": (13, 12, 3, 13),
    "cheung": (7, 6, 3, 7),
    "counterexample": (8, 7, 3, 8),
    "faults": (32, 31, 10, 118),
    "own": (9, 8, 4, 9),
    "partial": (2, 2, 4, 3),
    "sharma-iyengar": (5, 4, 3, 5),
    "towns": (14, 11, 7, 14),
    "workers": (18, 17, 6, 18),
}
each_folder = pytest.mark.parametrize("folder", GRAPHS)


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def journal(folder):
    return list(map(json.loads, Path(folder, "journal.jsonl").read_text().splitlines()))


def page_data(folder):
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    return json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', page, re.S)[1])


def records(table):
    return [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]


def csv_rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@each_folder
def test_replay_confirms_every_step(folder, cli, like):
    steps, sends, reports, _ = COUNTS[folder]
    assert cli(f"replay {folder} {OWN if folder == 'own' else ''}") == like(
        {
            "format": 1,
            "protocol": read(f"{folder}/result.json")["run"]["protocol"],
            "same_code": True,
            "confirmed": True,
            "partial": folder == "partial",
            "steps": steps,
            "sends": sends,
            "reports": reports,
            "vertex": None,
            "difference": None,
        }
    )


def test_replay_tells_other_code_and_loads_none_unasked(cli, like):
    assert cli("replay own --protocol cheung", 1) == like(
        {"same_code": False, "confirmed": False, "vertex": str, "difference": str}
    )
    assert "--protocol" in cli("replay own", 2)["error"]


@each_folder
def test_the_page_holds_the_whole_run(folder, cli, like):
    result, graph = read(f"{folder}/result.json"), read(f"{folder}/graph.json")
    assert cli(f"report {folder}") == like({"page": f"{folder}/report.html", "exports": []})
    data = page_data(folder)
    assert data["verdict"] == VERDICTS[folder]
    assert data["protocol"] == result["run"]["protocol"]
    assert data["counts"] == like(result["faults"] | {"total": result["messages"]["total"]})
    assert {check["name"]: check["status"] for check in data["checks"]} == result["checks"]
    vertices = records(data["vertices"])
    ids = [vertex["id"] for vertex in vertices]
    assert sorted(ids) == [node["id"] for node in graph["nodes"]]
    placed = [vertex for vertex in vertices if vertex["placed"]]
    fathers = {v["id"]: ids[v["parent"]] if v["parent"] >= 0 else None for v in placed}
    assert fathers == result["parent"]
    assert {v["id"]: v["pre"] for v in placed} == result["preorder"]
    assert [v["id"] for v in vertices if v["silent"]] == result.get("missing", [])
    assert len(records(data["edges"])) == result["graph"]["edges"]
    assert len(records(data["messages"])) == COUNTS[folder][1]
    assert len(records(data["events"])) == COUNTS[folder][3]


def test_the_page_keeps_labels_coordinates_and_weak_points(cli, like):
    cli("report towns")
    data = page_data("towns")
    vertices = {vertex["id"]: vertex for vertex in records(data["vertices"])}
    assert [vertices[name]["label"] for name in "aeg"] == ["Zürich", "Genève", ""]
    assert [name for name, vertex in vertices.items() if vertex["cut"]] == ["c"]
    assert data["weakPoints"] == like({"cuts": 1, "bridges": 2})
    x = dict(zip(vertices, (point["x"] for point in data["layouts"]["given"]), strict=True))
    assert sorted(x, key=x.get) == list("acbdefg")


@each_folder
def test_the_exports_hold_the_tree(folder, cli):
    result, names = read(f"{folder}/result.json"), ["t.csv", "t.dot", "t.graphml", "t.svg"]
    assert cli(f"report {folder} --export {' --export '.join(names)}")["exports"] == names
    rows = csv_rows("t.csv")
    assert len(rows) == result["graph"]["vertices"]
    assert {row["verdict"] for row in rows} == {VERDICTS[folder]}
    reached = [row for row in rows if row["reached"] == "true"]
    assert {row["id"]: row["parent"] or None for row in reached} == result["parent"]
    tree = {(father, son) for son, father in result["parent"].items() if father}
    graph = nx.read_graphml("t.graphml")
    assert graph.number_of_edges() == result["graph"]["edges"]
    assert {(father, son) for son, father in graph.nodes(data="parent") if father} == tree
    assert set(re.findall(r'"(\w+)" -> "(\w+)" \[kind="tree"', Path("t.dot").read_text())) == tree
    drawn = " ".join(ElementTree.parse("t.svg").getroot().itertext())
    assert all(row["label"] in drawn for row in rows)


def test_earlier_exports_are_replaced_and_lose_nothing(cli, like):
    rows, graph = csv_rows("towns/tree.csv"), nx.read_graphml("towns/tree.graphml")
    attributes = set(re.findall(r'\w+=(?:"[^"]*"|\w+)', Path("towns/tree.dot").read_text()))
    names = [f"towns/tree.{kind}" for kind in ("csv", "dot", "graphml", "svg")]
    assert cli(f"report towns --export {' --export '.join(names)}")["exports"] == names
    assert csv_rows("towns/tree.csv") == like(rows)
    again, dot = nx.read_graphml("towns/tree.graphml"), Path("towns/tree.dot").read_text()
    assert dict(again.nodes(data=True)) == like(dict(graph.nodes(data=True)))
    assert nx.to_dict_of_dicts(again) == like(nx.to_dict_of_dicts(graph))
    assert [attribute for attribute in attributes if attribute not in dot] == []


@pytest.mark.parametrize("folder", [name for name in GRAPHS if name != "partial"])
def test_verify_takes_the_folder_and_its_files(folder, cli):
    result = read(f"{folder}/result.json")
    answer = cli(f"verify {GRAPHS[folder]} {folder}")
    assert answer["valid"] is True
    assert set(result["roots"]) <= set(answer["dfs_roots"])
    assert cli(f"verify {folder}/graph.json {folder}/result.json") == answer
    for tree in (Path(folder), result):
        assert ddfs.verify(f"{folder}/graph.json", tree).to_dict() == answer


def test_verify_rejects_a_partial_tree(cli, like):
    assert cli("verify path:5 partial", 1) == like({"valid": False, "reason": str})


def test_the_schedule_forces_the_same_failure(cli, like):
    saved = read("counterexample/result.json")
    schedule = "--schedule counterexample/schedule.json"
    result = cli(f"run counterexample/graph.json {schedule} --launcher sim --out again", 1)
    assert result == like({key: saved[key] for key in ("parent", "checks")})
    assert result["findings"] == like(
        {"structure": saved["findings"]["structure"] | {"reason": str}}
    )
    taken = [
        {"from": str(e["sender"]), "to": str(e["vertex"]), **e}
        for e in journal("again")
        if e.get("event") == "step" and e["sender"] >= 0
    ]
    assert taken == like(read("counterexample/schedule.json")["deliveries"])


def test_a_new_run_replaces_a_folder_and_keeps_every_key(cli, like):
    saved, graph, lines = read("towns/result.json"), read("towns/graph.json"), journal("faults")
    Path("faults/report.html").write_text("an earlier page")
    flags = "--loss 0.4 --duplicate 0.4 --crash 2 --partition 0:0.2:b"
    result = cli(f"run towns.gml --root b --launcher sim {flags} --out faults")
    assert read("faults/result.json") == result
    assert read("faults/graph.json") == like(graph)
    assert len(records(page_data("faults")["vertices"])) == 7
    assert cli("replay faults") == like({"confirmed": True, "reports": 7})

    for block in ("messages", "faults", "run"):
        saved[block] = {key: type(value) for key, value in saved[block].items()}
    result["bridges"].sort()
    assert result == like(saved)
    keys = {line.get("event"): set(line) for line in journal("faults")}
    for line in lines:
        assert set(line) <= keys[line.get("event")]
