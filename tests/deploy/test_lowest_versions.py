"""ddfs works with exactly the lowest version of each dependency that pyproject.toml declares."""

import json
import os
import re
import subprocess
import sys
import tomllib

import networkx as nx
import openpyxl
import pytest
import support
import yaml
from rig import Mosquitto, Running, assert_right
from serving import Serving, assert_mended, fetch
from support import ROOT, ddfs, ddfs_json

from ddfs.cluster.brokers.private import free_port

pytestmark = [pytest.mark.slow, pytest.mark.timeout(900)]

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PETERSEN = nx.petersen_graph()


def pinned_to_floor(requirement):
    """Turn `a>=1.2,<2; marker` into `a==1.2,<2; marker`."""
    pinned, floors = re.subn(r"^([^;]*)>=", r"\1==", requirement)
    assert floors == 1, f"{requirement} declares no lowest version"
    return pinned


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """The interpreter of an environment that has those versions, and ddfs from this checkout."""
    if PROJECT["requires-python"] != ">={}.{}".format(*sys.version_info):
        pytest.skip("the lowest versions have wheels only for the lowest Python that we declare")
    home = tmp_path_factory.mktemp("lowest")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    extras = PROJECT["optional-dependencies"]
    declared = PROJECT["dependencies"] + [it for x in extras if x != "dev" for it in extras[x]]
    pip = [sys.executable, "-m", "pip", "--python", home / "bin/python"]
    subprocess.run([*pip, "install", "--no-compile", *map(pinned_to_floor, declared)], check=True)
    return home / "bin/python"


@pytest.fixture(autouse=True)
def _lowest(python, monkeypatch, tmp_path):
    """Have the tests' usual helpers start ddfs in that environment."""
    command = [str(python), "-m", "ddfs"]
    monkeypatch.setattr(support, "DDFS", command)
    monkeypatch.setattr("rig.DDFS", command)
    monkeypatch.setenv("PYTHONPATH", f"{ROOT / 'coordinator'}{os.pathsep}{ROOT / 'node'}")
    # Another numba must not replace the kernels that the other tests have compiled.
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(python.parent.parent / "kernels"))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.chdir(tmp_path)


def test_a_cluster_on_amqtt_recovers_and_saves(tmp_path):
    arguments = "petersen", "--crash", 1, "--loss", 0.1, "--out", "run", "--export", "tree.svg"
    with Running(*arguments, env={"DDFS_PRIVATE_BROKER": "amqtt"}) as run:
        result = run.finish()
    assert_right(result, PETERSEN)
    assert (result["run"]["broker"], result["faults"]["crashes"]) == ("amqtt", 1)
    assert ddfs_json("replay", "run")["confirmed"]


def test_the_live_page_on_websockets(tmp_path):
    settings = ["protocol websockets", "socket_domain ipv4", f"listener {free_port()} 127.0.0.1"]
    with (
        Mosquitto(tmp_path, settings=settings, scheme="ws") as broker,
        Serving("petersen", "--delay", 0, "--workers", 2, "--broker", broker.url) as serve,
    ):
        assert_mended(serve.result(), PETERSEN)
        assert fetch(serve.url)[0] == fetch(serve.address("rounds/1/zip"))[0] == 200
        assert fetch(serve.url, Host="other.example")[0] == 403
        assert serve.ask(do="cut", link=[0, 1])[0] == 204
        assert_mended(serve.result(), PETERSEN, cut=[(0, 1)])


def test_the_readers(tmp_path):
    links = [("Zürich", "Genève"), ("Genève", "Besançon")]
    book = openpyxl.Workbook()
    for row in [("source", "target"), *links]:
        book.active.append(row)
    book.save("links.xlsx")
    (tmp_path / "links.csv").write_text("".join(f"{u};{v}\n" for u, v in links), "cp1252")
    nx.write_graphml(nx.Graph(links), "links.graphml")
    lab = {"links": [{"endpoints": [f"{u}:eth1", f"{v}:eth2"]} for u, v in links]}
    lab["nodes"] = {name: {"kind": "linux"} for name in nx.Graph(links)}
    (tmp_path / "lab.clab.yml").write_text(yaml.safe_dump({"name": "lab", "topology": lab}))
    for name in ("links.xlsx", "links.csv", "links.graphml", "lab.clab.yml"):
        assert ddfs_json("info", name)["cut_vertices"] == ["Genève"], name
    log = ROOT / "tests/misread/nxos-lldp-detail-no-total.log"
    assert ddfs_json("info", log)["graph"]["edges"] == 1
    abilene = ddfs_json("info", "topohub:topozoo/Abilene", "--export", "net.html")
    assert abilene["graph"]["vertices"] == 11


def test_compiled_kernels():
    size = 300_000  # too large to be searched uncompiled
    assert len(ddfs_json("info", f"path:{size}")["cut_vertices"]) == size - 2
    assert ddfs_json("search", "queens:8", "--threads", 2)["goals"] == 92


FROM_PYTHON = """
import json, ddfs, ddfs.cluster.launchers.containers
from ddfs_node.protocols import Cidon

class Mine(Cidon):
    pass

if __name__ == "__main__":
    assert ddfs.explore("ring:3", Mine)
    assert ddfs.sweep(runs=10)
    print(json.dumps(ddfs.run("path:3", protocol=Mine).result))
"""


def test_a_users_class_from_python(python, tmp_path):
    (tmp_path / "script.py").write_text(FROM_PYTHON)
    assert_right(json.loads(subprocess.check_output([python, "script.py"])), nx.path_graph(3))


def test_completion():
    assert "complete " in ddfs("--completion", "bash").stdout
