"""Fuzz the decoders, and the node behind them, with damaged copies of real packets.

The samples are plain tuples for msgpack itself, so they also hold the records to wire version 2.
"""

import asyncio
from array import array
from random import Random

import msgpack
import numpy as np
import pytest
from msgspec.structs import replace

from ddfs_node.core import wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.faults import Partition
from ddfs_node.core.frames import Frame
from ddfs_node.core.packets import Frames, Hello, Reply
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
SHARE = Share(1, array("i", [1]), array("i", [2]), array("i", [0, 2]), {0: 0, 2: 2})
ASSIGNMENT = Assignment(
    protocol_key="cidon", protocol_name="cidon", share=SHARE.pack(),
    delay_seconds=(0.0, 0.01), loss=0.1, duplicate=0.1,
    partitions=(Partition(1.0, 2.0, frozenset([1])),),
    seed="1/1/1", record_marks=True, gated=False, breakpoints=(), orphan_seconds=60.0,
    journal=b"", unreceived=(), oldest_term=0,
    latecomer=False, eager=False, via_broker=False, batched=False,
)  # fmt: skip


def encode(*packet):
    return msgpack.packb((wire.VERSION, packet))


def plain(record):
    return msgpack.unpackb(wire.pack(record), use_list=False)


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
    for packet in PACKETS:
        assert wire.encode(wire.decode(encode(*packet))) == encode(*packet)
    assert Assignment.decode(ASSIGNMENT.encode()) == ASSIGNMENT
    step = msgpack.packb(STEP)
    read = [(plain(event), end) for event, end in wire.read_events(step + step[:-1])]
    assert read == [(STEP, len(step))]


def test_a_numpy_float_among_the_options_is_encoded_as_a_float():
    assert replace(ASSIGNMENT, loss=np.float64(0.1)).encode() == ASSIGNMENT.encode()


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\x91" * 100_000,
        b"\xdd\xff\xff\xff\xff",
        encode("call") + b"\x00",
        encode("hello", "a/#", "name"),
        encode("hello", "abc", "x" * wire.MAX_PACKET_BYTES),
        encode("request", "run", 1, 2, ("sync", -1e30, 0)),
        encode("request", "run", 1, 2, ("sync", float("nan"), 0)),
        encode("request", "run", 1, 2, ("load", 0, 3, "YWJj")),
        encode("hello", "abc\n", "name"),
        encode("end", "run", "more"),
        encode("frames", "run", 0, 0, ((0, 1, 0, (7,)),), False, 0, b""),
    ],
    ids=[
        "empty",
        "deep",
        "four billion items",
        "trailing",
        "wildcard",
        "oversized",
        "aeons",
        "not a number",
        "text for bytes",
        "line feed",
        "extra field",
        "no kind",
    ],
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
    backwards = replace(ASSIGNMENT, delay_seconds=(0.0, -1.0))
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
        node._receive(encode(*load(data)))
        await asyncio.gather(*node._tasks)
        for packet in random.choices(PACKETS, k=40):
            envelope = (wire.VERSION, packet)
            node._receive(
                damaged(envelope, random) if random.random() < 0.5 else wire.pack(envelope)
            )
            await asyncio.gather(*node._tasks)
        node._end("run")
    assert failures == []
    assert {Frames, Reply, Hello} <= set(map(type, sent))


async def test_a_token_before_the_search_begins_is_kept_and_taken_once():
    node, sent = Node(Address("127.0.0.1", 1), "shared", "test"), []
    node._connection.send = lambda topic, payload: sent.append(wire.decode(payload))
    quiet = replace(ASSIGNMENT, delay_seconds=(0.0, 0.0), loss=0.0, duplicate=0.0, partitions=())
    node._receive(encode(*load(quiet.encode())))
    await asyncio.gather(*node._tasks)
    token = ("frames", "run", 0, 0, ((0, 1, 0, ("TOKEN", 0, 1, 0)),), False, 0, b"")
    for packet in (token, ("request", "run", 1, 2, ("sync", 0.0, 0)), token):
        node._receive(encode(*packet))
    frames = [frame for packet in sent if type(packet) is Frames for frame in packet.frames]
    assert frames == [Frame(1, 2, 0, ("TOKEN", 1, 2, 0))]
