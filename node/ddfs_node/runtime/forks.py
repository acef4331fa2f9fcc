"""Fork a child that dies with its parent, and notice when a user's code hangs or crashes in it.

The guard (`guard/watch.py`) stops a faulty handler from inside its process, but can act only
between two lines of Python. One call into C, such as `sum(itertools.count())`, can hold the
interpreter for ever or crash it, and only another process can notice that. So a user's protocol
runs in a fork, where the guard keeps a beacon up to date (`guard/beacon.py`), and the parent
polls that beacon.

This module finds such faults. What to do about one is up to the parent:

- the coordinator repeats the work, and makes the faulty call fail (`ddfs.runs.isolation`);
- a `ddfs-node` forks a fresh node, which knows of the fault (`restart.py`);
- the process launcher's fork server reports the fault, which ends the run (`forker.py`).
"""

import contextlib
import os
import signal
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ddfs_node.runtime.guard import watch
from ddfs_node.runtime.guard.beacon import BeaconTable, Reading, overdue
from ddfs_node.runtime.lifetime import on_parents_death

POLL_SECONDS = 0.1  # A parent calls `Fork.find_hang` this often.

_SLOTS_FOR_WORKERS = 512  # Workers start together, so their pids seldom pick the same slot.
_CRASH_SIGNALS = (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS)


class Fault(NamedTuple):
    """A fault is a hang or a crash, with the reading of the call in which it happened."""

    text: str
    reading: Reading


class Usage(NamedTuple):
    """A process's usage is its CPU time so far, and whether it is blocked just now."""

    cpu_seconds: float
    sleeping: bool


def usage_from_proc(pid: int) -> Usage | None:
    """Read a process's usage from Linux's /proc, since a node does not depend on psutil.

    Other systems give None. No hang is found there, and the coordinator sees only a silent node.
    """
    try:
        stat = Path(f"/proc/{pid}/stat").read_bytes()
    except OSError:
        return None
    # The process's name comes first, in brackets, and may itself hold spaces and brackets.
    fields = stat.rpartition(b")")[2].split()
    state, user_ticks, system_ticks = fields[0], int(fields[11]), int(fields[12])
    return Usage((user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK"), state == b"S")


@dataclass
class _Stall:
    """A stall is the time for which one process's beacon has shown the same reading."""

    reading: Reading
    cpu_seconds_at_start: float
    seconds_asleep: float = 0.0


class Fork:
    """A fork is a child process that dies with its parent, and that the parent can watch."""

    def __init__(
        self,
        *,
        watched: bool = True,
        with_workers: bool = False,
        usage_of: Callable[[int], Usage | None] = usage_from_proc,
    ) -> None:
        """Prepare the memory that parent and child will share. `start` does the forking.

        A fork that will run only built-in protocols need not be `watched`. If `with_workers`,
        the processes that the child forks in its turn are watched as well.
        """
        self.pid = 0
        self._with_workers = with_workers
        self._usage_of = usage_of
        self._beacons: BeaconTable | None = None
        if watched:
            self._beacons = BeaconTable(_SLOTS_FOR_WORKERS if with_workers else 1)
        self._stalls: dict[int, _Stall] = {}  # The key is a pid.

    def start(self) -> bool:
        """Fork, and return True in the child and False in the parent. May raise OSError."""
        # No gentler signal would end a child whose interpreter is held by a call into C.
        die_with_parent = on_parents_death(signal.SIGKILL)
        self.pid = os.fork()
        if self.pid:
            return False
        die_with_parent()
        self._claim_beacon()
        if self._with_workers:
            os.register_at_fork(after_in_child=self._claim_beacon)
        return True

    def _claim_beacon(self) -> None:
        if self._beacons is not None:
            watch.beacon = self._beacons.claim(os.getpid())

    def find_hang(self) -> Fault | None:
        """Return the fault if a call has made no progress for longer than its time limit.

        Only time spent computing or blocked counts. By the wall clock, a process that is stopped
        by Ctrl-Z or starved of CPU would seem to hang too.
        """
        for reading in self._readings():
            usage = self._usage_of(reading.pid)
            if usage is None:
                continue
            stall = self._stalls.get(reading.pid)
            if stall is None or stall.reading != reading:
                stall = self._stalls[reading.pid] = _Stall(reading, usage.cpu_seconds)
            seconds_computing = usage.cpu_seconds - stall.cpu_seconds_at_start
            seconds_stalled = max(seconds_computing, stall.seconds_asleep)
            if usage.sleeping:
                stall.seconds_asleep += POLL_SECONDS
            if seconds_stalled > reading.limit_seconds:
                return Fault(f"{overdue(reading.limit_seconds)} {reading.place}", reading)
        return None

    def find_crash(self, status: int) -> Fault | None:
        """Return the fault if the child, which ended with `status`, crashed in a user's code.

        SIGKILL is no crash here, because nodes are killed on purpose and may be in a call then.
        """
        return self.blame_unfinished_call() if -status in _CRASH_SIGNALS else None

    def blame_unfinished_call(self) -> Fault | None:
        """Blame the death of the child or of a worker on a call that was under way, if any was."""
        for reading in self._readings():
            text = f"stuck: it crashes, or is killed for its memory {reading.place}"
            return Fault(text, reading)
        return None

    def _readings(self) -> list[Reading]:
        return [] if self._beacons is None else self._beacons.readings()

    def send_signal(self, number: int) -> None:
        """Signal the child. Until the parent has waited for it, its pid cannot be reused."""
        with contextlib.suppress(ProcessLookupError):
            os.kill(self.pid, number)

    def poll(self) -> int | None:
        """Return the child's exit status, or minus its fatal signal, or None while it lives."""
        pid, status = os.waitpid(self.pid, os.WNOHANG)
        return os.waitstatus_to_exitcode(status) if pid else None

    def wait(self) -> None:
        """Wait until the child has ended."""
        # The system reaps children by itself if the program that called us ignores SIGCHLD.
        with contextlib.suppress(ChildProcessError):
            os.waitpid(self.pid, 0)
