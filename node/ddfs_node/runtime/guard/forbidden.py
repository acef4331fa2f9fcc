"""Decide which calls a handler must not make: those that wait, or that are not deterministic.

Chance, clocks and the operating system are all reached through functions written in C, whatever
library wraps them. So the profiling hook in `watch.py` asks here about each call into C, and no
list of Python libraries is needed. The private modules `_random` and `_thread` are imported
because they define the C types whose methods that hook sees.
"""

import _random
import _thread
import datetime
import random
import sys
from types import FrameType
from typing import Any

from ddfs_node.core.user_code import is_own

RANDOM = "nondeterministic: it draws a random number"
CLOCK = "nondeterministic: it reads a clock"
WAITS = "stuck: it waits, and a handler must return at once"
EXITS = "it ends its process"
_SYSTEM = "nondeterministic: it uses the operating system"
_VARIES = "nondeterministic: it calls `{}`, whose result can differ from process to process"

# A function's own entry overrides its module's, and None allows the function.
_BY_NAME = {
    "time.sleep": WAITS,
    "builtins.input": WAITS,
    "builtins.id": _VARIES.format("id"),
    "builtins.hash": _VARIES.format("hash"),
    "posix.urandom": RANDOM,
    "posix.getrandom": RANDOM,
    "posix.times": CLOCK,
    "posix._exit": EXITS,
    "posix.abort": EXITS,
    "posix.fspath": None,
    "io.open": _SYSTEM,
    "_io.open": _SYSTEM,
    "_thread.start_new_thread": _SYSTEM,
    "_thread.start_joinable_thread": _SYSTEM,
}
_BY_MODULE = {
    "time": CLOCK,
    "select": WAITS,
    "_uuid": RANDOM,
    **dict.fromkeys(("posix", "_posixsubprocess", "_socket", "_signal", "resource", "gc"), _SYSTEM),
}
# A method with one of these names may be a fault, depending on the object that it belongs to.
_SUSPECT_METHODS = {
    "random", "getrandbits", "now", "utcnow", "today", "acquire", "get",
    "read", "readline", "readlines", "recv", "bind", "connect",
}  # fmt: skip
# `random.random` and its like are methods of one hidden generator, which the system seeds.
_GLOBAL_GENERATOR = random.random.__self__  # type: ignore[attr-defined]
# These packages read clocks and files for their own ends, and pass nothing on to the handler.
_EXCUSED = {"logging", "importlib", "warnings", "traceback", "linecache", "copy", "pdb", "bdb"}
# A stream that is written in Python, such as a notebook's, may do the same when a handler prints.
_STREAM_METHODS = ("write", "flush")


def fault_in_call(function: Any, frame: FrameType) -> str | None:
    """Say what is wrong with this frame's call of a function written in C, or return None."""
    module, name = function.__module__, function.__name__
    if module is None:  # A method of a C type has no module.
        if name not in _SUSPECT_METHODS:
            return None
        return _fault_in_method(function.__self__, frame)
    if module == "builtins":
        # Most calls are of harmless built-ins such as `len`, so these leave first.
        if name not in ("id", "hash", "input"):
            return None
        # Libraries and `__hash__` methods use `id` and `hash` only to look things up.
        code = frame.f_code
        if name != "input" and (code.co_name == "__hash__" or not is_own(code.co_filename)):
            return None
    return _BY_NAME.get(f"{module}.{name}", _BY_MODULE.get(module))


def _fault_in_method(owner: Any, frame: FrameType) -> str | None:
    """Judge a call of a suspect method by the object that the method belongs to."""
    if type(owner) is dict:  # `dict.get` is by far the most common suspect.
        return None
    if isinstance(owner, _random.Random):
        return RANDOM if owner is _GLOBAL_GENERATOR else None
    if isinstance(owner, type):  # `datetime.now` and `date.today` are class methods.
        return CLOCK if issubclass(owner, datetime.date) else None
    if isinstance(owner, _thread.LockType):
        # A Condition tries its own lock without waiting, to see whether it holds that lock.
        return WAITS if owner.locked() and frame.f_code.co_name != "_is_owned" else None
    if type(owner).__module__ == "_queue":
        return WAITS if owner.empty() else None
    return WAITS if owner is sys.stdin or type(owner).__module__ == "socket" else None


def seeds_by_chance(frame: FrameType) -> bool:
    """Say whether this frame seeds a random generator from the system.

    A generator that is given a seed is allowed, being as deterministic as any other variable.
    """
    return frame.f_code is random.Random.seed.__code__ and frame.f_locals["a"] is None


def frame_to_blame(frame: FrameType | None) -> FrameType | None:
    """Return the user's frame that led to this one, or None if it only logs, prints or imports."""
    while frame is not None and not is_own(frame.f_code.co_filename):
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package in _EXCUSED or package == "ddfs_node" or frame.f_code.co_name in _STREAM_METHODS:
            return None
        frame = frame.f_back
    return frame
