"""What commit 4e043b8 added for a user's own protocol: goals, invariants and the guard."""

from pathlib import Path

import pytest

import ddfs
from ddfs_node import Protocol, protocols

HEADER = """
import random
import time

from ddfs_node import Protocol
from ddfs_node.protocols import Cheung, Cidon

class Mine({base}):
"""
# By kind of violation: a base class, and the body of a subclass that commits the violation
FAULTS = {
    "deadlock": ("Cheung", "def receive(self, sender, message): return []"),
    "exception": ("Cheung", "def receive(self, sender, message): raise ValueError"),
    "stuck": ("Cheung", "def receive(self, sender, message): time.sleep(1)"),
    "nondeterministic": ("Cheung", "def receive(self, sender, message): random.random()"),
    "shared-state": (
        "Cheung",
        "seen = []\n"
        "def receive(self, sender, message):\n"
        "    self.seen.append(sender)\n"
        "    return super().receive(sender, message)",
    ),
    "invariant": (
        "Cheung",
        "@staticmethod\ndef invariant(vertices): assert not vertices[2].discovered",
    ),
    "final-invariant": ("Cheung", "@staticmethod\ndef final_invariant(vertices): return False"),
    "message-bound": ("Cheung", "@staticmethod\ndef message_bound(vertices, edges): return 1"),
    "wrong-cuts": ("Cheung", "finds_cuts = True"),
    "wrong-order": (
        "Cheung",
        "def first_unmarked(self):\n"
        "    return max(set(self.neighbours) - set(self.marks), default=None)",
    ),
    "double-stop": (
        "Cheung",
        "def receive(self, sender, message):\n"
        "    sends = super().receive(sender, message)\n"
        "    self.stops *= 2\n"
        "    return sends",
    ),
    "early-stop": (
        "Cheung",
        "def start(self, first):\n    self.discovered, self.stops = True, 1\n    return []",
    ),
}


def write_protocol(base, body):
    """Write a file with one protocol, which can therefore be named without its class."""
    indented = "".join(f"    {line}\n" for line in body.splitlines())
    Path("mine.py").write_text(HEADER.format(base=base) + indented)
    return "mine.py"


def test_the_base_class():
    assert Protocol.goal == "dfs"
    assert Protocol.invariant(vertices=[]) is Protocol.final_invariant(vertices=[]) is True
    assert "BUILT_IN" in protocols.__all__
    assert protocols.Cidon.goal == protocols.Cheung.goal == "dfs"


def test_a_spanning_tree_is_a_goal_of_its_own(cli, like):
    grade = ddfs.explore("ring:3", "waves.py:Echo")
    assert (grade.passed, grade.goal) == (True, "spanning-tree")
    run = ddfs.run("complete:4", launcher="sim", protocol="waves.py:Echo", delay_ms=5)
    assert (run.passed, run.is_dfs, run.parent.tolist()) == (True, False, [-1, 0, 0, 0])
    skipped = dict.fromkeys(["recognition", "associative", "dag"], "skipped")
    assert run.checks == like(skipped | {"structure": "pass", "invariants": "pass"})

    source = Path("waves.py").read_text()
    Path("strict.py").write_text(source.replace('goal = "spanning-tree"', 'goal = "dfs"'))
    assert "not-dfs" in ddfs.explore("ring:3", "strict.py:Echo").violations


@pytest.mark.parametrize("kind", FAULTS)
def test_the_explorer_names_each_kind_of_violation(kind):
    triangle_with_a_tail = [(0, 1), (0, 2), (1, 2), (2, 3)]
    assert kind in ddfs.explore(triangle_with_a_tail, write_protocol(*FAULTS[kind])).violations


def test_compare_holds_a_protocol_to_its_time_bound():
    file = write_protocol("Cheung", "@staticmethod\ndef time_bound(vertices, edges): return 1")
    assert list(ddfs.compare("path:3", file).violations) == ["time-bound"]


@pytest.mark.parametrize("kind", ["invariant", "final-invariant"])
def test_a_broken_invariant_fails_a_run(kind, cli, like):
    result = cli(f"run path:3 --launcher sim --protocol {write_protocol(*FAULTS[kind])}", 1)
    assert result["checks"] == like({"structure": "pass", "invariants": "fail"})
    assert result["findings"] == like({"invariants": {"reason": str, "vertices": [], "edges": []}})


def test_an_invariant_is_given_the_instances_of_one_component():
    """It can count them, iterate over them, and index them by vertex number."""
    file = write_protocol(
        "Cidon",
        "@staticmethod\n"
        "def invariant(vertices):\n"
        "    assert [it.vertex for it in vertices] in ([0, 1], [2, 3])\n"
        "    assert len(vertices) == 2\n"
        "    return all(isinstance(it, Mine) and vertices[it.vertex] is it for it in vertices)",
    )
    assert ddfs.explore([(0, 1), (2, 3)], file, root=2).passed
    run = ddfs.run([(0, 1), (2, 3)], launcher="sim", protocol=file)
    assert run.checks["invariants"] == "pass"


@pytest.mark.parametrize("launcher", ["sim", pytest.param("process", marks=pytest.mark.slow)])
def test_a_handler_is_given_plain_tuples_and_may_print(launcher, cli):
    """A `print` goes to standard error, so that the output of --json stays whole."""
    file = write_protocol(
        "Cidon",
        "def receive(self, sender, message):\n"
        "    assert (type(sender), type(message), type(self.neighbours)) == (int, tuple, tuple)\n"
        "    print(random.Random(self.vertex).random())\n"
        "    return super().receive(sender, message)",
    )
    result = cli(f"run ring:3 --launcher {launcher} --loss 0.2 --protocol {file}")
    assert result["parent"] == {"0": None, "1": "0", "2": "1"}
