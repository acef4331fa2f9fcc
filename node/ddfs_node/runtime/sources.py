"""Read a protocol's file, with the files beside it that it imports.

The files are found from their `import` statements, without running them, and are read only once.
So the digest, the code that runs here and the copies in containers are all of the same bytes.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ddfs_node.core.user_code import ProtocolError, is_own

# A file called `queue.py` or `token.py` beside the protocol does not replace Python's own.
_NEVER_BESIDE = sys.stdlib_module_names | {"ddfs", "ddfs_node"}
_DIGEST_LENGTH = 16


@dataclass(frozen=True)
class Sources:
    """The source code of a user's protocol."""

    path: Path  # the file that the user named
    files: dict[str, bytes]  # that file and then those that it imports, by path from its folder

    @property
    def file_digest(self) -> str:
        """This digest is of the named file alone."""
        return hashlib.sha256(self.files[self.path.name]).hexdigest()[:_DIGEST_LENGTH]

    @property
    def digest(self) -> str:
        """This digest is of all the files. Without imported ones it equals `file_digest`."""
        digest = hashlib.sha256(self.files[self.path.name])
        for name in sorted(self.files.keys() - {self.path.name}):
            digest.update(b"\0" + name.encode() + hashlib.sha256(self.files[name]).digest())
        return digest.hexdigest()[:_DIGEST_LENGTH]


def read_sources(file: str) -> Sources:
    """Read a file, and all that it imports from its own folder, directly or not."""
    path = Path(file).resolve()
    files = {path.name: _read(path, file)}
    waiting = [path.name]
    while waiting:
        importer = waiting.pop()
        for module in _imported_modules(files[importer], PurePosixPath(importer).parent.parts):
            for name in _files_of(module, path.parent):
                if name not in files:
                    files[name] = _read(path.parent / name, str(path.parent / name))
                    waiting.append(name)
    return Sources(path, files)


def _read(path: Path, shown: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ProtocolError(f"cannot read {shown}: {error.strerror}") from None


def _imported_modules(source: bytes, package: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Give the parts of each dotted name that may be a module which this code imports."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):
        return  # This is reported when the file is run, if it ever is.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(package) + 1:
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = (*start, *(node.module.split(".") if node.module else ()))
            # Each imported name may be a module too, as in `from helpers import links`.
            yield from ((*module, alias.name) for alias in node.names)


def _files_of(module: tuple[str, ...], folder: Path) -> Iterator[str]:
    """Give the files under this folder that importing a module runs, the outermost first."""
    if module[0] in _NEVER_BESIDE:
        return
    for length in range(1, len(module) + 1):
        stem = "/".join(module[:length])
        for name in (f"{stem}/__init__.py", f"{stem}.py"):  # Python tries them in this order.
            # A protocol that is installed among the libraries imports those in the usual way.
            if (folder / name).is_file() and is_own(str(folder / name)):
                yield name
                break
