"""Share independent pieces of work among processes."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any, TypeVar

from ddfs.errors import ClusterError
from ddfs.runs import isolation
from ddfs_node.runtime.lifetime import on_parents_death

Piece = TypeVar("Piece")
Result = TypeVar("Result")

_FORK = multiprocessing.get_context("fork")
_work: Callable[[Any], Any]  # in a worker


def in_order(
    work: Callable[[Piece], Result], pieces: Iterable[Piece], jobs: int
) -> Iterator[Result]:
    """As `map`. However the caller ends, the workers end with it.

    They are forks, so `work` need not be picklable, and each keeps its own from piece to piece.
    """
    if jobs == 1 or isolation.serial:
        yield from map(work, pieces)
        return
    others = set(multiprocessing.active_children())
    waiting: deque[Future[Result]] = deque()
    with ProcessPoolExecutor(jobs, _FORK, _become_worker, (work,)) as pool:
        try:
            for piece in pieces:
                waiting.append(pool.submit(_do, piece))
                if len(waiting) > 16 * jobs:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        except BrokenExecutor:
            raise ClusterError(
                "a worker was killed, perhaps for memory. Use fewer --jobs"
            ) from None
        finally:
            # The pool would wait for the pieces in hand, which can take minutes.
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()


def _do(piece: Any) -> Any:
    return _work(piece)


def _become_worker(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    on_parents_death(signal.SIGKILL)()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a fork inherits its parent's handler
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
