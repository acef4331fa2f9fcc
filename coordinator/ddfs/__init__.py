"""Depth-first search on a real network of processes, and on one machine."""

import importlib
from typing import TYPE_CHECKING, Any

from ddfs.errors import ClusterError, DdfsError, InputError

if TYPE_CHECKING:
    from ddfs.api.cluster import Run, run, run_async
    from ddfs.api.engines import info, load, search, search_states, verify
    from ddfs.api.lab import Grade, compare, explore, sweep
    from ddfs.graph.model import Graph
    from ddfs.local.info import Info
    from ddfs.local.search import Search
    from ddfs.local.states import StateSearch
    from ddfs.local.verification import Verification

    __version__: str

__all__ = [
    "ClusterError",
    "DdfsError",
    "Grade",
    "Graph",
    "Info",
    "InputError",
    "Run",
    "Search",
    "StateSearch",
    "Verification",
    "compare",
    "explore",
    "info",
    "load",
    "run",
    "run_async",
    "search",
    "search_states",
    "sweep",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line and the nodes' launcher stay light."""
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("ddfs")
    if name not in __all__:
        raise AttributeError(f"module 'ddfs' has no attribute {name!r}")
    module = "ddfs.api.engines"
    if name in ("Run", "run", "run_async"):
        module = "ddfs.api.cluster"
    elif name in ("Grade", "compare", "explore", "sweep"):
        module = "ddfs.api.lab"
    globals()[name] = value = getattr(importlib.import_module(module), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
