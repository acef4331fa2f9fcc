"""Publish which line of a user's code is running, in memory that a parent process can read.

A process that hangs or crashes inside C cannot report anything. So the guard writes down
beforehand where it is, in shared memory, and the parent reads that record afterwards
(`runtime/forks.py`). The guard writes at every line, which a pipe would make too slow.
"""

import mmap
from typing import NamedTuple

BYTES = 1024

# A beacon holds some 64-bit integers, then the id of a run, and then the name of a file.
_PID, _CALL, _HEARTBEATS, _VERTEX, _LINE, _LIMIT_MS, _FILE_LENGTH, _INTEGER_COUNT = range(8)
_INTEGER_BYTES = 8
_RUN_BYTES = 32  # The id of a run is no longer than this.
_RUN_START = _INTEGER_COUNT * _INTEGER_BYTES
_FILE_START = _RUN_START + _RUN_BYTES
_FILE_BYTES = BYTES - _FILE_START
_NO_CALL, _NO_VERTEX = 0, -1


def overdue(seconds: float) -> str:
    """Word the fault of a call that has outlasted its time limit."""
    return f"stuck: it has not returned after {seconds:.2g} s"


class Reading(NamedTuple):
    """A reading is what a beacon showed at one moment during a call of a user's code."""

    pid: int
    call: int  # Calls are numbered from 1, in the order in which the process makes them.
    heartbeats: int  # This count rises for as long as the guard's hooks get to run.
    vertex: int | None
    limit_seconds: float
    place: str  # The file and the line, in the form that ends an error message.
    run: str


class Beacon:
    """A beacon is one process's record of the guarded call that it is making."""

    def __init__(self, memory: memoryview) -> None:
        self._memory = memory
        self._integers = memory[:_RUN_START].cast("q")
        self._calls = 0
        # A node serves several runs, and sets this to the run that its next calls belong to.
        self.run = ""
        # By a call's number, the hang or crash that ended an earlier attempt at the same work.
        self.known_faults: dict[int, str] = {}
        # Texts are copied to the shared memory only when they change.
        self._written_run = ""
        self._written_file = ""

    def claim(self, pid: int) -> None:
        """Mark the beacon as this process's, with no call under way."""
        self._integers[_PID] = pid
        self._integers[_CALL] = _NO_CALL

    def enter(self, limit_seconds: float, vertex: int | None) -> str | None:
        """Record that a call begins, or return its fault if the call is known never to return."""
        self._calls += 1
        if self._calls in self.known_faults:
            return self.known_faults[self._calls]
        if self.run is not self._written_run:
            self._written_run = self.run
            self._memory[_RUN_START:_FILE_START] = self.run.encode().ljust(_RUN_BYTES)
        self._integers[_VERTEX] = _NO_VERTEX if vertex is None else vertex
        self._integers[_LIMIT_MS] = int(limit_seconds * 1000)
        self._integers[_CALL] = self._calls
        return None

    def leave(self) -> None:
        """Record that no call is under way."""
        self._integers[_CALL] = _NO_CALL

    def heartbeat(self) -> None:
        """Show that the guard still runs, and so can enforce the time limit by itself."""
        self._integers[_HEARTBEATS] += 1

    def at(self, file: str, line: int) -> None:
        """Record the line that is about to run. A long path keeps only its end."""
        if file is not self._written_file:
            self._written_file = file
            name = file.encode(errors="replace")[-_FILE_BYTES:]
            self._memory[_FILE_START : _FILE_START + len(name)] = name
            self._integers[_FILE_LENGTH] = len(name)
        self._integers[_LINE] = line

    def read(self) -> Reading | None:
        """Describe the call that is under way, or return None between calls."""
        pid, call, heartbeats, vertex, line, limit_ms, file_length = self._integers
        if call == _NO_CALL:
            return None
        file = bytes(self._memory[_FILE_START : _FILE_START + file_length])
        return Reading(
            pid=pid,
            call=call,
            heartbeats=heartbeats,
            vertex=None if vertex == _NO_VERTEX else vertex,
            limit_seconds=limit_ms / 1000,
            place=f"({file.decode(errors='replace')}, line {line})",
            run=bytes(self._memory[_RUN_START:_FILE_START]).decode().rstrip(),
        )


class BeaconTable:
    """A table holds beacons in memory that is shared with every process forked from now on."""

    def __init__(self, slots: int) -> None:
        self._slots = slots
        self._memory = memoryview(mmap.mmap(-1, slots * BYTES))

    def claim(self, pid: int) -> Beacon:
        """Give a process its beacon. The pid picks the slot, so that no lock is needed."""
        beacon = self._beacon_of(pid)
        beacon.claim(pid)
        return beacon

    def readings(self) -> list[Reading]:
        """Describe the calls that are under way, in all the processes that have a slot."""
        pids = self._memory.cast("q")[_PID :: BYTES // _INTEGER_BYTES]
        return [reading for pid in pids if pid and (reading := self._beacon_of(pid).read())]

    def _beacon_of(self, pid: int) -> Beacon:
        start = pid % self._slots * BYTES
        return Beacon(self._memory[start : start + BYTES])
