"""Small graphs run the kernels' source as it is, and get what the compiled kernels give."""

import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from support import sorted_dfs, use_form

import ddfs
from ddfs.kernels import jit, levels
from ddfs.kernels.team import Team
from ddfs.kernels.uncompiled import view


@pytest.fixture
def restless():
    """Threads take turns often enough to meet inside a critical section."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.parametrize(
    "engine", ["sequential", "associative", "associative-recursive", "dag", "dag-sssp"]
)
def test_both_forms_give_the_same_answer(engine, monkeypatch, restless):
    monkeypatch.setattr(levels, "WIDE", 3)
    rng = random.Random(1)
    # Past 64 vertices and arcs a word's sign bit is used; a deep DAG's paths take several words.
    for n, reach in [(1, 1), (5, 5), (65, 65), (130, 130), (200, 4)]:
        ids, graph = rng.sample(range(n), n), nx.empty_graph(n, nx.DiGraph)
        for head in [*range(1, n)] * 3:
            graph.add_edge(ids[rng.randrange(max(0, head - reach), head)], ids[head])
        results = []
        for form in ("compiled", "uncompiled"):
            use_form(monkeypatch, form)
            results.append(ddfs.search(graph, engine=engine, threads=3).to_dict())
        assert results[0] == results[1]
        assert results[1]["parent"] == sorted_dfs(graph)["parent"]


@pytest.mark.parametrize("claim", ["cas", "locks"])
def test_uncompiled_threads_claim_each_vertex_once(claim, monkeypatch, restless):
    use_form(monkeypatch, "uncompiled")
    graph, steals = ddfs.load("random:1500:6000"), 0
    for _ in range(5):
        result = ddfs.search(graph, engine="threads", threads=3, claim=claim).to_dict()
        assert sum(result["threads"]["claimed"]) == len(result["parent"]) == graph.n
        steals += result["threads"]["steals"]
    assert steals


def test_a_store_wraps_and_a_load_widens():
    numbers = view(np.zeros(1, np.int32))
    numbers[0] = 2**31
    assert numbers[0] * 4 == -(2**33)


@jit.kernel
def is_compiled(flags):
    return isinstance(flags, np.ndarray)


def test_a_team_keeps_one_form_while_the_allowance_runs_out(monkeypatch):
    monkeypatch.setattr(jit, "_allowance", 1.0)
    monkeypatch.setitem(vars(is_compiled), "compiled", is_compiled.source)
    with Team(3) as team:
        assert team.each(lambda _: is_compiled(np.zeros(5))) == [False] * 3
        assert team.each(lambda _: is_compiled(np.zeros(5))) == [True] * 3


SMALL_THEN_LARGE = """
import sys
from ddfs.cli import main

searches = [f"search ring:9 --engine {name}" for name in ("sequential", "associative", "threads")]
for line in "info petersen", "verify ring:4 path:4", *searches:
    assert main(line.split()) == 0
assert "numba" not in sys.modules
main(["search", "path:100000"])
assert "numba" in sys.modules
"""


@pytest.mark.slow
def test_only_a_large_graph_loads_numba():
    subprocess.run([sys.executable, "-c", SMALL_THEN_LARGE], check=True, stdout=subprocess.DEVNULL)
