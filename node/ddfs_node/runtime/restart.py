"""Keep a `ddfs-node` up although a user's protocol hangs or crashes inside C.

Such a node serves many runs, and nobody may be there to start it again. So the command runs the
node in a fork, and replaces the fork after each such fault. The fresh node rejoins the other runs
as any successor does. If the faulty run gives it the same vertex again, it answers with the fault.
"""

import logging
import signal
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ddfs_node.core.user_code import ProtocolError
from ddfs_node.runtime.forks import POLL_SECONDS, Fault, Fork

log = logging.getLogger("ddfs-node")

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class _Ending(NamedTuple):
    status: int  # A negative status is the signal that killed the node.
    fault: Fault | None  # None means that no user's code was to blame.


class _StopRequest:
    """A stop request remembers whether SIGINT or SIGTERM has arrived."""

    def __init__(self) -> None:
        self.arrived = False
        for number in STOP_SIGNALS:
            signal.signal(number, self._note)

    def _note(self, *_: object) -> None:
        self.arrived = True


def serve_with_restarts(serve: Callable[[Mapping[str, ProtocolError]], int]) -> int:
    """Call `serve` in a fork, again after each fault, and return the command's exit status.

    `serve` takes the faults so far, by run. This function returns in the fork too, with what
    `serve` returned. It needs Linux's /proc to find a hang.
    """
    faults: dict[str, ProtocolError] = {}
    stop = _StopRequest()
    while not stop.arrived:
        node = Fork()
        if node.start():
            for number in STOP_SIGNALS:
                signal.signal(number, signal.SIG_DFL)
            # A signal that came just before the lines above went to the parent's handler.
            return 0 if stop.arrived else serve(faults)
        status, fault = _wait_for_end(node, stop)
        if fault is not None:
            log.info("run %s: %s", fault.reading.run, fault.text)
            faults[fault.reading.run] = ProtocolError(fault.text, fault.reading.vertex)
        elif not stop.arrived:
            return status if status >= 0 else 128 - status  # A shell reports a signal this way.
    return 0


def _wait_for_end(node: Fork, stop: _StopRequest) -> _Ending:
    """Wait until the node ends. Pass on a request to stop, and kill the node if it hangs."""
    passed_on = False
    hang = None
    while (status := node.poll()) is None:
        if stop.arrived and not passed_on:
            passed_on = True
            node.send_signal(signal.SIGTERM)
        hang = hang or node.find_hang()
        if hang:
            node.send_signal(signal.SIGKILL)
        time.sleep(POLL_SECONDS)
    return _Ending(status, hang or node.find_crash(status))
