"""Call a user's code, and say what went wrong in it and where."""

import difflib
import functools
import importlib.util
import sysconfig
import traceback
import typing
from collections.abc import Callable, Iterable
from signal import SIG_IGN, SIGINT, getsignal
from typing import Any, TypeVar

from ddfs_node.core.events import Taking
from ddfs_node.protocols import BUILT_IN, Protocol

Result = TypeVar("Result")

# What a guard reports. The kind opens the error's text, which is all that a journal carries.
GUARDED_KINDS = ("stuck", "nondeterministic", "shared-state")

_BUILT_IN = frozenset(BUILT_IN.values())
_PACKAGES = filter(None, map(importlib.util.find_spec, ("ddfs", "ddfs_node")))
_LIBRARIES = (
    "<frozen ",
    sysconfig.get_path("stdlib"),
    *(str(package.origin).removesuffix("__init__.py") for package in _PACKAGES),
)
own_files: set[str] = set()  # the loader adds each protocol's, which may lie among the libraries


class ProtocolError(Exception):
    """A protocol cannot be loaded, or its code failed."""

    def __init__(self, text: str, vertex: int | None = None) -> None:
        super().__init__(text)
        self.vertex = vertex
        self.taking: Taking | None = None  # the message that the vertex failed on, if any

    @property
    def kind(self) -> str:
        first = str(self).partition(": ")[0]
        return first if first in GUARDED_KINDS else "exception"


class Guard(typing.Protocol):
    """It needs a clock, so it is in runtime/. The loader puts it in a class as `__guard__`."""

    flaw: str | None  # a fault from when the file was loaded

    def __call__(
        self, work: Callable[[], Result], links: int = 0, vertex: int | None = None
    ) -> Result: ...

    def shares(self, value: object) -> bool:
        """Whether all vertices can reach this very object, so that changing it is a fault."""

    def keeps_all_in_attributes(self, cls: type) -> bool:
        """Whether this is a class of the user's that all vertices share, and whose instances have
        nothing kept for them in a `functools` cache."""

    def snapshot(self, vertex: object) -> Callable[[], None]:
        """Give a function that puts a vertex's variables back as they are now."""

    def repeat(self, work: Callable[[], Result]) -> Result: ...


def is_built_in(protocol: type[Protocol]) -> bool:
    return protocol in _BUILT_IN


def guard_of(protocol: type[Protocol]) -> Guard | None:
    return vars(protocol).get("__guard__")


def is_own(filename: str) -> bool:
    """Whether this is the user's file, and not a library's."""
    return filename in own_files or not (filename.startswith(_LIBRARIES) or "-packages" in filename)


def call(
    protocol: type[Protocol], work: Callable[[], Result], vertex: int | None = None, links: int = 0
) -> Result:
    """Do what runs this protocol's code. Whatever goes wrong there is a `ProtocolError`."""
    guard = guard_of(protocol)
    try:
        return guard(work, links, vertex) if guard else work()
    except ProtocolError as error:
        raise ProtocolError(str(error), vertex) from None
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt) and getsignal(SIGINT) is not SIG_IGN:
            raise
        raise ProtocolError(describe(error), vertex) from error


def quietly(
    protocol: type[Protocol], work: Callable[[], Result], vertex: int | None = None
) -> Result:
    """Do again what has passed under `call`: at full speed, and without its prints."""
    guard = guard_of(protocol)
    try:
        return guard.repeat(work) if guard else work()
    except ProtocolError as error:
        raise ProtocolError(str(error), vertex) from None
    except Exception as error:
        raise ProtocolError(describe(error), vertex) from error


def class_method(protocol: type[Protocol], name: str) -> Callable[..., Any]:
    """One such as `accepts` or `message_bound`, under `call` if it is the user's own."""
    method: Callable[..., Any] = getattr(protocol, name)
    if getattr(method, "__module__", "").startswith("ddfs_node."):
        return method
    return lambda *arguments: call(protocol, functools.partial(method, *arguments))


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A clause to end a sentence with, or nothing."""
    close = difflib.get_close_matches(word, [it for it in choices if it != word], 1, 0.7)
    return f"; did you mean {close[0]!r}?" if close else ""


def describe(error: BaseException) -> str:
    """One line on an exception in a user's code, with the place where it was raised."""
    try:
        what = type(error).__name__ + (f": {str(error)[:500]}" if str(error) else "")
    except Exception:  # its `__str__` is the user's too
        what = type(error).__name__
    frames = list(traceback.walk_tb(error.__traceback__))
    if isinstance(error, SyntaxError) or not frames:
        return what
    # The user's own line says more than a line in a library that it called.
    own = [it for it in frames if is_own(it[0].f_code.co_filename)]
    frame, line = (own or frames)[-1]
    if isinstance(error, AttributeError) and error.name:
        what += did_you_mean(error.name, dir(error.obj))
    elif isinstance(error, NameError) and error.name:
        what += did_you_mean(error.name, [*frame.f_locals, *frame.f_globals, *frame.f_builtins])
    if frame.f_globals.get("__name__") == "ddfs_node.runtime.guard.watch":
        return what  # the call itself was wrong, as for a method with other parameters
    return f"{what} ({frame.f_code.co_filename}, line {line})"
