"""Gather what a node or a coordinator takes from outside: a broker, a clock and random ids.

Real processes use `REAL`. The whole-system simulation passes a `World` of its own, and so runs the
same code on a virtual clock and a virtual network.
"""

import asyncio
import contextlib
import secrets
import sys
import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ddfs_node.runtime.connection import Dial
from ddfs_node.runtime.mqtt import MqttClient

T = TypeVar("T")

_TURN_SECONDS = 0.025


@dataclass(frozen=True)
class World:
    """A world is the set of functions through which a process meets its surroundings."""

    dial: Dial  # This makes a client of the broker.
    clock: Callable[[], float]  # The event loop's own clock counts only whole milliseconds.
    new_id: Callable[[], str]
    name_process: Callable[[str], None]
    # Long work is done in turns, between which a node answers requests. This begins a turn, and
    # returns a function that says whether the turn has time left.
    begin_turn: Callable[[], Callable[[], bool]]


def _name_process(name: str) -> None:
    """Rename this process on Linux, so that `ps` and `top` show which vertex it holds."""
    with contextlib.suppress(OSError):
        Path("/proc/self/comm").write_text(name)


def _begin_turn() -> Callable[[], bool]:
    end = time.monotonic() + _TURN_SECONDS
    return lambda: time.monotonic() < end


REAL = World(
    dial=MqttClient,
    clock=time.monotonic,
    new_id=lambda: secrets.token_hex(8),
    name_process=_name_process,
    begin_turn=_begin_turn,
)

if sys.platform == "win32":

    def run_loop(main: Coroutine[Any, Any, T]) -> T:
        """Run a coroutine on the one loop of Windows that has `add_reader`, which MQTT needs."""
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            return runner.run(main)

else:
    import uvloop

    def run_loop(main: Coroutine[Any, Any, T]) -> T:
        """Run a coroutine on uvloop, which takes less time for each message than asyncio does."""
        with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
            return runner.run(main)
