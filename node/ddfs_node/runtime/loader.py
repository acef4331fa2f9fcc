"""Find the protocol that a command line names. Nothing that arrives in a message comes here."""

import hashlib
import sys
import types
from dataclasses import dataclass
from pathlib import Path

from ddfs_node.core.user_code import ProtocolError, describe
from ddfs_node.protocols import BUILT_IN, Protocol


@dataclass(frozen=True)
class Loaded:
    name: str  # "cidon", or "my_file.py:MyProtocol" without the folder
    key: str  # equal on two machines only if they hold the same code
    cls: type[Protocol]
    path: Path | None = None
    warnings: tuple[str, ...] = ()  # names that look misspelt


def load_protocol(spec: str) -> Loaded:
    """Take a built-in name, or FILE.py:CLASS."""
    if spec in BUILT_IN:
        return Loaded(spec, spec, BUILT_IN[spec])
    file, _, class_name = spec.rpartition(":")
    if not file:
        raise ProtocolError(f"no protocol {spec!r}. Use {', '.join(BUILT_IN)} or FILE.py:CLASS")
    path = Path(file).resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ProtocolError(f"cannot read {file}: {error.strerror}") from None
    digest = hashlib.sha256(source).hexdigest()[:16]
    module = sys.modules[f"ddfs_user_{digest}"] = types.ModuleType(f"ddfs_user_{digest}")
    module.__file__ = str(path)
    try:
        exec(compile(source, str(path), "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        raise ProtocolError(f"cannot load {file}: {describe(error)}") from None
    cls = getattr(module, class_name, None)
    if not (isinstance(cls, type) and issubclass(cls, Protocol)):
        raise ProtocolError(f"{file} has no subclass of ddfs_node.Protocol named {class_name!r}")
    return Loaded(f"{path.name}:{class_name}", f"{class_name}@{digest}", cls, path)
