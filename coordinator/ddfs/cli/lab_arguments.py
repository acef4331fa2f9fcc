"""What `explore`, `sweep` and `compare` share."""

import argparse
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ddfs.support.cores import usable_cores
from ddfs_node.protocols import BUILT_IN

PROTOCOLS = f"{', '.join(BUILT_IN)}, or your own as FILE.py[:CLASS]"


def add_protocol_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--protocol", metavar="NAME", default="cidon", help=f"{PROTOCOLS} (default: %(default)s)"
    )


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs",
        metavar="N",
        type=at_least(1),
        default=usable_cores(),
        help="how many processes share the work (default: one for each core)",
    )


def at_least(lowest: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        try:
            if (number := int(text.replace(",", ""))) >= lowest:
                return number
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"expected a whole number from {lowest}, not {text!r}")

    return whole_number


def delay_range(text: str) -> tuple[float, float]:
    try:
        low, _, high = text.partition(":")
        return float(low), float(high or low)
    except ValueError:
        raise argparse.ArgumentTypeError("expected milliseconds, such as 0:50 or 5") from None


def command(*words: object) -> str:
    """A ddfs command that can be pasted into a shell."""
    return shlex.join(["ddfs", *map(str, words)])


@contextmanager
def ticker() -> Iterator[Callable[[str], None]]:
    """Progress on standard error: one line that changes on a terminal, else a line now and then."""
    live = sys.stderr.isatty()
    interval_seconds = 0.2 if live else 10.0
    due, width = time.monotonic() + interval_seconds, 0

    def tick(text: str) -> None:
        nonlocal due, width
        if time.monotonic() >= due:
            due, width = time.monotonic() + interval_seconds, max(width, len(text))
            sys.stderr.write(f"\r{text:{width}}" if live else f"{text}\n")
            sys.stderr.flush()

    try:
        yield tick
    finally:
        if live and width:
            sys.stderr.write(f"\r{'':{width}}\r")
