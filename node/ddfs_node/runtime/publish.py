"""Encode and decode MQTT 3.1.1's PUBLISH at QoS 0, the one packet that every hop needs.

`mqtt.py` handles these packets itself because paho is slow at them. Every MQTT packet is one byte
for its kind and flags, then the length of its body, and then the body. The length takes one to
four bytes, lowest digit first, with seven bits a digit and the top bit set if more follow. The body
of a PUBLISH is the topic's length in two bytes, the topic, and the payload.
"""

from typing import NamedTuple

_PUBLISH_AT_QOS_0 = 0x30
_KIND_AND_QOS = 0xF6  # This mask leaves out the flags DUP and RETAIN.
_DIGIT_BITS, _DIGIT_MASK, _MORE_DIGITS = 7, 0x7F, 0x80
_MOST_DIGITS = 4
_TOPIC_LENGTH_BYTES = 2


class Packets(NamedTuple):
    """These are the whole packets that were taken from a stream, each list in order of arrival."""

    payloads: list[bytes]  # Each is the payload of a PUBLISH at QoS 0.
    others: list[bytes]  # Each is a whole packet of another kind.


def encode(topic: str, payload: bytes) -> bytes:
    """Return the PUBLISH packet that carries this payload."""
    name = topic.encode()
    header = [_PUBLISH_AT_QOS_0]
    length = _TOPIC_LENGTH_BYTES + len(name) + len(payload)
    while length > _DIGIT_MASK:
        header.append((length & _DIGIT_MASK) | _MORE_DIGITS)
        length >>= _DIGIT_BITS
    header.append(length)
    return bytes(header) + len(name).to_bytes(_TOPIC_LENGTH_BYTES) + name + payload


def split(stream: bytearray) -> Packets:
    """Remove the whole packets from the front of a stream. Raise ValueError if it is not MQTT."""
    payloads, others, start = [], [], 0
    while bounds := _body_bounds(stream, start):
        body, end = bounds
        if stream[start] & _KIND_AND_QOS == _PUBLISH_AT_QOS_0:
            topic = body + _TOPIC_LENGTH_BYTES
            payload = topic + int.from_bytes(stream[body:topic])
            if payload > end:
                raise ValueError("the topic is longer than its packet")
            payloads.append(bytes(stream[payload:end]))
        else:
            others.append(bytes(stream[start:end]))
        start = end
    del stream[:start]
    return Packets(payloads, others)


def _body_bounds(stream: bytearray, start: int) -> tuple[int, int] | None:
    """Return where the body of the packet at `start` begins and ends, if all of it has arrived."""
    first_digit = start + 1
    digits = stream[first_digit : first_digit + _MOST_DIGITS]
    length = 0
    for place, digit in enumerate(digits):
        length |= (digit & _DIGIT_MASK) << (_DIGIT_BITS * place)
        if not digit & _MORE_DIGITS:
            body = first_digit + place + 1
            return (body, body + length) if body + length <= len(stream) else None
    if len(digits) == _MOST_DIGITS:
        raise ValueError("a length of more than four bytes")
    return None
