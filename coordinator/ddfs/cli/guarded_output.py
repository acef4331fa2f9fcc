"""Standard output whose failure cannot be mistaken for any other OSError."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from typing import Any


class OutputError(Exception):
    def __init__(self, cause: OSError) -> None:
        super().__init__(f"cannot write to standard output: {cause.strerror or cause}")
        self.reader_left = isinstance(cause, BrokenPipeError)


class _Guard:
    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> Any:
        return self._attempt("write", text)

    def flush(self) -> None:
        self._attempt("flush")

    def _attempt(self, method: str, *args: str) -> Any:
        try:
            return getattr(self._stream, method)(*args)
        except OSError as error:
            # Keeps the interpreter's last flush from failing in the same way.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            raise OutputError(error) from None


@contextlib.contextmanager
def guarded_output() -> Iterator[None]:
    """Inside, a write that fails raises `OutputError`. So does the flush at the end."""
    if sys.stdout is None:
        raise OutputError(OSError(errno.EBADF, "it is closed"))
    stream = sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        if isinstance(stream.buffer, io.FileIO):
            # Unbuffered, as under `python -u`, it drops the rest of a write that a signal cuts.
            stream = os.fdopen(stream.fileno(), "w", 1, stream.encoding, closefd=False)
        stream.reconfigure(errors="backslashreplace")
    guard = _Guard(stream)
    with contextlib.redirect_stdout(guard):
        try:
            yield
        finally:
            guard.flush()
