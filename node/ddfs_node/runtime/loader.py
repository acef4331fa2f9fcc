"""Load the protocol that a user names, and put the guard on it unless it is built in.

Loading runs a user's code, so the name must come from a command line or from a call of the
library. Nothing that arrives in a message is ever passed to this module.
"""

import hashlib
import marshal
import sys
import types
from dataclasses import dataclass
from pathlib import Path

from ddfs_node.core.user_code import ProtocolError, describe, did_you_mean, guard_of, own_files
from ddfs_node.protocols import BUILT_IN, Protocol
from ddfs_node.runtime import interface
from ddfs_node.runtime.guard import loading
from ddfs_node.runtime.guard.shared import Shared
from ddfs_node.runtime.guard.watch import Watch


@dataclass(frozen=True)
class Loaded:
    """A loaded protocol is a class that is ready to run, with the names that it goes by."""

    name: str  # An example is "cidon", or "my_file.py:MyProtocol" without the folder.
    key: str  # Two machines have the same key only if they hold the same code.
    cls: type[Protocol]
    path: Path | None = None  # Only a protocol that was named by its file has a path.
    warnings: tuple[str, ...] = ()  # These point out names that look misspelt.


class BrokenFileError(ProtocolError):
    """The fault is in the user's code, and not in how it was named."""


def load_protocol(spec: str | type[Protocol]) -> Loaded:
    """Load a protocol, given as a built-in's name, as FILE.py[:CLASS], or as a class."""
    for name, cls in BUILT_IN.items():
        if spec in (name, cls):
            return Loaded(name, name, cls)
    if not isinstance(spec, str):
        return _from_class(spec)
    if spec.endswith(".py"):
        return _from_file(spec, class_name="")
    file, _, class_name = spec.rpartition(":")
    if not file:
        raise ProtocolError(
            f"no protocol {spec!r}{did_you_mean(spec, BUILT_IN) or '.'} "
            f"Use {', '.join(BUILT_IN)} or FILE.py:CLASS"
        )
    return _from_file(file, class_name)


def _from_file(file: str, class_name: str) -> Loaded:
    """Run a user's file and take the named class from it, or its only protocol if none is named."""
    path = Path(file).resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ProtocolError(f"cannot read {file}: {error.strerror}") from None
    digest = _digest(source)
    # Dataclasses and pickle look a class's module up by name. The digest keeps that name from
    # hiding a real module, whatever the file is called.
    module = types.ModuleType(f"ddfs_user_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    own_files.add(str(path))
    try:
        flaws = loading.execute(source, module)
    except KeyboardInterrupt:
        raise
    except ProtocolError as error:
        raise BrokenFileError(f"{error}, while {file} is loaded") from None
    except BaseException as error:
        raise BrokenFileError(f"cannot load {file}: {describe(error)}") from None
    classes = {name: value for name, value in vars(module).items() if _is_protocol(value)}
    class_name = class_name or _only_class(file, module, classes)
    if class_name not in classes:
        raise BrokenFileError(
            f"{file} has no subclass of ddfs_node.Protocol named {class_name!r}"
            + did_you_mean(class_name, classes)
        )
    cls = classes[class_name]
    warnings = _guard_and_review(cls, flaws.get(class_name))
    return Loaded(f"{path.name}:{class_name}", f"{class_name}@{digest}", cls, path, warnings)


def _digest(code: bytes) -> str:
    return hashlib.sha256(code).hexdigest()[:16]


def _only_class(file: str, module: types.ModuleType, classes: dict[str, type]) -> str:
    """Name the one protocol that the file defines, leaving out those that it only imports."""
    own = [name for name, cls in classes.items() if cls.__module__ == module.__name__]
    if not own:
        raise BrokenFileError(f"{file} defines no protocol")
    if len(own) > 1:
        raise BrokenFileError(f"{file} defines several protocols. Name one, as in {file}:{own[-1]}")
    return own[0]


def _is_protocol(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Protocol)


def _from_class(cls: type[Protocol]) -> Loaded:
    """Take a class that the caller has defined, perhaps in a notebook with no source file."""
    if not _is_protocol(cls):
        raise ProtocolError(f"expected a protocol's name or a subclass of Protocol, not {cls!r}")
    code = list(interface.own_code(cls))
    if file := getattr(sys.modules.get(cls.__module__), "__file__", None):
        own_files.add(file)
    # A class that was once loaded from its file keeps the flaw that was found then.
    earlier_guard = guard_of(cls)
    warnings = _guard_and_review(cls, earlier_guard.flaw if earlier_guard else None)
    # Later versions of marshal's format depend on reference counts, so equal code could differ.
    digest = _digest(marshal.dumps(code, 2))
    name = f"{Path(file or 'protocol.py').name}:{cls.__name__}"
    return Loaded(name, f"{cls.__name__}@{digest}", cls, None, warnings)


def _guard_and_review(cls: type[Protocol], flaw: str | None) -> tuple[str, ...]:
    """Put a guard on a user's class, check its interface, and return the warnings."""
    if not interface.own_classes(cls):
        return ()
    watch = Watch(Shared([cls]))
    for file in sorted(watch.shared.files):
        flaw = flaw or loading.flaws_of_imports.get(file)
    watch.flaw = flaw
    cls.__guard__ = watch  # type: ignore[attr-defined]
    try:
        return interface.review(cls, watch.shared.names)
    except ProtocolError as error:
        raise BrokenFileError(str(error)) from None
