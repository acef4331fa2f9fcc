"""Find the protocol that a command line names. Nothing that arrives in a message comes here."""

import hashlib
import marshal
import sys
import types
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ddfs_node.core.user_code import ProtocolError, describe, did_you_mean, own_files
from ddfs_node.protocols import BUILT_IN, Protocol
from ddfs_node.runtime import interface
from ddfs_node.runtime.guard import loading
from ddfs_node.runtime.guard.shared import Shared
from ddfs_node.runtime.guard.watch import Watch
from ddfs_node.runtime.importer import allow_imports
from ddfs_node.runtime.sources import Sources, read_sources


@dataclass(frozen=True)
class Loaded:
    name: str  # "cidon", or "my_file.py:MyProtocol" without the folder
    key: str  # equal on two machines only if they hold the same code
    cls: type[Protocol]
    sources: Sources | None = None  # only for a protocol that was named by its file
    warnings: tuple[str, ...] = ()  # names that look misspelt

    def matches(self, stored_key: str) -> bool:
        """Say whether a journal or a schedule with this key was made by this code.

        Earlier releases stored a digest of the named file alone, whatever that imported.
        """
        if self.sources is None:
            return stored_key == self.key
        class_name = self.key.rpartition("@")[0]
        return stored_key in (self.key, f"{class_name}@{self.sources.file_digest}")


class BrokenFileError(ProtocolError):
    """The fault is in the user's code, and not in how it was named."""


def load_protocol(spec: str | type[Protocol]) -> Loaded:
    """Take a built-in name, FILE.py[:CLASS], or a class. A user's class gets its guard here."""
    for name, cls in BUILT_IN.items():
        if spec in (name, cls):
            return Loaded(name, name, cls)
    if not isinstance(spec, str):
        return _from_class(spec)
    file, _, class_name = (f"{spec}:" if spec.endswith(".py") else spec).rpartition(":")
    if not file:
        raise ProtocolError(
            f"no protocol {spec!r}{did_you_mean(spec, BUILT_IN) or '.'} "
            f"Use {', '.join(BUILT_IN)} or FILE.py:CLASS"
        )
    sources = read_sources(file)
    path, module = sources.path, types.ModuleType(f"ddfs_user_{sources.digest}")
    sys.modules[module.__name__], module.__file__ = module, str(path)
    own_files.add(str(path))
    allow_imports(module, sources)
    try:
        tainted = loading.execute(sources.files[path.name], module)
    except KeyboardInterrupt:
        raise
    except ProtocolError as error:
        raise BrokenFileError(f"{error}, while {file} is loaded") from None
    except BaseException as error:
        raise BrokenFileError(
            f"cannot load {file}: {describe(error)}{_hint(error, path)}"
        ) from None
    classes = {name: it for name, it in vars(module).items() if _is_protocol(it)}
    class_name = class_name or _only_class(file, module, classes)
    if class_name not in classes:
        raise BrokenFileError(
            f"{file} has no subclass of ddfs_node.Protocol named {class_name!r}"
            + did_you_mean(class_name, classes)
        )
    imported_flaw = _flaw_in(str(path.parent / name) for name in sources.files)
    warnings = _guard(classes[class_name], tainted.get(class_name) or imported_flaw)
    name, key = f"{path.name}:{class_name}", f"{class_name}@{sources.digest}"
    return Loaded(name, key, classes[class_name], sources, warnings)


def _hint(error: BaseException, path: Path) -> str:
    """Explain an error that may come from a file which has the name of a standard module."""
    name = error.name if isinstance(error, ImportError) else None
    if name in sys.stdlib_module_names and path.with_name(f"{name}.py").is_file():
        return f". Rename {name}.py, since Python has a module of that name"
    return ""


def _only_class(file: str, module: types.ModuleType, classes: dict[str, type]) -> str:
    own = [name for name, cls in classes.items() if cls.__module__ == module.__name__]
    if len(own) != 1:
        which = f"several protocols. Name one, as in {file}:{own[-1]}" if own else "no protocol"
        raise BrokenFileError(f"{file} defines {which}")
    return own[0]


def _is_protocol(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Protocol)


def _from_class(cls: type[Protocol]) -> Loaded:
    if not _is_protocol(cls):
        raise ProtocolError(f"expected a protocol's name or a subclass of Protocol, not {cls!r}")
    code = list(interface.own_code(cls))
    if file := getattr(sys.modules.get(cls.__module__), "__file__", None):
        own_files.add(file)
    earlier = vars(cls).get("__guard__")
    warnings = _guard(cls, earlier and earlier.flaw)
    digest = hashlib.sha256(marshal.dumps(code, 2)).hexdigest()[:16]
    name = f"{Path(file or 'protocol.py').name}:{cls.__name__}"
    return Loaded(name, f"{cls.__name__}@{digest}", cls, None, warnings)


def _flaw_in(files: Iterable[str]) -> str | None:
    """Say how one of these files used chance or a clock while it was imported, if any did."""
    return next(filter(None, map(loading.flaws_of_imports.get, sorted(files))), None)


def _guard(cls: type[Protocol], flaw: str | None) -> tuple[str, ...]:
    if not interface.own_classes(cls):
        return ()
    watch = Watch(Shared([cls]))
    watch.flaw = flaw or _flaw_in(watch.shared.reached.files)
    cls.__guard__ = watch  # type: ignore[attr-defined]
    try:
        return interface.review(cls, watch.shared.reached.names)
    except ProtocolError as error:
        raise BrokenFileError(str(error)) from None
