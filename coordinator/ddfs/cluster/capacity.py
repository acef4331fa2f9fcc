"""Refuse, before anything is launched, a cluster that this machine cannot hold."""

import os
import resource
from pathlib import Path

import psutil

from ddfs.errors import InputError
from ddfs.runs.plan import Plan
from ddfs.support.memory import left_by_cgroups

# From docs/figures.md, with some room
_NODE_BYTES = {"process": 8e6, "docker": 30e6}
_BATCHED_BYTES, _STEPPED_BYTES = (1000, 300), (2000, 1000)  # for a vertex, and for an edge
_SPARE_FILES = 32
_SPARE_NEIGHBOURS = 32
NEIGHBOUR_LIMIT = Path("/proc/sys/net/ipv4/neigh/default/gc_thresh3")
_BRIDGE_PORTS = 1000  # a Linux bridge has 1,023


def _hard_limit(kind: int) -> float:
    limit = resource.getrlimit(kind)[1]
    return float("inf") if limit == resource.RLIM_INFINITY else limit


def _check_neighbour_table(nodes: int, who: str, advice: str) -> None:
    """Linux has one ARP table for all containers, and drops packets when it is full."""
    try:
        room = int(NEIGHBOUR_LIMIT.read_text())
    except (OSError, ValueError):
        return
    needed = 2 * nodes + _SPARE_NEIGHBOURS  # each node knows the broker, and the broker each node
    if needed > room:
        raise InputError(
            f"{who} need {needed:,} entries in Linux's neighbour table, which holds {room:,}. "
            f"Raise that with: sysctl -w net.ipv4.neigh.default.gc_thresh3={2 * needed}. "
            f"Or: {advice}"
        )


def check_limits(plan: Plan) -> None:
    launcher, nodes = plan.options.launcher, plan.placement.hosts
    if launcher not in _NODE_BYTES:
        return
    who = f"{nodes:,} {'containers' if launcher == 'docker' else 'processes'}"
    advice = "Put many vertices in each with --workers K, or use --launcher sim"
    batched = plan.allows_batches and not plan.keeps_events
    vertex_bytes, edge_bytes = _BATCHED_BYTES if batched else _STEPPED_BYTES
    state = plan.graph.n * vertex_bytes + plan.graph.m * edge_bytes
    needed, free = (
        nodes * _NODE_BYTES[launcher] + state,
        min([psutil.virtual_memory().available, *left_by_cgroups()]),
    )
    if needed > free:
        raise InputError(
            f"{who} need about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are "
            f"free. {advice if state < free else 'Search on this machine with ddfs search'}"
        )
    if launcher == "docker":
        if nodes > _BRIDGE_PORTS:
            raise InputError(f"{who} are more than one Docker network can join. {advice}")
        _check_neighbour_table(nodes, who, advice)
        return
    files = _hard_limit(resource.RLIMIT_NOFILE)
    if not plan.options.broker and nodes + _SPARE_FILES > files:
        raise InputError(
            f"a broker for {who} needs {nodes + _SPARE_FILES:,} open files, and the limit "
            f"(ulimit -Hn) is {files:,}. {advice}"
        )
    tasks = resource.getrlimit(resource.RLIMIT_NPROC)[0]
    if os.geteuid() != 0 and tasks != resource.RLIM_INFINITY and 2 * nodes > tasks:
        raise InputError(
            f"{who} have {2 * nodes:,} threads, and the limit (ulimit -u) is {tasks:,}. {advice}"
        )
