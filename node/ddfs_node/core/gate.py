"""Keeps messages waiting: until the search begins, and while a schedule or a person chooses."""

from collections.abc import Iterable

from ddfs_node.core.frames import Delivery, Frame

_MOST_WAITING = 100_000  # any beyond these are dropped, and come again when they are resent


class Gate:
    def __init__(self) -> None:
        self.waiting: dict[Delivery, Frame] = {}
        self.permit: Delivery | None = None

    def admit(self, frames: Iterable[Frame]) -> list[Frame]:
        """Let acknowledgements and the permitted message through."""
        admitted = []
        for frame in frames:
            if frame.message is None:
                admitted.append(frame)
            elif len(self.waiting) < _MOST_WAITING:
                self.waiting[frame.delivery] = frame
        if self.permit in self.waiting:
            admitted.append(self.waiting.pop(self.permit))
        return admitted
