"""What a user's own protocol builds on."""

import importlib
from pathlib import Path

import pytest

import ddfs_node
from ddfs_node import Message, Protocol, Send, protocols
from ddfs_node.protocols import base
from ddfs_node.protocols.cidon import Cidon

# The module, the class, and the bounds on messages and time for 10 vertices and 15 edges
BUILT_IN = {
    "cidon": ("cidon", "Cidon", 51, 18),
    "cidon-1988": ("cidon_1988", "Cidon1988", 45, 18),
    "cheung": ("cheung", "Cheung", 30, 30),
    "awerbuch": ("awerbuch", "Awerbuch", 60, 38),
    "sharma-iyengar": ("sharma_iyengar", "SharmaIyengar", 18, 18),
}

SUBCLASS = """
from ddfs_node.protocols.cidon import Cidon

class Mine(Cidon):
    lexicographic = order_blind = False
    finds_cuts = True
    fields = Cidon.fields | {"HELLO": 1}

    def start(self, first):
        return [(self.neighbours[0], ("HELLO", self.vertex)), *super().start(first)]

    def receive(self, sender, message):
        return [] if message[0] == "HELLO" else super().receive(sender, message)

    def is_stale(self, sender, message):
        return message[0] == "HELLO"

    @staticmethod
    def message_bound(vertices, edges):
        return 100 * vertices + edges

    @staticmethod
    def time_bound(vertices, edges):
        return 77
"""


def test_the_names():
    assert {"Message", "Protocol", "Send"} <= set(ddfs_node.__all__) & set(protocols.__all__)
    for module in (protocols, base):
        assert (module.Message, module.Protocol, module.Send) == (Message, Protocol, Send)


def test_the_base_class():
    assert (Protocol.lexicographic, Protocol.finds_cuts, Protocol.order_blind) == (False,) * 3
    assert Protocol.fields is None
    assert Protocol.accepts(message=("ANY", "thing"))
    assert Protocol.message_bound(vertices=2, edges=1) is None
    assert Protocol.time_bound(vertices=2, edges=1) is None
    state = Protocol(vertex=1, neighbours=(0, 2))
    assert (state.vertex, state.neighbours, state.sons, state.marks) == (1, (0, 2), [], {})
    assert (state.father, state.preorder, state.postorder, state.stops) == (None, None, None, 0)
    assert (state.discovered, state.is_cut, state.hangs_from_bridge) == (False,) * 3
    for link in (0, 2):
        assert state.first_unmarked() == link
        state.marks[link] = "visited"
    assert state.first_unmarked() is None
    assert not state.is_stale(0, ("TOKEN",))
    state.discovered = True
    assert state.is_stale(sender=0, message=("TOKEN",))
    with pytest.raises(NotImplementedError):
        state.start(first=0)
    with pytest.raises(NotImplementedError):
        state.receive(sender=0, message=("TOKEN",))


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_protocol_searches_a_path(name):
    module, class_name, *bounds = BUILT_IN[name]
    cls = getattr(importlib.import_module(f"ddfs_node.protocols.{module}"), class_name)
    assert cls is protocols.BUILT_IN[name] is getattr(protocols, class_name)
    assert (cls.lexicographic, cls.order_blind, cls.finds_cuts) == (True, True, name == "cidon")
    assert [cls.message_bound(10, 15), cls.time_bound(10, 15)] == bounds
    assert not cls.accepts(("UNKNOWN",))
    states = [cls(0, (1,)), cls(1, (0, 2)), cls(2, (1,))]
    flying = [(0, *send) for send in states[0].start(first=0)]
    while flying:
        sender, receiver, message = flying.pop(0)
        assert cls.accepts(message)
        sends = states[receiver].receive(sender=sender, message=message)
        flying += [(receiver, *send) for send in sends]
    found = [(state.father, state.sons, state.stops) for state in states]
    assert found == [(None, [1], 1), (0, [2], 0), (1, [], 0)]


def test_a_subclass_can_step_into_cidon():
    calls = []

    class Watched(Cidon):
        def discover(self, next_pre, next_post):
            calls.append("discover")
            return super().discover(next_pre=next_pre, next_post=next_post)

        def search(self):
            calls.append("search")
            return super().search()

        def finish(self):
            calls.append("finish")
            return super().finish()

    state = Watched(1, (0, 2))
    assert state.receive(0, ("TOKEN", 0, 1, 0)) == [(2, ("TOKEN", 1, 2, 0))]
    assert state.marks == {0: "father", 2: "son"}
    assert state.receive(2, ("RETURN", 3, 1, 2)) == [(0, ("RETURN", 3, 2, 1))]
    assert calls == ["discover", "search", "search", "finish"]
    assert (state.next_pre, state.next_post, state.reaches) == (3, 1, {0: 1, 2: 2})
    assert (state.preorder, state.postorder) == (1, 1)
    assert (state.is_cut, state.hangs_from_bridge) == (True, True)


def test_the_commands_honour_a_subclass(cli, like):
    Path("mine.py").write_text(SUBCLASS)
    assert cli("run path:3 --launcher sim --protocol mine.py:Mine") == like(
        {
            "cut_vertices": ["1"],
            "messages": {"total": 5, "bound": 302, "stale_tokens": 1},
            "run": {"protocol": "mine.py:Mine"},
        }
    )
    rows = cli("compare path:3 --protocol mine.py:Mine")["protocols"]
    assert rows[-1] == like({"protocol": "mine.py:Mine", "message_bound": 302, "time_bound": 77})


@pytest.mark.parametrize("name", ["MyProtocol", "Patient"])
def test_the_tutorials_protocols(name, cli, like):
    found = cli(f"explore complete:4 --protocol my_protocol.py:{name}")
    assert found == like({"complete": True, "violations": []})
