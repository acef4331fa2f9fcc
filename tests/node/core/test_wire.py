"""Fuzz the decoders, and the node behind them, with damaged copies of real packets."""

import asyncio
from array import array
from random import Random

import msgpack
import pytest

from ddfs_node.core import wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.faults import Faults, Partition
from ddfs_node.core.share import Share
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.node import Node

STEP = (
    "step",
    0.5,
    1,
    0,
    0,
    ("TOKEN", 0, 1, 0),
    ((2, 0, ("TOKEN", 1, 2, 0)),),
    4,
    ((0, "father"),),
    (("next_pre", "2"),),
)
ASSIGNMENT = Assignment(
    "cidon", "cidon", Share(1, array("i", [1]), array("i", [2]), array("i", [0, 2]), {0: 0, 2: 2}),
    Faults((0.0, 0.01), 0.1, 0.1, (Partition(1.0, 2.0, frozenset([1])),)),
    "1/1/1", True, False, (), 60.0, b"",
)  # fmt: skip


def load(assignment, term=1):
    return ("request", "run", term, 1, ("load", 0, len(assignment), assignment))


PACKETS = [
    ("hello", "abc123", "host:1"),
    ("gone", "abc123"),
    ("call",),
    ("vacancy", "run"),
    ("replaced", "run", 0),
    ("part", "run", 0, 1, 0, 5, b"abc"),
    ("request", "run", 1, 6, ("resend", ((1, 2, 0),))),
    load(ASSIGNMENT.encode()),
    ("request", "run", 1, 2, ("sync", 0.25, 0)),
    ("request", "run", 1, 3, ("start", 1, 0)),
    ("request", "run", 1, 4, ("permit", (0, 1, 0))),
    ("request", "run", 1, 5, ("report", 0)),
    ("reply", "run", 2, ("journal", 0, 3, b"abc", 0, False)),
    ("frames", "run", 0, 0, ((0, 1, 0, ("TOKEN", 0, 1, 0)), (2, 1, 0, None)), True, 0, b""),
]
ODD = [
    None,
    True,
    -1,
    0,
    1,
    2**31,
    2**64 - 1,
    -(2**63),
    0.5,
    1e308,
    float("nan"),
    "",
    "a/#",
    b"",
    (),
    {},
]


def bent(value, random):
    """The same structure with one part changed, dropped or added."""
    if type(value) is not tuple or not value or random.random() < 0.1:
        return random.choice(ODD)
    at = random.randrange(len(value))
    middle = random.choice([(), (value[at],) * 2, *[(bent(value[at], random),)] * 8])
    return value[:at] + middle + value[at + 1 :]


def damaged(value, random):
    if random.random() < 0.6:
        return msgpack.packb(bent(value, random))
    data = bytearray(msgpack.packb(value))
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(data) + 1)
        data[at : at + random.randint(0, 2)] = random.randbytes(random.randint(0, 2))
    return bytes(data)


def test_round_trips():
    assert [wire.decode(wire.encode(*packet)) for packet in PACKETS] == PACKETS
    assert Assignment.decode(ASSIGNMENT.encode()) == ASSIGNMENT
    step = wire.pack(STEP)
    assert list(wire.read_events(step + step[:-1])) == [(STEP, len(step))]


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\x91" * 100_000,
        b"\xdd\xff\xff\xff\xff",
        wire.encode("call") + b"\x00",
        wire.encode("hello", "a/#", "name"),
        wire.encode("hello", "abc", "x" * wire.MAX_PACKET_BYTES),
        wire.encode("request", "run", 1, 2, ("sync", -1e30, 0)),
    ],
    ids=["empty", "deep", "four billion items", "trailing", "wildcard", "oversized", "aeons"],
)
def test_refused(payload):
    with pytest.raises(wire.WireError):
        wire.decode(payload)


@pytest.mark.parametrize(
    ("decode", "samples"),
    [
        (wire.decode, [(wire.VERSION, packet) for packet in PACKETS]),
        (lambda data: list(wire.read_events(data)), [STEP, ("lost", 0.1, 0, 1, 0, False)]),
        (Assignment.decode, [msgpack.unpackb(ASSIGNMENT.encode(), use_list=False)]),
    ],
)
def test_decoders_raise_only_their_own_error(decode, samples):
    random, refused = Random(1), 0
    for _ in range(20_000):
        try:
            decode(damaged(random.choice(samples), random))
        except wire.WireError:
            refused += 1
    assert 5_000 < refused < 20_000


def test_a_negative_delay_is_refused():
    backwards = Assignment(**vars(ASSIGNMENT) | {"faults": Faults((0.0, -1.0))})
    with pytest.raises(wire.WireError, match="impossible delay"):
        Assignment.decode(backwards.encode())


async def test_node_survives_damaged_packets():
    failures, sent, random = [], [], Random(2)
    asyncio.get_running_loop().set_exception_handler(lambda _, context: failures.append(context))
    assignment = msgpack.unpackb(ASSIGNMENT.encode(), use_list=False)
    for _ in range(300):
        node = Node(Address("127.0.0.1", 1), "shared", "test")  # never connected
        node._connection.send = lambda topic, payload: sent.append(wire.decode(payload))
        data = ASSIGNMENT.encode() if random.random() < 0.5 else damaged(assignment, random)
        node._receive(wire.encode(*load(data)))
        await asyncio.gather(*node._tasks)
        for packet in random.choices(PACKETS, k=40):
            envelope = (wire.VERSION, packet)
            node._receive(
                damaged(envelope, random) if random.random() < 0.5 else wire.pack(envelope)
            )
            await asyncio.gather(*node._tasks)
        node._end("run")
    assert failures == []
    assert {"frames", "reply", "hello"} <= {packet[0] for packet in sent}


async def test_a_token_before_the_search_begins_is_kept_and_taken_once():
    node, sent = Node(Address("127.0.0.1", 1), "shared", "test"), []
    node._connection.send = lambda topic, payload: sent.append(wire.decode(payload))
    quiet = Assignment(**vars(ASSIGNMENT) | {"faults": Faults()})
    node._receive(wire.encode(*load(quiet.encode())))
    await asyncio.gather(*node._tasks)
    token = ("frames", "run", 0, 0, ((0, 1, 0, ("TOKEN", 0, 1, 0)),), False, 0, b"")
    for packet in (token, ("request", "run", 1, 2, ("sync", 0.0, 0)), token):
        node._receive(wire.encode(*packet))
    frames = [frame for packet in sent if packet[0] == "frames" for frame in packet[4]]
    assert frames == [(1, 2, 0, ("TOKEN", 1, 2, 0))]
