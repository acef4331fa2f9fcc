"""All that a node or a coordinator takes from outside, so that a simulation can stand in."""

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
    dial: Dial
    clock: Callable[[], float]  # finer than the event loop's, which counts milliseconds
    new_id: Callable[[], str]
    name_process: Callable[[str], None]
    # Begins a turn at long work, and gives what says whether it may go on
    begin_turn: Callable[[], Callable[[], bool]]


def _name_process(name: str) -> None:
    with contextlib.suppress(OSError):  # on Linux, ps and top then show who holds what
        Path("/proc/self/comm").write_text(name)


def _begin_turn() -> Callable[[], bool]:
    end = time.monotonic() + _TURN_SECONDS
    return lambda: time.monotonic() < end


REAL = World(MqttClient, time.monotonic, lambda: secrets.token_hex(8), _name_process, _begin_turn)

if sys.platform == "win32":

    def run_loop(main: Coroutine[Any, Any, T]) -> T:
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            return runner.run(main)

else:
    import uvloop

    def run_loop(main: Coroutine[Any, Any, T]) -> T:
        with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
            return runner.run(main)
