"""How much more memory this process may take."""

import contextlib
import re
import resource
from collections.abc import Iterator
from pathlib import Path

import psutil

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")
# By controller: the files with the limit and the usage, and the statistic of droppable cache
_FILES = {
    "": ("memory.max", "memory.current", "(?:in)?active_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_(?:in)?active_file"),
}


def free_bytes() -> int:
    """The least that the machine, a container's limit and `ulimit -v` or `-d` leave."""
    machine: int = psutil.virtual_memory().available + psutil.swap_memory().free
    return max(0, min([machine, *_left_by_ulimit(), *left_by_cgroups()]))


def _left_by_ulimit() -> Iterator[int]:
    used = psutil.Process().memory_info()
    for kind, field in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield limit - getattr(used, field, 0)


def left_by_cgroups() -> Iterator[int]:
    """A limit can be on any group above ours, and a container sees its own group as the root."""
    try:
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    for _, controller, path in memberships:
        if controller not in _FILES:
            continue
        limit, usage, cache = _FILES[controller]
        group = Path(path.lstrip("/"))
        for folder in (_CGROUPS / controller / part for part in (group, *group.parents)):
            with contextlib.suppress(OSError, ValueError):  # no such group, or a limit of "max"
                left = int((folder / limit).read_text()) - int((folder / usage).read_text())
                statistics = (folder / "memory.stat").read_text()
                yield left + sum(map(int, re.findall(rf"(?m)^{cache} (\d+)", statistics)))
