"""Writing files so that a reader sees the old one or the new one, whole."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from ddfs.errors import InputError


def write_atomically(path: Path, text: str | Iterable[str]) -> None:
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        try:
            with draft.open("x", encoding="utf-8", newline="") as file:
                file.writelines([text] if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
