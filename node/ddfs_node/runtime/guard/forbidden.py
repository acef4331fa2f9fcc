"""The calls by which a handler would learn something that is not in its messages, or wait."""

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
_METHODS = {
    "random", "getrandbits", "now", "utcnow", "today", "acquire", "get",
    "read", "readline", "readlines", "recv", "bind", "connect",
}  # fmt: skip
_GLOBAL_RANDOM = vars(random)["_inst"]
# These read clocks and files for ends of their own, and give the handler nothing of it.
_EXCUSED = {"logging", "importlib", "warnings", "traceback", "linecache", "copy", "pdb", "bdb"}
_STREAM = ("write", "flush")


def offence(function: Any, frame: FrameType) -> str | None:
    """What is wrong with this frame's calling this function of C, if anything."""
    module, name = function.__module__, function.__name__
    if module is None:
        return _of_method(function.__self__, name, frame) if name in _METHODS else None
    if module == "builtins":
        # The usual, so first. Libraries and `__hash__` methods use these two only to look up.
        if name not in ("id", "hash", "input"):
            return None
        code = frame.f_code
        if name != "input" and (code.co_name == "__hash__" or not is_own(code.co_filename)):
            return None
    return _BY_NAME.get(f"{module}.{name}", _BY_MODULE.get(module))


def _of_method(owner: Any, name: str, frame: FrameType) -> str | None:
    if type(owner) is dict:
        return None
    if isinstance(owner, _random.Random):
        return RANDOM if owner is _GLOBAL_RANDOM else None
    if isinstance(owner, type):
        return CLOCK if issubclass(owner, datetime.date) else None
    if isinstance(owner, _thread.LockType):
        # A Condition tries its own lock, to see whether it holds it.
        return WAITS if owner.locked() and frame.f_code.co_name != "_is_owned" else None
    if type(owner).__module__ == "_queue":
        return WAITS if owner.empty() else None
    return WAITS if owner is sys.stdin or type(owner).__module__ == "socket" else None


def seeds_by_chance(frame: FrameType) -> bool:
    """A generator with a seed of its own is as deterministic as any other variable."""
    return frame.f_code is random.Random.seed.__code__ and frame.f_locals["a"] is None


def culprit(frame: FrameType | None) -> FrameType | None:
    """The user's frame that led to this one, unless it only logs, prints or imports."""
    while frame is not None and not is_own(frame.f_code.co_filename):
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package in _EXCUSED or package == "ddfs_node" or frame.f_code.co_name in _STREAM:
            return None
        frame = frame.f_back
    return frame
