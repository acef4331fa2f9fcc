"""Where an export may be written."""

import os
from collections.abc import Collection
from pathlib import Path

from ddfs.errors import InputError
from ddfs.local.export_marks import is_export


def check_path(path: Path, suffixes: Collection[str]) -> None:
    """Fail before the run, not after it, and replace no file but an earlier export.

    The graph that is being searched may well have one of these extensions.
    """
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot export to {path}: its name must end in {', '.join(suffixes)}")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot export to {path}: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(f"cannot export to {path}: cannot write to the folder {path.parent}")
    if os.path.exists(path) and not _is_replaceable(path):
        raise InputError(f"{path} is not an earlier export, and is kept. Choose another name")


def _is_replaceable(path: Path) -> bool:
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        start = file.read(256)
    return not start or is_export(start)
