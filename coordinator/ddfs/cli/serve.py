"""`ddfs serve`: a cluster that stays up, and a page from which to watch it and break it."""

import argparse
import asyncio
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

from ddfs.cli.late_writes import LateWrites
from ddfs.cli.output import notice, print_json
from ddfs.cli.run_arguments import add_run_arguments, read_run_arguments, until_signalled
from ddfs.errors import InputError
from ddfs.report.terminal.summary import round_line
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Plan, make_plan
from ddfs.runs.status import Status

if TYPE_CHECKING:
    from ddfs.runs.result import Run

_DELAY_MS = (350.0, 900.0)  # slow enough for the eye


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"expected a port from 0 to 65535, not {text!r}")
    return int(text)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the page").add_argument
    add("--port", type=_port, default=8643, help="0 picks a free one (default: %(default)s)")
    add("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    add(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name by which browsers reach this machine (repeatable)",
    )
    add_run_arguments(parser, RunOptions(delay_ms=_DELAY_MS))


async def _serve(plan: Plan, args: argparse.Namespace) -> None:
    from ddfs.live.network import LiveNetwork
    from ddfs.live.server import serving
    from ddfs.report.exports import export

    def watch(status: Status) -> None:
        if status.news or status.stage == "building":
            notice(status.news or "building the node image (only the first time)")

    def on_round(run: "Run") -> None:
        # A program that follows our output opens the exports as soon as it has a round's line.
        try:
            LateWrites().export(args.export, lambda path: export(path, run.graph, run.result))
        finally:
            print_json(run.result) if args.json else print(round_line(run))
            sys.stdout.flush()

    network = LiveNetwork(plan, watch, on_round)
    async with serving(network, args.host, args.port, args.allow_host) as (url, publishing):
        print_json({"url": url}) if args.json else print(f"The live network is at {url}")
        sys.stdout.flush()
        running = asyncio.create_task(network.run())
        try:
            ended, _ = await asyncio.wait([running, publishing], return_when="FIRST_COMPLETED")
            ended.pop().result()
        finally:
            running.cancel()
            await asyncio.gather(running, return_exceptions=True)


def main(args: argparse.Namespace) -> int:
    if args.launcher == "sim":
        raise InputError("ddfs serve needs real nodes. For the simulator, use ddfs run")
    if args.resume:
        raise InputError("ddfs serve has nothing to --resume: it searches again when it starts")
    graph, options = read_run_arguments(args)

    from ddfs.cluster.capacity import check_limits
    from ddfs_node.runtime.world import run_loop

    plan = make_plan(graph, replace(options, mend=True))
    check_limits(plan)
    return 128 + (run_loop(until_signalled(_serve(plan, args))) or 0)
