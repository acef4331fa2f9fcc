"""`ddfs compare`: the protocols side by side, in the simulator."""

import argparse

from ddfs.cli.graph_arguments import add_graph_arguments, load_undirected
from ddfs.cli.lab_arguments import PROTOCOLS, command, delay_range, ticker
from ddfs.cli.output import notice, print_json
from ddfs.lab.compare import compare_all
from ddfs_node.protocols import BUILT_IN


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--protocol",
        metavar="NAME",
        action="append",
        help=f"{PROTOCOLS}. Repeat it to choose the rows (default: every built-in one; "
        "if you name only your own, they are added to those)",
    )
    parser.add_argument("--root", metavar="ID", help="the source (default: the first vertex)")
    parser.add_argument(
        "--delay",
        type=delay_range,
        default=(1.0, 1.0),
        metavar="LO:HI",
        help="milliseconds, as for ddfs run (default: every delay is equal)",
    )
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: %(default)s")
    add_graph_arguments(parser)


def main(args: argparse.Namespace) -> int:
    graph, named = load_undirected(args), args.protocol or []
    specs = named if BUILT_IN.keys() & named else [*BUILT_IN, *named]
    rows = [(None, spec) for spec in dict.fromkeys(specs)]
    with ticker() as tick:
        done = compare_all(graph, rows, args.root, args.delay, args.seed, tick)
    if args.json:
        print_json(done.record())
    else:
        print(*done.lines(), sep="\n")
    failed = any(cost.violations for cost in done.costs)
    if failed:
        notice(f"the same delays again: {command(*args.argv)}")
    return int(failed)
