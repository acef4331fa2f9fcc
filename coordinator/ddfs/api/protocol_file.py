"""A protocol's class as something that nodes can load: they take files, never messages."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ddfs.errors import InputError
from ddfs.runs.plan import find_protocol
from ddfs_node.core.user_code import is_built_in
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import own_classes


@contextlib.contextmanager
def for_launcher(protocol: Any, launcher: str) -> Iterator[Any]:
    """What to put in `RunOptions.protocol` for a name, a path or a class."""
    if isinstance(protocol, str | os.PathLike):
        yield os.fspath(protocol)
        return
    loaded = find_protocol(protocol)
    if is_built_in(protocol) or launcher == "sim":
        yield loaded.name if is_built_in(protocol) else protocol
    elif launcher != "process":
        yield _own_file(protocol, launcher)
    else:
        # Its own file may be a notebook, or a script that would start the run once more.
        with tempfile.TemporaryDirectory(prefix="ddfs-protocol-") as folder:
            file, _, name = loaded.name.rpartition(":")
            # The pickle refers to the modules that the class imports, which our path can find.
            paths = [os.path.abspath(path) for path in sys.path]
            source = (
                "import pickle, sys\n"
                f"sys.path += [path for path in {paths!r} if path not in sys.path]\n"
                f"globals()[{name!r}] = pickle.loads({_pickled(protocol)!r})\n"
            )
            Path(folder, file).write_text(source, encoding="utf-8")
            yield str(Path(folder, loaded.name))


def _own_file(protocol: type[Protocol], launcher: str) -> str:
    module = sys.modules.get(protocol.__module__)
    file = getattr(module, "__file__", None)
    at_top = getattr(module, protocol.__name__, None) is protocol
    if not file or not at_top or protocol.__module__ == "__main__":
        raise InputError(
            f"the nodes of the launcher {launcher!r} load a protocol from a file. "
            f"Put {protocol.__name__} at the top level of a module of its own"
        )
    return f"{file}:{protocol.__name__}"


def _pickled(protocol: type[Protocol]) -> bytes:
    """With its code, and the globals that the code uses."""
    from numba import cloudpickle

    pickler: Any = cloudpickle
    modules = {sys.modules.get(cls.__module__) for cls in own_classes(protocol)} - {None}
    with contextlib.ExitStack() as stack:
        for module in modules:
            pickler.register_pickle_by_value(module)
            stack.callback(pickler.unregister_pickle_by_value, module)
        try:
            return bytes(pickler.dumps(protocol))
        except Exception as error:
            raise InputError(
                f"cannot hand {protocol.__name__} to other processes: {error}. "
                'Name it as "FILE.py:CLASS" instead'
            ) from None
