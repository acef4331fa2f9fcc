"""`ddfs search`, `info` and `verify`. Most cases run in this process, which has numba loaded."""

import json
import subprocess
import sys

import networkx as nx
import pytest
from support import ddfs, ddfs_json, sorted_dfs

from ddfs.cli import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text if isinstance(text, str) else json.dumps(text))
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in line else " ".join((out + err).split())

    return run


@pytest.mark.parametrize("name", ["search", "info", "verify"])
def test_help_imports_no_numba(name):
    line = [sys.executable, "-X", "importtime", "-m", "ddfs", name, "--help"]
    assert "numba" not in subprocess.run(line, capture_output=True, text=True, check=True).stderr


@pytest.mark.parametrize(
    "engine", ["sequential", "associative", "associative-recursive", "dag", "dag-sssp"]
)
def test_search(command, engine):
    arcs = "d a\na c\na b\nc b\ne b\n"
    expected = sorted_dfs(nx.parse_edgelist(arcs.splitlines(), create_using=nx.DiGraph), "c")
    result = command(f"search arcs --directed --root c --engine {engine} --json", arcs=arcs)
    assert {key: result[key] for key in expected} == expected
    assert result["graph"] == {"vertices": 5, "edges": 5, "components": 1, "directed": True}
    assert "d → a ├─ b └─ c e" in command(f"search arcs --directed --engine {engine}")


@pytest.mark.slow
def test_threads_counts_wins_and_says_that_it_gives_no_dfs_tree(command):
    text = command("search tictactoe --engine threads")
    assert "626 won by X, among 5,478" in text
    assert "not a DFS tree" in text
    result = command("search tictactoe --engine threads --claim locks --json")
    assert (result["goals"], result["reached"], result["dfs_tree"]) == (626, 5478, False)
    assert "preorder" not in result


@pytest.mark.slow
def test_threads_with_goals_of_one_s_own(command):
    result = command("search ring:6 --engine threads --goal 1 --goal 3 --prune 2 --prune 4 --json")
    assert (result["goals"], sorted(result["parent"])) == (1, ["0", "1", "2", "4", "5"])
    assert sorted(result["cycle"]) == list("012345")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("search arcs --directed --engine dag", "a -> b -> c -> a"),
        ("search arcs --engine dag", "--directed"),
        ("search arcs --goal a", "need --engine threads"),
        ("search arcs --root z", "no vertex 'z'"),
        ("search arcs --engine threads --threads 0", "threads must be"),
        ("verify arcs nowhere.json", "no such file"),
        ("verify arcs .", "holds no result.json"),
        ("verify - -", "only one"),
        ("verify arcs newer", "format 2"),
        ("verify arcs damaged", '"parent" must'),
        ("verify arcs truncated", "truncated"),
    ],
)
def test_bad_input(command, line, complaint):
    files = {"newer": {"format": 2, "parent": {}}, "damaged": {"format": 1, "parent": {"a": []}}}
    files["truncated"] = '{"format": 1, "parent": {"a": null,'
    assert complaint in command(line, 2, arcs="a b\nb c\nc a\n", **files)


def test_info(command):
    result = command("info arcs --directed --json", arcs="a b\nb a\nb c\nb c\nx y\n")
    assert result["graph"] == {"vertices": 5, "edges": 3, "components": 2, "directed": True}
    assert (result["cut_vertices"], result["cycle"]) == (["b"], ["a", "b"])
    assert result["bridges"] == [["a", "b"], ["b", "c"], ["x", "y"]]
    assert result["doubled_bridges"] == [["b", "c"]]
    text = command("info arcs --directed")
    assert "Cut vertices 1: b" in text
    assert "a -> b -> a" in text


@pytest.mark.parametrize("line", ["info odd", "search odd", "verify odd odd"])
def test_ids_stay_text(command, line):
    graph = {"nodes": [{"id": "{0}\x1b[2J"}, {"id": "z"}], "links": []}
    graph["links"].append({"source": "{0}\x1b[2J", "target": "z"})
    assert "{0}\\x1b[2J" in command(line, odd=graph)


TREE = "4 3\n3 1\n3 2\n4 5\n4 6\n"
GRAPH = TREE + "2 4\n2 5\n3 5\n"


def test_verify_a_graph_file(command):
    result = command("verify graph tree --json", graph=GRAPH, tree=TREE)
    assert (result["valid"], result["dfs_roots"]) == (True, ["2", "5"])
    assert "VALID" in command("verify graph tree --root 5")
    assert "from the root 4, 2 - 5 is a cross edge" in command("verify graph tree --root 4", 1)


def test_verify_judges_a_result_from_its_own_root(command):
    fathers = {"4": None, "3": "4", "1": "3", "2": "3", "5": "4", "6": "4"}
    result = command(
        "verify graph tree --json", 1, graph=GRAPH, tree={"format": 1, "parent": fathers}
    )
    assert (result["valid"], result["dfs_roots"], result["edge"]) == (False, ["2", "5"], ["2", "5"])
    assert command("verify graph tree --root 2 --json")["valid"]


def test_verify_a_run_folder(command):
    command("verify ring:5 . --json", **{"result.json": command("search ring:5 --json")})


@pytest.mark.parametrize(
    ("tree", "reason"),
    [
        (TREE + "2 4\n", "has a cycle"),
        (TREE + "2 2\n", "loop at 2"),
        (TREE + "6 7\n", "vertex '7', which the graph lacks"),
        (TREE.replace("4 6", "1 6"), "6 - 1, which the graph lacks"),
        (TREE.replace("4 6\n", ""), "does not connect the ends of 4 - 6"),
        ({"parent": {"1": None}}, "2 is missing"),
        ({"parent": dict(zip("123456", "332344", strict=True))}, "has a cycle"),
    ],
)
def test_verify_says_why_something_is_no_spanning_tree(command, tree, reason):
    result = command("verify graph tree --json", 1, graph=GRAPH, tree=tree)
    assert (result["valid"], result["dfs_roots"]) == (False, [])
    assert reason in result["reason"]


def test_verify_reads_either_kind_of_tree_from_a_pipe():
    assert ddfs_json("verify", "petersen", "-", input=ddfs("search", "petersen", "--json").stdout)[
        "valid"
    ]
    assert ddfs_json("verify", "ring:3", "-", input="0 1\n1 2\n")["dfs_roots"] == ["0", "2"]
