"""Our PUBLISH packets against amqtt's, however the stream is cut."""

from random import Random

import pytest
from amqtt.mqtt.publish import PublishPacket

from ddfs_node.runtime import publish

PINGRESP, SUBACK = b"\xd0\x00", b"\x90\x03\x00\x01\x00"
SIZES = [0, 1, 120, 121, 122, 16_376, 16_377, 16_378, 60_000, 2**21]


def theirs(payload, *, retain=False):
    return bytes(PublishPacket.build("a/é", payload, None, False, 0, retain).to_bytes())


@pytest.mark.parametrize("size", SIZES)
def test_encode(size):
    assert publish.encode("a/é", b"x" * size) == theirs(b"x" * size)


def test_split():
    random = Random(1)
    sent = [random.randbytes(size) for size in SIZES[:-1]]
    data = SUBACK + b"".join(theirs(it, retain=len(it) % 2) + PINGRESP for it in sent)
    stream, payloads, others, at = bytearray(), [], [], 0
    while at < len(data):
        stream += data[at : (at := at + random.choice([1, 1, 2, 700]))]
        more = publish.split(stream)
        payloads += more[0]
        others += more[1]
    assert (payloads, others, stream) == (sent, [SUBACK, *[PINGRESP] * len(sent)], b"")


@pytest.mark.parametrize("data", [b"\x30\xff\xff\xff\xff\x01", b"\x30\x03\x00\x02a"])
def test_a_broken_stream_is_refused(data):
    with pytest.raises(ValueError, match=r"four bytes|longer than"):
        publish.split(bytearray(data))
