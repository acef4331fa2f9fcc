"""Counts the pieces of a long transfer: an assignment to a node, or its reports to us.

With one piece for each round trip, a distant node would take minutes. So several are on their way
at once, as in TCP. The *window* is how many. It begins at one and widens with each piece that
arrives, so little is wasted on a short transfer, a dead node or a lossy broker. Pieces are only
taken in order, so after a loss the transfer goes back to the first that is missing.
"""

from dataclasses import dataclass

from ddfs_node.core.wire import CHUNK_BYTES, WINDOW_PIECES


@dataclass
class Transfer:
    arrived_bytes: int = 0
    asked_bytes: int = 0  # the pieces between the two counts are on their way
    _window: int = 1

    @property
    def is_waiting(self) -> bool:
        """Whether any piece is on its way."""
        return self.asked_bytes > self.arrived_bytes

    @property
    def has_room(self) -> bool:
        return self.asked_bytes - self.arrived_bytes < self._window * CHUNK_BYTES

    def ask(self, piece_bytes: int) -> int:
        """Count a piece that we send, or that we request, as on its way, and give its offset."""
        offset = self.asked_bytes
        self.asked_bytes += piece_bytes
        return offset

    def on_arrived(self, end: int) -> None:
        """Note that all has arrived up to this offset."""
        self.arrived_bytes = end
        self._window = min(self._window + 1, WINDOW_PIECES)

    def go_back(self) -> None:
        """Take any pieces that are still on their way for lost."""
        if self.is_waiting:
            self._window = 1
        self.asked_bytes = self.arrived_bytes
