"""Share independent pieces of work among processes."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.pool import AsyncResult
from typing import TypeVar

from ddfs.errors import ClusterError

Piece = TypeVar("Piece")
Result = TypeVar("Result")


def in_order(
    work: Callable[[Piece], Result], pieces: Iterable[Piece], jobs: int
) -> Iterator[Result]:
    """As `map`. Ctrl-C reaches the caller alone, and ends the workers at once."""
    if jobs == 1:
        yield from map(work, pieces)
        return
    others = set(multiprocessing.active_children())
    with multiprocessing.Pool(jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        workers = set(multiprocessing.active_children()) - others
        waiting: deque[AsyncResult[Result]] = deque()

        def oldest() -> Result:
            # A pool waits for ever on the piece of a worker that died.
            while not waiting[0].ready():
                if not all(worker.is_alive() for worker in workers):
                    raise ClusterError("a worker was killed, perhaps for memory. Use fewer --jobs")
                waiting[0].wait(0.5)
            return waiting.popleft().get()

        for piece in pieces:
            waiting.append(pool.apply_async(work, (piece,)))
            if len(waiting) > 16 * jobs:
                yield oldest()
        while waiting:
            yield oldest()
