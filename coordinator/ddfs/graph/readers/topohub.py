"""The topologies that come with the optional topohub package."""

import difflib
import importlib.util
from pathlib import Path

from ddfs.errors import InputError


def find(name: str) -> Path:
    """The node-link file of a name such as topozoo/Abilene."""
    package = importlib.util.find_spec("topohub")
    if package is None or package.origin is None:
        raise InputError("this needs the topohub package. Install it: pip install topohub")
    folder = Path(package.origin).parent / "data"
    files = {
        path.relative_to(folder).with_suffix("").as_posix(): path for path in folder.rglob("*.json")
    }
    keys = {key.casefold(): key for key in sorted(files)}
    if name.casefold() in keys:
        return files[keys[name.casefold()]]
    close = [key for key in keys if name and name.casefold() in key][:5]
    close = close or difflib.get_close_matches(name.casefold(), keys)
    examples = [keys[key] for key in close] or ["topozoo/Abilene", "sndlib/polska"]
    raise InputError(f"topohub has no such topology. Try {', '.join(examples)}")
