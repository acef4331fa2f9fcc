"""Run a user's protocol in a fork, for the faults that no guard inside a process can survive.

One call into C, such as `sum(itertools.count())`, can hold the interpreter for ever, or crash
it. The parent then kills the fork and begins again. The work is deterministic, so the guard can
be told to fail that very call, and the fault is reported as any other would be.
"""

import codecs
import contextlib
import mmap
import os
import signal
import sys
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn, TypeVar

import psutil

from ddfs.errors import ClusterError, DdfsError, InputError
from ddfs_node.protocols import BUILT_IN
from ddfs_node.runtime.guard import beacon, watch
from ddfs_node.runtime.lifetime import on_parents_death

Result = TypeVar("Result")

_SLOTS = 512  # a process takes the one that its pid gives
_MOST_TRIES = 8

_board: memoryview | None = None  # set in a fork, and in the workers that it starts
serial = False  # the calls must come in one order, so there may be no workers


class _LostError(Exception):
    def __init__(self, reading: beacon.Reading, fault: str) -> None:
        self.reading, self.fault = reading, fault


def isolated(
    protocol: object,
    work: Callable[[Callable[[Any], None]], Result],
    listener: Callable[[Any], None] = lambda _: None,
    idle: Callable[[], None] = lambda: None,
) -> Result:
    """`work(listener)`, whose result and news must be picklable. `idle` may raise, to cancel."""
    if _board is not None or any(protocol in it for it in BUILT_IN.items()):
        return work(listener)
    doomed: dict[int, str] = {}
    for tries in range(_MOST_TRIES):
        fork = _Fork(work, doomed, alone=tries > 0)
        try:
            result: Result = fork.follow(listener, idle)
            return result
        except _LostError as error:
            fault = error.fault
            if error.reading.pid == fork.pid:
                doomed[error.reading.call] = fault
        finally:
            fork.end()
    raise InputError(f"the protocol fails again and again: {fault}")


def _usage(pid: int) -> tuple[float, bool] | None:
    try:
        process = psutil.Process(pid)
        return sum(process.cpu_times()[:2]), process.status() == psutil.STATUS_SLEEPING
    except psutil.Error:
        return None


def _slot(board: memoryview, pid: int) -> beacon.Beacon:
    start = pid % _SLOTS * beacon.BYTES
    return beacon.Beacon(board[start : start + beacon.BYTES])


def _light_beacon() -> None:
    if _board is not None:
        watch.beacon = _slot(_board, os.getpid())
        watch.beacon.claim(os.getpid())


os.register_at_fork(after_in_child=_light_beacon)


class _Fork:
    def __init__(self, work: Callable[[Any], Any], doomed: dict[int, str], alone: bool) -> None:
        self._board = memoryview(mmap.mmap(-1, _SLOTS * beacon.BYTES))
        self._known: dict[int, beacon.Beacon] = {}  # by pid
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        self._news, teller = Pipe(duplex=False)
        # Its prints come through us, since our standard error may be an object in our memory.
        self._prints, printer = os.pipe()
        os.set_blocking(self._prints, False)
        try:
            self.pid = os.fork()
        except OSError as error:
            raise ClusterError(f"cannot start a process: {error.strerror}") from None
        if not self.pid:
            self._serve(work, doomed, alone, teller, printer)
        teller.close()
        self._printer = printer  # kept open, so that the pipe is never ready with nothing in it

    def _serve(
        self, work: Any, doomed: dict[int, str], alone: bool, teller: Connection, printer: int
    ) -> NoReturn:
        global _board, serial
        try:
            on_parents_death(signal.SIGKILL)()  # even while a handler holds the interpreter
            self._news.close()
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            self._streams = sys.stdout, sys.stderr  # dropped, they would be flushed a second time
            sys.stdout = sys.stderr = os.fdopen(printer, "w", 1, "utf-8", "backslashreplace")
            _board, serial = self._board, alone
            _light_beacon()
            watch.beacon.doomed = doomed
            try:
                answer = "result", work(lambda news: teller.send(("news", news)))
            except Exception as error:
                if not isinstance(error, DdfsError):
                    error.add_note(traceback.format_exc())
                answer = "error", error
            sys.stderr.flush()
            teller.send(answer)
        finally:
            os._exit(0)

    def follow(self, listener: Callable[[Any], None], idle: Callable[[], None]) -> Any:
        while True:
            ready = wait([self._news, self._prints], beacon.POLL_SECONDS)
            self._relay()
            idle()
            if not ready:
                for it in self._beacons():
                    if fault := it.hang(_usage):
                        raise _LostError(it.read(), fault)
            elif self._news in ready:
                try:
                    kind, value = self._news.recv()
                except (EOFError, OSError):
                    kind, value = "error", ClusterError("the protocol's process was killed")
                if kind == "news":
                    listener(value)
                    continue
                if kind == "result":
                    return value
                for it in self._beacons() if isinstance(value, ClusterError) else ():
                    if (reading := it.read()).call:
                        raise _LostError(reading, f"{beacon.CRASHES} {reading.place}")
                raise value

    def _relay(self) -> None:
        with contextlib.suppress(BlockingIOError):
            sys.stderr.write(self._decode(os.read(self._prints, 2**20)))
            sys.stderr.flush()

    def _beacons(self) -> list[beacon.Beacon]:
        for pid in self._board.cast("q")[:: beacon.BYTES // 8]:
            if pid and pid not in self._known:
                self._known[pid] = _slot(self._board, pid)
        return list(self._known.values())

    def end(self) -> None:
        with contextlib.suppress(ProcessLookupError, ChildProcessError):
            os.kill(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)
        self._relay()
        self._news.close()
        os.close(self._prints)
        os.close(self._printer)
