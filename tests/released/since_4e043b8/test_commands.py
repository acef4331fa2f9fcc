"""Every command's flags, and the behaviour and JSON keys that commit 4e043b8 added."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

from ddfs.cli import main
from ddfs_node.cli import main as node_main

GRAPH_FLAGS = (
    "--format --directed --undirected --encoding --columns --separator --header --no-header "
    "--sheet --where --missing --strip-ports --merge-domains --merge-case --without --without-link"
)
BROKER_FLAGS = "--broker --credentials-file --ca-file --cert-file --key-file --alpn --topic-prefix"
RUN_FLAGS = (
    "--launcher --root --protocol --workers --via-broker --timeout --out --resume --export --seed "
    "--delay --loss --duplicate --partition --crash --no-restart --mend --schedule "
    f"--wait-for-broker {BROKER_FLAGS} {GRAPH_FLAGS}"
)
FLAGS = {
    "run": RUN_FLAGS,
    "serve": f"--port --host --allow-host {RUN_FLAGS}",
    "verify": f"--root --reachable --tree-format {GRAPH_FLAGS}",
    "search": "--engine --root --reachable --edge-classes --threads --claim --goal --prune "
    f"--memory-limit --no-prune {GRAPH_FLAGS}",
    "info": f"--suggest --baseline --export {GRAPH_FLAGS}",
    "explore": f"--protocol --root --max-states --out --no-reduction --jobs {GRAPH_FLAGS}",
    "sweep": "--protocol --runs --seed --max-vertices --jobs",
    "compare": f"--protocol --root --delay --seed {GRAPH_FLAGS}",
    "replay": "--protocol",
    "report": "--export",
}
# Each of these is the path a - b - c.
FILES = {
    "adjlist": "b a c\n",
    "sif": "b pp a c\n",
    "matrix": ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    "multiline-adjlist": "a 1\nb {}\nb 1\nc {}\nc 0\n",
    "lgl": "# a\nb\n# b\nc\n",
    "containerlab": "name: lab\ntopology:\n  nodes: {a: {}, b: {}, c: {}}\n  links:\n"
    '    - endpoints: ["a:eth1", "b:eth1"]\n    - endpoints: ["b:eth2", "c:eth1"]\n',
    "lldp": "b#show lldp neighbors\nDevice ID           Local Intf     Port ID\n"
    "a                   Gi1/0/1        Gi1/0/24\nc                   Gi1/0/2        Gi1/0/24\n",
}
PATH = {"a": None, "b": "a", "c": "b"}


def printed_by(program, arguments, capsys):
    with pytest.raises(SystemExit) as stop:
        program(arguments.split())
    assert stop.value.code == 0
    return capsys.readouterr().out


def flags_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    listed = flags_in(printed_by(main, f"{command} --help", capsys))
    assert flags_in(f"{FLAGS[command]} --json") - listed == set()


def test_the_node_keeps_its_flags(capsys):
    listed = flags_in(printed_by(node_main, "--help", capsys))
    assert flags_in(f"{BROKER_FLAGS} --protocol --name --killable") - listed == set()


@pytest.mark.parametrize(
    ("file", "names"),
    [
        ("docker-compose.yml", "GRAPH OPTIONS BASE_IMAGE LIVE_PORT REPORT_PORT"),
        (
            "deploy/swarm/stack.yml",
            "GRAPH GRAPH_IN_IMAGE OPTIONS NODES LIVE NODE_IMAGE COORDINATOR_IMAGE",
        ),
    ],
)
def test_a_deployment_keeps_its_variables(file, names, pytestconfig):
    used = re.findall(r"\$\{?DDFS_(\w+)", (pytestconfig.rootpath / file).read_text())
    assert set(names.split()) - set(used) == set()


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish", "powershell"])
def test_completion_prints_code_for_the_shell(shell, capsys):
    assert "_ARGCOMPLETE" in printed_by(main, f"--completion {shell}", capsys)


@pytest.mark.parametrize("name", FILES)
def test_formats(name, cli):
    Path("graph").write_text(FILES[name])
    assert cli(f"search graph --format {name}")["parent"] == PATH


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("search links.xlsx", {"parent": PATH, "graph": {"vertices": 3, "left_out": list}}),
        ("run links.xlsx --launcher sim", {"parent": PATH, "graph": {"left_out": list}}),
        ("info links.xlsx", {"bridges": [["a", "b"], ["b", "c"]], "graph": {"left_out": list}}),
        ("verify links.xlsx tree.txt", {"dfs_roots": ["a", "b", "c"], "left_out": list}),
        ("explore links.xlsx", {"vertices": 3, "most_messages": 4, "left_out": list}),
        ("compare links.xlsx", {"graph": {"vertices": 3, "edges": 2}, "left_out": list}),
    ],
)
def test_the_flags_that_clean_a_graph(command, expected, cli, like):
    """Only with every one of the flags is the second sheet the path a - b - c."""
    workbook = openpyxl.Workbook()
    workbook.active.append(["This sheet has no links."])
    sheet = workbook.create_sheet("cables")
    for row in [
        "source target status",
        "a:eth0 b:eth0 up",
        "B:eth1 c:eth0 up",
        "a.example.com:eth1 c:eth1 up",
        "b:eth2 d:eth0 up",
        "c:eth2 e:eth0 down",
        "c:eth3 unknown up",
    ]:
        sheet.append(row.split())
    workbook.save("links.xlsx")
    Path("tree.txt").write_text("a b\nb c\n")
    flags = (
        "--sheet cables --where status=up --missing unknown --strip-ports --merge-domains "
        "--merge-case --without d --without-link a c"
    )
    assert cli(f"{command} {flags}") == like(expected | {"warnings": list})


def test_a_doubt_is_a_warning(cli, like):
    Path("links.csv").write_text("source,target\nr1,r2\nR1,r3\nr2,r3\n")
    assert cli("info links.csv")["warnings"] == like([str])
    assert cli("info links.csv --merge-case")["warnings"] == []


def test_info_suggests_links_and_counts_strong_components(cli, like):
    assert cli("info path:4 --suggest bridges")["suggested_links"] == [["0", "3"]]
    assert len(cli("info star:5 --suggest cuts")["suggested_links"]) == 3
    assert cli("info network.csv --directed") == like(
        {
            "biconnected_components": 5,
            "strong_components": 6,
            "strong_component": {"a": 0, "b": 0, "c": 0, "d": 1, "e": 2, "f": 3, "x": 4, "y": 5},
        }
    )


def test_search_and_verify_take_only_what_the_root_reaches(cli, like):
    Path("arcs.txt").write_text("1 2\n1 3\n2 3\n3 1\n4 1\n")
    found = cli("search arcs.txt --directed --root 1 --reachable --edge-classes")
    assert found == like({"reachable": True, "reached": 3, "warnings": []})
    assert found["depth"] == {"1": 0, "2": 1, "3": 2}
    assert sorted(found["edge_classes"]) == [
        ["1", "2", "tree"],
        ["1", "3", "forward"],
        ["2", "3", "tree"],
        ["3", "1", "back"],
    ]
    valid = {"valid": True, "directed": True, "reached": 3, "roots": ["1"], "cross_arcs": []}
    Path("found.json").write_text(json.dumps(found))
    assert cli("verify arcs.txt found.json") == like(valid)
    Path("tree.txt").write_text("1 2\n2 3\n")
    assert cli("verify arcs.txt tree.txt --directed --reachable") == like(valid)
    assert cli("verify arcs.txt tree.txt --directed")["roots"] == ["1", "4"]


def test_verify_names_the_cross_arcs(cli):
    Path("arcs.txt").write_text("1 2\n1 3\n2 3\n3 2\n")
    Path("tree.txt").write_text("1 2\n1 3\n")
    answer = cli("verify arcs.txt tree.txt --directed", 1)
    assert sorted(answer["cross_arcs"]) == [["2", "3"], ["3", "2"]]


def test_search_of_states(cli, like):
    assert cli("search queens:5 --threads 1") == like(
        {
            "format": 1,
            "engine": "states",
            "reached": 54,
            "goals": 10,
            "pruned": 0,
            "least_goal": "0 2 4 1 3",
            "threads": {"claimed": [54]},
            "peak_bytes": int,
        }
    )


@pytest.mark.slow  # numba compiles the rules of the game.
def test_search_of_states_without_pruning_and_within_a_memory_limit(cli, like):
    game = "search tictactoe --engine states --threads 1"
    assert cli(game)["goals"] == 626
    assert cli(f"{game} --no-prune --memory-limit 64") == like({"reached": 6046, "goals": 1098})
    assert "--memory-limit" in cli(f"{game} --memory-limit 0.01", 2)["error"]


def test_a_mended_run_has_the_keys_and_the_answer_of_the_saved_one(cli, like):
    saved = json.loads(Path("mended/result.json").read_bytes())
    for block in ("messages", "run"):
        saved[block] = {key: type(value) for key, value in saved[block].items()}
    assert cli("run path:6 --mend --crash 1 --no-restart --seed 2") == like(saved)


def test_workers_can_send_every_message_through_the_broker(cli, like):
    assert cli("run path:4 --workers 2 --via-broker --delay 0")["run"] == like(
        {"via_broker": True, "crossing_share": pytest.approx(1 / 3, abs=1e-5), "processes": 2}
    )


def test_resume_starts_afresh_in_an_empty_folder(cli):
    assert cli("run path:3 --launcher sim --out new --resume")["run"]["resumed_steps"] == 0


def test_a_partial_run_leaves_a_finished_one_in_place(cli):
    finished = Path("mended/result.json").read_bytes()
    result = cli("run path:3 --launcher sim --crash 1 --no-restart --timeout 1 --out mended", 3)
    assert json.loads(Path("mended/partial-run/result.json").read_bytes()) == result
    assert Path("mended/result.json").read_bytes() == finished


def test_explore(cli, like):
    reduced, whole = cli("explore complete:4"), cli("explore complete:4 --no-reduction")
    assert [reduced, whole] == like([{"goal": "dfs", "complete": True, "warnings": []}] * 2)
    assert reduced["states"] < whole["states"]
    (violation,) = cli("explore ring:3 --protocol cidon-1988 --out race", 1)["violations"]
    assert violation == like(
        {"edges": [["0", "1"], ["0", "2"], ["1", "2"]], "shortest": True, "transcript": [str] * 8}
    )


def test_sweep(cli, like):
    counts = ["system", "batched", "hang", "disconnect", "broker_drop", "resume", "mended"]
    assert cli("sweep --protocol waves.py:Echo --runs 2 --max-vertices 4 --jobs 1") == like(
        {
            "goal": "spanning-tree",
            "failed": 0,
            "warnings": [],
            "counts": dict.fromkeys([*counts, "rollback"], int),
        }
    )


def test_compare(cli, like):
    rows = [{"goal": "dfs", "warnings": []}, {"goal": "spanning-tree", "messages": 6}]
    found = cli("compare ring:3 --protocol cidon --protocol waves.py:Echo")
    assert found == like({"warnings": [], "protocols": rows})
