"""MQTT 3.1.1's PUBLISH at QoS 0, and where a packet of any kind ends."""

_PUBLISH, _KIND_AND_QOS = 0x30, 0xF6


def encode(topic: str, payload: bytes) -> bytes:
    name = topic.encode()
    head, left = [_PUBLISH], 2 + len(name) + len(payload)
    while left > 0x7F:
        head.append(left & 0x7F | 0x80)
        left >>= 7
    return bytes((*head, left, len(name) >> 8, len(name) & 0xFF)) + name + payload


def split(stream: bytearray) -> tuple[list[bytes], list[bytes]]:
    """Take the whole packets off it. Give the payloads, and the packets of other kinds."""
    payloads, others, start = [], [], 0
    while bounds := _body(stream, start):
        body, end = bounds
        if stream[start] & _KIND_AND_QOS == _PUBLISH:
            payload = body + 2 + int.from_bytes(stream[body : body + 2])
            if payload > end:
                raise ValueError("the topic is longer than its packet")
            payloads.append(bytes(stream[payload:end]))
        else:
            others.append(bytes(stream[start:end]))
        start = end
    del stream[:start]
    return payloads, others


def _body(stream: bytearray, start: int) -> tuple[int, int] | None:
    """Where the packet's body begins and ends, if all of it is there."""
    length = 0
    for place, digit in enumerate(stream[start + 1 : start + 5]):
        length |= (digit & 0x7F) << 7 * place
        if digit < 0x80:
            body = start + 2 + place
            return (body, body + length) if body + length <= len(stream) else None
    if len(stream) >= start + 5:
        raise ValueError("a length of more than four bytes")
    return None
