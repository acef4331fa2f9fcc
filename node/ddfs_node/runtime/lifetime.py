"""Ties a process's life to its parent's, even while it is stopped and cannot watch a pipe."""

import ctypes
import sys
from collections.abc import Callable

_PR_SET_PDEATHSIG = 1


def on_parents_death(signal_number: int) -> Callable[[], None]:
    """What a new child should call to get this signal then. Only Linux offers it."""
    if sys.platform != "linux":
        return lambda: None
    prctl = ctypes.CDLL(None).prctl

    def ask() -> None:
        prctl(_PR_SET_PDEATHSIG, int(signal_number), 0, 0, 0)

    return ask
