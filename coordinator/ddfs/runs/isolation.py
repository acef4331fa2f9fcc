"""Do the coordinator's work with a user's protocol in a fork, which may safely hang or crash.

One call into C, such as `sum(itertools.count())`, can hold the interpreter for ever or crash it,
and no guard inside the process survives that. The parent then kills the fork and begins the work
again. The work is deterministic, so the new fork's guard can be told to fail that very call
without making it. The fault is then reported like any other, with the steps that led to it.
"""

import codecs
import contextlib
import os
import signal
import sys
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NamedTuple, NoReturn, TypeAlias, TypeVar

import psutil

from ddfs.errors import ClusterError, DdfsError, InputError
from ddfs_node.protocols import BUILT_IN
from ddfs_node.runtime.forks import POLL_SECONDS, Fault, Fork, Usage
from ddfs_node.runtime.guard import watch

Result = TypeVar("Result")
Listener: TypeAlias = Callable[[Any], None]

_MOST_ATTEMPTS = 8

_in_fork = False  # This is true in the fork, and in the workers that the fork starts.
# After a fault the work may start no workers, because calls are known by their numbers, and only
# a single process numbers them alike each time.
serial = False


class _Progress(NamedTuple):
    """The fork sends this for each value that the work gives to its listener."""

    value: Any


class _Returned(NamedTuple):
    """The fork sends this last if the work returned."""

    result: Any


class _Raised(NamedTuple):
    """The fork sends this last if the work raised an exception."""

    error: Exception


def isolated(
    protocol: object,
    work: Callable[[Listener], Result],
    listener: Listener = lambda _: None,
    idle: Callable[[], None] = lambda: None,
) -> Result:
    """Return `work(listener)`, which runs in a fork unless the protocol is built in.

    The result, and whatever the work gives to the listener, must be picklable. While the parent
    waits it calls `idle` several times a second, which may raise an exception to cancel the work.
    """
    built_in = any(protocol in (name, cls) for name, cls in BUILT_IN.items())
    if _in_fork or built_in:
        return work(listener)
    known_faults: dict[int, str] = {}
    for number in range(_MOST_ATTEMPTS):
        attempt = _Attempt(work, known_faults, without_workers=number > 0)
        try:
            outcome = attempt.wait_for_outcome(listener, idle)
        finally:
            attempt.close()
        if isinstance(outcome, _Returned):
            result: Result = outcome.result
            return result
        fault = outcome
        # A worker's numbering of calls is of no use. The next attempt will meet its fault again.
        if fault.reading.pid == attempt.fork.pid:
            known_faults[fault.reading.call] = fault.text
    raise InputError(f"the protocol fails again and again: {fault.text}")


def _usage_from_psutil(pid: int) -> Usage | None:
    """Read a process's usage in a way that also works on macOS, which has no /proc."""
    try:
        process = psutil.Process(pid)
        times = process.cpu_times()
        return Usage(times.user + times.system, process.status() == psutil.STATUS_SLEEPING)
    except psutil.Error:
        return None


class _Attempt:
    """An attempt is one fork that does the work, with the pipes on which the parent hears it."""

    def __init__(
        self, work: Callable[[Listener], Any], known_faults: dict[int, str], without_workers: bool
    ) -> None:
        self.fork = Fork(with_workers=True, usage_of=_usage_from_psutil)
        self._messages, sender = Pipe(duplex=False)
        # The fork's prints pass through the parent, whose standard error may be an object in its
        # own memory, as in a notebook. The parent keeps the writing end open too, since a closed
        # pipe would always be ready to read.
        self._prints, self._prints_writer = os.pipe()
        os.set_blocking(self._prints, False)
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        try:
            in_child = self.fork.start()
        except OSError as error:
            raise ClusterError(f"cannot start a process: {error.strerror}") from None
        if in_child:
            self._work_in_child(work, known_faults, without_workers, sender)
        sender.close()

    def _work_in_child(
        self,
        work: Callable[[Listener], Any],
        known_faults: dict[int, str],
        without_workers: bool,
        sender: Connection,
    ) -> NoReturn:
        global _in_fork, serial
        try:
            _in_fork, serial = True, without_workers
            watch.beacon.known_faults = known_faults
            self._messages.close()
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C.
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            # If these were collected, they would write the parent's buffered text a second time.
            self._inherited_streams = sys.stdout, sys.stderr
            sys.stdout = sys.stderr = os.fdopen(
                self._prints_writer, "w", buffering=1, encoding="utf-8", errors="backslashreplace"
            )
            last_message: _Returned | _Raised
            try:
                last_message = _Returned(work(lambda value: sender.send(_Progress(value))))
            except Exception as error:
                if not isinstance(error, DdfsError):
                    error.add_note(traceback.format_exc())  # Pickling drops the traceback.
                last_message = _Raised(error)
            sys.stderr.flush()
            sender.send(last_message)
        finally:
            os._exit(0)

    def wait_for_outcome(self, listener: Listener, idle: Callable[[], None]) -> _Returned | Fault:
        """Wait for the work's result, or for a hang or a crash. Raise what the work raised."""
        while True:
            ready = wait([self._messages, self._prints], POLL_SECONDS)
            self._relay_prints()
            idle()
            if not ready and (hang := self.fork.find_hang()):
                return hang
            if self._messages not in ready:
                continue
            match self._receive():
                case _Progress(value):
                    listener(value)
                case _Returned() as returned:
                    return returned
                case _Raised(error):
                    # The death of the fork or of one of its workers arrives as a ClusterError.
                    someone_died = isinstance(error, ClusterError)
                    if someone_died and (crash := self.fork.blame_unfinished_call()):
                        return crash
                    raise error

    def _receive(self) -> _Progress | _Returned | _Raised:
        try:
            message: _Progress | _Returned | _Raised = self._messages.recv()
        except (EOFError, OSError):
            return _Raised(ClusterError("the protocol's process was killed"))
        return message

    def _relay_prints(self) -> None:
        with contextlib.suppress(BlockingIOError):
            sys.stderr.write(self._decode(os.read(self._prints, 2**20)))
            sys.stderr.flush()

    def close(self) -> None:
        """Kill the fork if it still lives, pass on its last prints, and close the pipes."""
        self.fork.send_signal(signal.SIGKILL)
        self.fork.wait()
        self._relay_prints()
        self._messages.close()
        os.close(self._prints)
        os.close(self._prints_writer)
