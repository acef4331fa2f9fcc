"""The `ddfs-node` command."""

import argparse
import asyncio
import contextlib
import logging
import os
import socket
import sys
from collections.abc import Mapping, Sequence

from ddfs_node.core import wire
from ddfs_node.core.vertex import ProtocolError
from ddfs_node.runtime.address import URL_FORMS, AddressError, add_broker_arguments, find_address
from ddfs_node.runtime.connection import RefusedError
from ddfs_node.runtime.loader import load_protocol
from ddfs_node.runtime.node import Node
from ddfs_node.runtime.restart import STOP_SIGNALS, serve_with_restarts
from ddfs_node.runtime.world import run_loop


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="ddfs-node",
        description="Join a broker, and hold a vertex for each `ddfs run --launcher external`.",
        allow_abbrev=False,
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
    parser.add_argument("--pool", default=wire.SHARED_POOL, help=argparse.SUPPRESS)
    parser.set_defaults(broker=os.environ.get("DDFS_BROKER"))
    args = parser.parse_args(argv)
    if not args.broker:
        parser.error("name the broker with --broker URL")
    if not wire.identifier(args.pool):
        parser.error("--pool takes lower-case letters and digits")
    return args


async def _serve(node: Node) -> None:
    task = asyncio.ensure_future(node.serve())
    for number in STOP_SIGNALS:
        with contextlib.suppress(NotImplementedError):  # on Windows
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    with contextlib.suppress(asyncio.CancelledError):
        await task


def _fail(error: Exception) -> int:
    print(f"error: {error}", file=sys.stderr)
    return 3 if isinstance(error, RefusedError) else 2


def main(argv: Sequence[str] | None = None) -> int:
    args = _parse(argv)
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    try:
        address = find_address(
            args.broker,
            args.credentials_file,
            args.ca_file,
            args.topic_prefix,
            args.cert_file,
            args.key_file,
            args.alpn,
        )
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
