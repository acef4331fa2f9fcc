"""A process that runs checks for a `CheckPool`.

`python -m ddfs.checks.worker --warm` only fills the cache of compiled kernels, for an image build.
"""

import argparse
import contextlib
import os
import pickle
import select
import sys
import threading
import time
from pathlib import Path

import numpy as np

from ddfs.checks import run_check
from ddfs.checks.claim import CHECKS, Claim
from ddfs.checks.pool import LENGTH, encode
from ddfs.graph.model import Graph
from ddfs.kernels.jit import always_compile


def warm(names: list[str]) -> None:
    """Check a single edge, which imports the checks and prepares their kernels."""

    def ints(*values: int) -> np.ndarray:
        return np.array(values, np.int32)

    graph = Graph(np.arange(2), ints(0, 1, 2), ints(1, 0))
    claim = Claim(
        roots=ints(0),
        reached=np.ones(2, np.bool_),
        parent=ints(-1, 0),
        sons_indptr=ints(0, 1, 1),
        sons=ints(1),
        preorder=ints(0, 1),
        postorder=ints(1, 0),
        cut=None,
        bridge=None,
        stops=ints(1, 0),
    )
    for name in names:
        run_check(name, graph, claim)


def _follow(parent: int) -> None:
    """A closed pipe would be noticed only after the compilation or the check in hand."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _give_way() -> None:
    """Until a claim comes. Linux may share the cores among sessions, and then `nice` is idle."""

    def set_nice(nice: int) -> None:
        for _ in range(20):
            try:
                Path("/proc/self/autogroup").write_text(str(nice))
                return
            except BlockingIOError:  # it takes one change in 0.1 s
                time.sleep(0.1)

    with contextlib.suppress(OSError):
        set_nice(19)
        select.select([sys.stdin], [], [])
        set_nice(0)


def _serve(parent: int, names: list[str]) -> None:
    os.nice(10)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not end up among the replies
    warm(names)
    replies.write(encode({}))
    replies.flush()
    while header := requests.read(LENGTH.size):
        graph, claim = pickle.loads(requests.read(*LENGTH.unpack(header)))
        replies.write(encode({name: run_check(name, graph, claim) for name in names}))
        replies.flush()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ddfs.checks.worker", description=__doc__)
    mode = parser.add_mutually_exclusive_group(required=True)
    mode.add_argument("--warm", action="store_true", help="compile the checks and exit")
    mode.add_argument("--parent", type=int, metavar="PID", help="serve this process")
    parser.add_argument("--checks", nargs="+", choices=CHECKS, default=list(CHECKS))
    parser.add_argument("--small", action="store_true", help="do not load numba in advance")
    parser.add_argument("--give-way", action="store_true", help="a search is under way")
    args = parser.parse_args()
    if args.give_way:
        threading.Thread(target=_give_way, daemon=True).start()
    if args.warm or not args.small:
        always_compile()
    if args.warm:
        warm(args.checks)
    else:
        _serve(args.parent, args.checks)


if __name__ == "__main__":
    main()
