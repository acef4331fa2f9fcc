"""Where a user's code is, in memory that another process can read while this one hangs."""

import mmap
import os
import signal
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

BYTES = 1024
POLL_SECONDS = 0.1
CRASHES = "stuck: it crashes, or is killed for its memory"
_PID, _CALL, _PULSE, _VERTEX, _LINE, _MILLISECONDS, _NAME_BYTES, _FIELDS = range(8)
_RUN = 8 * _FIELDS
_NAME = _RUN + 32  # the longest id of a run


def overdue(seconds: float) -> str:
    return f"stuck: it has not returned after {seconds:.2g} s"


def linux_usage(pid: int) -> tuple[float, bool] | None:
    """For `Beacon.hang`, without psutil. Elsewhere such a node is only seen to be silent."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return None
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"), fields[0] == b"S"


class Reading(NamedTuple):
    pid: int
    call: int  # counted from 1; 0 between calls
    pulse: int  # goes up as long as the guard gets its turn
    vertex: int  # -1: none
    seconds: float  # that the call is allowed
    place: str
    run: str


class Beacon:
    def __init__(self, memory: memoryview | None = None) -> None:
        """Its own memory is shared with the forks to come."""
        memory = memory or memoryview(mmap.mmap(-1, BYTES))
        self._memory, self._fields = memory, memory[:_RUN].cast("q")
        self._calls, self._file = 0, ""
        self.run = self._shown_run = ""  # on a node, the one that the next calls are for
        self.doomed: dict[int, str] = {}  # by call, how an earlier process ended in it
        # The reader's: its last reading, the CPU time then, and the time asleep since
        self._mark: tuple[Reading | None, float, float] = None, 0.0, 0.0

    def claim(self, pid: int) -> None:
        self._fields[_PID], self._fields[_CALL] = pid, 0

    def enter(self, seconds: float, vertex: int | None) -> str | None:
        """The fault, if this call is known not to come back."""
        self._calls += 1
        if self._calls in self.doomed:
            return self.doomed[self._calls]
        if self.run is not self._shown_run:
            self._shown_run = self.run
            self._memory[_RUN:_NAME] = self.run.encode().ljust(_NAME - _RUN)
        self._fields[_VERTEX] = -1 if vertex is None else vertex
        self._fields[_MILLISECONDS], self._fields[_CALL] = int(seconds * 1000), self._calls
        return None

    def leave(self) -> None:
        self._fields[_CALL] = 0

    def pulse(self) -> None:
        self._fields[_PULSE] += 1

    def at(self, file: str, line: int) -> None:
        if file is not self._file:
            self._file, name = file, file.encode(errors="replace")[_NAME - BYTES :]
            self._memory[_NAME : _NAME + len(name)] = name
            self._fields[_NAME_BYTES] = len(name)
        self._fields[_LINE] = line

    def read(self) -> Reading:
        pid, call, pulse, vertex, line, milliseconds, size = self._fields
        file = bytes(self._memory[_NAME : _NAME + size]).decode(errors="replace")
        place, run = f"({file}, line {line})", bytes(self._memory[_RUN:_NAME]).decode().rstrip()
        return Reading(pid, call, pulse, vertex, milliseconds / 1000, place, run)

    def crash(self, status: int) -> str | None:
        """The fault, if the process that ended with this status crashed in a user's code."""
        reading = self.read()
        crashed = reading.call and -status in (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS)
        return f"{CRASHES} {reading.place}" if crashed else None

    def hang(self, usage: Callable[[int], tuple[float, bool] | None]) -> str | None:
        """Ask every `POLL_SECONDS`. `usage` gives a process's CPU time, and whether it sleeps.

        One that is stopped, or starved of CPU, does not hang.
        """
        reading = self.read()
        if not reading.call or not (used := usage(reading.pid)):
            return None
        (cpu, asleep), (earlier, began, slept) = used, self._mark
        if earlier != reading:
            began, slept = cpu, 0.0
        self._mark = reading, began, slept + asleep * POLL_SECONDS
        hangs = max(cpu - began, slept) > reading.seconds
        return f"{overdue(reading.seconds)} {reading.place}" if hangs else None
