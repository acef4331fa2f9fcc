"""With --mend, the survivors search again without a vertex that does not come back."""

import json

import networkx as nx
import pytest
from rig import Mosquitto, Running, grid, nodes, wait_until
from serving import assert_mended
from support import ddfs_json

import ddfs

pytestmark = pytest.mark.xdist_group("mending")

MEND = ("--no-restart", "--mend")


def assert_consistent(result, graph):
    assert_mended(result, graph, [int(name) for name in result["gone"]])


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ("--loss", 0.2, "--partition", "0:0.5"), ("--workers", 6)])
def test_losses_in_several_rounds_in_the_simulator(options, cli, tmp_path):
    rounds = set()
    for seed in range(6):
        arguments = "grid:3x4", "--launcher", "sim", "--crash", 4, "--seed", seed, *options
        result = cli("run", *arguments, *MEND, "--out", tmp_path, "--json")
        assert_consistent(result, grid(3, 4))
        assert len(result["gone"]) == 4 or "--workers" in options
        assert cli("replay", tmp_path, "--json")["confirmed"]
        rounds.add(result["round"])
    assert max(rounds) > 2


def test_on_processes(tmp_path, cli):
    result = ddfs_json("run", "petersen", "--crash", 3, *MEND, "--out", tmp_path)
    assert_consistent(result, nx.petersen_graph())
    assert len(result["gone"]) == result["faults"]["crashes"] == 3
    (tmp_path / "result.json").write_text(json.dumps(result | {"cut_off": [result["roots"][0]]}))
    assert "`cut_off`" in cli("replay", tmp_path, status=1)


@pytest.mark.slow
def test_a_lost_root_gives_way_and_the_later_round_is_resumed(tmp_path):
    arguments = "path:8", "--root", 2, "--delay", "200:200", *MEND, "--out", tmp_path, "--resume"
    with Running(*arguments) as run:
        run.wait_for("token at")
        run.named("ddfs-v2").kill()
        wait_until(lambda: b'"round"' in (tmp_path / "unfinished.journal").read_bytes())
        run.process.kill()
    result = ddfs_json("run", *arguments)
    assert_mended(result, nx.path_graph(8), [2], root=3)
    assert (result["round"], result["cut_off"]) == (2, ["0", "1"])


@pytest.mark.slow
def test_on_a_users_nodes(tmp_path):
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 4) as started:
        arguments = "--launcher", "external", "--broker", broker.url, "--timeout", 6, "--mend"
        with Running("ring:4", "--delay", "300:300", *arguments) as run:
            run.wait_for("searching")
            started[0].kill()
            result = run.finish()
    assert_consistent(result, nx.cycle_graph(4))
    assert len(result["gone"]) == 1


def test_nothing_is_left_to_mend(cli):
    result = cli("run", "path:1", "--launcher", "sim", "--crash", 1, *MEND, "--json", status=3)
    assert result["partial"]


def test_without_the_flag_no_key_is_added(cli):
    assert "gone" not in cli("run", "path:2", "--launcher", "sim", "--json")


def test_from_python_the_survivors_keep_their_own_ids():
    graph = nx.grid_2d_graph(2, 3)
    run = ddfs.run(graph, launcher="sim", crash=2, restart=False, mend=True)
    assert set(run.to_networkx()) == {it for it in graph if str(it) not in run.result["gone"]}
    assert len(run.result["gone"]) == 2
