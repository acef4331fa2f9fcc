"""What the STAR machine gives besides the forest, and what it costs."""

import os
import platform
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from support import BOTH_FORMS, sorted_dfs

import ddfs
from ddfs.kernels import associative, star

pytestmark = pytest.mark.slow  # compiling these kernels takes long

BOTH = pytest.mark.parametrize("engine", ["associative", "associative-recursive"])


@BOTH
def test_the_tables_hold_the_graph_in_its_dfs_numbering(engine):
    graph = nx.gnm_random_graph(3000, 7000, seed=1, directed=True)  # several blocks of each table
    expected, arcs = sorted_dfs(graph), sorted(graph.edges)
    number = [expected["preorder"][str(v)] + 1 for v in range(3000)]
    tables = ddfs.search(graph, engine=engine).star
    assert tables.NV.tolist() == number
    assert tables.left1.tolist() == [number[u] for u, _ in arcs]
    assert tables.right1.tolist() == [number[v] for _, v in arcs]
    assert tables.T.tolist() == [expected["parent"][str(v)] == str(u) for u, v in arcs]


@BOTH
def test_a_long_path_does_not_overflow_the_stack(engine):
    found = ddfs.search("path:50000", engine=engine)
    assert np.array_equal(found.parent, np.arange(50_000) - 1)


def operations(graph, engine):
    return ddfs.search(graph, engine=engine).star.operations


@BOTH
def test_operations_grow_as_n_log_n(engine):
    sizes = [2**k - 1 for k in (6, 8, 10, 12, 14)]
    each = [operations(f"random:{n}:{3 * n}", engine) / n for n in sizes]
    assert np.diff(each) / 2 == pytest.approx(6, abs=0.5)  # for each vertex and doubling of n


@BOTH
def test_operations_do_not_grow_with_the_arcs(engine):
    counts = [operations(f"random:300:{m}", engine) for m in (1500, 5000, 15_000, 44_850)]
    assert max(counts) < 1.01 * min(counts)


@BOTH_FORMS
@BOTH
def test_only_the_operations_that_are_carried_out_count(engine):
    # Two bits and the mark of a row in use make a MATCH of three operations, a WMERGE of two.
    numbering, into, out_of, step = 3 + 2, 3 + 2 + 1, 3 + 2 + 1, 3 + 2
    assert operations(ddfs.load([], vertices=3), engine) == 3 * numbering
    path = ddfs.load("path:3", directed=True)
    assert operations(path, engine) == 3 * numbering + 2 * (into + out_of + step)


@BOTH
def test_needless_work_shows_in_the_count(engine, monkeypatch):
    """With ranges that exclude nothing, the path's two ends each cost one vain MATCH more."""
    path = ddfs.load("path:3", directed=True)
    before, ranges = operations(path, engine), star.block_ranges
    monkeypatch.setattr(star, "block_ranges", lambda values: ranges(values) * 0 + np.int32([0, 2]))
    assert operations(path, engine) == before + 2 * 3


@BOTH
def test_too_much_work_is_refused(engine):
    with pytest.raises(ddfs.InputError, match=re.escape(f"{associative.WORK_LIMIT:.0e}")):
        ddfs.search("random:200000:600000", engine=engine)


ASSEMBLY = """
import numba, numpy as np
from ddfs.kernels import star

table, found = np.zeros((1, 2, star.WORDS), np.int64), np.zeros(star.WORDS, np.int64)
for function, args in (star.match, (table, 0, 0, found)), (star.wmerge, (0, found, table, 0)):
    compiled = numba.njit(function.compiled.py_func)
    compiled(*args)
    print(compiled.inspect_asm(compiled.signatures[0]), end="\\0")
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the pattern is for x86 assembly")
def test_the_word_loops_compile_to_vector_instructions():
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")}
    output = subprocess.check_output([sys.executable, "-c", ASSEMBLY], env=environment, text=True)
    match, wmerge, _ = output.split("\0")
    for assembly in (match, wmerge):
        assert re.search(r"\bv?(pand|andp|pternlog)\w*\s.*%[xyz]mm", assembly)
