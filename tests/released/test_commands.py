"""Every command's flags and JSON keys. Those for a broker are in test_cluster.py."""

import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
import support

from ddfs.cli import main

COMMANDS = ["run", "verify", "search", "info", "explore", "sweep", "compare", "replay", "report"]
PROTOCOLS = ["cidon", "cidon-1988", "cheung", "awerbuch", "sharma-iyengar"]
ENGINES = ["sequential", "associative", "associative-recursive", "dag", "dag-sssp"]
FILES = {
    "edgelist": "1 2\n2 3\n",
    "csv": "source,target\n1,2\n2,3\n",
    "tsv": "source\ttarget\n1\t2\n2\t3\n",
    "gml": "graph [ edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]",
    "graphml": '<graphml><graph edgedefault="undirected"><edge source="1" target="2"/>'
    '<edge source="2" target="3"/></graph></graphml>',
    "gexf": '<gexf><graph><edges><edge source="1" target="2"/><edge source="2" target="3"/>'
    "</edges></graph></gexf>",
    "json": '{"links": [{"source": 1, "target": 2}, {"source": 2, "target": 3}]}',
    "json-positions": '{"nodes": [{"id": 1}, {"id": 2}, {"id": 3}], '
    '"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}',
    "dot": "graph { 1 -- 2 -- 3 }",
    "mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
    "dimacs": "p edge 3 2\ne 1 2\ne 2 3\n",
    "metis": "3 2\n2\n1 3\n2\n",
    "pajek": "*Vertices 3\n*Edges\n1 2\n2 3\n",
}


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main(argv=[*command.split(), "--help"])
    assert stop.value.code == 0
    assert f"ddfs {command}" in capsys.readouterr().out


def test_the_module_gives_its_version():
    assert support.ddfs("--version").stdout.startswith("ddfs ")


def test_main_reads_the_command_line_and_standard_input(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["ddfs", "info", "-", "--json"])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1 2\n2 3\n")))
    assert main() == 0
    assert json.loads(capsys.readouterr().out)["cut_vertices"] == ["2"]


def test_an_error_is_json_too(cli):
    assert "absent.txt" in cli("info absent.txt", 2)["error"]


def test_no_color(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def is_coloured(no_color):
        with monkeypatch.context() as patch:
            patch.setenv("TERM", "xterm")
            patch.setenv("NO_COLOR", no_color)
            patch.setattr(sys, "stdout", Terminal())
            assert main(["verify", "petersen", "faults"]) == 0
            return "\x1b[" in sys.stdout.getvalue()

    assert is_coloured("")
    assert not is_coloured("1")


@pytest.mark.slow
def test_the_checks_can_be_warmed():
    command = [sys.executable, "-m", "ddfs.checks.worker", "--warm"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", FILES)
def test_formats(name, cli):
    Path("graph").write_text(FILES[name])
    assert cli(f"search graph --format {name}")["parent"] == {"1": None, "2": "1", "3": "2"}


@pytest.mark.parametrize(
    ("name", "vertices", "edges"),
    [
        ("petersen", 10, 15),
        ("path:4", 4, 3),
        ("ring:4", 4, 4),
        ("complete:4", 4, 6),
        ("star:4", 4, 3),
        ("grid:2x3", 6, 7),
        ("random:6:8", 6, 8),
        ("random:6:8:5", 6, 8),
        ("topohub:topozoo/Abilene", 11, 14),
    ],
)
def test_generators(name, vertices, edges, cli, like):
    assert cli(f"info {name}")["graph"] == like({"vertices": vertices, "edges": edges})


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("search table", {"parent": {"ж": None, "я": "ж"}}),
        ("info table", {"bridges": [["ж", "я"]]}),
        ("verify table tree.txt", {"dfs_roots": ["ж", "я"]}),
        ("explore table", {"root": "ж", "vertices": 2}),
        ("compare table", {"graph": {"vertices": 2, "edges": 1}}),
    ],
)
@pytest.mark.parametrize(
    ("heading", "flags"),
    [
        ("n!p!q\n", "--header --columns p,q --directed"),
        ("", "--no-header --columns 2,3 --undirected"),
    ],
)
def test_the_reading_flags(command, expected, heading, flags, cli, like):
    Path("table").write_text(f"{heading}7!ж!я\n", encoding="cp1251")
    Path("tree.txt").write_text("ж я\n", encoding="utf-8")
    assert cli(f"{command} --format csv --encoding cp1251 --separator ! {flags}") == like(expected)


def test_info(cli, like):
    found = cli("info towns.gml")
    assert found == like(
        {
            "format": 1,
            "graph": {"vertices": 7, "edges": 5, "components": 3, "directed": False},
            "cut_vertices": ["c"],
            "doubled_bridges": [["c", "d"]],
            "cycle": list,
            "topological_order": None,
        }
    )
    assert sorted(found["bridges"]) == [["c", "d"], ["e", "f"]]
    assert cli("info path:3 --directed") == like(
        {"arcs": 2, "cycle": None, "topological_order": ["0", "1", "2"]}
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_search(engine, cli, like):
    expected = {
        "format": 1,
        "engine": engine,
        "dfs_tree": True,
        "graph": {"vertices": 4, "edges": 4, "components": 1, "directed": True},
        "roots": ["1", "0"],
        "parent": {"0": None, "1": None, "2": "0", "3": "1"},
        "preorder": {"1": 0, "3": 1, "0": 2, "2": 3},
        "postorder": {"3": 0, "1": 1, "2": 2, "0": 3},
    }
    if engine.startswith("associative"):
        expected["slice_operations"] = int
    found = cli(f"search grid:2x2 --directed --root 1 --engine {engine} --threads 2")
    assert found == like(expected)


@pytest.mark.parametrize("claim", ["cas", "locks"])
def test_search_with_threads(claim, cli, like):
    flags = f"--engine threads --threads 2 --claim {claim} --goal 1 --goal 5 --prune 3"
    assert cli(f"search path:6 {flags}") == like(
        {
            "dfs_tree": False,
            "reached": 4,
            "goals": 1,
            "threads": {"claimed": [int, int], "steals": int},
            "cycle": None,
        }
    )


def test_search_counts_the_wins_in_tictactoe(cli, like):
    assert cli("search tictactoe --engine threads") == like({"reached": 5478, "goals": 626})


def test_verify(cli, like):
    Path("tree").write_text("0 1\n1 2\n0 3\n")
    assert cli("verify ring:4 tree --tree-format edgelist") == like(
        {"format": 1, "valid": True, "dfs_roots": ["2", "3"], "reason": None, "edge": None}
    )
    assert cli("verify ring:4 tree --root 0", 1) == like(
        {"valid": False, "reason": str, "edge": ["2", "3"]}
    )


def test_run(cli, like):
    flags = (
        "--launcher sim --root 2 --protocol cheung --workers 3 --timeout 20 --seed 5 --delay 1:9 "
        "--loss 0.3 --duplicate 0.3 --partition 0:0.1:2,3 --partition 0.2:0.3 --crash 1 "
        "--out new --export new/tree.csv --export tree.dot"
    )
    reading = "--format csv --encoding cp1251 --separator ! --header --columns ж,я --directed"
    rows = [f"7!{v}!{(v + 1) % 9}" for v in range(9)]
    Path("table").write_text("\n".join(["n!ж!я", *rows]), encoding="cp1251")
    result = cli(f"run table {reading} {flags}")
    assert result == like(
        {
            "roots": ["2"],
            "cut_vertices": None,
            "faults": {"crashes": 1},
            "run": {"protocol": "cheung", "launcher": "sim", "seed": 5, "delay_ms": [1, 9]},
        }
    )
    assert all(result["faults"][key] for key in ("lost", "duplicated", "cut_by_partition"))
    assert len(Path("new/tree.csv").read_text().splitlines()) == 10
    assert Path("tree.dot").read_text().count('kind="tree"') == 8


def test_a_partial_run(cli, like):
    flags = "--launcher sim --crash 1 --no-restart --timeout 1 --delay 5 --out new"
    Path("table").write_text("from to\nto a\na b\nb c\n")
    assert cli(f"run table --no-header --undirected {flags}", 3) == like(
        {
            "graph": {"vertices": 5},
            "partial": True,
            "error": str,
            "missing": [str],
            "checks": {"structure": "skipped"},
            "findings": {"structure": {"reason": str, "vertices": [], "edges": []}},
            "run": {"delay_ms": [5, 5]},
        }
    )


def test_explore(cli, like):
    assert cli("explore ring:3 --root 1") == like(
        {
            "format": 1,
            "protocol": "cidon",
            "graphs": 1,
            "states": int,
            "complete": True,
            "most_messages": int,
            "root": "1",
            "vertices": 3,
            "depth": int,
            "violations": [],
        }
    )
    assert cli("explore complete:4 --max-states 2", 2)["complete"] is False


def test_explore_saves_a_counterexample_over_an_earlier_one(cli, like):
    saved = json.loads(Path("counterexample/schedule.json").read_text())
    found = cli("explore all:3 --protocol cidon-1988 --jobs 1 --out counterexample", 1)
    assert found == like({"graphs": 5, "unfinished_graphs": 0})
    violation = found["violations"][0]
    assert violation == like(
        {
            "kind": "false-sons",
            "reason": str,
            "vertices": list,
            "graphs_by_vertices": {"3": 1},
            "folder": "counterexample",
            "schedule_file": "counterexample/schedule.json",
            "commands": list,
        }
    )
    delivery = {"from": str, "to": str, "number": int, "message": list}
    assert violation["schedule"][0] == like(delivery)
    written = json.loads(Path(violation["schedule_file"]).read_text())
    assert written == like(saved | {"deliveries": violation["schedule"]})
    assert "--schedule counterexample/schedule.json" in violation["commands"][0]


def test_sweep(cli, like):
    counts = ["messages", "stale_tokens", "overtaken", "lost", "duplicated", "cut", "resent"]
    assert cli("sweep --runs 5 --seed 7 --max-vertices 6 --jobs 1") == like(
        {
            "format": 1,
            "protocol": "cidon",
            "seed": 7,
            "runs": 5,
            "failed": 0,
            "counts": dict.fromkeys([*counts, "dropped", "crash", "outage"], int),
            "failures": [],
        }
    )


def test_sweep_and_compare_name_failures(cli, like):
    Path("idle.py").write_text(
        "from ddfs_node import Protocol\n"
        "class Idle(Protocol):\n"
        "    def start(self, first):\n"
        "        return []\n"
    )
    failure = cli("sweep --protocol idle.py:Idle --runs 2 --jobs 1", 1)["failures"][0]
    assert failure == like({"seed": int, "kind": str, "reason": str, "command": str})
    rows = cli("compare path:3 --protocol cidon --protocol idle.py:Idle", 1)["protocols"]
    assert [bool(row["violations"]) for row in rows] == [False, True]


def test_compare(cli, like):
    found = cli("compare path:4 --root 1 --delay 2:2 --seed 4")
    assert found == like(
        {"format": 1, "graph": {"vertices": 4, "edges": 3}, "delay_ms": [2, 2], "seed": 4}
    )
    rows = {row["protocol"]: row for row in found["protocols"]}
    counts = ["messages", "message_bound", "bytes", "longest_message_bytes", "time_bound"]
    row = dict.fromkeys(counts, int) | {"time": float, "stale_tokens": 0, "violations": {}}
    assert rows == like(dict.fromkeys(PROTOCOLS, row))
    assert rows["cheung"] == like({"messages": 6, "time": pytest.approx(6)})
