"""NetworkX is an optional dependency, which only the `to_networkx` methods need."""

from typing import Any

from ddfs.errors import InputError


def import_networkx() -> Any:
    """Return the NetworkX module, or raise an error that says how to install it."""
    try:
        import networkx
    except ImportError:
        raise InputError("to_networkx needs NetworkX: pip install networkx") from None
    return networkx
