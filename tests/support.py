"""What many tests need: the command as a user runs it, real files, and the NetworkX oracle."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from ddfs.graph.model import Graph, compress
from ddfs.kernels import jit

ROOT = Path(__file__).parent.parent
LONG_MESSAGES = f"{Path(__file__).with_name('long_messages.py')}:Long"  # for --protocol
DDFS = [sys.executable, "-m", "ddfs"]


def ddfs(*args, status=0, **options):
    done = subprocess.run([*DDFS, *map(str, args)], capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def ddfs_json(*args, **options):
    return json.loads(ddfs(*args, "--json", **options).stdout)


def unavailable(reason):
    """Skip on a developer's machine; in CI everything must run."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
    return shutil.which(name, path=path) or unavailable(f"{name} is not installed")


def real_graph(name):
    folder = os.environ.get("DDFS_TEST_GRAPHS")
    if not folder:
        pytest.skip("DDFS_TEST_GRAPHS does not name the folder of third-party graph files")
    return Path(folder) / name


def use_form(monkeypatch, form):
    """Run every kernel "compiled" or "uncompiled", whatever the size of the graph."""
    monkeypatch.setattr(jit, "_allowance", {"compiled": 0.0, "uncompiled": float("inf")}[form])


@pytest.fixture(autouse=True)
def form(request, monkeypatch):
    """For a folder's conftest.py: kernels are compiled, unless a test asks for BOTH_FORMS."""
    use_form(monkeypatch, getattr(request, "param", "compiled"))


BOTH_FORMS = pytest.mark.parametrize("form", ["compiled", "uncompiled"], indirect=True)


def from_networkx(graph):
    """A Graph from a NetworkX graph whose vertices are 0 to n - 1."""
    n, directed = len(graph), graph.is_directed()
    arcs = np.array(list(graph.edges()), dtype=np.int64).reshape(-1, 2)
    csr = compress(n, arcs[:, 0], arcs[:, 1], directed=directed)
    return Graph(np.arange(n), *csr, directed=directed)


def sorted_dfs(graph, root=None, key=None):
    """NetworkX's lexicographic forest, under the keys and string ids of a result."""
    starts = sorted(graph, key=key)
    if graph.is_directed():
        starts.sort(key=lambda vertex: graph.in_degree(vertex) > 0)
    ordered = type(graph)()
    ordered.add_nodes_from(starts if root is None else [root, *starts])
    ordered.add_edges_from(graph.edges())
    forest = {"roots": [], "parent": {}, "preorder": {}, "postorder": {}}
    for u, v, kind in nx.dfs_labeled_edges(ordered, sort_neighbors=lambda vs: sorted(vs, key=key)):
        if kind == "forward":
            forest["parent"][str(v)] = None if u == v else str(u)
            forest["preorder"][str(v)] = len(forest["preorder"])
            if u == v:
                forest["roots"].append(str(v))
        elif kind == "reverse":
            forest["postorder"][str(v)] = len(forest["postorder"])
    return forest


def assert_right_outcome(outcome, graph):
    """A simulated run found NetworkX's tree, and took each message exactly once."""
    assert outcome.failure is None, outcome.failure
    fathers = {str(v): it.father for v, it in outcome.reports.items()}
    assert fathers == {v: f and int(f) for v, f in sorted_dfs(graph)["parent"].items()}
    assert outcome.tally.steps == outcome.tally.sent + len(outcome.roots)
