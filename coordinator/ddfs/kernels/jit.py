"""Kernels run uncompiled until that would take longer than loading numba, and compiled after.

Loading numba takes a second, and a small graph needs milliseconds. Both forms are made from the
same source: a function is copied, with the other kernels that it names replaced by the same form.
"""

import functools
import importlib
import os
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from ddfs.kernels.uncompiled import view

F = TypeVar("F", bound=Callable[..., Any])

# The steps that may still run uncompiled. A step is an array's element, and about a microsecond.
_allowance = float("inf") if os.environ.get("NUMBA_DISABLE_JIT") == "1" else 500_000.0
_LARGE = 50_000  # a graph goes through several kernels, and these would use up the allowance
_thread = threading.local()


def expect(steps: float) -> None:
    """Announce work. A call counts its longest array by itself, so this is for what takes more."""
    global _allowance
    _allowance -= steps


def always_compile() -> None:
    expect(1e18)


def in_one_form(function: F) -> F:
    """For threads that share arrays: the atomics of one form are not atomic to the other."""
    allowance = _allowance

    def pinned(*args: Any) -> Any:
        _thread.allowance = allowance
        try:
            return function(*args)
        finally:
            del _thread.allowance

    return cast(F, pinned)


class Routine:
    """A function in two forms, each made when it is first needed."""

    def __init__(self, source: Any, compile: Callable[["Routine"], Any]) -> None:
        self.source, self._compile = source, compile

    @functools.cached_property
    def compiled(self) -> Any:
        return self._compile(self)

    @functools.cached_property
    def uncompiled(self) -> Any:
        return self.linked("uncompiled")

    def linked(self, form: str) -> FunctionType:
        code, scope = self.source.__code__, self.source.__globals__
        names = set(code.co_names) - {self.source.__name__}  # attributes are among them
        called = [name for name in names if isinstance(scope.get(name), Routine)]
        return FunctionType(code, scope | {name: getattr(scope[name], form) for name in called})

    def __call__(self, *args: Any) -> Any:
        allowance = getattr(_thread, "allowance", _allowance)
        if allowance > 0:
            steps = max((arg.size for arg in args if isinstance(arg, np.ndarray)), default=0)
            if steps < _LARGE or allowance == float("inf"):
                expect(steps)
                return self.uncompiled(*(_in_form(view(arg), "uncompiled") for arg in args))
            always_compile()
        return self.compiled(*(_in_form(arg, "compiled") for arg in args))


def _in_form(value: Any, form: str) -> Any:
    return getattr(value, form) if isinstance(value, Routine) else value


def compiler() -> Any:
    return importlib.import_module("ddfs.kernels.compiler")


def kernel(function: F) -> F:
    """Compiled, it is cached on disk and runs without the GIL."""
    return cast(F, Routine(function, lambda own: compiler().kernel(own.linked("compiled"))))


def helper(function: F) -> F:
    """A function for kernels only. It is inlined into them and cached as part of them."""
    return cast(F, Routine(function, lambda own: compiler().helper(own.linked("compiled"))))


def instruction(function: F) -> F:
    """A helper whose compiled form is its namesake in `intrinsics`."""
    return cast(F, Routine(function, lambda _: getattr(compiler().intrinsics, function.__name__)))


def body(*args: Any) -> None:
    """In a loop given to `kernel_around`, this name stands for the decorated function."""
    raise NotImplementedError


def kernel_around(loop: Callable[..., None]) -> Callable[[Any], Callable[..., None]]:
    """A decorator that makes a kernel of `loop`, with the decorated function as its `body`.

    numba cannot cache a closure over a compiled function, so the loop is copied under the
    function's name and file, with globals of its own.
    """

    def decorate(function: Any) -> Callable[..., None]:
        code = loop.__code__.replace(
            co_name=function.__name__,
            co_qualname=f"{function.__name__}_loop",
            co_filename=function.__code__.co_filename,
        )
        return kernel(FunctionType(code, loop.__globals__ | {"body": helper(function)}))

    return decorate
