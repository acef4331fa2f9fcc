"""Refuse, before anything is launched, a cluster that this machine cannot hold."""

import contextlib
import os
import resource
from pathlib import Path

import psutil

from ddfs.errors import InputError
from ddfs.runs.plan import Plan

# From docs/figures.md, with some room
_NODE_BYTES = {"process": 8e6, "docker": 30e6}
_VERTEX_BYTES, _EDGE_BYTES = 3000, 1500
_SPARE_FILES = 32
_BRIDGE_PORTS = 1000  # a Linux bridge has 1,023


def _free_memory() -> int:
    free: int = psutil.virtual_memory().available
    # In a container, the cgroup's limit is the one that counts.
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            free = min(free, int(Path("/sys/fs/cgroup", limit).read_text()))
    return free


def _hard_limit(kind: int) -> float:
    limit = resource.getrlimit(kind)[1]
    return float("inf") if limit == resource.RLIM_INFINITY else limit


def check_limits(plan: Plan) -> None:
    launcher, nodes = plan.options.launcher, plan.placement.hosts
    if launcher not in _NODE_BYTES:
        return
    who = f"{nodes:,} {'containers' if launcher == 'docker' else 'processes'}"
    advice = "Put many vertices in each with --workers K, or use --launcher sim"
    state = plan.graph.n * _VERTEX_BYTES + plan.graph.m * _EDGE_BYTES
    needed, free = nodes * _NODE_BYTES[launcher] + state, _free_memory()
    if needed > free:
        raise InputError(
            f"{who} need about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are "
            f"free. {advice if state < free else 'Search on this machine with ddfs search'}"
        )
    if launcher == "docker":
        if nodes > _BRIDGE_PORTS:
            raise InputError(f"{who} are more than one Docker network can join. {advice}")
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
