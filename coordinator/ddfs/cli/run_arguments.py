"""What `run` and `serve` share."""

import argparse
import asyncio
import signal
import sys
from collections.abc import Coroutine
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ddfs.cli.graph_arguments import add_graph_arguments, load_undirected
from ddfs.cli.lab_arguments import PROTOCOLS, delay_range
from ddfs.cli.output import notice
from ddfs.cli.records import record_from
from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.runs.folder import prepare_folder
from ddfs.runs.options import LAUNCHERS, RunOptions
from ddfs.runs.plan import find_protocol
from ddfs_node.protocols import BUILT_IN
from ddfs_node.runtime.address import URL_FORMS, add_broker_arguments

T = TypeVar("T")


def _partition(text: str) -> tuple[float, float, tuple[str, ...]]:
    try:
        start, end, *side = text.split(":", 2)
        return float(start), float(end), tuple(side[0].split(",")) if side else ()
    except ValueError:
        raise argparse.ArgumentTypeError("expected seconds, such as 0.1:2 or 0.1:2:a,b") from None


def add_run_arguments(parser: argparse.ArgumentParser, default: RunOptions) -> None:
    """Add a run's options. An option fills the field of `RunOptions` that its `dest` names."""
    add = parser.add_argument
    add("--launcher", choices=LAUNCHERS, default=default.launcher, help="default: %(default)s")
    add("--root", metavar="ID", help="the source (default: the first vertex)")
    add(
        "--protocol",
        metavar="NAME",
        help=f"{PROTOCOLS} (default: cidon)",
    )
    add("--workers", type=int, metavar="K", help="K nodes share the vertices (default: one each)")
    add("--via-broker", action="store_true", help="even between two vertices of one worker")
    add(
        "--timeout",
        dest="timeout_seconds",
        type=float,
        default=default.timeout_seconds,
        metavar="SECONDS",
        help="give up after this long without progress (default: %(default)g)",
    )
    add("--out", type=Path, metavar="DIR", help="save the result, the journal and report.html")
    add("--resume", action="store_true", help="carry on with the unfinished run in DIR, if any")
    add(
        "--export",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write the tree as .dot, .graphml, .csv or .svg (repeatable)",
    )
    add = parser.add_argument_group("faults").add_argument
    add("--seed", type=int, default=default.seed, metavar="N", help="default: %(default)s")
    add(
        "--delay",
        dest="delay_ms",
        type=delay_range,
        default=default.delay_ms,
        metavar="LO:HI",
        help="hold each message for some milliseconds, mostly few "
        "(default: {:g}:{:g}; 0 turns it off)".format(*default.delay_ms),
    )
    add("--loss", type=float, default=0.0, metavar="P", help="lose this share of the messages")
    add("--duplicate", type=float, default=0.0, metavar="P", help="send this share twice")
    add(
        "--partition",
        dest="partitions",
        type=_partition,
        action="append",
        default=[],
        metavar="START:END[:ID,...]",
        help="between these seconds, cut the vertices (default: half) off from the rest",
    )
    add("--crash", type=int, default=0, metavar="N", help="SIGKILL N nodes during the search")
    add(
        "--no-restart", dest="restart", action="store_false", help="do not replace a node that dies"
    )
    add("--mend", action="store_true", help="search again without a vertex that does not come back")
    add("--schedule", type=Path, metavar="FILE", help="force an order that ddfs explore saved")
    group = parser.add_argument_group("your own broker")
    add_broker_arguments(group, f"{URL_FORMS} (default: start a private one)")
    group.add_argument(
        "--wait-for-broker", action="store_true", help="keep trying to reach it until the timeout"
    )
    add_graph_arguments(parser)


def read_run_arguments(args: argparse.Namespace) -> tuple[Graph, RunOptions]:
    """Whatever would fail at the end is tried first."""
    if sys.platform == "win32":
        raise InputError("a cluster needs Linux or macOS. On Windows, use WSL or docker compose up")

    from ddfs.report.exports import check_export_path

    options, graph = _options(args), load_undirected(args)
    if args.schedule:
        options = _with_schedule(options, args, graph)
    if args.out:
        prepare_folder(args.out)  # an export may go there
    for path in args.export:
        check_export_path(path)
    return graph, options


def _options(args: argparse.Namespace) -> RunOptions:
    return record_from(
        args,
        RunOptions,
        protocol=args.protocol or RunOptions.protocol,
        partitions=tuple(args.partitions),
        schedule=None,  # --schedule names a file, which can be read only once the graph is loaded.
    )


def _with_schedule(options: RunOptions, args: argparse.Namespace, graph: Graph) -> RunOptions:
    from ddfs.runs.schedule import read_schedule

    schedule = read_schedule(args.schedule, graph)
    if args.protocol is None and schedule.protocol not in BUILT_IN:
        raise InputError(f"{args.schedule} is for {schedule.protocol}. Name it with --protocol")
    if args.root not in (None, schedule.root):
        raise InputError(f"{args.schedule} is for the root {schedule.root!r}")
    protocol = args.protocol or schedule.protocol
    if not find_protocol(protocol).matches(schedule.protocol_key):
        notice(f"the schedule was made with other code: {schedule.protocol}")
    return replace(options, protocol=protocol, root=schedule.root, schedule=schedule.deliveries)


async def until_signalled(work: Coroutine[Any, Any, T]) -> T | int:
    """Its result, or the signal that cancelled it. Later signals wait for the clean-up."""
    task = asyncio.ensure_future(work)
    received: list[int] = []

    def cancel(number: int) -> None:
        if not received:
            received.append(number)
            task.cancel()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN or number != signal.SIGHUP:  # nohup
            asyncio.get_running_loop().add_signal_handler(number, cancel, number)
    try:
        return await task
    except asyncio.CancelledError:
        return received[0]
