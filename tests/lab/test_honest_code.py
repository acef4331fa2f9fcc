"""The guard neither changes nor accuses code that does what a protocol may do."""

import textwrap

import pytest

import ddfs
from ddfs.runs.plan import find_protocol

IMPORTS = """
import collections, enum, functools, io, logging, sys
import networkx as nx
import numpy as np
from ddfs_node.protocols import Cheung, Cidon

class Link:
    def __init__(self, to):
        self.to = to
"""


def keeps(value):
    return f"def __init__(self, *given):\n    super().__init__(*given)\n    self.kept = {value}\n"


def on_receive(line):
    return (
        "def receive(self, sender, message):\n"
        f"    {line}\n"
        "    return super().receive(sender, message)\n"
    )


def invariant(answer, name="invariant"):
    return f"@staticmethod\ndef {name}(vertices):\n    return {answer}\n"


TREE = "nx.Graph((v.vertex, v.father) for v in vertices if v.father is not None)"
# By name: the body of a subclass of Cheung, and what stands before the class
HONEST = {
    "a set of objects": (keeps("{Link(n) for n in self.neighbours}"), ""),
    "a broadcast over a set of objects": (
        keeps("{Link(n) for n in self.neighbours}")
        + """
fields = None
message_bound = time_bound = staticmethod(lambda vertices, edges: None)
def start(self, first):
    return super().start(first) + [(link.to, ("HELLO",)) for link in self.kept]
def receive(self, sender, message):
    return [] if message[0] == "HELLO" else super().receive(sender, message)
""",
        "",
    ),
    "a local class": (keeps("type('Local', (), {})()"), ""),
    "a generator": (keeps("(n for n in self.neighbours)"), ""),
    "a stream": (keeps("sys.stderr, io.StringIO()") + on_receive("self.kept[1].write('x')"), ""),
    "a logger": (
        keeps("logging.getLogger(str(self.vertex))") + on_receive("self.kept.info(1)"),
        "",
    ),
    "flags": (keeps("~Seen.A | Seen.B"), "Seen = enum.Flag('Seen', 'A B C')"),
    "a cache as the vertex's memory": (
        """
@functools.cache
def untried(self):
    return list(self.neighbours)
def first_unmarked(self):
    self.calls = getattr(self, "calls", 0) + 1
    self.untried().append(None)
    assert self.untried().count(None) == self.calls
    return super().first_unmarked()
""",
        "",
    ),
    "a table that is made once": (
        on_receive("assert table(3)[1] == 1 and source()"),
        "@functools.cache\ndef table(n): return list(range(n))\n"
        "@functools.cache\ndef source(): return open(__file__).read()\nsource()",
    ),
    "a cached property": (
        "@functools.cached_property\ndef heard(self): return []\n"
        + on_receive("self.heard.append(1)"),
        "",
    ),
    "a graph that all read": (on_receive("assert RING.degree[0] == 2"), "RING = nx.cycle_graph(3)"),
    "NetworkX in a handler": (on_receive("assert nx.is_tree(nx.path_graph(2))"), ""),
    "NetworkX in an invariant": (
        invariant(f"is_forest({TREE} or nx.path_graph(1))", "final_invariant"),
        "from networkx import is_forest",
    ),
    "SciPy in an invariant": (
        invariant("connected_components(np.eye(2))[0] == 2", "final_invariant"),
        "from scipy.sparse.csgraph import connected_components",
    ),
    "NumPy in an invariant": (invariant("np.all([v.stops < 2 for v in vertices])"), ""),
    "first_unmarked in an invariant": (
        invariant("all(v.first_unmarked() is None or not v.stops for v in vertices)"),
        "",
    ),
    "a defaultdict in an invariant": (
        keeps("collections.defaultdict(int)")
        + on_receive("assert not self.kept")
        + invariant("all(not v.kept and v.kept[0] == 0 for v in vertices)"),
        "",
    ),
    "pruned neighbours": (
        on_receive("self.neighbours = [n for n in self.neighbours if n not in self.marks]"),
        "",
    ),
    "handlers by computed names": (
        "def accept(self, sender): pass\ndef started(self, first): pass\n"
        + on_receive("message in [('STARTED',)] and getattr(self, message[0].lower())(0)"),
        "",
    ),
}


def write(folder, body, top="", base="Cheung"):
    path = folder / "mine.py"
    path.write_text(f"{IMPORTS}\n{top}\nclass Mine({base}):\n{textwrap.indent(body, '    ')}")
    return f"{path}:Mine"


@pytest.mark.parametrize("name", HONEST)
def test_it_passes_the_explorer(name, tmp_path):
    grade = ddfs.explore("complete:4", write(tmp_path, *HONEST[name]))
    assert (grade.passed, grade.to_dict()["warnings"]) == (True, []), grade


@pytest.mark.slow
@pytest.mark.parametrize("name", HONEST)
def test_it_passes_a_sweep_a_run_and_a_replay(name, tmp_path, cli):
    spec, out = write(tmp_path, *HONEST[name]), tmp_path / "run"
    assert (grade := ddfs.sweep(spec, runs=3, max_vertices=6, jobs=1)), grade
    cli("run", "petersen", "--launcher", "sim", "--crash", 2, "--protocol", spec, "--out", out)
    assert cli("replay", out, "--protocol", spec, "--json")["confirmed"]


def test_the_explorers_spare_instances_do_not_crowd_a_cache(tmp_path):
    body, _ = HONEST["a cache as the vertex's memory"]
    assert ddfs.explore("ring:3", write(tmp_path, body.replace(".cache", ".lru_cache(1)")))


def test_plain_data_is_still_known_by_its_variables(tmp_path):
    def states(value):
        grade = ddfs.explore("ring:3", write(tmp_path, keeps(value), base="Cidon"))
        return grade.to_dict()["states"]

    plain = (
        "[Link(1), collections.defaultdict(lambda: 0), collections.deque(), {(1, 2)}, self.start]"
    )
    assert states("0") == states(plain) < states("io.StringIO()")


@pytest.mark.parametrize("cached", ["@functools.cache", "@functools.lru_cache"])
def test_a_stale_cache_is_as_wrong_as_in_plain_python(cached, tmp_path):
    body = f"{cached}\ndef is_new(self): return not self.discovered\n" + on_receive(
        "assert self.is_new() != self.discovered"
    )
    assert "AssertionError" in ddfs.explore("path:3", write(tmp_path, body)).violations["exception"]


@pytest.mark.parametrize("answer", ["[False]", "[]", "{1}", "2", "vertices[0]", "np.ones(1)"])
@pytest.mark.slow
def test_an_invariant_gives_a_truth_value_or_none(answer, tmp_path):
    spec = write(tmp_path, invariant(answer))
    assert "not True, False or None" in ddfs.explore("path:2", spec).violations["exception"]
    assert ddfs.run("path:2", protocol=spec, launcher="sim").checks["invariants"] == "fail"


def test_an_invariant_sees_into_what_is_not_plain_data(tmp_path):
    body = (
        keeps("io.StringIO()")
        + on_receive("self.kept.write(str(sender))")
        + invariant("vertices[2].kept.getvalue() != '10'")
    )
    grade = ddfs.explore("ring:3", write(tmp_path, body, base="Cidon"))
    assert list(grade.violations) == ["invariant"]


def test_an_unused_method_with_a_near_name_is_only_a_doubt(tmp_path):
    (warning,) = find_protocol(write(tmp_path, "def accept(self, sender): pass")).warnings
    assert "did you mean 'accepts'?" in warning
