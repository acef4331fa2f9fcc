"""A list of events that may be too long for the memory."""

import marshal
from collections.abc import Iterator, Sequence
from operator import eq
from pathlib import Path
from typing import Any, overload

from ddfs.support.spool import Block, Spool
from ddfs_node.core.events import Event

EVENTS_A_BLOCK = 5000


class EventLog(Sequence[Event]):
    """The latest one or two blocks of events are in memory, and the others on disk."""

    def __init__(self, folder: Path | None = None) -> None:
        self._spool = Spool(folder)
        self._blocks: list[Block] = []
        self._latest: list[Event] = []

    def append(self, event: Event) -> None:
        latest = self._latest
        latest.append(event)
        if len(latest) == 2 * EVENTS_A_BLOCK:
            self._blocks.append(self._spool.put(marshal.dumps(latest[:EVENTS_A_BLOCK])))
            self._latest = latest[EVENTS_A_BLOCK:]

    def __len__(self) -> int:
        return len(self._blocks) * EVENTS_A_BLOCK + len(self._latest)

    def __iter__(self) -> Iterator[Event]:
        for number in range(len(self._blocks) + 1):
            yield from self._block(number)

    @overload
    def __getitem__(self, index: int) -> Event: ...
    @overload
    def __getitem__(self, index: slice) -> list[Event]: ...
    def __getitem__(self, index: int | slice) -> Event | list[Event]:
        wanted = range(len(self))[index]
        if isinstance(wanted, int):
            return self[wanted : wanted + 1][0]
        found, number, block = [], -1, list[Event]()
        for position in wanted:
            if number != (due := min(position // EVENTS_A_BLOCK, len(self._blocks))):
                number, block = due, self._block(due)
            found.append(block[position - number * EVENTS_A_BLOCK])
        return found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(eq, self, other))

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (), None, iter(self)  # its file cannot follow it to another process

    def _block(self, number: int) -> list[Event]:
        if number == len(self._blocks):
            return self._latest
        events: list[Event] = marshal.loads(self._blocks[number].read())
        return events
