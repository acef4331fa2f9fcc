"""Follow a user's code line by line, and stop it at its first fault.

A guarded call runs under two of Python's debugging hooks:

- `sys.settrace` calls us at each line. We check whether the previous line wrote a shared variable
  (`shared.py`), and whether the call has outlasted its time limit.
- `sys.setprofile` calls us before each call into C, which we look up in `forbidden.py`.

The hooks are slow, but nothing plainer will do. A timer's signal could interrupt only the main
thread, and the library may be called from any. Patching `time` and `random` would affect other
threads, and would miss `from time import time`. Audit hooks hear of no clock and no random number.
`sys.monitoring` needs Python 3.12, and we support 3.11. These two hooks belong to one thread, and
are put back after each call. Built-in protocols run without them.

No hook runs during a single long call into C. `runtime/forks.py` deals with that from outside.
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

# A call may use this much CPU time. A cluster replaces a node that is silent for much longer.
STUCK_SECONDS = 2.0
_SECONDS_PER_LINK = 2e-5  # A hub gets longer, since its handler may go through all its links.
_TICK_SECONDS = 0.05  # CPU time costs a system call to read, so it is read only this often.
_STEP_EVENTS = ("line", "opcode")

# Nobody reads this beacon. A watched `Fork` replaces it with one in shared memory.
beacon = Beacon(memoryview(bytearray(BYTES)))
# Only one thread at a time may run a user's code, since `sys.stdout` and the shared variables
# belong to the whole process.
_lock = threading.RLock()


def _renew_lock() -> None:
    """Give a fork a free lock, since the thread that held the old one does not exist there."""
    global _lock
    _lock = threading.RLock()


os.register_at_fork(after_in_child=_renew_lock)


class _Abort(BaseException):
    """A hook raises this to end the user's code, where `except Exception` will not catch it."""


class _HookRestorer:
    """This object puts the tracing hooks back after one of them has raised `_Abort`.

    Python removes a hook that raises, so a loop around a bare `except:` would swallow the abort
    and then run on unwatched for ever. No code of ours is called after the removal, except a
    finalizer: CPython clears the thread's hook first and the frame's `f_trace` last. So this
    object poses as that `f_trace`, and restores both hooks when it is dropped.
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
    """Name a frame's file and line, in the form that ends an error message."""
    return f"({frame.f_code.co_filename}, line {frame.f_lineno})"


class Watch:
    """A watch is the `Guard` of one protocol. Calling it runs some work under the hooks."""

    flaw: str | None = None  # The loader sets this if loading the protocol was not deterministic.

    def __init__(self, shared: Shared) -> None:
        self.shared, self.active = shared, False

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as None, since a class that is sent to another process gets a new guard there."""
        return type(None), ()

    def __call__(
        self, work: Callable[[], Result], links: int = 0, vertex: int | None = None
    ) -> Result:
        """Return what `work` returns, or raise a `ProtocolError` that names its first fault."""
        with _lock:
            if self.active:  # An outer call is already watching.
                return work()
            seconds = STUCK_SECONDS + links * _SECONDS_PER_LINK
            if fault := beacon.enter(seconds, vertex):
                raise ProtocolError(fault)
            output, collecting = sys.stdout, gc.isenabled()
            sys.stdout = sys.stderr  # A handler's prints must not spoil our JSON.
            gc.disable()  # The handler must not be blamed for somebody else's finalizer.
            try:
                return self._follow(work, seconds)
            finally:
                beacon.leave()
                sys.stdout = output
                if collecting:
                    gc.enable()

    def shares(self, value: object) -> bool:
        """Say whether all vertices can reach this very object, which then may never change."""
        return id(value) in self.shared.seen

    def repeat(self, work: Callable[[], Result]) -> Result:
        """Run work that has already passed the guard, with no hooks and without its prints."""
        with _lock:
            streams = sys.stdout, sys.stderr
            sys.stdout = sys.stderr = io.StringIO()
            try:
                self.shared.clear_caches()
                return work()
            finally:
                sys.stdout, sys.stderr = streams

    def _follow(self, work: Callable[[], Result], seconds: float) -> Result:
        """Install the hooks, run the work, and put back the hooks that were there before."""
        # Between calls the program that owns the protocol may change whatever it likes.
        if self.shared.differs():
            self.shared.take_snapshot()
        self.shared.clear_caches()
        self._reset(seconds)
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
                # A profiler written in C, such as cProfile, cannot be put back from Python.
                sys.setprofile(profile if callable(profile) else None)
                self._finish()
        except KeyboardInterrupt:
            raise
        except BaseException:
            # After a fault, the exception is our own abort or the user's reaction to it.
            if self._fault is None:
                raise
        if self._fault is not None:
            raise ProtocolError(self._fault)
        return result

    def _reset(self, limit_seconds: float) -> None:
        """Set up the state that the hooks keep during one call."""
        self._fault: str | None = None
        self._first_frame: FrameType | None = None  # This is the user's outermost function.
        self._running_frame: FrameType | None = None  # The user's code is at this frame and line.
        self._running_line = 0
        self._importing = False
        self._has_imported = False
        self._limit_seconds = limit_seconds
        self._ticks = 0
        self._next_tick_at = monotonic() + _TICK_SECONDS
        self._cpu_at_first_tick: float | None = None

    def _finish(self) -> None:
        """Undo any write that is left, and report one that the check at each line has missed."""
        write = self.shared.undo_writes() if self.shared.differs() else None
        if write and not self._fault:
            self._fault = write
            if self._first_frame:
                code = self._first_frame.f_code
                place = f"{code.co_filename}, line {code.co_firstlineno}"
                self._fault += f", somewhere under `{code.co_name}` ({place})"
        if self._has_imported:  # The code can now reach the variables of more modules.
            self.shared.take_snapshot()
        self._first_frame = self._running_frame = None  # A frame keeps its variables alive.

    def on_call(self, frame: FrameType, event: str, _: Any) -> Any:
        """Choose the hook that will trace a new frame, or return None to leave it untraced."""
        code = frame.f_code
        if is_own(code.co_filename):
            self._first_frame = self._first_frame or frame
            if _jumps_to_itself(code):
                frame.f_trace, frame.f_trace_opcodes = self.on_line, True
            return self.on_line
        if self._importing:
            beacon.heartbeat()
            return None
        if frame.f_globals.get("__name__", "").startswith("ddfs_node."):
            return None
        # Each import of a new module passes through this private function of importlib. Python
        # has no hook for the end of an import, and this frame's return marks it.
        if code.co_name == "_find_and_load":
            self._importing = self._has_imported = True
            return self._on_import
        if forbidden.seeds_by_chance(frame) and (blamed := forbidden.frame_to_blame(frame)):
            self.on_forbidden_call(forbidden.RANDOM, blamed)
        return self._on_library_line

    def on_line(self, frame: FrameType, event: str, _: Any) -> Any:
        """Trace the user's code: check the line that has just run, and abort after a fault."""
        if self._fault is None:
            if self._running_frame and self.shared.differs(quickly=True):
                self._blame_for_write(self._running_frame, self._running_line)
            if event in _STEP_EVENTS:
                self._note_line(frame)
                if monotonic() > self._next_tick_at:
                    self._tick(frame)
            elif event == "return" and (caller := _nearest_own_frame(frame.f_back)):
                self._note_line(caller)  # The rest of the caller's line runs next.
        if self._fault is None or event not in _STEP_EVENTS:
            return self.on_line
        # An abort would end a generator for good, and it may be a shared one that the next run
        # needs. So a generator gets until the next tick to yield.
        in_generator = frame.f_code.co_flags & CO_GENERATOR
        if not in_generator or monotonic() > self._next_tick_at:
            self._abort(frame)
        return self.on_line

    def _note_line(self, frame: FrameType) -> None:
        self._running_frame = frame
        self._running_line = line = frame.f_lineno
        beacon.at(frame.f_code.co_filename, line or 0)  # Some instructions belong to no line.

    def _blame_for_write(self, frame: FrameType, line: int) -> None:
        if write := self.shared.undo_writes():
            self._fault = f"{write} ({frame.f_code.co_filename}, line {line})"

    def _on_library_line(self, frame: FrameType, event: str, _: Any) -> Any:
        """Trace a library that the user's code has called, only to enforce the time limit."""
        if event == "line" and monotonic() > self._next_tick_at:
            # A library may hold a lock, so it gets until the next tick to return by itself.
            if self._fault is not None:
                self._next_tick_at = monotonic() + _TICK_SECONDS
                self._abort(frame)
            self._tick(_nearest_own_frame(frame) or frame)
        return self._on_library_line

    def _on_import(self, frame: FrameType, event: str, _: Any) -> Any:
        """Restart the count of CPU time after an import, since a large library may load slowly."""
        if event == "return":
            self._importing = False
            self._cpu_at_first_tick = None
        return self._on_import

    def _on_c_call(self, frame: FrameType, event: str, function: Any) -> None:
        """Abort before a forbidden function of C is called. This is the profiling hook."""
        if event != "c_call":
            return
        if function is breakpoint:
            beacon.leave()  # Otherwise the parent would take a pause in the debugger for a hang.
        if fault := forbidden.fault_in_call(function, frame):
            blamed = forbidden.frame_to_blame(frame)
            if blamed and self.on_forbidden_call(fault, blamed):
                raise _Abort

    def on_forbidden_call(self, fault: str, frame: FrameType) -> bool:
        """Record a forbidden call that the user's frame led to, and say whether to abort."""
        self._fault = self._fault or f"{fault} {place_of(frame)}"
        return True

    def _tick(self, frame: FrameType) -> None:
        """Record a fault if the call has outlasted its time limit."""
        self._next_tick_at = monotonic() + _TICK_SECONDS
        self._ticks += 1
        beacon.heartbeat()
        self._cpu_at_first_tick = self._cpu_at_first_tick or thread_time()
        cpu_seconds = thread_time() - self._cpu_at_first_tick
        # A loop that mostly waits uses little CPU time, so ticks are counted too. The wall clock
        # would not do, since it runs on while the process is stopped by Ctrl-Z.
        tick_seconds = self._ticks * _TICK_SECONDS
        if cpu_seconds > self._limit_seconds or tick_seconds > 2 * self._limit_seconds:
            self._fault = f"{overdue(self._limit_seconds)} {place_of(frame)}"

    def _abort(self, frame: FrameType) -> NoReturn:
        frame.f_trace = _HookRestorer(self, frame)
        raise _Abort


@functools.lru_cache(4096)
def _jumps_to_itself(code: CodeType) -> bool:
    """Say whether the code has a loop of one instruction, as `while True: pass` may be.

    Python reports no line for such a loop, so the code must be traced by instruction.
    """
    return any(
        "JUMP" in instruction.opname and instruction.argval == instruction.offset
        for instruction in dis.get_instructions(code)
    )


def _nearest_own_frame(frame: FrameType | None) -> FrameType | None:
    """Return the innermost frame of the user's code, from this frame up to the guarded call."""
    while frame is not None and frame.f_code is not Watch._follow.__code__:
        if is_own(frame.f_code.co_filename):
            return frame
        frame = frame.f_back
    return None
