"""A tree to be verified, from a file or from Python, as the graph's vertex numbers."""

import json
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph import ReadOptions, load
from ddfs.graph.model import Graph
from ddfs.graph.names import titled
from ddfs.graph.readers.bytes.unpack import read_bytes
from ddfs.local.export_marks import is_export
from ddfs.support.arrays import Int32s
from ddfs.support.formats import RESULT_FORMAT


class NotATreeError(Exception):
    """The input was read, and is no spanning forest of the graph."""

    def __init__(self, reason: str, edge: tuple[int, int] | None = None) -> None:
        super().__init__(reason)
        self.edge = edge


def spell_edge(graph: Graph, edge: tuple[int, int]) -> str:
    return (" -> " if graph.directed else " - ").join(titled(graph, end) for end in edge)


def read_tree(
    source: str | os.PathLike[str],
    format: str | None = None,
    notice: Callable[[str], None] | None = None,
    *,
    directed: bool = False,
) -> Mapping[str, Any] | Graph:
    """The result in a file or a run folder, or the graph in any other file."""
    options = ReadOptions(format=format, directed=directed, notice=notice)
    path = Path(os.path.expanduser(source))
    if path.is_dir():
        path /= "result.json"
        if not path.is_file():
            raise InputError(f"{source}: this folder holds no result.json")
    piped = source == "-" and sys.stdin is not None and not sys.stdin.isatty()
    if format is not None or not (piped or os.path.exists(path)):
        return load(source, options)
    name = "standard input" if piped else str(path)
    try:
        with open(0 if piped else path, "rb", closefd=not piped) as stream:
            data = read_bytes(stream)
        if (result := _as_result(data)) is not None:
            fathers_in(result)
            return result
        if is_export(data):
            raise InputError("an export holds more than the tree. Give the run's result.json")
    except OSError as error:
        raise InputError(f"{name}: cannot read the file: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not piped and path.is_file():
        return load(path, options)
    with tempfile.TemporaryDirectory() as folder:  # a pipe cannot be read twice
        copy = os.path.join(folder, "tree")
        Path(copy).write_bytes(data)
        tell = notice and (lambda text: notice(text.replace(copy, name)))
        try:
            return load(copy, replace(options, notice=tell))
        except InputError as error:
            raise InputError(str(error).replace(copy, name)) from None


def _as_result(data: bytes) -> dict[str, Any] | None:
    try:
        value = json.loads(data)
    except (ValueError, RecursionError):
        return None  # the graph readers say what is wrong with it
    return value if isinstance(value, dict) and is_result(value) else None


def is_result(value: Mapping[Any, Any]) -> bool:
    """As against node-link JSON, or a mapping from each vertex to its father."""
    return isinstance(value.get("parent"), Mapping) or {"format", "parent"} <= value.keys()


def fathers_in(result: Mapping[str, Any]) -> Mapping[Any, Any]:
    if (version := result.get("format", RESULT_FORMAT)) != RESULT_FORMAT:
        raise InputError(f"the result has format {version!r}; this ddfs reads {RESULT_FORMAT}")
    fathers = result["parent"]
    if not isinstance(fathers, Mapping) or not all(
        father is None or type(father) in (str, int) for father in fathers.values()
    ):
        raise InputError('"parent" must give each id its father\'s id, or null')
    return fathers


def roots_in(result: Mapping[str, Any]) -> list[str]:
    if not isinstance(roots := result.get("roots", []), list):
        raise InputError('"roots" must be a list of ids')
    return list(map(str, roots))


def is_directed(tree: object) -> bool:
    """Whether this is the result of a search that followed directions."""
    block = tree.get("graph") if isinstance(tree, Mapping) and is_result(tree) else None
    return isinstance(block, Mapping) and block.get("directed") is True


def from_mapping(graph: Graph, fathers: Mapping[Any, Any], *, whole: bool) -> Int32s:
    """Unless `whole`, a vertex that is left out is a root, as in NetworkX's predecessors."""
    sons = numbers(graph, list(map(str, fathers)))
    if whole and len(sons) < graph.n:
        missing = np.setdiff1d(np.arange(graph.n), sons)[0]
        raise NotATreeError(f"{titled(graph, missing)} is missing from the tree")
    parent = np.full(graph.n, -1, np.int32)
    has_father = np.array([father is not None for father in fathers.values()], np.bool_)
    names = [str(father) for father in fathers.values() if father is not None]
    parent[sons[has_father]] = numbers(graph, names)
    return parent


def from_array(graph: Graph, fathers: np.ndarray) -> Int32s:
    """A root has -1, or SciPy's -9999."""
    if fathers.shape != (graph.n,) or fathers.dtype.kind not in "iu":
        raise InputError(f"an array of fathers needs an integer for each of {graph.n:,} vertices")
    if (least := fathers.min()) == -9999:
        fathers = np.where(fathers == -9999, -1, fathers)
        least = fathers.min()
    for father in (least, fathers.max()):
        if not -1 <= int(father) < graph.n:
            raise InputError(f"the father {father} is outside the vertices 0 to {graph.n - 1}")
    return np.require(fathers, np.int32, ["C", "A", "W"])


def edges_of(graph: Graph, tree: Graph) -> tuple[Int32s, Int32s]:
    """Each edge of `tree` once, or in a directed graph each of its arcs."""
    tree = tree if graph.directed else tree.undirected()
    number = np.arange(graph.n, dtype=np.int32)
    if not np.array_equal(tree.ids, graph.ids):
        number = numbers(graph, tree.names)
    if len(tree.loops):
        v = int(number[tree.loops[0]])
        raise NotATreeError(f"the tree has a loop at {titled(graph, v)}", (v, v))
    tails = tree.tails()
    once = (tails < tree.indices) | graph.directed
    return number[tails[once]], number[tree.indices[once]]


def numbers(graph: Graph, names: list[str]) -> Int32s:
    number = dict(zip(graph.names, range(graph.n), strict=True))
    try:
        return np.fromiter(map(number.__getitem__, names), np.int32, len(names))
    except KeyError as error:
        raise NotATreeError(f"the tree has the vertex {error}, which the graph lacks") from None
