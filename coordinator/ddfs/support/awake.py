"""Time that passes only while this process runs, so that Ctrl-Z or a closed lid ends no wait."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

_LONGEST_STEP_SECONDS = 0.5


class AwakeClock:
    """Starts at 0. Its owner advances it several times a second."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._last = clock, clock()
        self.now = 0.0

    def advance(self) -> float:
        last, self._last = self._last, self._clock()
        self.now += min(self._last - last, _LONGEST_STEP_SECONDS)
        return self.now


async def ends_within(seconds: float, future: "asyncio.Future[Any]") -> bool:
    """Wait for it, and do not cancel it."""
    clock = AwakeClock()
    while not future.done() and clock.advance() < seconds:
        await asyncio.wait([future], timeout=_LONGEST_STEP_SECONDS / 2)
    return future.done()
