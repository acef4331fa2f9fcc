"""ddfs sweep"""

import argparse
from dataclasses import asdict
from functools import partial

from ddfs.cli.lab_arguments import (
    add_jobs_argument,
    add_protocol_argument,
    at_least,
    command,
    edge_list,
    ticker,
)
from ddfs.cli.output import print_json
from ddfs.goals import goal_of
from ddfs.lab.sweep import Case, make_case, sweep
from ddfs.runs.isolation import isolated
from ddfs.runs.plan import find_protocol
from ddfs.support.text import counted, printable

_COUNTS = {
    "system": "runs with the real coordinator and nodes",
    "batched": "runs with only the workers' inputs in the journal",
    "messages": "messages",
    "stale_tokens": "stale tokens",
    "overtaken": "messages overtaken",
    "lost": "frames lost",
    "duplicated": "frames duplicated",
    "cut": "frames cut by a partition",
    "resent": "frames resent",
    "dropped": "foreign frames dropped",
    "crash": "crashes",
    "hang": "nodes stopped",
    "outage": "broker outages",
    "disconnect": "connections cut",
    "broker_drop": "packets dropped by the broker",
    "resume": "coordinators killed and resumed",
    "mended": "rounds that lost a vertex for good",
    "rollback": "rollbacks",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_protocol_argument(parser)
    parser.add_argument(
        "--runs",
        metavar="N",
        type=at_least(1),
        default=1000,
        help="how many simulations (default: %(default)s)",
    )
    parser.add_argument(
        "--seed",
        metavar="N",
        type=int,
        default=1,
        help="the seed of the first run; the others count on from it (default: %(default)s)",
    )
    parser.add_argument(
        "--max-vertices",
        metavar="N",
        type=at_least(2),
        default=30,
        help="the size of the largest graph (default: %(default)s)",
    )
    add_jobs_argument(parser)


def main(args: argparse.Namespace) -> int:
    protocol = find_protocol(args.protocol)
    with ticker() as tick:
        seeds = range(args.seed, args.seed + args.runs)
        total = isolated(
            protocol.cls,
            partial(sweep, args.protocol, seeds, args.max_vertices, args.jobs),
            lambda done: tick(
                f"{done.runs:,} of {args.runs:,} simulations, {done.failed:,} failed"
            ),
        )
    repeat = ["sweep", "--protocol", args.protocol, "--max-vertices", args.max_vertices]
    failures = [
        asdict(failure) | {"command": command(*repeat, "--runs", 1, "--seed", failure.seed)}
        for failure in total.failures
    ]
    if args.json:
        print_json(
            {
                "format": 1,
                "protocol": protocol.name,
                "goal": goal_of(protocol.cls).name,
                "seed": args.seed,
                "runs": total.runs,
                "failed": total.failed,
                "counts": {key: total.counts[key] for key in _COUNTS},
                "warnings": list(protocol.warnings),
                "failures": failures,
            }
        )
        return int(total.failed > 0)
    print(
        f"{printable(protocol.name)}: {total.runs - total.failed:,} of "
        f"{counted(total.runs, 'simulation')} passed, on 2 to {args.max_vertices} vertices"
    )
    if args.runs == 1:
        print(*_describe(make_case(args.seed, protocol, args.max_vertices)), sep="\n")
    width = len(f"{max(total.counts.values(), default=0):,}")
    for key, label in _COUNTS.items():
        print(f"  {total.counts[key]:>{width},} {label}")
    for failure in failures:
        print(printable(f"FAIL {failure['kind']}, seed {failure['seed']}: {failure['reason']}"))
        print(printable(f"  {failure['command']}"))
    for warning in protocol.warnings:
        print(printable(f"Warning: {warning}"))
    return int(total.failed > 0)


def _describe(case: Case) -> list[str]:
    graph, options = case.plan.graph, case.plan.options
    return [
        f"  graph: {counted(graph.n, 'vertex', 'vertices')}, root {options.root}, "
        f"edges {edge_list(graph) or 'none'}",
        f"  {counted(case.plan.placement.hosts, 'host')}, delay {options.delay_ms[0]:g} to "
        f"{options.delay_ms[1]:g} ms, loss {options.loss:.2f}, duplicate {options.duplicate:.2f}"
        + ", via the broker"
        * options.via_broker,
    ]
