"""Decodes what the broker delivers to the coordinator, and keeps out what is not for it.

Anyone who can reach the broker can publish on our topics. Malformed packets and those of other
runs are counted for the result, and go no further.
"""

from typing import TypeAlias

from ddfs_node.core import packets, wire

FromNode: TypeAlias = packets.Hello | packets.Gone | packets.Frames | packets.Reply

LONGEST_NAME = 200  # of a node


class Inbox:
    def __init__(self, run: str) -> None:
        self._run = run
        self.dropped = 0
        # By name, the wire version of each node that has another than ours. We cannot use such a
        # node, but it explains to the user why too few have joined.
        self.other_releases: dict[str, int] = {}

    def decode(self, payload: bytes) -> FromNode | packets.Echo | None:
        """Give the packet, or None if it is to be ignored."""
        try:
            packet = wire.decode(payload)
        except wire.WireError as error:
            if isinstance(error, wire.OtherVersionError) and type(error.packet) is packets.Hello:
                self.other_releases[error.packet.name[:LONGEST_NAME]] = error.version
            else:
                self.dropped += 1
            return None
        match packet:
            case packets.Frames() | packets.Reply() | packets.Echo() if packet.run == self._run:
                return packet
            case packets.Hello() | packets.Gone():
                return packet
        self.dropped += 1
        return None
