"""How kernels are compiled, and where the machine code is kept."""

import contextlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_njit: Any = numba.njit
_config: Any = numba.config
# Kernels never allocate, so they need no reference counts, which cost an atomic instruction each
# time an array is passed on. The missing wrappers shorten compilation.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile on first call, cache on disk, and run without the GIL."""
    compiled = _njit(nogil=True, **_OPTIONS)(function)
    if not _config.DISABLE_JIT:
        try:
            compiled.enable_caching()
        except RuntimeError:  # neither the package nor the home folder can be written
            with contextlib.suppress(OSError, RuntimeError):
                _cache_in_temporary_folder(compiled)
    return cast(F, compiled)


def helper(function: F) -> F:
    """A function for kernels only. It is inlined into them and cached as part of them."""
    return cast(F, _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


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


def _cache_in_temporary_folder(compiled: Any) -> None:
    folder = Path(tempfile.gettempdir()) / f"ddfs-kernels-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private, and a cache is code that we would run")
    previous, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        _config.CACHE_DIR = previous
