"""The journal of a run that is still searching, from which `--resume` carries on.

A line of JSON says which search it is. Blocks follow, each a length, a CRC-32 and committed
events in msgpack. Any number of whole blocks is a valid execution, so the first block that a
kill or a power failure has damaged is simply where the file ends.
"""

import contextlib
import json
import os
import struct
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from ddfs.errors import InputError
from ddfs.runs.folder import UNFINISHED
from ddfs.runs.history import History
from ddfs.runs.mending import plan_round
from ddfs.runs.plan import Plan, Round
from ddfs.runs.schedule import fingerprint_of
from ddfs.support.files import sync_folder
from ddfs.support.formats import UNFINISHED_FORMAT
from ddfs_node.core import wire
from ddfs_node.core.events import Batch, Event

_BLOCK = struct.Struct("!II")
_EVENTS_A_BLOCK = 10_000
_SYNC_SECONDS = 0.5  # a power failure loses this much, which is then searched again
_DIFFERENCES = {
    "graph": "another graph",
    "protocol_key": "another protocol",
    "round": "lost vertices, and needs --mend",
    "root": "another root",
    "schedule": "another schedule",
}


def resumed_round(folder: Path, plan: Plan) -> Plan:
    """Give the plan of the round that was interrupted. Vertices may have left the graph by then."""
    header = None
    with contextlib.suppress(OSError, ValueError), (folder / UNFINISHED).open("rb") as file:
        header = json.loads(file.readline())
    match header, plan.round:
        case {"round": [int(number), list(gone), int(crashes)]}, Round(whole=whole):
            if set(map(str, gone)) < set(whole.names):
                this = Round(whole, number, frozenset(map(str, gone)), earlier_crashes=crashes)
                return plan_round(this, plan.options, plan.protocol)
    return plan


class Unfinished:
    """Keeps the file in step with a run's history. Use it under the folder's lock.

    The file of an earlier run stays as it is until this run has taken a step.
    """

    def __init__(self, folder: Path, plan: Plan, history: History) -> None:
        self._path, self._plan, self._history = folder / UNFINISHED, plan, history
        schedule = plan.options.schedule
        self._header: dict[str, Any] = {
            "format": UNFINISHED_FORMAT,
            "protocol_key": plan.protocol.key,
            "graph": fingerprint_of(plan.round.whole if plan.round else plan.graph),
            "root": plan.graph.name(plan.root),
            "schedule": None if schedule is None else zlib.crc32(wire.pack(schedule)),
        }
        if plan.round is not None and plan.round.gone:
            this = plan.round
            self._header["round"] = [this.number, sorted(this.gone), this.earlier_crashes]
        self._file: IO[bytes] | None = None
        self._kept_bytes = 0  # of the earlier file: its header and whole blocks, if we resume
        self._written = self._synced = 0  # counts of events
        self._synced_at = 0.0

    def resume(self) -> None:
        """Put the saved events, if there are any, in the history."""
        with self._using("read"), contextlib.suppress(FileNotFoundError):
            with self._path.open("rb") as file:
                if not self._is_ours(file.readline()):
                    return
                for events in self._blocks(file):
                    for event in events:
                        self._history.add_earlier(event)
                    self._written += len(events)
                    self._kept_bytes = file.tell()
            if self._history.tally.unexplained:
                raise InputError(f"{self._path} is damaged. Run without --resume to start afresh")

    def catch_up(self) -> None:
        """Append the history's new events, unless the protocol has failed and cannot go on."""
        events: Sequence[Event] = self._history.events or []
        with self._using("write"):
            while self._written < len(events) and self._history.tally.error is None:
                block = events[self._written : self._written + _EVENTS_A_BLOCK]
                data, file = wire.pack_all(block), self._file or self._open()
                file.write(_BLOCK.pack(len(data), zlib.crc32(data)) + data)
                file.flush()
                self._written += len(block)
            due = time.monotonic() - self._synced_at > _SYNC_SECONDS
            if self._file is not None and self._synced < self._written and due:
                os.fsync(self._file.fileno())
                self._synced, self._synced_at = self._written, time.monotonic()

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):
                self._file.close()

    def discard(self) -> None:
        with self._using("remove"):
            self._path.unlink(missing_ok=True)

    def _open(self) -> IO[bytes]:
        file = self._file = self._path.open("ab")
        file.truncate(self._kept_bytes)
        if not self._kept_bytes:
            file.write(json.dumps(self._header).encode() + b"\n")
            sync_folder(self._path.parent)
        return file

    def _is_ours(self, line: bytes) -> bool:
        """Whether a header is whole. Raises `InputError` if it is that of another search."""
        try:
            header = dict(json.loads(line))
        except (ValueError, TypeError, RecursionError):
            return False  # it was cut short before the first step
        if header.get("format") != UNFINISHED_FORMAT:
            raise InputError(
                f"{self._path} has format {header.get('format')!r}; "
                f"this ddfs reads format {UNFINISHED_FORMAT}"
            )
        for key, difference in _DIFFERENCES.items():
            if header.get(key) != self._header.get(key):
                raise InputError(
                    f"the unfinished run in {self._path.parent} has {difference}. Choose another "
                    "folder, or leave out --resume to give that run up"
                )
        return True

    def _blocks(self, file: IO[bytes]) -> Iterator[list[Event]]:
        """Give the events of each block, up to the first that is damaged."""
        file_bytes = os.fstat(file.fileno()).st_size
        while len(head := file.read(_BLOCK.size)) == _BLOCK.size:
            size, checksum = _BLOCK.unpack(head)
            if not 0 < size <= file_bytes or zlib.crc32(data := file.read(size)) != checksum:
                return
            try:
                events = [event for event, _ in wire.read_events(data, self._plan.graph.n)]
            except wire.WireError:
                return
            if any(isinstance(event, Batch) for event in events):
                return
            yield events

    @contextlib.contextmanager
    def _using(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot {verb} {self._path}: {error.strerror}") from None
