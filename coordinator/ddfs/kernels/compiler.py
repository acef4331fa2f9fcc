"""How numba is called, and where the machine code is kept."""

import contextlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from ddfs.kernels import intrinsics

__all__ = ["helper", "intrinsics", "kernel"]

_njit: Any = numba.njit
_config: Any = numba.config
# Kernels never allocate, so they need no reference counts, which cost an atomic instruction each
# time an array is passed on. The missing wrappers shorten compilation.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    compiled = _njit(nogil=True, **_OPTIONS)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:  # neither the package nor the home folder can be written
        with contextlib.suppress(OSError, RuntimeError):
            _cache_in_temporary_folder(compiled)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    return _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def _cache_in_temporary_folder(compiled: Any) -> None:
    if not hasattr(os, "getuid"):
        raise PermissionError("there is no way to tell whether a folder is private")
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
