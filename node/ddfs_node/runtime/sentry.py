"""Watches a `ddfs-node` that offers a user's protocol, which may hang or crash inside C.

The node runs in a fork. After such a fault the sentry forks a fresh one, which serves the other
runs as any successor does, and tells the fault to the coordinator that gives it that vertex again.
"""

import logging
import os
import signal
import time
from collections.abc import Callable, Mapping

from ddfs_node.core.user_code import ProtocolError
from ddfs_node.runtime.guard import beacon, watch
from ddfs_node.runtime.lifetime import on_parents_death

log = logging.getLogger("ddfs-node")

_STOPS = (signal.SIGINT, signal.SIGTERM)


def watched(serve: Callable[[Mapping[str, ProtocolError]], int]) -> int:
    """`serve` takes the faults so far by run, and gives the exit status. Needs Linux."""
    fatal: dict[str, ProtocolError] = {}
    stops: list[int] = []
    die_with_us = on_parents_death(signal.SIGKILL)
    for number in _STOPS:
        signal.signal(number, lambda number, _: stops.append(number))
    while not stops:
        light = beacon.Beacon()
        if not (pid := os.fork()):
            die_with_us()
            for number in _STOPS:
                signal.signal(number, signal.SIG_DFL)
            light.claim(os.getpid())
            watch.beacon = light
            return 0 if stops else serve(fatal)
        status, fault = _follow(pid, light, stops)
        if fault is None and not stops:
            return status if status >= 0 else 128 - status
        if fault is not None:
            last = light.read()
            log.info("run %s: %s", last.run, fault)
            fatal[last.run] = ProtocolError(fault, None if last.vertex < 0 else last.vertex)
    return 0


def _follow(pid: int, light: beacon.Beacon, stops: list[int]) -> tuple[int, str | None]:
    """Until it ends: its status, and the fault if a user's code was to blame."""
    told, fault = False, None
    while not (ended := os.waitpid(pid, os.WNOHANG))[0]:
        if stops and not told:
            told = True
            os.kill(pid, signal.SIGTERM)
        if fault := fault or light.hang(beacon.linux_usage):
            os.kill(pid, signal.SIGKILL)
        time.sleep(beacon.POLL_SECONDS)
    status = os.waitstatus_to_exitcode(ended[1])
    return status, fault or light.crash(status)
