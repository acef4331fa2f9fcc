"""How kernels are compiled, and where the machine code is kept."""

import contextlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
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
