"""Share independent pieces of work, such as the runs of a sweep, among worker processes.

`ProcessPoolExecutor.map` would not do. It takes all its input before it gives a result, it must
pickle the function, and its workers outlive a parent that is killed.
"""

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
_PIECES_AHEAD_PER_JOB = 16  # With a backlog, one slow piece does not leave the other workers idle.
_work: Callable[[Any], Any]  # Only a worker sets this.


def in_order(
    work: Callable[[Piece], Result], pieces: Iterable[Piece], jobs: int
) -> Iterator[Result]:
    """Yield `work(piece)` for each piece, in order, using up to `jobs` processes.

    The workers are forks, so `work` need not be picklable, and each worker's copy keeps its state
    from piece to piece. However the caller ends, the workers end with it.
    """
    if jobs == 1 or isolation.serial:
        yield from map(work, pieces)
        return
    earlier_children = set(multiprocessing.active_children())
    waiting: deque[Future[Result]] = deque()
    with ProcessPoolExecutor(jobs, _FORK, _become_worker, (work,)) as pool:
        try:
            for piece in pieces:
                waiting.append(pool.submit(_do, piece))
                if len(waiting) > _PIECES_AHEAD_PER_JOB * jobs:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        except BrokenExecutor:
            raise ClusterError(
                "a worker was killed, perhaps for memory. Use fewer --jobs"
            ) from None
        finally:
            # The pool would wait for the pieces in hand, which can take minutes. It has no public
            # way to kill its workers in Python 3.11, so we find them among our children.
            for worker in set(multiprocessing.active_children()) - earlier_children:
                worker.kill()


def _do(piece: Any) -> Any:
    return _work(piece)


def _become_worker(work: Callable[[Any], Any]) -> None:
    """Set up a new worker: keep its function, and tie its life to its parent's."""
    global _work
    _work = work
    on_parents_death(signal.SIGKILL)()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A fork inherits its parent's handler.
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """Exit when the parent dies, for systems such as macOS where no signal comes then."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
