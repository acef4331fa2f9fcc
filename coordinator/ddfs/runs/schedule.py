"""Writes and reads schedule.json: an order of deliveries for one graph and protocol."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.runs.plan import Plan
from ddfs.support.files import write_atomically
from ddfs.support.formats import SCHEDULE_FORMAT
from ddfs.support.text import counted
from ddfs_node.core.frames import Envelope

SCHEDULE = "schedule.json"


@dataclass(frozen=True)
class Schedule:
    protocol: str  # a built-in name, or FILE.py:CLASS; never loaded on the file's word
    protocol_key: str
    root: str  # an id, as `RunOptions.root` takes it
    deliveries: tuple[tuple[int, int, int], ...]  # as `RunOptions.schedule` takes them


def fingerprint_of(graph: Graph) -> dict[str, Any]:
    """Identify a graph, so that a saved file is never applied to another."""
    links = [graph.names, graph.indptr.tolist(), graph.indices.tolist()]
    digest = hashlib.sha256(json.dumps(links).encode()).hexdigest()[:16]
    return {"vertices": graph.n, "edges": graph.m, "digest": digest}


def delivery_records(graph: Graph, envelopes: Iterable[Envelope]) -> list[dict[str, Any]]:
    """Give deliveries as JSON. The link and the number identify one; the message is for people."""
    return [
        {
            "from": graph.name(it.sender),
            "to": graph.name(it.receiver),
            "number": it.number,
            "message": it.message,
        }
        for it in envelopes
    ]


def write_schedule(path: Path, plan: Plan, envelopes: Iterable[Envelope]) -> None:
    header = {
        "format": SCHEDULE_FORMAT,
        "protocol": plan.protocol.name,
        "protocol_key": plan.protocol.key,
        "graph": fingerprint_of(plan.graph),
        "root": plan.graph.name(plan.root),
    }
    # A delivery a line, so that the order is easy to edit
    lines = ",".join(f"\n  {json.dumps(it)}" for it in delivery_records(plan.graph, envelopes))
    write_atomically(path, f'{json.dumps(header)[:-1]},\n "deliveries": [{lines}\n]}}\n')


def read_schedule(path: Path, graph: Graph) -> Schedule:
    graph = graph.undirected()
    try:
        stored = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a schedule: {error}") from None
    if isinstance(stored, dict) and stored.get("format", SCHEDULE_FORMAT) != SCHEDULE_FORMAT:
        raise InputError(
            f"{path} has format {stored['format']!r}; this ddfs reads format {SCHEDULE_FORMAT}"
        )
    match stored:
        case {
            "format": _,
            "protocol": str(protocol),
            "protocol_key": str(key),
            "graph": {"vertices": int(vertices), "edges": int(edges)} as fingerprint,
            "root": str(root),
            "deliveries": list(records),
        }:
            if fingerprint != fingerprint_of(graph):
                size = f"{counted(vertices, 'vertex', 'vertices')} and {counted(edges, 'edge')}"
                alike = (vertices, edges) == (graph.n, graph.m)
                difference = " too, but other ids or links" if alike else ""
                raise InputError(f"{path} was made for another graph, with {size}{difference}")
            deliveries = (_delivery(path, graph, *numbered) for numbered in enumerate(records, 1))
            return Schedule(protocol, key, root, tuple(deliveries))
    raise InputError(f"{path} is not a schedule. Make one with: ddfs explore GRAPH")


def _delivery(path: Path, graph: Graph, position: int, record: object) -> tuple[int, int, int]:
    try:
        match record:
            case {"from": str(source), "to": str(target), "number": int(number)} if number >= 0:
                sender, receiver = graph.index(source), graph.index(target)
                if receiver not in graph.neighbours(sender):
                    raise InputError(f"the graph has no link from {source!r} to {target!r}")
                return sender, receiver, int(number)
        raise InputError('expected "from" and "to" as strings, and a "number" from 0')
    except InputError as error:
        raise InputError(f"{path}, delivery {position}: {error}") from None
