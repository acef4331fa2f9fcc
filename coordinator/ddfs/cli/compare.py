"""`ddfs compare`: the protocols side by side, in the simulator."""

import argparse
from dataclasses import asdict

from ddfs.cli.graph_arguments import add_graph_arguments, load_undirected
from ddfs.cli.lab_arguments import PROTOCOLS, command, delay_range, ticker
from ddfs.cli.output import notice, print_json
from ddfs.errors import InputError
from ddfs.lab.compare import Cost, measure
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Plan, make_plan
from ddfs.support.text import counted, printable
from ddfs_node.protocols import BUILT_IN

_HEADINGS = ("protocol", "messages", "bound", "bytes", "longest", "time", "bound", "stale", "")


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
    plans = [
        make_plan(
            graph,
            RunOptions(
                launcher="sim", protocol=spec, root=args.root, seed=args.seed, delay_ms=args.delay
            ),
        )
        for spec in dict.fromkeys(specs)
    ]
    low_ms, high_ms = args.delay
    if not high_ms:
        raise InputError("time is counted in units of the longest delay, so --delay cannot be 0")
    costs = [_measure(plan) for plan in plans]
    if args.json:
        print_json(
            {
                "format": 1,
                "graph": {"vertices": graph.n, "edges": graph.m},
                "delay_ms": args.delay,
                "seed": args.seed,
                "protocols": [asdict(cost) for cost in costs],
            }
        )
    else:
        delays = f"delays of {low_ms:g} to {high_ms:g} ms" if low_ms < high_ms else "equal delays"
        print(f"{counted(graph.n, 'vertex', 'vertices')}, {counted(graph.m, 'edge')}, {delays}\n")
        _print_table(costs)
    failed = any(cost.violations for cost in costs)
    if failed:
        notice(f"the same delays again: {command(*args.argv)}")
    return int(failed)


def _measure(plan: Plan) -> Cost:
    name = printable(plan.protocol.name)
    with ticker() as tick:
        return measure(plan, lambda at: tick(f"{name}: {at.done:,} of {at.total:,} vertices"))


def _row(cost: Cost) -> list[str]:
    numbers = (
        cost.messages, cost.message_bound, cost.bytes, cost.longest_message_bytes,
        round(cost.time, 2), cost.time_bound, cost.stale_tokens,
    )  # fmt: skip
    cells = ["-" if it is None else f"{it:,}".removesuffix(".0") for it in numbers]
    return [printable(cost.protocol), *cells, "FAIL" if cost.violations else "pass"]


def _print_table(costs: list[Cost]) -> None:
    rows = [list(_HEADINGS), *map(_row, costs)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        print(
            name.ljust(widths[0]), "  ".join(map(str.rjust, cells, widths[1:])).rstrip(), sep="  "
        )
    print("\nTime is in units of the longest delay; `longest` is one message's bytes.")
    for cost in costs:
        for kind, reason in cost.violations.items():
            print(printable(f"FAIL {cost.protocol}, {kind}: {reason}"))
