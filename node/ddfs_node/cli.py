"""The `ddfs-node` command, which joins a broker and holds vertices until it is told to stop.

Users start it on their own machines for `ddfs run --launcher external`, and it is what runs in
each node's container. The process launcher bypasses it, and forks nodes in `runtime/forker.py`.
"""

import argparse
import asyncio
import contextlib
import logging
import os
import socket
import sys
from collections.abc import Mapping, Sequence

from ddfs_node.core import wire
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.runtime.address import (
    URL_FORMS,
    AddressError,
    BrokerOptions,
    add_broker_arguments,
    find_address,
)
from ddfs_node.runtime.command_line import CommandLineParser
from ddfs_node.runtime.connection import RefusedError
from ddfs_node.runtime.loader import load_protocol
from ddfs_node.runtime.node import Node
from ddfs_node.runtime.restart import STOP_SIGNALS, serve_with_restarts
from ddfs_node.runtime.world import run_loop


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = CommandLineParser(
        prog="ddfs-node",
        description="Join a broker, and hold a vertex for each `ddfs run --launcher external`.",
    )
    add_broker_arguments(parser, f"{URL_FORMS} (or set DDFS_BROKER)")
    parser.add_argument(
        "--protocol",
        action="append",
        default=[],
        metavar="FILE.py:CLASS",
        help="offer a protocol of your own as well as the built-in ones",
    )
    parser.add_argument(
        "--name",
        default=f"{socket.gethostname()}:{os.getpid()}",
        help="what messages call this node (default: host name and process id)",
    )
    parser.add_argument(
        "--killable", action="store_true", help="let the page of `ddfs serve` kill this node"
    )
    # The Docker launcher passes this flag, so that its containers serve only its own run.
    parser.add_argument("--pool", default=wire.SHARED_POOL, help=argparse.SUPPRESS)
    parser.set_defaults(broker=os.environ.get("DDFS_BROKER"))
    args = parser.parse_args(argv)
    if not args.broker:
        parser.error("name the broker with --broker URL")
    if not wire.identifier(args.pool):
        parser.error("--pool takes lower-case letters and digits")
    return args


async def _serve(node: Node) -> None:
    """Serve until SIGINT or SIGTERM. Cancelling the node lets it tell the broker that it goes."""
    task = asyncio.ensure_future(node.serve())
    for number in STOP_SIGNALS:
        with contextlib.suppress(NotImplementedError):  # Windows' event loop has no such handlers.
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    with contextlib.suppress(asyncio.CancelledError):
        await task


def _fail(error: Exception) -> int:
    """Print the error, and return the exit status: 3 if the broker refused, 2 for bad input."""
    print(f"error: {error}", file=sys.stderr)
    return 3 if isinstance(error, RefusedError) else 2


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parse(argv)
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    try:
        address = find_address(BrokerOptions.taken_from(args))
        protocols = list(map(load_protocol, args.protocol))
    except (AddressError, ProtocolError) as error:
        return _fail(error)

    def serve(fatal: Mapping[str, ProtocolError]) -> int:
        node = Node(address, args.pool, args.name, protocols, killable=args.killable, fatal=fatal)
        try:
            run_loop(_serve(node))
        except (AddressError, RefusedError) as error:
            return _fail(error)
        return 0

    # Only a user's protocol can hang inside C, and only Linux lets a node's parent see that.
    if protocols and sys.platform == "linux":
        return serve_with_restarts(serve)
    return serve({})
