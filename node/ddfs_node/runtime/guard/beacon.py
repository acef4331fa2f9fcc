"""Where a user's code is, in memory that another process can read while this one hangs."""

from typing import NamedTuple

BYTES = 1024
_PID, _CALL, _PULSE, _LINE, _MILLISECONDS, _NAME_BYTES, _FIELDS = range(7)
_NAME = 8 * _FIELDS


class Reading(NamedTuple):
    pid: int
    call: int  # counted from 1; 0 between calls
    pulse: int  # goes up as long as the guard gets its turn
    seconds: float  # that the call is allowed
    place: str


class Beacon:
    def __init__(self, memory: memoryview) -> None:
        self._memory, self._fields = memory, memory[:_NAME].cast("q")
        self._calls, self._file = 0, ""
        self.doomed: dict[int, str] = {}  # by call, how an earlier process ended in it

    def claim(self, pid: int) -> None:
        self._fields[_PID], self._fields[_CALL] = pid, 0

    def enter(self, seconds: float) -> str | None:
        """The fault, if this call is known not to come back."""
        self._calls += 1
        if self._calls in self.doomed:
            return self.doomed[self._calls]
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
        pid, call, pulse, line, milliseconds, size = self._fields
        file = bytes(self._memory[_NAME : _NAME + size]).decode(errors="replace")
        return Reading(pid, call, pulse, milliseconds / 1000, f"({file}, line {line})")
