"""An event loop that never sleeps: when nothing is ready, its clock jumps to the next timer."""

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


class VirtualLoop(asyncio.BaseEventLoop):
    """The base class asks a selector to wait, and here the loop is its own."""

    def __init__(self) -> None:
        super().__init__()
        self._selector, self._now = self, 0.0
        self.errors: list[BaseException] = []  # of callbacks, and of tasks that nobody awaited

    def time(self) -> float:
        return self._now

    def spend(self, seconds: float) -> None:
        self._now += seconds

    def select(self, timeout: float | None) -> list[object]:
        if timeout is None:
            raise RuntimeError("the simulation waits for something that cannot happen")
        self._now += timeout + 1e-7  # or a timer that rounding leaves early would spin
        return []

    def default_exception_handler(self, context: dict[str, Any]) -> None:
        self.errors.append(context.get("exception") or RuntimeError(context["message"]))

    def _process_events(self, events: object) -> None:
        pass

    def _write_to_self(self) -> None:
        pass


def run_virtually(main: Coroutine[Any, Any, T]) -> T:
    """Raises any error that the loop would only have logged."""
    outer, loop = asyncio._get_running_loop(), VirtualLoop()
    asyncio._set_running_loop(None)  # a notebook has a loop running, and ours never yields to it
    try:
        result = loop.run_until_complete(main)
        if loop.errors:
            raise loop.errors[0]
        return result
    finally:
        if tasks := asyncio.all_tasks(loop):
            for task in tasks:
                task.cancel()
            loop.run_until_complete(asyncio.wait(tasks))
        loop.close()
        asyncio._set_running_loop(outer)
