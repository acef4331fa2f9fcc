"""Refuse, before anything is launched, a cluster that this machine cannot hold.

A cluster that outgrows memory or a kernel limit fails late and obscurely, as nodes that die or
never join. An estimate made beforehand lets the error name the limit, and the way out.
"""

import os
import resource
from pathlib import Path
from typing import NamedTuple

import psutil

from ddfs.errors import InputError
from ddfs.runs.plan import Plan
from ddfs.support.memory import left_by_cgroups


class _StateBytes(NamedTuple):
    """These are the bytes of memory that a run takes for each part of its graph."""

    per_vertex: int
    per_edge: int


# The sizes are those measured in docs/figures.md, with some room to spare.
_NODE_BYTES = {"process": 8e6, "docker": 30e6}
_JOURNAL_OF_BATCHES = _StateBytes(per_vertex=1000, per_edge=300)
_JOURNAL_OF_STEPS = _StateBytes(per_vertex=2000, per_edge=1000)

_SPARE_FILES = 32
_SPARE_NEIGHBOURS = 32
NEIGHBOUR_LIMIT = Path("/proc/sys/net/ipv4/neigh/default/gc_thresh3")
_BRIDGE_PORTS = 1000  # A Linux bridge has 1,023 ports.

_USE_FEWER_NODES = "Put many vertices in each with --workers K, or use --launcher sim"


def check_limits(plan: Plan) -> None:
    """Raise InputError if the nodes that the plan would start here exceed a limit."""
    nodes = plan.placement.hosts
    if plan.options.launcher == "docker":
        who = f"{nodes:,} containers"
        _check_memory(plan, who)
        _check_bridge(nodes, who)
        _check_neighbour_table(nodes, who)
    elif plan.options.launcher == "process":
        who = f"{nodes:,} processes"
        _check_memory(plan, who)
        if not plan.options.broker:
            _check_brokers_files(nodes, who)
        _check_threads(nodes, who)


def _check_memory(plan: Plan, who: str) -> None:
    batched = plan.allows_batches and not plan.keeps_events
    size = _JOURNAL_OF_BATCHES if batched else _JOURNAL_OF_STEPS
    for_graph = plan.graph.n * size.per_vertex + plan.graph.m * size.per_edge
    for_nodes = plan.placement.hosts * _NODE_BYTES[plan.options.launcher]
    needed = for_nodes + for_graph
    free = min([psutil.virtual_memory().available, *left_by_cgroups()])
    if needed > free:
        # Fewer nodes would not help if the graph alone is too large.
        advice = _USE_FEWER_NODES if for_graph < free else "Search on this machine with ddfs search"
        raise InputError(
            f"{who} need about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are "
            f"free. {advice}"
        )


def _check_bridge(nodes: int, who: str) -> None:
    if nodes > _BRIDGE_PORTS:
        raise InputError(f"{who} are more than one Docker network can join. {_USE_FEWER_NODES}")


def _check_neighbour_table(nodes: int, who: str) -> None:
    """Check Linux's ARP table, which all containers share. Packets are dropped when it is full."""
    try:
        room = int(NEIGHBOUR_LIMIT.read_text())
    except (OSError, ValueError):
        return
    needed = 2 * nodes + _SPARE_NEIGHBOURS  # Each node knows the broker, and the broker each node.
    if needed > room:
        raise InputError(
            f"{who} need {needed:,} entries in Linux's neighbour table, which holds {room:,}. "
            f"Raise that with: sysctl -w net.ipv4.neigh.default.gc_thresh3={2 * needed}. "
            f"Or: {_USE_FEWER_NODES}"
        )


def _check_brokers_files(nodes: int, who: str) -> None:
    """Check that the private broker can open a socket for each node. It raises its soft limit."""
    _, hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = nodes + _SPARE_FILES
    if hard_limit != resource.RLIM_INFINITY and needed > hard_limit:
        raise InputError(
            f"a broker for {who} needs {needed:,} open files, and the limit "
            f"(ulimit -Hn) is {hard_limit:,}. {_USE_FEWER_NODES}"
        )


def _check_threads(nodes: int, who: str) -> None:
    """Check the limit on a user's processes, which counts threads and does not apply to root."""
    limit, _ = resource.getrlimit(resource.RLIMIT_NPROC)
    threads = 2 * nodes  # A node connects to the broker in a second thread.
    if os.geteuid() != 0 and limit != resource.RLIM_INFINITY and threads > limit:
        raise InputError(
            f"{who} have {threads:,} threads, and the limit (ulimit -u) is {limit:,}. "
            f"{_USE_FEWER_NODES}"
        )
