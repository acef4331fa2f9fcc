"""The explorer finds a rare bug wherever a vertex keeps the state that leads to it."""

from random import Random

import pytest

import ddfs
from ddfs.lab.explore.explorer import explore
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan

# Vertex 1 gets three notes, and fails only if they came in one order of the six. Nothing but the
# store remembers that order.
TEMPLATE = """
import array, collections, dataclasses, functools, io, itertools, operator, queue, threading
import types, typing, weakref
import numpy
from ddfs_node.protocols import Cheung

class Plain: pass
class Slotted: __slots__ = ("it",)
class Silent:
    def __getstate__(self): return None
    def __eq__(self, other): return True
    def __hash__(self): return 0
class Pair(typing.NamedTuple): it: object
class OwnCounter(collections.Counter): pass
class OwnList(list): pass
class OwnSet(set): pass
class OwnInt(int): pass
class OwnTuple(tuple): pass
class Failure(Exception): pass
@dataclasses.dataclass(slots=True)
class Data: it: object = dataclasses.field(compare=False, repr=False)

def holding(box, it):
    box.it = it
    return box

def listener():
    heard = []
    while True:
        note = yield heard
        heard += [note] * (note is not None)

def started(generator):
    next(generator)
    return generator

class Memo:
    @functools.cache
    def notes(self): return []

class Mine(Cheung):
    fields = None
    def __init__(self, vertex, neighbours):
        super().__init__(vertex, neighbours)
        self.count = 0
        self.kept = {kept}
    def start(self, first):
        return [*super().start(first), *[(1, ("NOTE", note)) for note in (1, 2, 3)]]
    def receive(self, sender, message):
        if message[0] != "NOTE":
            return super().receive(sender, message)
        store, note = {store}, message[1]
        {write}
        self.count += 1
        assert self.count < 3 or {read} != {bad}
        return []
    @staticmethod
    def message_bound(vertices, edges):
        return None
"""
# How to make a store, to write a note to it, and to read all the notes in order
STORES = [
    ("[]", "store.append(note)", "store"),
    ("{}", "store[note] = 1", "list(store)"),
    ("collections.OrderedDict()", "store[note] = 1", "list(store)"),
    ("collections.Counter()", "store[note] += 1", "list(store)"),
    ("collections.deque()", "store.append(note)", "list(store)"),
    ("bytearray()", "store.append(note)", "list(store)"),
    ("array.array('b')", "store.append(note)", "list(store)"),
    ("memoryview(bytearray(3))", "store[self.count] = note", "list(store)"),
    ("numpy.zeros(3, int)", "store[self.count] = note", "store.tolist()"),
    ("io.BytesIO()", "store.write(bytes([note]))", "list(store.getvalue())"),
    ("queue.SimpleQueue()", "store.put(note)", "[store.get() for _ in range(3)]"),
    ("started(listener())", "store.send(note)", "store.send(None)"),
    ("functools.cache(lambda: [])", "store().append(note)", "store()"),
    ("Memo()", "store.notes().append(note)", "store.notes()"),
]
# How to put something in a holder, and to take it out
HOLDERS = [
    ("[{}]", "{}[0]"),
    ("({},)", "{}[0]"),
    ("Pair({})", "{}.it"),
    ("Data({})", "{}.it"),
    ("dict(it={})", "{}['it']"),
    ("collections.ChainMap(dict(it={}))", "{}['it']"),
    ("types.MappingProxyType(dict(it={}))", "{}['it']"),
    ("weakref.WeakKeyDictionary([(Plain, {})])", "{}[Plain]"),
    ("collections.defaultdict((lambda it: lambda: it)({}))", "{}.default_factory()"),
    ("(lambda it: lambda: it)({})", "{}()"),
    ("(lambda it={}: it)", "{}()"),
    ("functools.partial(operator.getitem, [{}], 0)", "{}()"),
    ("[{}].__getitem__", "{}(0)"),
    ("itertools.repeat({})", "next({})"),
    ("type('Local', (), dict(it=[{}]))()", "{}.it[0]"),
    ("{{holding(Plain(), {})}}", "next(iter({})).it"),
    *[
        (f"holding({box}, {{}})", "{}.it")
        for box in [
            *[
                "Plain()",
                "Slotted()",
                "Silent()",
                "OwnCounter()",
                "OwnList()",
                "OwnSet()",
                "OwnInt()",
            ],
            *["OwnTuple()", "Failure()", "collections.Counter()", "collections.OrderedDict()"],
            *["types.SimpleNamespace()", "threading.local()", "io.StringIO()"],
            "lambda: 0",
            "types.ModuleType('local')",
        ]
    ],
]


def kinds_found(path, store, holders, bad):
    kept, write, read = store
    for put, _ in holders:
        kept = put.format(kept)
    reached = "self.kept"
    for _, take in reversed(holders):
        reached = take.format(reached)
    path.write_text(TEMPLATE.format(kept=kept, store=reached, write=write, read=read, bad=bad))
    plan = make_plan(ddfs.load("path:2"), RunOptions(launcher="sim", protocol=f"{path}:Mine"))
    exploration = explore(plan)
    assert exploration.complete, kept
    return [
        (it.finding.kind, "AssertionError" in it.finding.reason) for it in exploration.violations
    ]


def check(path, store, holders, random):
    bad = random.sample([1, 2, 3], 3)
    assert kinds_found(path, store, holders, bad) == [("exception", True)], (store, holders, bad)
    assert kinds_found(path, store, holders, [0, 0, 0]) == [], (store, holders)


@pytest.mark.slow
def test_each_kind_of_container(tmp_path):
    random = Random(0)
    for store in STORES:
        check(tmp_path / "mine.py", store, [], random)
    for holder in HOLDERS:
        check(tmp_path / "mine.py", STORES[0], [holder], random)


@pytest.mark.slow
def test_containers_nested_at_random(tmp_path):
    random = Random(1)
    for _ in range(100):
        holders = random.choices(HOLDERS, k=random.randint(1, 3))
        check(tmp_path / "mine.py", random.choice(STORES), holders, random)
