"""The weak points as `info` and `run` print them."""

import json
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import pytest
from support import real_graph

from ddfs.cli import main
from ddfs.graph import load

RANKED = (
    "Cut vertices 5, worst first: Dun cuts off 4: Cé, Bø, Jos, Ås Cé cuts off 3: Bø, Jos, Ås",
    "Bridges 4, worst first: Cé - Dun cuts off 4: Cé, Bø, Jos, Ås Gao - Hue cuts off 2: Hue, Ica",
    "Hue - Ica * cuts off 1: Ica Doubled (*) 1: Hue - Ica (each has a parallel link)",
)
each_command = pytest.mark.parametrize("command", [["info"], ["run", "--launcher", "sim"]])


@pytest.fixture
def printed(capsys):
    def printed(*line):
        assert main(list(map(str, line))) == 0
        return " ".join(capsys.readouterr().out.split())

    return printed


@each_command
def test_the_worst_come_first(printed, network_file, command):
    text = printed(*command, network_file)
    assert [line for line in RANKED if line not in text] == []


def test_the_worst_of_a_real_network(printed):
    text = printed("info", real_graph("Kdl.gml"))
    places = [text.index(f"({name}) cuts off") for name in ("Muskegon", "Knoxville", "Maryville")]
    assert places == sorted(places)
    assert "602 (Muskegon) cuts off 10: " in text


@each_command
def test_warnings_are_printed(printed, monkeypatch, command):
    doubted = replace(load("ring:3"), warnings=("two names differ only in case\x1b",))
    monkeypatch.setattr("ddfs.cli.graph_arguments.load", lambda *_, **__: doubted)
    assert "Warnings two names differ only in case\\x1b" in printed(*command, "any")


def test_suggestions(printed):
    assert "leaves no bridge, and fewer would not do: 0 - 3" in printed(
        "info", "path:4", "--suggest=bridges"
    )
    assert "only a parallel link" in printed("info", "path:2", "--suggest=bridges")
    assert "no new link is needed" in printed("info", "ring:3", "--suggest=cuts")


def test_long_names_are_shortened_only_for_display(printed, tmp_path):
    name, path = "start" + "x" * 100_000 + "end", tmp_path / "net.json"
    path.write_text(json.dumps(nx.node_link_data(nx.path_graph(["a", name, "b"]))))
    text = printed("info", path)
    assert len(text) < 600
    assert "startx" in text
    assert "xend cuts off 1" in text
    assert json.loads(printed("info", path, "--json"))["weak_points"][0]["vertex"] == name


def test_a_small_network_loads_nothing_heavy(tmp_path):
    heavy = "{'numba', 'llvmlite', 'scipy', 'networkx', 'asyncio'} & set(sys.modules)"
    code = f"import sys, ddfs.cli; sys.exit(ddfs.cli.main() or {heavy} or None)"
    line = ["info", "random:40:45", "--suggest=cuts", f"--export={tmp_path / 'a.svg'}"]
    subprocess.run([sys.executable, "-c", code, *line], check=True, capture_output=True)


def test_a_run_from_any_root_ranks_as_info_does(printed, network_file):
    keys = "weak_points", "cut_off_by", "disconnected"
    info = json.loads(printed("info", network_file, "--json"))
    run = json.loads(printed("run", network_file, "--launcher=sim", "--root=Ica", "--json"))
    assert [run[key] for key in keys] == [info[key] for key in keys]


def test_an_unconfirmed_forest_is_not_ranked(cross_edge_run, partial_run):
    assert cross_edge_run.result["weak_points"] is partial_run.result["weak_points"] is None
