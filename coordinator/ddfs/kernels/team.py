"""Threads that run kernels side by side.

numba's own `parallel=True` takes several times as long to compile, and its thread pool is not safe
across `fork`. Kernels release the GIL, so plain threads do.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from ddfs.kernels.jit import in_one_form

T = TypeVar("T")


class Team(ThreadPoolExecutor):
    """The calling thread and `size - 1` more, which start only when they are first needed."""

    def __init__(self, size: int) -> None:
        super().__init__(max(size - 1, 1), thread_name_prefix="ddfs")
        self.size = size

    def each(self, function: Callable[..., T], *args: Any) -> list[T]:
        """Call `function(member, *args)` once on every member."""
        function = in_one_form(function)
        others = [self.submit(function, member, *args) for member in range(1, self.size)]
        return [function(0, *args), *(other.result() for other in others)]

    def split(self, function: Callable[..., T], low: int, high: int, *args: Any) -> list[T]:
        """Call `function(start, stop, *args)` on each member's share of a range."""
        cuts = [low + (high - low) * member // self.size for member in range(self.size + 1)]
        return self.each(lambda member: function(cuts[member], cuts[member + 1], *args))
