"""Follow a user's code line by line, and stop it at its first offence.

Python's tracing and profiling hooks belong to one thread and are put back after each call, so
this works off the main thread and patches nothing.
"""

import dis
import functools
import gc
import io
import os
import sys
import threading
from collections.abc import Callable
from inspect import CO_GENERATOR
from time import monotonic, thread_time
from types import CodeType, FrameType
from typing import Any, NoReturn

from ddfs_node.core.user_code import ProtocolError, Result, is_own
from ddfs_node.runtime.guard import forbidden
from ddfs_node.runtime.guard.beacon import BYTES, Beacon, overdue
from ddfs_node.runtime.guard.shared import Shared
from ddfs_node.runtime.guard.snapshot import Snapshot

STUCK_SECONDS = 2.0  # of CPU time. A cluster replaces a node that is silent for much longer
_SECONDS_A_LINK = 2e-5  # more for a hub, whose handler may well go through all its links
_TICK_SECONDS = 0.05
_STEPS = ("line", "opcode")

beacon = Beacon(memoryview(bytearray(BYTES)))  # a process that is watched from outside has its own
_turn = threading.RLock()  # standard output and shared variables are the whole process's


def _after_fork() -> None:
    global _turn
    _turn = threading.RLock()


os.register_at_fork(after_in_child=_after_fork)


class _Stop(BaseException):
    pass


class _Rearm:
    """Python drops a hook that raises, and then `except: pass` in a loop would go on for ever.

    It drops the frame's own hook last, so this one's finalizer can put them back.
    """

    def __init__(self, watch: "Watch", frame: FrameType) -> None:
        self.watch, self.frame = watch, frame

    def __call__(self, *_: Any) -> None:
        pass

    def __del__(self) -> None:
        if self.watch.active:
            sys.settrace(self.watch.on_call)
            self.frame.f_trace = self.watch.on_line


def place_of(frame: FrameType) -> str:
    return f"({frame.f_code.co_filename}, line {frame.f_lineno})"


class Watch:
    """This is the `Guard` of one protocol. `core/user_code.py` says what its methods promise."""

    flaw: str | None = None

    def __init__(self, shared: Shared) -> None:
        self.shared, self.active = shared, False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # a class that is sent to another process gets a new guard there

    def __call__(
        self, work: Callable[[], Result], links: int = 0, vertex: int | None = None
    ) -> Result:
        with _turn:
            if self.active:
                return work()
            seconds = STUCK_SECONDS + links * _SECONDS_A_LINK
            if fault := beacon.enter(seconds, vertex):
                raise ProtocolError(fault)
            output, collecting = sys.stdout, gc.isenabled()
            sys.stdout = sys.stderr
            gc.disable()  # somebody else's finalizer must not be taken for the handler's doing
            try:
                return self._follow(work, seconds)
            finally:
                beacon.leave()
                sys.stdout = output
                if collecting:
                    gc.enable()

    def shares(self, value: object) -> bool:
        return id(value) in self.shared.reached.seen

    def keeps_all_in_attributes(self, cls: type) -> bool:
        return cls in self.shared.reached.own_classes and not self.shared.has_hidden_memos

    def snapshot(self, vertex: object) -> Callable[[], None]:
        snapshot = Snapshot(outside=self.shared.reached.seen)
        snapshot.add(vertex)
        return snapshot.restore

    def repeat(self, work: Callable[[], Result]) -> Result:
        """For what has passed once already: unwatched, and without its prints."""
        with _turn:
            streams = sys.stdout, sys.stderr
            sys.stdout = sys.stderr = io.StringIO()
            try:
                return work()
            finally:
                sys.stdout, sys.stderr = streams

    def _follow(self, work: Callable[[], Result], seconds: float) -> Result:
        shared = self.shared
        if shared.differs():  # between runs, its owner may change what it likes
            shared.renew()
        self._fault: str | None = None
        self._first: FrameType | None = None
        self._last: tuple[FrameType, int] | None = None  # the user's line that is running
        self._open_imports = 0
        self._memo_receivers: dict[FrameType, Callable[[Any], None]] = {}
        self._seconds, self._ticks, self._due = seconds, 0, monotonic() + _TICK_SECONDS
        self._began: float | None = None
        trace, profile = sys.gettrace(), sys.getprofile()
        try:
            try:
                self.active = True
                sys.setprofile(self._on_c_call)
                sys.settrace(self.on_call)
                result = work()
            finally:
                self.active = False
                sys.settrace(trace)
                # A profiler in C cannot be put back from Python.
                sys.setprofile(profile if callable(profile) else None)
                self._close()
        except KeyboardInterrupt:
            raise
        except BaseException:
            if self._fault is None:
                raise
        if self._fault is not None:
            raise ProtocolError(self._fault)
        return result

    def _close(self) -> None:
        self._check_all_shared()
        self._first = self._last = None
        self._memo_receivers.clear()

    def _check_all_shared(self) -> None:
        if self.shared.differs() and (written := self.shared.undo_and_blame()) and not self._fault:
            self._fault = written
            if code := self._first and self._first.f_code:
                place = f"{code.co_filename}, line {code.co_firstlineno}"
                self._fault += f", somewhere under `{code.co_name}` ({place})"

    def on_call(self, frame: FrameType, event: str, _: Any) -> Any:
        code = frame.f_code
        memoised = self.shared.reached.memoised
        receiver = self.shared.receiver_of_memo(frame) if memoised else None
        if receiver:
            self._memo_receivers[frame] = receiver
        # A library generates code too, for its named tuples and dataclasses, which has no file.
        is_generated_by_import = self._open_imports and code.co_filename.startswith("<")
        if receiver or (is_own(code.co_filename) and not is_generated_by_import):
            self._first = self._first or frame
            if _spins(code):
                frame.f_trace, frame.f_trace_opcodes = self.on_line, True
            return self.on_line
        if code.co_name == "_find_and_load":
            self._open_imports += 1
            return self._on_import
        if self._open_imports:
            beacon.heartbeat()
            return None
        if frame.f_globals.get("__name__", "").startswith("ddfs_node."):
            return None
        if forbidden.seeds_by_chance(frame) and (own := forbidden.culprit(frame)):
            self.offend(forbidden.RANDOM, own)
        return self._on_library_line

    def on_line(self, frame: FrameType, event: str, result: Any) -> Any:
        if self._fault is None:
            if self._last and self.shared.differs(quickly=True):
                self._written(*self._last)
            if event in _STEPS:
                self._reach(frame)
                if monotonic() > self._due:
                    self._tick(frame)
            elif event == "return":
                if self._memo_receivers and frame in self._memo_receivers:
                    self._memo_receivers.pop(frame)(result)
                if caller := _own_frame(frame.f_back):
                    self._reach(caller)
        if self._fault is None or event not in _STEPS:
            return self.on_line
        # To stop a generator would end it, and it may be a shared one that the next run needs.
        if not frame.f_code.co_flags & CO_GENERATOR or monotonic() > self._due:
            self._stop(frame)
        return self.on_line

    def _reach(self, frame: FrameType) -> None:
        self._last = frame, frame.f_lineno
        beacon.at(frame.f_code.co_filename, frame.f_lineno or 0)

    def _on_library_line(self, frame: FrameType, event: str, _: Any) -> Any:
        if event == "line" and monotonic() > self._due:
            # Stopped here only if it does not come back by itself, since it may hold a lock.
            if self._fault is not None:
                self._due = monotonic() + _TICK_SECONDS
                self._stop(frame)
            self._tick(_own_frame(frame) or frame)
        return self._on_library_line

    def _on_import(self, frame: FrameType, event: str, _: Any) -> Any:
        if event == "return":
            self._open_imports -= 1
            self._began = None  # A large library may take its time.
            if not self._open_imports:
                self._check_all_shared()
                self.shared.renew()  # The new module's variables are shared too.
        return self._on_import

    def _on_c_call(self, frame: FrameType, event: str, function: Any) -> None:
        if event == "c_call":
            if function is breakpoint:  # its author wants to look around, and may take long
                beacon.leave()
            offence = forbidden.offence(function, frame)
            if offence and (own := forbidden.culprit(frame)) and self.offend(offence, own):
                raise _Stop

    def offend(self, offence: str, frame: FrameType) -> bool:
        """Say whether to stop the code."""
        self._fault = self._fault or f"{offence} {place_of(frame)}"
        return True

    def _written(self, frame: FrameType, line: int) -> None:
        if written := self.shared.undo_and_blame():
            self._fault = f"{written} ({frame.f_code.co_filename}, line {line})"

    def _tick(self, frame: FrameType) -> None:
        self._due, self._ticks = monotonic() + _TICK_SECONDS, self._ticks + 1
        beacon.heartbeat()
        self._began = self._began or thread_time()
        # Ticks catch a loop that mostly waits. Unlike the wall clock, they pass over a Ctrl-Z.
        waited = self._ticks * _TICK_SECONDS
        if thread_time() - self._began > self._seconds or waited > 2 * self._seconds:
            self._fault = f"{overdue(self._seconds)} {place_of(frame)}"

    def _stop(self, frame: FrameType) -> NoReturn:
        frame.f_trace = _Rearm(self, frame)
        raise _Stop


@functools.lru_cache(4096)
def _spins(code: CodeType) -> bool:
    """`while True: pass` is one jump to itself, which Python does not report as a line."""
    return any("JUMP" in it.opname and it.argval == it.offset for it in dis.get_instructions(code))


def _own_frame(frame: FrameType | None) -> FrameType | None:
    """The nearest one within the guarded call."""
    while frame is not None and frame.f_code is not Watch._follow.__code__:
        if is_own(frame.f_code.co_filename):
            return frame
        frame = frame.f_back
    return None
