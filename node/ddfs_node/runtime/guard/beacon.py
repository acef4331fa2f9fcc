"""Where a user's code is, in memory that another process can read while this one hangs."""

from collections.abc import Callable
from typing import NamedTuple

BYTES = 1024
POLL_SECONDS = 0.1
CRASHES = "stuck: it crashes, or is killed for its memory"
_PID, _CALL, _PULSE, _VERTEX, _LINE, _MILLISECONDS, _NAME_BYTES, _FIELDS = range(8)
_NAME = 8 * _FIELDS


def overdue(seconds: float) -> str:
    return f"stuck: it has not returned after {seconds:.2g} s"


class Reading(NamedTuple):
    pid: int
    call: int  # counted from 1; 0 between calls
    pulse: int  # goes up as long as the guard gets its turn
    vertex: int  # -1: none
    seconds: float  # that the call is allowed
    place: str


class Beacon:
    def __init__(self, memory: memoryview) -> None:
        self._memory, self._fields = memory, memory[:_NAME].cast("q")
        self._calls, self._file = 0, ""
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
        return Reading(pid, call, pulse, vertex, milliseconds / 1000, f"({file}, line {line})")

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
