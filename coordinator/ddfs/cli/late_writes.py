"""Files that a command writes once its work is done. Their failure must not cost the result."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ddfs.cli.output import print_error
from ddfs.errors import InputError


class LateWrites:
    """Reports each write that fails on standard error, and lets the command go on."""

    def __init__(self) -> None:
        self.errors: list[str] = []

    @contextlib.contextmanager
    def attempt(self, what: object) -> Iterator[None]:
        """`what` names the file, for a failure that does not name it by itself."""
        try:
            yield
        except InputError as error:
            self.fail(str(error))
        except OSError as error:
            self.fail(f"cannot write {what}: {error.strerror}")
        except MemoryError:
            self.fail(f"cannot write {what}: it is too large for this machine's memory")

    def export(self, paths: Iterable[Path], write: Callable[[Path], object]) -> list[Path]:
        """Try every path, and give those that were written."""
        written = []
        for path in paths:
            with self.attempt(path):
                write(path)
                written.append(path)
        return written

    def fail(self, message: str) -> None:
        self.errors.append(message)
        print_error(message)

    def exit_status(self, of_result: int) -> int:
        """A result that is not good keeps its own status, so that no script misses the verdict."""
        return of_result or (InputError.exit_status if self.errors else 0)
