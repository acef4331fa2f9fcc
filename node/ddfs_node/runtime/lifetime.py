"""Have the kernel signal a process when its parent dies.

A child can also watch a pipe that its parent holds open, but not while it is stopped by a signal
or held by a call into C. Python has no wrapper for Linux's `prctl`, so this module uses ctypes.
"""

import ctypes
import functools
import sys
from collections.abc import Callable

_PR_SET_PDEATHSIG = 1


@functools.cache
def on_parents_death(signal_number: int) -> Callable[[], None]:
    """Return a function that a new child calls to get this signal when its parent dies.

    The two steps let the parent look up `prctl` once, before it forks. On systems other than
    Linux the function does nothing.
    """
    if sys.platform != "linux":
        return lambda: None
    prctl = ctypes.CDLL(None).prctl

    def ask_for_signal() -> None:
        prctl(_PR_SET_PDEATHSIG, int(signal_number), 0, 0, 0)

    return ask_for_signal
